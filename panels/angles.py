"""The main panel: the three angles, the front and the link."""

from contextlib import suppress
from typing import Any

from bpy.types import Panel

from ..core.errors import HabError
from ..scene import linking
from ..scene.animation import ANGLE_PROPS, link_of
from ..scene.inspecting import SHORT_NOTES, display_of
from ..scene.sidebar import fields
from ..scene.targets import Target, active_target, ancestors, is_bone, name_of
from ..scene.view import View, panel_view
from .sidebar import SidebarPanel
from .text import wrapped_label

_LINK_NAMES = {"NONE": "None", "DRIVE": "Drive Rotation", "FOLLOW": "Follow Rotation"}


class HAB_PT_angles(SidebarPanel, Panel):
    bl_label = "Heading Attitude Bank"

    def draw(self, context: Any) -> None:
        layout, target = self.split_layout(), active_target(context)
        link = link_of(target) if target else "NONE"
        try:
            target, shown = display_of(context)
        except HabError as error:
            wrapped_label(layout, context, str(error), "INFO")
            if target:
                _draw_front_and_link(layout, context, target, link)
            return
        _draw_name(layout, target, [note for note in shown.notes if note in SHORT_NOTES])
        _draw_fields(layout, context, target, shown.view, link == "DRIVE")
        if measured := _how_measured(target, shown.view, link == "DRIVE"):
            wrapped_label(layout, context, measured, "ORIENTATION_LOCAL")
        _draw_buttons(layout)
        for note in shown.notes:
            if note not in SHORT_NOTES:
                wrapped_label(layout, context, note, "ERROR")
        _draw_front_and_link(layout, context, target, link)


def _draw_name(layout: Any, target: Target, notes: list[str]) -> None:
    """Notes come and go with the frame, so they share this line and move nothing."""
    row = layout.row(align=True)
    icon = "BONE_DATA" if is_bone(target) else "OBJECT_DATA"
    row.label(text=target.name, icon=icon, translate=False)
    if notes:
        right = row.row()
        right.alignment = "RIGHT"
        is_lock = len(notes) == 1 and "lock" in notes[0]
        text = notes[0] if is_lock else ", ".join(map(SHORT_NOTES.__getitem__, notes))
        right.label(text=text.capitalize(), icon="ERROR")


def _draw_fields(layout: Any, context: Any, target: Target, view: View, is_driven: bool) -> None:
    holder: Any = target
    props = ANGLE_PROPS if is_driven else fields.NAMES
    if not (is_driven or fields.has_own_fields(target)):
        holder, props = context.scene.hab, fields.SCENE_NAMES
    column = layout.column(align=True)
    column.use_property_decorate = is_driven
    for prop, label in zip(props, view.rules.angle_labels, strict=True):
        column.prop(holder, prop, text=label)


def _draw_buttons(layout: Any) -> None:
    row = layout.row()
    row.operator("hab.key_frame")
    level = row.row(align=True)
    level.operator("hab.level")
    level.menu("HAB_MT_level", text="", icon="DOWNARROW_HLT")
    clipboard = row.row(align=True)
    clipboard.operator("hab.copy_angles", text="", icon="COPYDOWN")
    clipboard.operator("hab.paste_angles", text="", icon="PASTEDOWN")


def _draw_front_and_link(layout: Any, context: Any, target: Target, link: str) -> None:
    def labelled(text: str) -> Any:
        split = column.split(factor=0.4)
        left = split.row()
        left.alignment = "RIGHT"
        left.label(text=text, translate=False)
        return split

    column = layout.column()
    nose_text, staleness = "Nose", None
    with suppress(HabError):  # The line above says why.
        view = panel_view(context.scene)
        nose = view.axes_of(target)[0]
        nose_text = f"Nose {nose}" if isinstance(nose, str) else "Custom Nose"
        staleness = linking.staleness(target, view)
    labelled(nose_text).operator_menu_enum("hab.set_front", "front", text="Set Front")
    labelled("Link").operator_menu_enum("hab.link", "kind", text=_LINK_NAMES[link])
    if staleness:
        wrapped_label(column, context, staleness, "INFO")
        column.operator("hab.link", text="Update Link", icon="FILE_REFRESH").kind = link


def _how_measured(target: Target, view: View, is_driven: bool) -> str:
    """Settings in a closed sub-panel change the numbers, so say when they do."""
    words = [f"relative to {name_of(reference)}" for reference in view.references]
    if not words and is_driven:
        parent = next(ancestors(target), None)
        words = [f"from rest on {parent.name}" if parent else f"{view.space.lower()} angles"]
    elif view.space == "LOCAL":
        words.append("local")
    words += ["inverse"] * view.inverse + ["Y up"] * (view.rules.zero_and_up[1] == "Y")
    text = ", ".join(words)
    return text[:1].upper() + text[1:]
