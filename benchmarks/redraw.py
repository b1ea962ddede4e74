"""The time that our drawing code adds to a redraw of the real window."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import window
from measuring import row


def redraw() -> Iterator[str]:
    def medians(program: window.Window) -> dict[str, float]:
        program.run("spent.clear()")
        for count in range(20, 101, 20):  # In steps, as a busy machine would pass one deadline.
            program.wait_for(partial(program.ask, f"len(spent) > {count}"))
        return program.ask("medians()")

    if missing := window.missing_programs():
        yield f"Skipped the redraw, which needs {', '.join(missing)}"
        return
    os.environ["LP_NUM_THREADS"] = "0"  # Or the software renderer's threads slow ours.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        window.opened(Path(folder), 1200, 1400) as program,
    ):
        program.run(Path(__file__).with_name("redraw_in_window.py").read_text("utf-8"))
        program.show_tab()
        program.run("start()")
        whole = medians(program)
        yield row("One redraw of the panel", whole["the panel"], " ms", most=1)
        program.run("skip_rasterising()")
        detail = f"{whole['the overlays']:.2f} ms with the software renderer's draw calls"
        yield row(
            "One redraw of both overlays",
            medians(program)["the overlays"],
            " ms",
            most=1,
            detail=detail,
        )
        program.run("is_flying = False")
        program.open_every_panel()
        program.run("is_flying = True")
        yield row(
            "One redraw with every sub-panel open", medians(program)["the panel"], " ms", most=1
        )
        scans = []
        for count in (250, 100_000):
            program.run(f"scan_log({count})")
            scans.append(medians(program))
        for part, name in (("the overlays", "graph and trail"), ("the panel", "panel")):
            short, long = (scan[part] for scan in scans)
            work, detail = f"The {name} of 100,000 frames", f"{long:.2f} ms, {short:.2f} ms"
            yield row(work, long / short, "x 250 frames", most=2, detail=detail)
