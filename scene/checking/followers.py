"""Find what reads some targets directly: children, constraints and drivers.

If an edit leaves all of those as they were, it leaves everything further down as it was too.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, cast

import bpy
from bpy.types import ID, DriverTarget, DriverVariable, FCurve, Object

from ...core.channels import EULER_ORDERS, euler_order, rotation_property
from ..animation import (
    all_data_blocks,
    bone_named_in,
    constraint_inputs,
    constraints_in,
    driver_inputs,
    drivers_of,
    may_mix,
    runs_python,
    value_at,
)
from ..compat import AnyConstraint, present
from ..keying import Edit
from ..sampling import has_frame_handlers
from ..targets import Target, bones_of, names_of, owner_of, owners_of, with_bones
from .bone_dependencies import dependent_bones

_CHANNEL = re.compile(r"(?:^|\]\.)(rotation_euler|rotation_quaternion)(?:\[(\d)\]|\.([wxyz]))$")
# A path that ends so reads the pose, or something that no bake touches.
_NOT_A_CHANNEL = re.compile(r'(?:^|\]\.)(?:matrix(?!_basis)|head|tail|data\b)|"\](?:\[\d+\])?$')
# These flip where they aim backwards, straighten or pass gimbal lock, or they scale their input.
_MAGNIFYING = {
    *("DAMPED_TRACK", "LOCKED_TRACK", "TRACK_TO", "IK", "SPLINE_IK"),
    *("LIMIT_ROTATION", "TRANSFORM", "ACTION"),
}


class DependentDriver(NamedTuple):
    """A driver that reads a target's channels, or its pose by way of its rotation mode."""

    owner: ID
    curve: FCurve
    path: str
    """The data path of the one number that it sets."""

    @property
    def name(self) -> str:
        return f'"{self.owner.name}" (its driver of {self.path})'


def followers_of(targets: list[Target]) -> list[Target]:
    """Return the objects and bones that may move when the targets do. There can be repeats."""
    # An edit can change how strips mix for any bone, and a handler can read anything.
    rigs = [obj for obj in owners_of(targets) if may_mix(obj) or has_frame_handlers()]
    return [*_direct_followers(targets), *(bone for obj in rigs for bone in bones_of(obj))]


def magnifying_followers(targets: list[Target]) -> list[Target]:
    """Return the targets and followers whose constraints can magnify a small error."""
    return [
        t for t in dict.fromkeys(_direct_followers(targets)) if any(map(_magnifies, t.constraints))
    ]


def _magnifies(constraint: AnyConstraint) -> bool:
    # Within its own rig, a stretchy bone stays far from aiming backwards.
    stretches = constraint.type == "STRETCH_TO" and constraint.target != constraint.id_data
    return stretches or constraint.type in _MAGNIFYING


def _direct_followers(targets: list[Target]) -> list[Target]:
    """Return the targets' dependent bones, their children, and all with a constraint to them."""
    owners, wanted = set(owners_of(targets)), set(targets)
    found: list[Target] = []
    for obj in bpy.data.objects:
        if obj in owners and obj not in wanted:
            found += [obj, *dependent_bones(obj, (t for t in targets if owner_of(t) == obj))]
        elif obj in owners or any(
            source in owners for c in constraints_in(obj) for source, _ in constraint_inputs(c)
        ):
            found += with_bones(obj)
        elif obj.parent in wanted or (obj.parent in owners and obj.parent_type == "BONE"):
            found.append(obj)
    return found


def dependent_drivers(targets: list[Target]) -> list[DependentDriver]:
    """Return the unmuted drivers in the file that may read the targets' channels."""
    wanted, owners, drivers = set(targets), set(owners_of(targets)), []
    for data_block in all_data_blocks():
        for curve in drivers_of(data_block):
            if curve.mute or not (
                any(target in wanted for _, _, target in channel_inputs(curve))
                or _may_read_in_python(data_block, curve, owners)
            ):
                continue
            try:
                value = value_at(data_block, curve.data_path)
            except (ValueError, TypeError):
                continue  # It drives nothing.
            if not isinstance(value, list):
                drivers.append(DependentDriver(data_block, curve, curve.data_path))
            elif curve.array_index < len(value):
                drivers.append(
                    DependentDriver(data_block, curve, f"{curve.data_path}[{curve.array_index}]")
                )
    return drivers


def channel_inputs(curve: FCurve) -> Iterator[tuple[DriverVariable, DriverTarget, Target]]:
    """Yield the inputs of a driver that can change even where an edit keeps the pose.

    Each is (variable, its driver target, the object or bone that it reads).
    """
    for variable, source in driver_inputs(curve):
        obj = source.id
        if not isinstance(obj, Object):
            continue
        if variable.type == "SINGLE_PROP" and not _NOT_A_CHANNEL.search(source.data_path):
            bone = bone_named_in(obj, source.data_path)
        elif variable.type == "TRANSFORMS" and (
            _reads_channels(source) or _reads_auto_euler(source)
        ):
            bone = source.bone_target if obj.pose and source.bone_target else None
        else:
            continue
        if target := obj if bone is None else obj.pose and obj.pose.bones.get(bone):
            yield variable, source, target


def keep_variable_rotation_modes(
    edit: Edit, drivers: Iterable[DependentDriver], modes: dict[Target, str]
) -> None:
    """Make the drivers read the targets in `modes` in their present rotation modes for good."""
    for driver in drivers:
        if driver.owner.library:
            continue
        for variable, source, target in list(channel_inputs(driver.curve)):
            if target in modes and (settings := _explicit_settings(variable, source, target)):
                old = {name: getattr(source, name) for name in ("data_path", *settings)}
                where = [driver.curve.data_path, driver.curve.array_index, variable.name]
                edit.backup_of(target).variables.append(
                    {"where": where, "type": variable.type, "old": old, "new": settings}
                )
                edit.on_undo(set_variable, variable, variable.type, old)
                set_variable(variable, "TRANSFORMS", settings)
                driver.owner.update_tag()
                edit.note("Set driver variables to the old rotation mode in", driver.name)


def set_variable(variable: DriverVariable, kind: str, settings: dict[str, str]) -> None:
    """Set the type of a driver variable, and these properties of its first driver target."""
    if variable.type != kind:  # Setting it, even to the same, resets the space.
        variable.type = cast(Any, kind)
    for name, value in settings.items():
        setattr(variable.targets[0], name, value)


def _explicit_settings(
    variable: DriverVariable, source: DriverTarget, target: Target
) -> dict[str, str] | None:
    """Return the Transform Channel settings that read the same in any rotation mode, if any."""
    mode = target.rotation_mode
    if variable.type == "TRANSFORMS":
        return {"rotation_mode": euler_order(mode)} if _reads_auto_euler(source) else None
    channel = _CHANNEL.search(source.data_path)
    if not channel or channel[1] != rotation_property(mode):
        return None
    axes = "XYZ" if mode in EULER_ORDERS else "WXYZ"
    axis = channel[3].upper() if channel[3] else axes[int(channel[2]) % len(axes)]
    return {
        "bone_target": names_of(target)[1],
        "transform_type": f"ROT_{axis}",
        "transform_space": "TRANSFORM_SPACE",
        "rotation_mode": mode,
    }


def _reads_channels(source: DriverTarget) -> bool:
    """Whether a Transform Channel variable reads the channels, and not the evaluated pose.

    It does in Transform Space, and in the Local Space of an object with no parent.
    """
    obj = cast(Object, source.id)
    has_no_parent = not (obj.parent or (obj.pose and source.bone_target))
    return source.transform_space in ("TRANSFORM_SPACE", "LOCAL_SPACE" if has_no_parent else "")


def _reads_auto_euler(source: DriverTarget) -> bool:
    return source.transform_type.startswith("ROT") and source.rotation_mode == "AUTO"


def _may_read_in_python(data_block: ID, curve: FCurve, owners: set[Object]) -> bool:
    """Whether a driver's Python may read one of the objects, which it can with no variable."""
    if not runs_python(curve):
        return False
    driver = present(curve.driver)
    return (
        (driver.use_self and data_block in owners)
        or any(source.id in owners for _, source in driver_inputs(curve))
        or any(obj.name in driver.expression for obj in owners)
    )
