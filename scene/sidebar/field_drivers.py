"""Make Blender's own Copy as New Driver work on the panel's fields.

A field stores nothing, so a driver that reads one would never update. Once it is pasted, it is
pointed at the target's angle property, and that is made to follow the rotation.
"""

from typing import Any

import bpy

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
from ..targets import Target, path_of, quoted
from ..view import panel_view
from . import fields, last_report


def note_update() -> None:
    """A depsgraph handler is no place to add drivers, so leave it to a timer."""
    if fields.was_read_by_driver and not bpy.app.timers.is_registered(repoint):
        bpy.app.timers.register(repoint)


def repoint() -> None:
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


def _target(read: Any, holder: str) -> Target | None:
    if not isinstance(read.id, bpy.types.Object):
        return None
    try:
        return read.id.path_resolve(holder) if holder else read.id
    except ValueError:
        return None


def _give_angles(target: Target) -> None:
    if link_of(target) != "NONE" or any(angle_curves(target)):
        return
    context: Any = bpy.context
    try:
        outcome = finish(link(target, "FOLLOW", panel_view(context.scene)))
    except HabError as error:
        outcome = Outcome(f"The new driver cannot read {quoted(target)}", warnings=[str(error)])
    last_report.remember(outcome)
