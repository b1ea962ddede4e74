"""The frames outside a bake, and the times between frames, play as before."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from mathutils import Euler

from cases import CASES
from scenes import (
    add,
    assert_same_motion,
    baked,
    constrain,
    curves,
    drive,
    key,
    keys_of,
    play,
    rad,
    rig,
    tumble,
    turning,
    worlds,
)

# A jump takes a fiftieth of a frame, so these keep further than that from whole frames.
TIMES = np.arange(-20.05, 130, 0.3)


def bake_rotation(targets, frames, **options):
    return api.bake(targets, frames, into="ROTATION", **options)


def assert_a_bake_keeps_the_rest(target, frames, times=TIMES, degrees=0.01, **options):
    outside = [t for t in times if not frames[0] - 0.03 < t < frames[-1] + 0.03]
    before, inside = worlds(outside), worlds(frames)
    outcome = bake_rotation(target, frames, **options)
    assert_same_motion(before, worlds(outside), degrees)
    assert_same_motion(inside, worlds(frames), 0.002)
    return outcome


WRAPPED = {1: 170, 20: 179, 21: -179, 60: -150, 100: -100}


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_mending_a_flip_leaves_the_frames_after_the_range(mode):
    obj = add(rotation_mode=mode)
    eulers = {frame: Euler(rad(0, 0, z)) for frame, z in WRAPPED.items()}
    if mode == "XYZ":
        key(obj, "rotation_euler", eulers)
    else:
        key(obj, "rotation_quaternion", {frame: e.to_quaternion() for frame, e in eulers.items()})
    assert api.gimbal_report(obj, range(1, 101)).flips == [21]
    assert_a_bake_keeps_the_rest(obj, range(1, 41), degrees=0.001)
    assert api.gimbal_report(obj, range(1, 101)).flips == []
    assert abs(np.degrees(api.sample(obj, [20.5])[0, 0, 0])) == pytest.approx(180, abs=0.01)


def looped(mode, obj=None):
    obj = obj or tumble(add())
    for curve in curves(obj):
        if mode == "LINEAR":
            curve.extrapolation = mode
        else:
            loop = curve.modifiers.new("CYCLES")
            loop.mode_before = loop.mode_after = mode
        curve.update()
    return obj


@pytest.mark.parametrize("new_mode", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("way", ["REPEAT", "MIRROR", "REPEAT_OFFSET", "LINEAR"])
@pytest.mark.parametrize("by_bake", [False, True])
def test_a_loop_or_a_spin_goes_on_in_a_new_mode(way, new_mode, by_bake):
    obj = looped(way, None if way in ("REPEAT", "MIRROR") else turning(euler=(0, 0, 0)))
    times = np.concatenate([TIMES, np.arange(600.15, 700, 1.7), np.arange(-500.15, -400, 1.7)])
    if by_bake:
        # Beyond the shot, the loop brings the straight keys of the bake round again.
        times = np.where(np.abs(times) < 250, times, 2 * (times / 2).round())
        assert_a_bake_keeps_the_rest(obj, range(3, 9), times, 0.03, rotation_mode=new_mode)
    else:
        before, frame_range = worlds(times), obj.animation_data.action.frame_range[:]
        api.convert_rotation_mode(obj, new_mode)
        assert_same_motion(before, worlds(times), 0.1)
        assert obj.animation_data.action.frame_range[:] == frame_range


def test_what_cannot_loop_in_the_new_mode_is_followed_through_the_shot():
    obj = looped("REPEAT_OFFSET")
    before = worlds(np.arange(1, 250, 0.37))
    assert "holds beyond" in str(api.convert_rotation_mode(obj, "QUATERNION"))
    assert_same_motion(before, worlds(np.arange(1, 250, 0.37)), 0.1)


@pytest.mark.parametrize("way", ["REPEAT", "MIRROR", "REPEAT_OFFSET"])
@pytest.mark.parametrize("mode", [None, "QUATERNION"])
def test_a_loop_of_steps(way, mode):
    keys = {25: (0, 0, 0), 28: (0, 0, 0.5), 33: rad(0, 0, 90)}
    obj = looped(way, key(add(), "rotation_euler", keys, "CONSTANT"))
    assert_a_bake_keeps_the_rest(obj, range(2, 11), np.arange(1.05, 130, 0.3), rotation_mode=mode)


def test_a_loop_that_is_baked_over_its_own_length_stays_a_loop():
    obj = looped("REPEAT")
    before = worlds(range(2, 900, 7))
    bake_rotation(obj, range(1, 22))
    assert [len(keys_of(curve)) for curve in curves(obj)] == [21] * 3
    assert_same_motion(before, worlds(range(2, 900, 7)))


@pytest.mark.parametrize("frames", [range(4, 12), range(15, 40), range(30, 50), range(-9, 0)])
@pytest.mark.parametrize("way", ["REPEAT", "MIRROR", "REPEAT_OFFSET", "LINEAR", "NOISE", "STEPPED"])
def test_a_part_of_a_curve_that_goes_on(way, frames):
    if way in ("NOISE", "STEPPED"):
        obj = tumble(add())
        curves(obj)[0].modifiers.new(way)
    else:
        obj = looped(way, key(add(), "rotation_euler", {1: (0, 1, 0), 8: (1, 0, 1), 21: (0, 0, 2)}))
    assert_a_bake_keeps_the_rest(obj, frames, TIMES)


@pytest.mark.parametrize(
    "easing", ["BOUNCE", "EXPO", "SINE", "ELASTIC", "BACK", "CONSTANT", "BEZIER"]
)
@pytest.mark.parametrize("frames", [range(1, 20), range(12, 30), range(25, 60)])
def test_the_range_cuts_an_eased_segment(easing, frames):
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 41: rad(20, 0, 170)}, easing)
    assert_a_bake_keeps_the_rest(obj, frames, np.arange(-2, 45, 0.25), degrees=0.002)


@pytest.mark.parametrize("case", sorted(CASES.keys() - {"rigid body", "frame handler"}))
def test_the_rest_of_a_shot_plays_as_before(case):
    assert_a_bake_keeps_the_rest(CASES[case](), range(6, 15), np.arange(1.05, 30, 0.3))


@pytest.mark.parametrize("case", ["rigid body", "frame handler"])
def test_what_cannot_be_switched_for_a_part_is_keyed_through_the_shot(scene, case):
    target, scene.frame_end = CASES[case]()[0], 40
    before = worlds(range(1, 41))
    assert "range grew" in str(bake_rotation(target.parent or target, range(6, 15)))
    assert_same_motion(before, worlds(range(1, 41)))


@pytest.mark.parametrize("frames", [range(15, 26), range(1, 31)])
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_a_simulated_ik_chain_keeps_what_playback_from_the_start_shows(
    scene, frames, interpolation
):
    armature, *bones = rig("A", "B", "C", "D", connected=True)
    path = {1: (1, 1, 2), 10: (-2, 1, 1), 20: (1, -2, 0.5), 30: (0.5, 2, 2)}
    constrain(bones[-1], "IK", target=key(add("Goal"), "location", path, "BEZIER"))
    armature.pose.ik_solver, scene.frame_end = "ITASC", 30
    armature.pose.ik_param.mode = "SIMULATION"
    before = worlds(range(1, 31))
    scene.frame_set(12)
    outcome = bake_rotation(bones[-1], frames, interpolation=interpolation)
    assert ("range grew to 1 to 30" in str(outcome)) == (len(frames) < 30)
    assert_same_motion(before, worlds(range(1, 31)))


def wheel(how):
    if how == "two keys":
        return turning(degrees=11_800, frames=(1, 60))
    if how == "every frame":
        return key(add(), "rotation_euler", {f: rad(0, 0, 200 * (f - 1)) for f in range(1, 61)})
    obj = add()
    if how == "constraint":
        constrain(obj, "COPY_ROTATION", target=turning("Leader", 11_800, (1, 60)))
    elif how == "driver":
        drive(obj, "rotation_euler", 2, "radians(200) * (frame - 1)")
    else:
        leader = turning("Leader", 118, (1, 60))
        drive(obj, "rotation_euler", 2, "100 * z", z=(leader, "rotation_euler[2]"))
    return obj


WHEELS = ["two keys", "every frame", "constraint", "driver", "gear"]


@pytest.mark.parametrize("mode", [None, "ZXY", "QUATERNION"])
@pytest.mark.parametrize("how", WHEELS)
def test_a_fast_wheel_keeps_its_direction(how, mode):
    obj = wheel(how)
    before = worlds(np.arange(1, 60, 0.25))
    bake_rotation(obj, range(1, 61), rotation_mode=mode)
    assert_same_motion(before, worlds(np.arange(1, 60, 0.25)), 10 if mode == "QUATERNION" else 0.01)
    if mode != "QUATERNION":
        turned = np.diff(play([1, 60], lambda: obj.rotation_euler.z))
        assert np.degrees(turned) == pytest.approx(11_800, abs=0.01)


@pytest.mark.parametrize("how", WHEELS)
def test_a_fast_wheel_keeps_its_turns_in_the_angles_and_back(how):
    obj = wheel(how)
    assert api.bake(obj, range(1, 61)).keys == 180
    assert baked(obj, [60])[0] == pytest.approx((11_800, 0, 0), abs=0.01)
    before = worlds(np.arange(1, 60, 0.25))
    api.rotation_from_angles(obj, range(1, 61))
    assert_same_motion(before, worlds(np.arange(1, 60, 0.25)), 0.01)


def test_a_propeller_that_nearly_keeps_pace_with_the_frames():
    drive(obj := add(), "rotation_euler", 2, "frame * 6")
    api.bake(obj, range(1, 12))
    assert np.diff(baked(obj, [1, 11])[:, 0]) == pytest.approx(np.degrees(60), abs=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tolerance": 0.01},
        {"rotation_mode": "QUATERNION"},
        {"tolerance": 0.01, "interpolation": "BEZIER"},
    ],
)
@pytest.mark.parametrize("is_copied", [False, True])
def test_steps_stay_steps(is_copied, options):
    obj = key(
        add(), "rotation_euler", {1: (0, 0, 0), 10: rad(0, 0, 90), 11: rad(0, 30, 9)}, "CONSTANT"
    )
    if is_copied:
        constrain(obj := add("Copier"), "COPY_ROTATION", target=bpy.data.objects["Thing"])
    times = [9, 9.5, 9.99, 10, 10.5, 11, 11.5]
    before = worlds(times)
    bake_rotation(obj, range(1, 21), **options)
    assert_same_motion(before, worlds(times))
    assert all(point[0] % 1 == 0 for curve in curves(obj) for point in keys_of(curve))


def test_steps_stay_steps_in_the_angles():
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 10: rad(0, 0, 90)}, "CONSTANT")
    assert api.bake(obj, range(1, 21)).keys == 60
    assert baked(obj, [9.5, 10])[:, 0] == pytest.approx([0, 90], abs=1e-4)


def test_a_step_on_top_of_a_smooth_motion():
    obj = add()
    stepped = key(
        add("Stepped", parent=turning("Smooth")),
        "rotation_euler",
        {1: (0, 0, 0), 6: (0, 0, 1)},
        "CONSTANT",
    )
    constrain(obj, "COPY_ROTATION", target=stepped)
    before = worlds(np.arange(1, 11, 0.1))
    bake_rotation(obj, range(1, 12))
    assert_same_motion(before, worlds(np.arange(1, 11, 0.1).round(6)), 0.01)
