"""Play in isolation, on the originals or on whichever stand-ins are quickest."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import NamedTuple

from bpy.types import FCurve, Object

from ...core.jobs import Job
from ...core.rotations import Array
from ..activity import Activity
from ..animation import Channel, drivers_of
from .feeding import HandOver, PoseRow
from .isolation import Isolation
from .overridden_keys import OverriddenKeys
from .playing import played_in_isolation, unanimated
from .puppet import Puppet, curves_to_pose, strings
from .recording import Playback, Request
from .sparing import Spared, Sparing, spared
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
        return self._played(self._light, curves, frames, requests, label)

    def play_originals(
        self, frames: Array, requests: Collection[Request], label: str
    ) -> Job[Playback]:
        """This leaves `isolation` up to date."""
        return self._played(self.isolation, [], frames, requests, label)

    def posed(self, take: Take) -> Posed | None:
        """What shows the take without its being assigned, if anything can."""
        if not (take.is_solo and self._rig_to_pose):
            return None
        rig, pose = self._rig_to_pose
        if not (curves := curves_to_pose(take, rig, pose)):
            return None
        if self._puppet is None and (isolation := self._on_stand_ins(rig)):
            self._puppet = Puppet(rig, pose, isolation, take.repertoire)
        return Posed(self._puppet, curves) if self._puppet else None

    def _played(
        self,
        isolation: Isolation,
        curves: list[Spared],
        frames: Array,
        requests: Collection[Request],
        label: str,
    ) -> Job[Playback]:
        @contextmanager
        def stretch(number: int, frame: float) -> Iterator[HandOver]:
            with (
                self._overridden.muted(isolation, frame),
                spared(isolation, curves, number, frame) as hand_over,
            ):
                yield hand_over

        still = unanimated(requests)
        return played_in_isolation(isolation, frames, requests, label, still, stretch)

    @cached_property
    def _overridden(self) -> OverriddenKeys:
        return OverriddenKeys(self.isolation.needed)

    @cached_property
    def _rig_to_pose(self) -> tuple[Object, PoseRow] | None:
        """The only one. In a crowd, each rig's puppet would need a copy of all the others."""
        if self.isolation.values or any(map(drivers_of, self.isolation.needed)):
            return None
        rigs = [obj for obj in self._cast.objects if obj.pose]
        return (rigs[0], PoseRow(rigs[0])) if len(rigs) == 1 else None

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
