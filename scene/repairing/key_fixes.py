"""Make the keys that bridge a pop, ease a jump, turn straight or close a loop."""

from collections.abc import Iterator
from itertools import pairwise
from math import radians

import numpy as np

from ...core.frames import KEY_SPACING, Span, span_of
from ...core.pole_refinement import refined_near_poles, with_shortest_turns
from ...core.repair.spans import bridged, straight_between, with_jump_eased, with_loop_closed
from ...core.rotations import Array
from ...core.timing import SampleTimes, divided, whole_frames
from ..animation import HANDLES, LINEAR, constant_keys, cycles_of, read_curve, read_keys, rows_of
from ..keying import KeptSides, with_key_on
from .rotation_curves import Patch, RotationCurves

# How far the new keys may be from the repaired motion, on its frames.
_CLOSE = radians(0.003)
# And from a straight turn. The short way need not be straight, so it gets by with fewer keys.
_STRAIGHT, _SHORT = radians(0.25), radians(1)
_SAMPLES_PER_TURN = 24
# A step of a channel is a flip, and no motion, if it is this much more than the poses need.
_FLIP = 1.0


def pop_bridged(curves: RotationCurves, span: Span) -> Patch:
    frames = whole_frames(*_within_keys(curves, span, 2))
    first, last = frames.searchsorted(span).clip(max=len(frames) - 1).tolist()
    new = bridged(frames, curves.rotations_on(frames), first, last)
    rows = slice(max(first - 1, 0), last + 2)
    return following(curves, SampleTimes.plain(frames[rows]), new[rows])


def jump_eased(curves: RotationCurves, span: Span, blend: float) -> Patch:
    """`blend` is the frames to add on each side."""
    reach = max(round(blend), 1)
    timing = curves.motion.timing(whole_frames(*_within_keys(curves, span, reach)))
    before, after = timing.frames.searchsorted(span).clip(max=len(timing.frames) - 1).tolist()
    new = with_jump_eased(timing.frames, curves.rotations_on(timing.frames), before, after, reach)
    return following(curves, timing, new)


def following(curves: RotationCurves, timing: SampleTimes, rotations: Array) -> Patch:
    """Return few keys that play these rotations, with one wherever there was one before."""
    near = curves.values_on(timing.frames[:1])[0]
    timing, values = with_shortest_turns(timing, rotations, lambda r: curves.values_of(r, near), 1)
    allowance = np.where(timing.main, _CLOSE, _SHORT)
    return curves.patch(timing, values, allowance, curves.key_frames)


def turned_straight(curves: RotationCurves, spans: list[Span], *, is_long: bool) -> Iterator[Patch]:
    """Turn the shortest way between the keyed poses, at the pace that the keys had.

    Within a span that `is_long`, any keys only follow the long way, and are dropped.
    """
    keyed, frames = curves.key_frames, np.unique(spans)
    breaks = [first for (_, last), (first, _) in pairwise(spans) if first > last + KEY_SPACING]
    for posed in np.split(frames, frames.searchsorted(breaks)):
        if not is_long:
            posed = np.union1d(posed, keyed[(keyed > posed[0]) & (keyed < posed[-1])])
        yield _straight(curves, posed, is_long)


def _straight(curves: RotationCurves, posed: Array, is_long: bool) -> Patch:
    parts = np.full(len(posed) - 1, _SAMPLES_PER_TURN)
    timing = SampleTimes.plain(
        SampleTimes.plain(posed).with_more(whole_frames(*span_of(posed))).frames
    )
    timing = timing.with_more(divided(posed[:-1], posed[1:], parts))
    old = curves.values_on(timing.frames)
    rotations = curves.rotations_of(old)
    for first, last in pairwise(timing.frames.searchsorted(posed)):
        chord = old[last] - old[first]
        progress = (old[first:last] - old[first]) @ chord / max(chord @ chord, 1e-12)
        rotations[first:last] = straight_between(rotations[first], rotations[last], progress)

    def values_of(rotations: Array, _frames: Array, near: Array) -> Array:
        # On the lock many values give the first pose. Those that lead on to the next are taken.
        later = curves.values_of(rotations[1:], near)
        return np.vstack([curves.values_of(rotations[:1], later[0]), later])

    tolerance = _SHORT if is_long else _STRAIGHT
    values = values_of(rotations, timing.frames, old[0])
    timing, values = refined_near_poles(timing, values, curves.rotations_of, values_of, tolerance)
    smooth = not (is_long and _is_linear(curves, span_of(posed)))
    return curves.patch(timing, values, tolerance, posed, smooth=smooth)


def loop_closed(curves: RotationCurves, span: Span) -> Patch:
    """Move each key of a loop by its share of the gap. Only a missing end gets a new key."""
    keyed, step = curves.key_frames, min(1, (span[1] - span[0]) / 3)
    inner = keyed[(keyed > span[0] + KEY_SPACING) & (keyed < span[1] - KEY_SPACING)]
    frames = np.unique(np.array([*span, span[0] + step, span[1] - step, *inner], np.float32))
    old = curves.values_on(frames := frames.astype(float))
    # A channel that repeats with an offset is meant to end elsewhere.
    loops = [curve and cycles_of(curve) for curve in curves.curves]
    goes_on = [bool(loop and "REPEAT" not in (loop.mode_before, loop.mode_after)) for loop in loops]
    (end,) = curves.rotations_of(np.where(goes_on, old[-1:], old[:1]))
    rotations = curves.rotations_of(old)
    new = with_loop_closed(frames, rotations, end)
    flips = np.abs(np.diff(old - curves.values_of(rotations, old[0]), axis=0)).max(axis=1) > _FLIP
    shifts, slopes = np.zeros((2, *old.shape))
    for rows in np.split(np.arange(len(frames)), np.flatnonzero(flips) + 1):
        values = curves.values_of(new[rows], old[rows[0]])
        shifts[rows] = curves.scaled(values, curves.sizes_of(old[rows])) - old[rows]
        if len(rows) > 1:
            slopes[rows] = np.gradient(shifts[rows], frames[rows], axis=0)
    moved = []
    for curve, start, shift, slope in zip(curves.curves, old[0], shifts.T, slopes.T, strict=True):
        keys = read_curve(curve).keys if curve else constant_keys(span[0], start)
        if not np.ptp(keys["co"][:, 1]) and len(keys["co"]) < 3:
            keys = constant_keys(np.union1d(span, inner), start)
            keys["interpolation"][:] = LINEAR
        for frame in span:
            if np.abs(keys["co"][:, 0] - frame).min() > KEY_SPACING:
                keys = with_key_on(keys, frame)[0]
        keys = rows_of(keys, np.abs(keys["co"][:, 0] - keys["co"][:, 0].clip(*span)) <= KEY_SPACING)
        at = keys["co"][:, 0].copy()
        for name in keys.keys() & {"co", *HANDLES}:
            reach = keys[name][:, 0] - at
            keys[name][:, 1] += np.interp(at, frames, shift) + reach * np.interp(at, frames, slope)
        moved.append(keys)
    return Patch(moved, KeptSides(*curves.goes_on_beyond(span).tolist()))


def _within_keys(curves: RotationCurves, span: Span, margin: float) -> Span:
    """Widen a span, but not past the ends of the keys, which would lengthen the action."""
    first, last = span[0] - margin, span[1] + margin
    if curves.motion.is_endless and not curves.loop:
        return first, last
    start, end = curves.loop or span_of(curves.key_frames)
    return max(first, min(start, span[0])), min(last, max(end, span[1]))


def _is_linear(curves: RotationCurves, span: Span) -> bool:
    for curve in curves.playing:
        keys = read_keys(curve, ("co", "interpolation"))
        rows = slice(*keys["co"][:, 0].searchsorted(span))
        if (keys["interpolation"][rows] != LINEAR).any():
            return False
    return True
