"""Change the F-curves of one clip, and record how to undo each change."""

from collections.abc import Iterable
from dataclasses import replace
from operator import methodcaller

import bpy
from bpy.types import Action, FCurve

from ...core.frames import Span, covers, hull
from .. import compat
from ..animation import (
    Channel,
    Clip,
    Curve,
    Keys,
    animation_data_of,
    deselect,
    keyed_span,
    read_curve,
    write_curve,
)
from ..compat import frame_range_of, present
from ..rollback import Rollback
from .preconditions import check_clip_editable

# What a new curve has, and so what an old one gets unless the data say otherwise.
_DEFAULT_SETTINGS = {"mute": False, "extrapolation": "CONSTANT"}


class ClipEdit:
    """The part of an `Edit` that changes one clip.

    A clip with no action gets a new one, and a clip that other objects play gets a copy. Each
    change adds its reverse to `undo`.
    """

    def __init__(self, clip: Clip, curves: dict[Channel, FCurve], undo: Rollback) -> None:
        check_clip_editable(clip)
        self.clip, self._undo = clip, undo
        self.original: Action | None = clip.action
        self.old_range: Span | None = None
        self._requested_ends: set[float] = set()
        self.muted_range: Span | None = None
        """The frames of the muted keys that were replaced."""
        if clip.action is None or clip.is_shared():
            self._move_to_new_action()
        elif clip.channelbag is None:
            self._assign(clip.action)
        if self.original and compat.has_curves(self.original):
            self.old_range = frame_range_of(self.original)
        self.action = present(clip.action)
        self.channelbag = compat.ensure_channelbag(clip.owner, clip.action, clip.slot)
        self.curves = curves if self.action == self.original else clip.curves()
        self._groups = dict(self.channelbag.groups.items())
        self._written_ends: set[float] = set()
        self._original_curves: dict[Channel, Curve | None] = {}
        self._removed: dict[Channel, FCurve] = {}
        self._new_groups: dict[Channel, str] = {}
        self._created: list[FCurve] = []
        undo.add(lambda _action: self._delete(self._created), self.action)

    def original_curve(self, channel: Channel) -> Curve | None:
        """Return the curve as it was before this edit. The first call saves it for a rollback."""
        if channel not in self._original_curves:
            curve = self.curves.get(channel)
            old = self._original_curves[channel] = read_curve(curve) if curve else None
            if curve and old:
                self._undo.add(write_curve, curve, old)
        return self._original_curves[channel]

    def current_curve(self, channel: Channel) -> Curve:
        """Return the data of an existing curve, with the changes of this edit so far."""
        is_changed = channel in self._original_curves
        return (not is_changed and self.original_curve(channel)) or read_curve(self.curves[channel])

    def put(self, channel: Channel, data: Curve, usual_group: str) -> FCurve:
        """Write a whole curve. A new one goes into `usual_group`, unless the data name a group."""
        self.original_curve(channel)
        if channel in self._removed:
            self.curves[channel] = self._removed.pop(channel)
        if channel not in self.curves:
            group_name = self._unless_muted(usual_group) if data.group is None else data.group
            self._new_curve(channel, group_name)
        else:
            if not _DEFAULT_SETTINGS.keys() <= data.settings.keys():
                data = replace(data, settings=_DEFAULT_SETTINGS | data.settings)
            if data.group is not None:
                self._new_groups[channel] = data.group
        self._written_ends.update(_end_frames(data.keys))
        write_curve(self.curves[channel], data)
        return self.curves[channel]

    def remove(self, channel: Channel) -> None:
        """Remove a curve. It is only muted until `finish`, so that a rollback keeps the order."""
        self.original_curve(channel)
        self._removed[channel] = self.curves.pop(channel)
        self._removed[channel].mute = True

    def mark_requested(self, keys: Keys) -> None:
        """Note keys that the user asked for. Only such keys may lengthen the action."""
        self._requested_ends.update(_end_frames(keys))

    @property
    def requested_range(self) -> Span | None:
        """The frames that the user asked to have keyed, if any."""
        return _span_of(self._requested_ends)

    def needed_range(self) -> Span | None:
        """Return the manual frame range that would keep the action's length, if one is needed.

        Keys that only preserve other frames must not lengthen it, nor the loss of muted keys
        shorten it.
        """
        written = _span_of(self._written_ends)
        if not (written and (self.old_range or self.requested_range)):
            return None
        wanted = hull(self.old_range, self.requested_range)
        remaining = self.muted_range and keyed_span(self.curves.values())
        is_shorter = self.muted_range and remaining and not covers(remaining, self.muted_range)
        return wanted if is_shorter or not covers(wanted, written) else None

    def finish(self) -> None:
        """Make the changes that cannot be rolled back: regroup, delete and deselect."""
        for channel, name in self._new_groups.items():
            curve = self.curves.get(channel)
            if curve and (curve.group.name if curve.group else "") != name:
                data = read_curve(curve)  # Blender 4.2 cannot take a curve out of its group.
                self._delete([curve])
                self._groups = dict(self.channelbag.groups.items())
                write_curve(self._new_curve(channel, name), data)
        self._delete(self._removed.values())
        written = [
            self.curves[channel] for channel in self._original_curves if channel in self.curves
        ]
        if written and not compat.deselect_keys(self.action):
            for curve in written:
                deselect(curve)

    def _move_to_new_action(self) -> None:
        clip, owner = self.clip, self.clip.owner
        if clip.action:
            action = clip.action.copy()
            action.use_fake_user = not clip.players() or clip.action.use_fake_user
        else:
            action = bpy.data.actions.new(f"{owner.name}Action")
        self._undo.add(bpy.data.actions.remove, action)
        self._assign(action)

    def _assign(self, action: Action) -> None:
        """Make all that played the clip play this action."""
        clip, owner = self.clip, self.clip.owner
        if clip.action is None and animation_data_of(owner) is None:
            owner.animation_data_create()
            self._undo.add(methodcaller("animation_data_clear"), owner)
        players = clip.players() if clip.action else [owner.animation_data]
        slot = compat.slot_in(
            compat.ensure_channelbag(owner, action, clip.slot if clip.action else 0)
        )
        for player in players:
            self._undo.add(compat.assign_action, player, clip.action, clip.slot)
            compat.assign_action(player, action, slot)
        self._undo.add(vars(clip).update, dict(vars(clip)))
        clip.action, clip.slot = action, slot

    def _unless_muted(self, group_name: str) -> str:
        """Return the group's name, or none if it is muted: a new curve might not play there."""
        group = self._groups.get(group_name)
        return "" if group and group.mute else group_name

    def _new_curve(self, channel: Channel, group_name: str) -> FCurve:
        path, index = channel
        curve = self.curves[channel] = self.channelbag.fcurves.new(path, index=index)
        self._created.append(curve)
        if group_name:
            if group_name not in self._groups:
                self._groups[group_name] = self.channelbag.groups.new(group_name)
            curve.group = self._groups[group_name]
        # Linear keys ignore their handles, and smoothing them costs more than writing the keys.
        curve.auto_smoothing = "NONE"
        if not path.endswith("]"):
            curve.color_mode = "AUTO_YRGB" if path.endswith("quaternion") else "AUTO_RGB"
        return curve

    def _delete(self, curves: Iterable[FCurve]) -> None:
        for curve in curves:
            group_name, is_muted = (g.name, g.mute) if (g := curve.group) else ("", False)
            self.channelbag.fcurves.remove(curve)
            # Some versions remove an emptied group themselves.
            group = self.channelbag.groups.get(group_name)
            if is_muted:  # It stays, for Restore to put the curves back into.
                (group or self.channelbag.groups.new(group_name)).mute = True
            elif group and not group.channels:
                self.channelbag.groups.remove(group)


def _end_frames(keys: Keys) -> tuple[float, ...]:
    co = keys["co"]
    return (co.item(0), co.item(-2)) if len(co) else ()


def _span_of(frames: set[float]) -> Span | None:
    return (min(frames), max(frames)) if frames else None
