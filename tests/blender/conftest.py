import os
import tempfile

import pytest

from checkout import import_package
from exports import rows_in

# Set before Blender starts, so that no test sees or touches the user's own preferences.
_resources = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = _resources.name


@pytest.fixture(scope="session", autouse=True)
def extension():
    package = import_package()
    package.register()
    yield package
    package.unregister()
    # Or Blender 4.2 crashes on exit once it has exported a glTF, with no add-on of ours loaded too.
    package.scene.compat.let_python_exit_cleanly("io_scene_gltf2")


@pytest.fixture(autouse=True)
def scene(extension):
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    return bpy.context.scene


@pytest.fixture
def export(extension, tmp_path):
    """Export to "a.csv", and give its rows."""

    def rows(targets, frames, **options):
        extension.api.export_file(tmp_path / "a.csv", targets, frames, **options)
        return rows_in(tmp_path / "a.csv")

    return rows
