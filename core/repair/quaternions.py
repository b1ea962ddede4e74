"""Compose batches of (w, x, y, z) quaternions, and turn them into rotation vectors and back."""

import numpy as np

from ..rotations import (
    Array,
    cross,
    lengths,
    quaternions_from_matrices,
    side_by_side,
    steady_signs,
)


def continuous_quaternions(rotations: Array) -> Array:
    """Turn (n, 3, 3) rotations into quaternions with no change of sign."""
    quaternions = quaternions_from_matrices(rotations)
    return quaternions * steady_signs(quaternions)


def product(a: Array, b: Array) -> Array:
    """Return the rotation b followed by a, as `a @ b` does for matrices."""
    (aw, ax, ay, az), (bw, bx, by, bz) = a.T, b.T
    return side_by_side(
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


def inverse(quaternions: Array) -> Array:
    return quaternions * (1, -1, -1, -1)


def quaternions_from_vectors(vectors: Array) -> Array:
    """Turn rotation vectors, each an axis times its angle, into quaternions."""
    halves = lengths(vectors)[..., None] / 2
    return np.concatenate([np.cos(halves), vectors * np.sinc(halves / np.pi) / 2], axis=-1)


def vectors_from_quaternions(quaternions: Array) -> Array:
    """Turn quaternions into rotation vectors. One whose w is negative goes the long way round."""
    sines = lengths(quaternions[..., 1:])
    angles = 2 * np.arctan2(sines, quaternions[..., 0])
    return quaternions[..., 1:] * (angles / np.maximum(sines, 1e-300))[..., None]


def turns_between(a: Array, b: Array) -> Array:
    """Return the rotation vectors from a to b, in a's own axes."""
    return vectors_from_quaternions(product(inverse(a), b))


def turned(quaternions: Array, turns: Array) -> Array:
    """Turn each quaternion by a rotation vector in its own axes. It undoes `turns_between`."""
    return product(quaternions, quaternions_from_vectors(turns))


def shortest_arcs(a: Array, b: Array) -> Array:
    """Return quaternions, not normalised, of the least turns from unit vectors a to b."""
    return np.column_stack([1 + np.einsum("ni,ni->n", a, b), cross(a, b)])


def running_product(quaternions: Array) -> Array:
    """Return q0, q0 q1, q0 q1 q2 and so on. Pairing them up keeps the work in numpy, and linear."""
    if len(quaternions) < 2:
        return quaternions
    result = quaternions.copy()
    result[1::2] = running_product(product(quaternions[:-1:2], quaternions[1::2]))
    result[2::2] = product(result[1:-1:2], quaternions[2::2])
    return result
