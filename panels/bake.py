"""The buttons and options of the bakes."""

from bpy.types import Context, Panel

from .actions import draw_actions
from .sidebar import ClosedSubPanel, button, last_options


class HAB_PT_bake(ClosedSubPanel, Panel):
    """What a bake plays, Bake Rotation, Restore, and files."""

    bl_label = "Bake & Export"

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        draw_actions(layout, context, last_options(context, "hab.bake"))
        button(layout, "hab.bake", "Bake Rotation", "ACTION", into="ROTATION")
        # Greyed out without a backup, and not hidden, so that nothing moves under the mouse.
        row = layout.row(align=True)
        row.operator("hab.restore", icon="RECOVER_LAST")
        row.operator("hab.discard_backup", text="", icon="TRASH")
        row = layout.row(align=True)
        row.operator("hab.import_file", text="Import", icon="IMPORT")
        row.operator("hab.export_file", text="Export", icon="EXPORT")


class HAB_PT_bake_options(ClosedSubPanel, Panel):
    """The options of the bakes, and the rarer operators."""

    bl_label = "Options and More"
    bl_parent_id = "HAB_PT_bake"

    def draw(self, context: Context) -> None:
        layout, options = self.split_layout(), last_options(context, "hab.bake")
        layout.prop(options, "step")
        layout.prop(options, "interpolation")

        layout.label(text="Angles")
        layout.prop(options, "tolerance")
        layout.prop(options, "continuous")
        column = layout.column(align=True)
        row = column.row(align=True)
        row.operator("hab.key_angles")
        button(row, "hab.clear_angles", "Clear", actions=options.actions)
        column.operator("hab.rotation_from_angles", icon="LOOP_BACK")

        layout.label(text="Rotation")
        layout.prop(options, "rotation_tolerance")
        layout.prop(options, "rotation_mode")
        layout.operator_menu_enum("hab.convert_rotation_mode", "mode")
