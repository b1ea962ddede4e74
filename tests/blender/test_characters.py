"""Whole characters: Rigify's human, the Fox and the Robot."""

import re
import warnings

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api

from characters import deform_bones, rigify
from playing import bone_errors, bone_poses, each_action
from scenes import curves_in, load

FRAMES = range(1, 25)


def errors_in_each_action(armature, before, bones=None):
    """The worst over all of them: in degrees, and in the armature's units."""
    rows = [armature.pose.bones.find(bone.name) for bone in bones or armature.pose.bones]
    after = each_action(armature, look=bone_poses(armature))
    return np.max(
        [bone_errors(before[name][:, rows], after[name][:, rows]) for name in before], axis=0
    )


@pytest.mark.parametrize("which", ["all", "deform"])
def test_rigify_keeps_its_joints_and_angles(which):
    armature = rigify(actions=("Run", "Walk"))
    bones = deform_bones(armature) if which == "deform" else list(armature.pose.bones)
    before = each_action(armature, look=bone_poses(armature))
    with pytest.warns(api.HabWarning, match=r'shear, so up to \d+.* the worst is "rig/') as caught:
        outcome = api.bake(bones, FRAMES, into="ROTATION")
    assert len(caught) == 1
    assert re.search(r"Turned off \d+ constraints on frames 1 to 24; they still", str(outcome))
    degrees, metres = errors_in_each_action(armature, before)
    assert degrees < 0.01
    assert metres < 1e-4
    for bone in bones:
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
    degrees, metres = bone_errors(before["Walk"], bone_poses(armature)(FRAMES))
    assert degrees < 0.01
    assert metres < 1e-4


@pytest.mark.parametrize(
    "name", ["DEF-forearm.L", "DEF-spine.003", "MCH-forearm_ik.L", "hand_ik.L"]
)
def test_one_bone_of_rigify(name):
    armature = rigify()
    before = each_action(armature, look=bone_poses(armature))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*shear", api.HabWarning)
        api.bake(armature.pose.bones[name], FRAMES, into="ROTATION")
    degrees, metres = errors_in_each_action(armature, before)
    assert degrees < 0.01
    assert metres < 1e-4


def test_a_bone_that_follows_thinned_controls_past_the_tolerance_is_named_with_its_size():
    armature = rigify()
    controls = [armature.pose.bones[name] for name in ("hand_ik.L", "torso")]
    before = each_action(armature, look=bone_poses(armature))
    with pytest.warns(api.HabWarning, match="more than their tolerance of 1°") as caught:
        api.bake(controls, FRAMES, into="ROTATION", tolerance=np.radians(1))
    name, size = re.search(
        r'"rig/(.+?)" on frame \d+ by ([\d.]+)°', str(caught[0].message)
    ).groups()
    worst = errors_in_each_action(armature, before)[0]
    assert worst > 1
    assert float(size) >= 0.99 * worst
    own = errors_in_each_action(armature, before, [armature.pose.bones[name]])[0]
    assert own == pytest.approx(float(size), rel=0.2)


@pytest.fixture(params=["Rigify", "Fox.glb", "RobotExpressive.blend"])
def armature(request, shared):
    if request.param == "Rigify":
        return rigify(actions=("Run", "Walk"))
    load(shared(f"scenes/{request.param}"))
    return next(obj for obj in bpy.data.objects if obj.pose)


def test_a_character_as_it_comes_bakes_its_rotation_in_all_actions(armature):
    bones = list(armature.pose.bones)
    size = max(bone.head.length for bone in bones)
    before = each_action(armature, look=bone_poses(armature))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*shear", api.HabWarning)
        api.bake(bones, None, actions="ALL", into="ROTATION")
    degrees, shift = errors_in_each_action(armature, before)
    assert degrees < 0.01
    assert shift < 1e-4 * size
    assert not any(curve.mute for action in bpy.data.actions for curve in curves_in(action))
    api.restore(armature)
    assert errors_in_each_action(armature, before)[0] < 0.001


def test_a_character_gets_its_front_a_report_a_conversion_and_both_bakes(armature):
    bones, actions = list(armature.pose.bones), sorted(bpy.data.actions.keys())
    size = max(bone.head.length for bone in bones)
    before = each_action(armature, look=bone_poses(armature))
    api.set_front(armature)
    report = api.gimbal_report(bones[len(bones) // 2], None, actions="ALL")
    assert sorted(report.by_action) == actions
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(shear|keeps its mode)", api.HabWarning)
        api.convert_rotation_mode(bones, "YXZ")
        assert errors_in_each_action(armature, before)[0] <= 0.1
        converted = each_action(armature, look=bone_poses(armature))
        api.bake(bones, None, actions="ALL")
        api.bake(bones, None, actions="ALL", into="ROTATION")
    degrees, shift = errors_in_each_action(armature, converted)
    assert degrees < 0.01
    assert shift < 1e-4 * size
    assert sorted(bpy.data.actions.keys()) == actions
    for action in bpy.data.actions:
        assert sum("hab_" in curve.data_path for curve in curves_in(action)) == 3 * len(bones)
    api.restore(armature)
    assert errors_in_each_action(armature, before)[0] < 0.001
