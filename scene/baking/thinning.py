"""Turn sampled values into keys: one on each frame, or as few as a tolerance allows."""

from collections.abc import Callable
from math import radians

import numpy as np

from ...core.channels import channels_from_matrices, matrices_from_channels
from ...core.fitting import fit, fit_rotations
from ...core.frames import KEY_SPACING, Span
from ...core.pole_refinement import ValuesOf, refined_near_poles
from ...core.rotations import Array, lengths
from ...core.timing import SampleTimes
from ..animation import Keys, Rows, keys_from, linear_keys
from ..sampling import Source, world_matrices
from ..targets import Target, ancestors, parent_of
from .options import MAX_LINEAR_ERROR, BakeOptions

# The error allowed between frames where the keys must play as the old ones did.
MAX_SUBFRAME_ERROR = radians(0.01)
# A Bézier curve can stray a little further between the samples than on them.
_MARGIN = 0.85
# Linear angles stray nearly this far in any fast turn, so less is no sign of gimbal lock.
_MIN_POLE_ERROR = radians(0.04)
# Location and scale keys are only dropped where they add nothing.
_MAX_VALUE_ERROR = 1e-6


def rotation_keys(
    timing: SampleTimes,
    values: Array,
    rotations_of: Callable[[Array], Array],
    options: BakeOptions,
    allowance: float | Array | None = None,
    requested: Span | None = None,
    values_of: ValuesOf | None = None,
) -> tuple[list[Keys], Array]:
    """Return keys for each column of a rotation's values, and their error on each sample.

    `rotations_of` turns values into matrices, and `values_of` is its inverse if the values came
    from matrices. `allowance` is this rotation's share of the tolerance. Outside the `requested`
    frames, the keys follow the motion closely between frames too.
    """
    if _main_samples_suffice(timing, values, options, requested):
        return _on_main_samples(timing, values), np.zeros(len(values))
    on_frames = options.tolerance if allowance is None else allowance
    sampled = timing.frames
    if options.is_smooth:
        if values_of:
            max_error = max(options.tolerance / 2, _MIN_POLE_ERROR)
            timing, values = refined_near_poles(timing, values, rotations_of, values_of, max_error)
        on_frames = _MARGIN * np.interp(timing.frames, sampled, on_frames * np.ones(len(sampled)))
    between = np.maximum(on_frames, MAX_SUBFRAME_ERROR * (not options.tolerance))
    if not options.is_smooth:
        between = np.where(_is_requested(timing, requested), _linear_allowance(timing), between)
    fitted, error = fit_rotations(
        timing,
        values,
        rotations_of,
        np.where(timing.main, on_frames if options.tolerance else np.inf, between),
        required=None if options.tolerance else timing.main,
        smooth=options.is_smooth,
    )
    return list(map(keys_from, fitted)), error[np.searchsorted(timing.frames, sampled)]


def value_keys(
    timing: SampleTimes, values: Array, options: BakeOptions, requested: Span | None
) -> list[Keys]:
    """Return keys for each column of a location, a scale or a lens."""
    if _main_samples_suffice(timing, values, options, requested):
        return _on_main_samples(timing, values)
    between = np.where(_is_requested(timing, requested), np.inf, MAX_SUBFRAME_ERROR)
    fitted, _ = fit(
        timing,
        values,
        lambda played: lengths(played - values),
        np.where(timing.main, _MAX_VALUE_ERROR, between) * (1 + lengths(values)),
        required=None if options.tolerance else timing.main,
        smooth=options.is_smooth,
    )
    return list(map(keys_from, fitted))


def chain_lengths(targets: list[Target]) -> dict[Target, tuple[int, int]]:
    """Return for each target how many of the others are above it, and how many levels below."""
    below = dict.fromkeys(targets, 0)
    above = {target: [a for a in ancestors(target) if a in below] for target in targets}
    for parents in above.values():
        for levels, parent in enumerate(parents, start=1):
            below[parent] = max(below[parent], levels)
    return {target: (len(above[target]), below[target]) for target in targets}


class ChainThinner:
    """Makes keys for targets in parent-first order, so that their errors do not add up.

    Each gets a share of what its parents have left of the tolerance.
    """

    def __init__(
        self,
        targets: list[Target],
        source: Source,
        timing: SampleTimes,
        options: BakeOptions,
        requested: Span,
    ) -> None:
        self._source, self._timing, self._options, self._requested = (
            source,
            timing,
            options,
            requested,
        )
        self._lengths = chain_lengths(targets) if options.tolerance else {}
        self._inherited_errors: dict[Target, Array] = {}

    def keys(
        self, target: Target, prop: str, mode: str, values: Array, *, is_solved: bool
    ) -> list[Keys]:
        """Return keys for the values of one property of a target.

        `is_solved` says that the values were worked out from the pose, and not read from channels.
        """
        timing, options = self._timing, self._options
        if not prop.startswith("rotation"):
            return value_keys(timing, values, options, self._requested)

        def rotations_of(played: Array) -> Array:
            return matrices_from_channels(played, mode)

        def values_of(rotations: Array, _frames: Array, near: Array) -> Array:
            return channels_from_matrices(rotations, mode, near)

        def thinned(share: Array | None) -> tuple[list[Keys], Array]:
            inverse = values_of if is_solved else None
            return rotation_keys(
                timing, values, rotations_of, options, share, self._requested, inverse
            )

        if not options.tolerance:
            return thinned(None)[0]
        inherited = next(
            (self._inherited_errors[a] for a in ancestors(target) if a in self._inherited_errors),
            0.0,
        )
        levels_below, ratio = self._lengths[target][1], parent_scale_ratio(self._source, target)
        share = np.maximum(options.tolerance - inherited, 0) / (levels_below + 1) / ratio
        keys, error = thinned(share)
        if levels_below:
            self._inherited_errors[target] = inherited + np.minimum(error, share) * ratio
        return keys


def parent_scale_ratio(source: Source, target: Target) -> float:
    """Return how much a parent's uneven scale can magnify an error in the target's rotation."""
    if (parent := parent_of(target)) is None:
        return 1.0
    linear = world_matrices(source, parent)[:, :3, :3]
    sizes = np.linalg.svd(np.nan_to_num(linear[:: len(linear) // 64 + 1]), compute_uv=False)
    sizes = sizes[sizes[:, -1] > 1e-9 * sizes[:, 0]]
    return float((sizes[:, 0] / sizes[:, -1]).max(initial=1.0))


def _main_samples_suffice(
    timing: SampleTimes, values: Array, options: BakeOptions, requested: Span | None
) -> bool:
    """Whether a linear key on each main sample is sure to do, so that no fit is needed."""
    frames, main = timing.frames, timing.main
    if options.tolerance or options.is_smooth or main.all():
        return not (options.tolerance or options.is_smooth)
    if timing.jumps.any() or not (main[0] and main[-1] and _is_requested(timing, requested).all()):
        return False
    errors = [np.interp(frames, frames[main], curve[main]) - curve for curve in values.T]
    # No channel turns a rotation more than twice as far as it changes itself.
    return bool(2 * np.abs(errors).sum(axis=0).max() < MAX_LINEAR_ERROR)


def _on_main_samples(timing: SampleTimes, values: Array) -> list[Keys]:
    rows: Rows = slice(None) if timing.main.all() else timing.main
    return linear_keys(timing.frames[rows], values[rows])


def _is_requested(timing: SampleTimes, requested: Span | None) -> Array:
    first, last = requested or (-np.inf, np.inf)
    return (timing.frames >= first) & (timing.frames <= last)


def _linear_allowance(timing: SampleTimes) -> Array:
    """Return how far linear keys may stray on each sample between two main ones.

    A step of over a frame asks for few keys, so there is no limit there.
    """
    main = timing.frames[timing.main]
    gaps = np.diff(main, append=np.inf)[(np.cumsum(timing.main) - 1).clip(min=0)]
    return np.where(gaps > 1 + KEY_SPACING, np.inf, MAX_LINEAR_ERROR)
