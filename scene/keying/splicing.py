"""Put new keys in a part of a curve, so that the rest plays as before, between frames too."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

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
    Settings,
    concatenate_keys,
    constant_keys,
    rows_of,
    with_defaults,
)
from ..targets import shot_range
from .cutting import copy_attributes, free_handles, is_close, with_key_on
from .cycles import unroll_cycles
from .resampling import resampled_keys

# These change the time at which the keys are read, so they would reach into the new ones.
_TIME_MODIFIERS = ("CYCLES", "STEPPED")
# A slope is measured over this many frames, as single precision is too coarse over fewer.
_FAR_FRAMES = 100.0


class KeptSides(NamedTuple):
    """Whether the old curve must go on playing before the new keys, and after them.

    On a side that is not kept, the value of the nearest new key holds.
    """

    before: bool
    after: bool
    is_same_motion: bool = False
    """Whether the new keys are the old motion over again, so that a loop may repeat them."""


def replace_keys_in_span(old: Curve, new: Keys, span: Span) -> Curve:
    """Return the curve with new keys in place of those in the span, and its modifiers muted.

    The other keys stay as they are, and simply lead to the new ones.
    """
    before, after = old.frames < span[0] - KEY_SPACING, old.frames > span[1] + KEY_SPACING
    if before.any() or after.any():
        new = concatenate_keys(rows_of(old.keys, before), new, rows_of(old.keys, after))
    modifiers = [modifier | {"mute": True} for modifier in old.modifiers]
    return replace(old, keys=new, modifiers=modifiers, keeps_handles=False)


def splice_into_constant(value: float, new: Keys, kept_sides: KeptSides) -> Curve:
    """Return a curve of the new keys, which goes back to a constant value on the kept sides."""
    (first, start), (last, end) = new["co"][0].tolist(), new["co"][-1].tolist()
    parts = [new]
    if kept_sides.before and not is_close(start, value):
        parts.insert(0, constant_keys(first - SEAM, value))
    if kept_sides.after and not is_close(end, value):
        parts[-1] = new | {
            "interpolation": np.append(new["interpolation"][:-1], np.uint8(CONSTANT))
        }
        parts.append(constant_keys(last + SEAM, value))
    return Curve(concatenate_keys(*parts) if len(parts) > 1 else new)


def splice(curve: FCurve, old: Curve, new: Keys, kept_sides: KeptSides) -> Curve:
    """Return a curve that plays the new keys on their frames, and as before on the kept sides.

    `old` is the data of `curve`, which is evaluated where its shape must be copied.
    """
    span = float(new["co"][0, 0]), float(new["co"][-1, 0])
    active = [modifier for modifier in old.modifiers if not modifier["mute"]]
    kinds = {modifier["type"] for modifier in active}
    own_span = (old.frames[0], old.frames[-1]) if len(old.frames) else None
    is_whole_loop = kinds == {"CYCLES"} and own_span and np.allclose(span, own_span, 0, KEY_SPACING)
    if is_whole_loop and kept_sides.is_same_motion:
        return replace(old, keys=new)
    modifiers = [modifier for modifier in old.modifiers if modifier["mute"]]
    if not (kept_sides.before or kept_sides.after):
        settings = old.settings | {"extrapolation": "CONSTANT"}
        return replace(old, keys=new, modifiers=modifiers, settings=settings)
    if own_span and own_span[1] > own_span[0] and not kinds.isdisjoint(_TIME_MODIFIERS):
        keys, loop = unroll_cycles(
            curve, old.keys, active, hull(own_span, shot_range(), _wider(span))
        )
        return replace(old, keys=_spliced_keys(keys, new, kept_sides), modifiers=loop + modifiers)
    for modifier in active:
        if modifier["type"] not in _TIME_MODIFIERS:
            modifiers += _restricted_to_outside(modifier, span, kept_sides)
    with _without_modifiers(curve):
        keys = _without_easing(curve, old.keys if own_span else constant_keys(span[0], 0.0), span)
        if own_span and curve.extrapolation == "LINEAR":
            keys = _with_extrapolation_keyed(curve, keys, _wider(span))
    return replace(old, keys=_spliced_keys(keys, new, kept_sides), modifiers=modifiers)


def _spliced_keys(old: Keys, new: Keys, kept_sides: KeptSides) -> Keys:
    """Join old and new keys. The old ones must have no easing at the cuts, nor extrapolation."""
    (first, start), (last, end) = new["co"][0].tolist(), new["co"][-1].tolist()
    frames, values = old["co"].T
    before = kept_sides.before and (
        frames[0] < first - KEY_SPACING or not is_close(values[0], start)
    )
    after = kept_sides.after and (frames[-1] > last + KEY_SPACING or not is_close(values[-1], end))
    if not (before or after):
        return new
    old, new = with_defaults(old), with_defaults(new)
    parts = [new]
    if before:
        keys, at = with_key_on(old, first)
        if is_close(keys["co"][at, 1], start):
            copy_attributes(new, 0, keys, at, "handle_left", "handle_left_type")
            parts.insert(0, rows_of(keys, slice(at)))
        else:
            keys, at = with_key_on(old, first - SEAM)
            keys["interpolation"][at] = CONSTANT
            parts.insert(0, rows_of(keys, slice(at + 1)))
    if after:
        keys, at = with_key_on(old, last)
        if is_close(keys["co"][at, 1], end):
            outgoing = ("interpolation", "easing", "back", "amplitude", "period")
            copy_attributes(new, -1, keys, at, "handle_right", "handle_right_type", *outgoing)
            parts.append(rows_of(keys, slice(at + 1, None)))
        else:
            keys, at = with_key_on(old, last + SEAM)
            new["interpolation"][-1] = CONSTANT
            parts.append(rows_of(keys, slice(at, None)))
    return concatenate_keys(*parts)


def _without_easing(curve: FCurve, keys: Keys, span: Span) -> Keys:
    """Replace a Bounce or other easing by Bézier keys where the span ends, so it can be cut."""
    for cut in (span[0] - SEAM, span[0], span[1], span[1] + SEAM):
        frames = keys["co"][:, 0]
        at = int(np.searchsorted(frames, cut))
        is_eased = 0 < at < len(frames) and keys["interpolation"][at - 1] > BEZIER
        if is_eased and np.abs(frames - cut).min() > KEY_SPACING / 2:
            keys = with_defaults(keys)
            pieces = with_defaults(
                resampled_keys(curve, (float(frames[at - 1]), float(frames[at])))
            )
            copy_attributes(keys, at - 1, pieces, 0, "handle_right", "interpolation")
            copy_attributes(keys, at, pieces, -1, "handle_left")
            free_handles(keys, [at - 1, at])
            inner = rows_of(pieces, slice(1, -1))
            keys = concatenate_keys(rows_of(keys, slice(at)), inner, rows_of(keys, slice(at, None)))
    return keys


def _with_extrapolation_keyed(curve: FCurve, keys: Keys, span: Span) -> Keys:
    """Add keys beyond the span on the lines along which the curve is extrapolated."""
    keys = with_defaults(keys)
    for end, direction, (outer, inner) in ((0, -1, HANDLES), (-1, 1, HANDLES[::-1])):
        frame, value = keys["co"][end].tolist()
        if (frame - span[end]) * direction > 0 and keys["interpolation"][end] in (BEZIER, CONSTANT):
            continue
        slope = (curve.evaluate(frame + direction * _FAR_FRAMES) - value) / (
            direction * _FAR_FRAMES
        )
        distance = direction * max((span[end] - frame) * direction, 1.0)
        key = with_defaults(constant_keys(frame + distance, value + slope * distance))
        key["interpolation"][0] = BEZIER
        key[outer][0] = key["co"][0] + direction * _FAR_FRAMES * np.array([1, slope])
        key[inner][0] = key["co"][0] - distance / 3 * np.array([1, slope])
        keys[outer][end] = keys["co"][end] + distance / 3 * np.array([1, slope])
        free_handles(key, 0)
        free_handles(keys, end)
        if end:
            keys["interpolation"][-1] = LINEAR
        keys = concatenate_keys(keys, key) if end else concatenate_keys(key, keys)
    return keys


def _restricted_to_outside(modifier: Settings, span: Span, kept_sides: KeptSides) -> list[Settings]:
    """Return copies of a modifier that act only on the kept sides of the span.

    Within the span, its effect is in the new keys already.
    """
    if not modifier["use_restricted_range"]:
        whole = {"frame_start": -LAST_FRAME, "frame_end": LAST_FRAME, "blend_in": 0, "blend_out": 0}
        modifier = modifier | whole | {"use_restricted_range": True}
    start, end = modifier["frame_start"], modifier["frame_end"]
    first, last = span[0] - SEAM / 2, span[1] + SEAM / 2
    if end <= first or start >= last:
        return [modifier]
    before = [modifier | {"frame_end": first, "blend_out": 0}] * (
        kept_sides.before and start < first
    )
    return before + [modifier | {"frame_start": last, "blend_in": 0}] * (
        kept_sides.after and end > last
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
