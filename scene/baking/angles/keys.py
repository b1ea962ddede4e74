"""From what was sampled to the keys of the three angles."""

from typing import NamedTuple

import numpy as np

from ....core.angles import SINGLE_POLE_WIDTH
from ....core.axes import body_axes
from ....core.batch import angles_from_matrices
from ....core.rotations import Array
from ....core.timing import SampleTimes
from ...animation import ANGLE_PROPS, Keys, is_driven, linear_keys
from ...outcome import Outcome
from ...sampling import CurrentFrame, Recording, Take, angles_over_frames, curves_of_all
from ...targets import Target
from ...view import View, baked_view
from ..thinning import KeyStyle, rotation_keys


class Sampled(NamedTuple):
    take: Take
    timing: SampleTimes
    source: Recording | CurrentFrame


class AngleKeys:
    def __init__(
        self, targets: list[Target], view: View, continuous: bool, style: KeyStyle, outcome: Outcome
    ) -> None:
        self._view, self._continuous, self._style, self._outcome = view, continuous, style, outcome
        self._axes = {t: body_axes(*view.axes_of(t)) for t in targets if not is_driven(t)}

    def of_many(self, sampled: Sampled) -> dict[Target, list[Keys]]:
        """Of those that can be done in one go. Thinning takes long, and must show its progress."""
        (take, timing, source), style = sampled, self._style
        if isinstance(source, CurrentFrame) or style.tolerance or style.is_smooth:
            return {}
        axes = {target: self._axes[target] for target in take.targets if target in self._axes}
        angles = curves_of_all(source, axes, self._view, continuous=self._continuous)
        if not (angles and timing.main.all()):
            rotations_of = self._view.rules.rotations
            return {t: rotation_keys(timing, a, rotations_of, style)[0] for t, a in angles.items()}
        keys = linear_keys(timing.frames, np.hstack(list(angles.values())))
        return {target: keys[3 * number : 3 * number + 3] for number, target in enumerate(angles)}

    def of_one(self, sampled: Sampled, target: Target, near: Array | None) -> list[Keys]:
        """They start with the count of turns of `near`, if that is given."""
        (_, timing, source), view = sampled, self._view
        if is_driven(target):  # Its angles are its motion.
            angles = np.hstack([source(target, prop) for prop in ANGLE_PROPS])
            return rotation_keys(timing, angles, baked_view(target).rules.rotations, self._style)[0]
        frames, continuous = timing.frames, self._continuous
        defined, angles = angles_over_frames(
            source, target, frames, view, self._outcome, continuous=continuous, near=near
        )
        timing = timing if defined.all() else timing.only(defined)
        values_of = self._angles_of if continuous and defined.all() else None
        return rotation_keys(
            timing, angles, view.rules.rotations, self._style, values_of=values_of
        )[0]

    def _angles_of(self, rotations: Array, near: Array) -> Array:
        angles = angles_from_matrices(rotations, pole_width=SINGLE_POLE_WIDTH)
        return self._view.rules.from_site(angles, continuous=True, near=near)
