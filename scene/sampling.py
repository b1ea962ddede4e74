"""Read evaluated properties, now or over many frames, without leaving a trace."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeAlias

import bpy
import numpy as np

from ..core.errors import HabError, listed
from ..core.jobs import Job, Progress
from ..core.rotations import Array
from .animation import animated_paths
from .isolation import Isolation
from .outcome import Outcome
from .targets import (
    Target,
    bones_of,
    check_evaluated,
    check_posed,
    current_scene,
    is_bone,
    owner_of,
    owners_of,
    path_of,
)

# Gives a property of a target on each frame: (frames, size), or (frames, 4, 4) rows first.
Source: TypeAlias = Callable[[Target, str], Array]
Request: TypeAlias = tuple[Target, str]

_CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
_SECONDS_BETWEEN_YIELDS = 0.05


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
        values = np.empty((1, _size(prop)), np.float32)
        _reader(self._depsgraph, target, prop)(values[0])
        return _shaped(values)


class Stage:
    """Plays frames, in an isolated scene where that is safe and in the real one otherwise.

    `watched` are sampled too, but may be hidden: they are only compared with themselves.
    """

    def __init__(
        self,
        targets: list[Target],
        outcome: Outcome,
        *,
        watched: Iterable[Target] = (),
        isolate: bool = True,
    ) -> None:
        _check_in_scene(targets)
        isolation = Isolation([*targets, *watched])
        self._isolation: Isolation | None = None
        try:
            self._needs_run_up = isolation.may_be_simulated()
            if isolate and isolation.is_faithful():
                self._isolation = isolation
                return
            if bpy.app.autoexec_fail and (names := isolation.python_driven()):
                outcome.warnings.append(
                    f"Scripts are off, so the Python drivers of {listed(names)} did not run"
                )
        finally:
            if self._isolation is None:
                isolation.remove()
        _check_always_evaluated(targets)

    def __enter__(self) -> "Stage":
        return self

    def __exit__(self, *_: object) -> None:
        if self._isolation:
            self._isolation.remove()

    @property
    def is_isolated(self) -> bool:
        return self._isolation is not None

    def record(
        self, frames: Array, reads: Callable[[Source], object], label: str = "Sampling"
    ) -> Job[Source]:
        """One pass over the frames, keeping all that `reads` asks of a source."""
        requests = _requests_of(reads)
        with ExitStack() as stack:
            if self._isolation:
                scene, depsgraph = self._isolation.scene, self._isolation.depsgraph
                still = _unanimated(requests)
            else:
                scene, depsgraph = current_scene(), bpy.context.evaluated_depsgraph_get()
                still = []
                stack.enter_context(_frame_kept(scene))
                if self._needs_run_up:
                    yield from _run_up(scene, frames.max())
            moving = _Table(list(requests.keys() - set(still)), len(frames))
            readers, deadline = None, time.monotonic() + _SECONDS_BETWEEN_YIELDS
            for row, frame in enumerate(frames.tolist()):
                whole = math.floor(frame)
                scene.frame_set(whole, subframe=frame - whole)
                # Readers point into evaluated data, which any other code may have had rebuilt.
                if readers is None or not self._isolation:
                    readers = moving.readers(depsgraph)
                moving.fill(row, readers)
                if time.monotonic() > deadline:
                    yield Progress(label, row / len(frames))
                    readers, deadline = None, time.monotonic() + _SECONDS_BETWEEN_YIELDS
            fixed = _Table(still, 1)
            fixed.fill(0, fixed.readers(depsgraph))

        def source(target: Target, prop: str) -> Array:
            if (target, prop) in moving.columns:
                return moving.get(target, prop)
            return np.broadcast_to(fixed.get(target, prop), (len(frames), _size(prop)))

        return source


@contextmanager
def unkeyed_poses_kept(objects: Iterable[Any]) -> Iterator[None]:
    """Put back what the user moved but did not key, which evaluating animation overwrites."""
    view_layer: Any = bpy.context.view_layer
    view_layer.update()
    saved = [
        (target, channel, getattr(target, channel)[:])
        for obj in objects
        if obj.animation_data and not obj.library
        for target in (obj, *bones_of(obj))
        for channel in _CHANNELS
    ]
    try:
        yield
    finally:
        view_layer.update()
        for target, channel, values in saved:
            if getattr(target, channel)[:] != values:
                setattr(target, channel, values)
        view_layer.update()


class _Table:
    """Single-precision values, a row per frame, filled with as little Python as can be."""

    def __init__(self, requests: list[Request], rows: int) -> None:
        self.columns: dict[Request, slice] = {}
        width = 0
        for request in requests:
            self.columns[request] = slice(width, width := width + _size(request[1]))
        self._values = np.empty((rows, width), np.float32)
        self._row = np.empty(width, np.float32)

    def readers(self, depsgraph: Any) -> list[tuple[Any, Any]]:
        cells = self._row.data  # A memoryview hands out its buffer faster than an array does.
        return [(_reader(depsgraph, *request), cells[at]) for request, at in self.columns.items()]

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
    values = values.astype(float)
    # Blender stores a matrix column by column.
    return values.reshape(-1, 4, 4).swapaxes(1, 2) if values.shape[1] == 16 else values


def _reader(depsgraph: Any, target: Target, prop: str) -> Any:
    evaluated = owner_of(target).evaluated_get(depsgraph)
    if is_bone(target):
        evaluated = evaluated.pose.bones[target.name]
    return evaluated.path_resolve(prop, False).foreach_get


def _requests_of(reads: Callable[[Source], object]) -> dict[Request, None]:
    """Rehearse on no frames at all, so that the needs cannot drift from the code that has them."""
    requests: dict[Request, None] = {}

    def note(target: Target, prop: str) -> Array:
        requests[target, prop] = None
        return _shaped(np.empty((0, _size(prop))))

    reads(note)
    return requests


def _unanimated(requests: Iterable[Request]) -> list[Request]:
    channels = [request for request in requests if not request[1].startswith("matrix")]
    paths = {obj: animated_paths(obj) for obj in owners_of(target for target, _ in channels)}
    return [(t, prop) for t, prop in channels if path_of(t, prop) not in paths[owner_of(t)]]


def _check_in_scene(targets: list[Target]) -> None:
    in_scene = set(current_scene().objects)
    for target in targets:
        check_posed(target)
        if owner_of(target) not in in_scene:
            raise HabError(f'"{owner_of(target).name}" is not in this scene; link it here first')


def _check_always_evaluated(targets: list[Target]) -> None:
    bpy.context.evaluated_depsgraph_get()
    for obj in owners_of(targets):
        check_evaluated(obj)
        if "hide_viewport" in animated_paths(obj):
            raise HabError(
                f'"{obj.name}" has animated visibility, and Blender does not move it while it is '
                "hidden; remove the animation of Show in Viewports"
            )


@contextmanager
def _frame_kept(scene: Any) -> Iterator[None]:
    frame, subframe, camera = scene.frame_current, scene.frame_subframe, scene.camera
    with unkeyed_poses_kept(scene.objects):
        try:
            yield
        finally:
            scene.frame_set(frame, subframe=subframe)
            if scene.camera != camera:  # Markers switch it.
                scene.camera = camera


def _run_up(scene: Any, last: float) -> Job[None]:
    """Play from the start, as simulations only advance one whole frame at a time."""
    holders = [scene.rigidbody_world, *(m for obj in scene.objects for m in obj.modifiers)]
    caches = [holder.point_cache for holder in holders if getattr(holder, "point_cache", None)]
    first = min([scene.frame_start, *(cache.frame_start for cache in caches)])
    frames = range(first, math.ceil(last) + 1)
    for done, frame in enumerate(frames):
        scene.frame_set(frame)
        yield Progress("Simulating", done / len(frames))
