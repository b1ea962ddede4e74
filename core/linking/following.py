"""Expressions for the angles of a nose and a top, equal to those of `angles.py`."""

from collections.abc import Sequence

from ..angles import SINGLE_POLE_WIDTH
from ..conventions import Convention
from .formulas import ExpressionBuilder, Value, Values, cross, dot, negated, transformed

NoseAndTop = Sequence[Values]


def angle_expressions(
    builder: ExpressionBuilder, axes: NoseAndTop, rules: Convention, inverse: bool
) -> list[str]:
    """Heading, attitude and bank, of a nose and top of any length in the site's axes."""
    if inverse:
        axes = list(zip(*frame_of(builder, axes), strict=True))[:2]
    nose, top = map(builder.named, axes)
    (x, y, z), wing = nose, cross(nose, top)
    level_square = dot((x, z), (x, z))
    at_pole = f"{level_square}<={SINGLE_POLE_WIDTH**2:g}*{y}*{y}"
    heading = f"(atan2({wing[0]},{wing[2]}) if {at_pole} else atan2({negated(z)},{x}))"
    attitude = f"atan2({y},sqrt({level_square}))"
    # The heights of the wing and of the squared-up top, on a common scale.
    sine = f"{negated(wing[1])}*sqrt({dot(nose, nose)})"
    cosine = dot((x, negated(z)), (wing[2], wing[0]))
    bank = f"(0 if {at_pole} else atan2({sine},{cosine}))"
    heading, attitude, bank = (
        "-" * (sign < 0) + text
        for sign, text in zip(rules.signs, (heading, attitude, bank), strict=True)
    )
    return [_wrapped(heading, rules.compass), _rounded(attitude), _wrapped(bank, False)]


def frame_of(builder: ExpressionBuilder, axes: NoseAndTop) -> list[list[Value]]:
    """The nose, the top and the wing, as unit vectors at right angles."""
    nose, top = map(builder.named, axes)
    nose, wing = _unit(builder, nose), _unit(builder, builder.named(cross(nose, top)))
    return [nose, cross(wing, nose), wing]


def inverse_transformed(
    builder: ExpressionBuilder, rows: Sequence[Values], axes: NoseAndTop
) -> list[list[Value]]:
    """The directions that a 3x3 matrix takes to these: its inverse, but for their length."""
    x, y, z = zip(*rows, strict=True)
    adjugate = [cross(y, z), cross(z, x), cross(x, y)]
    (side,) = builder.named([f"(-1 if {dot(x, adjugate[0])}<0 else 1)"])
    return [
        builder.named([f"{side}*{value}" for value in transformed(adjugate, builder.named(axis))])
        for axis in axes
    ]


def rotated(builder: ExpressionBuilder, quaternion: Values, axes: NoseAndTop) -> list[list[Value]]:
    """The nose and top, rotated by a unit quaternion."""
    w, *axis = quaternion
    result = []
    for vector in map(builder.named, axes):
        twice = builder.named([dot([2.0], [value]) for value in cross(axis, vector)])
        parts = zip(vector, twice, cross(axis, twice), strict=True)
        result.append(builder.named([dot(part, (1.0, w, 1.0)) for part in parts]))
    return result


def _unit(builder: ExpressionBuilder, vector: Values) -> list[Value]:
    # One division by zero would switch the driver off for good.
    return builder.named([f"{value}/max(sqrt({dot(vector, vector)}),1e-30)" for value in vector])


def _wrapped(text: str, is_compass: bool) -> str:
    """The angle in its range. Noise must not take a half turn to -180, or north to 360."""
    noise = f"{SINGLE_POLE_WIDTH:g}"
    if is_compass:
        return f"max({_rounded(f'fmod({text}+2*pi+{noise},2*pi)-{noise}')},0)"
    return f"min({_rounded(f'fmod({text}+3*pi-{noise},2*pi)-pi+{noise}')},pi)"


def _rounded(text: str) -> str:
    """The angle to a millionth of a radian, as a field shows the least noise below zero as -0."""
    return f"floor(({text})*1e6+.5)/1e6"
