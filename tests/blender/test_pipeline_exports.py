"""What a pipeline counts on: clips, file names, units, wide tables and the live camera."""

import json

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.cli import main
from heading_attitude_bank.core import frames as frame_limits
from numpy.testing import assert_allclose

from exports import column, numbers, rows_in
from scenes import (
    add,
    assert_same_motion,
    camera,
    drive,
    key,
    load,
    push_down,
    rad,
    rig,
    select,
    snapshot,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def with_clips(*names):
    """An object with a stashed action of each name. The nth turns by 10n degrees from frame 5n."""
    obj = add()
    for number, name in enumerate(names, start=1):
        key(obj, "rotation_euler", {5 * number: (0, 0, 0), 5 * number + 4: rad(0, 0, 10 * number)})
        obj.animation_data.action.name = name
        push_down(obj, 1).mute = True
    return obj


def cut_to(scene, cameras_by_frame):
    for frame, obj in cameras_by_frame.items():
        scene.timeline_markers.new("Cut", frame=frame).camera = scene.camera = obj


def test_each_of_the_foxs_clips_starts_at_time_zero(scene, shared, export):
    load(shared("scenes/Fox.glb"))
    armature = next(obj for obj in scene.objects if obj.pose)
    bone, before = armature.pose.bones[5], snapshot()
    actions, sampled = api.list_actions(bone), api.sample(bone, None, actions="ALL")
    assert len(actions) == 3 and list(sampled) == [action.name for action in actions]
    for frames, options in ((None, {}), ("KEYS", {}), (None, {"rate": 60})):
        rows = export(bone, frames, actions="ALL", **options)
        firsts = {row["action"]: row["time_s"] for row in reversed(rows)}
        assert firsts == dict.fromkeys(sampled, "0")
    rows = export(bone, None, actions="ALL")
    angles = np.degrees(np.concatenate([own[0] for own in sampled.values()]))
    assert_allclose(column(rows, "bank_deg"), angles[:, 2], atol=1e-5)
    assert (rows[0]["hab_format"], snapshot()) == ("4", before)


def test_a_part_of_a_clip_keeps_the_clips_times(export):
    assert column(export(with_clips("A"), [8], actions="ALL"), "time_s") == [3 / 24]
    assert api.list_actions(add("Still")) == []


@pytest.mark.parametrize("suffix", ["csv", "json", "chan"])
def test_each_action_gets_a_file_with_a_name_that_any_system_takes(tmp_path, suffix):
    obj = with_clips("Rig|Walk", "rig/walk", "../Up", "NUL")
    outcome = api.export_file(tmp_path / f"{{action}}.{suffix}", obj, None, actions="ALL")
    stems = {"Rig_Walk": 10, "rig_walk (2)": 20, "_._Up": 30, "_NUL": 40}
    assert {path.name for path in tmp_path.iterdir()} == {f"{stem}.{suffix}" for stem in stems}
    assert "in 4 actions" in outcome.summary
    for stem, heading in stems.items():
        order = "ZXY" if suffix == "chan" else None
        api.import_file(tmp_path / f"{stem}.{suffix}", twin := add("Twin"), rotation_order=order)
        assert np.degrees(api.sample(twin, [100]))[0, 0, 0] == pytest.approx(heading, abs=1e-3)


def test_no_clip_is_written_if_one_cannot_be(tmp_path):
    obj, pattern = with_clips("A", "B"), tmp_path / "{action}.chan"
    with pytest.warns(api.HabWarning, match="choose actions to replace it"):
        api.export_file(pattern, obj, FRAMES)
    pattern.unlink()
    (tmp_path / "A.chan").write_text("old")
    second = bpy.data.actions["B"]
    second.use_frame_range, second.frame_start, second.frame_end = True, 10, 12.5
    with pytest.raises(api.HabError, match="whole frames"):
        api.export_file(pattern, obj, None, actions="ALL")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"A.chan": "old"}


def test_a_position_that_overflows_is_null_with_a_warning(tmp_path):
    obj = add(location=(1e30, 0, 0), parent=add("Parent", scale=(1e10,) * 3))
    with pytest.warns(api.HabWarning, match='position of "Thing" is not a number'):
        api.export_file(tmp_path / "a.json", obj, [1, 3], location=True)
    document = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert document["targets"][0]["location_x"][1] is None


def test_a_name_chooses_tabs_or_gets_a_warning(tmp_path):
    api.export_file(tmp_path / "a.TSV", obj := turning(), [1, 11])
    assert column(rows_in(tmp_path / "a.TSV", "\t"), "heading_deg") == pytest.approx([0, 90])
    with pytest.warns(api.HabWarning, match="written as CSV.*does not write .glb"):
        api.export_file(tmp_path / "a.glb", obj, [1, 11])
    assert rows_in(tmp_path / "a.glb") == rows_in(tmp_path / "a.TSV", "\t")
    with pytest.warns(api.HabWarning, match="JSON has no wide form"):
        api.export_file(tmp_path / "a.json", obj, [1, 11], wide=True)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_under_a_scaled_parent_the_unit_is_the_parents(tmp_path, export, suffix):
    parent = add("Parent", scale=(0.01,) * 3)
    child = add("Child", parent=parent, location=(100, 0, 0), scale=(1, 2, 3))
    options = {"convention": "UNITY", "transform": "PARENT"}
    above, row = export([parent, child], [1], scale=True, **options)
    assert_allclose(numbers(row, "x scale_x scale_y scale_z"), (-100, 1, 3, 2), rtol=1e-6)
    assert (above["length_unit"], row["length_unit"]) == ("METRES", "PARENT_METRES")
    assert float(above["scale_x"]) == pytest.approx(0.01)
    (row,) = export(child, [1], scale=True)
    assert_allclose(numbers(row, "scale_x scale_y scale_z"), (0.01, 0.02, 0.03), rtol=1e-6)
    outcome = api.export_file(path := tmp_path / f"b.{suffix}", child, [1, 2], **options)
    assert "in that parent's units" in str(outcome)
    child.location = (0, 0, 0)
    api.import_file(path, location=True)
    assert_allclose(worlds([1], [child])[0, 0, :3, 3], (1, 0, 0), atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"transform": "PARENT", "convention": "UNREAL"}], ids=str)
def test_a_wide_table_comes_back(tmp_path, export, options):
    _, *bones = rig("Hip", "Head")
    targets = [tumble(t, seed) for seed, t in enumerate([*bones, camera(), add("Cube.001")])]
    before = worlds(FRAMES)
    rows = export(targets, FRAMES, wide=True, lens=True, body_rates=True, **options)
    assert column(rows, "frame") == list(FRAMES)
    assert [name for name in rows[0] if "focal" in name] == ["Camera.focal_length_mm"]
    bpy.data.batch_remove(bpy.data.actions)
    api.import_file(tmp_path / "a.csv")
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("change", [str.lower, str.upper])
def test_a_wide_table_finds_its_targets_after_its_header_changed_case(tmp_path, export, change):
    targets, path = [tumble(rig("Head")[1]), turning("Cube")], tmp_path / "a.csv"
    before = worlds(FRAMES)
    export(targets, FRAMES, wide=True)
    header, rows = path.read_text().split("\n", 1)
    path.write_text(f"{change(header)}\n{rows}")
    bpy.data.batch_remove(bpy.data.actions)
    assert "in another case" in str(api.import_file(path))
    assert_same_motion(before, worlds(FRAMES))


def test_a_wide_table_of_keys_has_every_target_on_every_row(export):
    rows = export([turning("A"), turning("B", 20, (6, 16))], "KEYS", wide=True)
    assert column(rows, "frame") == [1, 6, 11, 16]
    assert column(rows, "A.heading_deg") == pytest.approx([0, 45, 90, 90], abs=1e-4)
    assert column(rows, "B.heading_deg") == pytest.approx([0, 0, 10, 20], abs=1e-4)


def test_each_marker_camera_is_sampled_on_its_own_frames(scene, export, monkeypatch):
    monkeypatch.setattr(frame_limits, "MAX_SAMPLES", 2000)
    cut_to(scene, {1 + 35 * n: camera(f"C{n}", euler=(90, 0, n - 90)) for n in range(40)})
    rows = export(scene, range(1, 1401))
    assert [row["target"] for row in rows] == [f"C{n // 35}" for n in range(1400)]
    assert_allclose(column(rows, "heading_deg"), np.arange(1400) // 35, atol=1e-4)


def test_keyed_frames_follow_time_stretching(scene, export):
    scene.render.frame_map_old, scene.render.frame_map_new = 100, 200
    obj = turning(frames=(1, 20))
    for options in ({}, {"actions": "ALL"}):
        rows = export(obj, "KEYS", **options)
        assert column(rows, "frame") == [2, 40]
        assert column(rows, "heading_deg") == pytest.approx([0, 90], abs=1e-4)
    assert column(export(obj, None, actions="ALL"), "frame") == list(range(2, 41))
    cut_to(scene, {1: camera("A"), 20: camera("B")})
    assert [(r["target"], r["frame"]) for r in export(scene, "KEYS")] == [("A", "1"), ("B", "40")]


def test_keyed_frames_take_in_the_lens(scene, export):
    scene.camera = obj = key(camera(), "location", {1: (0, 0, 0)})
    key(obj.data, "lens", {1: 20, 30: 90})
    assert len(export(obj, "KEYS")) == 1
    for target in (obj, scene):
        assert column(export(target, "KEYS", lens=True), "focal_length_mm") == [20, 90]


@pytest.mark.parametrize("how", ["keys", "driver"])
@pytest.mark.parametrize("playhead", [1, 12])
def test_a_camera_that_is_hidden_on_some_frames(scene, export, how, playhead):
    cut_to(scene, {1: camera("A"), 5: (hidden := camera("B")), 18: camera("C")})
    if how == "keys":
        key(hidden, "hide_render", {1: False, 10: True, 15: False}, "CONSTANT")
    else:
        drive(hidden, "hide_render", -1, "frame >= 10 and frame < 15")
    live = []
    for frame in FRAMES:
        scene.frame_set(frame)
        live.append(scene.camera.name)
    scene.frame_set(playhead)
    assert "".join(live) == "AAAABBBBBAAAAABBBCCCC"
    assert [row["target"] for row in export(scene, FRAMES)] == live
    assert column(export(scene, "KEYS"), "frame") == [1, 5, 10, 15, 18]


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_keyed_sensor_fit_type_and_shift_are_read_on_each_frame(scene, tmp_path, suffix):
    obj, path = camera(), tmp_path / f"a.{suffix}"
    key(obj.data, "sensor_fit", {1: "AUTO", 2: "VERTICAL"}, "CONSTANT")
    key(obj.data, "type", {1: "PERSP", 3: "ORTHO", 4: "PERSP"}, "CONSTANT")
    key(obj.data, "shift_x", {3: 0, 4: 0.1})
    scene.frame_set(3)
    api.export_file(path, obj, [1, 2], lens=True)
    with pytest.warns(api.HabWarning) as caught:
        api.export_file(path, obj, [1, 2, 3, 4], lens=True)
    assert sorted(str(one.message)[:8] for one in caught) == ["Only a p", "The file"]
    if suffix == "json":
        fields = json.loads(path.read_text())["targets"][0]["fov_y_deg"]
    else:
        fields = [float(row["fov_y_deg"] or 0) or None for row in rows_in(path)]
    assert [field and round(field, 1) for field in fields] == [22.9, 27.0, None, 27.0]
    (twin := camera("Twin")).data.lens = 20
    api.import_file(path, twin)
    scene.frame_set(3)
    assert twin.data.lens == 50


def test_the_operator_and_the_command_take_the_new_options(tmp_path):
    select(obj := with_clips("A", "B"))
    options = {"rate": 60, "body_rates": True, "wide": True, "scale": True, "actions": "ALL"}
    api.export_file(tmp_path / "api_{action}.tsv", obj, None, **options)
    pattern = str(tmp_path / "operator_{action}")
    bpy.ops.hab.export_file("EXEC_DEFAULT", True, filepath=pattern, file_format="TSV", **options)
    bpy.ops.hab.export_file("EXEC_DEFAULT", True, filepath=str(tmp_path / "plain.csv"))
    assert rows_in(tmp_path / "plain.csv")[0]["target"] == "Thing"
    bpy.ops.wm.save_as_mainfile(filepath=(blend := str(tmp_path / "cli.blend")), copy=True)
    flags = ["--rate", "60", "--body-rates", "--wide", "--scale", "--all-actions"]
    assert main(["export", blend, "-o", str(tmp_path / "{name}_{action}.tsv"), *flags]) == 0
    api_rows, *others = (rows_in(tmp_path / f"{n}_B.tsv", "\t") for n in ("api", "operator", "cli"))
    assert others == [api_rows] * 2
    assert column(api_rows, "Thing.top_rate_deg_s") == pytest.approx([120] * 11, abs=0.01)
