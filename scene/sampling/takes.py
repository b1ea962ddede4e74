"""A take is what gets played: the timeline as it stands, or one action by itself."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, cast

import numpy as np
from bpy.types import Action, Object, bpy_struct

from ...core.errors import HabError, counted
from ...core.frames import Span, check_size, checked_frames, frame_range, span_text
from ...core.rotations import Array
from .. import compat
from ..animation import ActionOwners, Clip, keyed_span, set_value_at, value_at
from ..compat import PropertyValue, frame_range_of, present
from ..rollback import Rollback
from ..targets import Target, check_not_tweaking, described, owner_of, owners_of, time_stretch
from ..timeline import SavedPose

# None for the timeline, "ALL", or the actions to play one at a time.
Actions = str | Action | Iterable[Action] | None


@dataclass(eq=False)
class Take:
    """The targets, and the frames to sample them on. `clips` has the curves of each object.

    With `is_solo` one action plays by itself, and else the timeline plays as it stands.
    """

    action_owners: ActionOwners
    clips: dict[Object, Clip]
    targets: list[Target]
    frames: Array
    is_solo: bool

    @property
    def action(self) -> Action | None:
        """The action that plays by itself, or None for the timeline."""
        return next(iter(self.clips.values())).action if self.is_solo else None

    @property
    def where(self) -> str:
        """Words for the end of a message, such as ' in "Walk"'. Empty for the timeline."""
        return f' in "{self.action.name}"' if self.action else ""

    def targets_by_clip(self) -> list[tuple[Clip, list[Target]]]:
        """Each clip, with the targets whose keys it holds."""
        by_owner: dict[Object, list[Target]] = {}
        for target in self.targets:
            by_owner.setdefault(owner_of(target), []).append(target)
        return [(self.clips[obj], own) for obj, own in by_owner.items()]


def takes_for(
    targets: list[Target], frames: Iterable[float] | None, actions: Actions, step: float = 1.0
) -> list[Take]:
    """The takes that a caller asked for. `actions` is None for the timeline, "ALL", or Actions.

    With `frames` None, each action is played over its own range at `step`. Other frames are kept in
    their order.
    """
    action_owners = ActionOwners(owners_of(targets))
    if actions is None and frames is not None:
        return [timeline(action_owners, targets, checked_frames(frames, len(targets)))]
    given = None if frames is None else checked_frames(frames, len(targets))
    own_step = step if given is None else None
    takes = solo_takes(action_owners, targets, _chosen(action_owners, targets, actions), own_step)
    for take in takes:
        take.frames = take.frames if given is None else given
    check_size(len(targets), sum(len(take.frames) for take in takes))
    return takes


def timeline(action_owners: ActionOwners, targets: list[Target], frames: Array) -> Take:
    """The take of the active actions and strips, as they play."""
    return Take(action_owners, action_owners.active, targets, frames, is_solo=False)


def solo_takes(
    action_owners: ActionOwners,
    targets: list[Target],
    clips: Iterable[Clip],
    step: float | None = 1.0,
) -> list[Take]:
    """A take for each action, over its own range, or with `step` None over no frames.

    An action's clips on different objects play together.
    """
    groups: dict[tuple[Action | None, int], dict[Object, Clip]] = {}
    for clip in clips:
        number = 0
        while clip.owner in groups.setdefault((clip.action, number), {}):
            number += 1  # One object may have two slots in an action.
        groups[clip.action, number][clip.owner] = clip
    takes = []
    for group in groups.values():
        frames = np.empty(0)
        if step is not None:
            first, last = played_range(group.values())
            # A range such as 1 to 28.8, from another frame rate, is not lengthened.
            whole = frame_range(math.ceil(first), max(last, math.ceil(first)), step)
            frames = np.union1d(whole, [first] if whole[0] - first > 0.02 else [])
        own = [target for target in targets if owner_of(target) in group]
        takes.append(Take(action_owners, group, own, frames, is_solo=True))
    return takes


def described_takes(takes: list[Take]) -> str:
    """Words for a summary, such as "on frames 1 to 250" or "in 14 actions"."""
    if len(takes) > 1:
        return f"in {counted(len(takes), 'action')}"
    frames = takes[0].frames
    noun = "frame" if len(frames) == 1 else "frames"
    return f"on {noun} {span_text(frames.min(), frames.max())}{takes[0].where}"


def played_range(clips: Iterable[Clip]) -> Span:
    """The scene's frames on which `own_range` plays, which differ under Time Stretching."""
    first, last = own_range(clips)
    return first * time_stretch(), last * time_stretch()


def own_range(clips: Iterable[Clip]) -> Span:
    """The frames of some clips of one action: its manual range, or else that of their keys."""
    clips = list(clips)
    action = present(clips[0].action)
    first, last = frame_range_of(action)
    # Blender's own range takes in every slot, and is never shorter than a frame.
    is_theirs = len(list(compat.channelbags_in(action))) == len(clips) and last - first > 1
    if not (action.use_frame_range or (is_theirs and last - first < math.inf)):
        curves = (curve for clip in clips for curve in clip.curves().values())
        first, last = keyed_span(curves) or (first, last)
    return round(first, 4), round(last, 4)


@contextmanager
def played_alone(take: Take) -> Iterator[None]:
    """Assign the take's action with the NLA off, and put all back afterwards.

    Channels that only other actions key are at rest meanwhile.
    """
    with Rollback() as undo:

        def change(holder: bpy_struct, name: str, value: PropertyValue) -> None:
            if (old := getattr(holder, name)) != value:
                undo.add(setattr, holder, name, old)
                setattr(holder, name, value)

        for obj, clip in take.clips.items():
            check_not_tweaking(obj)
            undo.add(methodcaller("update_tag", refresh={"OBJECT", "TIME"}), obj)
            _rest_until_undone(undo, take.action_owners, clip)
            if obj.animation_data is None:
                obj.animation_data_create()
                undo.add(methodcaller("animation_data_clear"), obj)
            data = clip.animation_data
            undo.add(compat.assign_action, data, data.action, compat.slot_of(data))
            compat.assign_action(data, clip.action, clip.slot)
            change(data, "use_nla", False)
            change(data, "action_blend_type", "REPLACE")
            change(data, "action_influence", 1.0)
            obj.update_tag(refresh={"OBJECT", "TIME"})
        yield


def _rest_until_undone(undo: Rollback, action_owners: ActionOwners, clip: Clip) -> None:
    """Set to rest what only other actions key. `undo` puts back all that any action keys."""
    obj = clip.owner
    undo.add(SavedPose(obj).put_back)
    # An action may name what is not there.
    for path in action_owners.keyed_besides_bones(obj):
        with suppress(ValueError, TypeError):
            undo.add(set_value_at, obj, path, value_at(obj, path))
    rest_unkeyed_channels(action_owners, clip)


def rest_unkeyed_channels(action_owners: ActionOwners, clip: Clip) -> None:
    """Set to rest the channels of the clip's owner that only its other actions key."""
    obj = clip.owner
    for path, index in action_owners.keyed(obj).difference(action_owners.keyed_in(clip)):
        with suppress(ValueError, TypeError, IndexError):
            value, rest = value_at(obj, path), action_owners.unkeyed_value(obj, (path, index))
            if isinstance(value, list):
                value[index] = rest
            set_value_at(obj, path, value if isinstance(value, list) else rest)


def _chosen(action_owners: ActionOwners, targets: list[Target], actions: Actions) -> list[Clip]:
    """The targets' clips in the actions that the caller named; with None, the active ones."""
    owners = owners_of(targets)
    if actions is None or (isinstance(actions, str) and actions == "ALL"):
        clips = [action_owners.active[obj] for obj in owners]
        if actions:
            clips = [clip for obj in owners for clip in action_owners.clips(obj)]
        if not (clips := [clip for clip in clips if clip.action]):
            raise HabError(
                f"There is no action on {described(targets)}; give frames, and leave actions out"
            )
        return sorted(clips, key=lambda clip: clip.name)
    is_many = isinstance(actions, Iterable) and not isinstance(actions, str | Action)
    chosen: list[Any] = list(cast(Iterable[Action], actions)) if is_many else [actions]
    if not chosen or not all(isinstance(action, Action) for action in chosen):
        raise HabError(f'actions is {actions!r}; give "ALL", or Actions from bpy.data.actions')
    clips = []
    for action in dict.fromkeys(chosen):
        if not (own := [clip for obj in owners if (clip := action_owners.claim(obj, action))]):
            raise HabError(
                f'"{action.name}" is not an action of {described(targets)}; assign or stash it'
            )
        clips += own
    return clips
