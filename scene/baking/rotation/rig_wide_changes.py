"""Keep the other frames and actions playing as before, when a bake changes what they share.

- A constraint is muted only if nothing else needs it. Otherwise its switch is keyed: off where the
  new keys replace it, and as it was everywhere else.
- A driver cannot be switched by keys, so it becomes keys in every action.
- Blender leaves an unkeyed channel as the last action left it, so a channel that gets its first
  keys gets one key in each other action, with the value that it had there.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ....core.channels import CHANNELS, rest_values, rotation_property
from ....core.errors import counted, listed
from ....core.frames import Span, span_of, span_text
from ....core.jobs import Job
from ....core.rotations import Array
from ....core.timing import within
from ...animation import (
    ActionOwners,
    Clip,
    Curve,
    Keys,
    MotionProfile,
    constant_keys,
    has_playing_strips,
    plays,
    value_at,
)
from ...checking import (
    ConstraintSwitch,
    Influences,
    PlaybackCheck,
    frames_to_check,
    keep_variable_rotation_modes,
)
from ...keying import Edit, KeptSides, can_limit_to_action_range, hidden_strip_error, strips_by_path
from ...outcome import Outcome
from ...sampling import Sampler, Take, solo_takes, timeline
from ...targets import Target, owner_of, owners_of, path_of, quoted
from ..conversion.curves import EXACT
from ..conversion.mode_change import change_mode, channels_of, conversions
from .driver_keys import curves_from_drivers

# Beyond this many constraints or drivers, a note gives only their number.
_MOST_NAMED = 3


@dataclass(eq=False)
class BakedTake:
    """A take, with the frames and the properties that get keys in it."""

    take: Take
    frames: Array
    motion: MotionProfile
    keyed: dict[Target, set[str]] = field(default_factory=dict)
    """The properties that get keys, by target."""
    overridden: set[Target] = field(default_factory=set)
    """The targets whose keys take the place of their constraints."""
    visual_keys: dict[tuple[Target, str], list[Keys]] = field(default_factory=dict)
    unchecked: list[Span] = field(default_factory=list)
    """The frames that are meant to change, or that the check has recorded already."""
    is_new_motion: bool = False

    @property
    def span(self) -> Span:
        return span_of(self.frames)

    @property
    def moving_sides(self) -> KeptSides:
        """Whether anything moves before the keyed frames, and after them."""
        return KeptSides(*self.motion.reaches(self.span))


class _Channel(NamedTuple):
    """One component of a property of a target."""

    target: Target
    prop: str
    array_index: int

    @property
    def path(self) -> tuple[str, int]:
        return path_of(self.target, self.prop), self.array_index


class RigWideChanges:
    """Writes new keys together with the changes that keep the rest of the rig playing as before.

    Call `record_baselines` before the edit. Within it call `begin`, then `key` for each property,
    then `end`.
    """

    def __init__(
        self,
        baked_takes: list[BakedTake],
        influences: Influences,
        new_modes: dict[Target, str],
        outcome: Outcome,
    ) -> None:
        self._baked_takes, self._influences, self._new_modes = baked_takes, influences, new_modes
        self._action_owners: ActionOwners = baked_takes[0].take.action_owners
        self._outcome = outcome
        self._baked_take_of = {
            clip: baked_take
            for baked_take in baked_takes
            for clip in baked_take.take.clips.values()
        }
        keyed: dict[Target, set[str]] = {}
        for baked_take in baked_takes:
            for target, props in baked_take.keyed.items():
                keyed.setdefault(target, set()).update(
                    self._current_property(target, p) for p in props
                )
        self._targets, self._owners = list(keyed), owners_of(keyed)
        self._channels = [
            _Channel(target, *channel)
            for target, props in keyed.items()
            for prop in sorted(props.intersection(CHANNELS))
            for channel in channels_of(prop)
        ]
        self._overridden = set[Target]().union(
            *(baked_take.overridden for baked_take in baked_takes)
        )
        self._switches = [s for t in keyed if t in self._overridden for s in influences.switches(t)]
        switched = [_Channel(switch.target, switch.prop, 0) for switch in self._switches]
        unused = [
            _Channel(target, *channel)
            for target, mode in new_modes.items()
            for channel in channels_of(rotation_property(mode))
        ]
        candidates = dict.fromkeys([*self._channels, *switched, *unused])
        self._driven = {c: d for c in candidates if (d := influences.driver_on(*c))}
        self._driver_keys: list[tuple[Clip, _Channel, Curve]] = []
        self._constant_keys = list(self._constant_keys_needed())
        self._unkeyed_values = {
            (baked_take.take.is_solo, target, prop): self._unkeyed_value(baked_take, target, prop)
            for baked_take in baked_takes[:1]
            for target in keyed
            for prop in {p for each in baked_takes for p in each.keyed.get(target, ())}
        }

    def record_baselines(self, sampler: Sampler, playback_check: PlaybackCheck) -> Job[None]:
        """Record for the check all other frames and actions that will change, and the drivers."""
        for baked_take in self._baked_takes:
            take, motion = baked_take.take, baked_take.motion
            if any(baked_take.moving_sides) or baked_take.is_new_motion or not take.is_solo:
                frames = frames_to_check(take, motion, baked_take.unchecked)
                is_mixed = not take.is_solo and any(map(has_playing_strips, take.clips))
                if is_mixed and playback_check.can_play_subframes:
                    # An action that grows to meet its old keys hides the strips between them.
                    beside = np.add(baked_take.span, (-0.5, 0.5))
                    unchecked = np.reshape(baked_take.unchecked, (-1, 2)) + np.array([-1e-6, 1e-6])
                    frames = np.union1d(frames, beside[~within(beside, unchecked)])
                with sampler.playing(take):
                    yield from playback_check.record_baseline(sampler, take, frames)
                    if any(baked_take.moving_sides):
                        yield from self._sample_drivers(sampler, take, motion, baked_take.span)
        for take in self._other_takes():
            with sampler.playing(take):
                motion = sampler.motion_profile(take.frames)
                yield from playback_check.record_baseline(
                    sampler, take, frames_to_check(take, motion)
                )
                if take.is_solo:
                    yield from self._sample_drivers(sampler, take, motion, None)

    def begin(
        self, edit: Edit, playback_check: PlaybackCheck, *, keeps_variable_modes: bool = False
    ) -> None:
        """Turn drivers into keys, add the constant keys, and change the rotation modes.

        With `keeps_variable_modes`, driver variables get an explicit mode even where the mode
        stays.
        """
        old_modes = {t: t.rotation_mode for t in self._overridden if keeps_variable_modes}
        keep_variable_rotation_modes(edit, playback_check.drivers, old_modes | self._new_modes)
        for channel, driver in self._driven.items():
            edit.remember(channel.target, channel.prop)
            edit.mute_driver(channel.target, channel.prop, driver)
        muted = [f"the {c.prop} driver of {quoted(c.target)}" for c in self._driven]
        if muted:
            self._outcome.note(f"Muted {_named(muted, 'driver')}")
        for clip, channel, curve in self._driver_keys:
            edit.put(clip, *channel, curve)
            edit.note("Turned the drivers into keys in", clip.name)
        for clip, channel, value in self._constant_keys:
            self._key_constant(edit, clip, channel, value)
        for target, mode in self._new_modes.items():
            clips = self._action_owners.clips(owner_of(target), of_constraints=True)
            # Where the new keys take the place of all the old ones, those just go.
            for clip in [
                c
                for c in clips
                if c in self._baked_take_of and not any(self._baked_take_of[c].moving_sides)
            ]:
                clips.remove(clip)
                for prop, index in channels_of(rotation_property(target.rotation_mode)):
                    edit.remove(clip, target, prop, index, is_replaced=True)
            change_mode(edit, self._action_owners, target, mode, EXACT, clips)
        for chain in self._influences.chains:
            for bone, other in zip(chain, [*chain[1:], chain[0]], strict=True):
                edit.restore_together(bone, other)

    def key(
        self,
        edit: Edit,
        baked_take: BakedTake,
        target: Target,
        prop: str,
        curves: list[Keys],
        kept_sides: KeptSides,
    ) -> None:
        """Write the keys of one property.

        Raises a `HiddenStripError` if they would override a strip outside their span.
        """
        obj = owner_of(target)
        clip, path = baked_take.take.clips[obj], path_of(target, prop)
        own = edit.curves(clip)
        is_new = [not plays(own.get((path, index))) for index in range(len(curves))]
        strips = {}
        if any(is_new) and not baked_take.take.is_solo and has_playing_strips(obj):
            strips = strips_by_path(obj)
            if strip := strips_by_path(obj, baked_take.span).get(path):
                if not can_limit_to_action_range(obj, baked_take.span):
                    raise hidden_strip_error(obj, strip, baked_take.span)
                edit.limit_to_action_range(clip)
        unkeyed_values = self._unkeyed_values[baked_take.take.is_solo, target, prop]
        for index, keys in enumerate(curves):
            sides = KeptSides(False, False) if is_new[index] and path in strips else kept_sides
            edit.key(clip, target, prop, index, keys, sides, unkeyed_values[index])

    def end(self, edit: Edit) -> None:
        """Turn off the constraints and rigid bodies that the keys replace."""
        keyed_off: set[ConstraintSwitch] = set()
        for obj in self._owners:
            switches = [switch for switch in self._switches if owner_of(switch.target) == obj]
            if switches:
                keyed_off |= self._switch_off(edit, obj, switches)
        self._note_constraints(keyed_off)
        for target in self._influences.simulated:
            edit.change(target, "rigid_body.kinematic", True)
            edit.note("Turned on Animated for", f"the rigid body {quoted(target)}")
        edit.refresh()
        self._action_owners.forget_keys()

    def _switch_off(
        self, edit: Edit, obj: Object, switches: list[ConstraintSwitch]
    ) -> set[ConstraintSwitch]:
        """Mute the constraints, or key them off if they are needed elsewhere. Returns the keyed."""
        keyed_off = set()
        clips = self._action_owners.clips(obj)
        own = [baked_take for baked_take in self._baked_takes if obj in baked_take.take.clips]
        has_strips = own[0].take.is_solo and has_playing_strips(obj)
        for switch in switches:
            target, _, prop, off = switch
            channel = _Channel(target, prop, 0)
            baked_takes = [baked_take for baked_take in own if target in baked_take.overridden]
            replaced = {baked_take.take.clips[obj] for baked_take in baked_takes}
            others = [clip for clip in clips if clip not in replaced]
            is_needed = (
                others
                or has_strips
                or any(any(baked_take.moving_sides) for baked_take in baked_takes)
            )
            if not is_needed and not any(plays(edit.curves(c).get(channel.path)) for c in clips):
                edit.change(target, prop, off)
                continue
            unkeyed = self._action_owners.unkeyed_value(obj, channel.path)
            for baked_take in baked_takes:
                value = unkeyed if baked_take.take.is_solo else value_at(target, prop)
                keys = constant_keys(baked_take.span, off)
                edit.key(baked_take.take.clips[obj], *channel, keys, baked_take.moving_sides, value)
            for clip in others:
                self._key_constant(edit, clip, channel, unkeyed)
            keyed_off.add(switch)
        if unknown := [clip.name for clip in self._action_owners.unclaimed(obj)]:
            self._outcome.note(
                f"Did not change {listed(unknown)}, which is not assigned to any object"
            )
        return keyed_off

    def _note_constraints(self, keyed_off: set[ConstraintSwitch]) -> None:
        def named(switches: list[ConstraintSwitch]) -> str:
            return _named([f'"{s.name}" of {quoted(s.target)}' for s in switches], "constraint")

        if muted := [switch for switch in self._switches if switch not in keyed_off]:
            self._outcome.note(f"Muted {named(muted)}")
        if keyed_off:
            first, *others = self._baked_takes
            frames = "the baked frames" if others else f"frames {span_text(*first.span)}"
            acts = "they still act" if len(keyed_off) > 1 else "it still acts"
            names = named([switch for switch in self._switches if switch in keyed_off])
            self._outcome.note(f"Turned off {names} on {frames}; {acts} elsewhere")

    def _key_constant(self, edit: Edit, clip: Clip, channel: _Channel, value: float) -> None:
        """Give a channel one key with this value, unless a curve plays on it in the clip."""
        curves = edit.curves(clip)
        if plays(curves.get(channel.path)):
            return
        if clip.is_linked:
            self._outcome.warn(
                f"The linked action {clip.name} takes no keys, so it may play differently now; "
                "Restore, make it local, and try again"
            )
            return
        first = next((curve.range()[0] for curve in curves.values() if not curve.is_empty), 1.0)
        edit.put(clip, *channel, Curve(constant_keys(first, value)))
        if clip not in self._baked_take_of:
            edit.note("Added keys that keep the old pose in", clip.name)

    def _constant_keys_needed(self) -> Iterator[tuple[Clip, _Channel, float]]:
        """Yield the channels that need a key in other clips to keep their value there."""
        for obj in self._owners:
            clips = self._action_owners.clips(obj)
            if len(clips) < 2 and all(clip in self._baked_take_of for clip in clips):
                continue
            keyed = self._action_owners.keyed(obj)
            values = {
                channel: self._action_owners.unkeyed_value(obj, channel.path)
                for channel in self._channels
                if owner_of(channel.target) == obj and channel not in self._driven
            }
            needed = {
                channel: channel.path
                for channel, value in values.items()
                if channel.target in self._overridden
                or value != rest_values(channel.prop)[channel.array_index]
            }
            for clip in clips:
                baked_take, own = self._baked_take_of.get(clip), clip.curves()
                # Where a layered action has no curve, the strips below it set the channel.
                is_layered = clip.is_layered
                for channel, path in needed.items():
                    written = baked_take.keyed.get(channel.target, ()) if baked_take else ()
                    if not (
                        plays(own.get(path))
                        or (is_layered and path in keyed)
                        or any(
                            self._current_property(channel.target, p) == channel.prop
                            for p in written
                        )
                    ):
                        yield clip, channel, values[channel]

    def _other_takes(self) -> list[Take]:
        """Return the takes that were not requested, but that the edit changes."""
        shared: tuple[ConstraintSwitch | _Channel, ...] = (
            *self._switches,
            *self._driven,
            *(channel for _, channel, _ in self._constant_keys),
        )
        reached = owners_of([*(each.target for each in shared), *self._new_modes])
        clips = [
            c
            for obj in reached
            for c in self._action_owners.clips(obj)
            if c not in self._baked_take_of
        ]
        takes = solo_takes(self._action_owners, self._targets, clips, None)
        first = self._baked_takes[0]
        is_mixed = first.take.is_solo and any(map(has_playing_strips, self._owners))
        if is_mixed and not first.is_new_motion:
            takes.append(timeline(self._action_owners, self._targets, np.empty(0)))
        return takes

    def _sample_drivers(
        self, sampler: Sampler, take: Take, motion: MotionProfile, requested: Span | None
    ) -> Job[None]:
        if channels := [c for c in self._driven if owner_of(c.target) in take.clips]:
            curves = yield from curves_from_drivers(
                sampler, take, motion, requested, channels, self._outcome
            )
            for channel, curve in zip(channels, curves, strict=True):
                self._driver_keys.append((take.clips[owner_of(channel.target)], channel, curve))

    def _current_property(self, target: Target, prop: str) -> str:
        """Return the property that holds the same thing as `prop` before any change of mode."""
        return rotation_property(target.rotation_mode) if prop.startswith("rotation") else prop

    def _unkeyed_value(self, baked_take: BakedTake, target: Target, prop: str) -> list[float]:
        """Return what a property holds in the take if it has no curve, in the new mode if any."""
        if prop not in CHANNELS:
            return [value_at(target, prop)]
        old = self._current_property(target, prop)
        values = value_at(target, old)
        if baked_take.take.is_solo:
            channels = [(path_of(target, old), index) for index in range(len(values))]
            values = [self._action_owners.unkeyed_value(owner_of(target), c) for c in channels]
        if target in self._new_modes and prop.startswith("rotation"):
            conversion = conversions(target, target.rotation_mode, self._new_modes[target])[""]
            return conversion.values(np.array([values]), None)[0].tolist()
        return values


def _named(names: list[str], noun: str) -> str:
    """A few things by name, or many by their number."""
    return counted(len(names), noun) if len(names) > _MOST_NAMED else listed(dict.fromkeys(names))
