"""A carrier is the new aircraft or camera that takes a file's track where no object fits."""

from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Camera, Mesh, Object, SpaceView3D
from mathutils import Matrix

from ...core.axes import body_axes
from ...core.errors import HabError
from ...core.files.tracks import Track
from ...core.jobs import Job
from ...core.rotations import Array
from ..animation import active_clip
from ..baking import OrientationTrack
from ..compat import present
from ..inspecting import show_flight
from ..rollback import Rollback
from ..sampling import with_handlers
from ..targets import current_scene, owner_of, view_layer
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
    layer = present(view_layer().active_layer_collection)
    collection = present(layer.collection)
    is_usable = layer.is_visible and not (collection.library or collection.override_library)
    (collection if is_usable else present(current_scene().collection)).objects.link(obj)
    view_layer().update()
    return obj


def show_carriers(keyed: list[OrientationTrack], undo: Rollback) -> Job[None]:
    """Size, scan and select the carriers of these tracks, and bring all of their keys into view."""
    carriers = [owner_of(track.target) for track in keyed]
    for holder in (*carriers, *(present(obj.data) for obj in carriers)):
        if action := active_clip(holder).action:
            undo.add(bpy.data.batch_remove, [action])
    paths = [track.positions for track in keyed if track.positions is not None]
    positions = np.vstack(paths or [np.zeros(3)])
    low, high = positions.min(axis=0), positions.max(axis=0)
    size = float(np.linalg.norm(high - low))
    for obj, track in zip(carriers, keyed, strict=True):
        _fit_to_track(obj, track, max(1.0, size * _SHARE_OF_TRACK))
    frames = np.unique(np.concatenate([track.frames for track in keyed]).round())
    with suppress(HabError):  # The panel says why it has no angles; the import stands.
        yield from with_handlers(show_flight([*carriers], frames), False)
    context = bpy.context
    if context.mode == "OBJECT":
        for obj in {*context.selected_objects, *carriers}:
            obj.select_set(obj in carriers)
        view_layer().objects.active = carriers[0]
    for area in context.screen.areas if context.screen else ():
        if isinstance(area.spaces.active, SpaceView3D) and paths:
            _frame_viewport(area.spaces.active, (low + high) / 2, size)
        elif area.type == "DOPESHEET_EDITOR" and not bpy.app.background:
            region = next(region for region in area.regions if region.type == "WINDOW")
            with context.temp_override(area=area, region=region):
                bpy.ops.action.view_all()


def _fit_to_track(obj: Object, track: OrientationTrack, size: float) -> None:
    """Size the object's data, and point an aircraft along the nose that the file steers."""
    if isinstance(obj.data, Camera):
        obj.data.display_size = size
        return
    turn = body_axes(*track.view.axes_of(obj)) @ body_axes("X", "Z").T
    assert isinstance(obj.data, Mesh)
    obj.data.transform(Matrix((turn * max(2.0, size) / WINGSPAN).tolist()).to_4x4())


def _frame_viewport(space: SpaceView3D, centre: Array, size: float) -> None:
    view = present(space.region_3d)
    if view.view_perspective != "CAMERA":
        view.view_location = centre.tolist()
        view.view_distance = max(view.view_distance, 1.6 * size)
        space.clip_end = max(space.clip_end, 4 * view.view_distance)
