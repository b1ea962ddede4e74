"""Find where smoothing must stop: at cuts, at Constant keys, and where a motion starts and ends."""

import numpy as np

from ..continuity import last_good_indices
from ..frames import runs
from ..jumps import find_jumps, steps_of
from ..rotations import Array, angle_between
from ..timing import SampleTimes
from .travel import leaps

# Two samples of one pose differ by less than this, in radians.
_STILL = 1e-6


def cuts_in(timing: SampleTimes, rotations: Array, positions: Array) -> Array:
    """Mark the n - 1 steps from sample to sample in which a rotation or a position breaks."""
    frames, steps = timing.frames[timing.main], steps_of(timing, rotations)
    is_cut = find_jumps(steps.speeds, np.diff(frames)) | leaps(frames, positions[timing.main])
    owners = np.cumsum(timing.main)[:-1] - 1
    return is_cut[owners] | (steps.is_stepped[owners] & timing.jumps[:-1])


def held_poses(rotations: Array, cuts: Array, *, is_cyclic: bool) -> Array:
    """Return for each sample the row whose pose it holds, which is its own where it moves.

    A pose is held up to a cut, and before and after a motion that is no loop. Any other pause is a
    part of the motion.
    """
    is_own = np.ones(len(rotations), bool)
    for steps in runs((angle_between(rotations[:-1], rotations[1:]) < _STILL) & ~cuts):
        if cuts[steps.stop] if steps.stop < len(cuts) else not is_cyclic:
            is_own[steps.start + 1 : steps.stop + 1] = False
        elif steps.start == 0 and not is_cyclic:
            is_own[steps] = False
    return last_good_indices(is_own)
