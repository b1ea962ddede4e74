"""Keep a motion within a limit on one of its angles, or on its speed."""

import numpy as np

from ..continuity import last_good_indices
from ..frames import runs
from ..rotations import (
    Array,
    angle_between,
    cross,
    lengths,
    matrices_from_quaternions,
    normalised,
    quaternions_from_matrices,
    slerp,
)
from .quaternions import quaternions_from_vectors


def held_within(times: Array, angles: Array, least: float, most: float, blend: float) -> Array:
    """Return (n,) continuous angles that ease into their limits and wait there.

    Only the samples outside the limits change, and those within the time `blend` of them.
    """
    below = _held_below(times, angles, most, blend)
    return np.minimum(-_held_below(times, -below, -least, blend), most).clip(least)


def _held_below(times: Array, angles: Array, limit: float, blend: float) -> Array:
    excess = angles - limit
    held, rounding = np.minimum(angles, limit), np.zeros(len(times))
    for rows in runs(excess > 0):
        crossings = {}
        for outside, inside in ((rows.start, rows.start - 1), (rows.stop - 1, rows.stop)):
            if 0 <= inside < len(times):
                pair = [inside, outside]
                crossings[inside - outside] = float(np.interp(0, excess[pair], times[pair]))
        waiting = crossings.get(1, np.inf) - crossings.get(-1, -np.inf)
        for direction, crossing in crossings.items():
            # The first and the last sample stay as they are, unless they are outside.
            room = crossing - times[0] if direction < 0 else times[-1] - crossing
            reach = min(blend, waiting / 2, room)
            if reach > 0:
                # This parabola takes the corner out of a motion that meets the limit at this speed.
                near = slice(*np.searchsorted(times, [crossing - reach, crossing + reach]))
                probes = crossing + direction * reach * np.array([0.5, 1])
                approach = -np.interp(probes, times, excess) / np.abs(probes - crossing)
                depth = (reach - np.abs(times[near] - crossing)) ** 2 / (4 * reach)
                rounding[near] += max(approach.min(), 0.0) * depth
    return held - rounding


def with_joint_turned(rotations: Array, angle: str, changes: Array) -> Array:
    """Add (n,) radians to the "bend" or the "twist" of rotations from rest, and keep the other."""
    if angle == "twist":
        turns = np.outer(changes, (1, 0, 0))
        return rotations @ matrices_from_quaternions(quaternions_from_vectors(turns))
    axes = cross(np.array([[1.0, 0, 0]]), rotations[:, :, 0])
    # A straight joint bends the way that it last did.
    is_bent = lengths(axes) > 1e-4
    axes = normalised(axes[last_good_indices(is_bent)]) if is_bent.any() else np.array([0, 0, 1])
    return matrices_from_quaternions(quaternions_from_vectors(axes * changes[:, None])) @ rotations


def slowed(times: Array, rotations: Array, top_speed: float, is_chosen: Array) -> Array | None:
    """Retime a motion so that it is within a top speed on some of its steps.

    It passes through the same poses, but starts the turn earlier and ends it later, by as little
    as will do. The first and the last rotation stay.

    Parameters
    ----------
    times : (n,) array
    rotations : (n, 3, 3) array
    top_speed : float
        In radians for each unit of time.
    is_chosen : (n - 1,) bool array

    Returns
    -------
    (n, 3, 3) array, or None if the times leave too little room
    """
    distances = np.append(0.0, angle_between(rotations[:-1], rotations[1:]).cumsum())
    # The motion is within the limit wherever this does not fall.
    slack = top_speed * (times - times[0]) - distances
    if slack[-1] < slack[0]:
        return None
    evened = _nearest_rising(slack, np.gradient(times)).clip(slack[0], slack[-1])
    evened[[0, -1]] = slack[[0, -1]]
    is_retimed = np.zeros(len(times), bool)
    # The new distances are at the top speed where `evened` is flat.
    for steps in runs(np.diff(evened) <= 0):
        is_retimed[steps.start : steps.stop + 1] |= is_chosen[steps].any()
    is_retimed &= np.abs(slack - evened) > 1e-12
    places = np.interp((distances + slack - evened)[is_retimed], distances, np.arange(len(times)))
    below = places.astype(int).clip(max=len(times) - 2)
    result, quaternions = rotations.copy(), quaternions_from_matrices(rotations)
    result[is_retimed] = matrices_from_quaternions(
        slerp(quaternions[below], quaternions[below + 1], places - below)
    )
    return result


def _nearest_rising(values: Array, weights: Array) -> Array:
    """Return the sequence that never falls and is nearest the values, by least squares."""
    # Each pool of samples has a mean, a weight and a count. Tuples would keep the collector busy.
    means, totals, counts = list[float](), list[float](), list[int]()
    for mean, weight in zip(values.tolist(), weights.tolist(), strict=True):
        count = 1
        while means and means[-1] > mean:
            other = totals.pop()
            mean = (mean * weight + means.pop() * other) / (weight + other)
            weight, count = weight + other, count + counts.pop()
        means.append(mean)
        totals.append(weight)
        counts.append(count)
    return np.repeat(means, counts)
