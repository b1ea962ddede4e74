"""Smooth and differentiate values on uneven times, and never across a cut."""

from collections.abc import Callable, Iterator

import numpy as np

from ..rotations import Array, lengths

# A smoothing under this share of the usual time between samples changes nothing that shows.
_LEAST_SMOOTHING = 0.01
# This many moving averages in a row are within 6% of a Gaussian's peak.
_PASSES = 3


def eased(shares: Array) -> Array:
    """Go from 0 to 1 as the shares do, starting and ending at rest."""
    shares = np.clip(shares, 0.0, 1.0)
    return shares * shares * (3 - 2 * shares)


class Shots:
    """The times of a motion, divided at its cuts.

    Parameters
    ----------
    times : (n,) array
        Rising seconds, at any spacing.
    cuts : (n - 1,) bool array, optional
        The steps from one sample to the next that are no motion.
    is_cyclic : bool
        Whether the motion goes on from its last sample as it does from its first.
    """

    def __init__(self, times: Array, cuts: Array | None = None, is_cyclic: bool = False) -> None:
        self.times, self.gaps = times, np.diff(times)
        self.cuts = np.zeros(len(self.gaps), bool) if cuts is None else cuts
        self.is_cyclic = is_cyclic
        self.firsts = np.append(0, np.flatnonzero(self.cuts) + 1)
        self.lasts = np.append(self.firsts[1:], len(times)) - 1
        self.numbers = np.append(0, np.cumsum(self.cuts))
        """For each sample, which shot it is in."""

    def with_cuts(self, more: Array) -> "Shots":
        return Shots(self.times, self.cuts | more, self.is_cyclic)

    def only(self, rows: Array) -> "Shots":
        """Return the shots of the samples on these rising rows."""
        return Shots(self.times[rows], np.diff(self.numbers[rows]) > 0, self.is_cyclic)

    def rows_where(self, chosen: Array) -> Iterator[slice]:
        """Yield the rows of each shot that has a chosen sample."""
        for number in np.unique(self.numbers[chosen]):
            yield slice(self.firsts[number], self.lasts[number] + 1)

    def smoothed(self, values: Array, seconds: float, *, keeps_direction: bool = False) -> Array:
        """Smooth (n, k) values about as a Gaussian with this standard deviation does.

        Values that change at a steady rate stay as they are, to the ends of each shot. The cost
        does not depend on `seconds`. With `keeps_direction` the values are vectors, and a trend is
        not followed so far that it turns one round.
        """
        if not len(self.gaps) or seconds <= _LEAST_SMOOTHING * self.gaps.mean():
            return values
        if self.is_cyclic and self.cuts.any():
            return self._round_the_loop(
                values,
                lambda shots, more: shots.smoothed(more, seconds, keeps_direction=keeps_direction),
            )
        starts = self.times[self.firsts][self.numbers]
        durations = np.maximum(self.times[self.lasts][self.numbers] - starts, 1e-300)
        elapsed = self.times - starts
        if self.is_cyclic:
            first, last = values[0], values[-1]
        else:
            first, last = (
                self._fitted_at(ends, values, seconds, keeps_direction)[self.numbers]
                for ends in (self.firsts, self.lasts)
            )
        trend = first + (last - first) * (elapsed / durations)[:, None]
        rest = values - trend
        if self.is_cyclic:
            mean = self._integrals(rest)[-1] / durations[0]
            trend, rest = trend + mean, rest - mean
        # What is left repeats, or else goes on mirrored and negated. Its integral then repeats too.
        reaches = [
            (elapsed + reach) % durations
            if self.is_cyclic
            else np.abs((elapsed + reach + durations) % (2 * durations) - durations)
            for reach in (-seconds, seconds)
        ]
        before, after = (self._integrator(starts + reach) for reach in reaches)
        for _ in range(_PASSES):
            integrals = self._integrals(rest)
            rest = (after(rest, integrals) - before(rest, integrals)) / (2 * seconds)
        return trend + rest

    def rates(self, values: Array) -> Array:
        """Return how fast (n, k) values change on each sample, per second. Exact for a parabola.

        At the end of a shot, the rate stays within a half of that of the nearest step.
        """
        spans = np.where(self.cuts, 0.0, self.gaps)
        slopes = np.diff(values, axis=0) / self.gaps[:, None] * ~self.cuts[:, None]
        spans = np.pad(spans, 1, "wrap" if self.is_cyclic else "constant")
        slopes = np.pad(slopes, ((1, 1), (0, 0)), "wrap" if self.is_cyclic else "constant")
        before, after = spans[:-1, None], spans[1:, None]
        is_inner = (before > 0) & (after > 0)
        share = np.where(is_inner, before / np.maximum(before + after, 1e-300), after > 0)
        rates = slopes[:-1] + share * (slopes[1:] - slopes[:-1])
        for ends, inward in ((self.firsts, 1), (self.lasts, -1)):
            ends = ends[(self.lasts - self.firsts > 1) & ~is_inner[ends, 0]]
            rates[ends] += _within_half(rates[ends] - rates[ends + inward], rates[ends])
        return rates

    def _fitted_at(
        self, ends: Array, values: Array, seconds: float, keeps_direction: bool
    ) -> Array:
        """Return the value at one end of each shot, from a line fitted to the samples near it."""
        distances = np.abs(self.times - self.times[ends][self.numbers])[:, None]
        spans = np.pad(np.where(self.cuts, 0.0, self.gaps), 1)
        weights = (spans[:-1] + spans[1:] + 1e-12)[:, None]
        weights = weights * np.exp(-0.5 * np.minimum(distances / seconds, 30) ** 2)
        weights /= np.add.reduceat(weights, self.firsts)[self.numbers]

        def mean(terms: Array) -> Array:
            return np.add.reduceat(weights * terms, self.firsts)

        centres, means = mean(distances), mean(values)
        offsets = distances - centres[self.numbers]
        slopes = mean(offsets * (values - means[self.numbers])) / (mean(offsets**2) + 1e-300)
        changes = -slopes * centres
        return means + (_within_half(changes, means) if keeps_direction else changes)

    def _integrals(self, values: Array) -> Array:
        """Return the integral up to each sample, with straight lines between the samples."""
        areas = (values[:-1] + values[1:]) * (self.gaps / 2)[:, None]
        return np.vstack([np.zeros(values.shape[1]), areas.cumsum(axis=0)])

    def _integrator(self, times: Array) -> Callable[[Array, Array], Array]:
        """Return a function from values and their `_integrals` to the integrals up to `times`."""
        rows = (np.searchsorted(self.times, times, "right") - 1).clip(0, len(self.gaps) - 1)
        into = (times - self.times[rows])[:, None]
        of_next = into**2 / (2 * self.gaps[rows, None])
        return lambda values, integrals: (
            integrals[rows] + values[rows] * (into - of_next) + values[rows + 1] * of_next
        )

    def _round_the_loop(self, values: Array, work: Callable[["Shots", Array], Array]) -> Array:
        """Do some work on a loop that has cuts, with its first shot joined on after its last."""
        split = self.firsts[1]

        def joined(series: Array) -> Array:
            return np.concatenate([series[split:], series[1:split] + series[-1] - series[0]])

        cuts = np.concatenate([self.cuts[split:], self.cuts[: split - 1]])
        result = work(Shots(joined(self.times), cuts), joined(values))
        kept = len(values) - split
        return np.concatenate([result[kept - 1 :] - values[-1] + values[0], result[:kept]])


def _within_half(changes: Array, vectors: Array) -> Array:
    """Shorten each change to at most half of its vector's length."""
    room = lengths(vectors) / 2 / np.maximum(lengths(changes), 1e-150)
    return changes * np.minimum(room, 1.0)[:, None]
