"""Heading, attitude and bank from the scene: of one target now, or of many over frames."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import tau
from typing import NamedTuple

import numpy as np

from ...core.angles import SINGLE_POLE_WIDTH, Angles, angles_from_matrix
from ...core.batch import angles_where_defined
from ...core.continuity import last_good_indices, wrapped
from ...core.continuous_readings import is_other_triple
from ...core.errors import HabError
from ...core.frames import named_frames
from ...core.jobs import Job, Progress
from ...core.rotations import Array
from ..animation import check_keys
from ..outcome import Outcome
from ..targets import Target, Targets, ancestors, checked_targets, owners_of, quoted
from ..view import View
from .lead_in import SourceWithLeadIn, record_for_angles
from .recording import CurrentFrame, Source
from .sampler import Sampler
from .spaces import rotations_read, seen_matrices
from .takes import Actions, Take, takes_for

# On fewer than this, numpy's cost per call outweighs its work, so targets are solved together.
_SAMPLES_AT_ONCE = 8192
# A report names this many targets that go through a pole, as a rig's actions may have dozens.
_MOST_NAMED = 2
_THROUGH_A_POLE = "goes through straight up or down"


class SampledAngles(NamedTuple):
    """The angles of one target on each frame."""

    defined: Array
    """Marks the frames on which it has an orientation. The others repeat the last such."""
    angles: Array


def read(target: Target, view: View) -> Angles:
    """The target's angles as the scene stands, unkeyed changes included."""
    seen = seen_matrices(CurrentFrame([target, *view.references]), target, view)
    return angles_of(seen[0].tolist(), target, view)


def angles_of(seen: Sequence[Sequence[float]], target: Target, view: View) -> Angles:
    """The angles of one matrix from `seen_matrices`. Raises a `HabError` if its scale is zero."""
    try:
        site = angles_from_matrix(seen, pole_width=SINGLE_POLE_WIDTH, inverse=view.inverse)
    except HabError:
        check_keys(owners_of([target, *ancestors(target), *view.references]))
        raise HabError(_no_orientation(target, view, "")) from None
    return view.rules.shown(site)


def angles_over_frames(
    source: Source,
    targets: list[Target],
    frames: Array,
    view: View,
    outcome: Outcome,
    *,
    continuous: bool,
    near: Callable[[Target], Array | None] | None = None,
    where: str = "",
) -> Iterator[SampledAngles]:
    """Yield each target's angles from a source of these frames. Zero scale gets a warning.

    Continuous angles need rising frames, and start with the whole turns of what `near` gives. Where
    it gives None they follow the target's keys, and with no `near` at all its baked angles too.
    `where` is the take's, for the report.
    """
    count = max(1, _SAMPLES_AT_ONCE // len(frames))
    for group in (targets[start : start + count] for start in range(0, len(targets), count)):
        angles, defined = _site_angles(source, group, view)
        if not defined.all():
            for target, own in zip(group, defined, strict=True):
                _check_defined(target, view, frames, own, outcome)
        if continuous:
            angles = _with_whole_turns(source, group, frames, view, (angles, defined), near)
            is_other = is_other_triple(angles) & defined
            for row in np.flatnonzero(is_other.any(axis=1)).tolist():
                _note_beyond_a_pole(group[row], frames, is_other[row], where, outcome)
        else:
            angles = view.rules.from_site(_held_where_undefined(angles, defined))
        yield from map(SampledAngles, defined, angles)


def sample(
    targets: Targets,
    frames: Iterable[float] | None,
    view: View,
    outcome: Outcome,
    *,
    continuous: bool = True,
    actions: Actions = None,
) -> Job[Array | dict[str, Array]]:
    """The angles as (targets, frames, 3), or with `actions` such an array by each one's name.

    A frame of zero scale repeats the last good one. A target whose object does not have an action
    is sampled as it plays meanwhile, so that each array has a row for each target.
    """
    targets = checked_targets(targets)
    if frames is None and actions is None:
        raise HabError('frames is None; give frames, such as range(1, 251), or actions="ALL"')
    takes, found = takes_for(targets, frames, actions), dict[str, Array]()
    with Sampler([*targets, *view.references], outcome) as sampler:
        for name, take in zip(action_names(takes), takes, strict=True):
            with sampler.playing(take):
                found[name] = yield from _sample_frames(
                    sampler, targets, take, view, outcome, continuous
                )
    return found[""] if actions is None else found


def action_names(takes: Iterable[Take]) -> list[str]:
    """A different name for each take: its action's, or "" for the timeline.

    An object may have two slots in one action, or actions of one name from two libraries.
    """
    names: list[str] = []
    for take in takes:
        name, number = take.action.name if take.action else "", 1
        while take.action and name in names:
            name = f"{take.action.name} ({(number := number + 1)})"
        names.append(name)
    return names


def _sample_frames(
    sampler: Sampler,
    targets: list[Target],
    take: Take,
    view: View,
    outcome: Outcome,
    continuous: bool,
) -> Job[Array]:
    frames = take.frames
    continuous = continuous and len(frames) > 1  # One frame gives the reading.
    rising, order = np.unique(frames, return_inverse=True) if continuous else (frames, slice(None))
    times, source = yield from record_for_angles(
        sampler, rising, partial(_seen, targets=targets, view=view), continuous=continuous
    )
    result = np.empty((len(targets), len(frames), 3))
    found = angles_over_frames(source, targets, times.frames, view, outcome, continuous=continuous)
    keyed = (
        {*source.euler_curves, *source.baked_curves} if isinstance(source, SourceWithLeadIn) else ()
    )
    for index, (_, angles) in enumerate(found):
        result[index] = angles[times.main][order]
        if continuous and frames[0] != rising[0] and targets[index] not in keyed:
            # Count turns from the first frame given.
            reading = view.rules.from_site(wrapped(view.rules.to_site(result[index, 0])))
            result[index] += tau * np.rint((reading - result[index, 0]) / tau)
        yield Progress("Converting", index / len(targets))
    return result


def _seen(source: Source, targets: list[Target], view: View) -> Array:
    return np.concatenate([seen_matrices(source, target, view) for target in targets])


def _site_angles(source: Source, targets: list[Target], view: View) -> tuple[Array, Array]:
    """The formula's (targets, frames, 3) angles, and on which frames each target has any."""
    seen = _seen(source, targets, view)
    angles, defined = angles_where_defined(seen, SINGLE_POLE_WIDTH)
    if view.inverse:
        angles, _ = angles_where_defined(rotations_read(seen, view), SINGLE_POLE_WIDTH)
    return angles.reshape(len(targets), -1, 3), defined.reshape(len(targets), -1)


def _held_where_undefined(angles: Array, defined: Array) -> Array:
    if defined.all():
        return angles
    return np.take_along_axis(angles, last_good_indices(defined)[..., None], axis=1)


def _with_whole_turns(
    source: Source,
    targets: list[Target],
    frames: Array,
    view: View,
    sampled: tuple[Array, Array],
    near: Callable[[Target], Array | None] | None,
) -> Array:
    """Continuous angles from `_site_angles`, on the turn that `near` or the source says."""
    rules, starts = view.rules, [near(target) if near else None for target in targets]
    angles = rules.continuous_readings(_held_where_undefined(*sampled), frames, starts)
    if not isinstance(source, SourceWithLeadIn):
        return angles
    for row, target in enumerate(targets):
        if starts[row] is not None:
            continue
        whole, played = angles[row], frames
        if source.lead_in and target in source.euler_curves:
            before = _site_angles(source.lead_in, [target], view)
            both = (np.hstack([a, b[row, None]]) for a, b in zip(before, sampled, strict=True))
            played = np.concatenate([source.lead_in_frames, frames])
            whole = rules.continuous_readings(_held_where_undefined(*both), played, [None])[0]
        turns = source.turns_to_keys(target, view, played, whole, uses_baked=near is None)
        angles[row] = whole[-len(frames) :] + tau * turns
    return angles


def _check_defined(
    target: Target, view: View, frames: Array, defined: Array, outcome: Outcome
) -> None:
    """Warn of the frames on which the target has zero scale, or refuse if it has on all."""
    if not defined.all():
        where = f" on {named_frames(frames, ~defined)}"
        if not defined.any():
            raise HabError(_no_orientation(target, view, where))
        outcome.warn(f"{quoted(target)} has zero scale, and so no angles,{where}")


def _note_beyond_a_pole(
    target: Target, frames: Array, is_other: Array, where: str, outcome: Outcome
) -> None:
    """Name the frames on which continuous angles are not the reading."""
    if sum(_THROUGH_A_POLE in note for note in outcome.notes) >= _MOST_NAMED:
        outcome.note("More angles run on past 90° like this")
        return
    rows = frames % 1 == 0
    rows |= not is_other[rows].any()
    outcome.note(
        f"{quoted(target)} {_THROUGH_A_POLE}, so its angles run on past 90° and "
        f"differ from its reading on {named_frames(frames[rows], is_other[rows])}{where}"
    )


def _no_orientation(target: Target, view: View, where: str) -> str:
    others = "its parents and its reference" if view.relative_to else "its parents"
    return (
        f"{quoted(target)} has zero scale along its nose or top{where}; "
        f"give it and {others} a scale other than zero"
    )
