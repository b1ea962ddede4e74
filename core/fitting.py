"""Fit few keys, linear or Bézier, so that the error on every sample is within an allowance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .errors import HabError
from .rotations import Array, angle_between
from .timing import SampleTimes

INTERPOLATIONS = ("LINEAR", "BEZIER")

# Takes the values that the keys would play, and gives the error on each sample.
Error = Callable[[Array], Array]

# A long oscillation can give up one key a round. Later rounds split near the middle instead.
_EXACT_ROUNDS = 16
# How hard a handle is pulled to the sampled slope, where few samples hold it.
_SLOPE_WEIGHT = 1e-5
# Values closer than this are the same, and a moving curve must jump by more than the second.
_SAME, _MIN_JUMP = 2e-6, 1e-3


class Fitted(NamedTuple):
    """The keys that were fitted to one curve."""

    frames: Array
    values: Array
    held: Array | None = None
    """Marks the keys with Constant interpolation."""
    slopes: Array | None = None
    """(keys, 2), into and out of each key, for handles a third of the way to its neighbours."""

    def played_on(self, frames: Array) -> Array:
        """Return what Blender would play, on frames between the first key and the last."""
        at = (np.searchsorted(self.frames, frames, "right") - 1).clip(0, len(self.frames) - 2)
        length, rise = np.diff(self.frames)[at], np.diff(self.values)[at]
        share = (frames - self.frames[at]) / length
        change = rise * share
        if self.slopes is not None:
            leaving, arriving = (
                self.slopes[at, 1] * length - rise,
                self.slopes[at + 1, 0] * length - rise,
            )
            change += share * (1 - share) * (leaving * (1 - share) - arriving * share)
        return self.values[at] + (change if self.held is None else change * ~self.held[at])


def checked_tolerance(tolerance: float) -> float:
    """Return the tolerance as a float. Refuses all but a finite number of zero or more."""
    try:
        if 0 <= tolerance < np.inf:
            return float(tolerance)
    except (TypeError, ValueError):
        pass
    raise HabError(f"The tolerance is {tolerance!r}; give an angle of zero or more")


def fit_rotations(
    timing: SampleTimes,
    values: Array,
    rotations_of: Callable[[Array], Array],
    allowance: float | Array,
    *,
    required: Array | None = None,
    smooth: bool = False,
) -> tuple[list[Fitted], Array]:
    """Run `fit` on the curves of one rotation, with the angle between poses as the error."""
    true = rotations_of(values)
    # Blender stores and interpolates keys in single precision.
    rounding = 4 * float(np.finfo(np.float32).eps) * (1 + np.abs(values).max())
    return fit(
        timing,
        values,
        lambda played: angle_between(rotations_of(played), true),
        np.maximum(allowance - rounding, np.minimum(allowance, rounding) / 2 + 1e-12),
        required=required,
        smooth=smooth,
    )


def fit(
    timing: SampleTimes,
    values: Array,
    error_of: Error,
    allowance: float | Array,
    *,
    required: Array | None = None,
    smooth: bool = False,
) -> tuple[list[Fitted], Array]:
    """Return keys for each column of the values, and the error that they leave on each sample.

    Each curve keeps its own keys, so a still one stays at two beside a busy one. Every curve gets a
    key on the `required` samples, and on others between the main ones only as a last resort.
    """
    curves = [_Curve(timing, column, required, smooth) for column in values.T]
    played = np.column_stack([curve.played() for curve in curves])
    rounds = 0
    while (failing := error_of(played) > allowance).any():
        deviation = np.abs(played - values)
        failing &= deviation.any(axis=1)
        worst_curves = deviation.argmax(axis=1)
        to_middle = smooth or rounds >= _EXACT_ROUNDS
        for index in np.unique(worst_curves[failing]):
            curves[index].split(deviation[:, index], failing & (worst_curves == index), to_middle)
            played[:, index] = curves[index].played()
        if not failing.any():
            break
        rounds += 1
    # Later keys make some earlier ones needless. Trying every other key keeps the trials apart.
    for offset in (1, 2, 1):
        for index, curve in enumerate(curves):
            keys = np.flatnonzero(curve.keep)
            trial = np.arange(offset, len(keys) - 1, 2)
            trial = trial[~curve.fixed[keys[trial]]]
            if len(trial):
                curve.keep[keys[trial]] = False
                played[:, index] = curve.played()
                failures = np.cumsum(error_of(played) > allowance)
                needed = failures[keys[trial + 1]] > failures[keys[trial - 1]]
                curve.keep[keys[trial[needed]]] = True
                played[:, index] = curve.played()
    return [curve.fitted() for curve in curves], error_of(played)


class _Curve:
    """One curve during a fit. `keep` marks the samples that are keys, `fixed` those that stay."""

    def __init__(
        self, timing: SampleTimes, values: Array, required: Array | None, smooth: bool
    ) -> None:
        self._timing, self._frames, self._values = timing, timing.frames, values
        self._smooth = smooth
        self._required = np.zeros(len(values), bool) if required is None else required.copy()
        self._required[[0, -1]] = True
        self._slopes = np.diff(values) / np.diff(self._frames)
        self._jumps = self._find_jumps()
        self.fixed = self._required | self._jumps | np.roll(self._jumps, 1)
        self.keep = self.fixed.copy()
        if smooth and len(values) > 1:
            # A key that had to be there may be a corner. Elsewhere both sides tell the slope.
            through, sides = np.gradient(values, self._frames), np.pad(self._slopes, 1, "edge")
            self._arriving = np.where(self.fixed, sides[:-1], through)
            self._leaving = np.where(self.fixed, sides[1:], through)

    def played(self) -> Array:
        """Return the values that the present keys give on each sample."""
        frames, keep = self._frames, self.keep
        straight = np.interp(frames, frames[keep], self._values[keep])
        if not self._smooth or keep.all():
            return straight
        return np.where(keep, self._values, straight + self._cubic_terms(straight)[0])

    def split(self, deviation: Array, failing: Array, to_middle: bool) -> None:
        """Add a key where the curve strays furthest, in each segment with a failing sample."""
        starts = np.flatnonzero(self.keep)
        segment = np.cumsum(self.keep) - 1
        if to_middle:
            index = np.arange(len(segment))
            ends = starts[np.minimum(segment + 1, len(starts) - 1)]
            deviation = deviation * (index - starts[segment]) * (ends - index)
        is_main = self._timing.main & ~self.keep
        has_main = np.logical_or.reduceat(is_main, starts)[segment]
        score = np.where(np.where(has_main, is_main, ~self.keep), deviation, -1.0)
        is_worst = (score == np.maximum.reduceat(score, starts)[segment]) & (score >= 0)
        worst = np.flatnonzero(is_worst & np.logical_or.reduceat(failing, starts)[segment])
        self.keep[worst[np.diff(segment[worst], prepend=-1) > 0]] = True

    def fitted(self) -> Fitted:
        """Return the present keys, with their slopes and steps."""
        frames, values, keys = self._frames, self._values, np.flatnonzero(self.keep)
        slopes = None
        if self._smooth:
            slopes = np.zeros((len(keys), 2))
            if len(keys) > 1:
                _, leaving, arriving = self._cubic_terms(
                    np.interp(frames, frames[keys], values[keys])
                )
                rise, length = np.diff(values[keys]), np.diff(frames[keys])
                slopes[:-1, 1], slopes[1:, 0] = (
                    (rise + leaving) / length,
                    (rise + arriving) / length,
                )
        if not self._timing.jumps.any():
            return Fitted(frames[keys], values[keys], None, slopes)
        # A key that only marks the end of a hold is needless, as a step holds by itself.
        movement = np.cumsum(np.abs(np.diff(values, prepend=values[0])) > _SAME)
        ends_hold = movement[keys] == np.roll(movement[keys], 1)
        needless = self._jumps[keys] & ends_hold & ~self._required[keys]
        keys = keys[~needless]
        last = keys[1:] - 1
        held = self._timing.jumps[last] & (movement[last] == movement[keys[:-1]])
        held &= self._jumps[last] | (movement[last + 1] == movement[last])
        return Fitted(
            frames[keys],
            values[keys],
            np.append(held, held[-1:] if len(held) else False),
            None if slopes is None else slopes[~needless],
        )

    def _find_jumps(self) -> Array:
        """Mark the gaps where the value may jump, and does change faster than beside them."""
        may_jump = self._timing.jumps[:-1]
        speeds = np.pad(np.where(may_jump, 0.0, np.abs(self._slopes)), 2)
        # Such gaps can come in pairs, on either side of a frame.
        before = np.where(np.roll(may_jump, 1), speeds[:-4], speeds[1:-3])
        after = np.where(np.roll(may_jump, -1), speeds[4:], speeds[3:-1])
        least = 3 * np.maximum(before, after) * np.diff(self._frames)
        least += np.where(before > _SAME, _MIN_JUMP, _SAME * (1 + np.abs(self._values[1:])))
        return np.append(may_jump & (np.abs(np.diff(self._values)) > least), False)

    def _cubic_terms(self, straight: Array) -> tuple[Array, Array, Array]:
        """The cubic that each segment adds to its chord, by least squares.

        Returns it on each sample, and for each segment its slope at either end, per whole segment.
        """
        keys = np.flatnonzero(self.keep)
        starts = keys[:-1]
        segment = np.minimum(np.cumsum(self.keep) - 1, len(starts) - 1)
        length, rise = np.diff(self._frames[keys]), np.diff(self._values[keys])
        share = (self._frames - self._frames[starts][segment]) / length[segment]
        first, second = share * (1 - share) ** 2, share**2 * (share - 1)
        rest = self._values - straight
        products = np.array([first**2, first * second, second**2, first * rest, second * rest])
        aa, ab, bb, ar, br = np.add.reduceat(products, starts, axis=1)
        aa, bb = aa + _SLOPE_WEIGHT, bb + _SLOPE_WEIGHT
        ar = ar + _SLOPE_WEIGHT * (self._leaving[starts] * length - rise)
        br = br + _SLOPE_WEIGHT * (self._arriving[keys[1:]] * length - rise)
        determinant = aa * bb - ab**2
        leaving, arriving = (ar * bb - br * ab) / determinant, (br * aa - ar * ab) / determinant
        return first * leaving[segment] + second * arriving[segment], leaving, arriving
