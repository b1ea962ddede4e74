"""Many curves read in bulk: their keys end to end, and which of them move."""

from collections.abc import Iterable
from functools import cached_property
from itertools import compress

import numpy as np
from bpy.types import FCurve

from ...core.rotations import Array
from .keyframes import BEZIER, ELASTIC, HANDLES, Keys, check_finite, read_all_keys


class CurveBatch:
    """The keys of many curves, end to end in `keys`. `curve_of_key` has each key's curve number.

    `curves` leaves out those that are one level segment.
    """

    def __init__(self, curves: Iterable[FCurve]) -> None:
        self.curves = [curve for curve in curves if not _is_one_level_segment(curve)]
        self._points = [curve.keyframe_points for curve in self.curves]
        self.counts = np.fromiter(map(len, self._points), int, len(self.curves))
        self.curve_of_key = np.repeat(np.arange(len(self.curves)), self.counts)
        self.keys = self._read(self.counts > 0, ("co", "interpolation"))
        if not np.isfinite(self.keys["co"]).all():
            for curve in self.curves:
                check_finite(curve)

    @cached_property
    def moving(self) -> Array:
        """Which curves change. Level keys may still move, by an easing, handles or a modifier."""
        values, kinds, has_keys = self.keys["co"][:, 1], self.keys["interpolation"], self.counts > 0
        moving = ~has_keys  # Those hold samples, or only modifiers.
        firsts = np.cumsum(self.counts) - self.counts
        moving[
            self.curve_of_key[(values != values[firsts[self.curve_of_key]]) | (kinds == ELASTIC)]
        ] = True
        may_bend = np.zeros(len(moving), bool)
        may_bend[self.curve_of_key[kinds == BEZIER]] = True
        may_bend &= ~moving
        rows, (left, right) = may_bend[self.curve_of_key], self._read(may_bend, HANDLES).values()
        is_bent = (left[:, 1] != values[rows]) | (right[:, 1] != values[rows])
        moving[self.curve_of_key[rows][is_bent]] = True
        for number in np.flatnonzero(~moving).tolist():
            if modifiers := self.curves[number].modifiers:
                moving[number] = any(not m.mute and m.type != "CYCLES" for m in modifiers)
        return moving

    def _read(self, chosen: Array, attributes: Iterable[str]) -> Keys:
        points = list(compress(self._points, chosen.tolist()))
        return read_all_keys(points, self.counts[chosen].tolist(), attributes)


def _is_one_level_segment(curve: FCurve) -> bool:
    """One segment is quicker to evaluate than to read, and four points fix a cubic."""
    if not 0 < len(curve.keyframe_points) <= 2:
        return False
    (first, last), at = curve.range()[:], curve.evaluate
    is_level = at(first) == at(last) == at(0.7 * first + 0.3 * last) == at(0.4 * first + 0.6 * last)
    return (
        is_level
        and last - first < np.inf
        and curve.extrapolation == "CONSTANT"
        and not curve.modifiers
    )
