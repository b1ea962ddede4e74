"""Write tracks as CSV, TSV or JSON. A value that is no number is left blank, or null."""

import csv
import io
import json
import math
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

import numpy as np

from ...jobs import Job, Progress
from ...rotations import Array
from ..disk import replacing
from ..own_format import FORMAT_NAME, NAME_FIELDS, VERSION_COLUMN, as_text_cell, split_wide_name
from ..tracks import Track
from .columns import Entry, Value, WriteOptions, long_entries, version_for, wide_entries

_CELLS_AT_ONCE = 100_000
_NUMBER = "%.15g"


def write_tracks(
    path: Path,
    tracks: list[Track],
    fps: float,
    options: WriteOptions,
    together: ExitStack | None = None,
) -> Job[None]:
    """Write JSON, TSV or else CSV, by the path's suffix. `together` is as for `replacing`.

    The tracks hold angles, frames and seconds, and share one convention and kind of transform.
    """
    origins, suffix = [track.origin for track in tracks], path.suffix.lower()
    version = version_for(origins, options)
    entries = (wide_entries if options.wide else long_entries)(tracks, version, options)
    count = len({origin.action for origin in origins}) if options.wide else len(tracks)
    if suffix == ".json":
        with replacing(path, "utf-8", together) as file:
            yield from _write_json(file, entries, count, version, fps)
    else:
        # Excel takes a file without the mark to be in the local code page.
        is_ascii = all(repr(origin).isascii() for origin in origins)
        with replacing(path, "utf-8" if is_ascii else "utf-8-sig", together) as file:
            yield from _write_table(file, entries, count, "\t" if suffix == ".tsv" else ",")


def _write_table(file: TextIO, entries: Iterable[Entry], count: int, delimiter: str) -> Job[None]:
    for done, entry in enumerate(entries):
        if done == 0:
            file.write(_line(map(as_text_cell, entry), delimiter))
        numbers = np.column_stack([v for v in entry.values() if isinstance(v, np.ndarray)])
        has_blanks = not np.isfinite(numbers).all()
        place = "%s" if has_blanks else _NUMBER
        template = _line((_cell_template(*cell, place) for cell in entry.items()), delimiter)
        step = max(1, _CELLS_AT_ONCE // numbers.shape[1])
        for start in range(0, len(numbers), step):
            rows = numbers[start : start + step].tolist()
            if has_blanks:
                rows = [[_NUMBER % v if math.isfinite(v) else "" for v in row] for row in rows]
            file.write("".join([template % tuple(row) for row in rows]))
            yield Progress("Writing", (done + start / len(numbers)) / count)


def _cell_template(name: str, value: Value, place: str) -> str:
    """A cell for the % operator: the place for a number, or text that is the same on each row."""
    if isinstance(value, np.ndarray):
        return place
    if isinstance(value, str):
        is_name = split_wide_name(name)[1] in NAME_FIELDS
        return (as_text_cell(value) if is_name else value).replace("%", "%%")
    return "" if value is None else str(int(value))  # Spreadsheets translate TRUE and FALSE.


def _line(cells: Iterable[str], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerow(cells)
    return text.getvalue()


def _write_json(
    file: TextIO, entries: Iterable[Entry], count: int, version: int, fps: float
) -> Job[None]:
    heading = json.dumps({"format": FORMAT_NAME, "version": version, "fps": fps})
    file.write(f'{heading[:-1]}, "targets": [')
    for done, entry in enumerate(entries):
        kept = {n: v for n, v in entry.items() if v is not None and n != VERSION_COLUMN}
        text = json.dumps(kept, ensure_ascii=False, allow_nan=False, default=_json_list)
        file.write(f"{',' if done else ''}\n{text}")
        yield Progress("Writing", done / count)
    file.write("\n]}\n")


def _json_list(values: Array) -> list[float | None]:
    if np.isfinite(values).all():
        return values.tolist()
    return [value if math.isfinite(value) else None for value in values.tolist()]
