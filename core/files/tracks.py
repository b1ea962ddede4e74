"""One target's rows of a file, and their place on the timeline."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import pi
from typing import Any, NamedTuple

import numpy as np

from ..axes import Axis
from ..conventions import CONVENTIONS
from ..errors import HabError
from ..frames import LAST_FRAME
from ..rotations import (
    Array,
    between_axes,
    matrices_from_quaternions,
    quaternions_from_matrices,
    slerp,
)
from ..timing import SampleTimes, divided

# Times are rounded in files, so a log that ends this near a frame reaches it.
_ALMOST_A_FRAME = 1e-3
_SAME_PACE = 0.02
_MOST_PARTS = 1000
# The fields of a `Track` that have a value for each row.
_ROW_FIELDS = (
    *("orientations", "frames", "seconds", "positions", "locations"),
    *("fields_of_view", "horizontal_fields_of_view", "focal_lengths", "scales", "body_rates"),
)


@dataclass(frozen=True)
class Origin:
    """Whose angles these are, and how they were measured. Empty where the file does not say."""

    object_name: str = ""
    bone: str = ""
    convention: str = "SITE"
    space: str = "WORLD"
    inverse: bool = False
    nose: Axis = ""
    top: Axis = ""
    reference: str = ""
    reference_bone: str = ""
    reference_nose: Axis = ""
    reference_top: Axis = ""
    action: str = ""
    transform: str = ""  # One of `TRANSFORMS`, where the rows are a tool's own transform.
    parent: str = ""  # What a "PARENT" transform is measured from.
    length_unit: str = ""  # That of a transform's x, y and z. Empty for Blender's own units.
    in_parent_scale: bool = False  # The parent's scale, which is not 1, multiplies that unit.
    scene: str = ""  # The scene whose live camera the rows follow.
    continuous: bool = False  # The angles count whole turns from row to row.
    own_axes: bool = False  # The rotation is that of the target itself, whatever its nose.
    optical: bool = False  # It is a camera's, whose own axes look along z with y down.

    @property
    def target(self) -> str:
        """The name of the object, or "Rig/Bone"."""
        return f"{self.object_name}/{self.bone}" if self.bone else self.object_name


# A rotation of the object's own axes is the raw matrix, with X as nose and Y as top.
OWN_AXES = Origin(convention="SITE_Y_UP", nose="X", top="Y", own_axes=True)


class Poses(NamedTuple):
    """A track's values on frames of the timeline, ready to be keyed."""

    frames: Array
    rotations: Array
    """(frames, 3, 3), in the site's axes."""
    positions: Array | None
    fields_of_view: Array | None
    focal_lengths: Array | None
    main: Array
    """Which frames must have keys. The others show which way round a long turn goes."""

    @property
    def times(self) -> SampleTimes:
        return SampleTimes.plain(self.frames)._replace(main=self.main)

    def at(self, times: SampleTimes) -> "Poses":
        """The same motion at other times: interpolated, and held beyond its ends."""
        if np.array_equal(times.frames, self.frames):
            return self._replace(main=times.main)
        rotations = _rotations_at(times.frames, self.frames, self.rotations.__getitem__)
        positions, fields, focal_lengths = (
            _values_at(times.frames, self.frames, values)
            for values in (self.positions, self.fields_of_view, self.focal_lengths)
        )
        return Poses(times.frames, rotations, positions, fields, focal_lengths, times.main)


@dataclass
class Track:
    """One target's rows of a file."""

    orientations: Array
    """(rows, 3) angles in radians, or (rows, 4) quaternions, of the origin's convention."""
    origin: Origin = field(default_factory=Origin)
    frames: Array | None = None
    seconds: Array | None = None
    """Rising, from any start."""
    positions: Array | None = None
    """In Blender's world; or, where the origin has a transform, that transform's x, y and z."""
    locations: Array | None = None
    """The positions in Blender's world, to be written beside those of a transform."""
    position_seconds: Array | None = None
    """Where the positions have times of their own."""
    in_metres: bool = False
    """Whether the positions are; if not, they are in Blender's own units."""
    fields_of_view: Array | None = None
    """A camera's, from the bottom of the picture to the top, in radians."""
    horizontal_fields_of_view: Array | None = None
    focal_lengths: Array | None = None
    """In millimetres."""
    scales: Array | None = None
    body_rates: Array | None = None
    """Radians a second about the nose, the top and the wing. Like `scales`, it is only written."""
    counts: Array | None = None
    """With no frames or seconds: the rows' numbers from 0, with gaps where some dropped out."""
    frames_may_count_rows: bool = False
    delay: float = 0.0
    """The seconds by which it starts after the first of the file's tracks."""

    def rotations(self, rows: Array | slice) -> Array:
        """The (rows, 3, 3) rotations of some rows, in the site's axes."""
        convention, values = CONVENTIONS[self.origin.convention], self.orientations[rows]
        if values.shape[1] == 3:
            return convention.rotations(values)
        axes = convention.quaternion_frame
        return between_axes(axes.T, matrices_from_quaternions(values), axes)

    def only(self, rows: Array) -> "Track":
        """The track with just these of its rows."""
        columns = {name: getattr(self, name) for name in _ROW_FIELDS}
        return replace(self, **{name: c[rows] for name, c in columns.items() if c is not None})

    def other_pace(self, fps: float) -> float | None:
        """The file's frames a second, if its frames and times give another than the scene's."""
        if self.frames is None or self.seconds is None or not np.ptp(self.seconds):
            return None
        pace = float(np.ptp(self.frames) / np.ptp(self.seconds))
        return pace if abs(pace / fps - 1) > _SAME_PACE else None

    def own_frames(self, fps: float) -> Array | None:
        """The track's frames, or None if it has none or they only count the rows of a timed log."""
        if self.frames is None or not (self.frames_may_count_rows and self.other_pace(fps)):
            return self.frames
        return None if np.median(np.diff(self.frames)) == 1 else self.frames

    def frame_count(self, fps: float) -> int:
        """How many frames it covers on the timeline."""
        frames = self.own_frames(fps)
        if frames is None and self.seconds is not None:
            return int(min(float(np.ptp(self.seconds)) * fps, 1e15) + _ALMOST_A_FRAME) + 1
        frames = self.counts if frames is None else frames
        return len(self.orientations) if frames is None else int(min(np.ptp(frames), 1e15)) + 1

    def on_timeline(self, first_frame: int, fps: float) -> Poses:
        """Its poses on its own frames; on whole frames if it is timed; or else a frame a row."""
        frames = self.own_frames(fps)
        if frames is not None:
            return self._on_frames(frames)
        if self.seconds is None:
            counts = np.arange(len(self.orientations)) if self.counts is None else self.counts
            return self._on_frames(first_frame + counts.astype(float))
        with np.errstate(over="ignore"):
            at = (self.seconds - self.seconds[0] + self.delay) * fps
        if not first_frame + at[-1] <= LAST_FRAME:
            raise HabError(
                f"The times span {at[-1]:,.0f} frames, past the timeline's limit of "
                f"{LAST_FRAME:,}; check the time_unit option, or shorten the log"
            )
        last = np.floor(at[-1] + _ALMOST_A_FRAME)
        steps = np.arange(min(last, np.ceil(at[0] - _ALMOST_A_FRAME)), last + 1)
        positions_at = at
        if self.position_seconds is not None:
            positions_at = (self.position_seconds - self.seconds[0] + self.delay) * fps
        return Poses(
            first_frame + steps,
            _rotations_at(steps, at, self.rotations),
            _values_at(steps, positions_at, self.positions),
            _values_at(steps, at, self.fields_of_view),
            _values_at(steps, at, self.focal_lengths),
            np.ones(len(steps), bool),
        )

    def _on_frames(self, frames: Array) -> Poses:
        """A pose on each frame, and more along any step of over a half turn."""
        times, rotations = SampleTimes.plain(frames), self.rotations(slice(None))
        lens = self.fields_of_view, self.focal_lengths
        poses = Poses(frames, rotations, self.positions, *lens, times.main)
        if not (self.origin.continuous and self.orientations.shape[1] == 3):
            return poses
        turns = np.abs(np.diff(self.orientations, axis=0)).max(axis=1)
        parts = np.where(turns > pi, np.ceil(turns).clip(max=_MOST_PARTS), 1)
        times = times.with_more(divided(frames[:-1], frames[1:], parts))
        angles = _values_at(times.frames, frames, self.orientations)
        rotations = CONVENTIONS[self.origin.convention].rotations(angles)
        return poses.at(times)._replace(rotations=rotations)


@dataclass
class Log:
    """A file's tracks, with a statement of how it was read."""

    tracks: list[Track]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    convention: str | None = None
    """The one that shows the file's own numbers, if any does."""
    has_position: bool = False
    is_own: bool = False
    is_unicode: bool = True
    may_change_case: bool = False
    """Whether its targets are named in a header, whose case other tools often change."""
    repeats: int = 0
    """How many rows were dropped, as their time or frame came again."""
    is_far: bool = False
    """Whether its positions are too far from the origin for Blender's single precision."""


def joined(tracks: list[Track]) -> Track:
    """The rows of tracks that have frames, as one track in order, with the first one's origin."""
    columns = {name: [getattr(track, name) for track in tracks] for name in _ROW_FIELDS}
    whole: dict[str, Any] = {
        name: None if any(part is None for part in parts) else np.concatenate(parts)
        for name, parts in columns.items()
    }
    return replace(tracks[0], **whole).only(last_of_each(whole["frames"]))


def bridged(values: Array) -> Array:
    """A column with each NaN filled in from its neighbours. Some value must be known."""
    rows, known = np.arange(len(values)), ~np.isnan(values)
    return np.interp(rows, rows[known], values[known])


def last_of_each(values: Array) -> Array:
    """The rows in order of their values, keeping only the last where a value repeats."""
    order = np.argsort(values, kind="stable")
    return order[np.append(np.diff(values[order]) > 0, True)]


def _rotations_at(wanted: Array, known: Array, rotations_of: Callable[[Array], Array]) -> Array:
    """Along the shortest way between the rows at the `known` times. Only those needed are made."""
    row = np.interp(wanted, known, np.arange(len(known)))
    before = row.astype(int)
    after = np.minimum(before + 1, len(known) - 1)
    ends = [quaternions_from_matrices(rotations_of(rows)) for rows in (before, after)]
    return matrices_from_quaternions(slerp(ends[0], ends[1], row - before))


def _values_at(wanted: Array, known: Array, values: Array | None) -> Array | None:
    if values is None:
        return None
    if values.ndim == 1:
        return np.interp(wanted, known, values)
    return np.column_stack([np.interp(wanted, known, column) for column in values.T])
