"""The demo's flight through a turn, a roll and a loop, keyed without the extension's maths."""

from importlib import import_module
from math import pi, radians, sin, tau

import bpy
from mathutils import Euler, Vector

MANOEUVRES = {"turn": (1, 81), "roll": (81, 141), "loop": (141, 241)}
LAST_FRAME = 241

_SPEED = 0.25  # Metres a frame.


def build() -> bpy.types.Object:
    """Add the aircraft, and select it. The extension must be installed."""
    name = "bl_ext.user_default.heading_attitude_bank.scene.exchange.aircraft_mesh"
    aircraft = bpy.data.objects.new("Aircraft", import_module(name).aircraft_mesh())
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
