"""Change a target's rotation mode, with its curves, deltas, constraints and link."""

from collections.abc import Iterable

import numpy as np

from ....core.channels import (
    channels_from_matrices,
    euler_order,
    matrices_from_channels,
    rest_values,
    rotation_property,
)
from ....core.errors import HabError, listed
from ....core.rotations import Array
from ...animation import (
    ActionOwners,
    Clip,
    add_drive,
    constraint_path,
    is_driven,
    remove_link,
    value_at,
)
from ...keying import Edit
from ...outcome import Outcome
from ...targets import Target, owner_of, owners_of, path_of, quoted, rotation_path, type_of
from .curves import Allowance, Conversion, convert_curves

# Settings of a constraint whose AUTO means its owner's Euler order.
_ORDER_SETTINGS = ("euler_order", "to_euler_order", "from_rotation_mode")


def check_mode_change(action_owners: ActionOwners, targets: list[Target], outcome: Outcome) -> None:
    """Refuse targets whose mode cannot be changed, and warn of actions that may be missed."""
    for obj in owners_of(targets):
        own = [target for target in targets if owner_of(target) == obj]
        paths = {rotation_path(t): t for t in own}
        modes = {path_of(target, "rotation_mode"): target for target in own}
        for clip in action_owners.clips(obj, of_constraints=True):
            if keyed := _keyed_in(clip, modes):
                raise HabError(
                    f"The rotation mode of {quoted(keyed)} is animated in {clip.name}; "
                    "remove those keys"
                )
            if clip.is_linked and (keyed := _keyed_in(clip, paths)):
                raise HabError(
                    f"The linked action {clip.name} turns {quoted(keyed)} and cannot be converted; "
                    "make the action local"
                )
        if unknown := [
            clip.name for clip in action_owners.unclaimed(obj) if _keyed_in(clip, paths)
        ]:
            outcome.warn(
                f"Did not convert {listed(unknown, most=20)}, which is not assigned to any object; "
                f'if it is for "{obj.name}", Restore, stash it there, and try again'
            )


def change_mode(
    edit: Edit,
    action_owners: ActionOwners,
    target: Target,
    mode: str,
    allowance: Allowance,
    clips: Iterable[Clip] | None = None,
) -> None:
    """Give the target a new mode that plays the same.

    `clips` are those whose rotation curves to convert, if not all.
    """
    old_mode, changes = target.rotation_mode, {}
    is_linked = is_driven(target)
    edit.remember(target, rotation_property(old_mode))
    edit.remember(target, rotation_property(mode))
    for prefix, conversion in conversions(target, old_mode, mode).items():
        convert_curves(
            edit, action_owners, target, conversion, allowance, None if prefix else clips
        )
        current = np.array([value_at(target, conversion.old[0][0])])
        changes[conversion.new[0][0]] = conversion.values(current, None)[0].tolist()
    if old_mode == "AXIS_ANGLE" and type_of(target).has_deltas:  # That delta had no effect.
        changes[f"delta_{rotation_property(mode)}"] = list(rest_values(rotation_property(mode)))
    if euler_order(old_mode) != euler_order(mode):
        _keep_constraint_orders(edit, target)
    if is_linked:
        remove_link(target, edit.on_undo)
    edit.change(target, "rotation_mode", mode)
    for prop, values in changes.items():
        edit.change(target, prop, values)
    if is_linked:
        add_drive(target, edit.on_undo)


def conversions(target: Target, old_mode: str, mode: str) -> dict[str, Conversion]:
    """Return the conversions that a change of mode needs, by the prefix of their property.

    That is "" for the rotation, and "delta_" for an object's delta rotation.
    """
    has_delta = type_of(target).has_deltas and old_mode != "AXIS_ANGLE"
    before = np.eye(3)
    if has_delta and mode == "AXIS_ANGLE":  # It has no delta, so the rotation takes that in.
        delta = value_at(target, f"delta_{rotation_property(old_mode)}")
        before, has_delta = matrices_from_channels(np.array([delta]), old_mode), False

    def values(old: Array, near: Array | None) -> Array:
        return channels_from_matrices(before @ matrices_from_channels(old, old_mode), mode, near)

    return {
        prefix: Conversion(
            channels_of(prefix + rotation_property(old_mode)),
            channels_of(prefix + rotation_property(mode)),
            values,
            lambda new: matrices_from_channels(new, mode),
        )
        for prefix in ("", "delta_")[: 1 + has_delta]
    }


def channels_of(prop: str) -> list[tuple[str, int]]:
    """Return (property, index) for each component of a transform property."""
    return [(prop, index) for index in range(len(rest_values(prop)))]


def _keep_constraint_orders(edit: Edit, target: Target) -> None:
    """Name the present Euler order in each constraint that takes its order from its owner."""
    for constraint in target.constraints:
        for name in _ORDER_SETTINGS:
            if getattr(constraint, name, None) == "AUTO":
                order = euler_order(target.rotation_mode)
                edit.change(target, constraint_path(constraint, name), order)
                edit.note("Kept the old Euler order in", f'"{constraint.name}" of {quoted(target)}')


def _keyed_in(clip: Clip, by_path: dict[str, Target]) -> Target | None:
    """Return a target whose data path, as given in `by_path`, the clip keys."""
    return next((by_path[path] for path, _ in clip.curves() if path in by_path), None)
