"""The Scan sub-panel: the extremes of the active target over the shot, then its gimbal trouble."""

from bpy.types import Context, Panel, UILayout

from ..core.angle_text import angle_text
from ..core.errors import counted
from ..core.frames import frame_text, span_text
from ..core.summary import Summary
from ..scene.compat import Untyped
from ..scene.inspecting import last_scan
from ..scene.targets import active_target, selected_targets, uses_radians
from .actions import draw_actions
from .sidebar import SidebarPanel, draw_switches
from .text import wrapped_label

_MOST_BUTTONS = 6


class HAB_PT_scan(SidebarPanel, Panel):
    bl_label = "Scan"
    bl_parent_id = "HAB_PT_angles"

    def draw(self, context: Untyped) -> None:
        layout, scan = self.split_layout(), last_scan.last_scan()
        draw_actions(layout, context, context.window_manager.operator_properties_last("hab.scan"))
        row = layout.split(factor=0.46)
        row.operator("hab.scan", icon="VIEWZOOM")
        draw_switches(row.row(align=True), context, show_graph="Graph", show_trail="Trail")
        if scan is None:
            return
        entry, is_stale = scan.entry_for(active_target(context)), scan.is_out_of_date()
        take = entry.shown_take()
        if is_stale:
            layout.label(text="Out of date: scan again", icon="ERROR")
        else:
            played = take or f"frames {span_text(*entry.takes[take].graph.span)}"
            layout.label(text=f"{entry.name}, {played}", translate=False)
        body = layout.column()
        body.active = not is_stale
        summary = body.column()
        summary.enabled = entry.is_playing(take)
        _draw_summary(summary, entry.takes[take].summary, scan.angle_labels)
        _draw_nose_and_flips(body, context, entry)
        _draw_lock(body, context, entry)
        chosen = scan.entries_for(selected_targets(context))
        _draw_convert(body, [entry for entry in chosen if entry.needs_converting])
        if len(scan.entries) > 1:
            _draw_others(layout, scan, entry)


def _text(angle: float, decimals: int = 1) -> str:
    return angle_text(angle, in_radians=uses_radians(), decimals=decimals, is_wrapped=False)


def _jump_button(layout: UILayout, text: str, frame: float) -> None:
    options: Untyped = layout.operator("hab.jump_to_frame", text=text, translate=False)
    options.frame = frame


def _draw_summary(layout: UILayout, summary: Summary, angle_labels: tuple[str, str, str]) -> None:
    rows = []
    for index, label in enumerate(angle_labels):
        rows.append((label, f"from {_text(summary.least[index])}", summary.least_at[index]))
        rows.append(("", f"to {_text(summary.most[index])}", summary.most_at[index]))
    rows.append(("Quickest", f"{_text(summary.fastest)}/s", summary.fastest_at))
    column = layout.column(align=True)
    for label, value, frame in rows:
        row = column.split(factor=0.27, align=True)
        row.label(text=label)
        row = row.split(factor=0.5, align=True)
        cell = row.row()
        cell.alignment = "RIGHT"
        cell.label(text=value, translate=False)
        _jump_button(row, f"Frame {frame_text(frame)}", frame)
    if summary.cuts:
        layout.label(text=f"{counted(len(summary.cuts), 'cut')}, not taken for speed")
        _draw_frames(layout, [(frame, frame) for frame in summary.cuts])


def _draw_frames(layout: UILayout, spans: list[tuple[float, float]]) -> None:
    grid = layout.grid_flow(row_major=True, columns=min(len(spans), 2), align=True)
    for first, last in spans[:_MOST_BUTTONS]:
        _jump_button(grid, f"Frame{'s' * (first != last)} {span_text(first, last)}", first)
    if len(spans) > _MOST_BUTTONS:
        layout.label(text=f"and {len(spans) - _MOST_BUTTONS:,} more")


def _draw_nose_and_flips(layout: UILayout, context: Context, entry: last_scan.Entry) -> None:
    for take, findings in entry.takes.items():
        where, flips = f" in {take}" if take else "", findings.gimbal.flips
        for title, icon, spans in (
            (f"The nose points straight up{where}", "INFO", findings.vertical["up"]),
            (f"The nose points straight down{where}", "INFO", findings.vertical["down"]),
            (f"Keys go the long way round{where}", "ERROR", [(f, f) for f in flips]),
        ):
            if spans:
                wrapped_label(layout, context, title, icon)
                buttons = layout.column()
                buttons.enabled = entry.is_playing(take)
                _draw_frames(buttons, spans)


def _draw_lock(layout: UILayout, context: Context, entry: last_scan.Entry) -> None:
    if entry.rotation_mode not in entry.keyed_clearance:
        text, icon = "No Euler keys, so no gimbal lock", "CHECKMARK"
    elif entry.is_near_lock:
        distance = _text(entry.clearance, 0)
        text, icon = f"Its Euler keys come within {distance} of gimbal lock", "ERROR"
    else:
        text, icon = "Clear of gimbal lock", "CHECKMARK"
    wrapped_label(layout, context, text, icon)
    header, body = layout.panel("HAB_euler_orders", default_closed=True)
    header.label(text="Distance from Lock, by Order")
    if body is None:
        return
    column = body.box().column(align=True)
    for order, clearance in entry.keyed_clearance.items():
        row = column.split(factor=0.62)
        text = f"{order} (in use)" if order == entry.rotation_mode else order
        row.label(text=text, icon="SOLO_ON" if order == entry.best_order else "BLANK1")
        cell = row.row()
        cell.alignment = "RIGHT"
        cell.label(text=_text(clearance))


def _draw_convert(layout: UILayout, entries: list[last_scan.Entry]) -> None:
    if entries:
        several = f"Convert {len(entries)} to Safest Orders"
        text = several if len(entries) > 1 else f"Convert to {entries[0].best_order} Euler"
        layout.operator("hab.convert_to_best_order", text=text)


def _draw_others(layout: UILayout, scan: last_scan.Scan, shown: last_scan.Entry) -> None:
    def listing(name: str, title: str, found: list[tuple[last_scan.Entry, str]]) -> None:
        header, body = layout.panel(f"HAB_{name}", default_closed=name == "vertical")
        header.label(text=f"{title} ({len(found)})")
        column = body and body.column(align=True)
        for entry, finding in found if column else ():
            text = f"{entry.name}: {finding}"
            button: Untyped = column.operator(
                "hab.select_target", text=text, depress=entry is shown, translate=False
            )
            button.object_name, button.bone_name = entry.object_name, entry.bone_name

    if vertical := [entry for entry in scan.entries if entry.report.near_pole]:
        firsts = [f"frame {frame_text(entry.report.near_pole[0][0])}" for entry in vertical]
        listing("vertical", "Nose Straight Up or Down", [*zip(vertical, firsts, strict=True)])
    if found := scan.worst_first():
        listing("keys", "Keys to Mend, Worst First", [(e, _trouble(e)) for e in found])
    else:
        layout.label(text=f"No keys to mend in all {len(scan.entries)}", icon="CHECKMARK")


def _trouble(entry: last_scan.Entry) -> str:
    lock = f"{_text(entry.clearance, 0)} from gimbal lock"
    return "keys go the long way" if entry.report.flips else lock
