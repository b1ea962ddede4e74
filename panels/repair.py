"""The buttons that repair a motion: under the list of findings, and in the Fix sub-panel."""

from bpy.types import Context, Panel, UILayout

from ..core.errors import HabError
from ..scene.compat import present
from ..scene.repairing import suspected_cause
from ..scene.sidebar import finding_list
from .sidebar import SidebarPanel, button


class HAB_PT_repair(SidebarPanel, Panel):
    bl_label = "Fix"
    bl_parent_id = "HAB_PT_angles"

    def draw(self, context: Context) -> None:
        row = present(self.layout).row(align=True)
        row.operator("hab.stabilize")
        row.operator("hab.face_travel")


def draw_fixes(layout: UILayout, index: int | None) -> None:
    """`index` is the chosen row of the list, if it shows."""
    column = layout.column(align=True)
    row = column.row(align=True)
    one = row.row(align=True)
    one.enabled = index is not None
    button(one, "hab.fix", "Fix", index=index or 0)
    row.operator("hab.fix_all")
    if index is not None and _may_need_a_bake(index):
        button(column, "hab.fix", "Bake and Fix", "ACTION", index=index, bake=True)


def _may_need_a_bake(index: int) -> bool:
    try:
        return bool(suspected_cause(finding_list.finding_at(index)))
    except HabError:  # Its target is gone, and the list says that it is out of date.
        return False
