"""Build the extension's zip with Blender's own packager, and install it."""

import importlib
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = tomllib.loads((ROOT / "blender_manifest.toml").read_text("utf-8"))
MODULE = f"bl_ext.user_default.{MANIFEST['id']}"


def build(folder: Path) -> Path:
    """The zip, with a short README and the wheels that dev.py has fetched.

    The checkout's manifest names no wheel, or Blender could not build a zip from a clone.
    """
    wheels = [f"./wheels/{wheel.name}" for wheel in sorted(ROOT.glob("wheels/*.whl"))]
    with tempfile.TemporaryDirectory() as scratch:
        unwanted = shutil.ignore_patterns(".*", "__pycache__", "dist", "docs", "tests")
        source = shutil.copytree(ROOT, Path(scratch, "source"), ignore=unwanted)
        shutil.copy(ROOT / "tools" / "extension_readme.md", source / "README.md")
        if wheels:
            manifest = source / "blender_manifest.toml"
            text = f"wheels = {json.dumps(wheels)}\n{manifest.read_text('utf-8')}"
            manifest.write_text(text, "utf-8")
        return pack(source, folder)


def pack(source: Path, folder: Path) -> Path:
    """Build and validate the zip of a source folder, without starting Blender."""
    wheel = Path(importlib.util.find_spec("bpy").origin).parent
    packager = next(wheel.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    folder.mkdir(exist_ok=True)
    path = folder / f"{MANIFEST['id']}-{MANIFEST['version']}.zip"
    for arguments in (
        ["build", "--source-dir", source, "--output-filepath", path],
        ["validate", path],
    ):
        done = subprocess.run(
            [sys.executable, packager, *arguments], capture_output=True, text=True, check=False
        )
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
    return path


def install(path: Path) -> ModuleType:
    """Install and enable the zip. Point BLENDER_USER_RESOURCES at a scratch folder first."""
    import bpy

    bpy.ops.extensions.package_install_files(
        filepath=str(path), repo="user_default", enable_on_install=True
    )
    return importlib.import_module(MODULE)


if __name__ == "__main__":
    print(build(ROOT / "dist"))
