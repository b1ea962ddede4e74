"""The rotations that targets should have in a view, and the keys that give them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ....core.channels import channels_from_matrices, matrices_from_channels, rotation_property
from ....core.errors import HabError
from ....core.frames import named_frames
from ....core.pole_refinement import with_shortest_turns
from ....core.rotations import Array, angle_between, inverted, lengths, transposed
from ....core.timing import SampleTimes
from ...animation import ANGLE_PROPS, Keys, drive_of, is_driven
from ...checking import ROUNDING_ERROR
from ...keying import Edit
from ...sampling import (
    Source,
    Take,
    locations_for_positions,
    rotations_for_reading,
    rotations_read,
    rotations_under_constraints,
    seen_matrices,
    world_matrices,
)
from ...targets import Target, ancestors, is_bone, owner_of, quoted
from ...view import View
from ..options import BakeOptions
from ..thinning import chain_lengths, parent_scale_ratio, rotation_keys, value_keys
from .visual_pose import is_connected

# As a share of the position's distance from the origin, plus one unit.
_MAX_POSITION_ERROR = 1e-3


@dataclass(eq=False)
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
        target = self.target
        turned = ANGLE_PROPS if is_driven(target) else [rotation_property(target.rotation_mode)]
        return [*turned, *["location"] * (self.positions is not None and not is_connected(target))]


class SampledTrack(NamedTuple):
    """One target's motion in one take. `timing` has samples on both sides of each step."""

    target: Target
    view: View
    take: Take
    timing: SampleTimes
    angles: Array  # (samples, 3), as the panel reads them.
    positions: Array  # (samples, 3), in the world.
    moving_sides: tuple[bool, bool]  # Whether anything moves before the samples, and after them.

    @property
    def rotations(self) -> Array:
        """(samples, 3, 3), in the site's axes: the nose, the top and the wing as columns."""
        return self.view.rules.rotations(self.angles)

    def with_rotations(self, rotations: Array, rows: slice = slice(None)) -> OrientationTrack:
        """Return the track that keys new rotations, one for each sample, on these rows alone."""
        frames, main, jumps = (each[rows].copy() for each in self.timing)
        main[[0, -1]], jumps[-1] = True, False
        timing = SampleTimes(frames, main, jumps)
        return OrientationTrack(self.target, self.view, frames, rotations[rows], timing=timing)


class Miss(NamedTuple):
    """Where the keys of a track are furthest from it."""

    number: int
    size: float
    frame: float


def check_steerable(target: Target, view: View) -> None:
    """Refuse a view whose reference turns with the target."""
    for reference in view.references:
        if target == reference or target in ancestors(reference):
            raise HabError(
                f"The reference {quoted(reference)} turns with {quoted(target)}, so no rotation "
                "changes the angles between them; choose another reference"
            )


def in_solving_order(tracks: list[OrientationTrack]) -> list[OrientationTrack]:
    """Sort the tracks so that each comes after those of its parents and its reference."""
    needs: dict[Target, list[Target]] = {}
    references = {track.target: track.view.references for track in tracks}
    waiting = list(references)
    for target in waiting:
        if target not in needs:
            needs[target] = [*islice(ancestors(target), 1), *references.get(target, ())]
            waiting += needs[target]
    try:
        order = {t: n for n, t in enumerate(TopologicalSorter(needs).static_order())}
    except CycleError as cycle:
        raise HabError(
            f"{quoted(cycle.args[1][0])} and its reference are measured from each other; "
            "key them one at a time"
        ) from None
    return sorted(tracks, key=lambda track: order[track.target])


class TrackSolver:
    """Makes the keys of tracks that are in solving order, from one recording of `frames`.

    `constraint_mix` has the targets whose constraints stay on, and how those add to the channels.
    """

    def __init__(
        self,
        tracks: list[OrientationTrack],
        constraint_mix: Mapping[Target, str],
        options: BakeOptions,
        edit: Edit,
    ) -> None:
        self._tracks, self._mixes, self._options, self._edit = tracks, constraint_mix, options, edit
        self.frames = np.unique(np.concatenate([track.frames for track in tracks]))
        self._rows = {track: np.searchsorted(self.frames, track.frames) for track in tracks}
        in_world = [t.target for t in tracks if t.view.space != "LOCAL" or t.positions is not None]
        references = [target for track in tracks for target in track.view.references]
        # Those whose new pose changes what another track is solved against.
        self._leaders = {*references, *(a for t in (*in_world, *references) for a in ancestors(t))}
        self._chain_lengths = chain_lengths(in_world) if options.tolerance else {}

    def reads(self, source: Source) -> None:
        """Request from a source all that solving and checking need."""
        for track in self._tracks:
            self._solve(source, source, track, slice(0))
            seen_matrices(source, track.target, track.view), world_matrices(source, track.target)

    def keys(
        self, source: Source, start: int
    ) -> Iterator[tuple[OrientationTrack, dict[str, list[Keys]]]]:
        """Yield the keys of each track from `start` on, against its parent as that will be."""
        turned = _TurnedPoses(source)
        for track in self._tracks[start:]:
            rows = self._rows[track]
            before, after = (_rows_of(each, rows) for each in (source, turned))
            old, visible, rotations, locations = self._solve(before, after, track, slice(None))
            share = self._options.tolerance
            if track.target in self._chain_lengths:  # The errors of a chain add up.
                share /= 1 + sum(self._chain_lengths[track.target])
                share /= parent_scale_ratio(before, track.target)
            yield track, self._fit(track, old[0], rotations, locations, share)
            if track.target in self._leaders:
                turned.turn(track, rows, visible)

    def first_miss(self, source: Source) -> Miss | None:
        """Find the first track that a recording of the new keys does not follow."""
        for number, track in enumerate(self._tracks):
            own = track.timing.main if track.timing else slice(None)
            seen = seen_matrices(source, track.target, track.view)[self._rows[track][own]]
            errors = angle_between(rotations_read(seen, track.view), track.rotations[own])
            if (errors > ROUNDING_ERROR + self._options.tolerance).any():
                return Miss(number, np.nanmax(errors), track.frames[own][np.nanargmax(errors)])
        return None

    def warn_of_positions(self, source: Source) -> None:
        """Warn of the targets that a recording of the new keys shows away from their positions."""
        for track in self._tracks:
            if track.positions is None:
                continue
            own = track.timing.main if track.timing else slice(None)
            wanted, rows = track.positions[own], self._rows[track][own]
            missed = lengths(world_matrices(source, track.target)[rows, :3, 3] - wanted)
            if (missed > _MAX_POSITION_ERROR * (1 + lengths(wanted))).any():
                is_fixed = is_connected(track.target)
                why = "it is connected to its parent" if is_fixed else "something else moves it"
                self._edit.warn(
                    f"{quoted(track.target)} is up to {np.nanmax(missed):.3g} from its location, "
                    f"as {why}"
                )

    def _solve(
        self, before: Source, after: Source, track: OrientationTrack, rows: slice
    ) -> tuple[Array, Array, Array, Array | None]:
        """Return the old values, the local rotations to show and to key, and the locations."""
        target, view, props, locations = track.target, track.view, track.props, None
        if track.positions is not None and "location" in props:
            locations = locations_for_positions(after, target, track.positions[rows])
        visible = keyed = rotations_for_reading(after, target, view, track.rotations[rows])
        if mix := self._mixes.get(target):
            keyed = rotations_under_constraints(before, target, view, visible, mix)
        old = np.hstack([before(target, prop) for prop in props if prop != "location"])
        return old, visible, keyed, locations

    def _fit(
        self,
        track: OrientationTrack,
        near: Array,
        rotations: Array,
        locations: Array | None,
        allowance: float,
    ) -> dict[str, list[Keys]]:
        target, mode, options = track.target, track.target.rotation_mode, self._options
        defined = np.asarray(np.isfinite(rotations).all(axis=(1, 2)))
        if not defined.all():
            cause = (
                f"{quoted(target)} cannot be turned on {named_frames(track.frames, ~defined)}, "
                "where its parent or reference has zero scale"
            )
            if not defined.any():
                raise HabError(f"{cause}; give that a scale other than zero")
            self._edit.warn(cause)
        timing = (track.timing or SampleTimes.plain(track.frames)).only(defined)
        drive = drive_of(target) if is_driven(target) else None
        rotations_of = drive.rotations if drive else partial(matrices_from_channels, mode=mode)

        def values_of(rotations: Array) -> Array:
            if drive:
                return drive.angles(rotations, near)
            return channels_from_matrices(rotations, mode, near)

        parts = 1 if track.timing and options.is_smooth else options.samples_per_frame
        dense, values = with_shortest_turns(timing, rotations[defined], values_of, parts)
        curves = rotation_keys(dense, values, rotations_of, options, allowance)[0]
        grouped = [[curve] for curve in curves] if drive else [curves]
        if locations is not None:
            grouped.append(value_keys(timing, locations[defined], options, None))
        return dict(zip(track.props, grouped, strict=True))


class _TurnedPoses:
    """A `Source` of the scene as it will be, if children simply follow the turned targets."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._changes: dict[Target, Array] = {}  # From the old world matrices to the new.

    def __call__(self, target: Target, prop: str) -> Array:
        parents = chain([target], ancestors(target)) if prop in ("matrix", "matrix_world") else ()
        if not (turned := next(filter(self._changes.__contains__, parents), None)):
            return self._source(target, prop)
        world = self._changes[turned] @ world_matrices(self._source, target)
        return (
            inverted(self(owner_of(target), "matrix_world")) @ world if is_bone(target) else world
        )

    def turn(self, track: OrientationTrack, rows: Array, rotations: Array) -> None:
        """Give the track's target these local rotations, and its positions, on these rows."""
        target, view, after = track.target, track.view, _rows_of(self, rows)
        shown = rotations_read(seen_matrices(after, target, view), view)
        turn = transposed(rotations_for_reading(after, target, view, shown)) @ rotations
        world, scale = world_matrices(self, target).copy(), after(target, "scale")
        with np.errstate(all="ignore"):
            turn = turn * scale[:, None, :] / scale[:, :, None]
        world[rows, :3, :3] = world[rows, :3, :3] @ turn
        if track.positions is not None and "location" in track.props:
            world[rows, :3, 3] = track.positions
        change = world @ inverted(world_matrices(self._source, target))
        self._changes[target] = np.where(np.isnan(change[:, :1, :1]), np.eye(4), change)


def _rows_of(source: Source, rows: Array) -> Source:
    return lambda target, prop: source(target, prop)[rows]
