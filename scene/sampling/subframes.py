"""Sample between frames too, wherever steps or fast turns would otherwise be missed."""

import numpy as np

from ...core.jobs import Job
from ...core.rotations import Array, lengths, normalised
from ...core.timing import SampleTimes, divided
from ..animation import MotionProfile
from .recording import Recording
from .sampler import Reads, Sampler

# Radians. A target that turns this far between two samples may have gone the other way round.
_DOUBTFUL_TURN = 1.6
# The extra samples for a fit stay within this many a gap, and this many matrices in all.
_MOST_PARTS_FOR_A_FIT, _MOST_MATRICES_FOR_A_FIT = 16, 5_000_000


def record_with_subframes(
    sampler: Sampler,
    timing: SampleTimes,
    reads: Reads,
    motion: MotionProfile,
    longest_turn: float | None,
) -> Job[tuple[SampleTimes, Recording]]:
    """Record these times, and more wherever a target turns faster than its curves suggested.

    With `longest_turn`, also add samples wherever one turns further than that between two. Returns
    the times that were recorded in the end.
    """
    recording = yield from sampler.record(timing.frames, reads)
    for _ in range(2 if sampler.may_outrun_keys else 1 if longest_turn else 0):
        more = _in_fast_turns(timing, recording.matrices(sampler.own_matrices(reads)), longest_turn)
        closer, longest_turn = timing.with_more(more, motion.flips), None
        if len(closer.frames) == len(timing.frames):
            break
        timing, recording = closer, (yield from sampler.record(closer.frames, reads))
    return timing, recording


def _in_fast_turns(timing: SampleTimes, matrices: Array, longest_turn: float | None) -> Array:
    """Frames that cut up the gaps in which a target turns far, or is fast on both sides."""
    chords = lengths(np.diff(normalised(matrices[:, :, :2, :3]), axis=0))
    turns = 2 * np.arcsin(np.fmax.reduce(chords, axis=(1, 2), initial=0.0).clip(max=2) / 2)
    gaps = np.diff(timing.frames)
    speeds = np.pad(turns / gaps, 1, "reflect") if len(gaps) > 1 else np.zeros(len(gaps) + 2)
    turns = np.maximum(turns, np.minimum(speeds[:-2], speeds[2:]) * gaps)
    parts = np.where(turns > _DOUBTFUL_TURN, np.ceil(2 * turns / _DOUBTFUL_TURN).clip(max=32), 1)
    if longest_turn:
        most = min(_MOST_PARTS_FOR_A_FIT, _MOST_MATRICES_FOR_A_FIT // max(chords[..., 0].size, 1))
        parts = np.maximum(parts, np.ceil(turns / longest_turn).clip(max=most))
    return divided(timing.frames[:-1], timing.frames[1:], parts)
