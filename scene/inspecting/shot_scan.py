"""Play a shot once, and find each target's extremes, graph, trail and gimbal trouble."""

from collections.abc import Iterable
from math import pi
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core import gimbal
from ...core.axes import body_axes
from ...core.drawing.graph import Graph, graph_of
from ...core.drawing.trail import Trail, trail_of
from ...core.errors import HabError
from ...core.frames import Span, frame_range
from ...core.gimbal import GimbalReport
from ...core.jobs import Job, Progress
from ...core.rotations import Array, transposed
from ...core.summary import Extremes, Summary, combined, extremes_of, summary_of
from ...core.timing import SampleTimes
from ..animation import ActionOwners
from ..outcome import Outcome
from ..sampling import (
    Actions,
    Source,
    angles_over_frames,
    delta_rotations,
    seen_matrices,
    takes_for,
    timeline,
    world_matrices,
)
from ..targets import (
    Target,
    Targets,
    default_range,
    distinct_targets,
    frames_per_second,
    is_bone,
    owner_of,
    owners_of,
    quoted,
)
from ..view import View
from .limits import joint_angles
from .playing import PlayedTake, play
from .rotation_keys import RotationKeys, keyed_clearances


class TakeScan(NamedTuple):
    """All that a scan measures of one target in one take."""

    summary: Summary
    gimbal: GimbalReport
    graph: Graph
    trail: Trail
    joint: list[Extremes]
    """For a bone, those of its bend and its twist."""


class Scanner:
    """The `Inspector` that measures each target in one view, or those in `only`.

    One of those that has no angles gets a warning, and not an error.
    """

    needs_context = False

    def __init__(
        self, view: View, margin: float, outcome: Outcome, only: set[Target] | None = None
    ) -> None:
        if not (isinstance(margin, int | float) and 0 <= margin <= pi / 2):
            raise HabError(f"The margin is {margin!r}; give radians, from 0 to pi/2")
        self._view, self._margin, self._outcome = view, margin, outcome
        self._only, self.references = only, view.references
        self.scans: dict[Target, dict[str, TakeScan]] = {}
        """For each target, by the name of the action, which is "" for the timeline."""

    def request(self, source: Source, target: Target) -> None:
        if self._only is None or target in self._only:
            seen_matrices(source, target, self._view)
            world_matrices(source, target)
            if is_bone(target):
                joint_angles(source, target)

    def inspect(self, played: PlayedTake) -> Job[None]:
        played, take = played.without_context(), played.take
        targets = [t for t in take.targets if self._only is None or t in self._only]
        for done, target in enumerate(targets):
            name = take.action.name if take.action else ""
            try:
                scan = self._measured(played, target)
                self.scans.setdefault(target, {})[name] = scan
            except HabError as error:
                if self._only is None:
                    raise
                self._outcome.warn(str(error))
            yield Progress("Measuring", done / len(targets))

    def _measured(self, played: PlayedTake, target: Target) -> TakeScan:
        (_, times, source, _), view = played, self._view
        summary, rows, angles = _summarized(source, target, times, view, self._outcome)
        frames, attitudes = times.frames[rows], angles[:, 1]
        near_pole = gimbal.near_pole_spans(frames, attitudes, self._margin)
        return TakeScan(
            summary,
            _gimbal_report(played, target, near_pole),
            graph_of(frames, angles, near_pole),
            _trail(world_matrices(source, target)[rows], target, view),
            _joint_extremes(source, target, frames, rows) if is_bone(target) else [],
        )


def summarize(
    targets: Targets,
    frames: Iterable[float] | None,
    view: View,
    outcome: Outcome,
    *,
    actions: Actions = None,
    step: float = 1.0,
) -> Job[dict[Target, Summary]]:
    """Return the extremes, the quickest turn and the cuts of each target."""
    scanner = Scanner(view, gimbal.DEFAULT_MARGIN, outcome)
    scans = yield from _scanned(scanner, distinct_targets(targets), frames, actions, step, outcome)
    parts = {t: {name: scan.summary for name, scan in own.items()} for t, own in scans.items()}
    return {target: own.get("") or combined(own) for target, own in parts.items()}


def gimbal_reports(
    targets: Targets,
    frames: Iterable[float] | None,
    view: View,
    outcome: Outcome,
    *,
    margin: float = gimbal.DEFAULT_MARGIN,
    actions: Actions = None,
    step: float = 1.0,
) -> Job[dict[Target, GimbalReport]]:
    """Return the gimbal report of each target."""
    scanner, chosen = Scanner(view, margin, outcome), distinct_targets(targets)
    scans = yield from _scanned(scanner, chosen, frames, actions, step, outcome)
    action_owners = ActionOwners(owners_of(chosen))
    return {t: gimbal_report_of(t, takes, action_owners) for t, takes in scans.items()}


def gimbal_report_of(
    target: Target, takes: dict[str, TakeScan], action_owners: ActionOwners
) -> GimbalReport:
    """Return one report that covers all of a target's takes, and all its keys."""
    reports = {name: scan.gimbal for name, scan in takes.items()}
    return gimbal.combined(reports, keyed_clearances(target, action_owners), target.rotation_mode)


def _scanned(
    scanner: Scanner,
    targets: list[Target],
    frames: Iterable[float] | None,
    actions: Actions,
    step: float,
    outcome: Outcome,
) -> Job[dict[Target, dict[str, TakeScan]]]:
    takes = takes_for(targets, frames, actions, step)
    played = {target for take in takes for target in take.targets}
    if others := [target for target in targets if target not in played]:
        shot = frame_range(*default_range(), step) if frames is None else takes[0].frames
        takes.append(timeline(takes[0].action_owners, others, shot))
    yield from play(takes, [scanner], outcome)
    return {target: scanner.scans[target] for target in targets}


def _summarized(
    source: Source, target: Target, times: SampleTimes, view: View, outcome: Outcome
) -> tuple[Summary, Array, Array]:
    """Return the summary, the rows of the main samples that have angles, and those angles."""
    # Its notes name the frames beyond a pole, which the scan shows by itself.
    warnings_only = Outcome(warnings=outcome.warnings)
    ((defined, angles),) = angles_over_frames(
        source, [target], times.frames, view, warnings_only, continuous=True
    )
    kept, angles = times.only(defined), angles[defined]
    if not kept.main.any():
        raise HabError(f"{quoted(target)} has zero scale on all these frames; give it another")
    summary = summary_of(kept, angles, view.rules.rotations(angles), frames_per_second())
    return summary, defined & times.main, angles[kept.main]


def _gimbal_report(played: PlayedTake, target: Target, near_pole: list[Span]) -> GimbalReport:
    mode, (take, times, source, _) = target.rotation_mode, played
    rotations = transposed(delta_rotations(source, target, mode)) @ played.own_rotations(target)[0]
    clearance = gimbal.clearances(rotations[times.main])
    keys = RotationKeys(target, take.clips[owner_of(target)], take.action_owners)
    flips = [frame for frame in keys.flips() if times.frames[0] <= frame <= times.frames[-1]]
    return GimbalReport(near_pole, clearance, gimbal.safest_order(clearance, mode), flips)


def _joint_extremes(source: Source, target: Target, frames: Array, rows: Array) -> list[Extremes]:
    bend, twist = np.nan_to_num(joint_angles(source, target)[rows]).T
    return [extremes_of(frames, bend), extremes_of(frames, np.unwrap(twist))]


def _trail(worlds: Array, target: Target, view: View) -> Trail:
    scale = float(np.linalg.norm(worlds[0, :3, 1]))
    if isinstance(target, Object):
        size = max(target.dimensions[:]) or scale
    else:
        size = 2 * scale * target.bone.length
    return trail_of(worlds[:, :3, 3], worlds[:, :3, :3] @ body_axes(*view.axes_of(target)), size)
