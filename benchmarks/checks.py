"""Check against Bake Action, on a character's actions and on motion capture."""

from collections.abc import Iterator
from functools import partial

import bpy
import numpy as np
from heading_attitude_bank import api

import scenes
from bakes import ACROBAT, Shot, acrobat, bake_action, trial
from measuring import faster, growth, seconds
from rigs import ROBOT, bake_action_in_a_loop, robot


def _check(bones: list, _frames: range) -> None:
    api.check(bones[0].id_data, actions="ALL")


def _captured(count: int) -> Shot:
    """Ten bones with a key on every frame, and a pop on every 200th."""
    bpy.ops.wm.read_homefile(use_empty=True)
    _, *bones = scenes.rig(*(f"Bone {number}" for number in range(10)))
    frames = np.arange(1, count + 1)
    for bone in bones:
        bone.rotation_mode = "XYZ"
        scenes.key(bone, "rotation_euler", {1: (0, 0, 0)})
    for number, curve in enumerate(scenes.curves(bones[0])):
        values = np.sin(frames / (20 + number)) + 0.5 * (frames % 200 == 0)
        curve.keyframe_points.add(count - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.update()
    return bones, range(1, count + 1)


def checks() -> Iterator[str]:
    for name, path, shot, peer in (
        ("Check, the Robot's 14 actions", ROBOT, robot, bake_action_in_a_loop),
        ("Check, motion capture", ACROBAT, acrobat, bake_action),
    ):
        if path.exists():
            yield faster(name, *seconds(trial(shot, _check), trial(shot, peer)), "Bake Action", 1)
        else:
            yield f"Skipped a check: {path.name} is not in ../shared/data"
    short, long = (trial(partial(_captured, count), _check) for count in (2000, 20_000))
    yield from growth("Check, ten times the frames", short, long)
