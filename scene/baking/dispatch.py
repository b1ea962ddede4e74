"""One entry point for both kinds of bake, for the API, the operator and the command line."""

from collections.abc import Iterable

from ...core.errors import HabError, check_choice
from ...core.jobs import Job
from ..outcome import Outcome
from ..view import View
from .angles.bake import bake_angles
from .rotation.bake import bake_rotation
from .thinning import KeyStyle


def bake(
    targets: object,
    frames: Iterable[float] | None,
    view: View,
    into: str = "ANGLES",
    continuous: bool = True,
    tolerance: float = 0.0,
    rotation_mode: str | None = None,
    *,
    interpolation: str = "LINEAR",
    actions: object = None,
    step: float = 1.0,
) -> Job[Outcome]:
    """Return the job that bakes the targets' angles or their rotation, as `into` says.

    With `frames` None each action is baked over its own range, every `step` frames.
    """
    style = KeyStyle.checked(tolerance, interpolation)
    if check_choice("into", into, ("ANGLES", "ROTATION")) == "ROTATION":
        return bake_rotation(
            targets, frames, style=style, rotation_mode=rotation_mode, actions=actions, step=step
        )
    if rotation_mode is not None:
        raise HabError('rotation_mode is for a bake into rotation; add into="ROTATION", or drop it')
    return bake_angles(
        targets, frames, view, continuous=continuous, style=style, actions=actions, step=step
    )
