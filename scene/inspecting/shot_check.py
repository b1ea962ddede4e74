"""Check: list the pops, jumps, long ways, swerves, seams and broken limits of some targets."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import radians
from typing import TypeVar

import numpy as np
from bpy.types import Action, Object

from ...core.angle_text import angle_text
from ...core.errors import HabError
from ...core.frames import KEY_SPACING, Span, check_size, checked_frames, frame_range, span_text
from ...core.jobs import Job, Progress
from ...core.jumps import Fault, pops_and_jumps
from ...core.rotations import Array, angle_between
from ..animation import ActionOwners, Clip, constraints_in, drivers_of, has_playing_strips
from ..outcome import Outcome
from ..sampling import (
    Actions,
    Sampler,
    Source,
    Take,
    played_range,
    solo_takes,
    takes_for,
    timeline,
    why_not_evaluated,
)
from ..targets import (
    Target,
    Targets,
    ancestors,
    current_scene,
    distinct_targets,
    owner_of,
    owners_of,
    quoted,
    with_bones,
)
from .causes import cause_of, followed_by
from .findings import Finding, NamedFinding, is_dismissed
from .limit_check import LimitCheck
from .playing import PlayedTake, play
from .rotation_keys import LEAST_SEAM, RotationKeys, is_loop

_Listed = TypeVar("_Listed", Finding, NamedFinding)
_WORDS = {
    "POP": "pops by {}",
    "JUMP": "jumps by {}",
    "LONG_WAY": "turns {}, the long way round,",
    "GIMBAL": "swerves by {} near gimbal lock",
    "SEAM": "ends its loop {} from its first pose,",
}
# A finding whose size has changed by less than this is still the same one.
_SAME_SIZE = radians(1)


def check(
    targets: Targets, frames: Iterable[float] | None, outcome: Outcome, *, actions: Actions = None
) -> Job[list[Finding]]:
    """Return the findings that are not dismissed, the worst first."""
    chosen = targets_to_check(targets, outcome)
    given = None if frames is None else checked_frames(frames, 1)
    span = None if given is None else (float(given.min()), float(given.max()))
    found = yield from _checked(chosen, span, actions, outcome)
    return [finding for finding in found if not is_dismissed(finding)]


def check_again(findings: list[Finding], outcome: Outcome) -> Job[list[Finding]]:
    """Return all that is found now, dismissed or not, where these findings were looked for."""
    groups: dict[tuple[Action | None, Span | None], list[Target]] = {}
    for finding in findings:
        groups.setdefault((finding.action, finding.checked), []).append(finding.target)
    found: list[Finding] = []
    for (action, span), targets in groups.items():
        found += yield from _checked(distinct_targets(targets), span, action, outcome)
    return found


def current_findings(findings: list[Finding], found: list[Finding]) -> list[Finding | None]:
    """Return each finding as `check_again` has found it, or None if it is out of date."""
    now = {_without_size(finding): finding for finding in found}
    pairs = ((old, now.get(_without_size(old))) for old in findings)
    return [new if new and abs(new.size - old.size) < _SAME_SIZE else None for old, new in pairs]


def animated_objects() -> list[Object]:
    """Return the scene's objects that an action, a driver, a constraint or a rigid body moves."""
    objects = list(current_scene().objects)
    action_owners = ActionOwners(objects)
    return [
        obj
        for obj in objects
        if action_owners.clips(obj) or drivers_of(obj) or obj.rigid_body or any(constraints_in(obj))
    ]


def targets_to_check(targets: Targets, outcome: Outcome) -> list[Target]:
    """Return the targets, and after each armature its bones.

    Blender does not move a disabled object when it plays the whole scene. If that is needed, such
    an object is left out with a warning, so that it does not keep the others from being checked.
    """
    chosen = distinct_targets([t for given in distinct_targets(targets) for t in with_bones(given)])
    reasons = {obj: why for obj in owners_of(chosen) if (why := why_not_evaluated(obj))}
    others = [target for target in chosen if owner_of(target) not in reasons]
    if reasons and others:
        try:
            with Sampler(chosen, Outcome()):
                return chosen
        except HabError:
            for reason in reasons.values():
                outcome.warn(f"Not checked: {reason}")
    return others or chosen


def split_takes(
    targets: list[Target], actions: str, frames: Array, own_frames: Array | None, step: float = 1.0
) -> list[Take]:
    """Return a take for each action of some objects, and the timeline's for the other targets.

    `actions` is TIMELINE for none of the objects, ALL for all that have an action, or AUTO for
    armatures and those with several. The timeline is played on `frames`, and the actions on
    `own_frames`, or over their own ranges.
    """
    action_owners, clips = ActionOwners(owners := owners_of(targets)), []
    for obj in owners if actions != "TIMELINE" else ():
        own = action_owners.clips(obj)
        clips += own if actions == "ALL" or obj.pose or len(own) > 1 else []
    clips.sort(key=lambda clip: clip.name)
    takes = solo_takes(action_owners, targets, clips, step if own_frames is None else None)
    for take in takes:
        take.frames = take.frames if own_frames is None else own_frames
    solo = {clip.owner for clip in clips}
    if others := [target for target in targets if owner_of(target) not in solo]:
        takes.append(timeline(action_owners, others, frames))
    check_size(len(targets), sum(len(take.frames) for take in takes))
    return takes


def worst_first(findings: Iterable[_Listed]) -> list[_Listed]:
    """Sort by size. Faults that show only between two frames come after all the others."""

    def rank(finding: _Listed) -> tuple[bool, float]:
        is_of_keys = finding.kind in ("LONG_WAY", "GIMBAL")
        return is_of_keys and finding.last - finding.first < 1 + KEY_SPACING, -finding.size

    return sorted(findings, key=rank)


def _checked(
    targets: list[Target], span: Span | None, actions: Actions, outcome: Outcome
) -> Job[list[Finding]]:
    scene = current_scene()
    first, last = span or (scene.frame_start, scene.frame_end)
    frames = np.union1d(frame_range(min(np.ceil(first), last), last), [first])
    own_frames = frames if span else None
    if actions is None or (isinstance(actions, str) and actions == "ALL"):
        takes = split_takes(targets, actions or "TIMELINE", frames, own_frames)
    else:
        takes = takes_for(targets, own_frames, actions)
    checker = Checker(targets, outcome, has_own_ranges=span is None)
    yield from play(takes, [checker], outcome)
    return worst_first(checker.findings)


def _without_size(finding: Finding) -> Finding:
    return replace(finding, size=0.0, message="", cause="")


class Checker:
    """The `Inspector` that gathers findings, dismissed ones too."""

    needs_context = True

    def __init__(self, targets: list[Target], outcome: Outcome, *, has_own_ranges: bool) -> None:
        self.findings: list[Finding] = []
        self._has_own_ranges, self._limits = has_own_ranges, LimitCheck(targets, outcome)
        self.references = self._limits.references
        self._loops: dict[Clip, bool] = {}

    def request(self, source: Source, target: Target) -> None:
        self._limits.request(source, target)

    def inspect(self, played: PlayedTake) -> Job[None]:
        take, found = played.take, list[Finding]()
        first, last = float(take.frames.min()), float(take.frames.max())
        checked = None if take.is_solo and self._has_own_ranges else (first, last)
        within, ends = played.without_context(), _loop_ends(played)
        for done, target in enumerate(take.targets):
            faults = [
                (
                    kind,
                    fault,
                    _WORDS[kind].format(angle_text(fault.size, decimals=0, is_wrapped=False)),
                    "",
                )
                for kind, fault in self._faults(played, target, ends.get(owner_of(target)))
                if _is_within(kind, fault, (first, last))
            ]
            for kind, fault, words, limit in (*faults, *self._limits.faults(within, target)):
                where = f"frame{'s' * (fault.first != fault.last)} {span_text(*fault[:2])}"
                message = f"{quoted(target)} {words} on {where}{take.where}"
                is_of_keys = kind in ("LONG_WAY", "GIMBAL")
                cause = "" if is_of_keys else cause_of(target, played.influences)
                found.append(
                    Finding(target, take.action, kind, *fault, message, limit, cause, checked)
                )
            yield Progress("Checking", done / len(take.targets))
        self.findings += [finding for finding in found if not _is_passed_on(finding, found, played)]

    def _faults(
        self, played: PlayedTake, target: Target, ends: Span | None
    ) -> Iterator[tuple[str, Fault]]:
        if played.is_still(target):
            return
        take = played.take
        clip, (rotations, is_flat) = take.clips[owner_of(target)], played.own_rotations(target)
        keys = RotationKeys(target, clip, take.action_owners)
        long_ways = keys.long_ways()
        pops, jumps = pops_and_jumps(played.times, rotations, is_flat)
        # Each fault is listed once: a long way rushes like a pop, and a pop may flip its keys.
        rushes = [fault for fault in long_ways if fault.last - fault.first > 1 + KEY_SPACING]
        pops = [pop for pop in pops if not any(_holds(rush, pop) for rush in rushes)]
        jumps = [jump for jump in jumps if not any(_holds(rush, jump) for rush in rushes)]
        swerves = [s for s in keys.swerves(long_ways) if not any(_holds(j, s) for j in jumps)]
        of_keys = [*(("LONG_WAY", f) for f in long_ways), *(("GIMBAL", f) for f in swerves)]
        yield from (("POP", pop) for pop in pops)
        yield from (("JUMP", jump) for jump in jumps)
        yield from (each for each in of_keys if not any(_holds(pop, each[1], 1) for pop in pops))
        if keys.is_cyclic():
            if (gap := keys.cycle_gap()) and gap.size > LEAST_SEAM:
                yield "SEAM", gap
        elif ends:
            rows = np.abs(played.times.frames[:, None] - ends).argmin(axis=0)
            size = float(angle_between(*rotations[rows]))
            is_open = size > LEAST_SEAM and not is_flat[rows].any()
            if (
                is_open
                and self._is_loop(clip, ends, take)
                and _is_turned_by_own_action(target, played)
            ):
                yield "SEAM", Fault(*ends, size)

    def _is_loop(self, clip: Clip, span: Span, take: Take) -> bool:
        if clip not in self._loops:
            self._loops[clip] = is_loop(clip, span, take.action_owners)
        return self._loops[clip]


def _loop_ends(played: PlayedTake) -> dict[Object, Span]:
    """Return the range of each object's action, if it played by itself from end to end."""
    take, frames, ends = played.take, played.times.frames, {}
    for obj, clip in take.clips.items():
        if clip.action and (take.is_solo or not has_playing_strips(obj)):
            first, last = played_range([clip])
            if frames[0] - 0.025 <= first < last <= frames[-1] + KEY_SPACING:
                ends[obj] = first, last
    return ends


def _is_turned_by_own_action(target: Target, played: PlayedTake) -> bool:
    """Whether it follows no other object, and so should end a loop as it began."""
    if not (cause := cause_of(target, played.influences)) or cause == "linked angles":
        return True
    obj = owner_of(target)
    inputs = followed_by(target, played.influences).difference(ancestors(obj))
    return bool(inputs) and all(owner_of(each) == obj for each in inputs)


def _is_within(kind: str, fault: Fault, span: Span) -> bool:
    """Whether the fault shows on these frames. A seam shows at the end of its loop."""
    if kind == "POP":
        return fault.first <= span[1] and span[0] <= fault.last
    if kind == "SEAM":
        return fault.first < span[1]
    return fault.first < span[1] and span[0] < fault.last


def _holds(outer: Fault, inner: Fault, margin: float = 0) -> bool:
    return outer.first - margin <= inner.first and inner.last <= outer.last + margin


def _is_passed_on(finding: Finding, others: list[Finding], played: PlayedTake) -> bool:
    """Whether a constraint or a driver only passes on the same fault of another target."""
    if not finding.cause or finding.kind in ("LIMIT", "SPEED"):
        return False
    kinds = ("SEAM",) if finding.kind == "SEAM" else ("POP", "JUMP")
    alike = {
        other.target
        for other in others
        if other.kind in kinds and other.first <= finding.last and finding.first <= other.last
    } - {finding.target}
    sources = alike and alike & followed_by(finding.target, played.influences)
    return any(finding.target not in followed_by(source, played.influences) for source in sources)
