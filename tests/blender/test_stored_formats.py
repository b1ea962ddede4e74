"""What a release stored must open whole in every later one. Never remake these fixtures."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api

from checkout import ROOT
from scenes import add, assert_same_motion, curves, curves_in, everything, rig, worlds

FIXTURES = ROOT / "tests" / "fixtures"
FRAMES = range(1, 5)


@pytest.fixture
def stored():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format_1.blend"))
    return bpy.data.objects["Turret"], bpy.data.objects["Rig"].pose.bones["Bone"]


def test_settings(stored):
    (turret, bone), settings = stored, bpy.context.scene.hab
    assert (turret.hab.nose, turret.hab.top, bone.hab.nose, bone.hab.top) == (
        "-Y",
        "Z",
        "AUTO",
        "-Z",
    )
    assert (settings.convention, settings.space, settings.inverse) == ("AVIATION", "LOCAL", True)
    assert (settings.relative_to.name, settings.relative_bone) == ("Rig", "Bone")
    assert (settings.show_indicator, settings.show_axes) == (True, True)


@pytest.mark.parametrize("source", ["the baked curves", "format_1.csv", "format_1.json"])
def test_the_motion_comes_back_from(stored, source):
    before = worlds(FRAMES)
    for target in stored:
        for curve in curves(target, ("rotation_euler", "rotation_quaternion")):
            curve.keyframe_points.clear()
    if source.startswith("format"):
        api.import_file(FIXTURES / source, location=True)
    else:
        api.rotation_from_angles(stored, FRAMES)
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("name", ["format_1_rotation.blend", "backup_1.blend"])
def test_a_baked_rotation_plays_and_converts(name):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / name))
    objects = bpy.data.objects
    targets = [objects["Copier"], objects["Driven"], objects["Rig"].pose.bones["Bone"]]

    def halfway():
        angles = np.degrees(api.sample(targets, [6], space="LOCAL"))[:, 0]
        return angles.ravel().tolist() == pytest.approx([45, 0, 0, 45, 0, 0, 0, 0, 45], abs=0.1)

    assert halfway()
    api.convert_rotation_mode(targets, "ZYX")
    assert halfway()
    # The first release set the old action aside whole, and it stays as it is.
    if name.startswith("format_1"):
        assert [len(c.keyframe_points) for c in curves_in(bpy.data.actions["Twist"])] == [2] * 3


def test_a_backup_restores():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "backup_1.blend"))
    objects, before = bpy.data.objects, worlds(range(1, 12))
    api.restore(objects)
    assert_same_motion(before, worlds(range(1, 12)))
    assert {target.rotation_mode for target in everything()} == {"XYZ"}
    assert not objects["Copier"].constraints[0].mute
    assert not objects["Driven"].animation_data.drivers[0].mute
    assert sorted(bpy.data.actions.keys()) == ["LeaderAction", "Twist"]
    assert [len(c.keyframe_points) for c in curves(objects["Rig"])] == [2] * 3


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_format_3_gives_each_camera_of_a_cut_its_transform_and_lens(scene, suffix):
    dolly = add("Dolly", euler=(0, 0, 90), location=(0, 0, 1))
    wide = add("Wide", data=bpy.data.cameras.new("Wide"), parent=dolly)
    close = add("Close", data=bpy.data.cameras.new("Close"))
    api.import_file(FIXTURES / f"format_3.{suffix}", location=True)
    for frame, obj, euler, location, lens in (
        (1, wide, (90, 0, 0), (1, 2, 3), 24),
        (5, wide, (90, 0, 200), (2, 2, 3), 35),
        (8, close, (60, 0, -90), (4, 5, 6), 85),
        (12, wide, (80, 0, -150), (2, 2, 3), 35),
    ):
        scene.frame_set(frame)
        found = (*np.degrees(obj.rotation_euler), *obj.location, obj.data.lens)
        assert found == pytest.approx((*euler, *location, lens), abs=1e-3)


@pytest.mark.parametrize("name", ["format_4.csv", "format_4.json", "format_4_wide.csv"])
@pytest.mark.parametrize(("action", "last", "turn"), [("Walk", 2, 200), ("Run", 12, -40)])
def test_format_4_gives_each_action_under_a_scaled_parent(scene, name, action, last, turn):
    armature, head = rig("Head", parent=add("Dolly", scale=(0.01,) * 3))
    head.rotation_mode = "XYZ"
    api.import_file(FIXTURES / name, action=action, location=True)
    scene.frame_set(last)
    found = (*np.degrees([armature.rotation_euler.z, head.rotation_euler.x]), *armature.location)
    assert found == pytest.approx((turn, 30, 100, 0, 0), abs=1e-3)
