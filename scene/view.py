"""A view says how angles are measured: the convention, the space and the body axes."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np
from bpy.types import Scene

from ..core.axes import Axis, body_axes, checked_axis, top_for
from ..core.conventions import CONVENTIONS, SPACES, Convention
from ..core.errors import HabError, check_choice
from .targets import Target, checked_target, is_bone, kind_of, names_of, quoted, settings_of

# Version 2 has custom directions. A view with none is still stored as version 1.
_BAKED_VIEW_VERSION = 2


class ViewOptions(TypedDict, total=False):
    """The keyword arguments that say how angles are measured."""

    convention: str
    """One of "SITE" (the default), "SITE_Y_UP", "AVIATION", "ROS", "UNREAL", "UNITY" or "GODOT"."""
    space: str
    """One of "WORLD" (the default), or "LOCAL" to measure from the target's own rest pose."""
    relative_to: Target | None
    """Another object or bone to measure from, in place of the space."""
    inverse: bool
    """Whether to give the angles of the inverse rotation."""
    nose: str | Iterable[float] | None
    """An axis from "X" to "-Z", "AUTO" or three numbers. None takes the target's own setting."""
    top: str | Iterable[float] | None


@dataclass(frozen=True)
class View:
    convention: str = "SITE"
    space: str = "WORLD"
    relative_to: Target | None = None
    inverse: bool = False
    nose: Axis | None = None  # None takes the target's own setting.
    top: Axis | None = None
    reference_axes: tuple[Axis, Axis] | None = None  # None takes the reference's own settings.

    @property
    def rules(self) -> Convention:
        """The convention, with its axes, signs and labels."""
        return CONVENTIONS[self.convention]

    @property
    def references(self) -> list[Target]:
        """The target that the angles are measured from, as a list of one or none."""
        return [self.relative_to] if self.relative_to else []

    def axes_of(self, target: Target) -> tuple[Axis, Axis]:
        """The target's nose and top, with the view's overrides and AUTO resolved."""
        return self._resolved(target, self.nose, self.top)

    def axes_of_reference(self) -> tuple[Axis, Axis] | None:
        if self.relative_to is None:
            return None
        return self._resolved(self.relative_to, *(self.reference_axes or (None, None)))

    def fixed_for(self, target: Target) -> "View":
        """The same view with its axes resolved, so that it no longer depends on settings."""
        nose, top = map(_as_stored, self.axes_of(target))
        axes = self.axes_of_reference()
        reference_axes = axes and (_as_stored(axes[0]), _as_stored(axes[1]))
        return replace(self, nose=nose, top=top, reference_axes=reference_axes)

    def _resolved(self, target: Target, nose: Axis | None, top: Axis | None) -> tuple[Axis, Axis]:
        own_nose, own_top = stored_axes(target)
        auto_nose, auto_top = self.rules.auto_axes_for(kind_of(target))
        nose, top = nose or own_nose, top or own_top
        try:
            nose = auto_nose if nose == "AUTO" else checked_axis("The nose", nose)
            top = top_for(nose, auto_top) if top == "AUTO" else checked_axis("The top", top)
            body_axes(nose, top)
        except HabError as error:
            raise HabError(f"{error} for {quoted(target)}") from None
        return nose, top


def view_from_options(**options: Any) -> View:
    """The view for a script's keyword arguments. Raises a `HabError` for a wrong one."""
    for name in options:
        check_choice("An option", name, ViewOptions.__annotations__)
    view = View(**options)
    check_choice("convention", view.convention, CONVENTIONS)
    check_choice("space", view.space, SPACES)
    for name in ("nose", "top"):
        axis = options.get(name)
        if not (axis is None or (isinstance(axis, str) and axis == "AUTO")):
            options[name] = checked_axis(name, axis)
    view = View(**options)
    if view.relative_to is not None:
        if view.space != "WORLD":
            raise HabError('relative_to and space="LOCAL" each name a reference; give only one')
        view = replace(view, relative_to=checked_target(view.relative_to))
    return replace(view, inverse=bool(view.inverse))


def panel_view(scene: Scene) -> View:
    """The view that the scene's settings in the sidebar describe."""
    settings = settings_of(scene)
    reference = _reference_in(settings)
    space = "WORLD" if reference else settings.space
    return View(settings.convention, space, reference, settings.inverse)


def stored_view(settings: Any) -> View:
    """The view in a group of settings that has a nose and a top of its own, as limits have."""
    reference = _reference_in(settings)
    space = "WORLD" if reference else settings.space
    return View(settings.convention, space, reference, settings.inverse, *_axes_in(settings))


def kept_axes(target: Target) -> tuple[Axis, Axis]:
    """The nose and top that a bake keeps exact where it drops shear.

    For a bone that is its Y axis first, which carries its tail and so the joints of its children.
    """
    return ("Y", "Z") if is_bone(target) else View().axes_of(target)


def stored_axes(target: Target) -> tuple[Axis, Axis]:
    """The nose and top in the target's settings, which may be "AUTO"."""
    # Merely reading `target.hab` would create the group in the user's data.
    return _axes_in(settings_of(target)) if target.is_property_set("hab") else ("AUTO", "AUTO")


def axis_fields(name: str, axis: Axis) -> dict[str, object]:
    """The values of the settings that record one axis."""
    return {name: axis} if isinstance(axis, str) else {name: "CUSTOM", f"{name}_direction": axis}


def has_baked_view(target: Target) -> bool:
    is_set = target.is_property_set("hab") and settings_of(target).is_property_set("baked")
    return is_set and settings_of(target).baked.version > 0


def baked_view(target: Target, *, needs_reference: bool = True) -> View:
    """The view that the target's angle curves were baked in."""
    baked = settings_of(target).baked
    if baked.version > _BAKED_VIEW_VERSION:
        raise HabError(f"{quoted(target)} was baked by a newer release; update the extension")
    reference = None
    with suppress(HabError):
        reference = _reference_in(baked) if baked.is_relative else None
    if needs_reference and baked.is_relative and reference is None:
        raise HabError(
            f"{quoted(target)} was baked relative to something that is gone; "
            "clear its angles and bake again"
        )
    nose, top = _axes_in(baked)
    reference_axes = _axes_in(baked, "reference_") if reference else None
    return View(baked.convention, baked.space, reference, baked.inverse, nose, top, reference_axes)


def baked_view_fields(view: View) -> dict[str, object]:
    """The values of `target.hab.baked` that store a view from `View.fixed_for`."""
    reference = view.relative_to
    axes = (view.nose or "AUTO", view.top or "AUTO", *(view.reference_axes or ("AUTO", "AUTO")))
    fields = {
        "version": 1 if all(isinstance(axis, str) for axis in axes) else _BAKED_VIEW_VERSION,
        "convention": view.convention,
        "space": view.space,
        "inverse": view.inverse,
        "is_relative": reference is not None,
        "relative_to": reference and reference.id_data,
        "relative_bone": names_of(reference)[1] if reference else "",
    }
    for name, axis in zip(("nose", "top", "reference_nose", "reference_top"), axes, strict=True):
        fields |= axis_fields(name, axis)
    return fields


def _axes_in(settings: Any, prefix: str = "") -> tuple[Axis, Axis]:
    def axis(name: str) -> Axis:
        choice = getattr(settings, name)
        return getattr(settings, f"{name}_direction")[:] if choice == "CUSTOM" else choice

    return axis(f"{prefix}nose"), axis(f"{prefix}top")


def _as_stored(axis: Axis) -> Axis:
    """The axis in single precision, so that a view equals itself after being stored."""
    if isinstance(axis, str):
        return axis
    x, y, z = np.array(axis, np.float32).tolist()
    return x, y, z


def _reference_in(settings: Any) -> Target | None:
    obj = settings.relative_to
    if obj is None or not (obj.pose and settings.relative_bone):
        return obj
    bone = obj.pose.bones.get(settings.relative_bone)
    if bone is None:
        raise HabError(
            f'The reference "{obj.name}" has no bone "{settings.relative_bone}"; choose another'
        )
    return bone
