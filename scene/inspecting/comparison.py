"""The graph of a motion just after a tool has changed it, with the old curves behind."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import bpy

from ...core.drawing.graph import Graph
from ...core.errors import HabError
from ...core.frames import frame_range
from ...core.gimbal import DEFAULT_MARGIN
from ...core.jobs import finish
from ...core.rotations import Array
from ..outcome import Outcome
from ..sampling import takes_for
from ..targets import Target, active_target, current_scene, default_range
from ..view import panel_view
from . import last_scan
from .playing import play
from .shot_scan import Scanner


class Comparison(NamedTuple):
    operator: str
    """The `bl_idname` of the tool, as an operator instance has it."""
    title: str
    graph: Graph
    angle_labels: tuple[str, str, str]


_comparison: Comparison | None = None


@contextmanager
def compared(operator: str, targets: list[Target], frames: Array | None) -> Iterator[None]:
    """Measure the active one of the targets before and after an operator's edit."""
    global _comparison
    active, _comparison = active_target(bpy.context), None
    target = active if active and active in targets else targets[0]
    before = _graph_of(target, frames)
    yield
    if before and (after := _graph_of(target, frames)):
        labels = panel_view(current_scene()).rules.angle_labels
        _comparison = Comparison(operator, target.name, replace(after, old=before.curves), labels)
        last_scan.tell_listeners()


def last_comparison() -> Comparison | None:
    return _comparison


def forget() -> None:
    global _comparison
    _comparison = None


def _graph_of(target: Target, frames: Array | None) -> Graph | None:
    with suppress(HabError):  # The tool itself says what is wrong.
        scanner = Scanner(panel_view(current_scene()), DEFAULT_MARGIN, Outcome())
        played = frame_range(*default_range()) if frames is None else frames
        finish(play(takes_for([target], played, None), [scanner], Outcome()))
        return scanner.scans[target][""].graph
    return None
