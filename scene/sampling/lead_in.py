"""Which whole turn a range of frames starts on.

The lead-in is the motion from the first key up to the range. Turns are counted through it, so that
a part of a shot has the same angles as the whole.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import FCurve

from ...core.continuity import wrapped
from ...core.frames import LAST_FRAME
from ...core.jobs import Job
from ...core.rotations import Array
from ...core.timing import SampleTimes
from ..animation import angle_curves, keyed_span, plays
from ..targets import Target, current_scene
from .recording import Source
from .sampler import Reads, Sampler
from .subframes import record_with_subframes

# A longer lead-in is sampled on this many frames, and between them where the keys turn fast.
_FRAMES = 64
# With more turns than this to count, single precision has long lost the angles.
_MOST_SAMPLES = 200_000
# Baked angles that are further than this from the motion are out of date, or of another view.
_SAME_ANGLE = math.radians(5)


@dataclass(frozen=True)
class SourceWithLeadIn:
    """A `Source` of some frames that also knows what came before them."""

    source: Source
    lead_in: Source | None
    lead_in_frames: Array
    baked_curves: dict[Target, list[FCurve]]
    """The three angle curves of each target that has them in the action that played."""

    def __call__(self, target: Target, prop: str) -> Array:
        return self.source(target, prop)

    def turns_to_baked_angles(self, target: Target, frames: Array, angles: Array) -> Array:
        """The whole turns that make (frames, 3) angles agree with the target's baked ones."""
        curves, key_times = self.baked_curves.get(target, []), frames / _time_stretch()
        if span := keyed_span(curves):
            for row in np.flatnonzero((key_times >= span[0]) & (key_times <= span[1]))[-1:]:
                offset = [curve.evaluate(key_times[row]) for curve in curves] - angles[row]
                if np.abs(wrapped(offset)).max() < _SAME_ANGLE:
                    return np.rint(offset / math.tau)
        return np.zeros(3)


def record_for_angles(
    sampler: Sampler, frames: Array, reads: Reads, *, continuous: bool
) -> Job[tuple[SampleTimes, Source]]:
    """Record these frames, and for continuous angles enough before and between to count turns.

    For those the frames must rise. `SampleTimes.main` marks the rows that were asked for.
    """
    if not continuous:
        return SampleTimes.plain(frames), (yield from sampler.record(frames, reads))
    motion = sampler.motion_profile(frames)
    times, source = yield from record_with_subframes(
        sampler, motion.timing(frames), reads, motion, None
    )
    return times, (yield from with_lead_in(sampler, source, reads, frames[0], motion.span))


def with_lead_in(
    sampler: Sampler,
    source: Source,
    reads: Reads,
    first_frame: float,
    keyed: tuple[float, float] | None,
) -> Job[SourceWithLeadIn]:
    """Record the motion from the start of the `keyed` span up to a source's first frame."""
    found = SourceWithLeadIn(source, None, np.empty(0), _baked_curves(sampler.targets))
    start = max(keyed[0] * _time_stretch(), -LAST_FRAME) if keyed else math.inf
    if not start < first_frame - 0.5:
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


def transformed(source: Source, change: Callable[[Source], Source]) -> Source:
    """`change(source)`, with the same change made to its lead-in."""
    if not isinstance(source, SourceWithLeadIn):
        return change(source)
    lead_in = source.lead_in and change(source.lead_in)
    return replace(source, source=change(source.source), lead_in=lead_in)


def _baked_curves(targets: Iterable[Target]) -> dict[Target, list[FCurve]]:
    found = {t: [c for c in angle_curves(t) if c and plays(c)] for t in targets if "hab_bank" in t}
    return {target: curves for target, curves in found.items() if len(curves) == 3}


def _time_stretch() -> float:
    render = current_scene().render
    return render.frame_map_new / render.frame_map_old
