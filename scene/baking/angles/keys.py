"""Turn sampled matrices into the keys of the three angles."""

from collections.abc import Callable, Iterator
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
from ..options import BakeOptions
from ..thinning import rotation_keys


class SampledTake(NamedTuple):
    """A take, the times at which it was sampled, and the samples."""

    take: Take
    timing: SampleTimes
    source: Source


def angle_keys(
    sampled: SampledTake,
    view: View,
    options: BakeOptions,
    outcome: Outcome,
    *,
    near: Callable[[Target], Array | None],
) -> Iterator[tuple[Target, list[Keys]]]:
    """Yield each target of the take, with the keys of its three angles.

    They start with the whole turns of the angles that `near` gives, if any.
    """
    take, timing, source = sampled
    measured = []
    for target in take.targets:
        if is_driven(target):  # Its angles are its motion.
            angles = np.hstack([source(target, prop) for prop in ANGLE_PROPS])
            yield (
                target,
                rotation_keys(timing, angles, baked_view(target).rules.rotations, options)[0],
            )
        else:
            measured.append(target)

    def angles_of(rotations: Array, frames: Array, near: Array) -> Array:
        angles = angles_from_matrices(rotations, pole_width=SINGLE_POLE_WIDTH)
        return view.rules.continuous_readings(angles[None], frames, [near])[0]

    found = angles_over_frames(
        source,
        measured,
        timing.frames,
        view,
        outcome,
        continuous=options.continuous,
        near=near,
        where=take.where,
    )
    for target, (defined, angles) in zip(measured, found, strict=True):
        own, values_of = timing, angles_of if options.continuous else None
        if not defined.all():
            own, values_of, angles = timing.only(defined), None, angles[defined]
        yield (
            target,
            rotation_keys(own, angles, view.rules.rotations, options, values_of=values_of)[0],
        )
