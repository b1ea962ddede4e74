"""Decide from a table's header and the user's options which column means what."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TypeAlias

from ...conventions import CONVENTIONS
from ...errors import HabError, listed
from ..formats.table import WHERE_FORMATS_ARE_LISTED, Table
from ..names import (
    ANGLE_ROLES,
    FIX_ROLES,
    LOCATION_ROLES,
    ORIENTATIONS,
    PAN_WORDS,
    QUATERNION_ROLES,
    columns_by_role,
    find_name,
    find_names,
    fraction_column,
    meaning_of,
)
from ..options import ReadOptions
from ..own_format import FOCAL_LENGTH_COLUMN, FOV_Y_COLUMN
from ..producers import WORLD_AXES, Layout
from .recognising import recognise

_AVIATION_WORDS, _SITE_WORDS = {"yaw", "pitch", "roll"}, {"attitude", "bank"}
_HOW_TO_CHOOSE = (
    'choose them with the columns option: "heading", "attitude" and "bank", or "qw" to "qz"'
)
_RATE = re.compile(
    r"(?:(?:sampl|updat|output|frame|data|log)\w*[ _]?|^\W*)(?:rate|freq\w*)\W*(?:hz\W*)?"
    r"(\d{1,9}(?:\.\d+|,\d+(?=\s*hz))?)\s*(?:hz\b|fps\b|[,;\t\"]|$)",
    re.I | re.M,
)

# A table's layout, if it has one, and the columns that are known to fit each role.
_Known: TypeAlias = tuple[Layout | None, dict[str, list[int]]]


@dataclass
class Plan:
    """How to read one body, or the rows of several that share their columns."""

    layout: Layout | None = None
    likely: Layout | None = None
    """A producer that the header suggests, but is too plain to prove."""
    name: str = ""
    columns: dict[str, int] = field(default_factory=dict)
    """Role to column index, for just the roles that will be read."""
    laid_out: set[str] = field(default_factory=set)
    """The roles whose columns are the layout's own."""
    negated: set[str] = field(default_factory=set)
    """The roles whose sign the user has turned."""
    orientation: tuple[str, ...] = ()
    position: tuple[str, ...] = ()
    has_position: bool = False
    """Whether `location` would find one."""
    described: Layout | None = None
    """The layout, where it is also what says how to take the orientation."""
    convention: str | None = None
    """Without `described`. None for a rotation of the object's own axes."""
    rate: float | None = None
    """Rows a second, where that is what times them."""
    frame_rate: float | None = None
    """The rate that the user or the header gives, as a timecode needs it."""
    has_spare_time: bool = False
    """It has frames as well, which can stand in if its times are no good."""
    other_clocks: list[int] = field(default_factory=list)
    """More columns that may hold the rows' times, to try if its own are missing or too coarse."""
    warnings: list[str] = field(default_factory=list)

    def set_clock(self, table: Table, index: int) -> None:
        """Take the times from this column, and their nanoseconds from its partner, if any."""
        self.columns["time"] = index
        self.columns.pop("nanoseconds", None)
        if (fraction := fraction_column(table.names, index)) is not None:
            self.columns["nanoseconds"] = fraction


def make_plans(table: Table, options: ReadOptions, *, is_own: bool) -> list[Plan]:
    """A plan for the table, or one for each body where it has several side by side."""
    for option in ("layout", "world_axes"):
        if is_own and getattr(options, option):
            raise HabError(f'"{table.file_name}" is our own export; leave the {option} option out')
    known = None if is_own else recognise(table, options)
    likely = None
    if known and known.layout.is_plain and not options.layout:
        likely = known.layout
        known = None
    if options.source == "GIMBAL" and not (known and known.layout.gimbal):
        raise HabError(
            f'"{table.file_name}" is not a log whose gimbal we know; leave the source option out, '
            "and choose the gimbal's angles with the columns option"
        )
    if options.rotation_order and not (known and known.layout.about):
        raise HabError(
            f'"{table.file_name}" has no order to choose; leave the rotation_order option out'
        )
    if is_own:
        return [_Planner(table, options, _own_columns(table), Plan()).finished()]
    if not (known and known.layout.bodies):
        return [_Planner(table, options, known, Plan(likely=likely)).finished()]
    bodies = known.layout.bodies(table)
    chosen, _ = _without_signs(table, options)
    if picked := [number for role, number in chosen.items() if role[0] == "q"]:
        index = _chosen(table, "the quaternion", picked[0], [])
        bodies = {n: own for n, own in bodies.items() if index in own.values()} or {"": {}}
    plans = []
    for name, own in bodies.items():
        body = known._replace(columns=known.columns | {role: [i] for role, i in own.items()})
        plans.append(_Planner(table, options, body, Plan(name=name)).finished())
    return plans


class _Planner:
    """Fills in a plan. For each role the user's choice counts, then the layout's, then the
    header's.
    """

    def __init__(
        self, table: Table, options: ReadOptions, known: _Known | None, plan: Plan
    ) -> None:
        self._table, self._options, self._plan = table, options, plan
        plan.layout, self._laid_out = known or (None, {})
        chosen, plan.negated = _without_signs(table, options)
        self._chosen = {role: _chosen(table, role, n, plan.warnings) for role, n in chosen.items()}
        taken = {*self._chosen.values(), *(i for found in self._laid_out.values() for i in found)}
        # Beside a known producer's own columns, others that look alike are something else.
        by_name = {} if plan.layout and plan.layout.bodies else columns_by_role(table.names)
        self._by_name = {
            role: free
            for role, found in by_name.items()
            if (free := [index for index in found if index not in taken])
        }

    def finished(self) -> Plan:
        plan, options = self._plan, self._options
        self._find_orientation()
        self._find_position()
        self._find_clock()
        for role in {"fov", "focal_length", "fov_y", "target"} & self._laid_out.keys():
            if self._laid_out[role][0] not in plan.columns.values():
                self._take(role)
        is_stated = find_name(self._table.names, "convention") is not None
        is_laid_out = plan.laid_out.intersection(plan.orientation) and not is_stated
        is_asked = options.layout and plan.layout and _can_describe(plan.layout, plan.orientation)
        if plan.layout and (is_asked or is_laid_out or plan.layout.bodies):
            if options.convention in (None, plan.layout.convention):
                plan.described = plan.layout
            else:
                plan.warnings.append(
                    f"The convention that you gave replaces what is known of {plan.layout.label}; "
                    "leave the convention option out to read it as that producer means it"
                )
        if not plan.described:
            plan.convention = options.convention or _convention_of(self._table, plan)
        if options.world_axes and plan.described:
            plan.described = replace(plan.described, world=WORLD_AXES[options.world_axes])
        elif options.world_axes and plan.orientation != ANGLE_ROLES:
            plan.described = _layout_in(options.world_axes, options.convention)
        if plan.described and plan.described.order_warning and not options.rotation_order:
            plan.warnings.append(plan.described.order_warning)
        return plan

    def _find_orientation(self) -> None:
        plan, layout, table = self._plan, self._plan.layout, self._table
        groups = [ANGLE_ROLES, QUATERNION_ROLES]
        if layout:
            own = [group for group in ORIENTATIONS if group[0] in layout.columns] or groups[1:2]
            chosen = [group for group in groups if not self._chosen.keys().isdisjoint(group)]
            groups = own + (chosen if self._options.layout else groups)
        plan.orientation = self._pick(groups)
        needed = plan.orientation
        if self._options.source == "GIMBAL":
            self._by_name = {r: i for r, i in self._by_name.items() if r not in ANGLE_ROLES}
        if self._options.source == "GIMBAL" or self._is_pan_head():
            needed = tuple(role for role in needed if role != "bank" or self._candidates(role))
        if not table.has_header and layout and layout.may_lack_header and not self._laid_out:
            raise HabError(
                f'"{table.file_name}" has {len(table.names)} columns, where {layout.label} has '
                f"{', '.join(layout.columns.values())}; check the file's name and the layout option"
            )
        if not (layout or self._chosen or any(map(self._candidates, chain(*groups)))):
            among = f" among {listed(table.names, most=20)}" if table.has_header else ""
            raise HabError(
                f'"{table.file_name}" has no header that this extension knows; '
                f"{WHERE_FORMATS_ARE_LISTED}. If it is a plain table with three angles or a "
                f"quaternion{among}, {_HOW_TO_CHOOSE}"
            )
        self._take_all(needed, _HOW_TO_CHOOSE)
        if len({plan.columns[role] for role in needed}) < len(needed):
            raise HabError("One column is chosen for two roles; choose a different one for each")

    def _is_pan_head(self) -> bool:
        """Whether the heading is a pan or an azimuth. Such a table may have no roll."""
        names = (self._table.names[index] for index in self._candidates("heading"))
        return any(meaning_of(name).word in PAN_WORDS for name in names)

    def _find_position(self) -> None:
        plan = self._plan
        flat = FIX_ROLES[:2]
        group = self._pick([LOCATION_ROLES, flat])
        needed = FIX_ROLES if group == flat and self._candidates("height") else group
        plan.has_position = all(len(self._candidates(role)) == 1 for role in needed)
        if self._options.location:
            plan.position = FIX_ROLES if group == flat else group
            self._take_all(
                needed,
                'turn location off, or choose "x", "y" and "z", or "latitude" and "longitude", '
                "with the columns option",
            )

    def _find_clock(self) -> None:
        plan, table, layout = self._plan, self._table, self._plan.layout
        stated = _RATE.search("\n".join(line[:1000] for line in table.above))
        stated_rate = float(stated[1].replace(",", ".")) if stated else None
        plan.rate = plan.frame_rate = self._options.rate or stated_rate or None
        frame, time = self._filled("frame"), self._filled("time")
        if frame is None and time is None:
            named = (i for i, name in enumerate(table.names) if meaning_of(name).word == "timecode")
            time = next(filter(table.is_timecode, named), None)
        if (
            time is not None
            and (frame is None or "time" in self._chosen)
            and table.is_timecode(time)
        ):
            frame = None
        elif self._options.rate or "frame" in self._chosen:
            time, plan.rate = None, self._options.rate
        elif "time" in self._chosen:
            frame = None
        elif layout and "frame" in layout.wraps and plan.rate and frame is not None:
            time = None  # A device's count of its samples, at its own rate, is the surest.
        elif time is not None and layout and (layout.counts_rows or "time" in self._laid_out):
            frame = None
        if frame is not None:
            self._take("frame")
        if time is not None:
            self._use("time", time)
            plan.set_clock(table, time)
            plan.rate, plan.has_spare_time = None, frame is not None
        if frame is None and not (plan.rate or "time" in self._chosen or "time" in plan.laid_out):
            words = (meaning_of(name).word for name in table.names)
            clocks = (i for i, word in enumerate(words) if word in ("time", "stamp"))
            plan.other_clocks = [i for i in clocks if i not in plan.columns.values()]

    def _filled(self, role: str) -> int | None:
        """The first column for the role that is not blank throughout."""
        found = (*self._candidates(role), *self._by_name.get(role, ()))
        return next((index for index in found if not self._table.is_blank(index)), None)

    def _candidates(self, role: str) -> list[int]:
        if role in self._chosen:
            return [self._chosen[role]]
        return self._laid_out.get(role) or self._by_name.get(role, [])

    def _pick(self, groups: list[tuple[str, ...]]) -> tuple[str, ...]:
        """The group that the user chose from, or else the first that is all there."""
        return max(
            groups,
            key=lambda group: (
                not self._chosen.keys().isdisjoint(group),
                self._laid_out.keys() >= set(group[:2]),
                all(map(self._candidates, group)),
            ),
        )

    def _take_all(self, roles: tuple[str, ...], remedy: str) -> None:
        if missing := [role for role in roles if not self._candidates(role)]:
            raise HabError(
                f'"{self._table.file_name}" has no column for {listed(missing)} among '
                f"{listed(self._table.names, most=20)}; {remedy}"
            )
        for role in roles:
            self._take(role)

    def _take(self, role: str) -> None:
        first, *others = found = self._candidates(role)
        if others:
            names = listed(f'{index + 1} "{self._table.names[index]}"' for index in found)
            raise HabError(
                f'"{self._table.file_name}" has several columns for {role} ({names}); '
                "choose one, by name or number, with the columns option"
            )
        self._use(role, first)

    def _use(self, role: str, index: int) -> None:
        self._plan.columns[role] = index
        if index in self._laid_out.get(role, ()):
            self._plan.laid_out.add(role)


def _own_columns(table: Table) -> _Known:
    """The roles of our own CSV that the words of its header do not settle."""
    names = {"focal_length": FOCAL_LENGTH_COLUMN, "fov_y": FOV_Y_COLUMN}
    if find_name(table.names, "transform") is not None:
        names |= {axis: axis for axis in LOCATION_ROLES}
    return None, {role: at for role, name in names.items() if (at := find_names(table.names, name))}


def _can_describe(layout: Layout, orientation: tuple[str, ...]) -> bool:
    """Whether a layout says what this kind of orientation means, in columns of any name."""
    if orientation[0] in layout.columns or layout.about:
        return True
    return orientation == ANGLE_ROLES and layout.convention == "AVIATION"


def _layout_in(world_axes: str, convention: str | None) -> Layout:
    """What an unknown table's quaternions mean in that world.

    The body's axes are the convention's, or else those that usually go with the world.
    """
    plain = Layout("", "", {}, convention=None, world=WORLD_AXES[world_axes])
    if convention := convention or {"NED": "AVIATION", "Y_UP": "GODOT"}.get(world_axes):
        return replace(plain, convention=convention, body=CONVENTIONS[convention].nose_top_wing[:2])
    if world_axes == "OPTICAL":
        return replace(plain, body=("Z", "-Y"), optical=True)
    return replace(plain, own_axes=True)


def _without_signs(table: Table, options: ReadOptions) -> tuple[dict[str, str | int], set[str]]:
    """The columns option less its leading minus signs, and the roles that had one.

    A minus alone turns the sign of the column that is found by itself.
    """
    chosen, negated = dict(options.columns or {}), set()
    for role, name in list(chosen.items()):
        text = str(name).strip()
        if text.startswith("-") and text not in table.names:
            if role in ("time", "frame"):
                raise HabError(f"The {role} cannot be negated; leave the minus out")
            negated.add(role)
            chosen[role] = abs(name) if isinstance(name, int) else text[1:]
            if text == "-":
                del chosen[role]
    return chosen, negated


def _chosen(table: Table, role: str, name: str | int, warnings: list[str]) -> int:
    """The index of the column that the user chose. A name counts before a number."""
    text = str(name).strip()
    found = find_names(table.names, text, is_pattern=False) if isinstance(name, str) else []
    if not found and re.fullmatch("[0-9]{1,6}", text) and 1 <= int(text) <= len(table.names):
        found = [int(text) - 1]
    if not found:
        raise HabError(
            f'"{table.file_name}" has no column "{name}" for {role}; choose among '
            f"{listed(table.names, most=20)}, or a number from 1 to {len(table.names)}"
        )
    if len(found) > 1:
        warnings.append(
            f'Columns {listed(str(index + 1) for index in found)} are all "{name}", and {role} '
            "was read from the first; give the columns option a number for another"
        )
    return found[0]


def _convention_of(table: Table, plan: Plan) -> str | None:
    if plan.orientation != ANGLE_ROLES:
        return None
    names = [table.names[plan.columns[role]] for role in ANGLE_ROLES if role in plan.columns]
    words = {word for word in (*_AVIATION_WORDS, *_SITE_WORDS) if word in " ".join(names).lower()}
    if words >= {"pitch", "roll"} or (words and words <= _AVIATION_WORDS) or len(names) < 3:
        return "AVIATION"
    if words & _AVIATION_WORDS and find_name(table.names, "convention") is None:
        raise HabError(
            f'"{table.file_name}" mixes the names of two conventions ({listed(names)}); name its '
            "producer with the layout option, or set the convention option: AVIATION only if "
            "heading is a compass bearing, pitch lifts the nose and bank lowers the right wing"
        )
    return "SITE"
