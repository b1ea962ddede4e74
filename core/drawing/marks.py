"""Bands that mark spans of frames in an editor with a time axis."""

from ..frames import Span
from .shapes import Box, Drawing, Fill, Point, fan

# Pixels at an interface scale of 1. The frame numbers cover the top of the region.
_RULER, _BAR, _LEAST_HALF_WIDTH = 23, 5, 2


def marks(spans: list[Span], view: Span, size: tuple[int, int], scale: float) -> Drawing:
    """Draw a faint band for each span, with a bar on top. `view` has the frames at both edges."""
    (width, height), half = size, _LEAST_HALF_WIDTH * scale
    per_frame, top = width / max(view[1] - view[0], 1e-6), height - _RULER * scale
    merged: list[Span] = []
    for first, last in sorted(spans):
        left, right = (first - view[0]) * per_frame - half, (last - view[0]) * per_frame + half
        if merged and left <= merged[-1][1]:
            left, right = merged[-1][0], max(right, merged.pop()[1])
        merged.append((left, right))
    bands: list[Point] = []
    bars: list[Point] = []
    for left, right in (span for span in merged if span[1] > 0 and span[0] < width):
        bands += fan(Box(left, 0, right, top).corners())
        bars += fan(Box(left, top - _BAR * scale, right, top).corners())
    return Drawing([Fill("finding_fill", bands), Fill("finding", bars)])
