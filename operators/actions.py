"""Working on all of a rig's actions, or on chosen ones."""

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Operator, UILayout

from ..core.errors import HabError
from ..core.rotations import Array
from ..panels.actions import draw_actions
from ..scene.compat import OperatorResult, PropertyDefinition, Untyped
from ..scene.sidebar import chosen_actions
from ..scene.targets import selected_targets
from .base import OverRange


def actions_option() -> PropertyDefinition:
    return EnumProperty(
        name="Actions",
        description="What to play",
        items=[
            ("TIMELINE", "As It Plays", "The active action and the strips, over the frame range"),
            ("ALL", "All", "Each of the selection's actions by itself, over its own range"),
            ("CHOSEN", "Chosen", "Each of the ticked actions by itself, over its own range"),
        ],
    )


def actions_from(option: str, context: Context) -> Untyped:
    """The `actions` argument of the API, for the value of an operator's Actions option."""
    if option != "CHOSEN":
        return "ALL" if option == "ALL" else None
    offered = chosen_actions.offered(selected_targets(context))
    if chosen := list(filter(chosen_actions.is_chosen, offered)):
        return chosen
    raise HabError("No action of the selection is ticked; tick some, or set Actions to All")


class OverActions(OverRange):
    """A mixin that gives an operator the choice of the timeline, all actions or ticked ones."""

    actions: actions_option()
    run_handlers: BoolProperty(
        name="Run Frame Handlers",
        description="Let other add-ons react to each frame, which needs the whole scene played. "
        "Turn it off for speed if they do not move the selection",
        default=True,
    )

    def frames_to_play(self) -> Array | None:
        """The frames of the range, or None for each action's own range."""
        return self.frames() if self.actions == "TIMELINE" else None

    def draw_actions_and_range(self, layout: UILayout, context: Context) -> None:
        layout.use_property_split = True
        layout.use_property_decorate = False
        draw_actions(layout, context, self)
        if self.actions == "TIMELINE":
            self.draw_range(layout)
        else:
            layout.prop(self, "step")


class HAB_OT_choose_action(Operator):
    """Take this action, or leave it out"""

    bl_idname = "hab.choose_action"
    bl_label = "Choose Action"
    bl_options = {"INTERNAL"}

    name: StringProperty(name="Action")

    def execute(self, context: Context) -> OperatorResult:
        if action := bpy.data.actions.get(self.name):
            chosen_actions.toggle(action)
        return {"FINISHED"}
