"""From the scene to a file, or to a file for each action."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from bpy.types import Scene

from ...core.axes import AUTO_AXES
from ...core.errors import HabError, counted, listed
from ...core.files.disk import check_writable
from ...core.files.tracks import joined
from ...core.files.writing import CHAN, check_whole_frames, write_chan, write_tracks
from ...core.jobs import Job
from ..outcome import Outcome
from ..sampling import described_takes
from ..targets import Targets, described, frames_per_second, kind_of
from ..view import View
from .cameras import camera_data
from .measuring import Measurer, targets_of
from .options import ExportOptions
from .paths import ACTION_FIELD, GivenPath, paths_for_actions, resolved_path
from .rows import Rows, rows_of_scene, rows_of_targets
from .transforms import LENGTH_UNIT_OF, metres_in_a_unit

SUFFIXES = (".csv", ".tsv", ".json", CHAN.suffix)


def export_file(
    path: GivenPath,
    targets: Targets | Scene,
    frames: Iterable[float] | None,
    view: View,
    options: ExportOptions,
) -> Job[Outcome]:
    """Write the targets, or a Scene's live camera, to CSV, TSV, JSON or .chan.

    With `frames` None, each action goes over its own range. No file is replaced until all of them
    are complete.
    """
    outcome, file = Outcome(), resolved_path(path)
    is_for_each_action = ACTION_FIELD in str(path) and options.actions is not None
    if not is_for_each_action:
        check_writable(file)
        if ACTION_FIELD in str(path):
            outcome.warn(f"{ACTION_FIELD} stays in the file's name; choose actions to replace it")
    scene_name = targets.name if isinstance(targets, Scene) else ""
    options = _for_format(file, options, outcome, is_live_camera=bool(scene_name))
    if isinstance(targets, Scene):
        all_rows = yield from rows_of_scene(targets, frames, options)
    else:
        all_rows = yield from rows_of_targets(targets, frames, options, outcome)
    files = {file: all_rows}
    if is_for_each_action:
        paths = paths_for_actions(file, [rows.action for rows in all_rows])
        files = {own: [rows] for own, rows in zip(paths, all_rows, strict=True)}
        for own in files:
            check_writable(own)
    write = _write_chan if file.suffix.lower() == CHAN.suffix else _write_own_format
    with ExitStack() as together:
        yield from write(Measurer(view, options, outcome, scene_name), files, together)
    takes = [rows.take for rows in all_rows]
    count = counted(sum(len(take.frames) for take in takes), "frame")
    where = f" {described_takes(takes)}" if len(takes) > 1 and not scene_name else takes[0].where
    names = listed((f'"{own.name}"' for own in files), most=3)
    outcome.summary = f"Exported {count} of {described(targets_of(all_rows))}{where} to {names}"
    return outcome


def _for_format(
    file: Path, options: ExportOptions, outcome: Outcome, *, is_live_camera: bool
) -> ExportOptions:
    """The options that apply to a file of this name, with a warning where the name misleads."""
    suffix = file.suffix.lower()
    if suffix == ".blend":
        raise HabError(f'"{file.name}" is the name of a Blender file; end it in {listed(SUFFIXES)}')
    if suffix not in (*SUFFIXES, ".txt", ""):
        outcome.warn(
            f'"{file.name}" was written as CSV, as this extension does not write {suffix}; '
            f"end the name in one of {listed(SUFFIXES)}"
        )
    if suffix == CHAN.suffix:
        if options.body_rates or options.scale or options.wide:
            outcome.warn("A .chan file has no body rates, scale or wide form; write CSV for those")
        return replace(options, lens=True, wide=False)
    if options.wide and suffix == ".json":
        outcome.warn("JSON has no wide form, and was written as usual; write CSV or TSV for that")
    elif options.wide and is_live_camera:
        outcome.note("The active camera has one row for each time without the wide form")
    else:
        return options
    return replace(options, wide=False)


def _write_own_format(
    measurer: Measurer, files: dict[Path, list[Rows]], together: ExitStack
) -> Job[None]:
    all_rows, options = list(chain(*files.values())), measurer.options
    measured = iter((yield from measurer.tracks(all_rows)))
    for file, own_rows in files.items():
        tracks = [track for _ in own_rows for track in next(measured)]
        yield from write_tracks(file, tracks, frames_per_second(), options, together)
    if options.lens and not any(map(camera_data, targets_of(all_rows))):
        measurer.outcome.warn("No target is a camera, so the file has no lens")
    has_unit = measurer.view.convention in LENGTH_UNIT_OF
    if options.transform and not has_unit and metres_in_a_unit() != 1:
        measurer.outcome.note(
            "x, y and z are in Blender's units, without the Unit Scale, as in glTF"
        )


def _write_chan(
    measurer: Measurer, files: dict[Path, list[Rows]], together: ExitStack
) -> Job[None]:
    outcome, order = measurer.outcome, measurer.options.rotation_order
    if measurer.view != View() or measurer.options.transform == "PARENT":
        raise HabError(
            "A .chan file holds the target's own axes in Nuke's world; leave out the convention, "
            "the space, the reference, the inverse, the nose, the top and the transform"
        )
    options = ExportOptions(location=True, lens=True, continuous=False)
    for file, own_rows in files.items():
        target, *others = targets_of(own_rows)
        if (others or len(own_rows) > 1) and not measurer.scene_name:
            raise HabError(
                "A .chan file holds one target in one action; export each on its own, "
                f"or put {ACTION_FIELD} in the name"
            )
        frames = np.concatenate([rows.take.frames for rows in own_rows])
        check_whole_frames(frames)
        # Under shear the nose is believed, which for a camera is where it looks.
        nose, top = AUTO_AXES[kind_of(target)]
        view = View("SITE_Y_UP", nose=nose, top=top)
        raw = Measurer(view, options, outcome, measurer.scene_name, keeps_all_samples=True)
        track = joined(list(chain(*(yield from raw.tracks(own_rows)))))
        track_rows = np.isin(np.asarray(track.frames), frames)
        if track.fields_of_view is not None and np.isnan(track.fields_of_view[track_rows]).any():
            track.fields_of_view = None
        write_chan(file, track, track_rows, order, together)
        outcome.note(f"Where it is read, set the rotation order to {order}")
        if track.focal_lengths is not None and track.fields_of_view is not None:
            height = (2 * track.focal_lengths * np.tan(track.fields_of_view / 2))[track_rows][0]
            outcome.note(f"A vertical aperture of {height:.5g} mm gives the same focal length")
