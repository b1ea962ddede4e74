"""Runs in the real window: time our drawing code while the aircraft flies."""

import importlib
import time
from collections import Counter
from collections.abc import Callable
from statistics import median
from types import SimpleNamespace

import blf
import bpy
import gpu
import numpy as np

import aircraft

PACKAGE = "bl_ext.user_default.heading_attitude_bank"
overlay = importlib.import_module(f"{PACKAGE}.panels.overlay")
painting = importlib.import_module(f"{PACKAGE}.panels.painting")
display = importlib.import_module(f"{PACKAGE}.scene.inspecting.display")
plane = aircraft.build()
aircraft.fly(plane)
# For each frame shown, the seconds spent by each part.
spent: list[Counter[str]] = []
running: list[str] = []
is_flying = True


def timed(part: str, function: Callable[..., object], *arguments: object) -> object:
    """Call the function, and add this thread's processor time to the part's."""
    running.append(part)
    before = time.thread_time()
    try:
        return function(*arguments)
    finally:
        taken = time.thread_time() - before
        running.pop()
        if spent:
            spent[-1][part] += taken
            if running:  # Count it once.
                spent[-1][running[-1]] -= taken


def start() -> None:
    for panel in bpy.types.Panel.__subclasses__():
        if panel.__name__.startswith("HAB_"):
            panel.draw = (lambda draw: lambda s, c: timed("the panel", draw, s, c))(panel.draw)
    # Blender reads the three fields again after `draw` has returned.
    reading, drawing = display.angles_for, overlay.draw
    display.angles_for = lambda *shown: timed("the panel", reading, *shown)
    overlay.draw = lambda: timed("the overlays", drawing)
    scene = bpy.context.scene
    scene.hab.show_indicator = scene.hab.show_axes = True

    def next_frame() -> float:
        if is_flying:
            scene.frame_set(scene.frame_current % aircraft.LAST_FRAME + 1)
            spent.append(Counter())
        return 0.01

    bpy.app.timers.register(next_frame)


def scan_log(count: int) -> None:
    """Scan a wobbling flight of this many frames, and show only its graph and trail."""
    scene, frames = bpy.context.scene, np.arange(1.0, count + 1)
    scene.hab.show_indicator = scene.hab.show_axes = False
    scene.frame_end, plane.rotation_mode = count, "XYZ"
    plane.animation_data_clear()
    for path in ("location", "rotation_euler"):
        plane.keyframe_insert(path, frame=1)
    action = plane.animation_data.action
    curves = (
        action.layers[0].strips[0].channelbags[0] if bpy.app.version >= (4, 4) else action
    ).fcurves
    for number, curve in enumerate(curves, start=1):
        size = 6 if curve.data_path == "location" else 1.5
        values = size * np.sin(number * 4 * frames / count) + 0.05 * np.sin(frames / number)
        curve.keyframe_points.add(count - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.update()
    with inside():  # noqa: F821 (it is window_agent.py's)
        bpy.ops.hab.scan()


def skip_rasterising() -> None:
    """Take out the two calls that put pixels on screen, as under Xvfb the processor does that."""

    def replacing(module: object, **names: object) -> SimpleNamespace:
        return SimpleNamespace(**vars(module) | names)

    painting.release()
    idle = SimpleNamespace(draw=id)
    types = replacing(
        gpu.types, GPUBatch=lambda **arguments: gpu.types.GPUBatch(**arguments) and idle
    )
    painting.gpu, painting.blf = replacing(gpu, types=types), replacing(blf, draw=slice)


def medians() -> dict[str, float]:
    """Return the milliseconds that each part takes in a typical redraw."""
    parts = dict.fromkeys(part for frame in spent for part in frame)
    return {part: 1000 * median(frame[part] for frame in spent if frame[part]) for part in parts}
