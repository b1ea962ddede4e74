"""Which whole turn a range of frames starts on, where a target's keys or baked angles say so.

The lead-in is the motion from the first key up to the range. Turns are counted through it, so that
a part of a shot has the same angles as the whole.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import FCurve

from ...core.channels import EULER_ORDERS
from ...core.frames import LAST_FRAME, Span, spot_checks
from ...core.jobs import Job
from ...core.rotations import Array
from ...core.timing import SampleTimes
from ..animation import ANGLE_NAMES, angle_curves, animated_paths, find_curves, keyed_span, plays
from ..targets import Target, owner_of, owners_of, rotation_path, time_stretch
from ..view import View
from .recording import Source
from .sampler import Reads, Sampler
from .subframes import record_with_subframes

# A longer lead-in is sampled on this many frames, and between them where the keys turn fast.
_FRAMES = 64
# A lead-in that needs more samples than this would take longer than most exports, and is left out.
_MOST_SAMPLES = 20_000
# A curve that is further than this from an angle, whole turns aside, holds something else.
_SAME_ANGLE = math.radians(5)


@dataclass(frozen=True)
class SourceWithLeadIn:
    """A `Source` of some frames that also knows what came before them."""

    source: Source
    euler_curves: dict[Target, list[FCurve | None]]
    """For each target whose own rotation is animated in angles: its X, Y and Z Euler curves."""
    baked_curves: dict[Target, list[FCurve | None]]
    lead_in: Source | None
    lead_in_frames: Array

    def __call__(self, target: Target, prop: str) -> Array:
        return self.source(target, prop)

    def from_the_start(self, target: Target, prop: str) -> Array:
        """A `Source` of the lead-in's frames, and then the others."""
        parts = [source(target, prop) for source in (self.lead_in, self.source) if source]
        return np.concatenate(parts)

    def turns_to_keys(
        self, target: Target, view: View, frames: Array, angles: Array, *, uses_baked: bool
    ) -> Array:
        """The whole turns that make (frames, 3) angles agree with the curves that hold them."""
        candidates: list[tuple[int, int, FCurve | None]] = []
        if curves := self.euler_curves.get(target):
            rules, nose = view.rules, view.axes_of(target)[0]
            for index, axis in ((0, rules.zero_and_up[1]), (2, nose)):
                if isinstance(axis, str) and not (index == 0 and rules.compass):
                    sign = rules.signs[index] * (-1 if axis.startswith("-") else 1)
                    candidates.append((index, sign, curves["XYZ".index(axis[-1])]))
        if uses_baked:
            candidates += [(i, 1, c) for i, c in enumerate(self.baked_curves.get(target, ()))]
        turns = np.zeros(3)
        for index, sign, curve in candidates:
            if curve and plays(curve):
                found = _turns_to_curve(curve, frames / time_stretch(), sign * angles[:, index])
                turns[index] = turns[index] if found is None else sign * found
        return turns


def record_for_angles(
    sampler: Sampler, frames: Array, reads: Reads, *, continuous: bool
) -> Job[tuple[SampleTimes, Source]]:
    """Record these frames, and for continuous angles enough before and between to count turns.

    For those the frames must rise. `SampleTimes.main` marks the rows that were asked for.
    """
    motion = sampler.motion_profile(frames)  # This also refuses keys that are not numbers.
    if not continuous:
        return SampleTimes.plain(frames), (yield from sampler.record(frames, reads))
    times, source = yield from record_with_subframes(
        sampler, motion.timing(frames), reads, motion, None
    )
    return times, (yield from with_lead_in(sampler, source, reads, frames, motion.span))


def with_lead_in(
    sampler: Sampler, source: Source, reads: Reads, sampled: Array, keyed: Span | None
) -> Job[SourceWithLeadIn]:
    """Record the motion from the start of the `keyed` span up to the source's `sampled` frames.

    One frame is a pose and not a motion, so it gets no lead-in.
    """
    first_frame = sampled[0]
    baked = {t: angle_curves(t) for t in sampler.targets if t.get(ANGLE_NAMES[0]) is not None}
    found = SourceWithLeadIn(source, _euler_curves(sampler.targets), baked, None, np.empty(0))
    start = max(keyed[0] * time_stretch(), -LAST_FRAME) if keyed else math.inf
    if not (found.euler_curves and len(sampled) > 1 and start < first_frame - 0.5):
        return found
    between = np.linspace(start, first_frame, _FRAMES).round()
    frames = np.union1d(between[(between > start) & (between < first_frame)], [start, first_frame])
    motion = sampler.motion_profile(frames)
    motion.may_jump_anywhere = False  # That would sample every frame.
    if len((times := motion.timing(frames)).frames) > _MOST_SAMPLES:
        return found
    times, recording = yield from record_with_subframes(sampler, times, reads, motion, None)
    return replace(
        found,
        lead_in=lambda target, prop: recording(target, prop)[:-1],
        lead_in_frames=times.frames[:-1],
    )


def derived_source(source: Source, derive: Callable[[Source], Source]) -> Source:
    """`derive(source)`, with the same done to its lead-in."""
    if not isinstance(source, SourceWithLeadIn):
        return derive(source)
    lead_in = source.lead_in and derive(source.lead_in)
    return replace(source, source=derive(source.source), lead_in=lead_in)


def rows_of_source(source: Source, frames: Array, rows: slice) -> Source:
    """The source on a run of its frames. Those before the run join its lead-in."""

    def inside(target: Target, prop: str) -> Array:
        return source(target, prop)[rows]

    if not isinstance(source, SourceWithLeadIn):
        return inside
    before = np.concatenate([source.lead_in_frames, frames[: rows.start]])

    def lead_in(target: Target, prop: str) -> Array:
        return source.from_the_start(target, prop)[: len(before)]

    own = lead_in if len(before) else None
    return replace(source, source=inside, lead_in=own, lead_in_frames=before)


def _euler_curves(targets: Collection[Target]) -> dict[Target, list[FCurve | None]]:
    """A quaternion holds no whole turns, and an axis and angle has no Euler curves."""
    in_angles = [target for target in targets if target.rotation_mode != "QUATERNION"]
    paths = {obj: animated_paths(obj) for obj in owners_of(in_angles)}
    return {
        t: find_curves(t, "rotation_euler", 3) if t.rotation_mode in EULER_ORDERS else []
        for t in in_angles
        if rotation_path(t) in paths[owner_of(t)]
    }


def _turns_to_curve(curve: FCurve, frames: Array, angles: Array) -> float | None:
    """The whole turns by which the curve is ahead of these angles, or None if it differs more."""
    first, last = keyed_span([curve]) or (0, 0)
    is_keyed = (frames >= first) & (frames <= last)
    rows = np.flatnonzero(is_keyed | ~is_keyed.any())
    rows = rows[spot_checks(len(rows))]
    offsets = [curve.evaluate(frame) for frame in frames[rows].tolist()] - angles[rows]
    turns = np.rint(offsets[0] / math.tau)
    return turns if np.abs(offsets - math.tau * turns).max() < _SAME_ANGLE else None
