"""End a link whose angles are set by drivers, by recording those angles and keying them."""

from typing import NamedTuple

import numpy as np

from ...core.fitting import Fitted
from ...core.frames import frame_range
from ...core.jobs import Job
from ...core.rotations import Array
from ..animation import ANGLE_PROPS, ActionOwners, Clip, Curve, keys_from, value_at
from ..baking import angle_colours, show_angle_curves
from ..keying import Edit, check_keys_would_play
from ..outcome import Outcome
from ..sampling import Sampler, solo_takes, timeline
from ..targets import Target, owner_of, owners_of, shot_range

_STILL = 1e-6


class RecordedAngles(NamedTuple):
    """What the angle properties of one target played in one clip."""

    clip: Clip
    target: Target
    frames: Array
    angles: Array


def recorded_angles(
    action_owners: ActionOwners, targets: list[Target], outcome: Outcome
) -> Job[list[RecordedAngles]]:
    """Record the angles that move, over the shot and in each other action."""
    rest = [c for obj in owners_of(targets) for c in action_owners.clips(obj) if not c.is_active]
    takes = [timeline(action_owners, targets, frame_range(*shot_range()))]
    takes += solo_takes(action_owners, targets, [clip for clip in rest if not clip.is_linked])
    requests = [(target, prop) for target in targets for prop in ANGLE_PROPS]
    current_values = {
        target: [value_at(target, prop) for prop in ANGLE_PROPS] for target in targets
    }
    played = []
    with Sampler(targets, outcome, values=requests) as sampler:
        for take in takes:
            wanted = [(target, prop) for target in take.targets for prop in ANGLE_PROPS]
            with sampler.playing(take):
                values = yield from sampler.driven_values(take.frames, wanted)
            for target, angles in zip(
                take.targets, np.hsplit(values, len(take.targets)), strict=True
            ):
                played.append(
                    RecordedAngles(take.clips[owner_of(target)], target, take.frames, angles)
                )
    moving = {
        p.target for p in played if np.abs(p.angles - current_values[p.target]).max() > _STILL
    }
    check_keys_would_play([action_owners.active[obj] for obj in owners_of(moving)], shot_range())
    return [one for one in played if one.target in moving]


def key_recorded(
    edit: Edit, played: RecordedAngles, channels: list[tuple[str, int]], values: Array
) -> None:
    """Key these channels on the recorded frames, less the keys that repeat their neighbours."""
    colours = dict(zip(ANGLE_PROPS, angle_colours(), strict=True))
    for (prop, index), column in zip(channels, values.T, strict=True):
        moves = np.abs(np.diff(column)) > 0
        keep = np.append(True, moves) | np.append(moves, True)
        # Following angles wrap, and must not sweep back between two frames.
        held = np.append(np.abs(np.diff(column[keep])) > np.pi, False) if prop in colours else None
        keys = keys_from(Fitted(played.frames[keep], column[keep], held))
        curve = edit.put(played.clip, played.target, prop, index, Curve(keys))
        if prop in colours:
            show_angle_curves([curve], [colours[prop]])
