"""Make the keys that keep a target within the limits that are saved with it."""

from math import radians

import numpy as np

from ...core.errors import HabError
from ...core.frames import covers, frame_range, runs, span_of, span_text
from ...core.jobs import Job
from ...core.joint import bend_and_twist
from ...core.jumps import steps_of
from ...core.limits import JOINT_ANGLES, VIEW_ANGLES, on_turn_of
from ...core.repair.limiting import held_within, slowed, with_joint_turned
from ...core.rotations import Array, angle_between
from ...core.timing import SampleTimes, within
from ..animation import cycles_of
from ..checking import Influences
from ..inspecting import JOINT_VIEW, Finding, limits_of, limits_view
from ..outcome import Outcome
from ..sampling import (
    Sampler,
    Source,
    Take,
    angles_over_frames,
    record_for_angles,
    rotations_for_reading,
    rotations_read,
    rotations_under_constraints,
    seen_matrices,
)
from ..targets import frames_per_second, parent_of, quoted
from ..view import View
from .key_fixes import following
from .rotation_curves import Patch, RotationCurves

# In radians a frame. The keys stray a little from the new motion, and must still be slow enough.
_SPEED_MARGIN = radians(0.006)
_UNCHANGED = 1e-7


class TooFewFramesError(HabError):
    """The frames that were checked cannot hold a turn at its top speed."""


def within_limits(
    curves: RotationCurves, findings: list[Finding], take: Take, blend: float
) -> Job[list[Patch]]:
    """Return the patches for findings of one limit of one target. `blend` is in frames."""
    finding, target = findings[0], curves.target
    view = JOINT_VIEW if finding.limit in JOINT_ANGLES else limits_view(target)
    mix = Influences([target], take.action_owners, turned=[target]).constraint_mix.get(target)

    def solved(source: Source, shown: Array) -> Array:
        wanted = rotations_for_reading(source, target, view, shown)
        return rotations_under_constraints(source, target, view, wanted, mix) if mix else wanted

    def reads(source: Source) -> None:
        solved(source, rotations_read(seen_matrices(source, target, view), view))

    frames, spans = take.frames, np.array([(f.first, f.last) for f in findings])
    if (
        curves.loop
        and _repeats_in(view, curves)
        and not covers(curves.loop, (spans.min(), spans.max()))
    ):
        frames, spans = frame_range(*curves.loop), np.array([curves.loop])
    with Sampler([target, *view.references], Outcome()) as sampler, sampler.playing(take):
        timing, source = yield from record_for_angles(sampler, frames, reads, continuous=True)
    ((is_defined, angles),) = angles_over_frames(
        source, [target], timing.frames, view, Outcome(), continuous=True
    )
    old = view.rules.rotations(angles)
    if finding.kind == "SPEED":
        new = _slowed(finding, timing.frames, old, spans)
    else:
        # Stepped keys go from pose to pose in no time, so they have nothing to ease.
        is_stepped = timing.jumps.any() and steps_of(timing, old).is_stepped.any()
        new = _held(finding, view, timing.frames, angles, 0 if is_stepped else blend)
    rotations, patches = solved(source, new), []
    is_defined &= np.isfinite(rotations).all(axis=(1, 2))
    is_chosen = within(timing.frames, spans + np.array([-1e-6, 1e-6]))
    is_changed = (angle_between(old, new) > _UNCHANGED) & is_defined
    for rows in _main_to_main(timing, is_changed):
        if is_chosen[rows].any():
            chosen = np.zeros(len(is_chosen), bool)
            chosen[rows] = is_defined[rows]
            patches.append(following(curves, timing.only(chosen), rotations[chosen]))
    return patches


def _repeats_in(view: View, curves: RotationCurves) -> bool:
    """Whether each repeat of a loop reads the same in a view, so that one repair does for all."""
    is_alone = view.space == "LOCAL" or not (view.references or parent_of(curves.target))
    loops = filter(None, map(cycles_of, curves.playing))
    return is_alone and all(loop.mode_after != "REPEAT_OFFSET" for loop in loops)


def _held(finding: Finding, view: View, frames: Array, angles: Array, blend: float) -> Array:
    name, rotations = finding.limit, view.rules.rotations(angles)
    if name in JOINT_ANGLES:
        values = np.unwrap(bend_and_twist(rotations)[:, JOINT_ANGLES.index(name)])
    else:
        values = angles[:, VIEW_ANGLES.index(name)]
    ends = limits_of(finding.target).ranges[name]
    values = on_turn_of(values, ends, is_compass=view.rules.compass and name == "heading")
    changes = held_within(frames, values, *ends, blend) - values
    if name in JOINT_ANGLES:
        return with_joint_turned(rotations, name, changes)
    return view.rules.rotations(angles + np.outer(changes, np.array(VIEW_ANGLES) == name))


def _slowed(finding: Finding, frames: Array, rotations: Array, spans: Array) -> Array:
    speed = (limits_of(finding.target).speed or 0.0) / frames_per_second()
    is_chosen = within((frames[:-1] + frames[1:]) / 2, spans)
    new = slowed(frames, rotations, max(speed - _SPEED_MARGIN, speed / 2), is_chosen)
    if new is None:
        raise TooFewFramesError(
            f"Frames {span_text(*span_of(frames))} are too few for {quoted(finding.target)} to "
            "turn within its top speed; check a longer range, or raise the limit"
        )
    return new


def _main_to_main(timing: SampleTimes, is_changed: Array) -> list[slice]:
    """Return the rows of each change, from the unchanged main sample before it to the one after."""
    mains = np.flatnonzero(timing.main)
    has_change = np.logical_or.reduceat(is_changed, mains)[:-1] | is_changed[mains[1:]]
    return [slice(mains[steps.start], mains[steps.stop] + 1) for steps in runs(has_change)]
