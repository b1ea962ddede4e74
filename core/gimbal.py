"""How near a motion comes to gimbal lock."""

from dataclasses import dataclass, field
from math import pi, radians

import numpy as np

from .channels import EULER_ORDERS
from .frames import spans
from .rotations import Array

DEFAULT_MARGIN = radians(5)
# Nearer to lock than this, Euler curves bend too sharply to edit.
NEAR_LOCK = radians(20)
# Clearances this close are a tie, which the order in use wins.
_TIE = 1e-5


@dataclass(frozen=True)
class GimbalReport:
    """What a scan found for one target. Angles are in radians."""

    near_pole: list[tuple[float, float]]
    """(first, last) frames of each span where attitude is within the margin of a pole."""
    clearance: dict[str, float]
    """For each Euler order, the least angle between the target's own rotation and lock: on the
    frames played, and along its keys in every action."""
    best_order: str
    """The order with the most clearance."""
    flips: list[float]
    """Frames whose keys flip, or jump by a turn, from the keys before."""
    by_action: dict[str, "GimbalReport"] = field(default_factory=dict)
    """The report of each action, if they were scanned one by one. The other fields cover all."""


def combined(
    by_action: dict[str, GimbalReport], keyed: list[dict[str, float]], mode_in_use: str
) -> GimbalReport:
    """Return one report for all takes, by their actions' names; the timeline's is "".

    `keyed` are the clearances of all the target's keys, as a new order would apply to them all.
    """
    reports = by_action.values()
    every = [*keyed, *(report.clearance for report in reports)]
    clearance = {order: min(each[order] for each in every) for order in EULER_ORDERS}
    return GimbalReport(
        [span for report in reports for span in report.near_pole],
        clearance,
        safest_order(clearance, mode_in_use),
        [frame for report in reports for frame in report.flips],
        {name: report for name, report in by_action.items() if name},
    )


def near_pole_spans(frames: Array, attitudes: Array, margin: float) -> list[tuple[float, float]]:
    """Return the spans in which the nose is within the margin of straight up or down."""
    # The slack keeps a single-precision pose that is exactly on the margin inside it.
    return spans(frames, np.abs(attitudes % pi - pi / 2) <= margin + 1e-6)


def clearances(rotations: Array) -> dict[str, float]:
    """Return for each Euler order how near the rotations come to gimbal lock, in radians.

    An order locks when its first axis, once turned, lies along its last.
    """
    result = {}
    for order in EULER_ORDERS:
        first, middle, last = ("XYZ".index(axis) for axis in order)
        turned = rotations[:, :, first]
        across = np.hypot(turned[:, first], turned[:, middle])
        result[order] = float(np.arctan2(across, np.abs(turned[:, last])).min())
    return result


def safest_order(clearance: dict[str, float], mode_in_use: str) -> str:
    """Return the Euler order that stays furthest from gimbal lock."""
    return max(clearance, key=lambda order: clearance[order] + _TIE * (order == mode_in_use))
