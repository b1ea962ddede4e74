"""Insert a key into a curve's data without changing the shape of the curve."""

import numpy as np

from ...core.bezier import split_segment
from ...core.frames import KEY_SPACING
from ..animation import (
    BEZIER,
    CONSTANT,
    FREE,
    HANDLES,
    LINEAR,
    Keys,
    Rows,
    concatenate_keys,
    constant_keys,
    rows_of,
    with_defaults,
)

# Values closer than this are the same to single precision.
_EPSILON = 4e-6


def with_key_on(old: Keys, frame: float) -> tuple[Keys, int]:
    """Return a copy of the keys that has one on this frame, with free handles, and its index."""
    keys, frames = with_defaults(old), old["co"][:, 0]
    at = int(np.abs(frames - frame).argmin())
    if abs(frames[at] - frame) > KEY_SPACING / 2:
        at = int(np.searchsorted(frames, frame))
        keys = _with_key_before(keys, at, frame)
    free_handles(keys, at)
    return keys, at


def _with_key_before(keys: Keys, at: int, frame: float) -> Keys:
    """Insert a key on a frame that lies just before the key with the index `at`."""
    co, kinds = keys["co"], keys["interpolation"]
    key = with_defaults(constant_keys(frame, np.interp(frame, *co.T)))
    if at == len(co):
        kinds[-1] = CONSTANT
    elif at and kinds[at - 1] == CONSTANT:
        key["co"][0, 1] = co[at - 1, 1]
    elif at and kinds[at - 1] == BEZIER:
        left, right = keys["handle_left"], keys["handle_right"]
        first, second = split_segment(
            np.array([co[at - 1], right[at - 1], left[at], co[at]]), frame
        )
        right[at - 1], key["handle_left"][0], key["co"][0, 1] = first[1], first[2], first[3, 1]
        key["handle_right"][0], left[at] = second[1], second[2]
        key["interpolation"][0] = BEZIER
        free_handles(keys, [at - 1, at])
    elif at:
        key["interpolation"][0] = LINEAR
    return concatenate_keys(rows_of(keys, slice(at)), key, rows_of(keys, slice(at, None)))


def copy_attributes(keys: Keys, row: int, source: Keys, source_row: int, *names: str) -> None:
    """Copy the named attributes from a key of `source` to a key of `keys`."""
    for name in names:
        keys[name][row] = source[name][source_row]


def free_handles(keys: Keys, rows: Rows) -> None:
    """Set both handles of these keys to Free, so that Blender does not move them."""
    for handle in HANDLES:
        keys[f"{handle}_type"][rows] = FREE


def is_close(a: float, b: float) -> bool:
    """Whether two values of a curve are the same to single precision."""
    return bool(abs(a - b) <= _EPSILON * (1 + abs(a) / 8))
