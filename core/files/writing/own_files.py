"""Write tracks as CSV or JSON."""

import csv
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from typing import TextIO, TypeAlias

import numpy as np

from ...channels import EULER_ORDERS
from ...continuity import make_continuous
from ...conventions import CONVENTIONS
from ...errors import check_choice
from ...jobs import Job, Progress
from ...rotations import Array, between_axes, quaternions_from_matrices, steady_signs
from ..disk import replacing
from ..names import ANGLE_UNITS, LOCATION_ROLES, QUATERNION_ROLES
from ..own_format import (
    FOCAL_LENGTH_COLUMN,
    FORMAT_NAME,
    FOV_X_COLUMN,
    FOV_Y_COLUMN,
    NAME_FIELDS,
    TRANSFORMS,
    VERSION_COLUMN,
    as_text_cell,
    field_names,
    fields_of,
    version_for,
)
from ..tracks import Track
from .chan import CHAN

_ROWS_AT_ONCE = 10_000

# A number for each row, one value for them all, or None for a column that the track lacks.
_Value: TypeAlias = Array | str | int | None
# One track's columns by name, in the file's order.
_Entry: TypeAlias = dict[str, _Value]


@dataclass(frozen=True)
class WriteOptions:
    """The options of `api.export_file` that choose a file's columns and rows."""

    angle_unit: str = "DEGREES"
    location: bool = False
    quaternion: bool = False
    rates: bool = False
    rotation_order: str = CHAN.order
    """For a .chan file, which takes none of the options above."""
    transform: str | None = None
    lens: bool = False
    rate: float | None = None
    body_rates: bool = False
    wide: bool = False
    scale: bool = False
    only_keys: bool = False
    """Whether a target has rows only on the frames of its transform keys."""

    def __post_init__(self) -> None:
        check_choice("angle_unit", self.angle_unit, ANGLE_UNITS)
        check_choice("rotation_order", self.rotation_order, EULER_ORDERS)
        if self.transform is not None:
            check_choice("transform", self.transform, TRANSFORMS)


def write_tracks(path: Path, tracks: list[Track], fps: float, options: WriteOptions) -> Job[None]:
    """Write JSON or CSV, by the path's suffix.

    The tracks hold angles, frames and seconds, and share one convention and kind of transform.
    """
    origins = [track.origin for track in tracks]
    version = version_for(origins, has_new_options=options.lens or options.only_keys)
    names = field_names(origins, version)
    entries = (_entry(track, names, version, options) for track in tracks)
    if path.suffix.lower() == ".json":
        with replacing(path, "utf-8") as file:
            yield from _write_json(file, entries, len(tracks), version, fps)
    else:
        # Excel takes a file without the mark to be in the local code page.
        is_ascii = all(repr(origin).isascii() for origin in origins)
        with replacing(path, "utf-8" if is_ascii else "utf-8-sig") as file:
            yield from _write_csv(file, entries, len(tracks))


def _entry(track: Track, names: list[str], version: int, options: WriteOptions) -> _Entry:
    """Versions 1 and 2 have the numbers that were asked for last. Later ones, all of them first."""
    basic, extra = _number_columns(track, options)
    fields: _Entry = {**fields_of(track.origin, names), VERSION_COLUMN: version}
    first = {"target": fields.pop("target"), **basic}
    return {**first, **extra, **fields} if version >= 3 else {**first, **fields, **extra}


def _number_columns(track: Track, options: WriteOptions) -> tuple[_Entry, _Entry]:
    """The columns that every file has, and those that were asked for."""
    convention, transform = CONVENTIONS[track.origin.convention], track.origin.transform
    unit, decimals = ("deg", 6) if options.angle_unit == "DEGREES" else ("rad", 8)
    words = [label.lower() for label in convention.angle_labels]
    size = ANGLE_UNITS[options.angle_unit]

    def named(names: Iterable[str], values: Array | None, decimals: int) -> _Entry:
        if values is None:
            return dict.fromkeys(names)
        return dict(zip(names, (np.round(values, decimals) + 0.0).T, strict=True))

    basic = named(("frame", "time_s"), np.array([track.frames, track.seconds]).T, 9)
    basic |= named((f"{word}_{unit}" for word in words), track.orientations / size, decimals)
    extra = named(LOCATION_ROLES, track.positions, 7) if transform else {}
    if options.location:
        locations = track.locations if transform else track.positions
        extra |= named((f"location_{axis}" for axis in LOCATION_ROLES), locations, 7)
    if options.quaternion or transform:
        axes = convention.quaternion_frame
        rotations = between_axes(axes, track.rotations(slice(None)), axes.T)
        quaternions = quaternions_from_matrices(rotations)
        extra |= named(QUATERNION_ROLES, quaternions * steady_signs(quaternions), 9)
    if options.rates:
        smooth = track.orientations
        if not track.origin.continuous:
            smooth = convention.to_site(make_continuous(convention.to_site(smooth)))
        seconds = np.asarray(basic["time_s"])
        rates = np.gradient(smooth, seconds, axis=0) if len(smooth) > 1 else 0 * smooth
        extra |= named((f"{word}_rate_{unit}_s" for word in words), rates / size, decimals)
    if options.lens:
        lens = None
        if track.focal_lengths is not None:
            fields = np.array([track.horizontal_fields_of_view, track.fields_of_view])
            lens = np.column_stack([track.focal_lengths, *np.degrees(fields)])
        extra |= named((FOCAL_LENGTH_COLUMN, FOV_X_COLUMN, FOV_Y_COLUMN), lens, 6)
    return basic, extra


def _write_csv(file: TextIO, entries: Iterable[_Entry], count: int) -> Job[None]:
    for done, entry in enumerate(entries):
        if done == 0:
            file.write(_csv_row(entry))
        template = _csv_row(starmap(_cell_template, entry.items()))
        numbers = np.column_stack([v for v in entry.values() if isinstance(v, np.ndarray)])
        for start in range(0, len(numbers), _ROWS_AT_ONCE):
            rows = numbers[start : start + _ROWS_AT_ONCE].tolist()
            file.write("".join([template % tuple(row) for row in rows]))
            yield Progress("Writing", (done + start / len(numbers)) / count)


def _cell_template(name: str, value: _Value) -> str:
    """A cell for the % operator: a place for a number, or text that is the same on each row."""
    if isinstance(value, np.ndarray):
        return "%.15g"
    if isinstance(value, str):
        return (as_text_cell(value) if name in NAME_FIELDS else value).replace("%", "%%")
    return "" if value is None else str(int(value))  # Spreadsheets translate TRUE and FALSE.


def _csv_row(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue()


def _write_json(
    file: TextIO, entries: Iterable[_Entry], count: int, version: int, fps: float
) -> Job[None]:
    heading = json.dumps({"format": FORMAT_NAME, "version": version, "fps": fps})
    file.write(f'{heading[:-1]}, "targets": [')
    for done, entry in enumerate(entries):
        kept = {n: v for n, v in entry.items() if v is not None and n != VERSION_COLUMN}
        text = json.dumps(kept, ensure_ascii=False, default=np.ndarray.tolist)
        file.write(f"{',' if done else ''}\n{text}")
        yield Progress("Writing", done / count)
    file.write("\n]}\n")
