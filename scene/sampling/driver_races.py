"""From Blender 4.3, the drivers on an object's own properties race with its keys and each other.

Now and then that leaves the object a frame late, or shows keys that a driver should override.
All that sampling does about it is here.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import ID, FCurve, Object

from .. import compat
from ..animation import Channel, animation_data_of, driver_inputs, drivers_of, strips_of
from ..compat import DriverCurve
from .temporary_scene import TemporaryScene

# A frame stays late only if every play of it is, which two in a row have been.
_PLAYS_AGAINST_LAG = 3
# In 5.3 a chain of drivers is late on one play in twenty, and three in a row have been.
_PLAYS_AGAINST_FREQUENT_LAG = 8
# The real scene is not ours to change, so there the median of this many readings is taken.
READINGS_IN_REAL_SCENE = 5


class RaceGuard:
    """Plays the frames of a temporary scene so that no race shows."""

    def __init__(self, scene: TemporaryScene) -> None:
        self._scene = scene
        self._animated = [block for block in scene.dependencies if animation_data_of(block)]
        self._driven = {block for block in self._animated if _own_property_drivers(block)}

    def go_to(self, frame: float) -> None:
        """Play a frame, often enough that nothing is left a frame late."""
        for _ in range(self._plays):
            self._scene.go_to(frame)

    @contextmanager
    def overridden_keys_muted(self, frame: float) -> Iterator[None]:
        """Mute the keys under the driver of a custom property, in the depsgraph's own copy.

        In Blender 5.3 they win on about one frame in fifteen, however often it is played. Nothing
        may be edited meanwhile.
        """
        with ExitStack() as undo:
            if self._driven:
                self.go_to(frame)  # That brings the copies up to date.
                for curves, channels in self._overridden_curves():
                    was_muted = np.array([curve.mute for curve in curves], bool)
                    is_overridden = [(c.data_path, c.array_index) in channels for c in curves]
                    undo.callback(curves.foreach_set, "mute", was_muted)
                    curves.foreach_set("mute", was_muted | np.array(is_overridden, bool))
            yield

    @cached_property
    def _plays(self) -> int:
        lagging = list(filter(_may_lag, self._animated))
        if any(map(_has_chain_of_drivers, lagging)):
            return _PLAYS_AGAINST_FREQUENT_LAG
        return _PLAYS_AGAINST_LAG if lagging else 1

    def _overridden_curves(self) -> list[tuple[Any, set[Channel]]]:
        """Each evaluated collection of curves, and the channels driven on all that plays it."""
        found: dict[int, tuple[Any, set[Channel]]] = {}
        for block in self._animated:
            played = self._scene.evaluated(block)
            driven = _driven_channels(played) if block in self._driven else set()
            for player in (animation_data_of(played), *strips_of(played)):
                if (channelbag := compat.channelbag_of(player)) and channelbag.id_data.is_evaluated:
                    _, channels = found.setdefault(
                        channelbag.as_pointer(), (channelbag.fcurves, set(driven))
                    )
                    channels.intersection_update(driven)
        return [(curves, channels) for curves, channels in found.values() if channels]


def _may_lag(data_block: ID) -> bool:
    """Whether Blender may leave it a frame late. Drivers on bones do not race."""
    return (
        compat.DRIVERS_MAY_LAG
        and isinstance(data_block, Object)
        and any(not curve.data_path.startswith("pose.bones") for curve in drivers_of(data_block))
    )


def _has_chain_of_drivers(data_block: ID) -> bool:
    """Whether a driver of its own reads a custom property that another one sets."""
    driven = _own_property_drivers(data_block)
    return bool(driven) and any(_reads_any_of(curve, driven) for curve in drivers_of(data_block))


def _own_property_drivers(data_block: ID) -> list[DriverCurve]:
    return [curve for curve in drivers_of(data_block) if curve.data_path.startswith("[")]


def _reads_any_of(driver: DriverCurve, others: list[FCurve]) -> bool:
    """Whether a driver reads what one of these drivers, of the same data-block, sets."""
    owner, paths = driver.id_data.original, tuple(curve.data_path for curve in others)
    return any(
        source.data_path.startswith(paths) and source.id and source.id.original == owner
        for _, source in driver_inputs(driver)
    )


def _driven_channels(data_block: ID) -> set[Channel]:
    """Its custom properties that drivers set. Keys do show under a driver that is broken, or
    that reads its own property."""
    return {
        (curve.data_path, curve.array_index)
        for curve in _own_property_drivers(data_block)
        if curve.is_valid
        and curve.driver.is_valid
        and not (curve.mute or _reads_any_of(curve, [curve]))
    }
