import csv

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core import matrices_from_angles
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cases import CASES, VIEWS, with_reference
from scenes import (
    add,
    assert_same_motion,
    curves,
    keys_of,
    push_down,
    reopen,
    rig,
    select,
    snapshot,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def forget_rotation(targets):
    for target in targets:
        for curve in curves(target, "rotation_euler"):
            if curve.data_path == target.path_from_id("rotation_euler"):
                curve.keyframe_points.clear()
        target.rotation_euler = (0.3, 0.2, 0.1)


@pytest.mark.parametrize("view", VIEWS, ids=str)
@pytest.mark.parametrize("case", ["parent and child", "negative scale", "bone chain"])
@pytest.mark.parametrize(("suffix", "mode"), [("csv", "QUATERNION"), ("json", "ZXY")])
def test_our_own_files_come_back_with_no_options(tmp_path, case, view, suffix, mode):
    targets, view = CASES[case](), with_reference(view)
    before, path = worlds(FRAMES), tmp_path / f"shot.{suffix}"
    api.export_file(path, targets, FRAMES, **view)
    forget_rotation(targets)
    for target in targets:
        target.rotation_mode = mode
    api.import_file(path)
    assert_same_motion(before, worlds(FRAMES))


def test_whole_turns_come_back_on_another_target_under_a_parent(tmp_path):
    path = tmp_path / "spin.csv"
    api.export_file(path, turning(degrees=1080, frames=(1, 21)), FRAMES, angle_unit="RADIANS")
    camera = add(data=bpy.data.cameras.new("Camera"), parent=tumble(add("Parent")))
    api.import_file(path, camera)
    expected = [(54 * n, 0, 0) for n in range(21)]
    assert_allclose(np.degrees(api.sample(camera, FRAMES))[0], expected, atol=1e-3)


@pytest.mark.parametrize("case", ["parent and child", "bone that copies a rotation"])
def test_location_on_request(tmp_path, case):
    targets, path = CASES[case](), tmp_path / "shot.csv"
    before = worlds(FRAMES)
    api.export_file(path, targets, FRAMES, location=True)
    for target in targets:
        target.location = (9, 9, 9)
    api.import_file(path, location=True)
    assert_same_motion(before, worlds(FRAMES))


def test_time_honours_the_frame_rates_base(scene, tmp_path):
    scene.render.fps, scene.render.fps_base = 30, 1.001
    api.export_file(tmp_path / "a.csv", add(), range(1, 302))
    assert float(rows(tmp_path / "a.csv")[300]["time_s"]) == pytest.approx(10.01, abs=1e-6)


def test_a_name_like_a_formula_finds_its_target(tmp_path):
    targets = [turning("=1+1"), tumble(rig("a/b", name="c/d")[1])]
    before = worlds(FRAMES)
    api.export_file(tmp_path / "a.csv", targets, FRAMES)
    assert rows(tmp_path / "a.csv")[0]["target"] == "'=1+1"
    forget_rotation(targets)
    api.import_file(tmp_path / "a.csv")
    assert_same_motion(before, worlds(FRAMES))


def test_paths_may_be_relative_to_the_blend(tmp_path):
    with pytest.raises(api.HabError, match="save it"):
        api.export_file("//a.csv", turning(), FRAMES)
    reopen(tmp_path)
    select(bpy.data.objects["Thing"])
    bpy.ops.hab.export_file(filepath="//a", frame_end=11)
    assert len(rows(tmp_path / "a.csv")) == 11
    select(other := add("Other"))
    bpy.ops.hab.import_file(filepath="//a.csv")
    assert_allclose(np.degrees(api.sample(other, [6]))[0, 0], (45, 0, 0), atol=1e-3)


@pytest.mark.parametrize("is_camera", [True, False])
def test_a_tum_track_aims_a_camera_and_sets_another_objects_own_axes(written, is_camera):
    camera = add(data=bpy.data.cameras.new("Camera") if is_camera else None)
    api.import_file(
        written("10.0 1 2 3 0 0 0.6 0.8\n10.5 4 5 6 0.6 0 0 0.8\n"), camera, location=True
    )
    world = worlds([13], [camera])[0, 0]
    optical = Rotation.from_quat((0.6, 0, 0, 0.8)).as_matrix()
    assert_allclose(world[:3, :3], optical * ((1, -1, -1) if is_camera else 1), atol=1e-6)
    assert_allclose(world[:3, 3], (4, 5, 6))


def test_an_import_keeps_the_frames_outside_it_and_can_be_restored(written):
    obj, outside = tumble(add()), [1, 3.5, 6, 10, 12.5, 21]
    before, old = worlds(outside), [keys_of(curve) for curve in curves(obj)]
    path = written("frame,heading,attitude,bank\n7,10,20,30\n9,20,20,30\n")
    api.import_file(path, obj, convention="SITE")
    assert_allclose(np.degrees(api.sample(obj, [7]))[0, 0], (10, 20, 30), atol=1e-3)
    assert_same_motion(before, worlds(outside))
    api.restore(obj)
    assert [keys_of(curve) for curve in curves(obj)] == old


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("yaw,pitch,roll\n10,20,30\n10,x,30\n", "line 3, column 2"),
        ("time_s,yaw,pitch,roll\n0,10,20,30\n1e7,10,20,30\n", "limit"),
        ("target,yaw,pitch,roll\nA,10,20,30\nB,10,20,30\n", 'is for "A", "B"'),
        ("frame,yaw,pitch,roll\n1,10,20,30\n2,10,20,30\n", "NLA strip"),
    ],
)
def test_a_refused_import_changes_nothing(written, text, words):
    obj = turning()
    push_down(obj, 101)
    obj.keyframe_insert("location", frame=200)
    before = snapshot()
    with pytest.raises(api.HabError, match=words):
        api.import_file(written(text), obj, replace=True)
    assert snapshot() == before


def test_a_failed_export_leaves_the_old_file(written):
    path = written("old")
    with pytest.raises(api.HabError, match="zero scale"):
        api.export_file(path, [turning(), add(scale=(0, 0, 0))], FRAMES)
    assert path.read_text() == "old"


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_each_of_a_characters_actions_comes_back(scene, tmp_path, shared, suffix):
    bpy.ops.import_scene.gltf(filepath=str(shared("scenes/Fox.glb")))
    armature = next(obj for obj in scene.objects if obj.pose)
    bones, data, path = list(armature.pose.bones), armature.animation_data, tmp_path / f"a.{suffix}"
    api.set_front(armature)
    outcome = api.export_file(path, bones, None, actions="ALL")
    assert "in 3 actions" in outcome.summary
    with pytest.raises(api.HabError, match="holds the actions .*Run.*choose one"):
        api.import_file(path)

    data.use_nla, frames = False, range(1, 15)
    run, walk = (next(a for a in bpy.data.actions if word in a.name) for word in ("Run", "Walk"))
    data.action = run
    running = api.sample(bones, frames, continuous=False)
    data.action = walk
    assert np.abs(api.sample(bones, frames, continuous=False) - running).max() > 0.5
    with pytest.warns(api.HabWarning, match="Run.*into the action that plays.*Walk"):
        api.import_file(path, action=run.name)
    back = api.sample(bones, frames, continuous=False)
    assert_allclose(matrices_from_angles(back), matrices_from_angles(running), atol=1e-4)


def test_the_dialog_exports_every_action(tmp_path):
    select(obj := turning())
    obj.animation_data.action.name = "Turn"
    bpy.ops.hab.export_file(filepath=str(tmp_path / "a.csv"), actions="ALL", step=5)
    assert [(row["action"], row["frame"]) for row in rows(tmp_path / "a.csv")] == [
        ("Turn", frame) for frame in ("1", "6", "11")
    ]


def test_the_export_operator_takes_the_panels_view_and_changes_only_the_file(scene, tmp_path):
    select(turning())
    scene.hab.convention, scene.hab.space, path = "AVIATION", "LOCAL", tmp_path / "a.csv"
    for given, written in (({"convention": "UNITY"}, "UNITY"), ({}, "AVIATION")):
        bpy.ops.hab.export_file("EXEC_DEFAULT", True, filepath=str(path), frame_end=2, **given)
        assert (rows(path)[0]["convention"], rows(path)[0]["space"]) == (written, "LOCAL")
        assert scene.hab.convention == "AVIATION"
