"""Fix All on the public characters."""

import bpy
import numpy as np
from heading_attitude_bank import api
from scipy.spatial.transform import Rotation

from keyed_motions import own_rotations
from motions import apart
from playing import bone_poses, each_action
from popping import listed, robot_with_faults, turn_keys
from scenes import load


def but_jumps(findings):
    return [finding for finding in findings if finding.kind != "JUMP"]


def assert_others_unchanged(before, after, frames, findings):
    is_near = np.zeros(len(frames), bool)
    for finding in findings:
        is_near |= (frames > finding.first - 1) & (frames < finding.last + 1)
    np.testing.assert_allclose(after[~is_near], before[~is_near], atol=1e-4)


def test_the_robot_is_clean_and_its_other_actions_are_unchanged(shared):
    robot = robot_with_faults(shared)
    look = {"look": bone_poses(robot)}
    before = each_action(robot, **look)
    found = api.check(robot, actions="ALL")
    assert {"POP", "SEAM", "JUMP"} <= {finding.kind for finding in found}
    api.fix(but_jumps(found))
    jumps = api.check(robot, actions="ALL")
    assert listed(jumps) == listed(f for f in found if f.kind == "JUMP")
    for name, poses in each_action(robot, **look).items():
        own = [finding for finding in but_jumps(found) if finding.action.name == name]
        frames = np.ceil(bpy.data.actions[name].frame_range[0]) + np.arange(len(poses))
        assert_others_unchanged(before[name], poses, frames, own)
    api.fix(jumps)
    assert api.check(robot, actions="ALL") == []
    api.restore(robot)
    for name, poses in each_action(robot, **look).items():
        np.testing.assert_allclose(poses, before[name], atol=1e-4)


def test_the_motion_capture_is_clean_and_its_other_frames_are_unchanged(shared):
    frames = np.array(load(shared("scenes/cmu_85_02.bvh")))
    acrobat = bpy.context.object
    for number, bone in enumerate(list(acrobat.pose.bones)[5::10]):
        popping = [100 + 150 * number, 101 + 150 * number][: 1 + number % 2]
        turn_keys(bone, acrobat.animation_data.action, popping, 30 + 45 * number)
    before, found = bone_poses(acrobat)(frames), api.check(acrobat, frames)
    assert [finding.kind for finding in but_jumps(found)] == ["POP"] * 4
    api.fix(but_jumps(found))
    assert listed(api.check(acrobat, frames)) == listed(f for f in found if f.kind == "JUMP")
    assert_others_unchanged(before, bone_poses(acrobat)(frames), frames, but_jumps(found))


def test_planted_pops_end_close_to_the_original(shared):
    frames = load(shared("scenes/cmu_85_02.bvh"))
    acrobat, random = bpy.context.object, np.random.default_rng(0)
    planted = {}
    for bone in acrobat.pose.bones:
        for frame in (20 + 150 * np.arange(5) + random.integers(0, 130, 5)).tolist():
            planted[bone, frame] = own_rotations(bone, [frame])
            axis = Rotation.random(random_state=random).apply((1, 0, 0))
            turn_keys(bone, acrobat.animation_data.action, [frame], random.uniform(15, 170), axis)

    def errors():
        return [apart(own_rotations(bone, [frame]), old) for (bone, frame), old in planted.items()]

    assert np.min(errors()) > 14.9
    api.fix(but_jumps(api.check(acrobat, frames)))
    assert np.percentile(errors(), 95) < 0.04


def test_a_knee_that_ik_bends_too_far_is_baked_and_limited_in_those_actions_alone(shared):
    load(shared("scenes/RobotExpressive.blend"))
    robot = bpy.data.objects["RobotArmature"]
    knee, before = robot.pose.bones["LowerLeg.L"], each_action(robot, look=bone_poses(robot))
    api.set_limits(knee, bend=(0, 0.8))
    found = api.check(knee, actions="ALL")
    api.fix(found, bake=True)
    assert listed(api.check(knee, actions="ALL")) == []
    after = each_action(robot, look=bone_poses(robot))
    changed = {name for name in before if np.abs(after[name] - before[name]).max() > 1e-3}
    assert changed == {finding.action.name for finding in found} != set(before)
