"""Work out from positions which way something travels, how fast, and when it is at rest."""

from typing import NamedTuple

import numpy as np

from ..continuity import last_good_indices
from ..rotations import Array, lengths, normalised
from .shots import Shots

# Blender's positions are single precision: a step under this share of them may be rounding.
_ROUNDING = 4e-7
# Under both this share of its top speed and these metres a second, it may be hovering.
_HOVER_SHARE, _HOVER_SPEED = 0.05, 0.5
# A slow stretch is travel all the same if it gets this share of its length away from its start.
_STRAIGHT = 0.7
# Where smoothing leaves less than this share of the speed, the rest was jitter on the spot.
_STEADY = 0.15
# A leap is this many times as fast as the steps on either side of it.
_LEAP_RATIO = 20


class Travel(NamedTuple):
    """The smoothed motion along a path, on each of its n samples."""

    directions: Array
    """(n, 3) unit vectors. At rest each is the last there was, or else the first to come."""
    speeds: Array
    """(n,) metres a second, and zero at rest."""
    bends: Array
    """(n, 3) rates at which the directions change, in radians a second."""
    legs: Shots
    """The times, also cut wherever it starts, stops or reverses."""


def leaps(times: Array, positions: Array) -> Array:
    """Return which of the n - 1 steps between (n, 3) positions are cuts, and no motion."""
    steps = lengths(np.diff(positions, axis=0))
    speeds = np.pad(steps / np.diff(times), 1, "reflect")
    stands_out = speeds[1:-1] > _LEAP_RATIO * np.maximum(speeds[:-2], speeds[2:])
    return stands_out & (steps > _LEAP_RATIO * _ROUNDING * np.abs(positions).max())


def travel_of(shots: Shots, positions: Array, smoothing: float) -> Travel | None:
    """Return the travel along (n, 3) positions in metres, or None if they go nowhere."""
    raw = shots.rates(positions)
    velocities = shots.smoothed(raw, smoothing, keeps_direction=True)
    is_moving = _is_moving(shots, positions, raw, velocities, smoothing)
    if not is_moving.any():
        return None
    # A shot that starts at rest looks ahead, and not back across the cut.
    before = last_good_indices(is_moving)
    after = len(raw) - 1 - last_good_indices(is_moving[::-1])[::-1]
    looks_ahead = (shots.numbers[before] != shots.numbers) & (shots.numbers[after] == shots.numbers)
    held = np.where(looks_ahead, after, before)
    if shots.is_cyclic and not shots.cuts.any():
        held[: after[0]] = before[-1]
    directions = normalised(velocities[held])
    reverses = np.einsum("ni,ni->n", directions[:-1], directions[1:]) < 0
    legs = shots.with_cuts(np.diff(is_moving) | reverses)
    # Smoothing cuts corners, which would slow a steady turn. The speed along the path is kept.
    along = np.einsum("ni,ni->n", raw, directions)[:, None]
    speeds = shots.smoothed(along, smoothing, keeps_direction=True)[:, 0].clip(0) * is_moving
    return Travel(directions, speeds, legs.rates(directions), legs)


def _is_moving(
    shots: Shots, positions: Array, raw: Array, velocities: Array, smoothing: float
) -> Array:
    steps = lengths(np.diff(positions, axis=0)) * ~shots.cuts
    has_step = np.pad(steps > _ROUNDING * np.abs(positions[1:]).max(axis=1), 1)
    speeds = lengths(velocities)
    with_jitter = shots.smoothed(lengths(raw)[:, None], smoothing, keeps_direction=True)[:, 0]
    is_moving = (has_step[:-1] | has_step[1:]) & (speeds > np.maximum(_STEADY * with_jitter, 1e-12))
    is_slow = speeds < min(_HOVER_SHARE * speeds.max(), _HOVER_SPEED)
    firsts, pasts = np.flatnonzero(np.diff(is_slow, prepend=False, append=False)).reshape(-1, 2).T
    distances = np.append(0.0, steps.cumsum())
    covered = distances[pasts - 1] - distances[firsts]
    hovers = lengths(positions[pasts - 1] - positions[firsts]) < _STRAIGHT * covered
    is_moving[is_slow] &= ~np.repeat(hovers, pasts - firsts)
    return is_moving
