"""Make the keys that give targets their visible pose, as Visual Keying does."""

from ....core.frames import span_of
from ....core.jobs import Job, Progress
from ....core.timing import SampleTimes
from ...checking import Influences
from ...outcome import Outcome
from ...sampling import Source, world_matrices
from ...targets import Target, ancestors, owner_of, parent_of, parents_first
from ..options import BakeOptions
from ..thinning import ChainThinner
from .rig_wide_changes import BakedTake
from .visual_pose import PoseSolver, PoseWarnings


class VisualKeyer:
    """Solves and thins the channels of targets, parents first, from samples of their poses."""

    def __init__(
        self,
        influences: Influences,
        outcome: Outcome,
        options: BakeOptions,
        new_modes: dict[Target, str],
    ) -> None:
        self._influences, self._options, self._new_modes = influences, options, new_modes
        self.pose_warnings = PoseWarnings(outcome)
        self.children = influences.inheriting_children()
        """Bones that were not asked for, but get keys if their parents lose shear under them."""
        self.moved_by_parent: dict[Target, None] = {}
        """The targets that were solved against a parent that loses some shear."""

    def reads(self, source: Source, targets: list[Target]) -> None:
        """Request from a source all that `solve` will need of it."""
        solver, overridden = PoseSolver(source), self._influences.overridden
        for target in self._with_children(targets):
            may_be = bool(overridden) and not overridden.isdisjoint((target, *ancestors(target)))
            solver.request_samples(target, may_be_overridden=may_be)
            if self._options.tolerance and (parent := parent_of(target)):
                world_matrices(source, parent)

    @property
    def keyed_children(self) -> list[Target]:
        """The bones that were only keyed because their parents lose shear."""
        return [child for child in self.children if child in self.moved_by_parent]

    def solve(
        self, baked_take: BakedTake, targets: list[Target], timing: SampleTimes, source: Source
    ) -> Job[None]:
        """Work out the keys of each target and property, and put them in `baked_take`."""
        solver, keys, children = PoseSolver(source), baked_take.visual_keys, set(self.children)
        ordered = parents_first(self._with_children(targets))
        thinner = ChainThinner(
            ordered, source, timing, self._options, span_of(baked_take.take.frames)
        )
        for done, target in enumerate(ordered):
            parent_changes = solver.parent_changes(target)
            if target in children and not (parent_changes and solver.would_move(target)):
                continue
            if parent_changes:
                self.moved_by_parent[target] = None
            if is_overridden := parent_changes or target in self._influences.overridden:
                baked_take.overridden.add(target)
            mode = self._new_modes.get(target, target.rotation_mode)
            channels, pose = solver.channels(target, mode, is_overridden=is_overridden)
            self.pose_warnings.add(target, pose, timing.frames, timing.main, baked_take.take.where)
            baked_take.keyed[target] = set(channels)
            is_solved = is_overridden or mode != target.rotation_mode
            for prop, values in channels.items():
                keys[target, prop] = thinner.keys(target, prop, mode, values, is_solved=is_solved)
            yield Progress("Solving", done / len(ordered))

    def _with_children(self, targets: list[Target]) -> list[Target]:
        owners = set(map(owner_of, targets)) if self.children else set()
        return [*targets, *(child for child in self.children if owner_of(child) in owners)]
