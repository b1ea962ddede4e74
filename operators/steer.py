"""Copy, paste and level."""

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Operator, OperatorProperties

from ..core.angle_text import angles_from_text, text_from_angles
from ..core.jobs import Job
from ..scene import steering
from ..scene.animation import view_of_fields
from ..scene.compat import OperatorResult, present
from ..scene.inspecting import display_of
from ..scene.outcome import Outcome
from ..scene.targets import (
    Target,
    active_target,
    current_scene,
    selected_targets,
    uses_radians,
    view_layer,
)
from ..scene.view import View, panel_view
from .base import LongWork, OverRange, Reporting


class HAB_OT_copy_angles(Reporting, Operator):
    """Copy the three angles to the clipboard"""

    bl_idname = "hab.copy_angles"
    bl_label = "Copy Angles"
    bl_options = {"REGISTER"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if active_target(context) else "There is no active object or bone"

    def execute(self, context: Context) -> OperatorResult:
        def copy() -> Outcome:
            view_layer().update()
            text = text_from_angles(display_of(context)[1].angles, in_radians=uses_radians())
            present(context.window_manager).clipboard = text
            return Outcome(f"Copied {text}")

        return self.reported(copy)


class HAB_OT_paste_angles(Reporting, Operator):
    """Turn the selection to the three angles on the clipboard"""

    bl_idname = "hab.paste_angles"
    bl_label = "Paste Angles"

    text: StringProperty(
        name="Angles",
        description="Three angles, such as 30, 20, 10. By default those on the clipboard",
        options={"SKIP_SAVE"},
    )

    def execute(self, context: Context) -> OperatorResult:
        def paste() -> Outcome:
            self.text = self.text or present(context.window_manager).clipboard
            angles = angles_from_text(self.text, in_radians=uses_radians())
            views = _views_of_selection(context)
            return steering.turn({t: steering.Aim(angles, view) for t, view in views.items()})

        return self.reported(paste)


class HAB_OT_level(LongWork, OverRange, Operator):
    """Set the attitude and bank of the selection to zero, and keep its heading"""

    bl_idname = "hab.level"
    bl_label = "Level"

    keep_attitude: BoolProperty(
        name="Horizon Only",
        description="Set only the bank to zero, so that a camera still looks where it did",
        options={"SKIP_SAVE"},
    )
    over_range: BoolProperty(
        name="Over Frame Range",
        description="Level every frame of the range, as keys. Restore brings the old motion back",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        what = "bank" if properties.keep_attitude else "attitude and bank"
        when = " on every frame of the range, as keys" if properties.over_range else ""
        return f"Set the {what} of the selection to zero{when}. The rest stays"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.use_property_split = True
        layout.prop(self, "keep_attitude")
        layout.prop(self, "over_range")
        if self.over_range:
            self.draw_range(layout)

    def job(self, context: Context) -> Job[Outcome]:
        if not self.over_range:
            return steering.level(_views_of_selection(context), keep_attitude=self.keep_attitude)
        targets, view = selected_targets(context), panel_view(current_scene())
        job = steering.level_frames(targets, self.frames(), view, keep_attitude=self.keep_attitude)
        return (yield from job)


def _views_of_selection(context: Context) -> dict[Target, View]:
    view = panel_view(current_scene())
    return {target: view_of_fields(target, view) for target in selected_targets(context)}


CLASSES = (HAB_OT_copy_angles, HAB_OT_paste_angles, HAB_OT_level)
