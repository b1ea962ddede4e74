"""Where keys cannot hold a pose, only its shear is dropped."""

import itertools

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.inheritance import SCALE_MODES
from heading_attitude_bank.scene.sampling.bones import parent_transform_of
from heading_attitude_bank.scene.sampling.recording import CurrentFrame
from numpy.testing import assert_allclose

from cases import wanderer
from playing import bone_errors
from scenes import add, constrain, everything, key, rig, tumble, turning, worlds

FRAMES = range(1, 22)


def bake_dropping_shear(targets, words="shear"):
    with pytest.warns(api.HabWarning, match=words):
        return api.bake(targets, FRAMES, into="ROTATION")


@pytest.mark.parametrize("axes", [{}, {"nose": "-Y", "top": "X"}, {"front": "X"}])
def test_an_object_keeps_its_nose_its_top_and_its_children(axes):
    obj = add(euler=(20, 30, 40))
    if "front" in axes:
        api.set_front(obj, **axes)
    else:
        obj.hab.nose, obj.hab.top = axes.get("nose", "AUTO"), axes.get("top", "AUTO")
    leader = tumble(add("Leader", parent=add("Wide", scale=(2, 1, 1))))
    constrain(obj, "COPY_TRANSFORMS", target=leader)
    child = add("Child", euler=(10, 50, 0), parent=obj, location=(1, 2, 3))
    things = [obj, child, add("Grandchild", euler=(0, 0, 30), parent=child, location=(0, 1, 1))]
    angles, places = api.sample(things, FRAMES), worlds(FRAMES, things)[..., 3]
    assert '"Child"' in str(bake_dropping_shear(obj))
    assert_allclose(api.sample(things, FRAMES), angles, atol=2e-5)
    assert_allclose(worlds(FRAMES, things)[..., 3], places, atol=2e-5)


def test_the_warning_gives_the_size_and_the_worst():
    obj = add()
    constrain(obj, "COPY_TRANSFORMS", target=turning("Leader", parent=add("Wide", scale=(2, 1, 1))))
    bake_dropping_shear(obj, 'up to 36.9° .* the worst is "Thing" on frame 6')


def test_a_two_bone_armature_constraint():
    armature, *bones = rig("A", "B")
    for seed, bone in enumerate(bones):
        tumble(bone, seed)
    obj = add(location=(0.2, 0, 1))
    constraint = constrain(obj, "ARMATURE")
    for bone in bones:
        part = constraint.targets.new()
        part.target, part.subtarget, part.weight = armature, bone.name, 0.5
    angles, places = api.sample(obj, FRAMES), worlds(FRAMES, [obj])[..., 3]
    bake_dropping_shear(obj)
    assert_allclose(api.sample(obj, FRAMES), angles, atol=2e-5)
    assert_allclose(worlds(FRAMES, [obj])[..., 3], places, atol=2e-5)


@pytest.mark.parametrize("inherit_scale", SCALE_MODES)
def test_a_stretchy_chain_keeps_its_joints(inherit_scale):
    _, *bones = rig("A", "B", "C", "D", connected=True)
    constrain(bones[0], "STRETCH_TO", target=wanderer(), rest_length=1)
    constrain(
        bones[1],
        "COPY_TRANSFORMS",
        target=tumble(add("Leader", parent=add("Wide", scale=(2, 1, 1)))),
    )
    tumble(bones[2], 2).bone.inherit_scale = inherit_scale
    before = worlds(FRAMES, bones)
    bake_dropping_shear(bones[:2])
    after = worlds(FRAMES, bones)
    assert bone_errors(before, after) == pytest.approx((0, 0), abs=1e-3)
    assert_allclose(after[..., 1], before[..., 1], atol=2e-5)


def test_the_bones_of_a_sheared_armature():
    armature, *_ = rig("A", "B")
    constrain(
        armature,
        "COPY_TRANSFORMS",
        target=tumble(add("Leader", parent=add("Wide", scale=(2, 1, 1)))),
    )
    bones = everything()[-2:]
    before = worlds(FRAMES, bones)
    bake_dropping_shear(armature)
    assert bone_errors(before, worlds(FRAMES, bones)) == pytest.approx((0, 0), abs=1e-3)


@pytest.mark.parametrize(
    "options", list(itertools.product([True, False], SCALE_MODES, [True, False])), ids=str
)
def test_each_way_to_inherit_is_blenders(options):
    _, *bones = rig("A", "B", "C")
    random = np.random.default_rng(0)
    for bone in bones:
        bone.scale, bone.location = random.uniform(0.5, 2, (2, 3))
        bone.rotation_quaternion = random.normal(size=4)
    for bone in bones[::2]:
        bone.bone.use_inherit_rotation, bone.bone.inherit_scale, bone.bone.use_local_location = (
            options
        )
    bpy.context.view_layer.update()
    for bone in bones[::2]:
        carrier, basis, pose = (
            parent_transform_of(CurrentFrame([]), bone),
            np.array([bone.matrix_basis]),
            np.array([bone.matrix]),
        )
        assert_allclose(carrier.posed(basis), pose, atol=1e-5)
        assert_allclose(carrier.basis(pose), basis, atol=1e-5)


def test_inherit_rotation_that_is_keyed_off_for_a_while():
    _, parent, bone = rig("Parent", "Bone")
    tumble(parent)
    constrain(bone, "DAMPED_TRACK", target=wanderer())
    key(bone.bone, "use_inherit_rotation", {1: True, 7: False, 10: True}, "CONSTANT")
    before, local = worlds(FRAMES), api.sample(bone, FRAMES, space="LOCAL", continuous=False)
    api.bake(bone, FRAMES, into="ROTATION")
    assert_allclose(worlds(FRAMES), before, atol=1e-5)
    bone.bone.id_data.animation_data_clear()
    assert_allclose(api.sample(bone, FRAMES, space="LOCAL", continuous=False), local, atol=1e-5)
