"""The Orientation tab of the 3D Viewport's sidebar: its bases, and the smaller sub-panels."""

from bpy.types import Context, Panel, UILayout

from ..core.errors import HabError
from ..scene.compat import Untyped
from ..scene.inspecting import display_of
from ..scene.sidebar import last_report
from ..scene.targets import active_target
from .text import wrapped_label

_MOST_MESSAGES = 8


class SidebarPanel:
    """The base of every panel in the Orientation tab."""

    bl_space_type: Untyped = "VIEW_3D"
    bl_region_type: Untyped = "UI"
    bl_category = "Orientation"
    layout: Untyped

    def split_layout(self) -> Untyped:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout


class ClosedSubPanel(SidebarPanel):
    """The base of a sub-panel that starts closed."""

    bl_parent_id = "HAB_PT_angles"
    bl_options: Untyped = {"DEFAULT_CLOSED"}


class HAB_PT_report(SidebarPanel, Panel):
    bl_label = "Last Report"
    bl_parent_id = "HAB_PT_angles"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return last_report.last_report() is not None

    def draw(self, context: Context) -> None:
        if outcome := last_report.last_report():
            wrapped_label(self.layout, context, outcome.summary)
            for icon, texts in (("ERROR", outcome.warnings), ("INFO", outcome.notes)):
                for text in texts[:_MOST_MESSAGES]:
                    wrapped_label(self.layout, context, text, icon)
            if max(len(outcome.warnings), len(outcome.notes)) > _MOST_MESSAGES:
                wrapped_label(self.layout, context, "The Info editor has the rest")


class HAB_PT_measure(ClosedSubPanel, Panel):
    bl_label = "Convention and Axes"

    def draw(self, context: Untyped) -> None:
        settings = context.scene.hab
        self.layout.prop(settings, "convention", text="")
        layout = self.split_layout().column()
        space = layout.row()
        space.active = settings.relative_to is None
        space.prop(settings, "space")
        layout.prop(settings, "relative_to")
        if settings.relative_to and settings.relative_to.pose:
            layout.prop_search(settings, "relative_bone", settings.relative_to.data, "bones")
        layout.prop(settings, "inverse")
        target: Untyped = active_target(context)
        if target:
            layout.separator()
            for name in ("nose", "top"):
                layout.prop(target.hab, name)
                if getattr(target.hab, name) == "CUSTOM":
                    layout.prop(target.hab, f"{name}_direction", text="Direction")


class HAB_PT_matrix(ClosedSubPanel, Panel):
    bl_label = "Matrix"

    def draw(self, context: Context) -> None:
        try:
            _, shown = display_of(context)
        except HabError:
            self.layout.label(text="No rotation to show")
            return
        grid = self.layout.box().split()
        for name, *values in zip(("Nose", "Top", "Wing"), *shown.rotation, strict=True):
            column = grid.column(align=True)
            for text in (name, *(f"{round(value, 3) + 0.0:.3f}" for value in values)):
                cell = column.row()
                cell.alignment = "RIGHT"
                cell.label(text=text)
        rules = shown.view.rules
        formulas = ("atan2(-m20, m00)", "asin(m10)", "atan2(-m12, m11)")
        legend = self.layout.column(align=True)
        legend.active = False
        for label, sign, formula in zip(rules.angle_labels, rules.signs, formulas, strict=True):
            wrapped_label(legend, context, f"{label} = {'-' * (sign < 0)}{formula}")


class HAB_PT_files(ClosedSubPanel, Panel):
    bl_label = "Files"

    def draw(self, context: Context) -> None:
        row = self.layout.row(align=True)
        row.operator("hab.import_file", text="Import", icon="IMPORT")
        row.operator("hab.export_file", text="Export", icon="EXPORT")


def draw_switches(layout: UILayout, context: Untyped, **texts: str) -> None:
    """Draw a toggle for each overlay, from the name of its setting and the button's text."""
    layout.active, layout.use_property_split = context.space_data.overlay.show_overlays, False
    for name, text in texts.items():
        layout.prop(context.scene.hab, name, text=text, toggle=True)
