"""Every difference between Blender 4.2 and 5.3, or the program and the wheel, that concerns us."""

import sys
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Action, Object

HAS_SLOTS = bpy.app.version >= (4, 4)
# Keys on an object's channel that also has a muted driver play a frame late now and then: the
# depsgraph's DRIVER_UNSHARE step races with them. Seen in 4.5 and 5.2; not in 4.2, 5.3 or on bones.
MUTED_DRIVERS_DISTURB_KEYS = (4, 3) <= bpy.app.version < (5, 3)
# The property options of a path that may start with //.
RELATIVE_PATH: set[Any] = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

# Holds `fcurves` and `groups`: a slot's channelbag, or before slots the action itself.
Bag = Any


def let_python_exit_cleanly() -> None:
    """The bpy wheel shuts Blender down when the last reference to `bpy` goes; 4.x crashes or
    hangs if that never happens.

    What we register keeps our modules' globals alive, `bpy` among them. On exit Python empties
    the globals of the modules that are still alive, so tie each module to its own globals.
    """
    package = __name__.rsplit(".", 2)[0]
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{package}."):
            vars(module)["_this_module"] = module


def slot_of(player: Any) -> int:
    """The handle of the slot that animation data or an NLA strip plays; 0 without one."""
    return player.action_slot_handle if HAS_SLOTS else 0


def bag_of(player: Any) -> Bag | None:
    """The curves that animation data or an NLA strip plays."""
    return bag_in(player.action, slot_of(player)) if player and player.action else None


def bag_in(action: Action, slot: int) -> Bag | None:
    return next((bag for bag in bags_in(action) if not HAS_SLOTS or bag.slot_handle == slot), None)


def bags_in(action: Any) -> Iterator[Bag]:
    if not HAS_SLOTS:
        yield action
        return
    for layer in action.layers:
        for strip in layer.strips:
            yield from strip.channelbags


def is_made_for(bag: Bag, obj: Object) -> bool:
    """Whether curves that nothing plays are marked as this object's."""
    return HAS_SLOTS and bag.slot.identifier == f"OB{obj.name}"


def ensure_bag(obj: Any) -> Bag:
    """The curves of the object in its action, with the slot, layer and strip that they need."""
    data = obj.animation_data
    action = data.action
    if not HAS_SLOTS:
        return action
    if data.action_slot is None:
        data.action_slot = action.slots.new("OBJECT", obj.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(data.action_slot, ensure=True)


def assign_action(data: Any, action: Action | None, slot: int) -> None:
    data.action = action
    if HAS_SLOTS and action is not None:
        data.action_slot = next((s for s in data.action.slots if s.handle == slot), None)


def others_play_its_curves(obj: Any) -> bool:
    data = obj.animation_data
    if HAS_SLOTS and data.action_slot is not None:
        return any(user != obj for user in data.action_slot.users())
    return data.action.users - data.action.use_fake_user > 1
