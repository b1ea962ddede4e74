"""Compare playback before and after an edit, to catch whatever the edit did not foresee."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from math import degrees, radians
from typing import NamedTuple

import numpy as np

from ...core.axes import body_axes
from ...core.errors import HabError
from ...core.frames import KEY_SPACING, LAST_FRAME, Span, frame_text, hull
from ...core.jobs import Job
from ...core.rotations import Array, cross, determinants, lengths, normalised, transposed
from ...core.timing import spaced_frames, whole_frames, within
from ..animation import MotionProfile, keyed_span
from ..keying import Edit
from ..sampling import Recording, Sampler, Source, Take, has_simulated_ik, world_matrices
from ..targets import Target, is_bone, owner_of, owners_of, path_of, quoted, shot_range, type_of
from ..view import kept_axes
from .followers import DependentDriver, dependent_drivers, followers_of, magnifying_followers

# Single precision drifts this far down a long chain of bones.
ROUNDING_ERROR = radians(0.01)
# A live IK solver can magnify rounding this far. Up to here an edit warns, and beyond it refuses.
MAX_WARNED_ERROR = radians(0.25)
# What aims at a target, or reaches for it, may be off by this many times the target's tolerance.
FOLLOWER_ERROR_FACTOR = 10
# A matrix whose volume is under this share of a cube has a scale of zero.
_FLAT = 1e-6
# Every frame of an action is played, but at most this many between two keys or outside it.
_MAX_OTHER_FRAMES = 500


class Deviation(NamedTuple):
    """The largest change of one object, bone or driven value over some frames of a take."""

    subject: Target | DependentDriver
    size: float
    """In radians; for a position or a driver's value, as a share of its size."""
    frame: float
    take: Take
    is_requested: bool
    """Whether that frame is one of those that the user asked for."""

    @property
    def name(self) -> str:
        return (
            self.subject.name if isinstance(self.subject, DependentDriver) else quoted(self.subject)
        )

    @property
    def size_text(self) -> str:
        is_value = isinstance(self.subject, DependentDriver)
        return f"{self.size:.2%}" if is_value else f"{degrees(self.size):.3g}°"

    @property
    def description(self) -> str:
        """What changed and where, for a message."""
        return f"{self.name} on frame {frame_text(self.frame)}{self.take.where}"


class _Baseline(NamedTuple):
    """What some frames of a take showed before the edit. `rows` finds them in the recording."""

    take: Take
    frames: Array
    recording: Recording
    rows: Array | slice
    is_requested: bool


class PlaybackCheck:
    """Records the targets and all that follows them before an edit, and compares them after it.

    `watched` and `values` are what the `Sampler` must be able to read. The constraints of the
    targets in `unconstrained` are about to be turned off.
    """

    def __init__(self, targets: list[Target], unconstrained: Collection[Target] = ()) -> None:
        self._targets = set(targets)
        self.watched = list(dict.fromkeys([*followers_of(targets), *targets]))
        self.drivers = dependent_drivers(targets)
        # A driver on a target's own channel or constraint shows in the target's pose.
        own = {(owner_of(t), path_of(t, "")) for t in targets if is_bone(t)}
        self._compared_drivers = [
            driver
            for driver in self.drivers
            if not (driver.owner in self._targets and _sets_pose(driver.path))
            and not any(o == driver.owner and _sets_pose(driver.path, start) for o, start in own)
        ]
        self.values = [(driver.owner, driver.path) for driver in self._compared_drivers]
        self._matrices = [(t, type_of(t).matrix) for t in self.watched]
        self._baselines: list[_Baseline] = []
        self._magnifying = [t for t in magnifying_followers(targets) if t not in unconstrained]
        # iTaSC caches a subframe like any frame, and takes another course from then on.
        self.can_play_subframes = not any(map(has_simulated_ik, owners_of(self.watched)))
        self._subframe_baselines: list[tuple[Sequence[Target], _Baseline]] = []

    def reads(self, source: Source) -> None:
        """Request from a source all that the check compares."""
        for request in (*self._matrices, *self.values):
            source(*request)

    def add_baseline(self, take: Take, frames: Array, recording: Recording, rows: Array) -> None:
        """Keep the requested frames from a recording that has all that `reads` requests."""
        self._baselines.append(
            _Baseline(take, frames, recording, slice(None) if rows.all() else rows, True)
        )

    def record_baseline(self, sampler: Sampler, take: Take, frames: Array) -> Job[None]:
        """Record frames that were not requested, before the edit. The take must be playing."""
        if len(frames):
            recording = yield from sampler.record(frames, self.reads)
            self._baselines.append(_Baseline(take, frames, recording, slice(None), False))

    def record_subframes(
        self,
        sampler: Sampler,
        take: Take,
        frames: Array,
        motion: MotionProfile,
        rekeyed: Sequence[Target] = (),
    ) -> Job[None]:
        """Record half way between these frames all that new keys could leave far off there.

        That is whatever magnifies their error, and the `rekeyed` targets within large steps.
        """
        halves = (frames[:-1] + frames[1:])[np.diff(frames) < 1 + KEY_SPACING] / 2
        halves = halves[~within(halves, motion.flips)]  # There the new keys are meant to differ.
        in_steps = halves[within(halves, motion.large_steps)]
        for targets, times in ((self._magnifying, halves), (rekeyed, in_steps)):
            if targets and len(times) and self.can_play_subframes:
                recording = yield from sampler.record(times, partial(_read_poses, targets))
                baseline = _Baseline(take, times, recording, slice(None), True)
                self._subframe_baselines.append((targets, baseline))

    def warn_of_subframes(self, sampler: Sampler, edit: Edit, allowed: float) -> Job[None]:
        """Warn if something is turned further than `allowed` between two frames."""
        found: list[Deviation] = []
        for targets, baseline in self._subframe_baselines:
            with sampler.playing(baseline.take):
                after = yield from sampler.check(baseline.frames, partial(_read_poses, targets))
            for target in targets:
                old, new = (world_matrices(each, target) for each in (baseline.recording, after))
                if np.abs(new - old).max() > ROUNDING_ERROR * np.abs(old[:, :3, :3]).max():
                    chords = _pose_errors(old, new, body_axes(*kept_axes(target)), np.inf)
                    angles = 2 * np.arcsin(chords.clip(max=2) / 2)
                    found += _past_rounding(baseline, [(target, angles)])
        worst = max(found, key=lambda deviation: deviation.size, default=None)
        if worst and worst.size > allowed:
            if worst.subject in self._magnifying:
                cause, remedy = (
                    "a constraint magnifies the error of the keys to",
                    "bake its rotation first",
                )
            else:
                cause, remedy = "a fast turn leaves the keys off by", "bake with a smaller step"
            edit.warn(
                f"Between frames, {cause} {worst.size_text}: {worst.description}; "
                f"to avoid that, {remedy}"
            )

    def deviations(
        self, sampler: Sampler, tolerance: float, *, has_dropped_shear: bool
    ) -> Job[list[Deviation]]:
        """Play each baseline again, and return the changes beyond rounding, the largest first.

        A shift in position that thinning within `tolerance` explains does not count. With
        `has_dropped_shear`, only the nose and the top of each pose are compared.
        """
        found: list[Deviation] = []
        for baseline in self._baselines:
            with sampler.playing(baseline.take):
                after = yield from sampler.check(baseline.frames, self.reads)
            compared = self._errors(baseline, after, has_dropped_shear, tolerance)
            found += _past_rounding(baseline, compared)
        return sorted(found, key=lambda deviation: -deviation.size)

    def refusal(self, deviation: Deviation, label: str) -> HabError:
        """Return the error for a change that is too large. `label` names the edit."""
        if isinstance(deviation.subject, DependentDriver):
            verb = "move" if _sets_pose(deviation.subject.path) else "change"
            remedy = "have it read a Transform Channel in World Space, or a bone's Local Space"
        elif deviation.subject in self._targets:
            verb = "move"
            remedy = "look for a handler, a driver or a dependency cycle that moves it"
        else:
            verb, remedy = "move", "select it too, or change how it follows"
        return HabError(
            f"{label} would {verb} {deviation.description}, so nothing was changed; {remedy}"
        )

    def _errors(
        self, baseline: _Baseline, after: Recording, has_dropped_shear: bool, tolerance: float
    ) -> Iterator[tuple[Target | DependentDriver, Array]]:
        """Yield all that may have changed, each with the size of its change on each frame."""
        old, new = (
            baseline.recording.matrices(self._matrices)[baseline.rows],
            after.matrices(self._matrices),
        )
        # Most things have not moved at all, which is far quicker to tell than by how much.
        change = np.abs(difference := new - old, out=difference).max(axis=0).max(axis=(1, 2))
        is_still = change <= ROUNDING_ERROR / 4 * lengths(old[[0, len(old) // 2, -1], :, :3]).min(
            axis=(0, 2)
        )
        moved = {target for target, still in zip(self.watched, is_still, strict=True) if not still}
        # An error in a rotation shifts all its children.
        allowed_shift = (
            FOLLOWER_ERROR_FACTOR * tolerance * self._extent(baseline.recording)
            if tolerance and moved
            else 0.0
        )
        for target in self.watched:
            if target in moved or owner_of(target) in moved:
                before = world_matrices(baseline.recording, target)[baseline.rows]
                axes = body_axes(*kept_axes(target)) if has_dropped_shear else None
                yield (
                    target,
                    _pose_errors(before, world_matrices(after, target), axes, allowed_shift),
                )
        for driver, request in zip(self._compared_drivers, self.values, strict=True):
            before = baseline.recording(*request)[baseline.rows, 0]
            yield driver, np.abs(after(*request)[:, 0] - before) / max(1, np.abs(before).max())

    def _extent(self, recording: Recording) -> float:
        """Return the distance across all that is watched, which no lever arm can exceed."""
        corners = []
        for target in self.watched:
            matrices = world_matrices(recording, target)
            positions, size = matrices[:, :3, 3], np.abs(matrices[:, :3, :3]).max()
            corners += [positions.min(axis=0) - size, positions.max(axis=0) + size]
        return float(lengths(np.ptp(corners, axis=0)))


def _read_poses(targets: Sequence[Target], source: Source) -> None:
    for target in targets:
        world_matrices(source, target)


def _past_rounding(
    baseline: _Baseline, compared: Iterable[tuple[Target | DependentDriver, Array]]
) -> Iterator[Deviation]:
    for subject, sizes in compared:
        worst = int(sizes.argmax())
        if sizes[worst] > ROUNDING_ERROR:
            when = float(baseline.frames[worst]), baseline.take, baseline.is_requested
            yield Deviation(subject, float(sizes[worst]), *when)


def frames_to_check(take: Take, motion: MotionProfile, skipped: Sequence[Span] = ()) -> Array:
    """Return the take's whole frames and a few beyond its ends, except those in `skipped`."""
    keyed = {span for clip in take.clips.values() if (span := keyed_span(clip.curves().values()))}
    ends = [end for span in skipped for end in span if np.isfinite(end)]
    first, last = hull(
        motion.extent(shot_range()), *keyed or [(1, 1)], *zip(ends, ends, strict=True)
    )
    margin = 0 if motion.is_endless else 2  # What never ends is only followed through the shot.
    parts = [spaced_frames((first - margin, last + margin), [], _MAX_OTHER_FRAMES)]
    parts += [spaced_frames(span, motion.key_frames, _MAX_OTHER_FRAMES) for span in keyed]
    parts += [whole_frames(end - 2, end + 2) for end in {*ends, last}]
    frames = np.unique(np.concatenate(parts))
    is_kept = (frames >= max(first - margin, -LAST_FRAME)) & (
        frames <= min(last + margin, LAST_FRAME)
    )
    return frames[is_kept & ~within(frames, np.reshape(skipped, (-1, 2)) + np.array([-1e-6, 1e-6]))]


def _sets_pose(path: str, start: str = "") -> bool:
    """Whether a data path leads to a transform channel or a constraint of what `start` names."""
    channels = ("location", "rotation", "scale", "constraints")
    return path.startswith(tuple(start + channel for channel in channels))


def _pose_errors(old: Array, new: Array, kept_axes: Array | None, allowed_shift: float) -> Array:
    """Return how far apart two series of 4x4 matrices are on each frame, in about radians.

    A shift within `allowed_shift` does not count. With `kept_axes`, only those axes are compared.
    """
    before, after = (transposed(matrices)[..., :3] for matrices in (old, new))
    sizes = lengths(before)
    largest = sizes[:, :3].max(axis=1)
    with np.errstate(all="ignore"):
        if kept_axes is None:
            turned = (lengths(after - before)[:, :3] / sizes[:, :3]).max(axis=1)
        else:
            noses, tops = (np.array([old, new])[..., :3, :3] @ kept_axes[:, n] for n in (0, 1))
            pairs = normalised(noses), normalised(cross(noses, tops))
            turned = np.maximum(*(lengths(pair[1] - pair[0]) for pair in pairs))
        shifts = lengths(after[:, 3] - before[:, 3])
        moved = np.maximum(
            turned, np.where(shifts <= allowed_shift, 0.0, shifts / (sizes[:, 3] + largest))
        )
    # What has no volume has no rotation to keep.
    has_volume = np.abs(determinants(before)) > _FLAT * largest**3
    return np.where(has_volume, np.nan_to_num(moved, nan=2.0), 0.0)
