"""Tell which findings come from something other than the target's own keys."""

import numpy as np

from ...core.jobs import Job
from ...core.rotations import Array, angle_between
from ...core.timing import whole_frames
from ..animation import has_playing_strips
from ..checking import MAX_WARNED_ERROR, Influences
from ..inspecting import JOINT_VIEW, Finding
from ..outcome import Outcome
from ..sampling import Sampler, Source, Take, rotations_for_reading, rotations_read, seen_matrices
from ..targets import Target, owner_of
from .rotation_curves import RotationCurves


def other_causes(take: Take, findings: list[Finding]) -> Job[dict[Finding, str]]:
    """Return the findings of a take that new keys would not fix, each with words for its cause."""
    suspects = {finding: cause for finding in findings if (cause := suspected_cause(finding))}
    if not suspects:
        return {}
    targets = list(dict.fromkeys(finding.target for finding in suspects))
    around = {f: np.union1d(whole_frames(f.first - 1, f.last + 1), f.last) for f in suspects}
    frames = np.unique(np.concatenate(list(around.values())))
    with Sampler(targets, Outcome()) as sampler, sampler.playing(take):
        source = yield from sampler.record(frames, lambda s: [_visible(s, t) for t in targets])
    adding = Influences(targets, take.action_owners, turned=targets).constraint_mix
    for target in targets:
        curves = RotationCurves(target, take.clips[owner_of(target)], take.action_owners)
        own = curves.rotations_on(frames)
        is_overridden = angle_between(own, _visible(source, target)) > MAX_WARNED_ERROR
        for finding in [f for f in suspects if f.target == target]:
            rows = frames.searchsorted(around[finding])
            # A constraint that adds to the keys, as Child Of does, passes their faults on.
            is_passed_on = target in adding and _shows_in(own[rows], finding)
            if is_passed_on or not is_overridden[rows].any():
                del suspects[finding]
    return suspects


def suspected_cause(finding: Finding) -> str:
    """Return words for what may turn the target besides its own keys. It samples nothing."""
    if finding.kind in ("LONG_WAY", "GIMBAL"):
        return ""
    obj = owner_of(finding.target)
    data = obj.animation_data
    is_blended = data and (data.action_influence < 1 or data.action_blend_type != "REPLACE")
    is_mixed = not finding.action and (is_blended or has_playing_strips(obj))
    return finding.cause or ("the NLA" if is_mixed else "")


def _visible(source: Source, target: Target) -> Array:
    """Return the rotations that the channels alone would need, for the poses that play."""
    shown = rotations_read(seen_matrices(source, target, JOINT_VIEW), JOINT_VIEW)
    return rotations_for_reading(source, target, JOINT_VIEW, shown)


def _shows_in(rotations: Array, finding: Finding) -> bool:
    """Whether rotations on a finding's frames, and one more on each side, have much of its size."""
    if finding.kind in ("LIMIT", "SPEED"):
        return True
    pairs = ([1], [-2]) if finding.kind == "SEAM" else (slice(-1), slice(1, None))
    return bool(angle_between(rotations[pairs[0]], rotations[pairs[1]]).max() > finding.size / 2)
