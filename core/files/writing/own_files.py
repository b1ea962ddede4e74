"""Write tracks as CSV or JSON."""

import csv
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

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
    FORMAT_NAME,
    NAME_FIELDS,
    VERSION_COLUMN,
    as_text_cell,
    fields_of,
    version_for,
)
from ..tracks import Track
from .chan import CHAN

_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True)
class WriteOptions:
    angle_unit: str = "DEGREES"
    location: bool = False
    quaternion: bool = False
    rates: bool = False
    rotation_order: str = CHAN.order
    """For a .chan file, which takes none of the others."""

    def __post_init__(self) -> None:
        check_choice("angle_unit", self.angle_unit, ANGLE_UNITS)
        check_choice("rotation_order", self.rotation_order, EULER_ORDERS)


def write_tracks(path: Path, tracks: list[Track], fps: float, options: WriteOptions) -> Job[None]:
    """The tracks hold angles, frames and seconds, and share one convention and reference."""
    if path.suffix.lower() == ".json":
        with replacing(path, "utf-8") as file:
            yield from _write_json(file, tracks, fps, options)
    else:
        # Excel takes a file without the mark to be in the local code page.
        is_ascii = all(repr(track.origin).isascii() for track in tracks)
        with replacing(path, "utf-8" if is_ascii else "utf-8-sig") as file:
            yield from _write_csv(file, tracks, options)


def _number_columns(track: Track, options: WriteOptions) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns that every file has, and those that were asked for."""
    convention = CONVENTIONS[track.origin.convention]
    unit, decimals = ("deg", 6) if options.angle_unit == "DEGREES" else ("rad", 8)
    words = [label.lower() for label in convention.angle_labels]
    size = ANGLE_UNITS[options.angle_unit]

    def named(names: Iterable[str], values: Any, decimals: int) -> dict[str, Array]:
        return dict(zip(names, (np.round(values, decimals) + 0.0).T, strict=True))

    basic = named(("frame", "time_s"), np.array([track.frames, track.seconds]).T, 9)
    basic |= named((f"{word}_{unit}" for word in words), track.orientations / size, decimals)
    extra: dict[str, Array] = {}
    if options.location:
        extra |= named((f"location_{axis}" for axis in LOCATION_ROLES), track.positions, 7)
    if options.quaternion:
        axes = convention.quaternion_frame
        rotations = between_axes(axes, track.rotations(slice(None)), axes.T)
        quaternions = quaternions_from_matrices(rotations)
        extra |= named(QUATERNION_ROLES, quaternions * steady_signs(quaternions), 9)
    if options.rates:
        smooth = convention.to_site(make_continuous(convention.to_site(track.orientations)))
        rates = np.gradient(smooth, basic["time_s"], axis=0) if len(smooth) > 1 else 0 * smooth
        extra |= named((f"{word}_rate_{unit}_s" for word in words), rates / size, decimals)
    return basic, extra


def _write_csv(file: TextIO, tracks: list[Track], options: WriteOptions) -> Job[None]:
    version = version_for(track.origin for track in tracks)
    with_action = any(track.origin.action for track in tracks)
    for done, track in enumerate(tracks):
        basic, extra = _number_columns(track, options)
        fields = fields_of(track.origin, with_action=with_action) | {VERSION_COLUMN: version}
        fields |= {name: as_text_cell(fields[name]) for name in NAME_FIELDS if name in fields}
        fields["inverse"] = int(fields["inverse"])  # Spreadsheets translate TRUE and FALSE.
        target = fields.pop("target")
        if done == 0:
            file.write(_csv_row(["target", *basic, *fields, *extra]))
        fixed = [target, *[None] * len(basic), *fields.values(), *[None] * len(extra)]
        template = _csv_row("%.15g" if c is None else str(c).replace("%", "%%") for c in fixed)
        numbers = np.column_stack([*basic.values(), *extra.values()])
        for start in range(0, len(numbers), _ROWS_AT_ONCE):
            rows = numbers[start : start + _ROWS_AT_ONCE].tolist()
            file.write("".join([template % tuple(row) for row in rows]))
            yield Progress("Writing", (done + start / len(numbers)) / len(tracks))


def _csv_row(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue()


def _write_json(file: TextIO, tracks: list[Track], fps: float, options: WriteOptions) -> Job[None]:
    version = version_for(track.origin for track in tracks)
    with_action = any(track.origin.action for track in tracks)
    heading = json.dumps({"format": FORMAT_NAME, "version": version, "fps": fps})
    file.write(f'{heading[:-1]}, "targets": [')
    for done, track in enumerate(tracks):
        basic, extra = _number_columns(track, options)
        entry = fields_of(track.origin, with_action=with_action)
        entry |= {name: values.tolist() for name, values in (basic | extra).items()}
        file.write(f"{',' if done else ''}\n{json.dumps(entry, ensure_ascii=False)}")
        yield Progress("Writing", done / len(tracks))
    file.write("\n]}\n")
