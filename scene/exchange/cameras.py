"""A camera's lens and fields of view, and which camera the markers make live."""

from typing import NamedTuple

import numpy as np
from bpy.types import Camera, Object, TimelineMarker

from ...core.errors import HabError
from ...core.rotations import Array
from ..sampling import Source
from ..targets import Target, current_scene

# The properties of a camera's data that its fields of view depend on, and that can be animated.
LENS_PROPS = ("lens", "sensor_width", "sensor_height")


class Lens(NamedTuple):
    """A camera's focal length in millimetres and its fields of view in radians, on each frame."""

    focal_lengths: Array
    horizontal: Array
    vertical: Array


def camera_of(target: Target) -> Camera | None:
    """The target's data if it is a perspective camera. No other has a field of view."""
    data = getattr(target, "data", None)
    return data if isinstance(data, Camera) and data.type == "PERSP" else None


def is_camera(target: Target) -> bool:
    return getattr(target, "type", "") == "CAMERA"


def sampled_lens(source: Source, camera: Camera) -> Lens:
    """The fields of view are those of the rendered picture."""
    lens, sensor_width, sensor_height = (source(camera, prop)[:, 0] for prop in LENS_PROPS)
    slope = _picture_height(camera, sensor_width, sensor_height) / (2 * lens)
    return Lens(lens, 2 * np.arctan(slope * _aspect()), 2 * np.arctan(slope))


def focal_lengths_for(camera: Camera, vertical_fields: Array) -> Array:
    """The focal lengths that give the camera's picture these vertical fields of view."""
    height = _picture_height(camera, np.array(camera.sensor_width), np.array(camera.sensor_height))
    return height / (2 * np.tan(vertical_fields / 2))


def camera_markers() -> list[TimelineMarker]:
    """The markers that cut to a camera, in order. Of those on one frame, only the first counts."""
    by_frame: dict[int, TimelineMarker] = {}
    for marker in current_scene().timeline_markers:
        if marker.camera and not marker.camera.hide_render:  # Blender passes over the others.
            by_frame.setdefault(marker.frame, marker)
    return [by_frame[frame] for frame in sorted(by_frame)]


def live_cameras(frames: Array) -> list[Object]:
    """The camera that a render uses on each frame. The first marker's holds before it too."""
    scene, markers = current_scene(), camera_markers()
    if not markers:
        if scene.camera is None:
            raise HabError(f'The scene "{scene.name}" has no active camera; set one, or add one')
        return [scene.camera] * len(frames)
    stretched = frames * scene.render.frame_map_old / scene.render.frame_map_new
    passed = np.searchsorted([marker.frame for marker in markers], np.trunc(stretched), "right")
    cameras = [marker.camera for marker in markers if marker.camera]
    return [cameras[max(count - 1, 0)] for count in passed.tolist()]


def _aspect() -> float:
    """The rendered picture's width over its height."""
    render = current_scene().render
    width = render.resolution_x * render.pixel_aspect_x
    return width / (render.resolution_y * render.pixel_aspect_y)


def _picture_height(camera: Camera, sensor_width: Array, sensor_height: Array) -> Array:
    """The millimetres of the sensor that the picture's height takes up."""
    if camera.sensor_fit == "VERTICAL":
        return sensor_height
    return sensor_width / (max(_aspect(), 1.0) if camera.sensor_fit == "AUTO" else _aspect())
