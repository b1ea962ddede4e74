"""The buttons and options of the bakes."""

from bpy.types import Context, Panel

from ..scene.compat import Untyped
from .actions import draw_actions
from .sidebar import ClosedSubPanel, SidebarPanel


def _options(context: Untyped) -> Untyped:
    # The redo panel has these too, but a long bake should not need to run twice.
    return context.window_manager.operator_properties_last("hab.bake")


class HAB_PT_bake(SidebarPanel, Panel):
    """The choice of actions, the two bakes, Restore and Discard Backup."""

    bl_label = "Bake"
    bl_parent_id = "HAB_PT_angles"

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        draw_actions(layout, context, _options(context))
        column = layout.column(align=True)
        column.operator("hab.bake", text="Bake Angles", icon="GRAPH").into = "ANGLES"
        column.operator("hab.bake", text="Bake Rotation", icon="ACTION").into = "ROTATION"
        # Greyed out without a backup, and not hidden, so that nothing moves under the mouse.
        row = layout.row(align=True)
        row.operator("hab.restore", icon="RECOVER_LAST")
        row.operator("hab.discard_backup", text="", icon="TRASH")


class HAB_PT_bake_options(ClosedSubPanel, Panel):
    """The options of the bakes, and the rarer operators."""

    bl_label = "Options and More"
    bl_parent_id = "HAB_PT_bake"

    def draw(self, context: Context) -> None:
        layout, options = self.split_layout(), _options(context)
        layout.prop(options, "step")
        layout.prop(options, "interpolation")

        layout.label(text="Angles")
        layout.prop(options, "tolerance")
        layout.prop(options, "continuous")
        column = layout.column(align=True)
        row = column.row(align=True)
        row.operator("hab.key_angles")
        row.operator("hab.clear_angles", text="Clear").actions = options.actions
        column.operator("hab.rotation_from_angles", icon="LOOP_BACK")

        layout.label(text="Rotation")
        layout.prop(options, "rotation_tolerance")
        layout.prop(options, "rotation_mode")
        layout.operator_menu_enum("hab.convert_rotation_mode", "mode")
