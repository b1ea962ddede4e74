"""Find where a motion breaks: stepped keys, jumps that stay, and pops that come back."""

from math import radians
from typing import NamedTuple

import numpy as np

from .frames import KEY_SPACING
from .rotations import Array, angle_between, lengths, quaternions_from_matrices, slerp, transposed
from .timing import SampleTimes

# A pop or a jump is at least this large. A jump is this many times the motion around it.
_LEAST_SIZE, _RATIO = radians(10), 3
# From this size on, a jump need only be so many times the two steps beside it.
_LARGE_JUMP, _LARGE_RATIO = radians(45), 5
# For a pop of one, two and three frames. The longer it is, the more it is like a quick gesture.
_POP_RATIOS = (2.5, 4, 7)
_LONGEST_POP = len(_POP_RATIOS)
_LEAST_KEY_STEP = radians(0.05)
# No motion counts as smoother than this, in radians a frame.
_LEAST_ROUGHNESS = radians(1)
# The frames on either side of a pop or a jump that it is compared with.
_AROUND = 4
CONTEXT_FRAMES = _LONGEST_POP + _AROUND


class Fault(NamedTuple):
    """The first and last frame of something that is wrong with a motion, and its size."""

    first: float
    last: float
    size: float


class Steps(NamedTuple):
    """The motion from each main sample to the next."""

    speeds: Array
    """Radians a frame, without what stepped keys add."""
    stepped: Array
    """The frames onto which the rotation changes in no time, as on a Constant key."""
    is_stepped: Array
    """Marks the steps that hold such a change, even where it is one of a run on every frame."""


class Pop(NamedTuple):
    """The first and last sample that are off the motion, and the most that one is, in radians."""

    first: int
    last: int
    size: float


def steps_of(times: SampleTimes, rotations: Array) -> Steps:
    """Measure the steps of (n, 3, 3) rotations, one for each sample. Two must be main samples."""
    rows = np.flatnonzero(times.main)
    turns, gaps = angle_between(rotations[:-1], rotations[1:]), np.diff(times.frames)
    is_instant = times.jumps[:-1] & (turns > _LEAST_KEY_STEP)
    is_step = is_instant.copy()
    if is_instant.any():
        is_instant &= turns / gaps > _LARGE_RATIO * _neighbours(turns / gaps, 1).max(axis=0)
        is_step &= is_instant
        is_step[is_instant] = ~_on_ones(times.frames[1:][is_instant])

    def summed(values: Array) -> Array:
        return np.add.reduceat(values[: rows[-1]], rows[:-1])

    speeds = summed(turns * ~is_step) / np.maximum(summed(gaps * ~is_step), KEY_SPACING)
    return Steps(speeds, times.frames[1:][is_step], summed(is_instant) > 0)


def pops_and_jumps(
    times: SampleTimes, rotations: Array, is_hidden: Array
) -> tuple[list[Fault], list[Fault]]:
    """Find the pops and the jumps of (n, 3, 3) rotations, one for each sample, on whole frames.

    Those of stepped keys are meant, and those beside a sample in `is_hidden` cannot be seen.
    """
    main = times.main & (times.frames % 1 == 0)
    frames, shown = times.frames[main], rotations[main]
    turns, gaps = angle_between(shown[:-1], shown[1:]), np.diff(frames)
    if not (turns > _LEAST_SIZE / 4).any():
        return [], []
    is_meant = is_hidden[main][1:] | is_hidden[main][:-1]
    speeds = turns / gaps
    if not main.all():
        steps = steps_of(times._replace(main=main), rotations)
        speeds, is_meant = steps.speeds, is_meant | steps.is_stepped
    is_jump, pops = find_jumps(speeds, gaps) & ~is_meant & (turns > _LEAST_SIZE / 2), []
    for first, last, size in find_pops(shown) if (gaps == 1).all() else ():
        if not is_meant[first - 1 : last + 1].any():
            pops.append(Fault(float(frames[first]), float(frames[last]), size))
            is_jump[first - 1 : last + 1] = False
    return pops, faults_from(frames[:-1], frames[1:], turns, is_jump)


def faults_from(firsts: Array, lasts: Array, sizes: Array, is_chosen: Array) -> list[Fault]:
    return [Fault(*row) for row in np.column_stack([firsts, lasts, sizes])[is_chosen].tolist()]


def find_jumps(speeds: Array, gaps: Array) -> Array:
    """Mark the steps, of a frame at most, that are far larger than those around them.

    `speeds` are in radians a frame, and `gaps` in frames.
    """
    turns = speeds * gaps
    is_jump = (turns >= _LEAST_SIZE - 1e-6) & (gaps < 1 + KEY_SPACING) & (len(speeds) > 1)
    if not is_jump.any():
        return is_jump
    is_lone = speeds > _RATIO * _neighbours(speeds, _LONGEST_POP).max(axis=0)
    is_large = (turns > _LARGE_JUMP) & (speeds > _LARGE_RATIO * _neighbours(speeds, 1).max(axis=0))
    return is_jump & (is_lone | is_large)


def find_pops(rotations: Array) -> list[Pop]:
    """Find where (n, 3, 3) rotations, a frame apart, leave their motion and are soon back."""
    if len(rotations) < 4:
        return []
    turns = turn_vectors(rotations[:-1], rotations[1:])
    # A pop needs a sharp change of speed, which spares nearly all frames the rest.
    is_sharp = lengths(np.diff(turns, axis=0)) > _LEAST_SIZE / 2
    if not is_sharp.any():
        return []
    # One for each sample. Nothing is known of the speed beyond the two ends.
    is_sharp, found = np.concatenate([[True], is_sharp, [True]]), list[tuple[float, Pop]]()
    for count in range(1, min(_LONGEST_POP, len(rotations) - 3) + 1):
        firsts = np.flatnonzero(is_sharp[: -count - 1] & is_sharp[count + 1 :]) + 1
        found += _pops_of_length(rotations, turns, firsts, count) if len(firsts) else []
    pops, is_taken = [], np.zeros(len(rotations), bool)
    for _, pop in sorted(found, reverse=True):
        if not is_taken[pop.first - 1 : pop.last + 2].any():
            is_taken[pop.first : pop.last + 1] = True
            pops.append(pop)
    return sorted(pops)


def _pops_of_length(
    rotations: Array, turns: Array, firsts: Array, count: int
) -> list[tuple[float, Pop]]:
    """Return those of the runs of `count` samples that are pops, each with how clear it is."""
    # The steps before and after, the nearest first. Past an end, those of the other side stand in.
    reach = np.arange(_AROUND)[:, None]
    left, right = firsts - 2 - reach, firsts + count + reach
    rows = np.array([np.where(left < 0, right, left), np.where(right >= len(turns), left, right)])
    around = turns[np.where((rows < 0) | (rows >= len(turns)), rows[:, :1], rows)]
    steady = around[:, 0].mean(axis=0)
    # In a steady spin the steps are large, but alike.
    roughness = np.minimum(_typical(lengths(around)), 2 * _typical(lengths(around - steady)))
    roughness = np.maximum(roughness, _LEAST_ROUGHNESS)
    edges = np.minimum(*(lengths(turns[n] - steady) for n in (firsts - 1, firsts + count - 1)))
    ways = (count + 1) * lengths(steady)
    is_clear = (edges > _POP_RATIOS[count - 1] * roughness) & (edges >= _LEAST_SIZE - 1e-6)
    if not (is_clear := is_clear & (ways < np.pi)).any():
        return []
    firsts, ways, clearness = firsts[is_clear], ways[is_clear], (edges / roughness)[is_clear]
    before, *inside, after = (
        quaternions_from_matrices(rotations[firsts + n]) for n in range(-1, count + 1)
    )
    shares = np.outer(np.arange(1, count + 1) / (count + 1), np.ones(len(firsts)))
    bridge = (slerp(before, after, share) for share in shares)
    sizes = np.max(list(map(_angles, inside, bridge)), axis=0)
    is_back = np.abs(_angles(before, after) - ways) < sizes
    return [
        (float(clearness[n]), Pop(int(firsts[n]), int(firsts[n]) + count - 1, float(sizes[n])))
        for n in np.flatnonzero(is_back & (sizes >= _LEAST_SIZE - 1e-6))
    ]


def _typical(sizes: Array) -> Array:
    """The largest of (2 sides, steps, n) sizes, leaving out the two steps of another pop nearby."""
    return np.maximum(sizes[:, 0].max(axis=0), np.sort(np.concatenate(sizes), axis=0)[-3])


def _angles(a: Array, b: Array) -> Array:
    return 2 * np.arccos(np.abs(np.einsum("ni,ni->n", a, b)).clip(max=1))


def turn_vectors(starts: Array, ends: Array) -> Array:
    """The shortest turns between (n, 3, 3) rotations, as (n, 3) axes times angles."""
    quaternions = quaternions_from_matrices(transposed(starts) @ ends)
    halves = np.arctan2(lengths(quaternions[:, 1:]), quaternions[:, 0])
    return quaternions[:, 1:] * (2 / np.sinc(halves / np.pi))[:, None]


def _neighbours(values: Array, reach: int) -> Array:
    """The (2 * reach, n) values on either side of each value; zero past the ends."""
    padded = np.concatenate([np.zeros(reach), values, np.zeros(reach)])
    return np.array([padded[n : n + len(values)] for n in range(2 * reach + 1) if n != reach])


def _on_ones(steps: Array) -> Array:
    """Mark the steps that are among three or more on successive frames."""
    is_near = np.diff(steps, prepend=-np.inf, append=np.inf) < 1.5
    is_middle = np.pad(is_near[:-1] & is_near[1:], 1)
    return is_middle[:-2] | is_middle[1:-1] | is_middle[2:]
