import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.channels import ROTATION_MODES
from heading_attitude_bank.core.jobs import Progress
from heading_attitude_bank.scene.baking import BakeOptions, bake
from heading_attitude_bank.scene.view import View
from numpy.testing import assert_allclose

from cases import CASES, wanderer
from scenes import (
    add,
    assert_same_motion,
    constrain,
    curves,
    degrees_apart,
    drive,
    key,
    keys_of,
    play,
    push_down,
    rad,
    rig,
    share_action,
    snapshot,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def bake_rotation(targets, frames=FRAMES, **options):
    return api.bake(targets, frames, into="ROTATION", **options)


@pytest.mark.parametrize("mode", [None, "ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("case", sorted(CASES.keys() - {"strip"}))
def test_every_world_matrix_is_what_it_was(case, mode):
    targets = CASES[case]()
    before = worlds(FRAMES)
    counts = [len(target.constraints) for target in targets]
    bake_rotation(targets, rotation_mode=mode)
    assert_same_motion(before, worlds(FRAMES))
    assert [len(target.constraints) for target in targets] == counts
    assert all(constraint.mute for target in targets for constraint in target.constraints)
    assert mode is None or {target.rotation_mode for target in targets} == {mode}


@pytest.mark.parametrize("mode", ROTATION_MODES)
def test_no_flips_in_any_mode(mode):
    obj = add()
    constrain(obj, "COPY_ROTATION", target=turning("Leader", degrees=720, frames=(1, 73)))
    bake_rotation(obj, range(1, 74), rotation_mode=mode)
    assert {curve.data_path[:8] for curve in curves(obj)} == {"rotation"}
    for curve in curves(obj):
        assert np.abs(np.diff([point[1] for point in keys_of(curve)])).max() < np.radians(10.01)


def test_a_rotation_that_a_handler_sets_is_keyed():
    (child,) = CASES["frame handler"]()
    before = worlds(FRAMES)
    bake_rotation(child.parent)
    bpy.app.handlers.frame_change_pre.clear()
    assert_same_motion(before, worlds(FRAMES))


def test_a_delta_stays_a_delta():
    obj = add(euler=(0, 0, 10), delta_rotation_euler=rad(0, 0, 30))
    for mode in (None, "QUATERNION"):
        bake_rotation(obj, rotation_mode=mode)
        assert api.read(obj).heading == pytest.approx(*rad(40))
        assert obj.delta_rotation_euler[:] == pytest.approx(rad(0, 0, 30))


def test_baking_twice_equals_baking_once():
    obj = tumble(add())
    bake_rotation(obj)
    once = snapshot()
    bake_rotation(obj)
    assert snapshot() == once


def test_drivers_are_muted_only_where_keys_replace_them():
    (obj,) = CASES["driver on the frame"]()
    assert "Muted" in str(bake_rotation(obj))
    drivers = {curve.data_path: curve.mute for curve in obj.animation_data.drivers}
    assert drivers == {"rotation_euler": True, "location": False}


def test_a_muted_driver_does_not_disturb_the_keys():
    (obj,) = CASES["driver on the frame"]()
    before = worlds(FRAMES)
    bake_rotation(obj)
    for _ in range(200):  # The fault is a race in Blender.
        assert_same_motion(before, worlds(FRAMES))
    api.restore(obj)
    driver = obj.animation_data.drivers[0]
    assert (driver.array_index, driver.mute) == (2, False)


def test_a_constraint_on_location_alone_stays_live():
    obj = tumble(add())
    constraint = constrain(obj, "COPY_LOCATION", target=wanderer())
    bake_rotation(obj)
    assert not constraint.mute
    assert not curves(obj, "location")


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_a_keyed_path_offset_survives(into):
    (rider,) = CASES["follow path"]()
    old = keys_of(curves(rider, "offset_factor")[0])
    api.bake(rider, FRAMES, into=into)
    assert keys_of(curves(rider, "offset_factor")[0]) == old


def test_the_other_user_of_an_action_is_left_as_it_was():
    first = tumble(add("First"))
    second = share_action(first, add("Second"))
    action, before = second.animation_data.action, worlds(FRAMES)
    bake_rotation(first, rotation_mode="QUATERNION")
    assert second.animation_data.action == action
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("part", [range(4, 12), range(8, 15), range(10, 13), range(-5, 5), [10]])
def test_baking_part_of_a_curve_keeps_the_motion_outside_it(part):
    obj = tumble(add())
    before = worlds(FRAMES)
    bake_rotation(obj, part)
    assert_same_motion(before, worlds(FRAMES))


def test_a_new_mode_takes_in_all_the_old_keys():
    obj = tumble(add())
    before = worlds(FRAMES)
    bake_rotation(obj, range(5, 9), rotation_mode="YZX")
    assert_same_motion(before, worlds(FRAMES))


def test_a_curve_modifier_is_not_applied_twice():
    obj = tumble(add())
    curves(obj)[0].modifiers.new("NOISE")
    before = worlds(FRAMES)
    assert "Noise modifier" in str(bake_rotation(obj))
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("frames", [range(101, 112), range(1, 50), range(99, 104)])
def test_a_strip_still_plays(frames):
    obj = turning()
    push_down(obj, 101)
    before = worlds(range(90, 120))
    bake_rotation(obj, frames)
    assert_same_motion(before, worlds(range(90, 120)))
    assert play([106], lambda: api.read(obj).heading)[0] == pytest.approx(*rad(45))


def refused(words, targets, **options):
    before = snapshot()
    with pytest.raises(api.HabError, match=words):
        bake_rotation(targets, **options)
    assert snapshot() == before


def test_the_range_grows_where_keys_would_hide_a_strip():
    obj = turning()
    push_down(obj, 101)
    key(obj, "location", {1: (0, 0, 0), 200: (1, 0, 0)})
    before = worlds(np.arange(0, 210, 0.7))
    assert "grew to 1 to 200" in str(bake_rotation(obj))
    assert_same_motion(before, worlds(np.arange(0, 210, 0.7)))


def test_a_backup_does_not_hold_up_the_next_change_of_mode():
    bone = tumble(rig("Bone")[1])
    before = worlds(FRAMES)
    for mode in ("ZYX", "QUATERNION", "XYZ"):
        bake_rotation(bone, rotation_mode=mode)
    assert_same_motion(before, worlds(FRAMES))


def test_shear_that_is_only_rounding_gets_a_warning_and_the_nearest_pose():
    obj = add()
    leader = turning("Leader", parent=add("Nearly even", scale=(1.0001, 1, 1)))
    constrain(obj, "COPY_TRANSFORMS", target=leader)
    before = worlds(FRAMES)
    with pytest.warns(api.HabWarning, match="slightly sheared on frames 3 to 9.* 0.003° off"):
        bake_rotation(obj)
    assert_same_motion(before, worlds(FRAMES), degrees=0.003)


def test_a_bystander_that_reads_the_channels_is_not_moved():
    (camera,) = CASES["track to"]()
    drive(add("Needle"), "rotation_euler", 0, "z", z=(camera, "rotation_euler[2]"))
    refused('would move "Needle"', camera)


@pytest.mark.parametrize("switch", ["enabled", "mute", "influence"])
def test_a_constraint_with_a_keyed_switch(switch):
    (camera,) = CASES["track to"]()
    key(camera.constraints[0], switch, {1: True, 8: False, 15: True}, "CONSTANT")
    before = worlds(FRAMES)
    bake_rotation(camera, range(5, 18))
    assert_same_motion(before, worlds(FRAMES))
    bpy.data.objects.remove(bpy.data.objects["Goal"])
    assert_same_motion(before[4:17, :1], worlds(range(5, 18), [camera]))


def test_one_rigid_body_of_several_is_refused():
    (cube,) = CASES["rigid body"]()
    bpy.ops.mesh.primitive_ico_sphere_add(location=(0, 0, 5))
    bpy.ops.rigidbody.object_add()
    refused('"Icosphere"', cube)


@pytest.mark.parametrize("flat", [(0, 0, 0), (1, 0, 1)])
@pytest.mark.parametrize("whose", ["own", "parent's", "copied"])
def test_frames_of_zero_scale_are_named_and_leave_no_nan(whose, flat):
    other, obj = tumble(add("Other")), add()
    key(obj if whose == "own" else other, "scale", {3: (1, 1, 1), 4: flat, 6: flat, 7: (1, 1, 1)})
    if whose == "parent's":
        obj.parent = other
        constrain(
            obj, "LIMIT_ROTATION", use_limit_x=True, min_x=0.3, max_x=0.4, owner_space="LOCAL"
        )
    elif whose == "copied":
        constrain(obj, "COPY_TRANSFORMS", target=other)
    before = worlds(FRAMES)
    with pytest.warns(api.HabWarning, match="frames 4 to 6"):
        bake_rotation(obj)
    assert np.isfinite([point[1] for curve in curves(obj) for point in keys_of(curve)]).all()
    # A flat parent leaves a constrained child's own rotation unknown.
    known = [frame not in (4, 5, 6) or whose != "parent's" for frame in FRAMES]
    assert_allclose(worlds(FRAMES)[known], before[known], atol=1e-5)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 1, 1)])
def test_a_tolerance_bounds_the_error_in_the_world_down_a_chain(mode, scale):
    _, *bones = rig("A", "B", "C", "D", scale=scale)
    for seed, bone in enumerate(bones):
        tumble(bone, seed)
    frames = np.arange(1, 21.1, 0.125)
    before = worlds(frames)
    outcome = bake_rotation(bones, frames, tolerance=np.radians(1), rotation_mode=mode)
    assert 0.01 < degrees_apart(before, worlds(frames)) <= 1
    assert outcome.keys < len(frames) * len(curves(bones[0])) * 0.7


def test_a_steady_turn_leaves_two_keys_on_each_curve():
    obj = add()
    constrain(obj, "COPY_ROTATION", target=turning("Leader", degrees=1000, frames=(1, 101)))
    bake_rotation(obj, range(1, 102), tolerance=np.radians(0.01))
    assert [len(keys_of(curve)) for curve in curves(obj)] == [2, 2, 2]


@pytest.mark.parametrize(("into", "mode"), [("ANGLES", None), ("ROTATION", "QUATERNION")])
def test_a_cancel_at_any_point_leaves_the_file_as_it_was(into, mode):
    targets = CASES["track to"]() + CASES["deltas"]() + CASES["part of an IK chain"]()
    api.bake(targets[1], range(1, 5))
    before = snapshot()
    for steps in range(1, len(targets) + 1):
        job = bake(targets, FRAMES, View(), BakeOptions(into=into, rotation_mode=mode))
        assert all(isinstance(next(job), Progress) for _ in range(steps))
        job.close()
        assert snapshot() == before


@pytest.mark.parametrize(("is_reversed", "repeat"), [(False, 1), (True, 1), (False, 2)])
def test_the_steps_of_a_scaled_strip_stay_between_the_frames(is_reversed, repeat):
    poses = {1: (0, 0, 0), 5: (0, 0, 0.5), 9: (0.3, 0, 0), 13: (0, 0.4, 0)}
    obj = key(add(), "rotation_euler", poses, "CONSTANT")
    strip = push_down(obj, 1)
    strip.scale, strip.repeat, strip.use_reverse = 0.7, repeat, is_reversed
    times = np.arange(1.05, 20, 0.1)
    before = worlds(times)
    api.bake(obj, range(1, 21), into="ROTATION")
    assert_same_motion(before, worlds(times))
