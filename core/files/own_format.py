"""What our CSV and JSON share: the version, and how an origin is spelled."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..axes import Axis, checked_axis
from ..conventions import CONVENTIONS, SPACES
from ..errors import HabError, check_choice
from .tracks import Origin

FORMAT_NAME = "heading-attitude-bank"
# Version 2 adds actions, directions as axes, and the conventions of other tools.
FORMAT_VERSIONS = (1, 2)
_CONVENTIONS_OF_VERSION_1 = ("SITE", "SITE_Y_UP", "AVIATION")
VERSION_COLUMN = "hab_format"

_AXIS_FIELDS = ("nose", "top", "reference_nose", "reference_top")
NAME_FIELDS = ("target", "bone", "reference", "reference_bone", "action")
ORIGIN_FIELDS = (
    *("target", "bone", "convention", "space", "inverse", "nose", "top"),
    *("reference", "reference_bone", "reference_nose", "reference_top", "action"),
)
# What a spreadsheet would run or turn into a number, a date or nothing, and what our own reader
# would take for a comment or trim.
_NOT_TEXT = re.compile(
    r"[-=+@'#%/\s].*|.*\s|[\d.,:/%\se+-]+|true|false|na|n/a|nan|null|none|inf", re.I | re.S
)


def version_for(origins: Iterable[Origin]) -> int:
    """The oldest that holds them, so that as many releases as can be will read the file."""
    is_plain = all(
        not origin.action
        and origin.convention in _CONVENTIONS_OF_VERSION_1
        and all(isinstance(getattr(origin, name), str) for name in _AXIS_FIELDS)
        for origin in origins
    )
    return 1 if is_plain else 2


def fields_of(origin: Origin, *, with_action: bool) -> dict[str, Any]:
    fields = {name: getattr(origin, name) for name in ORIGIN_FIELDS}
    if not with_action:
        del fields["action"]
    return fields | {name: _axis_cell(fields[name]) for name in _AXIS_FIELDS}


def origin_from_fields(fields: Mapping[str, Any], convention: str) -> Origin:
    """`convention` stands where the fields give none."""
    text = {name: str(fields.get(name) or "") for name in ORIGIN_FIELDS}
    words = {name: value.strip().upper() for name, value in text.items()}
    axes: dict[str, Any] = {name: _axis_in(words[name], name) for name in _AXIS_FIELDS}
    inverse = re.sub(r"[.,]0+$", "", words["inverse"]) or "0"
    check_choice("The file's inverse", inverse, ("0", "1", "FALSE", "TRUE"))
    return Origin(
        object_name=text["target"].removesuffix(f"/{text['bone']}" if text["bone"] else ""),
        bone=text["bone"],
        convention=check_choice(
            "The file's convention", words["convention"] or convention, CONVENTIONS
        ),
        space=check_choice("The file's space", words["space"] or "WORLD", SPACES),
        inverse=inverse in ("1", "TRUE"),
        reference=text["reference"],
        reference_bone=text["reference_bone"],
        action=text["action"],
        **axes,
    )


def check_version(version: Any, file_name: str) -> None:
    if version not in FORMAT_VERSIONS:
        raise HabError(
            f'"{file_name}" is of format version {version!r}, and this release reads up to '
            f"{FORMAT_VERSIONS[-1]}; update the extension"
        )


def as_text_cell(name: str) -> str:
    return f"'{name}" if _NOT_TEXT.fullmatch(name) else name


def from_text_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") else cell.strip()


def _axis_cell(axis: Axis) -> str:
    """A spreadsheet reads a leading minus as a formula."""
    if isinstance(axis, str):
        return axis.replace("-", "NEG_")
    return f"({' '.join(f'{value + 0.0:.9g}' for value in axis)})"


def _axis_in(cell: str, field: str) -> Axis:
    if not cell:
        return ""
    axis = cell.strip("()").split() if cell.startswith("(") else cell.replace("NEG_", "-")
    return checked_axis(f"The file's {field}", axis)
