"""Read evaluated properties into arrays with a row for each frame."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Protocol, TypeAlias

import bpy
import numpy as np
from bpy.types import ID, Collection, Depsgraph

from ...core.channels import CHANNELS, rest_values
from ...core.rotations import Array
from ..targets import Target, check_evaluated, is_bone, owner_of, path_of, view_layer

# Gives a property of a target or a data-block on each frame: (frames, size), or (frames, 4, 4)
# rows first. Any path but that of a matrix or a channel leads to one number.
Source: TypeAlias = Callable[[Any, str], Array]
# A target or a data-block, and a path from it.
Request: TypeAlias = tuple[Any, str]

# Copies one property into a buffer.
_Reader: TypeAlias = Callable[[memoryview | Array], None]

_SIZES = {
    **dict.fromkeys(("matrix", "matrix_world", "matrix_local"), 16),
    **{f"{delta}{prop}": len(rest_values(prop)) for prop in CHANNELS for delta in ("", "delta_")},
}


class CurrentFrame:
    """A `Source` of one frame: the scene as it stands, unkeyed changes included.

    A draw function passes `update=False`.
    """

    def __init__(self, targets: Iterable[Target], *, update: bool = True) -> None:
        # Drawing must not start an evaluation, and has no need to.
        self._depsgraph = (not update and view_layer().depsgraph) or (
            bpy.context.evaluated_depsgraph_get()
        )
        for target in targets:
            check_evaluated(target)

    def __call__(self, target: Target, prop: str) -> Array:
        return read_once(self._depsgraph, target, prop)


def read_once(depsgraph: Depsgraph, target: Target, prop: str) -> Array:
    """One row with the property's value, as the depsgraph has it now."""
    values = np.empty((1, _SIZES.get(prop, 1)), np.float32)
    _reader(owner_of(target).evaluated_get(depsgraph), path_of(target, prop), prop)(values[0])
    return _shaped(values)


def number_for(value: float | str) -> float:
    """The value as a number. An enum's item gets one of its own, so that it fits in an array."""
    return zlib.crc32(value.encode()) % 2**20 if isinstance(value, str) else value


class SampleBuffer:
    """Single-precision values of some properties, a row a frame, read with few Python calls.

    `collection` is one that the depsgraph evaluates; its objects can be read in one call.
    """

    def __init__(
        self, requests: list[Request], rows: int, collection: Collection | None = None
    ) -> None:
        self.columns: dict[Request, slice] = {}
        spans, width = [], 0
        for holder, path, prop, members in _reads_for(requests, collection):
            start, size = width, _SIZES.get(prop, 1)
            for target in members:
                self.columns[target, prop] = slice(width, width := width + size)
            spans.append((holder, path, prop, slice(start, width)))
        self.values = np.empty((rows, width), np.float32)
        self._row = np.empty(width, np.float32)
        cells = self._row.data  # A memoryview hands out its buffer faster than an array does.
        self._parts: dict[ID, list[tuple[str, str, memoryview]]] = {}
        for holder, path, prop, at in spans:
            self._parts.setdefault(holder, []).append((path, prop, cells[at]))
        # A data-block's own matrices and channels stay in place for as long as its copy does.
        self._reusable = {
            holder for holder, parts in self._parts.items() if all(p in _SIZES for p, _, _ in parts)
        }
        self._copies: dict[ID, ID] = {}
        self._readers: dict[ID, list[tuple[_Reader, memoryview]]] = {}

    def point_at(self, evaluated: Callable[[ID], ID]) -> None:
        """Look up the evaluated data that `fill` reads. Do so again after other code has run."""
        for holder, parts in self._parts.items():
            copy = evaluated(holder)
            if copy is not self._copies.get(holder):
                self._readers[holder] = [(_reader(copy, path, p), at) for path, p, at in parts]
                if holder in self._reusable:
                    self._copies[holder] = copy

    def fill(self, row: int) -> None:
        """Store the values of the frame that was played last."""
        for readers in self._readers.values():
            for read, cells in readers:
                read(cells)
        self.values[row] = self._row


class Recording(Protocol):
    """A `Source` of several frames that can also give many matrices at once."""

    def __call__(self, target: Target | ID, prop: str, /) -> Array: ...

    def matrices(self, requests: Iterable[Request]) -> Array:
        """(frames, requests, 4, 4) as Blender has them: single precision, and columns first."""


class PlayedFrames:
    """A `Recording` of frames that Blender played. What cannot have moved was read just once."""

    def __init__(self, moving: SampleBuffer, still: SampleBuffer) -> None:
        self._moving, self._still = moving, still

    def __call__(self, target: Target | ID, prop: str) -> Array:
        if columns := self._moving.columns.get((target, prop)):
            return _shaped(self._moving.values[:, columns])
        values = _shaped(self._still.values[:, self._still.columns[target, prop]])
        return values.T.repeat(len(self._moving.values), axis=1).T

    def matrices(self, requests: Iterable[Request]) -> Array:
        values, runs = self._moving.values, list[slice]()
        for columns in map(self._moving.columns.__getitem__, requests):
            goes_on = runs and runs[-1].stop == columns.start
            runs.append(slice(runs.pop().start, columns.stop) if goes_on else columns)
        parts = [values[:, run] for run in runs]
        cells = parts[0] if len(parts) == 1 else np.concatenate([values[:, :0], *parts], axis=1)
        return cells.reshape(len(values), cells.shape[1] // 16, 4, 4)


def _reader(evaluated: ID, path: str, prop: str) -> _Reader:
    if prop in _SIZES:
        read = evaluated.path_resolve(path, False).foreach_get
        return read if path.endswith(prop) else partial(read, prop)
    resolve = evaluated.path_resolve

    def read_number(cells: Any) -> None:
        cells[0] = number_for(resolve(path))

    return read_number


def _reads_for(
    requests: list[Request], collection: Collection | None
) -> Iterator[tuple[ID, str, str, list[Any]]]:
    """Group the requests into (data-block, path, property, targets), one for each call to Blender.

    Where at least half of a rig or collection is wanted, all of it is read in one call.
    """
    groups: dict[tuple[ID | None, str, str], list[Any]] = {}
    for target, prop in requests:
        home = (owner_of(target), "pose.bones") if is_bone(target) else (collection, "objects")
        groups.setdefault((*home, prop) if prop in _SIZES else (None, "", prop), []).append(target)
    for (holder, path, prop), wanted in groups.items():
        members = list(holder.path_resolve(path)) if holder else []
        if holder and members and 2 * len(wanted) >= len(members):
            yield holder, path, prop, members
            wanted = list(set(wanted).difference(members))
        yield from ((owner_of(target), path_of(target, prop), prop, [target]) for target in wanted)


def _shaped(values: Array) -> Array:
    """The values in double precision, with each row of 16 as a 4x4 matrix, rows first."""
    values = values.astype(float, order="F")  # numpy is quickest along the frames.
    # Blender stores a matrix column by column.
    return values.reshape(-1, 4, 4).swapaxes(1, 2) if values.shape[1] == 16 else values


def requests_of(reads: Callable[[Source], object]) -> dict[Request, None]:
    """Every (target, property) that `reads` asks of a source, found by running it on no frames.

    So the code that uses the values is also what lists them, and the two cannot drift apart.
    """
    requests: dict[Request, None] = {}
    nothing = {size: _shaped(np.empty((0, size))) for size in (1, 3, 4, 16)}

    def note(target: Target, prop: str) -> Array:
        requests[target, prop] = None
        return nothing[_SIZES.get(prop, 1)]

    reads(note)
    return requests
