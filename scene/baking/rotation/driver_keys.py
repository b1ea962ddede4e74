"""Sample driven channels, and make curves that play as their drivers did."""

from collections.abc import Iterable, Sequence

import numpy as np

from ....core.channels import CHANNELS
from ....core.frames import Span, hull, span_text
from ....core.jobs import Job
from ....core.rotations import Array
from ...animation import Curve, Keys, MotionProfile, constant_keys, keyed_span, set_end_slopes
from ...keying import dense_sample_times, fitted_bezier_keys
from ...outcome import Outcome
from ...sampling import Sampler, Source, Take
from ...targets import Target, quoted, shot_range

# Frames from either end, on which to see whether an endless motion goes on in a straight line.
_FAR_FRAMES = np.array([-1000.0, -377.0, 377.0, 1000.0])


def curves_from_drivers(
    sampler: Sampler,
    take: Take,
    motion: MotionProfile,
    requested: Span | None,
    channels: Sequence[tuple[Target, str, int]],
    outcome: Outcome,
) -> Job[list[Curve]]:
    """Return a curve for each driven channel, over the whole of a take that is playing."""

    def reads(source: Source) -> list[Array]:
        return [source(target, prop)[:, index] for target, prop, index in channels]

    own = keyed_span(curve for clip in take.clips.values() for curve in clip.curves().values())
    span = hull(motion.extent(shot_range()), requested, own, None if own or requested else (1, 1))
    timing = dense_sample_times(motion, span, np.empty(0))
    source = yield from sampler.record(timing.frames, reads)
    far = None
    if motion.is_endless and sampler.uses_temporary_scene:
        far = reads((yield from sampler.record(_FAR_FRAMES + np.repeat(span, 2), reads)))
    curves = []
    for number, ((target, prop, _), values) in enumerate(zip(channels, reads(source), strict=True)):
        is_switch = prop not in CHANNELS
        keys = _stepped(timing.frames, values) if is_switch else fitted_bezier_keys(timing, values)
        curve = Curve(keys)
        if motion.is_endless and not (far and _extrapolate(curve, far[number])):
            outcome.note(
                f"Keyed the drivers of {quoted(target)} on frames {span_text(*span)}; "
                "their values hold beyond those"
            )
        curves.append(curve)
    return curves


def _stepped(frames: Array, values: Array) -> Keys:
    """Return a Constant key for each change of the values."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan))
    keys = constant_keys(frames[changes], 0.0)
    keys["co"][:, 1] = values[changes]
    return keys


def _extrapolate(curve: Curve, far: Iterable[float]) -> bool:
    """Give the curve the extrapolation that matches the values sampled far beyond its ends.

    Returns False if they lie on no straight lines.
    """
    rises = np.fromiter(far, float) - np.repeat(curve.values[[0, -1]], 2)
    slopes = (rises / _FAR_FRAMES).reshape(2, 2)
    if not np.allclose(slopes[:, 0], slopes[:, 1], rtol=1e-5, atol=1e-8):
        return False
    if rises.any() and "handle_left" in curve.keys:
        curve.settings["extrapolation"] = "LINEAR"
        set_end_slopes(curve.keys, slopes[0, 0], slopes[1, 1])
    return True
