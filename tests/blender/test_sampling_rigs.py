"""Rigs and their actions are sampled as plain playback shows them, and no trace is left."""

import itertools

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.jobs import finish
from heading_attitude_bank.scene.baking import BakeOptions, bake
from heading_attitude_bank.scene.checking.followers import followers_of
from heading_attitude_bank.scene.sampling import playback
from heading_attitude_bank.scene.sampling.sampler import Sampler
from heading_attitude_bank.scene.sampling.spaces import world_matrices
from heading_attitude_bank.scene.sampling.takes import takes_for
from heading_attitude_bank.scene.view import View
from mathutils import Matrix
from numpy.testing import assert_allclose

from cases import CASES, SCENE_BOUND, wanderer
from libraries import overridden
from playing import assign, each_action, shelve
from scenes import (
    add,
    assert_same_motion,
    baked,
    constrain,
    curves,
    curves_in,
    drive,
    key,
    play,
    push_down,
    rig,
    snapshot,
    tumble,
    world_rotations,
    worlds,
)

FRAMES = np.arange(1.0, 22)


@pytest.fixture(params=["at once", "a frame at a time"])
def _stretches(request, monkeypatch):
    if request.param != "at once":
        monkeypatch.setattr(playback, "_SECONDS_BETWEEN_YIELDS", 0)


def state():
    """Blender miscounts the users of a linked object once its override has been copied."""
    kinds = (bpy.data.objects, bpy.data.armatures, bpy.data.actions, bpy.data.scenes)
    *scene, _users, frame = snapshot()
    return scene, frame, [(b.name, b.users) for kind in kinds for b in kind if not b.library]


def sampled(targets, frames=FRAMES, actions=None):
    """By action, the world matrices as an angle bake samples them."""
    found = {}

    def reads(source):
        return [world_matrices(source, target) for target in targets]

    before = state()
    with Sampler(targets, api.Outcome()) as sampler:
        for take in takes_for(targets, frames, actions):
            with sampler.playing(take):
                source = finish(sampler.record(take.frames, reads))
            found[take.action and take.action.name] = np.stack(reads(source), axis=1)
    assert state() == before
    return found


def assert_as_played(targets):
    assert_allclose(sampled(targets)[None], worlds(FRAMES, targets), atol=1e-6)


def leg(spare_bones=0):
    """A hip and an IK leg that reaches for a bone of its own rig."""
    names = [f"Spare {number}" for number in range(spare_bones)]
    armature, hip, _, shin, goal, *_ = rig("Hip", "Thigh", "Shin", "Goal", *names)
    bpy.ops.object.mode_set(mode="EDIT")
    armature.data.edit_bones["Goal"].parent = None
    bpy.ops.object.mode_set(mode="OBJECT")
    hip, shin, goal = (armature.pose.bones[name] for name in ("Hip", "Shin", "Goal"))
    constrain(shin, "IK", target=armature, subtarget="Goal", chain_count=2)
    tumble(hip)
    key(goal, "location", {1: (0, -0.5, 0), 21: (0.5, -1, 0.3)}, "BEZIER")
    key(goal, "scale", {1: (1, 2, 1), 21: (1, 2, 1)}, "BEZIER")
    return armature


def dressed_leg():
    armature = leg(spare_bones=16)
    for bone in armature.pose.bones:
        bone.custom_shape = bpy.data.objects.new("Widget", bpy.data.meshes.new("Widget"))
    return armature


@pytest.mark.parametrize("case", [name for name in CASES if name not in SCENE_BOUND])
def test_the_temporary_scene_plays_as_the_real_one(case, monkeypatch):
    monkeypatch.setattr("heading_attitude_bank.scene.sampling.sampler._FEW_FRAMES", 99)
    assert_as_played(CASES[case]())


def test_a_rig_with_widgets_is_played_and_keeps_them():
    armature = dressed_leg()
    held = add("Held", parent=armature, parent_type="BONE", parent_bone="Shin")
    held.matrix_parent_inverse = Matrix.Rotation(1, 4, "X")
    assert_as_played([*armature.pose.bones, held])
    assert all(bone.custom_shape for bone in armature.pose.bones)


def test_a_driver_may_lead_back_to_the_rig_through_a_light():
    armature, lamp = dressed_leg(), add("Lamp", data=bpy.data.lights.new("Lamp", "POINT"))
    drive(lamp.data, "energy", -1, "x", x=(armature, 'pose.bones["Hip"].rotation_euler[0]'))
    drive(lamp, "rotation_euler", 0, "x", x=(lamp.data, "energy"))
    assert_as_played([lamp, armature.pose.bones["Shin"]])


@pytest.mark.parametrize("kind", ["COPY_TRANSFORMS", "ARMATURE", "driver"])
def test_a_bendy_shape_that_something_follows_is_kept(kind):
    armature, rider = dressed_leg(), add("Rider", location=(0.2, 0, 1.5))
    thigh = armature.pose.bones["Thigh"]
    thigh.bone.bbone_segments = 6
    drive(thigh, "bbone_curveinx", -1, "frame / 20")
    if kind == "driver":
        drive(rider, "location", 0, "x", x=(armature, 'pose.bones["Thigh"].bbone_curveinx'))
    elif kind == "ARMATURE":
        part = constrain(rider, kind).targets.new()
        part.target, part.subtarget = armature, "Thigh"
    else:
        along = {"head_tail": 0.5, "use_bbone_shape": True}
        constrain(rider, kind, target=armature, subtarget="Thigh", **along)
    assert_as_played([rider])


@pytest.mark.parametrize(("switch", "on"), [("mute", False), ("enabled", True)])
def test_a_muted_constraint_that_keys_switch_on_keeps_its_target(switch, on):
    bone = dressed_leg().pose.bones["Spare 3"]
    constraint = constrain(bone, "DAMPED_TRACK", target=wanderer())
    key(constraint, switch, {10: on, 1: not on}, "CONSTANT")
    assert constraint.mute
    assert_as_played([bone])


def test_a_rig_with_widgets_that_only_keys_move_is_checked_as_it_is_now():
    armature = dressed_leg()
    bones = list(armature.pose.bones)
    before = worlds(FRAMES)
    api.bake(bones, FRAMES, into="ROTATION", rotation_mode="ZXY")
    assert_same_motion(before, worlds(FRAMES), 0.005)


@pytest.mark.usefixtures("_stretches")
def test_still_curves_override_an_unkeyed_pose():
    armature = leg()
    armature.pose.bones["Goal"].scale = (3, 3, 3)
    assert_as_played(list(armature.pose.bones))
    assert not any(curve.mute for curve in curves(armature))


def bend_a_handle(_armature, curve):
    point = curve.keyframe_points[0]
    point.handle_right_type = "FREE"
    point.handle_right.y += 1


def spring(_armature, curve):
    curve.keyframe_points[0].interpolation = "ELASTIC"


def shake(_armature, curve):
    noise = curve.modifiers.new("NOISE")
    noise.use_restricted_range, noise.frame_end, noise.frame_start = True, 5, 3


def slope_away(_armature, curve):
    point = curve.keyframe_points[-1]
    point.handle_right_type = point.handle_left_type = "FREE"
    point.co.x, point.handle_left.x, point.handle_right = 15, 14, (16, point.co.y + 0.1)
    curve.extrapolation = "LINEAR"


def feed_back(armature, curve):
    path = f"{curve.data_path}[{curve.array_index}]"
    drive(armature, curve.data_path, curve.array_index, "x + frame / 50", x=(armature, path))


def lie_on_a_strip(armature, _curve):
    action = armature.animation_data.action
    push_down(armature, 1).action = action.copy()
    for curve in curves_in(armature.animation_data.nla_tracks[0].strips[0].action):
        curve.keyframe_points[0].co.y += 1
    armature.animation_data.action = action


def hide_a_twin(armature, curve):
    twin = curves(armature, "location")[0]
    twin.data_path, twin.array_index = curve.data_path, curve.array_index


def hide_a_numbered_twin(armature, _curve):
    number = armature.pose.bones.find("Goal")
    curves(armature, "location")[0].data_path = f"pose.bones[{number}].scale"


@pytest.mark.parametrize("keys", [2, 3])
@pytest.mark.parametrize(
    "change",
    [
        bend_a_handle,
        spring,
        shake,
        slope_away,
        feed_back,
        lie_on_a_strip,
        hide_a_twin,
        hide_a_numbered_twin,
    ],
)
def test_level_keys_that_are_not_the_whole_story_are_played(change, keys):
    armature = leg()
    if keys == 3:
        key(armature.pose.bones["Goal"], "scale", {12: (1, 2, 1)}, "BEZIER")
    change(armature, curves(armature, "scale")[0])
    assert_as_played(list(armature.pose.bones))


def captured_leg():
    armature, frames = leg(), range(1, 201)
    key(armature.pose.bones["Hip"], "location", {f: np.sin([f, f / 2, f / 3]) / 9 for f in frames})
    key(armature.pose.bones["Hip"], "rotation_euler", {f: (f / 99, 0, f / 50) for f in frames})
    return armature


@pytest.mark.usefixtures("_stretches")
@pytest.mark.parametrize("is_override", [False, True])
def test_keys_on_every_frame_are_played(is_override, tmp_path):
    armature = overridden(captured_leg(), tmp_path) if is_override else captured_leg()
    assert_as_played(list(armature.pose.bones))


def leg_with_actions():
    """Each keys something that the other does not. The shin is twisted, and never keyed."""
    armature = leg()
    shelve(armature, "Walk")
    key(armature.pose.bones["Goal"], "location", {1: (0.4, -1, 0), 9: (0, -0.3, 0.5)}, "BEZIER")
    key(armature.pose.bones["Hip"], "location", {1: (0, 0, 0), 9: (0, 0.3, 0)})
    armature.animation_data.action.name, armature.animation_data.action.use_fake_user = "Hop", True
    armature.pose.bones["Shin"].rotation_quaternion = (0.9, 0, 0.3, 0)
    return armature


def assert_each_as_played(armature, targets):
    frames, actions = np.arange(-2, 24, 0.5), [bpy.data.actions[name] for name in ("Walk", "Hop")]
    found = sampled(targets, frames, actions)
    played = each_action(armature, actions, look=lambda f: worlds(f, targets), frames=frames)
    for name, matrices in played.items():
        assert_allclose(found[name], matrices, atol=1e-6)


def mute_a_curve(armature):
    curves(armature, "location")[0].mute = True


def loop(armature):
    curves(armature, "location")[1].modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"


def bake_angles(armature):
    api.bake(list(armature.pose.bones), None, actions="ALL")


def ride_on_an_animated_parent(armature):
    armature.parent = tumble(add("Cart"), 5)


def leave_no_action_assigned(armature):
    armature.animation_data.action = None


def stack_a_strip(armature):
    push_down(armature, 4)


@pytest.mark.usefixtures("_stretches")
@pytest.mark.parametrize(
    "change",
    [
        repr,
        mute_a_curve,
        loop,
        bake_angles,
        ride_on_an_animated_parent,
        leave_no_action_assigned,
        stack_a_strip,
    ],
)
def test_each_action_plays_by_itself(change):
    armature = leg_with_actions()
    change(armature)
    assert_each_as_played(armature, list(armature.pose.bones))


def mute_a_group(armature):
    curve = curves(armature, "location")[0]
    curve.group = curve.group or curve.id_data.groups.new("Goal")  # 4.2 makes none by itself.
    curve.group.mute = True


def key_the_object(armature):
    key(armature, "location", {1: (0, 0, 0), 9: (1, 0, 0)})


def key_a_property_that_a_driver_reads(armature):
    goal = armature.pose.bones["Goal"]
    for action in ("Walk", "Hop"):
        assign(armature, bpy.data.actions[action])
        for frame in (1, 9):
            goal["lift"] = frame / 9
            goal.keyframe_insert('["lift"]', frame=frame)
    drive(goal, "rotation_quaternion", 1, "x", x=(armature, 'pose.bones["Goal"]["lift"]'))


def stand_on_another_rig(armature):
    armature.parent = rig("Deck", name="Ship")[0]


def twin_curves(armature):
    first, second, *_ = curves(armature, "location")
    second.array_index = first.array_index


@pytest.mark.parametrize(
    "change",
    [
        mute_a_group,
        key_the_object,
        key_a_property_that_a_driver_reads,
        stand_on_another_rig,
        twin_curves,
    ],
)
def test_an_action_with_unusual_curves_plays_by_itself(change):
    armature = leg_with_actions()
    change(armature)
    assert_each_as_played(armature, list(armature.pose.bones))


def test_each_action_of_an_override_plays_by_itself(tmp_path):
    armature = leg_with_actions()
    stash = armature.animation_data.nla_tracks.new()
    stash.strips.new("Walk", 1, bpy.data.actions["Walk"])
    stash.mute = True
    armature = overridden(armature, tmp_path)
    assert_each_as_played(armature, list(armature.pose.bones))


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
@pytest.mark.parametrize("build", [dressed_leg, leg_with_actions])
def test_a_cancel_leaves_no_trace(build, into, monkeypatch):
    monkeypatch.setattr(playback, "_SECONDS_BETWEEN_YIELDS", 0)
    bones = list(build().pose.bones)[:3]
    bpy.context.scene.frame_set(3)
    before = state()
    for steps in itertools.count(1, 5):
        job = bake(bones, None, View(), BakeOptions(into=into, actions="ALL"))
        if len(list(itertools.islice(job, steps))) < steps:
            break
        job.close()
        assert state() == before
    assert steps > 20


def watched_with(armature, name):
    return {each.name for each in followers_of([armature.pose.bones[name]])} - {armature.name}


def test_the_check_watches_the_bones_that_a_target_can_move():
    armature = leg(spare_bones=3)
    bones = armature.pose.bones
    add("Skin", parent=armature)
    assert watched_with(armature, "Shin") == {"Thigh", "Shin"}
    assert watched_with(armature, "Spare 2") == {"Spare 2"}
    assert watched_with(armature, "Goal") == set(bones.keys()) - {"Hip"}
    drive(bones["Spare 1"], "location", 0, "x", x=(armature, 'pose.bones["Thigh"].matrix[0][0]'))
    assert watched_with(armature, "Shin") == {"Thigh", "Shin", "Spare 1", "Spare 2"}


@pytest.mark.parametrize("doubt", ["another object", "a strip", "a handler"])
def test_in_doubt_the_check_watches_a_bone(doubt):
    armature = leg(spare_bones=1)
    if doubt == "another object":
        constrain(armature.pose.bones["Hip"], "COPY_LOCATION", target=add())
    elif doubt == "a strip":
        push_down(armature, 1)
    else:
        bpy.app.handlers.frame_change_pre.append(lambda *_: None)
    assert "Hip" in watched_with(armature, "Spare 0")


def test_each_action_is_baked_as_it_plays_with_twin_curves():
    armature = leg_with_actions()
    twin_curves(armature)
    bones, frames = list(armature.pose.bones), np.arange(1.0, 10)
    read = each_action(
        armature, look=lambda f: play(f, lambda: list(map(api.read, bones))), frames=frames
    )
    api.bake(bones, frames, actions="ALL")
    for name, angles in each_action(
        armature, look=lambda f: [baked(b, f) for b in bones], frames=frames
    ).items():
        expected = world_rotations(np.degrees(read[name].swapaxes(0, 1).reshape(-1, 3)))
        assert_allclose(world_rotations(np.concatenate(angles)), expected, atol=1e-5)
