"""Find the roll about the nose that takes out the bank, and does not spin near a pole."""

from itertools import pairwise
from math import pi, radians, tau

import numpy as np

from ..frames import runs
from ..rotations import Array
from .shots import Shots, eased

# Levelling fades out between these attitudes, as bank means less and less there.
_FADE_START, _FADE_END = radians(70), radians(85)


def levelling_rolls(shots: Shots, rotations: Array, shares: Array) -> Array:
    """Return the (n,) radians to add to the bank of (n, 3, 3) rotations in the site's axes.

    `shares` is how much of the bank to take out on each sample. A motion that passes a pole and
    comes out upside down is levelled upside down, as turning it upright would be a spin.
    """
    nose_heights, top_heights, wing_heights = rotations[:, 1].T
    steepness = np.arctan2(np.abs(nose_heights), np.hypot(top_heights, wing_heights))
    banks = np.arctan2(-wing_heights, top_heights)
    rolls = -banks * shares * _fade(steepness, _FADE_END)
    for rows in shots.rows_where(top_heights < 0):
        rolls[rows] = _rolls_with_inversions(
            shots.times[rows], steepness[rows], banks[rows], shares[rows]
        )
    return rolls


def _fade(steepness: Array, end: float | Array) -> Array:
    return eased((end - steepness) / (_FADE_END - _FADE_START))


def _rolls_with_inversions(times: Array, steepness: Array, banks: Array, shares: Array) -> Array:
    """Level one shot that is upside down somewhere."""
    is_steep = steepness > _FADE_START
    shallow = runs(~is_steep)
    is_inverted = [is_steep.any() and np.cos(banks[rows]).mean() < 0 for rows in shallow]
    references = np.full(len(times), pi if any(is_inverted[:1]) else 0.0)
    fades, parts = _fade(steepness, _FADE_END), [0]
    for (before, was_inverted), (after, will_be) in pairwise(
        zip(shallow, is_inverted, strict=True)
    ):
        references[before.stop : after.stop] = pi * was_inverted
        peak = before.stop + int(steepness[before.stop : after.start].argmax())
        if was_inverted != will_be or steepness[peak] >= _FADE_END:
            # The nose passes the pole here, so the fade must be complete by its steepest.
            references[peak : after.stop] = pi * will_be
            end = min(steepness[peak], _FADE_END)
            near = slice(before.start, after.stop)
            passing = _fade_around(steepness[near], peak - before.start, end)
            fades[near] = np.minimum(fades[near], passing)
            parts.append(peak)
    if shallow:
        references[shallow[-1].stop :] = pi * is_inverted[-1]
    weights, rolls = shares * fades, np.empty(len(times))
    for rows in map(slice, parts, [*parts[1:], len(times)]):
        offsets = _without_whole_rolls(times[rows], banks[rows] - references[rows], weights[rows])
        rolls[rows] = -weights[rows] * offsets
    return rolls


def _fade_around(steepness: Array, peak: int, end: float) -> Array:
    """Return a fade that ends at the attitude `end`, only on the way to the peak and from it."""
    fades = _fade(steepness, end)
    for side in (fades[peak:], fades[peak::-1]):
        side[np.logical_or.accumulate(side == 1)] = 1
    return fades


def _without_whole_rolls(times: Array, banks: Array, weights: Array) -> Array:
    """Return continuous banks that are within a quarter turn of zero whenever they can be.

    A part of a barrel roll cannot be taken out, or it would end on its side. So what is left of it
    is made up while it is upside down.
    """
    banks = np.unwrap(banks)
    turns, is_upright = np.rint(banks / tau), np.cos(banks) >= 0
    if not is_upright.any():
        return banks - tau * np.rint(banks.mean() / tau)
    spread = np.interp(times, times[is_upright], turns[is_upright])
    for rows in runs(~is_upright):
        if weights[rows].min() == 1:
            spread[rows] = turns[rows]
    whole = np.floor(spread)
    return banks - tau * (whole + eased(spread - whole))
