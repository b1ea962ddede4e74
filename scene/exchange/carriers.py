"""A carrier is the new aircraft or camera that takes a file's track where no object fits."""

from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.axes import body_axes
from ...core.errors import HabError
from ...core.files.tracks import Track
from ...core.jobs import Job
from ...core.rotations import Array
from ..baking import OrientationTrack
from ..compat import Untyped
from ..inspecting import show_flight
from ..rollback import Rollback
from ..sampling import with_handlers
from ..targets import current_scene, owner_of
from .aircraft_mesh import WINGSPAN, aircraft_mesh

# A carrier is this large, as a share of its track's size, so that it stands out from its trail.
_SHARE_OF_TRACK = 1 / 6


def is_of_a_camera(track: Track) -> bool:
    return track.origin.optical or bool(track.origin.scene) or track.fields_of_view is not None


def add_carrier(track: Track, file: Path, undo: Rollback) -> Object:
    """Add an object for the track to the active collection, named for the track or the file."""
    name = track.origin.object_name or file.stem.encode(errors="replace").decode()
    data = bpy.data.cameras.new(name) if is_of_a_camera(track) else aircraft_mesh()
    obj = bpy.data.objects.new(name, data)
    undo.add(bpy.data.batch_remove, [obj, data, *getattr(data, "materials", ())])
    context: Untyped = bpy.context
    layer = context.view_layer.active_layer_collection
    is_usable = layer.is_visible and not (
        layer.collection.library or layer.collection.override_library
    )
    (layer.collection if is_usable else current_scene().collection).objects.link(obj)
    context.view_layer.update()
    return obj


def show_carriers(keyed: list[OrientationTrack], undo: Rollback) -> Job[None]:
    """Size, scan and select the carriers of these tracks, and bring all of their keys into view."""
    carriers: list[Untyped] = [owner_of(track.target) for track in keyed]
    for holder in (*carriers, *(obj.data for obj in carriers)):
        if holder.animation_data and holder.animation_data.action:
            undo.add(bpy.data.batch_remove, [holder.animation_data.action])
    paths = [track.positions for track in keyed if track.positions is not None]
    positions = np.vstack(paths or [np.zeros(3)])
    low, high = positions.min(axis=0), positions.max(axis=0)
    size = float(np.linalg.norm(high - low))
    for obj, track in zip(carriers, keyed, strict=True):
        _fit_to_track(obj, track, max(1.0, size * _SHARE_OF_TRACK))
    frames = np.unique(np.concatenate([track.frames for track in keyed]).round())
    with suppress(HabError):  # The panel says why it has no angles; the import stands.
        yield from with_handlers(show_flight(carriers, frames), False)
    context: Untyped = bpy.context
    if context.mode == "OBJECT":
        for obj in {*context.selected_objects, *carriers}:
            obj.select_set(obj in carriers)
        context.view_layer.objects.active = carriers[0]
    for area in context.screen.areas if context.screen else ():
        if area.type == "VIEW_3D" and paths:
            _frame_viewport(area.spaces.active, (low + high) / 2, size)
        elif area.type == "DOPESHEET_EDITOR" and not bpy.app.background:
            region = next(region for region in area.regions if region.type == "WINDOW")
            with context.temp_override(area=area, region=region):
                bpy.ops.action.view_all()


def _fit_to_track(obj: Untyped, track: OrientationTrack, size: float) -> None:
    """Size the object's data, and point an aircraft along the nose that the file steers."""
    if obj.type == "CAMERA":
        obj.data.display_size = size
        return
    turn = body_axes(*track.view.axes_of(obj)) @ body_axes("X", "Z").T
    obj.data.transform(Matrix((turn * max(2.0, size) / WINGSPAN).tolist()).to_4x4())


def _frame_viewport(space: Untyped, centre: Array, size: float) -> None:
    view = space.region_3d
    if view.view_perspective != "CAMERA":
        view.view_location = centre
        view.view_distance = max(view.view_distance, 1.6 * size)
        space.clip_end = max(space.clip_end, 4 * view.view_distance)
