"""Near gimbal lock angles race between two samples, while the rotation itself goes straight on."""

from collections.abc import Callable

import numpy as np

from .rotations import (
    Array,
    angle_between,
    matrices_from_quaternions,
    quaternions_from_matrices,
    slerp,
)
from .timing import SampleTimes, divided

# From (n, 3, 3) rotations to values with no flips, the first of them near the given ones.
ValuesOf = Callable[[Array, Array], Array]

_MOST_PARTS, _ROUNDS = 8, 4
# Across a longer step a Bézier segment may swing wide, even if a straight one would not.
_LONG_STEP = 0.15
# Not half way, where a miss that is the same on both sides crosses zero.
_PROBES = (0.3, 0.7)


def refined_near_poles(
    timing: SampleTimes,
    values: Array,
    rotations_of: Callable[[Array], Array],
    values_of: ValuesOf,
    allowance: float,
) -> tuple[SampleTimes, Array]:
    """With more samples on the shortest way between two, where values could stray from it."""
    turns = quaternions_from_matrices(rotations_of(values))
    for _ in range(_ROUNDS if len(values) > 1 else 0):
        old = timing.frames
        strays = np.max([_strays(values, turns, rotations_of, share) for share in _PROBES], axis=0)
        steps = np.abs(np.diff(values, axis=0)).max(axis=1)
        # A stray shrinks with the square of the gap.
        parts = np.ceil(np.maximum(np.sqrt(strays / allowance), steps / _LONG_STEP))
        parts = parts.clip(1, _MOST_PARTS)
        timing = timing.with_more(divided(old[:-1], old[1:], parts))
        if len(timing.frames) == len(old):
            break
        before = (np.searchsorted(old, timing.frames, "right") - 1).clip(max=len(old) - 2)
        shares = (timing.frames - old[before]) / np.diff(old)[before]
        turns = slerp(turns[before], turns[before + 1], shares)
        values = values_of(matrices_from_quaternions(turns), values[0])
    return timing, values


def _strays(
    values: Array, turns: Array, rotations_of: Callable[[Array], Array], share: float
) -> Array:
    """That far through each gap."""
    shortest = slerp(turns[:-1], turns[1:], np.full(len(turns) - 1, share))
    straight = values[:-1] + share * np.diff(values, axis=0)
    return angle_between(rotations_of(straight), matrices_from_quaternions(shortest))
