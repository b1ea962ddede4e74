"""The Fix sub-panel: the repairs of what Check has found, Stabilize and Face Travel."""

from bpy.types import Context, Panel, UILayout

from ..scene.compat import present
from ..scene.sidebar import finding_list
from .sidebar import SidebarPanel, button


class HAB_PT_repair(SidebarPanel, Panel):
    bl_label = "Fix"
    bl_parent_id = "HAB_PT_angles"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        _draw_fixes(layout.column(align=True))
        row = layout.row(align=True)
        row.operator("hab.stabilize")
        row.operator("hab.face_travel")


def _draw_fixes(layout: UILayout) -> None:
    rows, listed = finding_list.rows(), finding_list.listed_indices()
    active = finding_list.active_index()
    index = active if active is not None and active in listed else None
    row = layout.row(align=True)
    one = row.row(align=True)
    one.enabled = index is not None
    button(one, "hab.fix", "Fix", index=index or 0)
    row.operator("hab.fix_all")
    if index is not None and rows[index].cause:
        button(layout, "hab.fix", "Bake and Fix", "ACTION", index=index, bake=True)
