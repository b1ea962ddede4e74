"""Play each take once, for all that want to inspect it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from bpy.types import ID

from ...core.channels import rotation_property
from ...core.frames import LAST_FRAME
from ...core.jobs import Job
from ...core.jumps import CONTEXT_FRAMES
from ...core.rotations import Array
from ...core.timing import SampleTimes
from ..baking import PoseSolver
from ..checking import Influences
from ..outcome import Outcome
from ..sampling import Sampler, Source, Take, record_for_angles, rows_of_source
from ..targets import Target, is_bone


class PlayedTake(NamedTuple):
    """The samples of one take."""

    take: Take
    times: SampleTimes
    source: Source
    influences: Influences

    def own_rotations(self, target: Target) -> tuple[Array, Array]:
        """Return the (n, 3, 3) turns from the parent, and a mark on each sample of zero scale."""
        is_overridden = target in self.influences.overridden
        pose = PoseSolver(self.source).pose(target, is_overridden=is_overridden)
        return pose.rotations, pose.flat

    def is_still(self, target: Target) -> bool:
        """Whether it is a bone whose rotation channels, which alone turn it, never change."""
        if not is_bone(target) or target in self.influences.overridden:
            return False
        values = self.source(target, rotation_property(target.rotation_mode))
        return bool((values == values[0]).all())

    def without_context(self) -> "PlayedTake":
        """Return it without the frames that were played before and after those of the take."""
        frames = self.times.frames
        is_inside = (frames >= self.take.frames.min()) & (frames <= self.take.frames.max())
        if is_inside.all():
            return self
        first, last = np.flatnonzero(is_inside)[[0, -1]].tolist()
        source = rows_of_source(self.source, frames, slice(first, last + 1))
        return self._replace(times=self.times.only(is_inside), source=source)


class Inspector(Protocol):
    """Looks at each take that is played, and keeps what it finds."""

    references: list[Target]
    """Other targets whose matrices it reads."""
    needs_context: bool
    """Whether it looks a few frames beyond each end of the timeline's range."""

    def request(self, source: Source, target: Target) -> None:
        """Ask the source for what `inspect` will read, besides `own_rotations`."""

    def inspect(self, played: PlayedTake) -> Job[None]: ...


def play(
    takes: list[Take],
    inspectors: Sequence[Inspector],
    outcome: Outcome,
    also: Sequence[Target] = (),
) -> Job[tuple[list[ID], bool]]:
    """Show each take to each inspector.

    Returns the data-blocks that their targets and those of `also` depend on, and whether they could
    be played without the user's scene.
    """
    targets = list(dict.fromkeys([*(target for take in takes for target in take.targets), *also]))
    references = [target for inspector in inspectors for target in inspector.references]
    influences = Influences(targets, takes[0].action_owners)
    readers: dict[tuple[Target, ...], _Reads] = {}
    with Sampler([*targets, *references], outcome) as sampler:
        for take in takes:
            # The sampler works out the requests once for each reader.
            reads = _Reads(take.targets, inspectors, influences)
            reads = readers.setdefault(tuple(take.targets), reads)
            frames = np.unique(take.frames)
            if not take.is_solo and any(inspector.needs_context for inspector in inspectors):
                frames = _with_context(frames)
            with sampler.playing(take):
                times, source = yield from record_for_angles(
                    sampler, frames, reads, continuous=True
                )
            for inspector in inspectors:
                yield from inspector.inspect(PlayedTake(take, times, source, influences))
        return sampler.dependencies, sampler.uses_temporary_scene


class _Reads:
    """Asks a source for all that the inspectors need of some targets."""

    def __init__(
        self, targets: list[Target], inspectors: Sequence[Inspector], influences: Influences
    ) -> None:
        self._targets, self._inspectors = targets, inspectors
        self._overridden = influences.overridden

    def __call__(self, source: Source) -> None:
        for target in self._targets:
            PoseSolver(source).request_samples(target, may_be_overridden=target in self._overridden)
            for inspector in self._inspectors:
                inspector.request(source, target)


def _with_context(frames: Array) -> Array:
    reach = np.arange(1, CONTEXT_FRAMES + 1)
    more = np.concatenate([np.ceil(frames[0]) - reach, np.floor(frames[-1]) + reach])
    return np.union1d(frames, more[np.abs(more) <= LAST_FRAME])
