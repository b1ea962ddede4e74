"""Angles to Rotation: turn the targets' angle curves into rotation keys."""

from collections.abc import Iterable

import numpy as np

from ....core.errors import HabError, counted
from ....core.frames import KEY_SPACING, key_frames, span_text
from ....core.jobs import Job
from ....core.rotations import Array
from ...animation import (
    ANGLE_NAMES,
    ANGLE_PROPS,
    MotionProfile,
    angle_curves,
    animated_paths,
    is_driven,
    keyed_span,
    plays,
)
from ...outcome import Outcome
from ...sampling import Sampler
from ...targets import (
    Target,
    Targets,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    path_of,
    quoted,
)
from ...view import baked_view, has_baked_view
from ..options import BakeOptions
from .bake import bake_rotation
from .track_keying import key_tracks
from .tracks import OrientationTrack


def rotation_from_angles(targets: Targets, frames: Iterable[float]) -> Job[Outcome]:
    """Key each target's rotation so that it reads what its angle properties play."""
    targets = distinct_targets(targets)
    keyed, outcome = key_frames(frames, len(targets)), Outcome()
    if all(map(is_driven, targets)):  # Their rotation is what their angles say already.
        return (yield from bake_rotation(targets, keyed, BakeOptions()))
    animated = {obj: animated_paths(obj) for obj in owners_of(targets)}
    covered = {t: _frames_covered(t, keyed, animated[owner_of(t)]) for t in targets}
    values = [
        (t, p)
        for t in targets
        for name, p in zip(ANGLE_NAMES, ANGLE_PROPS, strict=True)
        if t.get(name) is not None
    ]
    # The angles are taken as they play, so that drivers and strips count.
    with Sampler(targets, outcome, values=values) as sampler:
        timings = {}
        for target, own in covered.items():
            motion = MotionProfile()
            motion.add_curves(filter(plays, angle_curves(target)), np.diff(own).max(initial=0.0))
            timings[target] = motion.timing(own)
        sampled = np.unique(np.concatenate([timing.frames for timing in timings.values()]))
        source = yield from sampler.record(
            sampled, lambda source: [source(*value) for value in values]
        )
    tracks = []
    for target, timing in timings.items():
        angles, view = np.zeros((len(sampled), 3)), baked_view(target)
        for index, (name, prop) in enumerate(zip(ANGLE_NAMES, ANGLE_PROPS, strict=True)):
            if target.get(name) is not None:
                angles[:, index] = source(target, prop)[:, 0]
        rotations = view.rules.rotations(angles[np.searchsorted(sampled, timing.frames)])
        tracks.append(OrientationTrack(target, view, timing.frames, rotations, timing=timing))
    yield from key_tracks(tracks, outcome, label="Angles to Rotation")
    outcome.summary = (
        f"Turned the angles of {described(targets)} into {counted(outcome.keys, 'rotation key')}"
    )
    return outcome


def _frames_covered(target: Target, frames: Array, animated: set[str]) -> Array:
    """Return those of the frames on which the target's angle curves say anything."""
    if not has_baked_view(target) or animated.isdisjoint(path_of(target, p) for p in ANGLE_PROPS):
        raise HabError(f"{quoted(target)} has no angle curves; bake or key its angles first")
    curves = angle_curves(target)
    span = keyed_span(curves)
    # The curves say nothing of the motion outside their keys, unless they are made to go on.
    if span is None or any(c and (c.modifiers or c.extrapolation == "LINEAR") for c in curves):
        return frames
    frames = frames[(frames >= span[0] - KEY_SPACING) & (frames <= span[1] + KEY_SPACING)]
    if not len(frames):
        raise HabError(
            f"The angles of {quoted(target)} are keyed on frames {span_text(*span)}; "
            "give a range within those"
        )
    return frames
