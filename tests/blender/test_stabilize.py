"""Stabilize, on keys as they play."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from scipy.spatial.transform import Rotation

from keyed_motions import MODES, about, in_world, key_rotations, own_rotations, target_of
from motions import apart, steps_of
from playing import each_action, shelve, whole_state
from scenes import add, assert_same_motion, constrain, curves, key, select, snapshot, worlds

FRAMES = np.arange(1.0, 241)
PAN = about((0, 0, 1), 0.2 * FRAMES) * about((1, 0, 0), [20])


def shaken(motion, seed=0):
    noise = np.random.default_rng(seed).normal(0, 1, (len(motion), 3))
    return motion * Rotation.from_rotvec(noise, degrees=True)


def rms(a, b):
    return np.sqrt(np.mean(apart(a, b) ** 2))


@pytest.mark.parametrize("kind", ["OBJECT", "BONE"])
@pytest.mark.parametrize("mode", MODES)
def test_under_a_third_of_white_noise_is_left_and_restore_brings_it_back(kind, mode):
    target = key_rotations(target_of(kind, mode), shaken(PAN))
    before = whole_state()
    assert api.stabilize(target, FRAMES).summary.startswith("Stabilized")
    assert rms(own_rotations(target, FRAMES), PAN) < rms(shaken(PAN), PAN) / 3
    assert target.rotation_mode == mode
    api.restore(target)
    assert whole_state() == before


@pytest.mark.parametrize("axis", [(0, 0, 1), (0, 1, 0), (1, 2, 3)])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_a_steady_turn_comes_through_any_wrap_sign_or_pole(mode, axis):
    turn = about(axis, 2 * FRAMES - 1)
    target = key_rotations(target_of("OBJECT", mode), turn, wrapped=True)
    api.stabilize(target, FRAMES, smoothing=1)
    assert apart(in_world(target, FRAMES), turn).max() < 0.05


def test_the_result_does_not_depend_on_the_frame_rate(scene):
    results = []
    for fps in (24, 96):
        scene.render.fps, frames = fps, np.arange(5 * fps + 1)
        target = key_rotations(add(), about((0, 0, 1), 10 * np.sin(4 * frames / fps)), frames)
        api.stabilize(target, frames)
        results.append(in_world(target, frames[:: fps // 24]))
    assert apart(*results).max() < 0.1
    assert np.degrees(results[0][24:-24].magnitude().max()) == pytest.approx(6.07, abs=0.2)


@pytest.mark.parametrize("cut", ["TURN", "PLACE"])
def test_it_does_not_smooth_across_a_cut(cut):
    is_later = FRAMES > 100
    clean = about((0, 0, 1), is_later * (60 if cut == "TURN" else 8)) * PAN
    target = key_rotations(add(), shaken(clean))
    key(target, "location", {100: (0, 0, 0), 101: (5 * (cut == "PLACE"), 0, 0)})
    api.stabilize(target, FRAMES)
    assert apart(in_world(target, FRAMES), clean)[90:110].max() < 2


def test_a_constant_key_holds_and_steps_as_before():
    frames = np.array([*range(1, 41), *range(60, 101)])
    target = key_rotations(add(), shaken(PAN[frames]), frames)
    for curve in curves(target):
        curve.keyframe_points[39].interpolation = "CONSTANT"
    api.stabilize(target, range(1, 101))
    assert steps_of(in_world(target, [40, 41, 50.5, 59, 59.9])).max() < 1e-3
    assert rms(in_world(target, frames), PAN[frames]) < 0.7


def test_keys_that_are_all_constant_are_left_as_they_are():
    target = key_rotations(add(), shaken(PAN[:5]), [1, 9, 14, 15, 30], "CONSTANT")
    before = snapshot()
    assert "changed nothing" in api.stabilize(target, range(1, 41)).summary
    assert snapshot() == before


def test_a_turn_that_ends_before_the_range_does_is_kept_to_its_end():
    target = key_rotations(add(), shaken(about((0, 0, 1), 2 * FRAMES[:100])), FRAMES[20:120])
    api.stabilize(target, FRAMES)
    expected = about((0, 0, 1), 2 * (FRAMES - 20).clip(1, 100))
    assert apart(in_world(target, FRAMES), expected).max() < 1.5


@pytest.mark.parametrize(
    ("how", "last"), [("MARK", 49), ("UNMARKED", 49), ("CYCLES", 49), ("CYCLES", 250)]
)
def test_it_wraps_round_a_loop(how, last):
    rows = np.arange(49)
    loop = shaken(about((0, 0, 1), 30 * np.sin(2 * np.pi * rows / 48 + 1)))[rows % 48]
    repeated = key_rotations(add("Repeated"), loop[np.arange(241) % 48])
    api.stabilize(repeated, range(1, 242))
    target = key_rotations(add(), loop)
    action = target.animation_data.action
    if how == "MARK":
        action.frame_range, action.use_cyclic = (1, 49), True
    for curve in curves(target) if how == "CYCLES" else ():
        curve.modifiers.new("CYCLES")
    api.stabilize(target, range(1, last + 1))
    played = rows + (49 if how == "CYCLES" else 1)
    assert apart(in_world(target, played), in_world(repeated, rows + 97)).max() < 0.02
    assert action.frame_range[:] == (1, 49)


@pytest.mark.parametrize("level", [0, 1])
def test_a_part_blends_in_and_the_other_frames_stay(level):
    target = key_rotations(add(), shaken(PAN), interpolation="BEZIER")
    others = [f for f in np.arange(1, 240, 0.5) if not 80 < f < 160]
    before = worlds(others)
    api.stabilize(target, range(80, 161), level_horizon=level)
    assert_same_motion(before, worlds(others))
    assert apart(in_world(target, [81, 159]), shaken(PAN)[[80, 158]]).max() < 0.5
    assert steps_of(in_world(target, range(95, 145))).max() < 0.5


def test_keep_shake_puts_a_share_back_and_all_of_it_changes_no_key():
    target = key_rotations(add(), shaken(PAN))
    constrain(target, "LIMIT_ROTATION")
    before = snapshot()
    assert api.stabilize(target, FRAMES, keep_shake=1).keys == 0
    assert snapshot() == before
    api.stabilize(target, FRAMES, keep_shake=0.5)
    assert rms(in_world(target, FRAMES), PAN) / rms(shaken(PAN), PAN) == pytest.approx(
        0.53, abs=0.03
    )


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("kind", ["CAMERA", "STILL", "BONE"])
def test_level_horizon_takes_out_the_bank_and_keeps_the_nose(kind, share):
    data = bpy.data.cameras.new("Camera")
    target = target_of("BONE") if kind == "BONE" else add(data=data, euler=(70, 15, 0))
    if kind != "STILL":
        upright = about((0, 1, 0), [150 * (kind == "BONE")])
        key_rotations(
            target, PAN * Rotation.from_euler("xyz", (50, 15, 10), degrees=True) * upright
        )
    before = api.sample(target, FRAMES)[0]
    assert np.abs(before[:, 2]).mean() > 0.1
    api.stabilize(target, FRAMES, smoothing=0, level_horizon=share)
    np.testing.assert_allclose(api.sample(target, FRAMES)[0], before * (1, 1, 1 - share), atol=1e-4)


def test_level_horizon_does_not_spin_a_camera_that_tilts_through_straight_down():
    tilt = about((1, 0, 0), 60 - FRAMES / 2) * about((0, 0, 1), [10])
    camera = key_rotations(add(data=bpy.data.cameras.new("Camera")), shaken(tilt))
    api.stabilize(camera, FRAMES, level_horizon=1)
    assert steps_of(in_world(camera, FRAMES)).max() < 1.5


def test_a_camera_is_steadied_against_its_parent_s_shake_unless_told_otherwise():
    parent = key_rotations(add("Drone"), shaken(PAN))
    camera = add("Camera", parent=parent)
    assert api.stabilize(camera, FRAMES, space="LOCAL").keys == 0
    api.stabilize(camera, FRAMES)
    assert rms(in_world(camera, FRAMES), PAN) < 0.5
    api.stabilize([camera, parent], FRAMES)
    assert rms(in_world(camera, FRAMES), PAN) < 0.5


def test_the_shake_of_a_tracking_constraint_or_a_noise_modifier_goes():
    goal = key(add("Goal"), "location", {1: (5, 0, 0), 240: (5, 1, 0)})
    tracker, noisy = add("Tracker"), key_rotations(add("Noisy"), PAN)
    constrain(tracker, "DAMPED_TRACK", target=goal)
    for curve in (*curves(goal), *curves(noisy)):
        curve.modifiers.new("NOISE").strength = 0.2
    before = [steps_of(in_world(t, FRAMES)).mean() for t in (tracker, noisy)]
    api.stabilize([tracker, noisy], FRAMES)
    for target, old in zip((tracker, noisy), before, strict=True):
        assert steps_of(in_world(target, FRAMES)).mean() < old / 4


def test_only_the_chosen_action_changes_and_a_pose_is_passed_over():
    bone = target_of("BONE", "QUATERNION")
    armature = bone.id_data
    for seed, (name, count) in enumerate({"Walk": 60, "Run": 40, "Pose": 1}.items()):
        key_rotations(bone, shaken(PAN[:count], seed))
        shelve(armature, name)
    before = each_action(armature)
    api.stabilize(armature.pose.bones, None, actions=[bpy.data.actions["Walk"]])
    after = each_action(armature)
    assert [name for name in before if (before[name] != after[name]).any()] == ["Walk"]
    assert api.stabilize(armature.pose.bones, None, actions="ALL").keys == 4 * (60 + 40)


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        ([1, 2], {}, "3 frames or more"),
        (FRAMES, {"smoothing": -1}, "smoothing is -1"),
        (FRAMES, {"keep_shake": 50}, "from 0 to 1"),
        (FRAMES, {"space": "UP"}, "AUTO, WORLD, LOCAL"),
    ],
)
def test_bad_input_changes_nothing(frames, options, message):
    target = key_rotations(add(), shaken(PAN))
    constrain(target, "LIMIT_ROTATION")
    before = snapshot()
    with pytest.raises(api.HabError, match=message):
        api.stabilize(target, frames, **options)
    assert snapshot() == before


def test_the_operator():
    target = key_rotations(add(), shaken(PAN))
    select(target)
    assert bpy.ops.hab.stabilize(frame_end=240, smoothing=0.5) == {"FINISHED"}
    assert rms(in_world(target, FRAMES), PAN) < 0.4
