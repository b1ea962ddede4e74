"""Play a shot once, and find each target's extremes, graph, trail and gimbal trouble."""

from collections.abc import Iterable
from math import pi, sin
from typing import NamedTuple

import numpy as np
from bpy.types import Action, FCurve, Object

from ...core import gimbal
from ...core.axes import body_axes
from ...core.drawing.graph import Graph, graph_of
from ...core.drawing.trail import Trail, trail_of
from ...core.errors import HabError
from ...core.frames import Span, checked_frames
from ...core.gimbal import GimbalReport
from ...core.jobs import Job, Progress
from ...core.rotations import Array, transposed
from ...core.summary import Summary, summary_of
from ...core.timing import SampleTimes
from ..animation import Channel
from ..baking import PoseSolver
from ..checking import Influences
from ..outcome import Outcome
from ..sampling import (
    Sampler,
    Source,
    Take,
    angles_over_frames,
    delta_rotations,
    record_for_angles,
    seen_matrices,
    takes_for,
    world_matrices,
)
from ..targets import Target, checked_target, distinct_targets, frames_per_second, owner_of, quoted
from ..view import View
from .rotation_keys import flipped_keys

# None for the timeline, "ALL", or the actions to play one by one.
Actions = str | Action | Iterable[Action] | None


class Findings(NamedTuple):
    """All that a scan finds for one target in one take."""

    summary: Summary
    gimbal: GimbalReport
    graph: Graph
    trail: Trail
    vertical: dict[str, list[Span]]
    """The spans in which the nose points straight "up", and straight "down"."""


def summarize(
    target: Target, frames: Iterable[float], view: View, outcome: Outcome
) -> Job[Summary]:
    """Return the extremes, the quickest turn and the cuts of one target on these frames."""
    target, rising = checked_target(target), np.unique(checked_frames(frames, 1))
    with Sampler([target, *view.references], outcome) as sampler:
        times, source = yield from record_for_angles(
            sampler, rising, lambda source: seen_matrices(source, target, view), continuous=True
        )
    return _summarized(source, target, times, view, outcome)[0]


def scan(
    targets: Target | Iterable[Target],
    frames: Iterable[float] | None,
    view: View,
    margin: float,
    outcome: Outcome,
    actions: Actions = None,
    step: float = 1.0,
) -> Job[dict[Target, GimbalReport]]:
    """Return only the gimbal report of each target."""
    found = yield from scan_takes(targets, frames, view, margin, outcome, actions, step)
    return {
        target: gimbal_report_of(takes, target.rotation_mode) for target, takes in found.items()
    }


def gimbal_report_of(takes: dict[str, Findings], rotation_mode: str) -> GimbalReport:
    """Return one report that covers all of a target's takes."""
    reports = {name: findings.gimbal for name, findings in takes.items()}
    return reports.get("") or gimbal.combined(reports, rotation_mode)


def scan_takes(
    targets: Target | Iterable[Target],
    frames: Iterable[float] | None,
    view: View,
    margin: float,
    outcome: Outcome,
    actions: Actions,
    step: float,
) -> Job[dict[Target, dict[str, Findings]]]:
    """Return each target's findings by the name of the action, which is "" for the timeline."""
    targets = distinct_targets(targets)
    takes = takes_for(targets, frames, actions, step)
    if not (isinstance(margin, int | float) and 0 <= margin <= pi / 2):
        raise HabError(f"The margin is {margin!r}; give radians, from 0 to pi/2")
    overridden = Influences(targets, takes[0].action_owners).overridden
    found: dict[Target, dict[str, Findings]] = {}
    with Sampler([*targets, *view.references], outcome) as sampler:
        for take in takes:

            def reads(source: Source, take: Take = take) -> None:
                for target in take.targets:
                    seen_matrices(source, target, view)
                    world_matrices(source, target)
                    PoseSolver(source).request_samples(
                        target, may_be_overridden=target in overridden
                    )

            with sampler.playing(take):
                times, source = yield from record_for_angles(
                    sampler, np.unique(take.frames), reads, continuous=True
                )
            curves = {obj: clip.curves() for obj, clip in take.clips.items()}
            for done, target in enumerate(take.targets):
                summary, rows, angles = _summarized(source, target, times, view, outcome)
                played, attitudes = times.frames[rows], angles[:, 1]
                near_pole = gimbal.near_pole_spans(played, attitudes, margin)
                own_curves, is_overridden = curves[owner_of(target)], target in overridden
                findings = Findings(
                    summary,
                    _gimbal_report(source, target, times, own_curves, near_pole, is_overridden),
                    graph_of(played, angles, near_pole),
                    _trail(world_matrices(source, target)[rows], target, view),
                    _up_and_down(near_pole, played, view.rules.signs[1] * attitudes),
                )
                name = take.action.name if take.action else ""
                found.setdefault(target, {})[name] = findings
                yield Progress("Scanning", done / len(take.targets))
    return found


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


def _gimbal_report(
    source: Source,
    target: Target,
    times: SampleTimes,
    curves: dict[Channel, FCurve],
    near_pole: list[Span],
    is_overridden: bool,
) -> GimbalReport:
    mode, pose = target.rotation_mode, PoseSolver(source).pose(target, is_overridden=is_overridden)
    rotations = transposed(delta_rotations(source, target, mode)) @ pose.rotations
    clearance = gimbal.clearances(rotations[times.main])
    flips = flipped_keys(target, curves, times.frames)
    return GimbalReport(near_pole, clearance, gimbal.safest_order(clearance, mode), flips)


def _up_and_down(spans: list[Span], frames: Array, attitudes: Array) -> dict[str, list[Span]]:
    found: dict[str, list[Span]] = {"up": [], "down": []}
    for span in spans:
        found["up" if sin(attitudes[frames.searchsorted(span[0])]) > 0 else "down"].append(span)
    return found


def _trail(worlds: Array, target: Target, view: View) -> Trail:
    scale = float(np.linalg.norm(worlds[0, :3, 1]))
    if isinstance(target, Object):
        size = max(target.dimensions[:]) or scale
    else:
        size = 2 * scale * target.bone.length
    return trail_of(worlds[:, :3, 3], worlds[:, :3, :3] @ body_axes(*view.axes_of(target)), size)
