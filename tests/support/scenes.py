"""Small scenes for the tests, and ways to look at them that use none of our code."""

from math import radians

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

ANGLE_NAMES = ("hab_heading", "hab_attitude", "hab_bank")


def rad(*degrees):
    return tuple(map(radians, degrees))


def add(name="Thing", euler=(0, 0, 0), data=None, **properties):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.rotation_euler = rad(*euler)
    for prop, value in properties.items():
        setattr(obj, prop, value)
    return obj


def camera(name="Camera", **properties):
    return add(name, data=bpy.data.cameras.new(name), **properties)


def constrain(owner, kind, **properties):
    constraint = owner.constraints.new(kind)
    for prop, value in properties.items():
        setattr(constraint, prop, value)
    return constraint


def key(target, prop, values_by_frame, interpolation="LINEAR"):
    for frame, value in values_by_frame.items():
        setattr(target, prop, value)
        target.keyframe_insert(prop, frame=frame)
    for curve in curves(target):
        if curve.data_path == target.path_from_id(prop):
            for point in curve.keyframe_points:
                point.interpolation = interpolation
            curve.update()
    return target


def turning(name="Thing", degrees=90, frames=(1, 11), **properties):
    """Turns steadily about Z."""
    keys = {frames[0]: (0, 0, 0), frames[1]: rad(0, 0, degrees)}
    return key(add(name, **properties), "rotation_euler", keys)


def tumble(target, seed=0):
    """Keys a smooth rotation about all three axes over frames 1 to 21."""
    random = np.random.default_rng(seed)
    target.rotation_mode = "XYZ"
    keys = {frame: random.uniform(-1.3, 1.3, 3) for frame in (1, 8, 14, 21)}
    return key(target, "rotation_euler", keys, "BEZIER")


def drive(target, prop, index, expression, **variables):
    """Each variable is (data-block, data path)."""
    curve = target.driver_add(prop, index)
    for name, (data_block, path) in variables.items():
        variable = curve.driver.variables.new()
        variable.name = name
        variable.targets[0].id_type = data_block.id_type
        variable.targets[0].id, variable.targets[0].data_path = data_block, path
    curve.driver.expression = expression
    return curve


def rig(*names, name="Rig", connected=False, **properties):
    """A chain of bones that climbs along Z; all but the first lean and are rolled."""
    obj = add(name, data=bpy.data.armatures.new(name), **properties)
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for number, bone_name in enumerate(names):
        bone = obj.data.edit_bones.new(bone_name)
        bone.head = parent.tail if parent else (0, 0, 0)
        bone.tail = (0.3 * (number % 2), 0.1 * number, number + 1)
        bone.roll, bone.parent, bone.use_connect = 0.4 * number, parent, connected and bool(parent)
        parent = bone
    bpy.ops.object.mode_set(mode="OBJECT")
    return obj, *(obj.pose.bones[bone_name] for bone_name in names)


def select(*targets):
    """Objects, or bones in Pose Mode; the first is the active one."""
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(any(obj == target.id_data for target in targets))
    owner = bpy.context.view_layer.objects.active = targets[0].id_data
    if targets[0] != owner:
        bpy.ops.object.mode_set(mode="POSE")
        owner.data.bones.active = targets[0].bone
        for bone in owner.pose.bones:
            (bone if hasattr(bone, "select") else bone.bone).select = bone in targets


def push_down(obj, start):
    data = obj.animation_data
    strip = data.nla_tracks.new().strips.new("Strip", start, data.action)
    data.action = None
    return strip


def share_action(source, other):
    other.animation_data_create().action = source.animation_data.action
    if bpy.app.version >= (4, 4):
        other.animation_data.action_slot = source.animation_data.action_slot
    return other


def curves_in(action, slot=None):
    if bpy.app.version < (4, 4):
        return list(action.fcurves)
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return [curve for bag in bags if slot in (None, bag.slot) for curve in bag.fcurves]


def curves(target, suffix=""):
    data = target.id_data.animation_data
    if not (data and data.action):
        return []
    found = curves_in(data.action, getattr(data, "action_slot", None))
    return [curve for curve in found if curve.data_path.rstrip('"]').endswith(suffix)]


def keys_of(curve):
    return [(*point.co, point.interpolation, point.type) for point in curve.keyframe_points]


def play(frames, look):
    """What `look` returns on each frame of plain playback."""
    scene, seen = bpy.context.scene, []
    plays = 3 if _may_play_late(scene) else 1
    for frame in frames:
        for _ in range(plays):
            scene.frame_set(int(frame // 1), subframe=frame % 1)
        seen.append(np.array(look()))
    return np.array(seen)


def _may_play_late(scene):
    """Now and then Blender leaves a driven object a frame behind. Nothing here counts frames."""
    handlers, objects = bpy.app.handlers, scene.objects
    if handlers.frame_change_pre or handlers.frame_change_post or scene.rigidbody_world:
        return False
    drivers = [d for obj in objects if obj.animation_data for d in obj.animation_data.drivers]
    is_driven = any(not driver.data_path.startswith("pose.bones") for driver in drivers)
    return is_driven and not any(obj.modifiers for obj in objects)


def without_overridden_keys(target, look):
    """What `look` gives once Blender's races are out of it: keys may show through a driver."""
    driven = {(c.data_path, c.array_index) for c in target.id_data.animation_data.drivers}
    overridden = [c for c in curves(target) if (c.data_path, c.array_index) in driven]
    for curve in overridden:
        curve.mute = True
    seen = np.median([look() for _ in range(5)], axis=0)
    for curve in overridden:
        curve.mute = False
    return seen


def world_of(target):
    is_bone = isinstance(target, bpy.types.PoseBone)
    matrix = target.id_data.matrix_world @ target.matrix if is_bone else target.matrix_world
    return [row[:] for row in matrix]


def everything():
    objects = list(bpy.context.scene.objects)
    return objects + [bone for obj in objects if obj.pose for bone in obj.pose.bones]


def worlds(frames, targets=None):
    targets = targets or everything()
    return play(frames, lambda: [world_of(target) for target in targets])


def baked(target, frames):
    """The baked angles as they play, in degrees."""
    return np.degrees(play(frames, lambda: [target[name] for name in ANGLE_NAMES]))


def degrees_apart(old, new):
    """The most that any axis has turned."""
    a, b = (
        m[..., :3, :3] / np.linalg.norm(m[..., :3, :3], axis=-2, keepdims=True) for m in (old, new)
    )
    return np.degrees(2 * np.arcsin(np.linalg.norm(a - b, axis=-2).max() / 2))


def assert_same_motion(old, new, degrees=0.001):
    assert degrees_apart(old, new) <= degrees
    np.testing.assert_allclose(new, old, atol=radians(degrees) * 2 * max(1, np.abs(old).max()))


def world_rotations(site_degrees, is_bone=False):
    """The Blender rotations that SITE angles stand for, by SciPy."""
    to_site = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)])
    body = np.array([(0, 0, 1), (1, 0, 0), (0, 1, 0)]) if is_bone else to_site.T
    return to_site.T @ Rotation.from_euler("YZX", site_degrees, degrees=True).as_matrix() @ body.T


def snapshot():
    """All that a refusal or a cancel must leave as it was."""
    scene = bpy.context.scene
    bpy.context.view_layer.update()

    def of_target(target):
        channels = ("location", "rotation_euler", "rotation_quaternion", "scale")
        return (
            target.name,
            target.rotation_mode,
            [getattr(target, channel)[:] for channel in channels],
            [constraint.mute for constraint in target.constraints],
            {name: target[name] for name in ANGLE_NAMES if name in target},
            target.is_property_set("hab") and target.hab.baked.version,
        )

    def of_data(data):
        return data and (
            data.action,
            data.action_extrapolation,
            [(d.mute, d.array_index) for d in data.drivers],
        )

    return (
        [of_target(target) for target in everything()],
        [of_data(obj.animation_data) for obj in bpy.data.objects],
        [
            (action.name, action.users, [(c.data_path, keys_of(c)) for c in curves_in(action)])
            for action in bpy.data.actions
        ],
        bpy.data.scenes.keys(),
        bpy.data.collections.keys(),
        [obj.users for obj in bpy.data.objects],
        (scene.frame_current, scene.frame_subframe),
    )


def load(path):
    """Open a public scene, and return the frames of its animation."""
    if path.suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    elif path.suffix == ".bvh":
        bpy.ops.import_anim.bvh(filepath=str(path))
    else:
        bpy.ops.import_scene.gltf(filepath=str(path))
    playing = [o.animation_data.action for o in bpy.data.objects if o.animation_data]
    ends = [frame for action in playing if action for frame in action.frame_range]
    return range(int(min(ends)), int(np.ceil(max(ends))) + 1)


def reopen(folder):
    path = str(folder / "saved.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)
