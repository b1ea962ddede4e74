"""Runs inside the real Blender: executes the code that `window.py` leaves in a folder."""

import json
import os
import sys
import traceback
from pathlib import Path

import bpy

FOLDER = Path(os.environ["HAB_WINDOW_FOLDER"])
sys.path.append(str(Path(__file__).parent))


def viewport() -> bpy.types.Area:
    screen = bpy.context.window_manager.windows[0].screen
    return next(area for area in screen.areas if area.type == "VIEW_3D")


def region(kind: str) -> bpy.types.Region:
    return next(region for region in viewport().regions if region.type == kind)


def inside(kind: str = "WINDOW") -> object:
    window = bpy.context.window_manager.windows[0]
    return bpy.context.temp_override(window=window, area=viewport(), region=region(kind))


def hovered() -> str:
    """The property or the operator call of the sidebar's button under the mouse."""
    with inside("UI"):
        if bpy.context.property:
            return bpy.context.property[1]
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
        return bpy.context.window_manager.clipboard


def drawn_panels() -> list[str]:
    """Our panels whose contents the sidebar draws: the open ones."""
    drawn: list[str] = []
    panels = [p for p in bpy.types.Panel.__subclasses__() if p.__name__.startswith("HAB_")]

    def noting(draw: object) -> object:
        def draw_and_note(panel: bpy.types.Panel, context: bpy.types.Context) -> None:
            drawn.append(type(panel).__name__)
            draw(panel, context)

        return draw_and_note

    originals = {panel: panel.draw for panel in panels}
    for panel, draw in originals.items():
        panel.draw = noting(draw)
    with inside("UI"):
        bpy.ops.wm.redraw_timer(type="DRAW", iterations=1)
    for panel, draw in originals.items():
        panel.draw = draw
    return sorted(set(drawn))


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
