"""Named columns of numbers: what a text table and a recorder's log both come down to."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import HabError
from ...jobs import Job
from ...rotations import Array

WHERE_FORMATS_ARE_LISTED = "the formats that it reads are listed in the manual, in docs/logs.md"


@dataclass
class Columns:
    """Columns by index, NaN where blank, with each row's line and any unit in the cells."""

    values: dict[int, Array]
    lines: Array
    units: dict[int, str] = field(default_factory=dict)
    lost: list[int] = field(default_factory=list)
    """The lines that gave no row: blank, damaged or cut short."""


class Finer(NamedTuple):
    """Columns that were logged at their own rate, on the rows and at those times between them."""

    rows: Array
    """Fractions of the way from one row to the next."""
    values: dict[int, Array]


class Table(ABC):
    """Named columns, which are read on demand. A text file and a recorder's log each give one."""

    file_name: str
    names: list[str]
    has_header = True
    has_targets_in_header = False
    delimiter: str | None = ","
    """None stands for any run of spaces."""
    above: Sequence[str] = ()
    """The lines above the header."""
    header_line = ""
    """The header as it was typed."""
    layout_name = ""
    """Where the kind of file alone says who wrote it."""
    place = "line"
    """What `Columns.lines` counts."""
    unended_line = 0
    """A last line with no line end, which may have been cut."""
    finer: Finer | None = None
    is_unicode = True
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @abstractmethod
    def read(self, numbers: Iterable[int], texts: Iterable[int], clock: int | None) -> Job[Columns]:
        """Read some columns as numbers and some as text. `clock` may hold times of day or dates."""

    @abstractmethod
    def is_blank(self, index: int) -> bool:
        """Whether the column has no value on any row."""

    def is_timecode(self, index: int) -> bool:
        """Whether the column's first value is a timecode."""
        return False

    def quoted(self, index: int) -> str:
        """A column's name for a message, or its number where the name is ambiguous."""
        name = self.names[index]
        is_clear = self.has_header and self.names.count(name) == 1
        return f'"{name}"' if is_clear else f"column {index + 1}"

    def bad_cell(self, line: int, index: int, problem: str) -> HabError:
        """The error for one cell, which names its line and column."""
        column = f'{index + 1} ("{self.names[index]}")' if self.has_header else index + 1
        remedy = "correct or delete the row" if self.place == "line" else "copy the log again"
        return HabError(
            f'"{self.file_name}", {self.place} {line}, column {column}: {problem}; {remedy}'
        )
