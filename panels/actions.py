"""The choice of actions, for panels and dialogs."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Context, UILayout

from ..scene.sampling import has_frame_handlers
from ..scene.sidebar import chosen_actions
from ..scene.targets import Target, selected_targets
from .sidebar import button


def draw_actions(layout: UILayout, context: Context, options: Any) -> None:
    """`options` is an operator with the properties of `OverActions`, or its last options."""
    draw_handlers_switch(layout, options)
    layout.prop(options, "actions")
    if options.actions == "CHOSEN":
        draw_chosen_actions(layout, selected_targets(context) if context.view_layer else [])


def draw_handlers_switch(layout: UILayout, options: Any) -> None:
    if has_frame_handlers():
        layout.prop(options, "run_handlers", text="Run Handlers")


def draw_chosen_actions(layout: UILayout, targets: Sequence[Target]) -> None:
    column, offered = layout.box().column(align=True), chosen_actions.offered(targets)
    for action in offered:
        row = column.row()
        row.alignment, row.emboss = "LEFT", "NONE"
        icon = "CHECKBOX_HLT" if chosen_actions.is_chosen(action) else "CHECKBOX_DEHLT"
        button(row, "hab.choose_action", action.name, icon, name=action.name)
    if not offered:
        column.label(text="The selection has no actions")
