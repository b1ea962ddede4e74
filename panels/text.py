"""Labels that wrap, as Blender's own are cut short."""

from functools import lru_cache

import blf

from ..scene.compat import Untyped


def wrapped_label(
    layout: Untyped, context: Untyped, text: str, icon: str = "NONE", width: float = 0
) -> None:
    """Draw text over as many lines as it needs.

    `width` is in pixels at an interface scale of 1. By default it is the region's.
    """
    preferences = context.preferences
    scale = preferences.system.ui_scale or 1.0
    # Margins, the sidebar's tabs and an icon take the rest.
    room = (width * scale or context.region.width) - (56 if icon == "NONE" else 78) * scale
    lines = _lines(text, room, preferences.ui_styles[0].widget.points * scale)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for number, line in enumerate(lines):
        column.label(
            text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False
        )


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
