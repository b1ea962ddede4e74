"""Rigs that only their keys move are worked out without playing. It must make no difference."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.channels import ROTATION_MODES
from heading_attitude_bank.core.jobs import finish
from heading_attitude_bank.scene.sampling.from_curves import KeyedPoses
from heading_attitude_bank.scene.sampling.sampler import Sampler
from heading_attitude_bank.scene.sampling.spaces import world_matrices
from numpy.testing import assert_allclose

from cases import CASES
from scenes import (
    add,
    constrain,
    curves,
    drive,
    everything,
    key,
    load,
    push_down,
    rig,
    tumble,
    worlds,
)

FRAMES = np.arange(-2, 25, 0.75)


def sampled(bones, frames):
    """The bones' world matrices, and whether the short cut gave them."""
    with Sampler(bones, api.Outcome()) as sampler:
        source = finish(sampler.record(frames, lambda s: [world_matrices(s, b) for b in bones]))
    matrices = np.stack([world_matrices(source, bone) for bone in bones], axis=1)
    return matrices, isinstance(source, KeyedPoses)


def keyed_rig(connected=False):
    holder = add("Holder", euler=(10, 20, 30), scale=(1, 2, 1))
    _, *bones = rig("A", "B", "C", connected=connected, parent=holder)
    for seed, bone in enumerate(bones):
        key(tumble(bone, seed), "location", {1: (0, 0, 0), 21: (1, 2, 3)})
    key(bones[1], "scale", {1: (1, 1, 1), 21: (2, 0.5, 3)}, "BOUNCE")
    return bones


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("mode", ROTATION_MODES)
def test_the_short_cut_agrees_with_playback(mode, connected):
    bones = keyed_rig(connected)
    key(bones[1], "rotation_quaternion", {1: (1, 0, 0, 0), 21: (0.3, -2, 1, 0)})
    key(bones[1], "rotation_axis_angle", {1: (0, 0, 1, 0), 21: (4, 1, 2, 0)})
    bones[1].rotation_mode = mode
    curves(bones[0])[0].modifiers.new("NOISE")
    curves(bones[0])[1].mute = True
    constrain(bones[2], "COPY_ROTATION", target=add(), mute=True)
    matrices, was_short = sampled(bones, FRAMES)
    assert was_short
    assert_allclose(matrices, worlds(FRAMES, bones), atol=2e-5)


@pytest.mark.parametrize("easing", ["LINEAR", "CONSTANT", "BEZIER"])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_keyed_objects_take_the_short_cut_too(mode, easing):
    bones, (child, parent) = keyed_rig(), CASES["parent and child"]()
    tumble(bones[0].id_data).parent = child
    child.delta_rotation_euler, child.delta_rotation_quaternion = (0.1, 0.2, 0.3), (0.8, 0, 0.6, 0)
    child.delta_scale, child.delta_location, child.rotation_mode = (1, 2, 3), (3, 2, 1), mode
    key(parent, "delta_location", {1: (0, 0, 0), 7.5: (1, 2, 0), 20: (0, 1, 1)}, easing)
    curves(parent, "delta_location")[1].extrapolation = "LINEAR"
    key(constrain(parent, "LIMIT_ROTATION", use_limit_x=True), "mute", {1: 1, 50: 0}, "CONSTANT")
    matrices, was_short = sampled([child, parent, *bones], FRAMES)
    assert was_short
    assert_allclose(matrices, worlds(FRAMES, [child, parent, *bones]), rtol=1e-5, atol=1e-4)


def in_a_muted_group(bone):
    action = bone.id_data.animation_data.action
    bag = action.layers[0].strips[0].channelbags[0] if bpy.app.version >= (4, 4) else action
    curves(bone)[0].group = group = bag.groups.new("Muted")
    group.mute = True


COMPLICATIONS = {
    "constraint": lambda bone: constrain(bone, "LIMIT_ROTATION", use_limit_x=True),
    "driver": lambda bone: drive(bone, "scale", 0, "1 + frame / 50"),
    "strip": lambda bone: push_down(bone.id_data, 3),
    "hinge": lambda bone: setattr(bone.bone, "use_inherit_rotation", False),
    "rest position": lambda bone: setattr(bone.id_data.data, "pose_position", "REST"),
    "keyed mode": lambda bone: key(bone, "rotation_mode", {9: "ZYX", 1: "XYZ"}, "CONSTANT"),
    "muted group": in_a_muted_group,
    "bone by number": lambda bone: setattr(
        curves(bone)[0], "data_path", "pose.bones[0].rotation_euler"
    ),
    "unmuted for a while": lambda bone: key(
        constrain(bone, "LIMIT_ROTATION", use_limit_x=True), "mute", {1: 1, 9: 0, 11: 1}, "CONSTANT"
    ),
}


@pytest.mark.parametrize("complication", COMPLICATIONS)
def test_anything_else_is_played(complication):
    bones = keyed_rig()
    COMPLICATIONS[complication](bones[1])
    matrices, was_short = sampled(bones[2:], FRAMES)
    assert not was_short
    assert_allclose(matrices, worlds(FRAMES, bones[2:]), atol=2e-5)


def test_motion_capture_takes_the_short_cut(shared):
    frames = np.array(load(shared("scenes/cmu_85_02.bvh")), float)
    bones = everything()[1:]
    matrices, was_short = sampled(bones, frames)
    assert was_short
    assert_allclose(matrices[..., :3], worlds(frames, bones)[..., :3], atol=5e-6)
