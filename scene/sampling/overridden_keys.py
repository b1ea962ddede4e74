"""Keys on a custom property that a driver sets should never show, but they race with the driver.

In Blender 5.3 they win on about one frame in fifteen, however often it is played, and in 5.2 more
rarely. So they are muted in the private depsgraph's own copy of the action.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from bpy.types import ID

from .. import compat
from ..animation import Channel, data_of, strips_of
from .dependence import own_property_drivers, reads_any_of
from .temporary_scene import TemporaryScene


class OverriddenKeys:
    """Of the data-blocks that a depsgraph evaluates."""

    def __init__(self, data_blocks: list[ID]) -> None:
        self._animated = [block for block in data_blocks if data_of(block)]
        self._driven = {block for block in self._animated if own_property_drivers(block)}

    @contextmanager
    def muted(self, temporary_scene: TemporaryScene, frame: float) -> Iterator[None]:
        """Nothing may be edited meanwhile."""
        with ExitStack() as undo:
            if self._driven:
                temporary_scene.go_to(frame)  # That brings the copies up to date.
                for curves, channels in self._by_bag(temporary_scene):
                    was_muted = np.array([curve.mute for curve in curves], bool)
                    is_overridden = [(c.data_path, c.array_index) in channels for c in curves]
                    undo.callback(curves.foreach_set, "mute", was_muted)
                    curves.foreach_set("mute", was_muted | np.array(is_overridden, bool))
            yield

    def _by_bag(self, temporary_scene: TemporaryScene) -> list[tuple[Any, set[Channel]]]:
        """Curves, and the channels that are driven on all that plays them."""
        found: dict[int, tuple[Any, set[Channel]]] = {}
        for block in self._animated:
            played = temporary_scene.evaluated(block)
            driven = _driven_channels(played) if block in self._driven else set()
            for player in (data_of(played), *strips_of(played)):
                if (bag := compat.bag_of(player)) and bag.id_data.is_evaluated:
                    _, channels = found.setdefault(bag.as_pointer(), (bag.fcurves, set(driven)))
                    channels.intersection_update(driven)
        return [(curves, channels) for curves, channels in found.values() if channels]


def _driven_channels(data_block: ID) -> set[Channel]:
    """Keys do show under a driver that is broken, or that reads its own property."""
    return {
        (curve.data_path, curve.array_index)
        for curve in own_property_drivers(data_block)
        if curve.is_valid
        and curve.driver.is_valid
        and not (curve.mute or reads_any_of(curve, [curve]))
    }
