"""The last Check, which the panel and the overlays show, and which follows edits.

It holds names only, so undo cannot strand it.
"""

import math
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import bpy
from bpy.types import Depsgraph

from ...core.errors import HabError
from ...core.frames import frame_range
from ...core.gimbal import DEFAULT_MARGIN, GimbalReport
from ...core.jobs import Job, finish
from ...core.rotations import Array
from .. import running_job
from ..compat import present
from ..outcome import Outcome
from ..sampling import Take, takes_for, with_handlers
from ..targets import (
    Target,
    active_target,
    current_scene,
    default_range,
    find_target,
    frames_per_second,
    names_of,
    owner_of,
    selected_targets,
    settings_of,
)
from ..view import panel_view, stored_axes
from .changes import Watch
from .findings import NamedFinding
from .playing import Inspector, play
from .shot_check import Checker, split_takes, worst_first
from .shot_scan import Scanner, TakeScan, gimbal_report_of

Names = tuple[str, str]
# Work is done unasked only if it takes fewer seconds than this.
QUICK = 0.75
_TICK_SECONDS, _READING_SECONDS = 0.2, 0.01


class Request(NamedTuple):
    """What a check was asked for, so that it can be done again."""

    targets: list[Names]
    frames: Array | None = None
    """Of the timeline. None follows the preview range, or the scene's."""
    actions: str | list[str] = "TIMELINE"
    """AUTO, TIMELINE, ALL, or the names of actions."""
    step: float = 1.0
    margin: float = DEFAULT_MARGIN
    run_handlers: bool = True
    lists_findings: bool = True


@dataclass(frozen=True)
class Entry:
    """The extremes, the graph and the trail of one target."""

    names: Names
    takes: dict[str, TakeScan]
    """By the name of the action, which is "" for the timeline."""
    report: GimbalReport

    @property
    def name(self) -> str:
        return self.names[1] or self.names[0]

    def find(self) -> Target | None:
        return find_target(*self.names)

    def shown_take(self) -> str:
        """Return the take that is playing, or else the first."""
        playing = (take for take in self.takes if is_playing(self.names, take))
        return next(playing, next(iter(self.takes)))


@dataclass
class Scan:
    """A finished check, with what is needed to tell when it is out of date."""

    request: Request
    findings: list[NamedFinding]
    """The worst first, dismissed ones too."""
    entries: dict[Names, Entry]
    """Of the targets that were selected, or have been since."""
    angle_labels: tuple[str, str, str]
    seconds: dict[str, float]
    """How long each take took, by its action's name. Infinite where the whole scene must play."""
    watch: Watch
    settings: str
    is_stale: bool = False
    """Whether the last look found it out of date. Drawing reads this."""
    was_tried: bool = False
    """Whether `follow` has tried to update it since the last change. It does not try twice."""

    def is_out_of_date(self) -> bool:
        """Compare all that it depends on, now."""
        self.watch.was_updated = True
        self.watch.read_all_actions()
        return self.compare(math.inf)

    def compare(self, seconds: float) -> bool:
        self.watch.compare(seconds)
        self.watch.has_new_setup |= self.settings != _settings()
        self.is_stale = self.watch.has_new_setup or bool(self.watch.changed_actions)
        return self.is_stale

    def outdated_takes(self) -> set[str]:
        """Return the names of the takes that must be played again."""
        changed = {a.name for a in bpy.data.actions if a.session_uid in self.watch.changed_actions}
        is_of_keys = not self.watch.has_new_setup and changed <= self.seconds.keys()
        return self.seconds.keys() & {"", *changed} if is_of_keys else set(self.seconds)

    def entry_for(self, target: Target | None) -> Entry | None:
        """Return the target's entry; for a target that was not checked, the latest one."""
        if target and (names := names_of(target)) in self.request.targets:
            return self.entries.get(names)
        return next(reversed(self.entries.values()), None)


_scan: Scan | None = None
_is_settled = True  # Whether a tick of `follow` has passed with no update.
# Called after each change of the scan. Those who show it add themselves.
listeners: list[Callable[[], None]] = []


def last_scan() -> Scan | None:
    return _scan


def is_playing(names: Names, take: str) -> bool:
    """Return whether the frames of a target's take are those of the timeline now."""
    data = (target := find_target(*names)) and owner_of(target).animation_data
    return not take or bool(data and data.action and data.action.name == take)


def run(request: Request, outcome: Outcome, measured: Collection[Names] = ()) -> Job[Scan]:
    """Check the targets, and keep the result. Those selected, or `measured`, get an entry too."""
    return _run(request, outcome, measured or _selected_among(request.targets), None)


def refresh(outcome: Outcome | None = None) -> Job[None]:
    """Bring the last check up to date, with an entry for each of its targets that is selected."""
    if scan := _scan:
        scan.is_out_of_date()
        yield from _updated(scan, _selected_among(scan.request.targets), outcome or Outcome())


def _updated(scan: Scan, wanted: list[Names], outcome: Outcome) -> Job[None]:
    request = scan.request
    wanted = [names for names in wanted if names in request.targets] or list(scan.entries)[-1:]
    if scan.is_stale:
        scan = yield from with_handlers(_run(request, outcome, wanted, scan), request.run_handlers)
    if missing := [names for names in wanted if names not in scan.entries]:
        yield from with_handlers(_add_entries(scan, missing, outcome), request.run_handlers)


def show_flight(targets: list[Target], frames: Array) -> Job[None]:
    """Measure the targets on these frames, and turn on the trail and the attitude indicator."""
    names = list(map(names_of, targets))
    yield from run(Request(names, frames, lists_findings=False), Outcome(), names)
    settings = settings_of(current_scene())
    settings.show_indicator = settings.show_trail = True


def forget() -> None:
    global _scan
    _scan = None
    if bpy.app.timers.is_registered(follow):
        bpy.app.timers.unregister(follow)
    tell_listeners()


def note_updates(depsgraph: Depsgraph) -> None:
    global _is_settled
    if _scan and depsgraph.scene == bpy.context.scene:
        _scan.watch.note_updates(depsgraph)
        _scan.was_tried = _is_settled = False


def note_undo() -> None:
    if _scan:
        _scan.watch.was_updated, _scan.was_tried = True, False
        _scan.watch.read_all_actions()


@contextmanager
def kept_up_to_date() -> Iterator[None]:
    """Keep the check valid through a change of the setup that leaves each take as it was."""
    bpy.context.evaluated_depsgraph_get()
    if _scan:
        _scan.compare(0)
    yield
    bpy.context.evaluated_depsgraph_get()
    if _scan:
        _scan.watch.accept_setup()


def follow() -> float | None:
    """A timer. Once the user has paused, update the check if that is quick, or mark it stale."""
    global _is_settled
    was_settled, _is_settled = _is_settled, True
    if not (scan := _scan):
        return None
    if not was_settled or _is_user_busy():
        return _TICK_SECONDS
    was_stale, active = scan.is_stale, active_target(bpy.context)
    if scan.compare(_READING_SECONDS):
        seconds = sum(scan.seconds[name] for name in scan.outdated_takes())
    elif active and names_of(active) in scan.request.targets and not scan.entry_for(active):
        seconds = sum(scan.seconds.values()) / 2
    else:
        return _TICK_SECONDS
    if seconds < QUICK and not scan.was_tried:
        with suppress(HabError):  # The panel says that it is out of date, and Update says why.
            finish(_updated(scan, [names_of(active)] if active else [], Outcome()))
        bpy.context.evaluated_depsgraph_get()
        scan.was_tried = True
    if scan.is_stale != was_stale:
        tell_listeners()
    return _TICK_SECONDS


def _is_user_busy() -> bool:
    """Whether something is being dragged, played or edited, which playing frames would disturb."""
    windows = present(bpy.context.window_manager).windows
    is_playing_back = any(present(window.screen).is_animation_playing for window in windows)
    modal = [operator.bl_idname for window in windows for operator in window.modal_operators]
    is_dragging = any(name.startswith(("TRANSFORM", "POSE", "GRAPH", "ANIM")) for name in modal)
    is_editing = bpy.context.mode not in ("OBJECT", "POSE")
    return is_playing_back or is_dragging or is_editing or bool(running_job.why_busy())


def _run(
    request: Request, outcome: Outcome, measured: Collection[Names], old: Scan | None
) -> Job[Scan]:
    """Play all the takes, or those that are out of date in `old`."""
    global _scan
    targets, view = _found(request.targets), panel_view(current_scene())
    all_takes = _takes(request, targets)
    kept = old.seconds.keys() - old.outdated_takes() if old else set()
    if old and kept:
        measured = [names for names in measured if names in old.entries]
    scanner = Scanner(view, request.margin, outcome, set(_found(measured)))
    checker = Checker(targets, outcome, has_own_ranges=True)
    inspectors: list[Inspector] = [scanner, checker] if request.lists_findings else [scanner]
    takes = [take for take in all_takes if _name_of(take) not in kept]
    start = time.thread_time()
    dependencies, is_isolated = yield from play(takes or all_takes, inspectors, outcome, targets)
    each = (time.thread_time() - start) / len(takes or all_takes) if is_isolated else math.inf
    findings = list(map(NamedFinding.of, checker.findings))
    findings += [f for f in old.findings if f.action in kept] if old and takes else []
    entries = _entries(scanner, all_takes, old if kept else None)
    bpy.context.evaluated_depsgraph_get()  # Changes still on their way are from before.
    solo = {obj for take in all_takes if take.is_solo for obj in take.clips}
    played = {names_of(target) for take in all_takes for target in take.targets}
    unchanged = old.watch.unchanged if old and kept else {}
    _scan = Scan(
        request._replace(targets=[names for names in request.targets if names in played]),
        worst_first(findings),
        entries,
        view.rules.angle_labels,
        {_name_of(take): each for take in all_takes},
        Watch(dependencies, all_takes[0].action_owners, solo, unchanged),
        _settings(),
    )
    if not bpy.app.timers.is_registered(follow):
        bpy.app.timers.register(follow, first_interval=_TICK_SECONDS)
    tell_listeners()
    return _scan


def _add_entries(scan: Scan, names: list[Names], outcome: Outcome) -> Job[None]:
    targets, request = _found(names), scan.request
    scanner = Scanner(panel_view(current_scene()), request.margin, outcome, set(targets))
    takes = [
        replace(take, targets=own)
        for take in _takes(request, _found(request.targets))
        if (own := [target for target in take.targets if target in targets])
    ]
    if takes:
        yield from play(takes, [scanner], outcome)
        scan.entries |= _entries(scanner, takes, None)
    tell_listeners()


def _entries(scanner: Scanner, takes: list[Take], old: Scan | None) -> dict[Names, Entry]:
    entries = {}
    for target, scans in scanner.scans.items():
        names = names_of(target)
        scans = old.entries[names].takes | scans if old else scans
        entries[names] = Entry(
            names, scans, gimbal_report_of(target, scans, takes[0].action_owners)
        )
    return entries


def _takes(request: Request, targets: list[Target]) -> list[Take]:
    if isinstance(request.actions, list):
        actions = [action for action in bpy.data.actions if action.name in request.actions]
        return takes_for(targets, None, actions, request.step)
    frames = (
        frame_range(*default_range(), request.step) if request.frames is None else request.frames
    )
    return split_takes(targets, request.actions, frames, None, request.step)


def _name_of(take: Take) -> str:
    return take.action.name if take.action else ""


def _found(names: Collection[Names]) -> list[Target]:
    targets = [find_target(*each) for each in names]
    if not all(targets):
        raise HabError("An object or bone that was checked is gone or renamed; press Check again")
    return list(filter(None, targets))


def _selected_among(names: list[Names]) -> list[Names]:
    selected = set(map(names_of, selected_targets(bpy.context)))
    return [each for each in names if each in selected]


def tell_listeners() -> None:
    for listener in listeners:
        listener()


def _settings() -> str:
    """Return the settings of the scene that a check depends on."""
    scene = current_scene()
    try:
        view = panel_view(scene)
    except HabError:
        return ""
    references = [(names_of(target), stored_axes(target)) for target in view.references]
    measured = view.convention, view.space, view.inverse, references
    return repr((scene.session_uid, default_range(), frames_per_second(), measured))
