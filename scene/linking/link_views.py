"""Work out a link from a view: what its drivers read, and the constants in them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import PoseBone

from ...core.axes import body_axes
from ...core.errors import HabError
from ...core.linking.driving import Drive, quaternion_of
from ...core.linking.following import (
    NoseAndTop,
    angle_expressions,
    frame_of,
    inverse_transformed,
    rotated,
)
from ...core.linking.formulas import ExpressionBuilder, Values, dot, transformed
from ...core.rotations import Array, rotations_from_nose_and_top
from ..animation import LocalChannel, Property
from ..sampling import CurrentFrame, delta_scales, rotations_for_reading
from ..targets import Target, ancestors, kind_of, owner_of, path_of, quoted
from ..view import View


def view_for_driving(target: Target, view: View) -> View:
    """The view in which angles can drive the target: from its parent, as its channels are."""
    parent = next(ancestors(target), None)
    if view.relative_to not in (None, parent):
        raise HabError(
            f"Angles can drive {quoted(target)} only from its parent, not from "
            f"{quoted(view.references[0])}; parent it to that, or clear Relative To"
        )
    if parent is None or view.space == "LOCAL":
        return view
    # At rest a camera looks straight down, so measured from rest a level one is at gimbal lock.
    if (view.relative_to or kind_of(target) == "AIMED") and _follows_parent_rigidly(target, parent):
        return replace(view, relative_to=parent)
    return replace(view, space="LOCAL", relative_to=None, reference_axes=None)


def drive_for(target: Target, view: View) -> Drive:
    """The rule from the view's angles to the rotation, with the present deltas and scale."""
    now = CurrentFrame([target, *view.references])
    scale = (now(target, "scale") * delta_scales(now, target))[0]
    body = np.where(scale == 0, 1.0, scale)[:, None] * body_axes(*view.axes_of(target))
    after = rotations_from_nose_and_top(body).T
    before = rotations_for_reading(now, target, view, np.eye(3)[None])[0] @ after.T
    if not np.isfinite(before).all():
        raise HabError(f"The parent of {quoted(target)} has zero scale; give it another scale")
    return Drive(view.rules, view.inverse, quaternion_of(before), quaternion_of(after))


def follow_expressions(builder: ExpressionBuilder, target: Target, view: View) -> list[str]:
    """The driver expressions of the target's heading, attitude and bank in this view."""
    body = body_axes(*view.axes_of(target))
    frame: Sequence[Values]
    if view.space == "LOCAL":
        axes, frame = _local_axes(builder, target, body), body.T.tolist()
    else:
        axes, frame = _world_axes(builder, target, body), view.rules.world_frame.T.tolist()
    if view.relative_to and (of_reference := view.axes_of_reference()):
        frame = frame_of(builder, _world_axes(builder, view.relative_to, body_axes(*of_reference)))
    seen = [transformed(frame, builder.named(axis)) for axis in axes]
    return angle_expressions(builder, seen, view.rules, view.inverse)


def _follows_parent_rigidly(target: Target, parent: Target) -> bool:
    """Whether one constant rotation leads from the parent's nose and top to the channels."""
    if isinstance(target, PoseBone):
        is_attached = target.bone.use_inherit_rotation
    else:
        is_attached = target.parent_type in ("OBJECT", "BONE", "ARMATURE", "LATTICE")
        is_attached &= not getattr(owner_of(parent).data, "use_path_follow", False)
    world = np.array(owner_of(parent).matrix_world)[:3, :3]
    if isinstance(parent, PoseBone):
        world = world @ np.array(parent.matrix)[:3, :3]
    sizes = np.linalg.svd(world, compute_uv=False)
    return bool(is_attached and np.linalg.det(world) > 0 and sizes[2] > 0.9999 * sizes[0])


def _matrix(builder: ExpressionBuilder, target: Target, prop: str) -> list[Values]:
    """Variables for a 3x3 of the target, rows first.

    They are Single Properties, as a Transform Channel that reads its own object is a frame late.
    """
    owner, path = owner_of(target), path_of(target, prop)
    return [
        [builder.input(Property(owner, f"{path}[{column}][{row}]")) for column in range(3)]
        for row in range(3)
    ]


def _transformed_axes(rows: Sequence[Values], axes: NoseAndTop) -> NoseAndTop:
    return [transformed(rows, axis) for axis in axes]


def _world_axes(builder: ExpressionBuilder, target: Target, body: Array) -> NoseAndTop:
    axes = body.T[:2].tolist()
    if isinstance(target, PoseBone):
        axes = _transformed_axes(_matrix(builder, target, "matrix"), axes)
    return _transformed_axes(_matrix(builder, owner_of(target), "matrix_world"), axes)


def _local_axes(builder: ExpressionBuilder, target: Target, body: Array) -> NoseAndTop:
    axes = body.T[:2].tolist()
    if not isinstance(target, PoseBone):
        axes = _transformed_axes(_matrix(builder, target, "matrix_local"), axes)
        return inverse_transformed(builder, _matrix(builder, target, "matrix_parent_inverse"), axes)
    rest = target.bone
    if target.parent and not (rest.use_inherit_rotation and rest.inherit_scale == "FULL"):
        return _channel_axes(builder, target, axes)
    axes = _transformed_axes(_matrix(builder, target, "matrix"), axes)
    if target.parent:
        axes = inverse_transformed(builder, _matrix(builder, target.parent, "matrix"), axes)
    return [
        builder.named(axis) for axis in _transformed_axes(np.array(rest.matrix).T.tolist(), axes)
    ]


def _channel_axes(builder: ExpressionBuilder, bone: PoseBone, axes: NoseAndTop) -> NoseAndTop:
    """The nose and top from the bone's Local Space transform, which has no shear or mirror.

    This leaves the rarer kinds of inheritance to Blender.
    """

    def channels(kind: str, letters: str) -> list[str]:
        owner = owner_of(bone)
        return [builder.input(LocalChannel(owner, bone.name, f"{kind}_{axis}")) for axis in letters]

    scale = channels("SCALE", "XYZ")
    scaled = [[dot([a], [b]) for a, b in zip(axis, scale, strict=True)] for axis in axes]
    return rotated(builder, channels("ROT", "WXYZ"), scaled)
