"""Set the front, link the angles to the rotation, and key the pose."""

from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import Context, Event, Menu, Operator

from ..core.jobs import Job
from ..scene import linking, steering
from ..scene.compat import OperatorResult, present
from ..scene.outcome import Outcome
from ..scene.sidebar import fields
from ..scene.targets import active_target, current_scene, owners_of, selected_targets
from ..scene.view import panel_view
from .base import LongWork, Reporting

_FRONTS = (
    ("-Y", "Facing -Y", "It looks at you in the Front view, as Blender's characters do"),
    ("Y", "Facing +Y", "It looks at you in the Back view"),
    ("X", "Facing +X", "It looks at you in the Right view"),
    ("-X", "Facing -X", "It looks at you in the Left view"),
    ("Z", "Facing +Z, Y Up", "It looks at you in the Top view, as a model from a Y-up tool may"),
    ("-Z", "Facing -Z, Y Up", "It looks at you in the Bottom view"),
)
_LINKS = (
    ("DRIVE", "Angles Drive Rotation", "Animate the three angles. Rotation keys become angle keys"),
    (
        "FOLLOW",
        "Angles Follow Rotation",
        "Keep the true angles in properties, to drive other things",
    ),
    ("NONE", "None", "End the link, and keep the motion as ordinary keys"),
)


class HAB_OT_set_front(Reporting, Operator):
    """Say that as it stands, at rest, the selection is upright and faces this way. \
An armature sets the nose and top of all its bones"""

    bl_idname = "hab.set_front"
    bl_label = "Set Front"

    front: EnumProperty(name="Front", items=_FRONTS, options={"SKIP_SAVE"})

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if context.mode == "POSE" else super().unavailable(context)

    def execute(self, context: Context) -> OperatorResult:
        def set_front() -> Outcome:
            objects = owners_of(selected_targets(context)) or [present(context.object)]
            up = panel_view(current_scene()).rules.zero_and_up[1]
            return steering.set_front(objects, self.front, up)

        return self.reported(set_front)


class HAB_OT_link(LongWork, Operator):
    """Tie the angle properties of the selection to its rotation, by drivers that need no add-on"""

    bl_idname = "hab.link"
    bl_label = "Link Angles"

    kind: EnumProperty(name="Link", items=_LINKS, options={"SKIP_SAVE"})

    def job(self, context: Context) -> Job[Outcome]:
        return linking.link(selected_targets(context), self.kind, panel_view(current_scene()))


class HAB_OT_key_frame(Reporting, Operator):
    """Key the pose of the selection on this frame: its rotation, or the angles that drive it"""

    bl_idname = "hab.key_frame"
    bl_label = "Key Frame"

    def execute(self, context: Context) -> OperatorResult:
        return self.reported(lambda: steering.key_pose(selected_targets(context)))


class HAB_OT_key_field(Reporting, Operator):
    """Key the rotation that this field shows"""

    bl_idname = "hab.key_field"
    bl_label = "Insert Keyframes"
    bl_options = {"INTERNAL", "UNDO"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        _, path, _ = getattr(context, "property", None) or (None, "", 0)
        is_ours = path.endswith(fields.NAMES) or path in (f"hab.{n}" for n in fields.SCENE_NAMES)
        return None if is_ours and active_target(context) else "Point at one of the three angles"

    def execute(self, context: Context) -> OperatorResult:
        targets = [target] if (target := active_target(context)) else []
        return self.reported(lambda: steering.key_pose(targets))


class HAB_OT_sense_alt(Operator):
    """Find out whether Alt is down: it finishes if so, and cancels if not"""

    bl_idname = "hab.sense_alt"
    bl_label = "Sense Alt"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        return {"FINISHED" if event.alt else "CANCELLED"}


def is_alt_down() -> bool:
    context = bpy.context
    operators: Any = bpy.ops
    in_sidebar = context.region and context.region.type == "UI"
    return bool(in_sidebar) and "FINISHED" in operators.hab.sense_alt("INVOKE_DEFAULT")


def field_menu_entry(menu: Menu, context: Context) -> None:
    if not HAB_OT_key_field.unavailable(context):
        present(menu.layout).separator()
        present(menu.layout).operator("hab.key_field", icon="KEY_HLT")


CLASSES = (HAB_OT_set_front, HAB_OT_link, HAB_OT_key_frame, HAB_OT_key_field, HAB_OT_sense_alt)
