"""Blender's rotation channels in each of its eight modes, to and from matrices."""

from functools import cache
from math import tau

import numpy as np

from .angles import SINGLE_POLE_WIDTH
from .batch import angles_where_defined
from .continuity import last_good_indices, make_continuous
from .rotations import (
    Array,
    angle_between,
    between_axes,
    lengths,
    matrices_from_quaternions,
    normalised,
    quaternions_from_matrices,
    steady_signs,
)

EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
ROTATION_MODES = (*EULER_ORDERS, "QUATERNION", "AXIS_ANGLE")
_AT_REST = {
    "location": (0.0, 0.0, 0.0),
    "rotation_euler": (0.0, 0.0, 0.0),
    "rotation_quaternion": (1.0, 0.0, 0.0, 0.0),
    "rotation_axis_angle": (0.0, 0.0, 1.0, 0.0),
    "scale": (1.0, 1.0, 1.0),
}
CHANNELS = tuple(_AT_REST)
# Below this sine of the half angle, the axis of a single-precision rotation is noise.
_NO_AXIS = 2e-7


def euler_order(mode: str) -> str:
    """Return the Euler order that Blender uses for a target in this rotation mode."""
    return mode if mode in EULER_ORDERS else "XYZ"


def rotation_property(mode: str) -> str:
    """Return the name of the property that holds the rotation in this mode."""
    return "rotation_euler" if mode in EULER_ORDERS else f"rotation_{mode.lower()}"


def matrices_from_channels(values: Array, mode: str) -> Array:
    """Turn (n, 3) or (n, 4) channel values into (n, 3, 3) rotations."""
    if mode in EULER_ORDERS:
        return _euler_matrices(values, mode)
    if mode == "AXIS_ANGLE":
        half = values[:, :1] / 2
        values = np.hstack([np.cos(half), np.sin(half) * normalised(values[:, 1:])])
        values[np.isnan(values[:, 1])] = (1, 0, 0, 0)
    # Blender normalises a quaternion of no length to (0, 1, 0, 0).
    return matrices_from_quaternions(np.where(lengths(values)[:, None] > 0, values, (0, 1, 0, 0)))


def channels_from_matrices(rotations: Array, mode: str, near: Array | None = None) -> Array:
    """Turn (n, 3, 3) rotations into channel values with no flips, starting nearest to `near`."""
    if mode in EULER_ORDERS:
        axes, to_site = _site_form(mode)
        angles, _ = angles_where_defined(between_axes(axes, rotations, axes.T), SINGLE_POLE_WIDTH)
        return (to_site.T @ make_continuous(angles, None if near is None else to_site @ near).T).T
    quaternions = quaternions_from_matrices(rotations)
    if mode == "AXIS_ANGLE":
        return _axis_angles(
            quaternions, np.array(rest_values("rotation_axis_angle")) if near is None else near
        )
    return quaternions * steady_signs(quaternions, near)


def without_flips(values: Array, mode: str) -> Array:
    """Return values of the same rotations, each as near as can be to the one before."""
    if mode == "AXIS_ANGLE":
        return channels_from_matrices(matrices_from_channels(values, mode), mode, values[0])
    if mode == "QUATERNION":
        return values * steady_signs(values)
    _, to_site = _site_form(mode)
    return make_continuous(values @ to_site.T) @ to_site


def with_spins_kept(values: Array, mode: str) -> Array:
    """Remove flips as `without_flips` does, but keep the long steps of a fast spin.

    A step is a flip if the short way is under a third of a turn, and no step beside it is much the
    same.
    """
    short = without_flips(values, mode)
    if mode == "QUATERNION":
        return short
    if len(values) < 2 or np.abs(short - values).max() <= 1e-5:
        return values
    taken, needed = np.diff(values, axis=0), np.diff(short, axis=0)
    size = np.abs(taken).max(axis=1)
    alike = np.abs(np.diff(taken, axis=0)).max(axis=1) < 0.3 * size[1:]
    is_steady = np.append(alike, False) | np.append(False, alike)
    is_flip = (size > tau / 4) & (np.abs(needed).max(axis=1) < size - 1e-3)
    rotations = matrices_from_channels(values, mode)
    is_spin = is_flip & (is_steady | (angle_between(rotations[1:], rotations[:-1]) > tau / 3))
    if not is_spin.any():
        return short
    if mode == "AXIS_ANGLE" or (is_spin == is_flip).all():
        return values
    turns = np.where(is_spin[:, None], 0.0, np.rint(taken / tau))
    return values - tau * np.vstack([np.zeros(3), np.cumsum(turns, axis=0)])


def rest_values(prop: str) -> tuple[float, ...]:
    """Return what a transform property, or its delta, holds at rest."""
    return _AT_REST[prop.removeprefix("delta_")]


def _euler_matrices(values: Array, order: str) -> Array:
    """Turn Euler angles into matrices. It is written out for speed, as every fit calls it."""
    matrices = np.zeros((len(values), 3, 3), order="F")
    first, *later = map("XYZ".index, order)
    cosines, sines = np.cos(values.T, dtype=float), np.sin(values.T, dtype=float)
    # A turn about one axis mixes the rows of the next two.
    u, v = (first + 1) % 3, (first + 2) % 3
    matrices[:, first, first], matrices[:, u, u], matrices[:, v, v] = 1, *[cosines[first]] * 2
    matrices[:, u, v], matrices[:, v, u] = -sines[first], sines[first]
    rows = matrices.transpose(1, 2, 0)
    for axis in later:
        u, v, cosine, sine = (axis + 1) % 3, (axis + 2) % 3, cosines[axis], sines[axis]
        rows[u], rows[v] = cosine * rows[u] - sine * rows[v], sine * rows[u] + cosine * rows[v]
    return matrices


@cache
def _site_form(order: str) -> tuple[Array, Array]:
    """Every Euler order is the site's in other axes.

    Returns the rotation into those axes, and the matrix from (x, y, z) to the site's three angles.
    """
    first, middle, last = (np.eye(3)["XYZ".index(axis)] for axis in order)
    wing = np.cross(first, last)
    return np.array([first, last, wing]), np.array([last, middle * (wing @ middle), first])


def _axis_angles(quaternions: Array, near: Array) -> Array:
    sines = lengths(quaternions[:, 1:])
    has_axis = sines > _NO_AXIS
    if has_axis.any():
        axes = normalised(quaternions[last_good_indices(has_axis), 1:])
    else:
        axes = np.tile(near[1:] if any(near[1:]) else (0.0, 1.0, 0.0), (len(sines), 1))
    signs = steady_signs(axes, near[1:])
    angles = 2 * np.arctan2(sines, quaternions[:, 0]) * signs[:, 0]
    angles -= tau * np.cumsum(np.rint(np.diff(angles, prepend=near[0]) / tau))
    return np.column_stack([angles, axes * signs])
