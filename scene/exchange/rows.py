"""Which rows an export has: whose, and on which frames."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from bpy.types import Action, Scene

from ...core.errors import HabError, listed
from ...core.frames import checked_frames, frame_range, named_frames
from ...core.rotations import Array
from ..animation import ActionOwners
from ..outcome import Outcome
from ..sampling import Take, takes_for
from ..targets import (
    Target,
    current_scene,
    default_range,
    described,
    distinct_targets,
    owner_of,
    quoted,
)
from .cameras import camera_markers, is_camera, live_cameras
from .keyed_frames import keyed_frames


class Rows(NamedTuple):
    """A run of a file's rows: one target on rising frames."""

    target: Target
    frames: Array


def list_actions(target: Target) -> list[Action]:
    """The actions that "ALL" means for the target, in the order in which they are exported."""
    obj = owner_of(target)
    clips = sorted(ActionOwners([obj]).clips(obj), key=lambda clip: clip.name)
    return list(dict.fromkeys(clip.action for clip in clips if clip.action))


def rows_of_targets(
    targets: object,
    frames: Iterable[float] | None,
    actions: object,
    step: float,
    outcome: Outcome,
    *,
    only_keys: bool,
) -> dict[Take, list[Rows]]:
    """The takes to play, each with its rows. With `only_keys`, `frames` only set the range."""
    chosen = distinct_targets(targets)
    is_whole_timeline = only_keys and frames is None and actions is None
    takes = takes_for(chosen, [0] if is_whole_timeline else frames, actions, step)
    if idle := [t for t in chosen if not any(t in take.targets for take in takes)]:
        outcome.warn(f"Left out, as none of the actions is theirs: {listed(map(quoted, idle))}")
    found = {}
    for take in takes:
        own = dict.fromkeys(take.targets, np.unique(take.frames))
        if only_keys:
            limits = None if frames is None else take.frames
            own = {target: _within(keys, limits) for target, keys in keyed_frames(take).items()}
        if rows := [Rows(target, own[target]) for target in take.targets if len(own[target])]:
            found[_take_of(take, rows)] = rows
    keyless = [t for t in chosen if t not in idle and not any(t in take.targets for take in found)]
    cause = f"no transform keys{'' if frames is None else ' in the range'}"
    if not found:
        raise HabError(f"There are {cause} on {described(keyless)}; export every frame instead")
    if keyless:
        outcome.warn(f"Left out, with {cause}: {listed(map(quoted, keyless))}")
    if actions is None and camera_markers():
        _note_cuts(next(iter(found.values())), outcome)
    return found


def rows_of_scene(
    scene: Scene, frames: Iterable[float] | None, actions: object, *, only_keys: bool
) -> dict[Take, list[Rows]]:
    """The timeline, with a run of rows for each shot of the scene's live camera."""
    if scene != current_scene():
        raise HabError(f'"{scene.name}" is not the current scene; switch to it first')
    if actions is not None:
        raise HabError("The active camera follows the timeline; leave the actions option out")
    given = None if frames is None else np.unique(checked_frames(frames, 1))
    wanted = frame_range(*default_range()) if given is None else given
    markers = camera_markers()
    changes = [new.frame for old, new in pairwise(markers) if new.camera != old.camera]
    cuts = np.array([wanted[0], *changes], float)
    (take,) = takes_for(
        distinct_targets([m.camera for m in markers] or live_cameras(cuts)), [0], None
    )
    if only_keys:  # A shot's first frame counts too, or a camera that stands still has no row.
        live_keys = [
            keys[np.array([live == camera for live in live_cameras(keys)], bool)]
            for camera, keys in keyed_frames(take).items()
        ]
        wanted = _within(np.unique(np.concatenate([cuts, *live_keys])), given)
    shots = groupby(zip(live_cameras(wanted), wanted, strict=True), key=lambda row: row[0])
    rows = [Rows(camera, np.array([frame for _, frame in shot])) for camera, shot in shots]
    return {_take_of(take, rows): rows}


def _take_of(take: Take, rows: list[Rows]) -> Take:
    """The take with just the targets and the frames of these rows."""
    frames = np.unique(np.concatenate([run.frames for run in rows]))
    targets = list(dict.fromkeys(run.target for run in rows))
    return replace(take, targets=targets, frames=checked_frames(frames, len(targets)))


def _within(frames: Array, limits: Array | None) -> Array:
    return frames if limits is None else frames[(frames >= limits.min()) & (frames <= limits.max())]


def _note_cuts(rows: list[Rows], outcome: Outcome) -> None:
    for camera, frames in (run for run in rows if is_camera(run.target)):
        if (is_cut_away := np.array([live != camera for live in live_cameras(frames)])).any():
            outcome.note(
                f"Markers cut away from {quoted(camera)} on {named_frames(frames, is_cut_away)}; "
                "export the scene's Active Camera to follow the cuts"
            )
            return
