"""Put new keys in a part of a curve, so that the rest plays as before, between frames too."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from bpy.types import FCurve

from ...core.frames import KEY_SPACING, LAST_FRAME, SEAM, Span, hull
from ..animation import (
    BEZIER,
    CONSTANT,
    HANDLES,
    LINEAR,
    Curve,
    Keys,
    completed,
    joined,
    rows_of,
    steady_keys,
)
from ..targets import shot_range
from .cutting import are_same, free, take, with_key_on
from .loops import unrolled
from .resampling import flattened

# These change the time at which the keys are read, so they would reach into the new ones.
_TIME_MODIFIERS = ("CYCLES", "STEPPED")
_FAR = 100.0


class Outside(NamedTuple):
    """On which sides the old curve must go on playing. Elsewhere the new end holds."""

    before: bool
    after: bool
    is_same_motion: bool = False
    """Whether the new keys are the old motion over again, so that a loop may repeat them."""


def overlaid(old: Curve, new: Keys, span: Span) -> Curve:
    """The old keys outside the span stay as they are, and simply lead to the new ones."""
    before, after = old.frames < span[0] - KEY_SPACING, old.frames > span[1] + KEY_SPACING
    if before.any() or after.any():
        new = joined(rows_of(old.keys, before), new, rows_of(old.keys, after))
    modifiers = [modifier | {"mute": True} for modifier in old.modifiers]
    return replace(old, keys=new, modifiers=modifiers, keeps_handles=False)


def spliced_into_still(still: float, new: Keys, outside: Outside) -> Curve:
    """For a channel that had no curve."""
    (first, start), (last, end) = new["co"][0].tolist(), new["co"][-1].tolist()
    parts = [new]
    if outside.before and not are_same(start, still):
        parts.insert(0, steady_keys(first - SEAM, still))
    if outside.after and not are_same(end, still):
        parts[-1] = new | {
            "interpolation": np.append(new["interpolation"][:-1], np.uint8(CONSTANT))
        }
        parts.append(steady_keys(last + SEAM, still))
    return Curve(joined(*parts) if len(parts) > 1 else new)


def spliced(curve: FCurve, old: Curve, new: Keys, outside: Outside) -> Curve:
    span = float(new["co"][0, 0]), float(new["co"][-1, 0])
    active = [modifier for modifier in old.modifiers if not modifier["mute"]]
    kinds = {modifier["type"] for modifier in active}
    own_span = (old.frames[0], old.frames[-1]) if len(old.frames) else None
    is_whole_loop = kinds == {"CYCLES"} and own_span and np.allclose(span, own_span, 0, KEY_SPACING)
    if is_whole_loop and outside.is_same_motion:
        return replace(old, keys=new)
    modifiers = [modifier for modifier in old.modifiers if modifier["mute"]]
    if not (outside.before or outside.after):
        settings = old.settings | {"extrapolation": "CONSTANT"}
        return replace(old, keys=new, modifiers=modifiers, settings=settings)
    if own_span and own_span[1] > own_span[0] and not kinds.isdisjoint(_TIME_MODIFIERS):
        keys, loop = unrolled(curve, old.keys, active, hull(own_span, shot_range(), _wider(span)))
        return replace(old, keys=_spliced_keys(keys, new, outside), modifiers=loop + modifiers)
    for modifier in active:
        if modifier["type"] not in _TIME_MODIFIERS:
            modifiers += _confined_outside(modifier, span, outside)
    with _without_modifiers(curve):
        keys = _without_easing(curve, old.keys if own_span else steady_keys(span[0], 0.0), span)
        if own_span and curve.extrapolation == "LINEAR":
            keys = _with_ends_drawn_out(curve, keys, _wider(span))
    return replace(old, keys=_spliced_keys(keys, new, outside), modifiers=modifiers)


def _spliced_keys(old: Keys, new: Keys, outside: Outside) -> Keys:
    """The old keys have no easing near the ends of the new ones, and hold beyond their own."""
    (first, start), (last, end) = new["co"][0].tolist(), new["co"][-1].tolist()
    frames, values = old["co"].T
    before = outside.before and (frames[0] < first - KEY_SPACING or not are_same(values[0], start))
    after = outside.after and (frames[-1] > last + KEY_SPACING or not are_same(values[-1], end))
    if not (before or after):
        return new
    old, new = completed(old), completed(new)
    parts = [new]
    if before:
        keys, at = with_key_on(old, first)
        if are_same(keys["co"][at, 1], start):
            take(new, 0, keys, at, "handle_left", "handle_left_type")
            parts.insert(0, rows_of(keys, slice(at)))
        else:
            keys, at = with_key_on(old, first - SEAM)
            keys["interpolation"][at] = CONSTANT
            parts.insert(0, rows_of(keys, slice(at + 1)))
    if after:
        keys, at = with_key_on(old, last)
        if are_same(keys["co"][at, 1], end):
            leading_on = ("interpolation", "easing", "back", "amplitude", "period")
            take(new, -1, keys, at, "handle_right", "handle_right_type", *leading_on)
            parts.append(rows_of(keys, slice(at + 1, None)))
        else:
            keys, at = with_key_on(old, last + SEAM)
            new["interpolation"][-1] = CONSTANT
            parts.append(rows_of(keys, slice(at, None)))
    return joined(*parts)


def _without_easing(curve: FCurve, keys: Keys, span: Span) -> Keys:
    """A Bounce or the like cannot be cut, so Bézier keys take its place where the span ends."""
    for cut in (span[0] - SEAM, span[0], span[1], span[1] + SEAM):
        frames = keys["co"][:, 0]
        at = int(np.searchsorted(frames, cut))
        is_eased = 0 < at < len(frames) and keys["interpolation"][at - 1] > BEZIER
        if is_eased and np.abs(frames - cut).min() > KEY_SPACING / 2:
            keys = completed(keys)
            pieces = completed(flattened(curve, (float(frames[at - 1]), float(frames[at]))))
            take(keys, at - 1, pieces, 0, "handle_right", "interpolation")
            take(keys, at, pieces, -1, "handle_left")
            free(keys, [at - 1, at])
            inner = rows_of(pieces, slice(1, -1))
            keys = joined(rows_of(keys, slice(at)), inner, rows_of(keys, slice(at, None)))
    return keys


def _with_ends_drawn_out(curve: FCurve, keys: Keys, span: Span) -> Keys:
    """Keys beyond the span, on the lines along which the curve goes on, with handles to match."""
    keys = completed(keys)
    for end, way, (outer, inner) in ((0, -1, HANDLES), (-1, 1, HANDLES[::-1])):
        frame, value = keys["co"][end].tolist()
        if (frame - span[end]) * way > 0 and keys["interpolation"][end] in (BEZIER, CONSTANT):
            continue
        slope = (curve.evaluate(frame + way * _FAR) - value) / (way * _FAR)
        reach = way * max((span[end] - frame) * way, 1.0)
        guard = completed(steady_keys(frame + reach, value + slope * reach))
        guard["interpolation"][0] = BEZIER
        guard[outer][0] = guard["co"][0] + way * _FAR * np.array([1, slope])
        guard[inner][0] = guard["co"][0] - reach / 3 * np.array([1, slope])
        keys[outer][end] = keys["co"][end] + reach / 3 * np.array([1, slope])
        free(guard, 0)
        free(keys, end)
        if end:
            keys["interpolation"][-1] = LINEAR
        keys = joined(keys, guard) if end else joined(guard, keys)
    return keys


def _confined_outside(modifier: dict[str, Any], span: Span, outside: Outside) -> list[Any]:
    """Its effect is in the new keys already, so a copy on each side takes its place."""
    if not modifier["use_restricted_range"]:
        whole = {"frame_start": -LAST_FRAME, "frame_end": LAST_FRAME, "blend_in": 0, "blend_out": 0}
        modifier = modifier | whole | {"use_restricted_range": True}
    start, end = modifier["frame_start"], modifier["frame_end"]
    first, last = span[0] - SEAM / 2, span[1] + SEAM / 2
    if end <= first or start >= last:
        return [modifier]
    before = [modifier | {"frame_end": first, "blend_out": 0}] * (outside.before and start < first)
    return before + [modifier | {"frame_start": last, "blend_in": 0}] * (
        outside.after and end > last
    )


@contextmanager
def _without_modifiers(curve: FCurve) -> Iterator[None]:
    active = [modifier for modifier in curve.modifiers if not modifier.mute]
    for modifier in active:
        modifier.mute = True
    try:
        yield
    finally:
        for modifier in active:
            modifier.mute = False


def _wider(span: Span) -> Span:
    return span[0] - 1, span[1] + 1
