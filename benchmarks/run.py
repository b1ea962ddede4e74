"""Speed and memory as ratios to their peers. Name some benchmarks to run only those."""

import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path += [str(ROOT / "tests" / "support"), str(ROOT / "tools")]
SCRATCH = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["BLENDER_USER_RESOURCES"] = SCRATCH.name

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

import checkout
from measuring import faster, seconds

checkout.import_package()

from heading_attitude_bank import core
from heading_attitude_bank.cli.program import _blender_output_hidden

from bakes import bones, handlers, objects, scaling, wave
from checks import checks
from links import links
from logs import logs
from redraw import redraw
from repairs import repairs
from rigs import actions, chains, keys, rigify


def matrices() -> Iterator[str]:
    many = Rotation.random(1_000_000, random_state=0).as_matrix()
    ours, peer = seconds(
        lambda: partial(core.angles_from_matrices, many),
        lambda: lambda: Rotation.from_matrix(many).as_euler("YZX"),
    )
    yield faster("A million matrices", ours, peer, "SciPy", 5)


BENCHMARKS = {
    b.__name__: b
    for b in (
        *(objects, bones, wave, handlers, rigify, actions, chains, keys),
        *(checks, matrices, scaling, links, logs, repairs, redraw),
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(
            f"There is no benchmark {', '.join(unknown)}; choose among {', '.join(BENCHMARKS)}"
        )
    print(f"Blender {bpy.app.version_string}, numpy {np.__version__}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or BENCHMARKS:
        with _blender_output_hidden():
            rows = list(BENCHMARKS[name]())
        print(*rows, sep="\n", flush=True)
