"""Read the curves that turn a target in one action, and replace some stretches of them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import FCurve

from ...core.channels import channels_from_matrices, matrices_from_channels
from ...core.fitting import fit_rotations
from ...core.frames import KEY_SPACING, SEAM, Span, covers, span_of
from ...core.rotations import Array, angle_between, lengths
from ...core.timing import SampleTimes
from ..animation import (
    BEZIER,
    CONSTANT,
    HANDLES,
    ActionOwners,
    Clip,
    Curve,
    Keys,
    channel_values_on,
    concatenate_keys,
    constant_keys,
    drive_of,
    is_driven,
    keyed_span,
    keys_from,
    plays,
    read_curve,
    values_on,
    with_defaults,
)
from ..keying import (
    Edit,
    KeptSides,
    check_curve_editable,
    key_times,
    motion_profile_of,
    splice,
)
from ..targets import Target, path_of
from .loops import repeated_span, rotation_channels

# Poses, in radians, and values that are closer than this are the same.
_SAME = 2e-5
# A quaternion that is shorter than this lies between two keys of opposite signs.
_SHORTEST = 0.1


class Patch(NamedTuple):
    """New keys for one stretch of each of a target's curves."""

    keys: list[Keys]
    kept_sides: KeptSides


class RotationCurves:
    """The curves that turn a target in one clip, as they are now within an edit."""

    def __init__(
        self, target: Target, clip: Clip, action_owners: ActionOwners, edit: Edit | None = None
    ) -> None:
        self.target, self._clip, self._channels = target, clip, rotation_channels(target)
        self._drive = drive_of(target) if is_driven(target) else None
        paths = [(path_of(target, prop), index) for prop, index in self._channels]
        found = edit.curves(clip) if edit else action_owners.curves_in(clip)
        self._found = [found.get(path) for path in paths]
        self.curves = [curve if plays(curve) else None for curve in self._found]
        self._unkeyed = [
            0.0 if curve else action_owners.unkeyed_value(clip.owner, path)
            for path, curve in zip(paths, self.curves, strict=True)
        ]
        self._is_vector = np.full(len(paths), len(paths) == 4)
        self._is_vector[0] &= target.rotation_mode == "QUATERNION"
        self.playing = [curve for curve in self.curves if curve]
        self.key_frames = key_times(self.playing)
        self.loop = repeated_span(self.playing)
        self.motion = motion_profile_of(self.playing)

    def values_on(self, frames: Array) -> Array:
        """Return the channels on these frames, a column for each."""
        return channel_values_on(self.curves, self._unkeyed, frames)

    def rotations_on(self, frames: Array) -> Array:
        return self.rotations_of(self.values_on(frames))

    def rotations_of(self, values: Array) -> Array:
        if self._drive:
            return self._drive.rotations(values)
        return matrices_from_channels(values, self.target.rotation_mode)

    def values_of(self, rotations: Array, near: Array) -> Array:
        """Return continuous channels for some rotations, the first of them nearest to `near`."""
        if self._drive:
            return self._drive.angles(rotations, near)
        return channels_from_matrices(rotations, self.target.rotation_mode, near)

    def sizes_of(self, values: Array) -> Array:
        """Return the length of each quaternion or axis, which need not be 1 in keys."""
        sizes = lengths(values[:, self._is_vector])
        return np.where(sizes > _SHORTEST, sizes, 1.0)

    def scaled(self, values: Array, sizes: Array) -> Array:
        """Give unit quaternions or axes these lengths, so that they join the old keys."""
        return values * np.where(self._is_vector, sizes[:, None], 1.0)

    def patch(
        self,
        timing: SampleTimes,
        values: Array,
        tolerance: float | Array,
        required: Array,
        *,
        smooth: bool = False,
    ) -> Patch:
        """Fit keys to continuous values from `values_of`, and join them to the old at both ends.

        `required` has the frames that must get a key.
        """
        ends = timing.frames[[0, -1]]
        old = self.values_on(ends)
        values = self.scaled(values, np.interp(timing.frames, ends, self.sizes_of(old)))
        is_same_pose = angle_between(*map(self.rotations_of, (old, values[[0, -1]]))) < _SAME
        is_same = np.abs(values[[0, -1]] - old).max(axis=1) < _SAME * (1 + np.abs(old).max())
        values[[0, -1]] = np.where(is_same[:, None], old, values[[0, -1]])
        is_kept = is_same | self.goes_on_beyond(span_of(ends))
        # Where the old keys go on from other values of the same pose, a step leads to those.
        has_step = is_kept & is_same_pose & ~is_same
        inner = ends + has_step * (SEAM, -SEAM)
        rows = (timing.frames > inner[0] + KEY_SPACING) & (timing.frames < inner[1] - KEY_SPACING)
        rows[[0, -1]] = True
        timing = timing.only(rows)
        timing.frames[[0, -1]] = inner
        fitted, _ = fit_rotations(
            timing,
            values[rows],
            self.rotations_of,
            np.broadcast_to(tolerance, rows.shape)[rows],
            required=np.isin(timing.frames, required),
            smooth=smooth,
        )
        curves = []
        for keys, (start, end) in zip(map(keys_from, fitted), old.T, strict=True):
            if has_step[0]:
                keys = concatenate_keys(constant_keys(ends[0], start), keys)
            if has_step[1]:
                keys["interpolation"][-1] = CONSTANT
                keys = concatenate_keys(keys, constant_keys(ends[1], end))
            curves.append(keys)
        return Patch(curves, KeptSides(*is_kept.tolist()))

    def write(self, edit: Edit, patches: Iterable[Patch], *, keeps_handles: bool = True) -> int:
        """Put the patches into the curves that they change, and return how many keys that took."""
        patches, count = list(patches), 0
        for number, (curve, found) in enumerate(zip(self.curves, self._found, strict=True)):
            own = [p for p in patches if not self._is_idle(number, p.keys[number])]
            if not own:
                continue
            if found:
                check_curve_editable(self._clip, self.target, found, replaces_muted=True)
            channel = self._clip, self.target, *self._channels[number]
            if curve is None:
                held = constant_keys(own[0].keys[number]["co"][0, 0], self._unkeyed[number])
                curve = edit.put(*channel, Curve(held))
            data = self._spliced(curve, number, own)
            edit.put(*channel, replace(data, keeps_handles=keeps_handles))
            count += sum(len(patch.keys[number]["co"]) for patch in own)
        return count

    def _spliced(self, curve: FCurve, number: int, patches: list[Patch]) -> Curve:
        old, spans = (
            read_curve(curve),
            [span_of(patch.keys[number]["co"][:, 0]) for patch in patches],
        )
        # Within a loop the keys themselves are repaired, so that every repeat is.
        is_in_loop = all(self.loop and covers(self.loop, span) for span in spans)
        cycles = [m for m in old.modifiers if m["type"] == "CYCLES" and is_in_loop]
        data = replace(old, modifiers=[m for m in old.modifiers if m not in cycles])
        for patch in patches:
            data = splice(curve, data, patch.keys[number], patch.kept_sides)
        return replace(data, keys=_with_old_types(data, old), modifiers=cycles + data.modifiers)

    def _is_idle(self, number: int, keys: Keys) -> bool:
        """Whether the new keys only hold a value that the curve holds there already."""
        frames, values = keys["co"].T
        if np.ptp(values) > _SAME:
            return False
        inside = self.key_frames[slice(*self.key_frames.searchsorted(frames[[0, -1]]))]
        probes = np.concatenate([inside, np.linspace(frames[0], frames[-1], 5)])
        curve = self.curves[number]
        old = values_on(curve, probes) if curve else self._unkeyed[number]
        return bool(np.abs(old - values[0]).max() <= _SAME)

    def goes_on_beyond(self, span: Span) -> Array:
        """Return whether there are keys or motion to keep before a span, and after it."""
        first, last = keyed_span(self.playing) or span
        has_keys = [first < span[0] - KEY_SPACING, last > span[1] + KEY_SPACING]
        is_in_loop = bool(self.loop and covers(self.loop, span))
        return np.logical_or(has_keys, self.motion.is_endless and not is_in_loop)


def _with_old_types(new: Curve, old: Curve) -> Keys:
    """Give each key that is still on its frame its old type, and its unused handles theirs."""
    keys = with_defaults(new.keys)
    _, rows, old_rows = np.intersect1d(new.frames, old.frames, return_indices=True)
    keys["type"][rows] = old.keys["type"][old_rows]
    is_curved = keys["interpolation"] == BEZIER
    is_unused = ~(is_curved | np.roll(is_curved, 1))[rows]
    for name in old.keys.keys() & {f"{handle}_type" for handle in HANDLES}:
        keys[name][rows[is_unused]] = old.keys[name][old_rows[is_unused]]
    return keys
