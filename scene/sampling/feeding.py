"""Hand channel values straight to the bones of an evaluated rig, in place of curves."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object

from ...core.channels import CHANNELS, rest_values
from ...core.rotations import Array
from ..animation import Channel
from ..targets import bones_of

# Takes the number of the frame that is to be played next.
HandOver = Callable[[int], None]


class Feed(NamedTuple):
    cells: Array
    values: Array
    """(frames, cells)"""


class PoseRow:
    """Lays all the channels of a rig's bones out in one row of numbers."""

    def __init__(self, rig: Object) -> None:
        bones = [bone.path_from_id() for bone in bones_of(rig)]
        self._spans: dict[str, slice] = {}
        self._cells: dict[Channel, int] = {}
        for prop in CHANNELS:
            start, indices = len(self._cells), range(len(rest_values(prop)))
            own = [(f"{bone}.{prop}", index) for bone in bones for index in indices]
            self._cells.update(zip(own, range(start, start + len(own)), strict=True))
            self._spans[prop] = slice(start, len(self._cells))

    def __contains__(self, channel: Channel) -> bool:
        return channel in self._cells

    def has_all(self, channels: dict[Channel, Any]) -> bool:
        return channels.keys() <= self._cells.keys()

    def cells_of(self, channels: Collection[Channel]) -> Array:
        return np.fromiter(map(self._cells.__getitem__, channels), int, len(channels))

    def at_rest(self) -> Array:
        spans = self._spans.items()
        return np.concatenate([np.resize(rest_values(p), at.stop - at.start) for p, at in spans])

    def read(self, rig: Any) -> Array:
        row = np.empty(len(self._cells), np.float32)
        for prop, span in self._spans.items():
            rig.pose.bones.foreach_get(prop, row[span])
        return row

    def write(self, evaluated: Any, row: Array) -> None:
        for prop, span in self._spans.items():
            evaluated.pose.bones.foreach_set(prop, row[span])

    def feeder(self, evaluated: Any, row: Array, feed: Feed) -> HandOver:
        """`row` is what the rig holds now."""
        set_all, fed = evaluated.pose.bones.foreach_set, np.zeros(len(row), bool)
        fed[feed.cells] = True
        parts = [(prop, row[at].data) for prop, at in self._spans.items() if fed[at].any()]

        def hand_over(number: int) -> None:
            row[feed.cells] = feed.values[number]
            for prop, cells in parts:
                set_all(prop, cells)

        return hand_over
