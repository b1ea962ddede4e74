"""Step through frames and store what they show, in a temporary scene or in the real one."""

import time
from collections.abc import Callable, Collection, Iterable

import bpy
import numpy as np
from bpy.types import ID, Armature

from ...core.jobs import Job, Progress
from ...core.rotations import Array
from ...core.timing import whole_frames
from ..animation import animated_paths
from ..targets import Target, current_scene, is_bone, owner_of, owners_of, path_of
from ..timeline import frame_kept, go_to
from .driver_races import RaceGuard
from .frame_handlers import has_frame_handlers
from .recording import PlayedFrames, Request, SampleBuffer
from .temporary_scene import TemporaryScene

_SECONDS_BETWEEN_YIELDS = 0.05


def played_in_temporary_scene(
    temporary_scene: TemporaryScene,
    race_guard: RaceGuard,
    frames: Array,
    requests: Collection[Request],
    label: str,
) -> Job[PlayedFrames]:
    """Play the frames, and record the requested properties. `label` names the progress."""
    still = unanimated(requests)
    moving = SampleBuffer(_without(requests, still), len(frames), temporary_scene.collection)
    times, row = frames.tolist(), 0
    while row < len(times):
        with race_guard.overridden_keys_muted(times[row]):
            race_guard.go_to(times[row])
            moving.point_at(temporary_scene.evaluated)
            deadline = time.monotonic() + _SECONDS_BETWEEN_YIELDS
            moving.fill(row)
            while (row := row + 1) < len(times) and time.monotonic() < deadline:
                race_guard.go_to(times[row])
                moving.fill(row)
        if row < len(times):
            yield Progress(label, row / len(times))
    return PlayedFrames(moving, _read_once(still, temporary_scene.evaluated))


def played_in_scene(
    frames: Array, requests: Collection[Request], simulation_start: int | None, label: str
) -> Job[PlayedFrames]:
    """Play the user's own scene, record the requested properties, and put its frame back.

    Handlers see each frame once. With a `simulation_start`, all frames from there are played.
    """
    scene, depsgraph = current_scene(), bpy.context.evaluated_depsgraph_get()
    still = unanimated(requests)
    if has_frame_handlers():
        # A handler may set any channel; only a rig's structure is taken to stay.
        still = [request for request in still if isinstance(request[0], Armature)]
    moving = SampleBuffer(_without(requests, still), len(frames))
    visits = [(frame, [row]) for row, frame in enumerate(frames.tolist())]
    if simulation_start is not None:
        visits = _in_playing_order(frames, simulation_start)

    def evaluated(data_block: ID) -> ID:
        return data_block.evaluated_get(depsgraph)

    with frame_kept(scene):
        deadline = time.monotonic() + _SECONDS_BETWEEN_YIELDS
        for done, (frame, rows) in enumerate(visits):
            go_to(scene, frame)
            for row in rows:
                moving.point_at(evaluated)  # A handler may have had Blender make new copies.
                moving.fill(row)
            if time.monotonic() > deadline:
                yield Progress(label, done / len(visits))
                deadline = time.monotonic() + _SECONDS_BETWEEN_YIELDS
        return PlayedFrames(moving, _read_once(still, evaluated))


def _without(requests: Iterable[Request], others: Iterable[Request]) -> list[Request]:
    left_out = set(others)
    return [request for request in requests if request not in left_out]


def _read_once(requests: list[Request], evaluated: Callable[[ID], ID]) -> SampleBuffer:
    buffer = SampleBuffer(requests, 1)
    buffer.point_at(evaluated)
    buffer.fill(0)
    return buffer


def _in_playing_order(frames: Array, start: int) -> list[tuple[float, list[int]]]:
    """(frame, the rows that it fills) for each frame to play, from a simulation's start.

    A simulation advances a whole frame at a time, and need not keep the frames that it passed.
    Times between frames get a run of their own, as they could change its course.
    """
    rows: dict[float, list[int]] = {}
    for row, frame in enumerate(frames.tolist()):
        rows.setdefault(frame, []).append(row)
    run_up = whole_frames(start, np.ceil(frames.max()))
    is_whole = frames % 1 == 0
    visits = [(f, rows.pop(f, [])) for f in np.union1d(run_up, frames[is_whole]).tolist()]
    if rows:
        visits += [(f, rows.get(f, [])) for f in np.union1d(run_up, frames[~is_whole]).tolist()]
    return visits


def unanimated(requests: Iterable[Request]) -> list[Request]:
    """The requests for channels that no curve or driver changes, which need only one reading."""
    channels = [request for request in requests if not request[1].startswith("matrix")]
    paths = {owner: animated_paths(owner) for owner in owners_of(target for target, _ in channels)}
    # Most of a rig's bones have no animation at all, and working out a bone's path is slow.
    endings = {owner: {path.rpartition(".")[2] for path in own} for owner, own in paths.items()}

    def is_still(target: Target, prop: str) -> bool:
        owner = owner_of(target)
        if is_bone(target) and prop.isidentifier() and prop not in endings[owner]:
            return True
        return not prop.endswith("]") and path_of(target, prop) not in paths[owner]

    return [request for request in channels if is_still(*request)]
