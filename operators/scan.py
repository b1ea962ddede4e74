"""Scan a shot, jump to what it finds, and convert Euler keys to the safest order."""

import math

import bpy
from bpy.props import FloatProperty, StringProperty
from bpy.types import Context, Operator

from ..core.errors import HabError
from ..core.frames import LAST_FRAME
from ..core.gimbal import DEFAULT_MARGIN
from ..core.jobs import Job, finish
from ..scene import baking, compat
from ..scene.compat import Untyped
from ..scene.inspecting import last_scan
from ..scene.outcome import Outcome
from ..scene.targets import (
    Target,
    active_target,
    bones_of,
    described,
    find_target,
    is_bone,
    owner_of,
    selected_targets,
)
from ..scene.timeline import go_to
from .actions import OverActions, actions_from
from .bake import conversion_tolerance
from .base import LongWork, Reporting, wrong_mode


def _scanned(
    context: Context, targets: list[Target], request: last_scan.Request, outcome: Outcome
) -> Job[last_scan.Scan]:
    return last_scan.run(targets, request, actions_from(request.actions, context), outcome)


class _Scanning(LongWork, OverActions, Operator):
    """The properties and the work that Scan shares with its older name, Gimbal Report."""

    margin: FloatProperty(
        name="Margin",
        description="Report the frames where the nose is this near straight up or down",
        subtype="ANGLE",
        default=DEFAULT_MARGIN,
        min=0.0,
        max=math.radians(89),
    )

    def draw(self, context: Context) -> None:
        layout: Untyped = self.layout
        self.draw_actions_and_range(layout, context)
        layout.prop(self, "margin")

    def job(self, context: Context) -> Job[Outcome]:
        targets, outcome = selected_targets(context), Outcome()
        request = last_scan.Request(
            self.frames_to_play(), self.margin, self.actions, self.exact_step()
        )
        scan = yield from _scanned(context, targets, request, outcome)
        outcome.summary = f"Scanned {described(targets)}"
        if found := scan.worst_first():
            outcome.summary += f": {len(found)} with keys that flip or are near gimbal lock"
        return outcome


class HAB_OT_scan(_Scanning):
    """Find how far and how fast the selection turns over the frame range, and any gimbal lock. \
Shows a graph and a trail, and changes nothing"""

    bl_idname = "hab.scan"
    bl_label = "Scan"


class HAB_OT_gimbal_report(_Scanning):
    """Scan the selection over the frame range"""

    bl_idname = "hab.gimbal_report"
    bl_label = "Gimbal Report"


class HAB_OT_jump_to_frame(Operator):
    """Jump to this frame"""

    bl_idname = "hab.jump_to_frame"
    bl_label = "Jump to Frame"
    bl_options = {"INTERNAL"}

    frame: FloatProperty(name="Frame", min=-LAST_FRAME, max=LAST_FRAME)

    def execute(self, context: Untyped) -> set[Untyped]:
        go_to(context.scene, self.frame)
        return {"FINISHED"}


class HAB_OT_select_target(Reporting, Operator):
    """Select this, and show what the scan found"""

    bl_idname = "hab.select_target"
    bl_label = "Select"
    bl_options = {"INTERNAL", "UNDO"}

    object_name: StringProperty()
    bone_name: StringProperty()

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context)

    def execute(self, context: Untyped) -> set[Untyped]:
        def select() -> Outcome:
            target: Untyped = find_target(self.object_name, self.bone_name)
            if target is None or not owner_of(target).visible_get():
                raise HabError(f'"{self.object_name}" is hidden or gone; show it, or scan again')
            obj, mode = owner_of(target), "POSE" if is_bone(target) else "OBJECT"
            if context.mode == "POSE" and (obj.mode, mode) != ("POSE", "POSE"):
                bpy.ops.object.mode_set(mode="OBJECT")
            for other in context.selected_objects if context.mode == "OBJECT" else ():
                other.select_set(False)
            obj.select_set(True)
            context.view_layer.objects.active = obj
            if is_bone(target):
                bpy.ops.object.mode_set(mode="POSE")
                for bone in bones_of(obj):
                    compat.select_bone(bone, bone == target)
                obj.data.bones.active = target.bone
            return Outcome(f"Selected {described([target])}")

        with last_scan.kept_up_to_date():
            return self.reported(select)


class HAB_OT_convert_to_best_order(LongWork, Operator):
    """Convert the keys of the selection, in every action, to the Euler order that stays \
furthest from lock"""

    bl_idname = "hab.convert_to_best_order"
    bl_label = "Convert to Safest Order"

    tolerance: conversion_tolerance()

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        scan = last_scan.last_scan()
        if scan is None or scan.is_out_of_date():
            return "Scan the range first: there is no scan, or it is out of date"
        return wrong_mode(context)

    def job(self, context: Context) -> Job[Outcome]:
        scan: Untyped = last_scan.last_scan()
        chosen = scan.entries_for(selected_targets(context))
        chosen = [entry for entry in chosen if entry.needs_converting] or chosen
        modes = {e.find(): e.best_order for e in chosen or [scan.entry_for(active_target(context))]}
        outcome = yield from baking.convert_modes(modes, self.tolerance)
        # In one go, as the conversion is made and Esc could no longer take it back.
        finish(_scanned(context, [entry.find() for entry in scan.entries], scan.request, Outcome()))
        return outcome


CLASSES = (
    HAB_OT_scan,
    HAB_OT_gimbal_report,
    HAB_OT_jump_to_frame,
    HAB_OT_select_target,
    HAB_OT_convert_to_best_order,
)
