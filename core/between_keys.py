"""Find what goes wrong between rotation keys: turns the long way round, and swerves near lock."""

from collections.abc import Callable
from math import pi, radians, tau

import numpy as np

from .channels import EULER_ORDERS, matrices_from_channels, without_flips
from .frames import KEY_SPACING
from .gimbal import NEAR_LOCK
from .jumps import Fault, faults_from, turn_vectors
from .rotations import Array, angle_between, lengths, normalised, quaternions_from_matrices

# Gives a target's (n, 3) or (n, 4) rotation channels on (n,) frames.
Evaluate = Callable[[Array], Array]

_PARTS = 32  # A span between two keys is followed in this many steps.
_LEAST_SWERVE = radians(5)
# Nobody keys a turn on purpose in so few frames, unless the keys beside it do the same.
_TOO_QUICK = 2 + KEY_SPACING
# Eased keys reach 1.5 times their mean speed. A quaternion that goes the long way rushes more.
_RUSH = 1.75
_OVERSHOOT = radians(25)  # Of eased keys, beyond the poses at the two ends of a span.
_NOISE = 1e-3


def flipped_spans(frames: Array, values: Array, mode: str) -> Array:
    """Mark each span between keys whose values differ by more than the poses need, by mistake.

    `values` has the (n, 3) or (n, 4) channels of the keys on `frames`.
    """
    if mode == "QUATERNION":
        return np.einsum("ni,ni->n", values[1:], values[:-1]) < -_NOISE
    if mode == "AXIS_ANGLE":
        is_opposed = np.einsum("ni,ni->n", values[1:, 1:], values[:-1, 1:]) < 0
        return is_opposed | flipped_spans(frames, values[:, :1] * (1, 0, 0), "XYZ")
    taken, gaps = np.diff(values, axis=0), np.diff(frames)
    if np.abs(taken).max() <= pi / 2:
        return np.zeros(len(gaps), bool)
    needed = np.diff(without_flips(values, mode), axis=0)
    is_detour = np.abs(np.abs(taken) - np.abs(needed)).max(axis=1) > _NOISE
    short = np.abs(needed).max(axis=1)

    def both(is_chosen: Array) -> Array:
        return is_chosen[1:] & is_chosen[:-1]

    # Keys that stay within one turn, and meet across its ends, were wrapped into it.
    is_wrapped = both(np.abs(values).max(axis=1) <= pi + 1e-6) & (short < tau / 3 - _NOISE)
    in_compass = (values > _NOISE) & (values < tau - _NOISE)
    is_wrapped |= (both(in_compass) | (np.abs(taken) < pi)).all(axis=1) & (short < pi / 2 - _NOISE)
    speeds = taken / gaps[:, None]
    is_alike = lengths(np.diff(speeds, axis=0)) < 0.3 * lengths(speeds[1:])
    is_spin = np.append(is_alike, False) | np.append(False, is_alike)
    is_quick = (gaps < _TOO_QUICK) & ~is_spin
    # One key that is a whole turn off sends the motion out and back.
    is_stray = both(is_detour & (short > radians(2)) & (short < pi / 3))
    is_stray &= np.einsum("ni,ni->n", taken[1:], taken[:-1]) < 0
    is_wrapped |= np.append(is_stray, False) | np.append(False, is_stray)
    return is_detour & (is_wrapped | is_quick | _continues(needed, gaps, ~is_detour, taken))


def long_ways(frames: Array, is_flipped: Array, evaluate: Evaluate, mode: str) -> list[Fault]:
    """Return the flipped spans that turn more than half a turn, with how far they turn."""
    firsts, lasts = frames[:-1][is_flipped], frames[1:][is_flipped]
    if not len(firsts):
        return []
    rotations = _followed(firsts, lasts, evaluate, mode)[1]
    turned = _turns(rotations).sum(axis=1)
    if mode == "QUATERNION":  # Between opposite keys, the whole turn falls between two samples.
        turned = np.maximum(turned, tau - angle_between(rotations[:, 0], rotations[:, -1]))
    return faults_from(firsts, lasts, turned, turned > pi + _NOISE)


def filled_long_ways(frames: Array, is_filled: Array, evaluate: Evaluate, mode: str) -> list[Fault]:
    """As `long_ways`, for spans that a conversion has filled with keys, which hide the flip.

    `frames` are those of the keys that were there before.
    """
    firsts, lasts = frames[:-1], frames[1:]
    poses = matrices_from_channels(evaluate(frames), mode)
    needed = turn_vectors(poses[:-1], poses[1:])
    short, turns = lengths(needed), np.zeros((len(firsts), _PARTS))
    turns[is_filled] = _turns(_followed(firsts[is_filled], lasts[is_filled], evaluate, mode)[1])
    turned = turns.sum(axis=1)
    is_long = (turned > pi + radians(1)) & (np.abs(turned + short - tau) < _OVERSHOOT)
    is_mistake = _continues(needed, lasts - firsts, ~is_long, -needed)
    is_mistake |= turns.max(axis=1) > _RUSH * turns.mean(axis=1)
    is_mistake |= (short > radians(2)) & (short < radians(44))
    return faults_from(firsts, lasts, turned, is_long & is_mistake)


def swerves(
    frames: Array, values: Array, is_meant: Array, evaluate: Evaluate, mode: str
) -> list[Fault]:
    """Return the spans in which Euler keys near their lock leave the straight turn between them.

    `is_meant` marks the spans to pass over. Spans that touch are joined.
    """
    if mode not in EULER_ORDERS:
        return []
    middle, taken = "XYZ".index(mode[1]), np.abs(np.diff(values, axis=0))
    to_lock = np.abs(values[:, middle] % pi - pi / 2)
    # A turn about one axis is straight, so it takes two channels to swerve.
    may_swerve = (np.sort(taken, axis=1)[:, 1] > _LEAST_SWERVE) & ~is_meant
    may_swerve &= np.minimum(to_lock[1:], to_lock[:-1]) < NEAR_LOCK + taken[:, middle] / 2
    firsts, lasts = frames[:-1][may_swerve], frames[1:][may_swerve]
    if not len(firsts):
        return []
    channels, rotations = _followed(firsts, lasts, evaluate, mode)
    is_near = np.abs(channels[..., middle] % pi - pi / 2).min(axis=1) < NEAR_LOCK
    sizes = _off_the_straight_turn(rotations)
    joined: list[Fault] = []
    for fault in faults_from(firsts, lasts, sizes, is_near & (sizes > _LEAST_SWERVE)):
        if joined and joined[-1].last == fault.first:
            joined[-1] = Fault(joined[-1].first, fault.last, max(joined[-1].size, fault.size))
        else:
            joined.append(fault)
    return joined


def _continues(needed: Array, gaps: Array, is_sound: Array, taken: Array) -> Array:
    """Mark the spans in which the short way would go on as a sound neighbour does."""
    speeds, result = needed / gaps[:, None], np.zeros(len(gaps), bool)
    for own, other in ((slice(1, None), slice(-1)), (slice(-1), slice(1, None))):
        is_alike = lengths(speeds[own] - speeds[other]) < 0.6 * lengths(speeds[other])
        # A small wind-up before a large turn is no such neighbour.
        is_alike &= lengths(needed[other]) > 0.6 * lengths(needed[own])
        turns_back = np.einsum("ni,ni->n", taken[own], needed[other]) < 0
        # A wheel that gathers speed goes on the same way, but from more than a slight turn.
        result[own] |= is_alike & is_sound[other] & (turns_back | (lengths(needed[own]) < pi / 4))
    return result


def _followed(firsts: Array, lasts: Array, evaluate: Evaluate, mode: str) -> tuple[Array, Array]:
    """Return the channels and the rotations along each span, as (spans, samples, ...)."""
    frames = np.linspace(firsts, lasts, _PARTS + 1, axis=1)
    values = evaluate(frames.ravel())
    rotations = matrices_from_channels(values, mode)
    return values.reshape(*frames.shape, -1), rotations.reshape(*frames.shape, 3, 3)


def _turns(rotations: Array) -> Array:
    return angle_between(rotations[:, :-1], rotations[:, 1:])


def _off_the_straight_turn(rotations: Array) -> Array:
    """Return how far each span gets from the shortest turn between its ends, at any pace."""
    path = quaternions_from_matrices(rotations.reshape(-1, 3, 3)).reshape(len(rotations), -1, 4)
    start, end = path[:, 0], path[:, -1]
    # The straight turn lies in the plane of its two quaternions.
    across = np.nan_to_num(normalised(end - start * np.einsum("ni,ni->n", start, end)[:, None]))
    in_plane = np.hypot(*(np.einsum("nki,ni->nk", path, axis) for axis in (start, across)))
    return 2 * np.arccos(in_plane.min(axis=1).clip(max=1))
