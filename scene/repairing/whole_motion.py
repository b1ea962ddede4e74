"""Stabilize and Face Travel, which give a target new rotations on every frame of a range."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from bpy.types import Object

from ...core.errors import HabError, check_choice, listed
from ...core.frames import KEY_SPACING, Span, covers, span_of
from ...core.jobs import Job
from ...core.repair.cuts import cuts_in
from ...core.repair.facing import EARTH_GRAVITY, FacingOptions, facing_travel
from ...core.repair.shots import Shots
from ...core.repair.stabilizing import StabilizeOptions, stabilized
from ...core.repair.travel import leaps
from ...core.rotations import angle_between
from ...core.timing import SampleTimes
from ..baking import BakeOptions, OrientationTrack, SampledTrack, channels_of, edit_rotations
from ..inspecting import LEAST_SEAM, is_loop
from ..outcome import Outcome
from ..sampling import Take, played_range
from ..targets import (
    Target,
    Targets,
    ancestors,
    current_scene,
    described,
    distinct_targets,
    frames_per_second,
    is_bone,
    owner_of,
    parent_of,
    parents_first,
    path_of,
    quoted,
    shot_range,
)
from ..view import View
from .loops import is_mirrored, repeated_span, rotation_channels

_LEAST_FRAMES = 3
# In radians. A target that would change by less keeps the keys that it has.
_NO_CHANGE = 1e-5


def stabilize(
    targets: Targets,
    frames: Iterable[float] | None,
    options: StabilizeOptions,
    view: View,
    space: str,
    keying: BakeOptions,
) -> Job[Outcome]:
    """Smooth and level the rotations. `space` is "WORLD", "LOCAL", or "AUTO" to choose for each."""
    check_choice("space", space, ("AUTO", "WORLD", "LOCAL"))
    chosen = parents_first(distinct_targets(targets))
    steadied_in: dict[Take, set[Target]] = defaultdict(set)

    def view_of(target: Target) -> View:
        # A bone's shake is in its joint, but the horizon is in the world.
        auto = "LOCAL" if is_bone(target) and not options.level_horizon else "WORLD"
        return replace(view, space=auto if space == "AUTO" else space)

    @cache
    def plays_loop(take: Take, obj: Object) -> bool:
        """Whether the frames are those of an action that Check takes for a loop, marked or not."""
        clip, span = take.clips[obj], span_of(take.frames)
        is_whole = clip.action and _is_same_span(played_range([clip]), span)
        return bool(is_whole and is_loop(clip, span, take.action_owners))

    def steadied(track: SampledTrack) -> OrientationTrack | None:
        rows, in_world = slice(None), track.view.space == "WORLD"
        loop = _loop_of(track, rotation_channels(track.target))
        is_all_of_shot = covers(span_of(track.timing.frames), shot_range())
        if loop and is_all_of_shot and not (in_world and parent_of(track.target)):
            rows = _rows_of(track.timing, loop) or rows  # Its repeats then follow by themselves.
        timing, old = SampleTimes(*(each[rows] for each in track.timing)), track.rotations
        is_cyclic = _is_same_span(loop, span_of(timing.frames))
        is_cyclic = is_cyclic or bool(
            angle_between(old[0], old[-1]) < LEAST_SEAM
            and plays_loop(track.take, owner_of(track.target))
        )
        cuts = cuts_in(timing, old[rows], track.positions[rows] * in_world)
        shots = Shots(timing.frames / frames_per_second(), cuts, is_cyclic)
        new = old.copy()
        new[rows] = stabilized(
            shots, old[rows], options, (False, False) if is_cyclic else track.moving_sides
        )
        # To stay as it is in the world, a child needs new keys once its parent has some.
        is_carried = in_world and not steadied_in[track.take].isdisjoint(ancestors(track.target))
        if not (is_carried or angle_between(old, new).max() > _NO_CHANGE):
            return None
        steadied_in[track.take].add(track.target)
        return track.with_rotations(new, rows)

    outcome, changed = yield from _edit("Stabilize", chosen, frames, view_of, steadied, keying)
    outcome.summary = (
        f"Stabilized {outcome.summary}"
        if changed
        else f"Stabilize changed nothing in the rotation of {described(chosen)}"
    )
    return outcome


def face_travel(
    targets: Targets,
    frames: Iterable[float] | None,
    options: FacingOptions,
    view: View,
    keying: BakeOptions,
) -> Job[Outcome]:
    """Point each target's nose along its motion in the world, and bank it into the turns."""
    chosen, scene = distinct_targets(targets), current_scene()
    metres = 1.0 if scene.unit_settings.system == "NONE" else scene.unit_settings.scale_length
    gravity = scene.gravity.length

    def faced(track: SampledTrack) -> OrientationTrack | None:
        # Positions are too coarse to give a speed between a frame and a subframe.
        main = track.timing.main
        times, positions = track.timing.frames[main], track.positions[main]
        positions = metres * positions @ view.rules.world_frame
        is_cyclic = _is_same_span(_loop_of(track, channels_of("location")), span_of(times))
        shots = Shots(times / frames_per_second(), leaps(times, positions), is_cyclic)
        new = facing_travel(shots, positions, options, gravity or EARTH_GRAVITY)
        return None if new is None else OrientationTrack(track.target, view, times, new)

    outcome, changed = yield from _edit("Face Travel", chosen, frames, view, faced, keying)
    how = "sideways " * options.keep_level
    if not changed:
        raise HabError(
            f"There is no {how}motion of {described(chosen)} to face on these frames; "
            "key the location, or add a Follow Path constraint"
        )
    if still := [quoted(target) for target in chosen if target not in changed]:
        outcome.warn(f"Left out {listed(still)}, with no {how}motion to face")
    if options.bank and not gravity:
        outcome.note("The scene's gravity is zero, so the bank is for the Earth's")
    outcome.summary = f"Faced the travel of {outcome.summary}"
    return outcome


def _edit(
    label: str,
    targets: list[Target],
    frames: Iterable[float] | None,
    view: View | Callable[[Target], View],
    new_track: Callable[[SampledTrack], OrientationTrack | None],
    keying: BakeOptions,
) -> Job[tuple[Outcome, set[Target]]]:
    """Run the checked edit on the takes that are long enough. Also returns who got new keys."""
    results: dict[Target, bool] = {}

    def new_motion(track: SampledTrack) -> list[OrientationTrack]:
        if track.timing.main.sum() < _LEAST_FRAMES:  # Among a rig's actions, some are poses.
            return []
        new = new_track(track)
        results[track.target] = bool(new or results.get(track.target))
        return [new] if new else []

    outcome = yield from edit_rotations(label, targets, frames, view, new_motion, keying)
    if not results:
        raise HabError(f"{label} needs {_LEAST_FRAMES} frames or more; take a longer range")
    return outcome, {target for target, is_changed in results.items() if is_changed}


def _loop_of(track: SampledTrack, channels: list[tuple[str, int]]) -> Span | None:
    """Return the frames of the loop that these channels play, if they play one."""
    target, take = track.target, track.take
    clip = take.clips[owner_of(target)]
    if clip.action and clip.action.use_cyclic and clip.action.use_frame_range:
        return clip.action.frame_start, clip.action.frame_end
    keyed = take.action_owners.keyed_in(clip)
    curves = [c for prop, index in channels if (c := keyed.get((path_of(target, prop), index)))]
    return None if is_mirrored(curves) else repeated_span(curves)


def _rows_of(timing: SampleTimes, span: Span) -> slice | None:
    """Return the samples of a span, if it is long enough and has a main one on each end."""
    rows = np.flatnonzero(timing.main & (timing.frames >= span[0]) & (timing.frames <= span[1]))
    is_sampled = len(rows) >= _LEAST_FRAMES and _is_same_span(span, span_of(timing.frames[rows]))
    return slice(rows[0], rows[-1] + 1) if is_sampled else None


def _is_same_span(loop: Span | None, span: Span) -> bool:
    return bool(loop and np.allclose(loop, span, 0, KEY_SPACING))
