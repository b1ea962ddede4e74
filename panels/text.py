"""Labels that wrap or keep their width, as Blender's own are cut short."""

from functools import lru_cache
from typing import Any, TypeAlias

import blf
import bpy
from bpy.types import Context, UILayout

from ..core.angle_text import angle_text
from ..scene.compat import present
from ..scene.targets import uses_radians

# The name of one of Blender's icons, which the stubs list as a literal type.
Icon: TypeAlias = Any


def wrapped_label(
    layout: UILayout, context: Context, text: str, icon: Icon = "NONE", width: float = 0
) -> None:
    """Draw text over as many lines as it needs.

    `width` is in pixels at an interface scale of 1. By default it is the region's.
    """
    preferences = present(context.preferences)
    scale = preferences.system.ui_scale or 1.0
    # Margins, the sidebar's tabs and an icon take the rest.
    room = (width * scale or present(context.region).width) - (56 if icon == "NONE" else 78) * scale
    lines = _lines(text, room, preferences.ui_styles[0].widget.points * scale)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for number, line in enumerate(lines):
        column.label(
            text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False
        )


def angle_label(angle: float, decimals: int = 1) -> str:
    """Return an angle that may have whole turns, in the scene's unit."""
    return angle_text(angle, in_radians=uses_radians(), decimals=decimals, is_wrapped=False)


def text_units(text: str) -> float:
    """Return the width that a label needs, in the units of `ui_units_x`."""
    blf.size(0, present(bpy.context.preferences).ui_styles[0].widget.points)
    return blf.dimensions(0, text)[0] / 20 + 0.5


def draw_name_and_value(layout: UILayout, name: str, value: str) -> None:
    """Draw a name that may be cut short, and on its right a value that never is."""
    row = layout.row(align=True)
    row.label(text=name, translate=False)
    right = row.row(align=True)
    right.alignment, right.ui_units_x = "RIGHT", text_units(value)
    right.label(text=value, translate=False)


@lru_cache(maxsize=64)
def _lines(text: str, room: float, size: float) -> list[str]:
    blf.size(0, size)
    lines = [""]
    for word in text.split():
        if lines[-1] and blf.dimensions(0, f"{lines[-1]} {word}")[0] > room:
            lines.append(word)
        else:
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines
