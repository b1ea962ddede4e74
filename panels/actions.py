"""The choice of actions, for panels and dialogs."""

from bpy.types import Context, UILayout

from ..scene.compat import Untyped
from ..scene.sampling import has_frame_handlers
from ..scene.sidebar import chosen_actions
from ..scene.targets import selected_targets


def draw_actions(layout: UILayout, context: Context, options: Untyped) -> None:
    if has_frame_handlers():
        layout.prop(options, "run_handlers", text="Run Handlers")
    layout.prop(options, "actions")
    if options.actions != "CHOSEN":
        return
    column = layout.box().column(align=True)
    offered = chosen_actions.offered(selected_targets(context)) if context.view_layer else []
    for action in offered:
        row = column.row()
        row.alignment = "LEFT"
        icon = "CHECKBOX_HLT" if chosen_actions.is_chosen(action) else "CHECKBOX_DEHLT"
        options = {"text": action.name, "icon": icon, "emboss": False, "translate": False}
        row.operator("hab.choose_action", **options).name = action.name
    if not offered:
        column.label(text="The selection has no actions")
