"""Spare Blender the curves whose values are known, as it looks each one up anew on every frame.

They are muted in the private depsgraph's own copy of the action. The evaluated object keeps what
a still curve gave it last, and is handed the values of bones that have a key on every frame.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np
from bpy.types import ID, FCurve, Object

from ...core.channels import CHANNELS
from ...core.rotations import Array
from .. import compat
from ..animation import Channel, constraints_in, curves_of, data_of, drivers_of, may_mix, strips_of
from ..keyframes import KnownKeys, keyed_values
from ..survey import Levels
from ..targets import bones_of
from .dependence import may_lag
from .feeding import Feed, HandOver, PoseRow
from .isolation import Isolation

# These only store what they are given: channels and custom properties.
_PLAIN_ENDINGS = (*CHANNELS, '"]')
# A path with one of these in it may write to a channel under another name.
_OTHER_NAME = re.compile(r"rotation_mode|matrix|dimensions|bones\[\d")
# Handing a row to this many bones takes as long as playing one curve.
_BONES_PER_CURVE = 4


class Spared(NamedTuple):
    """The masks are over the curves of the owner's action."""

    owner: Object
    is_still: Array
    is_fed: Array
    feed: tuple[PoseRow, Feed] | None


class Sparing:
    """Of the data-blocks that a depsgraph evaluates."""

    def __init__(self, data_blocks: list[ID]) -> None:
        self._blocks = data_blocks
        self._objects = [block for block in data_blocks if isinstance(block, Object)]
        self._action_constraints = [
            c for obj in self._objects for c in constraints_in(obj) if c.type == "ACTION"
        ]

    def now(self, frames: Array, still: Levels, known: KnownKeys) -> list[Spared]:
        """In the actions that are assigned now, where nothing else plays them."""
        players = [*self._action_constraints, *filter(None, map(data_of, self._blocks))]
        players += [strip for block in self._blocks if may_mix(block) for strip in strips_of(block)]
        uses = Counter((p.action, compat.slot_of(p)) for p in players if p.action)
        found = [
            _spared_in(obj, frames, still, known)
            for obj in self._objects
            if (data := data_of(obj))
            and uses[data.action, compat.slot_of(data)] == 1
            and not (may_mix(obj) or may_lag(obj))
        ]
        return [own for own in found if own.feed or own.is_still.any()]


@contextmanager
def spared(
    isolation: Isolation, curves: list[Spared], number: int, frame: float
) -> Iterator[HandOver]:
    """A `Stretch`, whose first frame is played from all the curves."""
    isolation.go_to(frame)
    feeders: list[HandOver] = []

    def hand_over(number: int) -> None:
        for feeder in feeders:
            feeder(number)

    with ExitStack() as undo:
        for owner, is_still, is_fed, feeding in curves:
            obj: Any = isolation.evaluated(owner)
            bag = compat.bag_of(obj.animation_data)
            if not (bag and bag.id_data.is_evaluated):
                continue
            bag.fcurves.foreach_get("mute", was_muted := np.empty(len(is_still), bool))
            is_muted = was_muted | is_still
            if feeding:
                pose, feed = feeding
                row = pose.read(obj)
                if np.array_equal(row[feed.cells], feed.values[number]):  # Blender must agree.
                    feeders.append(pose.feeder(obj, row, feed))
                    is_muted |= is_fed
            undo.callback(bag.fcurves.foreach_set, "mute", was_muted)
            bag.fcurves.foreach_set("mute", is_muted)
        yield hand_over


def _spared_in(obj: Object, frames: Array, still: Levels, known: KnownKeys) -> Spared:
    curves = curves_of(obj.animation_data)
    channels = _own_channels(obj, curves)
    is_still, is_fed = np.zeros((2, len(curves)), bool)
    is_still[[number for number in channels if curves[number] in still]] = True
    keyed = {
        number: values
        for number in (channels if obj.pose and not obj.library else ())
        if not is_still[number]
        and (values := keyed_values(curves[number], frames, known)) is not None
    }
    if not keyed or len(keyed) * _BONES_PER_CURVE < len(bones_of(obj)):
        return Spared(obj, is_still, is_fed, None)
    pose = PoseRow(obj)
    fed = [number for number in keyed if channels[number] in pose]
    is_fed[fed] = True
    values = np.array([keyed[number] for number in fed], np.float32).reshape(-1, len(frames))
    feed = Feed(pose.cells_of([channels[number] for number in fed]), values.T)
    return Spared(obj, is_still, is_fed, (pose, feed))


def _own_channels(obj: Object, curves: list[FCurve]) -> dict[int, Channel]:
    """By number, the curves that set a plain value which nothing else sets."""
    paths, driven = [c.data_path for c in curves], {c.data_path for c in drivers_of(obj)}
    channels = list(zip(paths, [curve.array_index for curve in curves], strict=True))
    if len(set(channels)) < len(curves) or _OTHER_NAME.search("\n".join([*paths, *driven])):
        return {}
    return {
        number: channels[number]
        for number, path in enumerate(paths)
        if path.endswith(_PLAIN_ENDINGS) and path not in driven
    }
