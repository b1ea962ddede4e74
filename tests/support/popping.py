"""Plant faults for Check to find."""

from math import degrees, radians

import bpy
from mathutils import Euler, Quaternion

from scenes import curves_in, key, load


def listed(findings):
    return [(f.target.name, f.kind, f.first, f.last, round(degrees(f.size))) for f in findings]


def popped(target, frame=10, degrees=60):
    """Keys a still target that is turned about Z on one frame."""
    target.rotation_mode = "XYZ"
    keys = {frame + n: (0, 0, radians(degrees) * (n == 0)) for n in (-9, -1, 0, 1, 9)}
    return key(target, "rotation_euler", keys)


def turn_keys(bone, action, frames, degrees, axis=(1, 0, 0)):
    """Turn the bone further on these frames, and keep its pose on the frames beside them."""
    mode, turn = bone.rotation_mode, Quaternion(axis, radians(degrees))
    path = bone.path_from_id("rotation_quaternion" if mode == "QUATERNION" else "rotation_euler")
    curves = [curve for curve in curves_in(action) if curve.data_path == path]
    first, last = action.frame_range
    around = [f for f in range(frames[0] - 1, frames[-1] + 2) if first <= f <= last]
    for frame, values in {f: [curve.evaluate(f) for curve in curves] for f in around}.items():
        if frame in frames and mode == "QUATERNION":
            values = Quaternion(values) @ turn
        elif frame in frames:
            values = (Euler(values, mode).to_quaternion() @ turn).to_euler(mode)
        for curve, value in zip(curves, values, strict=True):
            curve.keyframe_points.insert(frame, value)


def robot_with_faults(shared):
    """In Robot_Walking the head pops by 150°, and an arm ends 20° from where it began."""
    load(shared("scenes/RobotExpressive.blend"))
    armature, walking = bpy.data.objects["RobotArmature"], bpy.data.actions["Robot_Walking"]
    turn_keys(armature.pose.bones["Head"], walking, [12], 150)
    for frame in range(1, 24):
        turn_keys(armature.pose.bones["UpperArm.L"], walking, [frame], 20 * frame / 23)
    return armature
