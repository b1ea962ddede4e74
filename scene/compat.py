"""Every difference between Blender 4.2 and 5.3, or the program and the wheel, that concerns us."""

import sys
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any, TypeAlias, TypeVar, cast

import addon_utils
import bpy
from bpy.types import (
    ID,
    Action,
    ActionConstraint,
    AnimData,
    Camera,
    NlaStrip,
    Object,
    PoseBone,
    bpy_struct,
)

HAS_SLOTS = bpy.app.version >= (4, 4)
# Keys on an object's channel that also has a muted driver play a frame late now and then: the
# depsgraph's DRIVER_UNSHARE step races with them. Seen in 4.5 and 5.2; not in 4.2, 5.3 or on bones.
MUTED_DRIVERS_DISTURB_KEYS = (4, 3) <= bpy.app.version < (5, 3)
# For the same reason, any driver on an object's own property can leave its keys or its other
# drivers a frame late. Playing the frame again puts that right.
DRIVERS_MAY_LAG = bpy.app.version >= (4, 3)
# Blender 4.2 has no `app.module`, but there too only the program has a path.
_IS_WHEEL = getattr(bpy.app, "module", not bpy.app.binary_path)
_T = TypeVar("_T")
_PACKAGE = __name__.rsplit(".", 2)[0]

# Holds `fcurves` and `groups`: a slot's channelbag, or before slots the action itself.
Channelbag: TypeAlias = Any
# Has an `action`, and since slots came a slot: animation data, a strip or an Action constraint.
Player: TypeAlias = AnimData | NlaStrip | ActionConstraint
# An F-curve of `animation_data.drivers`, whose `driver` is never None.
DriverCurve: TypeAlias = Any
# A constraint of any type, with the properties of that type.
AnyConstraint: TypeAlias = Any
# What a data path leads to: a number, a text, or a list of numbers.
PropertyValue: TypeAlias = Any
# What a function of `bpy.props` returns.
PropertyDefinition: TypeAlias = Any
# What an operator returns, such as {"FINISHED"}.
OperatorResult: TypeAlias = set[Any]

# The property options of a path that may start with //.
RELATIVE_PATH: set[Any] = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def present(value: _T | None) -> _T:
    """The value itself. The type stubs mark as optional much that Blender always has."""
    return cast(_T, value)


def property_ui(holder: bpy_struct, name: str) -> Any:
    """The settings of a custom property, such as its default. The stubs have no type for them."""
    return cast(Any, holder).id_properties_ui(name)


def frame_range_of(action: Action) -> tuple[float, float]:
    return action.frame_range[0], action.frame_range[1]


def let_python_exit_cleanly(package: str = _PACKAGE) -> None:
    """The bpy wheel shuts Blender down when the last reference to `bpy` goes; 4.x crashes or
    hangs if that never happens.

    What we register keeps our modules' globals alive, `bpy` among them. On exit Python empties
    the globals of the modules that are still alive, so tie each module to its own globals.
    """
    for name, module in list(sys.modules.items()) if _IS_WHEEL else ():
        if name.startswith(f"{package}."):
            vars(module)["_this_module"] = module


def is_rendering() -> bool:
    """Whether a render runs in a thread of its own, as one started from the window does."""
    return cast(Any, bpy.app).is_job_running("RENDER")


def addon_name(module: ModuleType) -> str:
    """The name that the preferences show for an add-on."""
    return cast(Any, addon_utils).module_bl_info(module)["name"] or module.__name__


def slot_of(player: Player) -> int:
    """The handle of the slot that is played, or 0 where there is none."""
    return player.action_slot_handle if HAS_SLOTS else 0


def channelbag_of(player: Player | None) -> Channelbag | None:
    """The channelbag that animation data, a strip or an Action constraint plays, if any."""
    return bag_in(player.action, slot_of(player)) if player and player.action else None


def bag_in(action: Action, slot: int) -> Channelbag | None:
    return next(
        (channelbag for channelbag in channelbags_in(action) if slot_in(channelbag) == slot), None
    )


def slot_in(channelbag: Channelbag) -> int:
    return channelbag.slot_handle if HAS_SLOTS else 0


def channelbags_in(action: Action) -> Iterator[Channelbag]:
    if not HAS_SLOTS:
        yield action
        return
    for layer in action.layers:
        for strip in layer.strips:
            yield from cast(Any, strip).channelbags


def has_curves(action: Action) -> bool:
    return any(len(channelbag.fcurves) for channelbag in channelbags_in(action))


def is_for_objects(channelbag: Channelbag) -> bool:
    kind = channelbag.slot.target_id_type if HAS_SLOTS else channelbag.id_root
    return kind in ("OBJECT", "UNSPECIFIED", "")


def slot_name(channelbag: Channelbag) -> str:
    return channelbag.slot.identifier if HAS_SLOTS else ""


def last_slot_name(player: Player) -> str:
    return player.last_slot_identifier if HAS_SLOTS else ""


def possible_players_of(action: Action, slot: int) -> Iterable[Object]:
    """The objects that may play this slot. Before slots came, that is all of them."""
    if not HAS_SLOTS:
        return bpy.data.objects
    users = (user for own in action.slots if own.handle == slot for user in own.users())
    return [user for user in users if isinstance(user, Object)]


def ensure_channelbag(owner: ID, action: Any, slot: int) -> Channelbag:
    """The channelbag of a slot, or of a new slot for the owner. It is made if need be."""
    if not HAS_SLOTS:
        return action
    own = _slot_with(action, slot) or action.slots.new(owner.id_type, owner.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(own, ensure=True)


def assign_action(player: Player, action: Action | None, slot: int) -> None:
    if player.action != action:
        player.action = action
    if HAS_SLOTS and action is not None and player.action_slot_handle != slot:
        player.action_slot = _slot_with(action, slot)


def _slot_with(action: Action, handle: int) -> Any:
    return next((slot for slot in action.slots if slot.handle == handle), None)


def select_bone(bone: PoseBone, is_selected: bool) -> None:
    (bone if hasattr(bone, "select") else bone.bone).select = is_selected


def deselect_keys(action: Action) -> bool:
    """Deselect all the action's keys, and return whether this Blender has a call for that."""
    if hasattr(action, "deselect_keys"):
        action.deselect_keys()
    return hasattr(action, "deselect_keys")


def others_play_its_curves(obj: Object | Camera) -> bool:
    """Whether another data-block plays the same slot of this one's active action."""
    data = present(obj.animation_data)
    if HAS_SLOTS and data.action_slot is not None:
        return any(user != obj for user in data.action_slot.users())
    action = present(data.action)
    return action.users - action.use_fake_user > 1
