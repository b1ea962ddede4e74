"""Two sub-panels of Check, for the active target: how far and fast it turns, and its limits."""

from bpy.types import Context, Panel, UILayout

from ..core.conventions import CONVENTIONS
from ..core.errors import counted
from ..core.frames import frame_text, span_text
from ..core.limits import JOINT_ANGLES, VIEW_ANGLES
from ..core.summary import Extremes
from ..scene.compat import present
from ..scene.inspecting import TakeScan, last_scan
from ..scene.targets import active_target, is_bone, selected_targets, settings_of
from .sidebar import ClosedSubPanel, SidebarPanel, button, draw_view
from .text import angle_label, draw_name_and_value, wrapped_label

_MOST_CUTS = 6


class HAB_PT_extremes(SidebarPanel, Panel):
    bl_label = "Range and Speed"
    bl_parent_id = "HAB_PT_check"

    @classmethod
    def poll(cls, context: Context) -> bool:
        scan = last_scan.last_scan()
        return bool(scan and (scan.entries or selected_targets(context)))

    def draw(self, context: Context) -> None:
        layout, scan = present(self.layout).column(), present(last_scan.last_scan())
        if (entry := scan.entry_for(active_target(context))) is None:
            layout.operator("hab.update_check", text="Measure the Selection")
            return
        take = entry.shown_take()
        played = take or f"frames {span_text(*entry.takes[take].graph.span)}"
        layout.active = not scan.is_stale
        wrapped_label(layout, context, f"{entry.name}, {played}")
        column = layout.column(align=True)
        column.enabled = last_scan.is_playing(entry.names, take)
        _draw_extremes(column, context, entry.takes[take], scan.angle_labels)
        _draw_orders(layout, entry)


class HAB_PT_limits(ClosedSubPanel, Panel):
    bl_label = "Limits"
    bl_parent_id = "HAB_PT_check"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        if (target := active_target(context)) is None:
            layout.label(text="No active object or bone")
            return
        stored = settings_of(target).limits
        has_view = stored.is_property_set("convention")
        view = stored if has_view else settings_of(present(context.scene))
        labels = dict(zip(VIEW_ANGLES, CONVENTIONS[view.convention].angle_labels, strict=True))
        labels |= {
            n: n.title() for n in JOINT_ANGLES if is_bone(target) or getattr(stored, f"use_{n}")
        }
        column = layout.column(align=True)
        for name, label in (*labels.items(), ("speed", "Top Speed")):
            column.prop(stored, f"use_{name}", text=label)
            if name == "speed" and stored.use_speed:
                column.prop(stored, name, text="Per Second")
            elif getattr(stored, f"use_{name}"):
                column.prop(stored, name, index=0, text="Least")
                column.prop(stored, name, index=1, text="Most")
        if has_view:
            layout.label(text="Measured As")
            draw_view(layout, stored, with_space=True)


def _draw_extremes(
    layout: UILayout, context: Context, scan: TakeScan, angle_labels: tuple[str, str, str]
) -> None:
    summary = scan.summary
    angles = map(Extremes, summary.least, summary.most, summary.least_at, summary.most_at)
    for label, own in (
        *zip(("Bend", "Twist"), scan.joint, strict=False),
        *zip(angle_labels, angles, strict=True),
    ):
        ends = (angle_label(own.least), own.least_at), (angle_label(own.most), own.most_at)
        _draw_row(layout, label, *ends)
    _draw_row(layout, "Speed", (f"{angle_label(summary.fastest)}/s", summary.fastest_at))
    if summary.cuts:
        wrapped_label(layout, context, f"{counted(len(summary.cuts), 'jump')}, excluded from speed")
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        for frame in summary.cuts[:_MOST_CUTS]:
            button(grid, "hab.jump_to_frame", f"Frame {frame_text(frame)}", frame=frame)


def _draw_row(layout: UILayout, label: str, *values: tuple[str, float]) -> None:
    """Draw each value as a button that jumps to its frame."""
    row = layout.split(factor=0.3, align=True)
    row.label(text=label)
    cells = row.row(align=True)
    for text, frame in values:
        button(cells, "hab.jump_to_frame", text, frame=frame)


def _draw_orders(layout: UILayout, entry: last_scan.Entry) -> None:
    header, body = layout.panel("HAB_euler_orders", default_closed=True)
    header.label(text="Distance from Gimbal Lock")
    if body is None or (target := entry.find()) is None:
        return
    column, best = body.column(align=True), entry.report.best_order
    for order, clearance in entry.report.clearance.items():
        remarks = ["in use"] * (order == target.rotation_mode) + ["safest"] * (order == best)
        draw_name_and_value(column, ", ".join([order, *remarks]), angle_label(clearance))
    if best != target.rotation_mode:
        body.operator("hab.convert_to_best_order")
