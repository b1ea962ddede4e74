"""Key the angles into the custom properties `hab_heading`, `hab_attitude` and `hab_bank`."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from bpy.types import FCurve

from ....core.errors import HabError, counted, listed
from ....core.frames import Span, covers, key_frames, span_of
from ....core.jobs import Job, Progress
from ....core.rotations import Array
from ....core.timing import SampleTimes
from ...animation import ANGLE_PROPS, is_driven, keyed_span, link_of, remove_link
from ...keying import Edit, check_keys_would_play
from ...outcome import Outcome
from ...sampling import (
    CurrentFrame,
    Sampler,
    Source,
    Take,
    described_takes,
    record_for_angles,
    record_for_keys,
    seen_matrices,
    takes_for,
    with_lead_in,
)
from ...targets import (
    Target,
    Targets,
    current_frame,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    quoted,
)
from ...timeline import unkeyed_poses_kept
from ...view import View, baked_view, has_baked_view
from ..options import BakeOptions
from .keys import SampledTake, angle_keys
from .properties import (
    add_angle_properties,
    angle_colours,
    angle_curves_in,
    check_angle_properties,
    show_angle_curves,
)


def bake_angles(
    targets: Targets, frames: Iterable[float] | None, view: View, options: BakeOptions
) -> Job[Outcome]:
    """Sample the targets' angles in a view over frames or actions, and key them."""
    outcome, targets = Outcome(), distinct_targets(targets)
    keyed = None if frames is None else key_frames(frames, len(targets))
    takes = takes_for(targets, keyed, options.actions, options.step)
    _check(takes, view, outcome)
    driven = [(t, prop) for t in targets if is_driven(t) for prop in ANGLE_PROPS]

    def reads(source: Source) -> None:
        for target in targets:
            seen_matrices(source, target, view)
        for request in driven:
            source(*request)

    needed = [*targets, *view.references]
    with unkeyed_poses_kept(owners_of(needed)):
        with Sampler(needed, outcome, values=driven, keeps_unkeyed_poses=False) as sampler:
            sampled = []
            for take in takes:
                with sampler.playing(take):
                    sampled.append((yield from _sampled(sampler, take, reads, options)))
                yield Progress("Sampling", len(sampled) / len(takes))
        return (yield from _write(sampled, view, outcome, options))


def key_angles(targets: Targets, view: View) -> Job[Outcome]:
    """Key the targets' angles on the current frame, unkeyed changes included."""
    outcome, targets = Outcome(), distinct_targets(targets)
    (take,) = takes_for(targets, [current_frame()], None)
    _check([take], view, outcome)
    sampled = SampledTake(
        take, SampleTimes.plain(take.frames), CurrentFrame([*targets, *view.references])
    )
    with unkeyed_poses_kept(owners_of(targets)):
        return (yield from _write([sampled], view, outcome, BakeOptions()))


def _sampled(
    sampler: Sampler, take: Take, reads: Callable[[Source], None], options: BakeOptions
) -> Job[SampledTake]:
    """Sample a take that is playing, between its frames too where the keys need that."""
    frames, parts, turn = take.frames, options.samples_per_frame, options.longest_turn
    # Wrapped angles jump, so nothing is known of the time between frames.
    if not (options.continuous and options.is_smooth):
        job = record_for_angles(sampler, frames, reads, continuous=options.continuous)
        return SampledTake(take, *(yield from job))
    motion = sampler.motion_profile(frames)
    timing, recording = yield from record_for_keys(sampler, frames, reads, motion, parts, turn)
    source = yield from with_lead_in(sampler, recording, reads, frames, motion.span)
    return SampledTake(take, timing, source)


def _check(takes: list[Take], view: View, outcome: Outcome) -> None:
    """Refuse what cannot be keyed, or would leave angles of two views in one curve."""
    targets = list(dict.fromkeys(target for take in takes for target in take.targets))
    for take in takes:
        check_keys_would_play(take.clips.values(), None if take.is_solo else span_of(take.frames))
    for target in targets:
        check_angle_properties(target)
    changed = [t for t in targets if has_baked_view(t) and not _is_baked_in(t, view)]
    if linked := list(filter(is_driven, changed)):
        outcome.warn(f"The angles that drive {described(linked)} were keyed as they are linked")
    changed = [target for target in changed if target not in linked]
    if not changed:
        return
    spans = {clip: span_of(take.frames) for take in takes for clip in take.clips.values()}
    for obj in owners_of(changed):
        own = [target for target in changed if owner_of(target) == obj]
        left = []
        for clip in takes[0].action_owners.clips(obj):
            in_clip = clip.curves()
            for target in own:
                curves = angle_curves_in(in_clip, target)
                if clip not in spans:
                    left += [clip.name] * any(curves)
                elif _has_keys_outside(curves, spans[clip]):
                    raise HabError(
                        f"{quoted(target)} has angles on other frames that were baked with other "
                        "settings; clear them first, or bake over all of them"
                    )
        if left:
            outcome.warn(
                f"The angles in {listed(dict.fromkeys(left))} were baked with other settings; "
                "bake those actions again"
            )


def _is_baked_in(target: Target, view: View) -> bool:
    try:
        return baked_view(target) == view.fixed_for(target)
    except HabError:
        return False


def _has_keys_outside(curves: list[FCurve | None], span: Span) -> bool:
    keyed = keyed_span(curves)
    return keyed is not None and not covers(span, keyed)


def _write(
    sampled: list[SampledTake], view: View, outcome: Outcome, options: BakeOptions
) -> Job[Outcome]:
    """Key the angles of all the sampled takes, as one edit."""
    takes = [each.take for each in sampled]
    targets = list(dict.fromkeys(target for take in takes for target in take.targets))
    done, total, colours = 0, sum(len(take.targets) for take in takes), angle_colours()
    with Edit(outcome, label=None) as edit:
        for each in sampled:
            span, near = span_of(each.take.frames), partial(_earlier_angles, edit, each.take)
            for target, keys in angle_keys(each, view, options, outcome, near=near):
                clip = each.take.clips[owner_of(target)]
                old = angle_curves_in(edit.curves(clip), target)
                curves = [
                    edit.insert_keys(clip, target, prop, own, span)
                    for prop, own in zip(ANGLE_PROPS, keys, strict=True)
                ]
                # A curve that was there keeps the colour that the user gave it.
                new = [None if was else curve for was, curve in zip(old, curves, strict=True)]
                show_angle_curves(new, colours)
                yield Progress("Keying", (done := done + 1) / total)
        for target in targets:
            if link_of(target) == "FOLLOW":
                remove_link(target, edit.on_undo)
                edit.note("The keys replace the link of", quoted(target))
            if not is_driven(target):
                add_angle_properties(edit, target, view)
    outcome.summary = (
        f"Baked the angles of {described(targets)} {described_takes(takes)}: "
        f"{counted(outcome.keys, 'key')}{options.tolerance_text}"
    )
    return outcome


def _earlier_angles(edit: Edit, take: Take, target: Target) -> Array | None:
    """Return an earlier bake's angles on the first frame, so that new keys keep its whole turns."""
    if not has_baked_view(target):
        return None
    curves = angle_curves_in(edit.curves(take.clips[owner_of(target)]), target)
    span = span_of(take.frames)
    if not (all(curves) and _has_keys_outside(curves, span)):
        return None
    return np.array([curve.evaluate(span[0]) for curve in curves if curve])
