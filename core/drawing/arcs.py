"""On the target: a nose arrow, a top mark, and the three angles as arcs."""

import math

import numpy as np

from ..angle_text import angle_text
from ..angles import Angles, matrix_from_angles
from ..conventions import Convention
from ..rotations import Array
from .shapes import Drawing, Fill, Label, Lines, Point, fan, path

RADIUS = 110  # Pixels at an interface scale of 1.
NOSE_LENGTH, TOP_LENGTH = 1.5, 1.1

_ROLES = ("heading", "attitude", "bank")
_RADII = (1.0, 1.0, 0.7)
_STEPS = 24
_TEXT_SIZE = 12


def arc_points(site: Angles, start_frame: Array) -> Array:
    """(3, steps + 1, 3) directions: the nose swept by heading and attitude, the top by bank."""
    turned = np.array(matrix_from_angles(site.heading, site.attitude, 0.0))
    level_nose = (math.cos(site.heading), 0.0, -math.sin(site.heading))
    # Each arc turns from one axis towards another.
    axes = [(1, 0, 0), (0, 0, -1), level_nose, (0, 1, 0), *turned.T[1:]]
    planes = np.array(axes).reshape(3, 2, 3)
    swept = np.outer(site, np.linspace(0, 1, _STEPS + 1))
    return np.stack([np.cos(swept), np.sin(swept)], axis=-1) @ planes @ start_frame.T


def arcs(
    angles: Angles,
    convention: Convention,
    body: Array,
    to_pixels: Array,
    scale: float,
    *,
    inverse: bool = False,
    in_radians: bool = False,
) -> Drawing:
    """`body` has the nose, top and wing as columns, in the world.

    `to_pixels` is (3, 4): it takes a world offset from the target, in radii, to (x, y, w).
    """
    site = Angles(*convention.to_site(angles).tolist())
    # The arcs lead from the reference to the body, or for the inverse the other way.
    start_frame = body if inverse else body @ np.array(matrix_from_angles(*site)).T
    sweeps = arc_points(site, start_frame) * np.array(_RADII)[:, None, None]
    ends = [(0, 0, 0), NOSE_LENGTH * body[:, 0], TOP_LENGTH * body[:, 1]]
    projected = np.vstack([ends, sweeps.reshape(-1, 3)]) @ to_pixels[:, :3].T + to_pixels[:, 3]
    drawing = Drawing()
    if not (projected[:, 2] > 0).all():  # Behind the viewer.
        return drawing
    origin, nose, top, *rims = [(x, y) for x, y in (projected[:, :2] / projected[:, 2:]).tolist()]

    for index, role in enumerate(_ROLES):
        rim = rims[index * (_STEPS + 1) : (index + 1) * (_STEPS + 1)]
        drawing.shapes.append(Fill(f"{role}_fill", fan([origin, *rim])))
        drawing.shapes.append(Lines(role, 1.75 * scale, path([origin, *rim])))
        text = (
            f"{convention.angle_labels[index]} {angle_text(angles[index], in_radians=in_radians)}"
        )
        drawing.labels.append(
            _label(role, text, *_label_place(role, rim, origin, nose, scale), scale)
        )
    drawing.shapes.append(Lines("pointer", 2.5 * scale, [origin, nose, origin, top]))
    tips = _arrowhead(origin, nose, 14 * scale) + _square(top, 4 * scale)
    drawing.shapes.append(Fill("pointer", tips))
    drawing.labels.append(_label("pointer", "Nose", nose, _direction(origin, nose), scale))
    drawing.labels.append(_label("pointer", "Top", top, _direction(origin, top), scale))
    drawing.labels = _spread(drawing.labels)
    return drawing


def _direction(start: Point, end: Point) -> Point:
    turn = math.atan2(end[1] - start[1], end[0] - start[0])
    return math.cos(turn), math.sin(turn)


def _arrowhead(start: Point, tip: Point, size: float) -> list[Point]:
    (x, y), (dx, dy) = tip, _direction(start, tip)
    corners = ((0.5, 0.0), (-0.5, 0.4), (-0.5, -0.4))
    return [(x + size * (a * dx - b * dy), y + size * (a * dy + b * dx)) for a, b in corners]


def _square(centre: Point, half: float) -> list[Point]:
    x, y = centre
    return fan(
        [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]
    )


def _label_place(
    role: str, rim: list[Point], origin: Point, nose: Point, scale: float
) -> tuple[Point, Point]:
    """A point of the arc, and the way from it that is clear of the nose arrow and the top mark."""
    if role == "bank":
        return rim[0], (-1.0 if rim[-1][0] > rim[0][0] else 1.0, 0.0)
    (x, y), (dx, dy) = rim[_STEPS // 2], _direction(origin, nose)
    if abs((y - origin[1]) * dx - (x - origin[0]) * dy) > _TEXT_SIZE * scale:
        return (x, y), _direction(origin, (x, y))
    side = math.copysign(1, dx) * (1 if role == "attitude" else -1)
    return (x, y), (-side * dy, side * dx)


def _label(role: str, text: str, point: Point, direction: Point, scale: float) -> Label:
    dx, dy = direction
    at = (point[0] + 14 * scale * dx, point[1] + 14 * scale * dy)
    return Label(role, text, at, _TEXT_SIZE * scale, min(max(0.5 - 2 * dx, 0.0), 1.0))


def _spread(labels: list[Label]) -> list[Label]:
    """Lift each label clear of those below it."""
    placed: list[Label] = []
    for label in sorted(labels, key=lambda label: label.at[1]):
        (x, y), (left, right) = label.at, _extent(label)
        for other in sorted(placed, key=lambda other: other.at[1]):
            other_left, other_right = _extent(other)
            if (
                left < other_right
                and other_left < right
                and abs(y - other.at[1]) < 1.3 * label.size
            ):
                y = other.at[1] + 1.3 * label.size
        placed.append(label._replace(at=(x, y)))
    return placed


def _extent(label: Label) -> tuple[float, float]:
    width = 0.6 * label.size * len(label.text)
    return label.at[0] - label.align * width, label.at[0] + (1 - label.align) * width
