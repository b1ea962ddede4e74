"""The Selection sub-panel: the angles of each selected target."""

from collections.abc import Sequence

from bpy.types import Context, Panel, UILayout

from ..core.angle_text import angle_text
from ..core.conventions import CONVENTIONS
from ..core.errors import HabError
from ..scene.inspecting import Display, display
from ..scene.targets import (
    active_target,
    current_scene,
    selected_targets,
    settings_of,
    uses_radians,
)
from .sidebar import SidebarPanel

_MOST_ROWS = 6


class HAB_PT_selection(SidebarPanel, Panel):
    bl_label = "Selection"
    bl_parent_id = "HAB_PT_angles"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return len(selected_targets(context)) > 1

    def draw(self, context: Context) -> None:
        targets, in_radians = selected_targets(context), uses_radians()
        listed, column = targets[:_MOST_ROWS], self.layout.column(align=True)
        if (active := active_target(context)) in targets[_MOST_ROWS:] and active:
            listed[-1] = active
        column.scale_y = 0.85
        heading = column.row()
        heading.active = False
        _draw_row(heading, "", CONVENTIONS[settings_of(current_scene()).convention].angle_labels)
        readings: list[Display] = []
        for target in listed:
            try:
                readings.append(shown := display.display_for(target, current_scene()))
            except HabError:
                _draw_row(column, target.name, ["No angles"])
                continue
            texts = [
                angle_text(angle, in_radians=in_radians, is_wrapped=not shown.is_driven)
                for angle in shown.field_angles
            ]
            _draw_row(column, target.name, [text.removesuffix(" rad") for text in texts])
        if len(targets) > _MOST_ROWS:
            column.label(text=f"and {len(targets) - _MOST_ROWS:,} more")
        if len(targets) == len(readings) == 2:
            between = angle_text(display.between_noses(*readings), in_radians=in_radians)
            self.layout.label(text=f"Their noses are {between} apart")


def _draw_row(layout: UILayout, name: str, texts: Sequence[str]) -> None:
    row = layout.split(factor=0.31, align=True)
    row.label(text=name, translate=False)
    cells = row.split(align=True)
    for text in texts:
        cell = cells.row(align=True)
        cell.alignment = "RIGHT"
        cell.label(text=text, translate=False)
