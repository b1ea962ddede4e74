"""Play in isolation, on the originals or on whichever stand-ins are quickest."""

from collections.abc import Collection
from contextlib import ExitStack
from functools import cached_property, partial
from typing import NamedTuple

from bpy.types import FCurve, Object

from ...core.jobs import Job
from ...core.rotations import Array
from ..activity import Activity
from ..animation import Channel, drivers_of
from .isolation import Isolation
from .playing import played_in_isolation, unanimated
from .puppet import Puppet, rig_to_pose, strings
from .recording import Playback, Request
from .sparing import Sparing, spared
from .stand_ins import Cast, stand_ins
from .takes import Take

# Finding the curves to spare takes as long as playing them this often.
_WORTH_SPARING = 8


class Posed(NamedTuple):
    puppet: Puppet
    curves: dict[Channel, FCurve]


class Backstage:
    """Stand-ins show their originals as they were when made, so `forget` them on any change."""

    def __init__(self, isolation: Isolation) -> None:
        self.isolation = isolation
        self._light: Isolation | None = None
        self._puppet: Puppet | None = None
        self._can_copy = True
        self._cleanup = ExitStack()

    def forget(self) -> None:
        self._light = self._puppet = None
        self._cleanup.close()

    def close(self) -> None:
        try:
            self.forget()
        finally:
            self.isolation.remove()

    def play(
        self, frames: Array, requests: Collection[Request], label: str, activity: Activity | None
    ) -> Job[Playback]:
        if self._light is None:
            self._light = (self._cast.is_lighter and self._on_stand_ins()) or self.isolation
        curves = []
        if activity and len(frames) >= _WORTH_SPARING:
            curves = self._sparing.now(frames, activity.still_curves, activity.known_keys)
        stretch, still = partial(spared, self._light, curves), unanimated(requests)
        return played_in_isolation(self._light, frames, requests, label, still, stretch)

    def play_originals(
        self, frames: Array, requests: Collection[Request], label: str
    ) -> Job[Playback]:
        """This leaves `isolation` up to date."""
        stretch, still = partial(spared, self.isolation, []), unanimated(requests)
        return played_in_isolation(self.isolation, frames, requests, label, still, stretch)

    def posed(self, take: Take) -> Posed | None:
        """What shows the take without its being assigned, if anything can."""
        if not (take.is_solo and self._suits_a_puppet and (rig := rig_to_pose(take))):
            return None
        if self._puppet is None and (isolation := self._on_stand_ins(rig)):
            self._puppet = Puppet(rig, isolation, take.repertoire)
        if self._puppet and (curves := self._puppet.curves_in(take)):
            return Posed(self._puppet, curves)
        return None

    @cached_property
    def _suits_a_puppet(self) -> bool:
        """In a crowd, each rig's puppet would need a copy of all the others."""
        if self.isolation.values or any(map(drivers_of, self.isolation.needed)):
            return False
        return sum(bool(obj.pose) for obj in self._cast.objects) == 1

    @cached_property
    def _cast(self) -> Cast:
        return Cast(self.isolation.needed, self.isolation.values)

    @cached_property
    def _sparing(self) -> Sparing:
        return Sparing(self.isolation.needed)

    def _on_stand_ins(self, puppet: Object | None = None) -> Isolation | None:
        """None if something leads back to an original rig, which no copy can redirect."""
        if not self._can_copy:
            return None
        with ExitStack() as undo:
            copies = undo.enter_context(stand_ins(self._cast))
            if puppet:
                undo.enter_context(strings(copies[puppet]))
            isolation = self.isolation.playing(copies)
            undo.callback(isolation.remove)
            if any(isolation.holds(obj) for obj in self._cast.objects if obj.pose):
                self._can_copy = False
                return None
            self._cleanup.push(undo.pop_all())
        return isolation
