"""The panel's list of findings: its filter, its active row, and going to a finding."""

from contextlib import suppress
from math import radians
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, PropertyGroup

from ...core.errors import HabError, counted
from .. import compat
from ..compat import present
from ..inspecting import KINDS, Finding, NamedFinding, is_dismissed, last_scan, viewing
from ..targets import (
    Target,
    armature_of,
    bones_of,
    current_scene,
    is_bone,
    names_of,
    owner_of,
    selected_targets,
    type_of,
    view_layer,
)
from ..timeline import go_to

LINES = 2  # Of Blender's list, for each finding.

_shown: list[NamedFinding] = []
_active = -1
dismissed: set[int] = set()
"""The indices of the findings that are dismissed."""


def _row_clicked(_settings: PropertyGroup, _context: Context) -> None:
    operators: Any = bpy.ops
    if (index := active_index()) is not None and operators.hab.show_finding.poll():
        with suppress(RuntimeError):  # The operator has put its message in the sidebar.
            operators.hab.show_finding("EXEC_DEFAULT", True, index=index)


class HAB_PG_findings(PropertyGroup):
    """The state of the list, at `window_manager.hab_findings`. It is not saved."""

    rows: CollectionProperty(type=PropertyGroup)  # Blender's list needs an item for each line.
    active: IntProperty(
        name="Finding",
        description="Select its target, show its action and go to its frame",
        default=-1,
        get=lambda _: _active * LINES,
        set=lambda _, index: set_active(index // LINES),
        update=_row_clicked,
    )
    search: StringProperty(
        name="Search",
        description="List only the findings whose target, action, kind or frames match each word",
        options={"TEXTEDIT_UPDATE"},
    )
    least_size: FloatProperty(
        name="Least Size",
        description="Leave out smaller findings",
        subtype="ANGLE",
        min=0,
        step=100,
    )
    only_selected: BoolProperty(
        name="Only Selected", description="List only the findings of what is selected"
    )
    show_dismissed: BoolProperty(
        name="Show Dismissed", description="List the dismissed findings too"
    )


def settings() -> Any:
    return present(bpy.context.window_manager).path_resolve("hab_findings")


def rows() -> list[NamedFinding]:
    """Return all the findings of the last check, the worst first."""
    return _shown


def sync() -> None:
    """Take over the findings of the last check, and keep the active one if it is still there."""
    global _shown
    scan, old = last_scan.last_scan(), None if active_index() is None else _shown[_active]
    _shown = scan.findings if scan else []
    alike = (n for n, row in enumerate(_shown) if old and row[:5] == old[:5])
    set_active(next(alike, -1))
    dismissed.clear()
    for index, row in enumerate(_shown):
        with suppress(HabError):
            dismissed.update([index] * is_dismissed(row.finding()))
    items = settings().rows
    while len(items) > LINES * len(_shown):
        items.remove(len(items) - 1)
    for _ in range(LINES * len(_shown) - len(items)):
        items.add()


def active_index() -> int | None:
    return _active if 0 <= _active < len(_shown) else None


def set_active(index: int) -> None:
    global _active
    _active = index


def finding_at(index: int) -> Finding:
    if not 0 <= index < len(_shown):
        raise HabError(f"There is no finding {index} in the list; press Check, and choose one")
    return _shown[index].finding()


def visible_indices() -> list[int]:
    """Return the indices of the rows that pass the filter."""
    if not _shown:
        return []
    own = settings()
    words, least = own.search.lower().split(), own.least_size - radians(0.5)
    selected = own.only_selected and set(map(names_of, selected_targets(bpy.context)))
    hidden = set() if own.show_dismissed else dismissed
    return [
        index
        for index, row in enumerate(_shown)
        if index not in hidden and row.size >= least and all(_matches(row, w) for w in words)
        if selected is False or row.names in selected or (row.names[0], "") in selected
    ]


def listed_indices() -> list[int]:
    """Return the indices of the rows that pass the filter, and are not dismissed."""
    return [index for index in visible_indices() if index not in dismissed]


def listed_findings() -> list[Finding]:
    return list(map(finding_at, listed_indices()))


def verdict(scan: last_scan.Scan) -> str:
    """Return one line on what a check found, such as "No problems found in 43 bones"."""
    names, actions = scan.request.targets, sum(map(bool, scan.seconds))
    count = len(scan.findings) - len(dismissed)
    bones = sum(bool(bone) for _, bone in names)
    objects = len({obj for obj, _ in names} - {obj for obj, bone in names if bone})
    counts = {"object": objects, "bone": bones, "action": actions * (actions > 1)}
    where = ", ".join(counted(number, noun) for noun, number in counts.items() if number)
    found = counted(count, "problem") if count else "No problems"
    return f"{found} found in {where}" + f"; {len(dismissed):,} dismissed" * bool(dismissed)


def show(index: int) -> Finding:
    """Select the finding's target, show its action, and go to its frame."""
    finding = finding_at(index)
    set_active(index)
    with last_scan.kept_up_to_date():
        if finding.action:
            viewing.view_action(owner_of(finding.target), finding.action)
        else:
            viewing.stop_viewing(owner_of(finding.target))
        go_to(current_scene(), _shown[index].frame)
    return finding


def select_only(target: Target) -> None:
    """Make the target the selected and active one, in the mode that it needs."""
    obj, context = owner_of(target), bpy.context
    if not obj.visible_get():
        raise HabError(f'"{obj.name}" is hidden, so it cannot be selected; show it in the Outliner')
    if context.mode == "POSE" and (obj.mode, type_of(target).mode) != ("POSE", "POSE"):
        bpy.ops.object.mode_set(mode="OBJECT")
    for other in context.selected_objects if context.mode == "OBJECT" else ():
        other.select_set(False)
    obj.select_set(True)
    view_layer().objects.active = obj
    if is_bone(target):
        bpy.ops.object.mode_set(mode="POSE")
        for bone in bones_of(obj):
            compat.select_bone(bone, bone == target)
        armature_of(obj).bones.active = target.bone


def _matches(row: NamedFinding, word: str) -> bool:
    if word.isdecimal() and row.first <= int(word) <= row.last:
        return True
    return word in " ".join([*row.names, row.action, KINDS[row.kind], row.limit]).lower()
