"""What a column's name says: its role, and its unit."""

import re
from collections.abc import Callable
from math import pi
from typing import NamedTuple

ANGLE_UNITS = {"DEGREES": pi / 180, "RADIANS": 1.0}
TIME_UNITS = {"SECONDS": 1.0, "MILLISECONDS": 1e-3, "MICROSECONDS": 1e-6, "NANOSECONDS": 1e-9}

ANGLE_ROLES = ("heading", "attitude", "bank")
QUATERNION_ROLES = ("qw", "qx", "qy", "qz")
LOCATION_ROLES = ("x", "y", "z")
ROLES = ("time", "frame", *ANGLE_ROLES, *QUATERNION_ROLES, *LOCATION_ROLES)

_UNIT_WORDS = {
    "DEGREES": "deg|degrees?",
    "RADIANS": "rad|radians?",
    "SECONDS": "s|secs?|seconds?",
    "MILLISECONDS": "ms|msecs?|millis|milliseconds?",
    "MICROSECONDS": "us|usecs?|micros|microseconds?",
    "NANOSECONDS": "ns|nsecs?|nanos|nanoseconds?",
}
_ANGLE_UNIT, _TIME_UNIT = (
    f"(?P<unit>{'|'.join(_UNIT_WORDS[unit] for unit in units)})?"
    for units in (ANGLE_UNITS, TIME_UNITS)
)
# Only words that leave an angle an angle: no rate, speed, set point or error gets through.
_BEFORE_ANGLE = "(?:att|attitude|ahrs|angle|body|compass|euler|imu|orientation|true)?"
_QUATERNION = "(?:q|quat|quaternion|(?:pose)?orientation|rotationquaternion)"
_PLACE = "(?:t|p|pos|(?:pose)?position|loc|location)?"
# Each is matched against the whole name, in lower case and with only its letters and digits.
_WORDS = {
    word: re.compile(pattern)
    for word, pattern in {
        **{
            word: f"{_BEFORE_ANGLE}{word}(?:angle|true)?(?:in)?{_ANGLE_UNIT}"
            for word in ("heading", "attitude", "bank", "yaw", "pitch", "roll")
        },
        "time": "(?:(?:elapsed|flight|unix|epoch|date|utc)?time(?:stamp|boot|utc)?|t|elapsed"
        f"|(?=sec|milli|micro|nano))(?:in)?{_TIME_UNIT}",
        "frame": "frame(?:number|num|no|index|idx)?",
        **{f"q{axis}": f"{_QUATERNION}(?:{axis}|{n})" for n, axis in enumerate("wxyz")},
        "w": "w",
        **{axis: f"{_PLACE}{axis}m?" for axis in "xyz"},
        **{way: f"{_PLACE}{way}m?" for way in ("north", "east", "down", "up")},
    }.items()
}


class Meaning(NamedTuple):
    word: str | None
    unit: str | None


def meaning_of(name: str) -> Meaning:
    text = _spelled_out(name)
    squashed = re.sub("[^a-z0-9]", "", text)
    for word, pattern in _WORDS.items():
        if match := pattern.fullmatch(squashed):
            return Meaning(word, unit_named(match.groupdict().get("unit") or ""))
    # Such a column is read only when asked for, but its name may still end in a unit.
    words = re.findall("[a-z]+", _spelled_out(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    return Meaning(None, unit_named(words[-1]) if len(words) > 1 else None)


def unit_option_for(role: str) -> tuple[str, dict[str, float]]:
    """The name of the option that gives this role's unit, and the units that it takes."""
    return ("time_unit", TIME_UNITS) if role == "time" else ("angle_unit", ANGLE_UNITS)


def unit_named(text: str) -> str | None:
    word = _spelled_out(text).strip(" ()[]")
    return next((unit for unit, words in _UNIT_WORDS.items() if re.fullmatch(words, word)), None)


def find_name(names: list[str], wanted: str, *, exact_case: bool = False) -> int | None:
    """The column of that name, overlooking case, spacing and a unit in brackets if need be."""
    forms: list[Callable[[str], str]] = [str.strip, _folded, _without_unit]
    for form in forms[:1] if exact_case else forms:
        for index, name in enumerate(names):
            if form(name) == form(wanted):
                return index
    return None


def _spelled_out(name: str) -> str:
    text = re.sub("[°º˚]", " deg ", name.lower())
    return re.sub("[µμ]", "u", text).replace("%", " percent ").strip()


def _folded(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.lower())


def _without_unit(name: str) -> str:
    return _folded(re.sub(r"[\[(]\D*[\])]\s*$", "", name))
