"""Whole characters: Rigify, many actions, and how few keys a motion takes."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from math import radians

import bpy
import numpy as np
from heading_attitude_bank import api

import characters
import checkout
import playing
import scenes
from bakes import ACROBAT, Shot, acrobat, bake_action, play, trial
from measuring import faster, growth, row, seconds, slower

ROBOT = checkout.SHARED_DATA / "scenes" / "RobotExpressive.blend"
_FRAMES = range(1, 251)
bake_action_in_full = partial(bake_action, channels=("LOCATION", "ROTATION", "SCALE"))


def bake_rotation(targets: list, frames: range) -> None:
    with warnings.catch_warnings(action="ignore"):  # Of the shear.
        api.bake(targets, frames, into="ROTATION")


def _rigify(choose: Callable[[object], list]) -> Shot:
    armature = characters.rigify(len(_FRAMES))
    for collection in armature.data.collections_all:
        collection.is_visible = True  # Bake Action leaves hidden bones out.
    return choose(armature), _FRAMES


def rigify() -> Iterator[str]:
    deform = partial(_rigify, characters.deform_bones)
    works = (api.bake, bake_rotation, bake_action_in_full)
    angles, rotation, peer = seconds(*(trial(deform, work) for work in works), rounds=5)
    yield faster("Rigify's deform bones, angles", angles, peer, "Bake Action", 3.5)
    yield faster("Rigify's deform bones, rotation", rotation, peer, "Bake Action", 1.3)
    one = partial(_rigify, lambda armature: [armature.pose.bones["DEF-forearm.L"]])
    ours, playback = seconds(trial(one, bake_rotation), trial(one, play))
    yield slower("One Rigify bone, rotation", ours, playback, "playing", 2.2)
    peer_without_constraints = partial(
        bake_action_in_full, clear_constraints=True, use_current_action=True
    )
    for name, work in (("Bake Rotation", bake_rotation), ("Bake Action", peer_without_constraints)):
        bones, frames = deform()
        scenes.select(*bones)
        armature = bones[0].id_data
        look, rows = playing.bone_poses(armature), [armature.pose.bones.find(b.name) for b in bones]
        before = look(frames)[:, rows]
        work(bones, frames)
        degrees, metres = playing.bone_errors(before, look(frames)[:, rows])
        yield f"  {name} leaves the deform bones {degrees:.2g} deg and {metres:.2g} m off"


def robot(copies: int = 0) -> Shot:
    """With that many copies of its walk, if any, in place of its own actions."""
    scenes.load(ROBOT)
    armature, walk = bpy.data.objects["RobotArmature"], bpy.data.actions["Robot_Walking"]
    if copies:
        for track in list(armature.animation_data.nla_tracks):
            armature.animation_data.nla_tracks.remove(track)
        bpy.data.batch_remove([action for action in bpy.data.actions if action != walk])
        playing.assign(armature, walk)
        for _ in range(copies - 1):
            walk.copy().use_fake_user = True
    return list(armature.pose.bones), range(0)


def _bake_all(bones: list, _frames: range, into: str = "ANGLES") -> None:
    api.bake(bones, None, actions="ALL", into=into)


def bake_action_in_a_loop(bones: list, _frames: range) -> None:
    for action in list(bpy.data.actions):
        playing.assign(bones[0].id_data, action)
        first, last = map(int, action.frame_range)
        bake_action(bones, range(first, last + 1))


def actions() -> Iterator[str]:
    if not ROBOT.exists():
        yield f"Skipped the actions: {ROBOT.name} is not in ../shared/data"
        return
    works = (_bake_all, partial(_bake_all, into="ROTATION"), bake_action_in_a_loop)
    angles, rotation, peer = seconds(*(trial(robot, work) for work in works))
    yield faster("The Robot's 14 actions, angles", angles, peer, "Bake Action", 1.5)
    yield faster("The Robot's 14 actions, rotation", rotation, peer, "Bake Action", 1)
    for into in ("ANGLES", "ROTATION"):
        few, many = (trial(partial(robot, n), partial(_bake_all, into=into)) for n in (5, 50))
        yield from growth(f"Ten times the actions, {into.lower()}", few, many)


def _chain(count: int) -> Shot:
    bpy.ops.wm.read_homefile(use_empty=True)
    _, *bones = scenes.rig(*(f"Bone {number}" for number in range(count)), connected=True)
    return bones, range(1, 101)


def _write_frames(bones: list, frames: range) -> None:
    angles = np.sin(np.add.outer(range(len(bones)), frames) / 20)[..., None] * (0.5, 0.3, 0.2)
    api.write_frames(bones, frames, angles)


def chains() -> Iterator[str]:
    short, long = (trial(partial(_chain, count), _write_frames) for count in (25, 250))
    yield from growth("write_frames on ten times the bones", short, long)


def _converted_keys(seed: int) -> int:
    bpy.ops.wm.read_homefile(use_empty=True)
    poses = np.random.default_rng(seed).uniform(-0.9, 0.9, (11, 3))
    by_frame = dict(zip(range(1, 242, 24), poses, strict=True))
    obj = scenes.key(scenes.add(), "rotation_euler", by_frame, "BEZIER")
    return api.convert_rotation_mode(obj, "ZXY").keys


def keys() -> Iterator[str]:
    counts = [_converted_keys(seed) for seed in range(20)]
    detail = f"the most of 20 sets of poses; the least is {min(counts)}"
    yield row("33 keys from XYZ to ZXY", max(counts), " keys", most=150, detail=detail)
    if not ACROBAT.exists():
        return
    for into in ("ANGLES", "ROTATION"):
        for interpolation in ("LINEAR", "BEZIER"):
            options = {"into": into, "interpolation": interpolation}
            left = [api.bake(*acrobat(), **options, tolerance=radians(d)).keys for d in (0.1, 0.5)]
            text = "  {}, {} {} keys: {:,} at 0.1 deg, {:,} at 0.5 deg"
            yield text.format(ACROBAT.name, interpolation.lower(), into.lower(), *left)
