"""The operators that repair a motion: Fix, Stabilize and Face Travel."""

from ast import literal_eval
from contextlib import suppress
from math import pi

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Operator

from ..core.errors import HabError
from ..core.jobs import Job, finish
from ..core.repair.facing import FacingOptions
from ..core.repair.stabilizing import StabilizeOptions
from ..scene import repairing
from ..scene.baking import BakeOptions
from ..scene.compat import PropertyDefinition, present
from ..scene.inspecting import Finding, NamedFinding, comparison, last_scan
from ..scene.outcome import Outcome
from ..scene.sidebar import finding_list
from ..scene.targets import current_scene, selected_targets
from ..scene.view import View, panel_view
from .actions import OverActions, actions_from
from .base import LongWork, wrong_mode


def _seconds(name: str, description: str, default: float) -> PropertyDefinition:
    return FloatProperty(
        name=name,
        description=description,
        subtype="TIME_ABSOLUTE",
        unit="TIME_ABSOLUTE",
        default=default,
        min=0.0,
        soft_max=5.0,
        step=5,
    )


def _share(name: str, description: str) -> PropertyDefinition:
    return FloatProperty(name=name, description=description, subtype="FACTOR", min=0.0, max=1.0)


class _Fixing(LongWork, Operator):
    """The base of Fix and Fix All."""

    blend: _seconds(
        "Blend",
        "The time on each side over which a jump or a limit is eased",
        repairing.DEFAULT_BLEND,
    )
    bake: BoolProperty(
        name="Bake First",
        description="Bake the rotation first where a finding comes from a constraint, a driver, "
        "IK or the NLA. Restore takes that back too",
        options={"SKIP_SAVE"},
    )
    # The list has moved on by the time that the redo panel runs the operator again.
    fixed: StringProperty(options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) if last_scan.last_scan() else "Press Check first"

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "blend")
        layout.prop(self, "bake")

    def findings(self) -> list[Finding]:
        raise NotImplementedError

    def job(self, context: Context) -> Job[Outcome]:
        if self.options.is_repeat and not self.options.is_repeat_last:
            findings = [NamedFinding(*row).finding() for row in literal_eval(self.fixed)]
        else:
            findings = self.findings()
            self.fixed = repr([tuple(NamedFinding.of(finding)) for finding in findings])
        outcome = yield from repairing.fix(findings, blend=self.blend, bake=self.bake)
        with suppress(HabError):  # The panel then says that the list is out of date.
            finish(last_scan.refresh())
        return outcome


class HAB_OT_fix(_Fixing):
    """Repair the finding that is chosen in the list, in as few keys as will do. \
Restore takes it back"""

    bl_idname = "hab.fix"
    bl_label = "Fix"

    index: IntProperty(name="Finding", description="Its row in the list, from 0", min=0)

    def findings(self) -> list[Finding]:
        return [finding_list.finding_at(self.index)]


class HAB_OT_fix_all(_Fixing):
    """Repair all the findings in the list, except jumps, which may be cuts. \
Restore takes it back"""

    bl_idname = "hab.fix_all"
    bl_label = "Fix All"

    def findings(self) -> list[Finding]:
        listed = finding_list.listed_findings()
        if not listed:
            raise HabError("There is nothing to fix in the list")
        if not (findings := [finding for finding in listed if finding.kind != "JUMP"]):
            raise HabError("Fix All leaves out jumps, which may be cuts; choose one, and press Fix")
        return findings


class _WholeMotion(LongWork, OverActions, Operator):
    """The base of Stabilize and Face Travel."""

    shown: tuple[str, ...]

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in self.shown:
            layout.prop(self, name)
        layout.separator()
        self.draw_actions_and_range(layout, context)

    def keying(self, context: Context) -> BakeOptions:
        return BakeOptions(actions=actions_from(self.actions, context), step=self.exact_step())

    def view(self) -> View:
        """The panel's convention, which decides what an automatic nose is, and which way is up."""
        return View(panel_view(current_scene()).convention)


class HAB_OT_stabilize(_WholeMotion):
    """Take the shake out of the rotation of the selection, with no lag. Restore takes it back"""

    bl_idname = "hab.stabilize"
    bl_label = "Stabilize"
    shown = ("smoothing", "keep_shake", "level_horizon", "space")

    smoothing: _seconds(
        "Smoothing",
        "Shake that is quicker than about this time is removed",
        StabilizeOptions.smoothing,
    )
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
        targets, keying = selected_targets(context), self.keying(context)
        frames = self.frames_to_play()
        job = repairing.stabilize(targets, frames, options, self.view(), self.space, keying)
        if bpy.app.background:
            return (yield from job)
        with comparison.compared(self.bl_idname, targets, frames):
            return (yield from job)


class HAB_OT_face_travel(_WholeMotion):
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
    smoothing: _seconds(
        "Smoothing",
        "Wobbles of the path that are quicker than about this time are ignored",
        FacingOptions.smoothing,
    )
    keep_level: BoolProperty(
        name="Keep Level", description="Leave the attitude at zero as it climbs and dives"
    )

    def job(self, context: Context) -> Job[Outcome]:
        options = FacingOptions(self.bank, self.max_bank, self.smoothing, self.keep_level)
        targets, keying = selected_targets(context), self.keying(context)
        return repairing.face_travel(targets, self.frames_to_play(), options, self.view(), keying)


CLASSES = (HAB_OT_fix, HAB_OT_fix_all, HAB_OT_stabilize, HAB_OT_face_travel)
