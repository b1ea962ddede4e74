"""Which camera the timeline's markers make live on each frame."""

import numpy as np
from bpy.types import Object

from ...core.continuity import last_good_indices
from ...core.errors import HabError
from ...core.jobs import Job
from ...core.rotations import Array
from ..animation import animated_paths
from ..outcome import Outcome
from ..sampling import Sampler
from ..targets import current_scene, time_stretch
from .keyed_frames import frames_keyed_on


def camera_markers() -> list[tuple[int, Object]]:
    """(frame, camera) for each marker that has a camera, in the scene's own order."""
    return [(m.frame, m.camera) for m in current_scene().timeline_markers if m.camera]


def possible_cuts() -> Array:
    """The first whole frames after each marker, and after each key that hides a marker's camera."""
    markers = camera_markers()
    frames = [np.array([frame * time_stretch() for frame, _ in markers])]
    frames += [frames_keyed_on(camera, {"hide_render"}) for camera in {c for _, c in markers}]
    return np.unique(np.ceil(np.concatenate(frames).round(4)))


def live_cameras(frames: Array) -> Job[list[Object]]:
    """The camera that a render uses on each of these rising frames.

    Blender takes the latest marker whose camera is enabled in renders on that frame, or before any
    such the earliest. Of the markers on one frame it takes the first.
    """
    scene, markers = current_scene(), camera_markers()[::-1]
    is_enabled = yield from _enabled_in_renders([camera for _, camera in markers], frames)
    key_frames = np.trunc((frames / time_stretch()).round(6))
    chosen = np.full(len(frames), -1)
    for index in sorted(range(len(markers)), key=lambda index: -markers[index][0]):
        chosen[is_enabled[markers[index][1]]] = index
    for index in sorted(range(len(markers)), key=lambda index: markers[index][0]):
        frame, camera = markers[index]
        chosen[is_enabled[camera] & (key_frames >= frame)] = index
    if (chosen >= 0).any():  # While no marker counts, the camera stays as it was.
        return [markers[index][1] for index in chosen[last_good_indices(chosen >= 0)].tolist()]
    if scene.camera is None:
        raise HabError(f'The scene "{scene.name}" has no active camera; set one, or add one')
    return [scene.camera] * len(frames)


def _enabled_in_renders(cameras: list[Object], frames: Array) -> Job[dict[Object, Array]]:
    found = {camera: np.broadcast_to(not camera.hide_render, len(frames)) for camera in cameras}
    if animated := [camera for camera in found if "hide_render" in animated_paths(camera)]:
        requests = [(camera, "hide_render") for camera in animated]
        with Sampler([], Outcome(), values=requests) as sampler:
            source = yield from sampler.record(frames, lambda s: [s(*r) for r in requests])
        found |= {camera: source(camera, "hide_render")[:, 0] == 0 for camera in animated}
    return found
