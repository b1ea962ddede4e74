"""Turn the repeats of a Cycles modifier into keys, so that a part of them can be replaced."""

import math

import numpy as np
from bpy.types import FCurve

from ...core.frames import SEAM, Span
from ..animation import (
    BEZIER,
    CONSTANT,
    HANDLES,
    LINEAR,
    Keys,
    Settings,
    concatenate_keys,
    rows_of,
    with_defaults,
)
from .cutting import copy_attributes, is_close, with_key_on
from .resampling import resampled_keys


def unroll_cycles(
    curve: FCurve, keys: Keys, modifiers: list[Settings], cover: Span
) -> tuple[Keys, list[Settings]]:
    """Return keys for enough whole cycles to span `cover`, and the modifiers that repeat them.

    Without a Cycles modifier, the keys are a resampling of the curve within `cover`.
    """
    loop = next((modifier for modifier in modifiers if modifier["type"] == "CYCLES"), None)
    if loop is None:
        return resampled_keys(curve, cover), []
    start, end = keys["co"][[0, -1], 0].tolist()
    modes, period = (loop["mode_before"], loop["mode_after"]), end - start
    repeats_every = 2 if "MIRROR" in modes else 1  # A mirrored loop comes round every second time.
    # The modifier will repeat the new keys too, so a spare cycle at each end keeps those far off.
    low = (math.floor((cover[0] - start) / period / repeats_every) - 1) * repeats_every
    high = (math.ceil((cover[1] - start) / period / repeats_every) + 1) * repeats_every
    is_endless = not (loop["cycles_before"] or loop["cycles_after"] or loop["use_restricted_range"])
    kinds = set(keys["interpolation"][:-1].tolist())
    can_copy = kinds <= {LINEAR, BEZIER} or (repeats_every == 1 and max(kinds) <= BEZIER)
    if (
        is_endless
        and can_copy
        and len(modifiers) == 1
        and "NONE" not in modes
        and period > 3 * SEAM
    ):
        return _repeated_keys(keys, modes, low, high), [loop]
    return resampled_keys(curve, (start + low * period, start + high * period), period), [
        loop
    ] * is_endless


def _repeated_keys(keys: Keys, modes: tuple[str, str], low: int, high: int) -> Keys:
    """Copy the keys for the cycles from `low` up to `high`. Cycle 0 is the keys themselves."""
    parts = [_one_cycle(keys, low, modes[0])]
    for number in range(low + 1, high):
        earlier, later = parts.pop(), _one_cycle(keys, number, modes[number > 0])
        frame = later["co"][0, 0]
        if is_close(earlier["co"][-1, 1], later["co"][0, 1]):
            copy_attributes(later, 0, earlier, -1, "handle_left")
            earlier = rows_of(earlier, slice(-1))
        elif number > 0:  # On the frame of a jump, Blender plays the loop nearer the keys.
            earlier["interpolation"][-1] = CONSTANT
            later, at = with_key_on(later, frame + SEAM)
            later = rows_of(later, slice(at, None))
        else:
            earlier, at = with_key_on(earlier, frame - SEAM)
            earlier["interpolation"][at] = CONSTANT
            earlier = rows_of(earlier, slice(at + 1))
        parts += [earlier, later]
    return concatenate_keys(*parts)


def _one_cycle(keys: Keys, number: int, mode: str) -> Keys:
    """Return the keys as a Cycles modifier in this mode plays them in one cycle."""
    (start, first), (end, last) = keys["co"][[0, -1]].tolist()
    copy = with_defaults(keys)
    if mode == "MIRROR" and number % 2:
        copy = with_defaults(rows_of(copy, slice(None, None, -1)))
        copy["interpolation"] = np.roll(copy["interpolation"], -1)
        copy["handle_left"], copy["handle_right"] = copy["handle_right"], copy["handle_left"]
        for name in ("co", *HANDLES):
            copy[name][:, 0] = start + end - copy[name][:, 0]
    shift = np.array([end - start, (last - first) * (mode == "REPEAT_OFFSET")]) * number
    for name in ("co", *HANDLES):
        copy[name] += shift
    return copy
