"""Add an object whose text shows the active target's angles."""

from bpy.types import Context, Operator

from ..scene import inspecting
from ..scene.compat import Untyped
from ..scene.outcome import Outcome
from ..scene.targets import active_target, current_scene, quoted
from .base import Reporting, wrong_mode


class HAB_OT_add_readout(Reporting, Operator):
    """Add text that shows the active target's angles in a corner of the camera's picture. \
It shows in playblasts and renders, and needs no add-on"""

    bl_idname = "hab.add_readout"
    bl_label = "Add Readout"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) or (None if active_target(context) else "Select a target")

    def execute(self, context: Context) -> set[Untyped]:
        def add() -> Outcome:
            target, shown = inspecting.display_of(context)
            with inspecting.last_scan.kept_up_to_date():
                readout = inspecting.add_readout(target, shown.view)
            camera = readout.parent
            where = f"in the picture of {quoted(camera)}" if camera else "at the 3D cursor"
            outcome = Outcome(f"Added {quoted(readout)} {where}")
            if any(m.camera not in (None, camera) for m in current_scene().timeline_markers):
                outcome.warn("Markers cut to other cameras; add a readout while each one is live")
            return outcome

        return self.reported(add)
