"""Look at an object's animation data: its curves, strips and drivers."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy

from . import compat
from .targets import Target, is_bone, owner_of, path_of

CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
ANGLE_NAMES = ("hab_heading", "hab_attitude", "hab_bank")
ANGLE_PROPS = tuple(f'["{name}"]' for name in ANGLE_NAMES)


def curves_of(player: Any) -> list[Any]:
    """The F-curves that animation data or an NLA strip plays."""
    bag = compat.bag_of(player)
    return list(bag.fcurves) if bag else []


def find_curves(target: Target, prop: str, size: int = 1) -> list[Any]:
    """The curve, or None, of each component of a property in the active action."""
    bag = compat.bag_of(owner_of(target).animation_data)
    path = path_of(target, prop)
    return [bag and bag.fcurves.find(path, index=index) for index in range(size)]


def plays(curve: Any) -> bool:
    return bool(curve) and not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def angle_curves(target: Target) -> list[Any]:
    return [find_curves(target, prop)[0] for prop in ANGLE_PROPS]


def group_name_for(target: Target, prop: str) -> str:
    if is_bone(target):
        return target.name
    return "Heading Attitude Bank" if prop in ANGLE_PROPS else "Object Transforms"


def keyed_span(curves: Iterable[Any]) -> tuple[float, float] | None:
    ranges = [curve.range() for curve in curves if curve and len(curve.keyframe_points)]
    return (min(r[0] for r in ranges), max(r[1] for r in ranges)) if ranges else None


def strips_of(obj: Any, *, playing_only: bool = False) -> Iterator[Any]:
    """The strips that hold an action, those inside meta strips too."""
    data = obj.animation_data
    if data is None or (playing_only and not data.use_nla):
        return
    tracks = [track for track in data.nla_tracks if not (playing_only and track.mute)]
    waiting = [strip for track in tracks for strip in track.strips]
    for strip in waiting:
        if not (playing_only and strip.mute):
            waiting.extend(strip.strips)
            if strip.action:
                yield strip


def drivers_of(data_block: Any) -> list[Any]:
    data = getattr(data_block, "animation_data", None)
    return list(data.drivers) if data else []


def driver_inputs(data_block: Any) -> Iterator[tuple[Any, Any]]:
    """(variable, target) for all that the data-block's drivers read."""
    for curve in drivers_of(data_block):
        for variable in curve.driver.variables:
            for source in variable.targets:
                yield variable, source


def animated_paths(obj: Any) -> set[str]:
    """Every data path that an action, a strip or a driver may change."""
    players = [obj.animation_data, *strips_of(obj)]
    curves = [curve for player in players for curve in curves_of(player)] + drivers_of(obj)
    return {curve.data_path for curve in curves}


def constraints_in(obj: Any) -> Iterator[Any]:
    yield from obj.constraints
    for bone in obj.pose.bones if obj.pose else ():
        yield from bone.constraints


def constraint_inputs(constraint: Any) -> Iterator[tuple[Any, str]]:
    """(object, bone or vertex group) for all that a constraint follows."""
    for holder in (constraint, *getattr(constraint, "targets", ())):
        for prefix in ("", "pole_"):
            if obj := getattr(holder, f"{prefix}target", None):
                yield obj, getattr(holder, f"{prefix}subtarget", "")
    if obj := getattr(constraint, "space_object", None):
        yield obj, constraint.space_subtarget


def all_data_blocks() -> Iterator[Any]:
    for prop in bpy.data.bl_rna.properties:
        if prop.type == "COLLECTION":
            for data_block in getattr(bpy.data, prop.identifier):
                yield data_block
                if tree := getattr(data_block, "node_tree", None):
                    yield tree
