"""The main panel: the three angles, and the buttons that key, level and bake them."""

from contextlib import suppress

from bpy.types import Context, Object, Panel, UILayout

from ..core.angle_text import angle_text
from ..core.errors import HabError
from ..core.limits import JOINT_ANGLES, VIEW_ANGLES
from ..scene import linking
from ..scene.animation import ANGLE_PROPS, link_of
from ..scene.inspecting import (
    SHORT_NOTES,
    Display,
    display,
    display_of,
    exceeded_limits,
    read_joint,
)
from ..scene.sampling import CurrentFrame
from ..scene.sidebar import fields
from ..scene.targets import (
    Target,
    active_target,
    ancestors,
    current_scene,
    is_bone,
    name_of,
    settings_of,
    type_of,
    uses_radians,
)
from ..scene.view import panel_view
from .sidebar import SidebarPanel, button, draw_space, last_options
from .text import Icon, angle_label, wrapped_label

# Blender colours only a field that has a curve of its own, so these show the rotation's keys.
_KEY_ICONS: dict[str, Icon] = {
    "KEYED": "KEYTYPE_KEYFRAME_VEC",
    "ANIMATED": "DECORATE_ANIMATE",
    "STILL": "DECORATE",
}


class HAB_PT_angles(SidebarPanel, Panel):
    bl_label = "Heading Attitude Bank"

    def draw(self, context: Context) -> None:
        layout, target = self.split_layout(), active_target(context)
        try:
            target, shown = display_of(context)
        except HabError as error:
            wrapped_label(layout, context, str(error), "INFO")
            draw_space(layout, settings_of(current_scene()))
            notes = []
        else:
            _draw_reading(layout, target, shown)
            notes = [note for note in shown.notes if note not in SHORT_NOTES]
        _draw_buttons(layout, context, target)
        for note in notes:
            wrapped_label(layout, context, note, "ERROR")
        if target:
            _draw_link_state(layout, context, target)


def _draw_reading(layout: UILayout, target: Target, shown: Display) -> None:
    key_state = "STILL" if shown.is_driven else display.key_state(target)
    now, outside, joint = CurrentFrame([], update=False), set(), None
    with suppress(HabError):  # A parent with no size, or a reference that is gone.
        joint = read_joint(target, now) if is_bone(target) else None
        outside = exceeded_limits(target, now)
    _draw_name(layout, target, [note for note in shown.notes if note in SHORT_NOTES])
    draw_space(layout, settings_of(current_scene()))
    column = layout.column(align=True)
    _draw_fields(column, target, shown, key_state, outside)
    if joint:
        row = column.row()
        for name, angle in zip(JOINT_ANGLES, joint, strict=True):
            cell = row.row()
            cell.alert = name in outside
            cell.label(text=f"{name.title()} {angle_label(angle)}", translate=False)
    is_plain = _how_measured(target, shown) == f"{shown.view.space.title()} angles"
    # Bend and twist take the place of a plain status, so that selecting a bone moves no button.
    if not (joint and is_plain) or shown.stored or shown.lost_turns:
        _draw_status(column, target, shown, key_state)


def _draw_name(layout: UILayout, target: Target, notes: list[str]) -> None:
    """Draw the name. Notes come and go with the frame, so they share its line."""
    row = layout.row(align=True)
    icon: Icon = type_of(target).icon
    row.label(text=target.name, icon=icon, translate=False)
    if notes:
        right = row.row()
        right.alignment = "RIGHT"
        is_lock = len(notes) == 1 and "lock" in notes[0]
        text = notes[0] if is_lock else ", ".join(map(SHORT_NOTES.__getitem__, notes))
        right.label(text=text.capitalize(), icon="ERROR")


def _draw_fields(
    layout: UILayout, target: Target, shown: Display, key_state: str, outside: set[str]
) -> None:
    holder = target
    props = ANGLE_PROPS if shown.is_driven else fields.NAMES
    if not (shown.is_driven or fields.has_own_fields(target)):
        holder, props = settings_of(current_scene()), fields.SCENE_NAMES
    row = layout.row(align=True)
    column = row.column(align=True)
    column.use_property_decorate = shown.is_driven
    for prop, name, label in zip(props, VIEW_ANGLES, shown.view.rules.angle_labels, strict=True):
        column.alert = name in outside
        column.prop(holder, prop, text=label)
    if not shown.is_driven:
        dots = row.column(align=True)
        for _ in props:
            dots.operator("hab.key_frame", text="", icon=_KEY_ICONS[key_state], emboss=False)


def _draw_status(layout: UILayout, target: Target, shown: Display, key_state: str) -> None:
    """Draw one line under the fields. It stays as the frame changes, so that no button moves."""
    row, text = layout.row(), _how_measured(target, shown)
    if other := shown.other_angles:
        texts = (
            angle_text(a, in_radians=uses_radians(), is_wrapped=shown.is_driven) for a in other
        )
        text = f"{'Pose' if shown.is_driven else 'Baked'}: {', '.join(texts)}"
    elif shown.lost_turns and not shown.is_driven:
        text = "Whole turns need a link, in Setup"
    else:
        row.active = False
        text += "; keyed here" * (key_state == "KEYED")
    row.alignment = "RIGHT"
    row.label(text=text, translate=False)


def _draw_buttons(layout: UILayout, context: Context, target: Target | None) -> None:
    row = layout.row()
    row.operator("hab.key_frame")
    level, is_camera = row.row(align=True), isinstance(target, Object) and target.type == "CAMERA"
    button(level, "hab.level", "Level", keep_attitude=is_camera)
    level.menu("HAB_MT_level", text="", icon="DOWNARROW_HLT")
    clipboard = row.row(align=True)
    clipboard.operator("hab.copy_angles", text="", icon="COPYDOWN")
    clipboard.operator("hab.paste_angles", text="", icon="PASTEDOWN")
    # That choice is in a closed sub-panel.
    which = {"ALL": " in All Actions", "CHOSEN": " in Chosen Actions"}
    text = "Bake Angles" + which.get(last_options(context, "hab.bake").actions, "")
    button(layout, "hab.bake", text, "GRAPH", into="ANGLES")


def _draw_link_state(layout: UILayout, context: Context, target: Target) -> None:
    link, staleness = link_of(target), None
    with suppress(HabError):  # The first line says why.
        staleness = linking.staleness(target, panel_view(current_scene()))
    if staleness:
        wrapped_label(layout, context, staleness, "INFO")
        button(layout, "hab.link", "Update Link", "FILE_REFRESH", kind=link)
    elif link == "DRIVE":
        why = "R does nothing, as the angles drive the rotation. Edit them above"
        wrapped_label(layout, context, why, "INFO")


def _how_measured(target: Target, shown: Display) -> str:
    """Return the view in words, as most of its settings are in a closed sub-panel."""
    view = shown.view
    words = [f"relative to {name_of(reference)}" for reference in view.references]
    if not words:
        parent = next(ancestors(target), None) if shown.is_driven else None
        words = [f"from rest on {parent.name}" if parent else f"{view.space.lower()} angles"]
    words += ["inverse"] * view.inverse + ["Y up"] * (view.rules.zero_and_up[1] == "Y")
    text = ", ".join(words)
    return text[:1].upper() + text[1:]
