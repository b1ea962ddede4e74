"""Move the user's own scene through time, and put it back as it was."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..core.jobs import Job, Progress
from .animation import CHANNELS
from .targets import bones_of


def go_to(scene: Any, frame: float) -> None:
    whole = math.floor(frame)
    scene.frame_set(whole, subframe=frame - whole)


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
        for channel in CHANNELS
    ]
    try:
        yield
    finally:
        view_layer.update()
        for target, channel, values in saved:
            if getattr(target, channel)[:] != values:
                setattr(target, channel, values)
        view_layer.update()


@contextmanager
def frame_kept(scene: Any) -> Iterator[None]:
    frame, subframe, camera = scene.frame_current, scene.frame_subframe, scene.camera
    with unkeyed_poses_kept(scene.objects):
        try:
            yield
        finally:
            scene.frame_set(frame, subframe=subframe)
            if scene.camera != camera:  # Markers switch it.
                scene.camera = camera


def run_up(scene: Any, last: float) -> Job[None]:
    """Play from the start, as simulations only advance one whole frame at a time."""
    holders = [scene.rigidbody_world, *(m for obj in scene.objects for m in obj.modifiers)]
    caches = [holder.point_cache for holder in holders if getattr(holder, "point_cache", None)]
    first = min([scene.frame_start, *(cache.frame_start for cache in caches)])
    frames = range(first, math.ceil(last) + 1)
    for done, frame in enumerate(frames):
        scene.frame_set(frame)
        yield Progress("Simulating", done / len(frames))
