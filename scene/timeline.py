"""Move the user's own scene through time, and put it back as it was."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object, Scene

from ..core.channels import CHANNELS, rest_values
from ..core.rotations import Array
from .compat import present
from .rollback import is_deleted
from .targets import Target, view_layer, with_bones


def go_to(scene: Scene, frame: float) -> None:
    """Set the scene to a frame, which may be a fraction."""
    whole, camera = math.floor(frame), scene.camera
    scene.frame_set(whole, subframe=frame - whole)
    # Markers switch the camera after the frame is evaluated; a render switches it before.
    if scene.camera != camera:
        scene.update_tag()
        scene.frame_set(whole, subframe=frame - whole)


class SavedPose:
    """A copy of the transform channels of an object and of its bones, to put back later."""

    def __init__(self, obj: Object) -> None:
        self._obj, self._saved = obj, self._read(obj)

    def put_back(self) -> None:
        if is_deleted(self._obj):
            return
        targets: list[Target] = []
        for channel, now in self._read(self._obj).items():
            old = self._saved[channel]
            for row in np.flatnonzero((now != old).any(axis=1)).tolist():
                targets = targets or with_bones(self._obj)
                setattr(targets[row], channel, old[row].tolist())

    @staticmethod
    def _read(obj: Object) -> dict[str, Array]:
        bones, values = obj.pose.bones if obj.pose else (), {}
        for channel in CHANNELS:
            rows = values[channel] = np.empty(
                (1 + len(bones), len(rest_values(channel))), np.float32
            )
            rows[0] = getattr(obj, channel)[:]
            if len(bones):
                present(obj.pose).bones.foreach_get(channel, rows[1:].ravel())
        return values


@contextmanager
def unkeyed_poses_kept(objects: Iterable[Object], *, on_error_only: bool = False) -> Iterator[None]:
    """Put back what the user moved but did not key, which evaluating animation overwrites."""
    view_layer().update()
    saved = [SavedPose(obj) for obj in objects if obj.animation_data and not obj.library]
    try:
        yield
        if on_error_only:
            saved = []
    finally:
        if saved:
            view_layer().update()
            for pose in saved:
                pose.put_back()
            view_layer().update()


@contextmanager
def frame_kept(scene: Scene) -> Iterator[None]:
    """Put the scene's frame, active camera and unkeyed poses back afterwards."""
    frame, subframe, camera = scene.frame_current, scene.frame_subframe, scene.camera
    with unkeyed_poses_kept(scene.objects):
        try:
            yield
        finally:
            scene.frame_set(frame, subframe=subframe)
            if scene.camera != camera and not (camera and is_deleted(camera)):  # Markers switch it.
                scene.camera = camera
