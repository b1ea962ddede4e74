"""Both bakes against Bake Action, on objects and on motion capture."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import bpy
import numpy as np
from heading_attitude_bank import api

import checkout
import scenes
from measuring import Trial, faster, growth, row, seconds

ACROBAT = checkout.SHARED_DATA / "scenes" / "cmu_85_02.bvh"
Shot = tuple[list, range]


def trackers(count: int = 100, frames: int = 1000, *, beside_a_wave: bool = False) -> Shot:
    """Empties that each track one moving goal."""
    bpy.ops.wm.read_homefile(use_empty=True)
    if beside_a_wave:
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=299, y_subdivisions=299)
        bpy.context.object.modifiers.new("Wave", "WAVE")
    random = np.random.default_rng(0)
    path = {frame: random.uniform(-9, 9, 3) for frame in range(1, frames + 50, 50)}
    goal = scenes.key(scenes.add("Goal"), "location", path, "BEZIER")
    targets = [scenes.add(f"Tracker {n}", location=random.uniform(-5, 5, 3)) for n in range(count)]
    for target in targets:
        scenes.constrain(target, "TRACK_TO", target=goal)
    return targets, range(1, frames + 1)


def acrobat() -> Shot:
    bpy.ops.wm.read_homefile(use_empty=True)
    frames = scenes.load(ACROBAT)
    return scenes.everything()[1:], frames


def trial(shot: Callable[[], Shot], work: Callable[[list, range], object]) -> Trial:
    def set_up() -> Callable[[], object]:
        targets, frames = shot()
        scenes.select(*targets)
        bpy.context.view_layer.update()
        return partial(work, targets, frames)

    return set_up


def bake_action(
    _targets: list, frames: range, channels: Iterable[str] = ("ROTATION",), **more: bool
) -> None:
    bpy.ops.nla.bake(
        frame_start=frames[0],
        frame_end=frames[-1],
        visual_keying=True,
        bake_types={"POSE" if bpy.context.mode == "POSE" else "OBJECT"},
        channel_types=set(channels),
        **more,
    )


def play(_targets: list, frames: range) -> None:
    scene = bpy.context.scene
    for frame in frames:
        scene.frame_set(frame)


def with_a_handler(shot: Callable[[], Shot]) -> Shot:
    """The shot, and a frame-change handler that does nothing. The next file drops it."""
    targets, frames = shot()
    bpy.app.handlers.frame_change_post.append(lambda *_: None)
    return targets, frames


def against_bake_action(
    name: str, shot: Callable[[], Shot], for_angles: float, for_rotation: float, **options: bool
) -> Iterator[str]:
    works = [partial(api.bake, into=into, **options) for into in ("ANGLES", "ROTATION")]
    angles, rotation, peer = seconds(*(trial(shot, work) for work in (*works, bake_action)))
    yield faster(f"{name}, angles", angles, peer, "Bake Action", for_angles)
    yield faster(f"{name}, rotation", rotation, peer, "Bake Action", for_rotation)


def objects() -> Iterator[str]:
    return against_bake_action("100 objects x 1,000 frames", trackers, 3, 2.5)


def bones() -> Iterator[str]:
    if not ACROBAT.exists():
        yield f"Skipped the bones: {ACROBAT.name} is not in ../shared/data"
        return
    yield from against_bake_action(ACROBAT.name, acrobat, 4, 2.5)


def wave() -> Iterator[str]:
    shot = partial(trackers, 10, beside_a_wave=True)
    return against_bake_action("10 objects beside a heavy mesh", shot, 25, 25)


def handlers() -> Iterator[str]:
    few, heavy = (
        partial(with_a_handler, shot)
        for shot in (trackers, partial(trackers, 10, beside_a_wave=True))
    )
    yield from against_bake_action("100 objects, a handler", few, 2, 0.6)
    yield from against_bake_action(
        "100 objects, run_handlers=False", few, 3, 2.5, run_handlers=False
    )
    yield from against_bake_action("Heavy mesh, a handler", heavy, 0, 0)
    yield from against_bake_action(
        "Heavy mesh, run_handlers=False", heavy, 25, 25, run_handlers=False
    )


def scaling() -> Iterator[str]:
    sizes = ((50, 1000), (50, 10_000), (500, 1000))
    few, many = seconds(*(trial(partial(trackers, *size), play) for size in sizes[::2]), rounds=5)
    yield row("Ten times the targets, Blender's playback", many / few, "x the time")
    for into in ("ANGLES", "ROTATION"):
        small, longer, wider = (
            trial(partial(trackers, *size), partial(api.bake, into=into)) for size in sizes
        )
        yield from growth(f"Ten times the frames, {into.lower()}", small, longer)
        yield from growth(
            f"Ten times the targets, {into.lower()}", small, wider, round(1.2 * many / few)
        )
