"""Key the visible motion into the targets' own rotation channels."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....core.errors import counted, listed
from ....core.frames import check_size, hull, key_frames, span_of, span_text
from ....core.jobs import Job, Progress
from ....core.rotations import Array
from ....core.timing import SampleTimes, whole_frames
from ...animation import Keys, MotionProfile, has_playing_strips
from ...checking import (
    FOLLOWER_ERROR_FACTOR,
    ROUNDING_ERROR,
    DependentDriver,
    Deviation,
    Influences,
    PlaybackCheck,
)
from ...keying import Edit, HiddenStripError, KeptSides, check_keys_would_play
from ...outcome import Outcome
from ...sampling import (
    Reads,
    Recording,
    Sampler,
    Source,
    Take,
    described_takes,
    record_for_keys,
    takes_for,
)
from ...targets import (
    Target,
    Targets,
    described,
    distinct_targets,
    owner_of,
    parent_of,
    parents_first,
    quoted,
    rotation_path,
    shot_range,
    with_bones,
)
from ..checked_edit import Change, RetryError, Scope, checked_edit
from ..conversion.mode_change import check_mode_change
from ..options import BakeOptions
from .rig_wide_changes import BakedTake, RigWideChanges
from .visual_keys import VisualKeyer

# For a bake that grows to the whole timeline, which must play as before between frames too.
_KEPT_SAMPLES_PER_FRAME = 4
_STRIPS_DIFFER = "as strips mix the baked actions; to keep the mix, Restore and bake As It Plays"


def bake_rotation(
    targets: Targets, frames: Iterable[float] | None, options: BakeOptions
) -> Job[Outcome]:
    """Key the targets' visible rotation into their channels, and turn off what the keys replace."""
    selected, outcome = distinct_targets(targets), Outcome()
    keyed = None if frames is None else key_frames(frames, len(selected))

    def attempt(scope: Scope) -> Change:
        return RotationBake(selected, keyed, options, outcome, scope)

    yield from checked_edit("Bake Rotation", selected, outcome, attempt)
    outcome.summary = f"Baked the rotation of {outcome.summary}"
    return outcome


class RotationBake(Change):
    """Keys what plays now. It leaves as the summary what was keyed, for the caller's verb."""

    _keeps_layers = True

    def __init__(
        self,
        selected: list[Target],
        frames: Array | None,
        options: BakeOptions,
        outcome: Outcome,
        scope: Scope,
    ) -> None:
        self._options, self._outcome, self._scope = options, outcome, scope
        wanted = [*selected, *scope.children, *scope.strip_targets]
        self._takes = takes = takes_for(wanted, frames, options.actions, options.step)
        owners = {obj for take in takes for obj in take.clips}
        self._selected = [target for target in selected if owner_of(target) in owners]
        self._influences = self._influences_on([t for t in wanted if owner_of(t) in owners])
        self._influences.check_replaceable(outcome)
        self._targets = self.sampled = self._influences.targets
        mode = options.rotation_mode
        self._new_modes = {t: mode for t in self._selected if mode and t.rotation_mode != mode}
        check_mode_change(takes[0].action_owners, list(self._new_modes), outcome)
        for take in takes:
            span = None if take.is_solo else span_of(take.frames)
            check_keys_would_play(take.clips.values(), span, is_checked=True)
        self._keyer = VisualKeyer(self._influences, outcome, options, self._new_modes)
        self.playback_check = PlaybackCheck(
            [*self._targets, *self._keyer.children], set(self._targets)
        )
        self.tolerance = options.tolerance
        self.allowed_between_frames = options.allowed_between_frames

    def _influences_on(self, targets: list[Target]) -> Influences:
        return Influences(targets, self._takes[0].action_owners)

    def sample(self, sampler: Sampler) -> Job[None]:
        self._baked_takes = []
        for take in self._takes:
            targets = self._exclude_targets_animated_by_nla(take)
            with sampler.playing(take):
                baked_take = self._baked_take(take, sampler.motion_profile(take.frames))
                yield from self._solve(sampler, baked_take, targets)
                self._baked_takes.append(baked_take)
        self._rig_changes = RigWideChanges(
            self._baked_takes, self._influences, self._new_modes, self._outcome
        )
        yield from self._rig_changes.record_baselines(sampler, self.playback_check)
        self.dropped_shear = self._keyer.pose_warnings.dropped_shear

    def _baked_take(self, take: Take, motion: MotionProfile) -> BakedTake:
        """Choose the frames to key: those asked for, or all that a simulation or a strip needs."""
        frames, simulated = take.frames, self._influences.simulated_span()
        span = hull(span_of(frames), simulated)
        if self._scope.whole_timeline:
            span = hull(span, motion.extent(shot_range()))
            if _keyed_over_strips(take):  # Such keys do not hold beyond their ends.
                span = hull(span, shot_range())
        if span != span_of(frames):
            check_size(len(self._targets), int(span[1] - span[0]))
            more = whole_frames(np.floor(span[0]), np.ceil(span[1]))
            more = more[(more < frames[0] - 0.02) | (more > frames[-1] + 0.02)]
            frames = np.union1d(frames, more)
            self._outcome.note(
                f"The range grew to {span_text(*span_of(frames))}, so that the rest plays as before"
            )
        baked_take = BakedTake(take, frames, motion)
        if self._scope.whole_timeline or simulated:
            # All that matters of the timeline is keyed now, so nothing is left to keep.
            motion.is_endless, motion.span = False, None
            baked_take.unchecked += [(-np.inf, frames[0] - 0.5), (frames[-1] + 0.5, np.inf)]
        return baked_take

    def _solve(self, sampler: Sampler, baked_take: BakedTake, targets: list[Target]) -> Job[None]:
        """Sample a take that is playing, and work out the keys of its targets."""
        take, frames, check = baked_take.take, baked_take.frames, self.playback_check

        def reads(source: Source) -> None:
            self._keyer.reads(source, targets)
            check.reads(source)

        timing, recording = yield from self._record(sampler, baked_take, frames, reads)
        check.add_baseline(take, frames, recording, timing.main)
        baked_take.unchecked.append(baked_take.span)
        yield from check.record_subframes(sampler, take, frames, baked_take.motion, targets)
        yield from self._keyer.solve(baked_take, targets, timing, recording)

    def _record(
        self, sampler: Sampler, baked_take: BakedTake, frames: Array, reads: Reads
    ) -> Job[tuple[SampleTimes, Recording]]:
        """Record these frames, and enough between them for keys to follow the motion."""
        options, motion = self._options, baked_take.motion
        parts = _KEPT_SAMPLES_PER_FRAME if self._scope.whole_timeline else options.samples_per_frame
        check_size(len(self._targets), len(frames) * parts)
        if not self.playback_check.can_play_subframes:
            return SampleTimes.plain(frames), (yield from sampler.record(frames, reads))
        recorded = yield from record_for_keys(
            sampler, frames, reads, motion, parts, options.longest_turn
        )
        if flips := [span_text(*span) for span in motion.flips]:
            self._outcome.note(
                f"Took the short way where keys flipped, on frames {listed(flips)}"
                f"{baked_take.take.where}"
            )
        return recorded

    def write(self, edit: Edit, sampler: Sampler) -> Job[None]:
        self._rig_changes.begin(
            edit, self.playback_check, keeps_variable_modes=self._scope.keeps_variable_modes
        )
        for baked_take in self._baked_takes:
            for done, ((target, prop), curves) in enumerate(baked_take.visual_keys.items()):
                is_same = target not in baked_take.overridden
                sides = baked_take.moving_sides._replace(is_same_motion=is_same)
                self._key(edit, baked_take, target, prop, curves, sides)
                yield Progress("Keying", done / len(baked_take.visual_keys))
        for target in self._keyer.moved_by_parent:
            edit.restore_together(parent_of(target) or target, target)
        self._rig_changes.end(edit)

    def _key(
        self,
        edit: Edit,
        baked_take: BakedTake,
        target: Target,
        prop: str,
        curves: list[Keys],
        kept_sides: KeptSides,
    ) -> None:
        try:
            self._rig_changes.key(edit, baked_take, target, prop, curves, kept_sides)
        except HiddenStripError:
            if self._scope.whole_timeline or not any(kept_sides[:2]):
                raise
            raise RetryError(replace(self._scope, whole_timeline=True)) from None

    def allowed_error(self, deviation: Deviation) -> float:
        is_keyed = deviation.subject in self._keyed_targets()
        return ROUNDING_ERROR + self.tolerance * (1 if is_keyed else FOLLOWER_ERROR_FACTOR)

    def known_cause(self, deviation: Deviation) -> str:
        return _STRIPS_DIFFER * (self._takes[0].is_solo and not deviation.take.is_solo)

    def wider_scope(self, moved: list[Deviation], too_far: list[Deviation]) -> Scope | None:
        scope, keyed = self._scope, self._keyed_targets()
        if self.dropped_shear and (children := _moved_by_parents(moved, keyed)):
            return replace(scope, children=(*scope.children, *children))
        if not too_far:
            return None
        worst = too_far[0]
        if isinstance(worst.subject, DependentDriver) and not scope.keeps_variable_modes:
            return replace(scope, keeps_variable_modes=True)
        if more := [t for t in _keyed_over_strips(self._takes[0]) if t not in keyed]:
            return replace(scope, strip_targets=(*scope.strip_targets, *more))
        if not (worst.is_requested or worst.take.is_solo or scope.whole_timeline):
            return replace(scope, whole_timeline=True)
        return None

    def report(self, deviations: list[Deviation]) -> None:
        outcome, scope, keyed = self._outcome, self._scope, self._keyed_targets()
        followers = {
            d.name: f"{d.description} by {d.size_text}"
            for d in reversed(deviations)  # The largest of each comes last, and so stays.
            if d.size > ROUNDING_ERROR + self.tolerance
            and not (d.subject in keyed or self.known_cause(d))
        }
        if self.tolerance and followers:
            outcome.warn(
                f"Objects or drivers that follow the keys are off by more than their tolerance of "
                f"{np.degrees(self.tolerance):.3g}°: {listed(reversed(followers.values()), 3)}; "
                "lower the tolerance, or bake those too"
            )
        self._keyer.pose_warnings.warn()
        for why, added in (
            ("their parents lose their shear", [*scope.children, *self._keyer.keyed_children]),
            ("a longer action overrides their strips", scope.strip_targets),
        ):
            if added:
                outcome.note(f"Keyed these too, as {why}: {listed(map(quoted, added))}")
        outcome.summary = (
            f"{described(self._selected)} {described_takes(self._takes)}: "
            f"{counted(outcome.keys, 'key')}{self._options.tolerance_text}"
        )

    def _keyed_targets(self) -> set[Target]:
        return {*self._targets, *self._keyer.keyed_children}

    def _exclude_targets_animated_by_nla(self, take: Take) -> list[Target]:
        """Return the take's targets, less those that a layered action leaves to the strips."""
        targets = [target for target in self._targets if owner_of(target) in take.clips]
        for obj, clip in take.clips.items():
            if take.is_solo and clip.is_layered and self._keeps_layers:
                keyed = {path for path, _ in take.action_owners.keyed_in(clip)}
                own = {t for t in targets if owner_of(t) == obj and rotation_path(t) not in keyed}
                targets = [t for t in targets if t not in own or t in self._influences.overridden]
        return targets


def _moved_by_parents(moved: list[Deviation], targets: set[Target]) -> list[Target]:
    """Return the objects and bones that moved only because a baked parent changed."""
    others = {
        d.subject: None
        for d in moved
        if d.is_requested and not isinstance(d.subject, DependentDriver)
    }
    changed = set(targets)
    for target in parents_first(others):
        if parent_of(target) in changed and not owner_of(target).library:
            changed.add(target)
    return [target for target in others if target in changed and target not in targets]


def _keyed_over_strips(take: Take) -> list[Target]:
    """Return all with rotation keys in an active action that plays only within its range."""
    found: list[Target] = []
    for obj, clip in () if take.is_solo else take.clips.items():
        data = obj.animation_data
        if data and has_playing_strips(obj) and data.action_extrapolation == "NOTHING":
            keyed = {path for path, _ in clip.curves()}
            found += [t for t in with_bones(obj) if rotation_path(t) in keyed]
    return found
