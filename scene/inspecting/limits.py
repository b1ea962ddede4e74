"""The limits that are saved with a target, and its bend and twist."""

from dataclasses import replace

import numpy as np

from ...core.angles import Angles
from ...core.errors import HabError
from ...core.joint import bend_and_twist
from ...core.limits import JOINT_ANGLES, LIMITED_ANGLES, VIEW_ANGLES, Limits, excess
from ...core.rotations import Array
from ..outcome import Outcome
from ..sampling import CurrentFrame, Source, angles_of, rotations_read, seen_matrices
from ..targets import (
    Target,
    Targets,
    check_editable,
    described,
    distinct_targets,
    quoted,
    settings_of,
)
from ..view import View, baked_view_fields, stored_view

JOINT_VIEW = View(space="LOCAL")
NO_LIMITS = Limits()
_VIEW_FIELDS = ("convention", "space", "inverse", "relative_to", "relative_bone", "is_relative")


def limits_of(target: Target) -> Limits:
    """Return the target's limits. All are None where it has none."""
    if not (target.is_property_set("hab") and settings_of(target).is_property_set("limits")):
        return NO_LIMITS
    stored = settings_of(target).limits
    ranges = {
        name: (min(ends := getattr(stored, name)[:]), max(ends))
        for name in LIMITED_ANGLES
        if getattr(stored, f"use_{name}")
    }
    return Limits(**ranges, speed=stored.speed if stored.use_speed else None)


def limits_view(target: Target) -> View:
    """Return the view that the target's three angles and its speed are limited in.

    Raises a `HabError` if its reference is gone.
    """
    stored = settings_of(target).limits
    if stored.is_relative and stored.relative_to is None:
        raise HabError(
            f"The limits of {quoted(target)} are relative to a deleted object; set them again"
        )
    view = stored_view(stored)
    nose, top = (None if axis == "AUTO" else axis for axis in (view.nose, view.top))
    return replace(view, nose=nose, top=top)


def set_limits(targets: Targets, limits: Limits, view: View) -> Outcome:
    """Replace all the limits of the targets."""
    chosen = distinct_targets(targets)
    for target in chosen:
        check_editable(target)
        view.axes_of(target)
    fields = baked_view_fields(view)
    for target in chosen:
        stored = settings_of(target).limits
        for name, value in fields.items():
            if name in _VIEW_FIELDS or name.startswith(("nose", "top")):
                setattr(stored, name, value)
        for name in (*LIMITED_ANGLES, "speed"):
            if (value := getattr(limits, name)) is not None:
                setattr(stored, name, value)
            setattr(stored, f"use_{name}", value is not None)
    verb = "Cleared" if limits == NO_LIMITS else "Set"
    return Outcome(f"{verb} the limits of {described(chosen)}")


def joint_angles(source: Source, target: Target) -> Array:
    """Return the (n, 2) bend and twist of the target. They are NaN where its scale is zero."""
    return bend_and_twist(rotations_read(seen_matrices(source, target, JOINT_VIEW), JOINT_VIEW))


def read_joint(target: Target, now: CurrentFrame | None = None) -> tuple[float, float]:
    """Return the target's bend and twist as the scene stands."""
    seen = seen_matrices(now or CurrentFrame([target]), target, JOINT_VIEW)
    angles_of(seen[0].tolist(), target, JOINT_VIEW)  # This refuses a scale of zero.
    bend, twist = bend_and_twist(rotations_read(seen, JOINT_VIEW))[0].tolist()
    return bend, twist


def exceeded_limits(target: Target, now: CurrentFrame) -> set[str]:
    """Return the names of the target's angles that are outside their limits on this frame."""
    ranges, angles, is_compass = limits_of(target).ranges, dict[str, float](), False
    if not ranges.keys().isdisjoint(VIEW_ANGLES):
        view = limits_view(target)
        reading = angles_of(seen_matrices(now, target, view)[0].tolist(), target, view)
        angles, is_compass = Angles._asdict(reading), view.rules.compass
    if not ranges.keys().isdisjoint(JOINT_ANGLES):
        angles |= zip(JOINT_ANGLES, read_joint(target, now), strict=True)
    return {
        name
        for name, ends in ranges.items()
        if excess(np.array([angles[name]]), ends, is_compass=is_compass and name == "heading")[0]
    }
