"""Timecodes: HH:MM:SS:FF, with a fraction of a frame or none, and a semicolon for drop-frame."""

import re

import numpy as np

from ...rotations import Array

TIMECODE, DROP_FRAME = "TIMECODE", "DROP-FRAME TIMECODE"
# The frame rate comes later, so a timecode is read as this many times its seconds, plus its frame.
_PLACES = 1000
_PATTERN = re.compile(r"(\d{1,3})[:;](\d\d)[:;](\d\d)([:;])(\d{1,3}(?:[.,]\d+)?)")


def read_timecode(cell: str) -> tuple[float, str] | None:
    """A number that rises with the timecode, and its kind. None if the cell is no timecode."""
    if not (match := _PATTERN.fullmatch(cell.strip().strip("'"))):
        return None
    hours, minutes, seconds, mark, frame = match.groups()
    whole = (int(hours) * 60 + int(minutes)) * 60 + int(seconds)
    return whole * _PLACES + float(frame.replace(",", ".")), DROP_FRAME if mark == ";" else TIMECODE


def frame_fields(timecodes: Array) -> Array:
    """The FF of numbers from `read_timecode`."""
    return timecodes % _PLACES


def frames_from_timecodes(timecodes: Array, kind: str, rate: float) -> Array:
    """The frames since 00:00:00:00. At 29.97 a second a timecode counts 30 to its own second."""
    seconds, count = timecodes // _PLACES, round(rate)
    minutes = seconds // 60
    # Drop-frame skips two numbers in 30 at the start of each minute, except for every tenth.
    skipped = count // 15 * (minutes - minutes // 10) if kind == DROP_FRAME else np.zeros(1)
    return seconds * count + frame_fields(timecodes) - skipped
