"""Compute poses straight from F-curves where only keys move them, as in motion capture."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, PoseBone

from ...core.channels import CHANNELS, matrices_from_channels, rotation_property
from ...core.inheritance import Options
from ...core.rotations import Array
from .. import compat
from ..animation import (
    CONSTANT,
    Channel,
    constraints_in,
    curves_of,
    drivers_of,
    plays,
    read_keys,
    values_on,
)
from ..compat import AnyConstraint
from ..targets import Target, ancestors, armature_of, is_bone, owner_of, owners_of, path_of
from .bones import own_options, rest_offset
from .recording import Request, Source
from .spaces import delta_locations, delta_rotations, delta_scales

_NAME = r'\["(?:[^"\\]|\\.)*"\]'
# A channel, a constraint's mute or a custom property, of the object or a bone given by name.
_KNOWN_PATH = re.compile(
    rf"(?:pose\.bones{_NAME}\.?)?"
    rf"(?:(?:delta_)?(?:{'|'.join(CHANNELS)})|constraints{_NAME}\.mute|{_NAME})"
)


def can_compute_from_curves(requests: Collection[Request], frames: Array) -> bool:
    """Whether nothing but keys and plain parents affects these properties on these frames."""
    if not all(p.startswith(("matrix", "delta_")) or p in CHANNELS for _, p in requests):
        return False
    targets = {target for target, _ in requests}
    owners = set(owners_of(targets))
    if not all(_is_moved_by_keys_alone(obj, frames) for obj in owners):
        return False
    involved = targets.union(*map(ancestors, targets))
    others = set(owners_of(involved)) - owners
    return all(_is_moved_by_keys_alone(obj, frames) for obj in others) and all(
        own_options(target) == Options()
        if isinstance(target, PoseBone)
        else _has_plain_parent(target)
        for target in involved
    )


class KeyedPoses:
    """A `Recording` that computes channels and matrices from F-curves, and plays no frames.

    `still` gives the value of each property that has no keys.
    """

    def __init__(self, frames: Array, still: Source) -> None:
        self._frames, self._still = frames, still
        # Single precision, like Blender's own; one row where nothing moves.
        self._values: dict[Request, Array] = {}
        self._curves: dict[Object, dict[Channel, FCurve]] = {}

    def __call__(self, target: Any, prop: str) -> Array:
        """The property on each frame. It is computed once, and then needs no depsgraph."""
        values = self._rows(target, prop)
        return np.broadcast_to(values, (len(self._frames), *values.shape[1:]))

    def on_rows(self, request: Request, rows: Array) -> Array:
        """The property on just these rows of the frames."""
        values = self._stored(*request)
        return values[rows % len(values)]

    def matrices(self, requests: Iterable[Request]) -> Array:
        """(frames, requests, 4, 4) matrices that were computed before, columns first."""
        wanted = list(requests)
        stacked = np.empty((len(wanted), len(self._frames), 4, 4), np.float32)
        for row, request in zip(stacked, wanted, strict=True):
            row[...] = self._values[request].swapaxes(1, 2)
        return stacked.swapaxes(0, 1)

    def _rows(self, target: Target, prop: str) -> Array:
        return self._stored(target, prop).astype(float)

    def _stored(self, target: Target, prop: str) -> Array:
        if (target, prop) not in self._values:
            if prop.startswith("matrix"):
                # From the top down, as a long chain would go too deep for recursion.
                unknown = [target]
                while (parent := unknown[-1].parent) and prop != "matrix_local":
                    if (parent, prop) in self._values:
                        break
                    unknown.append(parent)
                for each in reversed(unknown):
                    self._values[each, prop] = self._matrices(each, prop).astype(np.float32)
            else:
                self._values[target, prop] = self._channel(target, prop).astype(np.float32)
        return self._values[target, prop]

    def _channel(self, target: Target, prop: str) -> Array:
        if (obj := owner_of(target)) not in self._curves:
            own = filter(plays, curves_of(obj.animation_data))
            self._curves[obj] = {(curve.data_path, curve.array_index): curve for curve in own}
        values, path = self._still(target, prop), path_of(target, prop)
        curves = [self._curves[obj].get((path, index)) for index in range(values.shape[1])]
        if any(curves):
            values = np.array(np.broadcast_to(values, (len(self._frames), len(curves))), order="F")
            for index, curve in enumerate(curves):
                if curve:
                    values[:, index] = values_on(curve, self._frames)
        return values

    def _matrices(self, target: Target, prop: str) -> Array:
        local = self._basis(target)
        if is_bone(target):
            local = rest_offset(target) @ local
        elif target.parent:
            local = np.array(target.matrix_parent_inverse) @ local
        parent = None if prop == "matrix_local" else target.parent
        return self._rows(parent, prop) @ local if parent else local

    def _basis(self, target: Target) -> Array:
        """The 4x4 of the target's own channels and deltas, as Blender's `matrix_basis`."""
        mode, rows = target.rotation_mode, self._rows
        is_alone = not (is_bone(target) or target.parent)
        linear = matrices_from_channels(rows(target, rotation_property(mode)), mode)
        if (delta := delta_rotations(rows, target, mode)).ndim == 3:
            linear = delta @ linear
        if ((scale := rows(target, "scale") * delta_scales(rows, target)) != 1).any():
            linear = linear * scale[:, None, :]
        location = rows(target, "location") + delta_locations(rows, target)
        # numpy is quickest along the frames.
        basis = np.zeros((max(len(linear), len(location)), 4, 4), order="F" if is_alone else "C")
        basis[:, :3, :3], basis[:, 3, 3] = linear, 1
        basis[:, :3, 3] = 0 if is_bone(target) and target.bone.use_connect else location
        return basis


def _is_moved_by_keys_alone(obj: Object, frames: Array) -> bool:
    data = obj.animation_data
    if drivers_of(obj) or (data and data.nla_tracks and data.use_nla):
        return False
    if data and (data.action_blend_type != "REPLACE" or data.action_influence != 1):
        return False
    if obj.pose and (armature_of(obj).animation_data or armature_of(obj).pose_position == "REST"):
        return False
    return all(_is_muted(c, frames) for c in constraints_in(obj)) and all(
        _KNOWN_PATH.fullmatch(curve.data_path) and not (curve.group and curve.group.mute)
        for curve in curves_of(data)
    )


def _is_muted(constraint: AnyConstraint, frames: Array) -> bool:
    """Whether the constraint is muted on all these frames, by its switch or by stepped keys."""
    channelbag = compat.channelbag_of(constraint.id_data.animation_data)
    curve = channelbag and channelbag.fcurves.find(constraint.path_from_id("mute"))
    if not curve:
        return constraint.mute
    keys = read_keys(curve, ("co", "interpolation"))
    is_plain = plays(curve) and not curve.modifiers and not (curve.group and curve.group.mute)
    keyed, values = keys["co"].T
    if not (is_plain and len(keyed) and (keys["interpolation"] == CONSTANT).all()):
        return False
    return bool((values[(np.searchsorted(keyed, frames, "right") - 1).clip(min=0)] == 1).all())


def _has_plain_parent(obj: Object) -> bool:
    return obj.parent is None or (obj.parent_type == "OBJECT" and obj.parent.type != "CURVE")
