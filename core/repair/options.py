"""Check the numbers that the repair tools are given."""

import math
from numbers import Real

from ..errors import HabError

_LARGEST = 1e12


def checked_number(
    name: str, value: float, remedy: str, least: float = -_LARGEST, most: float = _LARGEST
) -> float:
    """Return the value as a float, or raise a `HabError` that ends with the remedy."""
    if not (isinstance(value, Real) and least <= value <= most):
        raise HabError(f"{name} is {value!r}; give {remedy}")
    return float(value)


def checked_seconds(name: str, value: float) -> float:
    return checked_number(name, value, "a time in seconds, zero or more", 0)


def checked_share(name: str, value: float) -> float:
    return checked_number(name, value, "a share from 0 to 1", 0, 1)


def checked_bank(name: str, value: float) -> float:
    # The slack is for a half turn in single precision, as an operator gives it.
    return checked_number(name, value, "an angle in radians, from 0 to pi", 0, math.pi + 1e-6)
