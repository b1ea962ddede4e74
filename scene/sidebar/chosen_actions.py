"""What the panel's buttons take: objects, and the ticked actions, which are not saved."""

from collections.abc import Sequence

from bpy.types import Action, Context, Object

from ...core.errors import HabError
from ..animation import ActionOwners
from ..inspecting import animated_objects
from ..targets import Target, owners_of

_chosen: set[int] = set()


def objects_to_check(context: Context) -> list[Object]:
    """Return the selected objects and the armatures that move them; or all that are animated."""
    selected = context.objects_in_mode if context.mode == "POSE" else context.selected_objects
    armatures = (obj.find_armature() or obj.parent for obj in selected)
    objects = dict.fromkeys([*selected, *(obj for obj in armatures if obj and obj.pose)])
    return list(objects) or animated_objects()


def ticked(targets: Sequence[Target]) -> list[Action]:
    if chosen := list(filter(is_chosen, offered(targets))):
        return chosen
    raise HabError("No action of the selection is ticked; tick some, or choose all actions")


def offered(targets: Sequence[Target]) -> list[Action]:
    """Return the actions of the targets, by name."""
    owners = owners_of(targets)
    action_owners = ActionOwners(owners)
    actions = {clip.action for obj in owners for clip in action_owners.clips(obj)}
    return sorted(filter(None, actions), key=lambda action: action.name)


def is_chosen(action: Action) -> bool:
    return action.session_uid in _chosen


def toggle(action: Action) -> None:
    _chosen.symmetric_difference_update({action.session_uid})
