"""The actions that are ticked in the panel. The choice lasts while the file is open."""

from bpy.types import Action

from ..animation import ActionOwners
from ..targets import Target, owners_of

_chosen: set[int] = set()


def offered(targets: list[Target]) -> list[Action]:
    """Return the actions of the targets, by name."""
    owners = owners_of(targets)
    action_owners = ActionOwners(owners)
    actions = {clip.action for obj in owners for clip in action_owners.clips(obj)}
    return sorted(filter(None, actions), key=lambda action: action.name)


def is_chosen(action: Action) -> bool:
    return action.session_uid in _chosen


def toggle(action: Action) -> None:
    _chosen.symmetric_difference_update({action.session_uid})
