"""Read our own JSON."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...conventions import CONVENTIONS
from ...errors import HabError
from ...rotations import Array
from ..names import ANGLE_UNITS, LOCATION_ROLES
from ..options import ReadOptions
from ..own_format import (
    FOCAL_LENGTH_COLUMN,
    FORMAT_NAME,
    FOV_Y_COLUMN,
    check_version,
    origin_from_fields,
)
from ..tracks import Log, Track, bridged, joined, last_of_each

MAX_NESTING = 16
_OWN_START = re.compile(rf'(?:^|\*/)[ \t]*(?=\{{[^{{\[]*"format"\s*:\s*"{FORMAT_NAME}")', re.M)


def looks_like_json(text: str) -> bool:
    """Whether the text starts as a JSON object or list does."""
    return bool(re.match(r'\s*(\{\s*["{}\[]|\[\s*[\[{\]])', text[:1000]))


def without_heading(text: str) -> str:
    """The text with any comment above our own JSON emptied, so that lines keep their numbers."""
    if not (start := _OWN_START.search(text[:10_000])):
        return text
    return "\n" * text.count("\n", 0, start.end()) + text[start.end() :]


def read_json(text: str, file_name: str, options: ReadOptions) -> Log:
    """The tracks of a JSON file that this extension wrote. Any other JSON is refused."""
    _check_nesting(text, file_name)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise HabError(
            f'"{file_name}", line {error.lineno}, column {error.colno}: {error.msg}; correct it'
        ) from None
    except ValueError:
        raise HabError(f'"{file_name}" holds a number that is too long; correct it') from None
    if not isinstance(document, dict) or document.get("format") != FORMAT_NAME:
        raise HabError(
            f'"{file_name}" is JSON that this extension did not write; convert it to CSV'
        )
    check_version(document.get("version"), file_name)
    entries = document.get("targets")
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) for e in entries)):
        raise HabError(f'"{file_name}" has no list of targets; export it again')
    for option in ("columns", "layout", "rate", "rotation_order", "world_axes"):
        if getattr(options, option):
            raise HabError(
                f'"{file_name}" says what its values mean; leave the {option} option out'
            )
    tracks = [_track(entry, file_name, options) for entry in entries]
    if all(track.origin.scene for track in tracks):  # A camera has an entry for each of its shots.
        origins = dict.fromkeys(track.origin for track in tracks)
        tracks = [joined([t for t in tracks if t.origin == origin]) for origin in origins]
    if isinstance(fps := document.get("fps"), int | float) and 1e-3 < fps < 1e6:
        tracks = [replace(t, seconds=None if t.frames is None else t.frames / fps) for t in tracks]
    log = Log(tracks, [], convention=tracks[0].origin.convention, is_own=True)
    log.has_position = all("location_x" in entry or "x" in entry for entry in entries)
    return log


def _check_nesting(text: str, file_name: str) -> None:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING:
            raise HabError(
                f'"{file_name}" nests past the limit of {MAX_NESTING}; convert it to CSV'
            )


def _track(entry: dict[str, Any], file_name: str, options: ReadOptions) -> Track:
    origin = origin_from_fields(entry, "SITE")
    where = f'"{file_name}", target "{origin.target}"'
    frames = _numbers(entry, "frame", where)

    def columns(names: list[str], *, may_be_null: bool = False) -> Array:
        values = [_numbers(entry, name, where, may_be_null=may_be_null) for name in names]
        if any(len(column) != len(frames) for column in values):
            raise HabError(f"{where}: the lists differ in length; give each a value per frame")
        return np.column_stack(values)[rows]

    rows = last_of_each(frames)
    words = [label.lower() for label in CONVENTIONS[origin.convention].angle_labels]
    suffix, unit = ("rad", "RADIANS") if f"{words[0]}_rad" in entry else ("deg", "DEGREES")
    angles = columns([f"{w}_{suffix}" for w in words]) * ANGLE_UNITS[options.angle_unit or unit]
    prefix = "" if origin.transform else "location_"
    positions = columns([prefix + axis for axis in LOCATION_ROLES]) if options.location else None
    origin = replace(origin, convention=options.convention or origin.convention)
    track = Track(angles, origin, frames[rows], positions=positions)
    if FOCAL_LENGTH_COLUMN in entry:
        track.focal_lengths = columns([FOCAL_LENGTH_COLUMN], may_be_null=True)[:, 0]
        if (track.focal_lengths <= 0).any():
            raise HabError(
                f'{where}: a value of "{FOCAL_LENGTH_COLUMN}" is not above zero; correct it'
            )
        if FOV_Y_COLUMN in entry:
            track.fields_of_view = np.radians(columns([FOV_Y_COLUMN], may_be_null=True)[:, 0])
    return track


def _numbers(entry: dict[str, Any], name: str, where: str, *, may_be_null: bool = False) -> Array:
    values = entry.get(name)
    if not isinstance(values, list) or not values:
        raise HabError(f'{where}: there is no list "{name}"; export the file again with it')
    may_be_null = may_be_null and any(value is not None for value in values)
    for place, value in enumerate(values, start=1):
        if value is None and may_be_null:
            continue
        if type(value) not in (int, float) or not abs(value) < 1e300:
            raise HabError(f'{where}: value {place} of "{name}" is not a number; correct it')
    return bridged(np.array(values, float)) if may_be_null else np.array(values, float)
