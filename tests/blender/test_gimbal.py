import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.inspecting.last_scan import last_scan

from cases import CASES
from playing import shelve
from scenes import (
    add,
    assert_same_motion,
    curves,
    everything,
    key,
    load,
    play,
    rad,
    rig,
    select,
    turning,
    worlds,
)


def looping():
    """Attitude climbs two degrees a frame, from 0 on frame 0."""
    return key(add(), "rotation_euler", {0: (0, 0, 0), 180: rad(0, -360, 0)})


def test_the_spans_near_a_pole():
    obj = looping()
    assert api.gimbal_report(obj, range(181)).near_pole == [(43, 47), (133, 137)]
    assert api.gimbal_report(obj, range(100), margin=np.radians(10)).near_pole == [(40, 50)]
    assert api.gimbal_report(obj, range(181), nose="Y").near_pole == []


@pytest.mark.parametrize("case", ["parent and child", "track to", "bone chain"])
def test_clearance_is_what_mathutils_finds(case):
    target, frames = CASES[case]()[0], range(1, 22)
    report = api.gimbal_report(target, frames)
    api.bake(target, frames, into="ROTATION")
    for order, clearance in report.clearance.items():
        middles = []
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            middles.append(target.matrix_basis.to_euler(order)["XYZ".index(order[1])])
        assert clearance == pytest.approx(np.arccos(np.abs(np.sin(middles))).min(), abs=1e-4)
    assert report.clearance[report.best_order] == pytest.approx(max(report.clearance.values()))


def test_keys_that_flip_or_jump_by_a_turn():
    eulers = {1: (0, 0, 170), 2: (0, 0, -175), 3: (0, 80, -175), 4: (180, 98, 5), 5: (180, 99, 5)}
    obj = key(add(), "rotation_euler", {frame: rad(*e) for frame, e in eulers.items()})
    assert api.gimbal_report(obj, range(1, 6)).flips == [2, 4]
    api.bake(obj, range(1, 6), into="ROTATION")
    assert api.gimbal_report(obj, range(1, 6)).flips == []
    assert api.gimbal_report(turning(degrees=720, frames=(1, 250)), range(1, 251)).flips == []


def test_one_button_converts_to_the_safest_order(scene):
    select(obj := looping())
    scene.frame_start, scene.frame_end = 0, 180
    before = worlds(range(181))
    bpy.ops.hab.gimbal_report()
    bpy.ops.hab.jump_to_frame(frame=43)
    assert scene.frame_current == 43
    bpy.ops.hab.convert_to_best_order()
    assert obj.rotation_mode[1] != "Y"
    assert_same_motion(before, worlds(range(181)))


CHANGES = {
    "a key": lambda obj: obj.keyframe_insert("rotation_euler", frame=20),
    "a curve": lambda obj: setattr(curves(obj)[0].keyframe_points[0], "co_ui", (0, 1)),
    "the parent": lambda obj: setattr(obj.parent, "rotation_euler", (1, 0, 0)),
    "the nose": lambda obj: setattr(obj.hab, "nose", "Y"),
    "the range": lambda _: setattr(bpy.context.scene, "frame_end", 20),
    "the view": lambda _: setattr(bpy.context.scene.hab, "space", "LOCAL"),
    "deletion": lambda obj: bpy.data.objects.remove(obj),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_report_knows_when_it_is_out_of_date(scene, change):
    obj, other = looping(), add("Other")
    obj.parent = add("Parent")
    select(obj)
    bpy.ops.hab.gimbal_report()
    scene.frame_set(30)
    other.location.x = 1
    select(other)
    bpy.context.view_layer.update()
    assert not last_scan().is_out_of_date()
    CHANGES[change](obj)
    bpy.context.view_layer.update()
    assert last_scan().is_out_of_date()


def clearance_of(target, frames):
    """From lock, in degrees, by the channels as they play."""
    middle = "XYZ".index(target.rotation_mode[1])
    angles = play(frames, lambda: target.rotation_euler[middle])
    return np.degrees(np.arccos(np.abs(np.sin(angles))).min())


def test_convert_chooses_over_all_the_keys_of_each_bone_and_scans_again(scene, shared):
    frames = load(shared("scenes/cmu_85_02.bvh"))
    select(*(bones := everything()[1:]))
    scene.frame_end = 20
    bpy.ops.hab.gimbal_report()
    promised = {
        bone.name: (report.best_order, np.degrees(report.clearance[report.best_order]))
        for bone, report in api.gimbal_report(bones, range(1, 21)).items()
        if report.clearance[bone.rotation_mode] < np.radians(20)
    }
    modes = {bone.name: bone.rotation_mode for bone in bones}
    assert len(promised) > 1
    bpy.ops.hab.convert_to_best_order()
    for bone in bones:
        assert bone.rotation_mode == promised.get(bone.name, [modes[bone.name]])[0]
    for bone in [bone for bone in bones if bone.name in promised]:
        assert clearance_of(bone, frames) >= promised[bone.name][1] - 0.1
    bpy.context.view_layer.update()
    assert not last_scan().is_out_of_date()


def test_the_panel_and_the_function_name_the_same_safest_order(scene):
    shelve(obj := key(add(), "rotation_euler", {1: (0, 0, 0), 9: rad(0, 89, 0)}), "ThingAction.Up")
    select(key(obj, "rotation_euler", {1: (0, 0, 0), 11: rad(0, 0, 40), 99: rad(0, 0, 80)}))
    scene.frame_end = 11
    bpy.ops.hab.check(actions="TIMELINE")
    report = api.gimbal_report(obj, range(1, 12))
    assert last_scan().entry_for(obj).report == report
    assert report.best_order[1] == "X"
    assert report.best_order == api.gimbal_report(obj, None, actions="ALL").best_order
    bpy.ops.hab.convert_to_best_order()
    assert obj.rotation_mode == report.best_order


def test_select_target_goes_into_pose_mode():
    armature, _, bone = rig("First", "Second")
    bpy.ops.hab.select_target(object_name=armature.name, bone_name="Second")
    assert bpy.context.selected_pose_bones == [bpy.context.active_pose_bone] == [bone]


def test_a_report_of_every_action():
    obj = looping()
    shelve(obj, "ThingAction.Loop")
    key(obj, "rotation_euler", {1: rad(0, 0, 179), 2: rad(0, 0, -179)})
    report = api.gimbal_report(obj, None, actions="ALL")
    assert (
        report.by_action["ThingAction.Loop"].near_pole == report.near_pole == [(43, 47), (133, 137)]
    )
    assert report.by_action["ThingAction"].flips == report.flips == [2]
    assert report.clearance["XYZ"] == pytest.approx(0, abs=1e-4)
