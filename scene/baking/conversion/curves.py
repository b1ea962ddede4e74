"""Express a rotation's curves in other channels, with their keys, steps and loops kept."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from bpy.types import FCurve, NlaStrip

from ....core.channels import CHANNELS, rest_values
from ....core.fitting import Fitted, fit_rotations
from ....core.frames import KEY_SPACING, Span, frame_text, hull, span_text
from ....core.pole_refinement import subdivided
from ....core.rotations import Array, angle_between
from ....core.timing import SampleTimes, within
from ...animation import (
    ANGLE_PROPS,
    ActionOwners,
    Clip,
    Curve,
    MotionProfile,
    channel_values_on,
    constant_keys,
    keyed_span,
    keys_from,
    plays,
    read_curve,
    read_keys,
    set_end_slopes,
    value_at,
)
from ...keying import Edit, dense_sample_times, key_times
from ...targets import Target, owner_of, path_of, quoted, shot_range
from ..thinning import MAX_SUBFRAME_ERROR

# The error can be a little larger between the samples than on them.
_MARGIN = 0.9
_REFITS = 7
# Angles that step further than this between two samples are passing gimbal lock.
_GIMBAL_LOCK_STEP = 0.1
# The new curves may take this many old cycles to repeat, and this many frames.
_MAX_CYCLES, _MAX_CYCLE_FRAMES = 8, 20_000
_FAR_FRAMES = np.geomspace(0.37, 700, 24)
_CYCLES_COMPARED = np.array([1, 2, 3, 8, 17])
_EPSILON, _COPY_NOISE = 1e-4, 4e-6
# Keys cannot be closer than a hundredth of a frame. A miss between those is named past this.
_MIN_WARNED_ERROR = math.radians(0.25)

# How keys go on beyond one end: the slope of each curve, a mode of Cycles, or None if they cannot.
_Extrapolation: TypeAlias = Array | str | None


class Conversion(NamedTuple):
    """Describes the move of a rotation from some channels to others."""

    old: list[tuple[str, int]]
    """The channels that hold the rotation now, as (property, index)."""
    new: list[tuple[str, int]]
    """The channels that are to hold it."""
    values: Callable[[Array, Array | None], Array]
    """Turns rows of old values into new ones with no flips, starting near its second argument."""
    rotations: Callable[[Array], Array]
    """Turns rows of new values into (n, 3, 3) rotations."""


class Allowance(NamedTuple):
    """The error that converted keys may have on whole frames and between them, in radians."""

    on_frames: float
    between: float


# For conversions that come with a bake, which keeps whole frames to rounding.
EXACT = Allowance(2e-6, MAX_SUBFRAME_ERROR)


def convert_curves(
    edit: Edit,
    action_owners: ActionOwners,
    target: Target,
    conversion: Conversion,
    allowance: Allowance,
    clips: Iterable[Clip] | None = None,
) -> None:
    """Replace a target's curves on the old channels with curves on the new ones.

    This is done in all the rig's actions, unless `clips` are given. The caller converts the values
    of the properties themselves.
    """
    obj = owner_of(target)
    old = [(path_of(target, prop), index) for prop, index in conversion.old]
    is_keyed = not action_owners.keyed(obj).isdisjoint(old)
    current = np.array([_number(target, *channel) for channel in conversion.old])
    unkeyed = np.array([action_owners.unkeyed_value(obj, channel) for channel in old])
    for clip in action_owners.clips(obj, of_constraints=True) if clips is None else clips:
        own = edit.curves(clip)
        curves = [own.get(channel) for channel in old]
        is_layered = clip.is_layered
        unkeyed_values = current if clip.is_active and not is_layered else unkeyed
        if clip.is_part_of_rig:
            unkeyed_values, is_layered = np.array(_at_rest(conversion.old)), True
        if any(curve and not curve.is_empty for curve in curves):
            new = _Converter(curves, unkeyed_values, conversion, allowance).curves(
                edit, clip, target
            )
        elif is_keyed and not is_layered and not _is_at_rest(conversion, unkeyed):
            # Other actions are about to key the new channels, so this one must key its pose.
            first = (keyed_span(own.values()) or (1, 1))[0]
            new = [
                Curve(constant_keys(first, v))
                for v in conversion.values(unkeyed_values[None], None)[0]
            ]
        else:
            new = []
        # Curves that are all muted are converted, and stay muted. Angle curves outlast their link.
        replaced = conversion.old if any(map(plays, curves)) else []
        # Old curves on the new channels had no effect, and would now play.
        for prop, index in dict.fromkeys([*conversion.old, *conversion.new]):
            is_overwritten = new and (prop, index) in conversion.new
            if (path_of(target, prop), index) in own and not is_overwritten:
                is_replaced = (prop, index) in replaced and prop not in ANGLE_PROPS
                edit.remove(clip, target, prop, index, is_replaced=is_replaced)
        for (prop, index), curve in zip(conversion.new, new, strict=False):
            edit.put(clip, target, prop, index, curve)
        if new:
            edit.note("Converted", clip.name)


class _Converter:
    """Converts the curves of one rotation in one clip. A missing curve is None."""

    def __init__(
        self,
        curves: list[FCurve | None],
        unkeyed_values: Array,
        conversion: Conversion,
        allowance: Allowance,
    ) -> None:
        self._is_muted = not any(map(plays, curves))
        self._curves = [c if plays(c) or (self._is_muted and c) else None for c in curves]
        self._present: list[FCurve] = [curve for curve in self._curves if curve]
        group = self._present[0].group
        self._muted_group = group.name if group and group.mute else None
        self._unkeyed_values = unkeyed_values
        self._conversion, self._allowance = conversion, allowance
        self._motion, self._keys = MotionProfile(), key_times(self._present)
        self._motion.add_curves(self._present)
        self._worst_error = (0.0, 0.0)  # The most that the keys are off between samples, and where.
        if len(self._motion.flips):
            values = conversion.values(self._old_on(self._motion.flip_frames), None)
            self._motion.keep_true_flips(conversion.rotations(values))

    def curves(self, edit: Edit, clip: Clip, target: Target) -> list[Curve]:
        """Return the new curves, and report to the edit what they could not keep."""
        span = keyed_span(self._present) or shot_range()
        extrapolations: list[_Extrapolation] = [None, None]
        for tried in self._spans_to_try(span):
            timing, values = self._sampled(tried)
            if copies := tried == span and self._copies(timing, values):
                return copies
            if not self._motion.is_endless:
                break
            extrapolations = [self._extrapolation(timing, values, side) for side in (-1, 1)]
            if all(each is not None for each in extrapolations):
                break
        else:
            strips = [p for p in clip.players() if isinstance(p, NlaStrip)]
            played = ((strip.action_frame_start, strip.action_frame_end) for strip in strips)
            span = hull(span, shot_range(), *played)
            (timing, values), extrapolations = self._sampled(span), [None, None]
            edit.note(
                "The motion cannot repeat in the new channels, so it holds beyond the keys of",
                f"{quoted(target)} in {clip.name} (frames {span_text(*span)})",
            )
        if len(self._motion.flips):
            edit.note("Took the short way where keys flipped on", quoted(target))
        fitted = self._fit(timing, values)
        error, frame = self._worst_error
        if error > max(self._allowance.between, _MIN_WARNED_ERROR):
            edit.warn(
                f"{quoted(target)} turns, or passes gimbal lock, too fast for keys, which are "
                f"{math.degrees(error):.2g}° off near frame {frame_text(frame)} of "
                f"{clip.name}; slow that turn down, or choose another mode"
            )
        return self._curves_from(fitted, extrapolations)

    def _copies(self, timing: SampleTimes, values: Array) -> list[Curve] | None:
        """Return copies of the old curves, if each new channel is one of them moved or mirrored.

        That is so in a pan or a hinge. Copies keep their automatic handles, which fits cannot.
        """
        far = np.concatenate([timing.frames[0] - _FAR_FRAMES, timing.frames[-1] + _FAR_FRAMES])
        old = self._old_on(np.concatenate([timing.frames, far]))
        curves = {number: curve for number, curve in enumerate(self._curves) if curve}
        choices = [(number, sign) for sign in (1, -1, 0) for number in curves]
        copies, played = [], []
        for column in values.T:
            offsets = {(n, sign): column - sign * old[: len(column), n] for n, sign in choices}
            if not (matches := [c for c in choices if np.ptp(offsets[c]) < _COPY_NOISE]):
                return None
            (number, sign), offset = matches[0], float(np.median(offsets[matches[0]]))
            if not (copy := read_curve(curves[number]).scaled(sign, offset)):
                return None
            choices.sort(key=lambda choice: choice[0] == number)  # Prefer an unused curve next.
            copies.append(replace(copy, group=self._muted_group))
            played.append(sign * old[len(column) :, number] + offset)
        return copies if self._agrees(far, np.column_stack(played)) else None

    def _fit(self, timing: SampleTimes, values: Array) -> list[Fitted]:
        """Fit keys, test them between the samples, and fit again with samples where they fail."""
        (on_frames, between), conversion = self._allowance, self._conversion
        required = self._keys
        for tries in range(_REFITS):
            fitted, _ = fit_rotations(
                timing,
                values,
                conversion.rotations,
                np.where(timing.main, min(on_frames, _MARGIN * between), _MARGIN * between),
                required=np.isin(timing.frames, required),
                smooth=True,
            )
            probes = _probes(timing)
            probes = probes[~within(probes, self._motion.flips)]
            if not len(probes):
                break
            played = np.column_stack([one.played_on(probes) for one in fitted])
            errors = self._errors(self._old_on(probes), played)
            self._worst_error = errors.max(), probes[errors.argmax()]
            failing = probes[errors > (1 + _MARGIN) / 2 * between]
            if not len(failing):
                break
            if tries > 1:  # Beside gimbal lock, only a key on each sample is safe.
                after = np.searchsorted(timing.frames, failing)
                is_near_lock = (
                    np.abs(values[after] - values[after - 1]).max(axis=1) > _GIMBAL_LOCK_STEP
                )
                around = timing.frames[[after[is_near_lock] - 1, after[is_near_lock]]].ravel()
                required = np.concatenate([required, around, failing[is_near_lock]])
            timing = timing.with_more(failing)
            values = conversion.values(self._old_on(timing.frames), values[0])
        return fitted

    def _curves_from(
        self, fitted: list[Fitted], extrapolations: list[_Extrapolation]
    ) -> list[Curve]:
        """Make curves of the fitted keys, with the settings and key types of the old ones."""
        slopes = [
            np.zeros(len(fitted)) if w is None or isinstance(w, str) else w for w in extrapolations
        ]
        modes = [each if isinstance(each, str) else "NONE" for each in extrapolations]
        loop = {"type": "CYCLES", "mute": False, "mode_before": modes[0], "mode_after": modes[1]}
        settings = {"mute": self._is_muted, "lock": self._present[0].lock}
        curves = []
        for one, leading_in, leading_out in zip(fitted, *slopes, strict=True):
            assert one.slopes is not None
            is_extrapolated = bool(leading_in or leading_out)
            if is_extrapolated:
                one.slopes[0, 0], one.slopes[-1, 1] = leading_in, leading_out
            else:  # The outer handles shape nothing, so line them up.
                one.slopes[0, 0], one.slopes[-1, 1] = one.slopes[0, 1], one.slopes[-1, 0]
            keys = keys_from(one)
            if is_extrapolated:
                set_end_slopes(keys, leading_in, leading_out)
            for curve in reversed(self._present):
                old = read_keys(curve, ("co", "type"))
                _, rows, own = np.intersect1d(
                    keys["co"][:, 0], old["co"][:, 0], return_indices=True
                )
                keys["type"][rows] = old["type"][own]
            curves.append(
                Curve(
                    keys,
                    settings | {"extrapolation": "LINEAR" if is_extrapolated else "CONSTANT"},
                    [loop] * (modes != ["NONE", "NONE"]),
                    self._muted_group,
                )
            )
        return curves

    def _old_on(self, frames: Array) -> Array:
        """Return the values of the old channels on these frames, a column for each."""
        return channel_values_on(self._curves, self._unkeyed_values, frames)

    def _sampled(self, span: Span) -> tuple[SampleTimes, Array]:
        """Return sample times within the span, and the values of the new channels on them."""

        def new_values_on(frames: Array) -> Array:
            return self._conversion.values(self._old_on(frames), None)

        timing = dense_sample_times(self._motion, span, self._keys, self._motion.flips)
        return subdivided(
            timing, new_values_on(timing.frames), new_values_on, avoid=self._motion.flips
        )

    def _spans_to_try(self, span: Span) -> Iterator[Span]:
        """Yield the keys' own span, then longer ones after which a loop or a spin may repeat."""
        yield span
        first, last = span
        kinds = {m.type for curve in self._present for m in curve.modifiers if not m.mute}
        if kinds == {"CYCLES"}:
            lengths = [count * (last - first) for count in range(2, _MAX_CYCLES + 1)]
        else:
            rate = np.abs(np.diff(self._old_on(np.array([last, last + 1000])), axis=0)).max() / 1000
            turn = math.tau / rate if rate and not kinds else math.inf
            lengths = [turn * max(1, math.ceil((last - first) / turn - _EPSILON))]
        yield from (
            (first, first + length) for length in lengths if 0 < length <= _MAX_CYCLE_FRAMES
        )

    def _extrapolation(self, timing: SampleTimes, values: Array, side: int) -> _Extrapolation:
        """Find how new keys can go on as the old ones do, before (-1) or after (1) their span."""
        end = 0 if side < 0 else -1
        frame, period = timing.frames[end], timing.frames[-1] - timing.frames[0]
        distances = _FAR_FRAMES
        far = self._old_on(frame + side * distances)
        speed = np.abs(far[-1] - far[-2]).max() / (distances[-1] - distances[-2])
        steps = side * np.arange(257) * min(1.0, 0.5 / max(speed, _EPSILON))
        ahead = self._conversion.values(self._old_on(frame + steps), values[end])
        for slopes in (np.zeros(values.shape[1]), (ahead[-1] - ahead[0]) / steps[-1]):
            if self._agrees(
                frame + side * distances, values[end] + np.outer(side * distances, slopes)
            ):
                return slopes
        # Beside a jump, rounding decides which side a frame far away falls on.
        smooth = np.flatnonzero(~(timing.jumps | np.roll(timing.jumps, 1))[1:-1]) + 1
        rows = smooth[:: len(smooth) // 24 + 1]
        loops = np.repeat(side * _CYCLES_COMPARED, len(rows))
        rows = np.tile(rows, len(_CYCLES_COMPARED))
        offsets = timing.frames[rows] - timing.frames[0]
        for mode in ("REPEAT", "REPEAT_OFFSET", "MIRROR") if len(rows) else ():
            is_mirrored = (mode == "MIRROR") & (loops % 2 == 1)
            at = (
                timing.frames[0] + loops * period + np.where(is_mirrored, period - offsets, offsets)
            )
            shift = np.outer(loops, values[-1] - values[0]) * (mode == "REPEAT_OFFSET")
            if self._agrees(at, values[rows] + shift):
                return mode
        return None

    def _agrees(self, frames: Array, values: Array) -> bool:
        """Whether these new values give the old rotation on these frames, to rounding."""
        old = self._old_on(frames)
        rounding = _EPSILON + 1e-6 * np.maximum(np.abs(old).max(axis=1), np.abs(frames))
        return bool((self._errors(old, values) <= rounding).all())

    def _errors(self, old: Array, new: Array) -> Array:
        _, _, values, rotations = self._conversion
        return angle_between(rotations(values(old, None)), rotations(new))


def _probes(timing: SampleTimes) -> Array:
    """Return the middle of each gap, and two more times in a gap too narrow for another sample."""
    starts, gaps = (
        each[~timing.jumps[:-1]] for each in (timing.frames[:-1], np.diff(timing.frames))
    )
    narrow = gaps < 3 * KEY_SPACING
    sides = starts[narrow, None] + np.outer(gaps[narrow], (0.25, 0.75))
    return np.append(starts + gaps / 2, sides)


def _number(target: Target, prop: str, index: int) -> float:
    value = value_at(target, prop)
    return value[index] if isinstance(value, list) else value


def _at_rest(channels: list[tuple[str, int]]) -> list[float]:
    return [
        rest_values(prop)[index] if prop.removeprefix("delta_") in CHANNELS else 0.0
        for prop, index in channels
    ]


def _is_at_rest(conversion: Conversion, old: Array) -> bool:
    values = np.array([conversion.values(old[None], None)[0], _at_rest(conversion.new)])
    return bool(angle_between(*conversion.rotations(values)) < 1e-6)
