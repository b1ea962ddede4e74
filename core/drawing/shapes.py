"""The shapes that an overlay is made of. Each names its colour by a role, for the theme to fill."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]
# In pixels, or for the trail in the world.
Points = Sequence[Sequence[float]]
ANGLE_ROLES = ("heading", "attitude", "bank")


class CachedPoints(tuple[Sequence[float], ...]):
    """Points that are drawn again and again, and so stay on the GPU.

    They are looked up by identity, which takes no longer for many than for few.
    """

    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other


class Box(NamedTuple):
    """A rectangle, in pixels."""

    left: float
    bottom: float
    right: float
    top: float

    def corners(self) -> list[Point]:
        left, bottom, right, top = self
        return [(left, bottom), (right, bottom), (right, top), (left, top)]

    def overlaps(self, other: "Box") -> bool:
        is_across = self.left < other.right and other.left < self.right
        return is_across and self.bottom < other.top and other.bottom < self.top


class Fill(NamedTuple):
    """Filled triangles, with three points for each."""

    role: str
    points: Points


class Lines(NamedTuple):
    """Line segments, with two points for each."""

    role: str
    width: float
    points: Points


class Label(NamedTuple):
    """One line of text, whose middle is at the height of its point."""

    role: str
    text: str
    at: Point
    size: float
    align: float = 0.5  # 0 starts the text at the point, and 1 ends it there.


@dataclass
class Drawing:
    """One overlay: its shapes from back to front, and the labels that lie over them."""

    shapes: list[Fill | Lines] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def cached(shapes: list[Fill | Lines]) -> list[Fill | Lines]:
    """Return the same shapes, marked to stay on the GPU."""
    return [shape._replace(points=CachedPoints(shape.points)) for shape in shapes]


def fan(outline: list[Point]) -> list[Point]:
    """Return the triangles of a polygon that is all in sight of its first point."""
    triangles = [outline[0]] * (3 * (len(outline) - 2))
    triangles[1::3], triangles[2::3] = outline[1:-1], outline[2:]
    return triangles


def path(points: list[Point]) -> list[Point]:
    """Return the segments that join the points in turn."""
    segments = points[1:] * 2
    segments[0::2], segments[1::2] = points[:-1], points[1:]
    return segments
