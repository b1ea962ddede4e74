"""Split a turn from rest into a swing of the nose and a twist about it."""

from math import pi

import numpy as np

from .rotations import Array

# With the nose this near to straight back, in radians, rounding decides the twist.
_FOLDED = 2e-3


def bend_and_twist(rotations: Array) -> Array:
    """Turn (n, 3, 3) rotations from rest, whose nose is X, into (n, 2) angles in radians.

    The bend, in [0, pi], is how far the nose is from rest. The twist, in (-pi, pi], is the turn
    about the nose that is left after the shortest swing there. It has the sign of a bank, and is 0
    where the nose points straight back.
    """
    (a, _, _), (b, c, d), (e, f, g) = rotations.transpose(1, 2, 0)
    bend = np.arctan2(np.hypot(b, e), a)
    twist = np.where(bend > pi - _FOLDED, 0.0, np.arctan2(f - d, c + g))
    return np.column_stack([bend, np.where(twist < 1e-6 - pi, pi, twist) + 0.0])
