"""What our CSV and JSON share: the version, and how a track's origin is spelled as fields."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ..axes import Axis, checked_axis
from ..conventions import CONVENTIONS, SPACES
from ..errors import HabError, check_choice
from .names import LENGTH_UNITS
from .tracks import Origin

FORMAT_NAME = "heading-attitude-bank"
# Version 2 adds actions, directions as axes, and the conventions of other tools.
# Version 3 adds transforms, lenses, a scene's live camera, and rows on keyed frames only.
# Version 4 counts an action's time from its own start, takes rates from the motion and not from the
# rows, and marks lengths under a scaled parent. It adds scale, body rates and the wide table.
FORMAT_VERSIONS = (1, 2, 3, 4)
VERSION_COLUMN = "hab_format"
TRANSFORMS = ("WORLD", "PARENT")
FOCAL_LENGTH_COLUMN, FOV_X_COLUMN, FOV_Y_COLUMN = "focal_length_mm", "fov_x_deg", "fov_y_deg"
# In a wide table this stands for "bone", as all the bones of a rig can then share one column.
ARMATURE_COLUMN = "armature"
_BLENDER_UNITS, _IN_PARENT_SCALE = "BLENDER", "PARENT_"

_AXIS_FIELDS = ("nose", "top", "reference_nose", "reference_top")
NAME_FIELDS = (
    "target",
    "bone",
    "reference",
    "reference_bone",
    "action",
    "parent",
    "scene",
    ARMATURE_COLUMN,
)
_VIEW_FIELDS = (
    *("space", "inverse", "nose", "top"),
    *("reference", "reference_bone", "reference_nose", "reference_top"),
)
_TRANSFORM_FIELDS = ("transform", "parent", "length_unit")
ORIGIN_FIELDS = (
    *("target", "bone", "convention", *_VIEW_FIELDS, *_TRANSFORM_FIELDS),
    *("action", "scene", "continuous"),
)
# What a spreadsheet would run or turn into a number, a date or nothing, and what our own reader
# would take for a comment or trim.
_NOT_TEXT = re.compile(
    r"[-=+@'#%/\s].*|.*\s|[\d.,:/%\se+-]+|true|false|na|n/a|nan|null|none|inf", re.I | re.S
)


def field_names(origins: list[Origin], version: int) -> list[str]:
    """Those of `ORIGIN_FIELDS` that a file of these origins has."""
    unused = {name for name in ("action", "scene") if not any(getattr(o, name) for o in origins)}
    unused.update(_VIEW_FIELDS if origins[0].transform else _TRANSFORM_FIELDS)
    return [n for n in ORIGIN_FIELDS if n not in unused and (n != "continuous" or version >= 3)]


def fields_of(origin: Origin, names: list[str]) -> dict[str, str | bool]:
    """The values of the named fields, as a file spells them."""
    spelled = {name: _axis_cell(getattr(origin, name)) for name in _AXIS_FIELDS}
    spelled["length_unit"] = _IN_PARENT_SCALE * origin.in_parent_scale + (
        origin.length_unit or _BLENDER_UNITS
    )
    return {name: spelled.get(name, getattr(origin, name)) for name in names}


def origin_from_fields(fields: Mapping[str, Any], convention: str) -> Origin:
    """The origin that a file's fields spell. `convention` stands where they give none."""
    text = {name: str(fields.get(name) or "") for name in ORIGIN_FIELDS}
    words = {name: value.strip().upper() for name, value in text.items()}

    def choice(name: str, default: str, choices: Collection[str]) -> str:
        return check_choice(f"The file's {name}", words[name] or default, choices)

    def flag(name: str) -> bool:
        words[name] = re.sub(r"[.,]0+$", "", words[name])
        return choice(name, "0", ("0", "1", "FALSE", "TRUE")) in ("1", "TRUE")

    nose, top, reference_nose, reference_top = (_axis_in(words[n], n) for n in _AXIS_FIELDS)
    # An import measures from the parent as it stands, so it has no need of the mark.
    words["length_unit"] = words["length_unit"].removeprefix(_IN_PARENT_SCALE)
    length_unit = choice("length_unit", _BLENDER_UNITS, (*LENGTH_UNITS, _BLENDER_UNITS))
    return Origin(
        object_name=text["target"].removesuffix(f"/{text['bone']}" if text["bone"] else ""),
        bone=text["bone"],
        convention=choice("convention", convention, CONVENTIONS),
        space=choice("space", "WORLD", SPACES),
        inverse=flag("inverse"),
        nose=nose,
        top=top,
        reference=text["reference"],
        reference_bone=text["reference_bone"],
        reference_nose=reference_nose,
        reference_top=reference_top,
        action=text["action"],
        transform=words["transform"] and choice("transform", "", TRANSFORMS),
        parent=text["parent"],
        length_unit="" if length_unit == _BLENDER_UNITS else length_unit,
        scene=text["scene"],
        continuous=flag("continuous"),
    )


def check_version(version: Any, file_name: str) -> None:
    """Refuse a file of a format version that this release does not know. It may be text."""
    text = re.fullmatch(r"\s*(\d{1,9})(?:\.0*)?\s*", str(version))
    if not text or not int(text[1]):
        stated = (
            "no format version" if version is None else f"{version!r:.40} as its format version"
        )
        raise HabError(
            f'"{file_name}" has {stated}; '
            f"give it a whole number from 1 to {FORMAT_VERSIONS[-1]}, or export it again"
        )
    if int(text[1]) not in FORMAT_VERSIONS:
        raise HabError(
            f'"{file_name}" is of format version {text[1]}, and this release reads up to '
            f"{FORMAT_VERSIONS[-1]}; update the extension"
        )


def wide_name(target: str, column: str) -> str:
    """The name of one target's column in a wide table."""
    return f"{target}.{column}"


def split_wide_name(name: str) -> tuple[str, str]:
    """(target, column) from a `wide_name`. The target is empty for a column that all share."""
    target, _, column = name.rpartition(".")
    return target, column


def as_text_cell(name: str) -> str:
    """A name as a CSV cell, with a leading apostrophe if a spreadsheet would run or convert it."""
    return f"'{name}" if _NOT_TEXT.fullmatch(name) else name


def from_text_cell(cell: str) -> str:
    """The name that `as_text_cell` wrote."""
    return cell[1:] if cell.startswith("'") else cell.strip()


def _axis_cell(axis: Axis) -> str:
    """An axis as text. It has no leading minus, which a spreadsheet would take for a formula."""
    if isinstance(axis, str):
        return axis.replace("-", "NEG_")
    return f"({' '.join(f'{value + 0.0:.9g}' for value in axis)})"


def _axis_in(cell: str, field: str) -> Axis:
    if not cell:
        return ""
    axis = cell.strip("()").split() if cell.startswith("(") else cell.replace("NEG_", "-")
    return checked_axis(f"The file's {field}", axis)
