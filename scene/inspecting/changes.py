"""Tell whether the motion that was checked has changed.

The depsgraph reports too much, such as a bone's selection, and nothing of an action that does not
play. So its reports only say when to look, and the data itself is compared.
"""

import time
from collections.abc import Collection, Iterator
from contextlib import suppress

import bpy
from bpy.types import ID, Action, Depsgraph, FCurve, Object, bpy_struct

from ...core.channels import CHANNELS
from ...core.errors import HabError
from .. import compat
from ..animation import (
    ActionOwners,
    Channel,
    animation_data_of,
    constraint_inputs,
    constraints_in,
    curve_bytes,
    curves_of,
    driver_inputs,
    drivers_of,
    strips_of,
    value_at,
)
from ..targets import Target, armature_of, is_bone, path_of, with_bones
from ..view import stored_axes
from .limits import NO_LIMITS, limits_of, limits_view

_OBJECT_CHANNELS = (*CHANNELS, "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
_OBJECT_SETTINGS = ("name", "rotation_mode", "parent", "parent_type", "parent_bone")
_REST_SETTINGS = ("matrix_local", "length", "use_inherit_rotation", "inherit_scale", "use_connect")
_PLAYER_SETTINGS = ("action_blend_type", "action_influence", "action_extrapolation", "use_nla")
_ONLY_FOR_SHOW = ("active", "select", "show_expanded", "is_override_data", "is_valid")


class Watch:
    """A fingerprint of some data-blocks and of their actions. It holds no reference to them.

    `solo` are the objects whose actions were played one by one, whichever is active. `unchanged`
    has the fingerprints of actions that need not be read again.
    """

    def __init__(
        self,
        data_blocks: list[ID],
        action_owners: ActionOwners,
        solo: Collection[Object],
        unchanged: dict[int, list[int]],
    ) -> None:
        clips = [clip for obj in solo for clip in action_owners.clips(obj)]
        actions = [*(clip.action for clip in clips), *data_blocks]
        self._actions = {
            action.session_uid: unchanged.get(action.session_uid) or _fingerprint(action)
            for action in actions
            if isinstance(action, Action)
        }
        self._keyed = {block.session_uid: _animated_channels(block) for block in data_blocks} | {
            obj.session_uid: action_owners.keyed(obj) | _animated_channels(obj) for obj in solo
        }
        self._solo = {obj.session_uid for obj in solo}
        objects = [block for block in data_blocks if isinstance(block, Object)]
        self._shapes = {shape.session_uid for obj in objects for shape in _shapes_followed(obj)}
        self._setup = self._read_setup()
        self._reported: set[int] = set()
        self._unread: list[tuple[int, int]] = []
        self.was_updated = False
        self.has_new_setup = False
        """Whether anything has changed besides the keys of `changed_actions`."""
        self.changed_actions: set[int] = set()
        """By their `session_uid`."""

    @property
    def unchanged(self) -> dict[int, list[int]]:
        return {uid: own for uid, own in self._actions.items() if uid not in self.changed_actions}

    def note_updates(self, depsgraph: Depsgraph) -> None:
        self.was_updated = True
        for update in depsgraph.updates:
            uid = compat.present(update.id.original).session_uid if update.id else 0
            self.has_new_setup |= uid in self._shapes and update.is_updated_geometry
            self._reported |= {uid} & self._actions.keys()

    def accept_setup(self) -> None:
        """Take the present setup for the one that was checked."""
        self._setup = self._read_setup()

    def read_all_actions(self) -> None:
        """Have `compare` go through every action, and not only those that Blender reports."""
        self._unread = self._unread or [(uid, 0) for uid in self._actions]

    def compare(self, seconds: float) -> None:
        """Look at what Blender has reported, and for this long at the unread actions."""
        if self.was_updated and not self.has_new_setup:
            self.has_new_setup = self._read_setup() != self._setup
        actions = {action.session_uid: action for action in bpy.data.actions}
        self.has_new_setup |= not self._actions.keys() <= actions.keys()
        reported, self._reported, self.was_updated = self._reported, set(), False
        for uid in reported & actions.keys() - self.changed_actions:
            if _fingerprint(actions[uid]) != self._actions[uid]:
                self.changed_actions.add(uid)
        deadline = time.monotonic() + seconds
        while self._unread and not self.has_new_setup:
            uid, start = self._unread.pop()
            parts, known = _parts_of(actions[uid]), self._actions[uid]
            for number in range(start, len(parts)):
                if len(parts) != len(known) or _hash_of(parts[number]) != known[number]:
                    self.changed_actions.add(uid)
                    break
                if time.monotonic() > deadline:
                    self._unread.append((uid, number + 1))
                    return

    def _read_setup(self) -> int:
        objects = [obj for obj in bpy.data.objects if obj.session_uid in self._keyed]
        spare = [action.name for action in bpy.data.actions] if self._solo else []
        return hash(repr([spare, *(list(self._setup_of(obj)) for obj in objects)]))

    def _setup_of(self, obj: Object) -> Iterator[compat.PropertyValue]:
        """Yield all that decides the object's motion, besides its keys and what they set."""
        keyed = self._keyed[obj.session_uid]
        yield [getattr(obj, name) for name in _OBJECT_SETTINGS], _plain(obj.matrix_parent_inverse)
        for target in with_bones(obj):
            yield from _target_setup(target, keyed)
        if obj.pose:
            yield armature_of(obj).pose_position
        if obj.rigid_body:
            yield _properties(obj.rigid_body, keyed)
        for curve in drivers_of(obj):
            yield curve.data_path, curve.array_index, curve_bytes(curve), _properties(curve.driver)
            for variable, source in driver_inputs(curve):
                yield variable.name, variable.type, _properties(source)
                own = self._keyed.get(source.id.session_uid) if source.id else None
                if source.id and own is not None and (source.data_path, 0) not in own:
                    with suppress(ValueError, TypeError):
                        value = value_at(source.id, source.data_path)
                        is_setting = source.data_path.endswith('"]') and not isinstance(value, list)
                        yield value if is_setting else None
        if (data := obj.animation_data) and obj.session_uid not in self._solo:
            yield data.action, compat.slot_of(data), [getattr(data, n) for n in _PLAYER_SETTINGS]
            for strip in strips_of(obj, playing_only=True):
                yield _properties(strip, skipped=("influence", "strip_time"))


def _target_setup(target: Target, keyed: set[Channel]) -> Iterator[compat.PropertyValue]:
    for prop in CHANNELS if is_bone(target) else _OBJECT_CHANNELS:
        path = path_of(target, prop)
        yield [v for index, v in enumerate(getattr(target, prop)) if (path, index) not in keyed]
    if is_bone(target):
        yield target.name, target.rotation_mode, target.parent and target.parent.name
        yield [_plain(getattr(target.bone, name)) for name in _REST_SETTINGS]
    for constraint in target.constraints:
        yield _properties(constraint, keyed, ("enabled",)), list(constraint_inputs(constraint))
    yield stored_axes(target), (limits := limits_of(target))
    with suppress(HabError):
        yield limits_view(target) if limits != NO_LIMITS else None


def _properties(
    struct: bpy_struct, keyed: Collection[Channel] = (), skipped: Collection[str] = ()
) -> list[compat.PropertyValue]:
    """Return the values of the properties that a user can set, and that have no keys."""
    start = f"{struct.path_from_id()}." if keyed else ""
    skipped = (*skipped, *_ONLY_FOR_SHOW, *["mute"] * ((f"{start}enabled", 0) in keyed))
    return [
        _plain(getattr(struct, name))
        for name, prop in struct.bl_rna.properties.items()
        if not (prop.is_readonly or name in skipped or (start + name, 0) in keyed)
    ]


def _plain(value: compat.PropertyValue) -> compat.PropertyValue:
    is_array = hasattr(value, "__len__") and not isinstance(value, str | set | bpy_struct)
    return list(map(_plain, value)) if is_array else value


def _animated_channels(data_block: ID) -> set[Channel]:
    players = [animation_data_of(data_block), *strips_of(data_block)]
    curves = [curve for player in players for curve in curves_of(player)] + drivers_of(data_block)
    return {(curve.data_path, curve.array_index) for curve in curves}


def _shapes_followed(obj: Object) -> Iterator[Object]:
    """Yield the curves, meshes and lattices whose geometry may move the object or its bones."""
    inputs = [each for c in constraints_in(obj) for each, _ in constraint_inputs(c)]
    if obj.parent and (obj.parent.type == "CURVE" or obj.parent_type.startswith("VERTEX")):
        inputs.append(obj.parent)
    return (each for each in inputs if each.type in ("CURVE", "MESH", "LATTICE"))


def _parts_of(action: Action) -> list[Action | FCurve]:
    return [action, *(curve for bag in compat.channelbags_in(action) for curve in bag.fcurves)]


def _hash_of(part: Action | FCurve) -> int:
    if isinstance(part, Action):
        return hash((part.use_cyclic, part.use_frame_range and compat.frame_range_of(part)))
    is_group_muted = bool(part.group and part.group.mute)
    return hash((part.data_path, part.array_index, is_group_muted, curve_bytes(part)))


def _fingerprint(action: Action) -> list[int]:
    return list(map(_hash_of, _parts_of(action)))
