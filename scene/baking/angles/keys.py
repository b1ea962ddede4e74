"""Turn sampled matrices into the keys of the three angles."""

from typing import NamedTuple

import numpy as np

from ....core.angles import SINGLE_POLE_WIDTH
from ....core.batch import angles_from_matrices
from ....core.rotations import Array
from ....core.timing import SampleTimes
from ...animation import ANGLE_PROPS, Keys, is_driven
from ...outcome import Outcome
from ...sampling import Source, Take, angles_over_frames
from ...targets import Target
from ...view import View, baked_view
from ..thinning import KeyStyle, rotation_keys


class SampledTake(NamedTuple):
    """A take, the times at which it was sampled, and the samples."""

    take: Take
    timing: SampleTimes
    source: Source


def angle_keys(
    sampled: SampledTake,
    target: Target,
    view: View,
    style: KeyStyle,
    outcome: Outcome,
    *,
    continuous: bool,
    near: Array | None,
) -> list[Keys]:
    """Return the keys of the three angles. They start with the whole turns of `near`, if given."""
    _, timing, source = sampled
    if is_driven(target):  # Its angles are its motion.
        angles = np.hstack([source(target, prop) for prop in ANGLE_PROPS])
        return rotation_keys(timing, angles, baked_view(target).rules.rotations, style)[0]

    def angles_of(rotations: Array, frames: Array, near: Array) -> Array:
        angles = angles_from_matrices(rotations, pole_width=SINGLE_POLE_WIDTH)
        return view.rules.continuous_readings(angles, frames, near)

    defined, angles = angles_over_frames(
        source, target, timing.frames, view, outcome, continuous=continuous, near=near
    )
    timing = timing if defined.all() else timing.only(defined)
    values_of = angles_of if continuous and defined.all() else None
    return rotation_keys(timing, angles, view.rules.rotations, style, values_of=values_of)[0]
