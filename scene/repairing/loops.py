"""Tell from a target's curves and its action whether its motion repeats."""

from collections.abc import Collection

from bpy.types import FCurve, FModifierCycles

from ...core.channels import rotation_property
from ...core.frames import Span
from ..animation import ANGLE_PROPS, is_driven, keyed_span
from ..baking import channels_of
from ..targets import Target


def rotation_channels(target: Target) -> list[tuple[str, int]]:
    """Return the channels whose keys turn the target: its rotation, or the angles that drive it."""
    if is_driven(target):
        return [(prop, 0) for prop in ANGLE_PROPS]
    return channels_of(rotation_property(target.rotation_mode))


def cycles_of(curve: FCurve) -> FModifierCycles | None:
    """Return the curve's Cycles modifier, if it has one that is on."""
    return next((m for m in curve.modifiers if isinstance(m, FModifierCycles) and not m.mute), None)


def repeated_span(curves: Collection[FCurve]) -> Span | None:
    """Return the frames that Cycles modifiers repeat, if all the curves that move agree on them."""
    moving = [curve for curve in curves if len(curve.keyframe_points) > 1]
    spans = {keyed_span([curve]) if cycles_of(curve) else None for curve in moving}
    return spans.pop() if len(spans) == 1 else None
