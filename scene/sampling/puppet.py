"""Pose a copy of a rig from the curves of one action after another.

Blender solves the constraints as ever. But it has no action to take in, which for a short one
takes as long as playing it, and the user's own rig stays as it is.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ...core.jobs import Job
from ...core.rotations import Array
from .. import compat
from ..animation import Channel, data_of
from ..clips import Repertoire
from ..survey import Levels, Survey
from ..targets import TEMPORARY
from .feeding import Feed, HandOver, PoseRow
from .isolation import Isolation
from .playing import played_in_isolation
from .recording import Playback, Request
from .takes import Take

# A longer action is quicker by the other short cuts.
_MOST_FRAMES = 300


class Puppet:
    """`isolation` plays a stand-in for the rig, which has been given `strings`.

    Custom properties are left out, so nothing in it may have a driver.
    """

    def __init__(
        self, rig: Object, pose: PoseRow, isolation: Isolation, repertoire: Repertoire
    ) -> None:
        self.rig, self.isolation, self._pose = rig, isolation, pose
        # In an action, what only other actions key is at rest.
        self._unkeyed = self._pose.read(rig)
        keyed = self._pose.cells_of([c for c in repertoire.keyed(rig) if c in self._pose])
        self._unkeyed[keyed] = self._pose.at_rest()[keyed]

    def play(
        self,
        curves: dict[Channel, FCurve],
        frames: Array,
        requests: Collection[Request],
        still: Levels | None,
    ) -> Job[Playback]:
        """`still` are the curves that never move, if that is known."""
        own, cells = list(curves.values()), self._pose.cells_of(curves)
        still = Survey(own).still if still is None else still
        moves = np.array([curve not in still for curve in own])
        row, times = self._unkeyed.copy(), frames.tolist()
        row[cells] = [still.get(curve, 0.0) for curve in own]
        played = (map(own[number].evaluate, times) for number in np.flatnonzero(moves).tolist())
        values = np.fromiter(chain.from_iterable(played), np.float32).reshape(-1, len(times))
        stretch = partial(self._stretch, row, Feed(cells[moves], values.T))
        return played_in_isolation(self.isolation, frames, requests, "Sampling", [], stretch)

    @contextmanager
    def _stretch(self, row: Array, feed: Feed, number: int, frame: float) -> Iterator[HandOver]:
        self.isolation.catch_up()  # Or Blender might copy the rig over what it was handed.
        evaluated = self.isolation.evaluated(self.rig)
        self._pose.write(evaluated, row)
        hand_over = self._pose.feeder(evaluated, row, feed)
        hand_over(number)
        self.isolation.go_to(frame)
        yield hand_over


def curves_to_pose(take: Take, rig: Object, pose: PoseRow) -> dict[Channel, FCurve]:
    """None at all, unless the take is this rig's alone, and each plainly sets a bone's channel.

    Its other actions may key only such channels too, and custom properties.
    """
    if take.clips.keys() != {rig} or len(take.frames) > _MOST_FRAMES:
        return {}
    if data_of(rig) and data_of(rig).use_tweak_mode:
        return {}
    clip, repertoire = take.clips[rig], take.repertoire
    if not all(map(_is_custom, others := repertoire.keyed_besides_bones(rig))):
        return {}
    curves, bag = repertoire.keyed_in(clip), clip.bag
    if others:
        curves = {channel: c for channel, c in curves.items() if not _is_custom(channel[0])}
    if not bag or any(group.mute for group in bag.groups) or not pose.has_all(curves):
        return {}
    # Blender skips a curve that it has marked invalid, and a channel may have two curves.
    has_twins = len(repertoire.curves_in(clip)) < len(bag.fcurves)
    return {} if has_twins or not all(map(attrgetter("is_valid"), curves.values())) else curves


def _is_custom(path: str) -> bool:
    return path.endswith('"]')


@contextmanager
def strings(stand_in: Any) -> Iterator[None]:
    """An empty curve on each bone, in place of its animation, has Blender solve every frame."""
    action = bpy.data.actions.new(TEMPORARY)
    try:
        bag = compat.ensure_bag(stand_in, action, 0)
        for bone in stand_in.pose.bones:
            bag.fcurves.new(bone.path_from_id("location"))
        stand_in.animation_data_clear()
        compat.assign_action(stand_in.animation_data_create(), action, compat.slot_in(bag))
        yield
    finally:
        bpy.data.actions.remove(action)
