"""Set Front: take each target's nose and top from the way that it stands at rest."""

import numpy as np
from bpy.types import PoseBone

from ...core.axes import AXES, Axis, are_parallel, axis_text, checked_axis, top_for
from ...core.errors import HabError, check_choice, counted
from ...core.rotations import inverted
from ..animation import link_of
from ..outcome import Outcome
from ..sampling import CurrentFrame
from ..targets import (
    Target,
    Targets,
    check_editable,
    check_posed,
    described,
    distinct_targets,
    owner_of,
    quoted,
    settings_of,
    with_bones,
)
from ..view import axis_fields


def set_front(targets: Targets, front: str, up: str = "Z") -> Outcome:
    """Store the nose and top that point along these world axes at rest. An armature brings its
    bones.
    """
    check_choice("front", front, AXES)
    up = top_for(front, check_choice("up", up, AXES))
    given = distinct_targets(targets)
    bones = [bone for target in given for bone in with_bones(target)[1:]]
    now = CurrentFrame(given)
    settings = {target: _axes_at_rest(now, target, front, up) for target in (*given, *bones)}
    for target, (nose, top) in settings.items():
        for name, value in (axis_fields("nose", nose) | axis_fields("top", top)).items():
            setattr(settings_of(target), name, value)
    whom = described(given) + (f" and {counted(len(bones), 'bone')}" if bones else "")
    outcome = Outcome(f"Set the front of {whom} to {axis_text(front)}")
    if up != "Z":
        outcome.notes.append(f"{up} was taken for up")
    if linked := [target for target in settings if link_of(target) != "NONE"]:
        outcome.notes.append(f"The link of {described(linked)} keeps its front until it is updated")
    return outcome


def _axes_at_rest(now: CurrentFrame, target: Target, front: str, up: str) -> tuple[Axis, Axis]:
    check_editable(target)
    check_posed(target)
    at_rest = now(owner_of(target), "matrix_world")[0, :3, :3]
    if isinstance(target, PoseBone):
        at_rest = at_rest @ np.array(target.bone.matrix_local)[:3, :3]
    nose, top = (inverted(at_rest) @ AXES[axis] for axis in (front, up))
    if not np.isfinite(nose).all() or are_parallel(tuple(nose), tuple(top)):
        raise HabError(f"{quoted(target)} has zero scale; give it and its parents another scale")
    nose /= np.linalg.norm(nose)
    top -= nose * (nose @ top)
    return checked_axis("nose", nose), checked_axis("top", top / np.linalg.norm(top))
