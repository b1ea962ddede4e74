"""Which rows an export has: whose, and on which frames."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from bpy.types import Action, Scene

from ...core.errors import HabError, listed
from ...core.frames import Span, check_size, checked_frames, frame_range, named_frames, span_of
from ...core.jobs import Job
from ...core.rotations import Array
from ..animation import ActionOwners
from ..outcome import Outcome
from ..sampling import Take, action_names, played_range, takes_for, timeline
from ..targets import (
    Target,
    Targets,
    current_scene,
    default_range,
    described,
    distinct_targets,
    frames_per_second,
    owner_of,
    quoted,
)
from .cameras import camera_data
from .keyed_frames import keyed_frames
from .live_camera import camera_markers, live_cameras, possible_cuts
from .options import ExportOptions

# A range that ends within this share of a row's interval before a row still has that row.
_ALMOST_A_ROW = 1e-3


class Rows(NamedTuple):
    """The rows of the timeline, of one action, or of one shot of the live camera."""

    take: Take
    """With just the targets and the frames that have rows."""
    frames: dict[Target, Array]
    """Each target's, rising."""
    zero_frame: float
    """Where the time is 0."""
    action: str = ""


def list_actions(target: Target) -> list[Action]:
    """The actions that "ALL" means for the target, in the order in which they are exported."""
    obj = owner_of(target)
    clips = sorted(ActionOwners([obj]).clips(obj), key=lambda clip: clip.name)
    return list(dict.fromkeys(clip.action for clip in clips if clip.action))


def rows_of_targets(
    targets: Targets, frames: Iterable[float] | None, options: ExportOptions, outcome: Outcome
) -> Job[list[Rows]]:
    """The rows of each take. With keyed frames or a rate, `frames` only set the range."""
    chosen = distinct_targets(targets)
    is_whole_timeline = options.only_keys and frames is None and options.actions is None
    takes = takes_for(chosen, [0] if is_whole_timeline else frames, options.actions, options.step)
    if idle := [t for t in chosen if not any(t in take.targets for take in takes)]:
        outcome.warn(f"Left out, as they have none of the actions: {listed(map(quoted, idle))}")
    found = [
        rows
        for take, name in zip(takes, action_names(takes), strict=True)
        if (rows := _rows_of_take(take, name, options, has_frames=frames is not None))
    ]
    keyless = [t for t in chosen if t not in idle and not any(t in rows.frames for rows in found)]
    cause = f"no transform keys{'' if frames is None else ' in the range'}"
    if not found:
        raise HabError(f"There are {cause} on {described(keyless)}; export every frame instead")
    if keyless:
        outcome.warn(f"Left out, with {cause}: {listed(map(quoted, keyless))}")
    check_size(len(chosen), sum(len(rows.take.frames) for rows in found))
    if options.actions is None and camera_markers():
        yield from _note_cuts(found[0], outcome)
    return found


def rows_of_scene(
    scene: Scene, frames: Iterable[float] | None, options: ExportOptions
) -> Job[list[Rows]]:
    """The rows of each shot of the scene's live camera."""
    if scene != current_scene():
        raise HabError(f'"{scene.name}" is not the current scene; switch to it first')
    if options.actions is not None:
        raise HabError("The active camera follows the timeline; leave the actions option out")
    given = None if frames is None else np.unique(checked_frames(frames, 1))
    wanted = frame_range(*default_range(), options.step) if given is None else given
    if options.rate:
        wanted = _frames_at_rate(span_of(wanted), options.rate)
    if options.only_keys:
        wanted = _within((yield from _cuts_and_keys(wanted, options)), given)
    live = yield from live_cameras(wanted)
    found = []
    for camera, shot in groupby(zip(live, wanted.tolist(), strict=True), key=lambda row: row[0]):
        own = np.array([frame for _, frame in shot])
        take = timeline(ActionOwners([camera]), [camera], own)
        found.append(Rows(take, {camera: own}, scene.frame_start))
    return found


def _rows_of_take(
    take: Take, action: str, options: ExportOptions, *, has_frames: bool
) -> Rows | None:
    frames, zero = np.unique(take.frames), float(current_scene().frame_start)
    span = span_of(frames)
    if take.is_solo:
        zero, end = played_range(take.clips.values())
        if not has_frames:
            span = zero, end
            # Its first row is on a whole frame, if its first key is as good as on one.
            zero = zero if options.rate or options.only_keys else frames[0]
    own = dict.fromkeys(
        take.targets, _frames_at_rate(span, options.rate) if options.rate else frames
    )
    if options.only_keys:
        keyed = keyed_frames(take, with_lens=options.lens)
        own = {t: _within(keyed[t], frames if has_frames else None) for t in take.targets}
    if not (own := {target: rows for target, rows in own.items() if len(rows)}):
        return None
    frames = np.unique(np.concatenate(list(own.values())))
    played = replace(take, targets=list(own), frames=checked_frames(frames, len(own)))
    return Rows(played, dict.fromkeys(own, frames) if options.wide else own, zero, action)


def _frames_at_rate(span: Span, rate: float) -> Array:
    """The frames of rows at a fixed rate. The last is on the span's end only if the rate fits."""
    intervals = (span[1] - span[0]) / frames_per_second() * rate
    count = math.floor(min(intervals, 1e18) + _ALMOST_A_ROW) + 1
    check_size(1, count)
    return span[0] + np.arange(count) * frames_per_second() / rate


def _cuts_and_keys(wanted: Array, options: ExportOptions) -> Job[Array]:
    """The live camera's keys, and each shot's first frame, so that a still camera has a row."""
    cameras = [camera for _, camera in camera_markers()] + (yield from live_cameras(wanted[:1]))
    (take,) = takes_for(distinct_targets(cameras), [0], None)
    keyed = keyed_frames(take, with_lens=options.lens)
    frames = np.unique(np.concatenate([wanted, possible_cuts(), *keyed.values()]))
    live = yield from live_cameras(frames)
    keys = {camera: set(own.tolist()) for camera, own in keyed.items()}
    has_row = [
        frame == wanted[0] or camera != before or frame in keys.get(camera, ())
        for frame, camera, before in zip(frames.tolist(), live, [live[0], *live], strict=False)
    ]
    return frames[has_row]


def _within(frames: Array, limits: Array | None) -> Array:
    return frames if limits is None else frames[(frames >= limits.min()) & (frames <= limits.max())]


def _note_cuts(rows: Rows, outcome: Outcome) -> Job[None]:
    for camera in filter(camera_data, rows.frames):
        frames = rows.frames[camera]
        try:
            live = yield from live_cameras(frames)
        except HabError:  # No camera is live, so there is no cut.
            return
        if (is_cut_away := np.array([other != camera for other in live])).any():
            outcome.note(
                f"Markers cut away from {quoted(camera)} on {named_frames(frames, is_cut_away)}; "
                "export the scene's Active Camera to follow the cuts"
            )
            return
