"""From angles to rotation keys: make targets read given rotations on given frames."""

from dataclasses import dataclass
from typing import Any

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
from ....core.timing import Timing
from ...animation import ANGLE_PROPS, Keys, Repertoire, active_clip, drive_of, drivers_of, is_driven
from ...checking import MOST_DRIFT, SLIGHT, Influences, Witness, warn_of
from ...keying import Edit, Outside, activity_of, check_keys_would_play
from ...outcome import Outcome
from ...sampling import (
    Source,
    Stage,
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
from ..thinning import KeyStyle, plain_keys, rotation_keys
from .rig_wide_changes import Carrying, Part
from .visual_keys import Poses
from .visual_pose import is_connected

# As a share of its distance from the origin, and of a unit near there.
_MISPLACED = 1e-3


@dataclass
class Flight:
    """What one target should read."""

    target: Any
    view: View
    frames: Array
    rotations: Array  # (frames, 3, 3), in the site's axes.
    positions: Array | None = None  # (frames, 3), in the world.
    lens: Array | None = None  # A camera's focal length, in millimetres.
    timing: Timing | None = None  # Where only some of the frames must have keys.

    @property
    def props(self) -> list[str]:
        """What gets keys. Where the angles drive the rotation, they take its place."""
        turned = (
            ANGLE_PROPS
            if is_driven(self.target)
            else [rotation_property(self.target.rotation_mode)]
        )
        is_placed = self.positions is not None and not is_connected(self.target)
        return [*turned, *["location"] * is_placed]


def key_flights(flights: list[Flight], outcome: Outcome, *, replace: bool = False) -> Job[None]:
    """With `replace`, the old keys of those channels go from all frames."""
    yield from _Flying(_steerable(flights, outcome), outcome, replace).run()


class _Flying:
    def __init__(self, flights: list[Flight], outcome: Outcome, replace: bool) -> None:
        self._flights, self._outcome, self._replaces = flights, outcome, replace
        targets = [flight.target for flight in flights]
        repertoire = Repertoire(owners_of(targets))
        placed = {flight.target for flight in flights if "location" in flight.props}
        self._influences = Influences(targets, repertoire, placed)
        self._influences.check_replaceable(outcome)
        self._frames = np.unique(np.concatenate([flight.frames for flight in flights]))
        for flight in flights:
            key_frames(flight.frames, 1)
        check_size(len(self._influences.targets), len(self._frames))
        self._take = timeline(repertoire, self._influences.targets, self._frames)
        check_keys_would_play(self._take.clips.values(), span_of(self._frames))
        self._levels = _levels(flights)

    def run(self) -> Job[None]:
        influences, outcome = self._influences, self._outcome
        poses = Poses(influences, outcome, KeyStyle(), {})
        witness = Witness([*influences.targets, *poses.children])
        references = [target for flight in self._flights for target in flight.view.references]
        with Stage(
            [*influences.targets, *references],
            outcome,
            watched=witness.watched,
            values=witness.values,
        ) as stage:
            self._part = part = Part(
                self._take, span_of(self._frames), stage.activity(self._frames)
            )
            # What the constraints did to location, scale and the rest of a chain must outlast them.
            held_keys = {}
            if held := [target for target in influences.targets if target in influences.overridden]:
                timing = Timing.plain(
                    self._frames[np.diff(self._frames, prepend=-np.inf) > 1.2 * KEY_SPACING]
                )
                source = yield from stage.record(timing.frames, lambda s: poses.reads(s, held))
                held_keys = yield from poses.keys(part, held, timing, source)
            self._sides = {
                (f.target, prop): self._outside(f, prop) for f in self._flights for prop in f.props
            }
            for flight in self._flights:
                own = part.keyed.setdefault(flight.target, set())
                turned = rotation_property(flight.target.rotation_mode)
                if is_driven(flight.target):
                    own.discard(turned)
                    held_keys.pop((flight.target, turned), None)
                own.update(flight.props)
            part.kept_sides = Outside(*(all(s[n] for s in self._sides.values()) for n in (0, 1)))
            self._carrying = Carrying([part], influences, {}, outcome)
            yield from self._carrying.look(stage, witness)
            with Edit(outcome, backup=True) as edit:
                self._carrying.begin(edit, witness)
                whole = {f.target for f in self._flights if span_of(f.frames) == part.span}
                for (target, prop), keys in held_keys.items():
                    if not (target in whole and (target, prop) in self._sides):
                        self._carrying.key(edit, part, target, prop, keys, part.outside)
                self._carrying.end(edit)
                for level in self._levels:
                    yield from self._key_level(edit, stage, level)
                yield from self._confirm(stage, edit, witness)
        poses.shortfalls.warn()

    def _outside(self, flight: Flight, prop: str) -> Outside:
        """The old motion goes on where there was any. Elsewhere the flight's end holds."""
        target, span, part = flight.target, span_of(flight.frames), self._part
        if self._replaces:
            return Outside(False, False)
        curves = self._take.clips[owner_of(target)].curves()
        indices = range(1 if prop in ANGLE_PROPS else len(channels_of(prop)))
        if target in self._influences.overridden or any(
            self._influences.driver_on(target, prop, index) for index in indices
        ):
            return Outside(
                part.outside.before or span[0] > part.span[0],
                part.outside.after or span[1] < part.span[1],
            )
        props = ANGLE_PROPS if prop in ANGLE_PROPS else [prop]
        own = [c for p in props for i in indices if (c := curves.get((path_of(target, p), i)))]
        outside = Outside(*activity_of(own).reaches(span))
        if any(outside):
            self._outcome.note(f"The old keys outside frames {span_text(*span)} remain")
        return outside

    def _key_level(self, edit: Edit, stage: Stage, flights: list[Flight]) -> Job[None]:
        def rehearse(source: Source) -> None:
            for flight in flights:
                _solve(source, flight, slice(0))

        recording = yield from stage.record(self._frames, rehearse)
        for done, flight in enumerate(flights):
            rows = np.searchsorted(self._frames, flight.frames)
            for prop, keys in self._keys_of(flight, _rows_of(recording, rows)).items():
                sides = self._sides[flight.target, prop]
                self._carrying.key(edit, self._part, flight.target, prop, keys, sides)
            if flight.lens is not None:
                self._key_lens(edit, flight, flight.lens)
            yield Progress("Keying", done / len(flights))
        edit.refresh()
        self._take.repertoire.forget_keys()

    def _keys_of(self, flight: Flight, source: Source) -> dict[str, list[Keys]]:
        target, mode, style = flight.target, flight.target.rotation_mode, KeyStyle()
        old_values, rotations, locations = _solve(source, flight, slice(None))
        defined: Any = np.isfinite(rotations).all(axis=(1, 2))
        if not defined.all():
            cause = (
                f"{quoted(target)} cannot be turned on {named_frames(flight.frames, ~defined)}, "
                "where its parent or reference has zero scale"
            )
            if not defined.any():
                raise HabError(f"{cause}; give that a scale other than zero")
            self._outcome.warn(cause)
        timing = (flight.timing or Timing.plain(flight.frames)).only(defined)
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
            keys["location"] = plain_keys(timing, locations[defined], style, None)
        return keys

    def _key_lens(self, edit: Edit, flight: Flight, lens: Array) -> None:
        camera, span = flight.target.data, span_of(flight.frames)
        if any(curve.data_path == "lens" and not curve.mute for curve in drivers_of(camera)):
            self._outcome.warn(
                f"A driver sets the lens of {quoted(flight.target)}, so that got no keys"
            )
            return
        clip = active_clip(camera)
        check_keys_would_play([clip], span)
        old = [] if self._replaces else [clip.curves().get(("lens", 0))]
        (keys,) = plain_keys(Timing.plain(flight.frames), lens[:, None], KeyStyle(), None)
        edit.key(clip, flight.target, "lens", 0, keys, Outside(*activity_of(old).reaches(span)))

    def _confirm(self, stage: Stage, edit: Edit, witness: Witness) -> Job[None]:
        def reads(source: Source) -> None:
            for flight in self._flights:
                (
                    seen_matrices(source, flight.target, flight.view),
                    world_matrices(source, flight.target),
                )

        source = yield from stage.check(self._frames, reads, edit.known_keys)
        for flight in self._flights:
            own = flight.timing.main if flight.timing else slice(None)
            rows = np.searchsorted(self._frames, flight.frames[own])
            read = rotations_read(
                seen_matrices(source, flight.target, flight.view)[rows], flight.view
            )
            if (wrong := angle_between(read, flight.rotations[own]) > MOST_DRIFT).any():
                raise HabError(
                    f"Keys cannot give {quoted(flight.target)} its angles on frame "
                    f"{frame_text(flight.frames[own][wrong][0])}, so nothing was changed; look for "
                    "a handler that moves it, or a parent or reference that follows it"
                )
            if flight.positions is not None:
                wanted = flight.positions[own]
                missed = lengths(world_matrices(source, flight.target)[rows, :3, 3] - wanted)
                if (missed > _MISPLACED * (1 + lengths(wanted))).any():
                    why = (
                        "it is connected to its parent"
                        if is_connected(flight.target)
                        else "something else moves it"
                    )
                    self._outcome.warn(
                        f"{quoted(flight.target)} is up to {np.nanmax(missed):.3g} "
                        f"from its location, as {why}"
                    )
        has_dropped_shear = bool(self._influences.overridden)
        for deviation in (
            yield from witness.deviations(stage, edit, has_dropped_shear=has_dropped_shear)
        )[:1]:
            if deviation.size > SLIGHT:
                raise witness.refusal(deviation, "new keys")
            warn_of(deviation, self._outcome)


def check_steerable(target: Target, view: View) -> None:
    for reference in view.references:
        if target == reference or target in ancestors(reference):
            raise HabError(
                f"The reference {quoted(reference)} turns with {quoted(target)}, so no rotation "
                "changes the angles between them; choose another reference"
            )


def _steerable(flights: list[Flight], outcome: Outcome) -> list[Flight]:
    """A reference that was measured along with the rest has nothing to say about itself."""
    others = [flight for flight in flights if flight.target != flight.view.relative_to] or flights
    if len(others) < len(flights):
        outcome.notes.append("The reference itself was left as it is")
    for flight in others:
        check_steerable(flight.target, flight.view)
    return others


def _levels(flights: list[Flight]) -> list[list[Flight]]:
    """Groups in which each flight comes after those of its parents and its reference."""
    targets = {flight.target for flight in flights}

    def prerequisites(flight: Flight) -> set[Target]:
        if flight.view.space == "LOCAL" and flight.positions is None:
            return set()
        carried = (flight.target, *flight.view.references)
        return targets & {*flight.view.references, *(a for t in carried for a in ancestors(t))}

    waiting = [(flight, prerequisites(flight)) for flight in flights]
    levels: list[list[Flight]] = []
    while waiting:
        levels.append([flight for flight, needs in waiting if not needs])
        if not levels[-1]:
            raise HabError(
                f"{quoted(waiting[0][0].target)} and its reference are measured from each other; "
                "key them one at a time"
            )
        done = {flight.target for flight in levels[-1]}
        waiting = [(flight, needs - done) for flight, needs in waiting if needs]
    return levels


def _rows_of(source: Source, rows: Array) -> Source:
    return lambda target, prop: source(target, prop)[rows]


def _solve(source: Source, flight: Flight, rows: slice) -> tuple[Array, Array, Array | None]:
    """The present values of what turns the target, and the rotations and locations to key."""
    target, props, locations = flight.target, flight.props, None
    if flight.positions is not None and "location" in props:
        locations = locations_for_positions(source, target, flight.positions[rows])
    rotations = rotations_for_reading(source, target, flight.view, flight.rotations[rows])
    return np.hstack([source(target, p) for p in props if p != "location"]), rotations, locations
