"""What the panel and the overlays show for the active target, and typing into its fields."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import pi
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Scene
from mathutils import Matrix

from ...core.angles import SINGLE_POLE_WIDTH, Angles
from ...core.angles import Matrix as Rows
from ...core.axes import body_axes
from ...core.continuity import wrapped
from ...core.errors import HabError
from ...core.gimbal import DEFAULT_MARGIN
from ...core.rotations import angle_between
from .. import steering
from ..animation import view_of_fields
from ..baking import MOST_SHEAR
from ..sampling import CurrentFrame, angles_of, local_matrices, seen_matrices
from ..targets import Target, active_target, check_evaluated, is_bone, owner_of
from ..view import View, panel_view, stored_axes

SHORT_NOTES = {
    "Near gimbal lock": "Near lock",
    "At gimbal lock": "At lock",
    "Mirrored by negative scale": "Mirrored",
    "Sheared by uneven scale": "Sheared",
}


class Display(NamedTuple):
    view: View
    angles: Angles
    rotation: Rows  # The 3x3 that the formula is applied to.
    position: Sequence[float]  # In the world.
    nose_and_top: Sequence[Sequence[float]]  # Likewise.
    notes: tuple[str, ...]  # Keys of `SHORT_NOTES`, then why typed angles were not reached.


@dataclass(frozen=True)
class _Typed:
    """The last angles typed. They stay on show while they are true, so a drag can pass 90°."""

    convention: str
    angles: Angles
    reached: Rows
    complaint: str


_typed: dict[tuple[int, str], _Typed] = {}
# One redraw asks several times over: for each field, each sub-panel and each overlay.
_latest: tuple[object, Display] | None = None


def display_of(context: Any) -> tuple[Target, Display]:
    """Raises a `HabError` that says why, where there is nothing to show."""
    target = active_target(context)
    if target is None:
        is_posing = context.mode == "POSE"
        raise HabError(f"No active {'bone' if is_posing else 'object'}; select one")
    return target, display_for(target, context.scene)


def display_for(target: Target, scene: Scene) -> Display:
    global _latest
    view = view_of_fields(target, panel_view(scene))
    key = (
        (view.convention, view.space, view.inverse, view.nose, view.top, view.reference_axes),
        [_state(t) for t in (target, *view.references)],
    )
    if _latest is None or _latest[0] != key:
        _latest = key, _measured(target, view)
    # The kept view's reference may not have outlived an undo, or Edit Mode.
    return _latest[1]._replace(view=view)


def type_angle(context: Any, targets: list[Target], index: int, value: float) -> None:
    """Set one angle of each target and keep the other two."""
    global _latest
    context.view_layer.update()
    aims = {}
    for target in targets:
        with suppress(HabError):  # The panel shows the reason in place of the fields.
            shown = display_for(target, context.scene)
            angles = shown.angles._replace(**{Angles._fields[index]: value})
            aims[target] = steering.Aim(angles, shown.view)
    try:
        complaints = steering.turn(aims).warnings if aims else []
    except HabError as error:
        complaints = [str(error)]
    for target, aim in aims.items():
        reached = display_for(target, context.scene).rotation
        complaint = ". ".join(complaints[:1])
        _typed[_identity(target)] = _Typed(aim.view.convention, aim.angles, reached, complaint)
    _latest = None


def forget() -> None:
    global _latest
    _typed.clear()
    _latest = None


def _identity(target: Target) -> tuple[int, str]:
    return owner_of(target).session_uid, target.name if is_bone(target) else ""


def _state(target: Any) -> object:
    """All that a reading depends on, got as cheaply as can be."""
    check_evaluated(target)
    if is_bone(target):
        rest = target.bone
        parent = target.parent and target.parent.matrix.copy()
        local = rest.use_inherit_rotation, rest.inherit_scale, rest.matrix.copy(), parent
        placed = target.matrix.copy(), local
    else:
        placed = target.matrix_local.copy(), target.matrix_parent_inverse.copy()
    return _identity(target), stored_axes(target), owner_of(target).matrix_world.copy(), placed


def _measured(target: Any, view: View) -> Display:
    """The common case stays out of numpy, whose first calls in a redraw cost more than the rest."""
    world = owner_of(target).matrix_world
    world = world @ target.matrix if is_bone(target) else world
    own = world.to_3x3()
    body = own @ Matrix(body_axes(*view.axes_of(target)).tolist())
    if view.space == "WORLD" and not view.relative_to:
        seen = [row[:] for row in Matrix(view.rules.world_frame.T.tolist()) @ body]
    else:
        now = CurrentFrame([], update=False)
        seen = seen_matrices(now, target, view)[0].tolist()
        if view.space == "LOCAL":
            own = Matrix(local_matrices(now, target)[0, :3, :3].tolist())
    angles = angles_of(seen, target, view)
    rotation, notes = view.rules.rotation(angles), _notes(angles, own)
    typed = _typed.get(_identity(target))
    if typed and typed.convention == view.convention and _is_same(typed.reached, rotation):
        if typed.complaint:
            notes.append(typed.complaint)
        if _is_same(view.rules.rotation(typed.angles), rotation):
            site = wrapped(view.rules.to_site(typed.angles))
            site[site <= SINGLE_POLE_WIDTH - pi] = pi
            angles = view.rules.shown(Angles(*site.tolist()))
    nose_and_top = body.col[0][:], body.col[1][:]
    return Display(view, angles, rotation, world.translation[:], nose_and_top, tuple(notes))


def _is_same(a: Rows, b: Rows) -> bool:
    return bool(angle_between(np.array(a), np.array(b)) < steering.SAME_POSE)


def _notes(angles: Angles, own: Matrix) -> list[str]:
    notes = []
    to_pole = pi / 2 - abs(angles.attitude)
    if to_pole <= DEFAULT_MARGIN:
        notes.append("Near gimbal lock" if to_pole else "At gimbal lock")
    x, y, z = (column.normalized() for column in own.col)
    if x.cross(y).dot(z) < 0:
        notes.append("Mirrored by negative scale")
    if max(abs(x.dot(y)), abs(y.dot(z)), abs(z.dot(x))) > MOST_SHEAR:
        notes.append("Sheared by uneven scale")
    return notes
