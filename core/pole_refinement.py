"""Add samples near gimbal lock, where angles change fast although the rotation does not."""

from collections.abc import Callable

import numpy as np

from .frames import KEY_SPACING
from .rotations import (
    Array,
    angle_between,
    matrices_from_quaternions,
    quaternions_from_matrices,
    slerp,
)
from .timing import SampleTimes, divided

# Takes (n, 3, 3) rotations, their frames, and values to start near. Gives values with no flips.
ValuesOf = Callable[[Array, Array, Array], Array]

_MOST_PARTS, _ROUNDS = 8, 4
# Across a longer step a Bézier segment may swing wide, even if a straight one would not.
_LONG_STEP = 0.15
# Values that step further than this while the rotation does not are passing gimbal lock.
_LOCK_STEP = 0.8
# Not half way, where a miss that is the same on both sides crosses zero.
_PROBES = (0.3, 0.7)


def subdivided(
    timing: SampleTimes,
    values: Array,
    values_on: Callable[[Array], Array],
    *,
    least_parts: Callable[[Array], Array] | None = None,
    avoid: Array | None = None,
) -> tuple[SampleTimes, Array]:
    """Add samples wherever the values take a long step, and return the new times and values.

    `values_on` gives the values on any frames. From the values, `least_parts` gives the number of
    parts that each gap needs in any case. No sample is added within the (n, 2) spans of `avoid`.
    """
    for _ in range(_ROUNDS if len(values) > 1 else 0):
        frames = timing.frames
        parts = np.abs(np.diff(values, axis=0)).max(axis=1) / _LONG_STEP
        parts = np.ceil(np.maximum(parts, least_parts(values) if least_parts else 1))
        timing = timing.with_more(
            divided(frames[:-1], frames[1:], parts.clip(1, _MOST_PARTS)), avoid
        )
        if len(timing.frames) == len(frames):
            break
        values = values_on(timing.frames)
    return timing, values


def refined_near_poles(
    timing: SampleTimes,
    values: Array,
    rotations_of: Callable[[Array], Array],
    values_of: ValuesOf,
    allowance: float,
) -> tuple[SampleTimes, Array]:
    """Subdivide a rotation of which only samples are known, along the shortest arcs between them.

    Samples are added until straight lines between the values stay within `allowance` of the arcs.
    """
    sampled, rotations = timing.frames, rotations_of(values)

    def values_on(frames: Array) -> Array:
        return values_of(_on_shortest_arcs(sampled, rotations, frames), frames, values[0])

    def least_parts(values: Array) -> Array:
        # The error shrinks with the square of the gap.
        return np.sqrt(_linear_errors(values, rotations_of) / allowance)

    return subdivided(timing, values, values_on, least_parts=least_parts)


def with_shortest_turns(
    timing: SampleTimes, rotations: Array, values_of: Callable[[Array], Array], parts: int
) -> tuple[SampleTimes, Array]:
    """Return times and values for keys that turn the shortest way from each frame to the next.

    Each such gap is cut into `parts`, or into more where gimbal lock makes the values step far.
    """
    frames, values = timing.frames, values_of(rotations)
    is_at_lock = np.abs(np.diff(values, axis=0)).max(axis=1, initial=0.0) > _LOCK_STEP
    is_at_lock &= angle_between(rotations[:-1], rotations[1:]) < _LOCK_STEP
    counts = np.where(
        np.diff(frames) > 1 + KEY_SPACING, 1, np.where(is_at_lock, _MOST_PARTS, parts)
    )
    if (counts > 1).any():
        timing = timing.with_more(divided(frames[:-1], frames[1:], counts))
        values = values_of(_on_shortest_arcs(frames, rotations, timing.frames))
    return timing, values


def _on_shortest_arcs(sampled: Array, rotations: Array, frames: Array) -> Array:
    quaternions = quaternions_from_matrices(rotations)
    before = (np.searchsorted(sampled, frames, "right") - 1).clip(max=len(sampled) - 2)
    shares = (frames - sampled[before]) / np.diff(sampled)[before]
    return matrices_from_quaternions(slerp(quaternions[before], quaternions[before + 1], shares))


def _linear_errors(values: Array, rotations_of: Callable[[Array], Array]) -> Array:
    """For each gap, the angle by which a straight line between the values leaves the arc."""
    quaternions, errors = quaternions_from_matrices(rotations_of(values)), []
    for share in _PROBES:
        on_arc = slerp(quaternions[:-1], quaternions[1:], np.full(len(values) - 1, share))
        straight = values[:-1] + share * np.diff(values, axis=0)
        errors.append(angle_between(rotations_of(straight), matrices_from_quaternions(on_arc)))
    return np.max(errors, axis=0)
