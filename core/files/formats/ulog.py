"""PX4's ULog, by way of pyulog."""

import io
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from ...errors import HabError
from ...rotations import Array, lengths
from .record_table import RecordTable, as_floats, in_step

_MAGIC = b"ULog\x01\x125"
_ATTITUDE, _POSITION, _ODOMETRY = "vehicle_attitude", "vehicle_local_position", "vehicle_odometry"
_QUATERNION = ("q[0]", "q[1]", "q[2]", "q[3]")
# The local frame is flat, and of no use this many metres out.
_FURTHEST = 1e7


class _TooManySeeksError(Exception):
    """pyulog has been searching a damaged file for too long."""


class _LimitedSeeks(io.BytesIO):
    """Bytes that allow only so many seeks. After damage, pyulog may seek forever."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._seeks_left = 50_000 + len(data) // 100

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._seeks_left -= 1
        if self._seeks_left < 0:
            raise _TooManySeeksError
        return super().seek(offset, whence)


def is_ulog(data: bytes, path: Path) -> bool:
    """Whether a file starts, or is named, as a ULog does."""
    return data.startswith(_MAGIC) or path.suffix.lower() == ".ulg"


def read_ulog(data: bytes, file_name: str) -> RecordTable:
    """The attitude and position records of a ULog."""
    topics, is_damaged = _topics(data, file_name)
    turning = [n for n in (_ATTITUDE, _ODOMETRY) if topics.get(n, {}).keys() >= {*_QUATERNION}]
    if not turning:
        raise HabError(
            f'"{file_name}" has no {_ATTITUDE} or {_ODOMETRY}; it is cut short, damaged, or was '
            "logged without them, so take another copy"
        )
    stream = {name: as_floats(topics[turning[0]][name]) for name in ("timestamp", *_QUATERNION)}
    sizes = lengths(np.column_stack([stream[name] for name in _QUATERNION]))
    keep = in_step(stream["timestamp"], file_name) & (np.abs(sizes - 1) < 0.01)
    stream = {name: values[keep] for name, values in stream.items()}
    numbers = np.arange(1, len(keep) + 1)
    records = RecordTable(
        file_name, "PX4", "record", stream, numbers[keep], numbers[~keep].tolist()
    )
    notes = [f"Orientation from {turning[0]}"]
    for topic in (_POSITION, _ODOMETRY):
        if keep.any() and (positions := _positions(topics.get(topic, {}), file_name)):
            records.add_positions(stream["timestamp"], positions)
            notes[0] += f", position from {topic}"
            break
    if is_damaged:
        notes.append("Parts of the file are damaged, and were passed over")
    records.notes = notes
    return records


def _topics(data: bytes, file_name: str) -> tuple[dict[str, dict[str, Array]], bool]:
    """The first instance of each topic that we use, and whether pyulog met damage."""
    if not data.startswith(_MAGIC):
        raise HabError(f'"{file_name}" does not start as a ULog does; copy it from the card again')
    try:
        from pyulog import ULog
    except ImportError:
        raise HabError(
            f'Reading "{file_name}" needs the pyulog package, which this copy of the extension '
            'lacks; install the zip that "python dev.py build" makes, or convert it with ulog2csv'
        ) from None
    try:
        with redirect_stdout(io.StringIO()):
            log = ULog(_LimitedSeeks(data), [_ATTITUDE, _POSITION, _ODOMETRY])
    except Exception:  # It has many ways to fail on a damaged file.
        raise HabError(
            f'"{file_name}" is too damaged to read, or of a newer kind; copy it from the card again'
        ) from None
    found = sorted(log.data_list, key=lambda topic: -topic.multi_id)
    topics = {topic.name: topic.data for topic in found if "timestamp" in topic.data}
    return topics, bool(log.file_corruption)


def _positions(topic: dict[str, Array], file_name: str) -> dict[str, tuple[Array, Array]]:
    names = ["x", "y", "z"] if "x" in topic else [f"position[{n}]" for n in range(3)]
    if not topic.keys() >= set(names):
        return {}
    times = as_floats(topic["timestamp"])
    keep, positions = in_step(times, file_name), {}
    for axis, name, flag in zip("xyz", names, ("xy_valid", "xy_valid", "z_valid"), strict=True):
        values = as_floats(topic[name])
        valid = keep & (np.abs(values) < _FURTHEST) & (topic.get(flag, 1) != 0)
        if valid.any():
            positions[axis] = times[valid], values[valid]
    # Without GPS only the height is known.
    still = np.zeros(1), np.zeros(1)
    return {axis: positions.get(axis, still) for axis in "xyz"} if positions else {}
