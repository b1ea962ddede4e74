"""Add what one edit changes to the backups of its targets and actions."""

import uuid

from bpy.types import Action

from ..animation import Channel, Curve
from ..targets import Target
from .backup import ActionBackup, OldCurves, TargetBackup, action_backup, store, target_backup
from .clip_edit import ClipEdit


class BackupWriter:
    """Holds the backups in memory while an edit runs. Nothing is in the file until `store`.

    `label` names the edit. With None, what is added is never stored.
    """

    def __init__(self, label: str | None) -> None:
        self.label = label
        self._of_targets: dict[Target, TargetBackup] = {}
        self._of_actions: dict[Action, ActionBackup] = {}
        self._old_modes: dict[Target, str] = {}
        self._old_curves: dict[tuple[ClipEdit, Target], OldCurves] = {}
        self._added: dict[tuple[ClipEdit, Channel], tuple[OldCurves, str]] = {}

    def of_target(self, target: Target) -> TargetBackup:
        """Return the target's backup. The first call must come before its mode is changed."""
        if target not in self._of_targets:
            self._of_targets[target] = target_backup(target) if self.label else TargetBackup()
            self._old_modes[target] = target.rotation_mode
        return self._of_targets[target]

    def of_action(self, clip_edit: ClipEdit) -> ActionBackup:
        """Return the backup of the clip's action. A copied action keeps only the clip's part."""
        action, original = clip_edit.action, clip_edit.original
        if action not in self._of_actions:
            backup = self._of_actions[action] = action_backup(action)
            if original != action:
                own = [old for old in backup.targets if old.slot in (clip_edit.clip.slot, 0)]
                backup.targets, backup.is_new = own, original is None
                backup.copy_of = original.name if original else None
        return self._of_actions[action]

    def add_curve(
        self, clip_edit: ClipEdit, target: Target, prop: str, channel: Channel, old: Curve | None
    ) -> bool:
        """Back up a curve that is about to change. Returns False if there was no need to."""
        if not self.label or (clip_edit, channel) in self._added:
            return False
        old_curves = self._old_curves_of(clip_edit, target)
        old_curves.before_edit(prop, channel[1], clip_edit.curves.get(channel), old)
        self._added[clip_edit, channel] = old_curves, prop
        return True

    def store(self) -> None:
        """Write the backups into the file, once the curves are as the edit leaves them."""
        if not self.label:
            return
        for (clip_edit, channel), (old_curves, prop) in self._added.items():
            old_curves.after_edit(prop, channel[1], clip_edit.curves.get(channel))
        edit_id = uuid.uuid4().hex[:8]
        for target, backup in self._of_targets.items():
            backup.edits[edit_id] = self.label
            store(target, backup)
        for action, of_action in self._of_actions.items():
            store(action, of_action)

    def _old_curves_of(self, clip_edit: ClipEdit, target: Target) -> OldCurves:
        if (clip_edit, target) not in self._old_curves:
            of_action, own = self.of_action(clip_edit), self.of_target(target)
            if not (curves := of_action.curves_of(own, clip_edit.clip.slot)):
                curves = OldCurves(own.id, clip_edit.clip.slot, self._old_modes[target])
                of_action.targets.append(curves)
            self._old_curves[clip_edit, target] = curves
        return self._old_curves[clip_edit, target]
