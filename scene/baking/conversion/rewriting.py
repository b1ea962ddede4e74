"""A checked edit that changes F-curves directly: a conversion, a link, or a repair of some keys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Action, Object

from ....core.errors import HabError
from ....core.frames import Span
from ....core.jobs import Job
from ....core.rotations import Array
from ....core.timing import within
from ...animation import ActionOwners, has_playing_strips, is_driven
from ...checking import ROUNDING_ERROR, DependentDriver, Deviation, PlaybackCheck, frames_to_check
from ...keying import Edit
from ...outcome import Outcome
from ...sampling import Sampler, solo_takes, timeline
from ...targets import Target, owner_of, owners_of, rotation_path
from ..checked_edit import Change, Scope, checked_edit
from ..thinning import chain_lengths
from .curves import EXACT, Allowance

# IK can turn a small error in a control into a large one in a limb. The fit is then tightened.
_TOLERANCE_SHARES = (1, 1 / 4, 1 / 32)
_FADES_DIFFER = (
    "where a strip fades differently in the new mode; to keep that, Restore and Bake Rotation"
)

# Writes the curves, given the error that the keys of each target may have.
Rewrite = Callable[[Edit, PlaybackCheck, dict[Target, Allowance]], Job[None]]
# The frames that are meant to change, in each action by itself, and under None on the timeline.
ChangedFrames = Mapping[Action | None, Sequence[Span]]


def rewrite_curves(
    label: str,
    targets: list[Target],
    action_owners: ActionOwners,
    outcome: Outcome,
    rewrite: Rewrite,
    tolerance: float = 0.0,
    *,
    changed: ChangedFrames | None = None,
    backup: bool = True,
) -> Job[None]:
    """Run `rewrite`, and keep its work if the timeline and every action play as they did.

    It is run again with smaller allowances if the result is off by more than the tolerance.
    """

    def attempt(scope: Scope) -> Change:
        return _Rewriting(targets, action_owners, rewrite, tolerance, changed or {}, scope)

    return checked_edit(label, targets, outcome, attempt, backup=backup)


@dataclass
class _Rewriting(Change):
    sampled: list[Target]
    action_owners: ActionOwners
    rewrite: Rewrite
    tolerance: float
    changed: ChangedFrames
    scope: Scope

    def __post_init__(self) -> None:
        self.action_owners.forget_keys()
        self.playback_check, self.allowed_between_frames = (
            PlaybackCheck(self.sampled),
            self.tolerance,
        )
        self._fades = _fades(owners_of(self.sampled))

    def sample(self, sampler: Sampler) -> Job[None]:
        action_owners, targets, check = self.action_owners, self.sampled, self.playback_check
        # The timeline shows an active action, unless strips are mixed in with it.
        rest = [
            clip
            for obj in owners_of(targets)
            for clip in action_owners.clips(obj)
            if not clip.is_active or has_playing_strips(obj)
        ]
        whole = timeline(action_owners, targets, np.empty(0))
        for take in (whole, *solo_takes(action_owners, targets, rest, None)):
            with sampler.playing(take):
                motion = sampler.motion_profile(take.frames)
                frames = frames_to_check(take, motion, self.changed.get(take.action, ()))
                is_fading = within(frames, self._fades) & (take is whole)
                yield from check.record_baseline(sampler, take, frames[~is_fading])
                fading = np.union1d(frames, frames + 0.5 * check.can_play_subframes)
                fading = fading[within(fading, self._fades) & (take is whole)]
                yield from check.record_baseline(sampler, take, fading)
                yield from check.record_subframes(sampler, take, frames[~is_fading], motion)

    def write(self, edit: Edit, sampler: Sampler) -> Job[None]:
        yield from self.rewrite(edit, self.playback_check, self._allowances())
        edit.refresh()
        self.action_owners.forget_keys()

    def allowed_error(self, deviation: Deviation) -> float:
        return max(self.tolerance, ROUNDING_ERROR)

    def known_cause(self, deviation: Deviation) -> str:
        is_fading = not deviation.take.is_solo and within(deviation.frame, self._fades)
        return _FADES_DIFFER if is_fading else ""

    def wider_scope(self, moved: list[Deviation], too_far: list[Deviation]) -> Scope | None:
        can_refit = self.tolerance and self.scope.refits + 1 < len(_TOLERANCE_SHARES)
        return replace(self.scope, refits=self.scope.refits + 1) if can_refit else None

    def refusal(self, deviation: Deviation, label: str) -> HabError:
        take, is_driver = deviation.take, isinstance(deviation.subject, DependentDriver)
        if is_driver or take.is_solo or not any(map(has_playing_strips, take.clips)):
            return super().refusal(deviation, label)
        return HabError(
            f"Strips blend differently in the new channels, which would move "
            f"{deviation.description}, so nothing was changed; use Bake Rotation first, which keys "
            "the blend"
        )

    def _allowances(self) -> dict[Target, Allowance]:
        """Share the tolerance among the keyed members of each chain, as their errors add up."""
        targets, tolerance = self.sampled, self.tolerance * _TOLERANCE_SHARES[self.scope.refits]
        keyed = {obj: {p for p, _ in self.action_owners.keyed(obj)} for obj in owners_of(targets)}
        lengths = chain_lengths(
            [t for t in targets if rotation_path(t) in keyed[owner_of(t)] or is_driven(t)]
        )
        shares = {target: tolerance / (1 + sum(lengths.get(target, ()))) for target in targets}
        return {target: Allowance(s, s) if s else EXACT for target, s in shares.items()}


def _fades(owners: list[Object]) -> Array:
    """Return the (n, 2) spans in which strips fade, where each mode interpolates differently."""
    spans = []
    for data in (obj.animation_data for obj in filter(has_playing_strips, owners)):
        for strip in (s for track in (data.nla_tracks if data else ()) for s in track.strips):
            first, last = strip.frame_start, strip.frame_end
            if strip.type == "TRANSITION":
                spans.append((first, last))
            spans += [(first, first + strip.blend_in), (last - strip.blend_out, last)]
    return np.array([span for span in spans if span[0] < span[1]]).reshape(-1, 2)
