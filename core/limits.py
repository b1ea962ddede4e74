"""A target's limits, and the spans in which a motion is outside them."""

from dataclasses import dataclass
from math import inf, pi, radians, tau
from numbers import Real

import numpy as np

from .errors import HabError
from .rotations import Array

Range = tuple[float, float]
VIEW_ANGLES, JOINT_ANGLES = ("heading", "attitude", "bank"), ("bend", "twist")
LIMITED_ANGLES = (*VIEW_ANGLES, *JOINT_ANGLES)
# A pose that is keyed on a limit may read this far past it, in single precision.
SLACK = radians(0.01)
# Blender stores limits in single precision. Any beyond this mean "no limit on this side".
_LARGEST = 1e30


@dataclass(frozen=True)
class Limits:
    """The least and the most of each angle, in radians, and a top speed in radians a second.

    None is no limit. Raises a `HabError` for a value that is not one.
    """

    heading: Range | None = None
    attitude: Range | None = None
    bank: Range | None = None
    bend: Range | None = None
    twist: Range | None = None
    speed: float | None = None

    def __post_init__(self) -> None:
        for name, given in self.ranges.items():
            object.__setattr__(self, name, _checked_range(name, given))
        speed = self.speed
        if speed is not None and not (isinstance(speed, Real) and 0 < speed < inf):
            raise HabError(f"speed is {speed!r}; give radians a second above zero, or None")

    @property
    def ranges(self) -> dict[str, Range]:
        """The angles that have limits, by name."""
        return {n: getattr(self, n) for n in LIMITED_ANGLES if getattr(self, n) is not None}


def excess(angles: Array, limit: Range, *, is_compass: bool = False) -> Array:
    """Return how far each of (n,) continuous angles is above the range, or (negative) below it."""
    angles = on_turn_of(angles, limit, is_compass=is_compass)
    beyond = angles - angles.clip(*limit)
    return np.where(np.abs(beyond) > SLACK, beyond, 0.0)


def on_turn_of(angles: Array, limit: Range, *, is_compass: bool = False) -> Array:
    """Return (n,) continuous angles with the whole turns at which they compare with a range.

    A range may reach past the angle's own, as -30 to 30 degrees does for a compass bearing. The
    angles then start on the turn that is nearest to it.
    """
    least, most = limit
    low = 0.0 if is_compass else -pi
    if least < low - SLACK or most > low + tau + SLACK:
        starts = angles[0] + tau * np.array([0, -1, 1])
        angles = angles + (starts[np.abs(starts - starts.clip(least, most)).argmin()] - angles[0])
    return angles


def _checked_range(name: str, given: Range) -> Range:
    try:
        least, most = given
        is_range = isinstance(least, Real) and isinstance(most, Real) and least <= most
    except (TypeError, ValueError):
        is_range = False
    if not is_range:
        raise HabError(f"{name} is {given!r}; give (least, most) in radians, or None")
    return float(min(max(least, -_LARGEST), _LARGEST)), float(min(max(most, -_LARGEST), _LARGEST))
