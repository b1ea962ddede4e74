"""The real Blender in a window under Xvfb, with the zip installed: click, type and look."""

import json
import os
import shutil
import signal
import subprocess
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import extension_zip

Point = tuple[int, int]
_PATIENCE = 90  # Seconds. Software rendering on a busy machine is slow.


def blender() -> str | None:
    return shutil.which(os.getenv("BLENDER") or "blender")


def missing_programs() -> list[str]:
    missing = [name for name in ("Xvfb", "xdotool", "import") if not shutil.which(name)]
    return missing + ([] if blender() else ["blender (or $BLENDER)"])


def scratch_blender(folder: Path) -> dict[str, str]:
    """Return the environment of a Blender with the zip installed and no settings of the user's."""
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(folder / "resources")}
    environment.pop("WAYLAND_DISPLAY", None)
    (folder / "resources").mkdir()
    install = ["extension", "install-file", "-r", "user_default", "-e", extension_zip.build(folder)]
    no_splash = "import bpy; bpy.context.preferences.view.show_splash = False"
    no_splash += "; bpy.ops.wm.save_userpref()"
    for arguments in (["-b", "--python-expr", no_splash], ["-c", *install]):
        subprocess.run([blender(), *arguments], env=environment, check=True, capture_output=True)
    return environment


@contextmanager
def opened(folder: Path, width: int, height: int) -> Iterator["Window"]:
    """Start Blender in a window of this size, and stop it afterwards."""
    environment = scratch_blender(folder) | {"HAB_WINDOW_FOLDER": str(folder)}
    with ExitStack() as stack:
        log = stack.enter_context((folder / "console.txt").open("w"))

        def start(*command: object, **options: Any) -> subprocess.Popen[bytes]:
            words = list(map(str, command))
            process = subprocess.Popen(words, stderr=log, start_new_session=True, **options)
            stack.enter_context(process)
            stack.callback(_stop, process)
            return process

        screen = ("-screen", 0, f"{width}x{height}x24", "-nolisten", "tcp")
        server = start("Xvfb", "-displayfd", 1, *screen, stdout=subprocess.PIPE)
        environment |= {"DISPLAY": f":{int(server.stdout.readline())}", "PYTHONUNBUFFERED": "1"}
        agent = Path(__file__).with_name("window_agent.py")
        for script in (agent, agent.with_name("aircraft.py")):
            shutil.copy(script, folder)  # A sandboxed Blender may not see the checkout.
        geometry = ("--window-geometry", 0, 0, width, height)
        process = start(
            blender(), *geometry, "--python", folder / agent.name, env=environment, stdout=log
        )
        yield Window(folder, environment, process, height)


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGTERM)


class Window:
    """Controls the running Blender. Points are in its pixels, from the bottom left."""

    def __init__(
        self, folder: Path, environment: dict[str, str], process: Any, height: int
    ) -> None:
        self.folder, self._environment = folder, environment
        self._process, self._height = process, height

    @property
    def console(self) -> str:
        return (self.folder / "console.txt").read_text("utf-8", "replace")

    def run(self, code: str) -> Any:
        """Run statements in Blender, which may use the names of `window_agent.py`."""
        draft, reply = self.folder / "request.draft", self.folder / "reply.json"
        draft.write_text(textwrap.dedent(code), "utf-8")
        draft.replace(self.folder / "request.py")
        self.wait_for(reply.exists)
        answer = json.loads(reply.read_text("utf-8"))
        reply.unlink()
        if "error" in answer:
            raise RuntimeError(answer["error"])
        return answer["result"]

    def ask(self, expression: str) -> Any:
        return self.run(f"result = {expression}")

    def wait_for(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            if time.monotonic() > deadline or self._process.poll() is not None:
                raise RuntimeError(f"Blender did not get there. Its console:\n{self.console}")
            time.sleep(0.01)

    def settle(self) -> None:
        """Wait for a few turns of Blender's loop, which handles events and then draws."""
        for _ in range(3):
            self.run("")

    def send(self, *words: object) -> None:
        subprocess.run(["xdotool", *map(str, words)], env=self._environment, check=True)
        self.settle()

    def move(self, point: Point) -> None:
        self.send("mousemove", point[0], self._height - 1 - point[1])

    def click(self, point: Point) -> None:
        self.move((point[0] + 1, point[1]))  # A button only wakes when the mouse moves.
        self.move(point)
        self.send("click", 1)

    def box(self, kind: str) -> tuple[int, int, int, int]:
        """Return the left, bottom, right and top of a region of the viewport."""
        x, y, width, height = self.run(
            f"r = region({kind!r}); result = r.x, r.y, r.width, r.height"
        )
        return x, y, x + width, y + height

    def show_tab(self) -> None:
        self.run("viewport().spaces.active.show_region_ui = True")
        self.wait_for(lambda: self.ask("region('UI').active_panel_category") != "UNSUPPORTED")
        self.run("region('UI').active_panel_category = 'Orientation'; viewport().tag_redraw()")
        self.settle()

    def find(self, button: str, across: float = 0.6, below: int | None = None) -> Point:
        """Move down the sidebar, or from a height, until this text is in what the mouse is over."""
        left, bottom, right, top = self.box("UI")
        for y in range(below or top - 30, bottom, -14):
            point = (round(left + across * (right - left)), y)
            self.move(point)
            if button in self.ask("hovered()"):
                return point
        raise RuntimeError(f"The sidebar has no {button}")

    def open_panels(self) -> list[str]:
        self.run("note_drawing()")
        self.settle()
        return self.ask("sorted(DRAWN)")

    def text_of(self, panel: str) -> str:
        """Return all that a panel of ours shows, as one line."""
        self.open_panels()
        return " ".join(self.ask(f"DRAWN[{panel!r}]"))

    def open_panel(self, name: str) -> None:
        """Click down the sidebar's margin until this panel is open, and no other has changed."""
        left, bottom, _, top = self.box("UI")
        shown = self.open_panels()
        for y in range(top - 200, bottom, -18) if name not in shown else ():
            self.click((left + 14, y))
            if name in (now := self.open_panels()):
                return
            if now != shown:
                time.sleep(0.4)  # Or it would count as a double click.
                self.click((left + 14, y))

    def open_every_panel(self) -> list[str]:
        """Click along the sidebar's margin, where only the headers answer."""
        overlap = "bpy.context.preferences.system.use_region_overlap"
        self.run(f"{overlap} = False")  # Or a click below the panels would deselect.
        self.settle()
        left, bottom, _, top = self.box("UI")
        scale = self.ask("bpy.context.preferences.system.ui_scale")
        shown = self.open_panels()
        heights = range(top - round(200 * scale), bottom, -round(18 * scale))
        # Upward, no header is pushed off the screen; downward then reaches the nested ones.
        for y in (*heights[24::-1], *heights):
            point = (left + round(14 * scale), y)
            self.click(point)
            if not set(shown) <= set(self.open_panels()):
                time.sleep(0.4)  # Or it would count as a double click.
                self.click(point)
            shown = self.open_panels()
        self.run(f"{overlap} = True")
        return shown

    def pixels(self) -> np.ndarray:
        """Return the screen as RGB, indexed by [y, x]."""
        self.settle()
        command = ["import", "-window", "root", "-depth", "8", "rgb:-"]
        data = subprocess.run(
            command, env=self._environment, check=True, capture_output=True
        ).stdout
        return np.frombuffer(data, np.uint8).reshape(self._height, -1, 3)[::-1].astype(int)

    def save_picture(self, path: Path, box: tuple[int, int, int, int] | None = None) -> None:
        self.settle()
        crop = []
        if box:
            left, bottom, right, top = box
            crop = [
                "-crop",
                f"{right - left}x{top - bottom}+{left}+{self._height - top}",
                "+repage",
            ]
        command = ["import", "-window", "root", *crop, "-strip", path]
        subprocess.run(command, env=self._environment, check=True)
