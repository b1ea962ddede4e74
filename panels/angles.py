"""The main panel: the three angles, the overlays' switches, the front and the link."""

from contextlib import suppress

from bpy.types import Context, Panel, UILayout

from ..core.angle_text import angle_text
from ..core.errors import HabError
from ..scene import linking
from ..scene.animation import ANGLE_PROPS, link_of
from ..scene.compat import Untyped
from ..scene.inspecting import SHORT_NOTES, Display, display, display_of
from ..scene.sidebar import fields
from ..scene.targets import (
    Target,
    active_target,
    ancestors,
    current_scene,
    is_bone,
    name_of,
    uses_radians,
)
from ..scene.view import panel_view
from .sidebar import SidebarPanel, draw_switches
from .text import wrapped_label

_LINK_NAMES = {
    "NONE": "Link: None",
    "DRIVE": "Link: Angles Drive Rotation",
    "FOLLOW": "Link: Angles Follow Rotation",
}
# Blender colours only a field that has a curve of its own, so these show the rotation's keys.
_KEY_ICONS = {"KEYED": "KEYTYPE_KEYFRAME_VEC", "ANIMATED": "DECORATE_ANIMATE", "STILL": "DECORATE"}


class HAB_PT_angles(SidebarPanel, Panel):
    bl_label = "Heading Attitude Bank"

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        try:
            target, shown = display_of(context)
        except HabError as error:
            wrapped_label(layout, context, str(error), "INFO")
            if unreadable := active_target(context):
                _draw_front_and_link(layout, context, unreadable)
            return
        key_state = "STILL" if shown.is_driven else display.key_state(target)
        _draw_name(layout, target, [note for note in shown.notes if note in SHORT_NOTES])
        column = layout.column(align=True)
        _draw_fields(column, target, shown, key_state)
        _draw_status(column, target, shown, key_state)
        _draw_buttons(layout)
        column = layout.column(align=True)
        draw_switches(
            column.row(align=True), context, show_indicator="Indicator", show_axes="Nose and Angles"
        )
        row = column.row(align=True)
        row.operator("hab.scan")  # Its own sub-panel may be out of sight.
        row.operator("hab.add_readout")
        for note in shown.notes:
            if note not in SHORT_NOTES:
                wrapped_label(layout, context, note, "ERROR")
        _draw_front_and_link(layout, context, target)


def _draw_name(layout: Untyped, target: Target, notes: list[str]) -> None:
    """Draw the name. Notes come and go with the frame, so they share its line."""
    row = layout.row(align=True)
    icon = "BONE_DATA" if is_bone(target) else "OBJECT_DATA"
    row.label(text=target.name, icon=icon, translate=False)
    if notes:
        right = row.row()
        right.alignment = "RIGHT"
        is_lock = len(notes) == 1 and "lock" in notes[0]
        text = notes[0] if is_lock else ", ".join(map(SHORT_NOTES.__getitem__, notes))
        right.label(text=text.capitalize(), icon="ERROR")


def _draw_fields(layout: Untyped, target: Target, shown: Display, key_state: str) -> None:
    holder = target
    props = ANGLE_PROPS if shown.is_driven else fields.NAMES
    if not (shown.is_driven or fields.has_own_fields(target)):
        holder, props = current_scene().hab, fields.SCENE_NAMES
    row = layout.row(align=True)
    column = row.column(align=True)
    column.use_property_decorate = shown.is_driven
    for prop, label in zip(props, shown.view.rules.angle_labels, strict=True):
        column.prop(holder, prop, text=label)
    if not shown.is_driven:
        dots = row.column(align=True)
        for _ in props:
            dots.operator("hab.key_frame", text="", icon=_KEY_ICONS[key_state], emboss=False)


def _draw_status(layout: UILayout, target: Target, shown: Display, key_state: str) -> None:
    """Draw one line under the fields. It is always there, so that no button moves."""
    row, text = layout.row(), _how_measured(target, shown)
    if other := shown.other_angles:
        texts = (
            angle_text(a, in_radians=uses_radians(), is_wrapped=shown.is_driven) for a in other
        )
        text = f"{'Pose' if shown.is_driven else 'Baked'}: {', '.join(texts)}"
    elif shown.lost_turns and not shown.is_driven:
        text = "Whole turns need a link, below"
    else:
        row.active = False
        text += "; keyed here" * (key_state == "KEYED")
    row.alignment = "RIGHT"
    row.label(text=text, translate=False)


def _draw_buttons(layout: UILayout) -> None:
    row = layout.row()
    row.operator("hab.key_frame")
    level = row.row(align=True)
    level.operator("hab.level")
    level.menu("HAB_MT_level", text="", icon="DOWNARROW_HLT")
    clipboard = row.row(align=True)
    clipboard.operator("hab.copy_angles", text="", icon="COPYDOWN")
    clipboard.operator("hab.paste_angles", text="", icon="PASTEDOWN")


def _draw_front_and_link(layout: Untyped, context: Context, target: Target) -> None:
    column, link = layout.column(), link_of(target)
    front, staleness = "Set Front", None
    with suppress(HabError):  # The line above says why.
        view = panel_view(current_scene())
        nose = view.axes_of(target)[0]
        front += f" (Nose Is {nose if isinstance(nose, str) else 'Custom'})"
        staleness = linking.staleness(target, view)
    column.operator_menu_enum("hab.set_front", "front", text=front)
    column.operator_menu_enum("hab.link", "kind", text=_LINK_NAMES[link])
    if staleness:
        wrapped_label(column, context, staleness, "INFO")
        column.operator("hab.link", text="Update Link", icon="FILE_REFRESH").kind = link
    elif link == "DRIVE":
        why = "R does nothing, as the angles drive the rotation. Edit them above"
        wrapped_label(column, context, why, "INFO")


def _how_measured(target: Target, shown: Display) -> str:
    """Return the view in words, as its settings are in a closed sub-panel."""
    view = shown.view
    words = [f"relative to {name_of(reference)}" for reference in view.references]
    if not words:
        parent = next(ancestors(target), None) if shown.is_driven else None
        words = [f"from rest on {parent.name}" if parent else f"{view.space.lower()} angles"]
    words += ["inverse"] * view.inverse + ["Y up"] * (view.rules.zero_and_up[1] == "Y")
    text = ", ".join(words)
    return text[:1].upper() + text[1:]
