"""Play each of a rig's actions as an animator would, with none of our code."""

import bpy
import numpy as np

from scenes import curves_in, everything, worlds

AT_REST = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}


def shelve(obj, name):
    """Name the active action and put it aside, with a fake user."""
    action = obj.animation_data.action
    action.name, action.use_fake_user = name, True
    obj.animation_data.action = None
    return action


def assign(obj, action):
    data = obj.animation_data
    data.action = action
    if action and bpy.app.version >= (4, 4) and data.action_slot is None:
        data.action_slot = action.slots[0]


def rest_what_is_keyed(obj, actions):
    curves = [curve for action in actions for curve in curves_in(action)]
    playing = {curve.data_path for curve in curves if not curve.mute}
    keyed = {(c.data_path, c.array_index) for c in curves if c.data_path in playing}
    for data_path, index in keyed:
        path, _, prop = data_path.rpartition(".")
        if prop in AT_REST and "constraints" not in path:
            channel = getattr(obj.path_resolve(path) if path else obj, prop)
            if channel[index] != AT_REST[prop][index]:
                channel[index] = AT_REST[prop][index]


def each_action(obj, actions=None, step=1.0, look=worlds, frames=None):
    """By name, what `look` gives for each action by itself. What only others key is at rest."""
    actions, data = list(actions or bpy.data.actions), obj.animation_data
    active, used_nla, seen = data.action, data.use_nla, {}
    data.use_nla = False
    for action in actions:
        assign(obj, None)
        rest_what_is_keyed(obj, actions)
        assign(obj, action)
        first, last = action.frame_range
        own = np.arange(np.ceil(first), last + 1e-3, step)
        seen[action.name] = look(own if frames is None else frames)
    rest_what_is_keyed(obj, actions)
    assign(obj, active)
    data.use_nla = used_nla
    bpy.context.scene.frame_set(1)
    return seen


def bone_poses(armature):
    """A `look` for a large rig: its bones' matrices, read in bulk."""

    def look(frames):
        bones = armature.pose.bones
        seen = np.empty((len(frames), len(bones) * 16), np.float32)
        for row, frame in zip(seen, frames, strict=True):
            bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
            bones.foreach_get("matrix", row)
        return seen.reshape(len(frames), -1, 4, 4).swapaxes(2, 3).astype(float)

    return look


def bone_errors(old, new):
    """The most that a bone's Y, and then its Z, turned in degrees; and that a joint moved."""

    def axes(matrices):
        along = matrices[..., :3, 1] / np.linalg.norm(matrices[..., :3, 1], axis=-1, keepdims=True)
        across = np.cross(along, matrices[..., :3, 2])
        return np.array([along, across / np.linalg.norm(across, axis=-1, keepdims=True)])

    chord = np.linalg.norm(axes(new) - axes(old), axis=-1).max()
    shift = np.linalg.norm(new[..., :3, 3] - old[..., :3, 3], axis=-1).max()
    return np.degrees(2 * np.arcsin(min(chord / 2, 1))), shift


def whole_state():
    """All that Restore must bring back."""

    def of_curve(curve):
        keys = [
            (*k.co, *k.handle_left, *k.handle_right, k.interpolation, k.handle_left_type, k.type)
            for k in curve.keyframe_points
        ]
        modifiers = [(m.type, m.mute, m.use_restricted_range) for m in curve.modifiers]
        place = curve.data_path, curve.array_index, curve.group.name if curve.group else ""
        mutes = curve.mute, bool(curve.group and curve.group.mute)
        return (*place, curve.extrapolation, mutes, keys, modifiers)

    def of_driver(curve):
        inputs = [(v.type, v.targets[0].rotation_mode) for v in curve.driver.variables]
        return curve.data_path, curve.array_index, curve.mute, inputs

    def of_constraint(constraint):
        return constraint.mute, constraint.influence, getattr(constraint, "euler_order", "")

    bpy.context.scene.frame_set(1)
    owners = [*bpy.data.objects, *bpy.data.shape_keys]
    return (
        {a.name: (a.frame_range[:], sorted(map(of_curve, curves_in(a)))) for a in bpy.data.actions},
        [
            (owner.name, data.action and data.action.name, list(map(of_driver, data.drivers)))
            for owner in owners
            if (data := owner.animation_data) and (data.action or data.drivers)
        ],
        [(t.rotation_mode, list(map(of_constraint, t.constraints))) for t in everything()],
    )
