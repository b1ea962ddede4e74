"""Tell from a table's header who wrote it, and where that producer keeps each role."""

import re
from dataclasses import replace
from typing import NamedTuple

from ...errors import HabError
from ..formats.table import Table
from ..names import ORIENTATIONS, find_names
from ..options import ReadOptions
from ..producers import LAYOUTS, Layout

# These use our column names for other things: world-to-camera poses, or a pitch of 0 looking down.
_PHOTOGRAMMETRY = {
    "COLMAP": r"image_id\W+qw\W+qx",
    "RealityCapture": r"^\W*name\W+x\W+y\W+(alt|z)\W+\w+\W+pitch\W+roll\W+f(_35mm)?\b",
    "Metashape": r"^\W*(label|photoid)\W+x\b(?!.*time).*\b(yaw|omega)\b",
    "Pix4D or the like": r"\bomega\W.*\bphi\W.*\bkappa\b|^\W*imagename\W(?!.*time).*\byaw\b",
}


class Recognised(NamedTuple):
    """A table's layout, and where that layout's columns are in it."""

    layout: Layout
    columns: dict[str, list[int]]
    """The columns that fit each role. A role that none fits is left out."""


def photogrammetry_warnings(text: str, file_name: str, options: ReadOptions) -> list[str]:
    """Refuse camera poses from photogrammetry, or only warn if the user has described them."""
    head = "\n".join(line[:300] for line in text[:10_000].split("\n", 12)[:12])
    found = [
        f'"{file_name}" looks like camera poses from {producer}, whose rotations mean something '
        "else; export the cameras as FBX, Alembic or .chan"
        for producer, pattern in _PHOTOGRAMMETRY.items()
        if re.search(pattern, head, re.I | re.M)
    ]
    if found and not (options.layout or options.convention or options.columns):
        raise HabError(found[0])
    return found[:1]


def recognise(table: Table, options: ReadOptions) -> Recognised | None:
    """The layout that the user names, or else the first that fits, be it only likely."""
    if table.layout_name and options.layout not in (None, table.layout_name):
        label = LAYOUTS[table.layout_name].label
        raise HabError(f'"{table.file_name}" is a log from {label}; leave the layout option out')
    named = options.layout or table.layout_name
    above = "\n".join(table.above)
    for layout in [LAYOUTS[named]] if named else LAYOUTS.values():
        if layout.suffix and not (named or table.file_name.lower().endswith(layout.suffix)):
            continue
        found = _columns_of(table, layout, options.source, is_named=bool(named or layout.suffix))
        if named or layout.suffix or _fits(table, layout, found, above):
            for pattern, changes in layout.variants.items():
                if re.search(pattern, f"{above}\n{table.header_line}", re.I):
                    layout = replace(layout, **changes)
            return Recognised(layout, found)
    return None


def _columns_of(
    table: Table, layout: Layout, source: str, *, is_named: bool
) -> dict[str, list[int]]:
    if not table.has_header:
        roles = [role for role in layout.columns if role != "fov" or len(table.names) > 7]
        is_spaced = is_named or table.delimiter in (None, "\t")
        filled = len(table.names)
        if filled == len(roles) + 1 and table.is_blank(filled - 1):  # Rows that end in a tab.
            filled -= 1
        fits = layout.may_lack_header and is_spaced and len(roles) == filled
        return {role: [index] for index, role in enumerate(roles)} if fits else {}
    exact_case = layout.exact_case and not is_named
    found = {
        role: find_names(table.names, pattern, exact_case=exact_case)
        for role, pattern in {
            **layout.columns,
            **(layout.gimbal if source == "GIMBAL" else {}),
        }.items()
    }
    return {role: indices for role, indices in found.items() if indices}


def _fits(table: Table, layout: Layout, found: dict[str, list[int]], above: str) -> bool:
    if not re.search(layout.banner, above, re.I):
        return False
    if layout.bodies:
        return True
    if layout.in_order and list(found.values()) != [[i] for i in range(len(layout.columns))]:
        return False
    marks = layout.marks if table.has_header else ()
    roles = {*found, *(["bank"] if layout.gimbal else [])}
    return any(roles.issuperset(group) for group in ORIENTATIONS) and all(
        find_names(table.names, mark, exact_case=layout.exact_case) for mark in marks
    )
