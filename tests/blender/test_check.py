"""What `api.check` lists, and what it leaves out."""

import json

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.jobs import finish
from heading_attitude_bank.scene import inspecting
from heading_attitude_bank.scene.outcome import Outcome

from characters import rigify
from playing import shelve
from popping import listed, popped, robot_with_faults, turn_keys
from scenes import (
    add,
    constrain,
    curves,
    drive,
    key,
    load,
    rad,
    reopen,
    rig,
    select,
    snapshot,
    tumble,
    turning,
)


def about_z(degrees_by_frame, mode="XYZ", interpolation="LINEAR", target=None):
    target = target or add()
    target.rotation_mode = mode
    prop, of_angle = {
        "XYZ": ("rotation_euler", lambda a: (0, 0, a)),
        "QUATERNION": ("rotation_quaternion", lambda a: (np.cos(a / 2), 0, 0, np.sin(a / 2))),
        "AXIS_ANGLE": ("rotation_axis_angle", lambda a: (a, 0, 0, 1)),
    }[mode]
    keys = {frame: of_angle(np.radians(degrees)) for frame, degrees in degrees_by_frame.items()}
    return key(target, prop, keys, interpolation)


def test_four_bones_that_pop_or_flip_in_motion_capture(shared):
    load(shared("scenes/cmu_85_02.bvh"))
    armature = bpy.context.object
    action, before = armature.animation_data.action, listed(api.check(armature, actions="ALL"))
    assert [row[:4] for row in before] == [("hip", "JUMP", 1, 2)]  # It leaves its T-pose.
    planted = [("lForeArm", 100, 100, 170), ("head", 300, 301, 90), ("rShin", 500, 500, 40)]
    planted.append(("abdomen", 700, 701, 20))
    for name, first, last, degrees in planted:
        turn_keys(armature.pose.bones[name], action, range(first, last + 1), degrees)
    found = [row for row in listed(api.check(armature, actions="ALL")) if row not in before]
    assert found == [(n, "POP", a, b, pytest.approx(size, abs=3)) for n, a, b, size in planted]


@pytest.mark.parametrize("clip", ["cmu_85_02.bvh", "car_cartwheel_ue.bvh"])
def test_pops_planted_at_random_are_found(shared, clip):
    frames, random = load(shared(f"scenes/{clip}")), np.random.default_rng(0)
    armature = bpy.context.object
    action, planted = armature.animation_data.action, []
    for bone in armature.pose.bones:
        for part in np.array_split(frames[3:-3], max(2, len(frames) // 200)):
            first, count = int(random.choice(part[4:-4])), random.integers(1, 3)
            size, axis = random.uniform(15, 170), random.normal(size=3)
            turn_keys(bone, action, range(first, first + count), size, axis)
            planted.append((bone.name, first))
    found = [row for row in listed(api.check(armature, actions="ALL")) if row[1] == "POP"]
    hits = [any(row[0] == n and abs(row[2] - at) <= 1 for row in found) for n, at in planted]
    assert np.mean(hits) >= 0.95
    assert len(found) == sum(hits)


@pytest.mark.parametrize("clip", ["car_cartwheel_ue.bvh", "Fox.glb", "BoxAnimated.glb"])
def test_clips_as_they_come_have_at_most_one_pop_or_jump(shared, clip):
    load(shared(f"scenes/{clip}"))
    found = api.check(inspecting.animated_objects(), actions="ALL")
    assert sum(finding.kind in ("POP", "JUMP") for finding in found) <= 1


def test_the_robot_with_a_pop_and_a_seam(shared):
    armature = robot_with_faults(shared)
    before = snapshot()
    found = api.check(armature, actions="ALL")
    assert snapshot() == before
    assert [(f.action.name, *row) for f, row in zip(found, listed(found), strict=True)] == [
        ("Robot_Walking", "Head", "POP", 12, 12, pytest.approx(150, abs=1)),
        ("Robot_Punch", "UpperArm.R", "JUMP", 4, 5, 124),
        ("Robot_Walking", "UpperArm.L", "SEAM", 0, 23, 20),
        ("Robot_Dance", "Head", "SEAM", 0, 80, 4),
    ]
    assert api.check(armature, actions=found[1].action) == found[1:2]


@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
@pytest.mark.parametrize("new_mode", ["XYZ", "ZXY", "AXIS_ANGLE"])
def test_a_span_that_spins_back_is_listed_before_and_after_a_conversion(interpolation, new_mode):
    obj = about_z({1: 0, 11: 90, 21: 180, 31: 270, 41: 0}, "QUATERNION", interpolation)
    expected = [("Thing", "LONG_WAY", 31, 41, pytest.approx(270, abs=7))]  # Easing overshoots.
    assert listed(api.check(obj)) == expected
    api.convert_rotation_mode(obj, new_mode)
    assert listed(api.check(obj)) == expected
    assert api.gimbal_report(obj, range(1, 42)).flips == [41]


@pytest.mark.parametrize("mode", ["XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({1: 170, 21: -170}, [("Thing", "LONG_WAY", 1, 21, 340)]),
        ({1: 350, 21: 10}, [("Thing", "LONG_WAY", 1, 21, 340)]),
        ({1: 0, 11: 10, 21: 380}, [("Thing", "LONG_WAY", 11, 21, 370)]),
        (
            {1: 0, 11: 380, 21: 30},
            [("Thing", "LONG_WAY", 1, 11, 380), ("Thing", "LONG_WAY", 11, 21, 350)],
        ),
        ({1: 0, 11: 90, 21: 540}, []),
        ({1: 0, 21: 720}, []),
        ({1: 0, 21: 360}, []),
        ({1: 0, 21: 270}, []),
        ({1: 0, 21: 200, 41: 0}, []),
    ],
)
def test_a_wrap_is_a_long_way_and_a_wheel_is_meant(mode, keys, expected):
    assert listed(api.check(about_z(keys, mode))) == expected


@pytest.mark.parametrize("degrees", [360, 720])
def test_a_converted_wheel_is_still_meant(degrees):
    api.convert_rotation_mode(obj := about_z({1: 0, 41: degrees}, "XYZ", "BEZIER"), "QUATERNION")
    assert api.check(obj) == []


def test_a_jump_is_listed_unless_its_key_is_constant():
    keys = {1: 0, 10: 9, 11: 60, 20: 69}
    assert listed(api.check(about_z(keys))) == [("Thing", "JUMP", 10, 11, 51)]
    assert api.check(about_z(keys, interpolation="CONSTANT")) == []
    assert api.check(about_z({1: 0, 10: 90, 11: 0}, interpolation="CONSTANT")) == []


def test_check_and_summarize_agree_on_a_jump():
    obj = about_z({1: 0, 10: 9, 11: 30, 20: 39})
    assert [f.last for f in api.check(obj)] == api.summarize(obj, range(1, 21)).cuts == [11]


def test_euler_keys_that_swerve_near_lock_are_listed_and_a_hinge_is_not():
    obj = key(add(), "rotation_euler", {1: rad(0, 70, 0), 21: rad(120, 80, 150)})
    assert [row[:4] for row in listed(api.check(obj))] == [("Thing", "GIMBAL", 1, 21)]
    assert api.check(key(add(), "rotation_euler", {1: rad(0, 8, 0), 21: rad(0, 139, 0)})) == []


@pytest.mark.parametrize("mark", [None, "action", "REPEAT", "REPEAT_OFFSET", "MIRROR"])
def test_a_seam_needs_a_loop(mark):
    obj = about_z({1: 0, 11: 50, 21: 20})
    obj.animation_data.action.use_cyclic = mark == "action"
    for curve in curves(obj) if mark not in (None, "action") else ():
        loop = curve.modifiers.new("CYCLES")
        loop.mode_before = loop.mode_after = mark
    expected = [("Thing", "SEAM", 1, 21, 20)] * (mark in ("action", "REPEAT"))
    assert listed(api.check(obj)) == listed(api.check(obj, actions="ALL")) == expected


def test_a_loop_that_another_object_carries_has_no_seam():
    constrain(obj := about_z({1: 0, 6: 30, 11: 0}), "CHILD_OF", target=turning("Carrier"))
    assert api.check(obj) == []


def test_an_armature_stands_for_its_bones_and_a_pop_in_a_spine_is_one_finding():
    armature, *bones = rig(*"ABCDEF")
    popped(bones[1])
    constrain(bones[5], "COPY_ROTATION", target=armature, subtarget="A")
    constrain(copy := add("Copy"), "COPY_ROTATION", target=armature, subtarget="D")
    child = add("Child", parent=armature, parent_type="BONE", parent_bone="C")
    assert listed(api.check([armature, copy, child])) == [("B", "POP", 10, 10, 60)]
    (alone,) = api.check(copy)
    assert (alone.kind, alone.cause) == ("POP", "a constraint")


def test_pops_of_a_rigs_controls_are_not_listed_again_for_the_bones_that_follow():
    armature = rigify(60)
    planted = [("hand_ik.L", 40, 70), ("head", 10, 60), ("chest", 30, 50)]
    for name, frame, degrees in planted:
        turn_keys(armature.pose.bones[name], armature.animation_data.action, [frame], degrees)
    found = listed(api.check(armature))
    assert found == [(name, "POP", frame, frame, degrees) for name, frame, degrees in planted]


def test_a_finding_names_a_driver_as_its_cause():
    drive(obj := add(), "rotation_euler", 2, "max(0, 1 - abs(frame - 10))")
    (found,) = api.check(inspecting.animated_objects(), actions="ALL")
    assert (found.target, found.action, found.kind, found.cause) == (obj, None, "POP", "a driver")


@pytest.mark.parametrize(
    ("frames", "count"), [(range(10, 30), 1), ([10], 1), ([20, 1], 1), (range(11, 30), 0)]
)
def test_a_pop_is_the_same_whatever_range_holds_it(frames, count):
    assert listed(api.check(popped(add()), frames)) == [("Thing", "POP", 10, 10, 60)] * count


def test_a_target_that_turns_while_it_has_no_size_is_no_finding():
    key(obj := popped(add()), "scale", {1: (1, 1, 1), 8: (0, 0, 0), 13: (1, 1, 1)}, "CONSTANT")
    assert api.check([obj, add("Flat", scale=(0, 0, 0))]) == []


def test_a_disabled_object_does_not_keep_the_others_from_being_checked():
    shown, disabled = popped(add()), popped(add("Disabled", hide_viewport=True))
    assert len(api.check([shown, disabled])) == 2
    bpy.app.handlers.frame_change_pre.append(lambda *_: None)  # Now the whole scene must play.
    with pytest.warns(api.HabWarning, match='Not checked: "Disabled" is disabled'):
        assert [finding.target for finding in api.check([shown, disabled])] == [shown]


def test_a_dismissed_finding_stays_out_until_it_grows(tmp_path):
    (found,) = api.check(popped(add()))
    inspecting.set_dismissed(found, True)
    reopen(tmp_path)
    obj = bpy.data.objects["Thing"]
    obj.name, obj.animation_data.action.name = "Renamed", "Renamed too"
    assert api.check(obj) == api.check(obj, actions="ALL") == []
    popped(obj, degrees=120)
    assert len(api.check(obj)) == 1


def test_a_finding_is_out_of_date_once_its_own_motion_changes():
    obj = popped(popped(add()), frame=30, degrees=40)
    found = api.check(obj, actions="ALL")
    popped(obj, degrees=0)
    now = finish(inspecting.check_again(found, Outcome()))
    assert inspecting.current_findings(found, now) == [None, found[1]]


def test_a_finding_as_json():
    (found,) = api.check(popped(rig("Arm")[1]), actions="ALL")
    assert json.loads(json.dumps(inspecting.finding_as_json(found))) == {
        **{"object": "Rig", "bone": "Arm", "action": "RigAction", "kind": "POP"},
        **{"first": 10, "last": 10, "size": pytest.approx(60), "unit": "deg"},
        **{"limit": None, "cause": None},
        "message": '"Rig/Arm" pops by 60° on frame 10 in "RigAction"',
    }


def test_summarize_takes_actions():
    shelve(obj := turning(degrees=-40), "ThingAction.Right")
    about_z({1: 0, 6: 70}, target=obj)
    found = api.summarize(obj, None, actions="ALL")
    assert np.degrees([found.least[0], found.most[0], found.fastest]) == pytest.approx(
        [-40, 70, 14 * 24]
    )
    assert (found.least_at[0], found.most_at[0]) == (11, 6)
    assert found.by_action["ThingAction"] == api.summarize(obj, range(1, 7))
    assert api.summarize([obj, still := add("Still")], None, actions="ALL")[still].fastest == 0


def test_a_part_of_a_shot_is_on_the_turn_that_its_keys_say(scene):
    select(obj := about_z({1: 0, 30: 150, 45: 200, 100: -60}))
    api.set_limits(obj, heading=rad(-170, 170))
    assert listed(api.check(obj, range(42, 101))) == [("Thing", "LIMIT", 42, 51, 30)]
    bpy.ops.hab.scan(frame_start=42, frame_end=100)
    summary = inspecting.last_scan.last_scan().entry_for(obj).takes[""].summary
    assert summary == api.summarize(obj, range(42, 101))
    assert (summary.least[0], summary.most[0]) == pytest.approx(rad(-60, 200))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"frames": []}, "no frames"), ({"frames": "1"}, "list"), ({"actions": "Walk"}, "actions is")],
)
def test_bad_input(arguments, words):
    with pytest.raises(api.HabError, match=words):
        api.check(tumble(add()), **arguments)
