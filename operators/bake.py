"""The operators that key, bake, clear, convert and restore."""

from math import radians
from typing import cast

from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context, Event, Operator, OperatorProperties

from ..core.channels import EULER_ORDERS
from ..core.errors import HabError
from ..core.jobs import Job, finish
from ..core.report_text import in_lines
from ..scene import baking
from ..scene.compat import OperatorResult, PropertyDefinition, present
from ..scene.outcome import Outcome
from ..scene.targets import Target, current_scene, selected_targets
from ..scene.view import View, panel_view
from .actions import HAB_OT_choose_action, OverActions, actions_from, actions_option
from .base import LongWork, OverRange, Reporting

_KINDS = {
    "ANGLES": "Key the three angles of the selection over the frame range, as custom properties. "
    "The motion stays as it is",
    "ROTATION": "Key the visible rotation of the selection over the frame range into its own "
    "channels, and switch off what the keys replace. Restore takes it back",
}
_MODES = [
    ("QUATERNION", "Quaternion", ""),
    *((order, f"{order} Euler", "") for order in EULER_ORDERS),
    ("AXIS_ANGLE", "Axis Angle", ""),
]
# The most changed curves that the question before a Restore lists.
_MOST_CURVES = 8


def tolerance_option(description: str, default: float = 0.0) -> PropertyDefinition:
    """Return an operator property for a tolerance, as an angle."""
    return FloatProperty(
        name="Tolerance",
        description=description,
        subtype="ANGLE",
        default=default,
        min=0.0,
        soft_max=radians(5),
        step=10,
        precision=2,
    )


def conversion_tolerance() -> PropertyDefinition:
    """Return the tolerance property of the operators that convert keys."""
    description = "Add keys until the motion is within this angle of what it was"
    return tolerance_option(description, baking.DEFAULT_TOLERANCE)


def continuous_option() -> PropertyDefinition:
    """Return the Continuous property of the operators that sample angles."""
    return BoolProperty(
        name="Continuous",
        description="Let the angles run on past a half turn, so that the curves have no jumps",
        default=True,
    )


class HAB_OT_bake(LongWork, OverActions, Operator):
    """Bake the selection over a frame range"""

    bl_idname = "hab.bake"
    bl_label = "Bake"

    into: EnumProperty(name="Into", items=[(k, k.title(), text) for k, text in _KINDS.items()])
    continuous: continuous_option()
    tolerance: tolerance_option(
        "Drop angle keys while the rotation stays within this angle. Zero keeps them all"
    )
    rotation_tolerance: tolerance_option(
        "Drop rotation keys while the rotation stays within this angle. Zero keeps them all"
    )
    interpolation: EnumProperty(
        name="Keys",
        description="How the curves run between the keys",
        items=[
            ("LINEAR", "Linear", "Straight from key to key"),
            ("BEZIER", "Bézier", "Curved. With a tolerance this leaves far fewer keys"),
        ],
    )
    rotation_mode: EnumProperty(
        name="Mode",
        description="The rotation mode that Bake Rotation leaves each target in",
        items=[("OWN", "Keep", "Keep the rotation mode of each target"), *_MODES],
    )

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return _KINDS[properties.into]

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        self.draw_actions_and_range(layout, context)
        layout.prop(self, "into")
        layout.prop(self, "interpolation")
        into_angles = self.into == "ANGLES"
        layout.prop(self, "tolerance" if into_angles else "rotation_tolerance")
        layout.prop(self, "continuous" if into_angles else "rotation_mode")

    def job(self, context: Context) -> Job[Outcome]:
        into_angles = self.into == "ANGLES"
        # A script may give `tolerance` for either kind. One that is only remembered is the angles'.
        is_given = self.properties.is_property_set("tolerance") and not self.options.is_repeat
        if is_given and not into_angles:
            self.rotation_tolerance = self.tolerance
            self.properties.property_unset("tolerance")
        options = baking.BakeOptions(
            into=self.into,
            continuous=self.continuous,
            tolerance=self.tolerance if into_angles else self.rotation_tolerance,
            rotation_mode=None
            if into_angles or self.rotation_mode == "OWN"
            else self.rotation_mode,
            interpolation=self.interpolation,
            actions=actions_from(self.actions, context),
            step=self.exact_step(),
        )
        view = panel_view(current_scene()) if into_angles else View()
        return baking.bake(selected_targets(context), self.frames_to_play(), view, options)


class HAB_OT_key_angles(Reporting, Operator):
    """Record the three angles of the selection on the current frame. This does not move it"""

    bl_idname = "hab.key_angles"
    bl_label = "Record Angles"

    def execute(self, context: Context) -> OperatorResult:
        targets = selected_targets(context)
        return self.reported(
            lambda: finish(baking.key_angles(targets, panel_view(current_scene())))
        )


class _NeedsBakedAngles(Reporting):
    """The base of the operators that are greyed out until the selection has baked angles."""

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        if reason := super().unavailable(context):
            return reason
        is_baked = any(map(baking.has_baked_angles, selected_targets(context)))
        return None if is_baked else "Nothing selected has baked angles"


class HAB_OT_clear_angles(_NeedsBakedAngles, Operator):
    """Remove the baked angle curves and properties of the selection"""

    bl_idname = "hab.clear_angles"
    bl_label = "Clear Baked Angles"

    actions: actions_option()

    def execute(self, context: Context) -> OperatorResult:
        targets = selected_targets(context)
        return self.reported(
            lambda: baking.clear_angles(targets, actions_from(self.actions, context))
        )


class HAB_OT_rotation_from_angles(_NeedsBakedAngles, LongWork, OverRange, Operator):
    """Turn the edited angle curves of the selection into rotation keys. Restore takes it back"""

    bl_idname = "hab.rotation_from_angles"
    bl_label = "Angles to Rotation"

    def draw(self, context: Context) -> None:
        self.draw_range(present(self.layout))

    def job(self, context: Context) -> Job[Outcome]:
        return baking.rotation_from_angles(
            filter(baking.has_baked_angles, selected_targets(context)), self.frames()
        )


class HAB_OT_convert_rotation_mode(LongWork, Operator):
    """Change the rotation mode of the selection, and convert its keys in every action and strip"""

    bl_idname = "hab.convert_rotation_mode"
    bl_label = "Convert Rotation Mode"
    bl_property = "mode"

    mode: EnumProperty(name="Mode", description="The new rotation mode", items=_MODES)
    tolerance: conversion_tolerance()

    def job(self, context: Context) -> Job[Outcome]:
        return baking.convert_rotation_mode(selected_targets(context), self.mode, self.tolerance)


class _NeedsBackup(Reporting):
    """The base of Restore and Discard Backup. A click asks first; a script does not."""

    bl_label: str

    def question(self, targets: list[Target]) -> list[str]:
        """Return the paragraphs that say what the operator is about to do."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        try:
            paragraphs = self.question(selected_targets(context))
        except HabError as error:
            return self._refuse(str(error))
        return present(context.window_manager).invoke_confirm(
            cast(Operator, self),
            event,
            message="\n".join(map(in_lines, paragraphs)),
            confirm_text=self.bl_label,
            icon="WARNING",
        )

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        if reason := super().unavailable(context):
            return reason
        has_backup = any(map(baking.can_be_restored, selected_targets(context)))
        return None if has_backup else "Nothing selected has a backup"


class HAB_OT_restore(_NeedsBackup, Operator):
    """Bring back the keys, constraints, drivers and rotation modes that the selection had \
before its first rotation bake, conversion or import"""

    bl_idname = "hab.restore"
    bl_label = "Restore"

    def question(self, targets: list[Target]) -> list[str]:
        summary = baking.summarize_backups(targets)
        paragraphs = [f"This undoes {summary}."]
        if changed := summary.changed_curves:
            paragraphs += ["These curves have been changed since, and will lose those changes:"]
            paragraphs += [f"• {curve}" for curve in changed[:_MOST_CURVES]]
            if len(changed) > _MOST_CURVES:
                paragraphs += [f"and {len(changed) - _MOST_CURVES:,} more"]
        if summary.is_from_version_1:
            paragraphs += ["The backup is too old to tell whether its curves were changed since."]
        return paragraphs

    def execute(self, context: Context) -> OperatorResult:
        return self.reported(lambda: baking.restore(selected_targets(context)))


class HAB_OT_discard_backup(_NeedsBackup, Operator):
    """Keep the selection as it is now, and drop what Restore would bring back"""

    bl_idname = "hab.discard_backup"
    bl_label = "Discard Backup"

    def question(self, targets: list[Target]) -> list[str]:
        try:
            summary = baking.summarize_backups(targets, with_tied=False)
        except HabError:  # Discarding is the remedy for a backup that cannot be read.
            return ["Restore will no longer be able to undo the edits of the selection."]
        return [f"Restore will no longer be able to undo {summary}."]

    def execute(self, context: Context) -> OperatorResult:
        return self.reported(lambda: baking.discard_backup(selected_targets(context)))


CLASSES = (
    HAB_OT_choose_action,
    HAB_OT_bake,
    HAB_OT_key_angles,
    HAB_OT_clear_angles,
    HAB_OT_rotation_from_angles,
    HAB_OT_convert_rotation_mode,
    HAB_OT_restore,
    HAB_OT_discard_backup,
)
