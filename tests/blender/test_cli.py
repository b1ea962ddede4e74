import csv
import re
import tempfile
import tomllib

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.cli import main
from numpy.testing import assert_allclose

from checkout import ROOT
from scenes import add, baked, curves, key, rad, rig, select, tumble, turning


@pytest.fixture
def shots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tumble(rig("Bone")[1])
    select(turning())
    for name in ("a", "b"):
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / f"{name}.blend"), copy=True)
    return tmp_path


@pytest.fixture
def hab(capfd):
    def run(line):
        capfd.readouterr()
        return main(line.split()), *capfd.readouterr()

    return run


def test_read_prints_only_the_angles(shots, hab):
    assert hab("read a.blend --frame 6") == (0, "Thing\t45.0000\t0.0000\t0.0000\n", "")
    assert hab("read a.blend -t Rig/*")[1].startswith("Rig/Bone\t")


def test_bake_takes_several_files_and_leaves_them_as_they_are(shots, hab):
    before = (shots / "a.blend").read_bytes()
    assert hab("bake a.blend b.blend -o {name}_baked.blend --end 11 --convention aviation")[0] == 0
    assert (shots / "a.blend").read_bytes() == before
    bpy.ops.wm.open_mainfile(filepath=str(shots / "b_baked.blend"))
    assert_allclose(baked(bpy.data.objects["Thing"], [3])[0], (72, 0, 0), atol=1e-4)


def test_export_then_import_in_place(shots, hab):
    assert hab("export a.blend -o a.json --end 11")[0] == 0
    assert hab("import a.json -t Rig --in-place b.blend")[0] == 0
    angles = hab("read b.blend -t Rig --frame 6")[1].split()[1:]
    assert_allclose(np.array(angles, float), (45, 0, 0))


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("bake a.blend", 2, "--in-place"),
        ("read a.blend --frames 3 --nope", 2, "--nope"),
        ("bake a.blend -o a.blend", 2, "is an input"),
        ("bake a.blend b.blend -o c.blend", 2, "{name}"),
        ("export a.blend -o no/a.csv", 1, "does not exist"),
        ("read a.blend -t Nobody", 1, 'no object or bone "Nobody"'),
        ("read junk.blend", 1, "cannot open"),
        ("import junk.blend a.blend -o c.blend", 1, "no rows"),
    ],
)
def test_errors_go_to_stderr_with_a_code(shots, hab, line, code, words):
    (shots / "junk.blend").write_text("junk")
    before = {path: path.read_bytes() for path in shots.iterdir()}
    result, out, error = hab(line)
    assert (result, out) == (code, "")
    assert words in error
    assert {path: path.read_bytes() for path in shots.iterdir()} == before


def test_one_bad_file_does_not_stop_the_rest(shots, hab):
    code, out, error = hab("read missing.blend a.blend")
    assert code == 1
    assert out.startswith("a.blend\tThing")
    assert error.startswith("hab: missing.blend:")


def test_a_files_scripts_do_not_run(shots, hab):
    bpy.context.preferences.filepaths.use_scripts_auto_execute = True
    script = bpy.data.texts.new("startup.py")
    script.write("open('ran', 'w').close()")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(shots / "a.blend"), copy=True)
    code, _, error = hab("read a.blend")
    assert code == 0
    assert 'warning: Its registered scripts did not run ("startup.py")' in error
    assert not (shots / "ran").exists()


def test_a_newer_blenders_file_is_never_overwritten(shots, hab):
    path = shots / "a.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=False)
    header = re.match(rb"(BLENDER.*?v)(\d{3,4})", data := path.read_bytes())
    newer = header[1] + b"%0*d" % (len(header[2]), int(header[2]) + 1) + data[header.end() :]
    path.write_bytes(newer)
    for line in ("bake a.blend --in-place", "front a.blend --in-place"):
        code, out, error = hab(line)
        assert (code, out, path.read_bytes()) == (1, "", newer)
        assert re.search("newer Blender.*--output", error)
    for line in ("read a.blend", "export a.blend -o a.csv", "bake a.blend -o c.blend"):
        code, _, error = hab(line)
        assert code == 0
        assert "warning: It was saved by a newer Blender" in error


@pytest.fixture
def walker(shots):
    """The Thing, with a second action that climbs through a pole on frames 5 to 9."""
    obj = bpy.data.objects["Thing"]
    obj.animation_data.action.name = "Turn"
    obj.animation_data.nla_tracks.new().strips.new("Turn", 1, obj.animation_data.action).mute = True
    obj.animation_data.action = None
    key(obj, "rotation_euler", {5: (0, 0, 0), 9: rad(0, -180, 0)})
    obj.animation_data.action.name = "Loop"
    bpy.ops.wm.save_as_mainfile(filepath=str(shots / "a.blend"), copy=True)


def opened(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.data.objects["Thing"]


def test_export_takes_all_actions_or_some(walker, shots, hab):
    def exported(flags):
        assert hab(f"export a.blend -o a.csv {flags}")[0] == 0
        with (shots / "a.csv").open(newline="") as file:
            return [(row["action"], float(row["frame"])) for row in csv.DictReader(file)]

    loop = [("Loop", frame) for frame in range(5, 10)]
    assert exported("--all-actions") == [*loop, *(("Turn", frame) for frame in range(1, 12))]
    assert exported("--action Loop --step 2") == loop[::2]
    assert exported("--action Turn --start 2 --end 3") == [("Turn", 2), ("Turn", 3)]
    assert 'no action "Sit"' in hab("export a.blend -o a.csv --action Sit")[2]


def test_gimbal_has_a_line_for_each_action(walker, hab):
    code, out, _ = hab("gimbal a.blend --all-actions")
    whole, loop, turn = (line.split("\t") for line in out.splitlines())
    assert code == 0
    assert (whole[:2], loop[:2], turn[:2]) == (["Thing", ""], ["Thing", "Loop"], ["Thing", "Turn"])
    assert (loop[4], turn[4], turn[3]) == ("7", "", "90.0")


def test_summary_prints_what_the_api_finds(walker, shots, hab):
    code, out, _ = hab("summary a.blend --start 1 --end 11 --convention aviation")
    found = api.summarize(opened(shots / "a.blend"), range(1, 12), convention="AVIATION")
    rows = {cells[2]: cells[3:] for cells in (line.split("\t") for line in out.splitlines())}
    assert (code, len(rows)) == (0, 7)
    for name, angle, frame in (
        ("least yaw", found.least.heading, found.least_at[0]),
        ("most pitch", found.most.attitude, found.most_at[1]),
        ("fastest", found.fastest, found.fastest_at),
    ):
        assert [*map(float, rows[name])] == pytest.approx([np.degrees(angle), frame], abs=1e-4)
    lines = hab("summary a.blend --all-actions")[1].splitlines()
    assert {line.split("\t")[1] for line in lines} == {"Loop", "Turn"}


def test_bake_in_all_actions_with_bezier_keys(walker, shots, hab):
    code, out, _ = hab(
        "bake a.blend --all-actions --tolerance 0.1 --interpolation bezier -o c.blend"
    )
    assert code == 0
    assert "2 actions" in out
    (attitude,) = curves(opened(shots / "c.blend"), "hab_attitude")
    assert attitude.keyframe_points[0].interpolation == "BEZIER"


def test_convert_then_restore(shots, hab):
    assert hab("convert a.blend --rotation-mode quaternion -o c.blend")[0] == 0
    assert opened(shots / "c.blend").rotation_mode == "QUATERNION"
    assert hab("restore c.blend --discard -o d.blend")[0] == 0
    assert hab("restore d.blend --in-place")[0] == 1
    assert hab("restore c.blend --in-place")[0] == 0
    assert opened(shots / "c.blend").rotation_mode == "XYZ"


def test_front_then_link(shots, hab):
    assert hab("front a.blend --target Rig --front=-Y --in-place")[0] == 0
    assert hab("read a.blend --target Rig")[1] == "Rig\t-90.0000\t0.0000\t0.0000\n"
    assert hab("link a.blend --kind follow --convention unreal --in-place")[0] == 0
    obj = opened(shots / "a.blend")
    bpy.context.scene.frame_set(6)
    assert np.degrees(obj["hab_heading"]) == pytest.approx(-45, abs=1e-3)


def test_import_by_layout(shots, hab):
    (shots / "imu.csv").write_text("Time (s),W,X,Y,Z\n0,0.8,0,0,0.6\n1,0.8,0,0,0.6\n")
    line = "import imu.csv a.blend --target Thing --frame-start 30 --replace -o c.blend"
    assert "set the layout option to NGIMU" in hab(line)[2]
    assert hab(f"{line} --layout ngimu")[::2] == (0, "")
    assert hab("read c.blend")[1].startswith("Thing\t-73.739")


def test_help(hab):
    code, out, _ = hab("--help")
    assert code == 0
    assert all(command in out for command in ("read", "bake", "export", "import"))


def test_version(hab):
    version = tomllib.loads((ROOT / "blender_manifest.toml").read_text("utf-8"))["version"]
    assert hab("--version") == (0, f"hab {version}\n", "")


def test_a_preview_range_is_named_unless_both_ends_are_given(scene, shots, hab):
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 3, 5
    bpy.ops.wm.save_as_mainfile(filepath=str(shots / "a.blend"), copy=True)
    for command in ("export -o a.csv", "bake -o c.blend", "summary", "gimbal"):
        assert "preview range, so frames 3 to 5 were used" in hab(f"{command} a.blend")[2]
        assert hab(f"{command} a.blend --start 1 --end 4")[::2] == (0, "")


def test_a_report_has_a_line_for_each_note(shots, hab):
    (shots / "log.csv").write_text("time_s,yaw_deg,pitch_deg,roll_deg\n0,1,2,3\n1,4,5,6\n")
    out = hab("import log.csv a.blend -t Thing --convention aviation -o c.blend")[1]
    first, *notes, last = out.splitlines()
    assert (first, last) == ('Imported "log.csv" onto "Thing", frames 1 to 25', 'Saved "c.blend"')
    assert "Convention: Yaw, Pitch, Roll" in notes


def test_a_report_of_many_bones_through_a_pole_stays_short(shots, hab):
    for number in range(20):
        key(add(f"Loop{number}"), "rotation_euler", {1: (0, 0, 0), 9: rad(0, -170, 0)})
    select(*(obj for obj in bpy.data.objects if obj.name.startswith("Loop")))
    bpy.ops.wm.save_as_mainfile(filepath=str(shots / "a.blend"), copy=True)
    lines = hab("export a.blend -o a.csv --all-actions")[1].splitlines()
    assert len(lines) == 4
    assert lines[1].endswith('on frames 6 to 9 in "Loop0Action"')


def test_an_unexpected_error_is_one_message_and_its_traceback_is_kept(shots, hab, monkeypatch):
    monkeypatch.setattr(api, "sample", lambda *_, **__: 1 / 0)
    monkeypatch.setattr(tempfile, "tempdir", str(shots))
    code, out, error = hab("read a.blend")
    (log,) = shots.glob("*.log")
    assert (code, out, error.count("\n")) == (1, "", 1)
    assert "ZeroDivisionError" in error and str(log) in error
    assert "Traceback" in log.read_text()
