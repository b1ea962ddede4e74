"""Key the visible motion into the targets' own rotation channels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.channels import ROTATION_MODES
from ....core.errors import check_choice, counted, listed
from ....core.frames import check_size, hull, key_frames, span_of, span_text
from ....core.jobs import Job, Progress
from ....core.timing import SampleTimes, whole_frames
from ...animation import data_of, has_playing_strips, plays
from ...checking import (
    LEVERAGE,
    MOST_DRIFT,
    SLIGHT,
    Deviation,
    Influences,
    PlaybackCheck,
    Reader,
    warn_of,
)
from ...keying import Edit, HiddenStripError, Outside, check_keys_would_play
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
from .rig_wide_changes import Part, RigWideChanges
from .visual_keys import PoseKeys, Poses

# Samples a frame, where frames are only keyed so as to play as before.
_CARRIED_PARTS = 4
_STRIPS_DIFFER = "as strips mix the baked actions; to keep the mix, Restore and bake As It Plays"


@dataclass(frozen=True)
class _Scope:
    """How far the bake must reach to keep everything else. Each failed check widens it."""

    children: tuple[Target, ...] = ()
    companions: tuple[Target, ...] = ()
    """Those whose keys in a confined action would override the strips as that action grows."""
    whole_timeline: bool = False
    pins_drivers: bool = False

    @property
    def others(self) -> tuple[Target, ...]:
        return (*self.children, *self.companions)


class _RetryError(Exception):
    def __init__(self, scope: _Scope) -> None:
        self.scope = scope


def bake_rotation(
    targets: Any,
    frames: Iterable[float] | None,
    *,
    style: KeyStyle = KeyStyle(),  # noqa: B008
    rotation_mode: str | None = None,
    actions: Any = None,
    step: float = 1.0,
) -> Job[Outcome]:
    asked = distinct_targets(targets)
    if rotation_mode is not None:
        check_choice("rotation_mode", rotation_mode, ROTATION_MODES)
    keyed = None if frames is None else key_frames(frames, len(asked))
    scope = _Scope()
    with unkeyed_poses_kept(owners_of(asked), on_error_only=True):
        while True:
            takes = takes_for([*asked, *scope.others], keyed, actions, step)
            try:
                return (yield from _Bake(asked, takes, style, rotation_mode, scope).run())
            except _RetryError as retry:
                scope = retry.scope


class _Bake:
    def __init__(
        self,
        asked: list[Target],
        takes: list[Take],
        style: KeyStyle,
        mode: str | None,
        scope: _Scope,
    ) -> None:
        self._takes, self._style, self._scope, self._outcome = takes, style, scope, Outcome()
        action_owners = takes[0].action_owners
        owners = {obj for take in takes for obj in take.clips}
        wanted = [target for target in (*asked, *scope.others) if owner_of(target) in owners]
        self._asked = [target for target in asked if owner_of(target) in owners]
        self._influences = Influences(wanted, action_owners)
        self._influences.check_replaceable(self._outcome)
        self._targets = self._influences.targets
        self._new_modes = {
            t: mode for t in asked if mode and t.rotation_mode != mode and owner_of(t) in owners
        }
        check_mode_change(action_owners, list(self._new_modes), self._outcome)
        for take in takes:
            span = None if take.is_solo else span_of(take.frames)
            check_keys_would_play(take.clips.values(), span, is_checked=True)
        self._poses = Poses(self._influences, self._outcome, style, self._new_modes)
        self._playback_check = PlaybackCheck(
            [*self._targets, *self._poses.children], set(self._targets)
        )

    def run(self) -> Job[Outcome]:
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
                    solved.append((yield from self._solved(sampler, take, targets)))
            parts = [part for part, _ in solved]
            rig_changes = RigWideChanges(parts, self._influences, self._new_modes, outcome)
            yield from rig_changes.look(sampler, playback_check)
            with Edit(outcome, backup=True, label="Bake Rotation") as edit:
                yield from self._write(edit, rig_changes, solved)
                deviations = yield from playback_check.deviations(
                    sampler,
                    has_dropped_shear=self._poses.shortfalls.has_dropped_shear,
                    tolerance=self._style.tolerance,
                )
                self._judge(deviations)
                allowed = self._style.allowed_between_frames + SLIGHT
                yield from playback_check.warn_of_subframes(sampler, edit, allowed)
        self._poses.shortfalls.warn()
        if children := [*self._scope.children, *self._adopted()]:
            names = listed(map(quoted, children))
            outcome.note(f"Keyed these too, as their parents lose their shear: {names}")
        if self._scope.companions:
            names = listed(map(quoted, self._scope.companions))
            outcome.note(f"Keyed these too, as a longer action overrides their strips: {names}")
        outcome.summary = (
            f"Baked the rotation of {described(self._asked)} {described_takes(self._takes)}: "
            f"{counted(outcome.keys, 'key')}{self._style}"
        )
        return outcome

    def _targets_in(self, take: Take) -> list[Target]:
        targets = [t for t in self._targets if owner_of(t) in take.clips]
        if take.is_solo:
            return _without_those_left_to_strips(take, targets, self._influences)
        return targets

    def _solved(
        self, sampler: Sampler, take: Take, targets: list[Target]
    ) -> Job[tuple[Part, PoseKeys]]:
        frames, parts = take.frames, self._style.parts
        motion = sampler.motion_profile(frames)
        span = hull(span_of(frames), self._influences.simulated_span())
        if self._scope.whole_timeline:
            span, parts = hull(span, motion.extent(shot_range())), _CARRIED_PARTS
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
            self._poses.reads(source, targets)
            self._playback_check.reads(source)

        if self._playback_check.can_play_subframes:
            timing, recording = yield from record_with_subframes(
                sampler, motion.timing(frames, parts), reads, motion, self._style.longest_turn
            )
        else:
            timing, recording = (
                SampleTimes.plain(frames),
                (yield from sampler.record(frames, reads)),
            )
        self._playback_check.keep(take, frames, recording, timing.main)
        yield from self._playback_check.record_subframes(sampler, take, frames, motion)
        part = Part(take, span_of(frames), motion, kept_sides=Outside(not is_whole, not is_whole))
        return part, (yield from self._poses.keys(part, targets, timing, recording))

    def _write(
        self, edit: Edit, rig_changes: RigWideChanges, solved: list[tuple[Part, PoseKeys]]
    ) -> Job[None]:
        rig_changes.begin(edit, self._playback_check, pins_all=self._scope.pins_drivers)
        for part, keys in solved:
            for done, ((target, prop), curves) in enumerate(keys.items()):
                is_same = target not in part.overridden
                outside = part.outside._replace(is_same_motion=is_same)
                try:
                    rig_changes.key(edit, part, target, prop, curves, outside)
                except HiddenStripError:
                    if self._scope.whole_timeline:
                        raise
                    raise _RetryError(replace(self._scope, whole_timeline=True)) from None
                yield Progress("Keying", done / len(keys))
        for target in self._poses.dragged:
            edit.tie(parent_of(target) or target, target)
        rig_changes.end(edit)

    def _adopted(self) -> list[Target]:
        return [child for child in self._poses.children if child in self._poses.dragged]

    def _judge(self, deviations: list[Deviation]) -> None:
        """Warn of what is slight. Try again, with a wider scope, for what that could mend."""
        scope, tolerance, targets = (
            self._scope,
            self._style.tolerance,
            {*self._targets, *self._adopted()},
        )
        shortfalls = self._poses.shortfalls
        moved = [
            d
            for d in deviations
            if d.size > MOST_DRIFT + tolerance * (1 if d.subject in targets else LEVERAGE)
        ]
        if shortfalls.has_dropped_shear and (children := _carried_along(moved, targets)):
            raise _RetryError(replace(scope, children=(*scope.children, *children)))
        is_solo = self._takes[0].is_solo
        for deviation in moved:
            leeway = (
                SLIGHT
                + LEVERAGE * tolerance
                + 2 * shortfalls.shear * (deviation.subject not in targets)
            )
            # The user asked for those actions to change, and strips only blend them.
            if deviation.size <= leeway or (is_solo and not deviation.take.is_solo):
                continue
            if isinstance(deviation.subject, Reader) and not scope.pins_drivers:
                raise _RetryError(replace(scope, pins_drivers=True))
            if companions := [t for t in _keyed_over_strips(self._takes[0]) if t not in targets]:
                raise _RetryError(replace(scope, companions=(*scope.companions, *companions)))
            if not (deviation.was_asked or deviation.take.is_solo or scope.whole_timeline):
                raise _RetryError(replace(scope, whole_timeline=True))
            raise self._playback_check.refusal(deviation)
        for deviation in moved[:1]:
            is_blend = is_solo and not deviation.take.is_solo
            warn_of(deviation, self._outcome, _STRIPS_DIFFER * is_blend)
        followers = [d for d in deviations if d.size > MOST_DRIFT + tolerance]
        if followers and tolerance:
            _warn_of_followers(followers, targets, tolerance, self._outcome)


def _warn_of_followers(
    deviations: list[Deviation], targets: set[Target], tolerance: float, outcome: Outcome
) -> None:
    """Name what follows the thinned keys and passes their tolerance, each with its size."""
    sizes: dict[str, str] = {}
    for deviation in deviations:
        if deviation.subject not in targets:
            sizes.setdefault(deviation.name, f"{deviation.what} by {deviation.size_text}")
    if sizes:
        outcome.warn(
            f"What follows the keys is off by more than their tolerance of "
            f"{np.degrees(tolerance):.3g}°: "
            f"{listed(sizes.values(), most=3)}; lower the tolerance, or bake those too"
        )


def _carried_along(moved: list[Deviation], targets: set[Target]) -> list[Target]:
    """Those that moved only because their parents changed."""
    others: dict[Any, None] = {
        d.subject: None for d in moved if d.was_asked and not isinstance(d.subject, Reader)
    }
    carried = set(targets)
    for target in parents_first(others):
        if parent_of(target) in carried and not owner_of(target).library:
            carried.add(target)
    return [target for target in others if target in carried and target not in targets]


def _keyed_over_strips(take: Take) -> list[Target]:
    """Those with rotation keys in an active action that leaves the frames beyond it to strips."""
    found: list[Target] = []
    for obj, clip in () if take.is_solo else take.clips.items():
        if has_playing_strips(obj) and data_of(obj).action_extrapolation == "NOTHING":
            keyed = {path for path, _ in clip.curves()}
            found += [t for t in (obj, *bones_of(obj)) if rotation_path(t) in keyed]
    return found


def _without_those_left_to_strips(
    take: Take, targets: list[Target], influences: Influences
) -> list[Target]:
    """An action that is layered on others must not take over the bones that it leaves alone."""
    left = set()
    for obj, clip in take.clips.items():
        if has_playing_strips(obj) and (clip.is_active or clip.is_in_playing_strip):
            keyed = {path for (path, _), curve in clip.curves().items() if plays(curve)}
            own = (t for t in targets if owner_of(t) == obj and t not in influences.overridden)
            left |= {t for t in own if rotation_path(t) not in keyed}
    return [target for target in targets if target not in left]
