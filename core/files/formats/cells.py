"""Split a line into cells, and read a cell as a number however it was typed."""

import csv
import math
import re
from datetime import UTC, datetime

_UNIT = re.compile(r"\s*(°|º|˚|deg(?:rees?)?|rad(?:ians?)?|[mnuµμ]?s|m)$", re.IGNORECASE)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_LOOKS_NUMERIC = re.compile(r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d*)?)")
_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")  # noqa: RUF001
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_MISSING = re.compile(r"|[-+]?nan(\(ind\))?|n/?a|null|none", re.IGNORECASE)
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"|(\S+(?:\s+(?:[\[(][^\])]*[\])]|°))?)')


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. A delimiter of None stands for any run of spaces."""
    if delimiter is None:
        return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or a word for no value, such as NaN."""
    return bool(_MISSING.fullmatch(cell.strip()))


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number under any decimal mark, with or without a unit."""
    return bool(_LOOKS_NUMERIC.fullmatch(_bare(cell)[0]))


def decimal_mark_of(cell: str) -> str | None:
    """The decimal mark that a cell proves its file to use. "1,234" and "1.234" prove none."""
    text = _bare(cell)[0]
    marks = re.findall("[.,]", text)
    if not marks or not _LOOKS_NUMERIC.fullmatch(text):
        return None
    other = "," if marks[-1] == "." else "."
    if len(marks) > 1 and other not in marks:
        return other
    return None if _GROUPED[other].fullmatch(text) else marks[-1]


def number_and_unit(cell: str, decimal_mark: str | None) -> tuple[float, str]:
    """A cell's finite number, and its unit if it has one. Raises ValueError for anything else."""
    text, unit = _bare(cell)
    if decimal_mark and _GROUPED[decimal_mark].fullmatch(text):
        text = text.replace("," if decimal_mark == "." else ".", "")
    text = text.replace(",", ".")
    if not (_PLAIN.fullmatch(text) and math.isfinite(value := float(text))):
        raise ValueError(cell)
    return value, unit


def seconds_of_clock(cell: str) -> float:
    """The seconds of a time of day, a duration such as 1:05.5, or an ISO 8601 date and time."""
    text = cell.strip().replace(",", ".")
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return (hours * 60 + minutes) * 60 + seconds
    moment = datetime.fromisoformat(text.replace("/", "-"))
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _bare(cell: str) -> tuple[str, str]:
    text = cell.strip().strip("'\u200b").replace("\N{MINUS SIGN}", "-")
    unit = _UNIT.search(text)
    return _SPACES.sub("", text[: unit.start()] if unit else text), unit[1] if unit else ""
