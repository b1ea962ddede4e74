"""The two viewport overlays. The draw handler exists only while one of them is on."""

from typing import Any

import bpy
from mathutils import Matrix, Vector

from ..core.drawing import arcs, indicator
from ..core.drawing.indicator import Box
from ..core.errors import HabError
from ..scene.inspecting import Display, display_of
from ..scene.targets import uses_radians
from .painting import paint, release, theme_colours

_handle: object = None


def follow_settings() -> None:
    """Add or remove the draw handler, after anything that may have changed the switches."""
    global _handle
    if not any(_is_on(scene) for scene in bpy.data.scenes):
        stop()
    elif _handle is None:
        _handle = bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", "POST_PIXEL")


def stop() -> None:
    global _handle
    if _handle is not None:
        bpy.types.SpaceView3D.draw_handler_remove(_handle, "WINDOW")
        _handle = None
        release()


def draw() -> None:
    context: Any = bpy.context
    if not (_is_on(context.scene) and context.space_data.overlay.show_overlays):
        return
    try:
        _, shown = display_of(context)
    except HabError:
        return  # The panel says why.
    settings, view = context.scene.hab, shown.view
    scale, colours = context.preferences.system.ui_scale, theme_colours(context)
    in_radians = uses_radians()
    if settings.show_axes:
        drawing = arcs.arcs(
            shown.angles,
            view.rules,
            *_projected(context, shown, arcs.RADIUS * scale),
            scale,
            inverse=view.inverse,
            in_radians=in_radians,
        )
        paint(drawing, colours, plates=True)
    quad_views = context.space_data.region_quadviews  # The last is the free one.
    if settings.show_indicator and not (quad_views and context.region_data != quad_views[-1]):
        free = _uncovered(context)
        size = indicator.size_in(free, scale)
        if centre := indicator.centre_in(free, scale, size):
            drawing = indicator.indicator(
                shown.angles, view.rules, centre, scale, size, in_radians=in_radians
            )
            paint(drawing, colours, plates=False)


def _is_on(scene: Any) -> bool:
    return scene.is_property_set("hab") and (scene.hab.show_indicator or scene.hab.show_axes)


def _projected(context: Any, shown: Display, radius: float) -> tuple[Any, list[Any]]:
    """The target's position, and axes that span `radius` pixels there, as (x, y, w)."""
    half_width, half_height = context.region.width / 2, context.region.height / 2
    to_region = [(half_width, 0, 0, half_width), (0, half_height, 0, half_height), (0, 0, 0, 1)]
    projection = Matrix(to_region) @ context.region_data.perspective_matrix
    origin = projection @ Vector((*shown.position, 1))
    unit = radius * origin[2] / (half_width * context.region_data.window_matrix[0][0])
    nose, top = (Vector(axis).normalized() for axis in shown.nose_and_top)
    across: Any = nose.cross(top)
    wing = across.normalized()
    axes = (nose, wing.cross(nose), wing)
    return origin[:], [(projection @ Vector((*axis * unit, 0)))[:] for axis in axes]


def _uncovered(context: Any) -> Box:
    """The part of the region that no sidebar, toolbar, header or shelf lies over."""
    own = context.region
    left, bottom, right, top = 0, 0, own.width, own.height
    for other in context.area.regions:
        if other.width <= 1 or other.height <= 1 or other.type in ("WINDOW", "HUD"):
            continue
        x, y = other.x - own.x, other.y - own.y
        if not (-other.width < x < own.width and -other.height < y < own.height):
            continue
        if other.type in ("UI", "TOOLS"):
            if other.alignment == "LEFT":
                left = max(left, x + other.width)
            else:
                right = min(right, x)
        elif y + other.height / 2 < own.height / 2:
            bottom = max(bottom, y + other.height)
        else:
            top = min(top, y)
    return Box(left, bottom, right, top)
