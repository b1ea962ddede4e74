"""A file to tracks, with a statement of how it was read."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import HabError
from ..jobs import Job, finish
from ..rotations import Array
from .disk import read_text
from .interpreter import OWN_AXES, Interpreter
from .json_file import looks_like_json, read_json
from .names import find_name
from .native import (
    NAME_FIELDS,
    ORIGIN_FIELDS,
    VERSION_COLUMN,
    check_version,
    from_text_cell,
    origin_from_fields,
)
from .plan import ReadOptions, make_plan
from .table import Columns, Table
from .tracks import Track

_PREVIEW_BYTES = 2**18
_OWN_JSON = "Read as this extension's own JSON"


@dataclass
class Log:
    tracks: list[Track]
    notes: list[str]


@dataclass(frozen=True)
class Preview:
    """What the import dialog shows, from the start of the file."""

    names: list[str]
    notes: list[str]
    problem: str = ""


def read_log(path: Path, options: ReadOptions) -> Job[Log]:
    text = read_text(path)
    if looks_like_json(text):
        return Log(read_json(text, path.name, options), [_OWN_JSON])
    table = Table(text, path.name)
    del text
    return (yield from _read_table(table, options))


def preview(path: Path, options: ReadOptions) -> Preview:
    names = []
    try:
        text = read_text(path, _PREVIEW_BYTES)
        if looks_like_json(text):
            return Preview([], [_OWN_JSON])
        table = Table(text, path.name)
        names = table.names
        return Preview(names, finish(_read_table(table, options)).notes)
    except HabError as error:
        return Preview(names, [], str(error))


def _read_table(table: Table, options: ReadOptions) -> Job[Log]:
    plan = make_plan(table, options)
    version_at = find_name(table.names, VERSION_COLUMN)
    # In another tool's file, "top" or "reference" could mean anything.
    wanted = ORIGIN_FIELDS if version_at is not None else ("target", "convention", "space")
    fields = {name: at for name in wanted if (at := find_name(table.names, name)) is not None}
    fields = {name: at for name, at in fields.items() if at not in plan.columns.values()}
    numbers = [*plan.columns.values(), *([] if version_at is None else [version_at])]
    columns = yield from table.read(numbers, fields.values(), plan.columns.get("time"))
    if version_at is not None:
        check_version(int(columns.values[version_at][0]), table.file_name)

    reader = Interpreter(table, plan, columns, options)
    orientations, positions = reader.orientations(), reader.positions()
    tracks = []
    for cells, rows in _rows_by_origin(columns, fields).items():
        said = dict(zip(fields, map(from_text_cell, cells), strict=True))
        origin = origin_from_fields(said, plan.convention or "SITE")
        if options.convention:
            origin = replace(origin, convention=options.convention)
        elif plan.convention is None and "convention" not in said:
            origin = replace(OWN_AXES, object_name=origin.object_name, space=origin.space)
        rows, frames, seconds = reader.clock(rows)
        placed = None if positions is None else positions[rows]
        tracks.append(Track(orientations[rows], origin, frames, seconds, placed))
    if len({track.origin.target for track in tracks}) < len(tracks):
        raise HabError(
            f'"{table.file_name}" measures one target in several ways; keep the rows of one'
        )
    return Log(tracks, reader.notes(tracks[0].origin, is_own=version_at is not None))


def _rows_by_origin(columns: Columns, fields: dict[str, int]) -> dict[tuple[str, ...], Array]:
    count = len(columns.lines)
    texts = [columns.values[index] for index in fields.values()]
    starts_run = np.zeros(count, bool)
    starts_run[0] = True
    for cells in texts:
        starts_run[1:] |= cells[1:] != cells[:-1]
    starts = np.flatnonzero(starts_run)
    numbers: dict[tuple[str, ...], int] = {}
    of_run = [
        numbers.setdefault(tuple(map(_tidied, fields, (t[start] for t in texts))), len(numbers))
        for start in starts
    ]
    of_row = np.repeat(of_run, np.diff(starts, append=count))
    groups = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
    return dict(zip(numbers, groups, strict=True))


def _tidied(field: str, cell: str) -> str:
    if field not in NAME_FIELDS:
        return cell.strip().upper()
    return cell.lstrip() if cell.lstrip().startswith("'") else cell.strip()
