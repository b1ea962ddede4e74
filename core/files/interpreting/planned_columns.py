"""The columns that a plan reads, looked up by role."""

from dataclasses import dataclass, field

import numpy as np

from ...errors import HabError
from ...rotations import Array
from ..formats.table import Columns, Table
from ..formats.timecode import DROP_FRAME, TIMECODE
from ..names import ANGLE_UNITS, CLOCK_UNITS, meaning_of
from ..options import ReadOptions
from .plan import Plan


@dataclass
class PlannedColumns:
    """The values of a plan's columns, and their units as those become known."""

    table: Table
    plan: Plan
    columns: Columns
    options: ReadOptions
    units: dict[str, str] = field(default_factory=dict)
    """By role: at first those that the options, the cells, the header or the layout give."""
    assumed: set[str] = field(default_factory=set)
    """The roles whose unit was then told from the values."""
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for role in self.plan.columns.keys() & {"time", "heading", "attitude", "bank"}:
            index = self.plan.columns[role]
            option, known = (
                ("time_unit", CLOCK_UNITS) if role == "time" else ("angle_unit", ANGLE_UNITS)
            )
            for unit in (
                getattr(self.options, option),
                self.columns.units.get(index),
                meaning_of(self.table.names[index]).unit,
                role in self.plan.laid_out and getattr(self.plan.layout, option),
            ):
                if unit in known:
                    self.units.setdefault(role, unit)
            if (unit := self.columns.units.get(index)) in (TIMECODE, DROP_FRAME):
                self.units[role] = unit

    def values(self, role: str) -> Array:
        """A role's values with the user's sign, or zeros for a role that the plan does without."""
        if role not in self.plan.columns:
            return np.zeros(len(self.columns.lines))
        values = self.columns.values[self.plan.columns[role]]
        if role == "time" and "nanoseconds" in self.plan.columns:
            return values + 1e-9 * self.values("nanoseconds")
        return -values if role in self.plan.negated else values

    def stacked(self, roles: tuple[str, ...]) -> Array:
        """The values of several roles, side by side."""
        return np.column_stack([self.values(role) for role in roles])

    def named(self, role: str, sign: int = 1) -> str:
        """The role's column and unit, for the report. `sign` is the layout's own for it."""
        if role not in self.plan.columns:
            return "none, so 0"
        name = self.table.quoted(self.plan.columns[role])
        if (role in self.plan.negated) != (sign < 0):
            name = f"minus {name}"
        if role == "time" and "nanoseconds" in self.plan.columns:
            name += f" with {self.table.quoted(self.plan.columns['nanoseconds'])}"
        if role not in self.units:
            return name
        return (
            f"{name}, {'assumed in' if role in self.assumed else 'in'} {self.units[role].lower()}"
        )

    def bad_cell(self, row: int, role: str, problem: str) -> HabError:
        """The error for the cell of a row and a role."""
        return self.table.bad_cell(self.columns.lines[row], self.plan.columns[role], problem)
