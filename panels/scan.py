"""The last gimbal report, for the active target."""

from typing import Any

from bpy.types import Panel

from ..core.angle_text import angle_text
from ..core.errors import counted
from ..core.frames import frame_text, span_text
from ..core.gimbal import GimbalReport
from ..scene.inspecting import last_scan
from ..scene.targets import active_target, owner_of, selected_targets, uses_radians
from .actions import draw_actions
from .sidebar import ClosedSubPanel
from .text import wrapped_label

_MOST_BUTTONS = 12


class HAB_PT_gimbal(ClosedSubPanel, Panel):
    bl_label = "Gimbal Report"

    def draw(self, context: Any) -> None:
        layout, scan = self.split_layout(), last_scan.last_scan()
        options = context.window_manager.operator_properties_last("hab.gimbal_report")
        draw_actions(layout, context, options)
        layout.operator("hab.gimbal_report", text="Scan", icon="ORIENTATION_GIMBAL")
        if scan is None:
            return
        is_stale = scan.is_out_of_date()
        if is_stale:
            wrapped_label(layout, context, "Out of date: scan again", "ERROR")
        body = layout.column()
        body.active = not is_stale
        entry, frames = scan.entry_for(active_target(context)), scan.request.frames
        if frames is None:
            played = counted(len(entry.report.by_action), "action")
        else:
            played = f"frames {span_text(frames[0], frames[-1])}"
        wrapped_label(body, context, f"{entry.name}, {played}")
        _draw_entry(body, entry, scan.request.margin)
        _draw_orders(body, entry)
        _draw_convert(
            body, [e for e in scan.entries_for(selected_targets(context)) if e.needs_converting]
        )
        if len(scan.entries) > 1:
            _draw_others(layout, scan, entry)


def _draw_entry(layout: Any, entry: last_scan.Entry, margin: float) -> None:
    near = f"{angle_text(margin, in_radians=uses_radians(), decimals=0)} of a pole"
    target = entry.find()
    data = target and owner_of(target).animation_data
    for name, report in (entry.report.by_action or {"": entry.report}).items():
        if report.near_pole or report.flips:
            column = layout.column()
            if name:
                column.label(text=name, icon="ACTION", translate=False)
                # Another action's frames mean nothing on the timeline.
                column.enabled = bool(data and data.action and data.action.name == name)
            _draw_findings(column, report, near)
    if not entry.report.near_pole:
        layout.label(text=f"Not within {near}", icon="CHECKMARK")
    if not entry.report.flips:
        layout.label(text="No keys flip", icon="CHECKMARK")


def _draw_findings(layout: Any, report: GimbalReport, near: str) -> None:
    if spans := report.near_pole:
        _jump_buttons(layout, f"Within {near}", [(span_text(*span), span[0]) for span in spans], 2)
    if report.flips:
        _jump_buttons(layout, "Keys flip", [(frame_text(f), f) for f in report.flips], 4)


def _jump_buttons(layout: Any, title: str, buttons: list[tuple[str, float]], columns: int) -> None:
    layout.label(text=title, icon="ERROR")
    grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True, align=True)
    for text, frame in buttons[:_MOST_BUTTONS]:
        grid.operator("hab.jump_to_frame", text=text).frame = frame
    if len(buttons) > _MOST_BUTTONS:
        layout.label(text=f"and {counted(len(buttons) - _MOST_BUTTONS, 'other')}")


def _draw_orders(layout: Any, entry: last_scan.Entry) -> None:
    layout.label(text="From lock, over all its keys:")
    column = layout.box().column(align=True)
    for order, clearance in entry.keyed_clearance.items():
        row = column.split(factor=0.62)
        text = f"{order} (in use)" if order == entry.rotation_mode else order
        row.label(text=text, icon="SOLO_ON" if order == entry.best_order else "BLANK1")
        cell = row.row()
        cell.alignment = "RIGHT"
        cell.label(text=angle_text(clearance, in_radians=uses_radians()))


def _draw_convert(layout: Any, entries: list[last_scan.Entry]) -> None:
    if entries:
        several = f"Convert {len(entries)} to Safest Orders"
        text = several if len(entries) > 1 else f"Convert to {entries[0].best_order}"
        layout.operator("hab.convert_to_best_order", text=text)


def _draw_others(layout: Any, scan: last_scan.Scan, shown: last_scan.Entry) -> None:
    found = scan.worst_first()
    if not found:
        layout.label(text=f"Nothing found in all {len(scan.entries)}", icon="CHECKMARK")
        return
    header, body = layout.panel("HAB_gimbal_findings")
    header.label(text=f"Found in {len(found)}, worst first")
    if body is None:
        return
    column = body.column(align=True)
    for entry in found:
        if entry.report.flips:
            finding = "flips"
        elif entry.needs_converting:
            finding = angle_text(entry.clearance, in_radians=uses_radians(), decimals=0)
        else:
            finding = "pole"
        text = f"{entry.name}: {finding}"
        button = column.operator(
            "hab.select_target", text=text, depress=entry is shown, translate=False
        )
        button.object_name, button.bone_name = entry.object_name, entry.bone_name
