"""A camera's lens and fields of view."""

from typing import NamedTuple

import numpy as np
from bpy.types import Camera

from ...core.rotations import Array
from ..sampling import Source, number_for
from ..targets import Target, current_scene

# The properties of a camera's data that its fields of view depend on. Each can be animated.
LENS_PROPS = ("lens", "sensor_width", "sensor_height", "sensor_fit", "type")
SHIFT_PROPS = ("shift_x", "shift_y")


class Lens(NamedTuple):
    """A camera's focal length in millimetres and its fields of view in radians, on each frame.

    They are NaN where it is not a perspective camera.
    """

    focal_lengths: Array
    horizontal: Array
    vertical: Array
    is_shifted: bool


def camera_data(target: Target) -> Camera | None:
    """The target's data if it is a camera of any type."""
    data = getattr(target, "data", None)
    return data if isinstance(data, Camera) else None


def camera_of(target: Target) -> Camera | None:
    """The target's data if it is a perspective camera now. No other has a field of view."""
    return data if (data := camera_data(target)) and data.type == "PERSP" else None


def sampled_lens(source: Source, camera: Camera) -> Lens:
    """The fields of view are those of the rendered picture."""
    lens, width, height, fit, kind = (source(camera, prop)[:, 0] for prop in LENS_PROPS)
    is_perspective = kind == number_for("PERSP")
    lens = np.where(is_perspective, lens, np.nan)
    slope = _picture_height(fit, width, height) / (2 * lens)
    shifts = np.hstack([source(camera, prop) for prop in SHIFT_PROPS])[is_perspective]
    return Lens(lens, 2 * np.arctan(slope * _aspect()), 2 * np.arctan(slope), bool(shifts.any()))


def focal_lengths_for(camera: Camera, vertical_fields: Array) -> Array:
    """The focal lengths that give the camera's picture these vertical fields of view."""
    sensor = np.array([number_for(camera.sensor_fit), camera.sensor_width, camera.sensor_height])
    return _picture_height(*sensor) / (2 * np.tan(vertical_fields / 2))


def _aspect() -> float:
    """The rendered picture's width over its height."""
    render = current_scene().render
    width = render.resolution_x * render.pixel_aspect_x
    return width / (render.resolution_y * render.pixel_aspect_y)


def _picture_height(sensor_fit: Array, sensor_width: Array, sensor_height: Array) -> Array:
    """The millimetres of the sensor that the picture's height takes up."""
    ratio = np.where(sensor_fit == number_for("AUTO"), max(_aspect(), 1.0), _aspect())
    return np.where(sensor_fit == number_for("VERTICAL"), sensor_height, sensor_width / ratio)
