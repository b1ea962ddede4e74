"""Scan for gimbal trouble, and find the Euler order that would avoid it."""

from collections.abc import Iterable
from math import pi
from typing import Any

import numpy as np
from bpy.types import FCurve

from ...core import gimbal
from ...core.channels import EULER_ORDERS, matrices_from_channels, rotation_property
from ...core.errors import HabError
from ...core.gimbal import GimbalReport
from ...core.jobs import Job, Progress
from ...core.rotations import Array, transposed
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
from ..baking import PoseSolver, channels_of
from ..checking import Influences
from ..keying import key_times
from ..outcome import Outcome
from ..sampling import (
    Sampler,
    Source,
    Take,
    angles_over_frames,
    delta_rotations,
    seen_matrices,
    takes_for,
)
from ..targets import Target, distinct_targets, owner_of, owners_of, path_of
from ..view import View


def scan(
    targets: Any,
    frames: Iterable[float] | None,
    view: View,
    margin: float,
    outcome: Outcome,
    actions: Any = None,
    step: float = 1.0,
) -> Job[dict[Target, GimbalReport]]:
    targets = distinct_targets(targets)
    takes = takes_for(targets, frames, actions, step)
    if not (isinstance(margin, int | float) and 0 <= margin <= pi / 2):
        raise HabError(f"The margin is {margin!r}; give radians, from 0 to pi/2")
    overridden = Influences(targets, takes[0].action_owners).overridden
    found: dict[Target, dict[str, GimbalReport]] = {}
    with Sampler([*targets, *view.references], outcome) as sampler:
        for take in takes:
            take.frames = np.unique(take.frames)

            def reads(source: Source, take: Take = take) -> None:
                for target in take.targets:
                    seen_matrices(source, target, view)
                    PoseSolver(source).rehearse(target, may_be_overridden=target in overridden)

            with sampler.playing(take):
                source = yield from sampler.record(take.frames, reads)
            curves = {obj: clip.curves() for obj, clip in take.clips.items()}
            for done, target in enumerate(take.targets):
                mode = target.rotation_mode
                defined, angles = angles_over_frames(
                    source, target, take.frames, view, outcome, continuous=False
                )
                pose = PoseSolver(source).pose(target, is_overridden=target in overridden)
                clearance = gimbal.clearances(
                    transposed(delta_rotations(source, target, mode)) @ pose.rotations
                )
                found.setdefault(target, {})[take.action.name if take.action else ""] = (
                    GimbalReport(
                        gimbal.near_pole_spans(take.frames[defined], angles[:, 1], margin),
                        clearance,
                        gimbal.safest_order(clearance, mode),
                        _flips(target, curves[owner_of(target)], take.frames),
                    )
                )
                yield Progress("Scanning", done / len(take.targets))
    return {t: own.get("") or gimbal.combined(own, t.rotation_mode) for t, own in found.items()}


def keyed_clearances(targets: list[Target]) -> Job[dict[Target, dict[str, float]]]:
    """Over all that a conversion takes: the targets' own keys, in every action."""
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


def _values(curves: list[Any], stills: list[float], frames: Array) -> Array:
    return np.column_stack(
        [
            values_on(curve, frames) if plays(curve) else np.full(len(frames), still)
            for curve, still in zip(curves, stills, strict=True)
        ]
    )


def _flips(target: Target, own: dict[Channel, FCurve], frames: Array) -> list[float]:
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
