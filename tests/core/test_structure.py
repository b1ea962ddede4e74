"""Imports point one way, and the public names stay."""

import ast
import importlib.util
import sys

import pytest
from heading_attitude_bank import core

from checkout import ROOT

MAY_IMPORT = {
    "core": {"core"},
    "scene": {"core", "scene"},
    "panels": {"core", "scene", "panels"},
    "operators": {"core", "scene", "panels", "operators"},
}


# The folders of scene/ in the order of the flow. Each may use those before it, and the modules
# that lie beside them.
SCENE_FOLDERS = [
    *("", "animation", "sampling", "keying", "checking", "baking"),
    *("linking", "steering", "inspecting", "repairing", "exchange", "sidebar"),
]


def imports(path):
    """(whether it is ours, the parts of its module's name, what it takes) for each import."""
    package = ".".join(["root", *path.relative_to(ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split("."), "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level:
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from ((True, module.split(".")[1:], alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield False, node.module.split("."), ""


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    found = {
        (is_ours, [*parts, name][0])
        for path in (ROOT / layer).rglob("*.py")
        for is_ours, parts, name in imports(path)
    }
    assert {name for is_ours, name in found if is_ours} <= MAY_IMPORT[layer]
    others = {name for is_ours, name in found if not is_ours} - sys.stdlib_module_names
    allowed = (
        {"pyulog"}
        if layer == "core"
        else {"bpy", "mathutils", "blf", "gpu", "gpu_extras", "addon_utils"}
        | {"typing_extensions"}  # For the type checker alone.
    )
    assert others <= {"numpy"} | allowed


def room_of(parts):
    is_in_one = len(parts) > 1 and parts[0] == "scene" and (ROOT / "scene" / parts[1]).is_dir()
    return parts[1] if is_in_one else ""


def test_the_folders_of_the_scene_follow_the_flow_and_are_entered_by_their_doors():
    folders = [ROOT / layer for layer in ("scene", "operators", "panels", "cli")]
    for path in [*ROOT.glob("*.py"), *(p for folder in folders for p in folder.rglob("*.py"))]:
        place = path.relative_to(ROOT).parts
        for is_ours, parts, name in imports(path):
            room = room_of([*parts, name]) if is_ours else ""
            if room and room != room_of(place):
                assert len(parts) <= 2, f"{path} goes round the door of {room}"
                is_before = SCENE_FOLDERS.index(room) < SCENE_FOLDERS.index(room_of(place))
                assert place[0] != "scene" or is_before, (path, room)


def test_the_public_names_of_the_core():
    assert set(core.__all__) >= {
        *("Angles", "HabError", "HabWarning", "PAGE_POLE_WIDTH", "SINGLE_POLE_WIDTH"),
        *("angles_from_matrix", "angles_from_matrices", "angles_from_nasa_matrix"),
        *("matrix_from_angles", "matrices_from_angles", "nasa_matrix_from_angles"),
    }
