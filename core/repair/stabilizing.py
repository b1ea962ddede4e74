"""Take the shake out of a motion, with no lag."""

from dataclasses import dataclass

import numpy as np

from ..rotations import Array, matrices_from_quaternions, normalised
from .cuts import held_poses
from .horizon import levelling_rolls
from .options import checked_seconds, checked_share
from .quaternions import (
    continuous_quaternions,
    inverse,
    product,
    quaternions_from_vectors,
    running_product,
    turned,
    turns_between,
    vectors_from_quaternions,
)
from .shots import Shots, eased

# A partial range blends in over twice the smoothing, but over these seconds at least.
_LEAST_BLEND = 0.25


@dataclass(frozen=True)
class StabilizeOptions:
    """How to stabilize. Making one checks its values."""

    smoothing: float = 0.25
    """In seconds: the standard deviation of a Gaussian that would remove about as much."""
    keep_shake: float = 0.0
    """The share of what smoothing removed that is put back, from 0 to 1."""
    level_horizon: float = 0.0
    """The share of the bank that is taken out, from 0 to 1."""

    def __post_init__(self) -> None:
        vars(self).update(
            smoothing=checked_seconds("smoothing", self.smoothing),
            keep_shake=checked_share("keep_shake", self.keep_shake),
            level_horizon=checked_share("level_horizon", self.level_horizon),
        )


def stabilized(
    shots: Shots,
    rotations: Array,
    options: StabilizeOptions,
    blended_ends: tuple[bool, bool] = (False, False),
) -> Array:
    """Smooth a motion, put some of its shake back, and level it.

    Parameters
    ----------
    shots : Shots
        The n times, with their cuts.
    rotations : (n, 3, 3) array
        In the site's axes: the columns are the nose, the top and the wing, and Y is up.
    options : StabilizeOptions
    blended_ends : (bool, bool)
        Whether the first and the last rotation must stay, as the motion goes on beyond them.

    Returns
    -------
    (n, 3, 3) array
    """
    old = continuous_quaternions(rotations)
    weights = _blend_weights(shots.times, 2 * options.smoothing, blended_ends)
    held = held_poses(rotations, shots.cuts, is_cyclic=shots.is_cyclic)
    rows, places = np.unique(held, return_inverse=True)
    smooth = smoothed_quaternions(shots.only(rows), old[rows], options.smoothing)
    # A pose that is held at an end of the range must stay as that end does.
    kept = np.ones(len(rows))
    np.minimum.at(kept, places, weights)
    removed = turns_between(old[rows], smooth) * ((1 - options.keep_shake) * kept)[:, None]
    new = turned(old, removed[places])
    if options.level_horizon:
        shares = options.level_horizon * weights
        rolls = levelling_rolls(shots, matrices_from_quaternions(new), shares)
        new = turned(new, np.outer(rolls, (1, 0, 0)))
    return matrices_from_quaternions(new)


def smoothed_quaternions(shots: Shots, quaternions: Array, seconds: float) -> Array:
    """Smooth (n, 4) continuous quaternions. A steady turn stays as it is, however fast.

    An average of the quaternions would fail where the motion turns far within the smoothing time.
    So the turns from sample to sample are smoothed, and chained together again.
    """
    steps = turns_between(quaternions[:-1], quaternions[1:])
    travel = np.vstack([np.zeros(3), steps.cumsum(axis=0)])
    smooth_travel = shots.smoothed(travel, seconds)
    # This is in the right place, but keeps a trace of the shake, as turns do not commute.
    rough = turned(quaternions, smooth_travel - travel)
    # This has no shake, but drifts slowly, for the same reason.
    smooth_steps = quaternions_from_vectors(np.diff(smooth_travel, axis=0))
    chained = running_product(np.vstack([rough[0], smooth_steps]))
    if shots.is_cyclic and len(steps):
        gap = vectors_from_quaternions(product(rough[-1], inverse(chained[-1])))
        shares = (shots.times - shots.times[0]) / (shots.times[-1] - shots.times[0])
        chained = product(quaternions_from_vectors(np.outer(shares, gap)), chained)
    drift = shots.smoothed(product(rough, inverse(chained)), seconds)
    return normalised(product(drift, chained))


def _blend_weights(times: Array, seconds: float, blended_ends: tuple[bool, bool]) -> Array:
    seconds = min(max(seconds, _LEAST_BLEND), (times[-1] - times[0]) / 3)
    weights = np.ones(len(times))
    for end, is_blended in zip((times[0], times[-1]), blended_ends, strict=True):
        if is_blended:
            weights *= eased(np.abs(times - end) / seconds)
    return weights
