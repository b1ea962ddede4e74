"""Find the table in a text file, and read chosen columns of it."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...errors import HabError, listed
from ...jobs import Job, Progress
from ...rotations import Array
from ..names import find_name, length_unit_of, meaning_of, unit_named
from ..own_format import VERSION_COLUMN
from .cells import (
    decimal_mark_of,
    is_missing,
    looks_numeric,
    number_and_unit,
    seconds_of_clock,
    split_cells,
)
from .table import WHERE_FORMATS_ARE_LISTED, Columns, Table
from .timecode import read_timecode

MAX_LINE_LENGTH = 100_000
_HEAD_LINES = 500
_BLOCK_LINES = 20_000
_LONGEST_CELL_IN_LINES = 100
_COMMENTS = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])([,;\t|]|\s+[-\d])")
_TOTALS = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|average|avg|mean|median|min(?:imum)?|max(?:imum)?):?",
    re.I,
)
# None stands for any run of spaces.
_DELIMITERS = ("\t", ";", ",", "|", None)


class TextTable(Table):
    """The table in a CSV or similar text, whose delimiter, header and decimal mark it finds."""

    def __init__(self, text: str, file_name: str) -> None:
        self.file_name = file_name
        self._lines = text.split("\n")
        # Our own wide table has a column for each angle of each bone.
        if max(map(len, self._lines)) > MAX_LINE_LENGTH and VERSION_COLUMN not in self._lines[0]:
            number = next(n for n, line in enumerate(self._lines, 1) if len(line) > MAX_LINE_LENGTH)
            raise HabError(
                f'"{file_name}", line {number}, is past the limit of {MAX_LINE_LENGTH:,} '
                "characters; give a table with a row to a line"
            )
        self.unended_line = len(self._lines) if self._lines[-1].strip() else 0
        filled = ((index, line) for index, line in enumerate(self._lines) if line.strip(" \t,;"))
        head = dict(islice(filled, _HEAD_LINES))
        sample = [line for line in head.values() if not _is_comment(line)][-30:]

        def numbers_found(delimiter: str | None) -> float:
            count = sum(_count_numbers(split_cells(line, delimiter)) for line in sample)
            return count if delimiter else 0.8 * count  # Spaces also part the words of a text cell.

        self.delimiter = max(_DELIMITERS, key=numbers_found)
        rows = {
            index: split_cells(line, self.delimiter)
            for index, line in head.items()
            if not _is_comment(line)
        }
        data = {index: cells for index, cells in rows.items() if _count_numbers(cells) >= 2}
        if not data:
            raise HabError(
                f'"{file_name}" has no rows of numbers, or no header that this extension knows; '
                f"{WHERE_FORMATS_ARE_LISTED}"
            )
        self._width = Counter(map(len, list(data.values())[-30:])).most_common(1)[0][0]
        self._find_header(head, data)
        if self.has_header and (below := [cells for i, cells in data.items() if i >= self._start]):
            self._drop_totals(below[0])
        self._passed_over = [i + 1 for i in data if i < self._start and not self.has_header]
        self._decimal_mark = self._find_decimal_mark(
            cells for index, cells in data.items() if index >= self._start
        )

    def read(self, numbers: Iterable[int], texts: Iterable[int], clock: int | None) -> Job[Columns]:
        kinds = {**dict.fromkeys(numbers, "f8"), **dict.fromkeys(texts, "O")}
        blocks, units = [], dict[int, str]()
        for lines, line_numbers in self._blocks():
            block = self._read_quickly(lines, line_numbers, kinds)
            blocks.append(block or self._read_carefully(lines, line_numbers, kinds, clock, units))
            yield Progress("Reading", line_numbers[-1] / len(self._lines))
        if not any(len(block.lines) for block in blocks):
            raise HabError(f'"{self.file_name}" has no rows under its header; give it some')
        values = {i: np.concatenate([block.values[i] for block in blocks]) for i in kinds}
        rows = np.concatenate([block.lines for block in blocks])
        # Spreadsheets leave empty rows around a table, and those are no drop-outs.
        lost = [
            line
            for block in blocks
            for line in block.lost
            if rows[0] < line < rows[-1] or self._lines[line - 1].strip(' \t,;|"')
        ]
        return Columns(values, rows, units, [*self._passed_over, *lost])

    def is_blank(self, index: int) -> bool:
        return not self._first_value(index)

    def is_timecode(self, index: int) -> bool:
        return read_timecode(self._first_value(index)) is not None

    def _first_value(self, index: int) -> str:
        """The column's first cell that is not blank, or an empty one."""
        rows = (
            split_cells(line, self.delimiter)[index : index + 1]
            for line in islice(self._lines, self._start, None)
            if not _is_comment(line)
        )
        return next((cell for cells in rows for cell in cells if not is_missing(cell)), "")

    def _drop_totals(self, first_row: list[str]) -> None:
        """Empty the last lines where a spreadsheet's user has summed up the columns."""
        dropped: list[str] = []
        for index in range(len(self._lines) - 1, self._start, -1):
            if self._lines[index].strip(' \t,;|"') and not _is_comment(self._lines[index]):
                cells = split_cells(self._lines[index], self.delimiter)
                if not self._is_totals(cells, first_row):
                    break
                self._lines[index] = ""
                dropped.insert(0, str(index + 1))
        if dropped:
            self.notes = [f"Skipped the totals on line{'s' * (len(dropped) > 1)} {listed(dropped)}"]

    def _is_totals(self, cells: list[str], first_row: list[str]) -> bool:
        """A label stands where the rows have a number; or in our own file, a version is summed."""
        pairs = list(zip(cells, first_row, strict=False))
        label, above = next(((cell, above) for cell, above in pairs if cell.strip()), ("", ""))
        is_labelled = bool(_TOTALS.fullmatch(label.strip()))
        own = (find_name(self.names, name) for name in (VERSION_COLUMN, "convention"))
        version, convention = (None if at is None else dict(enumerate(pairs)).get(at) for at in own)
        if convention and version and not re.search("[A-Za-z]", convention[0]):
            is_summed = looks_numeric(version[0]) and version[0].strip() != version[1].strip()
            return is_labelled or (is_summed and label != above) or not cells[0].strip()
        is_short = len(cells) < len(first_row) and VERSION_COLUMN in self.names
        return is_labelled and (is_short or above.strip().lstrip("-+.")[:1].isdigit())

    def _find_header(self, head: dict[int, str], data: dict[int, list[str]]) -> None:
        """Find the header: the line before the data with the most known names, or as many cells."""
        first_row = next(index for index, cells in data.items() if len(cells) == self._width)
        ranked: list[tuple[int, bool, bool, int, list[str]]] = []
        for index, line in head.items():
            # Rows of settings above a header can pass for data.
            if index > first_row and any(known >= 3 for known, *_ in ranked):
                break
            if index > first_row and (index in data or _is_comment(line)):
                continue
            cells = [cell.strip() for cell in split_cells(line.lstrip("#%/ "), self.delimiter)]
            known = sum(meaning_of(cell).word is not None for cell in cells)
            # The rows of our own wide table hold many an X and Z, and its header few known words.
            known += len(cells) * (find_name(cells, VERSION_COLUMN) is not None)
            named = sum(bool(cell.strip("-()[]")) and not unit_named(cell) for cell in cells)
            # Split at its spaces, any remark could pass for a header.
            is_remark = _is_comment(line) and self.delimiter is None
            fits = len(cells) == self._width and named >= 3 and not is_remark
            if known >= 3 or (fits and index <= first_row and not _count_numbers(cells)):
                ranked.append((max(known, 2), fits, not _is_comment(line), index, cells))
        self.has_header = bool(ranked)
        if not ranked:
            self.names = [str(number + 1) for number in range(self._width)]
            self._header: list[str] = []
            self._start = first_row
            self.above = self._lines[:first_row]
            return
        *_, index, self._header = max(ranked)
        self.names, self._start = self._header, index + 1
        self.above = self._lines[:index]
        self.header_line = head[index]
        # Some loggers put the units on a row of their own, below the names or above them.
        for row in [i for i in head if i > index][:1] + [i for i in head if i < index][-1:]:
            units = split_cells(head[row].lstrip("#%/ "), self.delimiter)
            if _is_row_of_units(units) and (row > index or len(units) == len(self.names)):
                units += [""] * len(self.names)
                self.names = [
                    f"{name} [{unit.strip(' ()[]')}]" if _adds_a_unit(unit, name) else name
                    for name, unit in zip(self.names, units, strict=False)
                ]
                self._start = max(self._start, row + 1)

    def _find_decimal_mark(self, rows: Iterable[list[str]]) -> str | None:
        cells = [cell for row in islice(rows, 100) for cell in row]
        proofs = Counter(filter(None, map(decimal_mark_of, cells)))
        if proofs:
            return proofs.most_common(1)[0][0]
        return "." if self.delimiter == "," else None

    def _blocks(self) -> Iterator[tuple[list[str], Array]]:
        """Runs of lines with their numbers, less comments and empty lines."""
        start = self._start
        while start < len(self._lines):
            lines = self._lines[start : start + _BLOCK_LINES]
            text = "\n".join(lines)
            # A quoted cell may run over several lines, and must not be cut.
            quotes = text.count('"') if '"' in text else 0
            end = start + len(lines)
            for line in self._lines[end : end + _LONGEST_CELL_IN_LINES]:
                if quotes % 2:
                    lines.append(line)
                    quotes += line.count('"')
            numbers = np.arange(start + 1, start + 1 + len(lines))
            start += len(lines)
            if "" in lines or any(mark[0] in text for mark in _COMMENTS):
                kept = [i for i, line in enumerate(lines) if line and not _is_comment(line)]
                lines, numbers = [lines[i] for i in kept], numbers[kept]
            if lines:
                yield lines, numbers

    def _read_quickly(
        self, lines: list[str], numbers: Array, kinds: dict[int, str]
    ) -> Columns | None:
        """Read a block with numpy's parser, or return None if it has anything unusual in it."""
        if self._width > len(self.names) + 1 or max(kinds) >= self._width:
            return None
        if self._width > len(self.names) and not all(
            line.endswith(self.delimiter or " ") for line in lines
        ):
            return None
        if self._decimal_mark == "," and self.delimiter != ",":
            text = "\n".join(lines)
            if "." in text or "O" in kinds.values():
                return None
            lines = text.replace(",", ".").split("\n")
        elif self._decimal_mark == ",":
            return None
        # Naming every column makes numpy check that each row has them all.
        layout = np.dtype([(str(index), kinds.get(index, "U1")) for index in range(self._width)])
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt(
                    lines, layout, comments=None, delimiter=self.delimiter, quotechar='"', ndmin=1
                )
        except ValueError:
            return None
        values = {index: rows[str(index)].copy() for index in kinds}
        finite = not any(np.isinf(values[i]).any() for i, kind in kinds.items() if kind == "f8")
        return Columns(values, numbers) if finite and len(rows) == len(lines) else None

    def _read_carefully(
        self,
        lines: list[str],
        numbers: Array,
        kinds: dict[int, str],
        clock: int | None,
        units: dict[int, str],
    ) -> Columns:
        values: dict[int, list[float | str]] = {index: [] for index in kinds}
        row_lines, lost = [], list[int]()
        for line, cells in self._rows(lines, numbers, lost):
            row_lines.append(line)
            for index, kind in kinds.items():
                cell = cells[index] if index < len(cells) else ""
                if kind == "O":
                    values[index].append(cell)
                    continue
                try:
                    value, unit = self._number(cell, may_be_clock=index == clock)
                except ValueError:
                    problem = f"{cell.strip()[:40]!r} is not a number"
                    raise self.bad_cell(line, index, problem) from None
                if unit and units.setdefault(index, unit) != unit:
                    raise self.bad_cell(line, index, f"{cell.strip()!r} changes the unit")
                values[index].append(value)
        arrays = {index: np.array(values[index], kind) for index, kind in kinds.items()}
        return Columns(arrays, np.array(row_lines, int), lost=lost)

    def _number(self, cell: str, *, may_be_clock: bool) -> tuple[float, str | None]:
        if is_missing(cell):
            return np.nan, None
        if may_be_clock and (":" in cell or ";" in cell):
            return read_timecode(cell) or (seconds_of_clock(cell), "SECONDS")
        value, unit = number_and_unit(cell, self._decimal_mark)
        return value, unit_named(unit) if unit else None

    def _rows(
        self, lines: list[str], numbers: Array, lost: list[int]
    ) -> Iterator[tuple[int, list[str]]]:
        """The rows that hold data: not rules, the header over again, or those put in `lost`."""
        reader = csv.reader(
            (f"{line}\n" for line in lines), delimiter=self.delimiter or " ", skipinitialspace=True
        )
        done = 0
        while done < len(lines):
            line = int(numbers[done])
            try:
                cells = next(reader) if self.delimiter else split_cells(lines[done], None)
            except csv.Error:
                raise self.bad_cell(line, 0, "a quotation mark is never closed") from None
            done = reader.line_num if self.delimiter else done + 1
            if not "".join(cells).strip(" \t\xa0-=_"):
                lost += [line] * (len(cells) > 1 and not "".join(cells).strip())
                continue
            if self._is_cut(line, cells):
                lost.append(line)
                continue
            if cells[-1].strip() in self._header and [c.strip() for c in cells] == self._header:
                continue
            extra = any(cell.strip() for cell in cells[len(self.names) :])
            # With spaces between cells, a missing one shifts the rest unseen.
            if extra or (self.delimiter is None and len(cells) != len(self.names)):
                raise HabError(
                    f'"{self.file_name}", line {line}, has {len(cells)} cells where there are '
                    f"{len(self.names)} columns; correct or delete the row"
                )
            yield line, cells

    def _is_cut(self, line: int, cells: list[str]) -> bool:
        """Whether this is the last line, and stops short of a cell or in the middle of a number."""
        is_short = len(cells) < min(self._width, len(self.names))
        if line == self.unended_line:
            last = cells[-1].strip()
            return is_short or bool(last and not looks_numeric(last) and looks_numeric(f"{last}0"))
        return is_short and self.delimiter is None and not "".join(self._lines[line:]).strip()


def _is_comment(line: str) -> bool:
    text = line.lstrip()
    return text.startswith(_COMMENTS) and not _SPREADSHEET_ERROR.match(text)


def _adds_a_unit(cell: str, name: str) -> bool:
    if meaning_of(name).word in ("height", "x", "y", "z", "north", "east", "down", "up"):
        return bool(length_unit_of(cell) and not length_unit_of(name))
    return bool(unit_named(cell) and not meaning_of(name).unit)


def _is_row_of_units(cells: list[str]) -> bool:
    return not _count_numbers(cells) and any(map(unit_named, cells))


def _count_numbers(cells: list[str]) -> int:
    return sum(map(looks_numeric, cells))
