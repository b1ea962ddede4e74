"""Sample F-curves closely enough to fit new ones that play the same."""

from collections.abc import Iterable

import numpy as np
from bpy.types import FCurve

from ...core.fitting import fit
from ...core.frames import SEAM, Span, check_size
from ...core.rotations import Array
from ...core.timing import SampleTimes, divided, whole_frames
from ..animation import Keys, MotionProfile, keys_from, plays, read_keys, values_on

# Samples a frame, for smooth curves and for those with noise or bounces.
_SAMPLES_PER_FRAME, _DENSE_SAMPLES_PER_FRAME = 4, 32
# How far a copy of a curve may stray, on whole frames and between them.
_MAX_FRAME_ERROR, _MAX_SUBFRAME_ERROR = 1e-6, 2e-5


def motion_profile_of(curves: Iterable[FCurve | None]) -> MotionProfile:
    """Return the `MotionProfile` of those of these curves that play."""
    motion = MotionProfile()
    motion.add_curves(curve for curve in curves if curve and plays(curve))
    return motion


def key_times(curves: Iterable[FCurve]) -> Array:
    """Return the frames on which any of the curves has a key, in order."""
    frames = [read_keys(curve, ["co"])["co"][:, 0] for curve in curves]
    return np.unique(np.concatenate([[], *frames]))


def dense_sample_times(
    motion: MotionProfile, span: Span, keys: Array, avoid: Array | None = None
) -> SampleTimes:
    """Return times that are close enough together to copy the motion within a span.

    The main samples are the frames in `keys` and the whole frames. No others are put within the (n,
    2) spans of `avoid`.
    """
    parts = _DENSE_SAMPLES_PER_FRAME if motion.may_bend_within_frames else _SAMPLES_PER_FRAME
    frames = motion.frames_within(span)
    check_size(1, len(frames) * parts)
    ends = np.array(span if span[1] - span[0] > SEAM else span[:1], float)
    given = SampleTimes.plain(ends).with_more(keys).with_more(frames)
    main = given.with_more(np.concatenate([[], *motion.corners])).frames
    timing = motion.timing(main, avoids_flips=avoid is not None)
    counts = np.ceil(np.diff(main) * parts).clip(3, parts)
    return timing.with_more(divided(main[:-1], main[1:], counts), avoid)


def fitted_bezier_keys(timing: SampleTimes, values: Array, required: Array | None = None) -> Keys:
    """Fit Bézier keys to the values, to single precision on the main samples.

    `required` marks the samples that must get a key.
    """
    allowance = np.where(timing.main, _MAX_FRAME_ERROR, _MAX_SUBFRAME_ERROR) * np.maximum(
        1, np.abs(values) / 4
    )
    (fitted,), _ = fit(
        timing,
        values[:, None],
        lambda played: np.abs(played[:, 0] - values),
        allowance,
        required=required,
        smooth=True,
    )
    return keys_from(fitted)


def resampled_keys(curve: FCurve, span: Span, period: float = 0.0) -> Keys:
    """Return Bézier keys that play as the curve does within the span, modifiers and easing too.

    With a `period`, each repeat of a key gets a key.
    """
    keys = key_times([curve])
    if period:
        counts = whole_frames((span[0] - keys[-1]) / period, (span[1] - keys[0]) / period)
        keys = np.add.outer(counts * period, keys).ravel()
    timing = dense_sample_times(motion_profile_of([curve]), span, keys)
    return fitted_bezier_keys(timing, values_on(curve, timing.frames), np.isin(timing.frames, keys))
