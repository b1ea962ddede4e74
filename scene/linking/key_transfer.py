"""The keys that go with a link: rotation keys into angle keys and back, in every action."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.channels import (
    channels_from_matrices,
    matrices_from_channels,
    rest_values,
    rotation_property,
)
from ...core.linking.driving import Drive
from ...core.rotations import Array
from ..animation import (
    ANGLE_PROPS,
    STEP_NAMES,
    ActionOwners,
    Clip,
    Curve,
    read_curve,
    value_at,
)
from ..baking import Allowance, Conversion, angle_colours, convert_curves, show_angle_curves
from ..keying import Edit
from ..targets import Target, owner_of, path_of

_NOISE = 1e-6


@dataclass(frozen=True)
class RotationChannels:
    """What holds a target's rotation: the channels of its mode, or the angles that drive it."""

    mode: str
    drive: Drive | None = None

    @property
    def channels(self) -> list[tuple[str, int]]:
        """The property and array index of each."""
        if self.drive:
            return [(prop, 0) for prop in ANGLE_PROPS]
        prop = rotation_property(self.mode)
        return [(prop, index) for index in range(len(rest_values(prop)))]

    @property
    def to_euler(self) -> tuple[Array, Array] | None:
        """(matrix, offset) from these to the mode's Euler angles, if each is just one of those."""
        if self.drive:
            return self.drive.euler_map(self.mode)
        return (np.eye(3), np.zeros(3)) if len(self.channels) == 3 else None

    def rotations(self, values: Array) -> Array:
        drive = self.drive
        return drive.rotations(values) if drive else matrices_from_channels(values, self.mode)

    def values(self, rotations: Array, near: Array | None = None) -> Array:
        if self.drive:
            return self.drive.angles(rotations, near)
        return channels_from_matrices(rotations, self.mode, near)

    def current_values(self, target: Target) -> Array:
        props = dict.fromkeys(prop for prop, _ in self.channels)
        return np.hstack([value_at(target, prop) for prop in props]).astype(float)

    def put(
        self, target: Target, values: Array, change: Callable[[Target, str, object], None]
    ) -> None:
        """Set the target's channels to these values, by `change(target, property, value)`."""
        if self.drive:
            for prop, value in zip(ANGLE_PROPS, values.tolist(), strict=True):
                change(target, prop, value)
        else:
            change(target, rotation_property(self.mode), values.tolist())


class ChannelTransfer:
    """Converts a rotation's values and keys from some channels into others."""

    def __init__(self, old: RotationChannels, new: RotationChannels) -> None:
        self.old, self.new = old, new
        self._linear_map = None
        if (there := old.to_euler) and (back := new.to_euler):
            offset = back[0].T @ (there[1] - back[1])
            self._linear_map = back[0].T @ there[0], _without_noise(offset)

    def values(self, old: Array, near: Array | None = None) -> Array:
        """The new channels' values for rows of the old ones, the first of them nearest `near`."""
        if self._linear_map:  # Whole turns are kept.
            return _without_noise(old @ self._linear_map[0].T + self._linear_map[1])
        return self.new.values(self.old.rotations(old), near)

    def convert_keys(
        self, edit: Edit, action_owners: ActionOwners, target: Target, allowance: Allowance
    ) -> None:
        """Convert the keys of every action. Old angle curves stay, as drivers may read them."""
        clips = action_owners.clips(owner_of(target), of_constraints=True)
        before = {clip: _curves_in(edit, clip, target, self.old.channels) for clip in clips}
        copied = {clip: new for clip, old in before.items() if (new := self._copies(old))}
        conversion = Conversion(
            self.old.channels, self.new.channels, self.values, self.new.rotations
        )
        others = [clip for clip in clips if clip not in copied]
        convert_curves(edit, action_owners, target, conversion, allowance, others)
        for clip, curves in copied.items():
            for channel in _curves_in(edit, clip, target, [*self.old.channels, *self.new.channels]):
                edit.remove(clip, target, *channel)
            for channel, curve in curves.items():
                edit.put(clip, target, *channel, curve)
            edit.note("Converted", clip.name)
        for clip, old in before.items():
            for channel, curve in old.items() if not self.new.drive else ():
                edit.put(clip, target, *channel, curve)
            if self.new.drive:
                _show_curves(edit, clip, target)

    def _copies(self, old: dict[tuple[str, int], Curve]) -> dict[tuple[str, int], Curve] | None:
        """The new curves as exact copies, if only a sign and an offset change; otherwise None."""
        if not self._linear_map:
            return None
        copies = {}
        for channel, row, offset in zip(self.new.channels, *self._linear_map, strict=True):
            source = int(np.abs(row).argmax())
            if curve := old.get(self.old.channels[source]):
                if not (copy := curve.scaled(float(row[source]), float(offset))):
                    return None
                copies[channel] = copy
        return copies


def remove_angle_curves(edit: Edit, action_owners: ActionOwners, target: Target) -> None:
    for clip in action_owners.clips(owner_of(target), of_constraints=True):
        for prop in ANGLE_PROPS:
            if (path_of(target, prop), 0) in edit.curves(clip):
                edit.remove(clip, target, prop, 0)


def remove_step_curves(edit: Edit, action_owners: ActionOwners, target: Target) -> None:
    """Remove the keys that Blender's I may have put on the working values of a link."""
    props = {path_of(target, f'["{name}"]'): f'["{name}"]' for name in STEP_NAMES}
    for clip in action_owners.clips(owner_of(target), of_constraints=True):
        for path, index in [channel for channel in edit.curves(clip) if channel[0] in props]:
            if not clip.is_linked:
                edit.remove(clip, target, props[path], index)


def _curves_in(
    edit: Edit, clip: Clip, target: Target, channels: list[tuple[str, int]]
) -> dict[tuple[str, int], Curve]:
    curves = edit.curves(clip)
    found = {channel: curves.get((path_of(target, channel[0]), channel[1])) for channel in channels}
    return {channel: read_curve(curve) for channel, curve in found.items() if curve}


def _without_noise(values: Array) -> Array:
    """Make zero what is all but zero, which a field could show as -0."""
    return np.where(np.abs(values) < _NOISE, 0.0, values)


def _show_curves(edit: Edit, clip: Clip, target: Target) -> None:
    curves = [edit.curves(clip).get((path_of(target, prop), 0)) for prop in ANGLE_PROPS]
    show_angle_curves(curves, angle_colours())
