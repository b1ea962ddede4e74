"""Find the backups of some targets, and say what Restore would undo."""

from collections import Counter
from functools import cache
from typing import NamedTuple

from bpy.types import Camera, Object

from ...core.errors import HabError, counted, listed
from ..animation import ActionOwners, Clip, active_clip
from ..keying import UNKNOWN_EDITS, TargetBackup, action_backup, has_backup, target_backup
from ..targets import (
    Target,
    Targets,
    bones_of,
    check_editable,
    check_not_tweaking,
    current_scene,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    path_of,
    quoted,
    with_bones,
)


class BackupSummary(NamedTuple):
    """What the backups of some targets hold, for the questions before Restore and Discard."""

    edits: list[str]
    """The label of each edit, oldest first."""
    targets: list[Target]
    action_count: int
    changed_curves: list[str]
    """The curves that have been changed since, which Restore would replace."""

    @property
    def is_from_version_1(self) -> bool:
        """Whether a part is from a release that kept no record of edits or of later changes."""
        return UNKNOWN_EDITS in self.edits

    def __str__(self) -> str:
        """Return a phrase such as "Bake Rotation, Import (2 times), on 43 bones in 14 actions"."""
        edits = Counter(self.edits).items()
        labels = listed(
            label if count == 1 else f"{label} ({count} times)" for label, count in edits
        )
        actions = f" in {counted(self.action_count, 'action')}" if self.action_count else ""
        return f"{labels}, on {described(self.targets)}{actions}"


def can_be_restored(target: Target) -> bool:
    """Whether the target, or any bone of it, has a backup."""
    return any(map(has_backup, with_bones(target)))


def summarize_backups(targets: Targets, *, with_tied: bool = True) -> BackupSummary:
    """Describe the backups of the targets, and `with_tied` of those that restore with them."""
    backups = backups_of(targets, with_tied=with_tied)
    action_owners, actions = ActionOwners(owners_of(backups)), set()
    changed: dict[str, None] = {}
    for obj in owners_of(backups):
        own = [target for target in backups if owner_of(target) == obj]
        for clip in clips_with_backups(action_owners, obj):
            assert clip.action
            stored, curves = action_backup(clip.action), clip.curves()
            for target in own:
                if not (old := stored.curves_of(backups[target], clip.slot)):
                    continue
                actions.add(clip.action)
                for prop, index in old.channels():
                    if old.was_changed(prop, index, curves.get((path_of(target, prop), index))):
                        changed[f"{prop} of {quoted(target)} in {clip.name}"] = None
    edits = {key: label for backup in backups.values() for key, label in backup.edits.items()}
    return BackupSummary(list(edits.values()), list(backups), len(actions), list(changed))


def targets_with_backups(targets: Targets) -> list[Target]:
    """Return the targets, and their bones, that have a backup. Refuses if there are none."""
    found = [t for target in distinct_targets(targets) for t in with_bones(target) if has_backup(t)]
    if not found:
        raise HabError("The selection has no backup; select what was baked, converted or imported")
    for obj in owners_of(found):
        check_editable(obj)
        check_not_tweaking(obj)
    return list(dict.fromkeys(found))


def backups_of(targets: Targets, *, with_tied: bool = True) -> dict[Target, TargetBackup]:
    """Return the backups of the targets, and `with_tied` of those that restore with them."""

    @cache
    def beside(obj: Object) -> list[tuple[Target, str]]:
        """The object's bones and children that have a backup, each with its id."""
        near: list[Target] = [
            *bones_of(obj),
            *(o for o in current_scene().objects if o.parent == obj),
        ]
        return [(other, target_backup(other).id) for other in filter(has_backup, near)]

    waiting, backups = targets_with_backups(targets), {}
    for target in waiting:
        if target not in backups:
            backups[target] = backup = target_backup(target)
            if with_tied and backup.ties:
                waiting += [other for other, own in beside(owner_of(target)) if own in backup.ties]
    return backups


def clips_with_backups(action_owners: ActionOwners, obj: Object) -> list[Clip]:
    """Return the clips that may hold old curves of the object, its bones or its camera's lens."""
    clips = [*action_owners.clips(obj, of_constraints=True), *action_owners.unclaimed(obj)]
    if isinstance(obj.data, Camera):
        clips.append(active_clip(obj.data))
    return [clip for clip in clips if clip.action and has_backup(clip.action)]
