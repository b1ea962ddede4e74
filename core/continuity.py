"""Choose, among the triples that give one rotation, those that make smooth curves."""

from math import pi, tau
from typing import Any

import numpy as np

from .rotations import Array


def make_continuous(angles: Array, near: Any = None) -> Array:
    """Replace each triple of (..., n, 3) with the equivalent one nearest the previous.

    The first triple stays, or goes nearest to `near` (for an (n, 3) input).
    """
    if near is not None:
        return make_continuous(np.hstack([np.reshape(near, (3, 1)), angles.T]).T)[1:]
    tracks = np.array(angles.transpose(-1, *range(angles.ndim - 1)), dtype=float, order="C")
    if tracks.shape[-1] > 1:
        on_pole = np.abs(tracks[1]) == pi / 2
        on_pole[..., 0] = False
        if on_pole.any():
            _hold_bank(tracks, on_pole)
        steps = np.diff(tracks)
        # With every step under a quarter turn, no other triple can be nearer.
        if np.abs(steps).max(initial=0.0) > pi / 2:
            if np.abs(wrapped(steps)).max() > pi / 2:
                _go_over_the_top(tracks, on_pole)
                steps = np.diff(tracks)
            tracks[..., 1:] -= tau * np.cumsum(np.rint(steps / tau), axis=-1)
    return tracks.transpose(*range(1, tracks.ndim), 0)


def wrapped(angles: Array) -> Array:
    """The same angles within half a turn of zero."""
    return angles - tau * np.rint(angles / tau)


def last_good_indices(good: Array) -> Array:
    """For each sample the latest good one, or the first good one before there is any."""
    first = np.argmax(good, axis=-1)[..., None]
    return np.maximum.accumulate(np.where(good, np.arange(good.shape[-1]), first), axis=-1)


def _hold_bank(tracks: Array, on_pole: Array) -> None:
    """On a pole, where heading and bank turn about one axis, keep the bank of the sample before."""
    heading, attitude, bank = tracks
    held = np.take_along_axis(bank, last_good_indices(~on_pole), axis=-1)
    heading += np.sign(attitude) * (bank - held)
    bank[...] = held


def _go_over_the_top(tracks: Array, on_pole: Array) -> None:
    """Switch to (heading + pi, pi - attitude, bank + pi) where that is nearer.

    The switch preserves distances, so each step can be judged alone and the switches counted.
    """
    heading, attitude, bank = tracks
    steps = np.abs(wrapped(np.diff(tracks)))
    over = wrapped(pi - attitude[..., 1:] - attitude[..., :-1])
    switched = (pi - steps[0]) ** 2 + over**2 + (pi - steps[2]) ** 2
    switches = (switched < (steps**2).sum(axis=0)) & ~on_pole[..., 1:]
    other = np.zeros(heading.shape, bool)
    other[..., 1:] = np.logical_xor.accumulate(switches, axis=-1)
    heading[other] += pi
    attitude[other] = pi - attitude[other]
    bank[other] += pi
