"""Write the repairs of findings into the targets' own keys, as one checked edit."""

from collections import Counter, defaultdict
from dataclasses import replace
from math import inf

import numpy as np
from bpy.types import Action

from ...core.errors import counted, listed
from ...core.frames import KEY_SPACING, Span, covers
from ...core.jobs import Job, Progress
from ..animation import ActionOwners, cycles_of
from ..baking import Allowance, rewrite_curves
from ..checking import PlaybackCheck
from ..inspecting import Finding, check_again
from ..keying import Edit, check_keys_would_play
from ..outcome import Outcome
from ..sampling import Take
from ..targets import Target, described, distinct_targets, owner_of, owners_of, parents_first
from .key_fixes import jump_eased, loop_closed, pop_bridged, turned_straight
from .limit_fixes import TooFewFramesError, within_limits
from .loops import is_mirrored
from .rotation_curves import Patch, RotationCurves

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
# One repair can cause another finding, as when a closed loop now passes a limit.
_MOST_ROUNDS = 4


def fix_keys(takes: dict[Take, list[Finding]], before: list[Finding], blend: float) -> Job[Outcome]:
    """Repair the findings of each take. `before` has all that Check finds of their targets now.

    `blend` is in frames.
    """
    findings = [finding for own in takes.values() for finding in own]
    targets, outcome = distinct_targets(f.target for f in findings), Outcome()
    changed = _changed_frames(takes, blend)
    unfixed: list[Finding] = []

    def rewrite(edit: Edit, _check: PlaybackCheck, _allowed: dict[Target, Allowance]) -> Job[None]:
        keys, errors, caused = 0, list[TooFewFramesError](), list[Finding]()
        for take, own in takes.items():
            check_keys_would_play(take.clips.values(), None)
            allowed, waiting = changed[take.action], own
            known = [finding for finding in before if finding.action == own[0].action]
            unasked = set(map(_place_of, known)) - set(map(_place_of, own))
            for _ in range(_MOST_ROUNDS):
                keys += yield from _fix_take(edit, take, waiting, blend, errors)
                edit.refresh()
                # An action that others played too has been copied.
                played = [replace(finding, action=take.action) for finding in own]
                found = yield from check_again(played, Outcome())
                found = [finding for finding in found if _place_of(finding) not in unasked]
                left = [f for f in found if _is_among(f, own) or not _is_among(f, known)]
                waiting = [
                    finding
                    for finding in left
                    if any(covers(span, _reach(take, finding, blend)) for span in allowed)
                ]
                if not waiting:
                    break
            unfixed.extend(finding for finding in own if _is_among(finding, left))
            caused += [finding for finding in left if not _is_among(finding, own)]
        if errors and not keys:
            raise errors[0]
        for error in errors:
            edit.warn(str(error))
        if unfixed:
            edit.warn(f"Not fixed in full: {listed((f.message for f in unfixed), 3)}")
        if caused:
            edit.warn(f"Check now also finds that {listed((f.message for f in caused), 3)}")
        outcome.keys = keys

    action_owners = ActionOwners(owners_of(targets))
    yield from rewrite_curves("Fix", targets, action_owners, outcome, rewrite, changed=changed)
    counts = Counter(_NOUNS[finding.kind] for finding in findings if finding not in unfixed)
    fixed = listed((counted(count, noun) for noun, count in counts.items()), len(_NOUNS))
    outcome.summary = (
        f"Fixed {fixed or 'nothing'} of {described(targets)}: {counted(outcome.keys, 'key')}"
    )
    return outcome


def _fix_take(
    edit: Edit, take: Take, findings: list[Finding], blend: float, errors: list[TooFewFramesError]
) -> Job[int]:
    """Write the repairs of one take, each kind on what the last has left. Returns their keys."""
    groups: dict[tuple[str, Target, str], list[Finding]] = defaultdict(list)
    for finding in findings:
        groups[finding.kind, finding.target, finding.limit].append(finding)
    ranks, keys = {t: rank for rank, t in enumerate(parents_first(take.targets))}, 0
    order = sorted(groups, key=lambda group: (list(_NOUNS).index(group[0]), ranks[group[1]]))
    for done, (kind, target, limit) in enumerate(order):
        own = groups[kind, target, limit]
        curves = RotationCurves(target, take.clips[owner_of(target)], take.action_owners, edit)
        if kind in ("LIMIT", "SPEED"):
            edit.refresh()
            take.action_owners.forget_keys()
            try:
                keys += curves.write(edit, (yield from within_limits(curves, own, take, blend)))
            except TooFewFramesError as error:  # The other repairs are still worth keeping.
                errors.append(error)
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
        if repeats % 2 and is_mirrored(curves.playing):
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
            clip, span = take.clips[owner_of(finding.target)], _reach(take, finding, blend)
            changed[clip.action].append(span)
            if clip.is_active or clip.is_layered:
                changed[None].append(span if clip.is_active else (-inf, inf))
    return changed


def _reach(take: Take, finding: Finding, blend: float) -> Span:
    """Return the frames that one repair may change. That of a loop or a limit may reach any."""
    curves = take.action_owners.keyed_in(take.clips[owner_of(finding.target)]).values()
    margins = {"POP": 1, "JUMP": max(round(blend), 1), "LONG_WAY": 0, "GIMBAL": 0}
    margin = inf if any(map(cycles_of, curves)) else margins.get(finding.kind, inf)
    return finding.first - margin, finding.last + margin


def _is_among(finding: Finding, others: list[Finding]) -> bool:
    """Whether one of the others, of the same take, is of the same kind in the same place."""
    return any(
        (finding.target, finding.kind, finding.limit) == (other.target, other.kind, other.limit)
        and finding.first <= other.last + KEY_SPACING
        and other.first <= finding.last + KEY_SPACING
        for other in others
    )


def _place_of(finding: Finding) -> tuple[Target, str, str, float, float]:
    return finding.target, finding.kind, finding.limit, finding.first, finding.last
