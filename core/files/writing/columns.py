"""Which columns our own files have, in the long form and in the wide one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

import numpy as np

from ...channels import EULER_ORDERS
from ...conventions import CONVENTIONS
from ...errors import HabError, check_choice
from ...rates import angle_rates
from ...rotations import Array, between_axes, quaternions_from_matrices, steady_signs
from ..names import ANGLE_UNITS, LOCATION_ROLES, QUATERNION_ROLES
from ..own_format import (
    ARMATURE_COLUMN,
    FOCAL_LENGTH_COLUMN,
    FOV_X_COLUMN,
    FOV_Y_COLUMN,
    TRANSFORMS,
    VERSION_COLUMN,
    field_names,
    fields_of,
    wide_name,
)
from ..tracks import Origin, Track
from .chan import CHAN

# A number for each row, one value for them all, or None for a column that the track lacks.
Value: TypeAlias = Array | str | int | None
# The columns of some rows by name, in the file's order.
Entry: TypeAlias = dict[str, Value]

_CONVENTIONS_OF_VERSION_1 = ("SITE", "SITE_Y_UP", "AVIATION")


@dataclass(frozen=True)
class WriteOptions:
    """The options of `api.export_file` that choose a file's columns."""

    angle_unit: str = "DEGREES"
    location: bool = False
    quaternion: bool = False
    rates: bool = False
    body_rates: bool = False
    scale: bool = False
    wide: bool = False
    rotation_order: str = CHAN.order
    """For a .chan file, which takes none of the options above."""
    transform: str | None = None
    lens: bool = False
    only_keys: bool = False
    """Whether a target has rows only on the frames of its keys."""

    def __post_init__(self) -> None:
        check_choice("angle_unit", self.angle_unit, ANGLE_UNITS)
        check_choice("rotation_order", self.rotation_order, EULER_ORDERS)
        if self.transform is not None:
            check_choice("transform", self.transform, TRANSFORMS)


def version_for(origins: list[Origin], options: WriteOptions) -> int:
    """The oldest version that holds a file, so that as many releases as can be will read it."""
    has_new_columns = options.rates or options.body_rates or options.scale or options.wide
    if has_new_columns or any(origin.action or origin.in_parent_scale for origin in origins):
        return 4
    if options.lens or options.only_keys or any(o.transform or o.scene for o in origins):
        return 3
    is_plain = all(
        o.convention in _CONVENTIONS_OF_VERSION_1
        and all(isinstance(a, str) for a in (o.nose, o.top, o.reference_nose, o.reference_top))
        for o in origins
    )
    return 1 if is_plain else 2


def long_entries(tracks: list[Track], version: int, options: WriteOptions) -> Iterator[Entry]:
    """An entry for each track.

    Versions 1 and 2 have the numbers that were asked for last. Later ones, all of them first.
    """
    names = field_names([track.origin for track in tracks], version)
    for track in tracks:
        basic, extra = _number_columns(track, options)
        fields: Entry = {**fields_of(track.origin, names), VERSION_COLUMN: version}
        first = {"target": fields.pop("target"), **_time_columns(track.frames, track.seconds)}
        yield first | basic | (extra | fields if version >= 3 else fields | extra)


def wide_entries(tracks: list[Track], version: int, options: WriteOptions) -> Iterator[Entry]:
    """An entry for each action, with each target's numbers side by side.

    A description that all the targets share has one column, and any other a column for each.
    """
    if broken := [t.origin.target for t in tracks if {"\n", "\r"} & set(t.origin.target)]:
        raise HabError(f"A header cannot hold the line break in {broken[0]!r}; rename the target")
    names = field_names([track.origin for track in tracks], version)
    names = [name for name in names if name not in ("target", "bone", "action")]
    described: dict[str, Entry] = {
        o.target: {ARMATURE_COLUMN: o.object_name if o.bone else "", **fields_of(o, names)}
        for o in (track.origin for track in tracks)
    }
    fields: Entry = {}
    for name in (ARMATURE_COLUMN, *names):
        own = {wide_name(target, name): values[name] for target, values in described.items()}
        fields |= own if len(set(own.values())) > 1 else {name: next(iter(own.values()))}
    numbers = [_wide_numbers(track, options) for track in tracks]
    blank: Entry = dict.fromkeys(name for own_numbers in numbers for name in own_numbers)
    for action, group in groupby(zip(tracks, numbers, strict=True), lambda t: t[0].origin.action):
        parts = list(group)
        times = np.hstack([np.array([track.frames, track.seconds]) for track, _ in parts])
        frames, first_rows = np.unique(times[0], return_index=True)
        entry = _time_columns(frames, times[1, first_rows]) | blank
        for track, columns in parts:
            rows = np.searchsorted(frames, np.asarray(track.frames))
            for name, values in columns.items():
                entry[name] = column = np.full(len(frames), np.nan)
                column[rows] = values
        yield entry | ({"action": action} if action else {}) | fields | {VERSION_COLUMN: version}


def _wide_numbers(track: Track, options: WriteOptions) -> dict[str, Array]:
    return {
        wide_name(track.origin.target, name): values
        for columns in _number_columns(track, options)
        for name, values in columns.items()
        if isinstance(values, np.ndarray)
    }


def _time_columns(frames: Array | None, seconds: Array | None) -> Entry:
    return _named(("frame", "time_s"), np.array([frames, seconds]).T, 9)


def _number_columns(track: Track, options: WriteOptions) -> tuple[Entry, Entry]:
    """The angles, and the columns that were asked for."""
    convention, transform = CONVENTIONS[track.origin.convention], track.origin.transform
    unit, decimals = ("deg", 6) if options.angle_unit == "DEGREES" else ("rad", 8)
    words = [label.lower() for label in convention.angle_labels]
    size = ANGLE_UNITS[options.angle_unit]
    angles = _named((f"{word}_{unit}" for word in words), track.orientations / size, decimals)
    extra = _named(LOCATION_ROLES, track.positions, 7) if transform else {}
    if options.location:
        locations = track.locations if transform else track.positions
        extra |= _named((f"location_{axis}" for axis in LOCATION_ROLES), locations, 7)
    if options.quaternion or transform:
        axes = convention.quaternion_frame
        rotations = between_axes(axes, track.rotations(slice(None)), axes.T)
        quaternions = quaternions_from_matrices(rotations)
        extra |= _named(QUATERNION_ROLES, quaternions * steady_signs(quaternions), 9)
    if options.scale:
        extra |= _named((f"scale_{axis}" for axis in LOCATION_ROLES), track.scales, 9)
    if options.rates and track.body_rates is not None:
        rates = angle_rates(convention.to_site(track.orientations), track.body_rates / size)
        names = (f"{word}_rate_{unit}_s" for word in words)
        extra |= _named(names, rates * convention.signs, decimals)
    if options.body_rates and track.body_rates is not None:
        # Bank turns about the nose, attitude about the wing, and heading about the top.
        rates = track.body_rates[:, [0, 2, 1]] * convention.signs[::-1] / size
        names = (f"{axis}_rate_{unit}_s" for axis in ("nose", "wing", "top"))
        extra |= _named(names, rates, decimals)
    if options.lens:
        lens = None
        if track.focal_lengths is not None:
            fields = np.array([track.horizontal_fields_of_view, track.fields_of_view])
            lens = np.column_stack([track.focal_lengths, *np.degrees(fields)])
        extra |= _named((FOCAL_LENGTH_COLUMN, FOV_X_COLUMN, FOV_Y_COLUMN), lens, 6)
    return angles, extra


def _named(names: Iterable[str], values: Array | None, decimals: int) -> Entry:
    if values is None:
        return dict.fromkeys(names)
    return dict(zip(names, (np.round(values, decimals) + 0.0).T, strict=True))
