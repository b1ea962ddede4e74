"""Write Nuke's .chan. It is read as any other table is, by its entry in `LAYOUTS`."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...axes import AXES, body_axes
from ...channels import channels_from_matrices
from ...errors import HabError
from ...rotations import Array
from ..disk import replacing
from ..producers import LAYOUTS
from ..tracks import Track

CHAN = LAYOUTS["CHAN"]


def check_whole_frames(frames: Array) -> None:
    """Refuse frames that are not whole numbers."""
    if (frames % 1).any():
        raise HabError(
            "A .chan file holds whole frames only; take a whole step and range, or write CSV"
        )


def write_chan(
    path: Path, track: Track, rows: Array, order: str, together: ExitStack | None = None
) -> None:
    """Write some rows of a track under SITE_Y_UP. Its other rows serve to count whole turns."""
    assert track.frames is not None and track.positions is not None
    to_nuke = np.array([AXES[axis] for axis in CHAN.world])
    rotations = track.rotations(slice(None)) @ body_axes(track.origin.nose, track.origin.top).T
    columns = [
        track.positions @ to_nuke.T,
        np.degrees(channels_from_matrices(to_nuke @ rotations, order)),
    ]
    if track.fields_of_view is not None:
        columns.append(np.degrees(track.fields_of_view))
    numbers = np.round(np.column_stack([track.frames, *columns])[rows], 6) + 0.0
    with replacing(path, "ascii", together) as file:
        np.savetxt(file, numbers, ["%d", *["%.6f"] * (numbers.shape[1] - 1)], "\t")
