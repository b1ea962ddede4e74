"""What an overlay is made of. Colours are named by role, for the theme to fill in.

A shape whose points are a tuple is the same from one redraw to the next, and worth keeping.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]


class Fill(NamedTuple):
    role: str
    points: Sequence[Point]  # Three for each triangle.


class Lines(NamedTuple):
    role: str
    width: float
    points: Sequence[Point]  # Two for each segment.


class Label(NamedTuple):
    role: str
    text: str
    at: Point
    size: float
    align: float = 0.5  # 0 starts the text at the point, and 1 ends it there.


@dataclass
class Drawing:
    shapes: list[Fill | Lines] = field(default_factory=list)  # Back to front.
    labels: list[Label] = field(default_factory=list)


def fan(outline: list[Point]) -> list[Point]:
    """The triangles of a polygon that is all in sight of its first point."""
    triangles = [outline[0]] * (3 * (len(outline) - 2))
    triangles[1::3], triangles[2::3] = outline[1:-1], outline[2:]
    return triangles


def path(points: list[Point]) -> list[Point]:
    """The segments that join the points in turn."""
    segments = points[1:] * 2
    segments[0::2], segments[1::2] = points[:-1], points[1:]
    return segments
