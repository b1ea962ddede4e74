"""The zip and the wheel, each in a process that has never seen the checkout's package."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import bpy
import numpy as np
import pytest

import extension_zip
from checkout import ROOT
from scenes import baked, degrees_apart, drive, select, turning, world_rotations, worlds

LIFE_CYCLE = """
import sys, warnings
from pathlib import Path
import bpy, addon_utils, extension_zip

def traces():
    handlers = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
    menus = (bpy.types.TOPBAR_MT_file_import, bpy.types.TOPBAR_MT_file_export)
    hooks = [h for found in handlers if isinstance(found, list) for h in found]
    hooks += [hook for menu in menus for hook in menu._dyn_ui_initialize()]
    return (
        [hook for hook in hooks if "heading_attitude_bank" in hook.__module__]
        + [name for name in dir(bpy.types) if name.startswith("HAB_")]
        + [t for t in (bpy.types.Scene, bpy.types.Object, bpy.types.PoseBone) if hasattr(t, "hab")]
    )

package = extension_zip.install(Path(sys.argv[1]))
bpy.context.scene.hab.show_indicator = True
assert traces()
assert not addon_utils._extensions_warnings_get()
bpy.ops.preferences.addon_disable(module=package.__name__)
assert not traces(), traces()
bpy.ops.preferences.addon_enable(module=package.__name__)
assert package.api.read(bpy.data.objects["Cube"]) == (0, 0, 0)
"""
BAKE = """
import sys
from pathlib import Path
import bpy, extension_zip

extension_zip.install(Path(sys.argv[1]))
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.import_scene.gltf(filepath=sys.argv[2])
bpy.ops.object.select_all(action="SELECT")
bpy.ops.hab.bake(frame_start=0, frame_end=90)
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[3])
"""
READ_ULOG = """
import sys
import bpy, addon_utils, extension_zip

api = extension_zip.install(sys.argv[1]).api
try:
    print(api.import_file(sys.argv[2], bpy.data.objects["Cube"]))
    assert not addon_utils._extensions_warnings_get()
except api.HabError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return extension_zip.build(tmp_path_factory.mktemp("zip"))


def run(*command, folder, path=ROOT / "tools", code=0):
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(folder), "PYTHONPATH": str(path)}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done


def test_the_zip_holds_the_extension_and_no_tooling(package):
    assert {Path(name).parts[0] for name in zipfile.ZipFile(package).namelist()} == {
        *("blender_manifest.toml", "LICENSE", "README.md", "core", "operators", "panels", "scene"),
        *("__init__.py", "api.py", "cli", "registration.py"),
        *(["wheels"] if any(ROOT.glob("wheels/*.whl")) else []),
    }


def test_the_zip_names_what_it_adds_to_blender_and_whose_it_is(package):
    with zipfile.ZipFile(package) as archive:
        readme = archive.read("README.md").decode()
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    assert "shortcut I" in readme and "command `hab`" in readme and "](" not in readme
    assert "2016 PX4 Pro Drone Autopilot" in manifest["copyright"]
    assert package.name in (ROOT / "README.md").read_text("utf-8")


def test_the_zip_brings_its_own_pyulog(package, tmp_path, shared):
    if not any(ROOT.glob("wheels/*.whl")):
        pytest.skip("dev.py has not fetched the wheels")
    done = run(sys.executable, "-c", READ_ULOG, package, shared("logs/px4.ulg"), folder=tmp_path)
    assert 'Imported "px4.ulg"' in done.stdout
    assert any(tmp_path.glob("extensions/.local/**/pyulog/core.py"))


def test_a_zip_straight_from_the_checkout_says_what_a_ulog_needs(tmp_path, shared):
    bare = extension_zip.pack(ROOT, tmp_path)
    assert not any(name.endswith(".whl") for name in zipfile.ZipFile(bare).namelist())
    script = f"import sys; sys.modules['pyulog'] = None\n{READ_ULOG}"
    done = run(sys.executable, "-c", script, bare, shared("logs/px4.ulg"), folder=tmp_path)
    assert "needs the pyulog package" in done.stdout


def test_it_installs_disables_and_enables_cleanly(package, tmp_path):
    done = run(sys.executable, "-c", LIFE_CYCLE, package, folder=tmp_path)
    assert not any(word in (done.stdout + done.stderr).lower() for word in ("warning", "traceback"))


def test_the_installed_zip_bakes_curves_that_rebuild_every_rotation(package, tmp_path, shared):
    saved, frames = tmp_path / "baked.blend", range(91)
    run(
        sys.executable,
        "-c",
        BAKE,
        package,
        shared("scenes/BoxAnimated.glb"),
        saved,
        folder=tmp_path,
    )
    bpy.ops.wm.open_mainfile(filepath=str(saved))
    angles = np.vstack([baked(obj, frames) for obj in bpy.data.objects])
    real = np.vstack([worlds(frames, [obj])[:, 0] for obj in bpy.data.objects])
    assert np.ptp(angles) > 170
    assert degrees_apart(real, world_rotations(angles)) < 0.001


def test_the_examples_of_the_scripting_page(package, tmp_path):
    page = (ROOT / "docs" / "scripting.md").read_text("utf-8")
    install = "import sys, extension_zip; extension_zip.install(sys.argv[1])"
    script = "\n".join([install, *re.findall(r"```python\n(.*?)```", page, re.S)])
    assert "Imported" in run(sys.executable, "-c", script, package, folder=tmp_path).stdout


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel installed in it."""
    folder = tmp_path_factory.mktemp("site")
    install = ("pip", "install", "--no-deps", "--python", sys.executable, "--target", folder, ROOT)
    run(sys.executable, "-m", "uv", *install, folder=folder)
    return folder


def test_the_wheel_gives_the_core_and_the_command_line(site, tmp_path):
    core_alone = "import sys, heading_attitude_bank.core; assert 'bpy' not in sys.modules"
    run(sys.executable, "-c", core_alone, folder=tmp_path, path=site)
    assert (site / "heading_attitude_bank" / "py.typed").is_file()
    select(turning())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    hab = next(site.glob("bin/hab*"))
    done = run(hab, "read", "--frame", "6", "shot.blend", folder=tmp_path, path=site)
    assert (done.stdout, done.stderr) == ("Thing\t45.0000\t0.0000\t0.0000\n", "")
    (version,) = re.findall(r"-([\d.]+)\.dist-info", str(*site.glob("heading*.dist-info")))
    assert run(hab, "--version", folder=tmp_path, path=site).stdout == f"hab {version}\n"


def test_the_command_exits_with_its_status_after_a_python_driver(site, tmp_path):
    select(obj := turning())
    drive(obj, "rotation_euler", 0, "0.001*frame**2")
    # Saved from a library, as evaluating the driver here would hang this process on its exit.
    bpy.data.libraries.write(str(tmp_path / "shot.blend"), {bpy.context.scene})
    bpy.data.objects.remove(obj)
    command = (next(site.glob("bin/hab*")), "read", "--target", "Thing", "shot.blend")
    assert run(*command, folder=tmp_path, path=site).stdout.startswith("Thing\t")
    run(*command, "missing.blend", folder=tmp_path, path=site, code=1)


CLIPS = """
import sys
import bpy
from heading_attitude_bank import api

bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
rig = next(obj for obj in bpy.context.scene.objects if obj.pose)
api.export_file("{action}.csv", rig.pose.bones, None, actions=api.list_actions(rig), rate=60)
"""


def test_a_script_with_only_the_wheel_exports_each_clip_at_60_hz(site, tmp_path, shared):
    blend, clips = shared("scenes/RobotExpressive.blend"), tmp_path / "clips"
    clips.mkdir()
    run(sys.executable, "-c", CLIPS, blend, folder=clips, path=site)
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    rig = next(obj for obj in bpy.context.scene.objects if obj.pose)
    files = sorted(clips.glob("*.csv"))
    assert len(files) == 14
    for path in files:
        seconds = np.loadtxt(path, delimiter=",", skiprows=1, usecols=2)
        first, last = bpy.data.actions[path.stem].frame_range
        count = int((last - first) / bpy.context.scene.render.fps * 60 + 1e-3) + 1
        expected = np.tile(np.arange(count) / 60, len(rig.pose.bones))
        np.testing.assert_allclose(seconds, expected, atol=1e-9)
