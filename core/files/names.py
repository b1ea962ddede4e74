"""What a column's name says: its role, and its unit."""

import re
from collections.abc import Callable
from math import pi
from typing import NamedTuple

ANGLE_UNITS = {"DEGREES": pi / 180, "RADIANS": 1.0}
TIME_UNITS = {"SECONDS": 1.0, "MILLISECONDS": 1e-3, "MICROSECONDS": 1e-6, "NANOSECONDS": 1e-9}
CLOCK_UNITS = TIME_UNITS | {"TENTHS OF A MILLISECOND": 1e-4}
LENGTH_UNITS = {"METRES": 1.0, "CENTIMETRES": 0.01, "MILLIMETRES": 0.001, "FEET": 0.3048}

ANGLE_ROLES = ("heading", "attitude", "bank")
QUATERNION_ROLES = ("qw", "qx", "qy", "qz")
LOCATION_ROLES = ("x", "y", "z")
FIX_ROLES = ("latitude", "longitude", "height")
MATRIX_ROLES = tuple(f"m{row}{column}" for row in range(3) for column in range(3))
# The surest first.
ORIENTATIONS = (QUATERNION_ROLES, MATRIX_ROLES, ANGLE_ROLES)
# Those that a user can choose a column for.
ROLES = ("time", "frame", *ANGLE_ROLES, *QUATERNION_ROLES, *LOCATION_ROLES, *FIX_ROLES)

# Headings of a camera head or a dish, beside which "tilt" or "elevation" is the attitude.
PAN_WORDS = ("pan", "azimuth")

_UNIT_WORDS = {
    "DEGREES": "deg|degrees?",
    "RADIANS": "rad|radians?",
    "SECONDS": "s|secs?|seconds?",
    "MILLISECONDS": "ms|msecs?|millis|milliseconds?",
    "MICROSECONDS": "us|usecs?|micros|microseconds?",
    "NANOSECONDS": "ns|nsecs?|nanos|nanoseconds?",
}
_LENGTH_WORDS = {
    "METRES": "m|met(?:er|re)s?",
    "CENTIMETRES": "cm",
    "MILLIMETRES": "mm",
    "FEET": "ft|feet",
}
_ANGLE_UNIT, _TIME_UNIT = (
    f"(?P<unit>{'|'.join(_UNIT_WORDS[unit] for unit in units)})?"
    for units in (ANGLE_UNITS, TIME_UNITS)
)
_LENGTH_UNIT = f"(?:{'|'.join(_LENGTH_WORDS.values())})?"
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
            for word in (
                "heading",
                "attitude",
                "bank",
                "yaw",
                "pitch",
                "roll",
                "hdg",
                *PAN_WORDS,
                "tilt",
            )
        },
        "time": "(?:(?:elapsed|flight|unix|epoch|date|utc)?time(?:stamp|boot|utc)?|t|elapsed"
        f"|(?=sec|milli|micro|nano))(?:in)?{_TIME_UNIT}",
        "timecode": "(?:smpte)?timecode|tc|smpte",
        "frame": "frame(?:number|num|no|index|idx)?",
        **{f"q{axis}": f"{_QUATERNION}(?:{axis}|{n})" for n, axis in enumerate("wxyz")},
        "w": "w",
        **{way: f"{_PLACE}{way}{_LENGTH_UNIT}" for way in (*"xyz", "north", "east", "down", "up")},
        "latitude": "(?:gps)?lat(?:itude)?(?:deg|degrees)?",
        "longitude": "(?:gps)?(?:lon|lng|long|longitude)(?:deg|degrees)?",
        "height": "(?:gps)?(?:alt|altitude|height|elevation)(?:a?msl)?(?:in)?"
        f"(?:(?:{'|'.join(_LENGTH_WORDS.values())})(?:a?msl|agl)?)?",
        # A time stamp of something, which may or may not be the rows' clock.
        "stamp": f".*stamp{_TIME_UNIT}",
    }.items()
}
_ELEVATION = re.compile(f"elevation(?:angle)?(?:in)?{_ANGLE_UNIT}")
# The words of a header that can fill each role, the likelier first.
_WORDS_OF_ROLE = {
    **{role: (role,) for role in ROLES},
    "heading": ("yaw", "heading", "hdg"),
    "attitude": ("pitch", "attitude"),
    "bank": ("roll", "bank"),
    "x": ("x", "east"),
    "y": ("y", "north"),
    "z": ("z", "up", "down"),
}


class Meaning(NamedTuple):
    """What a column's name says: a key of `_WORDS` and a unit, each None if it says none."""

    word: str | None
    unit: str | None


def meaning_of(name: str) -> Meaning:
    """What a column of this name holds, going by the name alone."""
    squashed = _squashed(name)
    for word, pattern in _WORDS.items():
        if match := pattern.fullmatch(squashed):
            return Meaning(word, unit_named(match.groupdict().get("unit") or ""))
    # Such a column is read only when asked for, but its name may still end in a unit.
    words = _words_in(name)
    return Meaning(None, unit_named(words[-1]) if len(words) > 1 else None)


def columns_by_role(names: list[str]) -> dict[str, list[int]]:
    """The columns whose names suit each role. A role that none suits is left out."""
    by_word: dict[str | None, list[int]] = {}
    for index, name in enumerate(names):
        by_word.setdefault(meaning_of(name).word, []).append(index)
    if "w" in by_word and "qw" not in by_word:  # Then a bare x, y and z go with it.
        for axis in "wxyz":
            bare = [index for index in by_word.get(axis, ()) if names[index].lower() == axis]
            by_word[f"q{axis}"] = bare
            by_word[axis] = [index for index in by_word.get(axis, ()) if index not in bare]
    found = {
        role: next((by_word[word] for word in words if by_word.get(word)), [])
        for role, words in _WORDS_OF_ROLE.items()
    }
    if not (found["heading"] and found["attitude"]):
        found |= _pan_and_tilt(names, by_word, found)
    return {role: indices for role, indices in found.items() if indices}


def _pan_and_tilt(
    names: list[str], by_word: dict[str | None, list[int]], found: dict[str, list[int]]
) -> dict[str, list[int]]:
    """The roles that change where the heading is a pan or an azimuth."""
    if not (pans := next((by_word[word] for word in PAN_WORDS if word in by_word), None)):
        return {}
    elevations = [i for i, name in enumerate(names) if _ELEVATION.fullmatch(_squashed(name))]
    attitudes = found["attitude"] or by_word.get("tilt") or elevations
    heights = [index for index in found["height"] if index not in attitudes]
    return {"heading": pans, "attitude": attitudes, "height": heights}


def fraction_column(names: list[str], seconds: int) -> int | None:
    """The column of nanoseconds that goes with one of whole seconds: "nsecs" with "secs"."""
    stem = re.fullmatch("(.*?)sec(?:s|onds)?", _folded(names[seconds]))
    pattern = stem and f"{re.escape(stem[1])}(?:n|nano)sec(?:s|onds)?"
    found = (i for i, name in enumerate(names) if pattern and re.fullmatch(pattern, _folded(name)))
    return next(found, None)


def length_unit_of(name: str) -> str | None:
    """The unit that a name ends in, as "height [ft]", "AltFt" and "ft msl" do."""
    last = "".join([word for word in _words_in(name) if word not in ("msl", "amsl", "agl")][-1:])
    return next((unit for unit, words in _LENGTH_WORDS.items() if re.fullmatch(words, last)), None)


def unit_named(text: str) -> str | None:
    """The unit of angle or time that a word such as "deg" or "ms" names, or None."""
    word = _spelled_out(text).strip(" ()[]")
    return next((unit for unit, words in _UNIT_WORDS.items() if re.fullmatch(words, word)), None)


def find_names(
    names: list[str], wanted: str, *, exact_case: bool = False, is_pattern: bool = True
) -> list[int]:
    """The columns of that name, overlooking case, spacing and a unit in brackets if need be.

    In a pattern "a|b" is either name, the first if it is there, and "*" is any text.
    """
    forms: list[Callable[[str], str]] = [str.strip, _folded, _without_unit]
    for choice in wanted.split("|") if is_pattern else [wanted]:
        for form in forms[:1] if exact_case else forms:
            parts = form(choice).split("*") if is_pattern else [form(choice)]
            pattern = re.compile(".*".join(map(re.escape, parts)))
            if found := [i for i, name in enumerate(names) if pattern.fullmatch(form(name))]:
                return found
    return []


def find_name(names: list[str], wanted: str) -> int | None:
    """The index of the first column of that name, or None."""
    return next(iter(find_names(names, wanted)), None)


def _words_in(name: str) -> list[str]:
    return re.findall("[a-z]+", _spelled_out(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def _spelled_out(name: str) -> str:
    text = re.sub("[°º˚]", " deg ", name.lower())
    return re.sub("[µμ]", "u", text).replace("%", " percent ").strip()


def _squashed(name: str) -> str:
    return re.sub("[^a-z0-9]", "", _spelled_out(name))


def _folded(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.lower())


def _without_unit(name: str) -> str:
    return _folded(re.sub(r"[\[(]\D*[\])]\s*$", "", name))
