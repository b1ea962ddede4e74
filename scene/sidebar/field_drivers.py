"""Make Blender's own Copy as New Driver work on the panel's fields.

A field stores nothing, so a driver that reads one would never update. Once it is pasted, it is
pointed at the target's angle property, and that is made to follow the rotation.
"""

import bpy
from bpy.types import DriverTarget

from ...core.errors import HabError
from ...core.jobs import finish
from ..animation import (
    ANGLE_PROPS,
    all_data_blocks,
    angle_curves,
    driver_inputs,
    drivers_of,
    link_of,
)
from ..linking import link
from ..outcome import Outcome
from ..targets import Target, current_scene, path_of, quoted
from ..view import panel_view
from . import fields, last_report


def note_update() -> None:
    """Start `repoint` if a driver has read a field. A depsgraph handler must not add drivers."""
    if fields.was_read_by_driver and not bpy.app.timers.is_registered(repoint):
        bpy.app.timers.register(repoint)


def repoint() -> None:
    """Point each driver that reads a field at the angle property of that field's target."""
    fields.was_read_by_driver = False
    for data_block in all_data_blocks():
        for _, read in [i for curve in drivers_of(data_block) for i in driver_inputs(curve)]:
            holder, _, name = read.data_path.rpartition(".")
            if (
                name in fields.NAMES
                and not data_block.library
                and (target := _target(read, holder))
            ):
                _give_angles(target)
                read.data_path = path_of(target, ANGLE_PROPS[fields.NAMES.index(name)])


def _target(read: DriverTarget, holder: str) -> Target | None:
    if not isinstance(read.id, bpy.types.Object):
        return None
    try:
        return read.id.path_resolve(holder) if holder else read.id
    except ValueError:
        return None


def _give_angles(target: Target) -> None:
    if link_of(target) != "NONE" or any(angle_curves(target)):
        return
    try:
        outcome = finish(link(target, "FOLLOW", panel_view(current_scene())))
    except HabError as error:
        outcome = Outcome(f"The new driver cannot read {quoted(target)}", warnings=[str(error)])
    last_report.remember(outcome)
