"""Find the spans in which targets are outside the limits that are saved with them."""

from collections.abc import Iterator
from math import radians

import numpy as np

from ...core.angle_text import angle_text
from ...core.angles import SINGLE_POLE_WIDTH
from ...core.batch import angles_where_defined
from ...core.errors import HabError
from ...core.frames import runs, span_of
from ...core.jumps import Fault, steps_of
from ...core.limits import JOINT_ANGLES, VIEW_ANGLES, Range, excess
from ...core.rotations import Array
from ...core.timing import SampleTimes
from ..outcome import Outcome
from ..sampling import Source, angles_over_frames, seen_matrices
from ..targets import Target, frames_per_second
from ..view import View
from .limits import NO_LIMITS, joint_angles, limits_of, limits_view
from .playing import PlayedTake

# Its kind, its frames and size, its words for a message, and the name of its angle.
LimitFault = tuple[str, Fault, str, str]
# A turn that is keyed at the top speed may read this much faster, in radians a frame.
_SPEED_SLACK = radians(0.002)


class LimitCheck:
    """Holds the limits of some targets, to compare each take with them."""

    def __init__(self, targets: list[Target], outcome: Outcome) -> None:
        self._limits = {t: limits for t in targets if (limits := limits_of(t)) != NO_LIMITS}
        self._views: dict[Target, View] = {}
        self._outcome = outcome
        for target, limits in self._limits.items():
            if limits.speed or not limits.ranges.keys().isdisjoint(VIEW_ANGLES):
                try:
                    self._views[target] = limits_view(target)
                except HabError as error:
                    outcome.warn(str(error))
        self.references = [target for view in self._views.values() for target in view.references]

    def request(self, source: Source, target: Target) -> None:
        if target in self._views:
            seen_matrices(source, target, self._views[target])
        if self._limits and self._has_joint_limits(target):
            joint_angles(source, target)

    def faults(self, played: PlayedTake, target: Target) -> Iterator[LimitFault]:
        if target in self._views:
            yield from self._in_view(played, target, self._views[target])
        if self._limits and self._has_joint_limits(target):
            angles, ranges = joint_angles(played.source, target), self._limits[target].ranges
            is_defined = np.isfinite(angles.sum(axis=1))
            times, (bend, twist) = played.times.only(is_defined), angles[is_defined].T
            for name, values in zip(JOINT_ANGLES, (bend, np.unwrap(twist)), strict=True):
                if name in ranges:
                    yield from _outside(times, values, ranges[name], name, name)

    def _has_joint_limits(self, target: Target) -> bool:
        return not self._limits.get(target, NO_LIMITS).ranges.keys().isdisjoint(JOINT_ANGLES)

    def _in_view(self, played: PlayedTake, target: Target, view: View) -> Iterator[LimitFault]:
        limits, seen = self._limits[target], seen_matrices(played.source, target, view)
        if not angles_where_defined(seen, SINGLE_POLE_WIDTH)[1].any():
            return
        warnings_only = Outcome(warnings=self._outcome.warnings)
        ((is_defined, angles),) = angles_over_frames(
            played.source, [target], played.times.frames, view, warnings_only, continuous=True
        )
        times, angles = played.times.only(is_defined), angles[is_defined]
        for name, label, values in zip(VIEW_ANGLES, view.rules.angle_labels, angles.T, strict=True):
            if name in limits.ranges:
                is_compass = view.rules.compass and name == "heading"
                yield from _outside(times, values, limits.ranges[name], name, label, is_compass)
        if limits.speed and times.main.sum() > 1:
            yield from _too_fast(times, view.rules.rotations(angles), limits.speed)


def _outside(
    times: SampleTimes, angles: Array, ends: Range, name: str, label: str, is_compass: bool = False
) -> Iterator[LimitFault]:
    if not len(frames := times.frames[times.main]):
        return
    beyond = excess(angles[times.main], ends, is_compass=is_compass)
    for side, end, word in ((-1, ends[0], "below"), (1, ends[1], "above")):
        for rows in runs(side * beyond > 0):
            size = float(np.abs(beyond[rows]).max())
            words = f"is {_text(size)} {word} its {label.lower()} limit of {_text(end)}"
            yield "LIMIT", Fault(*span_of(frames[rows]), size), words, name


def _too_fast(times: SampleTimes, rotations: Array, limit: float) -> Iterator[LimitFault]:
    frames, fps = times.frames[times.main], frames_per_second()
    speeds = steps_of(times, rotations).speeds
    for rows in runs(speeds > limit / fps + _SPEED_SLACK):
        size = float(speeds[rows].max()) * fps
        words = f"turns at {_text(size)} a second, above its limit of {_text(limit)},"
        yield "SPEED", Fault(float(frames[rows.start]), float(frames[rows.stop]), size), words, ""


def _text(angle: float) -> str:
    return angle_text(angle, is_wrapped=False).replace(".0°", "°")
