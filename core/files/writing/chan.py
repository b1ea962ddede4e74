"""Write Nuke's .chan. It is read as any other table is, by its entry in `producers.py`."""

from pathlib import Path

import numpy as np

from ...axes import AXES
from ...channels import channels_from_matrices
from ...errors import HabError
from ...rotations import Array
from ..disk import replacing
from ..producers import LAYOUTS

CHAN = LAYOUTS["CHAN"]


def check_whole_frames(frames: Array) -> None:
    if (frames % 1).any():
        raise HabError("A .chan file holds whole frames only; take a whole step and range")


def write_chan(
    path: Path,
    frames: Array,
    rotations: Array,
    positions: Array,
    fields_of_view: Array | None,
    order: str,
) -> None:
    """The rotations and positions are in Blender's world, and the fields of view in radians."""
    to_nuke = np.array([AXES[axis] for axis in CHAN.world])
    columns = [
        positions @ to_nuke.T,
        np.degrees(channels_from_matrices(to_nuke @ rotations, order)),
    ]
    if fields_of_view is not None:
        columns.append(np.degrees(fields_of_view))
    numbers = np.round(np.column_stack([frames, *columns]), 6) + 0.0
    with replacing(path, "ascii") as file:
        np.savetxt(file, numbers, ["%d", *["%.6f"] * (numbers.shape[1] - 1)], "\t")
