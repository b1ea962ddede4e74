"""The small aircraft that carries an imported log, and flies in the demo."""

from math import cos, sin, tau

import bpy
from bpy.types import Mesh

WINGSPAN = 5.0

_SIDES = 12
_CIRCLE = [(cos(tau * n / _SIDES), sin(tau * n / _SIDES)) for n in range(_SIDES)]
# Each section is (x, z, half width, half height).
_FUSELAGE = [
    *((2.0, 0, 0.02, 0.02), (1.8, 0, 0.17, 0.17), (1.6, 0, 0.27, 0.27), (0.7, 0, 0.33, 0.35)),
    *((-0.4, 0.02, 0.28, 0.31), (-1.9, 0.12, 0.06, 0.1)),
]
_CANOPY = [
    (1, 0.26, 0.04, 0.03),
    (0.6, 0.3, 0.2, 0.22),
    (0.1, 0.3, 0.2, 0.23),
    (-0.6, 0.26, 0.04, 0.04),
]
_COLOURS = {
    "White": (0.85, 0.85, 0.85, 1),
    "Red": (0.75, 0.06, 0.04, 1),
    "Glass": (0.03, 0.08, 0.16, 1),
}

_Point = tuple[float, float, float]
# The points round one cross-section of a part.
_Ring = list[_Point]


def aircraft_mesh() -> Mesh:
    """Add a mesh, with its materials, whose nose is along +X and whose top is along +Z."""
    points: list[_Point] = []
    faces: list[list[int]] = []
    slots: list[int] = []
    for colour, rings in _parts():
        starts = [len(points) + _SIDES * number for number in range(len(rings))]
        points += [point for ring in rings for point in ring]
        faces += [[*range(start, start + _SIDES)] for start in (starts[0], starts[-1])]
        for start in starts[:-1]:
            edges = [(start + n, start + (n + 1) % _SIDES) for n in range(_SIDES)]
            faces += [[a, b, b + _SIDES, a + _SIDES] for a, b in edges]
        slots += [[*_COLOURS].index(colour)] * (len(faces) - len(slots))
    mesh = bpy.data.meshes.new("Aircraft")
    mesh.from_pydata(points, [], faces)
    mesh.polygons.foreach_set("material_index", slots)
    for name, rgba in _COLOURS.items():
        material = bpy.data.materials.new(f"Aircraft {name}")
        material.diffuse_color = rgba
        mesh.materials.append(material)
    return mesh


def _parts() -> list[tuple[str, list[_Ring]]]:
    parts = [("White", _body(_FUSELAGE)), ("Glass", _body(_CANOPY))]
    for side in (1, -1):
        spans = (0, 2, WINGSPAN / 2)
        root, joint, tip = ((0.45 - 0.04 * y, side * y, 0.07 * y - 0.15) for y in spans)
        parts.append(("White", [_aerofoil(root, 0.6), _aerofoil(joint, 0.38)]))
        parts.append(("Red", [_aerofoil(joint, 0.38), _aerofoil(tip, 0.28)]))
        tail = [_aerofoil((-1.55, 0, 0.14), 0.33), _aerofoil((-1.7, side, 0.14), 0.18)]
        parts.append(("Red", tail))
    fin = [((-1.5, 0, 0.1), 0.42), ((-1.8, 0, 1), 0.18)]
    return [*parts, ("Red", [_aerofoil(*section, is_upright=True) for section in fin])]


def _body(sections: list[tuple[float, float, float, float]]) -> list[_Ring]:
    return [[(x, wide * a, z + high * b) for a, b in _CIRCLE] for x, z, wide, high in sections]


def _aerofoil(centre: _Point, half_chord: float, *, is_upright: bool = False) -> _Ring:
    x, y, z = centre
    thick_y, thick_z = (0.1 * half_chord, 0) if is_upright else (0, 0.12 * half_chord)
    return [(x + half_chord * a, y + thick_y * b, z + thick_z * b) for a, b in _CIRCLE]
