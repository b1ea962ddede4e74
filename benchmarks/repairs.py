"""The repair tools against a rotation bake of the same frames, and the growth of their maths."""

from collections.abc import Callable, Iterator
from functools import partial

import bpy
import numpy as np
from heading_attitude_bank import api
from heading_attitude_bank.core.repair.facing import FacingOptions, facing_travel
from heading_attitude_bank.core.repair.limiting import slowed
from heading_attitude_bank.core.repair.shots import Shots
from heading_attitude_bank.core.repair.stabilizing import StabilizeOptions, stabilized
from scipy.spatial.transform import Rotation

import scenes
from bakes import ACROBAT, Shot, acrobat, trial
from keyed_motions import key_rotations, key_values
from measuring import Trial, seconds, slower
from popping import turn_keys


def flight(count: int) -> tuple[np.ndarray, Rotation]:
    """The positions and the shaky rotations of a winding flight."""
    times = np.arange(count) / 24
    path = np.column_stack([30 * times, 90 * np.sin(times / 3), 20 * np.sin(times / 5)])
    shake = np.random.default_rng(0).normal(0, 0.01, (count, 3))
    return path, Rotation.from_rotvec(np.sin(np.outer(times, (0.2, 0.3, 0.5))) + shake)


def drones(count: int = 10, frames: int = 2000) -> Shot:
    bpy.ops.wm.read_homefile(use_empty=True)
    (path, rotations), targets = flight(frames), [scenes.add() for _ in range(count)]
    for target in targets:
        key_values(key_rotations(target, rotations), "location", range(1, frames + 1), path)
    return targets, range(1, frames + 1)


def popping_acrobat() -> Shot:
    """Four of its bones pop."""
    bones, frames = acrobat()
    for number, bone in enumerate(bones[5::10]):
        turn_keys(bone, bone.id_data.animation_data.action, [100 + 150 * number], 60)
    return bones, frames


def fixing() -> Callable[[], object]:
    return partial(api.fix, api.check(*popping_acrobat()))


def maths(work: str, count: int, smoothing: float) -> Trial:
    (path, motion), shots = flight(count), Shots(np.arange(count) / 24)
    rotations = motion.as_matrix()
    works = {
        "Stabilize": partial(stabilized, shots, rotations, StabilizeOptions(smoothing, 0, 1)),
        "Face Travel": partial(facing_travel, shots, path, FacingOptions(smoothing=smoothing)),
        "Top speed": partial(slowed, shots.times, rotations, 1, np.ones(count - 1, bool)),
    }
    return lambda: works[work]


def repairs() -> Iterator[str]:
    bake = partial(api.bake, into="ROTATION")
    works = (api.stabilize, api.face_travel, bake)
    steady, faced, peer = seconds(*(trial(drones, work) for work in works))
    yield slower("Stabilize, 10 objects x 2,000 frames", steady, peer, "a bake", 1.5)
    yield slower("Face Travel, 10 objects x 2,000 frames", faced, peer, "a bake", 1.5)
    if ACROBAT.exists():
        trials = (trial(acrobat, api.stabilize), fixing, trial(popping_acrobat, bake))
        steady, fixed, peer = seconds(*trials, rounds=5)
        yield slower(f"Stabilize, {ACROBAT.name}", steady, peer, "a bake", 1.5)
        yield slower(f"Fix, {ACROBAT.name} with four pops", fixed, peer, "a bake", 1.5)
    for work in ("Stabilize", "Face Travel", "Top speed"):
        sizes = ((10_000, 0.25), (100_000, 0.25), (100_000, 25))
        short, long, smoother = seconds(*(maths(work, *size) for size in sizes), rounds=3)
        yield slower(f"{work} maths, 100,000 frames to 10,000", long, short, "the time", 12)
        if work != "Top speed":
            yield slower(f"{work} maths, 100 times the smoothing", smoother, long, "the time", 1.5)
