"""Key SciPy's rotations in any rotation mode, and read them back, with none of our code."""

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scenes import add, curves, rig, worlds

MODES = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "QUATERNION", "AXIS_ANGLE")


def target_of(kind, mode="XYZ"):
    target = add() if kind == "OBJECT" else rig("Root", "Arm", "Hand")[2]
    target.rotation_mode = mode
    return target


def about(axis, degrees):
    return Rotation.from_rotvec(np.outer(degrees, axis) / np.linalg.norm(axis), degrees=True)


def key_values(target, prop, frames, values, interpolation="LINEAR"):
    target.keyframe_insert(prop, frame=frames[0])
    own = [curve for curve in curves(target) if curve.data_path == target.path_from_id(prop)]
    for curve in own:
        points = curve.keyframe_points
        points.clear()
        points.add(len(frames))
        places = np.column_stack([frames, np.asarray(values)[:, curve.array_index]])
        points.foreach_set("co", places.ravel())
        for point in points:
            point.interpolation = interpolation
        curve.update()
    target.id_data.update_tag()
    return target


def key_rotations(target, rotations, frames=None, interpolation="LINEAR", *, wrapped=False):
    """Key them from frame 1 on. `wrapped` leaves in the Euler wraps and the changes of sign."""
    mode = target.rotation_mode
    prop = "rotation_euler" if len(mode) == 3 else f"rotation_{mode.lower()}"
    values = np.roll(rotations.as_quat(canonical=True), 1, axis=1)
    if not wrapped:
        values[1:] *= np.cumprod(np.sign((values[1:] * values[:-1]).sum(axis=1) + 1e-12))[:, None]
    if len(mode) == 3:
        values = rotations.as_euler(mode.lower())[:, [mode.index(axis) for axis in "XYZ"]]
        values = values if wrapped else np.unwrap(values, axis=0)
    elif mode == "AXIS_ANGLE":
        sines = np.linalg.norm(values[:, 1:], axis=1)
        values = np.column_stack(
            [2 * np.arctan2(sines, values[:, 0]), values[:, 1:] / sines[:, None]]
        )
    frames = np.arange(1, len(values) + 1) if frames is None else frames
    return key_values(target, prop, frames, values, interpolation)


def in_world(target, frames):
    return Rotation.from_matrix(worlds(frames, [target])[:, 0, :3, :3])


def own_rotations(target, frames):
    """What the target's channels give as they play."""
    scene, seen = bpy.context.scene, []
    for frame in frames:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        seen.append([row[:] for row in target.matrix_basis.to_3x3().normalized()])
    return Rotation.from_matrix(seen)


def keys_outside(target, first, last):
    """The keys before and after these frames, and their handles, which Blender recalculates."""
    return [
        part
        for curve in curves(target)
        for key in curve.keyframe_points
        if not first <= key.co.x <= last
        for part in (*key.co, key.interpolation, key.type, *_handles_in_use(key))
    ]


def same(keys):
    return pytest.approx(keys, abs=2e-6)


def _handles_in_use(key):
    return (*key.handle_left, *key.handle_right) if key.interpolation == "BEZIER" else ()


def key_count(target):
    """The most keys on any one curve."""
    return max(len(curve.keyframe_points) for curve in curves(target))
