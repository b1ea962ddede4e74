"""Key the rotation of targets so that they read given angles: for imports and steering."""

from dataclasses import dataclass

import numpy as np

from ....core.channels import channels_from_matrices, matrices_from_channels, rotation_property
from ....core.errors import HabError
from ....core.frames import (
    KEY_SPACING,
    check_size,
    frame_text,
    key_frames,
    named_frames,
    span_of,
    span_text,
)
from ....core.jobs import Job, Progress
from ....core.rotations import Array, angle_between, lengths
from ....core.timing import SampleTimes
from ...animation import (
    ANGLE_PROPS,
    ActionOwners,
    Keys,
    active_clip,
    drive_of,
    drivers_of,
    is_driven,
)
from ...checking import (
    MAX_WARNED_ERROR,
    ROUNDING_ERROR,
    Influences,
    PlaybackCheck,
    warn_of_deviation,
)
from ...keying import Edit, KeptSides, check_keys_would_play, motion_profile_of
from ...outcome import Outcome
from ...sampling import (
    Sampler,
    Source,
    locations_for_positions,
    rotations_for_reading,
    rotations_read,
    seen_matrices,
    timeline,
    world_matrices,
)
from ...targets import Target, ancestors, owner_of, owners_of, path_of, quoted
from ...view import View
from ..conversion.mode_change import channels_of
from ..thinning import KeyStyle, rotation_keys, value_keys
from .rig_wide_changes import BakedTake, RigWideChanges
from .visual_keys import VisualKeyer
from .visual_pose import is_connected

# As a share of the position's distance from the origin, plus one unit.
_MAX_POSITION_ERROR = 1e-3


@dataclass
class OrientationTrack:
    """The rotations that one target should have in a view on some frames."""

    target: Target
    view: View
    frames: Array
    rotations: Array  # (frames, 3, 3), in the site's axes.
    positions: Array | None = None  # (frames, 3), in the world.
    lens: Array | None = None  # A camera's focal length, in millimetres.
    timing: SampleTimes | None = None  # Where only some of the frames must have keys.

    @property
    def props(self) -> list[str]:
        """The properties that get keys. Angles that drive the rotation take its place."""
        turned = (
            ANGLE_PROPS
            if is_driven(self.target)
            else [rotation_property(self.target.rotation_mode)]
        )
        is_placed = self.positions is not None and not is_connected(self.target)
        return [*turned, *["location"] * is_placed]


def key_tracks(
    tracks: list[OrientationTrack],
    outcome: Outcome,
    *,
    replace: bool = False,
    label: str = "Import",
) -> Job[None]:
    """Key each target so that it follows its track, as one edit that Restore calls `label`.

    With `replace`, the old keys of those channels are removed from all frames.
    """
    yield from _TrackKeying(_steerable(tracks, outcome), outcome, replace).run(label)


class _TrackKeying:
    """One run of `key_tracks`. Making it runs the checks that need no sampling."""

    def __init__(self, tracks: list[OrientationTrack], outcome: Outcome, replace: bool) -> None:
        self._tracks, self._outcome, self._replaces = tracks, outcome, replace
        targets = [track.target for track in tracks]
        action_owners = ActionOwners(owners_of(targets))
        with_location = {track.target for track in tracks if "location" in track.props}
        self._influences = Influences(targets, action_owners, with_location)
        self._influences.check_replaceable(outcome)
        self._frames = np.unique(np.concatenate([track.frames for track in tracks]))
        for track in tracks:
            key_frames(track.frames, 1)
        check_size(len(self._influences.targets), len(self._frames))
        self._take = timeline(action_owners, self._influences.targets, self._frames)
        check_keys_would_play(self._take.clips.values(), span_of(self._frames))
        self._levels = _levels(tracks)

    def run(self, label: str) -> Job[None]:
        influences, outcome = self._influences, self._outcome
        keyer = VisualKeyer(influences, outcome, KeyStyle(), {})
        playback_check = PlaybackCheck([*influences.targets, *keyer.children])
        references = [target for track in self._tracks for target in track.view.references]
        with Sampler(
            [*influences.targets, *references],
            outcome,
            watched=playback_check.watched,
            values=playback_check.values,
        ) as sampler:
            self._baked_take = baked_take = BakedTake(
                self._take, span_of(self._frames), sampler.motion_profile(self._frames)
            )
            # The constraints go off, so key what they did to location, scale and the chain.
            visual_keys = {}
            if overridden := [
                target for target in influences.targets if target in influences.overridden
            ]:
                timing = SampleTimes.plain(
                    self._frames[np.diff(self._frames, prepend=-np.inf) > 1.2 * KEY_SPACING]
                )
                source = yield from sampler.record(
                    timing.frames, lambda s: keyer.reads(s, overridden)
                )
                visual_keys = yield from keyer.keys(baked_take, overridden, timing, source)
            self._sides = {
                (each.target, prop): self._kept_sides_of(each, prop)
                for each in self._tracks
                for prop in each.props
            }
            for track in self._tracks:
                own = baked_take.keyed.setdefault(track.target, set())
                turned = rotation_property(track.target.rotation_mode)
                if is_driven(track.target):
                    own.discard(turned)
                    visual_keys.pop((track.target, turned), None)
                own.update(track.props)
            baked_take.checked_sides = KeptSides(
                *(all(s[n] for s in self._sides.values()) for n in (0, 1))
            )
            self._rig_changes = RigWideChanges([baked_take], influences, {}, outcome)
            yield from self._rig_changes.record_baselines(sampler, playback_check)
            with Edit(outcome, backup=True, label=label) as edit:
                self._rig_changes.begin(edit, playback_check)
                whole = {
                    each.target for each in self._tracks if span_of(each.frames) == baked_take.span
                }
                for (target, prop), keys in visual_keys.items():
                    if not (target in whole and (target, prop) in self._sides):
                        self._rig_changes.key(
                            edit, baked_take, target, prop, keys, baked_take.moving_sides
                        )
                self._rig_changes.end(edit)
                for level in self._levels:
                    yield from self._key_level(edit, sampler, level)
                yield from self._check_result(sampler, playback_check)
        keyer.pose_warnings.warn()

    def _kept_sides_of(self, track: OrientationTrack, prop: str) -> KeptSides:
        """Return the sides of the track that have old motion to keep. On others its end holds."""
        target, span, baked_take = track.target, span_of(track.frames), self._baked_take
        if self._replaces:
            return KeptSides(False, False)
        curves = self._take.clips[owner_of(target)].curves()
        indices = range(1 if prop in ANGLE_PROPS else len(channels_of(prop)))
        if target in self._influences.overridden or any(
            self._influences.driver_on(target, prop, index) for index in indices
        ):
            return KeptSides(
                baked_take.moving_sides.before or span[0] > baked_take.span[0],
                baked_take.moving_sides.after or span[1] < baked_take.span[1],
            )
        props = ANGLE_PROPS if prop in ANGLE_PROPS else [prop]
        own = [c for p in props for i in indices if (c := curves.get((path_of(target, p), i)))]
        outside = KeptSides(*motion_profile_of(own).reaches(span))
        if any(outside):
            self._outcome.note(f"The old keys outside frames {span_text(*span)} remain")
        return outside

    def _key_level(self, edit: Edit, sampler: Sampler, tracks: list[OrientationTrack]) -> Job[None]:
        """Key tracks whose parents and references have their new keys already."""

        def reads(source: Source) -> None:
            for track in tracks:
                _solve(source, track, slice(0))

        recording = yield from sampler.record(self._frames, reads)
        for done, track in enumerate(tracks):
            rows = np.searchsorted(self._frames, track.frames)
            for prop, keys in self._keys_of(track, _rows_of(recording, rows)).items():
                sides = self._sides[track.target, prop]
                self._rig_changes.key(edit, self._baked_take, track.target, prop, keys, sides)
            if track.lens is not None:
                self._key_lens(edit, track, track.lens)
            yield Progress("Keying", done / len(tracks))
        edit.refresh()
        self._take.action_owners.forget_keys()

    def _keys_of(self, track: OrientationTrack, source: Source) -> dict[str, list[Keys]]:
        target, mode, style = track.target, track.target.rotation_mode, KeyStyle()
        old_values, rotations, locations = _solve(source, track, slice(None))
        defined = np.asarray(np.isfinite(rotations).all(axis=(1, 2)))
        if not defined.all():
            cause = (
                f"{quoted(target)} cannot be turned on {named_frames(track.frames, ~defined)}, "
                "where its parent or reference has zero scale"
            )
            if not defined.any():
                raise HabError(f"{cause}; give that a scale other than zero")
            self._outcome.warn(cause)
        timing = (track.timing or SampleTimes.plain(track.frames)).only(defined)
        if is_driven(target):
            drive = drive_of(target)
            angles = drive.angles(rotations[defined], old_values[0])
            curves = rotation_keys(timing, angles, drive.rotations, style)[0]
            keys = {prop: [curve] for prop, curve in zip(ANGLE_PROPS, curves, strict=True)}
        else:
            values = channels_from_matrices(rotations[defined], mode, old_values[0])
            curves = rotation_keys(
                timing, values, lambda v: matrices_from_channels(v, mode), style
            )[0]
            keys = {rotation_property(mode): curves}
        if locations is not None:
            keys["location"] = value_keys(timing, locations[defined], style, None)
        return keys

    def _key_lens(self, edit: Edit, track: OrientationTrack, lens: Array) -> None:
        camera, span = owner_of(track.target).data, span_of(track.frames)
        if any(curve.data_path == "lens" and not curve.mute for curve in drivers_of(camera)):
            self._outcome.warn(
                f"A driver sets the lens of {quoted(track.target)}, so that got no keys"
            )
            return
        clip = active_clip(camera)
        check_keys_would_play([clip], span)
        old = [] if self._replaces else [clip.curves().get(("lens", 0))]
        (keys,) = value_keys(SampleTimes.plain(track.frames), lens[:, None], KeyStyle(), None)
        edit.key(
            clip, track.target, "lens", 0, keys, KeptSides(*motion_profile_of(old).reaches(span))
        )

    def _check_result(self, sampler: Sampler, playback_check: PlaybackCheck) -> Job[None]:
        """Play the new keys. Refuse or warn if they miss the tracks, or move anything else."""

        def reads(source: Source) -> None:
            for track in self._tracks:
                (
                    seen_matrices(source, track.target, track.view),
                    world_matrices(source, track.target),
                )

        source = yield from sampler.check(self._frames, reads)
        for track in self._tracks:
            own = track.timing.main if track.timing else slice(None)
            rows = np.searchsorted(self._frames, track.frames[own])
            read = rotations_read(seen_matrices(source, track.target, track.view)[rows], track.view)
            if (wrong := angle_between(read, track.rotations[own]) > ROUNDING_ERROR).any():
                raise HabError(
                    f"Keys cannot give {quoted(track.target)} its angles on frame "
                    f"{frame_text(track.frames[own][wrong][0])}, so nothing was changed; look for "
                    "a handler that moves it, or a parent or reference that follows it"
                )
            if track.positions is not None:
                wanted = track.positions[own]
                missed = lengths(world_matrices(source, track.target)[rows, :3, 3] - wanted)
                if (missed > _MAX_POSITION_ERROR * (1 + lengths(wanted))).any():
                    why = (
                        "it is connected to its parent"
                        if is_connected(track.target)
                        else "something else moves it"
                    )
                    self._outcome.warn(
                        f"{quoted(track.target)} is up to {np.nanmax(missed):.3g} "
                        f"from its location, as {why}"
                    )
        has_dropped_shear = bool(self._influences.overridden)
        for deviation in (
            yield from playback_check.deviations(sampler, has_dropped_shear=has_dropped_shear)
        )[:1]:
            if deviation.size > MAX_WARNED_ERROR:
                raise playback_check.refusal(deviation, "new keys")
            warn_of_deviation(deviation, self._outcome)


def check_steerable(target: Target, view: View) -> None:
    """Refuse a view whose reference turns with the target."""
    for reference in view.references:
        if target == reference or target in ancestors(reference):
            raise HabError(
                f"The reference {quoted(reference)} turns with {quoted(target)}, so no rotation "
                "changes the angles between them; choose another reference"
            )


def _steerable(tracks: list[OrientationTrack], outcome: Outcome) -> list[OrientationTrack]:
    """Return the tracks without that of the reference itself, which says nothing of its motion."""
    others = [track for track in tracks if track.target != track.view.relative_to] or tracks
    if len(others) < len(tracks):
        outcome.notes.append("The reference itself was left as it is")
    for track in others:
        check_steerable(track.target, track.view)
    return others


def _levels(tracks: list[OrientationTrack]) -> list[list[OrientationTrack]]:
    """Group the tracks so that each comes after those of its parents and its reference."""
    targets = {track.target for track in tracks}

    def prerequisites(track: OrientationTrack) -> set[Target]:
        if track.view.space == "LOCAL" and track.positions is None:
            return set()
        carried = (track.target, *track.view.references)
        return targets & {*track.view.references, *(a for t in carried for a in ancestors(t))}

    waiting = [(track, prerequisites(track)) for track in tracks]
    levels: list[list[OrientationTrack]] = []
    while waiting:
        levels.append([track for track, needs in waiting if not needs])
        if not levels[-1]:
            raise HabError(
                f"{quoted(waiting[0][0].target)} and its reference are measured from each other; "
                "key them one at a time"
            )
        done = {track.target for track in levels[-1]}
        waiting = [(track, needs - done) for track, needs in waiting if needs]
    return levels


def _rows_of(source: Source, rows: Array) -> Source:
    return lambda target, prop: source(target, prop)[rows]


def _solve(
    source: Source, track: OrientationTrack, rows: slice
) -> tuple[Array, Array, Array | None]:
    """Return the target's present rotation values, and the rotations and locations to key."""
    target, props, locations = track.target, track.props, None
    if track.positions is not None and "location" in props:
        locations = locations_for_positions(source, target, track.positions[rows])
    rotations = rotations_for_reading(source, target, track.view, track.rotations[rows])
    return np.hstack([source(target, p) for p in props if p != "location"]), rotations, locations
