"""Key the visible motion into the targets' own rotation channels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import filterfalse

import numpy as np

from ....core.channels import ROTATION_MODES
from ....core.errors import check_choice, counted, listed
from ....core.frames import check_size, hull, key_frames, span_of, span_text
from ....core.jobs import Job, Progress
from ....core.timing import SampleTimes, whole_frames
from ...animation import animation_data_of, has_playing_strips, plays
from ...checking import (
    FOLLOWER_ERROR_FACTOR,
    MAX_WARNED_ERROR,
    ROUNDING_ERROR,
    DependentDriver,
    Deviation,
    Influences,
    PlaybackCheck,
    warn_of_deviation,
)
from ...keying import Edit, HiddenStripError, KeptSides, check_keys_would_play
from ...outcome import Outcome
from ...sampling import Sampler, Source, Take, described_takes, record_with_subframes, takes_for
from ...targets import (
    Target,
    bones_of,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    parent_of,
    parents_first,
    quoted,
    rotation_path,
    shot_range,
)
from ...timeline import unkeyed_poses_kept
from ..conversion.mode_change import check_mode_change
from ..thinning import KeyStyle
from .rig_wide_changes import BakedTake, RigWideChanges
from .visual_keys import KeysByProperty, VisualKeyer

# For a bake that grows to the whole timeline, which must play as before between frames too.
_KEPT_SAMPLES_PER_FRAME = 4
_STRIPS_DIFFER = "as strips mix the baked actions; to keep the mix, Restore and bake As It Plays"


@dataclass(frozen=True)
class _Scope:
    """What the bake must key beyond the request to keep all else. Each failed check adds to it."""

    children: tuple[Target, ...] = ()
    """Children that would move as their parents lose shear."""
    strip_targets: tuple[Target, ...] = ()
    """Those whose keys in the active action would override the strips as that action grows."""
    whole_timeline: bool = False
    """Whether to key every frame on which anything moves."""
    keeps_variable_modes: bool = False
    """Whether to give an explicit rotation mode to the driver variables that read the targets."""

    @property
    def others(self) -> tuple[Target, ...]:
        return (*self.children, *self.strip_targets)


class _RetryError(Exception):
    """Rolls the bake back, so that it can start again with a wider scope."""

    def __init__(self, scope: _Scope) -> None:
        self.scope = scope


def bake_rotation(
    targets: object,
    frames: Iterable[float] | None,
    *,
    style: KeyStyle = KeyStyle(),  # noqa: B008
    rotation_mode: str | None = None,
    actions: object = None,
    step: float = 1.0,
) -> Job[Outcome]:
    """Key the targets' visible rotation into their channels, and turn off what the keys replace."""
    selected = distinct_targets(targets)
    if rotation_mode is not None:
        check_choice("rotation_mode", rotation_mode, ROTATION_MODES)
    keyed = None if frames is None else key_frames(frames, len(selected))
    scope = _Scope()
    with unkeyed_poses_kept(owners_of(selected), on_error_only=True):
        while True:
            takes = takes_for([*selected, *scope.others], keyed, actions, step)
            try:
                return (yield from _Bake(selected, takes, style, rotation_mode, scope).run())
            except _RetryError as retry:
                scope = retry.scope


class _Bake:
    """One attempt at a rotation bake. Making it runs the checks that need no sampling."""

    def __init__(
        self,
        selected: list[Target],
        takes: list[Take],
        style: KeyStyle,
        mode: str | None,
        scope: _Scope,
    ) -> None:
        self._takes, self._style, self._scope, self._outcome = takes, style, scope, Outcome()
        action_owners = takes[0].action_owners
        owners = {obj for take in takes for obj in take.clips}
        wanted = [target for target in (*selected, *scope.others) if owner_of(target) in owners]
        self._selected = [target for target in selected if owner_of(target) in owners]
        self._influences = Influences(wanted, action_owners)
        self._influences.check_replaceable(self._outcome)
        self._targets = self._influences.targets
        self._new_modes = {
            t: mode for t in selected if mode and t.rotation_mode != mode and owner_of(t) in owners
        }
        check_mode_change(action_owners, list(self._new_modes), self._outcome)
        for take in takes:
            span = None if take.is_solo else span_of(take.frames)
            check_keys_would_play(take.clips.values(), span, is_checked=True)
        self._keyer = VisualKeyer(self._influences, self._outcome, style, self._new_modes)
        self._playback_check = PlaybackCheck(
            [*self._targets, *self._keyer.children], set(self._targets)
        )

    def run(self) -> Job[Outcome]:
        """Sample, solve, write and check. May raise a `_RetryError`."""
        outcome, playback_check = self._outcome, self._playback_check
        with Sampler(
            self._targets,
            outcome,
            watched=playback_check.watched,
            values=playback_check.values,
            keeps_unkeyed_poses=False,
        ) as sampler:
            solved = []
            for take in self._takes:
                targets = self._targets_in(take)
                with sampler.playing(take):
                    solved.append((yield from self._sample_and_solve(sampler, take, targets)))
            baked_takes = [baked_take for baked_take, _ in solved]
            rig_changes = RigWideChanges(baked_takes, self._influences, self._new_modes, outcome)
            yield from rig_changes.record_baselines(sampler, playback_check)
            with Edit(outcome, backup=True, label="Bake Rotation") as edit:
                yield from self._write(edit, rig_changes, solved)
                deviations = yield from playback_check.deviations(
                    sampler,
                    has_dropped_shear=self._keyer.pose_warnings.has_dropped_shear,
                    tolerance=self._style.tolerance,
                )
                self._check_deviations(deviations)
                allowed = self._style.allowed_between_frames + MAX_WARNED_ERROR
                yield from playback_check.warn_of_subframes(sampler, edit, allowed)
        self._keyer.pose_warnings.warn()
        if children := [*self._scope.children, *self._keyed_children()]:
            names = listed(map(quoted, children))
            outcome.note(f"Keyed these too, as their parents lose their shear: {names}")
        if self._scope.strip_targets:
            names = listed(map(quoted, self._scope.strip_targets))
            outcome.note(f"Keyed these too, as a longer action overrides their strips: {names}")
        outcome.summary = (
            f"Baked the rotation of {described(self._selected)} {described_takes(self._takes)}: "
            f"{counted(outcome.keys, 'key')}{self._style}"
        )
        return outcome

    def _targets_in(self, take: Take) -> list[Target]:
        targets = [t for t in self._targets if owner_of(t) in take.clips]
        if take.is_solo:
            return _without_those_left_to_strips(take, targets, self._influences)
        return targets

    def _sample_and_solve(
        self, sampler: Sampler, take: Take, targets: list[Target]
    ) -> Job[tuple[BakedTake, KeysByProperty]]:
        """Sample a take that is playing, and work out the keys of its targets."""
        frames, parts = take.frames, self._style.samples_per_frame
        motion = sampler.motion_profile(frames)
        span = hull(span_of(frames), self._influences.simulated_span())
        if self._scope.whole_timeline:
            span, parts = hull(span, motion.extent(shot_range())), _KEPT_SAMPLES_PER_FRAME
            if _keyed_over_strips(take):  # Such keys do not hold beyond their ends.
                span = hull(span, shot_range())
        if span != span_of(frames):
            more = whole_frames(np.floor(span[0]), np.ceil(span[1]))
            more = more[(more < frames[0] - 0.02) | (more > frames[-1] + 0.02)]
            frames = np.union1d(frames, more)
            self._outcome.note(
                f"The range grew to {span_text(*span_of(frames))}, so that the rest plays as before"
            )
        check_size(len(targets), len(frames) * parts)
        is_whole = self._scope.whole_timeline or bool(self._influences.simulated_span())
        if is_whole:
            # All that matters of the timeline is keyed now, so nothing is left to keep.
            motion.is_endless, motion.span = False, None

        def reads(source: Source) -> None:
            self._keyer.reads(source, targets)
            self._playback_check.reads(source)

        if self._playback_check.can_play_subframes:
            timing, recording = yield from record_with_subframes(
                sampler, motion.timing(frames, parts), reads, motion, self._style.longest_turn
            )
        else:
            timing = SampleTimes.plain(frames)
            recording = yield from sampler.record(frames, reads)
        self._playback_check.add_baseline(take, frames, recording, timing.main)
        yield from self._playback_check.record_subframes(sampler, take, frames, motion)
        baked_take = BakedTake(
            take, span_of(frames), motion, checked_sides=KeptSides(not is_whole, not is_whole)
        )
        return baked_take, (yield from self._keyer.keys(baked_take, targets, timing, recording))

    def _write(
        self,
        edit: Edit,
        rig_changes: RigWideChanges,
        solved: list[tuple[BakedTake, KeysByProperty]],
    ) -> Job[None]:
        """Write the keys of all takes, and the changes to the rig that go with them."""
        rig_changes.begin(
            edit, self._playback_check, keeps_variable_modes=self._scope.keeps_variable_modes
        )
        for baked_take, keys in solved:
            for done, ((target, prop), curves) in enumerate(keys.items()):
                is_same = target not in baked_take.overridden
                kept_sides = baked_take.moving_sides._replace(is_same_motion=is_same)
                try:
                    rig_changes.key(edit, baked_take, target, prop, curves, kept_sides)
                except HiddenStripError:
                    if self._scope.whole_timeline:
                        raise
                    raise _RetryError(replace(self._scope, whole_timeline=True)) from None
                yield Progress("Keying", done / len(keys))
        for target in self._keyer.moved_by_parent:
            edit.restore_together(parent_of(target) or target, target)
        rig_changes.end(edit)

    def _keyed_children(self) -> list[Target]:
        """Return the bones that were only keyed because their parents lose shear."""
        return [child for child in self._keyer.children if child in self._keyer.moved_by_parent]

    def _check_deviations(self, deviations: list[Deviation]) -> None:
        """Warn of small changes. For large ones, retry with a wider scope, or else refuse."""
        scope, tolerance = self._scope, self._style.tolerance
        targets = {*self._targets, *self._keyed_children()}
        pose_warnings = self._keyer.pose_warnings

        def is_explained(deviation: Deviation) -> bool:
            factor = 1 if deviation.subject in targets else FOLLOWER_ERROR_FACTOR
            return deviation.size <= ROUNDING_ERROR + factor * tolerance

        def is_mix(deviation: Deviation) -> bool:
            """Whether strips only mix actions that the user asked to have changed."""
            return self._takes[0].is_solo and not deviation.take.is_solo

        moved = list(filterfalse(is_explained, deviations))
        if pose_warnings.has_dropped_shear and (children := _moved_by_parents(moved, targets)):
            raise _RetryError(replace(scope, children=(*scope.children, *children)))
        for deviation in moved:
            allowed = (
                MAX_WARNED_ERROR
                + FOLLOWER_ERROR_FACTOR * tolerance
                + 2 * pose_warnings.shear * (deviation.subject not in targets)
            )
            if deviation.size <= allowed or is_mix(deviation):
                continue
            if isinstance(deviation.subject, DependentDriver) and not scope.keeps_variable_modes:
                raise _RetryError(replace(scope, keeps_variable_modes=True))
            if strip_targets := [t for t in _keyed_over_strips(self._takes[0]) if t not in targets]:
                raise _RetryError(
                    replace(scope, strip_targets=(*scope.strip_targets, *strip_targets))
                )
            if not (deviation.is_requested or deviation.take.is_solo or scope.whole_timeline):
                raise _RetryError(replace(scope, whole_timeline=True))
            raise self._playback_check.refusal(deviation)
        for deviation in moved[:1]:
            warn_of_deviation(deviation, self._outcome, _STRIPS_DIFFER * is_mix(deviation))
        if tolerance:
            followers = [d for d in deviations if d.subject not in targets and not is_mix(d)]
            _warn_of_followers(followers, tolerance, self._outcome)


def _warn_of_followers(deviations: list[Deviation], tolerance: float, outcome: Outcome) -> None:
    """Name what follows the thinned keys and passes their tolerance, each with its size."""
    sizes: dict[str, str] = {}
    for deviation in deviations:
        if deviation.size > ROUNDING_ERROR + tolerance:
            sizes.setdefault(deviation.name, f"{deviation.description} by {deviation.size_text}")
    if sizes:
        outcome.warn(
            f"What follows the keys is off by more than their tolerance of "
            f"{np.degrees(tolerance):.3g}°: {listed(sizes.values(), most=3)}; "
            "lower the tolerance, or bake those too"
        )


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
        if has_playing_strips(obj) and animation_data_of(obj).action_extrapolation == "NOTHING":
            keyed = {path for path, _ in clip.curves()}
            found += [t for t in (obj, *bones_of(obj)) if rotation_path(t) in keyed]
    return found


def _without_those_left_to_strips(
    take: Take, targets: list[Target], influences: Influences
) -> list[Target]:
    """Leave out the targets that a layered action does not key, as the strips below set them."""
    left = set()
    for obj, clip in take.clips.items():
        if clip.is_layered:
            keyed = {path for (path, _), curve in clip.curves().items() if plays(curve)}
            own = (t for t in targets if owner_of(t) == obj and t not in influences.overridden)
            left |= {t for t in own if rotation_path(t) not in keyed}
    return [target for target in targets if target not in left]
