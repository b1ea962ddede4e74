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


def imports(path):
    """(whether it is ours, its first name) for each import."""
    package = ".".join(["root", *path.relative_to(ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level:
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from ((True, f"{module}.{alias.name}".split(".")[1]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield False, node.module.split(".")[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    found = {item for path in (ROOT / layer).rglob("*.py") for item in imports(path)}
    assert {name for is_ours, name in found if is_ours} <= MAY_IMPORT[layer]
    others = {name for is_ours, name in found if not is_ours} - sys.stdlib_module_names
    blenders = set() if layer == "core" else {"bpy", "mathutils", "blf", "gpu", "gpu_extras"}
    assert others <= {"numpy"} | blenders


def test_the_public_names_of_the_core():
    assert set(core.__all__) >= {
        *("Angles", "HabError", "HabWarning", "PAGE_POLE_WIDTH", "SINGLE_POLE_WIDTH"),
        *("angles_from_matrix", "angles_from_matrices", "angles_from_nasa_matrix"),
        *("matrix_from_angles", "matrices_from_angles", "nasa_matrix_from_angles"),
    }
