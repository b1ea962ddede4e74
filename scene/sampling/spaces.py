"""A target's matrices on sampled frames: in the world, from its parent, and as a view sees it."""

import numpy as np
from bpy.types import Object

from ...core.axes import body_axes
from ...core.channels import (
    EULER_ORDERS,
    channels_from_matrices,
    euler_order,
    matrices_from_channels,
    rotation_property,
)
from ...core.rotations import Array, between_axes, inverted, rotations_from_nose_and_top, transposed
from ..targets import Target, is_bone, owner_of, type_of
from ..view import View
from .bones import parent_transform_of
from .recording import Source

_IDENTITY = np.eye(3)
# How a constraint may add its turn to a target's own: as a parent, as a child, or angle by angle.
CONSTRAINT_MIXES = ("BEFORE", "AFTER", "ADD")


def world_matrices(source: Source, target: Target) -> Array:
    """The target's 4x4 in the world, on each frame of the source."""
    world = source(owner_of(target), "matrix_world")
    return world @ source(target, "matrix") if is_bone(target) else world


def local_matrices(source: Source, target: Target) -> Array:
    """The 4x4 that the channels and deltas would have to give, for this pose with no constraints.

    It is all NaN on frames where the parent has no volume.
    """
    if is_bone(target):
        return parent_transform_of(source, target).basis(source(target, "matrix"))
    if target.parent is None:
        return source(target, "matrix_world")
    local = source(target, "matrix_local")
    # Blender gives zeros where it cannot invert the parent.
    local = np.where(local[:, 3:, 3:] == 0, np.nan, local)
    return inverted(np.array(target.matrix_parent_inverse)) @ local


def seen_matrices(source: Source, target: Target, view: View) -> Array:
    """The 3x3 whose angles the view shows: `world axes · matrix · body axes`.

    Scale and shear are left in, and the view's inverse is not applied yet.
    """
    own = (local_matrices if view.space == "LOCAL" else world_matrices)(source, target)[:, :3, :3]
    body = body_axes(*view.axes_of(target))
    frame = _reference_frames(source, target, view)
    if frame.ndim == 2 and len(own) > 1:
        return between_axes(frame.T, own, body)
    return transposed(frame) @ own @ body


def rotations_read(seen: Array, view: View) -> Array:
    """The pure rotations whose angles the view shows, from `seen_matrices`."""
    rotations = rotations_from_nose_and_top(seen)
    return transposed(rotations) if view.inverse else rotations


def rotations_for_reading(source: Source, target: Target, view: View, readings: Array) -> Array:
    """The rotations that the target's channels must give, for the view to show `readings`.

    The nose and top are carried back through the parent as directions, which holds under any scale,
    shear or mirror.
    """
    wanted = _reference_frames(source, target, view) @ (
        transposed(readings) if view.inverse else readings
    )
    parent = delta_rotations(source, target, target.rotation_mode)
    if view.space != "LOCAL":
        parent = _parent_axes(source, target) @ parent
    scale = source(target, "scale") * delta_scales(source, target)
    if is_bone(target) and view.space != "LOCAL":
        scale = scale * parent_transform_of(source, target).stretch
    body = np.where(scale == 0, 1.0, scale)[:, :, None] * body_axes(*view.axes_of(target))
    return rotations_from_nose_and_top(inverted(parent) @ wanted) @ transposed(
        rotations_from_nose_and_top(body)
    )


def rotations_under_constraints(
    source: Source, target: Target, view: View, wanted: Array, mix: str
) -> Array:
    """The rotations of the channels that the target's constraints will turn into `wanted`.

    `wanted` is from `rotations_for_reading`, and `mix` is one of `CONSTRAINT_MIXES`.
    """
    mode, seen = target.rotation_mode, seen_matrices(source, target, view)
    own = matrices_from_channels(source(target, rotation_property(mode)), mode)
    shown = rotations_for_reading(source, target, view, rotations_read(seen, view))
    if mix == "ADD" and len(own):
        order = euler_order(mode)
        a, b, c = (channels_from_matrices(np.nan_to_num(r), order) for r in (own, wanted, shown))
        return matrices_from_channels(a + b - c, order)
    return own @ transposed(shown) @ wanted if mix == "BEFORE" else wanted @ transposed(shown) @ own


def locations_for_positions(source: Source, target: Target, positions: Array) -> Array:
    """The values of the location channels that put the target at these world positions."""
    placed = np.tile(np.eye(4), (len(positions), 1, 1))
    placed[:, :3, 3] = positions
    if is_bone(target):
        in_armature = inverted(source(owner_of(target), "matrix_world")) @ placed
        return parent_transform_of(source, target).basis(in_armature)[:, :3, 3]
    local = inverted(object_parent(source, target)) @ placed
    return local[:, :3, 3] - delta_locations(source, target)


def delta_locations(source: Source, target: Target) -> Array:
    return source(target, "delta_location") if type_of(target).has_deltas else np.zeros(3)


def delta_scales(source: Source, target: Target) -> Array:
    return source(target, "delta_scale") if type_of(target).has_deltas else np.ones(3)


def delta_rotations(source: Source, target: Target, mode: str) -> Array:
    """The rotations of an object's delta channels in this mode; for a bone, the identity.

    Each mode has a delta of its own, and that of axis-angle cannot be set.
    """
    if mode == "AXIS_ANGLE" or not type_of(target).has_deltas:
        return _IDENTITY
    values = source(target, f"delta_{rotation_property(mode)}")
    is_none = not (values if mode in EULER_ORDERS else values - (1, 0, 0, 0)).any()
    return _IDENTITY if is_none else matrices_from_channels(values, mode)


def _reference_frames(source: Source, target: Target, view: View) -> Array:
    """The axes that read (0, 0, 0), as columns: one matrix, or one per frame."""
    if view.relative_to and (axes := view.axes_of_reference()):
        reference = world_matrices(source, view.relative_to)[:, :3, :3]
        return rotations_from_nose_and_top(reference @ body_axes(*axes))
    return body_axes(*view.axes_of(target)) if view.space == "LOCAL" else view.rules.world_frame


def object_parent(source: Source, obj: Object) -> Array:
    """The 4x4 that takes the object's channels to the world."""
    if obj.parent is None:
        return np.eye(4)
    if obj.parent_type in ("OBJECT", "ARMATURE", "LATTICE") and obj.parent.type != "CURVE":
        parent = source(obj.parent, "matrix_world")
    else:
        # Bones, vertices and paths: take Blender's own result back out.
        parent = source(obj, "matrix_world") @ inverted(source(obj, "matrix_local"))
    return parent @ np.array(obj.matrix_parent_inverse)


def _parent_axes(source: Source, target: Target) -> Array:
    """The 3x3 that takes the target's own rotation to the world."""
    if not is_bone(target):
        return object_parent(source, target)[..., :3, :3]
    return (
        source(owner_of(target), "matrix_world")[:, :3, :3]
        @ parent_transform_of(source, target).axes
    )
