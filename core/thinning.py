"""Drop linear keys while the true error on every frame stays within an allowance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .errors import HabError
from .rotations import Array, angle_between

# Given the values that would play, the error on each frame.
Error = Callable[[Array], Array]

# A long oscillation can give up one key a round. Later rounds split near the middle instead.
_EXACT_ROUNDS = 16


def checked_tolerance(tolerance: Any) -> float:
    try:
        if 0 <= tolerance < np.inf:
            return float(tolerance)
    except (TypeError, ValueError):
        pass
    raise HabError(f"The tolerance is {tolerance!r}; give an angle of zero or more")


def thin_rotations(
    frames: Array, values: Array, rotations_of: Callable[[Array], Array], allowance: float | Array
) -> tuple[Array, Array]:
    """`thin` for the curves of one rotation, with the error as the angle between poses."""
    true = rotations_of(values)
    # Blender stores and interpolates keys in single precision.
    rounding = 4 * float(np.finfo(np.float32).eps) * (1 + np.abs(values).max())
    return thin(
        frames,
        values,
        lambda played: angle_between(rotations_of(played), true),
        np.maximum(allowance - rounding, 1e-12),
    )


def thin(
    frames: Array, values: Array, error_of: Error, allowance: float | Array
) -> tuple[Array, Array]:
    """Which of the (frames, curves) values to key, and the error that leaves on each frame.

    Each curve keeps its own keys, so a still one stays at two beside a busy one.
    """
    keep = np.zeros(values.shape, bool)
    keep[[0, -1]] = True
    rounds = 0
    while True:
        played = _played(frames, values, keep)
        failing = error_of(played) > allowance
        deviation = np.abs(played - values)
        failing &= deviation.any(axis=1)
        if not failing.any():
            break
        blamed = deviation.argmax(axis=1)
        for curve, keys in enumerate(keep.T):
            _split(keys, deviation[:, curve], failing & (blamed == curve), rounds >= _EXACT_ROUNDS)
        rounds += 1
    # Later keys make some earlier ones needless. Trying every other key keeps the trials apart.
    for offset in (1, 2, 1):
        for keys in keep.T:
            indices = np.flatnonzero(keys)
            trial = np.arange(offset, len(indices) - 1, 2)
            keys[indices[trial]] = False
            failures = np.cumsum(error_of(_played(frames, values, keep)) > allowance)
            needed = failures[indices[trial + 1]] > failures[indices[trial - 1]]
            keys[indices[trial[needed]]] = True
    return keep, error_of(_played(frames, values, keep))


def _played(frames: Array, values: Array, keep: Array) -> Array:
    curves = zip(values.T, keep.T, strict=True)
    return np.column_stack([np.interp(frames, frames[keys], curve[keys]) for curve, keys in curves])


def _split(keys: Array, deviation: Array, failing: Array, prefer_middle: bool) -> None:
    """Add a key where the curve strays furthest, in each segment that holds a failing frame."""
    starts = np.flatnonzero(keys)
    segment = np.cumsum(keys) - 1
    if prefer_middle:
        index = np.arange(len(keys))
        ends = starts[np.minimum(segment + 1, len(starts) - 1)]
        deviation = deviation * (index - starts[segment]) * (ends - index)
    is_worst = deviation == np.maximum.reduceat(deviation, starts)[segment]
    worst = np.flatnonzero(is_worst & np.logical_or.reduceat(failing, starts)[segment])
    keys[worst[np.diff(segment[worst], prepend=-1) > 0]] = True
