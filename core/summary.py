"""The extremes of a motion: how far each angle goes, its quickest turn, and its cuts."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .angles import Angles
from .jumps import find_jumps, steps_of
from .rotations import Array
from .timing import SampleTimes

# Angles this close, in radians, differ only by single precision. The earlier frame is named.
_TIE = 2e-6


@dataclass(frozen=True)
class Summary:
    """How far and how fast one target turns over some frames. Angles are in radians."""

    least: Angles
    """The lowest value of each angle. Whole turns are counted, as in a bake."""
    most: Angles
    """The highest value of each angle."""
    least_at: tuple[float, float, float]
    """The first frame on which each angle has its lowest value."""
    most_at: tuple[float, float, float]
    """The first frame on which each angle has its highest value."""
    fastest: float
    """The quickest turn about any axis, in radians a second. Cuts are left out."""
    fastest_at: float
    """The frame on which the quickest turn starts."""
    cuts: list[float]
    """The frames onto which the rotation jumps, as it does on a stepped key."""
    by_action: dict[str, "Summary"] = field(default_factory=dict)
    """The summary of each action, if they were played one by one. The other fields cover all."""


class Extremes(NamedTuple):
    """The least and the most of one angle, and the first frame of each."""

    least: float
    most: float
    least_at: float
    most_at: float


def extremes_of(frames: Array, angles: Array) -> Extremes:
    least, most = float(angles.min()), float(angles.max())
    rows = [np.argmax(angles <= least + _TIE), np.argmax(angles >= most - _TIE)]
    return Extremes(least + 0.0, most + 0.0, *frames[rows].tolist())


def combined(by_action: dict[str, Summary]) -> Summary:
    """Return one summary for several actions. Each frame is in the action that has the extreme."""
    parts = by_action.values()
    lows = [min((part.least[n], part.least_at[n]) for part in parts) for n in range(3)]
    highs = [max((part.most[n], -part.most_at[n]) for part in parts) for n in range(3)]
    (least, least_at), (most, most_at) = np.array(lows).T, np.array(highs).T
    quickest = max(parts, key=lambda part: part.fastest)
    return Summary(
        Angles(*least.tolist()),
        Angles(*most.tolist()),
        tuple(least_at.tolist()),
        tuple((-most_at).tolist()),
        quickest.fastest,
        quickest.fastest_at,
        [frame for part in parts for frame in part.cuts],
        by_action,
    )


def summary_of(times: SampleTimes, angles: Array, rotations: Array, fps: float) -> Summary:
    """Summarize (n, 3) continuous angles and their (n, 3, 3) rotations, one for each sample."""
    frames, values = times.frames[times.main], angles[times.main]
    least, most, least_at, most_at = zip(*(extremes_of(frames, v) for v in values.T), strict=True)
    speeds, cuts = _speeds_and_cuts(times, rotations)
    fastest = float(speeds.max(initial=0.0))
    row = np.argmax(speeds >= fastest - _TIE) if len(speeds) else 0
    lowest, highest = Angles(*least), Angles(*most)
    return Summary(lowest, highest, least_at, most_at, fastest * fps, float(frames[row]), cuts)


def _speeds_and_cuts(times: SampleTimes, rotations: Array) -> tuple[Array, list[float]]:
    """Return the radians a frame from each main sample to the next, and the frames of the cuts."""
    frames = times.frames[times.main]
    if len(frames) < 2:
        return np.empty(0), []
    steps = steps_of(times, rotations)
    # A baked or imported motion has no stepped keys, so there a cut is a jump between two frames.
    is_jump = find_jumps(steps.speeds, np.diff(frames))
    next_frames = frames[np.searchsorted(frames, steps.stepped).clip(max=len(frames) - 1)]
    cuts = np.union1d(np.minimum(np.ceil(steps.stepped), next_frames), frames[1:][is_jump])
    return steps.speeds * ~is_jump, cuts.tolist()
