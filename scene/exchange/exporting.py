"""From the scene to a file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from bpy.types import Scene

from ...core.axes import AUTO_AXES
from ...core.errors import HabError, counted, listed
from ...core.files.disk import check_writable
from ...core.files.tracks import Origin, Track, joined
from ...core.files.writing import CHAN, WriteOptions, check_whole_frames, write_chan, write_tracks
from ...core.jobs import Job, Progress
from ...core.rotations import Array, determinants, shear
from ..outcome import Outcome
from ..sampling import (
    Sampler,
    Source,
    Take,
    angles_over_frames,
    described_takes,
    record_for_angles,
    seen_matrices,
    world_matrices,
)
from ..targets import (
    Target,
    current_scene,
    described,
    frames_per_second,
    kind_of,
    name_of,
    names_of,
    quoted,
)
from ..view import View
from .cameras import LENS_PROPS, camera_of, is_camera, sampled_lens
from .paths import resolved_path
from .rows import Rows, rows_of_scene, rows_of_targets
from .transforms import (
    LENGTH_UNIT_OF,
    axes_and_units,
    metres_in_a_unit,
    parent_for,
    tool_view,
    transform_matrices,
    unmirrored,
)

# The cosine between two axes, beyond which a transform is visibly sheared.
_SHEARED = 1e-3


def export_file(
    path: object,
    targets: object,
    frames: Iterable[float] | None,
    view: View,
    options: WriteOptions,
    *,
    continuous: bool = True,
    actions: object = None,
    step: float = 1.0,
) -> Job[Outcome]:
    """Write the targets, or a Scene's live camera, to CSV, JSON or .chan.

    `actions` is None for the timeline, "ALL", or some Actions. With `frames` None, each action
    goes over its own range in steps of `step`.
    """
    outcome, file = Outcome(), resolved_path(path)
    check_writable(file)
    if file.suffix.lower() == ".blend":
        raise HabError(
            f'"{file.name}" is the name of a Blender file; end it in .csv, .json or .chan'
        )
    if isinstance(targets, Scene):
        scene_name = targets.name
        rows = rows_of_scene(targets, frames, actions, only_keys=options.only_keys)
    else:
        scene_name = ""
        rows = rows_of_targets(targets, frames, actions, step, outcome, only_keys=options.only_keys)
    export = _Export(rows, view, options, outcome, continuous, scene_name)
    yield from (_to_chan if file.suffix.lower() == CHAN.suffix else _to_own_format)(export, file)
    takes = list(rows)
    count = counted(sum(len(take.frames) for take in takes), "frame")
    where = f" {described_takes(takes)}" if len(takes) > 1 else takes[0].where
    outcome.summary = f'Exported {count} of {described(export.targets)}{where} to "{file.name}"'
    return outcome


@dataclass
class _Export:
    """What one export measures, and how."""

    rows: dict[Take, list[Rows]]
    view: View
    options: WriteOptions
    outcome: Outcome
    continuous: bool
    scene_name: str
    """Empty unless the rows follow the scene's live camera."""
    sheared: set[Target] = field(default_factory=set)

    @property
    def targets(self) -> list[Target]:
        return list(dict.fromkeys(target for take in self.rows for target in take.targets))

    def tracks(self) -> Job[list[Track]]:
        """A track for each run of rows."""
        sampled = yield from self.sampled(counts_turns=self.continuous)
        return [track.only(asked) for track, asked in sampled]

    def sampled(self, *, counts_turns: bool) -> Job[list[tuple[Track, Array]]]:
        """For each run of rows, a track of all its samples, and which of those were asked for."""
        targets, options, found = self.targets, self.options, []
        with Sampler(
            [*targets, *self._view_of(targets[0]).references],
            self.outcome,
            watched=filter(None, (parent_for(target, options.transform) for target in targets)),
            values=[
                (c, p) for c in map(camera_of, targets) if c and options.lens for p in LENS_PROPS
            ],
        ) as sampler:
            for take, runs in self.rows.items():
                with sampler.playing(take):
                    times, source = yield from record_for_angles(
                        sampler, take.frames, partial(self._read, take), continuous=counts_turns
                    )
                for done, run in enumerate(runs):
                    first, last = np.searchsorted(times.frames, run.frames[[0, -1]])
                    own = slice(first, last + 1)
                    track = self._track(_part_of(source, own), take, run.target, times.frames[own])
                    if not (asked := np.isin(np.asarray(track.frames), run.frames)).any():
                        raise HabError(
                            f"{quoted(run.target)} has zero scale on all these frames; take others"
                        )
                    found.append((track, asked))
                    yield Progress("Converting", done / len(runs))
        return found

    def _read(self, take: Take, source: Source) -> None:
        """Ask the source for all that `_track` needs."""
        for target in take.targets:
            seen_matrices(source, target, self._view_of(target))
            if self.options.location:
                world_matrices(source, target)
            if parent := parent_for(target, self.options.transform):
                world_matrices(source, parent)
            if self.options.lens and (camera := camera_of(target)):
                sampled_lens(source, camera)

    def _track(self, source: Source, take: Take, target: Target, frames: Array) -> Track:
        origin, seen = self._origin(take, target), source
        track = Track(np.empty((len(frames), 3)), origin, frames)
        track.seconds = (frames - current_scene().frame_start) / frames_per_second()
        if self.options.location:
            track.positions = world_matrices(source, target)[:, :3, 3]
        if origin.transform:
            matrices = transform_matrices(source, target, origin)
            track.locations = track.positions
            track.positions = matrices[:, :3, 3] @ axes_and_units(origin).T
            seen = _standing_alone(target, unmirrored(matrices))
            self._report_scale(target, matrices)
        if self.options.lens and (camera := camera_of(target)):
            lens = sampled_lens(source, camera)
            track.focal_lengths, track.horizontal_fields_of_view, track.fields_of_view = lens
        ((defined, angles),) = angles_over_frames(
            seen, [target], frames, self._view_of(target), self.outcome, continuous=self.continuous
        )
        return replace(track, orientations=angles).only(defined)

    def _view_of(self, target: Target) -> View:
        return tool_view(target, self.view.convention) if self.options.transform else self.view

    def _origin(self, take: Take, target: Target) -> Origin:
        view, transform = self._view_of(target), self.options.transform
        axes, parent = view.axes_of_reference(), parent_for(target, transform)
        reference = (*names_of(view.relative_to), *axes) if view.relative_to and axes else ()
        origin = Origin(
            *names_of(target),
            view.convention,
            view.space,
            view.inverse,
            *view.axes_of(target),
            *reference,
        )
        return replace(
            origin,
            action=take.action.name if take.action else "",
            transform=transform or "",
            parent=name_of(parent) if parent else "",
            length_unit=LENGTH_UNIT_OF.get(view.convention, "") if transform else "",
            scene=self.scene_name,
            continuous=bool(self.continuous),
        )

    def _report_scale(self, target: Target, matrices: Array) -> None:
        if (determinants(matrices) < 0).any():
            self.outcome.note(
                "Where a target is mirrored, its rotation goes with a negative scale on all three "
                "axes, as in glTF"
            )
        if (shear(matrices) > _SHEARED).any():
            self.sheared.add(target)


def _to_own_format(export: _Export, file: Path) -> Job[None]:
    tracks = yield from export.tracks()
    yield from write_tracks(file, _told_apart(tracks), frames_per_second(), export.options)
    if export.options.lens:
        _report_lenses(export.targets, export.outcome)
        if not any(map(is_camera, export.targets)):
            export.outcome.warn("No target is a camera, so the file has no lens")
    if export.sheared:
        export.outcome.warn(
            "A transform cannot hold shear, so only the forward axis is exact for "
            f"{listed(sorted(map(quoted, export.sheared)))}; give their parents a uniform scale"
        )
    origin = tracks[0].origin
    if origin.transform and not origin.length_unit and metres_in_a_unit() != 1:
        export.outcome.note("x, y and z are in Blender's units, without the Unit Scale, as in glTF")


def _to_chan(export: _Export, file: Path) -> Job[None]:
    (take, *other_takes), (target, *other_targets) = export.rows, export.targets
    if other_takes or (other_targets and not export.scene_name):
        raise HabError("A .chan file holds one target in one action; export each on its own")
    if export.view != View() or export.options.transform == "PARENT":
        raise HabError(
            "A .chan file holds the target's own axes in Nuke's world; leave out the convention, "
            "the space, the reference, the inverse, the nose, the top and the transform"
        )
    check_whole_frames(take.frames)
    # Under shear the nose is believed, which for a camera is where it looks.
    nose, top = AUTO_AXES[kind_of(target)]
    view, options = View("SITE_Y_UP", nose=nose, top=top), WriteOptions(location=True, lens=True)
    raw = replace(export, view=view, options=options, continuous=False)
    sampled = yield from raw.sampled(counts_turns=True)
    track, order = joined([own for own, _ in sampled]), export.options.rotation_order
    write_chan(file, track, np.concatenate([asked for _, asked in sampled]), order)
    export.outcome.note(f"Where it is read, set the rotation order to {order}")
    if track.focal_lengths is not None and track.fields_of_view is not None:
        height = 2 * track.focal_lengths[0] * np.tan(track.fields_of_view[0] / 2)
        export.outcome.note(f"A vertical aperture of {height:.5g} mm gives the same focal length")
    _report_lenses(export.targets, export.outcome)


def _report_lenses(targets: list[Target], outcome: Outcome) -> None:
    """Warn of what a focal length and a field of view cannot say."""
    if others := [quoted(t) for t in targets if is_camera(t) and not camera_of(t)]:
        outcome.warn(
            "Only a perspective camera has a field of view, so the file has none for "
            f"{listed(others)}"
        )
    if shifted := [quoted(t) for t in targets if (c := camera_of(t)) and (c.shift_x or c.shift_y)]:
        outcome.warn(
            f"The file cannot hold the shift of {listed(shifted)}; set it where the file is read"
        )


def _told_apart(tracks: list[Track]) -> list[Track]:
    """One object may have two slots in an action, or two actions of one name from libraries."""
    seen: Counter[Origin] = Counter()
    for track in tracks:
        seen[track.origin] += 1
        if (count := seen[track.origin]) > 1 and track.origin.action:
            track.origin = replace(track.origin, action=f"{track.origin.action} ({count})")
    return tracks


def _part_of(source: Source, rows: slice) -> Source:
    return lambda holder, prop: source(holder, prop)[rows]


def _standing_alone(target: Target, rotations: Array) -> Source:
    """A source in which the target has these 3x3 matrices in the world, and nothing carries it."""
    return lambda holder, _prop: rotations if holder == target else np.eye(3)
