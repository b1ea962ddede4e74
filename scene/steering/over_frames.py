"""From angles on many frames to keys: the inverse of sampling."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import HabError
from ...core.frames import checked_frames, frame_text, key_frames
from ...core.jobs import Job
from ...core.rotations import Array
from ..baking import BakeOptions, OrientationTrack, SampledTrack, edit_rotations, key_tracks
from ..outcome import Outcome
from ..targets import Targets, checked_targets
from ..view import View


def write_frames(
    targets: Targets, frames: Iterable[float], angles: ArrayLike, view: View, options: BakeOptions
) -> Job[Outcome]:
    """Key the targets to read these angles: (targets, frames, 3), or (frames, 3) for all alike."""
    targets, outcome = checked_targets(targets), Outcome()
    if len(set(targets)) < len(targets):
        raise HabError("A target is given twice; give each once")
    given = checked_frames(frames, len(targets))
    values = _checked_angles(angles, len(targets), len(given))
    order = np.argsort(given, kind="stable")
    keyed = key_frames(given, len(targets))
    if len(keyed) < len(given):
        twice = given[order][np.argmin(np.diff(given[order]))]
        raise HabError(f"Frame {frame_text(twice)} is given twice; give each frame once")
    tracks = [
        OrientationTrack(target, view, keyed, view.rules.rotations(own[order]))
        for target, own in zip(targets, values, strict=True)
    ]
    yield from key_tracks(tracks, outcome, options, label="Write Frames")
    outcome.summary = f"Keyed {outcome.summary}"
    return outcome


def level_frames(
    targets: Targets, frames: Array, view: View, *, keep_attitude: bool
) -> Job[Outcome]:
    """Key the targets' bank to zero on these frames, and their attitude unless `keep_attitude`."""

    def levelled(track: SampledTrack) -> list[OrientationTrack]:
        return [track.with_rotations(view.rules.rotations(track.angles * (1, keep_attitude, 0)))]

    outcome = yield from edit_rotations("Level", targets, frames, view, levelled, BakeOptions())
    outcome.summary = f"Levelled {outcome.summary}"
    return outcome


def _checked_angles(angles: ArrayLike, targets: int, frames: int) -> Array:
    try:
        values = np.asarray(angles)
        is_real = values.dtype.kind in "fiu"
    except (TypeError, ValueError):
        is_real = False
    if not is_real:
        raise HabError("The angles are not an array of real numbers; give radians, in one shape")
    if values.shape not in ((targets, frames, 3), (frames, 3)):
        raise HabError(
            f"The angles have shape {values.shape}; give ({targets}, {frames}, 3) for these "
            f"targets and frames, or ({frames}, 3)"
        )
    if not np.isfinite(values).all():
        raise HabError("An angle is NaN or infinite; give finite numbers")
    return np.broadcast_to(values.astype(float), (targets, frames, 3))
