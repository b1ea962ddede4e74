"""Import as the dialog does: make objects if none fits, and bring the result into view."""

import math
from dataclasses import dataclass
from pathlib import Path

from bpy.types import bpy_struct

from ...core.errors import HabError, counted
from ...core.files.options import ReadOptions
from ...core.files.reading import read_log
from ...core.files.tracks import Log, Track
from ...core.jobs import Job
from ..baking import OrientationTrack, key_tracks
from ..outcome import Outcome
from ..rollback import Rollback
from ..targets import Target, current_scene, described, settings_of
from .carriers import add_carrier, is_of_a_camera, show_carriers
from .importing import orientation_tracks_for, span_of, sum_up
from .matching import as_one_camera, hinted, matches, receiver_of, with_names_mended
from .paths import GivenPath, resolved_path


@dataclass(frozen=True)
class Replay:
    """The dialog's options that say where an import goes, and what else it adjusts."""

    active: Target | None
    use_names: bool
    """Key the targets that the file names, and neither the active one nor new ones."""
    frame_start: int | None
    replace: bool
    update_scene_duration: bool
    show_convention: bool


def replay_file(path: GivenPath, options: ReadOptions, replay: Replay) -> Job[Outcome]:
    """Key a file onto the active or the named targets, or else onto new objects."""
    file = resolved_path(path)
    log = with_names_mended((yield from read_log(file, options)))
    outcome = Outcome(notes=log.notes, warnings=log.warnings)
    tracks = _existing(log, file, replay, outcome)
    with Rollback() as undo:  # After a cancel too.
        new = [] if tracks else as_one_camera(log.tracks)
        made = [add_carrier(track, file, undo) for track in new]
        tracks |= dict(zip(made, new, strict=True))
        keyed = yield from orientation_tracks_for(log, tracks, replay.frame_start, outcome)
        yield from key_tracks(keyed, outcome, replace=replay.replace)
        _fit_scene(log, keyed, replay, undo)
        if made:
            yield from show_carriers(keyed, undo)
        undo.pop_all()
    sum_up(keyed, file.name, outcome)
    return outcome


def destination_text(log: Log, path: Path, replay: Replay) -> str:
    """The targets that `replay_file` would key, in words for the dialog."""
    if not log.tracks:
        return (
            "the targets that it names" if replay.active is None else "the active or named targets"
        )
    try:
        tracks = _existing(with_names_mended(log), path, replay, Outcome())
    except HabError as error:
        return f"nothing. {error}"
    if tracks:
        return described(list(tracks))
    new = as_one_camera(log.tracks)
    noun = "new camera" if is_of_a_camera(new[0]) else "new aircraft"
    return f"a {noun}" if len(new) == 1 else counted(len(new), "new object")


def _existing(log: Log, file: Path, replay: Replay, outcome: Outcome) -> dict[Target, Track]:
    """The scene's targets for the file's tracks. It is empty where new objects are needed."""
    offered = None if replay.use_names else hinted(log.tracks, replay.active)
    origins = [track.origin for track in log.tracks]
    if offered or replay.use_names or any(o.bone or receiver_of(o, None) for o in origins):
        return matches(log, offered, file.name, outcome)
    return {}


def _fit_scene(log: Log, keyed: list[OrientationTrack], replay: Replay, undo: Rollback) -> None:
    """Lengthen the scene and switch the panel's convention, where the dialog asks for that."""
    scene = current_scene()

    def assign(holder: bpy_struct, name: str, value: int | str) -> None:
        undo.add(setattr, holder, name, getattr(holder, name))
        setattr(holder, name, value)

    if replay.update_scene_duration:
        first, last = span_of(keyed)
        assign(scene, "frame_end", max(scene.frame_end, math.ceil(last)))
        assign(scene, "frame_start", min(scene.frame_start, max(0, math.floor(first))))
    if replay.show_convention and log.convention:
        assign(settings_of(scene), "convention", log.convention)
