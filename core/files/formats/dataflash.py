"""ArduPilot's DataFlash logs, binary and text, whose FMT records describe all the others."""

import re
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import HabError, counted, listed
from ...jobs import Job, Progress
from ...rotations import Array
from .record_table import RecordTable, as_floats, in_step

_WANTED = ("ATT", "POS", "GPS")
_HEAD = b"\xa3\x95"
# A record's type and length, its name, its format letters and its columns' names.
_FMT = re.compile(_HEAD + rb"\x80(.)(.)([\w\0]{4})([A-Za-z\0]{16})(.{64})", re.S)
_TEXT_FMT = re.compile(r"^FMT, *\d+, *\d+, *(\w+), *[A-Za-z]*,(.*)", re.M)
_TEXT_RECORD = re.compile(rf"^({'|'.join(_WANTED)}),(.*)", re.M)
_TYPES = {
    **{"b": "i1", "B": "u1", "M": "u1", "h": "<i2", "H": "<u2", "i": "<i4", "I": "<u4"},
    **{"q": "<i8", "Q": "<u8", "g": "<f2", "f": "<f4", "d": "<f8"},
    **{"c": "<i2", "C": "<u2", "e": "<i4", "E": "<u4", "L": "<i4"},
    **{"n": "V4", "N": "V16", "Z": "V64", "a": "V64"},
}
_DIVISORS = {"c": 100, "C": 100, "e": 100, "E": 100, "L": 10**7}
_BLOCK_BYTES = 2**20
_LONGEST_RECORD = 255
_ANGLES = ("Roll", "Pitch", "Yaw")
_FIX_3D = 3


class _Format(NamedTuple):
    """What an FMT record says of one type of record."""

    name: str
    length: int
    letters: str
    columns: list[str]


class _Stream(NamedTuple):
    """All the records of one type, as columns."""

    places: Array
    """Where each record is in the file: its first byte, or its line."""
    columns: dict[str, Array]


def is_binary(data: bytes, path: Path) -> bool:
    """Whether a file that starts with these bytes is a binary DataFlash log."""
    is_named = path.suffix.lower() == ".bin" and _HEAD in data
    return is_named or _HEAD + b"\x80\x80\x59FMT" in data[:65536]


def is_text(text: str) -> bool:
    """Whether this is a text DataFlash log, with its FMT lines."""
    return bool(_TEXT_FMT.search(text[:65536]))


def read_binary(file: BinaryIO, size: int, file_name: str) -> Job[RecordTable]:
    """The attitude and position records in the first `size` bytes of a binary log.

    It reads a block at a time, as most of a log is other records.
    """

    def block_at(start: int) -> bytes:
        """With enough of the next to hold its last record, and the header after that."""
        file.seek(start)
        return file.read(min(_BLOCK_BYTES + _LONGEST_RECORD + 2, size - start))

    formats = _formats(map(block_at, range(0, size, _BLOCK_BYTES)))
    lengths = np.zeros(256, int)
    lengths[[0x80, *formats]] = [89, *(entry.length for entry in formats.values())]
    wanted = {entry.name: kind for kind, entry in formats.items() if entry.name in _WANTED}
    found: dict[str, list[tuple[Array, bytes]]] = {name: [] for name in wanted}
    breaks, lost = [], []
    start, is_due = 0, False
    while start < size and len(block := np.frombuffer(block_at(start), np.uint8)):
        whole, broken, reach = _records_in(block, is_due, lengths)
        for name, kind in wanted.items():
            own = whole[block[whole + 2] == kind]
            found[name].append((start + own, _bodies(block, own, formats[kind])))
        breaks += (start + broken).tolist()
        lost += (start + broken[block[broken + 2] == wanted.get("ATT", -1)]).tolist()
        start, is_due = start + max(reach, _BLOCK_BYTES), reach >= _BLOCK_BYTES
        yield Progress("Reading", min(1, start / size))
    streams = {name: _unpacked(found.pop(name), formats[kind]) for name, kind in wanted.items()}
    records = _joined(streams, file_name, "byte", lost)
    if breaks:
        where = f"{counted(len(breaks), 'place')}, from byte {listed(map(str, breaks), most=3)}"
        records.notes = [*records.notes, f"The file is damaged or cut in {where}"]
    return records


def read_text(text: str, file_name: str) -> Job[RecordTable]:
    """The attitude and position records of a text log."""
    names: dict[str, list[str]] = {}
    for name, columns in _TEXT_FMT.findall(text):
        if name in _WANTED:
            names.setdefault(name, [column.strip() for column in columns.rstrip(", ").split(",")])
    rows: dict[str, list[list[float]]] = {name: [] for name in names}
    lost, line, at = [], 1, 0
    for done, record in enumerate(_TEXT_RECORD.finditer(text)):
        line, at = line + text.count("\n", at, record.start()), record.start()
        name, cells = record[1], record[2].rstrip(", ").split(",")
        try:
            if len(cells) != len(names.get(name, ())) or record.end() == len(text):
                raise ValueError
            rows[name].append([line, *map(float, cells)])
        except ValueError:
            lost += [line] * (name == "ATT")
        if done % 20_000 == 0:
            yield Progress("Reading", at / len(text))
    streams = {}
    for name, columns in names.items():
        lines, *values = np.array(rows[name]).reshape(-1, len(columns) + 1).T
        streams[name] = _Stream(
            lines.astype(int), dict(zip(columns, map(as_floats, values), strict=True))
        )
    return _joined(streams, file_name, "line", lost)


def _formats(blocks: Iterable[bytes]) -> dict[int, _Format]:
    """The formats by type number, less the damaged ones, whose letters do not add up to their
    length.
    """
    formats: dict[int, _Format] = {}
    for record in chain.from_iterable(map(_FMT.finditer, blocks)):
        name, letters, columns = (
            t.partition(b"\0")[0].decode("latin-1") for t in record.groups()[2:]
        )
        sizes = (np.dtype(_TYPES[letter]).itemsize for letter in letters)
        is_usable = name not in _WANTED or (
            _TYPES.keys() >= set(letters)
            and 3 + sum(sizes) == record[2][0]
            and len(set(columns.split(","))) == columns.count(",") + 1 == len(letters)
        )
        if is_usable and record[2][0] >= 3:
            formats.setdefault(
                record[1][0], _Format(name, record[2][0], letters, columns.split(","))
            )
    return formats


def _records_in(block: Array, is_due: bool, lengths: Array) -> tuple[Array, Array, int]:
    """Where one block's whole records start, where its broken ones do, and where the last ends.

    A record is whole if the next starts where it ends, which can be told of all at once.
    `is_due` says that a whole record ended where the block starts.
    """
    is_head = np.zeros(len(block) + _LONGEST_RECORD, bool)
    is_head[: len(block) - 1] = (block[:-1] == _HEAD[0]) & (block[1:] == _HEAD[1])
    heads = np.flatnonzero(is_head[: max(0, min(_BLOCK_BYTES, len(block) - 2))])
    is_head[len(block) - 1 : len(block) + 1] = block[-1] == _HEAD[0], True  # The file may end here.
    ends = heads + lengths[block[heads + 2]]
    is_whole = (ends > heads) & is_head[ends]
    is_whole[is_whole] = _outermost(heads[is_whole], ends[is_whole])
    are_due = np.zeros(len(is_head), bool)
    are_due[0], are_due[ends[is_whole]] = is_due, True
    broken = heads[~is_whole & are_due[heads]]
    return heads[is_whole], broken, int(ends[is_whole].max(initial=0))


def _outermost(starts: Array, ends: Array) -> Array:
    """Which records do not start inside another. The bytes of a time can look like a header."""
    keep, reach = np.ones(len(starts), bool), 0
    for row in np.flatnonzero(starts[1:] < np.maximum.accumulate(ends[:-1])).tolist():
        reach = ends[row] if keep[row] else reach
        keep[row + 1] = starts[row + 1] >= reach
    return keep


def _bodies(block: Array, starts: Array, entry: _Format) -> bytes:
    return sliding_window_view(block, min(entry.length - 3, len(block)))[starts + 3].tobytes()


def _unpacked(found: list[tuple[Array, bytes]], entry: _Format) -> _Stream:
    """The columns of one type of record, from the places and bodies that each block gave."""
    layout = np.dtype([(str(n), _TYPES[letter]) for n, letter in enumerate(entry.letters)])
    rows, columns = np.frombuffer(b"".join(bodies for _, bodies in found), layout), {}
    for number, (name, letter) in enumerate(zip(entry.columns, entry.letters, strict=True)):
        if not _TYPES[letter].startswith("V"):
            columns[name] = as_floats(rows[str(number)])
            columns[name] /= _DIVISORS.get(letter, 1)
    return _Stream(np.concatenate([places for places, _ in found]), columns)


def _joined(
    streams: dict[str, _Stream], file_name: str, place: str, lost: list[int]
) -> RecordTable:
    places, columns = streams.get("ATT", (np.empty(0), {}))
    if not (len(places) and columns.keys() >= set(_ANGLES)):
        raise HabError(
            f'"{file_name}" has no whole ATT record with Roll, Pitch and Yaw; it is cut short, '
            "damaged, or was logged without attitude (see LOG_BITMASK), so take another copy"
        )
    keep = ~(np.abs([columns[name] for name in _ANGLES]) > 720).any(axis=0)
    if (times := _boot_seconds(columns)) is not None:
        keep &= in_step(times, file_name)
    lost = sorted([*lost, *places[~keep].tolist()])
    if not keep.all():
        columns = {name: values[keep] for name, values in columns.items()}
    records = RecordTable(file_name, "ARDUPILOT", place, columns, places[keep], lost)
    note = "Orientation from ATT"
    for name in (name for name in ("POS", "GPS") if name in streams and keep.any()):
        # With no clock to share, the order of the records tells which came when.
        own_times = None if times is None else _boot_seconds(streams[name].columns)
        if fixes := _fixes(streams[name], own_times, file_name):
            records.add_positions(
                (places if times is None or own_times is None else times)[keep], fixes
            )
            note += f", position from {name}"
            break
    records.notes = [note]
    return records


def _boot_seconds(columns: dict[str, Array]) -> Array | None:
    """The records' seconds since boot. In an old GPS record that is `T`, and not `TimeMS`."""
    clocks = {"TimeUS": 1e-6, "T": 1e-3} | ({} if "Status" in columns else {"TimeMS": 1e-3})
    return next((columns[name] * size for name, size in clocks.items() if name in columns), None)


def _fixes(stream: _Stream, times: Array | None, file_name: str) -> dict[str, tuple[Array, Array]]:
    """The first receiver's 3D fixes, with their times or else their places in the file."""
    columns = stream.columns
    if not columns.keys() >= {"Lat", "Lng", "Alt"}:
        return {}
    north, east, up = (columns[name] for name in ("Lat", "Lng", "Alt"))
    good = (np.abs(north) <= 90) & (np.abs(east) <= 180) & (np.abs(up) < 1e5)
    good &= (north != 0) | (east != 0)
    good &= (columns.get("Status", _FIX_3D) >= _FIX_3D) & (columns.get("I", 0) == 0)
    if times is None:
        times = stream.places
    else:
        good[good] = in_step(times[good], file_name)
    if not good.any():
        return {}
    fixes = {"Lat": north[good], "Lng": np.unwrap(east[good], period=360), "Alt": up[good]}
    return {name: (times[good], values) for name, values in fixes.items()}
