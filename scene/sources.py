"""Read evaluated properties into arrays."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import bpy
import numpy as np

from ..core.rotations import Array
from .targets import Target, check_evaluated, owner_of, path_of

# Gives a property of a target on each frame: (frames, size), or (frames, 4, 4) rows first.
Source: TypeAlias = Callable[[Target, str], Array]
Request: TypeAlias = tuple[Target, str]


class Now:
    """A source of one frame: the scene as it stands, unkeyed changes included."""

    def __init__(self, targets: Iterable[Target], *, update: bool = True) -> None:
        context: Any = bpy.context
        # Drawing must not start an evaluation, and has no need to.
        self._depsgraph = (not update and context.view_layer.depsgraph) or (
            context.evaluated_depsgraph_get()
        )
        for target in targets:
            check_evaluated(target)

    def __call__(self, target: Target, prop: str) -> Array:
        return read_once(self._depsgraph, target, prop)


def read_once(depsgraph: Any, target: Target, prop: str) -> Array:
    values = np.empty((1, _size(prop)), np.float32)
    evaluated = owner_of(target).evaluated_get(depsgraph)
    evaluated.path_resolve(path_of(target, prop), False).foreach_get(values[0])
    return _shaped(values)


class Table:
    """Single-precision values, a row per frame, filled with as little Python as can be."""

    def __init__(self, requests: list[Request], rows: int) -> None:
        self.columns: dict[Request, slice] = {}
        width = 0
        for request in requests:
            self.columns[request] = slice(width, width := width + _size(request[1]))
        self._values = np.empty((rows, width), np.float32)
        self._row = np.empty(width, np.float32)
        cells = self._row.data  # A memoryview hands out its buffer faster than an array does.
        self._places = [
            (owner_of(target), path_of(target, prop), cells[at])
            for (target, prop), at in self.columns.items()
        ]

    def readers(self, depsgraph: Any) -> list[tuple[Any, Any]]:
        """These point into evaluated data, so get new ones after any other code has run."""
        return [
            (obj.evaluated_get(depsgraph).path_resolve(path, False).foreach_get, cells)
            for obj, path, cells in self._places
        ]

    def fill(self, row: int, readers: list[tuple[Any, Any]]) -> None:
        for read, cells in readers:
            read(cells)
        self._values[row] = self._row

    def get(self, target: Target, prop: str) -> Array:
        return _shaped(self._values[:, self.columns[target, prop]])


def _size(prop: str) -> int:
    if prop.startswith("matrix"):
        return 16
    return 4 if prop.endswith(("quaternion", "axis_angle")) else 3


def _shaped(values: Array) -> Array:
    values = values.astype(float, order="F")  # numpy is quickest along the frames.
    # Blender stores a matrix column by column.
    return values.reshape(-1, 4, 4).swapaxes(1, 2) if values.shape[1] == 16 else values


def requests_of(reads: Callable[[Source], object]) -> dict[Request, None]:
    """Rehearse on no frames at all, so that the needs cannot drift from the code that has them."""
    requests: dict[Request, None] = {}

    def note(target: Target, prop: str) -> Array:
        requests[target, prop] = None
        return _shaped(np.empty((0, _size(prop))))

    reads(note)
    return requests
