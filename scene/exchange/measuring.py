"""Sample an export's rows into tracks."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...core import rates
from ...core.errors import HabError, listed
from ...core.files.tracks import Origin, Track
from ...core.jobs import Job, Progress
from ...core.rotations import Array, determinants, shear
from ..outcome import Outcome
from ..sampling import (
    Sampler,
    Source,
    SourceWithLeadIn,
    Take,
    angles_over_frames,
    derived_source,
    record_for_angles,
    rotations_read,
    seen_matrices,
    world_matrices,
)
from ..targets import Target, frames_per_second, name_of, names_of, quoted
from ..view import View
from .cameras import LENS_PROPS, SHIFT_PROPS, camera_data, sampled_lens
from .options import ExportOptions
from .rows import Rows
from .transforms import (
    LENGTH_UNIT_OF,
    axes_and_units,
    parent_for,
    signed_scales,
    tool_scales,
    tool_view,
    transform_matrices,
    unmirrored,
)

# The cosine between two axes, beyond which a transform is visibly sheared.
_SHEARED = 1e-3
# A scale within this of 1 is rounding.
_UNSCALED = 1e-4
# Rates take eleven samples a row, so they are measured for this many rows of all targets at a time.
_RATES_AT_ONCE = 200_000

# The warning for each thing that a file cannot hold, with a place for the targets' names.
_SHEAR = (
    "A transform cannot hold shear, so only the forward axis is exact for {}; "
    "give their parents a uniform scale"
)
_NO_LENS = "Only a perspective camera has a field of view, so the file has none for {}"
_NOT_A_NUMBER = (
    "The position of {} is not a number on some frames, and is blank there; "
    "check its drivers and its parents' scale"
)
_SHIFT = "The file cannot hold the shift of {}; set it where the file is read"


@dataclass
class Measurer:
    """Makes the tracks of one export, and reports what they cannot hold."""

    view: View
    options: ExportOptions
    outcome: Outcome
    scene_name: str
    """Empty unless the rows follow the scene's live camera."""
    keeps_all_samples: bool = False
    """Give the samples before and between the rows too, for the caller to count turns on."""
    _shortfalls: dict[str, set[Target]] = field(default_factory=lambda: defaultdict(set))
    _under_scale: set[Target] = field(default_factory=set)

    def tracks(self, all_rows: list[Rows]) -> Job[list[list[Track]]]:
        """For each of `all_rows`, a track for each of its targets."""
        # A camera is played on its own frames only. All the actions of a rig share a sampler.
        groups: dict[Target | None, list[Rows]] = {}
        for rows in all_rows:
            groups.setdefault(rows.take.targets[0] if self.scene_name else None, []).append(rows)
        found: dict[Take, list[Track]] = {}
        for group in groups.values():
            with self._sampler(targets_of(group)) as sampler:
                for rows in group:
                    has_lead_in = self.keeps_all_samples and rows is all_rows[0]
                    with sampler.playing(rows.take):
                        found[rows.take] = yield from self._tracks(sampler, rows, has_lead_in)
                    yield Progress("Sampling", len(found) / len(all_rows))
        for rows in all_rows:
            for target, track in zip(rows.frames, found[rows.take], strict=True):
                track.origin = replace(track.origin, in_parent_scale=target in self._under_scale)
        self._report()
        return [found[rows.take] for rows in all_rows]

    def _sampler(self, targets: list[Target]) -> Sampler:
        cameras = filter(None, map(camera_data, targets)) if self.options.lens else ()
        return Sampler(
            [*targets, *self._view_of(targets[0]).references],
            self.outcome,
            watched=filter(None, (parent_for(t, self.options.transform) for t in targets)),
            values=[(camera, prop) for camera in cameras for prop in (*LENS_PROPS, *SHIFT_PROPS)],
        )

    def _tracks(self, sampler: Sampler, rows: Rows, has_lead_in: bool) -> Job[list[Track]]:
        take, options = rows.take, self.options
        times, source = yield from record_for_angles(
            sampler,
            take.frames,
            partial(self._read, take),
            continuous=options.continuous or self.keeps_all_samples,
        )
        frames, tracks = times.frames, []
        if has_lead_in and isinstance(source, SourceWithLeadIn):
            frames, source = np.concatenate([source.lead_in_frames, frames]), source.from_the_start
        body_rates = {}
        if options.rates or options.body_rates:
            body_rates = yield from self._body_rates(sampler, take)
        for target, own_frames in rows.frames.items():
            track = self._track(source, rows, target, frames)
            if not (asked := np.isin(np.asarray(track.frames), own_frames)).any():
                raise HabError(f"{quoted(target)} has zero scale on all these frames; take others")
            track = track if self.keeps_all_samples else track.only(asked)
            if body_rates:
                at = np.searchsorted(take.frames, np.asarray(track.frames))
                track.body_rates = body_rates[target][at]
            tracks.append(track)
            yield Progress("Converting", len(tracks) / len(rows.frames))
        return tracks

    def _read(self, take: Take, source: Source) -> None:
        """Ask the source for all that `_track` needs."""
        for target in take.targets:
            seen_matrices(source, target, self._view_of(target))
            if self.options.location or self.options.scale:
                world_matrices(source, target)
            if parent := parent_for(target, self.options.transform):
                world_matrices(source, parent)
            if self.options.lens and (camera := camera_data(target)):
                sampled_lens(source, camera)

    def _track(self, source: Source, rows: Rows, target: Target, frames: Array) -> Track:
        """The target on all the frames of the source on which it has an orientation."""
        options, origin = self.options, replace(self._origin(target), action=rows.action)
        ((defined, angles),) = angles_over_frames(
            derived_source(source, partial(self._as_written, target)),
            [target],
            frames,
            self._view_of(target),
            self.outcome,
            continuous=options.continuous,
            where=rows.take.where,
        )
        track = Track(angles, origin, frames, (frames - rows.zero_frame) / frames_per_second())
        if options.location:
            track.positions = world_matrices(source, target)[:, :3, 3]
        if origin.transform:
            matrices = transform_matrices(source, target, origin)
            track.locations = track.positions
            track.positions = matrices[:, :3, 3] @ axes_and_units(origin).T
            track.scales = tool_scales(matrices, target, origin) if options.scale else None
            self._check_transform(source, target, matrices)
        elif options.scale:
            track.scales = signed_scales(world_matrices(source, target))
        if options.lens and (camera := camera_data(target)):
            focal_lengths, horizontal, vertical, is_shifted = sampled_lens(source, camera)
            if not (lacks_lens := np.isnan(focal_lengths)).all():
                track.focal_lengths, track.fields_of_view = focal_lengths, vertical
                track.horizontal_fields_of_view = horizontal
            if lacks_lens.any():
                self._shortfalls[_NO_LENS].add(target)
            if is_shifted:
                self._shortfalls[_SHIFT].add(target)
        if track.positions is not None and not np.isfinite(track.positions[defined]).all():
            self._shortfalls[_NOT_A_NUMBER].add(target)
        return track.only(defined)

    def _body_rates(self, sampler: Sampler, take: Take) -> Job[dict[Target, Array]]:
        """Each target's radians a second about its nose, top and wing, on the take's frames."""
        found: dict[Target, list[Array]] = {target: [] for target in take.targets}
        count, reads = max(1, _RATES_AT_ONCE // len(found)), partial(self._read, take)
        for start in range(0, len(take.frames), count):
            around = rates.frames_around(take.frames[start : start + count])
            frames, places = np.unique(around.ravel(), return_inverse=True)
            source = yield from sampler.record(frames, reads)
            for done, target in enumerate(found):
                view = self._view_of(target)
                seen = seen_matrices(self._as_written(target, source), target, view)
                rotations = rotations_read(seen, view)[places.reshape(around.shape)]
                found[target].append(rates.body_rates(around, rotations) * frames_per_second())
                yield Progress("Measuring rates", done / len(found))
        return {target: np.concatenate(parts) for target, parts in found.items()}

    def _as_written(self, target: Target, source: Source) -> Source:
        """The source; or one in which the target has its transform's rotation, and no parent."""
        if not self.options.transform:
            return source
        rotations = unmirrored(transform_matrices(source, target, self._origin(target)))
        return lambda holder, _prop: rotations if holder == target else np.eye(3)

    def _view_of(self, target: Target) -> View:
        return tool_view(target, self.view.convention) if self.options.transform else self.view

    def _origin(self, target: Target) -> Origin:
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
            transform=transform or "",
            parent=name_of(parent) if parent else "",
            length_unit=LENGTH_UNIT_OF.get(view.convention, "") if transform else "",
            scene=self.scene_name,
            continuous=bool(self.options.continuous),
        )

    def _check_transform(self, source: Source, target: Target, matrices: Array) -> None:
        if (determinants(matrices) < 0).any():
            self.outcome.note(
                "Where a target is mirrored, its rotation goes with a negative scale on all three "
                "axes, as in glTF"
            )
        if (shear(matrices) > _SHEARED).any():
            self._shortfalls[_SHEAR].add(target)
        if parent := parent_for(target, self.options.transform):
            sizes = np.abs(signed_scales(world_matrices(source, parent)))
            if (np.abs(sizes - 1) > _UNSCALED).any():
                self._under_scale.add(target)

    def _report(self) -> None:
        for message, targets in self._shortfalls.items():
            self.outcome.warn(message.format(listed(sorted(map(quoted, targets)))))
        if names := listed(sorted(map(quoted, self._under_scale)), most=3):
            self.outcome.note(
                f"Under a scaled parent, x, y and z are in that parent's units ({names}); "
                "export the parents with their scale to place them"
            )


def targets_of(all_rows: Iterable[Rows]) -> list[Target]:
    """The targets that have rows, each once."""
    return list(dict.fromkeys(target for rows in all_rows for target in rows.frames))
