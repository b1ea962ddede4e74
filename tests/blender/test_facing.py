"""Set Front, custom axes, and settings on library overrides."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.steering.front import set_front
from numpy.testing import assert_allclose

from characters import rigify
from checkout import ROOT
from libraries import overridden
from scenes import add, assert_same_motion, curves, load, rad, reopen, rig, tumble, worlds

FRAMES = range(1, 22)


def readings(targets, **view):
    return np.degrees([api.read(target, **view) for target in targets])


def armature_in_scene():
    return next(obj for obj in bpy.context.scene.objects if obj.pose)


@pytest.mark.parametrize("name", ["Rigify", "Fox.glb", "RobotExpressive.blend"])
def test_at_rest_every_bone_reads_the_characters_heading(name, shared):
    rigify() if name == "Rigify" else load(shared(f"scenes/{name}"))
    armature = armature_in_scene()
    set_front(armature, "-Y")  # In whatever pose it is.
    armature.data.pose_position = "REST"
    everyone = [armature, *armature.pose.bones]
    assert_allclose(readings(everyone), [(-90, 0, 0)] * len(everyone), atol=0.01)
    assert_allclose(readings(everyone[1:], space="LOCAL"), 0, atol=0.01)
    turntable, root = add("Turntable", euler=(0, 0, 30)), armature
    while root.parent:
        root = root.parent
    root.parent = turntable
    assert_allclose(readings(everyone), [(-60, 0, 0)] * len(everyone), atol=0.01)


def test_suzanne_looks_along_her_nose():
    bpy.ops.mesh.primitive_monkey_add()
    suzanne = bpy.context.object
    set_front(suzanne, "-Y")
    assert (suzanne.hab.nose, suzanne.hab.top) == ("-Y", "Z")
    tip = min(suzanne.data.vertices, key=lambda vertex: vertex.co.y).co
    api.write(suzanne, rad(0, 90, 0))
    assert (suzanne.matrix_world @ tip).z == pytest.approx(-tip.y)


@pytest.mark.parametrize(("front", "heading"), [("X", 0), ("Y", 90), ("-X", 180), ("-Y", -90)])
def test_a_leaning_scaled_and_mirrored_model_is_taken_as_it_stands(front, heading):
    parent = add("Parent", euler=(10, 20, 30), scale=(1, 2, 3))
    obj = add(euler=(40, -15, 70), scale=(-1, 1, 1), parent=parent)
    before = worlds([1])
    set_front(obj, front)
    assert_allclose((readings([obj])[0] - (heading, 0, 0) + 180) % 360, 180, atol=1e-3)
    assert_same_motion(before, worlds([1]), degrees=0)
    api.write(obj, rad(20, 30, 40))
    assert_allclose(readings([obj]), [(20, 30, 40)], atol=1e-3)


def test_a_bone_alone_leaves_the_others_and_bad_input_changes_nothing():
    armature, first, second = rig("First", "Second")
    flat = add("Flat", scale=(1, 0, 1))
    for targets, front, words in (
        ([armature, flat], "X", "zero scale"),
        (armature, "N", "use one"),
    ):
        with pytest.raises(api.HabError, match=words):
            set_front(targets, front)
    set_front(second, "X")
    assert [target.hab.nose for target in (armature, first, second)] == ["AUTO", "AUTO", "CUSTOM"]
    second.hab.nose_direction = (0, 0, 0)
    with pytest.raises(api.HabError, match='The nose is .* for "Rig/Second"'):
        api.read(second)


def test_a_nose_along_the_automatic_top_takes_another_top():
    rocket, camera = add(euler=(90, 0, 0)), add(data=bpy.data.cameras.new("Camera"))
    rocket.hab.nose, camera.hab.nose = "Z", "Y"
    assert_allclose(readings([rocket, camera]), [(-90, 0, 0), (90, 0, 0)], atol=1e-4)


def test_a_bake_keeps_its_custom_axes_through_saving_and_a_later_change(tmp_path):
    armature, _, bone = rig("Parent", "Bone")
    set_front(armature, "-Y")
    tumble(bone)
    before = worlds(FRAMES)
    for frames in (range(1, 10), range(10, 22)):
        api.bake(bone, frames, top=(0.1, 0.2, 0.3), relative_to=bone.parent)
    set_front(armature, "X")
    reopen(tmp_path)
    bone = armature_in_scene().pose.bones["Bone"]
    for curve in curves(bone, "rotation_euler"):
        curve.keyframe_points.clear()
    api.rotation_from_angles(bone, FRAMES)
    assert_same_motion(before, worlds(FRAMES))


def test_version_2_opens_whole():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "format_2.blend"))
    bone, frames = armature_in_scene().pose.bones["Bone"], range(1, 5)
    assert (bone.hab.nose, bone.hab.baked.version) == ("CUSTOM", 2)
    before = worlds(frames)
    for curve in curves(bone, "rotation_euler"):
        curve.keyframe_points.clear()
    api.rotation_from_angles(bone, frames)
    assert_same_motion(before, worlds(frames))
    bone.id_data.data.pose_position = "REST"
    assert_allclose(readings([bone]), [(-90, 0, 0)], atol=1e-3)


@pytest.mark.parametrize("is_set_in_library", [False, True])
@pytest.mark.parametrize("then", ["reopen", "reload"])
def test_a_library_override_keeps_its_settings(tmp_path, is_set_in_library, then):
    armature, *_ = rig("Parent", "Bone")
    if is_set_in_library:
        armature.hab.top = "-Z"
    armature = overridden(armature, tmp_path)
    set_front(armature, "-Y")
    armature.hab.nose = "Y"
    expected = readings([armature, *armature.pose.bones])
    for _ in range(2):
        reopen(tmp_path) if then == "reopen" else bpy.data.libraries[0].reload()
        armature = armature_in_scene()
        assert_allclose(readings([armature, *armature.pose.bones]), expected, atol=1e-4)


def test_a_library_override_keeps_its_baked_view(tmp_path):
    obj = add()
    api.bake(obj, [1])
    obj.animation_data_clear()
    obj = overridden(obj, tmp_path)
    api.bake(obj, [1], convention="AVIATION", nose=(1, 2, 0))
    reopen(tmp_path)
    baked = bpy.context.scene.objects[0].hab.baked
    assert (baked.convention, baked.nose_direction[:]) == ("AVIATION", (1, 2, 0))
