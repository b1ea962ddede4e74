"""Read a file of any format that we know into tracks."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..errors import HabError, counted, listed
from ..frames import KEY_SPACING, SEAM
from ..jobs import Job, finish
from .disk import check_is_text, decoded, opened
from .formats import dataflash, ulog
from .formats.own_json import looks_like_json, read_json, without_heading
from .formats.table import Table
from .formats.text_table import TextTable
from .formats.wide_table import WideTable, is_wide
from .interpreting.offsets import with_offset_handled
from .interpreting.recognising import photogrammetry_warnings
from .interpreting.to_tracks import read_table
from .options import ReadOptions
from .tracks import Log

# As much as a dialog can read between two clicks.
_PREVIEW_BYTES = 2**22
_OWN_JSON = "Read as this extension's own JSON"


@dataclass
class Preview:
    """What the import dialog shows, from the start of the file."""

    names: list[str] = field(default_factory=list)
    actions: list[str] = field(default_factory=list)
    log: Log | None = None
    problem: str = ""
    share: float = 1.0
    """How much of the file was read."""

    def length_text(self, fps: float) -> str:
        """How long the import will be, in time and in frames."""
        tracks = self.log.tracks if self.log else []
        frames = max((track.frame_count(fps) for track in tracks), default=0) / self.share
        seconds = max(0, frames - 1) / fps
        time = (
            "{:,} min {} s".format(*divmod(round(seconds), 60))
            if seconds >= 60
            else f"{seconds:.3g} s"
        )
        return f"{'About ' * (self.share < 1)}{time}, {counted(round(frames), 'frame')}"


def read_log(path: Path, options: ReadOptions) -> Job[Log]:
    """The tracks of a file, with a statement of how it was read."""
    content = yield from _content(path, None, options)
    log = content if isinstance(content, Log) else (yield from read_table(content, options))
    log = _with_room_for_keys(_one_action(log, path.name, options.action))
    return with_offset_handled(log, options)


def preview(path: Path, options: ReadOptions) -> Preview:
    """Read the start of a file for the dialog. An error becomes the preview's `problem`."""
    shown = Preview()
    try:
        content = finish(_content(path, _PREVIEW_BYTES, options))
        shown.share = min(1.0, _PREVIEW_BYTES / path.stat().st_size)
        if isinstance(content, Table):
            shown.names = content.names
            content = finish(read_table(content, options))
        shown.actions = _actions_in(content)
        shown.log = with_offset_handled(_one_action(content, path.name, options.action), options)
    except HabError as error:
        shown.problem = str(error)
    return shown


def _content(path: Path, most_bytes: int | None, options: ReadOptions) -> Job[Table | Log]:
    with opened(path) as (file, size):
        start = file.read(_PREVIEW_BYTES)
        is_ulog, wanted = ulog.is_ulog(start, path), min(size, most_bytes or size)
        if not is_ulog and dataflash.is_binary(start, path):
            return (yield from dataflash.read_binary(file, wanted, path.name))
        file.seek(0)
        data, is_whole = file.read(wanted), wanted == size
    if is_ulog:
        return ulog.read_ulog(data, path.name)
    text, is_unicode = decoded(data, is_whole=is_whole)
    del data
    if dataflash.is_text(text):
        return (yield from dataflash.read_text(text, path.name))
    check_is_text(text, path.name)
    text = without_heading(text)
    if looks_like_json(text):
        if not is_whole:  # Half of it is no JSON.
            has_position = '"location_x"' in text or '"x"' in text
            return Log([], [_OWN_JSON], is_own=True, has_position=has_position)
        log = read_json(text, path.name, options)
        return replace(log, notes=[_OWN_JSON], is_unicode=is_unicode)
    warnings = photogrammetry_warnings(text, path.name, options)
    table: Table = TextTable(text, path.name)
    table = WideTable(table) if is_wide(table) else table
    table.is_unicode, table.warnings = is_unicode, warnings
    return table


def _with_room_for_keys(log: Log) -> Log:
    """The log with fewer rows, where our own export has them closer than Blender can hold keys."""
    tracks, notes = [], log.notes
    for track in log.tracks:
        frames = track.frames if log.is_own else None
        if frames is not None and (np.diff(frames.astype(np.float32)) <= KEY_SPACING).any():
            gap = 2 * max(SEAM, float(np.spacing(np.float32(np.abs(frames).max()))))
            track = track.only(np.unique((frames - frames[0]) // gap, return_index=True)[1])
            notes = [*log.notes, f"Took a row every {gap:g} frames, as keys cannot be much closer"]
        tracks.append(track)
    return replace(log, tracks=tracks, notes=notes)


def _actions_in(log: Log) -> list[str]:
    return list(dict.fromkeys(track.origin.action for track in log.tracks if track.origin.action))


def _one_action(log: Log, file_name: str, action: str | None) -> Log:
    """The log with just the chosen action's tracks, as a target plays one action at a time."""
    names = listed((f'"{name}"' for name in _actions_in(log)), most=20)
    tracks = [track for track in log.tracks if action in (None, track.origin.action)]
    if log.tracks and not tracks:
        remedy = f"choose among {names}" if names else "leave the action option out"
        raise HabError(f'"{file_name}" has no action "{action}"; {remedy}')
    if len({track.origin.target for track in tracks}) < len(tracks):
        raise HabError(
            f'"{file_name}" holds the actions {names}; choose one with the action option'
        )
    return replace(log, tracks=tracks)
