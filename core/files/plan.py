"""Decide from a table's header and the user's options which column means what."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..conventions import CONVENTIONS
from ..errors import HabError, check_choice, listed
from .layouts import LAYOUTS, SOURCES, Layout
from .names import (
    ANGLE_ROLES,
    ANGLE_UNITS,
    LOCATION_ROLES,
    QUATERNION_ROLES,
    ROLES,
    TIME_UNITS,
    find_name,
    meaning_of,
    unit_option_for,
)
from .table import Table

# The words of a header that can fill each role, the likelier first.
_WORDS_OF_ROLE = {
    **{role: (role,) for role in ROLES},
    "heading": ("yaw", "heading"),
    "attitude": ("pitch", "attitude"),
    "bank": ("roll", "bank"),
    "x": ("x", "east"),
    "y": ("y", "north"),
    "z": ("z", "up", "down"),
}
_AVIATION_WORDS, _SITE_WORDS = {"yaw", "pitch", "roll"}, {"attitude", "bank"}
_HOW_TO_CHOOSE = (
    'choose them with the columns option: "heading", "attitude" and "bank", or "qw" to "qz"'
)


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] | None = field(default=None, hash=False)
    angle_unit: str | None = None
    time_unit: str | None = None
    convention: str | None = None
    source: str = "AIRCRAFT"
    location: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping | None):
            raise HabError('columns must map roles to names, such as {"heading": "psi"}')
        for role in self.columns or ():
            check_choice("A role in columns", role, ROLES)
        check_choice("source", self.source, SOURCES)
        for option, value, allowed in (
            ("angle_unit", self.angle_unit, ANGLE_UNITS),
            ("time_unit", self.time_unit, TIME_UNITS),
            ("convention", self.convention, CONVENTIONS),
        ):
            if value is not None:
                check_choice(option, value, allowed)


@dataclass
class Plan:
    columns: dict[str, int]
    """Role to column index, for just the roles that will be read."""
    layout: Layout | None
    convention: str | None
    """None for a quaternion that turns the object's own axes."""
    units: dict[str, str]
    """By role, where the options, the header or the layout give one."""

    @property
    def orientation(self) -> tuple[str, ...]:
        return ANGLE_ROLES if "heading" in self.columns else QUATERNION_ROLES


def make_plan(table: Table, options: ReadOptions) -> Plan:
    chosen = {role: _chosen(table, role, name) for role, name in (options.columns or {}).items()}
    layout, laid_out = _find_layout(table, options.source)
    if layout is None and options.source != SOURCES[0]:
        raise HabError(
            f'"{table.file_name}" has no {options.source.lower()} angles; leave source out'
        )
    named = _find_by_name(table.names)

    def column_for(role: str) -> int | None:
        for found in (chosen, laid_out):
            if role in found:
                return found[role]
        candidates = [index for index in named.get(role, ()) if index not in chosen.values()]
        if len(candidates) > 1 and role != "time":
            names = listed(f'"{table.names[index]}"' for index in candidates)
            raise HabError(
                f'"{table.file_name}" has several columns for {role} ({names}); '
                "choose one with the columns option"
            )
        return candidates[0] if candidates else None

    available = {*chosen, *laid_out, *named}
    orientation = _pick((ANGLE_ROLES, QUATERNION_ROLES), chosen, available)
    roles = [*orientation, *(LOCATION_ROLES if options.location else ())]
    clocks = {"time"} if "time" in laid_out else available
    columns = {}
    for role in (*roles, *_pick((("frame",), ("time",)), chosen, clocks)):
        if (index := column_for(role)) is not None:
            columns[role] = index
    if missing := [role for role in roles if role not in columns]:
        remedy = _HOW_TO_CHOOSE
        if missing[0] in LOCATION_ROLES:
            remedy = 'turn location off, or choose "x", "y" and "z" with the columns option'
        raise HabError(
            f'"{table.file_name}" has no column for {listed(missing)} among '
            f"{listed(table.names, most=20)}; {remedy}"
        )
    if len({columns[role] for role in orientation}) < len(orientation):
        raise HabError("One column is chosen for two roles; choose a different one for each")

    from_layout = {role for role, index in columns.items() if laid_out.get(role) == index}
    units: dict[str, str] = {}
    for role in columns.keys() & {"time", *ANGLE_ROLES}:
        option, known = unit_option_for(role)
        of_header = meaning_of(table.names[columns[role]]).unit
        of_layout = role in from_layout and getattr(layout, option)
        for unit in (getattr(options, option), of_header, of_layout):
            if unit in known:
                units.setdefault(role, unit)
    if not from_layout.issuperset(orientation):
        layout = None
    convention = options.convention or (
        layout.convention if layout else _convention_of(table, columns)
    )
    return Plan(columns, layout, convention, units)


def _chosen(table: Table, role: str, name: str) -> int:
    index = find_name(table.names, str(name))
    if index is None:
        raise HabError(
            f'"{table.file_name}" has no column "{name}" for {role}; '
            f"choose among {listed(table.names, most=20)}"
        )
    return index


def _pick(
    groups: tuple[tuple[str, ...], ...], chosen: dict[str, int], available: set[str]
) -> tuple[str, ...]:
    """The group that the user chose from, or else the first that is all there."""
    return max(groups, key=lambda g: (not chosen.keys().isdisjoint(g), available.issuperset(g)))


def _find_layout(table: Table, source: str) -> tuple[Layout | None, dict[str, int]]:
    for layout in (layout for layout in LAYOUTS if layout.source == source):
        if not table.has_header:
            fits = layout.may_lack_header and len(layout.columns) == len(table.names)
            if fits and table.delimiter in (None, "\t"):
                return layout, {role: index for index, role in enumerate(layout.columns)}
            continue
        names = (*layout.marks, *layout.columns.values())
        found = {n: find_name(table.names, n, exact_case=layout.exact_case) for n in names}
        needed = [n for r, n in layout.columns.items() if r in (*ANGLE_ROLES, *QUATERNION_ROLES)]
        if all(found[name] is not None for name in (*layout.marks, *needed)):
            return layout, {r: i for r, n in layout.columns.items() if (i := found[n]) is not None}
    return None, {}


def _find_by_name(names: list[str]) -> dict[str, list[int]]:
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
    return {role: indices for role, indices in found.items() if indices}


def _convention_of(table: Table, columns: dict[str, int]) -> str | None:
    if "heading" not in columns:
        return None
    names = [table.names[columns[role]] for role in ANGLE_ROLES]
    words = {word for word in (*_AVIATION_WORDS, *_SITE_WORDS) if word in " ".join(names).lower()}
    if words >= {"pitch", "roll"} or (words and words <= _AVIATION_WORDS):
        return "AVIATION"
    if words & _AVIATION_WORDS and find_name(table.names, "convention") is None:
        raise HabError(
            f'"{table.file_name}" mixes the names of two conventions ({listed(names)}); set the '
            "convention option: AVIATION if heading is a compass bearing, or SITE"
        )
    return "SITE"
