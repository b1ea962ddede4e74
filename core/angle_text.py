"""Angles as people read and type them."""

import math
import re
from collections.abc import Iterable

from .angles import Angles, checked_angles
from .errors import HabError

_NUMBER = r"[-+]?(?:\d+(?:{mark}\d*)?|{mark}\d+)(?:e[-+]?\d+)?"
_UNIT = r"°|º|deg(?:rees?)?|rad(?:ians?)?"
_SLOTS = {"heading": 0, "yaw": 0, "attitude": 1, "pitch": 1, "bank": 2, "roll": 2}
_LONGEST = 300
_CLOSED_ENDS = {-180.0: 180.0, 360.0: 0.0}


def angle_text(
    angle: float, *, in_radians: bool = False, decimals: int = 1, is_wrapped: bool = True
) -> str:
    """Return an angle with its unit. `decimals` is for degrees, and radians get two more.

    A wrapped angle is never rounded to -180 or 360, which lie outside its range.
    """
    if in_radians:
        return f"{round(angle, decimals + 2) + 0.0:.{decimals + 2}f} rad"
    degrees = round(math.degrees(angle), decimals) + 0.0
    return f"{_CLOSED_ENDS.get(degrees, degrees) if is_wrapped else degrees:.{decimals}f}°"


def text_from_angles(angles: Iterable[float], *, in_radians: bool = False) -> str:
    """Return the angles as the clipboard holds them, such as `30°, 20°, 10°`."""
    texts = (angle_text(angle, in_radians=in_radians, decimals=4) for angle in angles)
    return ", ".join(re.sub(r"\.?0*(?=°| rad)", "", text, count=1) for text in texts)


def angles_from_text(text: str, *, in_radians: bool = False) -> Angles:
    """Read three numbers, with or without units, names, brackets or decimal commas.

    `in_radians` is the unit where the text gives none.
    """
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if plain.startswith("angles("):  # What `api.read` prints.
        plain, in_radians = plain.removeprefix("angles"), True
    for mark in (r"\.", ",") if len(plain) <= _LONGEST else ():
        item = rf"(?:({'|'.join(_SLOTS)}|[habypr])\s*[:=]?\s*)?({_NUMBER.format(mark=mark)})"
        items = r"(?:\s*[,;/|]\s*|\s+)".join([rf"{item}(?:\s*({_UNIT}))?"] * 3)
        if match := re.fullmatch(rf"[\[({{]?\s*{items}[\s,;]*[\])}}]?", plain):
            return _angles(match.groups(), in_radians)
    raise HabError(f"{text.strip()[:40]!r} is not three angles; copy some, or type 30, 20, 10")


def _angles(groups: tuple[str, ...], in_radians: bool) -> Angles:
    names, numbers, units = groups[0::3], groups[1::3], groups[2::3]
    shared_unit = next((unit for unit in units if unit), "rad" if in_radians else "deg")
    values = [
        float(number.replace(",", ".")) * (1 if (unit or shared_unit)[0] == "r" else math.pi / 180)
        for number, unit in zip(numbers, units, strict=True)
    ]
    initials = {name[0]: slot for name, slot in _SLOTS.items()}
    slots = [initials[name[0]] if name else place for place, name in enumerate(names)]
    if sorted(slots) != [0, 1, 2]:
        raise HabError("The text names one angle twice; give heading, attitude and bank once each")
    return checked_angles([values[slots.index(slot)] for slot in range(3)])
