"""Many matrices at a time, in numpy. The results equal those of `angles.py`."""

import math
from typing import Any

import numpy as np

from .angles import DOUBLE_POLE_WIDTH, angles_from_matrix, rounding_noise
from .continuity import make_continuous
from .errors import HabError
from .rotations import Array, cross, rotations_from_nose_and_top, transposed

# A block and its temporaries stay in the processor's cache.
_BLOCK = 4096
# Squared column lengths whose sixth-degree products neither overflow nor underflow.
_SAFE_SQUARES = (1e-60, 1e60)


def angles_from_matrices(
    ms: Any,
    *,
    continuous: bool = False,
    pole_width: float = DOUBLE_POLE_WIDTH,
    inverse: bool = False,
) -> Array:
    """(..., 3, 3) or (..., 4, 4) matrices, rows first, to (..., 3) angles in radians.

    Ranges and options are those of `angles_from_matrix`. With `continuous`, each triple along the
    last axis before the matrix is the equivalent one nearest the previous.
    """
    matrices = _numbers(ms, "matrices")
    if matrices.shape[-2:] not in ((3, 3), (4, 4)):
        raise HabError(f"The matrices have shape {matrices.shape}; give (..., 3, 3) or (..., 4, 4)")
    flat = matrices.reshape(-1, *matrices.shape[-2:])
    angles, defined = angles_where_defined(flat, pole_width)
    if not defined.all():
        first = int(np.argmin(defined))
        raise HabError(_at_index(first, matrices.shape[:-2], _fault(flat[first], pole_width)))
    if inverse:
        angles, _ = angles_where_defined(transposed(rotations_from_nose_and_top(flat)), pole_width)
    angles = angles.reshape(*matrices.shape[:-2], 3)
    return make_continuous(angles) if continuous and angles.ndim > 1 else angles


def matrices_from_angles(angles: Any) -> Array:
    """(..., 3) heading, attitude and bank in radians to (..., 3, 3) rotations, rows first."""
    triples = _numbers(angles, "angles").astype(float, copy=False)
    if triples.shape[-1:] != (3,):
        raise HabError(f"The angles have shape {triples.shape}; give (..., 3)")
    if not np.isfinite(triples).all():
        first = int(np.argmin(np.isfinite(triples).all(axis=-1)))
        fault = "An angle is NaN or infinite; give finite numbers"
        raise HabError(_at_index(first, triples.shape[:-1], fault))
    ch, ca, cb = np.moveaxis(np.cos(triples), -1, 0)
    sh, sa, sb = np.moveaxis(np.sin(triples), -1, 0)
    rows = (
        (ch * ca, sh * sb - ch * sa * cb, ch * sa * sb + sh * cb),
        (sa, ca * cb, -ca * sb),
        (-sh * ca, sh * sa * cb + ch * sb, ch * cb - sh * sa * sb),
    )
    entries = np.stack([entry for row in rows for entry in row], axis=-1)
    return entries.reshape(*triples.shape[:-1], 3, 3)


def angles_where_defined(matrices: Array, pole_width: float) -> tuple[Array, Array]:
    """(n, 3) angles of (n, 3|4, 3|4) matrices, and an (n,) mask of those that mean something."""
    noise = rounding_noise(pole_width)
    angles = np.empty((len(matrices), 3), order="F")  # Each angle in one run of memory.
    defined = np.empty(len(matrices), bool)
    with np.errstate(all="ignore"):
        for start in range(0, len(matrices), _BLOCK):
            block = slice(start, start + _BLOCK)
            defined[block] = _solve(matrices[block], angles[block].T, math.sin(pole_width), noise)
    return angles, defined


def _solve(matrices: Array, angles: Array, pole_sine: float, noise: float) -> Array:
    columns = np.array(matrices[:, :3, :2].T, dtype=float, order="C")
    squares = np.einsum("crn,crn->cn", columns, columns)
    if not (squares.min() > _SAFE_SQUARES[0] and squares.max() < _SAFE_SQUARES[1]):
        columns /= np.abs(columns).max(axis=1, keepdims=True)
        squares = np.einsum("crn,crn->cn", columns, columns)
    (nx, ny, nz), (tx, ty, tz) = columns
    nose_square, top_square = squares

    # The heights of the wing (nose x top) and of the squared-up top, on a common scale.
    level_square = nx * nx + nz * nz
    bank_sine = (nx * tz - nz * tx) * np.sqrt(nose_square)
    bank_cosine = ty * level_square - ny * (nx * tx + nz * tz)
    _arctan2(-nz, nx, angles[0])
    np.arctan(ny / np.sqrt(level_square), out=angles[1])
    _arctan2(bank_sine, bank_cosine, angles[2])
    smallest = noise**2 * nose_square * top_square
    defined: Array = bank_sine * bank_sine + bank_cosine * bank_cosine > smallest * level_square

    pole = level_square <= pole_sine**2 * nose_square
    if pole.any():
        wing = cross(columns[0][:, pole].T, columns[1][:, pole].T).T
        angles[0, pole] = np.arctan2(wing[0], wing[2])
        angles[1, pole] = np.copysign(math.pi / 2, ny[pole])
        angles[2, pole] = 0.0
        defined[pole] = (wing * wing).sum(axis=0) > smallest[pole]

    angles[angles <= noise - math.pi] = math.pi
    angles += 0.0  # This turns -0.0 into 0.0.
    if not np.isfinite(matrices).all():
        defined &= np.isfinite(matrices).all(axis=(1, 2))
    return defined


def _arctan2(y: Array, x: Array, out: Array) -> None:
    """Quicker than numpy's own, which has to guess a branch for each quadrant. NaN at (0, 0)."""
    np.arctan(y / x, out=out)
    out += np.copysign(np.signbit(x) * math.pi, y)


def _numbers(values: Any, what: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError
        return array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise HabError(f"The {what} are not an array of real numbers; give one shape") from None


def _fault(matrix: Array, pole_width: float) -> str:
    try:
        angles_from_matrix(matrix, pole_width=pole_width)
    except HabError as error:
        return str(error)
    return "The nose is too nearly parallel to the top; give two different directions"


def _at_index(flat_index: int, shape: tuple[int, ...], fault: str) -> str:
    if not shape:
        return fault
    index = tuple(map(int, np.unravel_index(flat_index, shape)))
    return f"At index {index[0] if len(index) == 1 else index}: {fault}"
