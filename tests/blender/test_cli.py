import bpy
import numpy as np
import pytest
from heading_attitude_bank.cli import main
from numpy.testing import assert_allclose

from scenes import baked, rig, select, tumble, turning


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
    assert hab("read a.blend")[0] == 0
    assert not (shots / "ran").exists()


def test_help(hab):
    code, out, _ = hab("--help")
    assert code == 0
    assert all(command in out for command in ("read", "bake", "export", "import"))
