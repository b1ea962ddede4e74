"""Runs in the real window: time our drawing code while the aircraft flies."""

import importlib
import time
from collections import Counter
from collections.abc import Callable
from statistics import median

import bpy

import aircraft

PACKAGE = "bl_ext.user_default.heading_attitude_bank"
overlay = importlib.import_module(f"{PACKAGE}.panels.overlay")
display = importlib.import_module(f"{PACKAGE}.scene.display")
plane = aircraft.build()
aircraft.fly(plane)
# For each frame shown, the seconds spent by each part.
spent: list[Counter[str]] = []
running: list[str] = []


def timed(part: str, function: Callable[..., object], *arguments: object) -> object:
    """Count the time to one part, even where a timed function calls another."""
    running.append(part)
    before = time.perf_counter()
    try:
        return function(*arguments)
    finally:
        running.pop()
        if spent and not running:
            spent[-1][part] += time.perf_counter() - before


def start() -> None:
    for panel in bpy.types.Panel.__subclasses__():
        if panel.__name__.startswith("HAB_"):
            panel.draw = (lambda draw: lambda s, c: timed("the panel", draw, s, c))(panel.draw)
    # Blender reads the three fields again after `draw` has returned.
    reading, drawing = display.display_of, overlay.draw
    display.display_of = lambda context: timed("the panel", reading, context)
    overlay.draw = lambda: timed("both overlays", drawing)
    scene = bpy.context.scene
    scene.hab.show_indicator = scene.hab.show_axes = True

    def next_frame() -> float:
        scene.frame_set(scene.frame_current % aircraft.LAST_FRAME + 1)
        spent.append(Counter())
        return 0.0

    bpy.app.timers.register(next_frame)


def medians() -> dict[str, float]:
    parts = ("the panel", "both overlays")
    return {part: 1000 * median(frame[part] for frame in spent if frame[part]) for part in parts}
