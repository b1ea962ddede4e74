"""Show one of an object's actions by itself, and go back to what played before.

What to go back to is saved with the object, so it lasts through undo and a reload, and the action
that was active keeps a user.
"""

import json
from contextlib import suppress

from bpy.types import Action, Object

from ...core.errors import HabError
from .. import compat
from ..animation import ActionOwners, has_playing_strips, set_aside_by, set_value_at, value_at
from ..compat import present
from ..sampling import rest_unkeyed_channels
from ..targets import check_editable, check_not_tweaking, current_scene, settings_of

_ALONE = {"use_nla": False, "action_blend_type": "REPLACE", "action_influence": 1.0}


def is_viewing(obj: Object) -> bool:
    """Whether the object shows another action than the user gave it."""
    return obj.is_property_set("hab") and bool(settings_of(obj).before_viewing)


def viewed_objects() -> list[Object]:
    return [obj for obj in current_scene().objects if obj.animation_data and is_viewing(obj)]


def previous_action(obj: Object) -> Action | None:
    return settings_of(obj).action_before_viewing if is_viewing(obj) else None


def view_action(obj: Object, action: Action) -> None:
    """Play the action as Check did: with no strips, and with what only others key at rest."""
    action_owners = ActionOwners([obj])
    if (clip := action_owners.claim(obj, action)) is None:
        raise HabError(f'"{action.name}" is no longer an action of "{obj.name}"; press Check again')
    if clip.is_active and not has_playing_strips(obj):
        return
    check_editable(obj)
    check_not_tweaking(obj)
    data, settings = obj.animation_data or present(obj.animation_data_create()), settings_of(obj)
    if not is_viewing(obj):
        values = {f"animation_data.{name}": getattr(data, name) for name in _ALONE}
        for path in {path for path, _ in action_owners.keyed(obj)}:
            with suppress(ValueError, TypeError):  # An action may name what is not there.
                values[path] = value_at(obj, path)
        settings.action_before_viewing = data.action
        settings.slot_before_viewing = compat.slot_of(data)
        settings.before_viewing = json.dumps(values)
    rest_unkeyed_channels(action_owners, clip)
    _assign(obj, action, clip.slot)
    for name, value in _ALONE.items():
        if name != "use_nla" or has_playing_strips(obj):
            set_value_at(data, name, value)


def stop_viewing(obj: Object) -> None:
    """Give the object back the action, the strips and the pose that it had."""
    if not is_viewing(obj):
        return
    check_not_tweaking(obj)
    settings = settings_of(obj)
    _assign(obj, *next(iter(set_aside_by(obj)), (None, 0)))
    for path, value in json.loads(settings.before_viewing).items():
        with suppress(ValueError, TypeError):
            set_value_at(obj, path, value)
    settings.action_before_viewing, settings.before_viewing = None, ""


def _assign(obj: Object, action: Action | None, slot: int) -> None:
    data = obj.animation_data or present(obj.animation_data_create())
    if data.action and data.action != action and data.action.users == 1:
        data.action.use_fake_user = True  # Or Blender would not save it.
    compat.assign_action(data, action, slot)
    obj.update_tag(refresh={"OBJECT", "TIME"})
