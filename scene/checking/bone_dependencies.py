"""Find the bones of a rig that can move when some others do. In doubt, a bone is included."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from bpy.types import DriverTarget, DriverVariable, Object

from ..animation import (
    bone_named_in,
    constraint_inputs,
    driver_inputs,
    drivers_of,
    reads_bendy_shape,
    runs_python,
)
from ..targets import Target, armature_of, bones_of
from .influences import SOLVERS, solver_chain

# Stands for all that is no bone of the rig, and so may itself follow any of them.
_OUTSIDE_THE_RIG = None


def dependent_bones(rig: Object, moved: Iterable[Target]) -> list[Target]:
    """Return the moved bones and all that follow them by parents, constraints and drivers."""
    dependents: dict[str | None, list[str]] = defaultdict(list)
    for source, dependent in (*_by_constraints(rig), *_by_drivers(rig)):
        dependents[source].append(dependent)
    reached: set[str | None] = set()
    waiting = [_OUTSIDE_THE_RIG, *(bone.name for bone in moved)]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += dependents[name]
    return [bone for bone in bones_of(rig) if bone.name in reached]


def _by_constraints(rig: Object) -> Iterator[tuple[str | None, str]]:
    """Yield (source, dependent bone) for each parent, constraint target and IK chain."""
    for bone in bones_of(rig):
        name = bone.name
        if parent := bone.parent:
            yield parent.name, name
        for constraint in bone.constraints:
            if constraint.type in SOLVERS:
                yield from ((name, link.name) for link in solver_chain(bone, constraint))
            if reads_bendy_shape(constraint):
                yield _OUTSIDE_THE_RIG, name
            for obj, part in constraint_inputs(constraint):
                yield part if obj == rig and part else _OUTSIDE_THE_RIG, name


def _by_drivers(rig: Object) -> Iterator[tuple[str | None, str]]:
    """Yield (source, dependent bone) for each input of a driver on one of the rig's bones."""
    for holder, start in ((rig, ""), (armature_of(rig), "pose.")):
        for curve in drivers_of(holder):
            if not (name := bone_named_in(rig, start + curve.data_path)):
                continue
            if runs_python(curve):
                yield _OUTSIDE_THE_RIG, name
            for variable, source in driver_inputs(curve):
                yield _bone_read(rig, variable, source) or _OUTSIDE_THE_RIG, name


def _bone_read(rig: Object, variable: DriverVariable, source: DriverTarget) -> str | None:
    """Return the name of the rig's bone that a driver variable reads, if it reads one."""
    if source.id != rig or variable.type == "CONTEXT_PROP":
        return None
    is_path = variable.type == "SINGLE_PROP"
    return bone_named_in(rig, source.data_path) if is_path else source.bone_target
