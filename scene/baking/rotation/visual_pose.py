"""Work out the channel values that give a target its visible pose with no constraints."""

from math import degrees, radians
from typing import NamedTuple

import numpy as np
from bpy.types import PoseBone

from ....core.axes import body_axes
from ....core.channels import (
    channels_from_matrices,
    matrices_from_channels,
    rotation_property,
    with_spins_kept,
)
from ....core.continuity import last_good_indices
from ....core.frames import frame_text, named_frames
from ....core.inheritance import ParentTransform
from ....core.rotations import (
    Array,
    cross,
    determinants,
    inverted,
    lengths,
    rotations_from_nose_and_top,
    shear,
    transposed,
)
from ...outcome import Outcome
from ...sampling import (
    Source,
    delta_locations,
    delta_rotations,
    delta_scales,
    local_matrices,
    object_parent,
    parent_transform_of,
    world_matrices,
)
from ...targets import Target, described, is_bone, owner_of, parent_of, quoted
from ...view import kept_axes

# Rounding in Track To and in the IK solver shears a pose this much now and then.
MOST_SHEAR = radians(0.02)
# Up to the first, a shear is shared among the axes, so that each is off by half of it.
_MAX_SHARED_SHEAR, _MIN_WARNED_SHEAR, _SHEAR_NOISE = radians(0.006), radians(0.002), 1e-6
# Relative differences below this are single-precision noise, and need no keys.
_LOCATION_NOISE, _SCALE_NOISE = 2e-6, 1e-5


class Pose(NamedTuple):
    """A target's pose relative to its parent on each sample, split into what channels can hold."""

    rotations: Array
    """(n, 3, 3), with the delta rotation included."""
    flat: Array
    """Marks the samples with a scale of zero."""
    shear: Array
    """The sine of the angle of shear on each sample."""
    others: dict[str, Array]
    """Location and scale, where the channels do not have them already."""


class PoseSolver:
    """Turns sampled matrices into channel values.

    Call it for parents first: each target is solved against its parent as that will be baked.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        # The matrices of those that lose some shear: a bone's in its armature, else in the world.
        self._as_baked: dict[Target, Array] = {}

    def request_samples(self, target: Target, *, may_be_overridden: bool) -> None:
        """Request from the source all that solving the target could need."""
        self._channels(target)
        if may_be_overridden:
            source = self._source
            local_matrices(source, target), world_matrices(source, target)
            (
                source(target, "location"),
                delta_locations(source, target),
                delta_scales(source, target),
            )
            if not is_bone(target) and (parent := parent_of(target)):
                object_parent(source, target), world_matrices(source, parent)

    def parent_changes(self, target: Target) -> bool:
        """Whether the target's parent loses shear, and so changes under it."""
        return bool(self._as_baked) and not self._as_baked.keys().isdisjoint(
            (parent_of(target), owner_of(target))
        )

    def would_move(self, bone: Target) -> bool:
        """Whether a bone's head, Y axis or Z axis would move with the change of its parent."""
        assert is_bone(bone)
        visible = self._source(bone, "matrix")
        inherited = parent_transform_of(self._baked, bone).posed(
            parent_transform_of(self._source, bone).basis(visible)
        )
        return not np.allclose(inherited[..., 1:], visible[..., 1:], rtol=0, atol=_MIN_WARNED_SHEAR)

    def pose(self, target: Target, *, is_overridden: bool) -> Pose:
        """Return the target's pose: from its matrices if overridden, else from its channels."""
        source = self._source
        values, old_scale, delta = self._channels(target)
        if not is_overridden:
            rotations = delta @ matrices_from_channels(values, target.rotation_mode)
            return Pose(rotations, (old_scale == 0).any(axis=1), np.zeros(len(values)), {})
        parent_transform, local = self._parent_transform_and_local(target)
        linear, has_parent = local[:, :3, :3], np.isfinite(local[:, :1, 0])
        delta_scale, old_location = delta_scales(source, target), source(target, "location")
        # Keep the signs of the scale channels, unless a constraint has mirrored the target.
        old_scale = np.multiply(old_scale, delta_scale, order="F")
        signs = np.where(old_scale < 0, -1.0, 1.0)
        signs[determinants(linear) * signs.prod(axis=1) < 0, 0] *= -1
        scale = np.where(has_parent, lengths(transposed(linear)) * signs, old_scale)
        flat = ~has_parent[:, 0] | (scale == 0).any(axis=1)
        sheared = shear(linear)
        if flat.any():
            rotations = rotations_from_nose_and_top(_with_missing_axis(linear * signs[:, None, :]))
            if (known := np.isfinite(rotations[:, 0, 1])).any():
                rotations = rotations[last_good_indices(known)]
            else:
                rotations = self.pose(target, is_overridden=False).rotations
        else:
            rotations = linear / scale[:, None, :]
        if sheared.max() > _MAX_SHARED_SHEAR:
            rotations[~flat], scale[~flat] = _unsheared(target, linear[~flat], scale[~flat])
        elif sheared.max() > _SHEAR_NOISE and not flat.any():
            # One step of the polar decomposition shares a slight shear among the axes.
            own = rotations[rows := sheared > _SHEAR_NOISE]
            rotations[rows] = rotations_from_nose_and_top(own + transposed(inverted(own)))
        if sheared.max() > _MIN_WARNED_SHEAR or (
            is_bone(target) and owner_of(target) in self._as_baked
        ):
            basis = local.copy()
            basis[:, :3, :3] = rotations * scale[:, None, :]
            self._as_baked[target] = (parent_transform or self._parent_transform(target)).posed(
                basis
            )

        others = {}
        location = np.where(
            has_parent, local[:, :3, 3] - delta_locations(source, target), old_location
        )
        noise = _LOCATION_NOISE * (_position_scale(target) + lengths(location))
        if not is_connected(target) and (lengths(location - old_location) > noise).any():
            others["location"] = location
        if (np.abs(scale - old_scale) > _SCALE_NOISE * np.abs(old_scale)).any():
            others["scale"] = scale / np.where(delta_scale == 0, 1.0, delta_scale)
        return Pose(rotations, flat, sheared, others)

    def channels(
        self, target: Target, mode: str, *, is_overridden: bool
    ) -> tuple[dict[str, Array], Pose]:
        """Return the values to key by property, and the pose that they come from.

        The rotation comes first, in this mode, then location and scale if they need keys.
        """
        values, scale, delta = self._channels(target)
        if mode == target.rotation_mode and not is_overridden:
            pose = Pose(np.empty(0), (scale == 0).any(axis=1), np.zeros(len(values)), {})
            return {rotation_property(mode): with_spins_kept(values, mode)}, pose
        pose = self.pose(target, is_overridden=is_overridden)
        rotations = pose.rotations
        # A change of mode converts the delta too, but Axis Angle has none.
        if delta.ndim == 3 and mode != "AXIS_ANGLE":
            rotations = transposed(delta) @ rotations
        near = values[0] if mode == target.rotation_mode else None
        turned = channels_from_matrices(rotations, mode, near)
        return {rotation_property(mode): turned, **pose.others}, pose

    def _channels(self, target: Target) -> tuple[Array, Array, Array]:
        """Return the samples of the target's rotation channels, scale and delta rotation."""
        source, mode = self._source, target.rotation_mode
        values = source(target, rotation_property(mode))
        return values, source(target, "scale"), delta_rotations(source, target, mode)

    def _baked(self, target: Target, prop: str) -> Array:
        """Act as a `Source` of the scene as it will be after the bake."""
        is_changed = prop in ("matrix", "matrix_world") and target in self._as_baked
        return self._as_baked[target] if is_changed else self._source(target, prop)

    def _parent_transform(self, target: Target) -> ParentTransform:
        if isinstance(target, PoseBone):
            return parent_transform_of(self._baked, target)
        inherited, parent = object_parent(self._source, target), parent_of(target)
        if parent in self._as_baked:
            visible = world_matrices(self._source, parent)
            inherited = world_matrices(self._baked, parent) @ inverted(visible) @ inherited
        return ParentTransform.plain(inherited)

    def _parent_transform_and_local(self, target: Target) -> tuple[ParentTransform | None, Array]:
        if not (is_bone(target) or self.parent_changes(target)):
            return None, local_matrices(self._source, target)
        parent_transform, owner = self._parent_transform(target), owner_of(target)
        if not is_bone(target):
            wanted = world_matrices(self._source, target)
        elif owner in self._as_baked:
            wanted = inverted(self._as_baked[owner]) @ world_matrices(self._source, target)
        else:
            wanted = self._source(target, "matrix")
        return parent_transform, parent_transform.basis(wanted)


class PoseWarnings:
    """Collects the shear and the zero scale that keys cannot hold, and warns of them."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._sheared: dict[Target, None] = {}
        self._worst = ""
        self.shear = 0.0
        """The most that was dropped, in radians."""

    @property
    def dropped_shear(self) -> float:
        """The largest shear, if any was too large to be shared among the axes."""
        return self.shear * (self.shear > _MAX_SHARED_SHEAR)

    def add(self, target: Target, pose: Pose, frames: Array, rows: Array, where: str) -> None:
        """Take note of one target's pose. `rows` marks the samples that were requested."""
        frames, flat, sheared = frames[rows], pose.flat[rows], pose.shear[rows]
        if flat.any():
            self._outcome.warn(
                f"{quoted(target)} has zero scale on {named_frames(frames, flat)}{where}"
            )
        if (most := float(np.arcsin(min(sheared.max(), 1)))) > _MAX_SHARED_SHEAR:
            self._sheared[target] = None
        if most > max(self.shear, _MIN_WARNED_SHEAR):
            self.shear = most
            if self.dropped_shear:
                self._worst = (
                    f"{quoted(target)} on frame {frame_text(frames[sheared.argmax()])}{where}"
                )
            else:
                slight = named_frames(frames, sheared > _MIN_WARNED_SHEAR)
                self._worst = f"{quoted(target)} is slightly sheared on {slight}{where}"

    def warn(self) -> None:
        """Give one warning for the worst shear, if there was any."""
        if self.dropped_shear:
            self._outcome.warn(
                f"Keys cannot hold shear, so up to {degrees(self.shear):.3g}° of it was dropped "
                f"from {described(list(self._sheared))}; the worst is {self._worst}. "
                "Joints, noses and tops are kept"
            )
        elif self.shear:
            off = degrees(self.shear / 2)
            self._outcome.warn(f"{self._worst}, so its keys are up to {off:.3f}° off there")


def is_connected(target: Target) -> bool:
    """Whether the target is a connected bone, which ignores its location."""
    return isinstance(target, PoseBone) and target.bone.use_connect


def _unsheared(target: Target, linear: Array, scale: Array) -> tuple[Array, Array]:
    """Return the rotation and the scale that keep the nose exactly, and then the top."""
    axes = kept_axes(target)
    body = body_axes(*axes)
    rotations = rotations_from_nose_and_top(linear @ body) @ transposed(
        rotations_from_nose_and_top(scale[:, :, None] * body)
    )
    if all(isinstance(axis, str) for axis in axes):  # This keeps the volume too.
        scale = np.einsum("nij,nij->nj", rotations, linear)
    return rotations, scale


def _with_missing_axis(matrices: Array) -> Array:
    """Replace a column of no length by the cross product of the other two."""
    columns = transposed(matrices)
    completed = cross(columns[:, [1, 2, 0]], columns[:, [2, 0, 1]])
    return transposed(np.where(lengths(columns)[..., None] == 0, completed, columns))


def _position_scale(target: Target) -> float:
    """Return the size of the positions that a local location comes from, which sets its noise."""
    if isinstance(target, PoseBone):
        return max(target.head.length, target.length)
    return max(target.matrix_world.translation.length, 1.0)
