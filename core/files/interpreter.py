"""From a table's numbers to radians and seconds."""

from math import tau

import numpy as np

from ..conventions import CONVENTIONS
from ..errors import HabError, counted, listed
from ..rotations import Array, lengths
from .names import ANGLE_ROLES, ANGLE_UNITS, LOCATION_ROLES, TIME_UNITS, meaning_of, unit_option_for
from .plan import Plan, ReadOptions
from .table import Columns, Table
from .tracks import Origin, last_of_each

# Unix time has been in this range of seconds since 1995, and will be until 2096.
_EPOCH_SECONDS = (8e8, 4e9)
# A quaternion that turns the object's own axes is the raw matrix, with X as nose and Y as top.
OWN_AXES = Origin(convention="SITE_Y_UP", nose="X", top="Y", own_axes=True)
_OWN_CSV = "this extension's own CSV"


class Interpreter:
    """Settles the units, where need be from the values, and keeps what it assumed."""

    def __init__(self, table: Table, plan: Plan, columns: Columns, options: ReadOptions) -> None:
        self._table, self._plan, self._columns, self._options = table, plan, columns, options
        self._units = dict(plan.units)
        for role, index in plan.columns.items():
            option, known = unit_option_for(role)
            if not getattr(options, option) and columns.units.get(index) in known:
                self._units[role] = columns.units[index]
        self._assumed: set[str] = set()
        self._repeats = 0

    def orientations(self) -> Array:
        values = self._stacked(self._plan.orientation)
        if self._plan.orientation == ANGLE_ROLES:
            if unlabelled := [role for role in ANGLE_ROLES if role not in self._units]:
                self._units |= dict.fromkeys(unlabelled, self._guess_angle_unit(values))
                self._assumed.update(unlabelled)
            return values * [ANGLE_UNITS[self._units[role]] for role in ANGLE_ROLES]
        with np.errstate(over="ignore"):
            sizes = lengths(values)
        if (wrong := np.abs(sizes - 1) > 0.1).any():
            problem = f"the quaternion's length is {sizes[wrong][0]:.3g}, not 1"
            raise self._table.bad_cell(
                self._columns.lines[wrong][0], self._plan.columns["qw"], problem
            )
        return values

    def positions(self) -> Array | None:
        if not self._options.location:
            return None
        is_down = meaning_of(self._table.names[self._plan.columns["z"]]).word == "down"
        return self._stacked(LOCATION_ROLES) * (1, 1, -1 if is_down else 1)

    def clock(self, rows: Array) -> tuple[Array, Array | None, Array | None]:
        """The rows to use, and their frames or their seconds."""
        role = self._clock_role()
        if role is None:
            return rows, None, None
        index = self._plan.columns[role]
        values = self._columns.values[index][rows]
        if role == "time" and (back := np.diff(values) < 0).any():
            line = self._columns.lines[rows][1:][back][0]
            raise self._table.bad_cell(line, index, "the time runs backwards")
        kept = last_of_each(values)
        if len(kept) == 1 and len(rows) > 1:
            line = self._columns.lines[rows[1]]
            raise self._table.bad_cell(line, index, f"the {role} is the same on every row")
        self._repeats += len(rows) - len(kept)
        rows, values = rows[kept], values[kept]
        if role == "frame":
            return rows, values, None
        if "time" not in self._units:
            self._units["time"] = self._guess_time_unit(values)
            self._assumed.add("time")
        return rows, None, (values - values[0]) * TIME_UNITS[self._units["time"]]

    def notes(self, origin: Origin, *, is_own: bool) -> list[str]:
        plan = self._plan
        notes = []
        if is_own or plan.layout:
            notes.append(f"Read as {plan.layout.name if plan.layout else _OWN_CSV}")
        if plan.orientation == ANGLE_ROLES:
            labels = CONVENTIONS[origin.convention].angle_labels
            notes += [f"{n}: {self._named(r)}" for n, r in zip(labels, ANGLE_ROLES, strict=True)]
        else:
            notes.append(f"Quaternion w, x, y, z: {listed(map(self._named, plan.orientation))}")
        if origin.own_axes:
            notes.append("It turns the object's own axes in a Z-up world")
        else:
            notes.append(f"Convention: {origin.convention}")
        if self._options.location:
            notes.append(f"World X, Y, Z: {listed(map(self._named, LOCATION_ROLES))}")
        role = self._clock_role()
        notes.append(
            f"{role.title()}: {self._named(role)}" if role else "No time column: a frame a row"
        )
        if self._repeats:
            notes.append(f"Dropped {counted(self._repeats, 'row')} whose {role} came again")
        return notes

    def _clock_role(self) -> str | None:
        return next((role for role in ("frame", "time") if role in self._plan.columns), None)

    def _stacked(self, roles: tuple[str, ...]) -> Array:
        return np.column_stack([self._columns.values[self._plan.columns[role]] for role in roles])

    def _named(self, role: str) -> str:
        name = f'"{self._table.names[self._plan.columns[role]]}"'
        if role not in self._units:
            return name
        return (
            f"{name}, {'assumed in' if role in self._assumed else 'in'} {self._units[role].lower()}"
        )

    def _guess_angle_unit(self, angles: Array) -> str:
        labelled = {self._units[role] for role in ANGLE_ROLES if role in self._units}
        if len(labelled) == 1:
            return labelled.pop()
        largest = np.abs(angles).max()
        # Radians that count whole turns pass 2 pi too, but begin within it, in small steps.
        could_be_turns = (
            np.abs(angles[:, 1:]).max() <= tau / 2
            and angles[:, 1:].any()
            and largest < 10 * tau
            and abs(angles[0, 0]) <= tau
            and np.abs(np.diff(angles[:, 0])).max(initial=0) < 0.5
        )
        if 0 < largest <= tau + 1e-3 or could_be_turns:
            raise HabError(
                f'The angles of "{self._table.file_name}" have no unit and are small enough for '
                "either; set the angle_unit option to DEGREES or RADIANS"
            )
        return "DEGREES"

    def _guess_time_unit(self, times: Array) -> str:
        step = np.median(np.diff(times)) if len(times) > 1 else 0
        for unit, size in TIME_UNITS.items():
            # A finer clock that counts from boot passes through the same range, in long steps.
            if _EPOCH_SECONDS[0] <= times[0] * size <= _EPOCH_SECONDS[1] and step * size <= 10:
                return unit
        if step <= 1:
            return "SECONDS"
        raise HabError(
            f'The time column {self._named("time")} of "{self._table.file_name}" has no unit; '
            f"set the time_unit option to one of {', '.join(TIME_UNITS)}"
        )
