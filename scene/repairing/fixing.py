"""Fix what Check has found: refuse what is out of date, and bake first where that is asked for."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from bpy.types import Action

from ...core.errors import HabError, counted
from ...core.frames import Span, frame_range
from ...core.jobs import Job, finish
from ...core.repair.options import checked_seconds
from ..baking import BakeOptions, bake_rotation
from ..inspecting import Finding, check_again, current_findings
from ..outcome import Outcome
from ..rollback import is_deleted
from ..sampling import Take, takes_for
from ..targets import (
    Target,
    checked_target,
    distinct_targets,
    frames_per_second,
)
from .blocked import other_causes
from .writing import fix_keys

DEFAULT_BLEND = 0.125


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
    outcome = yield from fix_keys(takes, before, blend * frames_per_second())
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
    groups: dict[tuple[frozenset[Target], Span | None, bool], list[Take]] = defaultdict(list)
    for take, own in _takes_of(blocked).items():
        groups[frozenset(take.targets), own[0].checked, take.is_solo].append(take)
    bakes = []
    for (_, span, _), takes in groups.items():
        options = BakeOptions(actions=[take.action for take in takes if take.action] or None)
        bakes.append(bake_rotation(takes[0].targets, span and takes[0].frames, options))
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
