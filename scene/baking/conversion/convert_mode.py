"""Convert Rotation Mode: the same motion in another mode, in every action, with few keys."""

from collections.abc import Callable
from math import radians

import numpy as np
from bpy.types import Object

from ....core.channels import ROTATION_MODES
from ....core.errors import HabError, check_choice, counted, listed
from ....core.fitting import checked_tolerance
from ....core.jobs import Job, Progress
from ....core.rotations import Array
from ....core.timing import within
from ...animation import (
    ActionOwners,
    animation_data_of,
    drivers_of,
    has_playing_strips,
    is_driven,
    is_link_driver,
    usual_path,
)
from ...checking import (
    FOLLOWER_ERROR_FACTOR,
    MAX_WARNED_ERROR,
    ROUNDING_ERROR,
    DependentDriver,
    Deviation,
    PlaybackCheck,
    frames_to_check,
    keep_variable_rotation_modes,
    warn_of_deviation,
)
from ...keying import Edit
from ...outcome import Outcome
from ...sampling import Sampler, solo_takes, timeline
from ...targets import (
    Target,
    check_editable,
    check_not_tweaking,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    quoted,
    rotation_path,
)
from ...timeline import unkeyed_poses_kept
from ..thinning import chain_lengths
from .curves import EXACT, Allowance
from .mode_change import change_mode, check_mode_change

DEFAULT_TOLERANCE = radians(0.1)
# IK can turn a small error in a control into a large one in a limb. The fit is then tightened.
_TOLERANCE_SHARES = (1, 1 / 4, 1 / 32)
_FADES_DIFFER = (
    "where a strip fades differently in the new mode; to keep that, Restore and Bake Rotation"
)


class _RefitError(Exception):
    """The keys moved something by more than the tolerance, so they need a tighter fit."""

    pass


def convert_rotation_mode(
    targets: object, mode: str, tolerance: float = DEFAULT_TOLERANCE
) -> Job[Outcome]:
    """Return the job that converts all the targets to one rotation mode."""
    chosen = distinct_targets(targets)
    check_choice("mode", mode, ROTATION_MODES)
    return convert_modes(dict.fromkeys(chosen, mode), tolerance)


def convert_modes(modes: dict[Target, str], tolerance: float = DEFAULT_TOLERANCE) -> Job[Outcome]:
    """Convert each target to its own new mode, in all actions. Constraints stay as they are."""
    tolerance, outcome = checked_tolerance(tolerance), Outcome()
    modes = {target: mode for target, mode in modes.items() if target.rotation_mode != mode}
    if driven := _driven(list(modes)):
        outcome.warn(
            f"Drivers set the rotation of {listed(map(quoted, driven))}, so that keeps its mode; "
            "Bake Rotation can turn them into keys in any mode"
        )
    modes = {target: mode for target, mode in modes.items() if target not in driven}
    if not modes:
        outcome.summary = "There was no rotation mode to change"
        return outcome
    owners = owners_of(modes)
    for obj in owners:
        check_editable(obj)
        check_not_tweaking(obj)
    action_owners = ActionOwners(owners)
    check_mode_change(action_owners, list(modes), outcome)

    def convert(
        edit: Edit, playback_check: PlaybackCheck, allowances: dict[Target, Allowance]
    ) -> Job[None]:
        keep_variable_rotation_modes(edit, playback_check.drivers, modes)
        for done, (target, mode) in enumerate(modes.items()):
            change_mode(edit, action_owners, target, mode, allowances[target])
            yield Progress("Converting", done / len(modes))

    yield from convert_checked(
        list(modes), action_owners, outcome, tolerance, convert, label="Convert Rotation Mode"
    )
    first, *others = set(modes.values())
    outcome.summary = (
        f"Converted {described(list(modes))} to {'new modes' if others else _mode_text(first)}: "
        f"{counted(outcome.keys, 'key')}, within {np.degrees(max(tolerance, ROUNDING_ERROR)):.3g}°"
    )
    return outcome


def convert_checked(
    targets: list[Target],
    action_owners: ActionOwners,
    outcome: Outcome,
    tolerance: float,
    convert: Callable[[Edit, PlaybackCheck, dict[Target, Allowance]], Job[None]],
    *,
    backup: bool = True,
    label: str = "Link",
) -> Job[None]:
    """Run `convert` in an edit, and keep its work if every action plays as it did.

    `convert` gets the allowance of each target, and is run again with smaller ones if the result is
    off by more than the tolerance. `backup` and `label` are passed to the `Edit`.
    """
    owners, playback_check = owners_of(targets), PlaybackCheck(targets)
    with (
        unkeyed_poses_kept(owners, on_error_only=True),
        Sampler(
            targets,
            outcome,
            watched=playback_check.watched,
            values=playback_check.values,
            keeps_unkeyed_poses=False,
        ) as sampler,
    ):
        # The timeline shows an active action, unless strips are mixed in with it.
        rest = [
            clip
            for obj in owners
            for clip in action_owners.clips(obj)
            if not clip.is_active or has_playing_strips(obj)
        ]
        whole = timeline(action_owners, targets, np.empty(0))
        fades = _fades(owners)
        for take in (whole, *solo_takes(action_owners, targets, rest)):
            with sampler.playing(take):
                motion = sampler.motion_profile(take.frames)
                frames = frames_to_check(take, motion)
                is_fading = within(frames, fades) & (take is whole)
                yield from playback_check.record_baseline(sampler, take, frames[~is_fading])
                yield from playback_check.record_baseline(sampler, take, frames[is_fading])
                yield from playback_check.record_subframes(
                    sampler, take, frames[~is_fading], motion
                )
        for share in _TOLERANCE_SHARES:
            try:
                with Edit(outcome, backup=backup, label=label) as edit:
                    allowances = _allowances(action_owners, targets, tolerance * share)
                    yield from convert(edit, playback_check, allowances)
                    edit.refresh()
                    action_owners.forget_keys()
                    allowed = max(tolerance, ROUNDING_ERROR)
                    deviations = yield from playback_check.deviations(sampler, tolerance=allowed)
                    is_last = share == _TOLERANCE_SHARES[-1] or not tolerance
                    faded = [d for d in deviations if d.take is whole and within(d.frame, fades)]
                    others = [deviation for deviation in deviations if deviation not in faded]
                    _check_deviations(others, playback_check, tolerance, outcome, is_last=is_last)
                    if faded and faded[0].size > allowed:
                        warn_of_deviation(faded[0], outcome, _FADES_DIFFER)
                    yield from playback_check.warn_of_subframes(
                        sampler, edit, tolerance + MAX_WARNED_ERROR
                    )
                break
            except _RefitError:
                outcome.keys = 0
                action_owners.forget_keys()


def _fades(owners: list[Object]) -> Array:
    """Return the (n, 2) spans in which strips fade, where each mode interpolates differently."""
    spans = []
    for obj in filter(has_playing_strips, owners):
        for strip in (s for track in animation_data_of(obj).nla_tracks for s in track.strips):
            first, last = strip.frame_start, strip.frame_end
            if strip.type == "TRANSITION":
                spans.append((first, last))
            spans += [(first, first + strip.blend_in), (last - strip.blend_out, last)]
    return np.array([span for span in spans if span[0] < span[1]]).reshape(-1, 2)


def _mode_text(mode: str) -> str:
    return f"{mode} Euler" if len(mode) == 3 else mode.replace("_", " ").title()


def _allowances(
    action_owners: ActionOwners, targets: list[Target], tolerance: float
) -> dict[Target, Allowance]:
    """Share the tolerance among the keyed members of each chain, as their errors add up."""
    keyed = {obj: {path for path, _ in action_owners.keyed(obj)} for obj in owners_of(targets)}
    lengths = chain_lengths(
        [t for t in targets if rotation_path(t) in keyed[owner_of(t)] or is_driven(t)]
    )
    shares = {target: tolerance / (1 + sum(lengths.get(target, ()))) for target in targets}
    return {target: Allowance(s, s) if s else EXACT for target, s in shares.items()}


def _check_deviations(
    deviations: list[Deviation],
    playback_check: PlaybackCheck,
    tolerance: float,
    outcome: Outcome,
    *,
    is_last: bool,
) -> None:
    """Accept the result, ask for a tighter fit, or after the last fit warn or refuse."""
    if not deviations or deviations[0].size <= max(tolerance, ROUNDING_ERROR):
        return
    if not is_last:
        raise _RefitError
    worst = deviations[0]
    if worst.size <= MAX_WARNED_ERROR + FOLLOWER_ERROR_FACTOR * tolerance:
        warn_of_deviation(worst, outcome)
    elif (
        isinstance(worst.subject, DependentDriver)
        or worst.take.is_solo
        or not any(map(has_playing_strips, worst.take.clips))
    ):
        raise playback_check.refusal(worst, "conversion")
    else:
        raise HabError(
            f"Strips blend differently in the new channels, which would move {worst.description}, "
            "so nothing was changed; use Bake Rotation first, which keys the blend"
        )


def _driven(targets: list[Target]) -> list[Target]:
    """Return the targets whose rotation a driver sets, other than a link's."""
    paths = {
        (obj, usual_path(obj, curve.data_path))
        for obj in owners_of(targets)
        for curve in drivers_of(obj)
        if not (curve.mute or is_link_driver(curve))
    }
    return [target for target in targets if (owner_of(target), rotation_path(target)) in paths]
