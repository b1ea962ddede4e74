"""Add an object whose text shows the active target's angles."""

from bpy.types import Context, Operator

from ..scene import inspecting
from ..scene.compat import OperatorResult
from ..scene.outcome import Outcome
from ..scene.targets import active_target, quoted
from .base import Reporting, wrong_mode


class HAB_OT_add_readout(Reporting, Operator):
    """Add text that shows the active target's angles in a corner of the camera's picture. \
It shows in playblasts and renders, and needs no add-on"""

    bl_idname = "hab.add_readout"
    bl_label = "Add Readout"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) or (None if active_target(context) else "Select a target")

    def execute(self, context: Context) -> OperatorResult:
        def add() -> Outcome:
            (target, shown), outcome = inspecting.display_of(context), Outcome()
            with inspecting.last_scan.kept_up_to_date():
                readout = inspecting.add_readout(target, shown.view, outcome)
            where = "in the camera's picture" if readout.parent else "at the 3D cursor"
            outcome.summary = f"Added {quoted(readout)} {where}"
            return outcome

        return self.reported(add)
