"""What turns a target besides its own keys, and whose motion it follows by that."""

from collections.abc import Iterator

from bpy.types import Object

from ...core.channels import rotation_property
from ..animation import bone_named_in, constraint_inputs, driver_inputs, link_of
from ..baking import channels_of
from ..checking import Influences
from ..targets import Target, parent_of


def cause_of(target: Target, influences: Influences) -> str:
    """Return words for what turns the target, such as "a driver"; none if only its keys do."""
    if any(target in chain for chain in influences.chains):
        return "IK"
    if target in influences.simulated:
        return "a rigid body simulation"
    if target in influences.overridden:
        return "a constraint"
    if influences.is_moved_by_others(target, channels_of(rotation_property(target.rotation_mode))):
        return "linked angles" if link_of(target) == "DRIVE" else "a driver"
    return ""


def followed_by(target: Target, influences: Influences) -> set[Target]:
    """Return all whose turn may reach the target, through parents, constraints and drivers."""
    reached, waiting = set[Target](), [target]
    while waiting:
        new = set(_inputs(waiting.pop(), influences)) - reached
        reached |= new
        waiting += new
    return reached


def _inputs(target: Target, influences: Influences) -> Iterator[Target]:
    if parent := parent_of(target):
        yield parent
    solvers = [chain[0] for chain in influences.chains if target in chain]
    for constraint in (c for holder in (target, *solvers) for c in holder.constraints):
        yield from (_target_in(obj, name) for obj, name in constraint_inputs(constraint))
    channels = channels_of(rotation_property(target.rotation_mode))
    for curve in filter(None, (influences.driver_on(target, *channel) for channel in channels)):
        for _, source in driver_inputs(curve):
            if isinstance(obj := source.id, Object):
                yield _target_in(obj, source.bone_target or bone_named_in(obj, source.data_path))


def _target_in(obj: Object, bone_name: str | None) -> Target:
    return (obj.pose and obj.pose.bones.get(bone_name or "")) or obj
