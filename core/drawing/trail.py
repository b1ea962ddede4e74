"""A target's path as a ribbon of wing lines, each with a mark for the top. It lies in the world."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..rotations import Array, lengths, rotations_from_nose_and_top
from .arcs import NOSE_LENGTH, RADIUS
from .shapes import Drawing, Fill, Lines, cached

_MOST_POINTS, _MOST_WING_LINES = 750, 250
# Pixels at an interface scale of 1.
_HALF_SPAN, _TOP_LENGTH, _SPACING = 20, 12, 12


@dataclass(frozen=True, eq=False)
class Trail:
    """Where one target was and how it was turned, thinned for drawing."""

    positions: Array
    axes: Array
    """(n, 3, 3): the nose, the top and the right wing as columns."""
    stays_in_place: bool
    """Whether it moves less than its own size, so that the track of its nose is drawn."""


def trail_of(positions: Array, bodies: Array, size: float) -> Trail:
    """Thin a motion for drawing. The columns of `bodies` are its nose and top, of any length."""
    step = math.ceil(len(positions) / _MOST_POINTS)
    rows = np.union1d(np.arange(0, len(positions), step), [len(positions) - 1])
    stays_in_place = bool(np.linalg.norm(np.ptp(positions, axis=0)) < size)
    return Trail(positions[rows], rotations_from_nose_and_top(bodies[rows]), stays_in_place)


def trail(shown: Trail, pixel: float, scale: float) -> Drawing:
    """Draw the ribbon at one size on screen. `pixel` is the length of a pixel in the world."""
    # In steps, so that a zoom seldom makes it anew.
    return _ribbon(shown, scale * 2 ** (round(8 * math.log2(pixel)) / 8), scale)


@lru_cache(maxsize=4)
def _ribbon(shown: Trail, unit: float, scale: float) -> Drawing:
    nose, top, wing = np.moveaxis(unit * shown.axes, 2, 0)
    middle = shown.positions + shown.stays_in_place * NOSE_LENGTH * RADIUS * nose
    left, right = middle - _HALF_SPAN * wing, middle + _HALF_SPAN * wing
    # Wing lines are even in time, so that they show the speed, and on average a little apart.
    travel = max(lengths(np.diff(tip, axis=0)).sum() for tip in (left, right)) / unit
    some = slice(None, None, math.ceil(len(middle) / min(1 + travel / _SPACING, _MOST_WING_LINES)))

    def in_turn(*points: Array) -> list[list[float]]:
        return np.stack(points, axis=1).reshape(-1, 3).tolist()

    quads = in_turn(left[:-1], right[:-1], right[1:], left[:-1], right[1:], left[1:])
    shapes: list[Fill | Lines] = [
        Fill("trail_fill", quads),
        Lines("trail_spoke", scale, in_turn(shown.positions[some], middle[some])),
        Lines("trail", scale, in_turn(left[:-1], left[1:], right[:-1], right[1:])),
        Lines("trail", scale, in_turn(left[some], right[some])),
        Lines("pointer", 1.5 * scale, in_turn(middle[some], (middle + _TOP_LENGTH * top)[some])),
    ]
    return Drawing(cached(shapes))
