"""The viewport's overlays. The draw handler exists only while there is one to draw."""

from functools import partial
from typing import Any, cast

import bpy
from bpy.types import Context, Scene, SpaceView3D
from mathutils import Matrix, Vector

from ..core.angle_text import angle_text
from ..core.drawing import arcs, graph, indicator, trail
from ..core.drawing.shapes import Box, Drawing, Label
from ..core.errors import HabError
from ..scene.compat import present
from ..scene.inspecting import Display, comparison, display_of, last_scan
from ..scene.targets import (
    Target,
    active_target,
    current_frame,
    current_scene,
    settings_of,
    uses_radians,
)
from .painting import faded, in_world, paint, release, theme_colours

_handle: Any = None


def follow_settings() -> None:
    """Add or remove the draw handler, after a check or a possible change of the switches."""
    global _handle
    if not any(_shows_angles(scene) or _shows_scan(scene) for scene in bpy.data.scenes):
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
    """Draw the overlays that are switched on, in the region that Blender is redrawing."""
    context, scene = bpy.context, current_scene()
    if not cast(SpaceView3D, context.space_data).overlay.show_overlays:
        return
    painter = _RegionPainter(context)
    try:
        now = display_of(context) if _shows_angles(scene) else None
    except HabError:
        now = None  # The panel says why.
    indicator_place = painter.place_indicator() if now else None
    if compared := _open_comparison(context):
        painter.draw_graph(compared.graph, compared.title, compared.angle_labels)
    elif _shows_scan(scene) and (scan := last_scan.last_scan()):
        painter.draw_scan(scan)
    if now:
        painter.draw_angles(*now, indicator_place)


def _shows_angles(scene: Scene) -> bool:
    settings = scene.is_property_set("hab") and settings_of(scene)
    return bool(settings and (settings.show_indicator or settings.show_axes))


def _shows_scan(scene: Scene) -> bool:
    settings = (last_scan.last_scan() or comparison.last_comparison()) and settings_of(scene)
    return bool(settings and (settings.show_graph or settings.show_trail))


def _open_comparison(context: Context) -> comparison.Comparison | None:
    """Return the curves before and after a tool, while the redo panel is still that tool's."""
    compared, done = comparison.last_comparison(), present(context.window_manager).operators
    return compared if compared and len(done) and done[-1].bl_idname == compared.operator else None


class _RegionPainter:
    """Lays the overlays out in one region of the viewport, for one redraw."""

    def __init__(self, context: Context) -> None:
        self._context, self._view = context, present(context.region_data)
        self._region, self._space = present(context.region), cast(SpaceView3D, context.space_data)
        self._settings = settings_of(current_scene())
        self._scale, self._colours = (
            present(context.preferences).system.ui_scale,
            theme_colours(context),
        )
        self._free, self._taken = _free_room(context)
        quad_views = self._space.region_quadviews  # The last is the free one.
        self._has_instruments = not quad_views or self._view == quad_views[-1]

    def place_indicator(self) -> tuple[tuple[float, float], float, float] | None:
        """Reserve the indicator's room, and return its centre, the scale and its size."""
        if not (self._settings.show_indicator and self._has_instruments):
            return None
        size = indicator.size_in(self._free, self._scale)
        if not (centre := indicator.centre_in(self._free, self._scale, size)):
            return None
        self._taken.append(indicator.box_around(centre, self._scale, size))
        return centre, self._scale, size

    def draw_scan(self, scan: last_scan.Scan) -> None:
        """Draw the trail and the graph of the checked target that the panel shows."""
        entry = scan.entry_for(active_target(self._context))
        if not (entry and (target := entry.find())):
            return
        take = entry.shown_take()
        shown, colours = entry.takes[take], faded(self._colours) if scan.is_stale else self._colours
        if self._settings.show_trail and not self._looks_through(target):
            with in_world(self._view.perspective_matrix):
                paint(trail.trail(shown.trail, self._pixel_at_pivot(), self._scale), colours)
        title = f"{entry.name}, {take}" if take else entry.name
        self.draw_graph(shown.graph, title, scan.angle_labels, is_stale=scan.is_stale)

    def draw_graph(
        self, shown: graph.Graph, title: str, labels: tuple[str, str, str], is_stale: bool = False
    ) -> None:
        if not self._has_instruments:
            return
        gizmo = indicator.gizmo_in(self._free, self._scale)
        place, box = graph.place_in(self._free, [*self._taken, gizmo], self._scale), self._free
        if self._settings.show_graph and place:
            box, scale = place
            self._taken.append(box)
            drawing = graph.graph(
                shown, title, labels, current_frame(), box, scale, in_radians=uses_radians()
            )
            paint(drawing, faded(self._colours) if is_stale else self._colours)
        if is_stale:
            at = (box.left + box.right) / 2, box.bottom + 100 * self._scale
            label = Label("pointer", "Out of date: press Update", at, 12 * self._scale)
            paint(Drawing(labels=[label]), self._colours, plates=True)

    def draw_angles(
        self,
        target: Target,
        shown: Display,
        indicator_place: tuple[tuple[float, float], float, float] | None,
    ) -> None:
        """Draw Nose and Angles, and the indicator, with the numbers of the panel's fields."""
        angles, rules = shown.field_angles, shown.view.rules
        text_of = partial(angle_text, in_radians=uses_radians(), is_wrapped=not shown.is_driven)
        if self._settings.show_axes and not self._looks_through(target):
            drawing = arcs.arcs(
                angles,
                rules,
                *self._projected(shown),
                self._scale,
                inverse=shown.view.inverse,
                text_of=text_of,
                avoid=self._taken,
            )
            paint(drawing, self._colours, plates=True)
        if indicator_place:
            drawing = indicator.indicator(angles, rules, *indicator_place, text_of=text_of)
            paint(drawing, self._colours)

    def _looks_through(self, target: Target) -> bool:
        """Return whether the eye is at the target, where marks would leap across the screen."""
        return self._view.view_perspective == "CAMERA" and self._space.camera == target

    def _pixel_at_pivot(self) -> float:
        """Return the length in the world of a pixel at the point that the view orbits."""
        depth = self._view.view_distance if self._view.is_perspective else 1.0
        return max(2 * depth / (self._region.width * self._view.window_matrix[0][0]), 1e-9)

    def _projected(self, shown: Display) -> tuple[Any, list[Any]]:
        """Return the target's position, and its axes at the arcs' radius, as (x, y, w)."""
        half_width, half_height = self._region.width / 2, self._region.height / 2
        to_region = [(half_width, 0, 0, half_width), (0, half_height, 0, half_height), (0, 0, 0, 1)]
        projection = Matrix(to_region) @ self._view.perspective_matrix
        origin = projection @ Vector((*shown.position, 1))
        unit = arcs.RADIUS * self._scale * origin[2] / (half_width * self._view.window_matrix[0][0])
        nose, top = (Vector(axis).normalized() for axis in shown.nose_and_top)
        wing = cast(Vector, nose.cross(top)).normalized()
        axes = (nose, cast(Vector, wing.cross(nose)), wing)
        ends = (Vector((*(unit * part for part in axis[:]), 0)) for axis in axes)
        return origin[:], [(projection @ end)[:] for end in ends]


def _free_room(context: Context) -> tuple[Box, list[Box]]:
    """Return the part of the region that no bar or header covers, and the redo panel's box."""
    own, floating = present(context.region), []
    left, bottom, right, top = whole = Box(0, 0, own.width, own.height)
    for other in present(context.area).regions:
        if other.width <= 1 or other.height <= 1 or other.type == "WINDOW":
            continue
        x, y = other.x - own.x, other.y - own.y
        if not (box := Box(x, y, x + other.width, y + other.height)).overlaps(whole):
            continue
        if other.type == "HUD":
            floating.append(box)
        elif other.type in ("UI", "TOOLS"):
            if other.alignment == "LEFT":
                left = max(left, box.right)
            else:
                right = min(right, box.left)
        elif box.bottom + box.top < own.height:
            bottom = max(bottom, box.top)
        else:
            top = min(top, box.bottom)
    return Box(left, bottom, right, top), floating
