"""From angles to a pose: `write`, the panel's fields, and the way back from the curves."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.inspecting.display import display_of
from mathutils import Matrix
from numpy.testing import assert_allclose

from cases import CASES, VIEWS, with_reference
from scenes import (
    add,
    assert_same_motion,
    baked,
    constrain,
    curves,
    keys_of,
    play,
    rad,
    reopen,
    rig,
    select,
    snapshot,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def awkward_object():
    parent = add("Parent", euler=(20, 30, 40), scale=(-1, 2, 0.5))
    obj = add(parent=parent, location=(1, 2, 3), scale=(-1, 1, -3), delta_scale=(1, -1, 1))
    obj.delta_rotation_euler, obj.delta_rotation_quaternion = (0.1, 0.2, 0.3), (0.6, 0.8, 0, 0)
    obj.matrix_parent_inverse = Matrix.Rotation(1, 4, "Y")
    return obj


def awkward_bone(**rest):
    _, parent, bone = rig("Parent", "Bone", euler=(10, 50, 0), scale=(1, 1, -2))
    parent.rotation_quaternion, parent.scale, bone.scale = (0.6, 0, 0, 0.8), (1, 2, 3), (1, -1, 2)
    for prop, value in rest.items():
        setattr(bone.bone, prop, value)
    return bone


TARGETS = {
    "object": awkward_object,
    "bone": awkward_bone,
    "hinge": lambda: awkward_bone(use_inherit_rotation=False),
    "aligned": lambda: awkward_bone(inherit_scale="ALIGNED"),
    "held": lambda: add(parent=awkward_bone().id_data, parent_type="BONE", parent_bone="Bone"),
}


@pytest.mark.parametrize("view", VIEWS, ids=str)
@pytest.mark.parametrize("kind", TARGETS)
def test_what_is_written_is_read(kind, view):
    target, view = TARGETS[kind](), with_reference(view)
    placed = target.location[:], target.scale[:]
    for number, mode in enumerate(("XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE")):
        target.rotation_mode = mode
        angles = (100 + number, -35, 160)
        api.write(target, rad(*angles), **view)
        assert_allclose(np.degrees(api.read(target, **view)), angles, atol=1e-3)
    assert (target.location[:], target.scale[:]) == placed


def test_euler_channels_stay_near_their_old_values():
    obj = add(euler=(0, 0, 725))
    api.write(obj, rad(10, 0, 0))
    assert_allclose(np.degrees(obj.rotation_euler), (0, 0, 730), atol=1e-3)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_locks_hold_and_say_so(mode):
    obj = add(rotation_mode=mode, lock_rotation=(True, False, False), lock_rotations_4d=False)
    with pytest.warns(api.HabWarning, match="locked"):
        api.write(obj, rad(30, 20, 10))
    assert_allclose(np.degrees(api.read(obj)), (30, 20, 0), atol=1e-3)


def test_auto_keying_is_respected(scene):
    obj = add()
    api.write(obj, rad(10, 0, 0))
    assert not curves(obj)
    scene.tool_settings.use_keyframe_insert_auto = True
    bpy.context.preferences.edit.use_keyframe_insert_available = False
    scene.frame_set(7)
    api.write(obj, rad(30, 0, 0))
    assert keys_of(curves(obj, "rotation_euler")[2])[0][:2] == pytest.approx((7, *rad(30)))


def test_a_constraint_that_overrides_is_named(scene):
    (camera,) = CASES["track to"]()
    with pytest.warns(api.HabWarning, match='"Track To" overrides'):
        api.write(camera, (0, 0, 0))
    select(camera)
    scene.hab.bank = 1
    assert '"Track To" overrides' in display_of(bpy.context)[1].notes[0]
    assert scene.hab.bank == pytest.approx(0, abs=1e-6)


def test_child_of_is_steered_like_a_parent():
    obj = add()
    constrain(obj, "CHILD_OF", target=add(euler=(10, 20, 30)), set_inverse_pending=False)
    api.write(obj, rad(50, 20, -5))
    assert_allclose(np.degrees(api.read(obj)), (50, 20, -5), atol=1e-3)


def test_bad_writes_change_nothing():
    obj = add(parent=add("Flat", scale=(0, 1, 1)))
    before = snapshot()
    for angles, view, words in (
        ((0, 0), {}, "three numbers"),
        ((0, np.nan, 0), {}, "NaN"),
        ((1, 0, 0), {}, "zero scale"),
        ((1, 0, 0), {"relative_to": obj}, "turns with"),
    ):
        with pytest.raises(api.HabError, match=words):
            api.write(obj, angles, **view)
    assert snapshot() == before


@pytest.mark.parametrize("convention", ["SITE", "AVIATION"])
def test_dragging_attitude_through_the_pole_carries_on(scene, convention):
    obj, fields = add(), scene.hab
    select(obj)
    fields.convention = convention
    fields.heading, fields.bank = rad(20, 10)
    eulers = []
    for attitude in range(80, 125, 5):
        fields.attitude = np.radians(attitude)
        shown = np.degrees([fields.heading, fields.attitude, fields.bank])
        assert_allclose(shown, (20, attitude, 10), atol=1e-3)
        eulers.append(obj.rotation_euler[:])
    assert np.degrees(np.abs(np.diff(eulers, axis=0)).max()) < 5.01
    obj.rotation_euler = rad(0, -30, 45)
    bpy.context.view_layer.update()
    assert_allclose(np.degrees([fields.heading, fields.attitude]), (45, 30), atol=1e-3)


def test_paste_and_level_take_all_the_selected():
    parent = add("Parent")
    child = add("Child", parent=parent)
    select(child, parent)
    bpy.ops.hab.paste_angles(text="30°, 20°, 10°")
    assert_allclose(np.degrees([api.read(child), api.read(parent)]), [(30, 20, 10)] * 2, atol=1e-3)
    api.write(child, rad(-70, 40, 5))
    bpy.ops.hab.level()
    assert_allclose(
        np.degrees([api.read(child), api.read(parent)]), [(-70, 0, 0), (30, 0, 0)], atol=1e-3
    )
    with pytest.raises(RuntimeError, match="not three angles"):
        bpy.ops.hab.paste_angles(text="hello")


@pytest.mark.parametrize("view", VIEWS, ids=str)
@pytest.mark.parametrize(
    "case",
    [
        "parent and child",
        "deltas",
        "negative scale",
        "child of",
        "bone chain",
        "part of an IK chain",
        "vertex parent on a wave",
    ],
)
def test_unedited_angles_come_back_as_the_same_motion(case, view):
    targets, view = CASES[case](), with_reference(view)
    before = worlds(FRAMES)
    api.bake(targets, FRAMES, **view)
    api.rotation_from_angles(targets, range(-10, 100))
    assert_same_motion(before, worlds(FRAMES))


def test_edited_angles_are_read_in_the_view_that_they_were_baked_in(tmp_path):
    targets = CASES["parent and child"]()
    api.bake(targets, FRAMES, convention="AVIATION", relative_to=turning("Hull"))
    for target in targets:
        target.hab.nose = "Y"
        for point in curves(target, "hab_bank")[0].keyframe_points:
            point.co.y += 0.3
    bpy.data.objects["Hull"].name = "Renamed"
    reopen(tmp_path)
    targets = [bpy.data.objects[name] for name in ("Child", "Parent")]
    select(*targets)
    bpy.ops.hab.rotation_from_angles()
    view = {"convention": "AVIATION", "relative_to": bpy.data.objects["Renamed"], "nose": "X"}
    for target in targets:
        read = np.degrees(api.sample(target, FRAMES, **view))[0]
        assert_allclose((read - baked(target, FRAMES) + 180) % 360, 180, atol=2e-3)


def test_two_keys_of_heading_make_whole_turns():
    obj = add()
    api.bake(obj, [1, 21])
    curves(obj, "hab_heading")[0].keyframe_points[1].co.y = np.radians(720)
    api.rotation_from_angles(obj, FRAMES)
    assert play([21], lambda: obj.rotation_euler.z)[0] == pytest.approx(*rad(720))


def test_the_way_back_needs_its_curves_and_its_reference():
    obj, hull = add(), add("Hull")
    with pytest.raises(api.HabError, match="no angle curves"):
        api.rotation_from_angles(obj, FRAMES)
    api.bake(obj, FRAMES, relative_to=hull)
    bpy.data.objects.remove(hull)
    with pytest.raises(api.HabError, match="is gone"):
        api.rotation_from_angles(obj, FRAMES)
