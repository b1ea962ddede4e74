"""Tell from a target's curves and its action whether its motion repeats."""

from collections.abc import Collection

from bpy.types import FCurve

from ...core.channels import rotation_property
from ...core.frames import Span
from ..animation import ANGLE_PROPS, cycles_of, is_driven, keyed_span
from ..baking import channels_of
from ..targets import Target


def rotation_channels(target: Target) -> list[tuple[str, int]]:
    """Return the channels whose keys turn the target: its rotation, or the angles that drive it."""
    if is_driven(target):
        return [(prop, 0) for prop in ANGLE_PROPS]
    return channels_of(rotation_property(target.rotation_mode))


def is_mirrored(curves: Collection[FCurve]) -> bool:
    """Whether a Cycles modifier plays every second repeat of any of these curves backwards."""
    return any(loop.mode_after == "MIRROR" for loop in map(cycles_of, curves) if loop)


def repeated_span(curves: Collection[FCurve]) -> Span | None:
    """Return the frames that Cycles modifiers repeat, if all the curves that move agree on them."""
    moving = [curve for curve in curves if len(curve.keyframe_points) > 1]
    spans = {keyed_span([curve]) if cycles_of(curve) else None for curve in moving}
    return spans.pop() if len(spans) == 1 else None
