"""A flight recorder's streams, each at its own rate, as one table on the attitude's times."""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from ...errors import HabError
from ...jobs import Job, Progress
from ...rotations import Array
from .table import Columns, Finer, Table

# A lone first or last time this many usual steps from the rest, and more than they span, is damage.
_STRAY_STEPS = 1000


class RecordTable(Table):
    """The table of a PX4 or ArduPilot log: a row for each attitude record."""

    def __init__(
        self,
        file_name: str,
        layout_name: str,
        place: str,
        stream: dict[str, Array],
        lines: Array,
        lost: list[int],
    ) -> None:
        self.file_name, self.layout_name, self.place = file_name, layout_name, place
        self.names, self._values = list(stream), list(stream.values())
        self._lines, self._lost = lines, lost

    def add_positions(self, at: Array, streams: dict[str, tuple[Array, Array]]) -> None:
        """Add a column for each stream of (times, values), interpolated at the rows' times `at`."""
        between = np.concatenate([at, *(times for times, _ in streams.values())])
        between = np.unique(between[(between >= at[0]) & (between <= at[-1])])
        self.finer = Finer(np.interp(between, at, np.arange(len(at))), {})
        for name, stream in streams.items():
            self.finer.values[len(self.names)] = np.interp(between, *stream)
            self.names.append(name)
            self._values.append(np.interp(at, *stream))

    def read(self, numbers: Iterable[int], texts: Iterable[int], clock: int | None) -> Job[Columns]:
        yield Progress("Reading", 1.0)
        values = {index: self._values[index] for index in numbers}
        return Columns(values, self._lines, lost=self._lost)

    def is_blank(self, index: int) -> bool:
        return bool(np.isnan(self._values[index]).all())


def as_floats(values: Array) -> Array:
    """The values as floats, with NaN for all that are not finite."""
    with np.errstate(invalid="ignore"):
        floats = values.astype(float)
    floats[~np.isfinite(floats)] = np.nan
    return floats


def in_step(times: Array, file_name: str) -> Array:
    """A mask of the records to keep: those whose time is in order with their neighbours'."""
    keep = ~np.isnan(times)
    if (np.diff(times[keep]) < 0).any():
        keep[keep] = _longest_rise(times[keep])
        if np.count_nonzero(~keep) > 3 + len(times) / 20:
            raise HabError(
                f'The clock of "{file_name}" runs backwards over {np.count_nonzero(~keep):,} '
                "records; it is damaged or holds several flights, so copy or split it again"
            )
    rows = np.flatnonzero(keep)
    while len(rows) > 10:
        steps = np.diff(times[rows])
        end = 0 if steps[0] > steps[-1] else -1
        if steps[end] <= max(steps.sum() - steps[end], _STRAY_STEPS * np.median(steps)):
            break
        keep[rows[end]] = False
        rows = np.delete(rows, end)
    return keep


def _longest_rise(times: Array) -> Array:
    """A mask of the longest run, not always adjacent, in which the times never fall."""
    ends: list[float] = []
    ranks = np.empty(len(times), int)
    for row, time in enumerate(times.tolist()):
        ranks[row] = rank = bisect_right(ends, time)
        ends[rank : rank + 1] = [time]
    keep, wanted = np.zeros(len(times), bool), len(ends) - 1
    for row, rank in zip(range(len(times) - 1, -1, -1), ranks[::-1].tolist(), strict=True):
        if rank == wanted:
            keep[row], wanted = True, wanted - 1
    return keep
