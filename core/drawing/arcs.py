"""The overlay on the target: a nose arrow, a top mark, and the three angles as arcs."""

import math
from collections.abc import Callable, Sequence

from ..angle_text import angle_text
from ..angles import Angles, Vector, matrix_from_angles
from ..conventions import Convention
from .shapes import ANGLE_ROLES, Box, Drawing, Fill, Label, Lines, Point, fan, path

RADIUS = 110  # Pixels at an interface scale of 1.
NOSE_LENGTH, TOP_LENGTH = 1.5, 1.1

_RADII = (1.0, 1.0, 0.7)
_STEP = math.radians(10)
_TEXT_SIZE = 12


def _arc_planes(site: Angles) -> list[tuple[Vector, Vector]]:
    """Return for each angle the direction that its arc starts from, and the one it turns to.

    Heading and attitude sweep the nose, and bank sweeps the top.
    """
    _, top, wing = zip(*matrix_from_angles(site.heading, site.attitude, 0.0), strict=True)
    level_nose = (math.cos(site.heading), 0.0, -math.sin(site.heading))
    return [((1, 0, 0), (0, 0, -1)), (level_nose, (0, 1, 0)), (top, wing)]


def arcs(
    angles: Angles,
    convention: Convention,
    origin: Vector,
    body: Sequence[Vector],
    scale: float,
    *,
    inverse: bool = False,
    text_of: Callable[[float], str] = angle_text,
    avoid: Sequence[Box] = (),
) -> Drawing:
    """Draw around `origin`, with `body` one radius along each of the nose, top and wing.

    Both are projected to (x, y, w), with the pixel at (x / w, y / w). Labels stay out of the boxes
    of `avoid`. Plain Python is quicker than numpy for so few points.
    """
    drawing = Drawing()
    if origin[2] <= NOSE_LENGTH * math.hypot(*(axis[2] for axis in body)):  # Behind the viewer.
        return drawing
    site = convention.site(angles)
    # The arcs lead from the reference to the body, or for the inverse the other way.
    frame = body if inverse else [_mixed(body, row) for row in matrix_from_angles(*site)]
    centre, nose, top = _pixels(
        origin, body[0], body[1], [(0, 0), (NOSE_LENGTH, 0), (0, TOP_LENGTH)]
    )

    for index, (role, plane) in enumerate(zip(ANGLE_ROLES, _arc_planes(site), strict=True)):
        swept = math.fmod(site[index], math.tau)
        steps = 2 * math.ceil(abs(swept) / _STEP / 2) or 2
        turns = (swept * step / steps for step in range(steps + 1))
        weights = [
            (_RADII[index] * math.cos(turn), _RADII[index] * math.sin(turn)) for turn in turns
        ]
        rim = _pixels(origin, _mixed(frame, plane[0]), _mixed(frame, plane[1]), weights)
        drawing.shapes.append(Fill(f"{role}_fill", fan([centre, *rim])))
        drawing.shapes.append(Lines(role, 1.75 * scale, path([centre, *rim])))
        text = f"{convention.angle_labels[index]} {text_of(angles[index])}"
        drawing.labels.append(
            _label(role, text, *_label_place(role, rim, centre, nose, top, scale), scale)
        )
    drawing.shapes.append(Lines("pointer", 2.5 * scale, [centre, nose, centre, top]))
    tips = _arrowhead(centre, nose, 14 * scale) + _square(top, 4 * scale)
    drawing.shapes.append(Fill("pointer", tips))
    drawing.labels.append(_label("pointer", "Nose", nose, _direction(centre, nose), scale))
    drawing.labels.append(_label("pointer", "Top", top, _direction(centre, top), scale))
    drawing.labels = _spread(drawing.labels, avoid)
    return drawing


def _mixed(axes: Sequence[Vector], shares: Vector) -> Vector:
    (a, b, c), ((px, py, pw), (qx, qy, qw), (rx, ry, rw)) = shares, axes
    return a * px + b * qx + c * rx, a * py + b * qy + c * ry, a * pw + b * qw + c * rw


def _pixels(origin: Vector, u: Vector, v: Vector, weights: list[Point]) -> list[Point]:
    (x, y, w), (ux, uy, uw), (vx, vy, vw) = origin, u, v
    return [
        ((x + a * ux + b * vx) / (depth := w + a * uw + b * vw), (y + a * uy + b * vy) / depth)
        for a, b in weights
    ]


def _direction(start: Point, end: Point) -> Point:
    turn = math.atan2(end[1] - start[1], end[0] - start[0])
    return math.cos(turn), math.sin(turn)


def _arrowhead(start: Point, tip: Point, size: float) -> list[Point]:
    (x, y), (dx, dy) = tip, _direction(start, tip)
    corners = ((0.5, 0.0), (-0.5, 0.4), (-0.5, -0.4))
    return [(x + size * (a * dx - b * dy), y + size * (a * dy + b * dx)) for a, b in corners]


def _square(centre: Point, half: float) -> list[Point]:
    x, y = centre
    return fan(Box(x - half, y - half, x + half, y + half).corners())


def _label_place(
    role: str, rim: list[Point], origin: Point, nose: Point, top: Point, scale: float
) -> tuple[Point, Point]:
    """Return a point of the arc, and a way from it that is clear of the nose and top marks."""
    if role == "bank":
        return rim[0], (-1.0 if top[0] > rim[0][0] else 1.0, 0.0)
    (x, y), (dx, dy) = rim[len(rim) // 2], _direction(origin, nose)
    if abs((y - origin[1]) * dx - (x - origin[0]) * dy) > _TEXT_SIZE / 2 * scale:
        return (x, y), _direction(origin, (x, y))
    side = math.copysign(1, dx) * (1 if role == "attitude" else -1)
    return (x, y), (-side * dy, side * dx)


def _label(role: str, text: str, point: Point, direction: Point, scale: float) -> Label:
    dx, dy = direction
    at = (point[0] + 14 * scale * dx, point[1] + 14 * scale * dy)
    return Label(role, text, at, _TEXT_SIZE * scale, min(max(0.5 - 2 * dx, 0.0), 1.0))


def _spread(labels: list[Label], avoid: Sequence[Box]) -> list[Label]:
    """Move each label out of the boxes to avoid, and lift it clear of the labels below it."""
    taken: list[Box] = []
    placed = []
    for label in sorted(labels, key=lambda label: label.at[1]):
        (x, y), width, half = label.at, 0.6 * label.size * len(label.text), 0.75 * label.size
        left = x - label.align * width
        for other in (*avoid, *sorted(taken, key=lambda box: box.top)):
            if other.overlaps(Box(left, y - half, left + width, y + half)):
                aside = other.left - width - half
                if other in avoid and left - aside < other.top - y:
                    left = aside
                else:
                    y = other.top + half
        taken.append(Box(left, y - half, left + width, y + half))
        placed.append(label._replace(at=(left + label.align * width, y)))
    return placed
