"""The settings saved with a file: `scene.hab`, and `hab` on each object and pose bone.

Names and enum numbers here are stored in .blend files. Never change or reuse one.
"""

from math import radians
from typing import Any

from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Context, Object, PropertyGroup

from ..core.axes import AXES
from ..core.conventions import CONVENTIONS
from .compat import PropertyDefinition
from .overrides import note_change
from .targets import settings_of

STORED: dict[str, Any] = {"options": set(), "override": {"LIBRARY_OVERRIDABLE"}}


def _axis(name: str, description: str, auto: str) -> PropertyDefinition:
    items = [("AUTO", "Auto", auto, 0)]
    items += [(axis, axis, f"Its own {axis} axis", n) for n, axis in enumerate(AXES, start=1)]
    items.append(("CUSTOM", "Custom", "Any direction in its own axes, as Set Front gives", 7))
    return EnumProperty(
        name=name, description=description, items=items, update=note_change, **STORED
    )


def _direction(name: str, axis: str) -> PropertyDefinition:
    return FloatVectorProperty(
        name=f"{name} Direction",
        description=f"Where a custom {name.lower()} points, in the target's own axes",
        subtype="XYZ",
        default=AXES[axis],
        **STORED,
    )


def _nose() -> PropertyDefinition:
    auto = (
        "X for objects (-Y under Unity, Y under Godot), -Z for cameras, lights and speakers, "
        "Y for bones. X under Y Up"
    )
    return _axis("Nose", "The axis that points forwards", auto)


def _top() -> PropertyDefinition:
    auto = "Z for objects and bones, Y for cameras, lights and speakers. Y under Y Up"
    return _axis("Top", "The axis that points up when level", auto)


def _reference(**options: Any) -> PropertyDefinition:
    return PointerProperty(
        name="Relative To",
        description="Measure from this object's nose and top, in place of the space",
        type=Object,
        **options,
        **STORED,
    )


class ViewProperties:
    convention: EnumProperty(
        name="Convention",
        description="What the angles mean",
        items=[(c.name, c.label, c.description, c.number) for c in CONVENTIONS.values()],
        **STORED,
    )
    space: EnumProperty(
        name="Space",
        description="What the angles are measured from",
        items=[
            ("WORLD", "World", "The world, after parents, constraints, drivers and deltas", 0),
            ("LOCAL", "Local", "Its own nose and top at rest, with the parent taken out", 1),
        ],
        **STORED,
    )
    inverse: BoolProperty(
        name="Inverse",
        description="The angles of the inverse rotation: the world as seen from the aircraft",
        **STORED,
    )
    relative_to: _reference()
    relative_bone: StringProperty(
        name="Bone", description="Measure from this bone of the armature", **STORED
    )


class AxisProperties:
    nose: _nose()
    top: _top()
    nose_direction: _direction("Nose", "X")
    top_direction: _direction("Top", "Z")


class HAB_PG_baked_view(ViewProperties, AxisProperties, PropertyGroup):
    """How the angle curves were measured. `version` is 0 where nothing is baked."""

    version: IntProperty(**STORED)
    is_relative: BoolProperty(**STORED)
    reference_nose: _nose()
    reference_top: _top()
    reference_nose_direction: _direction("Nose", "X")
    reference_top_direction: _direction("Top", "Z")
    # What the drivers of a link were made from, where angles drive the rotation.
    drive_before: FloatVectorProperty(size=4, default=(1, 0, 0, 0), **STORED)
    drive_after: FloatVectorProperty(size=4, default=(1, 0, 0, 0), **STORED)
    drive_mode: StringProperty(**STORED)


def _limit_switched(limits: "HAB_PG_limits", context: Context) -> None:
    """The first limit takes the view that the panel has."""
    if not limits.is_property_set("convention") and context.scene:
        for name in ViewProperties.__annotations__:
            setattr(limits, name, getattr(settings_of(context.scene), name))
    note_change(limits, context)


def _reference_chosen(limits: "HAB_PG_limits", _context: Context) -> None:
    limits.is_relative = limits.relative_to is not None


def _limit_switch(name: str) -> PropertyDefinition:
    description = f"Have Check list the frames where the {name.lower()} is outside its limit"
    return BoolProperty(name=name, description=description, update=_limit_switched, **STORED)


def _limit(name: str, least: float, most: float) -> PropertyDefinition:
    return FloatVectorProperty(
        name=name,
        description=f"The least and the most {name.lower()}. Limits only report, and turn nothing",
        size=2,
        unit="ROTATION",
        default=(radians(least), radians(most)),
        step=100,
        **STORED,
    )


class HAB_PG_limits(ViewProperties, AxisProperties, PropertyGroup):
    """What Check reports against, and the view of the three angles and the speed.

    A nose or top of AUTO is the target's own.
    """

    relative_to: _reference(update=_reference_chosen)
    is_relative: BoolProperty(**STORED)  # It stays on if the reference is deleted.
    use_heading: _limit_switch("Heading")
    use_attitude: _limit_switch("Attitude")
    use_bank: _limit_switch("Bank")
    use_bend: _limit_switch("Bend")
    use_twist: _limit_switch("Twist")
    use_speed: _limit_switch("Speed")
    heading: _limit("Heading", -90, 90)
    attitude: _limit("Attitude", -45, 45)
    bank: _limit("Bank", -45, 45)
    bend: _limit("Bend", 0, 150)
    twist: _limit("Twist", -90, 90)
    speed: FloatProperty(
        name="Top Speed",
        description="The most that it may turn in a second, about any axis",
        unit="ROTATION",
        default=radians(360),
        min=1e-9,
        step=100,
        **STORED,
    )


class HAB_PG_target(AxisProperties, PropertyGroup):
    baked: PointerProperty(type=HAB_PG_baked_view, **STORED)
    limits: PointerProperty(type=HAB_PG_limits, **STORED)
    dismissed: StringProperty(**STORED)  # JSON, which inspecting/findings.py reads.
    # What to go back to after a finding's action was shown; see inspecting/viewing.py.
    action_before_viewing: PointerProperty(type=Action, **STORED)
    slot_before_viewing: IntProperty(**STORED)
    before_viewing: StringProperty(**STORED)
