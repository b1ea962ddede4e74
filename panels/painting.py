"""Put a drawing on screen. Only built-in shaders are used, so every GPU backend can run it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import blf
import gpu
from bpy.types import Context
from mathutils import Matrix

from ..core.drawing.shapes import Box, CachedPoints, Drawing, Fill, Label, Lines, fan
from ..scene.compat import present

Colour = tuple[float, ...]
Colours = dict[str, Colour]


def theme_colours(context: Context) -> Colours:
    """Return the colour of each role that a drawing may name."""
    theme = present(context.preferences).themes[0]
    interface = theme.user_interface
    colours = {
        "panel": (*interface.wcol_tooltip.inner[:3], 0.85),
        "text": (*interface.wcol_tooltip.text[:3], 1.0),
        "pointer": (*theme.view_3d.object_active[:3], 1.0),
        "grid": (*interface.wcol_tooltip.text[:3], 0.22),
        "band": (1.0, 0.7, 0.2, 0.35),
        "finding": (1.0, 0.25, 0.2, 1.0),
        "finding_fill": (1.0, 0.25, 0.2, 0.25),
        "playhead": (*interface.wcol_tooltip.text[:3], 0.8),
        "trail": (0.55, 0.85, 1.0, 0.7),
        "trail_spoke": (0.55, 0.85, 1.0, 0.2),
        "trail_fill": (0.22, 0.47, 0.75, 0.15),
        # As on the instrument, under any theme.
        "sky": (0.22, 0.47, 0.75, 1.0),
        "ground": (0.47, 0.32, 0.18, 1.0),
        "marks": (1.0, 1.0, 1.0, 1.0),
        "plate": (0.06, 0.06, 0.06, 0.85),
    }
    # Each angle takes the colour of the axis that a level object turns about for it.
    axes = {"heading": interface.axis_z, "attitude": interface.axis_y, "bank": interface.axis_x}
    for role, colour in axes.items():
        colours[role], colours[f"{role}_fill"] = (*colour[:3], 1.0), (*colour[:3], 0.22)
        colours[f"{role}_old"] = (*colour[:3], 0.45)
    return colours


def faded(colours: Colours) -> Colours:
    """Return greys in place of the colours, for what is out of date."""
    greys = {role: (*[sum(rgb) / 3] * 3, alpha / 2) for role, (*rgb, alpha) in colours.items()}
    return greys | {"panel": colours["panel"]}


@contextmanager
def in_world(perspective_matrix: Matrix) -> Iterator[None]:
    """Paint points of the world, in place of pixels."""
    stack: Any = gpu.matrix
    with stack.push_pop(), stack.push_pop_projection():
        stack.load_identity()
        stack.load_projection_matrix(perspective_matrix)
        yield


def paint(drawing: Drawing, colours: Colours, *, plates: bool = False) -> None:
    """Draw it. With `plates` each label is pale on a dark plate, to be read over any mesh."""
    flat: Any = gpu.shader.from_builtin("UNIFORM_COLOR")
    # Metal and Vulkan have no wide lines of their own.
    polyline: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    state: Any = gpu.state
    polyline.uniform_float("viewportSize", state.viewport_get()[2:])
    state.blend_set("ALPHA")
    for shape in [*drawing.shapes, *([_plates(drawing.labels)] if plates else ())]:
        if not shape.points:
            continue
        shader = flat if isinstance(shape, Fill) else polyline
        if isinstance(shape, Lines):
            shader.uniform_float("lineWidth", shape.width)
        shader.uniform_float("color", colours[shape.role])
        (_kept_batch if isinstance(shape.points, CachedPoints) else _batch)(shape).draw(shader)
    state.blend_set("NONE")

    for role, text, (x, y), size, align in drawing.labels:
        left = x - align * _width(text, size)
        blf.size(0, size)
        blf.color(0, *(_paled(colours[role]) if plates else colours[role]))
        blf.position(0, round(left), round(y - 0.36 * size), 0)
        blf.draw(0, text)


def _plates(labels: list[Label]) -> Fill:
    points = []
    for _, text, (x, y), size, align in labels:
        left = x - align * _width(text, size) - 0.3 * size
        right = left + _width(text, size) + 0.6 * size
        bottom, top = y - 0.7 * size, y + 0.7 * size
        points += fan(Box(left, bottom, right, top).corners())
    return Fill("plate", points)


def _paled(colour: Colour) -> Colour:
    return (*(0.45 + 0.55 * part for part in colour[:3]), 1.0)


def release() -> None:
    """Let go of what is kept on the GPU."""
    _kept_batch.cache_clear()


def _batch(shape: Fill | Lines) -> gpu.types.GPUBatch:
    """Do as `batch_for_shader` does, without its search of the shader's attributes."""
    types: Any = gpu.types
    is_fill = isinstance(shape, Fill)
    is_ready = is_fill or len(shape.points[0]) == 3  # The shader for lines takes only 3D points.
    points = shape.points if is_ready else [(x, y, 0.0) for x, y in shape.points]
    vertices = types.GPUVertBuf(_vertex_format(len(points[0])), len(points))
    vertices.attr_fill(0, points)
    return types.GPUBatch(type="TRIS" if is_fill else "LINES", buf=vertices)


_kept_batch = lru_cache(maxsize=64)(_batch)


@cache
def _vertex_format(dimensions: int) -> gpu.types.GPUVertFormat:
    layout: Any = gpu.types.GPUVertFormat()
    layout.attr_add(id="pos", comp_type="F32", len=dimensions, fetch_mode="FLOAT")
    return layout


@lru_cache(maxsize=256)
def _width(text: str, size: float) -> float:
    blf.size(0, size)
    return blf.dimensions(0, text)[0]
