"""Runs inside the real Blender: executes the code that `window.py` leaves in a folder."""

import json
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

import bpy

FOLDER = Path(os.environ["HAB_WINDOW_FOLDER"])
DRAWN: dict[str, list[str]] = {}
sys.path.append(str(Path(__file__).parent))


def viewport() -> bpy.types.Area:
    screen = bpy.context.window_manager.windows[0].screen
    return next(area for area in screen.areas if area.type == "VIEW_3D")


def region(kind: str) -> bpy.types.Region:
    return next(region for region in viewport().regions if region.type == kind)


def inside(kind: str = "WINDOW") -> object:
    """Return a context in which operators run as from this region of the viewport."""
    window = bpy.context.window_manager.windows[0]
    return bpy.context.temp_override(window=window, area=viewport(), region=region(kind))


def hovered() -> str:
    """Return the property or the operator call of the sidebar's button under the mouse."""
    with inside("UI"):
        if bpy.context.property:
            return bpy.context.property[1]
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
        return bpy.context.window_manager.clipboard


def is_busy() -> bool:
    return bool(bpy.context.window_manager.windows[0].modal_operators)


def texts_in(items: list[dict]) -> Iterator[str]:
    for item in items:
        yield from filter(None, [item.get("draw_string")])
        yield from texts_in(item.get("items", []))


def note_drawing() -> None:
    """From the next redraw, DRAWN holds the texts in each of our open panels, by its name."""

    def noting(draw: object) -> object:
        def draw_and_note(panel: bpy.types.Panel, context: bpy.types.Context) -> None:
            draw(panel, context)
            DRAWN[type(panel).__name__] = list(texts_in(panel.layout.introspect()))

        return draw_and_note

    for panel in bpy.types.Panel.__subclasses__():
        if panel.__name__.startswith("HAB_") and panel.draw.__name__ != "draw_and_note":
            panel.draw = noting(panel.draw)
    DRAWN.clear()
    region("UI").tag_redraw()


def serve() -> float:
    request = FOLDER / "request.py"
    if request.exists():
        code = request.read_text("utf-8")
        request.unlink()
        try:
            exec(code, NAMES)
            reply = json.dumps({"result": NAMES.pop("result", None)}, default=list)
        except Exception:
            reply = json.dumps({"error": traceback.format_exc()})
        (FOLDER / "draft").write_text(reply, "utf-8")
        (FOLDER / "draft").replace(FOLDER / "reply.json")
    return 0.01


NAMES = dict(globals())
bpy.app.timers.register(serve, persistent=True)
