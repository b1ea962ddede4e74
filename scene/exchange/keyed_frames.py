"""The frames on which a target has transform keys."""

import math
from collections.abc import Mapping

import numpy as np
from bpy.types import FCurve, NlaStrip

from ...core.channels import rotation_property
from ...core.rotations import Array
from .. import compat
from ..animation import ANGLE_PROPS, Channel, Clip, is_driven, plays, read_keys, strips_of
from ..compat import present
from ..sampling import Take
from ..targets import Target, owner_of, path_of


def keyed_frames(take: Take) -> dict[Target, Array]:
    """For each target, the frames of the keys that play on its location, rotation and scale.

    The keys of NLA strips count where they fall on the timeline.
    """
    found = {}
    for clip, targets in take.targets_by_clip():
        obj = owner_of(targets[0])
        strips = [] if take.is_solo else list(strips_of(obj, playing_only=True))
        is_tweaked = strips and present(obj.animation_data).use_tweak_mode  # It edits a strip.
        curves = {} if is_tweaked else clip.curves()
        in_strips = [Clip(obj, strip.action, compat.slot_of(strip)).curves() for strip in strips]
        for target in targets:
            paths = _transform_paths(target)
            frames = [_frames_in(curves, paths)]
            frames += map(_on_timeline, strips, (_frames_in(own, paths) for own in in_strips))
            found[target] = np.unique(np.concatenate(frames).round(4))
    return found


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
