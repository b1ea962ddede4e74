"""Import as the dialog does: make objects if none fits, and bring the result into view."""

import math
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ...core.errors import HabError, counted
from ...core.files.options import ReadOptions
from ...core.files.reading import read_log
from ...core.files.tracks import Log, Track
from ...core.jobs import Job
from ..baking import OrientationTrack, key_tracks
from ..compat import Untyped
from ..outcome import Outcome
from ..targets import Target, current_scene, described
from .importing import orientation_tracks_for, span_of, sum_up
from .matching import as_one_camera, hinted, matches, receiver_of, with_names_mended
from .paths import resolved_path

# A new object is drawn this large, as a share of its track's size.
_NEW_OBJECT_SIZE = 1 / 12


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


def replay_file(path: object, options: ReadOptions, replay: Replay) -> Job[Outcome]:
    """Key a file onto the active or the named targets, or else onto new objects."""
    file = resolved_path(path)
    log = with_names_mended((yield from read_log(file, options)))
    outcome = Outcome(notes=log.notes, warnings=log.warnings)
    tracks = _existing(log, file, replay, outcome)
    made = (
        {} if tracks else {_new_object(track, file): track for track in as_one_camera(log.tracks)}
    )
    try:
        keyed = yield from orientation_tracks_for(
            log, tracks or dict(made.items()), replay.frame_start, outcome
        )
        yield from key_tracks(keyed, outcome, replace=replay.replace)
    except BaseException:  # A cancel too.
        bpy.data.batch_remove([*made, *(obj.data for obj in made if obj.data)])
        raise
    scene = current_scene()
    if replay.update_scene_duration:
        first, last = span_of(keyed)
        scene.frame_end = max(scene.frame_end, math.ceil(last))
        scene.frame_start = min(scene.frame_start, max(0, math.floor(first)))
    if replay.show_convention and log.convention:
        scene.hab.convention = log.convention
    if made:
        _present(list(made), keyed)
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
    noun = "new camera" if _is_of_a_camera(new[0]) else "new empty"
    return f"a {noun}" if len(new) == 1 else counted(len(new), "new object")


def _existing(log: Log, file: Path, replay: Replay, outcome: Outcome) -> dict[Target, Track]:
    """The scene's targets for the file's tracks. It is empty where new objects are needed."""
    offered = None if replay.use_names else hinted(log.tracks, replay.active)
    origins = [track.origin for track in log.tracks]
    if offered or replay.use_names or any(o.bone or receiver_of(o, None) for o in origins):
        return matches(log, offered, file.name, outcome)
    return {}


def _is_of_a_camera(track: Track) -> bool:
    return track.origin.optical or bool(track.origin.scene) or track.fields_of_view is not None


def _new_object(track: Track, file: Path) -> Object:
    name = track.origin.object_name or file.stem.encode(errors="replace").decode()
    obj = bpy.data.objects.new(name, bpy.data.cameras.new(name) if _is_of_a_camera(track) else None)
    obj.empty_display_type = "ARROWS"
    context: Untyped = bpy.context
    layer = context.view_layer.active_layer_collection
    is_usable = layer.is_visible and not (
        layer.collection.library or layer.collection.override_library
    )
    (layer.collection if is_usable else current_scene().collection).objects.link(obj)
    context.view_layer.update()
    return obj


def _present(made: list[Untyped], keyed: list[OrientationTrack]) -> None:
    """Select the new objects, and show their whole track."""
    context: Untyped = bpy.context
    if context.mode == "OBJECT":
        for obj in {*context.selected_objects, *made}:
            obj.select_set(obj in made)
        context.view_layer.objects.active = made[0]
    tracks = [track.positions for track in keyed if track.positions is not None]
    if not tracks:
        return
    low, high = np.vstack(tracks).min(axis=0), np.vstack(tracks).max(axis=0)
    size = float(np.linalg.norm(high - low))
    for obj in made:
        obj.empty_display_size = max(1.0, size * _NEW_OBJECT_SIZE)
        if obj.data:
            obj.data.display_size = obj.empty_display_size
    for area in context.screen.areas if context.screen else ():
        space = area.spaces.active
        if area.type == "VIEW_3D" and space.region_3d.view_perspective != "CAMERA":
            view = space.region_3d
            view.view_location = (low + high) / 2
            view.view_distance = max(view.view_distance, 1.6 * size)
            space.clip_end = max(space.clip_end, 4 * view.view_distance)
