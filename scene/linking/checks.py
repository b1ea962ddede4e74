"""Refuse a link that could not be saved, or would fight what is there."""

from bpy.types import FCurve

from ...core.channels import CHANNELS, rotation_property
from ...core.errors import HabError, listed
from ..animation import (
    ANGLE_PROPS,
    ActionOwners,
    driver_inputs,
    drivers_of,
    is_driven,
    is_link_driver,
    usual_path,
)
from ..baking import check_angle_properties
from ..keying import MUTED_INDEX_OFFSET, target_backup
from ..outcome import Outcome
from ..targets import (
    Target,
    check_editable,
    check_not_tweaking,
    check_posed,
    owner_of,
    path_of,
    quoted,
    rotation_path,
)


def check_link(action_owners: ActionOwners, target: Target, kind: str, outcome: Outcome) -> None:
    obj = owner_of(target)
    check_editable(target)
    check_posed(target)
    check_not_tweaking(obj)
    if obj.override_library:
        raise HabError(
            f"{quoted(target)} is a library override, and Blender does not save new properties "
            "or drivers on those; set the link in the library's own file"
        )
    if kind != "NONE":
        check_angle_properties(target)
    if kind == "FOLLOW":
        _check_no_cycle(target)
    if kind == "DRIVE":
        _check_channels_are_free(target)
    props = list(ANGLE_PROPS)
    if kind == "DRIVE" or is_driven(target):
        props.append(rotation_property(target.rotation_mode))
    _check_actions(action_owners, target, {path_of(target, prop) for prop in props}, outcome)


def own_rotation_drivers(target: Target) -> list[FCurve]:
    """The user's own drivers on the target's rotation channels, muted or not."""
    obj, path = owner_of(target), rotation_path(target)
    return [
        curve
        for curve in drivers_of(obj)
        if usual_path(obj, curve.data_path) == path
        and curve.array_index < MUTED_INDEX_OFFSET
        and not is_link_driver(curve)
    ]


def _check_channels_are_free(target: Target) -> None:
    prop = rotation_property(target.rotation_mode)
    for curve in own_rotation_drivers(target):
        # One that a bake has muted can be set aside, as Restore knows of it.
        if not (curve.mute and [prop, curve.array_index] in target_backup(target).drivers):
            remedy = "remove it" if curve.mute else "use Bake Rotation first, or remove it"
            raise HabError(f"The rotation of {quoted(target)} has a driver already; {remedy}")


def _check_no_cycle(target: Target) -> None:
    obj = owner_of(target)
    channels, angles = ({path_of(target, p) for p in props} for props in (CHANNELS, ANGLE_PROPS))
    for curve in drivers_of(obj):
        is_own = curve.data_path in channels and not (curve.mute or is_link_driver(curve))
        if is_own and any(r.id == obj and r.data_path in angles for _, r in driver_inputs(curve)):
            raise HabError(
                f"A driver moves {quoted(target)} by its own angles, so they cannot follow it; "
                "remove that driver"
            )


def _check_actions(
    action_owners: ActionOwners, target: Target, paths: set[str], outcome: Outcome
) -> None:
    obj = owner_of(target)
    for clip in action_owners.clips(obj, of_constraints=True):
        if clip.is_linked and any(path in paths for path, _ in clip.curves()):
            raise HabError(
                f"The linked action {clip.name} has keys of {quoted(target)} that cannot be "
                "changed; make the action local"
            )
    spare = [c.name for c in action_owners.unclaimed(obj) if any(p in paths for p, _ in c.curves())]
    if spare:
        outcome.warn(
            f"Did not change {listed(spare)}, which is not assigned to any object; "
            f'if it is for "{obj.name}", undo, stash it there, and try again'
        )
