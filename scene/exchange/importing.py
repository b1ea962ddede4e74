"""From a file to keys."""

import math
import os
from numbers import Integral

import numpy as np

from ...core.errors import HabError
from ...core.files.options import ReadOptions
from ...core.files.reading import read_log
from ...core.files.tracks import Log, Poses, Track
from ...core.frames import LAST_FRAME, span_text
from ...core.jobs import Job
from ...core.rotations import Array
from ..baking import OrientationTrack, key_tracks
from ..outcome import Outcome
from ..targets import (
    Target,
    Targets,
    current_scene,
    described,
    distinct_targets,
    frames_per_second,
    owner_of,
    quoted,
)
from .cameras import camera_of, focal_lengths_for
from .matching import matches, view_for, with_names_mended
from .paths import resolved_path
from .transforms import metres_in_a_unit, poses_in_the_world, tool_view


def import_file(
    path: str | os.PathLike[str],
    target: Targets | None,
    options: ReadOptions,
    *,
    frame_start: int | None = None,
    replace: bool = False,
) -> Job[Outcome]:
    """Key a file onto `target`, or with None onto the targets that the file names."""
    file = resolved_path(path)
    offered = None if target is None else distinct_targets(target)
    if not (
        frame_start is None
        or (isinstance(frame_start, Integral) and abs(frame_start) <= LAST_FRAME)
    ):
        raise HabError(f"frame_start is {frame_start!r}; give a whole frame on Blender's timeline")
    log = with_names_mended((yield from read_log(file, options)))
    outcome = Outcome(notes=log.notes, warnings=log.warnings)
    tracks = matches(log, offered, file.name, outcome)
    keyed = yield from orientation_tracks_for(log, tracks, frame_start, outcome)
    yield from key_tracks(keyed, outcome, replace=replace)
    sum_up(keyed, file.name, outcome)
    return outcome


def orientation_tracks_for(
    log: Log, tracks: dict[Target, Track], frame_start: int | None, outcome: Outcome
) -> Job[list[OrientationTrack]]:
    """What to key on each target.

    With `frame_start` None, a file's own frames stay, and others start with the scene.
    """
    fps, own_start = frames_per_second(), first_own_frame(log)
    start = current_scene().frame_start if frame_start is None else frame_start
    shift = 0 if frame_start is None or own_start is None else frame_start - own_start
    placed = {}
    for target, track in tracks.items():
        poses = track.on_timeline(start, fps)
        if poses.positions is not None and track.in_metres:
            poses = poses._replace(positions=poses.positions / metres_in_a_unit())
        placed[target] = poses._replace(frames=poses.frames + shift)
        _check_action(target, track.origin.action, outcome)
    transforms = {t: (tracks[t].origin, p) for t, p in placed.items() if tracks[t].origin.transform}
    placed |= yield from poses_in_the_world(transforms, outcome)
    keyed = []
    for target, poses in placed.items():
        origin, lens = tracks[target].origin, _lens(target, poses, outcome)
        view = (
            tool_view(target, origin.convention) if origin.transform else view_for(target, origin)
        )
        times = None if poses.main.all() else poses.times
        keyed.append(
            OrientationTrack(
                target, view, poses.frames, poses.rotations, poses.positions, lens, times
            )
        )
    track = next(iter(tracks.values()))
    if pace := track.other_pace(fps):
        if track.own_frames(fps) is None:
            outcome.notes.append("Keyed by the times, as the frames only count the rows")
        else:
            outcome.notes.append(
                f"Keyed by the frames, which the file has at {pace:.4g} a second "
                f"and the scene at {fps:.4g}"
            )
    return keyed


def _lens(target: Target, poses: Poses, outcome: Outcome) -> Array | None:
    """The focal lengths to key: the file's own, or else those that give its fields of view."""
    stated, fields = poses.focal_lengths, poses.fields_of_view
    if stated is None and fields is None:
        return None
    if not (camera := camera_of(target)):
        outcome.note(
            f"The field of view was left out, as {quoted(target)} is no perspective camera"
        )
        return None
    fitted = None if fields is None else focal_lengths_for(camera, fields)
    if stated is None or fitted is None:
        return fitted if stated is None else stated
    # The sensor is taken as it stands, so one frame that agrees is all that can be asked.
    if (np.abs(fitted / stated - 1) > 1e-3).all():
        outcome.warn(
            f"{quoted(target)} got the file's focal length, but has another field of view; "
            "give it the sensor, and the scene the resolution, that the file was made with"
        )
    return stated


def _check_action(target: Target, name: str, outcome: Outcome) -> None:
    data = owner_of(target).animation_data
    if name and data and data.action and data.action.name != name:
        outcome.warn(
            f'The rows of "{name}" were keyed into the action that plays, "{data.action.name}"; '
            "if that was not meant, undo it, assign another action and import again"
        )


def first_own_frame(log: Log) -> int | None:
    """The whole frame that the file starts on, if it has frames of its own."""
    own = (track.own_frames(frames_per_second()) for track in log.tracks)
    return min((math.floor(frames[0]) for frames in own if frames is not None), default=None)


def span_of(keyed: list[OrientationTrack]) -> tuple[float, float]:
    """The first and the last frame of all the tracks."""
    return min(t.frames[0] for t in keyed), max(t.frames[-1] for t in keyed)


def sum_up(keyed: list[OrientationTrack], file_name: str, outcome: Outcome) -> None:
    """Write the outcome's summary, and note keys past the scene's end."""
    first, last = span_of(keyed)
    if last > (end := current_scene().frame_end):
        outcome.notes.append(f"The keys run past the scene's last frame, {end}")
    outcome.summary = (
        f'Imported "{file_name}" onto {described([track.target for track in keyed])}, '
        f"frames {span_text(first, last)}"
    )
