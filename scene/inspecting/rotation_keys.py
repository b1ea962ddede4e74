"""Inspect a target's own rotation keys: how near they come to gimbal lock, and where they flip."""

import numpy as np
from bpy.types import FCurve

from ...core import gimbal
from ...core.channels import EULER_ORDERS, matrices_from_channels, rotation_property
from ...core.jobs import Job, Progress
from ...core.rotations import Array
from ...core.timing import whole_frames
from ..animation import (
    CONSTANT,
    ActionOwners,
    Channel,
    keyed_span,
    plays,
    read_keys,
    value_at,
    values_on,
)
from ..baking import channels_of
from ..keying import key_times
from ..targets import Target, owner_of, owners_of, path_of


def keyed_clearances(targets: list[Target]) -> Job[dict[Target, dict[str, float]]]:
    """Return how near each Euler order would bring each target's keys to lock, in any action."""
    action_owners, clearances = ActionOwners(owners_of(targets)), {}
    clips = {
        obj: [(c, c.curves()) for c in action_owners.clips(obj, of_constraints=True)]
        for obj in owners_of(targets)
    }
    for done, target in enumerate(targets):
        obj, mode = owner_of(target), target.rotation_mode
        standing, channels = value_at(target, rotation_property(mode)), _channels(target)
        unkeyed, values = [action_owners.unkeyed_value(obj, channel) for channel in channels], []
        for clip, own in clips[obj]:
            curves = [own.get(channel) for channel in channels]
            if span := keyed_span(curves):
                frames = np.union1d(whole_frames(*span, 2), span)
                values.append(_values(curves, standing if clip.is_active else unkeyed, frames))
        rotations = matrices_from_channels(np.vstack(values or [standing]), mode)
        clearances[target] = gimbal.clearances(rotations)
        yield Progress("Scanning", done / len(targets))
    return clearances


def _channels(target: Target) -> list[Channel]:
    channels = channels_of(rotation_property(target.rotation_mode))
    return [(path_of(target, prop), index) for prop, index in channels]


def _values(curves: list[FCurve | None], stills: list[float], frames: Array) -> Array:
    """Evaluate the curves on the frames. A channel whose curve does not play keeps its still."""
    return np.column_stack(
        [
            values_on(curve, frames) if curve and plays(curve) else np.full(len(frames), still)
            for curve, still in zip(curves, stills, strict=True)
        ]
    )


def flipped_keys(target: Target, own: dict[Channel, FCurve], frames: Array) -> list[float]:
    """Return the frames, within these, of keys that go a longer way than the pose needs."""
    mode = target.rotation_mode
    curves = [own.get(channel) for channel in _channels(target)]
    playing = [curve for curve in curves if curve and plays(curve)]
    keyed = key_times(playing)
    if len(keyed) < 2 or mode == "AXIS_ANGLE":
        return []
    values = _values(curves, value_at(target, rotation_property(mode)), keyed)
    if mode in EULER_ORDERS:
        flips = gimbal.flipped_frames(keyed, values, mode)
    else:
        flips = gimbal.sign_flips(keyed, values)
    # A step goes nowhere on its way, so it cannot go the long way round.
    keys = [read_keys(curve, ("co", "interpolation")) for curve in playing] if flips else []
    stepped = {
        f for k in keys for f in k["co"][1:, 0][k["interpolation"][:-1] == CONSTANT].tolist()
    }
    return [frame for frame in flips if frames[0] <= frame <= frames[-1] and frame not in stepped]
