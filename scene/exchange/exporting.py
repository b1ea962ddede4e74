"""From the scene to a file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.axes import AUTO_AXES, body_axes
from ...core.errors import HabError, counted, listed
from ...core.files.disk import check_writable
from ...core.files.tracks import Origin, Track
from ...core.files.writing import CHAN, WriteOptions, check_whole_frames, write_chan, write_tracks
from ...core.jobs import Job, Progress
from ...core.rotations import Array
from ..outcome import Outcome
from ..sampling import (
    Sampler,
    Source,
    Take,
    angles_over_frames,
    described_takes,
    seen_matrices,
    takes_for,
    world_matrices,
)
from ..targets import (
    Target,
    current_scene,
    described,
    distinct_targets,
    frames_per_second,
    kind_of,
    names_of,
    quoted,
)
from ..view import View
from .cameras import OPTICS, camera_of, fields_of_view, picture_height
from .paths import resolved_path


def export_file(
    path: object,
    targets: Any,
    frames: Iterable[float] | None,
    view: View,
    options: WriteOptions,
    *,
    continuous: bool = True,
    actions: Any = None,
    step: float = 1.0,
) -> Job[Outcome]:
    """`frames`, `actions` and `step` are as `takes_for` has them."""
    outcome = Outcome()
    file = resolved_path(path)
    check_writable(file)
    if file.suffix.lower() == ".blend":
        raise HabError(
            f'"{file.name}" is the name of a Blender file; end it in .csv, .json or .chan'
        )
    targets = distinct_targets(targets)
    takes = takes_for(targets, frames, actions, step)
    for take in takes:
        take.frames = np.unique(take.frames)
    if file.suffix.lower() == CHAN.suffix:
        yield from _export_chan(file, takes, view, options.rotation_order, outcome)
    else:
        tracks: list[Track] = []
        with Sampler([*targets, *view.references], outcome) as sampler:
            for take in takes:
                tracks += yield from _tracks(sampler, take, view, options, outcome, continuous)
        yield from write_tracks(file, _told_apart(tracks), frames_per_second(), options)
    played = [target for target in targets if any(target in take.targets for take in takes)]
    if idle := [target for target in targets if target not in played]:
        outcome.warn(f"Left out, as none of the actions is theirs: {listed(map(quoted, idle))}")
    count = counted(sum(len(take.frames) for take in takes), "frame")
    where = f" {described_takes(takes)}" if len(takes) > 1 else takes[0].where
    outcome.summary = f'Exported {count} of {described(played)}{where} to "{file.name}"'
    return outcome


def _tracks(
    sampler: Sampler,
    take: Take,
    view: View,
    options: WriteOptions,
    outcome: Outcome,
    continuous: bool,
) -> Job[list[Track]]:
    def reads(source: Source) -> None:
        for target in take.targets:
            seen_matrices(source, target, view)
            if options.location:
                world_matrices(source, target)

    with sampler.playing(take):
        source = yield from sampler.record(take.frames, reads)
    tracks = []
    for done, target in enumerate(take.targets):
        defined, angles = angles_over_frames(
            source, target, take.frames, view, outcome, continuous=continuous
        )
        frames = take.frames[defined]
        seconds = (frames - current_scene().frame_start) / frames_per_second()
        positions = world_matrices(source, target)[defined, :3, 3] if options.location else None
        origin = replace(_origin(target, view), action=take.action.name if take.action else "")
        tracks.append(Track(angles, origin, frames, seconds, positions))
        yield Progress("Converting", done / len(take.targets))
    return tracks


def _told_apart(tracks: list[Track]) -> list[Track]:
    """One object may have two slots in an action, or two actions of one name from libraries."""
    seen: Counter[Origin] = Counter()
    for track in tracks:
        seen[track.origin] += 1
        if (count := seen[track.origin]) > 1:
            track.origin = replace(track.origin, action=f"{track.origin.action} ({count})")
    return tracks


def _export_chan(
    file: Path, takes: list[Take], view: View, order: str, outcome: Outcome
) -> Job[None]:
    (take, *other_takes), (target, *other_targets) = takes, takes[0].targets
    if other_takes or other_targets:
        raise HabError("A .chan file holds one target in one action; export each on its own")
    if view != View():
        raise HabError(
            "A .chan file holds the target's own axes in Nuke's world; "
            "leave out the convention, the space, the reference, the inverse, the nose and the top"
        )
    check_whole_frames(take.frames)
    camera: Any = camera_of(target)
    optics = [(camera, prop) for prop in OPTICS if camera]

    def reads(source: Source) -> list[Array]:
        return [world_matrices(source, target), *(source(*request)[:, 0] for request in optics)]

    with Sampler([target], outcome, values=optics) as sampler, sampler.playing(take):
        source = yield from sampler.record(take.frames, reads)
    # Under shear the nose is believed, which for a camera is where it looks.
    nose, top = AUTO_AXES[kind_of(target)]
    raw = View("SITE_Y_UP", nose=nose, top=top)
    defined, angles = angles_over_frames(
        source, target, take.frames, raw, outcome, continuous=False
    )
    rotations = raw.rules.rotations(angles) @ body_axes(nose, top).T
    worlds, *values = (sampled[defined] for sampled in reads(source))
    fields = fields_of_view(camera, *values) if camera else None
    write_chan(file, take.frames[defined], rotations, worlds[:, :3, 3], fields, order)
    outcome.note(f"Where it is read, set the rotation order to {order}")
    if camera:
        height = picture_height(camera, values[1][0], values[2][0])
        outcome.note(f"A vertical aperture of {height:.5g} mm gives the same focal length")
        if camera.shift_x or camera.shift_y:
            outcome.warn(
                "A .chan file cannot hold the camera's shift; set it where the file is read"
            )
    elif getattr(target, "type", "") == "CAMERA":
        outcome.warn("Only a perspective camera has a field of view, so the file has none")


def _origin(target: Target, view: View) -> Origin:
    reference = (*names_of(view.relative_to), *axes) if (axes := view.axes_of_reference()) else ()
    return Origin(
        *names_of(target),
        view.convention,
        view.space,
        view.inverse,
        *view.axes_of(target),
        *reference,
    )
