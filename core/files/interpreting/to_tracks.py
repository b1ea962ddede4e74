"""A table of named columns to tracks, with a statement of how it was read."""

from dataclasses import replace

import numpy as np

from ...errors import HabError, counted, listed
from ...frames import span_text, spans
from ...jobs import Job
from ...rotations import Array
from ..formats.table import Columns, Table
from ..names import find_name
from ..options import ReadOptions
from ..own_format import (
    FORMAT_VERSIONS,
    NAME_FIELDS,
    ORIGIN_FIELDS,
    VERSION_COLUMN,
    check_version,
    from_text_cell,
    origin_from_fields,
)
from ..tracks import Log, Origin, Track, bridged
from .clocks import NO_CLOCK, clock_note, clock_role, has_no_clock, row_times
from .orientations import (
    CAMERA_WORLD,
    guess_warning,
    orientation_notes,
    orientations_of,
    origin_of,
    starts_at_the_camera,
)
from .plan import Plan, make_plans
from .planned_columns import PlannedColumns
from .positions import axes_warnings, is_in_metres, placed, position_note, positions_of

_OWN_CSV = "this extension's own CSV"
# Motion made up for longer than this many seconds is worth a warning.
_LONG_GAP = 1.0
# A clock that repeats on more than this share of the rows is worth looking for a finer one.
_FEW_REPEATS = 0.1


def read_table(table: Table, options: ReadOptions) -> Job[Log]:
    """The table's tracks, with notes on how it was read and warnings of what was guessed."""
    version_at = find_name(table.names, VERSION_COLUMN)
    plans = make_plans(table, options, is_own=version_at is not None)
    if plans[0].other_clocks and len(plans) == 1:
        return (yield from _read_by_the_finest_clock(table, plans[0], options, version_at))
    try:
        return (yield from _read(table, plans, options, version_at))
    except HabError as error:
        if not plans[0].has_spare_time:
            raise
        complaint = f"Keyed by the frames, as the times are of no use. {error}"
    for plan in plans:
        plan.has_spare_time = False
        del plan.columns["time"]
    log = yield from _read(table, plans, options, version_at)
    if version_at is None:
        log.warnings.append(complaint)
    return log


def _read_by_the_finest_clock(
    table: Table, plan: Plan, options: ReadOptions, version_at: int | None
) -> Job[Log]:
    """Try the plan's clock, then its others until one tells nearly all the rows apart."""
    logs, errors = list[Log](), list[HabError]()
    for clock in (None, *plan.other_clocks):
        if clock is not None:
            plan.set_clock(table, clock)
        try:
            log = yield from _read(table, [plan], options, version_at)
        except HabError as error:
            errors.append(error)
            continue
        if errors and not logs:
            log.warnings.append(f"Another clock was taken, as the first is of no use. {errors[0]}")
        logs.append(log)
        if "time" in plan.columns and log.repeats <= _FEW_REPEATS * _row_count(log):
            break
    if not logs:
        raise errors[0]
    return max(logs, key=lambda log: (log.tracks[0].seconds is not None, _row_count(log)))


def _row_count(log: Log) -> int:
    return sum(len(track.orientations) for track in log.tracks)


def _read(
    table: Table, plans: list[Plan], options: ReadOptions, version_at: int | None
) -> Job[Log]:
    first, is_own = plans[0], version_at is not None
    numbers = {index for plan in plans for role, index in plan.columns.items() if role != "target"}
    # In another tool's file, "top" or "reference" could mean anything.
    wanted = ORIGIN_FIELDS if is_own else ("target", "convention", "space")
    fields = {name: at for name in wanted if (at := find_name(table.names, name)) is not None}
    fields = {name: at for name, at in fields.items() if at not in numbers}
    if "target" in first.columns:
        fields["target"] = first.columns["target"]
    numbers |= set() if version_at is None else {version_at}
    columns = yield from table.read(numbers, fields.values(), first.columns.get("time"))
    if version_at is not None:
        _check_versions(table, columns, version_at)

    log = Log([], [], is_own=is_own, is_unicode=table.is_unicode)
    log.has_position, log.may_change_case = first.has_position, table.has_targets_in_header
    if is_own or first.layout:
        label = first.layout.label if first.layout else _OWN_CSV
        log.notes.append(f"Read as {label}{' gimbal' * (options.source == 'GIMBAL')}")
    log.notes += table.notes
    log.warnings += table.warnings
    for plan in plans:
        _PlanReader(PlannedColumns(table, plan, columns, options), log).add_tracks(fields)
    if not log.tracks:
        raise HabError(
            f'"{table.file_name}" has no row with a whole orientation and time, only blanks, NaN '
            "or zeros; check the recording, or choose others with the columns option"
        )
    if len({(track.origin.target, track.origin.action) for track in log.tracks}) < len(log.tracks):
        raise HabError(
            f'"{table.file_name}" measures one target in several ways; keep the rows of one'
        )
    earliest = min(track.delay for track in log.tracks)
    for track in log.tracks:
        track.delay -= earliest
    log.warnings = list(dict.fromkeys(log.warnings))
    return log


def _check_versions(table: Table, columns: Columns, index: int) -> None:
    """Refuse a newer release's file. Where only some rows claim a newer version, they are wrong."""
    versions = np.trunc(columns.values[index])
    is_newer = versions > FORMAT_VERSIONS[-1]
    if is_newer.any() and np.isin(versions, FORMAT_VERSIONS).any():
        row = int(np.argmax(is_newer))
        problem = f"{versions[row]:g} is not the format version that other rows have"
        raise table.bad_cell(columns.lines[row], index, problem)
    check_version(int(np.nanmax(versions, initial=0)) or 1, table.file_name)


class _PlanReader:
    """Adds one plan's tracks to the log, and what there is to say of them."""

    def __init__(self, planned: PlannedColumns, log: Log) -> None:
        self._planned, self._log = planned, log
        self._orientations, self._good = orientations_of(planned)
        if role := clock_role(planned):
            self._good &= ~np.isnan(planned.values(role))
        self._positions = (
            positions_of(planned, is_own=log.is_own) if planned.plan.position else None
        )
        self._fields_of_view = _fields_of_view(planned, self._good)
        self._repeats = self._unplaced = 0
        self._longest_gap = 0.0

    def add_tracks(self, fields: dict[str, int]) -> None:
        planned, log = self._planned, self._log
        tracks = [
            self._track(
                self._origin(dict(zip(fields, map(from_text_cell, cells), strict=True))), rows
            )
            for cells, rows in _rows_by_origin(planned.columns, fields).items()
            if self._good[rows].any()
        ]
        if not tracks:
            log.warnings.append(f'"{planned.plan.name}" was never tracked, and is left out')
            return
        log.warnings += planned.warnings
        if not log.tracks:
            self._describe(tracks[0].origin, is_stated="convention" in fields)
            if starts_at_the_camera(planned, tracks[0]):
                log.warnings.append(CAMERA_WORLD)
        log.tracks += tracks
        self._report_losses(sum(len(track.orientations) for track in tracks))

    def _origin(self, said: dict[str, str]) -> Origin:
        planned = self._planned
        assumed = origin_of(planned)
        origin = origin_from_fields(said, assumed.convention)
        if planned.options.convention and not planned.plan.described:
            return replace(origin, convention=planned.options.convention)
        if "convention" in said and not planned.plan.described:
            return origin
        return replace(
            assumed, object_name=origin.object_name or planned.plan.name, space=origin.space
        )

    def _track(self, origin: Origin, own_rows: Array) -> Track:
        planned = self._planned
        counts = np.flatnonzero(self._good[own_rows])
        rows, frames, seconds, steps, start = row_times(planned, own_rows[counts], counts)
        self._repeats += len(counts) - len(rows)
        track = Track(self._orientations[rows], origin, frames, seconds, counts=steps)
        track.delay = start if planned.plan.layout else 0.0
        track.frames_may_count_rows = not self._log.is_own
        if seconds is not None and len(counts) < len(own_rows):
            bridged = np.diff(np.cumsum(~self._good[own_rows])[np.searchsorted(own_rows, rows)]) > 0
            self._longest_gap = np.diff(seconds)[bridged].max(initial=self._longest_gap)
        if self._fields_of_view is not None:
            track.fields_of_view = self._fields_of_view[rows]
        if "focal_length" in planned.plan.columns:
            self._add_lens(track, rows)
        if self._positions is not None:
            self._place(track, rows, self._positions[rows])
        return track

    def _add_lens(self, track: Track, rows: Array) -> None:
        """The lens columns of our own CSV are blank where a target is no perspective camera."""
        planned = self._planned
        if np.isnan(millimetres := planned.values("focal_length")[rows]).all():
            return
        if (wrong := millimetres <= 0).any():
            raise planned.bad_cell(rows[wrong][0], "focal_length", "it is not above zero")
        track.focal_lengths = bridged(millimetres)
        if (degrees := planned.values("fov_y")[rows])[~np.isnan(degrees)].any():
            track.fields_of_view = np.radians(bridged(degrees))

    def _place(self, track: Track, rows: Array, positions: Array) -> None:
        planned, finer = self._planned, self._planned.table.finer
        when = next(c for c in (track.frames, track.seconds, track.counts) if c is not None)
        track.in_metres, unplaced = is_in_metres(planned), np.isnan(positions.sum(axis=1))
        if unplaced.all():
            self._log.warnings.append("No row has a position, so only the rotation was keyed")
            return
        self._unplaced += int(unplaced.sum())
        used = {planned.plan.columns.get(role) for role in planned.plan.position}
        if finer and track.seconds is not None and used == finer.values.keys():
            within = (finer.rows >= rows[0]) & (finer.rows <= rows[-1])
            lines = planned.columns.lines[finer.rows.astype(int)]
            positions = positions_of(
                replace(planned, columns=Columns(finer.values, lines)), is_own=False
            )[within]
            when = track.position_seconds = np.interp(finer.rows[within], rows, track.seconds)
        track.positions = placed(planned, positions, when)

    def _describe(self, origin: Origin, *, is_stated: bool) -> None:
        planned, plan, log = self._planned, self._planned.plan, self._log
        log.notes += orientation_notes(planned, origin)
        if origin.transform:
            log.notes.append(f"Transform: {origin.transform.title()}")
        if plan.position and origin.transform:
            log.notes.append(f"Position: {listed(map(planned.named, plan.position))}")
        elif plan.position:
            log.notes.append(position_note(planned, is_own=log.is_own))
            log.warnings += axes_warnings(planned, is_own=log.is_own)
        elif plan.has_position:
            log.notes.append("Its position is left out")
        log.notes.append(clock_note(planned))
        if plan.described and plan.described.remark:
            log.notes.append(plan.described.remark)
        log.warnings += plan.warnings
        if plan.described:
            log.convention = plan.described.convention
        elif is_stated or log.is_own or planned.options.convention:
            log.convention = origin.convention
            if plan.likely:
                log.notes.append(f"The header is also that of {plan.likely.label}")
        else:
            log.convention = plan.convention
            log.warnings.append(guess_warning(planned, origin))
        if has_no_clock(planned) and len(planned.columns.lines) > 1:
            log.warnings.append(NO_CLOCK)

    def _report_losses(self, kept: int) -> None:
        planned, log = self._planned, self._log
        whose = f' of "{planned.plan.name}"' if planned.plan.name else ""
        if self._repeats:
            repeats = counted(self._repeats, "row")
            text = f"Dropped {repeats}{whose} whose {clock_role(planned)} came again"
            log.repeats += self._repeats
            if self._repeats > kept:
                log.warnings.append(
                    f"{text}, and kept {kept:,}; choose a finer clock with the columns option, "
                    "or give the rows a second with the rate option"
                )
            else:
                log.notes.append(text)
        if self._unplaced:
            log.notes.append(
                f"The position is held or bridged on {counted(self._unplaced, 'row')}{whose} "
                "without one"
            )
        count = len(planned.columns.lost) + int(np.count_nonzero(~self._good))
        if not count:
            return
        lines = np.concatenate([planned.columns.lines, planned.columns.lost])
        is_lost = np.concatenate([~self._good, np.ones(len(planned.columns.lost), bool)])
        order = np.argsort(lines)
        where = listed(span_text(*span) for span in spans(lines[order], is_lost[order]))
        text = (
            f"Skipped {counted(count, 'row')}{whose}, blank, damaged or cut short: "
            f"{planned.table.place}{'s' * (count > 1)} {where}"
        )
        if self._longest_gap > _LONG_GAP:
            log.warnings.append(
                f"{text}. The motion is made up for up to {self._longest_gap:.3g} s"
            )
        else:
            log.notes.append(text)


def _fields_of_view(planned: PlannedColumns, good: Array) -> Array | None:
    """A .chan file's fields of view in radians. Rows that lack one are taken out of `good`."""
    degrees = planned.values("fov")
    if not np.nan_to_num(degrees).any():
        return None
    if (wrong := (degrees <= 0) | (degrees >= 180)).any():
        row = int(np.argmax(wrong))
        raise planned.bad_cell(row, "fov", f"{degrees[row]:g} is no field of view in degrees")
    good &= ~np.isnan(degrees)
    return np.radians(degrees)


def _rows_by_origin(columns: Columns, fields: dict[str, int]) -> dict[tuple[str, ...], Array]:
    count = len(columns.lines)
    texts = [columns.values[index] for index in fields.values()]
    starts_run = np.zeros(count, bool)
    starts_run[0] = True
    for cells in texts:
        starts_run[1:] |= cells[1:] != cells[:-1]
    starts = np.flatnonzero(starts_run)
    numbers: dict[tuple[str, ...], int] = {}
    of_run = [
        numbers.setdefault(tuple(map(_tidied, fields, (t[start] for t in texts))), len(numbers))
        for start in starts
    ]
    of_row = np.repeat(of_run, np.diff(starts, append=count))
    groups = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
    return dict(zip(numbers, groups, strict=True))


def _tidied(field: str, cell: str) -> str:
    if field not in NAME_FIELDS:
        return cell.strip().upper()
    return cell.lstrip() if cell.lstrip().startswith("'") else cell.strip()
