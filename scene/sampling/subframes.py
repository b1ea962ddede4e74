"""Sample between frames too, wherever steps or fast turns would otherwise be missed."""

import numpy as np

from ...core.frames import KEY_SPACING
from ...core.jobs import Job
from ...core.rotations import Array, lengths, normalised, rotations_from_nose_and_top
from ...core.timing import SampleTimes, divided
from ..animation import MotionProfile
from .recording import Recording
from .sampler import Reads, Sampler

# Radians. A target that turns this far between two samples may have gone the other way round.
_DOUBTFUL_TURN = 1.6
_PARTS_OF_A_STEP = 5
# The extra samples for a fit stay within this many a gap, and this many matrices in all.
_MOST_PARTS_FOR_A_FIT, _MOST_MATRICES_FOR_A_FIT = 16, 5_000_000


def record_for_keys(
    sampler: Sampler,
    frames: Array,
    reads: Reads,
    motion: MotionProfile,
    parts: int,
    longest_turn: float | None,
) -> Job[tuple[SampleTimes, Recording]]:
    """Record `parts` samples a frame, and more within each large step that is not a flip.

    Leaves in `motion.flips` only those among these frames in which something takes the long way.
    """
    flips = motion.flips
    motion.flips = flips[(flips[:, 1] > frames[0]) & (flips[:, 0] < frames[-1])]
    if len(motion.flips) and (requests := sampler.matrix_requests(reads)):
        recording = yield from sampler.record(motion.flip_frames, reads)
        motion.keep_true_flips(
            rotations_from_nose_and_top(recording.matrices(requests).swapaxes(2, 3))
        )
    timing = motion.timing(frames, parts)
    if len(steps := motion.large_steps):
        timing = timing.with_more(
            divided(steps[:, 0], steps[:, 1], np.full(len(steps), _PARTS_OF_A_STEP)), motion.flips
        )
    return (yield from record_with_subframes(sampler, timing, reads, motion, longest_turn))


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
        more = _in_fast_turns(
            timing, recording.matrices(sampler.matrix_requests(reads, only_own=True)), longest_turn
        )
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
    room = (gaps / (1.3 * KEY_SPACING)).clip(min=1).astype(int)
    return divided(timing.frames[:-1], timing.frames[1:], np.minimum(parts, room))
