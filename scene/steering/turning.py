"""Turn a target, now, to given angles."""

from collections.abc import Iterable, Mapping
from math import radians, tau
from typing import NamedTuple

import bpy
import numpy as np

from ...core.angles import Angles, checked_angles
from ...core.channels import (
    EULER_ORDERS,
    channels_from_matrices,
    matrices_from_channels,
    rotation_property,
)
from ...core.errors import HabError, listed
from ...core.rotations import Array, angle_between
from ..animation import (
    ANGLE_NAMES,
    ANGLE_PROPS,
    angle_curves,
    drive_of,
    driven_property,
    drivers_of,
    driving_view,
    find_curves,
    is_driven,
    is_link_driver,
    set_value_at,
    value_at,
)
from ..baking import check_steerable
from ..checking import constraints_turning
from ..outcome import Outcome
from ..sampling import (
    CONSTRAINT_MIXES,
    CurrentFrame,
    read,
    rotations_for_reading,
    rotations_read,
    rotations_under_constraints,
    seen_matrices,
)
from ..targets import (
    Target,
    check_editable,
    check_posable,
    described,
    owner_of,
    parents_first,
    path_of,
    quoted,
)
from ..view import View
from .auto_keying import auto_key

# Two single-precision poses this close are the same.
SAME_POSE = radians(0.005)
_NOISE = 2e-6


class Aim(NamedTuple):
    """The angles that a target should read, and the view to read them in."""

    angles: Angles
    view: View
    is_level: bool = False  # The channels should look level too.


def write(requests: Mapping[Target, Iterable[float]], view: View) -> Outcome:
    """Turn each target to its three angles, in radians."""
    return turn({target: Aim(checked_angles(angles), view) for target, angles in requests.items()})


def level(views: Mapping[Target, View], *, keep_attitude: bool = False) -> Outcome:
    """Set each target's bank to zero, and its attitude too unless `keep_attitude`."""
    aims = {}
    for target, view in views.items():
        heading, attitude, _ = read(target, view)
        aims[target] = Aim(Angles(heading, attitude * keep_attitude, 0.0), view, is_level=True)
    return turn(aims)


def turn(aims: dict[Target, Aim]) -> Outcome:
    """Turn each target to its angles: parents first, as they move the rest."""
    aims = {t: aim for t, aim in aims.items() if t != aim.view.relative_to} or aims
    now = CurrentFrame(
        [*aims, *(reference for aim in aims.values() for reference in aim.view.references)]
    )
    for target, aim in aims.items():
        _check(now, target, aim.view, aim.angles)
    outcome, turned = Outcome(), []
    for target in parents_first(aims):
        is_turned, cause = _turn(target, aims[target])
        if cause:
            result = "did not reach the angles" if is_turned else "was not turned"
            outcome.warn(f"{cause}, so {quoted(target)} {result}")
        if is_turned:
            turned.append(target)
            auto_key(target, outcome)
    outcome.summary = f"Turned {described(turned)}" if turned else "Nothing was turned"
    return outcome


def _check(now: CurrentFrame, target: Target, view: View, angles: Angles) -> None:
    check_editable(target)
    check_steerable(target, view)
    check_posable(target)
    rotation = rotations_for_reading(now, target, view, view.rules.rotations([angles]))
    if not np.isfinite(rotation).all():
        raise HabError(
            f"The parent or reference of {quoted(target)} has zero scale; give it another scale"
        )


def _turn(target: Target, aim: Aim) -> tuple[bool, str]:
    """Turn one target. Returns whether it was turned, and what kept it from the angles, if any."""
    view, wanted = aim.view, aim.view.rules.rotations([aim.angles])
    mode, prop = target.rotation_mode, rotation_property(target.rotation_mode)
    near = old = CurrentFrame([])(target, prop)[0]
    near_angles = _angles_to_stay_near(target, aim) if driven_property(target) == prop else None
    before = {p: value_at(target, p) for p in ([prop] if near_angles is None else ANGLE_PROPS)}
    if aim.is_level and mode in EULER_ORDERS and not any(target.lock_rotation):
        near = _whole_turns(old, is_keyed=any(find_curves(target, prop, 3)))

    def step_towards_aim(mix: str | None) -> tuple[float, bool]:
        now = CurrentFrame([])
        rotation = rotations_for_reading(now, target, view, wanted)
        if mix:
            rotation = rotations_under_constraints(now, target, view, rotation, mix)
        free = channels_from_matrices(rotation, mode, near)[0]
        allowed = _within_locks(target, old, free)
        if near_angles is not None:
            _set_angles(target, matrices_from_channels(allowed[None], mode), near_angles)
        else:
            setattr(target, prop, allowed.tolist())
        reached = rotations_read(seen_matrices(CurrentFrame([]), target, view), view)
        return np.nan_to_num(angle_between(reached, wanted)[0]), allowed is not free

    miss, is_locked = step_towards_aim(None)
    if miss <= SAME_POSE:
        return True, ""
    if not (constraints := constraints_turning(target)):
        return True, "A rotation channel is locked" if is_locked else _what_overrides(target, prop)
    for mix in (*CONSTRAINT_MIXES, None):
        for path, value in before.items():
            set_value_at(target, path, value)
        owner_of(target).update_tag(refresh={"OBJECT"})
        last = np.inf
        # A constraint with part of its influence takes several steps.
        while mix and (miss := step_towards_aim(mix)[0]) < 0.9 * last:
            if (last := miss) <= SAME_POSE:
                return True, ""
    bpy.context.evaluated_depsgraph_get()
    names = listed(f'"{constraint.name}"' for constraint in constraints)
    cause = f"The constraint {names} overrides" if len(constraints) == 1 else f"{names} override"
    return False, f"{cause} the rotation" + ", and a rotation channel is locked" * is_locked


def _whole_turns(angles: Array, *, is_keyed: bool) -> Array:
    """Just the whole turns of some angles: for keyed ones the nearest, so that no spin is added."""
    return tau * (np.rint if is_keyed else np.trunc)(angles / tau)


def _angles_to_stay_near(target: Target, aim: Aim) -> Array:
    old = np.array([target[name] for name in ANGLE_NAMES], float)
    if aim.is_level:
        return np.array([old[0], *_whole_turns(old[1:], is_keyed=any(angle_curves(target)))])
    # Angles in the link's own view go in as they are, whole turns and all.
    return np.array(aim.angles) if aim.view.fixed_for(target) == driving_view(target) else old


def _set_angles(target: Target, rotation: Array, near: Array) -> None:
    angles = drive_of(target).angles(rotation, near)[0]
    angles = np.where(np.abs(angles - near) < _NOISE, near, angles)
    for name, angle in zip(ANGLE_NAMES, angles.tolist(), strict=True):
        target[name] = angle
    owner_of(target).update_tag(refresh={"OBJECT"})


def _within_locks(target: Target, old: Array, new: Array) -> Array:
    """The new channel values, less what locks forbid. As in Blender, those hold Euler angles."""
    mode, locks = target.rotation_mode, list(target.lock_rotation)
    if mode not in EULER_ORDERS and target.lock_rotations_4d:
        locks.insert(0, target.lock_rotation_w)
    if not any(locks):
        return new
    if len(locks) == len(new):
        return np.where(locks, old, new)
    old_euler = channels_from_matrices(matrices_from_channels(old[None], mode), "XYZ")
    new_euler = channels_from_matrices(matrices_from_channels(new[None], mode), "XYZ", old_euler[0])
    held = matrices_from_channels(np.where(locks, old_euler, new_euler), "XYZ")
    return channels_from_matrices(held, mode, old)[0]


def _what_overrides(target: Target, prop: str) -> str:
    drivers = [curve for curve in drivers_of(owner_of(target)) if not is_link_driver(curve)]
    paths = {
        path_of(target, prop),
        *(path_of(target, p) for p in ANGLE_PROPS if is_driven(target)),
    }
    if any(curve.data_path in paths and not curve.mute for curve in drivers):
        return "A driver overrides the rotation"
    return "A simulation or a script overrides the rotation"
