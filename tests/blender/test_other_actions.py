"""What the whole rig shares is carried through all its actions."""

import itertools

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.baking import BakeOptions, bake
from heading_attitude_bank.scene.view import View

from cases import CASES
from playing import assign, bone_poses, each_action, shelve
from scenes import (
    add,
    assert_same_motion,
    constrain,
    curves_in,
    degrees_apart,
    drive,
    key,
    load,
    push_down,
    rad,
    rig,
    select,
    share_action,
    snapshot,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)
HAS_SLOTS = bpy.app.version >= (4, 4)


def assert_all_the_same(before, after, degrees=0.002):
    assert before.keys() == after.keys()
    for name in before:
        assert degrees_apart(before[name], after[name]) <= degrees, name
        assert_same_motion(before[name], after[name], degrees)


def ik_arm():
    """An arm whose control bone has a Walk and a Run. Walk is active."""
    armature, upper, lower, control = rig("Upper", "Lower", "Control")
    bpy.ops.object.mode_set(mode="EDIT")
    armature.data.edit_bones["Control"].parent = None
    bpy.ops.object.mode_set(mode="OBJECT")
    upper, lower, control = map(armature.pose.bones.get, ("Upper", "Lower", "Control"))
    constrain(lower, "IK", target=armature, subtarget="Control", chain_count=2)
    upper.rotation_quaternion = (0.98, 0.1, 0.15, 0)  # Never keyed, and the solver starts from it.
    key(control, "location", {1: (0.6, -0.7, 0), 21: (-0.8, -1, 0.5)}, "BEZIER")
    shelve(armature, "Run")
    key(control, "location", {1: (0, -0.5, 0.4), 21: (0.5, -1.2, -0.6)}, "BEZIER")
    assign(armature, shelve(armature, "Walk"))
    return armature, upper, lower


def test_walk_and_then_run_on_an_ik_arm():
    armature, *bones = ik_arm()
    before, between = each_action(armature), each_action(armature, step=0.37)
    assert '"Run"' in str(api.bake(bones, FRAMES, into="ROTATION"))
    assert_all_the_same(before, each_action(armature))
    assert_same_motion(between["Run"], each_action(armature, step=0.37)["Run"])
    assign(armature, bpy.data.actions["Run"])
    api.bake(bones, FRAMES, into="ROTATION")
    assert_all_the_same(before, each_action(armature))
    bones[1].constraints.remove(bones[1].constraints[0])
    assert_all_the_same(before, each_action(armature))


def test_another_action_plays_right_straight_after_the_baked_one():
    armature, *bones = ik_arm()
    before = each_action(armature)
    api.bake(bones, FRAMES, into="ROTATION")
    worlds(FRAMES)
    assign(armature, bpy.data.actions["Run"])
    assert_same_motion(before["Run"], worlds(FRAMES), 0.002)


def test_an_import_onto_an_ik_arm_leaves_the_other_action(written):
    armature, upper, _ = ik_arm()
    before, later = each_action(armature, step=0.5), worlds(np.arange(10, 22, 0.5))
    api.import_file(
        written("frame,heading,attitude,bank\n3,10,20,30\n9,20,20,30\n"), upper, convention="SITE"
    )
    assert_same_motion(before["Run"], each_action(armature, step=0.5)["Run"], 0.002)
    assert_same_motion(later, worlds(np.arange(10, 22, 0.5)), 0.002)


def test_the_robots_other_thirteen_actions_outlast_a_bake_of_its_walk(shared):
    load(shared("scenes/RobotExpressive.blend"))
    robot = bpy.data.objects["RobotArmature"]
    assign(robot, bpy.data.actions["Robot_Walking"])
    before = each_action(robot, look=bone_poses(robot))
    outcome = api.bake(robot.pose.bones, range(24), into="ROTATION")
    assert "Robot_Sitting" in str(outcome)
    assert len(before) == 14
    assert_all_the_same(before, each_action(robot, look=bone_poses(robot)), 0.01)


@pytest.mark.parametrize("name", ["Fox.glb", "RobotExpressive.blend"])
def test_a_bake_into_a_new_mode_converts_every_action(shared, name):
    frames = load(shared(f"scenes/{name}"))
    armature = next(obj for obj in bpy.data.objects if obj.pose)
    before = each_action(armature, look=bone_poses(armature))
    api.bake(armature.pose.bones, frames, into="ROTATION", rotation_mode="ZXY")
    assert {bone.rotation_mode for bone in armature.pose.bones} == {"ZXY"}
    assert_all_the_same(before, each_action(armature, look=bone_poses(armature)), 0.02)


def test_a_driver_becomes_keys_in_every_action():
    obj = add()
    drive(obj, "rotation_euler", 2, "x * 2", x=(obj, '["lever"]'))
    for name, end in (("Left", -1.0), ("Right", 1.0)):
        for frame, value in ((1, 0.0), (21, end)):
            obj["lever"] = value
            obj.keyframe_insert('["lever"]', frame=frame)
        action = shelve(obj, name)
    assign(obj, action)
    if not HAS_SLOTS:
        bpy.data.actions["Left"].name = "ThingAction.Left"
    times = np.arange(1, 40, 0.37)
    before = each_action(obj, frames=times)
    api.bake(obj, [30, 31], into="ROTATION")
    assert obj.animation_data.drivers[0].mute
    assert_all_the_same(before, each_action(obj, frames=times), 0.01)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZYX"])
def test_strips_are_converted(mode):
    obj = tumble(add())
    push_down(obj, 30).scale = 1.7
    push_down(tumble(obj, 1), 80).extrapolation = "NOTHING"
    frames = np.arange(20, 110, 0.7)
    before = worlds(frames)
    api.convert_rotation_mode(obj, mode)
    assert obj.rotation_mode == mode
    assert obj.animation_data.action is None
    assert_same_motion(before, worlds(frames), 0.1)


def test_a_fade_between_strips_is_converted_with_a_warning():
    obj = tumble(add())
    push_down(obj, 1)
    push_down(tumble(obj, 1), 12).blend_in = 6
    frames = [*range(13), *range(18, 40)]
    before = worlds(frames)
    with pytest.warns(api.HabWarning, match=r"frame 1[3-7](\.5)?, where a strip fades"):
        api.convert_rotation_mode(obj, "QUATERNION")
    assert_same_motion(before, worlds(frames), 0.1)


def test_strips_that_add_up_are_refused_with_a_remedy_that_works():
    obj = tumble(add())
    push_down(obj, 1)
    push_down(tumble(obj, 1), 5).blend_type = "ADD"
    before, state = worlds(range(30)), snapshot()
    with pytest.raises(api.HabError, match="use Bake Rotation"):
        api.convert_rotation_mode(obj, "QUATERNION")
    assert snapshot() == state
    api.bake(obj, FRAMES, into="ROTATION", rotation_mode="QUATERNION")
    assert_same_motion(before, worlds(range(30)))


def test_the_spare_action_of_a_renamed_object():
    obj = tumble(add("Cube"))
    shelve(obj, "Spare")
    assign(obj, shelve(tumble(obj, 1), "Main"))
    add("Other")
    obj.name = "Ship"
    before = each_action(obj)
    if HAS_SLOTS:
        api.convert_rotation_mode(obj, "QUATERNION")
        assert_all_the_same(before, each_action(obj), 0.1)
    else:
        with pytest.warns(api.HabWarning, match='"Spare", which is not assigned'):
            api.convert_rotation_mode(obj, "QUATERNION")


def test_a_spare_action_that_fits_two_rigs_is_named():
    first, bone = rig("Bone", name="First")
    spare = shelve(tumble(bone).id_data, "Spare")
    if HAS_SLOTS:
        spare.slots[0].name_display = "Gone"
    first.animation_data_clear()
    rig("Bone", name="Second")
    with pytest.warns(api.HabWarning, match='"Spare", which is not assigned'):
        api.convert_rotation_mode(bone, "ZYX")
    assert {len(curve.keyframe_points) for curve in curves_in(spare)} == {4}


def test_another_objects_spare_action_is_left_alone():
    other = tumble(add("Other"))
    spare = shelve(other, "OtherAction.old")
    api.convert_rotation_mode(tumble(add()), "QUATERNION")
    assert {curve.data_path for curve in curves_in(spare)} == {"rotation_euler"}


def test_the_action_of_an_action_constraint_is_converted():
    armature, bone = rig("Bone")
    action = shelve(tumble(bone).id_data, "Curl")
    curves_in(action)[0].keyframe_points.clear()
    bone.rotation_euler = (0.4, 0, 0)
    lever = key(add("Lever"), "location", {1: (0, 0, 0), 21: (1, 0, 0)})
    limits = {"frame_start": 1, "frame_end": 21, "min": 0, "max": 1}
    constraint = constrain(
        bone, "ACTION", target=lever, transform_channel="LOCATION_X", action=action, **limits
    )
    if HAS_SLOTS:
        constraint.action_slot = action.slots[0]
    before = worlds(FRAMES)
    assert degrees_apart(before[0], before[10]) > 10
    api.convert_rotation_mode(armature.pose.bones, "QUATERNION")
    assert_same_motion(before, worlds(FRAMES), 0.1)


@pytest.mark.skipif(not HAS_SLOTS, reason="slots came in 4.4")
def test_two_slots_of_one_action():
    first, second = turning("A"), add("B")
    action = second.animation_data_create().action = first.animation_data.action
    second.animation_data.action_slot = action.slots.new("OBJECT", "B")
    before = worlds(FRAMES, [first, tumble(second)])
    api.bake(first, FRAMES, into="ROTATION")
    api.bake(second, FRAMES, into="ROTATION", rotation_mode="QUATERNION")
    assert_same_motion(before, worlds(FRAMES))
    assert list(bpy.data.actions) == [action]


def test_a_channel_that_no_action_keyed_keeps_its_value_in_all():
    armature, bone, other = rig("Bone", "Other")
    bone.rotation_mode, bone.rotation_euler = "XYZ", rad(20, 0, 0)
    shelve(tumble(other).id_data, "Idle")
    for frame in (1, 21):
        bone.rotation_euler.z = frame / 20
        bone.keyframe_insert("rotation_euler", index=2, frame=frame)
    assign(armature, shelve(armature, "Turn"))
    before = each_action(armature)
    api.convert_rotation_mode(bone, "QUATERNION")
    assert_all_the_same(before, each_action(armature), 0.1)


def test_a_shared_action_is_converted_for_the_target_alone():
    first = tumble(add("First"))
    share_action(first, add("Second"))
    before = worlds(FRAMES)
    assert "its own copy" in str(api.convert_rotation_mode(first, "ZYX"))
    assert_same_motion(before, worlds(FRAMES), 0.1)
    api.restore(first)
    assert len(bpy.data.actions) == 1
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_chosen_actions_are_baked_over_their_own_ranges(into):
    armature, *bones = ik_arm()
    run, walk = bpy.data.actions["Run"], bpy.data.actions["Walk"]
    before = each_action(armature)
    assert 'frames 1 to 21 in "Run"' in api.bake(bones, None, into=into, actions=[run]).summary
    assert armature.animation_data.action == walk
    longest = [max(len(c.keyframe_points) for c in curves_in(action)) for action in (run, walk)]
    assert longest == [21, 2]
    assert_all_the_same(before, each_action(armature))


def test_with_every_action_baked_a_constraint_is_simply_muted():
    armature, *bones = ik_arm()
    before = each_action(armature)
    assert "in 2 actions" in api.bake(bones, None, into="ROTATION", actions="ALL").summary
    assert bones[1].constraints[0].mute
    assert not any("constraints" in c.data_path for a in bpy.data.actions for c in curves_in(a))
    assert_all_the_same(before, each_action(armature))


def test_a_layered_action_does_not_take_over_the_bones_of_the_strip_below():
    armature, legs, arms = rig("Legs", "Arms")
    push_down(tumble(legs).id_data, 1)
    push_down(tumble(arms, 1).id_data, 1)
    before = worlds(FRAMES)
    api.bake([legs, arms], None, into="ROTATION", actions="ALL")
    assert armature.animation_data.action is None
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize(("into", "mode"), [("ANGLES", None), ("ROTATION", "ZXY")])
def test_a_cancel_at_any_point_of_a_bake_of_every_action_changes_nothing(into, mode):
    _, *bones = ik_arm()
    bpy.context.scene.frame_set(3)
    before = snapshot()
    for steps in itertools.count(1):
        job = bake(bones, None, View(), BakeOptions(into=into, rotation_mode=mode, actions="ALL"))
        if len(list(itertools.islice(job, steps))) < steps:
            break
        job.close()
        assert snapshot() == before
    assert steps > 4


def test_angles_are_cleared_from_every_action():
    _, *bones = ik_arm()
    before = snapshot()
    api.bake(bones, None, actions="ALL")
    with pytest.warns(api.HabWarning, match="another action"):
        api.clear(bones)
    api.clear(bones, actions="ALL")
    assert snapshot() == before


def test_angles_that_another_action_has_in_another_view_are_named():
    _, *bones = ik_arm()
    api.bake(bones, None, actions="ALL")
    with pytest.warns(api.HabWarning, match='"Run" were baked with other settings'):
        api.bake(bones, FRAMES, space="LOCAL")


@pytest.mark.parametrize(
    ("actions", "words"),
    [("all", 'give "ALL"'), ([], 'give "ALL"'), ("foreign", "not an action of")],
)
def test_bad_actions(actions, words):
    (obj,) = CASES["strip"]()
    if actions == "foreign":
        actions = turning("Other").animation_data.action
    with pytest.raises(api.HabError, match=words):
        api.bake(obj, None, actions=actions)


def test_the_operator_takes_all_actions_or_the_ticked_ones():
    _, *bones = ik_arm()
    select(*bones)

    def baked():
        return [
            a.name for a in bpy.data.actions if any("hab_" in c.data_path for c in curves_in(a))
        ]

    with pytest.raises(RuntimeError, match="tick some"):
        bpy.ops.hab.bake(actions="CHOSEN")
    bpy.ops.hab.choose_action(name="Run")
    bpy.ops.hab.bake(actions="CHOSEN")
    assert baked() == ["Run"]
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.hab.bake("EXEC_DEFAULT", True, actions="ALL")
    assert baked() == ["Run", "Walk"]
    bpy.ops.ed.undo()
    assert baked() == ["Run"]


def test_two_bakes_over_a_strip_leave_each_others_bones_playing():
    obj, first, second = rig("First", "Second")
    tumble(first), tumble(second, 1)
    push_down(obj, 1)
    before = worlds(range(30))
    api.bake(first, range(5, 10), into="ROTATION")
    outcome = api.bake(second, range(1, 22), into="ROTATION")
    assert 'a longer action overrides their strips: "Rig/First"' in str(outcome)
    assert_same_motion(before, worlds(range(30)), 0.01)


def test_a_second_bake_over_a_strip_that_fades_in_keeps_the_frames_before_it():
    obj, first, second = rig("First", "Second")
    tumble(first)
    second.rotation_quaternion = (0.8, 0.6, 0, 0)
    push_down(obj, 9).blend_in = 6
    before = worlds(range(1, 22))
    api.bake(first, range(6, 13), into="ROTATION")
    api.bake(second, range(2, 12), into="ROTATION")
    assert_same_motion(before, worlds(range(1, 22)), 0.01)


@pytest.mark.parametrize("degrees", [0, 0.2])
def test_a_strip_whose_location_the_baked_action_now_overrides_is_named(degrees):
    obj = key(add(), "location", {1: (0, 0, 0), 21: (2, 0, 0)})
    constraint = constrain(obj, "CHILD_OF", target=turning("Leader", location=(0, 1, 0)))
    constraint.set_inverse_pending = False
    push_down(obj, 1)
    key(obj, "rotation_euler", {1: (0, 0, 0), 21: (1, 0, 0)})
    with pytest.warns(api.HabWarning, match="strips mix the baked actions"):
        api.bake(obj, None, into="ROTATION", actions="ALL", tolerance=np.radians(degrees))
