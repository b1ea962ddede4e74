"""From a file to keys."""

import math
from numbers import Integral
from typing import Any

from ...core.errors import HabError
from ...core.files.options import ReadOptions
from ...core.files.reading import read_log
from ...core.files.tracks import Log, Track
from ...core.frames import LAST_FRAME, span_text
from ...core.jobs import Job
from ...core.rotations import Array
from ..baking import OrientationTrack, key_tracks
from ..outcome import Outcome
from ..targets import (
    Target,
    current_scene,
    described,
    distinct_targets,
    frames_per_second,
    owner_of,
    quoted,
)
from .cameras import camera_of, lens_for
from .matching import matches, view_for, with_names_mended
from .paths import resolved_path


def import_file(
    path: object,
    target: Any,
    options: ReadOptions,
    *,
    frame_start: int | None = None,
    replace: bool = False,
) -> Job[Outcome]:
    """With `target` None, key the targets that the file names."""
    file = resolved_path(path)
    offered = None if target is None else distinct_targets(target)
    if not (
        frame_start is None
        or (isinstance(frame_start, Integral) and abs(frame_start) <= LAST_FRAME)
    ):
        raise HabError(f"frame_start is {frame_start!r}; give a whole frame on Blender's timeline")
    log = with_names_mended((yield from read_log(file, options)))
    outcome = Outcome(notes=log.notes, warnings=log.warnings)
    keyed = orientation_tracks_for(
        log, matches(log, offered, file.name, outcome), frame_start, outcome
    )
    yield from key_tracks(keyed, outcome, replace=replace)
    sum_up(keyed, file.name, outcome)
    return outcome


def orientation_tracks_for(
    log: Log, tracks: dict[Target, Track], frame_start: int | None, outcome: Outcome
) -> list[OrientationTrack]:
    """With `frame_start` None, a file's own frames stay, and others start with the scene."""
    scene, fps = current_scene(), frames_per_second()
    start = scene.frame_start if frame_start is None else frame_start
    own_start = first_own_frame(log)
    units = scene.unit_settings
    metres_in_a_unit = 1.0 if units.system == "NONE" else units.scale_length
    keyed = []
    for target, track in tracks.items():
        frames, rotations, positions, fields = track.on_timeline(start, fps)
        if frame_start is not None and own_start is not None:
            frames = frames + (frame_start - own_start)
        if positions is not None and track.in_metres:
            positions = positions / metres_in_a_unit
        view, lens = view_for(target, track.origin), _lens(target, fields, outcome)
        keyed.append(OrientationTrack(target, view, frames, rotations, positions, lens))
        _check_action(target, track.origin.action, outcome)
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


def _lens(target: Target, fields: Array | None, outcome: Outcome) -> Array | None:
    if fields is None:
        return None
    if camera := camera_of(target):
        return lens_for(camera, fields)
    outcome.note(f"The field of view was left out, as {quoted(target)} is no perspective camera")
    return None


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
    return min(t.frames[0] for t in keyed), max(t.frames[-1] for t in keyed)


def sum_up(keyed: list[OrientationTrack], file_name: str, outcome: Outcome) -> None:
    first, last = span_of(keyed)
    if last > (end := current_scene().frame_end):
        outcome.notes.append(f"The keys run past the scene's last frame, {end}")
    outcome.summary = (
        f'Imported "{file_name}" onto {described([track.target for track in keyed])}, '
        f"frames {span_text(first, last)}"
    )
