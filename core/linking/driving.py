"""Angles that drive the rotation channels, in whichever mode those are."""

import math
from dataclasses import dataclass

import numpy as np

from ..angles import SINGLE_POLE_WIDTH
from ..batch import angles_where_defined
from ..channels import EULER_ORDERS, channels_from_matrices, matrices_from_channels
from ..conventions import Convention
from ..rotations import (
    Array,
    angle_between,
    matrices_from_quaternions,
    quaternions_from_matrices,
    transposed,
)
from .formulas import ExpressionBuilder, Values, dot, number

Quaternion = tuple[float, float, float, float]
# Poses with nothing special about them, to tell a rule from a coincidence.
_PROBES = np.array([(0.3, 0.5, 0.7), (2.1, -1.2, -0.4), (-1.7, 0.9, 2.6)])
_SAME_POSE = 2e-6


@dataclass(frozen=True)
class Drive:
    """How angles give a rotation: the channels hold `before · the angles' rotation · after`."""

    rules: Convention
    inverse: bool
    before: Quaternion
    after: Quaternion

    def rotations(self, angles: Array) -> Array:
        """The (n, 3, 3) rotations of the channels, for (n, 3) angles."""
        before, after = matrices_from_quaternions(np.array([self.before, self.after]))
        own = self.rules.rotations(angles)
        return before @ (transposed(own) if self.inverse else own) @ after

    def angles(self, rotations: Array, near: Array | None = None) -> Array:
        """The continuous angles that give these rotations, the first of them nearest `near`."""
        before, after = matrices_from_quaternions(np.array([self.before, self.after]))
        own = before.T @ rotations @ after.T
        site, _ = angles_where_defined(transposed(own) if self.inverse else own, SINGLE_POLE_WIDTH)
        angles = self.rules.from_site(site, continuous=True, near=near)
        return np.where(np.abs(angles) < SINGLE_POLE_WIDTH, 0.0, angles)  # Or a field shows -0.

    def euler_map(self, mode: str) -> tuple[Array, Array] | None:
        """(matrix, offset) from the angles to the Euler channels, if each is just one of them."""
        if mode not in EULER_ORDERS:
            return None
        step = 0.1
        trials = channels_from_matrices(self.rotations(np.eye(4, 3, -1) * step), mode)
        matrix, offset = np.rint((trials[1:] - trials[0]).T / step), trials[0]
        played = matrices_from_channels(_PROBES @ matrix.T + offset, mode)
        is_exact = angle_between(played, self.rotations(_PROBES)).max() < _SAME_POSE
        return (matrix, offset) if is_exact else None

    def expressions(self, builder: ExpressionBuilder, angles: Values, mode: str) -> list[str]:
        """The driver expression of each rotation channel of the mode."""
        if euler_map := self.euler_map(mode):
            rows = np.column_stack(euler_map).tolist()
            return [str(dot(row, (*angles, 1.0))) for row in rows]
        site = [dot([sign], [angle]) for sign, angle in zip(self.rules.signs, angles, strict=True)]
        mix = self._quaternion_mix()
        if mode in EULER_ORDERS:
            return _euler(builder, mix, site, mode)
        quaternion = [_component(row, site) for row in mix]
        if mode == "QUATERNION":
            return quaternion
        w, *axis = builder.named(quaternion)
        return [f"2*atan2(sqrt({dot(axis, axis)}),{w})", *map(str, axis)]

    def _quaternion_mix(self) -> Array:
        """The 4x4 from the quaternion of the site's angles to that of the channels."""
        mix = _product_matrix(self.before, 1) @ _product_matrix(self.after, -1)
        return mix * (1, -1, -1, -1) if self.inverse else mix


def quaternion_of(rotation: Array) -> Quaternion:
    """The rotation's quaternion in single precision, as it will be stored."""
    w, x, y, z = quaternions_from_matrices(rotation[None])[0].astype(np.float32).tolist()
    return w, x, y, z


def _product_matrix(quaternion: Quaternion, side: int) -> Array:
    """Multiplies by the quaternion from the left, or with `side` -1 from the right."""
    w, x, y, z = np.array(quaternion) / np.linalg.norm(quaternion)
    i, j, k = side * x, side * y, side * z
    return np.array([(w, -x, -y, -z), (x, w, -k, j), (y, k, w, -i), (z, -j, i, w)])


def _component(weights: Array, site: Values) -> str:
    """A weighted sum of the w, x, y and z of the angles' quaternion.

    With S and D half the sum and half the difference of heading and bank, (w + z, x + y) lies at
    the angle S and (w - z, y - x) at D. Their lengths depend on attitude alone.
    """
    (w, x, y, z), (heading, attitude, bank) = weights.tolist(), site
    terms = []
    for length, operator, along, across in (("sin", "+", w + z, x + y), ("cos", "-", w - z, y - x)):
        size, phase = math.hypot(along, across) / math.sqrt(2), math.atan2(across, along)
        if number(size) != "0":
            turn = f"({heading}{operator}{bank})/2-{number(phase)}"
            terms.append(f"{number(size)}*{length}({attitude}/2+pi/4)*cos({turn})")
    return "+".join(terms)


def _euler(builder: ExpressionBuilder, mix: Array, site: Values, order: str) -> list[str]:
    """The expressions of the Euler channels X, Y and Z, which hold at gimbal lock too.

    They invert `_component`, in axes where the order is the site's.
    """
    first, middle, last = (1 + "XYZ".index(axis) for axis in order)
    handedness = 1 if (last - first) % 3 == 1 else -1
    w, x, y, z = mix[0], mix[first], mix[last], handedness * mix[middle]
    a, b, c, d = builder.named([_component(row, site) for row in (w + z, x + y, w - z, y - x)])
    total, difference = (f"atan2({b},{a}){operator}atan2({d},{c})" for operator in "+-")
    tilt = f"2*atan2(sqrt({dot((a, b), (a, b))}),sqrt({dot((c, d), (c, d))}))"
    channels = {
        last: f"atan2(sin({total}),cos({total}))",
        middle: f"{tilt}-pi/2" if handedness > 0 else f"pi/2-{tilt}",
        first: f"atan2(sin({difference}),cos({difference}))",
    }
    return [channels[axis] for axis in (1, 2, 3)]
