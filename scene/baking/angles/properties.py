"""The custom properties that hold the angles, and the colours of their curves."""

import bpy
from bpy.types import FCurve

from ....core.errors import HabError
from ...animation import ANGLE_NAMES, ANGLE_PROPS, Channel, find_driver, is_link_driver
from ...compat import present, property_ui
from ...keying import Edit
from ...targets import Target, owner_of, path_of, quoted, settings_of
from ...view import View, baked_view_fields

Colour = tuple[float, ...]


def has_baked_angles(target: Target) -> bool:
    """Whether the target has any of the angle properties."""
    return any(target.get(name) is not None for name in ANGLE_NAMES)


def add_angle_properties(edit: Edit, target: Target, view: View) -> None:
    """Give the target the angle properties, and store the view in which they are measured."""
    for name, prop, label in zip(ANGLE_NAMES, ANGLE_PROPS, view.rules.angle_labels, strict=True):
        if target.get(name) is not None:
            edit.on_undo(target.__setitem__, name, target[name])
        else:
            target[name] = 0.0
            edit.on_undo(target.pop, name)
            target.property_overridable_library_set(prop, True)
        property_ui(target, name).update(subtype="ANGLE", description=f"Baked {label.lower()}")
    if not target.is_property_set("hab"):
        edit.on_undo(target.property_unset, "hab")
    baked = settings_of(target).baked
    for name, value in baked_view_fields(view.fixed_for(target)).items():
        edit.set(baked, name, value)


def check_angle_properties(target: Target) -> None:
    """Refuse a target whose angle properties cannot be keyed or would not be saved."""
    for name, prop in zip(ANGLE_NAMES, ANGLE_PROPS, strict=True):
        if not isinstance(target.get(name, 0.0), float):
            raise HabError(
                f"{quoted(target)} has a {name} that is not a float; rename or remove it"
            )
        is_overridable = target.get(name) is not None and target.is_property_overridable_library(
            prop
        )
        if owner_of(target).override_library and not is_overridable:
            raise HabError(
                f"{quoted(target)} is a library override, and Blender does not save new "
                "properties on those; key its angles once in the library's own file, or export them"
            )
        if (driver := find_driver(target, prop)) and not is_link_driver(driver):
            raise HabError(f"A driver sets {name} on {quoted(target)}; remove the driver")


def angle_curves_in(curves: dict[Channel, FCurve], target: Target) -> list[FCurve | None]:
    """Return the target's three angle curves among those of a clip, with None for any missing."""
    return [curves.get((path_of(target, prop), 0)) for prop in ANGLE_PROPS]


def angle_colours() -> list[Colour]:
    """Return the colours of heading, attitude and bank: the theme's Z, Y and X axes."""
    interface = present(bpy.context.preferences).themes[0].user_interface
    return [interface.axis_z[:3], interface.axis_y[:3], interface.axis_x[:3]]


def show_angle_curves(curves: list[FCurve | None], colours: list[Colour]) -> None:
    """Colour the angle curves, and expand their group in the editors."""
    group = None
    for curve, colour in zip(curves, colours, strict=True):
        if curve:
            curve.color_mode, curve.color, group = "CUSTOM", colour, group or curve.group
    if group and not (group.show_expanded and group.show_expanded_graph):
        group.show_expanded = group.show_expanded_graph = True
