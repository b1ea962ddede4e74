"""The frames on which a target has transform keys, or a camera has lens keys."""

import math
from collections.abc import Mapping

import numpy as np
from bpy.types import ID, FCurve, NlaStrip

from ...core.channels import rotation_property
from ...core.rotations import Array
from .. import compat
from ..animation import (
    ANGLE_PROPS,
    Channel,
    Clip,
    active_clip,
    animation_data_of,
    is_driven,
    plays,
    read_keys,
    strips_of,
)
from ..sampling import Take
from ..targets import Target, path_of, time_stretch
from .cameras import LENS_PROPS, camera_data


def keyed_frames(take: Take, *, with_lens: bool) -> dict[Target, Array]:
    """For each target, the frames of the keys that play on its location, rotation and scale.

    Keys count where they fall on the timeline, after NLA strips and Time Stretching.
    """
    found = {}
    for clip, targets in take.targets_by_clip():
        keys = _PlayedKeys(clip, is_solo=take.is_solo)
        for target in targets:
            frames = keys.frames_of(_transform_paths(target))
            if with_lens and (camera := camera_data(target)):
                lens = frames_keyed_on(camera, set(LENS_PROPS))
                if take.is_solo:  # The lens has its own action, which may run on.
                    lens = lens[(lens >= take.frames.min()) & (lens <= take.frames.max())]
                frames = np.union1d(frames, lens)
            found[target] = frames
    return found


def frames_keyed_on(data_block: ID, paths: set[str]) -> Array:
    """The frames of the timeline on which these properties have keys."""
    return _PlayedKeys(active_clip(data_block), is_solo=False).frames_of(paths)


class _PlayedKeys:
    """The keys of a clip, and unless it plays by itself those of its owner's strips."""

    def __init__(self, clip: Clip, *, is_solo: bool) -> None:
        strips = [] if is_solo else list(strips_of(clip.owner, playing_only=True))
        is_tweaked = strips and compat.present(animation_data_of(clip.owner)).use_tweak_mode
        self._curves = {} if is_tweaked else clip.curves()  # A tweaked action is a strip's.
        self._strips = [(s, Clip(clip.owner, s.action, compat.slot_of(s)).curves()) for s in strips]

    def frames_of(self, paths: set[str]) -> Array:
        frames = [_frames_in(self._curves, paths)]
        frames += [_on_timeline(strip, _frames_in(own, paths)) for strip, own in self._strips]
        return np.unique((np.concatenate(frames).astype(float) * time_stretch()).round(4))


def _transform_paths(target: Target) -> set[str]:
    props = ["location", rotation_property(target.rotation_mode), "scale"]
    props += [f"delta_{prop}" for prop in props]
    return {path_of(target, prop) for prop in (*props, *ANGLE_PROPS * is_driven(target))}


def _frames_in(curves: Mapping[Channel, FCurve], paths: set[str]) -> Array:
    found = (curves.get((path, index)) for path in paths for index in range(4))
    keys = [read_keys(curve)["co"][:, 0] for curve in found if curve and plays(curve)]
    return np.concatenate([np.empty(0), *keys])


def _on_timeline(strip: NlaStrip, frames: Array) -> Array:
    """Where frames of a strip's action fall on the timeline, in each of its repeats."""
    start, end = strip.action_frame_start, strip.action_frame_end
    frames = frames[(frames >= start) & (frames <= end)]
    elapsed = end - frames if strip.use_reverse else frames - start
    repeats = np.arange(math.ceil(strip.repeat)) * (end - start)
    placed = strip.frame_start + np.add.outer(repeats, elapsed).ravel() * strip.scale
    return placed[placed <= strip.frame_end + 1e-3]
