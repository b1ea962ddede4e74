"""A graph of the three angles over a range of frames, one above the other."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from ..angle_text import angle_text
from ..frames import Span, frame_text
from ..rotations import Array
from .shapes import ANGLE_ROLES, Box, Drawing, Fill, Label, Lines, Point, cached, fan, path

# Pixels at an interface scale of 1.
_WIDTH, _LEAST_WIDTH, _HEIGHT, _MARGIN, _HEADROOM = 480, 260, 230, 12, 60
_LEFT, _RIGHT, _TITLE, _FOOT, _GAP = 62, 12, 28, 22, 14
_TEXT_SIZE = 11
# Shares of the full size, in the order that they are tried.
_SIZES = (1.0, 0.8, 0.65)
# A longer curve keeps only its lowest and highest point in each of this many runs of frames.
_COLUMNS = 200
# Each scale ends on multiples of one of these degrees, so noise is never drawn large.
_SCALE_STEPS = (5, 15, 45, 90, 360)


@dataclass(frozen=True, eq=False)
class Graph:
    """What the graph shows of one target, thinned for drawing."""

    span: Span
    curves: list[Array]
    """For each angle, rows of (frame, radians)."""
    vertical: list[Span]
    """The spans in which the nose points nearly straight up or down."""
    old: list[Array] | None = None
    """The curves before an edit, to draw faintly."""


def graph_of(frames: Array, angles: Array, vertical: list[Span]) -> Graph:
    """Thin (n, 3) angles for drawing, and keep every peak."""
    curves = [np.column_stack([frames, values])[_peak_rows(values)] for values in angles.T]
    span = float(frames[0]), float(frames[-1])
    merged: list[Span] = []
    for first, last in vertical:
        is_adjacent = merged and first - merged[-1][1] < (span[1] - span[0]) / _COLUMNS
        merged.append((merged.pop()[0] if is_adjacent else first, last))
    return Graph(span, curves, merged)


def place_in(free: Box, taken: list[Box], scale: float) -> tuple[Box, float] | None:
    """Return the lowest box in `free` that is clear of `taken`, and the scale to draw at in it.

    The graph shrinks in a small viewport. The result is None where it still does not fit.
    """
    floors = sorted({free.bottom, *(box.top for box in taken if box.top > free.bottom)})
    for size, floor in product(_SIZES, floors):
        unit, margin = scale * size, _MARGIN * scale
        left, right = free.left + margin, free.right - margin
        bottom, top = floor + margin, floor + margin + _HEIGHT * unit
        for box in taken:
            if box.overlaps(Box(left, bottom, right, top)):
                if box.left - left > right - box.right:
                    right = box.left - margin
                else:
                    left = box.right + margin
        if right - left >= _LEAST_WIDTH * unit and top <= free.top - _HEADROOM * unit:
            return Box(max(left, right - _WIDTH * unit), bottom, right, top), unit
    return None


def graph(
    shown: Graph,
    title: str,
    angle_labels: tuple[str, str, str],
    frame: float,
    box: Box,
    scale: float,
    *,
    in_radians: bool = False,
) -> Drawing:
    """Draw the graph in a box, with a line on the current frame."""
    still = _still_parts(shown, title, angle_labels, box, scale, in_radians)
    drawing, plot = Drawing([*still.shapes], [*still.labels]), _plot_in(box, scale)
    ends = [(shown.span[0], plot.left, 0.0), (shown.span[1], plot.right, 1.0)]
    marks = [Label("text", frame_text(f), _foot(x, box, scale), 10 * scale, a) for f, x, a in ends]
    if shown.span[0] <= frame <= shown.span[1]:
        x = float(_across(frame, shown.span, plot))
        drawing.shapes.append(Lines("playhead", 2 * scale, [(x, plot.bottom), (x, plot.top)]))
        align = (x - plot.left) / (plot.right - plot.left)
        marks = [mark for mark in marks if abs(mark.at[0] - x) > 14 * scale * len(mark.text)]
        marks.append(Label("text", frame_text(frame), _foot(x, box, scale), 12 * scale, align))
    drawing.labels += marks
    return drawing


def _peak_rows(values: Array) -> Array:
    """Return the rows of both ends, and of the lowest and highest value in each column."""
    count = len(values)
    if count <= 2 * _COLUMNS:
        return np.arange(count)
    size = math.ceil(count / _COLUMNS)
    columns = np.pad(values, (0, -count % size), "edge").reshape(-1, size)
    starts = np.arange(0, count, size)
    return np.unique([0, count - 1, *(starts + columns.argmin(1)), *(starts + columns.argmax(1))])


def _plot_in(box: Box, scale: float) -> Box:
    left, bottom, right, top = box
    return Box(
        left + _LEFT * scale, bottom + _FOOT * scale, right - _RIGHT * scale, top - _TITLE * scale
    )


def _foot(x: float, box: Box, scale: float) -> Point:
    return x, box.bottom + _FOOT / 2 * scale


def _across(frames: Array | float, span: Span, plot: Box) -> Array:
    return np.asarray(np.interp(frames, span, (plot.left, plot.right)))


def _scale_ends(values: Array) -> tuple[float, float]:
    """Return round angles just below and above the values."""
    low, high = np.round(np.degrees([values.min(), values.max()]), 2).tolist()
    step = next((step for step in _SCALE_STEPS if high - low <= 6 * step), _SCALE_STEPS[-1])
    low, high = step * math.floor(low / step), step * math.ceil(high / step)
    slack = step * (low == high)
    return math.radians(low - slack), math.radians(high + slack)


@lru_cache(maxsize=4)
def _still_parts(
    shown: Graph,
    title: str,
    angle_labels: tuple[str, str, str],
    box: Box,
    scale: float,
    in_radians: bool,
) -> Drawing:
    """Draw all that does not move with the current frame."""
    plot, size, title_y = _plot_in(box, scale), _TEXT_SIZE * scale, box.top - _TITLE / 2 * scale
    labels = [Label("text", title, (box.left + 8 * scale, title_y), size, 0.0)]
    bands = []
    for left, right in _across(np.reshape(shown.vertical, (-1, 2)), shown.span, plot).tolist():
        bands += fan(Box(left - scale, plot.bottom, right + scale, plot.top).corners())
    if bands:
        labels.append(Label("text", "Nose vertical", (plot.right, title_y), 10 * scale, 1.0))
        x, half = plot.right - 78 * scale, 5 * scale
        bands += fan(Box(x - half, title_y - half, x + half, title_y + half).corners())
    shapes: list[Fill | Lines] = [Fill("panel", fan(box.corners())), Fill("band", bands)]

    pitch = (plot.top - plot.bottom + _GAP * scale) / 3
    for row, (role, curve) in enumerate(zip(ANGLE_ROLES, shown.curves, strict=True)):
        top = plot.top - row * pitch
        lines = [(f"{role}_old", 1, shown.old[row])] if shown.old else []
        lines.append((role, 2, curve))
        heights = top - pitch + _GAP * scale, top
        ends = _scale_ends(np.concatenate([points[:, 1] for _, _, points in lines]))
        levels = [*heights, float(np.interp(0.0, ends, heights))]
        shapes.append(Lines("grid", scale, [(x, y) for y in {*levels} for x in plot[::2]]))
        for colour, width, points in lines:
            xs, ys = _across(points[:, 0], shown.span, plot), np.interp(points[:, 1], ends, heights)
            shapes.append(Lines(colour, width * scale, path(np.column_stack([xs, ys]).tolist())))
        x = plot.left - 6 * scale
        labels.append(Label(role, angle_labels[row], (x, sum(heights) / 2), size, 1.0))
        for angle, y in zip(ends, (heights[0] + 3 * scale, top - 3 * scale), strict=True):
            text = angle_text(angle, in_radians=in_radians, decimals=0, is_wrapped=False)
            labels.append(Label("text", text, (x, y), 10 * scale, 1.0))
    return Drawing(cached(shapes), labels)
