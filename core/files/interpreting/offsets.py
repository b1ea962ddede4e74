"""Positions far from the origin, such as map coordinates, which single precision cannot hold."""

from dataclasses import replace

import numpy as np

from ...rotations import lengths
from ..options import ReadOptions
from ..tracks import Log

# Any nearer, and single precision holds a position to under a thousandth of a unit.
_FAR = 1e4


def with_offset_handled(log: Log, options: ReadOptions) -> Log:
    """The log with its first position taken off all of them if asked, or else warned of if far."""
    placed = [(t.delay, t.positions) for t in log.tracks if t.positions is not None]
    if not placed:
        return log
    first = min(placed, key=lambda track: track[0])[1][0]
    if options.from_first_row:
        tracks = [
            track if track.positions is None else replace(track, positions=track.positions - first)
            for track in log.tracks
        ]
        offset = ", ".join(f"{round(value, 4) + 0.0:.12g}" for value in first.tolist())
        unit = " m" if log.tracks[0].in_metres else ""
        note = f"Positions are from the first row, which is at ({offset}){unit}"
        return replace(log, tracks=tracks, notes=[*log.notes, note])
    distance = np.abs(first).max()
    if log.is_own or distance < _FAR:  # Our own positions came from single precision.
        return log
    if distance < 10 * max(lengths(positions - first).max() for _, positions in placed):
        return log  # The track is so long that moving it would not help.
    warning = (
        f"The positions are {distance:,.0f} from the origin, where Blender rounds them to steps "
        f"of {np.spacing(np.float32(distance)):.2g}; turn on the from_first_row option"
    )
    return replace(log, warnings=[*log.warnings, warning], is_far=True)
