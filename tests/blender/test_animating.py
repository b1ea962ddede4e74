"""Key Frame, Level, the fields' drivers, and angles written on many frames."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.animation.link_drivers import link_of
from heading_attitude_bank.scene.sidebar import field_drivers, fields, last_report
from numpy.testing import assert_allclose

from cases import CASES, VIEWS, with_reference
from checkout import ROOT
from libraries import overridden
from scenes import (
    add,
    assert_same_motion,
    curves,
    drive,
    key,
    play,
    rad,
    reopen,
    rig,
    select,
    snapshot,
    tumble,
    worlds,
)

FRAMES = range(1, 22)


@pytest.mark.parametrize("kind", ["NONE", "DRIVE", "FOLLOW"])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_key_frame_then_type_then_key_frame_moves_it(scene, kind, mode):
    select(obj := add(rotation_mode=mode))
    api.link(obj, kind)
    bpy.ops.hab.key_frame()
    scene.frame_set(41)
    scene.hab.heading = np.pi / 2
    bpy.ops.hab.key_frame()
    assert_allclose(np.degrees(api.sample(obj, [1, 21, 41])[0, :, 0]), (0, 45, 90), atol=1e-3)


def test_key_frame_says_when_the_curves_are_locked():
    select(obj := tumble(add()))
    for curve in curves(obj):
        curve.lock = True
    with pytest.raises(RuntimeError, match="could not be keyed"):
        bpy.ops.hab.key_frame()


@pytest.mark.parametrize(
    ("euler", "level"),
    [((-170, -175, 170), (0, 0, -10)), ((-190, -185, 180), (0, 0, 0)), ((5, 5, 725), (0, 0, 725))],
)
def test_level_leaves_plain_channels(euler, level):
    select(obj := add(euler=euler))
    bpy.ops.hab.level()
    assert_allclose(np.degrees(obj.rotation_euler), level, atol=1e-3)


def test_level_stays_beside_the_keys_of_a_roll(scene):
    select(obj := key(add(), "rotation_euler", {1: rad(350, 0, 0)}))
    bpy.ops.hab.level()
    assert_allclose(np.degrees(obj.rotation_euler), (360, 0, 0), atol=1e-3)


@pytest.mark.parametrize("kind", ["NONE", "DRIVE"])
def test_level_horizon_over_a_shot_keeps_the_aim_and_can_be_restored(scene, kind):
    camera = tumble(add(data=bpy.data.cameras.new("Camera"), parent=tumble(add("Drone"), 1)))
    api.link(camera, kind)
    select(camera)
    scene.frame_end, before = 21, worlds(FRAMES, [camera])[:, 0]
    bpy.ops.hab.level(keep_attitude=True, over_range=True)
    after = worlds(FRAMES, [camera])[:, 0]
    assert_allclose(after[:, :3, 2], before[:, :3, 2], atol=1e-5)
    assert_allclose(after[:, 2, 0], 0, atol=1e-5)
    assert (after[:, 2, 1] > 0).all()
    api.restore(camera)
    assert_same_motion(before, worlds(FRAMES, [camera])[:, 0])


@pytest.mark.parametrize("view", VIEWS, ids=str)
@pytest.mark.parametrize("case", ["parent and child", "bone chain", "track to"])
def test_write_frames_is_the_inverse_of_sample(case, view):
    targets, view, frames = CASES[case](), with_reference(view), [9, 2.5, 4, 20]
    angles = np.random.default_rng(0).uniform(0.1, 1.4, (len(targets), len(frames), 3))
    api.write_frames(targets, iter(frames), angles, **view)
    assert_allclose(api.sample(targets, frames, continuous=False, **view), angles, atol=2e-5)


def test_write_frames_takes_one_track_in_either_shape_and_refuses_the_rest():
    obj, track = add(), [(0.1, 0.2, 0.3), (0.4, 0.5, 0.6)]
    untouched = snapshot()
    for targets, frames, angles, words in (
        (obj, [1, 2, 3], track, r"give \(1, 3, 3\)"),
        (obj, [1, 1], track, "Frame 1 is given twice"),
        ([obj, obj], [1, 2], track, "target is given twice"),
        (obj, [1], [(0, np.nan, 0)], "NaN"),
        (obj, [1, 2], [(0, 0, 0), (0, 0)], "real numbers"),
        (obj, [1], "123", "real numbers"),
    ):
        with pytest.raises(api.HabError, match=words):
            api.write_frames(targets, frames, angles)
    assert snapshot() == untouched
    for angles in (track, [track]):
        api.write_frames(obj, [1, 2], angles)
        assert_allclose(api.sample(obj, [1, 2]), [track], atol=1e-6)


@pytest.mark.parametrize("is_baked", [False, True])
def test_a_driver_on_a_field_is_pointed_at_the_angle(is_baked):
    armature, bone = rig("Bone.L")
    tumble(bone)
    if is_baked:
        api.bake(bone, FRAMES, continuous=False)
    needle = add("Needle")
    drive(
        needle, "location", 0, "bank", bank=(armature, f"{bone.path_from_id()}.{fields.NAMES[2]}")
    )
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(field_drivers.repoint)
    field_drivers.repoint()  # Timers do not run without a window.
    assert link_of(bone) == ("NONE" if is_baked else "FOLLOW")
    seen = play(FRAMES, lambda: (needle.location.x, api.read(bone).bank))
    assert_allclose(seen[:, 0], seen[:, 1], atol=1e-5)


def test_the_fields_leave_a_library_override_alone(tmp_path):
    obj = overridden(add(euler=(10, 20, 30)), tmp_path)
    obj.rotation_euler = rad(40, 50, 60)
    reopen(tmp_path)
    obj = bpy.context.scene.objects[0]
    assert [prop.rna_path for prop in obj.override_library.properties] == ["rotation_euler"]
    assert_allclose(obj.rotation_euler, rad(40, 50, 60), atol=1e-6)


def test_the_sidebar_keeps_a_refusal_until_the_next_plain_report():
    select(add())
    with pytest.raises(RuntimeError):
        bpy.ops.hab.paste_angles(text="hello")
    assert "not three angles" in last_report.last_report().warnings[0]
    bpy.ops.hab.level()
    assert last_report.last_report() is None


def test_the_demo_file_is_old_enough_for_every_blender_and_has_a_bake_to_show():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "docs" / "flight.blend"))
    assert bpy.data.version[:2] == (4, 2)
    assert "GRAPH_EDITOR" in [area.type for area in bpy.data.screens["Layout"].areas]
    assert bpy.context.scene.hab.show_indicator
    assert not curves(bpy.context.object, "hab_bank")
    bpy.ops.hab.bake()
    assert np.degrees(play([141], lambda: bpy.context.object["hab_bank"])) == pytest.approx(360)
