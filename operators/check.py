"""Check a shot, walk through what it finds, and convert Euler keys to the safest order."""

import math

from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Operator, OperatorProperties

from ..core.errors import HabError
from ..core.frames import LAST_FRAME, frame_text
from ..core.gimbal import DEFAULT_MARGIN, NEAR_LOCK, GimbalReport
from ..core.jobs import Job, finish
from ..scene import baking, inspecting
from ..scene.compat import OperatorResult, present
from ..scene.inspecting import last_scan, viewing
from ..scene.outcome import Outcome
from ..scene.sidebar import chosen_actions, finding_list
from ..scene.targets import (
    Target,
    active_target,
    current_frame,
    current_scene,
    described,
    find_target,
    names_of,
    selected_targets,
)
from ..scene.timeline import go_to
from .actions import OverActions, actions_option
from .bake import conversion_tolerance
from .base import LongWork, Reporting, wrong_mode

# Another order must be this much further from lock to be worth a conversion.
_WORTHWHILE = math.radians(2)


class _Checking(LongWork, OverActions, Operator):
    """The properties and the work that Check shares with Scan and Gimbal Report."""

    margin: FloatProperty(
        name="Margin",
        description="Mark in the graph where the nose is this near straight up or down",
        subtype="ANGLE",
        default=DEFAULT_MARGIN,
        min=0.0,
        max=math.radians(89),
    )

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        self.draw_actions_and_range(layout, context)
        layout.prop(self, "margin")

    def targets(self, context: Context) -> list[Target]:
        return selected_targets(context)

    def job(self, context: Context) -> Job[Outcome]:
        targets = inspecting.targets_to_check(self.targets(context), outcome := Outcome())
        has_range = any(map(self.properties.is_property_set, ("frame_start", "frame_end")))
        frames = self.frames() if has_range else None
        chosen = chosen_actions.ticked(targets) if self.actions == "CHOSEN" else None
        request = last_scan.Request(
            list(map(names_of, targets)),
            frames,
            [action.name for action in chosen] if chosen else self.actions,
            self.exact_step(),
            self.margin,
            self.run_handlers,
        )
        self.fill_in_range()  # For the redo panel.
        scan = yield from last_scan.run(request, outcome)
        outcome.summary = finding_list.verdict(scan)
        return outcome


class HAB_OT_check(_Checking):
    """List the pops, jumps, flips, loop seams and broken limits of the selection, or with nothing \
selected of all that is animated. It changes nothing"""

    bl_idname = "hab.check"
    bl_label = "Check"
    bl_options = set()

    actions: actions_option(with_auto=True)

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context)

    def targets(self, context: Context) -> list[Target]:
        if objects := chosen_actions.objects_to_check(context):
            return list(objects)
        raise HabError("Nothing in this scene is animated; select an object to check it anyway")


class HAB_OT_scan(_Checking):
    """Check just the selected objects or bones, over the frame range"""

    bl_idname = "hab.scan"
    bl_label = "Check Selected"


class HAB_OT_gimbal_report(_Checking):
    """Check just the selected objects or bones, over the frame range"""

    bl_idname = "hab.gimbal_report"
    bl_label = "Gimbal Report"
    bl_options = {"INTERNAL", "REGISTER", "UNDO"}


class _AfterCheck(Reporting):
    """A mixin for the operators that need the result of a check."""

    bl_options = {"INTERNAL", "UNDO"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) if last_scan.last_scan() else "Press Check first"


class HAB_OT_update_check(_AfterCheck, LongWork, Operator):
    """Check the same objects and actions again, and measure the selection"""

    bl_idname = "hab.update_check"
    bl_label = "Update"
    bl_options = {"INTERNAL"}

    def job(self, context: Context) -> Job[Outcome]:
        yield from last_scan.refresh(outcome := Outcome())
        outcome.summary = finding_list.verdict(present(last_scan.last_scan()))
        return outcome


def _shown(index: int) -> Outcome:
    finding = finding_list.show(index)
    outcome = Outcome(finding.message)
    try:
        finding_list.select_only(finding.target)
    except HabError as error:
        outcome.warn(str(error))
    return outcome


class HAB_OT_show_finding(_AfterCheck, Operator):
    """Select the finding's target, show its action, and go to its frame"""

    bl_idname = "hab.show_finding"
    bl_label = "Show Finding"

    index: IntProperty(name="Finding", description="Its place in the whole list, from 0")

    def execute(self, context: Context) -> OperatorResult:
        return self.reported(lambda: _shown(self.index))


class HAB_OT_next_finding(_AfterCheck, Operator):
    """Show the next finding in the list"""

    bl_idname = "hab.next_finding"
    bl_label = "Next Finding"
    bl_options = {"UNDO"}

    backwards: BoolProperty(name="Previous", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return f"Show the {'previous' if properties.backwards else 'next'} finding in the list"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) if finding_list.visible_indices() else "No finding is listed"

    def execute(self, context: Context) -> OperatorResult:
        indices, active = finding_list.visible_indices(), finding_list.active_index()
        indices = indices[::-1] if self.backwards else indices
        ahead = (
            n for n in indices if active is None or (n < active if self.backwards else n > active)
        )
        return self.reported(lambda: _shown(next(ahead, indices[0])))


class HAB_OT_dismiss_finding(_AfterCheck, Operator):
    """Mark the finding as meant, so that Check leaves it out; or list it again. \
This is saved with the file"""

    bl_idname = "hab.dismiss_finding"
    bl_label = "Dismiss"

    index: IntProperty(name="Finding", description="Its place in the whole list, from 0")
    dismiss: BoolProperty(name="Dismiss", default=True, options={"SKIP_SAVE"})

    def execute(self, context: Context) -> OperatorResult:
        def dismiss() -> Outcome:
            finding = finding_list.finding_at(self.index)
            inspecting.set_dismissed(finding, self.dismiss)
            last_scan.tell_listeners()
            return Outcome(f"{'Dismissed' if self.dismiss else 'Listed again'}: {finding.message}")

        return self.reported(dismiss)


class HAB_OT_stop_viewing(Reporting, Operator):
    """Go back to the action and the strips that played before a finding was shown"""

    bl_idname = "hab.stop_viewing"
    bl_label = "Back to Previous Action"
    bl_options = {"UNDO"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) if viewing.viewed_objects() else "No other action is being shown"

    def execute(self, context: Context) -> OperatorResult:
        def go_back() -> Outcome:
            with last_scan.kept_up_to_date():
                for obj in (objects := viewing.viewed_objects()):
                    viewing.stop_viewing(obj)
                go_to(current_scene(), current_frame())
            return Outcome(f"Gave {described([*objects])} the previous action again")

        return self.reported(go_back)


class HAB_OT_jump_to_frame(Operator):
    """Jump to this frame"""

    bl_idname = "hab.jump_to_frame"
    bl_label = "Jump to Frame"
    bl_options = {"INTERNAL"}

    frame: FloatProperty(name="Frame", min=-LAST_FRAME, max=LAST_FRAME)

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return f"Jump to frame {frame_text(properties.frame)}"

    def execute(self, context: Context) -> OperatorResult:
        go_to(current_scene(), self.frame)
        return {"FINISHED"}


class HAB_OT_select_target(Reporting, Operator):
    """Select this object or bone"""

    bl_idname = "hab.select_target"
    bl_label = "Select"
    bl_options = {"INTERNAL", "UNDO"}

    object_name: StringProperty()
    bone_name: StringProperty()

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context)

    def execute(self, context: Context) -> OperatorResult:
        def select() -> Outcome:
            if (target := find_target(self.object_name, self.bone_name)) is None:
                raise HabError(f'"{self.bone_name or self.object_name}" is not in this scene')
            finding_list.select_only(target)
            return Outcome(f"Selected {described([target])}")

        return self.reported(select)


class HAB_OT_convert_to_best_order(_AfterCheck, LongWork, Operator):
    """Convert the keys of the selection, in every action, to the Euler order that stays \
furthest from lock"""

    bl_idname = "hab.convert_to_best_order"
    bl_label = "Convert to Safest Order"
    bl_options = {"REGISTER", "UNDO"}

    tolerance: conversion_tolerance()

    def job(self, context: Context) -> Job[Outcome]:
        yield from last_scan.refresh()
        scan, selected = present(last_scan.last_scan()), selected_targets(context)
        entries = [scan.entries[n] for n in map(names_of, selected) if n in scan.entries]
        entries = entries or list(filter(None, [scan.entry_for(active_target(context))]))
        reports = {target: entry.report for entry in entries if (target := entry.find())}
        if not reports:
            raise HabError("Nothing that was checked is selected; select what to convert")
        chosen = [t for t, report in reports.items() if _needs_converting(t, report)] or reports
        modes = {target: reports[target].best_order for target in chosen}
        outcome = yield from baking.convert_modes(modes, self.tolerance)
        # In one go, as the conversion is made and Esc could no longer take it back.
        finish(last_scan.refresh())
        return outcome


def _needs_converting(target: Target, report: GimbalReport) -> bool:
    clearance = report.clearance.get(target.rotation_mode, math.pi / 2)
    gain = report.clearance[report.best_order] - clearance
    return (clearance < NEAR_LOCK or bool(report.flips)) and gain > _WORTHWHILE


CLASSES = (
    HAB_OT_check,
    HAB_OT_scan,
    HAB_OT_gimbal_report,
    HAB_OT_update_check,
    HAB_OT_show_finding,
    HAB_OT_next_finding,
    HAB_OT_dismiss_finding,
    HAB_OT_stop_viewing,
    HAB_OT_jump_to_frame,
    HAB_OT_select_target,
    HAB_OT_convert_to_best_order,
)
