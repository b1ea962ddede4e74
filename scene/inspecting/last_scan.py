"""The gimbal report that the panel shows. It holds names only, so undo cannot strand it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import pi, radians
from typing import Any, NamedTuple

import bpy

from ...core.errors import HabError
from ...core.gimbal import GimbalReport, safest_order
from ...core.rotations import Array
from ..targets import Target, current_scene, default_range, find_target, names_of, owners_of
from ..view import panel_view, stored_axes

# Nearer to lock than this, Euler curves bend too sharply to edit.
_UNCOMFORTABLE = radians(20)
# Another order must be this much further from lock to be worth a conversion.
_WORTHWHILE = radians(2)


class Request(NamedTuple):
    """What a scan was asked for, so that it can be done again."""

    frames: Array | None
    margin: float
    actions: str
    """An item of the operators' Actions option."""
    step: float


@dataclass(frozen=True)
class Entry:
    object_name: str
    bone_name: str
    rotation_mode: str
    report: GimbalReport
    keyed_clearance: dict[str, float]
    """Over all that a conversion would take: its own keys, in every action."""

    @property
    def name(self) -> str:
        return self.bone_name or self.object_name

    @property
    def best_order(self) -> str:
        return safest_order(self.keyed_clearance, self.rotation_mode)

    @property
    def clearance(self) -> float:
        """In the mode in use. Only Euler angles can lock."""
        return self.keyed_clearance.get(self.rotation_mode, pi / 2)

    @property
    def needs_converting(self) -> bool:
        gain = self.keyed_clearance[self.best_order] - self.clearance
        return (self.clearance < _UNCOMFORTABLE or bool(self.report.flips)) and gain > _WORTHWHILE

    @property
    def has_findings(self) -> bool:
        return bool(self.report.near_pole or self.report.flips or self.needs_converting)

    def find(self) -> Target | None:
        return find_target(self.object_name, self.bone_name)


@dataclass
class Scan:
    entries: list[Entry]
    request: Request
    watched: set[int]
    settings: object
    was_changed: bool = False

    def is_out_of_date(self) -> bool:
        return self.was_changed or self.settings != _settings(self.entries)

    def worst_first(self) -> list[Entry]:
        """Those with findings: keys that flip, and then by how near they come to lock."""
        found = [entry for entry in self.entries if entry.has_findings]
        return sorted(found, key=lambda entry: (not entry.report.flips, entry.clearance))

    def entries_for(self, targets: list[Target]) -> list[Entry]:
        names = set(map(names_of, targets))
        return [entry for entry in self.entries if (entry.object_name, entry.bone_name) in names]

    def entry_for(self, target: Target | None) -> Entry:
        """The target's entry, or the first if it was not scanned."""
        names = target and names_of(target)
        own = (entry for entry in self.entries if (entry.object_name, entry.bone_name) == names)
        return next(own, self.entries[0])


_scan: Scan | None = None


def last_scan() -> Scan | None:
    return _scan


def remember(
    reports: dict[Target, GimbalReport],
    clearances: dict[Target, dict[str, float]],
    request: Request,
) -> None:
    global _scan
    # Changes still on their way to the depsgraph are from before the scan.
    bpy.context.evaluated_depsgraph_get()
    entries = [
        Entry(*names_of(t), t.rotation_mode, report, clearances[t]) for t, report in reports.items()
    ]
    owners = owners_of([*reports, *panel_view(current_scene()).references])
    actions = [obj.animation_data.action for obj in owners if obj.animation_data]
    watched = {data_block.session_uid for data_block in (*owners, *actions) if data_block}
    _scan = Scan(entries, request, watched, _settings(entries))


def forget() -> None:
    global _scan
    _scan = None


def note_updates(depsgraph: Any) -> None:
    """Whatever a target depends on passes its changes down to the target."""
    if _scan is None or _scan.was_changed:
        return
    _scan.was_changed = any(
        update.id.original.session_uid in _scan.watched
        and (
            update.is_updated_transform
            or update.is_updated_geometry
            or isinstance(update.id, bpy.types.Action)
        )
        for update in depsgraph.updates
    )


@contextmanager
def kept_up_to_date() -> Iterator[None]:
    """For work that Blender reports as a change, though nothing moves."""
    bpy.context.evaluated_depsgraph_get()
    was_changed = _scan is not None and _scan.was_changed
    yield
    bpy.context.evaluated_depsgraph_get()
    if _scan is not None:
        _scan.was_changed = was_changed


def note_undo() -> None:
    if _scan is not None:
        _scan.was_changed = True


def _settings(entries: list[Entry]) -> object:
    scene = current_scene()
    try:
        view = panel_view(scene)
    except HabError:
        return None
    references = [(names_of(target), stored_axes(target)) for target in view.references]
    axes = [target and stored_axes(target) for target in map(Entry.find, entries)]
    measured = view.convention, view.space, view.inverse, references, axes
    return scene.session_uid, default_range(), measured
