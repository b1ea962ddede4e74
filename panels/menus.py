"""Where animators look: Object > Animation, Pose > Animation and the Overlays popover."""

from bpy.types import Context, Menu, Panel

from ..scene.compat import present
from .sidebar import button, draw_overlay_switches


class HAB_MT_level(Menu):
    bl_label = "Level"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        for text, keep_attitude, over_range in (
            ("Level", False, False),
            ("Level Horizon", True, False),
            ("Level over Frame Range", False, True),
            ("Level Horizon over Frame Range", True, True),
        ):
            button(layout, "hab.level", text, keep_attitude=keep_attitude, over_range=over_range)


class HAB_MT_animation(Menu):
    bl_label = "Heading Attitude Bank"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.operator_menu_enum("hab.set_front", "front")
        layout.operator_menu_enum("hab.link", "kind")
        layout.operator("hab.key_frame")
        layout.separator()
        layout.operator("hab.copy_angles")
        layout.operator("hab.paste_angles")
        layout.menu("HAB_MT_level")
        layout.separator()
        button(layout, "hab.bake", "Bake Angles", into="ANGLES")
        for name in ("key_angles", "clear_angles", "rotation_from_angles"):
            layout.operator(f"hab.{name}")
        layout.separator()
        button(layout, "hab.bake", "Bake Rotation", into="ROTATION")
        layout.operator_menu_enum("hab.convert_rotation_mode", "mode")
        layout.operator("hab.restore")
        layout.operator("hab.discard_backup")
        layout.separator()
        layout.operator("hab.add_readout")
        layout.operator("hab.check")
        layout.operator("hab.scan")
        layout.operator("hab.next_finding")
        layout.operator("hab.stop_viewing")
        layout.operator("hab.convert_to_best_order")


class HAB_PT_overlay_popover(Panel):
    bl_label = "Heading Attitude Bank"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"
    bl_parent_id = "VIEW3D_PT_overlay"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        draw_overlay_switches(grid, context)


def animation_menu_entry(menu: Menu, _context: Context) -> None:
    """Add our menu to the Animation menu, which Object Mode and Pose Mode share."""
    layout = present(menu.layout)
    layout.separator()
    layout.menu("HAB_MT_animation")
