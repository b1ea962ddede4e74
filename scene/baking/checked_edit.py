"""The one way to change rotation keys: sample what plays, write, compare, and keep or roll back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass

from ...core.errors import HabError
from ...core.jobs import Job
from ..checking import FOLLOWER_ERROR_FACTOR, MAX_WARNED_ERROR, Deviation, PlaybackCheck
from ..keying import Edit
from ..outcome import Outcome
from ..sampling import Sampler
from ..targets import Target, owners_of
from ..timeline import unkeyed_poses_kept


@dataclass(frozen=True)
class Scope:
    """What an edit must do beyond the request, to keep all else. Each failed attempt adds to it."""

    children: tuple[Target, ...] = ()
    """Children that would move as their parents lose shear."""
    strip_targets: tuple[Target, ...] = ()
    """Those whose keys in the active action would override the strips as that action grows."""
    whole_timeline: bool = False
    """Whether to key every frame on which anything moves."""
    keeps_variable_modes: bool = False
    """Whether to give an explicit rotation mode to the driver variables that read the targets."""
    replaces_all_constraints: bool = False
    """Whether to turn off even the constraints that only add to the target's own rotation."""
    refits: int = 0
    """How often the keys have been fitted more tightly."""


class RetryError(Exception):
    """Rolls an attempt back, so that the edit starts again with a wider scope."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope


class Change(ABC):
    """One attempt at a kind of edit. Making it runs the checks that need no sampling."""

    sampled: list[Target]
    playback_check: PlaybackCheck
    tolerance: float
    allowed_between_frames: float
    dropped_shear = 0.0

    @abstractmethod
    def sample(self, sampler: Sampler) -> Job[None]:
        """Record what the keys are made from, and give the check what must play as before."""

    @abstractmethod
    def write(self, edit: Edit, sampler: Sampler) -> Job[None]:
        """Write the keys, and leave the scene ready to play them."""

    @abstractmethod
    def allowed_error(self, deviation: Deviation) -> float:
        """Return how far this may be from what played before, with no word to the user."""

    @abstractmethod
    def known_cause(self, deviation: Deviation) -> str:
        """Return the end of a warning if this change is unavoidable, whatever its size."""

    @abstractmethod
    def wider_scope(self, moved: list[Deviation], too_far: list[Deviation]) -> Scope | None:
        """Return a scope in which these might not move, if there is one left to try."""

    def report(self, deviations: list[Deviation]) -> None:  # noqa: B027
        """Add its own notes and warnings to the outcome, once the edit is kept."""

    def refusal(self, deviation: Deviation, label: str) -> HabError:
        """Return the error for a change that is too large."""
        return self.playback_check.refusal(deviation, label)


def checked_edit(
    label: str,
    targets: list[Target],
    outcome: Outcome,
    attempt: Callable[[Scope], Change],
    *,
    backup: bool = True,
) -> Job[None]:
    """Make a change, and keep it only if all that it was not meant to alter plays as before.

    `label` is the operation's name, for messages and for Restore.
    """
    scope, before = Scope(), deepcopy(outcome)
    with unkeyed_poses_kept(owners_of(targets), on_error_only=True):
        while True:
            try:
                return (yield from _try_once(attempt(scope), label, outcome, backup))
            except RetryError as retry:
                scope = retry.scope
                vars(outcome).update(vars(deepcopy(before)))


def _try_once(change: Change, label: str, outcome: Outcome, backup: bool) -> Job[None]:
    check = change.playback_check
    with Sampler(
        change.sampled,
        outcome,
        watched=check.watched,
        values=check.values,
        keeps_unkeyed_poses=False,
    ) as sampler:
        yield from change.sample(sampler)
        with Edit(outcome, label=label if backup else None) as edit:
            yield from change.write(edit, sampler)
            deviations = yield from check.deviations(
                sampler, change.tolerance, has_dropped_shear=bool(change.dropped_shear)
            )
            _judge(change, deviations, label, edit)
            allowed = change.allowed_between_frames + MAX_WARNED_ERROR
            yield from check.warn_of_subframes(sampler, edit, allowed)
    change.report(deviations)


def _judge(change: Change, deviations: list[Deviation], label: str, edit: Edit) -> None:
    """Retry where a wider scope may help. Else refuse a large change, and warn of a small one."""
    by_cause: dict[str, list[Deviation]] = {}
    for deviation in deviations:
        if deviation.size > change.allowed_error(deviation):
            by_cause.setdefault(change.known_cause(deviation), []).append(deviation)
    moved, own = by_cause.get("", []), set(change.sampled)
    most = MAX_WARNED_ERROR + FOLLOWER_ERROR_FACTOR * change.tolerance
    too_far = [
        d for d in moved if d.size > most + 2 * change.dropped_shear * (d.subject not in own)
    ]
    if moved and (scope := change.wider_scope(moved, too_far)):
        raise RetryError(scope)
    if too_far:
        raise change.refusal(too_far[0], label)
    for cause, (worst, *_) in by_cause.items():
        edit.warn(
            f"The result is up to {worst.size_text} from what played before: "
            f"{worst.description}{', ' * bool(cause)}{cause}"
        )
