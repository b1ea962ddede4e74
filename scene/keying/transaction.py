"""Change animation as one transaction: all of it happens, or none."""

from collections.abc import Callable
from functools import cache
from itertools import filterfalse

from bpy.types import ID, Action, FCurve, Object, bpy_struct

from ...core.errors import listed
from ...core.frames import Span, covers, hull, span_text
from .. import compat
from ..animation import (
    Channel,
    Clip,
    Curve,
    Keys,
    group_name_for,
    keyed_span,
    plays,
    set_value_at,
    value_at,
)
from ..compat import PropertyValue, frame_range_of
from ..outcome import Outcome
from ..rollback import Rollback, is_deleted
from ..running_job import check_idle
from ..targets import Target, is_bone, owner_of, path_of, quoted
from . import splicing
from .backup import TargetBackup
from .backup_writer import BackupWriter
from .clip_edit import ClipEdit
from .preconditions import check_curve_editable
from .splicing import KeptSides

# Added to the array index of a muted driver, so that it points at no channel and cannot race.
MUTED_INDEX_OFFSET = 10
_MAX_WARNINGS = 5


class Edit:
    """A transaction on animation data. As a context manager, it rolls back on any exception.

    Actions are changed in place. With a `label`, what Restore needs is stored at the end, under
    that name. With None there is no backup.

    A `prop` is a data path from the target, or from its data where that owns the clip.
    """

    def __init__(self, outcome: Outcome, *, label: str | None) -> None:
        check_idle()
        self._outcome, self._backups = outcome, BackupWriter(label)
        self._undo = Rollback()
        self._path_of = cache(path_of)  # Blender takes long to work out the path of a bone.
        self._clip_edits: dict[tuple[ID, Action | None, int], ClipEdit] = {}
        self._unedited_curves: dict[tuple[ID, Action | None, int], dict[Channel, FCurve]] = {}
        self._changed_owners: dict[ID, None] = {}
        self.keeps_action_ranges = True
        self._warnings: list[str] = []
        self._notes: dict[str, dict[str, None]] = {}

    def __enter__(self) -> "Edit":
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        try:
            with self._undo:
                if error_type is None:
                    self._keep_action_ranges()
                    self._undo.pop_all()
                    self._commit()
        finally:
            self._tag_updates()

    def refresh(self) -> None:
        """Tag all that was written so far, so that the next evaluation plays it."""
        self._keep_action_ranges()
        self._tag_updates()

    def on_undo(self, action: Callable[..., object], *arguments: object) -> None:
        """Have this function called with these arguments if the edit is rolled back."""
        self._undo.add(action, *arguments)

    def note(self, heading: str, item: str) -> None:
        """Add an item to the note with this heading. Notes are reported if the edit succeeds."""
        self._notes.setdefault(heading, {})[item] = None

    def warn(self, text: str) -> None:
        """Add a warning, which is reported if the edit succeeds."""
        self._warnings.append(text)

    def set(self, holder: bpy_struct, name: str, value: PropertyValue) -> None:
        """Set an attribute. A rollback undoes that, but Restore does not."""
        old = getattr(holder, name)
        if (old := tuple(old) if isinstance(value, tuple) else old) != value:
            self.on_undo(setattr, holder, name, old)
            setattr(holder, name, value)

    def backup_of(self, target: Target) -> TargetBackup:
        """Return the target's backup, which this edit adds to."""
        self._changed_owners[owner_of(target)] = None
        return self._backups.of_target(target)

    def remember(self, target: Target, path: str) -> None:
        """Save a property's value for a rollback and for Restore, before it is set or keyed."""
        old = value_at(target, path)
        self.on_undo(set_value_at, target, path, old)
        self.backup_of(target).values.setdefault(path, old)

    def change(self, target: Target, path: str, value: PropertyValue) -> None:
        """Set a property of a target. A rollback and Restore both undo that."""
        if value_at(target, path) != value:
            self.remember(target, path)
            set_value_at(target, path, value)

    def restore_together(self, target: Target, other: Target) -> None:
        """Make a Restore of the target restore the other too."""
        if (other_id := self.backup_of(other).id) not in (ties := self.backup_of(target).ties):
            ties.append(other_id)

    def mute_driver(self, target: Target, prop: str, curve: FCurve) -> None:
        """Mute a driver of the target, so that keys can take its place."""
        self.backup_of(target).drivers.append([prop, curve.array_index])
        self.set(curve, "mute", True)
        if compat.MUTED_DRIVERS_DISTURB_KEYS and not is_bone(target):
            self.set(curve, "array_index", curve.array_index + MUTED_INDEX_OFFSET)

    def curves(self, clip: Clip) -> dict[Channel, FCurve]:
        """Return the clip's F-curves as they are now, by channel. This changes nothing."""
        if clip_edit := self._clip_edits.get(name := (clip.owner, clip.action, clip.slot)):
            return clip_edit.curves
        if name not in self._unedited_curves:
            self._unedited_curves[name] = clip.curves()
        return self._unedited_curves[name]

    def put(self, clip: Clip, target: Target, prop: str, index: int, data: Curve) -> FCurve:
        """Write a whole curve, in place of any old one. It is unmuted unless its data mute it."""
        if not data.settings.get("mute"):
            self._note_if_muted(clip, target, prop, index)
        clip_edit, channel = self._begin_change(clip, target, prop, index)
        self._outcome.keys += len(data.frames)
        return clip_edit.put(channel, data, group_name_for(target, prop))

    def remove(
        self, clip: Clip, target: Target, prop: str, index: int, *, is_replaced: bool = False
    ) -> None:
        """Remove a curve. `is_replaced` says that keys on other channels take its place."""
        if is_replaced:
            self._note_if_muted(clip, target, prop, index)
        clip_edit, channel = self._begin_change(clip, target, prop, index)
        if channel in clip_edit.curves:
            clip_edit.remove(channel)

    def key(
        self,
        clip: Clip,
        target: Target,
        prop: str,
        index: int,
        keys: Keys,
        kept_sides: KeptSides,
        unkeyed_value: float = 0.0,
    ) -> None:
        """Write keys into a part of a curve, and keep its motion on the `kept_sides`.

        `unkeyed_value` is what the channel holds if no curve plays on it.
        """
        curve, old = self._curve_to_key(clip, target, prop, index)
        if curve and old and plays(curve):
            data = splicing.splice(curve, old, keys, kept_sides)
            self._note_modifiers("The keys now hold the effect of", target, old, data)
        else:
            data = splicing.splice_into_constant(unkeyed_value, keys, kept_sides)
        self._put_requested(clip, target, prop, index, data, keys)

    def insert_keys(self, clip: Clip, target: Target, prop: str, keys: Keys, span: Span) -> FCurve:
        """Replace a custom property's keys within the span, as Blender's own keying would.

        Unlike `key`, this adds no keys to preserve the motion just outside the span.
        """
        _, old = self._curve_to_key(clip, target, prop, 0)
        data = splicing.replace_keys_in_span(old, keys, span) if old else Curve(keys)
        if old:
            self._note_modifiers("Muted", target, old, data)
        return self._put_requested(clip, target, prop, 0, data, keys)

    def _curve_to_key(
        self, clip: Clip, target: Target, prop: str, index: int
    ) -> tuple[FCurve, Curve] | tuple[None, None]:
        """Return the channel's F-curve and its data, if any. Refuses one that takes no keys."""
        clip_edit, channel = self._clip_edit(clip), (self._path_of(target, prop), index)
        if not (curve := clip_edit.curves.get(channel)):
            return None, None
        check_curve_editable(clip, target, curve, replaces_muted=bool(self._backups.label))
        return curve, clip_edit.current_curve(channel)

    def _put_requested(
        self, clip: Clip, target: Target, prop: str, index: int, data: Curve, requested: Keys
    ) -> FCurve:
        """Write a curve, of which only the `requested` keys count and may lengthen the action."""
        self._clip_edit(clip).mark_requested(requested)
        self._outcome.keys += len(requested["co"]) - len(data.frames)
        return self.put(clip, target, prop, index, data)

    def _note_if_muted(self, clip: Clip, target: Target, prop: str, index: int) -> None:
        """Name a muted curve that is about to go, as nothing of it is in what replaces it."""
        curve = self.curves(clip).get((self._path_of(target, prop), index))
        if curve and curve.mute and (span := keyed_span([curve])):
            clip_edit = self._clip_edit(clip)
            clip_edit.muted_range = hull(clip_edit.muted_range, span)
            self.note("Replaced the muted curves of", f"{prop} on {quoted(target)} in {clip.name}")

    def _note_modifiers(self, heading: str, target: Target, old: Curve, new: Curve) -> None:
        if old.modifiers != new.modifiers:
            for kind in {modifier["type"] for modifier in old.modifiers if not modifier["mute"]}:
                self.note(heading, f"a {kind.title()} modifier of {quoted(target)}")

    def limit_to_action_range(self, clip: Clip) -> None:
        """Make the active action play only within its range, and leave the rest to the strips."""
        data, backup = clip.animation_data, self._backups.of_action(self._clip_edit(clip))
        backup.extrapolation = backup.extrapolation or data.action_extrapolation
        self.set(data, "action_extrapolation", "NOTHING")

    def _clip_edit(self, clip: Clip) -> ClipEdit:
        name = (clip.owner, clip.action, clip.slot)
        if name not in self._clip_edits:
            clip_edit = self._clip_edits[name] = ClipEdit(clip, self.curves(clip), self._undo)
            # The clip may have moved to a new action.
            self._clip_edits[clip.owner, clip.action, clip.slot] = clip_edit
            self._changed_owners[clip.owner] = None
            if clip_edit.original is None:
                self.set(clip.animation_data, "action_blend_type", "REPLACE")
                self.set(clip.animation_data, "action_influence", 1.0)
        return self._clip_edits[name]

    def _begin_change(
        self, clip: Clip, target: Target, prop: str, index: int
    ) -> tuple[ClipEdit, Channel]:
        """Back up a channel that is about to change. Returns its `ClipEdit` and the channel."""
        clip_edit, channel = self._clip_edit(clip), (self._path_of(target, prop), index)
        old = clip_edit.original_curve(channel)
        if self._backups.add_curve(clip_edit, target, prop, channel, old):
            path = prop if clip.owner == owner_of(target) else f"data.{prop}"
            # With no curve to play, the property's own value is what Restore must bring back.
            if not (path in self.backup_of(target).values or plays(clip_edit.curves.get(channel))):
                self.remember(target, path)
        return clip_edit, channel

    def _keep_action_ranges(self) -> None:
        if self.keeps_action_ranges:
            for clip_edit in dict.fromkeys(self._clip_edits.values()):
                self._keep_action_range(clip_edit)

    def _keep_action_range(self, clip_edit: ClipEdit) -> None:
        """Give the action a manual frame range if its length would otherwise change.

        Exporters and new strips take an action's range, so only requested keys may change it.
        """
        action, wanted = clip_edit.action, clip_edit.needed_range()
        if not (wanted or action.use_frame_range):
            return
        backup, requested = self._backups.of_action(clip_edit), clip_edit.requested_range
        if action.use_frame_range:
            is_ours = backup.frame_range is not None
            if not (is_ours and requested) or covers(frame_range_of(action), requested):
                return
            wanted = hull(frame_range_of(action), requested)
        elif clip_edit.old_range or backup.extrapolation:
            backup.frame_range = [action.frame_start, action.frame_end]
        else:
            return
        assert wanted
        for name in ("frame_start", "frame_end", "use_frame_range"):
            self.on_undo(setattr, action, name, getattr(action, name))
        action.frame_range = wanted
        heading = "Set a manual frame range, to keep the length of"
        self.note(heading, f'"{action.name}" ({span_text(*wanted)})')

    def _tag_updates(self) -> None:
        """Tag the changed data for all depsgraphs, which writing keys in bulk does not do."""
        for clip_edit in dict.fromkeys(self._clip_edits.values()):
            if clip_edit.clip.action and not is_deleted(clip_edit.clip.action):
                clip_edit.clip.action.update_tag()
        for owner in filterfalse(is_deleted, self._changed_owners):
            owner.update_tag(refresh={"OBJECT", "TIME"} if isinstance(owner, Object) else set())

    def _commit(self) -> None:
        """Finish the clips, store the backups, and report. Nothing is rolled back from here on."""
        for clip_edit in dict.fromkeys(self._clip_edits.values()):
            clip_edit.finish()
            if clip_edit.original not in (None, clip_edit.action):
                self._outcome.note(
                    f'"{clip_edit.clip.owner.name}" now has its own copy of the action'
                )
        self._backups.store()
        for text in self._warnings[:_MAX_WARNINGS]:
            self._outcome.warn(text)
        for heading, items in self._notes.items():
            self._outcome.note(f"{heading} {listed(items, most=20)}")
