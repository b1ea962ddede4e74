"""Restore targets from their backups, or discard the backups."""

from collections.abc import Iterator
from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Action, DriverVariable, FCurve

from ...core.errors import HabError, listed
from .. import compat
from ..animation import (
    ActionOwners,
    Clip,
    Settings,
    add_stored_drive,
    all_data_blocks,
    animation_data_of,
    drivers_of,
    is_driven,
    read_keys,
    remove_link,
    usual_path,
    was_relinked,
)
from ..checking import set_variable
from ..compat import DriverCurve, present
from ..keying import (
    MUTED_INDEX_OFFSET,
    ActionBackup,
    Edit,
    TargetBackup,
    action_backup,
    store,
    target_backup,
)
from ..outcome import Outcome
from ..targets import Target, Targets, described, owner_of, owners_of, path_of
from .backup_summary import backups_of, clips_with_backups, summarize_backups, targets_with_backups
from .conversion.curves import EXACT, convert_curves
from .conversion.mode_change import conversions


def restore(targets: Targets) -> Outcome:
    """Undo the rotation bakes, conversions and imports of the targets, and drop their backups."""
    outcome, backups = Outcome(), backups_of(targets)
    changed = summarize_backups(list(backups)).changed_curves
    action_owners = ActionOwners(owners_of(backups))
    stored: dict[Action | None, ActionBackup] = {}
    clips = {obj: clips_with_backups(action_owners, obj) for obj in owners_of(backups)}
    with Edit(outcome, label=None) as edit:
        edit.keeps_action_ranges = False
        for target, backup in backups.items():
            modes = {}
            for clip in clips[owner_of(target)]:
                modes[clip] = _restore_curves(edit, clip, target, backup, stored)
            _restore_settings(edit, action_owners, target, backup, modes)
    for target in backups:
        store(target, None)
    for clip in (clip for own in clips.values() for clip in own if clip.action in stored):
        _restore_action(clip, stored.pop(clip.action))
    if changed:
        outcome.warn(f"Later changes to these curves are gone: {listed(changed, most=20)}")
    outcome.keys, outcome.summary = 0, f"Restored {described(list(backups))}"
    return outcome


def discard_backup(targets: Targets) -> Outcome:
    """Drop the backups of the targets, even those that cannot be read."""
    outcome, chosen = Outcome(), targets_with_backups(targets)
    action_owners = ActionOwners(owners_of(chosen))
    ids = set()
    for target in chosen:
        with suppress(HabError):
            backup = target_backup(target)
            ids.add(backup.id)
            for curve in _muted_drivers(target, backup):
                # Such a driver could not be switched on again by hand.
                if curve.array_index >= MUTED_INDEX_OFFSET:
                    present(owner_of(target).animation_data).drivers.remove(curve)
                    outcome.note("Removed the muted drivers that the keys replaced")
        store(target, None)
    for obj in owners_of(chosen):
        clips = clips_with_backups(action_owners, obj)
        for action in {clip.action for clip in clips if clip.action}:
            kept = None
            with suppress(HabError):
                kept = action_backup(action)
                kept.targets = [old for old in kept.targets if old.id not in ids]
            store(action, kept)
    outcome.summary = f"Discarded the backup of {described(chosen)}"
    return outcome


def _restore_curves(
    edit: Edit,
    clip: Clip,
    target: Target,
    backup: TargetBackup,
    stored: dict[Action | None, ActionBackup],
) -> str | None:
    """Put back the target's old curves in a clip. Returns their rotation mode, if it has any."""
    if clip.action not in stored:
        stored[clip.action] = action_backup(present(clip.action))
    action_data, original = stored[clip.action], clip.action
    old = action_data.curves_of(backup, clip.slot)
    if old is None:
        return None
    for prop, index in old.channels():
        if curve := old.old_curve(prop, index):
            edit.put(clip, target, prop, index, curve)
        else:
            edit.remove(clip, target, prop, index)
    if clip.action != original:  # A duplicate of the object still plays the baked one.
        stored[clip.action] = stored.pop(original)
    action_data.targets.remove(old)
    edit.note("Put the old curves back in", clip.name)
    return old.mode


def _restore_settings(
    edit: Edit,
    action_owners: ActionOwners,
    target: Target,
    backup: TargetBackup,
    modes: dict[Clip, str | None],
) -> None:
    """Put back the rotation mode, the values, the link and the drivers of a target.

    `modes` has the rotation mode of the curves that were put back in each clip.
    """
    present, values = target.rotation_mode, dict(backup.values)
    mode = values.pop("rotation_mode", present)
    # An action that was made or first baked since the mode changed has curves for a later mode.
    for clip in action_owners.clips(owner_of(target), of_constraints=True):
        own = modes.get(clip) or present
        for conversion in conversions(target, own, mode).values() if own != mode else ():
            if any((path_of(target, p), index) in edit.curves(clip) for p, index in conversion.old):
                convert_curves(edit, action_owners, target, conversion, EXACT, [clip])
    relinks = was_relinked(values) or (mode != present and is_driven(target))
    if relinks:
        remove_link(target, edit.on_undo)
    edit.change(target, "rotation_mode", mode)
    for path, value in values.items():
        with suppress(ValueError):  # A constraint may have been deleted since.
            edit.change(target, path, value)
    if relinks:
        add_stored_drive(target, edit.on_undo)
    for curve in _muted_drivers(target, backup):
        edit.set(curve, "array_index", curve.array_index % MUTED_INDEX_OFFSET)
        edit.set(curve, "mute", False)
    for record in reversed(backup.variables):
        for variable in _changed_variables(target, record):
            edit.on_undo(set_variable, variable, variable.type, record["new"])
            set_variable(variable, record["type"], record["old"])


def _muted_drivers(target: Target, backup: TargetBackup) -> list[FCurve]:
    """Return the target's drivers that its edits muted."""
    obj, ours = owner_of(target), {(path_of(target, prop), index) for prop, index in backup.drivers}
    drivers = drivers_of(obj) if ours else []
    return [
        c
        for c in drivers
        if (usual_path(obj, c.data_path), c.array_index % MUTED_INDEX_OFFSET) in ours
    ]


def _changed_variables(target: Target, record: Settings) -> Iterator[DriverVariable]:
    """Yield the driver variables that a record of the backup describes.

    Their owner may have been renamed, so they are found by their driver and by what they read.
    """
    path, index, name = record["where"]
    for data_block in all_data_blocks():
        data = animation_data_of(data_block)
        curve: DriverCurve = data and data.drivers.find(path, index=index)
        if variable := curve and curve.driver.variables.get(name):
            source = variable.targets[0]
            is_ours = source.rotation_mode == record["new"]["rotation_mode"]
            if is_ours and source.id == owner_of(target):
                data_block.update_tag()
                yield variable


def _restore_action(clip: Clip, backup: ActionBackup) -> None:
    """Store what is left of an action's backup. If nothing is, restore the action's settings.

    An action that an edit made or copied is then removed, unless it has been changed since.
    """
    action = present(clip.action)
    store(action, backup)
    if backup.targets:
        return
    if backup.frame_range:
        action.frame_start, action.frame_end = backup.frame_range
        action.use_frame_range = False
    if backup.extrapolation and clip.is_active:
        clip.owner.animation_data.action_extrapolation = backup.extrapolation
    original = bpy.data.actions.get(backup.copy_of or "")
    if original and original != action and _are_alike(clip, Clip(clip.owner, original, clip.slot)):
        for player in clip.players():
            compat.assign_action(player, original, clip.slot)
        bpy.data.actions.remove(action)
    elif backup.is_new and not compat.has_curves(action):
        bpy.data.actions.remove(action)


def _are_alike(a: Clip, b: Clip) -> bool:
    ours, theirs = a.curves(), b.curves()
    return ours.keys() == theirs.keys() and all(
        np.array_equal(values, read_keys(theirs[channel], [name])[name])
        for channel, curve in ours.items()
        for name, values in read_keys(curve).items()
    )
