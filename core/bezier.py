"""Cut a Bézier segment of an F-curve in two without changing its shape."""

import numpy as np

from .rotations import Array


def split_segment(points: Array, frame: float) -> tuple[Array, Array]:
    """Return the parts of a segment before and after `frame`.

    Each segment is (4, 2) points: key, handle, handle, key.
    """
    points = np.array(points, dtype=float)
    length = points[3, 0] - points[0, 0]
    for key, handle in ((0, 1), (3, 2)):
        # Blender shortens a handle that reaches past the other key.
        reach = abs(points[handle, 0] - points[key, 0])
        if reach > length:
            points[handle] = points[key] + (points[handle] - points[key]) * length / reach
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        before, after = _halves(points, middle)
        low, high = (middle, high) if after[0, 0] < frame else (low, middle)
    return before, after


def _halves(points: Array, share: float) -> tuple[Array, Array]:
    levels = [points]
    for _ in range(3):
        levels.append(levels[-1][:-1] * (1 - share) + levels[-1][1:] * share)
    return np.array([level[0] for level in levels]), np.array([level[-1] for level in levels[::-1]])
