"""The Orientation tab of the 3D Viewport's sidebar: its bases, and the smaller sub-panels."""

from contextlib import suppress
from typing import Any, cast

from bpy.types import Context, Panel, SpaceView3D, UILayout

from ..core.errors import HabError
from ..scene.animation import link_of
from ..scene.compat import present
from ..scene.inspecting import display_of
from ..scene.sidebar import last_report
from ..scene.targets import active_target, current_scene, settings_of
from ..scene.view import panel_view
from .text import Icon, wrapped_label

_MOST_MESSAGES = 8
_LINK_NAMES = {
    "NONE": "Link: None",
    "DRIVE": "Link: Angles Drive Rotation",
    "FOLLOW": "Link: Angles Follow Rotation",
}


class SidebarPanel:
    """The base of every panel in the Orientation tab."""

    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Orientation"
    layout: Any

    def split_layout(self) -> UILayout:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout


class ClosedSubPanel(SidebarPanel):
    """The base of a sub-panel that starts closed."""

    bl_parent_id = "HAB_PT_angles"
    bl_options: Any = {"DEFAULT_CLOSED"}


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


class HAB_PT_display(ClosedSubPanel, Panel):
    bl_label = "Display"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        draw_overlay_switches(layout.column(align=True), context)
        layout.operator("hab.add_readout", icon="ADD")


class HAB_PT_setup(ClosedSubPanel, Panel):
    bl_label = "Setup"

    def draw(self, context: Context) -> None:
        layout, target, front = self.split_layout(), active_target(context), "Set Front"
        with suppress(HabError):  # The main panel says why.
            if target:
                nose = panel_view(current_scene()).axes_of(target)[0]
                front += f" (Nose Is {nose if isinstance(nose, str) else 'Custom'})"
        column = layout.column()
        column.operator_menu_enum("hab.set_front", "front", text=front)
        link = _LINK_NAMES[link_of(target) if target else "NONE"]
        column.operator_menu_enum("hab.link", "kind", text=link)
        draw_view(layout, settings_of(current_scene()), with_space=False)
        if target:
            column, axes = layout.column(), settings_of(target)
            for name in ("nose", "top"):
                column.prop(axes, name)
                if getattr(axes, name) == "CUSTOM":
                    column.prop(axes, f"{name}_direction", text="Direction")


class HAB_PT_matrix(ClosedSubPanel, Panel):
    bl_label = "Matrix"
    bl_parent_id = "HAB_PT_display"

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


def draw_overlay_switches(layout: UILayout, context: Context) -> None:
    layout.active = cast(SpaceView3D, context.space_data).overlay.show_overlays
    for name in ("show_indicator", "show_axes", "show_graph", "show_trail"):
        layout.prop(settings_of(current_scene()), name)


def draw_space(layout: UILayout, settings: Any) -> None:
    """Draw World | Local, for a group with the `ViewProperties`."""
    row = layout.row()
    row.active, row.use_property_split = settings.relative_to is None, False
    row.prop(settings, "space", expand=True)


def draw_view(layout: UILayout, settings: Any, *, with_space: bool) -> None:
    layout.prop(settings, "convention", text="")
    if with_space:
        draw_space(layout, settings)
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    column.prop(settings, "relative_to")
    if settings.relative_to and settings.relative_to.pose:
        column.prop_search(settings, "relative_bone", settings.relative_to.data, "bones")
    column.prop(settings, "inverse")


def button(
    layout: UILayout, operator: str, text: str, icon: Icon = "NONE", **options: str | float
) -> None:
    """Draw a button that runs the operator with these options."""
    properties = layout.operator(operator, text=text, icon=icon, translate=False)
    for name, value in options.items():
        setattr(properties, name, value)


def last_options(context: Context, operator: str) -> Any:
    """Return the options that the operator will run with, so that it need not run to set them."""
    return present(context.window_manager).operator_properties_last(operator)
