"""Point the nose along a path, and bank into its turns."""

from dataclasses import dataclass
from math import pi, radians, sin, tau

import numpy as np

from ..continuity import last_good_indices, wrapped
from ..frames import runs
from ..rotations import (
    Array,
    cross,
    lengths,
    matrices_from_quaternions,
    normalised,
    side_by_side,
)
from .options import checked_bank, checked_number, checked_seconds
from .quaternions import (
    continuous_quaternions,
    inverse,
    running_product,
    shortest_arcs,
    turned,
    turns_between,
)
from .shots import Shots, eased
from .travel import Travel, travel_of

EARTH_GRAVITY = 9.81
_UP = np.array([0.0, 1.0, 0.0])
# A path that comes within the first attitude passes the vertical. The wings are then carried
# through from where it is as steep as the second, and not kept level.
_VERTICAL, _STEEP = sin(radians(72)), sin(radians(55))
# Going over a crest lightens the load. Less than this share of gravity would make the bank jitter.
_LEAST_LOAD = 0.5
# A loop is over once the path bends less than this share of what it did at the vertical.
_LOOP_BEND = 0.25
# The seconds taken to roll upright after a half loop, and the least for turning to a new direction.
_HALF_ROLL, _LEAST_TURN = 1.5, 0.25


@dataclass(frozen=True)
class FacingOptions:
    """How to face the direction of travel. Making one checks its values."""

    bank: float = 1.0
    """Scales the bank of a coordinated turn: 0 for none, and negative to lean outward."""
    max_bank: float = radians(80)
    smoothing: float = 0.25
    """In seconds: the standard deviation of a Gaussian that would remove about as much."""
    keep_level: bool = False
    """Whether to ignore climbs and dives, so that the attitude is zero."""

    def __post_init__(self) -> None:
        vars(self).update(
            bank=checked_number(
                "bank", self.bank, "a factor: 1 for a coordinated turn, 0 for none"
            ),
            max_bank=checked_bank("max_bank", self.max_bank),
            smoothing=checked_seconds("smoothing", self.smoothing),
            keep_level=bool(self.keep_level),
        )


def facing_travel(
    shots: Shots, positions: Array, options: FacingOptions, gravity: float = EARTH_GRAVITY
) -> Array | None:
    """Return the rotations of something that flies along a path.

    Parameters
    ----------
    shots : Shots
        The n times, cut where the position leaps.
    positions : (n, 3) array
        In metres, with Y up.
    options : FacingOptions
    gravity : float
        In metres a second squared, above zero.

    Returns
    -------
    (n, 3, 3) array, or None if the positions go nowhere
        In the site's axes: the columns are the nose, the top and the wing.
    """
    if options.keep_level:
        positions = positions * (1, 0, 1)
    travel = travel_of(shots, positions, options.smoothing)
    if travel is None:
        return None
    noses = travel.directions
    tops = _unbanked_tops(travel)
    wings = cross(noses, tops)
    accelerations = travel.bends * travel.speeds[:, None]
    # Upside down in a loop, gravity pulls towards the top, and the wings carry less.
    loads = _dot(accelerations, tops) + gravity * tops[:, 1]
    banks = np.arctan2(_dot(accelerations, wings), np.maximum(loads, _LEAST_LOAD * gravity))
    banks = np.clip(options.bank * banks, -options.max_bank, options.max_bank)
    # A sharp corner reaches the most bank at once, so the roll into it is smoothed too.
    banks = travel.legs.smoothed(banks[:, None], options.smoothing / 2)[:, 0]
    banks = banks.clip(-options.max_bank, options.max_bank)
    unbanked = continuous_quaternions(side_by_side(noses, tops, wings))
    quaternions = turned(unbanked, np.outer(banks, (1, 0, 0)))
    sudden = np.flatnonzero(travel.legs.cuts & ~shots.cuts) + 1
    _ease_turns(shots, quaternions, sudden, max(2 * options.smoothing, _LEAST_TURN))
    return matrices_from_quaternions(quaternions)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ni,ni->n", a, b)


def _unbanked_tops(travel: Travel) -> Array:
    """Return tops that keep the wings level, except as the nose goes through the vertical."""
    noses, legs = travel.directions, travel.legs
    wings = cross(noses, _UP[None])
    has_heading = lengths(wings) > 1e-6
    # Straight up or down, the heading is the last that there was.
    wings = wings[last_good_indices(has_heading)] if has_heading.any() else np.array([[0.0, 0, 1]])
    tops = normalised(cross(wings, noses))
    steepness, bends = _steepness(noses, legs.cuts), lengths(travel.bends)
    for rows in legs.rows_where(steepness > _VERTICAL):
        if rows.stop - rows.start > 1:
            parts = (legs.times, noses, tops, steepness, bends)
            tops[rows] = _tops_through_vertical(*(part[rows] for part in parts))
    return tops


def _steepness(noses: Array, cuts: Array) -> Array:
    """Return the sine of each climb or dive, or of a steeper one between it and a neighbour."""
    axes = cross(noses[:-1], noses[1:])
    has_peak = (cross(axes, noses[:-1])[:, 1] * cross(axes, noses[1:])[:, 1] < 0) & ~cuts
    peaks = np.zeros(len(noses) + 1)
    peaks[1:-1][has_peak] = lengths(normalised(axes[has_peak])[:, ::2])
    return np.maximum(np.abs(noses[:, 1]), np.maximum(peaks[:-1], peaks[1:]))


def _tops_through_vertical(
    times: Array, noses: Array, level_tops: Array, steepness: Array, bends: Array
) -> Array:
    """Return the tops for one leg. Rolls are measured from a top that is carried with no twist."""
    arcs = inverse(normalised(shortest_arcs(noses[:-1], noses[1:])))
    # Each row of an inverse rotation is where that rotation takes an axis.
    carried_tops = level_tops[0] @ matrices_from_quaternions(
        running_product(np.vstack([(1.0, 0, 0, 0), arcs]))
    )
    carried_wings = cross(noses, carried_tops)
    rolls = np.unwrap(np.arctan2(_dot(level_tops, carried_wings), _dot(level_tops, carried_tops)))
    is_level = np.ones(len(times), bool)
    for rows in runs(steepness > _STEEP):
        is_level[rows] = steepness[rows].max() <= _VERTICAL
    if not is_level.any():
        is_level[steepness.argmin()] = True
    previous = None
    for rows in runs(is_level):
        if previous is not None:
            # Level wings fit two ways up. The one that needs the lesser roll is taken.
            needed = rolls[rows.start] - rolls[previous]
            is_inverted = abs(wrapped(needed)) > pi / 2 + 1e-3
            rolls[rows] -= pi * is_inverted
            rolls[rows] -= tau * np.rint((needed - pi * is_inverted) / tau)
            if is_inverted:
                in_loop = bends[rows] > _LOOP_BEND * bends[previous : rows.start].mean()
                rolls[rows] += _half_roll(times[rows], in_loop)
        previous = rows.stop - 1
    rolls = np.interp(times, times[is_level], rolls[is_level])[:, None]
    return carried_tops * np.cos(rolls) + carried_wings * np.sin(rolls)


def _half_roll(times: Array, in_loop: Array) -> Array:
    """Return the roll that turns upright again once a loop is left at its top, given the time."""
    for rows in runs(~in_loop):
        if times[rows.stop - 1] - times[rows.start] >= _HALF_ROLL:
            return pi * eased((times - times[rows.start]) / _HALF_ROLL)
    return np.zeros(len(times))


def _ease_turns(shots: Shots, quaternions: Array, sudden: Array, seconds: float) -> None:
    """Spread, in place, each sudden turn onto one of these rows over the time that follows it."""
    times = shots.times
    for row, next_sudden in zip(sudden, [*sudden[1:], len(times)], strict=False):
        last = shots.lasts[shots.numbers[row]]
        # A loop must end as it begins, so the turn is over by then.
        duration = min(seconds, times[last] - times[row - 1]) if shots.is_cyclic else seconds
        end = np.searchsorted(times, times[row - 1] + duration)
        rows = slice(row, min(end, next_sudden, last + 1))
        before = quaternions[row - 1] * np.copysign(1, quaternions[row - 1] @ quaternions[row])
        remaining = 1 - eased((times[rows] - times[row - 1]) / duration)
        gap = turns_between(quaternions[row], before)
        quaternions[rows] = turned(quaternions[rows], np.outer(remaining, gap))
