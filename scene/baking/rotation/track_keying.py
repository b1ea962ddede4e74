"""Key new motion: rotations that are given, or that a function makes from the sampled ones."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ....core.channels import rotation_property
from ....core.errors import HabError
from ....core.frames import KEY_SPACING, Span, frame_text, key_frames, span_of, span_text
from ....core.jobs import Job, Progress
from ....core.rotations import Array
from ....core.timing import SampleTimes
from ...animation import (
    ANGLE_PROPS,
    active_clip,
    drivers_of,
    has_playing_strips,
    is_driven,
    keyed_span,
)
from ...checking import MAX_WARNED_ERROR, Influences
from ...keying import Edit, KeptSides, check_keys_would_play, motion_profile_of
from ...outcome import Outcome
from ...sampling import Sampler, Source, angles_over_frames, seen_matrices, world_matrices
from ...targets import Target, Targets, distinct_targets, owner_of, path_of, quoted
from ...view import View
from ..checked_edit import Change, RetryError, Scope, checked_edit
from ..conversion.mode_change import channels_of
from ..options import BakeOptions
from ..thinning import value_keys
from .bake import RotationBake
from .rig_wide_changes import BakedTake
from .tracks import OrientationTrack, SampledTrack, TrackSolver, check_steerable, in_solving_order

# Takes a target's motion in one take. Gives the tracks that replace all of it, or parts, or none.
NewMotion = Callable[[SampledTrack], Iterable[OrientationTrack]]


def key_tracks(
    tracks: list[OrientationTrack],
    outcome: Outcome,
    options: BakeOptions = BakeOptions(),  # noqa: B008
    *,
    label: str = "Import",
    replace: bool = False,
) -> Job[None]:
    """Key each target so that it follows its track. `replace` removes the old keys elsewhere."""
    for track in tracks:
        key_frames(track.frames, 1)
    views = {track.target: track.view for track in tracks}
    frames = np.unique(np.concatenate([track.frames for track in tracks]))
    yield from _key(views, frames, tracks, options, outcome, label, replace)


def edit_rotations(
    label: str,
    targets: Targets,
    frames: Iterable[float] | None,
    view: View | Callable[[Target], View],
    new_motion: NewMotion,
    options: BakeOptions,
) -> Job[Outcome]:
    """Sample each target's rotation in a view, and key what `new_motion` makes of it.

    The outcome's summary lacks its verb: '"Cube" on frames 1 to 20: 60 keys'.
    """
    views = {t: view(t) if callable(view) else view for t in distinct_targets(targets)}
    keyed, outcome = None if frames is None else key_frames(frames, len(views)), Outcome()
    yield from _key(views, keyed, new_motion, options, outcome, label, False)
    return outcome


def _key(
    views: dict[Target, View],
    frames: Array | None,
    motion: NewMotion | list[OrientationTrack],
    options: BakeOptions,
    outcome: Outcome,
    label: str,
    replaces: bool,
) -> Job[None]:
    # The reference's own angles say nothing of its motion.
    others = {target: view for target, view in views.items() if target != view.relative_to} or views
    if len(others) < len(views):
        outcome.note("The reference itself was left as it is")
    for target, view in others.items():
        check_steerable(target, view)

    def attempt(scope: Scope) -> Change:
        return _TrackKeying(others, frames, options, outcome, scope, motion, replaces)

    yield from checked_edit(label, list(others), outcome, attempt)


class _TrackKeying(RotationBake):
    """Bakes only what would otherwise be lost with a constraint or a strip, then keys tracks."""

    def __init__(
        self,
        views: dict[Target, View],
        frames: Array | None,
        options: BakeOptions,
        outcome: Outcome,
        scope: Scope,
        motion: NewMotion | list[OrientationTrack],
        replaces: bool,
    ) -> None:
        self._views, self._motion, self._replaces = views, motion, replaces
        self._keeps_layers = callable(motion)  # Given angles are keyed in any action.
        super().__init__(list(views), frames, options, outcome, scope)
        self.sampled = [*self._targets, *(r for view in views.values() for r in view.references)]
        self._tracks: dict[BakedTake, list[OrientationTrack]] = {}
        self._sides: dict[tuple[BakedTake, OrientationTrack, str], KeptSides] = {}

    def _influences_on(self, targets: list[Target]) -> Influences:
        given = [] if callable(self._motion) else self._motion
        placed = {track.target for track in given if "location" in track.props}
        turned = () if self._scope.replaces_all_constraints else self._views.keys() - placed
        return Influences(targets, self._takes[0].action_owners, placed, turned)

    def _solve(self, sampler: Sampler, baked_take: BakedTake, targets: list[Target]) -> Job[None]:
        if callable(self._motion):
            own = [target for target in targets if target in self._views]
            sampled = yield from self._sampled_tracks(sampler, baked_take, own)
            tracks = [new for old in sampled for new in self._motion(old)]
            if not (tracks or self._scope.whole_timeline):
                return
        else:
            tracks = [t for t in self._motion if t.target in self._views and t.target in targets]
        frames = baked_take.frames
        baked = [
            t for t in targets if self._scope.whole_timeline or t in self._influences.overridden
        ]
        if baked:  # Tracks of different targets can have frames too close together for keys.
            frames = frames[np.diff(frames, prepend=-np.inf) > 1.2 * KEY_SPACING]
            timing, source = yield from self._record(
                sampler, baked_take, frames, lambda source: self._keyer.reads(source, baked)
            )
            yield from self._keyer.solve(baked_take, baked, timing, source)
        if tracks:
            self._tracks[baked_take] = in_solving_order(tracks)
        for track in tracks:
            self._make_room_for(baked_take, track)
        baked_take.is_new_motion = True

    def _sampled_tracks(
        self, sampler: Sampler, baked_take: BakedTake, targets: list[Target]
    ) -> Job[list[SampledTrack]]:
        def reads(source: Source) -> None:
            for target in targets:
                seen_matrices(source, target, self._views[target]), world_matrices(source, target)

        take, tracks, sides = baked_take.take, [], baked_take.moving_sides[:2]
        timing, source = yield from self._record(sampler, baked_take, take.frames, reads)
        for target in targets:
            view, positions = self._views[target], world_matrices(source, target)[:, :3, 3]
            ((_, angles),) = angles_over_frames(
                source, [target], timing.frames, view, self._outcome, continuous=False
            )
            tracks.append(SampledTrack(target, view, take, timing, angles, positions, sides))
        return tracks

    def _make_room_for(self, baked_take: BakedTake, track: OrientationTrack) -> None:
        """List the track's properties in the take, and the frames on which it changes them."""
        target, (first, last) = track.target, span_of(track.frames)
        keyed = baked_take.keyed.setdefault(target, set())
        if is_driven(target):
            keyed.discard(rotation_property(target.rotation_mode))
            baked_take.visual_keys.pop((target, rotation_property(target.rotation_mode)), None)
        for prop in track.props:
            keyed.add(prop)
            if (first, last) == baked_take.span:
                baked_take.visual_keys.pop((target, prop), None)
            sides = self._kept_sides(baked_take, target, prop, (first, last))
            self._sides[baked_take, track, prop] = sides
            before, after = (side and not sides.is_same_motion for side in sides[:2])
            baked_take.unchecked.append((first if before else -np.inf, last if after else np.inf))

    def _kept_sides(
        self, baked_take: BakedTake, target: Target, prop: str, span: Span
    ) -> KeptSides:
        """Return the sides of the span that have old motion to keep. On others its end holds."""
        if self._replaces:
            return KeptSides(False, False)
        take, obj, is_edit = baked_take.take, owner_of(target), callable(self._motion)
        channels = [(p, 0) for p in ANGLE_PROPS] if prop in ANGLE_PROPS else channels_of(prop)
        curves = take.action_owners.keyed_in(take.clips[obj])
        own = [c for p, index in channels if (c := curves.get((path_of(target, p), index)))]
        is_mixed = not take.is_solo and has_playing_strips(obj)
        if self._influences.is_moved_by_others(target, channels) or is_mixed or is_edit:
            before, after = baked_take.moving_sides[:2]
            if is_mixed and not self._scope.whole_timeline:  # Over strips, keys may not hold.
                before = after = True
            is_loop = (
                is_edit and bool(own) and all(c.modifiers and keyed_span([c]) == span for c in own)
            )
            first, last = baked_take.span
            return KeptSides(before or span[0] > first, after or span[1] < last, is_loop)
        outside = KeptSides(*motion_profile_of(own).reaches(span))
        if any(outside):
            self._outcome.note(f"The old keys outside frames {span_text(*span)} remain")
        return outside

    def write(self, edit: Edit, sampler: Sampler) -> Job[None]:
        yield from super().write(edit, sampler)
        for baked_take, tracks in self._tracks.items():
            yield from self._key_tracks(edit, sampler, baked_take, tracks)

    def _key_tracks(
        self, edit: Edit, sampler: Sampler, baked_take: BakedTake, tracks: list[OrientationTrack]
    ) -> Job[None]:
        """Key the tracks and play them. Key again from the first that misses, while that helps.

        One misses where a constraint moves its parent in a way that was not foreseen.
        """
        outcome, take, start = self._outcome, baked_take.take, 0
        solver = TrackSolver(tracks, self._influences.constraint_mix, self._options, edit)
        keys_before = dict.fromkeys(tracks, outcome.keys)
        with sampler.playing(take):
            source = yield from sampler.check(solver.frames, solver.reads)
        while True:
            outcome.keys = keys_before[tracks[start]]
            for done, (track, keys) in enumerate(solver.keys(source, start)):
                keys_before[track] = outcome.keys
                for prop, curves in keys.items():
                    sides = self._sides[baked_take, track, prop]
                    self._key(edit, baked_take, track.target, prop, curves, sides)
                if track.lens is not None:
                    self._key_lens(edit, track, track.lens)
                yield Progress("Keying", done / len(tracks))
            edit.refresh()
            take.action_owners.forget_keys()
            with sampler.playing(take):
                source = yield from sampler.check(solver.frames, solver.reads)
            if not (miss := solver.first_miss(source)) or miss.number <= start:
                break
            start = miss.number
        solver.warn_of_positions(source)
        if not miss:
            return
        target, where = tracks[miss.number].target, f"frame {frame_text(miss.frame)}{take.where}"
        if self._influences.constraint_mix.get(target):
            raise RetryError(replace(self._scope, replaces_all_constraints=True))
        if miss.size > MAX_WARNED_ERROR + self.tolerance:
            raise HabError(
                f"Keys cannot give {quoted(target)} its angles on {where}, so nothing was changed; "
                "look for a handler that moves it, or a parent or reference that follows it"
            )
        edit.warn(f"{quoted(target)} is up to {np.degrees(miss.size):.3g}° off, on {where}")

    def _key_lens(self, edit: Edit, track: OrientationTrack, lens: Array) -> None:
        camera, span = owner_of(track.target).data, span_of(track.frames)
        assert camera
        if any(curve.data_path == "lens" and not curve.mute for curve in drivers_of(camera)):
            edit.warn(f"A driver sets the lens of {quoted(track.target)}, so that got no keys")
            return
        clip = active_clip(camera)
        check_keys_would_play([clip], span)
        old = motion_profile_of([] if self._replaces else [clip.curves().get(("lens", 0))])
        (keys,) = value_keys(SampleTimes.plain(track.frames), lens[:, None], self._options, None)
        edit.key(clip, track.target, "lens", 0, keys, KeptSides(*old.reaches(span)))
