"""The panel's three fields for a target whose angles drive nothing. They store no value.

Each object and bone has its own, so that Blender's Alt-edit and Copy as New Driver know whose they
are. Those cannot be edited on a library override, which gets the scene's fields.
"""

from collections.abc import Callable
from contextlib import suppress
from math import pi, radians, tau

import bpy
from bpy.props import FloatProperty
from bpy.types import PropertyGroup

from ...core.errors import HabError
from ..compat import PropertyDefinition
from ..inspecting import display
from ..targets import (
    Target,
    active_target,
    ancestors,
    find_target,
    names_of,
    owner_of,
    selected_targets,
)

NAMES = ("hab_heading_field", "hab_attitude_field", "hab_bank_field")
SCENE_NAMES = ("heading", "attitude", "bank")

# Set when a driver reads a field, which may be on any thread; see `field_drivers.py`.
was_read_by_driver = False
# These say whether Alt is down. Only an operator can tell, and this layer cannot import one.
alt_sensors: list[Callable[[], bool]] = []

_DESCRIPTIONS = (
    "Where the nose points, seen from above: a camera's pan. Positive heading turns left. "
    "Which way yaw turns depends on the convention",
    "The nose's height over the horizon: a camera's tilt. Positive attitude lifts the nose",
    "The roll about the nose: a camera's roll. Positive bank lowers the right wing",
)
# Blender would show rounding noise in full, or as "-0", "-180" or "360".
_NOISE = radians(0.001)
# What one Alt-edit has set so far. Blender sets the targets one by one, in no useful order.
_edited: dict[tuple[tuple[str, str], int], float] = {}


def has_own_fields(target: Target) -> bool:
    """Return whether the target's own fields can be edited, which a library's cannot."""
    owner = owner_of(target)
    return not (owner.library or owner.override_library)


def of_own_target(index: int) -> PropertyDefinition:
    """Return the property, for objects and bones, that reads and sets one of their angles."""

    def get_angle(target: Target) -> float:
        global was_read_by_driver
        if owner_of(target).is_evaluated:
            was_read_by_driver = True
            return 0.0
        # Blender would take a difference from the library for an edit, and undo it.
        return _shown(target, index) if has_own_fields(target) else 0.0

    def set_angle(target: Target, value: float) -> None:
        if has_own_fields(target) and not owner_of(target).is_evaluated:
            _edit(target, index, value)

    return _field(index, get_angle, set_angle)


def of_active_target(index: int) -> PropertyDefinition:
    """Return the property, for the scene, that reads and sets one angle of the active target."""

    def set_angle(_: PropertyGroup, value: float) -> None:
        if target := active_target(bpy.context):
            is_alt_down = any(sensor() for sensor in alt_sensors)
            others = selected_targets(bpy.context) if is_alt_down else []
            display.type_angle(list(dict.fromkeys([target, *others])), index, value)

    return _field(index, lambda _: _shown(active_target(bpy.context), index), set_angle)


def end_edit() -> None:
    """Forget the targets of the last Alt-edit."""
    _edited.clear()


def _field(
    index: int, get_angle: Callable[..., float], set_angle: Callable[..., None]
) -> PropertyDefinition:
    return FloatProperty(
        name=SCENE_NAMES[index].title(),
        description=_DESCRIPTIONS[index],
        subtype="ANGLE",
        precision=4,
        step=100,
        options=set(),
        get=get_angle,
        set=set_angle,
    )


def _shown(target: Target | None, index: int) -> float:
    angle, scene = 0.0, bpy.context.scene
    with suppress(HabError):
        angle = display.angles_for(target, scene)[index] if target and scene else 0.0
    if angle < _NOISE - pi:
        return pi
    return angle if _NOISE < abs(angle) < tau - _NOISE else 0.0


def _edit(target: Target, index: int, value: float) -> None:
    """Set the angle, then set it again on those of this edit that the target carried along."""
    display.type_angle([target], index, value)
    carried = [
        (len(above), other, value)
        for (names, which), value in _edited.items()
        if which == index
        and (other := find_target(*names))
        and target in (above := [*ancestors(other)])
    ]
    for _, other, its_value in sorted(carried, key=lambda item: item[0]):
        display.type_angle([other], index, its_value)
    _edited[names_of(target), index] = value
    if not bpy.app.timers.is_registered(end_edit):
        bpy.app.timers.register(end_edit, persistent=True)
