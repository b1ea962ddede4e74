"""Batches of 3x3 matrices and (w, x, y, z) quaternions. What is undefined comes out as NaN."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def side_by_side(*parts: Array) -> Array:
    """As `numpy.stack` on the last axis, but with each part in one run of memory, for speed."""
    stacked = np.array([part.T for part in parts])
    return stacked.T


def lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def normalised(vectors: Array) -> Array:
    with np.errstate(all="ignore"):
        return vectors / lengths(vectors)[..., None]


def cross(a: Array, b: Array) -> Array:
    """As `numpy.cross` on the last axis, at a fraction of its cost per call."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    return side_by_side(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def between_axes(left: Array, matrices: Array, right: Array) -> Array:
    """left @ matrices @ right, as one large product in place of many small ones."""
    both = np.einsum("ij,kl->kjli", left, right).reshape(9, 9)
    return (both.T @ matrices.T.reshape(9, -1)).reshape(matrices.T.shape).T


def rotations_from_nose_and_top(matrices: Array) -> Array:
    """The pure rotations that keep column 0's direction, and column 1's as far as they can."""
    columns = np.array(transposed(matrices[..., :3, :2]), dtype=float)
    with np.errstate(all="ignore"):
        columns /= np.abs(columns).max(axis=-1, keepdims=True)
        nose = normalised(columns[..., 0, :])
        wing = normalised(cross(nose, columns[..., 1, :]))
    return side_by_side(nose, cross(wing, nose), wing)


def determinants(matrices: Array) -> Array:
    x, y, z = (matrices[..., :3, column] for column in range(3))
    return np.einsum("...i,...i->...", x, cross(y, z))


def inverted(matrices: Array) -> Array:
    """Inverses of 3x3 matrices, or of 4x4 transforms; NaN where there is none."""
    x, y, z = (matrices[..., :3, column] for column in range(3))
    adjugate = transposed(side_by_side(cross(y, z), cross(z, x), cross(x, y)))
    volume = np.einsum("...i,...i->...", x, adjugate[..., 0, :])
    linear: Array = adjugate / np.where(volume == 0, np.nan, volume)[..., None, None]
    if matrices.shape[-1] == 3:
        return linear
    result = np.zeros(matrices.shape)
    result[..., :3, :3] = linear
    result[..., :3, 3] = -np.einsum("...ij,...j->...i", linear, matrices[..., :3, 3])
    result[..., 3, 3] = 1.0
    return result


def shear(matrices: Array) -> Array:
    """The largest cosine between two columns: zero for any rotation with scale."""
    products = np.einsum("...ki,...kj->ij...", matrices[..., :3, :3], matrices[..., :3, :3])
    first, second = [0, 1, 2], [1, 2, 0]
    with np.errstate(all="ignore"):
        cosines = products[first, second] / np.sqrt(
            products[first, first] * products[second, second]
        )
    return np.fmax.reduce(np.abs(cosines), initial=0.0)


def angle_between(a: Array, b: Array) -> Array:
    """The angle of the rotation from a to b, accurate however small it is."""
    difference = a - b
    chord = np.sqrt(np.einsum("...ij,...ij->...", difference, difference) / 8)
    return 2 * np.arcsin(np.minimum(chord, 1.0))


def matrices_from_quaternions(quaternions: Array) -> Array:
    w, x, y, z = np.moveaxis(normalised(quaternions), -1, 0)
    rows = (
        (0.5 - y * y - z * z, x * y - w * z, x * z + w * y),
        (x * y + w * z, 0.5 - x * x - z * z, y * z - w * x),
        (x * z - w * y, y * z + w * x, 0.5 - x * x - y * y),
    )
    entries = np.stack([entry for row in rows for entry in row], axis=-1)
    return 2 * entries.reshape(*w.shape, 3, 3)


def quaternions_from_matrices(rotations: Array) -> Array:
    """(n, 3, 3) to (n, 4), with w >= 0."""
    (a, b, c), (d, e, f), (g, h, i) = rotations.transpose(1, 2, 0)
    # Each row is the quaternion times one of its own components; the largest is the most exact.
    products = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    best = np.einsum("iin->in", products).argmax(axis=0)
    quaternions = normalised(products[best, :, np.arange(len(rotations))])
    return np.where(quaternions[:, :1] < 0, -quaternions, quaternions)


def steady_signs(vectors: Array, near: Any = None) -> Array:
    """(n, 1) signs that keep each vector on the side of the previous, and the first near `near`."""
    previous = np.vstack([vectors[0] if near is None else near, vectors[:-1]])
    opposed = np.einsum("ni,ni->n", vectors, previous) < 0
    return np.where(np.logical_xor.accumulate(opposed), -1.0, 1.0)[:, None]


def slerp(a: Array, b: Array, fractions: Array) -> Array:
    """Unit quaternions part of the way from a to b, along the shortest rotation."""
    b = np.where(np.einsum("ni,ni->n", a, b)[:, None] < 0, -b, b)
    half_turns = 2 * np.arctan2(lengths(a - b), lengths(a + b)) / np.pi
    # sinc keeps the weights finite where a equals b.
    start, end = (share * np.sinc(share * half_turns) for share in (1 - fractions, fractions))
    return normalised(start[:, None] * a + end[:, None] * b)
