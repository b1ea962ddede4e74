"""Working on all of a rig's actions, or on chosen ones."""

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Operator, UILayout

from ..core.rotations import Array
from ..panels.actions import draw_actions
from ..scene.compat import OperatorResult, PropertyDefinition
from ..scene.sampling import Actions
from ..scene.sidebar import chosen_actions
from ..scene.targets import selected_targets
from .base import OverRange


def actions_option(*, with_auto: bool = False) -> PropertyDefinition:
    items = [
        ("TIMELINE", "As It Plays", "The active action and the strips, over the frame range"),
        ("ALL", "All", "Each of the selection's actions by itself, over its own range"),
        ("CHOSEN", "Chosen", "Each of the ticked actions by itself, over its own range"),
    ]
    if with_auto:  # Check shows it with no label.
        auto = "Each action of an armature, or of an object with several; the rest as it plays"
        named = [(key, f"{name} Actions", text) for key, name, text in items[1:]]
        items = [("AUTO", "Auto", auto), items[0], *named]
    return EnumProperty(name="Actions", description="What to play", items=items)


def actions_from(option: str, context: Context) -> Actions:
    """The `actions` argument of the API, for the value of an operator's Actions option."""
    if option != "CHOSEN":
        return "ALL" if option == "ALL" else None
    return chosen_actions.ticked(selected_targets(context))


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
