"""Keys that one can edit: a conversion's, and a bake's with Bézier interpolation."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.channels import ROTATION_MODES
from scipy.spatial.transform import Rotation

from cases import CASES
from scenes import (
    add,
    assert_same_motion,
    baked,
    constrain,
    curves,
    degrees_apart,
    drive,
    key,
    keys_of,
    rad,
    rig,
    select,
    snapshot,
    tumble,
    world_rotations,
    worlds,
)

TIMES = np.arange(1, 21, 0.07)


def degrees_turned(old, new):
    turns = Rotation.from_matrix(old[..., :3, :3].reshape(-1, 3, 3)).inv()
    return np.degrees(
        (turns * Rotation.from_matrix(new[..., :3, :3].reshape(-1, 3, 3))).magnitude().max()
    )


@pytest.mark.parametrize("seed", range(6))
def test_eleven_poses_take_few_keys_and_keep_their_own(seed):
    poses = np.random.default_rng(seed).uniform(-0.9, 0.9, (11, 3))
    obj = key(add(), "rotation_euler", dict(zip(range(1, 242, 24), poses, strict=True)), "BEZIER")
    times = np.arange(1, 241, 0.13)
    before = worlds(times)
    outcome = api.convert_rotation_mode(obj, "ZXY")
    assert degrees_turned(before, worlds(times)) <= 0.1
    assert outcome.keys == sum(len(keys_of(curve)) for curve in curves(obj)) <= 150
    for curve in curves(obj):
        assert [p[0] for p in keys_of(curve) if p[3] == "KEYFRAME"] == list(range(1, 242, 24))
        assert {(p[0] % 1, p[2]) for p in keys_of(curve)} == {(0, "BEZIER")}


def wild(easing, last):
    """It passes within a degree of the lock of YZX."""
    return key(
        add(), "rotation_euler", {1: (0, 0, 0), last // 2: (1, 2, 0.5), last: (-3, 0, 7)}, easing
    )


def test_a_pass_of_gimbal_lock_that_is_too_fast_for_keys_is_named():
    with pytest.warns(api.HabWarning, match=r"too fast for keys, which are [\d.]+° off near frame"):
        api.convert_rotation_mode(wild("LINEAR", last=4), "YZX")


@pytest.mark.parametrize("mode", ROTATION_MODES[1:])
@pytest.mark.parametrize("easing", ["BEZIER", "LINEAR", "BOUNCE"])
def test_there_and_back_in_any_mode(mode, easing):
    obj = wild(easing, last=120)
    before = worlds(6 * TIMES)
    api.convert_rotation_mode(obj, mode)
    assert degrees_turned(before, worlds(6 * TIMES)) <= 0.1
    api.convert_rotation_mode(obj, "XYZ")
    assert degrees_turned(before, worlds(6 * TIMES)) <= 0.2


def test_steps_stay_the_animators_own_keys():
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 9: (1, 0.2, 0.5), 21: (0, 1, 0)}, "CONSTANT")
    before = worlds(TIMES)
    api.convert_rotation_mode(obj, "QUATERNION")
    assert_same_motion(before, worlds(TIMES))
    for curve in curves(obj):
        assert [(p[0], p[2]) for p in keys_of(curve)] == [(f, "CONSTANT") for f in (1, 9, 21)]


@pytest.mark.parametrize("mode", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize(
    "case",
    sorted(CASES.keys() - {"frame handler", "driver on the frame", "driver on a scene property"}),
)
def test_constraints_stay_live_and_nothing_moves(case, mode):
    targets = CASES[case]()
    bpy.context.scene.frame_end = 21
    before = worlds(range(1, 22))
    api.convert_rotation_mode(targets, mode)
    assert {target.rotation_mode for target in targets} == {mode}
    assert not any(constraint.mute for target in targets for constraint in target.constraints)
    assert degrees_apart(before, worlds(range(1, 22))) <= 0.1


def test_a_keyed_delta_is_converted_too():
    obj = key(tumble(add()), "delta_rotation_euler", {1: (0, 0, 0), 21: (1, 0.5, 1)})
    before = worlds(TIMES)
    api.convert_rotation_mode(obj, "QUATERNION")
    assert len(curves(obj, "delta_rotation_quaternion")) == 4
    assert degrees_turned(before, worlds(TIMES)) <= 0.1


def test_a_chain_shares_the_tolerance():
    _, *bones = rig("A", "B", "C", "D")
    for seed, bone in enumerate(bones):
        tumble(bone, seed)
    before = worlds(TIMES)
    api.convert_rotation_mode(bones, "QUATERNION", tolerance=np.radians(1))
    assert 0.05 < degrees_turned(before, worlds(TIMES)) <= 1


def test_a_driven_rotation_keeps_its_mode():
    driven, keyed = add("Driven"), tumble(add())
    drive(driven, "rotation_euler", 0, "frame / 9")
    with pytest.warns(api.HabWarning, match='"Driven", so that keeps its mode'):
        api.convert_rotation_mode([driven, keyed], "ZYX")
    assert (driven.rotation_mode, keyed.rotation_mode) == ("XYZ", "ZYX")


def test_the_operator_and_bad_input():
    select(obj := add(euler=(10, 20, 30)))
    before, state = worlds([1]), snapshot()
    for options, words in (
        ({"mode": "EULER"}, "one of XYZ"),
        ({"mode": "ZYX", "tolerance": -1}, "tolerance"),
    ):
        with pytest.raises(api.HabError, match=words):
            api.convert_rotation_mode(obj, **options)
    assert snapshot() == state
    bpy.ops.hab.convert_rotation_mode(mode="ZYX")
    assert (obj.rotation_mode, obj.animation_data) == ("ZYX", None)
    assert_same_motion(before, worlds([1]))


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_a_bezier_bake_has_fewer_keys_and_holds_between_frames(into):
    poses = {1: (0, 0, 0), 40: rad(30, 40, 100), 70: rad(-50, 10, 20), 100: rad(0, -30, -60)}
    counts, times = {}, np.arange(1, 100, 0.13)
    for interpolation in ("LINEAR", "BEZIER"):
        obj = key(add(), "rotation_euler", poses, "BEZIER")
        before = worlds(times, [obj])[:, 0]
        options = {"into": into, "tolerance": np.radians(0.1), "interpolation": interpolation}
        outcome = api.bake(obj, range(1, 101), **options)
        counts[interpolation] = outcome.keys
    after = world_rotations(baked(obj, times)) if into == "ANGLES" else worlds(times, [obj])
    assert degrees_turned(before, after) <= 0.1
    assert counts["BEZIER"] < counts["LINEAR"] / 3
    assert "within 0.1°" in outcome.summary


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
@pytest.mark.parametrize(
    "poses",
    [
        pytest.param({1: rad(0, 0, 0), 12: rad(0, -170, 0)}, id="past the pole"),
        pytest.param({1: rad(0, 0, 0), 2: rad(130, -75, 135), 12: rad(80, 50, 90)}, id="a snap"),
    ],
)
def test_bezier_keys_hold_their_tolerance_between_the_samples(into, poses):
    leader = key(add("Leader", parent=add("Tilt", euler=(0.7, 0, 0))), "rotation_euler", poses)
    obj, times = add(), np.arange(1, 12, 0.013)
    constrain(obj, "COPY_ROTATION", target=leader)
    before = worlds(times, [obj])[:, 0]
    api.bake(obj, range(1, 13), into=into, tolerance=np.radians(0.1), interpolation="BEZIER")
    after = world_rotations(baked(obj, times)) if into == "ANGLES" else worlds(times, [obj])
    assert degrees_turned(before, after) <= 0.1


def test_a_swing_that_is_too_quick_for_keys_is_named_even_if_its_middle_is_right():
    swing = {1: (0, 0, 0), 5: (0, 0, 0), 5.021: rad(150, 0, 0), 9: rad(150, 0, 0)}
    obj = key(add(), "rotation_euler", swing, "BEZIER")
    for point in curves(obj)[0].keyframe_points:
        point.interpolation, point.easing = "QUINT", "EASE_IN_OUT"
    with pytest.warns(
        api.HabWarning, match=r"too fast for keys, which are [\d.]+° off near frame 5"
    ):
        api.convert_rotation_mode(obj, "QUATERNION")


def test_a_bezier_bake_makes_up_no_keys_where_the_scale_is_zero():
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 12: rad(100, -170, 60)})
    key(obj, "scale", {3: (1, 1, 1), 4: (0, 0, 0), 9: (0, 0, 0), 10: (1, 1, 1)})
    with pytest.warns(api.HabWarning, match="zero scale"):
        api.bake(obj, range(1, 13), tolerance=np.radians(0.1), interpolation="BEZIER")
    frames = [frame for curve in curves(obj, "hab_bank") for frame, *_ in keys_of(curve)]
    assert min(frames) == 1
    assert not [frame for frame in frames if 4 <= frame <= 9]
