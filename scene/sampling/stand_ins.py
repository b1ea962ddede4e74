"""Copies of rigs that move as they do, without what is only there to be seen.

A depsgraph takes in every bone's widget, and walks all that it holds on each frame. On a Rigify
rig, the widgets and the shapes of the bendy bones cost more than the pose does.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Object

from ..animation import animated_paths, constraints_in, driver_inputs, drivers_of, reads_bendy_shape
from ..targets import TEMPORARY, bones_of
from .recording import Request

# Copying an object costs about as much as building this many widgets into a depsgraph.
_WIDGETS_PER_COPY = 4
_BENDY = "bbone_"


class Cast:
    """What to copy, of all that is `needed` for some transforms and `values`."""

    def __init__(self, needed: list[ID], values: Iterable[Request]) -> None:
        objects = [block for block in needed if isinstance(block, Object)]
        widgets = {bone.custom_shape for obj in objects for bone in bones_of(obj)} - {None}
        # A copy of a rigid body constraint would join the user's simulation.
        self.objects: list[Any] = [
            obj for obj in objects if obj.pose or not (obj in widgets or obj.rigid_body_constraint)
        ]
        self.is_lighter = len(widgets) >= _WIDGETS_PER_COPY * len(self.objects)
        """Whether the copies are worth making for speed alone."""
        self._needed, self._paths = needed, [path for _, path in values]

    @cached_property
    def needs_bendy_shapes(self) -> bool:
        drivers = (curve for block in self._needed for curve in drivers_of(block))
        paths = [source.data_path for curve in drivers for _, source in driver_inputs(curve)]
        return any(_BENDY in path for path in (*paths, *self._paths)) or any(
            reads_bendy_shape(c) for obj in self.objects for c in constraints_in(obj)
        )


@contextmanager
def stand_ins(cast: Cast) -> Iterator[dict[ID, ID]]:
    """The copy of each object, as it is now, and of each rig's data. They follow one another."""
    copies: dict[Any, Any] = {}
    try:
        for obj in cast.objects:
            copies[obj] = _copy_of(obj)
            if obj.pose:
                if obj.data not in copies:
                    copies[obj.data] = _copy_of(obj.data)
                copies[obj].data = copies[obj.data]
        for copy in copies.values():
            if not cast.needs_bendy_shapes:
                _straighten(copy)
            _point_at_copies(copy, copies)
        for obj in cast.objects:
            _drop_widgets(copies[obj])
            _cut_muted_constraints(copies[obj])
        yield copies
    finally:
        bpy.data.batch_remove(list(copies.values()))


def _copy_of(data_block: ID) -> ID:
    copy = data_block.copy()
    copy.name = TEMPORARY
    return copy


def _straighten(copy: Any) -> None:
    for curve in drivers_of(copy):
        if curve.data_path.rpartition(".")[2].startswith(_BENDY):
            copy.animation_data.drivers.remove(curve)
    if copy.id_type == "ARMATURE":
        copy.bones.foreach_set("bbone_segments", np.ones(len(copy.bones), np.int32))


def _point_at_copies(copy: Any, copies: dict[Any, ID]) -> None:
    def repoint(holder: Any, *names: str) -> None:
        for name in names:
            if new := copies.get(getattr(holder, name, None)):
                setattr(holder, name, new)

    for curve in drivers_of(copy):
        for _, source in driver_inputs(curve):
            repoint(source, "id")
    if not isinstance(copy, Object):
        return
    if copy.parent in copies:
        inverse = copy.matrix_parent_inverse.copy()  # A change of parent clears it.
        repoint(copy, "parent")
        copy.matrix_parent_inverse = inverse
    for constraint in constraints_in(copy):
        for holder in (constraint, *getattr(constraint, "targets", ())):
            repoint(holder, "target", "pole_target", "space_object")
    for modifier in copy.modifiers:
        repoint(modifier, "object")


def _drop_widgets(copy: Object) -> None:
    for bone in bones_of(copy):
        if bone.custom_shape:
            bone.custom_shape = None


def _cut_muted_constraints(copy: Object) -> None:
    """Blender plays their targets all the same, as a key could switch them on."""
    if muted := [c for c in constraints_in(copy) if c.mute and getattr(c, "target", None)]:
        switches = (path for path in animated_paths(copy) if path.endswith(("mute", "enabled")))
        switched = {path.rpartition(".")[0] for path in switches}
        for constraint in muted:
            if constraint.path_from_id() not in switched:
                constraint.target = None
