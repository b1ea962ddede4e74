"""A command that saves a .blend never harms the file that is there."""

import signal
import stat
from pathlib import Path

import bpy
import numpy as np
import pytest
from heading_attitude_bank.cli import main

from scenes import curves, select, turning

resource = pytest.importorskip("resource")
ZSTANDARD = b"\x28\xb5\x2f\xfd"


def save_shot(path, *, compress=True):
    """A shot that is large even when compressed, with an image on a relative path."""
    select(obj := turning())
    obj["noise"] = np.random.default_rng(0).random(20_000).tolist()
    path.parent.mkdir(exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=compress)
    image = bpy.data.images.new("Plate", 1, 1)
    image.source, image.filepath, image.use_fake_user = "FILE", "//plate.png", True
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=compress)
    Path(f"{path}1").unlink()
    return path


def image_path_in_baked(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    assert curves(bpy.data.objects["Thing"], "hab_heading")
    return bpy.data.images["Plate"].filepath


def main_with_room_for(size, line):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        return main(line.split())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("compress", [True, False])
@pytest.mark.parametrize("command", ["bake --in-place", "front --in-place", "bake -o new.blend"])
def test_a_write_that_fails_part_way_changes_nothing(
    tmp_path, monkeypatch, capfd, compress, command
):
    monkeypatch.chdir(tmp_path)
    shot = save_shot(tmp_path / "shot.blend", compress=compress)
    before = shot.read_bytes()
    for room in (40 * 1024, len(before) - 2000):
        capfd.readouterr()
        assert main_with_room_for(room, f"{command} shot.blend") == 1
        out, error = capfd.readouterr()
        assert "Saved" not in out
        assert "Cannot save" in error and "File too large" in error
        assert (list(tmp_path.iterdir()), shot.read_bytes()) == ([shot], before)


@pytest.mark.parametrize("compress", [True, False])
def test_in_place_keeps_compression_permissions_paths_and_the_old_version(tmp_path, compress):
    shot = save_shot(tmp_path / "shot.blend", compress=compress)
    shot.chmod(0o640)
    before = shot.read_bytes()
    assert main(["bake", str(shot), "--in-place"]) == 0
    assert shot.read_bytes().startswith(ZSTANDARD) == compress
    assert stat.S_IMODE(shot.stat().st_mode) == 0o640
    assert sorted(path.name for path in tmp_path.iterdir()) == ["shot.blend", "shot.blend1"]
    assert (tmp_path / "shot.blend1").read_bytes() == before
    assert image_path_in_baked(shot) == "//plate.png"


def test_a_copy_in_another_folder_finds_the_same_images(tmp_path):
    shot = save_shot(tmp_path / "shots" / "shot.blend")
    assert main(["bake", str(shot), "-o", str(tmp_path / "baked.blend")]) == 0
    assert image_path_in_baked(tmp_path / "baked.blend") == "//shots/plate.png"


def test_a_link_is_written_through(tmp_path):
    shot, link = save_shot(tmp_path / "store" / "shot.blend"), tmp_path / "latest.blend"
    link.symlink_to(shot)
    assert main(["bake", str(link), "--in-place"]) == 0
    assert link.is_symlink()
    assert image_path_in_baked(shot) == "//plate.png"
