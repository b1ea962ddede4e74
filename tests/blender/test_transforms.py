"""Exports for other tools: transforms, lenses, camera cuts and keyed frames, and the way back."""

import json

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from heading_attitude_bank import api
from heading_attitude_bank.cli import main
from heading_attitude_bank.core.conventions import CONVENTIONS
from mathutils import Matrix, Vector
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from exports import column, numbers, rows_in
from scenes import (
    add,
    assert_same_motion,
    baked,
    camera,
    curves,
    everything,
    key,
    keys_of,
    push_down,
    rad,
    rig,
    select,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)
HEADINGS = {1: 0, 10: 200, 20: -70, 35: 400}


def family():
    """Objects, cameras, lights and bones under one another, scaled, mirrored and Ctrl-P'd."""
    root = add("Root", scale=(2, 2, 2))
    child = add("Child", parent=root, scale=(1, 2, 0.5))
    child.matrix_parent_inverse = Matrix.LocRotScale((1, 0, 2), Matrix.Rotation(1, 3, "Y"), None)
    lens = camera(parent=root)
    add("Light", data=bpy.data.lights.new("Light", "SPOT"), parent=lens)
    add("Speaker", data=bpy.data.speakers.new("Speaker"), parent=root)
    add("Under the mirror", parent=add("Mirror", parent=root, scale=(-1, 1, 1)))
    add("Under the stretch", parent=child)
    armature, *bones = rig("Hip", "Spine", "Head", parent=root)
    bones[2].bone.use_inherit_rotation = False
    camera("Held", parent=armature, parent_type="BONE", parent_bone="Spine")
    for seed, target in enumerate(everything()):
        key(tumble(target, seed), "location", {1: (seed, 1, -2), 21: (0.5, -seed, 1)})
    bpy.context.scene.frame_set(5)
    return everything()


def forget_motion(targets):
    for target in targets:
        target.id_data.animation_data_clear()
        target.rotation_euler, target.location = (0.3, 0.2, 0.1), (9, 9, 9)
    bpy.data.batch_remove(bpy.data.actions)


def test_under_godot_a_parent_transform_is_the_gltf_node(scene, tmp_path, export):
    targets, path = family(), tmp_path / "scene.gltf"
    scene.unit_settings.scale_length = 0.5
    api.set_front([bpy.data.objects[name] for name in ("Root", "Camera", "Rig")], "X")
    bpy.ops.export_scene.gltf(
        filepath=str(path),
        export_format="GLTF_SEPARATE",
        export_cameras=True,
        export_lights=True,
        export_animations=False,
        export_current_frame=True,
        export_rest_position_armature=False,
    )
    nodes = {node["name"]: node for node in json.loads(path.read_text())["nodes"]}
    rows = export(
        targets, [5], convention="GODOT", transform="PARENT", space="LOCAL", nose="Z", scale=True
    )
    assert len(rows) == len(nodes) == 13
    for row in rows:
        node = nodes[row["bone"] or row["target"]]
        assert_allclose(
            numbers(row, "x y z"), node["translation"], atol=1e-4, err_msg=row["target"]
        )
        assert abs(numbers(row, "qx qy qz qw") @ node["rotation"]) == pytest.approx(1, abs=1e-6)
        assert_allclose(numbers(row, "scale_x scale_y scale_z"), node.get("scale", 1), atol=1e-4)
        angles = Rotation.from_quat(node["rotation"]).as_euler("YXZ", degrees=True)
        assert_allclose(numbers(row, "yaw_deg pitch_deg roll_deg"), angles, atol=0.01)


def test_a_default_fbx_export_adds_a_quarter_turn_and_apply_transform_does_not(tmp_path, export):
    from io_scene_fbx import parse_fbx

    def first(element, name):
        return next(child for child in element.elems if child.id == name)

    obj, path = add(euler=(10, 20, 30)), str(tmp_path / "a.fbx")
    (row,) = export(obj, [1], convention="GODOT", transform="WORLD")
    ours = Rotation.from_quat(numbers(row, "qx qy qz qw"))
    for applies, extra in ((False, -90), (True, 0)):
        bpy.ops.export_scene.fbx(filepath=path, bake_space_transform=applies)
        model = first(first(parse_fbx.parse(path)[0], b"Objects"), b"Model")
        values = {p.props[0]: p.props[4:] for p in first(model, b"Properties70").elems}
        theirs = Rotation.from_euler("xyz", values[b"Lcl Rotation"], degrees=True)
        assert_allclose((ours.inv() * theirs).as_rotvec(degrees=True), (extra, 0, 0), atol=1e-3)


@pytest.mark.parametrize(
    ("convention", "position", "unit"),
    [
        ("SITE", (1, 3, -2), "BLENDER"),
        ("SITE_Y_UP", (1, 2, 3), "BLENDER"),
        ("AVIATION", (1, 0.5, -1.5), "METRES"),
        ("ROS", (0.5, 1, 1.5), "METRES"),
        ("UNREAL", (50, -100, 150), "CENTIMETRES"),
        ("UNITY", (-0.5, 1.5, -1), "METRES"),
        ("GODOT", (1, 3, -2), "BLENDER"),
    ],
)
def test_a_world_transform_is_in_the_tools_axes_and_units(
    scene, export, convention, position, unit
):
    scene.unit_settings.scale_length = 0.5
    obj = camera(euler=(70, 10, 30), location=(1, 2, 2), parent=add("Parent", location=(0, 0, 1)))
    reading = np.degrees(api.read(obj, convention=convention))
    obj.hab.nose = "X"
    (row,) = export(obj, [1], convention=convention, transform="WORLD", location=True, inverse=True)
    assert_allclose(numbers(row, "x y z"), position, atol=1e-5)
    assert_allclose(numbers(row, "location_x location_y location_z"), (1, 2, 3), atol=1e-6)
    assert_allclose([float(value) for value in list(row.values())[3:6]], reading, atol=1e-4)
    assert (row["length_unit"], row["hab_format"]) == (unit, "3")
    assert list(row).index("qz") + 1 == list(row).index("bone")


@pytest.mark.filterwarnings("ignore:A transform cannot hold shear")
@pytest.mark.parametrize(
    ("convention", "transform", "suffix"),
    [(name, "PARENT", "csv") for name in CONVENTIONS]
    + [("UNREAL", "PARENT", "json"), ("UNREAL", "WORLD", "json"), ("AVIATION", "WORLD", "csv")],
)
def test_a_transform_comes_back_whole(scene, tmp_path, convention, transform, suffix):
    targets, path = family(), tmp_path / f"a.{suffix}"
    scene.unit_settings.scale_length = 0.5
    targets[0].hab.nose = "-Y"
    before = worlds(FRAMES)
    api.export_file(path, targets, FRAMES, convention=convention, transform=transform)
    forget_motion(targets)
    api.import_file(path, location=True)
    assert_same_motion(before, worlds(FRAMES), 0.01)


def test_children_come_back_on_their_own_keys_under_parents_keyed_on_others(tmp_path):
    parent = turning("Parent", 150, (1, 21))
    between = add("Between", euler=(20, 0, 0), location=(0, 1, 0), parent=parent)
    child = key(tumble(add("Child", parent=between)), "location", {8: (1, 2, 3), 30: (0, 0, 1)})
    frames, path = [1, 8, 14, 21, 30], tmp_path / "a.csv"
    before = worlds(frames)
    api.export_file(path, [parent, child], "KEYS", convention="UNITY", transform="PARENT")
    forget_motion([parent, child])
    api.import_file(path, location=True)
    assert_same_motion(before, worlds(frames), 0.01)
    with pytest.warns(api.HabWarning, match='from the parent "Between".*has none'):
        child.parent = None
        api.import_file(path)


def test_shear_is_a_warning(export):
    obj = add(euler=(0, 0, 45), parent=add("Parent", scale=(2, 1, 1)))
    with pytest.warns(api.HabWarning, match='cannot hold shear.*"Thing"'):
        export(obj, [1], transform="WORLD")


@pytest.mark.parametrize("fit", ["AUTO", "VERTICAL"])
def test_the_lens_is_that_of_the_picture(scene, export, fit):
    obj = camera()
    obj.data.sensor_fit, scene.render.pixel_aspect_x = fit, 1.1
    key(obj.data, "lens", {1: 24, 3: 84})
    *rows, other = export([obj, add()], [1, 2, 3], lens=True)[:4]
    assert column(rows, "focal_length_mm") == [24, 54, 84]
    assert other["focal_length_mm"] == other["fov_x_deg"] == ""
    scene.frame_set(2)
    corner = Vector((*np.tan(np.radians(numbers(rows[1], "fov_x_deg fov_y_deg") / 2)), -1))
    assert world_to_camera_view(scene, obj, corner)[:2] == pytest.approx((1, 1), abs=1e-5)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_the_lens_comes_back(scene, tmp_path, suffix):
    obj, path = camera(), tmp_path / f"a.{suffix}"
    key(obj.data, "lens", {1: 24, 3: 84})
    api.export_file(path, [obj, add()], [1, 2, 3], lens=True)
    obj.data.animation_data_clear()
    api.import_file(path)
    scene.frame_set(2)
    assert obj.data.lens == pytest.approx(54)
    obj.data.sensor_width = 24
    with pytest.warns(api.HabWarning, match="another field of view"):
        api.import_file(path)


def test_a_lens_that_there_is_not_is_a_warning(export):
    with pytest.warns(api.HabWarning, match="No target is a camera"):
        export(add(), [1], lens=True)
    (obj := camera()).data.type = "ORTHO"
    with pytest.warns(api.HabWarning, match="Only a perspective camera"):
        export(obj, [1], lens=True)


@pytest.fixture
def cut(scene):
    """The cameras A and B, and the world matrix, lens and name of the live one on each frame."""
    a, b = tumble(camera("A", location=(1, 2, 3))), camera("B", euler=(80, 0, 170))
    b.data.lens, scene.camera, scene.frame_end = 85, a, 21
    for frame, obj in ((15, a), (3, a), (9, b), (9, a), (12, camera("Off", hide_render=True))):
        scene.timeline_markers.new("Cut", frame=frame).camera = obj
    live = []
    for frame in FRAMES:
        scene.frame_set(frame)
        live.append(
            (np.array(scene.camera.matrix_world), scene.camera.data.lens, scene.camera.name)
        )
    return a, b, *zip(*live, strict=True)


def test_a_scene_follows_the_markers(scene, export, cut, tmp_path):
    a, b, _, lenses, names = cut
    rows = export(scene, FRAMES, lens=True, rates=True, continuous=False)
    assert set(names) == {"A", "B"}
    assert [(row["target"], int(row["frame"])) for row in rows] == [
        *zip(names, FRAMES, strict=True)
    ]
    assert column(rows, "focal_length_mm") == list(lenses)
    assert_allclose(numbers(rows[8], "heading_deg heading_rate_deg_s"), (-100, 0), atol=1e-4)
    keyed = [(row["target"], row["frame"]) for row in export(scene, "KEYS")]
    assert keyed == [("A", "1"), ("A", "8"), ("B", "9"), ("A", "15"), ("A", "21")]
    outcome = api.export_file(tmp_path / "a.csv", a, FRAMES)
    assert 'Markers cut away from "A" on frames 9 to 14' in str(outcome)
    assert "Markers" not in str(api.export_file(tmp_path / "a.csv", b, range(9, 15)))


@pytest.mark.parametrize("suffix", ["csv", "json", "chan"])
def test_a_cut_comes_back_on_one_camera(scene, tmp_path, cut, suffix):
    path, twin = tmp_path / f"a.{suffix}", camera("Twin")
    api.export_file(path, scene, FRAMES, transform="WORLD", lens=True)
    api.import_file(path, twin, location=True, rotation_order="ZXY" if suffix == "chan" else None)
    assert_same_motion(np.array(cut[2]), worlds(FRAMES, [twin])[:, 0])
    assert_allclose([point[1] for point in keys_of(curves(twin.data)[0])], cut[3], atol=1e-3)


def test_a_cut_comes_back_on_its_own_cameras_or_on_a_new_one(scene, tmp_path, cut):
    path, (a, b, matrices, _, names) = tmp_path / "a.json", cut
    api.export_file(path, scene, FRAMES, convention="UNREAL", transform="WORLD")
    forget_motion([a, b])
    api.import_file(path, location=True)
    live = worlds(FRAMES, [a, b])[range(21), [int(name == "B") for name in names]]
    assert_same_motion(np.array(matrices), live)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.hab.import_file(filepath=str(path), location=True)
    assert [obj.type for obj in bpy.data.objects] == ["CAMERA"]
    assert_same_motion(np.array(matrices), worlds(FRAMES)[:, 0])


def test_each_target_has_rows_on_its_own_transform_keys(export):
    obj, bone = turning(frames=(2, 7.5)), tumble(rig("Bone")[1])
    key(key(obj, "scale", {4: (1, 1, 1)}), "color", {5: (1, 1, 1, 1)})
    key(obj, "rotation_quaternion", {6: (1, 0, 0, 0)})  # Not its rotation mode.
    with pytest.warns(api.HabWarning, match='no transform keys: "Still"'):
        rows = export([obj, bone, add("Still")], "KEYS")
    assert column(rows, "frame") == [2, 4, 7.5, 1, 8, 14, 21]
    assert rows[0]["hab_format"] == "3"
    assert column(export(obj, "KEYS", actions="ALL"), "frame") == [2, 4, 7.5]


def test_keys_count_in_strips_and_under_a_link(export):
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 3: rad(0, 0, 50), 11: rad(0, 0, 90)})
    strip = push_down(obj, 101)
    strip.scale, strip.repeat, strip.use_reverse = 2, 1.9, True
    rows = export(obj, "KEYS", continuous=False)
    assert column(rows, "frame") == [101, 117, 121, 137]
    assert_allclose(column(rows, "heading_deg")[1::2], 50, atol=1e-3)
    api.link(linked := add("Linked"), "DRIVE")
    linked.keyframe_insert('["hab_bank"]', frame=7)
    assert column(export(linked, "KEYS"), "frame") == [7]


@pytest.mark.parametrize("frames", [list(HEADINGS), "KEYS"])
@pytest.mark.parametrize("transform", [None, "PARENT"])
def test_an_export_counts_whole_turns_as_a_bake_does(export, frames, transform):
    keys = {frame: rad(0, 0, heading) for frame, heading in HEADINGS.items()}
    obj = key(add(parent=add("Parent")), "rotation_euler", keys, "BEZIER")
    rows = export(obj, frames, transform=transform, rates=True)
    assert column(rows, "frame") == list(HEADINGS)
    assert_allclose(column(rows, "heading_deg"), list(HEADINGS.values()), atol=1e-3)
    assert column(rows, "heading_rate_deg_s") == pytest.approx([0] * 4, abs=0.2)  # Each eases.
    api.bake(obj, list(HEADINGS))
    assert_allclose(baked(obj, HEADINGS)[:, 0], column(rows, "heading_deg"), atol=1e-3)


@pytest.mark.parametrize("suffix", ["csv", "json", "chan"])
def test_whole_turns_between_keyed_frames_come_back(tmp_path, suffix):
    keys = {frame: rad(0, 0, heading) for frame, heading in HEADINGS.items()}
    path, twin = tmp_path / f"a.{suffix}", add("Twin")
    api.export_file(path, key(add(), "rotation_euler", keys), "KEYS")
    if suffix == "chan":
        assert_allclose(np.loadtxt(path)[:, 5], list(HEADINGS.values()), atol=1e-3)
        return
    api.import_file(path, twin)
    back = [(frame, np.degrees(z)) for frame, z, *_ in keys_of(curves(twin)[2])]
    assert_allclose(back, list(HEADINGS.items()), atol=1e-3)


def test_the_operator_and_the_command_line(scene, tmp_path, cut):
    path, blend = tmp_path / "a.csv", str(tmp_path / "shot.blend")
    options = {"convention": "UNREAL", "transform": "WORLD", "lens": True, "only_keys": True}
    bpy.ops.hab.export_file("EXEC_DEFAULT", True, filepath=str(path), active_camera=True, **options)
    rows = rows_in(path)
    assert [*numbers(rows[0], "x y z focal_length_mm"), len(rows)] == [100, -200, 300, 50, 5]
    select(cut[0])
    bpy.ops.hab.export_file("EXEC_DEFAULT", True, filepath=str(path), convention="UNREAL")
    assert [row["hab_format"] for row in rows_in(path)] == ["2"] * 21
    bpy.ops.hab.export_file(filepath=str(path), only_keys=True, frame_start=5, frame_end=14)
    assert column(rows_in(path), "frame") == [8, 14]
    bpy.ops.wm.save_as_mainfile(filepath=blend, copy=True)
    flags = "--convention unreal --transform world --lens --only-keys --active-camera"
    assert main(["export", blend, "-o", str(path), *flags.split()]) == 0
    assert rows_in(path) == rows


@pytest.mark.parametrize(
    ("target", "frames", "options", "words"),
    [
        (add, "KEYS", {}, 'no transform keys on "Thing"'),
        (add, "keys!", {}, 'or "KEYS"'),
        (add, [1], {"transform": "LOCAL"}, "use one of WORLD, PARENT"),
        (lambda: bpy.context.scene, [1], {}, "no active camera"),
        (lambda: bpy.context.scene, [1], {"actions": "ALL"}, "follows the timeline"),
        (lambda: bpy.data.scenes.new("Other"), [1], {}, "not the current scene"),
    ],
)
def test_refusals(tmp_path, export, target, frames, options, words):
    with pytest.raises(api.HabError, match=words):
        export(target(), frames, **options)
    assert not list(tmp_path.iterdir())
