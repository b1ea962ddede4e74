"""The operators that repair a motion: Fix, Stabilize and Face Travel."""

from math import pi

from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context, Operator

from ..core.jobs import Job
from ..core.repair.facing import FacingOptions
from ..core.repair.stabilizing import StabilizeOptions
from ..scene import repairing
from ..scene.compat import PropertyDefinition
from ..scene.outcome import Outcome
from ..scene.targets import current_scene, selected_targets
from ..scene.view import View, panel_view
from .actions import OverActions, actions_from
from .base import LongWork


def _smoothing(description: str) -> PropertyDefinition:
    return FloatProperty(
        name="Smoothing",
        description=description,
        subtype="TIME_ABSOLUTE",
        unit="TIME_ABSOLUTE",
        default=StabilizeOptions.smoothing,
        min=0.0,
        soft_max=5.0,
        step=5,
    )


def _share(name: str, description: str) -> PropertyDefinition:
    return FloatProperty(name=name, description=description, subtype="FACTOR", min=0.0, max=1.0)


class _WholeMotion(LongWork, OverActions):
    """The base of Stabilize and Face Travel."""

    shown: tuple[str, ...]

    def draw(self, context: Context) -> None:
        layout = self.layout  # type: ignore[attr-defined]
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in self.shown:
            layout.prop(self, name)
        layout.separator()
        self.draw_actions_and_range(layout, context)

    def view(self) -> View:
        """The panel's convention, which decides what an automatic nose is, and which way is up."""
        return View(panel_view(current_scene()).convention)


class HAB_OT_stabilize(_WholeMotion, Operator):
    """Take the shake out of the rotation of the selection, with no lag. Restore takes it back"""

    bl_idname = "hab.stabilize"
    bl_label = "Stabilize"
    shown = ("smoothing", "keep_shake", "level_horizon", "space")

    smoothing: _smoothing("Shake that is quicker than about this time is removed")
    keep_shake: _share("Keep Shake", "How much of the shake that was removed is put back")
    level_horizon: _share(
        "Level Horizon", "How much of the bank is taken out. The nose points where it did"
    )
    space: EnumProperty(
        name="Space",
        description="What the rotation is held steady against",
        items=[
            ("AUTO", "Auto", "World for objects and with Level Horizon, and else Local for bones"),
            ("WORLD", "World", "The world, so that the shake of a parent goes too"),
            ("LOCAL", "Local", "The parent, so that only the target's own shake goes"),
        ],
    )

    def job(self, context: Context) -> Job[Outcome]:
        options = StabilizeOptions(self.smoothing, self.keep_shake, self.level_horizon)
        targets, actions = selected_targets(context), actions_from(self.actions, context)
        return repairing.stabilize(
            targets, self.frames_to_play(), options, self.view(), self.space, actions
        )


class HAB_OT_face_travel(_WholeMotion, Operator):
    """Point the nose of the selection along its motion, and bank it into the turns. \
Restore takes it back"""

    bl_idname = "hab.face_travel"
    bl_label = "Face Travel"
    shown = ("bank", "max_bank", "smoothing", "keep_level")

    bank: FloatProperty(
        name="Bank",
        description="1 banks as an aircraft does, and 0 not at all. Below 0 it leans out, as a car",
        default=FacingOptions.bank,
        soft_min=-1.0,
        soft_max=2.0,
    )
    max_bank: FloatProperty(
        name="Max Bank",
        description="The most that it banks to either side",
        subtype="ANGLE",
        default=FacingOptions.max_bank,
        min=0.0,
        max=pi,
        step=100,
    )
    smoothing: _smoothing("Wobbles of the path that are quicker than about this time are ignored")
    keep_level: BoolProperty(
        name="Keep Level", description="Leave the attitude at zero as it climbs and dives"
    )

    def job(self, context: Context) -> Job[Outcome]:
        options = FacingOptions(self.bank, self.max_bank, self.smoothing, self.keep_level)
        targets, actions = selected_targets(context), actions_from(self.actions, context)
        return repairing.face_travel(targets, self.frames_to_play(), options, self.view(), actions)


CLASSES = (HAB_OT_stabilize, HAB_OT_face_travel)
