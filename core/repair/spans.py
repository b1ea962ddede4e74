"""Repair one span of a motion: bridge a pop, ease a jump, turn straight, or close a loop.

Each function takes (n,) rising times and (n, 3, 3) rotations, and returns new rotations. The rows
that it has no need to change come back exactly as they were.
"""

import numpy as np

from ..rotations import Array, lengths, matrices_from_quaternions, quaternions_from_matrices, slerp
from .quaternions import (
    continuous_quaternions,
    inverse,
    product,
    quaternions_from_vectors,
    turned,
    turns_between,
    vectors_from_quaternions,
)
from .shots import eased

# A step beside a pop is no guide to the motion if it is this many times as fast as the others.
_TRUSTED_SPEED_RATIO = 3


def bridged(times: Array, rotations: Array, first: int, last: int) -> Array:
    """Replace the rows from `first` to `last` by a curve that joins the motion on both sides.

    With motion on one side only, that side's is carried on.
    """
    rows = np.arange(first, last + 1)
    known = [row for row in (first - 2, first - 1, last + 1, last + 2) if 0 <= row < len(times)]
    quaternions = continuous_quaternions(rotations[known])
    origin = quaternions[len(known) // 2]
    turns = turns_between(origin, quaternions)
    guides = np.ones(len(known), bool)
    if len(known) == 4:
        speeds = lengths(np.diff(turns, axis=0)) / np.diff(times[known])
        guides[[0, 3]] = speeds[[0, 2]] <= _TRUSTED_SPEED_RATIO * np.maximum(
            speeds[1], speeds[::-2]
        )
    powers = np.vander(times[known][guides] - times[first])
    curve = np.vander(times[rows] - times[first], len(powers)) @ np.linalg.solve(
        powers, turns[guides]
    )
    return _with_rows(rotations, rows, turned(origin, curve))


def with_jump_eased(times: Array, rotations: Array, before: int, after: int, reach: float) -> Array:
    """Spread the jump from row `before` to row `after` over `reach` more time on each side.

    The motion that goes on beneath the jump is kept. The first and the last rotation stay.
    """
    quaternions = continuous_quaternions(rotations)
    steps = turns_between(quaternions[:-1], quaternions[1:]) / np.diff(times)[:, None]
    beside = [steps[row] for row in (before - 1, after) if 0 <= row < len(steps)]
    rate = np.mean(beside, axis=0) if beside else np.zeros(3)
    # Within the jump, and after it, this is how the motion would have gone on without it.
    inside = slice(before, after + 1)
    without = quaternions.copy()
    without[inside] = turned(quaternions[before], np.outer(times[inside] - times[before], rate))
    gap = product(inverse(without[after]), quaternions[after])
    gap *= np.copysign(1, gap[0])
    without[after:] = product(quaternions[after:], inverse(gap))
    start, end = max(times[before] - reach, times[0]), min(times[after] + reach, times[-1])
    rows = np.flatnonzero((times > start) & (times < end))
    shares = eased((times[rows] - start) / (end - start))
    new = turned(without[rows], np.outer(shares, vectors_from_quaternions(gap)))
    return _with_rows(rotations, rows, new)


def straight_between(start: Array, end: Array, progress: Array) -> Array:
    """Return the rotations these shares of the shortest way from one (3, 3) rotation to another."""
    ends = quaternions_from_matrices(np.array([start, end]))
    a, b = (np.tile(quaternion, (len(progress), 1)) for quaternion in ends)
    return matrices_from_quaternions(slerp(a, b, progress))


def with_loop_closed(times: Array, rotations: Array, end: Array) -> Array:
    """Spread the gap between the last rotation and the (3, 3) one to end in over the whole motion.

    The correction is a steady turn, so it adds the same speed on both sides of the seam, however
    few the keys. It is made in the target's axes or in its parent's, whichever leaves the lesser
    kink there.
    """
    quaternions = continuous_quaternions(rotations)
    first, last = quaternions_from_matrices(end[None])[0], quaternions[-1]
    first = first * np.copysign(1, first @ last)
    shares = (times - times[0]) / (times[-1] - times[0])
    in_parent = np.outer(shares, vectors_from_quaternions(product(first, inverse(last))))
    closed = (
        turned(quaternions, np.outer(shares, turns_between(last, first))),
        product(quaternions_from_vectors(in_parent), quaternions),
    )

    def kink(loop: Array) -> float:
        rates = turns_between(loop[[0, -2]], loop[[1, -1]]) / np.diff(times)[[0, -1], None]
        return float(lengths(rates[0] - rates[1]))

    return _with_rows(rotations, np.arange(1, len(times)), min(closed, key=kink)[1:])


def _with_rows(rotations: Array, rows: Array, quaternions: Array) -> Array:
    result = rotations.copy()
    result[rows] = matrices_from_quaternions(quaternions)
    return result
