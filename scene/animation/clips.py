"""Find each object's actions. Blender ties an action to an object only while it is assigned."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import bpy
from bpy.types import ID, Action, ActionConstraint, AnimData, Constraint, FCurve, Object

from ...core.channels import CHANNELS, rest_values
from .. import compat
from ..targets import TEMPORARY, settings_of
from .animation_data import (
    Channel,
    animation_data_of,
    bone_named_in,
    constraints_in,
    plays,
    split_path,
    strips_of,
    usual_paths,
    value_at,
)

# The first release marked the actions that a bake had set aside with this. They play no more.
_SET_ASIDE_MARK = "hab_kept"
# Slots that Blender names itself do not identify their owner.
_PLAIN_SLOTS = ("OBLegacy Slot", "OBSlot", "XXLegacy Slot", "XXSlot", "")
_POSE_PATH = re.compile(rf'pose\.bones\["[^"]*"\]\.(?:{"|".join(CHANNELS)})')
_CONSTRAINT_AT_REST = {"mute": False, "enabled": True, "influence": 1.0}


@dataclass(eq=False)
class Clip:
    """One data-block's curves in one action: an action and a slot, with their owner.

    `action` is None where the owner has none yet. An edit may move a clip to a copy of its action.
    """

    owner: Any  # An object, or the data of a camera.
    action: Action | None
    slot: int = 0
    is_part_of_rig: bool = False
    """Whether an Action constraint plays it, which starts from the rest pose."""

    @property
    def channelbag(self) -> compat.Channelbag | None:
        return self.action and compat.bag_in(self.action, self.slot)

    @property
    def animation_data(self) -> AnimData:
        """Its owner's animation data, which must exist."""
        return self.owner.animation_data

    @property
    def name(self) -> str:
        """The action's name in quotes, for a message."""
        return f'"{self.action.name}"' if self.action else "the timeline"

    @property
    def is_active(self) -> bool:
        data = animation_data_of(self.owner)
        return self._is_on(data) if self.action else not (data and data.action)

    @property
    def is_linked(self) -> bool:
        return bool(self.action and (self.action.library or self.action.override_library))

    @property
    def is_layered(self) -> bool:
        """Whether it is in a strip that plays, or is the active action above such strips."""
        strips = list(strips_of(self.owner, playing_only=True))
        return bool(strips) and (self.is_active or any(map(self._is_on, strips)))

    def curves(self) -> dict[Channel, FCurve]:
        """Its F-curves, by data path and array index."""
        curves = channelbag.fcurves[:] if (channelbag := self.channelbag) else []
        paths = usual_paths(self.owner, [curve.data_path for curve in curves])
        return {(path, c.array_index): c for path, c in zip(paths, curves, strict=True)}

    def players(self) -> list[compat.Player]:
        """The animation data, strips and Action constraints of its owner that play it."""
        return [player for player in _players_on(self.owner) if self._is_on(player)]

    def is_shared(self) -> bool:
        """Whether its curves move another data-block as well."""
        if self.action is None or self.action.users - self.action.use_fake_user <= 1:
            return False
        if not isinstance(self.owner, Object):
            return compat.others_play_its_curves(self.owner)
        return any(
            obj != self.owner
            and Clip(obj, self.action, self.slot).players()
            and _has_any_of_its_bones(obj, self.channelbag)
            for obj in compat.possible_players_of(self.action, self.slot)
        )

    def _is_on(self, player: compat.Player | None) -> bool:
        if player is None or self.action is None:
            return False
        return player.action == self.action and compat.slot_of(player) == self.slot


def active_clip(owner: ID) -> Clip:
    """The clip of the owner's active action. Where it has none, an edit makes one."""
    data = animation_data_of(owner)
    return Clip(owner, data.action, compat.slot_of(data)) if data else Clip(owner, None)


class ActionOwners:
    """Finds the actions of some objects: those that they play or stash, and their spare ones.

    It caches what those key, until `forget_keys`.
    """

    def __init__(self, objects: Iterable[Object]) -> None:
        self.active = {obj: active_clip(obj) for obj in objects}
        self._found: dict[Object, list[Clip]] | None = None
        self._unclaimed: dict[Object, list[Clip]] = {}
        self._keyed: dict[Object, set[Channel]] = {}
        self._curves: dict[Clip, dict[Channel, FCurve]] = {}
        self._keyed_in: dict[Clip, dict[Channel, FCurve]] = {}
        self._others: dict[Object, set[str]] = {}

    def clips(self, obj: Object, *, of_constraints: bool = False) -> list[Clip]:
        """The object's clips, the active one first; if asked, its Action constraints' too."""
        if self._found is None:
            self._found = self._find()
        active, found = self.active[obj], self._found[obj]
        if found and not of_constraints:
            found = [clip for clip in found if not clip.is_part_of_rig]
        return [active, *found] if active.action else found

    def unclaimed(self, obj: Object) -> list[Clip]:
        """Spare actions that could be this object's as well as another's."""
        self.clips(obj, of_constraints=True)
        return self._unclaimed.get(obj, [])

    def claim(self, obj: Object, action: Action) -> Clip | None:
        """The object's clip in an action that the user has named, if the action can be its."""
        for clip in self.clips(obj):
            if clip.action == action:
                return clip
        spare = [clip for clip in self.unclaimed(obj) if clip.action == action]
        if len(spare) != 1 or self._found is None:
            return None
        self._unclaimed[obj].remove(spare[0])
        self._found[obj].append(spare[0])
        return spare[0]

    def keyed(self, obj: Object) -> set[Channel]:
        """The channels that any of the object's actions keys.

        The NLA sets a whole quaternion where any part of it is keyed, so there all four count.
        """
        if obj not in self._keyed:
            self._keyed[obj] = keyed = set().union(*map(self.keyed_in, self.clips(obj)))
            for clip in (clip for clip in self.clips(obj) if clip.is_layered):
                paths = {path for path, _ in self.keyed_in(clip) if path.endswith("_quaternion")}
                keyed.update(product(paths, range(4)))
        return self._keyed[obj]

    def curves_in(self, clip: Clip) -> dict[Channel, FCurve]:
        """The clip's curves by channel, muted and empty ones included."""
        if clip not in self._curves:
            self._curves[clip] = clip.curves()
        return self._curves[clip]

    def keyed_in(self, clip: Clip) -> dict[Channel, FCurve]:
        """The clip's curves that play, by channel."""
        if clip not in self._keyed_in:
            curves = self.curves_in(clip).items()
            self._keyed_in[clip] = {channel: curve for channel, curve in curves if plays(curve)}
        return self._keyed_in[clip]

    def keyed_besides_bones(self, obj: Object) -> set[str]:
        """The keyed data paths that are not the transform channels of the object's bones."""
        if obj not in self._others:
            paths = {path for path, _ in self.keyed(obj)}
            self._others[obj] = {path for path in paths if not _POSE_PATH.fullmatch(path)}
        return self._others[obj]

    def forget_keys(self) -> None:
        """Empty the caches, after keys have been written."""
        for known in (self._keyed, self._curves, self._keyed_in, self._others):
            known.clear()

    def unkeyed_value(self, obj: Object, channel: Channel) -> float:
        """The value of a channel in an action that does not key it.

        That is its rest value if another action keys it, and else its present value.
        """
        path, index = channel
        value = value_at(obj, path)
        if channel in self.keyed(obj):
            holder, name, is_custom = split_path(obj, path)
            if is_custom:
                default = compat.property_ui(holder, name).as_dict().get("default", value)
                value = default if isinstance(default, list) == isinstance(value, list) else value
            elif name.removeprefix("delta_") in CHANNELS and hasattr(holder, "rotation_mode"):
                value = list(rest_values(name))
            elif isinstance(holder, Constraint):
                value = _CONSTRAINT_AT_REST.get(name, value)
        return value[index] if isinstance(value, list) else value

    def _find(self) -> dict[Object, list[Clip]]:
        found: dict[Object, list[Clip]] = {obj: [] for obj in self.active}
        spare: dict[tuple[Action | None, int], compat.Channelbag] = {
            (action, compat.slot_in(channelbag)): channelbag
            for action in bpy.data.actions
            if not action.get(_SET_ASIDE_MARK)
            for channelbag in compat.channelbags_in(action)
            if compat.is_for_objects(channelbag)
        }
        for clip in self.active.values():
            spare.pop((clip.action, clip.slot), None)
        if not spare and not any(any(strips_of(obj)) or set_aside_by(obj) for obj in self.active):
            return found
        for obj in bpy.data.objects:
            players = [player for player in _players_on(obj) if player.action]
            parts = {p.action for p in players if isinstance(p, ActionConstraint)}
            played = [(p.action, compat.slot_of(p)) for p in players]
            for action, slot in dict.fromkeys([*played, *set_aside_by(obj)]):
                clip = Clip(obj, action, slot, action in parts)
                if _has_any_of_its_bones(obj, clip.channelbag):
                    spare.pop((action, slot), None)
                    if obj in found and not clip.is_active:
                        found[obj].append(clip)
        objects = [
            obj for obj in bpy.data.objects if obj.users and not obj.name.startswith(TEMPORARY)
        ]
        slot_names = {obj: _slot_names_of(obj) for obj in objects} if spare else {}
        for (action, slot), channelbag in spare.items():
            owners = _possible_owners(channelbag, slot_names)
            for obj in self.active.keys() & owners:
                home = found if len(owners) == 1 else self._unclaimed
                home.setdefault(obj, []).append(Clip(obj, action, slot))
        return found


def set_aside_by(obj: Object) -> list[tuple[Action, int]]:
    """The action and slot, if any, that the object goes back to after showing a finding."""
    has_settings = "hab" in obj.bl_rna.properties and obj.is_property_set("hab")
    action = has_settings and settings_of(obj).action_before_viewing
    if not action:
        return []
    # A file from before slots has none stored, and its actions get one each when it is opened.
    slots = [compat.slot_in(channelbag) for channelbag in compat.channelbags_in(action)]
    stored = settings_of(obj).slot_before_viewing
    return [(action, slots[0] if len(slots) == 1 else stored)]


def _players_on(owner: Object) -> Iterator[compat.Player]:
    if data := animation_data_of(owner):
        yield data
    yield from strips_of(owner)
    if isinstance(owner, Object):
        yield from (c for c in constraints_in(owner) if c.type == "ACTION")


def _share_of_bones(obj: Object, channelbag: compat.Channelbag | None) -> float:
    """The share of the bones named by these curves that the object has; 1 if they name none."""
    paths = (
        {curve.data_path.rpartition(".")[0] for curve in channelbag.fcurves}
        if channelbag
        else set()
    )
    bones = {bone_named_in(obj, path) for path in paths}
    if not (named := bones - {None}):
        return 1.0
    own = len(named.intersection(obj.pose.bones.keys())) if obj.pose else 0
    return max(own / len(named), 1e-3 * any(not path.startswith("pose") for path in paths))


def _has_any_of_its_bones(obj: Object, channelbag: compat.Channelbag | None) -> bool:
    """Whether these curves can move the object at all. The first curve mostly tells."""
    first = next(iter(channelbag.fcurves), None) if channelbag and obj.pose else None
    is_own = first and obj.pose and (bone_named_in(obj, first.data_path) or "") in obj.pose.bones
    return bool(is_own or _share_of_bones(obj, channelbag))


def _slot_names_of(obj: Object) -> set[str]:
    """The names that a slot of this object may have: slots keep the name that it had before."""
    data = animation_data_of(obj)
    players: list[compat.Player] = [data, *strips_of(obj)] if data else []
    return {f"OB{obj.name}", *map(compat.last_slot_name, players)}.difference(_PLAIN_SLOTS)


def _possible_owners(
    channelbag: compat.Channelbag, slot_names: dict[Object, set[str]]
) -> list[Object]:
    """The objects that the curves of a spare action fit best, by bones and then by names."""
    if not len(channelbag.fcurves):
        return []
    owners = list(slot_names)
    if any(curve.data_path.startswith("pose.bones[") for curve in channelbag.fcurves):
        fits = {obj: _share_of_bones(obj, channelbag) for obj in owners if obj.pose}
        best = max(0.5, max(fits.values(), default=0.0))
        owners = [obj for obj, fit in fits.items() if fit >= best]
    slot_name, action_name = compat.slot_name(channelbag), channelbag.id_data.name
    owners = [obj for obj in owners if slot_name in slot_names[obj]] or owners
    # Blender names an object's new actions after it.
    return [obj for obj in owners if action_name.startswith(f"{obj.name}Action")] or owners
