"""Fix what Check has found, in the targets' own keys, as one checked edit."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from math import inf

import numpy as np
from bpy.types import Action

from ...core.errors import HabError, counted, listed
from ...core.frames import KEY_SPACING, Span, frame_range
from ...core.jobs import Job, Progress, finish
from ...core.repair.options import checked_seconds
from ..animation import ActionOwners, Clip
from ..baking import Allowance, BakeOptions, bake_rotation, rewrite_curves
from ..checking import PlaybackCheck
from ..inspecting import Finding, check_again, current_findings
from ..keying import Edit, check_keys_would_play
from ..outcome import Outcome
from ..rollback import is_deleted
from ..sampling import Take, takes_for
from ..targets import (
    Target,
    checked_target,
    described,
    distinct_targets,
    frames_per_second,
    owner_of,
    owners_of,
    parents_first,
)
from .blocked import other_causes
from .key_fixes import jump_eased, loop_closed, pop_bridged, turned_straight
from .limit_fixes import within_limits
from .loops import cycles_of
from .rotation_curves import Patch, RotationCurves

DEFAULT_BLEND = 0.125
# In the order of repair, as each would spread or hide those before it.
_NOUNS = {
    "LONG_WAY": "long way",
    "GIMBAL": "swerve",
    "POP": "pop",
    "JUMP": "jump",
    "SEAM": "seam",
    "LIMIT": "broken limit",
    "SPEED": "fast turn",
}
_OF_LIMITS = ("LIMIT", "SPEED")


def fix(
    findings: Finding | Iterable[Finding], *, blend: float = DEFAULT_BLEND, bake: bool = False
) -> Job[Outcome]:
    """Repair the findings. With `bake`, first bake those that do not come from their own keys."""
    blend, given = checked_seconds("blend", blend), _checked_findings(findings)
    if not given:
        return Outcome("There was nothing to fix")
    before = yield from check_again(given, Outcome())
    for old, new in zip(given, current := current_findings(given, before), strict=True):
        if new is None:
            raise HabError(f"This finding is out of date, so check again: {old.message}")
    takes = _takes_of(list(filter(None, current)))
    causes: dict[Finding, str] = {}
    for take, own in takes.items():
        causes |= yield from other_causes(take, own)
    if causes and bake:
        return (yield from _bake_and_fix(given, list(causes), blend))
    refusals = [
        f"{finding.message}. That comes from {cause}, not from its own keys; bake its rotation "
        "first, with Bake and Fix or bake=True"
        for finding, cause in causes.items()
    ]
    takes = {t: left for t, own in takes.items() if (left := [f for f in own if f not in causes])}
    if not takes:
        raise HabError(refusals[0])
    outcome = yield from _fix_keys(takes, before, blend * frames_per_second())
    if refusals:
        more = f". So do {counted(len(refusals) - 1, 'more finding')}" * (len(refusals) > 1)
        outcome.warn(f"Not fixed: {refusals[0]}{more}")
    return outcome


def _checked_findings(findings: Finding | Iterable[Finding]) -> list[Finding]:
    given = list(findings) if isinstance(findings, Iterable) else [findings]
    for finding in given:
        if not isinstance(finding, Finding):
            raise HabError(f"A {type(finding).__name__} is no finding; give those from check")
        checked_target(finding.target)
        if finding.action and is_deleted(finding.action):
            raise HabError(f"This finding is out of date, so check again: {finding.message}")
    return list(dict.fromkeys(given))


def _takes_of(findings: list[Finding]) -> dict[Take, list[Finding]]:
    """Group the findings by what was played to find them."""
    groups: dict[tuple[Action | None, Span | None], list[Finding]] = defaultdict(list)
    for finding in findings:
        groups[finding.action, finding.checked].append(finding)
    takes = {}
    for (action, span), own in groups.items():
        frames = span and np.union1d(frame_range(min(np.ceil(span[0]), span[1]), span[1]), span[0])
        for take in takes_for(distinct_targets(f.target for f in own), frames, action):
            takes[take] = [finding for finding in own if finding.target in take.targets]
    return takes


def _bake_and_fix(findings: list[Finding], blocked: list[Finding], blend: float) -> Job[Outcome]:
    """Only the first bake can be cancelled, as each edit is kept once it is done."""
    bakes = [
        bake_rotation(take.targets, take.frames, BakeOptions(actions=take.action))
        for take in _takes_of(blocked)
    ]
    done = [(yield from bakes[0])]
    try:
        done.extend(map(finish, bakes[1:]))
        done.append(finish(fix(findings, blend=blend)))
    except HabError as error:
        done[-1].warn(str(error))
    outcome = Outcome(done[-1].summary, sum(each.keys for each in done))
    for each in done:
        outcome.notes += [each.summary] * (each is not done[-1]) + each.notes
        outcome.warnings += each.warnings
    return outcome


def _fix_keys(
    takes: dict[Take, list[Finding]], before: list[Finding], blend: float
) -> Job[Outcome]:
    findings = [finding for own in takes.values() for finding in own]
    targets, outcome = distinct_targets(f.target for f in findings), Outcome()
    left: list[Finding] = []

    def rewrite(edit: Edit, _check: PlaybackCheck, _allowed: dict[Target, Allowance]) -> Job[None]:
        keys, played = 0, list[Finding]()
        for take, own in takes.items():
            check_keys_would_play(take.clips.values(), None)
            keys += yield from _fix_take(edit, take, own, blend)
            # An action that others played too has been copied.
            played += [replace(finding, action=take.action) for finding in own]
        edit.refresh()
        outcome.keys, left[:] = keys, (yield from check_again(played, Outcome()))

    changed = _changed_frames(takes, blend)
    action_owners = ActionOwners(owners_of(targets))
    yield from rewrite_curves("Fix", targets, action_owners, outcome, rewrite, changed=changed)
    unfixed = [f for f in findings if any(_is_alike(f, other) for other in left)]
    if unfixed:
        outcome.warn(f"Not fixed in full: {listed((f.message for f in unfixed), 3)}")
    if new := [f.message for f in left if not any(_is_alike(f, other) for other in before)]:
        outcome.warn(f"Check now also finds that {listed(new, 3)}")
    counts = Counter(_NOUNS[finding.kind] for finding in findings if finding not in unfixed)
    fixed = listed((counted(count, noun) for noun, count in counts.items()), len(_NOUNS))
    outcome.summary = (
        f"Fixed {fixed or 'nothing'} of {described(targets)}: {counted(outcome.keys, 'key')}"
    )
    return outcome


def _fix_take(edit: Edit, take: Take, findings: list[Finding], blend: float) -> Job[int]:
    """Write the repairs of one take, each kind on what the last has left. Returns their keys."""
    groups: dict[tuple[str, Target, str], list[Finding]] = defaultdict(list)
    for finding in findings:
        groups[finding.kind, finding.target, finding.limit].append(finding)
    ranks, keys = {t: rank for rank, t in enumerate(parents_first(take.targets))}, 0
    order = sorted(groups, key=lambda group: (list(_NOUNS).index(group[0]), ranks[group[1]]))
    for done, (kind, target, limit) in enumerate(order):
        own = groups[kind, target, limit]
        curves = RotationCurves(target, take.clips[owner_of(target)], take.action_owners, edit)
        if kind in _OF_LIMITS:
            edit.refresh()
            take.action_owners.forget_keys()
            keys += curves.write(edit, (yield from within_limits(curves, own, take, blend)))
        else:
            spans = sorted({_in_keys(curves, finding) for finding in own})
            # All the keys of a loop move, so its automatic handles may follow them.
            is_whole = kind == "SEAM" and not curves.goes_on_beyond(spans[0]).any()
            keys += curves.write(
                edit, _patches(curves, kind, spans, blend), keeps_handles=not is_whole
            )
        yield Progress("Fixing", done / len(order))
    return keys


def _patches(curves: RotationCurves, kind: str, spans: list[Span], blend: float) -> list[Patch]:
    if kind == "POP":
        return [pop_bridged(curves, span) for span in spans]
    if kind == "JUMP":
        # Each stops half way to the next, so that their keys do not overlap.
        rooms = np.diff([-inf, *np.ravel(spans), inf])[::2] / 2
        blends = np.minimum(blend, np.floor(np.minimum(rooms[:-1], rooms[1:])))
        return [jump_eased(curves, span, own) for span, own in zip(spans, blends, strict=True)]
    if kind == "SEAM":
        return [loop_closed(curves, spans[0])]
    return list(turned_straight(curves, spans, is_long=kind == "LONG_WAY"))


def _in_keys(curves: RotationCurves, finding: Finding) -> Span:
    """Return the finding's frames among the keys, where a Cycles modifier repeats it elsewhere."""
    span = np.array([finding.first, finding.last])
    if curves.loop and finding.kind != "SEAM":
        start, end = curves.loop
        repeats = np.ceil((span[1] - end) / (end - start)) if span[1] > end else 0
        repeats = np.floor((span[0] - start) / (end - start)) if span[0] < start else repeats
        span -= repeats * (end - start)
        if repeats % 2 and any(
            m.mode_after == "MIRROR" for m in map(cycles_of, curves.playing) if m
        ):
            span = start + end - span[::-1]
        span = span.clip(start, end)
    return float(span[0]), float(span[1])


def _changed_frames(
    takes: dict[Take, list[Finding]], blend: float
) -> dict[Action | None, list[Span]]:
    """Return the frames that the repairs may change, in each action and on the timeline."""
    changed: dict[Action | None, list[Span]] = defaultdict(list)
    for take, findings in takes.items():
        for finding in findings:
            clip = take.clips[owner_of(finding.target)]
            reach = {"POP": 1, "JUMP": max(round(blend), 1), "LONG_WAY": 0, "GIMBAL": 0}
            margin = inf if _has_loops(take, clip) else reach.get(finding.kind, inf)
            changed[clip.action].append((finding.first - margin, finding.last + margin))
            if clip.is_active or clip.is_layered:
                changed[None].append(changed[clip.action][-1] if clip.is_active else (-inf, inf))
    return changed


def _has_loops(take: Take, clip: Clip) -> bool:
    return any(map(cycles_of, take.action_owners.keyed_in(clip).values()))


def _is_alike(a: Finding, b: Finding) -> bool:
    """Whether two findings are of the same kind in the same place."""
    is_same = (a.target, a.action, a.kind, a.limit) == (b.target, b.action, b.kind, b.limit)
    return is_same and a.first <= b.last + KEY_SPACING and b.first <= a.last + KEY_SPACING
