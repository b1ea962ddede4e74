"""When each row of a table happened: from its times, its frames or a rate."""

from typing import NamedTuple

import numpy as np

from ...errors import HabError
from ...rotations import Array
from ..formats.timecode import DROP_FRAME, TIMECODE, frame_fields, frames_from_timecodes
from ..names import CLOCK_UNITS, TIME_UNITS
from ..tracks import last_of_each
from .planned_columns import PlannedColumns

# Unix time has been in this range of seconds since 1995, and will be until 2096.
_EPOCH_SECONDS = (8e8, 4e9)
NO_CLOCK = (
    "It has no clock, so each row became a frame; give its rows a second with the rate option, "
    "or choose its times with the columns option"
)


class RowTimes(NamedTuple):
    """The rows to use, and the fields of `Track` that place them."""

    rows: Array
    frames: Array | None = None
    seconds: Array | None = None
    counts: Array | None = None
    start: float = 0.0
    """The first row's time, in seconds."""


def clock_role(planned: PlannedColumns) -> str | None:
    """The role that places the rows, "frame" or "time", or None where the table has neither."""
    return next((role for role in ("frame", "time") if role in planned.plan.columns), None)


def has_no_clock(planned: PlannedColumns) -> bool:
    """Whether nothing says how far apart the rows are: no times, timeline frames or rate."""
    plan = planned.plan
    is_counted = clock_role(planned) == "frame" and plan.layout and plan.layout.counts_rows
    return not plan.rate and bool(is_counted or clock_role(planned) is None)


def row_times(planned: PlannedColumns, rows: Array, counts: Array) -> RowTimes:
    """When each of these rows happened. `counts` number them, with gaps where some dropped out."""
    plan, role = planned.plan, clock_role(planned)
    if role is None:
        values = counts.astype(float)
    else:
        values = _unwrapped(planned, role, rows)
        if role == "time":
            rows, values = _rising(planned, rows, values)
        kept = last_of_each(values)
        if len(kept) == 1 and len(rows) > 1:
            raise planned.bad_cell(rows[1], role, f"the {role} is the same on every row")
        rows, values = rows[kept], values[kept]
    if role == "time":
        elapsed = _seconds(planned, values)
        start = values[0] * CLOCK_UNITS.get(planned.units["time"], 0)
        return RowTimes(rows, seconds=elapsed, start=start)
    if has_no_clock(planned):
        return RowTimes(rows, counts=values - values[0])
    seconds = (values - values[0]) / plan.rate if plan.rate else None
    if role is None or planned.options.rate or (plan.layout and plan.layout.counts_rows):
        return RowTimes(rows, seconds=seconds)
    if plan.has_spare_time:
        times = planned.values("time")[rows]
        if (wrong := np.isnan(times) | (np.diff(times, prepend=times[0]) < 0)).any():
            raise planned.bad_cell(rows[wrong][0], "time", "the time is missing or runs backwards")
        if len(rows) > 1 and times[-1] == times[0]:
            raise planned.bad_cell(rows[1], "time", "the time is the same on every row")
        seconds = _seconds(planned, times)
    return RowTimes(rows, values, seconds)


def clock_note(planned: PlannedColumns) -> str:
    """The report's line on what placed the rows in time."""
    role, rate = clock_role(planned), planned.plan.rate
    if rate:
        source = "given" if planned.options.rate else "the header says"
        return f"Time: {rate:g} rows a second, as {source}"
    if role is None or has_no_clock(planned):
        return "No time column: a frame a row"
    spare = f". Time: {planned.named('time')}" if planned.plan.has_spare_time else ""
    is_timecode = role == "time" and planned.units.get(role) in (TIMECODE, DROP_FRAME)
    pace = f" at {planned.plan.frame_rate:g} frames a second" if is_timecode else ""
    return f"{role.title()}: {planned.named(role)}{pace}{spare}"


def _unwrapped(planned: PlannedColumns, role: str, rows: Array) -> Array:
    values, layout = planned.values(role)[rows], planned.plan.layout
    if layout and role in planned.plan.laid_out and (period := layout.wraps.get(role)):
        return values + period * np.cumsum(np.diff(values, prepend=values[0]) < -period / 2)
    return values


def _rising(planned: PlannedColumns, rows: Array, times: Array) -> tuple[Array, Array]:
    steps = np.diff(times)
    if not (steps < 0).any():
        return rows, times
    if (back := steps < -(planned.plan.layout.clock_slip if planned.plan.layout else 0)).any():
        raise planned.bad_cell(rows[1:][back][0], "time", "the time runs backwards")
    stands = times <= np.minimum.accumulate(times[::-1])[::-1]
    return rows[stands], times[stands]


def _seconds(planned: PlannedColumns, times: Array) -> Array:
    if planned.units.get("time") in (TIMECODE, DROP_FRAME):
        return _seconds_of_timecodes(planned, times)
    if "time" not in planned.units:
        planned.units["time"] = _guess_unit(planned, times)
        planned.assumed.add("time")
    with np.errstate(over="ignore"):
        return (times - times[0]) * CLOCK_UNITS[planned.units["time"]]


def _seconds_of_timecodes(planned: PlannedColumns, timecodes: Array) -> Array:
    rate, highest = planned.plan.frame_rate, int(frame_fields(timecodes).max())
    whose = f'The timecodes of "{planned.table.file_name}" count frames up to {highest}'
    if not rate or highest >= round(rate):
        cause = f"too many for a rate of {rate:g}" if rate else "at a rate that it does not give"
        raise HabError(f"{whose}, {cause}; give their frames a second with the rate option")
    frames = frames_from_timecodes(timecodes, planned.units["time"], rate)
    if np.ptp(frames) > 2 * rate and highest + np.ceil(np.median(np.diff(frames))) < round(rate):
        planned.warnings.append(f"{whose}, too few for a rate of {rate:g}; check the rate option")
    return (frames - frames[0]) / rate


def _guess_unit(planned: PlannedColumns, times: Array) -> str:
    step = np.median(np.diff(times)) if len(times) > 1 else 0
    for unit, size in TIME_UNITS.items():
        # A finer clock that counts from boot passes through the same range, in long steps.
        if _EPOCH_SECONDS[0] <= times[0] * size <= _EPOCH_SECONDS[1] and step * size <= 10:
            return unit
    if step <= 1:
        return "SECONDS"
    raise HabError(
        f'The time column {planned.named("time")} of "{planned.table.file_name}" has no unit; '
        f"set the time_unit option to one of {', '.join(TIME_UNITS)}"
    )
