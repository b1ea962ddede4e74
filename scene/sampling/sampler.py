"""Read evaluated properties over many frames, and leave the scene as it was."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial

import bpy
import numpy as np
from bpy.types import ID, Object

from ...core.errors import HabError, listed
from ...core.frames import spot_checks
from ...core.jobs import Job, Progress
from ...core.rotations import Array
from ..animation import MotionProfile, animated_paths, constraints_in, drivers_of
from ..outcome import Outcome
from ..running_job import check_idle
from ..targets import (
    Target,
    check_evaluated,
    check_posed,
    current_scene,
    is_bone,
    owner_of,
    owners_of,
)
from ..timeline import unkeyed_poses_kept
from .dependence import python_driven, simulation_start, why_real_scene_is_needed
from .driver_races import READINGS_IN_REAL_SCENE, RaceGuard
from .from_curves import KeyedPoses, can_compute_from_curves
from .playback import played_in_scene, played_in_temporary_scene
from .recording import Recording, Request, Source, read_once, requests_of
from .takes import Take, played_alone
from .temporary_scene import TemporaryScene

# Asks a source for all the properties that its caller will need.
Reads = Callable[[Source], object]

# Up to this many frames, playing them is as quick as computing them.
_FEW_FRAMES = 16
# How far single precision may drift down a chain, as a share of a column's size.
_ROUNDING = 1e-5


class Sampler:
    """A context manager that records targets over frames, in the quickest way that is safe.

    It computes poses from the curves where only keys move them. Otherwise it plays a temporary
    scene, or the real scene if something needs that; `outcome` then gets a note of the cause.

    `watched` are other targets to sample, which may be hidden. `values` are other properties to
    read, as (data-block or bone, path). Pass `keeps_unkeyed_poses=False` if the caller keeps them.
    """

    def __init__(
        self,
        targets: list[Target],
        outcome: Outcome,
        *,
        watched: Iterable[Target] = (),
        values: Iterable[Request] = (),
        keeps_unkeyed_poses: bool = True,
    ) -> None:
        check_idle()
        _check_in_scene(targets)
        self.targets, self._cleanup = set(targets), ExitStack()
        self._requests: dict[Reads, dict[Request, None]] = {}
        self._must_keep_poses = keeps_unkeyed_poses
        self._temporary_scene: TemporaryScene | None = None
        temporary_scene = TemporaryScene([*watched, *targets], values)
        try:
            self._dependencies = temporary_scene.dependencies
            reason = why_real_scene_is_needed(self._dependencies)
            if not reason:
                self._temporary_scene = temporary_scene
                self._race_guard = RaceGuard(temporary_scene)
                return
        finally:
            if self._temporary_scene is None:
                temporary_scene.remove()
        self._simulation_start = simulation_start(self._dependencies)
        _check_always_evaluated(targets)
        outcome.note(f"Played the whole scene, as {reason}")
        if bpy.app.autoexec_fail and (names := python_driven(self._dependencies)):
            outcome.warn(f"Scripts are off, so the Python drivers of {listed(names)} did not run")

    def __enter__(self) -> "Sampler":
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            if self._temporary_scene:
                self._temporary_scene.remove()

    @property
    def uses_temporary_scene(self) -> bool:
        return self._temporary_scene is not None

    @property
    def dependencies(self) -> list[ID]:
        """Every data-block that the targets depend on."""
        return self._dependencies

    @cached_property
    def may_outrun_keys(self) -> bool:
        """Whether a driver or a constraint may turn a target faster than any keys suggest."""
        return any(map(_can_scale_its_input, self._dependencies))

    @contextmanager
    def playing(self, take: Take) -> Iterator[None]:
        """Within it, frames show this take: its action by itself, or the timeline as it is."""
        if not take.is_solo:
            yield
            return
        if self._must_keep_poses:
            self._cleanup.enter_context(unkeyed_poses_kept(owners_of(self.targets)))
            self._must_keep_poses = False
        with played_alone(take):
            yield

    def motion_profile(self, frames: Array) -> MotionProfile:
        """When the curves that the targets depend on move, jump or turn fast."""
        motion = MotionProfile(is_endless=not self.uses_temporary_scene)
        motion.add_data_blocks(self._dependencies, np.diff(frames).max(initial=0.0))
        return motion

    def record(self, frames: Array, reads: Reads) -> Job[Recording]:
        """Evaluate the properties that `reads` requests on each frame.

        It must request the same ones on every call.
        """
        requests = self._requests_of(reads)
        # An object is quick to play, and playing gives Blender's own rounding.
        is_for_bones = any(is_bone(target) for target, _ in requests)
        if is_for_bones and self._can_use_curves(frames, requests):
            return (yield from self._from_curves(frames, requests, "Sampling"))
        return (yield from self._played(frames, requests, "Sampling"))

    def check(self, frames: Array, reads: Reads) -> Job[Recording]:
        """As `record`, to check an edit.

        Objects are computed from their curves too, as rounding does not matter to a check.
        """
        requests = self._requests_of(reads)
        if self._can_use_curves(frames, requests):
            return (yield from self._from_curves(frames, requests, "Checking"))
        return (yield from self._played(frames, requests, "Checking"))

    def driven_values(self, frames: Array, requests: list[Request]) -> Job[Array]:
        """The (frames, requests) values of custom properties that drivers set."""
        readings = 1 if self._temporary_scene else READINGS_IN_REAL_SCENE
        source = yield from self._played(
            frames.repeat(readings), dict.fromkeys(requests), "Sampling"
        )
        values = np.hstack([source(*request) for request in requests])
        return np.median(values.reshape(len(frames), readings, -1), axis=1)

    def matrix_requests(self, reads: Reads, *, only_own: bool = False) -> list[Request]:
        """The requests of `reads` that are for matrices: of anything, or of its own targets."""
        requests = [r for r in self._requests_of(reads) if r[1].startswith("matrix")]
        return [r for r in requests if not only_own or r[0] in self.targets]

    def _can_use_curves(self, frames: Array, requests: dict[Request, None]) -> bool:
        is_worth_trying = self.uses_temporary_scene and len(frames) > _FEW_FRAMES
        return is_worth_trying and can_compute_from_curves(requests, frames)

    def _requests_of(self, reads: Reads) -> dict[Request, None]:
        if reads not in self._requests:
            self._requests[reads] = requests_of(reads)
        return self._requests[reads]

    def _from_curves(
        self, frames: Array, requests: dict[Request, None], label: str
    ) -> Job[Recording]:
        """Compute the poses from the keys. If Blender disagrees on a few frames, play them all."""
        assert self._temporary_scene
        temporary_scene, rows = self._temporary_scene, spot_checks(len(frames))
        played = yield from self._played(frames[rows], requests, label)
        poses = KeyedPoses(frames, partial(read_once, temporary_scene.depsgraph))
        pairs: dict[tuple[int, ...], list[tuple[Array, Array]]] = {}
        for done, request in enumerate(requests):
            expected = played(*request)
            pairs.setdefault(expected.shape, []).append((expected, poses.on_rows(request, rows)))
            yield Progress(label, done / len(requests))
        for expected, found in (np.array(own).swapaxes(0, 1) for own in pairs.values()):
            noise = _ROUNDING * np.abs(expected).max(axis=2, keepdims=True)
            if not (np.abs(found - expected) <= noise).all():
                return (yield from self._played(frames, requests, label))
        return poses

    def _played(self, frames: Array, requests: dict[Request, None], label: str) -> Job[Recording]:
        if self._temporary_scene is None:
            return played_in_scene(frames, requests, self._simulation_start, label)
        return played_in_temporary_scene(
            self._temporary_scene, self._race_guard, frames, requests, label
        )


def _can_scale_its_input(data_block: ID) -> bool:
    """Whether a driver, Transformation or Action constraint of its own can speed a motion up."""
    constraints = constraints_in(data_block) if isinstance(data_block, Object) else ()
    return any(not curve.mute for curve in drivers_of(data_block)) or any(
        constraint.type in ("TRANSFORM", "ACTION") for constraint in constraints
    )


def _check_in_scene(targets: list[Target]) -> None:
    in_scene = set(current_scene().objects)
    for target in targets:
        check_posed(target)
        if owner_of(target) not in in_scene:
            raise HabError(f'"{owner_of(target).name}" is not in this scene; link it here first')


def _check_always_evaluated(targets: list[Target]) -> None:
    bpy.context.evaluated_depsgraph_get()
    for reason in filter(None, map(why_not_evaluated, owners_of(targets))):
        raise HabError(reason)


def why_not_evaluated(obj: Object) -> str | None:
    """Why playing the real scene may not move the object, if that is so."""
    try:
        check_evaluated(obj)
    except HabError as error:
        return str(error)
    if "hide_viewport" in animated_paths(obj):
        return (
            f'"{obj.name}" has animated visibility, and Blender does not move it while it is '
            "hidden; remove the animation of Show in Viewports"
        )
    return None
