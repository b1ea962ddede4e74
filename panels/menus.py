"""Where animators look: Object > Animation, Pose > Animation and the Overlays popover."""

from bpy.types import Context, Menu, Panel

from ..scene.compat import Untyped


class HAB_MT_level(Menu):
    bl_label = "Level"

    def draw(self, context: Context) -> None:
        layout: Untyped = self.layout
        for text, keep_attitude, over_range in (
            ("Level", False, False),
            ("Level Horizon", True, False),
            ("Level over Frame Range", False, True),
            ("Level Horizon over Frame Range", True, True),
        ):
            options = layout.operator("hab.level", text=text)
            options.keep_attitude, options.over_range = keep_attitude, over_range


class HAB_MT_animation(Menu):
    bl_label = "Heading Attitude Bank"

    def draw(self, context: Context) -> None:
        layout: Untyped = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.operator_menu_enum("hab.set_front", "front")
        layout.operator_menu_enum("hab.link", "kind")
        layout.operator("hab.key_frame")
        layout.separator()
        layout.operator("hab.copy_angles")
        layout.operator("hab.paste_angles")
        layout.menu("HAB_MT_level")
        layout.separator()
        layout.operator("hab.bake", text="Bake Angles").into = "ANGLES"
        for name in ("key_angles", "clear_angles", "rotation_from_angles"):
            layout.operator(f"hab.{name}")
        layout.separator()
        layout.operator("hab.bake", text="Bake Rotation").into = "ROTATION"
        layout.operator_menu_enum("hab.convert_rotation_mode", "mode")
        layout.operator("hab.restore")
        layout.operator("hab.discard_backup")
        layout.separator()
        layout.operator("hab.add_readout")
        layout.operator("hab.scan")
        layout.operator("hab.convert_to_best_order")


class HAB_PT_overlay_popover(Panel):
    bl_label = "Heading Attitude Bank"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"
    bl_parent_id = "VIEW3D_PT_overlay"

    def draw(self, context: Untyped) -> None:
        layout: Untyped = self.layout
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        grid.active = context.space_data.overlay.show_overlays
        for name in ("show_indicator", "show_axes", "show_graph", "show_trail"):
            grid.prop(context.scene.hab, name)


def animation_menu_entry(menu: Untyped, _context: Context) -> None:
    """Add our menu to the Animation menu, which Object Mode and Pose Mode share."""
    menu.layout.separator()
    menu.layout.menu("HAB_MT_animation")
