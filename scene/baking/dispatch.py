"""One entry point for both kinds of bake, for the API and the operator."""

from collections.abc import Iterable

from ...core.jobs import Job
from ..outcome import Outcome
from ..targets import Targets
from ..view import View
from .angles.bake import bake_angles
from .options import BakeOptions
from .rotation.bake import bake_rotation


def bake(
    targets: Targets, frames: Iterable[float] | None, view: View, options: BakeOptions
) -> Job[Outcome]:
    """Bake the targets' angles or their rotation; with `frames` None, each action's own range."""
    if options.into == "ROTATION":
        return bake_rotation(targets, frames, options)
    return bake_angles(targets, frames, view, options)
