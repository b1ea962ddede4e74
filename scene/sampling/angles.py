"""Heading, attitude and bank from the scene: of one target now, or of many over frames."""

from collections.abc import Iterable, Sequence
from math import tau
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.angles import SINGLE_POLE_WIDTH, Angles, angles_from_matrix
from ...core.batch import angles_where_defined
from ...core.continuity import wrapped
from ...core.errors import HabError
from ...core.frames import checked_frames, named_frames
from ...core.jobs import Job, Progress
from ...core.readings import is_other_triple
from ...core.rotations import Array, transposed
from ..outcome import Outcome
from ..targets import Target, checked_targets, is_bone, owner_of, quoted
from ..view import View
from .recording import CurrentFrame, Recording, Source
from .sampler import Sampler
from .spaces import rotations_read, seen_matrices
from .subframes import record_for_angles

# Beyond this many, a target at a time is as quick.
_FEW_FRAMES = 300


class SampledAngles(NamedTuple):
    """The angles of one target on the frames where it has an orientation."""

    defined: Array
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
        raise HabError(_no_orientation(target, view, "")) from None
    return view.rules.shown(site)


def angles_over_frames(
    source: Source,
    target: Target,
    frames: Array,
    view: View,
    outcome: Outcome,
    *,
    continuous: bool,
    near: Array | None = None,
) -> SampledAngles:
    """The target's angles from a source of these frames. Frames of zero scale get a warning.

    Continuous angles need rising frames, and start with the count of whole turns of `near`.
    """
    seen = seen_matrices(source, target, view)
    angles, defined = angles_where_defined(seen, SINGLE_POLE_WIDTH)
    if view.inverse:
        angles, _ = angles_where_defined(rotations_read(seen, view), SINGLE_POLE_WIDTH)
    if not defined.all():
        where = f" on {named_frames(frames, ~defined)}"
        if not defined.any():
            raise HabError(_no_orientation(target, view, where))
        outcome.warn(f"{quoted(target)} has zero scale, and so no angles,{where}")
        angles = angles[defined]
    if not continuous:
        return SampledAngles(defined, view.rules.from_site(angles))
    angles = view.rules.continuous_readings(angles, frames[defined], near)
    if (is_other := is_other_triple(angles)).any():
        outcome.note(_beyond_a_pole(target, frames[defined], is_other))
    return SampledAngles(defined, angles)


def curves_of_all(
    recording: Recording, axes: dict[Target, Array], view: View, *, continuous: bool
) -> dict[Target, Array]:
    """The angles of `angles_over_frames` for many in one go; none where it takes more care.

    `axes` has the targets, each with its `body_axes`.
    """
    targets = list(axes)
    if view.space != "WORLD" or view.relative_to or view.inverse or len(targets) < 2:
        return {}
    if len(recording(owner_of(targets[0]), "matrix_world")) > _FEW_FRAMES:
        return {}
    groups: dict[Object | None, list[Target]] = {}
    for target in targets:
        groups.setdefault(owner_of(target) if is_bone(target) else None, []).append(target)
    found: dict[Target, Array] = {}
    for armature, own in groups.items():
        to_site = view.rules.world_frame.T
        if armature:
            to_site = to_site @ recording(armature, "matrix_world")[:, :3, :3]
        matrices = recording.matrices((t, "matrix" if armature else "matrix_world") for t in own)
        seen = _noses_and_tops(matrices, np.array([axes[t] for t in own])) @ transposed(to_site)
        angles, defined = angles_where_defined(
            transposed(seen.reshape(-1, 2, 3)), SINGLE_POLE_WIDTH
        )
        if not defined.all():
            return {}
        tracks = angles.reshape(-1, len(own), 3).swapaxes(0, 1)
        tracks = view.rules.from_site(tracks, continuous=continuous)
        if is_other_triple(tracks).any():
            return {}
        found.update(zip(own, tracks, strict=True))
    return found


def _noses_and_tops(matrices: Array, axes: Array) -> Array:
    """(frames, 2 * targets, 3) from a recording's matrices, by one product for each target."""
    columns = matrices[:, :, :3, :3].transpose(1, 2, 3, 0).astype(float, order="C")
    directions = transposed(axes[..., :2]) @ columns.reshape(len(axes), 3, -1)
    return directions.reshape(2 * len(axes), 3, -1).transpose(2, 0, 1)


def sample(
    targets: object,
    frames: Iterable[float],
    view: View,
    outcome: Outcome,
    *,
    continuous: bool = True,
) -> Job[Array]:
    """The angles as (targets, frames, 3). A frame of zero scale repeats the last good one."""
    targets = checked_targets(targets)
    frames = checked_frames(frames, len(targets))
    rising, order = np.unique(frames, return_inverse=True) if continuous else (frames, slice(None))
    with Sampler([*targets, *view.references], outcome) as sampler:
        times, source = yield from record_for_angles(
            sampler,
            rising,
            lambda s: [seen_matrices(s, t, view) for t in targets],
            continuous=continuous,
        )
    result = np.empty((len(targets), len(frames), 3))
    for index, target in enumerate(targets):
        defined, angles = angles_over_frames(
            source, target, times.frames, view, outcome, continuous=continuous
        )
        result[index] = angles[(np.cumsum(defined) - 1).clip(min=0)][times.main][order]
        if continuous and frames[0] != rising[0]:  # Count turns from the first frame given.
            reading = view.rules.from_site(wrapped(view.rules.to_site(result[index, 0])))
            result[index] += tau * np.rint((reading - result[index, 0]) / tau)
        yield Progress("Converting", index / len(targets))
    return result


def _beyond_a_pole(target: Target, frames: Array, is_other: Array) -> str:
    """The note that names the frames on which continuous angles are not the reading."""
    rows = frames % 1 == 0
    rows |= not is_other[rows].any()
    return (
        f"{quoted(target)} goes through straight up or down, so its angles run on past 90° and "
        f"differ from its reading on {named_frames(frames[rows], is_other[rows])}"
    )


def _no_orientation(target: Target, view: View, where: str) -> str:
    others = "its parents and its reference" if view.relative_to else "its parents"
    return (
        f"{quoted(target)} has zero scale along its nose or top{where}; "
        f"give it and {others} a scale other than zero"
    )
