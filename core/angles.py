"""One matrix at a time, in plain `math`: R = Ry(heading) · Rz(attitude) · Rx(bank).

The convention is Martin Baker's, from euclideanspace.com: Y is up and the nose points along +X.
"""

import math
from typing import Any, NamedTuple

from .errors import HabError

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]

DOUBLE_POLE_WIDTH = 1e-12
SINGLE_POLE_WIDTH = 1e-6
# The site's listing treats |m10| > 0.998 as a pole.
PAGE_POLE_WIDTH = math.acos(0.998)


class Angles(NamedTuple):
    """Radians. Positive heading turns left, attitude lifts the nose, bank lowers the right wing."""

    heading: float
    attitude: float
    bank: float


def angles_from_matrix(
    m: Any, *, pole_width: float = DOUBLE_POLE_WIDTH, inverse: bool = False
) -> Angles:
    """The angles of a 3x3 or 4x4 matrix, rows first, that acts on column vectors.

    Heading and bank lie in (-pi, pi], attitude in [-pi/2, pi/2]. The nose (column 0) is believed,
    then the top (column 1), so scale, shear and mirroring do no harm. Within `pole_width` radians
    of a pole, bank is zero. `inverse` gives the angles of the inverse rotation.
    """
    noise = rounding_noise(pole_width)
    rotation = _rotation(_rows(m), noise)
    if inverse:
        rotation = _transposed(rotation)
    (m00, _, m02), (m10, m11, m12), (m20, _, m22) = rotation

    level = math.hypot(m00, m20)
    if level <= math.sin(pole_width):
        heading, attitude, bank = math.atan2(m02, m22), math.copysign(math.pi / 2, m10), 0.0
    else:
        heading, attitude, bank = (
            math.atan2(-m20, m00),
            math.atan2(m10, level),
            math.atan2(-m12, m11),
        )
    return Angles(_tidy(heading, noise), attitude + 0.0, _tidy(bank, noise))


def matrix_from_angles(heading: float, attitude: float, bank: float) -> Matrix:
    """The 3x3 rotation, rows first, of three angles in radians."""
    heading, attitude, bank = checked_angles((heading, attitude, bank))
    ch, sh = math.cos(heading), math.sin(heading)
    ca, sa = math.cos(attitude), math.sin(attitude)
    cb, sb = math.cos(bank), math.sin(bank)
    return (
        (ch * ca, sh * sb - ch * sa * cb, ch * sa * sb + sh * cb),
        (sa, ca * cb, -ca * sb),
        (-sh * ca, sh * sa * cb + ch * sb, ch * cb - sh * sa * sb),
    )


def nasa_matrix_from_angles(yaw: float, pitch: float, roll: float) -> Matrix:
    """The north-east-down to body matrix, (Rz(yaw) · Ry(pitch) · Rx(roll)) transposed."""
    yaw, pitch, roll = checked_angles((yaw, pitch, roll))
    return _transposed(_site_from_ned(matrix_from_angles(-yaw, pitch, roll), back=True))


def angles_from_nasa_matrix(m: Any, *, pole_width: float = DOUBLE_POLE_WIDTH) -> Angles:
    """(yaw, pitch, roll) of a north-east-down to body matrix, with yaw in (-pi, pi]."""
    site = _site_from_ned(_transposed(_rows(m)))
    heading, pitch, roll = angles_from_matrix(site, pole_width=pole_width)
    return Angles(_tidy(-heading, rounding_noise(pole_width)), pitch, roll)


def checked_angles(angles: Any) -> Angles:
    try:
        if isinstance(angles, str | bytes):
            raise TypeError
        checked = Angles(*map(float, angles))
    except (TypeError, ValueError, OverflowError):
        raise HabError(f"The angles are {angles!r}; give three numbers, in radians") from None
    if not all(map(math.isfinite, checked)):
        raise HabError("An angle is NaN or infinite; give three finite numbers")
    return checked


def rounding_noise(pole_width: float) -> float:
    """The angle that counts as nothing. A pole as wide as the page's says nothing about noise."""
    try:
        valid = 0 <= pole_width < math.pi / 2
    except TypeError:
        valid = False
    if not valid:
        raise HabError(f"pole_width is {pole_width!r}; give radians, from 0 to below pi/2")
    return min(max(pole_width, DOUBLE_POLE_WIDTH), SINGLE_POLE_WIDTH)


def _rows(m: Any) -> Matrix:
    try:
        rows = [[float(value) for value in row] for row in m]
    except (TypeError, ValueError, OverflowError):
        rows = []
    if len(rows) not in (3, 4) or any(len(row) != len(rows) for row in rows):
        raise HabError("The matrix has the wrong shape; give 3x3 or 4x4 numbers, rows first")
    if not all(math.isfinite(value) for row in rows for value in row):
        raise HabError("The matrix holds NaN or infinity; give finite numbers")
    x, y, z = ((row[0], row[1], row[2]) for row in rows[:3])
    return x, y, z


def _rotation(m: Matrix, noise: float) -> Matrix:
    """The pure rotation with this nose and top.

    Rebuilding the wing and top from the nose ties the tiny entries beside a pole to one another,
    so that heading and bank err together and the pose survives.
    """
    nose, top, _ = _transposed(m)
    nose = _unit(nose, 0.0, "The nose (column 0) has no length; give it a scale other than zero")
    top = _unit(top, 0.0, "The top (column 1) has no length; give it a scale other than zero")
    wing = _unit(
        _cross(nose, top), noise, "The nose is parallel to the top; give two different directions"
    )
    return _transposed((nose, _cross(wing, nose), wing))


def _unit(vector: Vector, shortest: float, complaint: str) -> Vector:
    length = math.hypot(*vector)
    if length <= shortest:
        raise HabError(complaint)
    return vector[0] / length, vector[1] / length, vector[2] / length


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _transposed(m: Matrix) -> Matrix:
    x, y, z = zip(*m, strict=True)
    return x, y, z


def _site_from_ned(m: Matrix, *, back: bool = False) -> Matrix:
    """The same rotation in (north, up, east) axes, or `back` in (north, east, down)."""
    (a, b, c), (d, e, f), (g, h, i) = m
    if back:
        return (a, c, -b), (g, i, -h), (-d, -f, e)
    return (a, -c, b), (-g, i, -h), (d, -f, e)


def _tidy(angle: float, noise: float) -> float:
    """A half turn is +pi, and zero has no sign."""
    return math.pi if angle <= noise - math.pi else angle + 0.0
