"""A small aircraft, and a flight through a turn, a roll and a loop. It uses none of our code."""

from math import cos, pi, radians, sin, tau

import bpy
from mathutils import Euler, Vector

MANOEUVRES = {"turn": (1, 81), "roll": (81, 141), "loop": (141, 241)}
LAST_FRAME = 241

_SPEED = 0.25  # Metres a frame.
_SIDES = 12
# The nose is along +X and the top along +Z. Each ring is (x, z, half width, half height).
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
_WHITE, _RED, _GLASS = (0.85, 0.85, 0.85, 1), (0.75, 0.06, 0.04, 1), (0.03, 0.08, 0.16, 1)

Ring = list[tuple[float, float, float]]


def build() -> bpy.types.Object:
    parts = [(_WHITE, _body(_FUSELAGE)), (_GLASS, _body(_CANOPY))]
    for side in (1, -1):
        root, joint, tip = ((0.45 - 0.04 * y, side * y, 0.07 * y - 0.15) for y in (0, 2, 2.5))
        parts.append((_WHITE, [_foil(root, 0.6), _foil(joint, 0.38)]))
        parts.append((_RED, [_foil(joint, 0.38), _foil(tip, 0.28)]))
        parts.append((_RED, [_foil((-1.55, 0, 0.14), 0.33), _foil((-1.7, side, 0.14), 0.18)]))
    fin = [_foil((-1.5, 0, 0.1), 0.42, upright=True), _foil((-1.8, 0, 1), 0.18, upright=True)]
    parts.append((_RED, fin))
    aircraft = bpy.data.objects.new("Aircraft", _mesh(parts))
    bpy.context.scene.collection.objects.link(aircraft)
    bpy.context.view_layer.objects.active = aircraft
    aircraft.select_set(True)
    return aircraft


def fly(aircraft: bpy.types.Object) -> None:
    """Key the flight as quaternions, which are as hard to read as any animator's."""
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = 1, LAST_FRAME
    for name, (first, _) in MANOEUVRES.items():
        scene.timeline_markers.new(name, frame=first)
    aircraft.rotation_mode, aircraft.location = "QUATERNION", (-20, 12, 2)
    for frame in range(1, LAST_FRAME + 1):
        turn, roll, loop = (_eased(frame, *span) for span in MANOEUVRES.values())
        bank = -radians(45) * sin(pi * turn) + tau * roll
        attitude = radians(15) * sin(pi * turn) + tau * loop
        pose = Euler((bank, -attitude, (turn - 1) * pi / 2)).to_quaternion()
        pose.make_compatible(aircraft.rotation_quaternion)
        aircraft.rotation_quaternion = pose
        aircraft.location += pose @ Vector((_SPEED, 0, 0))
        for channel in ("location", "rotation_quaternion"):
            aircraft.keyframe_insert(channel, frame=frame, group="Object Transforms")
    scene.frame_set(1)


def _eased(frame: int, first: int, last: int) -> float:
    share = min(max((frame - first) / (last - first), 0), 1)
    return share * share * (3 - 2 * share)


def _circle() -> list[tuple[float, float]]:
    return [(cos(tau * n / _SIDES), sin(tau * n / _SIDES)) for n in range(_SIDES)]


def _body(rings: list[tuple[float, ...]]) -> list[Ring]:
    return [[(x, wide * a, z + high * b) for a, b in _circle()] for x, z, wide, high in rings]


def _foil(centre: tuple[float, ...], half_chord: float, *, upright: bool = False) -> Ring:
    x, y, z = centre
    thick_y, thick_z = (0.1 * half_chord, 0) if upright else (0, 0.12 * half_chord)
    return [(x + half_chord * a, y + thick_y * b, z + thick_z * b) for a, b in _circle()]


def _mesh(parts: list[tuple[tuple[float, ...], list[Ring]]]) -> bpy.types.Mesh:
    """Stretch a skin over each part's rings."""
    colours = list(dict.fromkeys(colour for colour, _ in parts))
    points, faces, slots = [], [], []
    for colour, rings in parts:
        starts = [len(points) + _SIDES * number for number in range(len(rings))]
        points += [point for ring in rings for point in ring]
        faces += [range(start, start + _SIDES) for start in (starts[0], starts[-1])]
        for start in starts[:-1]:
            edges = [(start + n, start + (n + 1) % _SIDES) for n in range(_SIDES)]
            faces += [(a, b, b + _SIDES, a + _SIDES) for a, b in edges]
        slots += [colours.index(colour)] * (len(faces) - len(slots))
    mesh = bpy.data.meshes.new("Aircraft")
    mesh.from_pydata(points, [], faces)
    mesh.polygons.foreach_set("material_index", slots)
    for colour in colours:
        mesh.materials.append(bpy.data.materials.new("Paint"))
        mesh.materials[-1].diffuse_color = colour
    return mesh
