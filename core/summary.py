"""The extremes of a motion: how far each angle goes, its quickest turn, and its cuts."""

from dataclasses import dataclass
from math import radians

import numpy as np

from .angles import Angles
from .frames import KEY_SPACING
from .rotations import Array, angle_between
from .timing import SampleTimes

# A cut is this many times as fast as the motion on either side of it.
_CUT_RATIO = 5
# The least turn that counts as a cut: on a stepped key, and from one frame to the next.
_LEAST_STEP, _LEAST_LEAP = radians(0.05), radians(45)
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


def summary_of(times: SampleTimes, angles: Array, rotations: Array, fps: float) -> Summary:
    """Summarize (n, 3) continuous angles and their (n, 3, 3) rotations, one for each sample."""
    frames, values = times.frames[times.main], angles[times.main]
    least, most = values.min(axis=0), values.max(axis=0)
    least_at = tuple(frames[np.argmax(values <= least + _TIE, axis=0)].tolist())
    most_at = tuple(frames[np.argmax(values >= most - _TIE, axis=0)].tolist())
    speeds, cuts = _speeds_and_cuts(times, rotations)
    fastest = float(speeds.max(initial=0.0))
    row = np.argmax(speeds >= fastest - _TIE) if len(speeds) else 0
    lowest, highest = (Angles(*(extremes + 0.0).tolist()) for extremes in (least, most))
    return Summary(lowest, highest, least_at, most_at, fastest * fps, float(frames[row]), cuts)


def _speeds_and_cuts(times: SampleTimes, rotations: Array) -> tuple[Array, list[float]]:
    """Return the radians a frame from each main sample to the next, and the frames of the cuts."""
    rows = np.flatnonzero(times.main)
    if len(rows) < 2:
        return np.empty(0), []
    turns, gaps = angle_between(rotations[:-1], rotations[1:]), np.diff(times.frames)
    is_step = times.jumps[:-1] & (turns > _LEAST_STEP) & _stands_out(turns / gaps)
    is_step[is_step] = ~_on_ones(times.frames[1:][is_step])

    def summed(values: Array) -> Array:
        return np.add.reduceat((values * ~is_step)[: rows[-1]], rows[:-1])

    turned, taken = summed(turns), summed(gaps)
    speeds = turned / np.maximum(taken, KEY_SPACING)
    # A baked or imported motion has no stepped keys, so a cut is a lone leap between two frames.
    is_leap = (turned > _LEAST_LEAP) & (taken < 1 + KEY_SPACING) & _stands_out(speeds)
    frames, after_steps = times.frames[rows], times.frames[1:][is_step]
    next_frames = frames[np.searchsorted(frames, after_steps).clip(max=len(frames) - 1)]
    cuts = np.union1d(np.minimum(np.ceil(after_steps), next_frames), frames[1:][is_leap])
    return speeds * ~is_leap, cuts.tolist()


def _on_ones(steps: Array) -> Array:
    """Return which steps are among three or more on successive frames, and so play as motion."""
    is_near = np.diff(steps, prepend=-np.inf, append=np.inf) < 1.5
    is_middle = np.pad(is_near[:-1] & is_near[1:], 1)
    return is_middle[:-2] | is_middle[1:-1] | is_middle[2:]


def _stands_out(speeds: Array) -> Array:
    """Return which speeds are far above both of their neighbours."""
    padded = np.pad(speeds, 1, "reflect")
    return speeds > _CUT_RATIO * np.maximum(padded[:-2], padded[2:])
