"""A temporary scene that evaluates the targets' transforms and nothing else.

Its depsgraph is never made active, so it writes nothing back to the user's objects.
"""

import re
from collections.abc import Iterable
from functools import cached_property

import bpy
from bpy.types import ID, Object

from ..animation import all_data_blocks
from ..compat import DriverCurve, present
from ..rollback import is_deleted
from ..targets import (
    TEMPORARY,
    Target,
    current_scene,
    is_bone,
    names_of,
    owner_of,
    owners_of,
    path_of,
)
from ..timeline import go_to
from .frame_handlers import no_handlers
from .recording import Request

# Blender compares a new driver variable's name with all the others.
_VARIABLES_PER_EMPTY = 100


class TemporaryScene:
    """Makes the scene; `remove` must follow. `values` are other properties to evaluate."""

    def __init__(self, targets: list[Target], values: Iterable[Request] = ()) -> None:
        self.scene = bpy.data.scenes.new(TEMPORARY)
        self.collection = bpy.data.collections.new(TEMPORARY)
        self._empties: list[Object] = []
        try:
            real = current_scene().render
            self.scene.render.fps, self.scene.render.fps_base = real.fps, real.fps_base
            self._depend_on([*((target, "") for target in _without_parent_bones(targets)), *values])
            self._collect(owners_of(targets))
            with no_handlers():  # They would find nothing of what they expect in this scene.
                self.scene.frame_set(current_scene().frame_current)
            self.depsgraph = present(self.scene.view_layers[0].depsgraph)
        except BaseException:
            self.remove()
            raise

    @cached_property
    def dependencies(self) -> list[ID]:
        """Every data-block that the targets and values depend on."""
        own = {self.scene, self.collection, *self._empties}
        return [block for block in all_data_blocks() if self.holds(block) and block not in own]

    def go_to(self, frame: float) -> None:
        go_to(self.scene, frame)

    def evaluated(self, data_block: ID) -> ID:
        return data_block.evaluated_get(self.depsgraph)

    def holds(self, data_block: ID) -> bool:
        """Whether this scene's depsgraph evaluates the data-block."""
        return data_block.evaluated_get(self.depsgraph).is_evaluated

    def remove(self) -> None:
        own = [self.scene, self.collection, *self._empties]
        bpy.data.batch_remove([block for block in own if not is_deleted(block)])

    def _collect(self, objects: list[Object]) -> None:
        """Put the objects in a collection, to read them at once. Hidden, it builds no meshes."""
        self.collection.hide_viewport = True
        for obj in objects:
            self.collection.objects.link(obj)
        self._empties[0]["objects"] = self.collection

    def _depend_on(self, wanted: list[Request]) -> None:
        """Make the depsgraph evaluate these transforms and properties, through drivers on empties.

        Linking objects would evaluate their geometry too, and would leave the hidden ones stale.
        """
        for start in range(0, len(wanted), _VARIABLES_PER_EMPTY):
            empty = bpy.data.objects.new(TEMPORARY, None)
            self._empties.append(empty)
            self.scene.collection.objects.link(empty)
            curve: DriverCurve = empty.driver_add("location", 0)
            curve.mute = True  # Only its relations are wanted.
            driver = curve.driver
            driver.type = "SUM"
            for number, (target, prop) in enumerate(wanted[start : start + _VARIABLES_PER_EMPTY]):
                variable = driver.variables.new()
                variable.name, variable.type = f"v{number}", "SINGLE_PROP" if prop else "TRANSFORMS"
                source = variable.targets[0]
                if prop:
                    owner, path = _through_owner(owner_of(target), path_of(target, prop))
                    source.id_type = owner.id_type
                    source.id, source.data_path = owner, path
                else:
                    source.id, source.bone_target = owner_of(target), names_of(target)[1]


def remove_temporary_data(*_: object) -> None:
    """A load handler. A file that 0.1.0 saved in the middle of a job holds such data."""
    data = bpy.data
    kinds = (data.scenes, data.collections, data.objects, data.armatures, data.actions)
    name = re.compile(rf"{re.escape(TEMPORARY)}(\.\d+)?")
    if left := [b for kind in kinds for b in kind if name.fullmatch(b.name) and not b.library]:
        data.batch_remove(left)


def _without_parent_bones(targets: list[Target]) -> list[Target]:
    """The targets and their objects, less the bones that a child bone brings along anyway."""
    parents = {target.parent for target in targets if is_bone(target)}
    return [t for t in dict.fromkeys([*targets, *owners_of(targets)]) if t not in parents]


def _through_owner(owner: ID, path: str) -> tuple[ID, str]:
    """(data-block, path) as a driver can read it: an embedded node tree only through its owner."""
    if not owner.is_embedded_data:
        return owner, path
    home = next(b for b in all_data_blocks() if getattr(b, "node_tree", None) == owner)
    return home, f"node_tree{'' if path.startswith('[') else '.'}{path}"
