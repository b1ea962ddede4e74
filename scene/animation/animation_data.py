"""Look up a data-block's animation: its curves, strips, drivers and constraints."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import TypeGuard

import bpy
from bpy.types import (
    ID,
    AnimData,
    Constraint,
    DriverTarget,
    DriverVariable,
    FCurve,
    FModifierCycles,
    NlaStrip,
    Object,
    bpy_struct,
)

from ...core.frames import Span, hull
from .. import compat
from ..compat import AnyConstraint, DriverCurve, PropertyValue
from ..targets import Target, is_bone, owner_of, path_of
from .keyframes import check_finite

ANGLE_NAMES = ("hab_heading", "hab_attitude", "hab_bank")
ANGLE_PROPS = tuple(f'["{name}"]' for name in ANGLE_NAMES)

# A data path and an array index.
Channel = tuple[str, int]

_QUOTED = r'\["((?:[^"\\]|\\.)*)"\]'
_BONE = re.compile(rf"pose\.bones(?:{_QUOTED}|\[(\d+)\])", re.DOTALL)
_HAS_NUMBER, _NUMBERED = re.compile(r"s\[\d").search, re.compile(r".*(?:bones|constraints)\[\d+\]")
_CUSTOM = re.compile(rf"(.*){_QUOTED}", re.DOTALL)


def animation_data_of(data_block: ID) -> AnimData | None:
    """The data-block's `animation_data`, or None. Not every type of data-block can have any."""
    return getattr(data_block, "animation_data", None)


def curves_of(player: compat.Player | None) -> list[FCurve]:
    """The F-curves that animation data, a strip or an Action constraint plays."""
    channelbag = compat.channelbag_of(player)
    return channelbag.fcurves[:] if channelbag else []


def find_curves(target: Target, prop: str, size: int = 1) -> list[FCurve | None]:
    """The curve, or None, of each component of a property in the active action."""
    channelbag = compat.channelbag_of(owner_of(target).animation_data)
    path = path_of(target, prop)
    return [channelbag and channelbag.fcurves.find(path, index=index) for index in range(size)]


def plays(curve: FCurve | None) -> TypeGuard[FCurve]:
    """Whether the curve exists, is not muted, and has keys or modifiers.

    Whether a muted group stops its curves depends on the version, so that is not counted.
    """
    return curve is not None and not (curve.mute or curve.is_empty)


def cycles_of(curve: FCurve) -> FModifierCycles | None:
    """The curve's Cycles modifier, if it has one that is on."""
    modifiers = (m for m in curve.modifiers if isinstance(m, FModifierCycles) and not m.mute)
    return next(modifiers, None) if len(curve.modifiers) else None


def angle_curves(target: Target) -> list[FCurve | None]:
    """The curve, or None, of each of the three angle properties in the active action."""
    return [find_curves(target, prop)[0] for prop in ANGLE_PROPS]


def group_name_for(target: Target, prop: str) -> str:
    """The group that a new curve of this property goes into; empty for none."""
    if is_bone(target):
        return target.name
    if prop in ANGLE_PROPS:
        return "Heading Attitude Bank"
    return "Object Transforms" if "." not in prop and prop != "lens" else ""


def keyed_span(curves: Iterable[FCurve | None]) -> Span | None:
    """The first and last frame of the keys of these curves, or None if they have none."""
    keyed = [c for c in curves if c and (len(c.keyframe_points) or len(c.sampled_points))]
    ranges = [(first, last) for first, last in (curve.range()[:] for curve in keyed)]
    for curve in () if math.isfinite(sum(map(sum, ranges))) else keyed:
        check_finite(curve)
    return hull(*ranges) if ranges else None


def strips_of(data_block: ID, *, playing_only: bool = False) -> Iterator[NlaStrip]:
    """The strips that hold an action, those inside meta strips too."""
    data = animation_data_of(data_block)
    if data is None or (playing_only and not data.use_nla):
        return
    tracks = list(data.nla_tracks)
    if playing_only:
        tracks = [t for t in tracks if t.is_solo] or [t for t in tracks if not t.mute]
    waiting = [strip for track in tracks for strip in track.strips]
    for strip in waiting:
        if not (playing_only and strip.mute):
            waiting.extend(strip.strips)
            if strip.action:
                yield strip


def has_playing_strips(data_block: ID) -> bool:
    return any(strips_of(data_block, playing_only=True))


def may_mix(data_block: ID) -> bool:
    """Whether the NLA is evaluated. On each frame it then sets all that any track keys."""
    data = animation_data_of(data_block)
    if not (data and data.use_nla):
        return False
    return any(t.is_solo or not t.mute or data.use_tweak_mode for t in data.nla_tracks)


def drivers_of(data_block: ID) -> list[DriverCurve]:
    data = animation_data_of(data_block)
    return list(data.drivers) if data else []


def find_driver(target: Target, prop: str) -> FCurve | None:
    """The driver of a property of the target, or of its first component."""
    data = owner_of(target).animation_data
    return data.drivers.find(path_of(target, prop)) if data else None


def driver_inputs(curve: DriverCurve) -> Iterator[tuple[DriverVariable, DriverTarget]]:
    """(variable, what it reads) for each target of each variable of a driver."""
    for variable in curve.driver.variables:
        for source in variable.targets:
            yield variable, source


def runs_python(curve: DriverCurve) -> bool:
    return curve.driver.type == "SCRIPTED" and not curve.driver.is_simple_expression


def animated_paths(data_block: ID) -> set[str]:
    """Every data path that the active action, a strip or a driver may change."""
    players = [animation_data_of(data_block), *strips_of(data_block)]
    curves = [curve for player in players for curve in curves_of(player)] + drivers_of(data_block)
    return set(usual_paths(data_block, [curve.data_path for curve in curves]))


def usual_paths(data_block: ID, paths: list[str]) -> list[str]:
    """The `usual_path` of each path. It is quick where none has a number."""
    has_any = _HAS_NUMBER("\n".join(paths))
    return [usual_path(data_block, path) for path in paths] if has_any else paths


def usual_path(data_block: ID, path: str) -> str:
    """The path with a bone or a constraint given by its name, where it is given by its number."""
    if not (_HAS_NUMBER(path) and (numbered := _NUMBERED.match(path))):
        return path
    try:
        return data_block.path_resolve(numbered[0]).path_from_id() + path[numbered.end() :]
    except (ValueError, AttributeError):
        return path


def bone_named_in(obj: Object, path: str) -> str | None:
    """The name of the bone that a path leads to, whether or not the object has it."""
    if not (match := _BONE.match(path)):
        return None
    if match[2] is None:
        return bpy.utils.unescape_identifier(match[1])
    bones = obj.pose.bones if obj.pose else ()
    return bones[int(match[2])].name if int(match[2]) < len(bones) else ""


def value_at(holder: bpy_struct, path: str) -> PropertyValue:
    """The value at a data path, as a plain value or a list. Raises ValueError if there is none."""
    value = holder.path_resolve(path)
    return value if isinstance(value, str | int | float) else list(value)


def set_value_at(holder: bpy_struct, path: str, value: object) -> None:
    """Set the property or custom property at a data path, unless it has that value already."""
    if value_at(holder, path) == value:
        return  # Setting it would start an update all the same.
    parent, name, is_custom = split_path(holder, path)
    if is_custom:
        parent[name] = value
    else:
        setattr(parent, name, value)


def split_path(holder: bpy_struct, path: str) -> tuple[bpy_struct, str, bool]:
    """(the struct that holds the property, its name, whether it is a custom property)."""
    if custom := _CUSTOM.fullmatch(path):
        head, name = custom[1], bpy.utils.unescape_identifier(custom[2])
    else:
        head, _, name = path.rpartition(".")
    return holder.path_resolve(head) if head else holder, name, bool(custom)


def constraints_in(obj: Object) -> Iterator[AnyConstraint]:
    """The constraints of the object, and of all its bones."""
    yield from obj.constraints
    for bone in obj.pose.bones if obj.pose else ():
        yield from bone.constraints


def constraint_path(constraint: Constraint, prop: str) -> str:
    """The path to a property of a constraint, from the object or bone that has it."""
    return f'constraints["{bpy.utils.escape_identifier(constraint.name)}"].{prop}'


def constraint_inputs(constraint: Constraint) -> Iterator[tuple[Object, str]]:
    """(object, bone or vertex group) for all that a constraint follows."""
    holders: list[AnyConstraint] = [constraint, *getattr(constraint, "targets", ())]
    for holder in holders:
        if obj := getattr(holder, "target", None):
            yield obj, getattr(holder, "subtarget", "")
    if constraint.type == "IK" and (obj := holders[0].pole_target):
        yield obj, holders[0].pole_subtarget
    if obj := constraint.space_object:
        yield obj, constraint.space_subtarget


def reads_bendy_shape(constraint: Constraint) -> bool:
    """Whether a constraint follows the curve of a bendy bone, which its neighbours shape too."""
    return (constraint.type == "ARMATURE" or getattr(constraint, "use_bbone_shape", False)) and any(
        obj.pose and (bone := obj.pose.bones.get(name)) and bone.bone.bbone_segments > 1
        for obj, name in constraint_inputs(constraint)
    )


def all_data_blocks() -> Iterator[ID]:
    """Every data-block of the file, embedded node trees included."""
    for prop in bpy.data.bl_rna.properties:
        if prop.type == "COLLECTION" and prop.identifier != "all_ids":
            for data_block in getattr(bpy.data, prop.identifier):
                yield data_block
                if (tree := getattr(data_block, "node_tree", None)) and tree.is_embedded_data:
                    yield tree
