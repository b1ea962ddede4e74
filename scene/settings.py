"""The settings saved with a file: `scene.hab`, and `hab` on each object and pose bone.

Names and enum numbers here are stored in .blend files. Never change or reuse one.
"""

from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Object, PropertyGroup

from ..core.axes import AXES
from ..core.conventions import CONVENTIONS
from .compat import PropertyDefinition, Untyped
from .overrides import note_change

STORED: dict[str, Untyped] = {"options": set(), "override": {"LIBRARY_OVERRIDABLE"}}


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
    relative_to: PointerProperty(
        name="Relative To",
        description="Measure from this object's nose and top, in place of the space",
        type=Object,
        **STORED,
    )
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


class HAB_PG_target(AxisProperties, PropertyGroup):
    baked: PointerProperty(type=HAB_PG_baked_view, **STORED)
