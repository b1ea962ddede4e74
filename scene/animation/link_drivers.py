"""A link ties a target's angle properties to its rotation, by plain drivers.

Whether a target is linked is read from those drivers, so undo and Restore cannot put it out of
step. Its view is the target's baked view: the meaning of the properties, however they are set.
"""

import re
from collections.abc import Callable, Container, Hashable
from typing import NamedTuple

from bpy.types import FCurve, Object

from ...core.channels import rotation_property
from ...core.linking.driving import Drive
from ...core.linking.formulas import VARIABLE_PREFIX, ExpressionBuilder, Formula, StepValue
from ..compat import DriverCurve, present, property_ui
from ..targets import Target, is_bone, owner_of, path_of, settings_of, type_of
from ..view import View, baked_view, has_baked_view
from .animation_data import ANGLE_NAMES, ANGLE_PROPS, drivers_of, find_driver

KINDS = ("NONE", "DRIVE", "FOLLOW")
ROTATION_PROPS = ("rotation_euler", "rotation_quaternion", "rotation_axis_angle")

_STEP_PREFIX = "hab_link_"
# The custom properties that hold a link's working values. The longest link needs half as many.
STEP_NAMES = tuple(f"{_STEP_PREFIX}{number}" for number in range(1, 17))
_VARIABLE = re.compile(rf"{VARIABLE_PREFIX}\d+")

# Takes a function and its arguments, to call if the work fails: `Edit.on_undo`.
OnUndo = Callable[..., object]


class Property(NamedTuple):
    """What a Single Property variable reads."""

    owner: Object
    path: str


class LocalChannel(NamedTuple):
    """What a Transform Channel variable reads of a bone, in Local Space."""

    owner: Object
    bone: str
    channel: str


def link_of(target: Target) -> str:
    """The kind of the target's link, one of `KINDS`. One whose drivers are muted counts as none."""
    if target.get(ANGLE_NAMES[0]) is None:
        return "NONE"
    if _has_link_driver(target, ANGLE_PROPS[0]):
        return "FOLLOW"
    return "DRIVE" if driven_property(target) else "NONE"


def is_driven(target: Target) -> bool:
    """Whether the target's angle properties drive its rotation."""
    return link_of(target) == "DRIVE"


def driven_property(target: Target) -> str | None:
    """The rotation property that the angles drive, if any. It need not be the present mode's."""
    return next((prop for prop in ROTATION_PROPS if _has_link_driver(target, prop)), None)


def view_of_fields(target: Target, usual: View) -> View:
    """The view of the panel's fields: the link's own where angles drive the rotation."""
    return driving_view(target) if is_driven(target) else usual


def driving_view(target: Target) -> View:
    """The view that the target was linked in, even if its reference has been deleted since."""
    return baked_view(target, needs_reference=False)


def drive_of(target: Target) -> Drive:
    """The stored rule by which the target's angles give its rotation."""
    view, baked = driving_view(target), settings_of(target).baked
    return Drive(view.rules, view.inverse, baked.drive_before[:], baked.drive_after[:])


def is_link_driver(curve: FCurve) -> bool:
    """Whether a driver belongs to a link, by the names of its variables."""
    variables = curve.driver.variables if curve.driver else ()
    return len(variables) > 0 and all(_VARIABLE.fullmatch(v.name) for v in variables)


def add_drive(target: Target, on_undo: OnUndo) -> None:
    """Add the drivers from the angles to the channels of the target's present rotation mode."""
    builder, mode = ExpressionBuilder(), target.rotation_mode
    angles = [builder.input(Property(owner_of(target), path_of(target, p))) for p in ANGLE_PROPS]
    expressions = drive_of(target).expressions(builder, angles, mode)
    channels = [(rotation_property(mode), index) for index in range(len(expressions))]
    add_drivers(target, builder, dict(zip(channels, expressions, strict=True)), on_undo)
    on_undo(setattr, settings_of(target).baked, "drive_mode", settings_of(target).baked.drive_mode)
    settings_of(target).baked.drive_mode = mode


def was_relinked(remembered: Container[str]) -> bool:
    """Whether a backup that holds these paths is from before a change of link."""
    return "hab.baked.drive_mode" in remembered


def add_stored_drive(target: Target, on_undo: OnUndo) -> None:
    """After Restore has put the settings back, add the drivers of the link that they describe."""
    if settings_of(target).baked.drive_mode:
        for name in ANGLE_NAMES:
            if target.get(name) is None:  # Cleared since.
                target[name] = 0.0
                property_ui(target, name).update(subtype="ANGLE")
        add_drive(target, on_undo)
    elif not has_baked_view(target):
        for name in (name for name in ANGLE_NAMES if target.get(name) is not None):
            on_undo(target.__setitem__, name, target.pop(name))


def add_drivers(
    target: Target,
    builder: ExpressionBuilder,
    expressions: dict[tuple[str, int], str],
    on_undo: OnUndo,
) -> None:
    """Add a driver for each expression, by property and index, and for the builder's steps."""
    owner = owner_of(target)
    if owner.animation_data is None:
        owner.animation_data_create()
        on_undo(owner.animation_data_clear)
    formulas = {place: builder.formula(text) for place, text in expressions.items()}
    for number, step in enumerate(builder.steps):
        name = STEP_NAMES[number]
        _add_step(target, name, len(step))
        on_undo(target.pop, name)
        formulas |= {
            (_step_prop(target, name), index): formula for index, formula in enumerate(step)
        }
    for (prop, index), formula in formulas.items():
        path = path_of(target, prop)
        variables = {name: _source(target, source) for name, source in formula.variables.items()}
        _add_driver(owner, path, index, Formula(formula.expression, variables))
        on_undo(_remove_driver, owner, path, index)
    owner.update_tag()


def remove_link(target: Target, on_undo: OnUndo) -> None:
    """Remove the link's drivers, muted or not, and their steps. The angle properties stay."""
    owner = owner_of(target)
    steps = [name for name in target.keys() if name.startswith(_STEP_PREFIX)]  # noqa: SIM118
    props = (*ANGLE_PROPS, *ROTATION_PROPS, *(_step_prop(target, name) for name in steps))
    paths = {path_of(target, prop) for prop in props}
    for curve in reversed(drivers_of(owner)):
        if curve.data_path in paths and is_link_driver(curve):
            place = owner, curve.data_path, curve.array_index
            on_undo(_add_driver, *place, _formula_of(curve), curve.mute)
            _remove_driver(*place)
    for name in steps:
        on_undo(_add_step, target, name, len(target[name]))
        del target[name]
    owner.update_tag()


def _has_link_driver(target: Target, prop: str) -> bool:
    curve = find_driver(target, prop)
    return bool(curve and not curve.mute and is_link_driver(curve))


def _step_prop(target: Target, name: str) -> str:
    """The path that a step's drivers write to.

    From 4.5 Blender rewrites all of an object's driven values with their old ones, and only makes
    a driver wait for that if its path is not a plain custom property's. The dot is ignored
    otherwise. Without it, about one frame in 3,000 shows the pose of the frame before.
    """
    return f'["{name}"]' if is_bone(target) else f'["{name}"].'


def _add_step(target: Target, name: str, size: int) -> None:
    target[name] = [0.0] * size
    description = f"Working values of this {type_of(target).noun}'s angle link"
    property_ui(target, name).update(description=description)


def _source(target: Target, source: Hashable) -> Hashable:
    if not isinstance(source, StepValue):
        return source
    prop = f'["{STEP_NAMES[source.step]}"][{source.element}]'
    return Property(owner_of(target), path_of(target, prop))


def _add_driver(owner: Object, path: str, index: int, formula: Formula, mute: bool = False) -> None:
    # Unlike `driver_add`, this gives the curve no keys, which would round the values near them.
    curve: DriverCurve = present(owner.animation_data).drivers.new(path, index=index)
    curve.mute, curve.select, curve.driver.type = mute, False, "SCRIPTED"
    for name, source in formula.variables.items():
        variable = curve.driver.variables.new()
        variable.name = name
        if isinstance(source, LocalChannel):
            variable.type = "TRANSFORMS"
            read = variable.targets[0]
            read.id, read.bone_target, read.transform_type = source
            read.transform_space, read.rotation_mode = "LOCAL_SPACE", "QUATERNION"
        elif isinstance(source, Property):
            variable.targets[0].id, variable.targets[0].data_path = source
    curve.driver.expression = formula.expression


def _formula_of(curve: DriverCurve) -> Formula:
    variables: dict[str, Hashable] = {}
    for variable in curve.driver.variables:
        read = variable.targets[0]
        if variable.type == "TRANSFORMS":
            variables[variable.name] = LocalChannel(read.id, read.bone_target, read.transform_type)
        else:
            variables[variable.name] = Property(read.id, read.data_path)
    return Formula(curve.driver.expression, variables)


def _remove_driver(owner: Object, path: str, index: int) -> None:
    drivers = present(owner.animation_data).drivers
    drivers.remove(drivers.find(path, index=index))
