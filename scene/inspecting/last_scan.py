"""The scan that the panel and the overlays show. It holds names only, so undo cannot strand it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import pi, radians
from typing import NamedTuple

import bpy
from bpy.types import Depsgraph

from ...core.errors import HabError
from ...core.gimbal import DEFAULT_MARGIN, GimbalReport, safest_order
from ...core.jobs import Job
from ...core.rotations import Array
from ..animation import ActionOwners
from ..outcome import Outcome
from ..sampling import Actions, takes_for
from ..targets import (
    Target,
    current_scene,
    default_range,
    find_target,
    frames_per_second,
    names_of,
    owner_of,
    owners_of,
)
from ..view import panel_view, stored_axes
from .playing import play
from .shot_scan import Scanner, TakeScan, gimbal_report_of

# Nearer to lock than this, Euler curves bend too sharply to edit.
_UNCOMFORTABLE = radians(20)
# Another order must be this much further from lock to be worth a conversion.
_WORTHWHILE = radians(2)


class Request(NamedTuple):
    """What a scan was asked for, so that it can be done again."""

    frames: Array | None
    margin: float = DEFAULT_MARGIN
    actions: str = "TIMELINE"
    """An item of the operators' Actions option."""
    step: float = 1.0


@dataclass(frozen=True)
class Entry:
    """What the scan found for one target."""

    object_name: str
    bone_name: str
    rotation_mode: str
    takes: dict[str, TakeScan]
    """By the name of the action, which is "" for the timeline."""
    report: GimbalReport

    @property
    def name(self) -> str:
        return self.bone_name or self.object_name

    @property
    def keyed_clearance(self) -> dict[str, float]:
        return self.report.clearance

    @property
    def best_order(self) -> str:
        return safest_order(self.keyed_clearance, self.rotation_mode)

    @property
    def clearance(self) -> float:
        """How near its keys come to lock in the mode in use. Only Euler angles can lock."""
        return self.keyed_clearance.get(self.rotation_mode, pi / 2)

    @property
    def is_near_lock(self) -> bool:
        return self.clearance < _UNCOMFORTABLE

    @property
    def needs_converting(self) -> bool:
        gain = self.keyed_clearance[self.best_order] - self.clearance
        return (self.is_near_lock or bool(self.report.flips)) and gain > _WORTHWHILE

    def find(self) -> Target | None:
        return find_target(self.object_name, self.bone_name)

    def is_playing(self, take: str) -> bool:
        """Return whether the frames of this take are those of the timeline now."""
        data = (target := self.find()) and owner_of(target).animation_data
        return not take or bool(data and data.action and data.action.name == take)

    def shown_take(self) -> str:
        """Return the take that is playing, or else the first."""
        return next(filter(self.is_playing, self.takes), next(iter(self.takes)))


@dataclass
class Scan:
    """A finished scan, with what is needed to tell when it is out of date."""

    entries: list[Entry]
    request: Request
    angle_labels: tuple[str, str, str]
    watched: set[int]
    """The `session_uid` of each data-block whose change outdates the scan."""
    settings: object
    was_changed: bool = False

    def is_out_of_date(self) -> bool:
        return self.was_changed or self.settings != _settings(self.entries)

    def worst_first(self) -> list[Entry]:
        """Return the entries whose keys need work: those that flip, then the nearest to lock."""
        found = [entry for entry in self.entries if entry.report.flips or entry.needs_converting]
        return sorted(found, key=lambda entry: (not entry.report.flips, entry.clearance))

    def entries_for(self, targets: list[Target]) -> list[Entry]:
        names = set(map(names_of, targets))
        return [entry for entry in self.entries if (entry.object_name, entry.bone_name) in names]

    def entry_for(self, target: Target | None) -> Entry:
        """Return the target's entry, or the first if it was not scanned."""
        return next(iter(self.entries_for([target] if target else [])), self.entries[0])


_scan: Scan | None = None
# Called after each scan. The overlays add themselves, as this layer cannot import them.
listeners: list[Callable[[], None]] = []


def last_scan() -> Scan | None:
    return _scan


def run(targets: list[Target], request: Request, actions: Actions, outcome: Outcome) -> Job[Scan]:
    """Scan the targets in the panel's view, and keep the result to show."""
    global _scan
    view = panel_view(current_scene())
    scanner = Scanner(view, request.margin, outcome)
    yield from play(takes_for(targets, request.frames, actions, request.step), [scanner], outcome)
    found, action_owners = scanner.scans, ActionOwners(owners_of(targets))
    clearances = {t: gimbal_report_of(t, own, action_owners) for t, own in found.items()}
    # Changes still on their way to the depsgraph are from before the scan.
    bpy.context.evaluated_depsgraph_get()
    entries = [Entry(*names_of(t), t.rotation_mode, own, clearances[t]) for t, own in found.items()]
    owners = owners_of([*found, *view.references])
    playing = [obj.animation_data.action for obj in owners if obj.animation_data]
    watched = {data_block.session_uid for data_block in (*owners, *playing) if data_block}
    _scan = Scan(entries, request, view.rules.angle_labels, watched, _settings(entries))
    for listener in listeners:
        listener()
    return _scan


def show_flight(targets: list[Target], frames: Array) -> Job[None]:
    """Scan the targets on these frames, and turn on the trail and the attitude indicator."""
    yield from run(targets, Request(frames), None, Outcome())
    settings = current_scene().hab
    settings.show_indicator = settings.show_trail = True


def forget() -> None:
    global _scan
    _scan = None


def note_updates(depsgraph: Depsgraph) -> None:
    """Mark the scan out of date if a target changed. What it depends on passes changes down."""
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
        if update.id and update.id.original
    )


@contextmanager
def kept_up_to_date() -> Iterator[None]:
    """Keep the scan valid through work that Blender reports as a change, though nothing moves."""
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
    """Return all that the scan depends on and the depsgraph does not report."""
    scene = current_scene()
    try:
        view = panel_view(scene)
    except HabError:
        return None
    references = [(names_of(target), stored_axes(target)) for target in view.references]
    axes = [target and stored_axes(target) for target in map(Entry.find, entries)]
    measured = view.convention, view.space, view.inverse, references, axes
    return scene.session_uid, default_range(), frames_per_second(), measured
