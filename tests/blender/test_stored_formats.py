"""What a release stored must open whole in every later one. Never remake these fixtures."""

import bpy
import pytest
from heading_attitude_bank import api

from checkout import ROOT
from scenes import assert_same_motion, curves, worlds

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
