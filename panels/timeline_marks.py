"""Draw the listed findings in the Timeline, the Dope Sheet and the Graph Editor."""

from typing import Any

import bpy

from ..core.drawing.marks import marks
from ..scene.compat import present
from ..scene.inspecting import last_scan
from ..scene.sidebar import finding_list
from .painting import faded, paint, theme_colours

_handles: list[tuple[type[bpy.types.Space], Any]] = []


def follow_findings() -> None:
    """Add the draw handlers while there are findings, and else remove them."""
    if not finding_list.rows():
        stop()
    elif not _handles:
        for space in (bpy.types.SpaceDopeSheetEditor, bpy.types.SpaceGraphEditor):
            _handles.append((space, space.draw_handler_add(draw, (), "WINDOW", "POST_PIXEL")))


def stop() -> None:
    while _handles:
        space, handle = _handles.pop()
        space.draw_handler_remove(handle, "WINDOW")


def draw() -> None:
    context, scan = bpy.context, last_scan.last_scan()
    if scan is None or getattr(context.space_data, "mode", "") == "DRIVERS":
        return
    region, rows = present(context.region), finding_list.rows()
    listed = [rows[index] for index in finding_list.listed_indices()]
    playing = {key for key in {row[:2] for row in listed} if last_scan.is_playing(*key)}
    spans = [
        (row.last if row.kind == "SEAM" else row.first, row.last)
        for row in listed
        if row[:2] in playing
    ]
    first, last = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    scale, colours = present(context.preferences).system.ui_scale, theme_colours(context)
    drawing = marks(spans, (first, last), (region.width, region.height), scale)
    paint(drawing, faded(colours) if scan.is_stale else colours)
