"""Read our own wide table as the long one: a row for each target and time."""

from collections.abc import Iterable

import numpy as np

from ...errors import HabError
from ...jobs import Job
from ...rotations import Array
from ..names import find_name
from ..own_format import (
    ARMATURE_COLUMN,
    VERSION_COLUMN,
    as_text_cell,
    from_text_cell,
    split_wide_name,
)
from .table import Columns, Table

# The columns of the long table that the wide one has in its header.
_TARGET, _BONE = 0, 1


def is_wide(table: Table) -> bool:
    """Whether it is our own table, with the targets' names in its header and not in a column."""
    is_own = find_name(table.names, VERSION_COLUMN) is not None
    has_names = any(split_wide_name(name)[0] for name in table.names)
    return is_own and has_names and find_name(table.names, "target") is None


class WideTable(Table):
    """A view of a wide table with the columns of the long one."""

    has_targets_in_header = True

    def __init__(self, wide: Table) -> None:
        self._wide, self.file_name = wide, wide.file_name
        self.above, self.unended_line, self.notes = wide.above, wide.unended_line, wide.notes
        self._places: dict[str, dict[str, int]] = {}
        for index, name in enumerate(wide.names):
            target, column = split_wide_name(from_text_cell(name))
            own, column = self._places.setdefault(target, {}), column.lower().replace(" ", "_")
            if column and own.setdefault(column, index) != index:
                raise HabError(f'"{wide.file_name}" has two columns "{name}"; delete one')
        self._shared = self._places.pop("", {})
        columns = (column for own in (self._shared, *self._places.values()) for column in own)
        self.names = list(dict.fromkeys(["target", "bone", ARMATURE_COLUMN, *columns]))

    def read(self, numbers: Iterable[int], texts: Iterable[int], clock: int | None) -> Job[Columns]:
        numbers, texts = list(numbers), [*texts, armature := self.names.index(ARMATURE_COLUMN)]
        wide = yield from self._wide.read(
            self._in_wide(numbers),
            self._in_wide(texts),
            None if clock is None else self._shared.get(self.names[clock]),
        )
        parts, lines = list[dict[int, Array]](), []
        for target, own in self._places.items():
            # A target has blanks on the rows of another one's action.
            has_row = np.zeros(len(wide.lines), bool)
            for index in filter(lambda index: self.names[index] in own, numbers):
                has_row |= ~np.isnan(wide.values[own[self.names[index]]])
            places, count = self._shared | own, int(has_row.sum())
            part = {index: np.full(count, np.nan) for index in numbers}
            part |= {index: np.full(count, "", object) for index in texts}
            for index in filter(lambda index: self.names[index] in places, list(part)):
                part[index] = wide.values[places[self.names[index]]][has_row]
            part[_TARGET] = np.full(count, as_text_cell(target), object)
            cells = dict(zip(part[armature][::-1], wide.lines[has_row][::-1], strict=True))
            bones = {cell: self._bone_cell(target, cell, line) for cell, line in cells.items()}
            part[_BONE] = np.array([bones[cell] for cell in part[armature]], object)
            parts.append(part)
            lines.append(wide.lines[has_row])
        if not any(map(len, lines)):
            raise HabError(f'"{self.file_name}" has no angles under its header; give it some')
        values = {index: np.concatenate([part[index] for part in parts]) for index in parts[0]}
        units = {
            i: wide.units[at] for i in numbers for at in self._in_wide([i]) if at in wide.units
        }
        return Columns(values, np.concatenate(lines), units, wide.lost)

    def is_blank(self, index: int) -> bool:
        return all(map(self._wide.is_blank, self._in_wide([index])))

    def bad_cell(self, line: int, index: int, problem: str) -> HabError:
        if (name := self.names[index]) in self._shared:
            return self._wide.bad_cell(line, self._shared[name], problem)
        return HabError(f'"{self.file_name}", line {line}, a "{name}": {problem}; correct it')

    def _in_wide(self, indices: Iterable[int]) -> list[int]:
        """The wide table's columns for some of the long one's."""
        names = [self.names[index] for index in indices]
        places = (self._shared, *self._places.values())
        return [own[name] for own in places for name in names if name in own]

    def _bone_cell(self, target: str, armature_cell: str, line: int) -> str:
        """The long table's cell for the bone: the target's name after its armature's."""
        armature = from_text_cell(armature_cell)
        if armature and not target.lower().startswith(f"{armature}/".lower()):
            problem = f'{armature[:40]!r} is not the armature in the name "{target}"'
            index = (self._shared | self._places[target])[ARMATURE_COLUMN]
            raise self._wide.bad_cell(line, index, problem)
        return as_text_cell(target[len(armature) + 1 :]) if armature else ""
