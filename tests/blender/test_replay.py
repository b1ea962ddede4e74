"""Where an import lands: its target, its frames, its units, and what it replaces."""

import itertools

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.files.options import ReadOptions
from heading_attitude_bank.scene.exchange import Replay, replay_file
from heading_attitude_bank.scene.inspecting.last_scan import last_scan
from numpy.testing import assert_allclose

from scenes import add, curves, keys_of, rig, select, tumble, turning, worlds

# Two seconds, climbing 10 m and turning to the east.
DJI = (
    "OSD.flyTime [s],OSD.latitude,OSD.longitude,OSD.height [m],OSD.pitch,OSD.roll,OSD.yaw\n"
    "0,55,10,0,0,0,0\n2,55,10,10,0,0,90\n"
)


def keyed_frames(target):
    return [point[0] for point in keys_of(curves(target, "rotation_euler")[0])]


@pytest.mark.parametrize(("system", "height"), [("METRIC", 1000), ("IMPERIAL", 1000), ("NONE", 10)])
def test_metres_become_the_scenes_units(scene, written, system, height):
    scene.unit_settings.system, scene.unit_settings.scale_length = system, 0.01
    api.import_file(written(DJI), obj := add(), location=True)
    assert_allclose(worlds([49], [obj])[0, 0, :3, 3], (0, 0, height), atol=1e-3)


def test_the_start_frame_moves_times_and_frames_alike(written):
    timed, framed = add("Timed"), add("Framed")
    api.import_file(written(DJI), timed, frame_start=-5)
    assert keyed_frames(timed) == list(range(-5, 44))
    path = written("frame,yaw,pitch,roll\n7,10,20,30\n9,20,20,30\n")
    api.import_file(path, framed, convention="AVIATION", frame_start=101)
    assert keyed_frames(framed) == [101, 103]
    with pytest.raises(api.HabError, match="whole frame"):
        api.import_file(path, framed, frame_start=1.5)


@pytest.mark.parametrize("replace", [True, False])
def test_an_old_flights_tail_is_replaced_or_named(written, replace):
    obj = turning(frames=(1, 200))
    outcome = api.import_file(written(DJI), obj, replace=replace)
    frames = {point[0] for curve in curves(obj, "rotation_euler") for point in keys_of(curve)}
    assert (max(frames) == 49) == replace
    assert ("old keys" in str(outcome).lower()) != replace


def test_with_nothing_selected_an_aircraft_carries_the_flight(scene, written):
    scene.frame_end, bystander = 10, add()
    select(bystander)
    bystander.select_set(False)
    bpy.ops.hab.import_file(
        filepath=str(written(DJI)), location=True, update_scene_duration=True, show_convention=True
    )
    carrier = bpy.context.object
    assert (carrier.name, carrier.type, bystander.animation_data) == ("log", "MESH", None)
    assert scene.hab.show_indicator and scene.hab.show_trail and not last_scan().is_out_of_date()
    assert (scene.frame_end, scene.hab.convention) == (49, "AVIATION")
    assert_allclose(
        worlds([49], [carrier])[0, 0, :3], [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 10)], atol=1e-5
    )


@pytest.mark.parametrize(("convention", "nose"), [("AVIATION", (0, 1, 0)), ("UNITY", (0, -1, 0))])
def test_the_aircraft_points_where_the_file_says(scene, written, convention, nose):
    bpy.ops.hab.import_file(
        filepath=str(written("yaw,pitch,roll\n0,0,0\n")),
        convention=convention,
        angle_unit="DEGREES",
    )
    carrier = bpy.context.object
    tip = carrier.matrix_world @ carrier.data.vertices[0].co
    assert_allclose(tip.normalized(), nose, atol=0.02)


def test_a_cancel_at_any_step_takes_the_aircraft_away(scene, written):
    def job():
        return replay_file(written(DJI), ReadOptions(), Replay(None, False, None, True, True, True))

    def state():
        kinds = ("objects", "meshes", "materials", "actions", "scenes")
        settings = scene.frame_end, scene.hab.convention, scene.hab.show_indicator
        return settings, [len(getattr(bpy.data, kind)) for kind in kinds]

    scene.frame_end = 10
    before = state()
    for steps in itertools.count(1):
        running = job()
        if len(list(itertools.islice(running, steps))) < steps:
            break
        running.close()
        assert state() == before
    assert steps > 3 and state() != before


def test_a_script_gets_none_of_the_dialogs_extras(scene, written):
    scene.frame_end = 10
    select(obj := turning(frames=(1, 200)))
    bpy.ops.hab.import_file("EXEC_DEFAULT", True, filepath=str(written(DJI)), location=True, rate=1)
    select(obj := turning("Other", frames=(1, 200)))
    bpy.ops.hab.import_file("EXEC_DEFAULT", True, filepath=str(written(DJI)))
    assert (scene.frame_end, scene.hab.convention) == (10, "SITE")
    assert not curves(obj, "location")
    frames = {point[0] for curve in curves(obj, "rotation_euler") for point in keys_of(curve)}
    assert frames >= {*range(1, 50), 200}


def test_a_failed_import_takes_its_new_carrier_away(written):
    path = written("1.0 1 2 3 0 0 0 1\n1e7 1 2 3 0 0 0 1\n")
    with pytest.raises(RuntimeError, match="check Time Unit"):
        bpy.ops.hab.import_file(filepath=str(path))
    assert not bpy.data.objects and not bpy.data.cameras


def test_the_dialog_speaks_in_its_own_words(written):
    select(add())
    with pytest.raises(RuntimeError, match='with Producer, or set Convention: "Yaw, Pitch, Roll"'):
        bpy.ops.hab.import_file(filepath=str(written("heading,pitch,bank\n10,20,30\n")))


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Дрон", "cp1251"), ("頭ソ", "cp932"), ("Łódź", "cp1250"), ("Tête", "mac-roman")],
)
def test_a_name_in_another_code_page_finds_its_target(tmp_path, name, code_page):
    path, targets = tmp_path / "a.csv", [turning(name), tumble(rig(name)[1])]
    api.export_file(path, targets, range(1, 4))
    path.write_bytes(path.read_text("utf-8-sig").encode(code_page))
    outcome = api.import_file(path)
    assert "onto 2 targets" in outcome.summary
    assert f'Found "{name}"' in str(outcome)


@pytest.mark.parametrize("code_page", ["ascii", "cp1251"])
def test_a_name_that_stays_garbled_blames_the_encoding(written, code_page):
    add("Other")
    path = written("target,yaw,pitch,roll\nДрон,10,20,30\n".encode(code_page, "replace"))
    with pytest.raises(api.HabError, match="encoding.*UTF-8"):
        api.import_file(path)


def test_a_tilde_may_start_a_files_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for path in ("~flight.csv", "~/home.csv"):
        api.export_file(path, obj := turning(), range(1, 4))
        assert api.import_file(path, obj).keys == 9
    assert {path.name for path in tmp_path.iterdir()} == {"~flight.csv", "home.csv"}


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_any_nose_and_top_come_back_whole(tmp_path, suffix):
    path, (armature, bone), hull = tmp_path / f"a.{suffix}", rig("Bone"), tumble(add("Hull"), 3)
    hull.hab.nose, hull.hab.nose_direction = "CUSTOM", (0.3, -0.9, 0.1)
    before = worlds(range(1, 22), [tumble(bone)])
    api.export_file(path, bone, range(1, 22), nose=(-1, 2, 0.5), top=(0.1, 0, -1), relative_to=hull)
    armature.animation_data_clear()
    hull.hab.nose = "AUTO"
    api.import_file(path)
    assert_allclose(worlds(range(1, 22), [bone]), before, atol=1e-5)


SLAM = "1300000000 0 0 0 0 0 0 1\n1300000001 0 0 1 0 0 0 1\n"
MAP = "".join(f"{1700000000 + n} 400000 {5400000 + n / 10} 100 0 0 0 1\n" for n in range(4))


def test_a_slam_camera_starts_level_in_an_optical_world(written):
    camera = add(data=bpy.data.cameras.new("Camera"))
    with pytest.warns(api.HabWarning, match="near the identity.*OPTICAL"):
        api.import_file(written(SLAM), camera, location=True)
    api.import_file(written(SLAM), camera, location=True, world_axes="OPTICAL")
    level = [(1, 0, 0, 0), (0, 0, -1, 1), (0, 1, 0, 0)]  # It has moved the way that it looks.
    assert_allclose(worlds([25], [camera])[0, 0, :3], level, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "reading"),
    [
        ({"world_axes": "ENU"}, (60, 0, 0)),
        ({"world_axes": "NED"}, (30, 0, 0)),
        ({"world_axes": "ENU", "convention": "AVIATION"}, (60, 0, 180)),
        ({"world_axes": "OPTICAL"}, (0, 0, 30)),
        ({"world_axes": "Y_UP"}, (90, 30, 0)),  # Its X, which is its wing under GODOT, rises.
    ],
    ids=str,
)
def test_world_axes_say_what_any_tables_quaternion_means(written, options, reading):
    text = "t,qw,qx,qy,qz\n0,0.9659258,0,0,0.258819\n"  # 30 degrees about z.
    api.import_file(written(text), obj := add(), **options)
    found = np.degrees(api.sample(obj, [1], convention="AVIATION"))[0, 0]
    assert_allclose((found - reading + 180) % 360, 180, atol=1e-3)


def test_map_coordinates_keep_their_steps_from_the_first_row(written):
    obj = add()
    with pytest.warns(api.HabWarning, match="steps of 0.5; turn on the from_first_row"):
        api.import_file(written(MAP), obj, location=True)
    outcome = api.import_file(written(MAP), obj, location=True, from_first_row=True)
    assert "(400000, 5400000, 100)" in str(outcome)
    found = worlds([1, 25, 49], [obj])[:, 0, :3, 3]
    assert_allclose(found, [(0, 0, 0), (0, 0.1, 0), (0, 0.2, 0)], atol=1e-6)


def test_a_chans_order_is_a_warning_until_it_is_given(tmp_path):
    (path := tmp_path / "a.chan").write_text("1 0 0 0 10 20 30\n")
    with pytest.warns(api.HabWarning, match="ZXY was assumed.*XYZ for a file from Blender's own"):
        api.import_file(path, add())
    assert not api.import_file(path, add(), rotation_order="XYZ").warnings


def test_blenders_own_chan_gives_its_lens_back_under_a_vertical_sensor_fit(tmp_path):
    camera = add(data=bpy.data.cameras.new("Camera"))
    (path := tmp_path / "a.chan").write_text(f"1 0 0 0 0 0 0 {np.degrees(camera.data.angle_y)}\n")
    for camera.data.sensor_fit, lens in (("AUTO", 42.1875), ("VERTICAL", 50)):
        api.import_file(path, camera, rotation_order="XYZ")
        assert keys_of(curves(camera.data)[0])[0][1] == pytest.approx(lens, abs=1e-3)


def test_the_operator_turns_signs_and_axes(written):
    select(obj := add())
    path = str(written("t,x,y,z,Ptch(deg),roll,yaw\n0,1,2,3,10,20,30\n"))
    options = {"column_attitude": "Ptch", "negate_attitude": True, "negate_bank": True}
    bpy.ops.hab.import_file(filepath=path, location=True, world_axes="NED", **options)
    assert_allclose(np.degrees(api.read(obj, convention="AVIATION")), (30, -10, -20), atol=1e-3)
    assert obj.location[:] == (2, 1, -3)
