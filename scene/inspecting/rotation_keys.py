"""Inspect a target's own rotation keys: flips, swerves, loops, and their distance from lock."""

from functools import cached_property
from math import radians

import numpy as np

from ...core import between_keys, gimbal
from ...core.channels import matrices_from_channels, rotation_property
from ...core.frames import Span
from ...core.jumps import Fault
from ...core.rotations import Array, angle_between
from ...core.timing import spaced_frames
from ..animation import (
    CONSTANT,
    GENERATED,
    ActionOwners,
    Clip,
    Keys,
    channel_values_on,
    cycles_of,
    keyed_span,
    read_keys,
    value_at,
)
from ..targets import Target, owner_of, path_of, with_bones

# Two poses that are closer than this are the same, for a loop.
LEAST_SEAM = radians(1)
_MOST_SAMPLES_BETWEEN_KEYS = 2000


class RotationKeys:
    """The curves of one target's rotation that play in one clip."""

    def __init__(self, target: Target, clip: Clip, action_owners: ActionOwners) -> None:
        self._target, self._clip, self._action_owners = target, clip, action_owners
        self._mode, self._prop = target.rotation_mode, rotation_property(target.rotation_mode)
        self._path, keyed = path_of(target, self._prop), action_owners.keyed_in(clip)
        size = 3 if self._prop == "rotation_euler" else 4
        self._curves = [keyed.get((self._path, index)) for index in range(size)]
        self.playing = [curve for curve in self._curves if curve]

    @cached_property
    def frames(self) -> Array:
        """The frames on which any of the curves has a key."""
        return np.unique(np.concatenate([[], *(keys["co"][:, 0] for keys in self._keys)]))

    def values_on(self, frames: Array) -> Array:
        """Return the channels on these frames, a column for each."""
        unkeyed = [0.0 if curve else self._unkeyed(n) for n, curve in enumerate(self._curves)]
        return channel_values_on(self._curves, unkeyed, frames)

    def rotations_on(self, frames: Array) -> Array:
        return matrices_from_channels(self.values_on(frames), self._mode)

    def flips(self) -> list[float]:
        """Return the frames of the keys that go a longer way than the pose needs."""
        flipped = self.frames[1:][self._is_flipped].tolist() if len(self.frames) > 1 else []
        return sorted({*flipped, *(fault.last for fault in self.long_ways())})

    def long_ways(self) -> list[Fault]:
        """Return the spans that turn more than half a turn, where the short way was meant."""
        if len(self.frames) < 2:
            return []
        evaluate, mode = self.values_on, self._mode
        found = between_keys.long_ways(self.frames, self._is_flipped, evaluate, mode)
        # A conversion keeps a long way, and hides its flip among Generated keys.
        own = [keys["co"][keys["type"] != GENERATED, 0] for keys in self._keys]
        if sum(map(len, own)) < sum(len(keys["co"]) for keys in self._keys):
            posed = np.unique(np.concatenate(own)).astype(float)
            is_filled = np.diff(self.frames.searchsorted(posed)) > 1
            is_filled &= np.diff(self._stepped.searchsorted(posed, "right")) == 0
            is_filled &= (
                np.diff(self.frames[1:][self._is_flipped].searchsorted(posed, "right")) == 0
            )
            if is_filled.any():
                found += between_keys.filled_long_ways(posed, is_filled, evaluate, mode)
        return found

    def swerves(self, long_ways: list[Fault]) -> list[Fault]:
        """Return the spans in which Euler keys swerve near their lock, besides the long ways."""
        if len(self.frames) < 2 or self._prop != "rotation_euler":
            return []
        is_left_out = np.isin(self.frames[1:], [*self._stepped, *(f.last for f in long_ways)])
        return between_keys.swerves(
            self.frames, self._keyed_values, is_left_out, self.values_on, self._mode
        )

    def is_cyclic(self) -> bool:
        return any(map(cycles_of, self.playing))

    def cycle_gap(self) -> Fault | None:
        """Return the span that a Cycles modifier repeats, and the turn at each repeat."""
        if not (span := keyed_span(self.playing)):
            return None
        ends = self.values_on(np.full(2, span[1]))
        for index, curve in enumerate(self._curves):
            loop = curve and cycles_of(curve)
            if curve and loop and "REPEAT" in (loop.mode_before, loop.mode_after):
                ends[:, index] = [curve.evaluate(frame) for frame in curve.range()[:]]
        return Fault(*span, float(angle_between(*matrices_from_channels(ends, self._mode))))

    @cached_property
    def _keys(self) -> list[Keys]:
        return [read_keys(curve, ("co", "type")) for curve in self.playing]

    @cached_property
    def _keyed_values(self) -> Array:
        if len(self._keys) == len(self._curves) and not any(c.modifiers for c in self.playing):
            own = [keys["co"][:, 1] for keys in self._keys]
            if all(len(values) == len(self.frames) for values in own):
                return np.array(own, float).T
        return self.values_on(self.frames)

    @cached_property
    def _stepped(self) -> Array:
        """The frames of the keys that follow a Constant one, with a change."""
        found = []
        for curve, keys in zip(self.playing, self._keys, strict=True):
            is_constant = read_keys(curve, ["interpolation"])["interpolation"][:-1] == CONSTANT
            found.append(keys["co"][1:, 0][is_constant & (np.diff(keys["co"][:, 1]) != 0)])
        return np.unique(np.concatenate(found))

    @cached_property
    def _is_flipped(self) -> Array:
        is_flipped = between_keys.flipped_spans(self.frames, self._keyed_values, self._mode)
        # A step goes nowhere on its way, so it cannot go the long way round.
        return (
            is_flipped & ~np.isin(self.frames[1:], self._stepped)
            if is_flipped.any()
            else is_flipped
        )

    def _unkeyed(self, index: int) -> float:
        if self._clip.is_active:
            return value_at(self._target, self._prop)[index]
        return self._action_owners.unkeyed_value(owner_of(self._target), (self._path, index))


def keyed_clearances(target: Target, action_owners: ActionOwners) -> list[dict[str, float]]:
    """Return for each action how near each Euler order would bring the target's keys to lock."""
    rotations = []
    for clip in action_owners.clips(owner_of(target), of_constraints=True):
        keys = RotationKeys(target, clip, action_owners)
        if span := keyed_span(keys.playing):
            between = spaced_frames(span, [keys.frames], _MOST_SAMPLES_BETWEEN_KEYS)
            rotations.append(keys.rotations_on(np.union1d(keys.frames, between)))
    return [gimbal.clearances(np.concatenate(rotations))] if rotations else []


def is_loop(clip: Clip, span: Span, action_owners: ActionOwners) -> bool:
    """Whether the action is marked cyclic, or most of what turns in it ends where it began."""
    if clip.action and clip.action.use_cyclic:
        return True
    closed = opened = 0
    for target in with_bones(clip.owner):
        keys = RotationKeys(target, clip, action_owners)
        if keys.playing:
            rotations = keys.rotations_on(np.linspace(*span, 14))
            is_away = angle_between(rotations[:1], rotations) > LEAST_SEAM
            opened += is_away[-1]
            closed += bool(is_away.any() and not is_away[-1])
    return bool(closed > opened)
