"""The angles that other tools show, and Nuke's .chan."""

import csv
import json

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from heading_attitude_bank import api
from mathutils import Euler, Matrix, Vector
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from scenes import add, assert_same_motion, baked, rig, select, tumble, turning, worlds

TOOLS = ("ROS", "UNREAL", "UNITY", "GODOT")
FRAMES = range(1, 22)


@pytest.mark.parametrize(
    ("convention", "mode", "reading"),
    [
        ("ROS", "XYZ", (30, 20, 10)),
        ("UNREAL", "XYZ", (-30, -20, 10)),
        ("UNITY", "YXZ", (-30, 10, 20)),
        ("GODOT", "YXZ", (30, 10, -20)),
    ],
)
def test_the_worked_cases(convention, mode, reading):
    obj = add()
    obj.rotation_mode, obj.rotation_euler = mode, np.radians((10, 20, 30))
    assert_allclose(np.degrees(api.read(obj, convention=convention)), reading, atol=1e-4)


def as_the_tool_has_it(convention, gltf):
    """Its quaternion, x first, and its yaw, pitch and roll, from a glTF node's quaternion."""
    x, y, z, w = gltf
    quaternion = {
        "GODOT": (x, y, z, w),
        "UNITY": (x, -y, -z, w),  # It mirrors glTF's X.
        "ROS": (x, -z, y, w),
        "UNREAL": (-x, -z, -y, w),  # It swaps glTF's Y and Z.
    }[convention]
    angles = Rotation.from_quat(quaternion).as_euler("YXZ" if convention in TOOLS[2:] else "ZYX")
    # A Rotator's pitch and roll turn against its quaternion's axes.
    return quaternion, angles * ((1, -1, -1) if convention == "UNREAL" else 1)


@pytest.mark.parametrize("convention", TOOLS)
def test_angles_and_quaternions_are_those_of_the_exported_gltf(tmp_path, convention):
    objects = [add(f"Thing {n}") for n in range(12)]
    if convention == "GODOT":  # Its cameras look along -Z, as glTF's do.
        objects.append(add("Camera", data=bpy.data.cameras.new("Camera")))
    for obj, turn in zip(objects, Rotation.random(13, rng=5), strict=False):
        obj.rotation_euler = turn.as_euler("xyz")
    path = tmp_path / "scene.gltf"
    bpy.ops.export_scene.gltf(
        filepath=str(path), export_format="GLTF_SEPARATE", export_cameras=True
    )
    nodes = {node["name"]: node["rotation"] for node in json.loads(path.read_text())["nodes"]}
    api.export_file(tmp_path / "a.csv", objects, [1], convention=convention, quaternion=True)
    with (tmp_path / "a.csv").open(newline="") as file:
        for obj, row in zip(objects, csv.DictReader(file), strict=True):
            quaternion, angles = as_the_tool_has_it(convention, nodes[obj.name])
            assert_allclose(api.read(obj, convention=convention), angles, atol=1e-5)
            written = [float(row[f"q{axis}"]) for axis in "xyzw"]
            assert abs(np.dot(written, quaternion)) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("convention", TOOLS)
def test_typed_angles_read_back_and_a_half_turn_is_positive(convention):
    obj = add(parent=add("Parent", rotation_euler=(0.3, 0.2, 0.1)))
    for angles in ((-140, 50, 100), (180, 0, 180), (0, 0, 0)):
        api.write(obj, np.radians(angles), convention=convention)
        assert_allclose(np.degrees(api.read(obj, convention=convention)), angles, atol=1e-3)
        sampled = api.sample(obj, [1], convention=convention)[0, 0]
        assert_allclose(np.degrees(sampled), angles, atol=1e-3)


@pytest.mark.parametrize(("convention", "sign"), [*zip(TOOLS, (1, -1, -1, 1), strict=True)])
def test_a_bake_counts_whole_turns_and_joins_the_last(convention, sign):
    obj = turning(degrees=1080, frames=(1, 21))
    api.bake(obj, range(1, 12), convention=convention)
    api.bake(obj, range(11, 22), convention=convention)
    assert_allclose(baked(obj, FRAMES), [(sign * 54 * n, 0, 0) for n in range(21)], atol=1e-3)


@pytest.mark.parametrize("convention", TOOLS)
@pytest.mark.parametrize("make", [add, lambda: rig("Bone")[1]], ids=["object", "bone"])
def test_a_file_comes_back_on_a_twin(tmp_path, convention, make):
    first, twin = tumble(make()), make()
    api.export_file(tmp_path / "a.csv", first, FRAMES, convention=convention)
    api.import_file(tmp_path / "a.csv", twin)
    assert_allclose(api.sample(twin, FRAMES), api.sample(first, FRAMES), atol=1e-4)


def zooming_camera():
    camera = tumble(
        add("Camera", data=bpy.data.cameras.new("Camera"), parent=tumble(add("Dolly"), 4))
    )
    camera.location = (1, 2, 3)
    for frame, camera.data.lens in ((1, 24), (21, 85)):
        camera.data.keyframe_insert("lens", frame=frame)
    return camera


@pytest.mark.parametrize("order", ["ZXY", "XYZ", "YZX"])
def test_chan_is_the_world_matrix_with_y_up(scene, tmp_path, order):
    camera, path = zooming_camera(), tmp_path / "shot.chan"
    api.export_file(path, camera, FRAMES, **({} if order == "ZXY" else {"rotation_order": order}))
    rows = np.loadtxt(path)
    assert rows[:, 0].tolist() == list(FRAMES)
    for frame, *numbers in rows:
        scene.frame_set(int(frame))
        read = Matrix.LocRotScale(numbers[:3], Euler(np.radians(numbers[3:6]), order), None)
        assert_allclose(Matrix.Rotation(np.pi / 2, 4, "X") @ read, camera.matrix_world, atol=1e-5)


@pytest.mark.parametrize("fit", ["AUTO", "HORIZONTAL", "VERTICAL"])
@pytest.mark.parametrize("size", [(1920, 1080), (1000, 1500)])
def test_the_field_of_view_is_that_of_the_picture(scene, tmp_path, fit, size):
    camera, path = zooming_camera(), tmp_path / "shot.chan"
    (scene.render.resolution_x, scene.render.resolution_y), camera.data.sensor_fit = size, fit
    scene.render.pixel_aspect_x = 1.1
    api.export_file(path, camera, FRAMES)
    twin = add("Twin", data=bpy.data.cameras.new("Twin"))
    api.import_file(path, twin, location=True, rotation_order="ZXY")
    for frame, *_, degrees in np.loadtxt(path)[::10]:
        scene.frame_set(int(frame))
        top = camera.matrix_world @ Vector((0, np.tan(np.radians(degrees / 2)), -1))
        for obj in (camera, twin):
            assert world_to_camera_view(scene, obj, top)[:2] == pytest.approx((0.5, 1), abs=1e-4)


def test_chan_comes_back_in_the_order_given(tmp_path):
    obj, twin, path = tumble(add(location=(1, 2, 3))), add("Twin"), tmp_path / "shot.chan"
    select(obj)
    bpy.ops.hab.export_file(
        filepath=str(path.with_suffix("")), file_format="CHAN", rotation_order="YXZ", frame_end=21
    )
    assert np.loadtxt(path).shape == (21, 7)
    api.import_file(path, twin, location=True, rotation_order="YXZ")
    assert_same_motion(worlds(FRAMES, [obj]), worlds(FRAMES, [twin]))


@pytest.mark.parametrize(
    ("count", "frames", "options", "words"),
    [
        (2, FRAMES, {}, "one target"),
        (1, [1, 1.5], {}, "whole frames"),
        (1, FRAMES, {"space": "LOCAL"}, "own axes in Nuke's world"),
    ],
)
def test_what_a_chan_cannot_hold_is_refused(tmp_path, count, frames, options, words):
    with pytest.raises(api.HabError, match=words):
        api.export_file(tmp_path / "a.chan", [add() for _ in range(count)], frames, **options)
    assert not list(tmp_path.iterdir())


def test_a_chan_of_other_columns_is_refused(tmp_path):
    (tmp_path / "a.chan").write_text("1 2 3\n2 3 4\n")
    with pytest.raises(api.HabError, match="has 3 columns, where Nuke .chan has frame, tx"):
        api.import_file(tmp_path / "a.chan", add())
