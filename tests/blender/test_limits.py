"""Limits, bend and twist."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene import inspecting
from mathutils import Quaternion

from checkout import ROOT
from libraries import overridden
from popping import listed, popped
from scenes import add, curves, key, rad, reopen, rig, snapshot, turning


def test_does_the_turret_stay_within_its_limits():
    hull = turning("Hull", 300, (1, 101))
    turret = turning("Turret", 200, (1, 101), parent=hull)
    api.set_limits(turret, heading=rad(-170, 170), speed=np.radians(60), relative_to=hull)
    assert listed(api.check(turret, range(1, 102))) == [("Turret", "LIMIT", 87, 101, 30)]
    key(turret, "rotation_euler", {111: rad(0, 0, 150)})
    speed, limit = api.check(turret)
    assert listed([speed]) == [("Turret", "SPEED", 101, 111, 120)]
    assert limit.limit == "heading"
    assert limit.message == '"Turret" is 30° above its heading limit of 170° on frames 87 to 106'
    api.set_limits(turret)
    assert api.check(turret) == []


def test_a_motion_keyed_on_its_limits_is_within_them():
    api.set_limits(obj := turning(), heading=rad(0, 90), speed=np.radians(9 * 24))
    assert api.check(obj) == []


def test_a_compass_limit_may_reach_across_north():
    obj = key(add(), "rotation_euler", {1: rad(0, 0, 110), 11: rad(0, 0, 50)})
    api.set_limits(obj, heading=rad(-30, 30), convention="AVIATION")
    assert listed(api.check(obj, range(1, 12))) == [("Thing", "LIMIT", 10, 11, 10)]


def test_a_knee_reads_its_bend_and_has_no_gimbal_finding(scene):
    armature, _, knee = rig("Thigh", "Knee")
    knee.rotation_mode = "XYZ"
    key(knee, "rotation_euler", {1: rad(8, 0, 0), 21: rad(139, 0, 0)})
    for frame, bend in ((1, 8), (21, 139)):
        scene.frame_set(frame)
        assert api.read_joint(knee) == pytest.approx(rad(bend, 0), abs=1e-5)
    assert api.check(armature) == []
    api.set_limits(knee, bend=rad(0, 130), twist=rad(-5, 5))
    assert listed(api.check(armature, actions="ALL")) == [("Knee", "LIMIT", 20, 21, 9)]


@pytest.mark.parametrize("seed", range(5))
def test_bend_and_twist_are_mathutils_swing_and_twist(seed):
    bone = rig("Arm", "Wrist")[2]
    turn = Quaternion(np.random.default_rng(seed).normal(size=3))
    bone.rotation_quaternion = turn
    swing, twist = turn.to_swing_twist("Y")
    bend = 2 * np.arccos(abs(swing.w))
    twist = (twist + np.pi) % (2 * np.pi) - np.pi
    assert api.read_joint(bone) == pytest.approx((bend, twist), abs=1e-4)
    bone.rotation_quaternion = swing
    assert api.read_joint(bone) == pytest.approx((bend, 0), abs=1e-4)


def test_limits_from_a_deleted_reference_are_not_guessed():
    api.set_limits(obj := turning(), heading=rad(0, 10), relative_to=(hull := add("Hull")))
    bpy.data.objects.remove(hull)
    with pytest.warns(api.HabWarning, match="deleted object"):
        assert api.check(obj) == []


def test_the_first_limit_set_in_the_panel_takes_its_view(scene):
    obj = add(parent=turning("Parent", 170))
    scene.hab.space = "LOCAL"
    obj.hab.limits.use_heading = True
    assert api.check(obj) == []
    obj.hab.limits.space = "WORLD"
    assert len(api.check(obj)) == 1


def test_limits_and_dismissals_on_a_library_override_survive_a_save(tmp_path):
    obj = overridden(popped(rig("Bone")[1]).id_data, tmp_path)
    inspecting.set_dismissed(*api.check(obj), True)
    api.set_limits(obj.pose.bones[0], bend=rad(0, 45))
    reopen(tmp_path)
    assert listed(api.check(bpy.context.scene.objects["Rig"])) == [("Bone", "LIMIT", 10, 10, 15)]


def test_saved_limits_and_dismissals_open_whole():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "check_1.blend"))
    turret, hull, armature = (bpy.data.objects[name] for name in ("Turret", "Hull", "Rig"))
    limits, view = inspecting.limits_of(turret), inspecting.limits_view(turret)
    assert (*limits.heading, limits.speed) == pytest.approx(rad(-170, 170, 60))
    assert (view.convention, view.relative_to, view.nose, view.top) == ("ROS", hull, "X", None)
    assert listed(api.check([turret, armature], actions="ALL")) == [
        ("Turret", "LIMIT", 87, 101, 30),
        ("Knee", "LIMIT", 10, 10, 15),
    ]
    assert armature.animation_data.action.name == "Kick"
    bpy.ops.hab.stop_viewing()
    assert armature.animation_data.action.name == "Stand"
    assert len(curves(armature)) == 3


@pytest.mark.parametrize(
    "limits",
    [{"heading": (1, 0)}, {"bank": 1}, {"twist": (0, np.nan)}, {"speed": 0}, {"space": "UP"}],
)
def test_bad_limits_change_nothing(limits):
    api.set_limits(obj := turning(), heading=rad(0, 10))
    before = snapshot(), api.check(obj)
    with pytest.raises(api.HabError, match=next(iter(limits))):
        api.set_limits(obj, **limits)
    assert (snapshot(), api.check(obj)) == before
