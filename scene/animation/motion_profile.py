"""Find from F-curves when a motion goes on, where it jumps, and where it turns fast."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np
from bpy.types import ID, FCurve, FModifierCycles, NlaStrip

from ...core.frames import KEY_SPACING, LAST_FRAME, SEAM, Span, check_size, hull
from ...core.rotations import Array, angle_between
from ...core.timing import SampleTimes, divided, spaced_frames, whole_frames
from ..compat import DriverCurve, Player, frame_range_of
from .animation_data import (
    ANGLE_PROPS,
    animation_data_of,
    curves_of,
    driver_inputs,
    drivers_of,
    keyed_span,
    plays,
    strips_of,
)
from .curve_batch import CurveBatch
from .keyframes import BEZIER, BOUNCE, CONSTANT

# Radians between samples. Well under a half turn, as curves ease and rotations add up.
_SAFE_STEP = 0.8
_MOST_PARTS = 32
# A step this large within a frame, with nothing like it on either side, is a flip of the keys.
_EULER_FLIP, _QUATERNION_FLIP = 2.5, 0.9
_MOST_LOOPS = 10_000
# Where a Bounce hits the floor, as shares of its segment: easing out, in, or both.
_HITS = np.array([4, 8, 10, 11]) / 11
_BOUNCES = np.concatenate([_HITS, 1 - _HITS, (1 + _HITS) / 2, (1 - _HITS) / 2])


class _Segments(NamedTuple):
    """A row for each stretch of a curve from one key to the next."""

    curves: Array
    starts: Array
    ends: Array
    rises: Array
    kinds: Array


class _Loop(NamedTuple):
    """A curve with a Cycles modifier: the span of its keys, and the frames on which they jump."""

    span: Span
    jumps: Array
    wraps: bool
    """Whether it jumps back at its end."""
    is_mirrored: bool


@dataclass
class MotionProfile:
    """What is known of a motion before it is played, to choose the times at which to sample it."""

    span: Span | None = None
    """The frames within which keys and strips change anything."""
    is_endless: bool = False
    """Whether something may move on any frame at all."""
    may_jump_anywhere: bool = False
    """Whether it may also jump on any frame, as a driver on `frame` can."""
    may_bend_within_frames: bool = False
    """Whether it may bend sharply within a frame."""
    corners: list[Array] = field(default_factory=list)
    """Frames between keys where it turns back."""
    flips: Array = field(default_factory=lambda: np.empty((0, 2)))
    """The (n, 2) spans in which keys seem to wrap round or flip their sign by mistake."""
    large_steps: Array = field(default_factory=lambda: np.empty((0, 2)))
    """The (n, 2) spans, each of a frame or less, in which rotation keys step far."""
    key_frames: list[Array] = field(default_factory=list)
    _jumps_onto: list[Array] = field(default_factory=list)
    _loops: list[_Loop] = field(default_factory=list)
    _jumps_after: list[float] = field(default_factory=list)
    _fast_spans: list[Array] = field(default_factory=list)
    _largest_rise: float = 0.0
    _top_speed: float = 0.0  # Of strips and loops, whose keys play at other frames.

    @property
    def flip_frames(self) -> Array:
        """The start, the middle and the end of each flip."""
        return (self.flips @ ((1, 0.5, 0), (0, 0.5, 1))).ravel()

    def keep_true_flips(self, rotations: Array) -> None:
        """Keep the flips in which a rotation, given on `flip_frames`, goes twice as far as need be.

        In a pop, or near gimbal lock, the keys step far while the rotation goes nearly straight.
        """
        start, middle, end = (rotations[row::3] for row in range(3))
        way = angle_between(start, middle) + angle_between(middle, end)
        is_long = way > 2 * angle_between(start, end) + 1e-3
        self.flips = self.flips[is_long.reshape(len(start), -1).any(axis=1)]

    def frames_within(self, span: Span) -> Array:
        """The whole frames of a span, but fewer in a long gap between keys, if that is smooth."""
        if self.may_bend_within_frames or self.may_jump_anywhere or self._loops or self._top_speed:
            check_size(1, int(span[1] - span[0]))
            return whole_frames(*span)
        return spaced_frames(span, self.key_frames, 500 + int(20 * self._largest_rise))

    def reaches(self, span: Span) -> tuple[bool, bool]:
        """Whether anything may move before the span, and after it."""
        if self.is_endless or self.span is None:
            return self.is_endless, self.is_endless
        return self.span[0] < span[0] - KEY_SPACING, self.span[1] > span[1] + KEY_SPACING

    def extent(self, shot: Span) -> Span | None:
        """The frames on which anything moves. Endless motion is followed through `shot`."""
        return hull(self.span, shot) if self.is_endless else self.span

    def timing(self, frames: Array, parts: int = 1, *, avoids_flips: bool = True) -> SampleTimes:
        """The times to sample: these frames, and more around jumps and in fast turns.

        Each gap between two frames is cut into at least `parts`.
        """
        timing, flips = SampleTimes.plain(frames), self.flips if avoids_flips else None
        if len(frames) < 2:
            return timing
        timing = timing.with_jumps(*self._jumps_within(frames[0], frames[-1]), flips)
        gaps = np.diff(frames)
        counts = np.maximum(parts, np.ceil(gaps * self._top_speed / _SAFE_STEP))
        for first, last, speed in np.concatenate([np.empty((0, 3)), *self._fast_spans]).tolist():
            rows = slice(
                max(np.searchsorted(frames, first, "right") - 1, 0), np.searchsorted(frames, last)
            )
            counts[rows] = np.maximum(counts[rows], np.ceil(gaps[rows] * speed / _SAFE_STEP))
        counts = np.minimum(counts, np.ceil(gaps) * _MOST_PARTS)
        if (counts > 1).any():
            timing = timing.with_more(divided(frames[:-1], frames[1:], counts), flips)
        return timing

    def add_curves(
        self, curves: Iterable[FCurve], step: float = 1.0, strip: NlaStrip | None = None
    ) -> None:
        """Take these curves into account, even if they are muted.

        `step` is the longest gap between two samples. `strip` is the one that plays them, or None
        for an active action.
        """
        if not (playing := [curve for curve in curves if not curve.is_empty]):
            return
        batch = CurveBatch(playing)
        playing, keys = batch.curves, batch.keys
        curve_of_key, moving = batch.curve_of_key, batch.moving
        if not moving.any():
            return
        # A row for each segment, from a key to the next of its curve.
        frames, values = keys["co"].T.astype(float)
        rows = np.flatnonzero((curve_of_key[1:] == curve_of_key[:-1]) & moving[curve_of_key[1:]])
        segments = _Segments(
            curve_of_key[rows],
            frames[rows],
            frames[rows + 1],
            values[rows + 1] - values[rows],
            keys["interpolation"][rows],
        )
        is_jump = (segments.kinds == CONSTANT) & (segments.rises != 0)
        self.may_bend_within_frames |= bool((segments.kinds > BEZIER).any())
        if strip and is_jump.any():
            self._add_strip_jumps(strip, segments.ends[is_jump])
        goes_on = np.zeros(len(playing), bool)
        for number in np.flatnonzero(moving).tolist():
            curve = playing[number]
            if len(curve.modifiers) or curve.extrapolation == "LINEAR":
                jumps = segments.ends[is_jump & (segments.curves == number)]
                goes_on[number] = self._add_extrapolation(curve, jumps, strip)
        if not strip:
            own = frames[moving[curve_of_key]]
            keyless = compress(playing, (batch.counts == 0).tolist())
            spans = (self.span, (own.min(), own.max()) if len(own) else None, keyed_span(keyless))
            self.span = hull(*spans) if any(spans) else None
            self._jumps_onto.append(segments.ends[is_jump])
            self.key_frames.append(own)
            self._largest_rise = np.abs(segments.rises).max(initial=self._largest_rise)
            if (bounces := segments.kinds == BOUNCE).any():
                lengths = (segments.ends - segments.starts)[bounces]
                self.corners.append(
                    (segments.starts[bounces, None] + np.outer(lengths, _BOUNCES)).ravel()
                )
        paths = {n: playing[n].data_path for n in np.flatnonzero(moving).tolist()}
        self._add_speeds(paths, segments, goes_on, step, strip)

    def add_data_blocks(self, data_blocks: Sequence[ID], step: float) -> None:
        """Take into account the active actions, strips and drivers of these data-blocks."""
        drivers = [curve for block in data_blocks for curve in drivers_of(block) if not curve.mute]
        if any(map(_reads_the_frame, drivers)):
            self.is_endless = self.may_jump_anywhere = True
        reads_angles = any("hab_" in s.data_path for d in drivers for _, s in driver_inputs(d))

        def moving(player: Player) -> list[FCurve]:
            curves = filter(plays, curves_of(player))
            return [c for c in curves if reads_angles or not c.data_path.endswith(ANGLE_PROPS)]

        for block, data in ((b, data) for b in data_blocks if (data := animation_data_of(b))):
            self.add_curves(moving(data), step)
            strips = list(strips_of(block, playing_only=True))
            for strip in strips:
                self.add_curves(moving(strip), step, strip)
                self._add_strip_ends(strip.frame_start, strip.frame_end)
                self.may_jump_anywhere |= strip.repeat > 1 or strip.use_animated_time
            if data.action and data.nla_tracks and data.action_extrapolation != "HOLD":
                self._add_strip_ends(*frame_range_of(data.action))

    def _add_strip_ends(self, first: float, last: float) -> None:
        self.span = hull(self.span, (first - 1, last + 1))
        self.key_frames.append(whole_frames(first, min(last, LAST_FRAME)))
        self._jumps_onto.append(np.array([first]))
        self._jumps_after.append(last)

    def _add_strip_jumps(self, strip: NlaStrip, action_frames: Array) -> None:
        """Note where a strip plays its action's stepped keys, which may be between frames."""
        self.may_jump_anywhere = True
        frames = np.unique(_in_strip(strip, action_frames))
        frames = frames[(frames >= strip.frame_start - SEAM) & (frames <= strip.frame_end + SEAM)]
        # Rounding decides on which side of such a frame the step falls.
        self._jumps_onto.append(frames)
        self._jumps_after += frames.tolist()

    def _add_extrapolation(self, curve: FCurve, jumps: Array, strip: NlaStrip | None) -> bool:
        """Note its modifiers and extrapolation. Returns whether it moves beyond its keys."""
        modifiers = {modifier.type for modifier in curve.modifiers if not modifier.mute}
        goes_on, span = bool(modifiers) or curve.extrapolation == "LINEAR", keyed_span([curve])
        self.may_bend_within_frames |= bool(modifiers - {"CYCLES"})
        self.may_jump_anywhere |= "STEPPED" in modifiers
        if not strip:
            self.is_endless |= goes_on
            if "CYCLES" in modifiers and span and span[1] > span[0]:
                loop = next(m for m in curve.modifiers if isinstance(m, FModifierCycles))
                is_mirrored = "MIRROR" in (loop.mode_before, loop.mode_after)
                wraps = curve.evaluate(span[0]) != curve.evaluate(span[1])
                self._loops.append(_Loop(span, jumps, wraps, is_mirrored))
        return goes_on

    def _add_speeds(
        self,
        paths: dict[int, str],
        segments: _Segments,
        goes_on: Array,
        step: float,
        strip: NlaStrip | None,
    ) -> None:
        """Note fast and flipped segments of rotations, and of custom properties: maybe angles."""
        lengths = np.maximum(segments.ends - segments.starts, 1e-4)
        fastest = 2 * np.abs(segments.rises / lengths).max(initial=0.0)
        if fastest * max(step, 1) <= _SAFE_STEP and not (strip or goes_on.any()):
            return
        sorts = np.zeros((len(goes_on), 3), bool)
        sorts[list(paths)] = [
            ("rotation" in p or "hab_" in p, p.endswith('"]'), p.endswith("quaternion"))
            for p in paths.values()
        ]
        is_angle, is_custom, is_quaternion = sorts[segments.curves].T
        speeds = segments.rises / lengths * ((is_angle | is_custom) & (segments.kinds != CONSTANT))
        alike = np.abs(np.diff(speeds)) < 0.3 * np.abs(speeds[1:])
        alike &= np.diff(segments.curves) == 0
        is_steady = (np.append(alike, False) | np.append(False, alike))[: len(speeds)]
        is_flip = np.abs(speeds * lengths) > np.where(is_quaternion, _QUATERNION_FLIP, _EULER_FLIP)
        is_flip &= is_angle & (lengths < 1 + KEY_SPACING) & (is_quaternion | ~is_steady)
        is_large = np.abs(speeds * lengths) * np.where(is_quaternion, 2, 1) > _SAFE_STEP
        is_large &= is_angle & (lengths < 1 + KEY_SPACING)
        spans = np.column_stack([segments.starts, segments.ends])
        self.flips = _with_spans(self.flips, spans[is_flip], strip)
        self.large_steps = _with_spans(self.large_steps, spans[is_large], strip)
        # A lone step within a frame is taken the short way, whatever its size.
        is_lone = (lengths < 1 + KEY_SPACING) & ~is_steady & (step < 1 + KEY_SPACING)
        speeds = np.abs(speeds) * ~(is_flip | is_lone) * np.where(is_quaternion, 2, 1)
        elsewhere = speeds / max(strip.scale, 1e-3) if strip else speeds[goes_on[segments.curves]]
        self._top_speed = max(self._top_speed, elsewhere.max(initial=0.0))
        if not strip:
            self._fast_spans.append(np.column_stack([spans, speeds])[speeds * step > _SAFE_STEP])

    def _jumps_within(self, first: float, last: float) -> tuple[Array, Array]:
        """(the frames that the motion may jump onto, those just after which it may jump)."""
        onto, after = list(self._jumps_onto), [np.array(self._jumps_after)]
        if self.may_jump_anywhere:
            onto.append(whole_frames(first, last))
            after.append(onto[-1])
        for (start, end), jumps, wraps, is_mirrored in self._loops:
            period = end - start
            counts = whole_frames((first - end) / period, (last - start) / period)[:_MOST_LOOPS]
            onto.append(np.add.outer(counts * period, jumps).ravel())
            if is_mirrored:  # Played backwards, a step comes just after its frame.
                after.append(np.add.outer(counts * period, start + end - jumps).ravel())
            if wraps:
                onto.append(start + counts[counts <= 0] * period)
                after.append(end + counts[counts >= 0] * period)
        return np.unique(np.concatenate([[], *onto])), np.unique(np.concatenate(after))


def check_keys(data_blocks: Sequence[ID]) -> None:
    """Refuse data-blocks that play a key whose frame or value is NaN or infinite."""
    MotionProfile().add_data_blocks(data_blocks, 1.0)


def _in_strip(strip: NlaStrip, action_frames: Array) -> Array:
    """The frames on which a strip plays these of its action: a row of them for each repeat."""
    first, last = strip.action_frame_start, strip.action_frame_end
    offsets = np.add.outer(np.arange(strip.repeat) * (last - first), action_frames - first)
    if strip.use_reverse:
        return strip.frame_end - offsets * strip.scale
    return strip.frame_start + offsets * strip.scale


def _with_spans(spans: Array, more: Array, strip: NlaStrip | None) -> Array:
    more = np.sort(_in_strip(strip, more).reshape(-1, 2)) if strip else more
    return np.unique(np.concatenate([spans, more]), axis=0) if len(more) else spans


def _reads_the_frame(curve: DriverCurve) -> bool:
    driver = curve.driver
    texts = [source.data_path for _, source in driver_inputs(curve)]
    texts += [driver.expression] * (driver.type == "SCRIPTED")
    return any(re.search(r"\bframe(\b|_current|_float)", text) for text in texts)
