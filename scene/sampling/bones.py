"""What a bone inherits from its parent."""

from typing import cast

import numpy as np
from bpy.types import Armature, PoseBone

from ...core.inheritance import SCALE_MODES, Options, ParentTransform, parent_transform
from ...core.rotations import Array
from .recording import Source, number_for

_OPTIONS = ("use_inherit_rotation", "inherit_scale", "use_local_location")
_SCALE_MODES = {number_for(mode): mode for mode in SCALE_MODES}


def own_options(bone: PoseBone) -> Options:
    """The bone's inheritance settings as they stand."""
    return Options(*(getattr(bone.bone, name) for name in _OPTIONS))


def rest_offset(bone: PoseBone) -> Array:
    """The bone's 4x4 at rest: in its parent's axes, or with no parent in the armature's."""
    rest = bone.bone
    if bone.parent is None:
        return np.array(rest.matrix_local, dtype=float)
    offset = np.eye(4)
    offset[:3, :3], offset[:3, 3] = np.array(rest.matrix), rest.head[:]
    offset[1, 3] += bone.parent.bone.length  # The head is measured from the parent's tail.
    return offset


def parent_transform_of(source: Source, bone: PoseBone) -> ParentTransform:
    """The transform from the bone's channels to its pose in the armature, on each frame."""
    rest = bone.bone
    offset, armature = rest_offset(bone), cast(Armature, rest.id_data)
    parent = source(bone.parent, "matrix") if bone.parent else np.eye(4)

    def under(options: Options) -> ParentTransform:
        needs_rest = options != Options()
        parent_rest = np.array(rest.parent.matrix_local) if needs_rest and rest.parent else None
        return parent_transform(offset, parent_rest, parent, options)

    if armature.animation_data is None:
        return under(own_options(bone))
    # The options can be keyed or driven.
    path = rest.path_from_id()
    chosen = np.hstack([source(armature, f"{path}.{name}") for name in _OPTIONS])
    if not len(chosen):
        return under(Options())
    if (chosen == chosen[0]).all():
        return under(_options_from(chosen[0]))
    count = len(chosen)
    mixed = ParentTransform(np.empty((count, 3, 3)), np.empty((count, 4, 4)), np.empty((count, 3)))
    for row in np.unique(chosen, axis=0):
        rows = (chosen == row).all(axis=1)
        for whole, part in zip(mixed, under(_options_from(row)), strict=True):
            whole[rows] = np.broadcast_to(part, whole.shape)[rows]
    return mixed


def _options_from(numbers: Array) -> Options:
    return Options(bool(numbers[0]), _SCALE_MODES[numbers[1]], bool(numbers[2]))
