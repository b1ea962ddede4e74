"""Continuous angles that stay the panel's reading, plus whole turns, wherever they can.

Each rotation has a second triple, (heading + pi, pi - attitude, bank + pi). It is taken only
beyond a place where the motion goes through a pole, as a loop or a hinge does.
"""

from collections.abc import Sequence
from math import pi, radians, tau

import numpy as np

from .batch import matrices_from_angles
from .continuity import make_continuous, wrapped
from .rotations import Array, angle_between

# A nose that passes a pole within this angle goes through it.
_THROUGH = radians(0.1)
# A cut turns further than this within a frame, and this many times as fast as before and after.
_CUT, _CUT_SPEED_RATIO = radians(45), 3
# Poses whose tops are this nearly as high count as equally upright.
_EQUALLY_UPRIGHT = 1e-5


def continuous_readings(readings: Array, frames: Array, near: Sequence[Array | None]) -> Array:
    """Make the (targets, n, 3) readings of rising frames continuous.

    A target with angles in `near` starts with their triple and their count of whole turns.
    """
    angles = make_continuous(readings)
    is_other = is_other_triple(angles)
    for row, start in enumerate(near):
        if is_other[row].any() or (start is not None and is_other_triple(start)):
            angles[row] = _chosen(angles[row], is_other[row], readings[row], frames, start)
        if start is not None:
            angles[row] += tau * np.rint((start - angles[row, 0]) / tau)
    return angles


def is_other_triple(angles: Array) -> Array:
    """Which of the (..., 3) angles differ from their reading by more than whole turns."""
    return np.abs(wrapped(angles[..., 1])) > pi / 2 + 1e-9


def _chosen(
    nearest: Array, is_other: Array, readings: Array, frames: Array, near: Array | None
) -> Array:
    """Take back each change of triple in `nearest` where the motion only passes near a pole."""
    rotations = matrices_from_angles(nearest)
    cuts = _cuts(rotations, frames)
    changes = np.diff(is_other)
    through = changes & ~cuts & _passes_through_pole(nearest, frames)
    wanted = np.append(False, np.logical_xor.accumulate(through))
    # A pose on a pole reads the same in both triples, so it cannot choose between them.
    heights = np.where(np.abs(readings[:, 1]) == pi / 2, -2, rotations[:, 1, 1])
    for rows in np.split(np.arange(len(frames)), np.flatnonzero(cuts) + 1):
        upright = rows[np.argmax(heights[rows] >= heights[rows].max() - _EQUALLY_UPRIGHT)]
        if rows[0] == 0 and near is not None and is_other_triple(near):
            wanted[rows] ^= _is_other_nearer(readings[0], near)
        else:
            wanted[rows] ^= wanted[upright]
    angles = np.where((wanted == is_other)[:, None], nearest, _other_triple(nearest))
    steps = wrapped(np.diff(angles, axis=0))
    # Beside a pole, heading and bank swing by about half a turn each, which must cancel out.
    swings = changes & ~through & ~cuts
    sides = np.sign(readings[1:, 1][swings])
    steps[swings, 2] = (
        wrapped(steps[swings, 2] + sides * steps[swings, 0]) - sides * steps[swings, 0]
    )
    sums = angles[0] + np.vstack([np.zeros(3), steps]).cumsum(axis=0)
    angles += tau * np.rint((sums - angles) / tau)
    first = np.argmin(wanted)
    return angles - tau * np.rint((angles[first] - readings[first]) / tau)


def _cuts(rotations: Array, frames: Array) -> Array:
    """Which steps from one sample to the next are cuts, and no part of a fast turn."""
    turns, gaps = angle_between(rotations[:-1], rotations[1:]), np.diff(frames)
    speeds = np.pad(turns / gaps, 1)
    around = np.maximum(speeds[:-2], speeds[2:])
    return (turns > _CUT * np.maximum(gaps, 1)) & (speeds[1:-1] > _CUT_SPEED_RATIO * around)


def _passes_through_pole(nearest: Array, frames: Array) -> Array:
    """For each step, whether the nose meets a pole, given that it passes one.

    A change of heading bends the nose's way, so as much as the steps on either side have is not
    counted as a miss. A straight way that misses the pole has the opposite change there.
    """
    gaps, steps = np.diff(frames), np.diff(nearest[:, 0])
    rates = np.pad(steps / gaps, 1)
    bends = np.array([rates[:-2], rates[2:], np.zeros(len(gaps))]) * gaps
    unexplained = np.abs(steps - steps.clip(bends.min(axis=0), bends.max(axis=0)))
    to_pole = np.abs(np.cos(nearest[:, 1]))
    before, after = to_pole[:-1], to_pole[1:]
    return before * after * unexplained <= _THROUGH * (before + after)


def _other_triple(angles: Array) -> Array:
    return angles * (1, -1, 1) + pi


def _is_other_nearer(reading: Array, near: Array) -> bool:
    own, other = (np.sum(wrapped(each - near) ** 2) for each in (reading, _other_triple(reading)))
    return bool(other < own)
