"""A target's own axes: which way its nose and its top point."""

import math
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from .angles import Vector
from .errors import HabError
from .rotations import Array

# A name from `AXES`, or any direction in the target's own axes.
Axis: TypeAlias = str | Vector

AXES = {
    "X": (1.0, 0.0, 0.0),
    "Y": (0.0, 1.0, 0.0),
    "Z": (0.0, 0.0, 1.0),
    "-X": (-1.0, 0.0, 0.0),
    "-Y": (0.0, -1.0, 0.0),
    "-Z": (0.0, 0.0, -1.0),
}
AXIS_CHOICES = ("AUTO", *AXES)
# (nose, top) by kind of target. Cameras, lights and speakers are "AIMED".
AUTO_AXES = {"OBJECT": ("X", "Z"), "AIMED": ("-Z", "Y"), "BONE": ("Y", "Z")}

# Directions this close, in radians, differ only by single precision.
_SAME_DIRECTION = 1e-6
# Any closer to the nose, and rounding would decide where the top points.
_PARALLEL = 1e-3


@lru_cache(maxsize=4096)
def body_axes(nose: Axis, top: Axis) -> Array:
    """A rotation whose columns are the nose, the top and the right wing. The nose stays exact."""
    if are_parallel(nose, top):
        raise HabError(
            f"The nose ({axis_text(nose)}) is parallel to the top ({axis_text(top)}); "
            "choose different axes"
        )
    wing = np.cross(direction_of(nose), direction_of(top))
    wing /= np.linalg.norm(wing)
    axes: Array = np.column_stack([direction_of(nose), np.cross(wing, direction_of(nose)), wing])
    axes += 0.0  # This turns -0.0 into 0.0.
    axes.flags.writeable = False
    return axes


def direction_of(axis: Axis) -> Vector:
    """The axis as a unit vector."""
    if isinstance(axis, str):
        return AXES[axis]
    length = math.hypot(*axis)
    return axis[0] / length, axis[1] / length, axis[2] / length


def are_parallel(a: Axis, b: Axis) -> bool:
    cosine = sum(p * q for p, q in zip(direction_of(a), direction_of(b), strict=True))
    return abs(cosine) > math.cos(_PARALLEL)


def top_for(nose: Axis, usual_top: str) -> str:
    """The usual top, unless the nose lies along it. Y and Z then swap, as in Track To."""
    if not are_parallel(nose, usual_top):
        return usual_top
    return "Y" if usual_top.endswith("Z") else "Z"


def checked_axis(option: str, value: Any) -> Axis:
    """A caller's axis, checked. Three numbers along a named axis give that name."""
    if isinstance(value, str) and value in AXES:
        return value
    try:
        x, y, z = () if isinstance(value, str | bytes) else map(float, value)  # type: ignore[misc]
    except (TypeError, ValueError, OverflowError):
        x = y = z = 0.0
    if not 0 < math.hypot(x, y, z) < math.inf:
        raise HabError(
            f"{option} is {value!r}; use one of {', '.join(AXES)}, or a direction as three numbers"
        )
    unit = direction_of((x, y, z))
    names = (name for name, axis in AXES.items() if math.dist(axis, unit) < _SAME_DIRECTION)
    return next(names, (x, y, z))


def axis_text(axis: Axis) -> str:
    """The axis for a message: its name, or three rounded numbers."""
    if isinstance(axis, str):
        return axis
    return ", ".join(f"{round(value, 2) + 0.0:g}" for value in direction_of(axis))
