"""Remove baked angles."""

import bpy

from ....core.errors import HabError
from ...animation import (
    ANGLE_NAMES,
    ANGLE_PROPS,
    ActionOwners,
    Clip,
    animated_paths,
    is_driven,
    link_of,
    remove_link,
)
from ...compat import has_curves
from ...keying import Edit, check_clip_editable
from ...outcome import Outcome
from ...sampling import Actions, takes_for
from ...targets import (
    Target,
    Targets,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    path_of,
    quoted,
    settings_of,
)
from ...timeline import unkeyed_poses_kept
from ...view import has_baked_view
from .properties import angle_curves_in, has_baked_angles


def clear_angles(targets: Targets, actions: Actions = None) -> Outcome:
    """Remove the targets' angle curves from these actions, and the properties once unused."""
    outcome, targets = Outcome(), distinct_targets(targets)
    takes = takes_for(targets, [0], actions)
    action_owners = takes[0].action_owners
    keyed = [
        (clip, target)
        for take in takes
        for clip, own in take.targets_by_clip()
        for target in own
        if any(angle_curves_in(action_owners.curves_in(clip), target))
    ]
    targets = list(dict.fromkeys([*filter(has_baked_angles, targets), *(t for _, t in keyed)]))
    if not targets:
        raise HabError("The selection has no baked angles; select what was baked")
    for target in filter(is_driven, targets):
        raise HabError(f"The angles of {quoted(target)} drive its rotation; set Link to None first")
    owners = owners_of(targets)
    for obj in owners:
        check_clip_editable(action_owners.active[obj])
    with unkeyed_poses_kept(owners), Edit(outcome, label=None) as edit:
        for target in targets:
            if link_of(target) == "FOLLOW":
                remove_link(target, edit.on_undo)
        for clip, target in keyed:
            for prop in ANGLE_PROPS:
                edit.remove(clip, target, prop, 0)
    for clip in dict.fromkeys(clip for clip, _ in keyed):
        _remove_action_if_empty(clip)
    _remove_unused_properties(targets, outcome)
    outcome.summary = f"Cleared the baked angles of {described(targets)}"
    return outcome


def _remove_unused_properties(targets: list[Target], outcome: Outcome) -> None:
    action_owners = ActionOwners(owners_of(targets))
    in_use = {
        obj: animated_paths(obj).union(path for path, _ in action_owners.keyed(obj))
        for obj in owners_of(targets)
    }
    kept = []
    for target in targets:
        if any(path_of(target, prop) in in_use[owner_of(target)] for prop in ANGLE_PROPS):
            kept.append(target)
            continue
        for name in ANGLE_NAMES:
            target.pop(name, None)
        if has_baked_view(target):
            settings_of(target).property_unset("baked")
    if kept:
        outcome.warn(
            f"The angle properties of {described(kept)} stay, as another action, a strip or a "
            "driver sets them"
        )


def _remove_action_if_empty(clip: Clip) -> None:
    if clip.action and clip.is_active and clip.action.users == 1 and not has_curves(clip.action):
        bpy.data.actions.remove(clip.action)
