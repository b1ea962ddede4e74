"""The Check sub-panel: its button, and right under it the list of findings."""

from typing import Any

from bpy.types import Context, Panel, UILayout, UIList

from ..core.frames import frame_text
from ..scene.compat import present
from ..scene.inspecting import KINDS, NamedFinding, last_scan, viewing
from ..scene.sidebar import chosen_actions, finding_list
from .actions import draw_chosen_actions, draw_handlers_switch
from .repair import draw_fixes
from .sidebar import SidebarPanel, button, last_options
from .text import angle_label, draw_name_and_value, wrapped_label

_MOST_ROWS = 3


class HAB_UL_findings(UIList):
    """Each finding has two lines, so that no number is cut off in a narrow sidebar."""

    def draw_item(
        self,
        _context: Context,
        layout: UILayout,
        _data: Any,
        _item: Any,
        _icon: int | None,
        _active_data: Any,
        _active_property: str | None,
        index: int | None,
        _flag: int | None,
    ) -> None:
        number, line = divmod(index or 0, finding_list.LINES)
        if number >= len(finding_list.rows()):
            return
        finding, row = finding_list.rows()[number], layout.row()
        row.active = number not in finding_list.dismissed
        if line == 0:
            size = angle_label(finding.size, 0) + "/s" * (finding.kind == "SPEED")
            name = finding.names[1] or finding.names[0]
            draw_name_and_value(row, name, f"{KINDS[finding.kind]} {size}")
        else:
            draw_name_and_value(row, f"   {finding.action or 'Timeline'}", _frames_text(finding))

    def draw_filter(self, _context: Context, layout: UILayout) -> None:
        settings, column = finding_list.settings(), layout.column()
        column.use_property_split = False
        column.prop(settings, "search", text="", icon="VIEWZOOM")
        for name in ("least_size", "only_selected", "show_dismissed"):
            column.prop(settings, name)

    def filter_items(self, _context: Context, data: Any, _name: str) -> Any:
        visible = set(finding_list.visible_indices())
        is_shown = (n // finding_list.LINES in visible for n in range(len(data.rows)))
        return [self.bitflag_filter_item * each for each in is_shown], []


class HAB_PT_check(SidebarPanel, Panel):
    bl_label = "Check"
    bl_parent_id = "HAB_PT_angles"

    def draw(self, context: Context) -> None:
        layout, options = present(self.layout), last_options(context, "hab.check")
        row = layout.row()
        row.operator("hab.check", icon="VIEWZOOM")
        row.prop(options, "actions", text="")
        draw_handlers_switch(layout, options)
        if options.actions == "CHOSEN":
            draw_chosen_actions(layout, chosen_actions.objects_to_check(context))
        if scan := last_scan.last_scan():
            scan.watch.read_all_actions()  # A script may have edited one that does not play.
            _draw_results(layout, context, scan)
        if objects := viewing.viewed_objects():
            action = viewing.previous_action(objects[0]) if len(objects) == 1 else None
            text = f"Back to {action.name}" if action else "Back to Previous Action"
            layout.operator("hab.stop_viewing", text=text, icon="LOOP_BACK", translate=False)


def _draw_results(layout: UILayout, context: Context, scan: last_scan.Scan) -> None:
    visible, active = finding_list.visible_indices(), finding_list.active_index()
    if scan.is_stale:
        row = layout.row()
        row.label(text="Out of date", icon="ERROR")
        row.operator("hab.update_check")
    elif scan.request.lists_findings:
        is_clear = len(finding_list.dismissed) == len(scan.findings)
        wrapped_label(layout, context, finding_list.verdict(scan), "CHECKMARK" * is_clear or "NONE")
    if not scan.findings:
        return
    if not visible and len(finding_list.dismissed) < len(scan.findings):
        layout.label(text="The list's filter hides them all", icon="FILTER")
    body, settings = layout.column(), finding_list.settings()
    body.active, count = (
        not scan.is_stale,
        finding_list.LINES * min(max(len(visible), 1), _MOST_ROWS),
    )
    body.template_list(
        "HAB_UL_findings", "", settings, "rows", settings, "active", rows=count, maxrows=count
    )
    row = body.row()
    arrows = row.row(align=True)
    button(arrows, "hab.next_finding", "", "TRIA_UP", backwards=True)
    button(arrows, "hab.next_finding", "", "TRIA_DOWN", backwards=False)
    own, is_dismissed = row.row(), active in finding_list.dismissed
    own.enabled = active in visible
    text = "List Again" if is_dismissed else "Dismiss"
    button(own, "hab.dismiss_finding", text, index=active or 0, dismiss=not is_dismissed)
    draw_fixes(body, active if active in visible else None)
    if active is not None and active in visible:
        finding = finding_list.rows()[active]
        cause = f". It is turned by {finding.cause}" * bool(finding.cause)
        wrapped_label(body, context, finding.message + cause)


def _frames_text(row: NamedFinding) -> str:
    if row.first == row.last:
        return f"Frame {frame_text(row.first)}"
    return f"{frame_text(round(row.first, 2))} to {frame_text(round(row.last, 2))}"
