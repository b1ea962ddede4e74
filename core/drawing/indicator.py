"""An aircraft's attitude indicator, with a heading scale above it and the numbers below."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

from ..angle_text import angle_text
from ..angles import Angles
from ..conventions import Convention
from .shapes import Box, Drawing, Fill, Label, Lines, Point, cached, fan, path

RADIUS = 72  # Pixels at an interface scale of 1. The rest is in radii from the dial's centre.
HALF_WIDTH, TOP, BOTTOM = 1.16, 1.62, -1.86
DEGREES_PER_RADIUS = 36

_MARGIN = 12
_MOST_WIDTH, _MOST_HEIGHT = 0.55, 0.45  # Of the viewport's.
# Of the full size. Text stops shrinking first, and the ladder then has no room for its numbers.
_LEAST_SIZE, _LEAST_TEXT_SIZE = 0.6, 0.8
_GIZMO_WIDTH, _GIZMO_HEIGHT = 100, 280
_TAPE_DEGREES, _TAPE_BASE = 45, 1.16
_BANK_MARKS = {0: 0.14, 10: 0.07, 20: 0.07, 30: 0.14, 45: 0.07, 60: 0.14, 90: 0.14}
_CIRCLE = [(math.cos(math.tau * n / 48), math.sin(math.tau * n / 48)) for n in range(49)]
_WINGS = [(-0.62, 0.0), (-0.2, 0.0), (-0.1, -0.1), (0.0, 0.0), (0.1, -0.1), (0.2, 0.0), (0.62, 0.0)]


def size_in(free: Box, scale: float) -> float:
    """Return the share of its full size at which the indicator leaves a small viewport free."""
    across = (free.right - free.left) / (2 * HALF_WIDTH * RADIUS * scale)
    up = (free.top - free.bottom) / ((TOP - BOTTOM) * RADIUS * scale)
    return min(max(round(min(_MOST_WIDTH * across, _MOST_HEIGHT * up), 2), _LEAST_SIZE), 1.0)


def centre_in(free: Box, scale: float, size: float = 1.0) -> Point | None:
    """Return the dial's place in the bottom right corner, or None where it does not fit."""
    radius, margin = RADIUS * scale * size, _MARGIN * scale
    x, y = free.right - margin - HALF_WIDTH * radius, free.bottom + margin - BOTTOM * radius
    if y + TOP * radius > gizmo_in(free, scale).bottom:
        x -= _GIZMO_WIDTH * scale
    fits = x - HALF_WIDTH * radius >= free.left and y + TOP * radius <= free.top
    return (x, y) if fits else None


def gizmo_in(free: Box, scale: float) -> Box:
    """Return the room that Blender's navigation gizmo and its buttons take."""
    return free._replace(
        left=free.right - _GIZMO_WIDTH * scale, bottom=free.top - _GIZMO_HEIGHT * scale
    )


def box_around(centre: Point, scale: float, size: float) -> Box:
    """Return the room that the indicator takes."""
    (x, y), radius = centre, RADIUS * scale * size
    half = HALF_WIDTH * radius
    return Box(x - half, y + BOTTOM * radius, x + half, y + TOP * radius)


def indicator(
    angles: Angles,
    convention: Convention,
    centre: Point,
    scale: float,
    size: float = 1.0,
    *,
    text_of: Callable[[float], str] = angle_text,
) -> Drawing:
    """Draw the indicator for angles as the convention shows them. Attitude may pass 90°."""
    drawing, site = Drawing(), convention.site(angles)
    scale, text_scale = scale * size, scale * max(size, _LEAST_TEXT_SIZE)
    upright = _Pen(drawing, centre, scale, 0.0, text_scale)
    # The world turns against the aircraft: in a right bank the horizon's right end rises.
    banked = _Pen(drawing, centre, scale, site.bank, text_scale)
    case, sky, *face = _still_parts(centre, scale)
    drawing.shapes += [case, sky]
    _ground(banked, math.degrees(site.attitude))
    _ladder(banked, math.degrees(site.attitude), is_numbered=size >= _LEAST_TEXT_SIZE)
    drawing.shapes += face
    banked.fill("pointer", [(0, 0.85), (-0.07, 0.72), (0.07, 0.72)])
    _heading_scale(upright, math.degrees(angles.heading), convention)
    for row, (name, angle) in enumerate(zip(convention.angle_labels, angles, strict=True)):
        y = -1.2 - 0.23 * row
        upright.label("text", name, (-0.95, y), 11, 0.0)
        upright.label("text", text_of(angle), (0.95, y), 11, 1.0)
    return drawing


class _Pen:
    """Adds shapes that are given in radii, turned counter-clockwise about the dial's centre."""

    def __init__(
        self, drawing: Drawing, centre: Point, scale: float, turn: float, text_scale: float
    ) -> None:
        self._drawing, self._centre = drawing, centre
        self._scale, self._text_scale = scale, text_scale
        self._axis = RADIUS * scale * math.cos(turn), RADIUS * scale * math.sin(turn)

    def fill(self, role: str, outline: list[Point]) -> None:
        self._drawing.shapes.append(Fill(role, fan(self._placed(outline))))

    def lines(self, role: str, width: float, segments: list[Point]) -> None:
        self._drawing.shapes.append(Lines(role, width * self._scale, self._placed(segments)))

    def label(self, role: str, text: str, at: Point, size: float, align: float = 0.5) -> None:
        (placed,) = self._placed([at])
        self._drawing.labels.append(Label(role, text, placed, size * self._text_scale, align))

    def _placed(self, points: Iterable[Point]) -> list[Point]:
        (left, bottom), (cos, sin) = self._centre, self._axis
        return [(left + x * cos - y * sin, bottom + x * sin + y * cos) for x, y in points]


@lru_cache(maxsize=8)
def _still_parts(centre: Point, scale: float) -> list[Fill | Lines]:
    """Draw what never moves: the case, the sky, and then what lies over the ground."""
    drawing = Drawing()
    pen = _Pen(drawing, centre, scale, 0.0, scale)
    pen.fill("panel", _rounded_box(Box(-HALF_WIDTH, BOTTOM, HALF_WIDTH, TOP), 0.08))
    pen.fill("sky", _CIRCLE)
    _bank_scale(pen)
    pen.lines("pointer", 2.5, path(_WINGS))
    pen.fill("pointer", [(0, _TAPE_BASE), (-0.06, _TAPE_BASE - 0.11), (0.06, _TAPE_BASE - 0.11)])
    return cached(drawing.shapes)


def _rounded_box(box: Box, radius: float) -> list[Point]:
    left, right = box.left + radius, box.right - radius
    bottom, top = box.bottom + radius, box.top - radius
    corners = ((right, top), (left, top), (left, bottom), (right, bottom))
    return [
        (x + radius * dx, y + radius * dy)
        for quarter, (x, y) in enumerate(corners)
        for dx, dy in _CIRCLE[12 * quarter : 12 * quarter + 13 : 4]
    ]


def _ground(pen: _Pen, attitude: float) -> None:
    # Past a pole the horizon in sight is the one behind, which has the ground above it.
    half_turns = round(attitude / 180)
    side = 1 if half_turns % 2 else -1
    horizon = (180 * half_turns - attitude) / DEGREES_PER_RADIUS
    if side * horizon <= -1:
        pen.fill("ground", _CIRCLE)
    elif side * horizon < 1:
        reach = math.sqrt(1 - horizon**2)
        ends = [(side * reach, horizon), (-side * reach, horizon)]
        start = 36 if side > 0 else 12  # The point of the circle furthest from the ground.
        rim = [p for p in _CIRCLE[start:48] + _CIRCLE[:start] if side * (p[1] - horizon) > 0]
        pen.fill("ground", [ends[0], *rim, ends[1]])
        pen.lines("marks", 1.5, ends)


def _ladder(pen: _Pen, attitude: float, *, is_numbered: bool) -> None:
    rungs: list[Point] = []
    nearest = 5 * round(attitude / 5)
    for degrees in range(nearest - 25, nearest + 26, 5):
        y = (degrees - attitude) / DEGREES_PER_RADIUS
        if degrees % 180 == 0 or abs(y) > 0.66:
            continue
        half = 0.1 if degrees % 10 else 0.24
        rungs += [(-half, y), (half, y)]
        if is_numbered and degrees % 10 == 0:
            height = abs((degrees - 90) % 360 - 180) - 90  # Past a pole it counts down again.
            for x in (-0.42, 0.42):
                pen.label("marks", str(height), (x, y), 9)
    pen.lines("marks", 1.0, rungs)


def _bank_scale(pen: _Pen) -> None:
    ticks: list[Point] = []
    for degrees, length in _BANK_MARKS.items():
        x, y = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
        for side in {x, -x}:
            ticks += [(side, y), (side * (1 - length), y * (1 - length))]
    pen.lines("marks", 1.25, ticks + path(_CIRCLE))


def _heading_scale(pen: _Pen, heading: float, convention: Convention) -> None:
    """Draw the headings to the right of the nose on the right, whichever way they count."""
    ticks: list[Point] = []
    nearest = 10 * round(heading / 10)
    for degrees in range(nearest - 50, nearest + 51, 10):
        x = (degrees - heading) / _TAPE_DEGREES * -convention.signs[0]
        if abs(x) > 1:
            continue
        ticks += [(x, _TAPE_BASE), (x, _TAPE_BASE + (0.07 if degrees % 30 else 0.13))]
        if degrees % 30 == 0 and abs(x) < 0.93:
            text = _heading_text(degrees, convention.compass)
            pen.label("text", text, (x, _TAPE_BASE + 0.27), 10)
    pen.lines("text", 1.0, ticks)


def _heading_text(degrees: int, is_compass: bool) -> str:
    if not is_compass:
        return str(180 - (180 - degrees) % 360)
    return str(degrees % 360) if degrees % 90 else "NESW"[degrees // 90 % 4]
