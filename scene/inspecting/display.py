"""What the panel and the overlays show for the active target, and typing into its fields."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import atan2, pi, radians, remainder, tau
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, FCurve, Scene
from mathutils import Matrix

from ...core.angles import SINGLE_POLE_WIDTH, Angles
from ...core.angles import Matrix as Rows
from ...core.axes import body_axes
from ...core.channels import rotation_property
from ...core.continuity import wrapped
from ...core.errors import HabError
from ...core.frames import KEY_SPACING
from ...core.gimbal import DEFAULT_MARGIN
from ...core.rotations import angle_between, cross, lengths
from .. import steering
from ..animation import (
    ANGLE_NAMES,
    angle_curves,
    find_curves,
    has_playing_strips,
    link_of,
    plays,
    view_of_fields,
)
from ..baking import MOST_SHEAR
from ..compat import present
from ..sampling import CurrentFrame, angles_of, local_matrices, seen_matrices
from ..targets import (
    Target,
    active_target,
    check_evaluated,
    current_frame,
    current_scene,
    is_bone,
    names_of,
    owner_of,
    view_layer,
)
from ..view import View, panel_view, stored_axes

# Angles closer than this, in radians, look the same in the panel.
_VISIBLE = radians(0.05)
# Each note on a reading, with the form that it takes beside others.
SHORT_NOTES = {
    "Near gimbal lock": "Near lock",
    "At gimbal lock": "At lock",
    "Mirrored by negative scale": "Mirrored",
    "Sheared by uneven scale": "Sheared",
}


class Display(NamedTuple):
    """All that the panel and the overlays show of one target on the current frame."""

    view: View
    angles: Angles
    """The reading of the pose, or the typed angles while they are true."""
    rotation: Rows
    """The 3x3 that the formula is applied to."""
    position: Sequence[float]
    nose_and_top: Sequence[Sequence[float]]
    """Two directions. They and the position are in the world."""
    notes: tuple[str, ...]
    """Keys of `SHORT_NOTES`, then why typed angles were not reached."""
    lost_turns: bool
    """Whether an angle was typed with whole turns, which a rotation cannot hold."""
    stored: Angles | None = None
    """The angle properties, where they are baked or drive the rotation."""
    is_driven: bool = False

    @property
    def field_angles(self) -> Angles:
        """The numbers in the panel's fields."""
        return self.stored if self.is_driven and self.stored else self.angles

    @property
    def other_angles(self) -> Angles | None:
        """The numbers that the fields leave out, if they differ by more than whole turns.

        These are the baked angles, or under a link the reading.
        """
        pairs = zip(self.stored or self.angles, self.angles, strict=True)
        if all(abs(remainder(a - b, tau)) < _VISIBLE for a, b in pairs):
            return None
        return self.angles if self.is_driven else self.stored


@dataclass(frozen=True)
class _Typed:
    """The last angles typed. They stay on show while they are true, so a drag can pass 90°."""

    convention: str
    angles: Angles
    reached: Rows
    complaint: str


_typed: dict[tuple[int, str], _Typed] = {}
# One redraw asks several times over: for each field, each sub-panel and each overlay.
_latest: dict[tuple[int, str], tuple[tuple[Any, ...], Display]] = {}


def display_of(context: Context) -> tuple[Target, Display]:
    """Return the active target and what to show of it, or raise a `HabError` that says why not."""
    target = active_target(context)
    if target is None:
        is_posing = context.mode == "POSE"
        raise HabError(f"No active {'bone' if is_posing else 'object'}; select one")
    return target, display_for(target, current_scene())


def display_for(target: Target, scene: Scene) -> Display:
    """Return what to show of any target, in the view of its fields."""
    view, link = view_of_fields(target, panel_view(scene)), link_of(target)
    stored, is_driven = _stored(target, link), link == "DRIVE"
    # The kept view's reference may not have outlived an undo, or Edit Mode.
    return _reading(target, view)._replace(view=view, stored=stored, is_driven=is_driven)


def angles_for(target: Target, scene: Scene) -> Angles:
    """Return only the angles of `display_for`, as Blender reads a field many times a redraw."""
    return _reading(target, view_of_fields(target, panel_view(scene))).angles


def _reading(target: Target, view: View) -> Display:
    key = (
        (view.convention, view.space, view.inverse, view.nose, view.top, view.reference_axes),
        [_state(t) for t in (target, *view.references)],
    )
    known = _latest.get(identity := _identity(target))
    if known is None or known[0] != key:
        known = _latest[identity] = key, _measured(target, view)
    return known[1]


def between_noses(a: Display, b: Display) -> float:
    """Return the angle between two targets' noses, in the world."""
    first, second = (np.array(shown.nose_and_top[0]) for shown in (a, b))
    return atan2(lengths(cross(first, second)), first @ second)


def key_state(target: Target) -> str:
    """Return whether the rotation is "KEYED" as it stands on this frame, "ANIMATED" or "STILL"."""
    prop = rotation_property(target.rotation_mode)
    values = getattr(target, prop)
    curves = [curve for curve in find_curves(target, prop, len(values)) if plays(curve)]
    if not curves:
        return "STILL"
    data = present(owner_of(target).animation_data)
    frame = data.nla_tweak_strip_time_to_scene(current_frame(), invert=True)
    is_as_keyed = all(abs(c.evaluate(frame) - values[c.array_index]) < 1e-5 for c in curves)
    return "KEYED" if is_as_keyed and any(_has_key(c, frame) for c in curves) else "ANIMATED"


def type_angle(targets: list[Target], index: int, value: float) -> None:
    """Set one angle of each target and keep the other two."""
    view_layer().update()
    aims = {}
    for target in targets:
        with suppress(HabError):  # The panel shows the reason in place of the fields.
            shown = display_for(target, current_scene())
            angles = shown.angles._replace(**{Angles._fields[index]: value})
            aims[target] = steering.Aim(angles, shown.view)
    try:
        complaints = steering.turn(aims).warnings if aims else []
    except HabError as error:
        complaints = [str(error)]
    for target, aim in aims.items():
        reached = display_for(target, current_scene()).rotation
        complaint = ". ".join(complaints[:1])
        _typed[_identity(target)] = _Typed(aim.view.convention, aim.angles, reached, complaint)
    _latest.clear()


def forget() -> None:
    _typed.clear()
    _latest.clear()


def _stored(target: Target, link: str) -> Angles | None:
    values = [target.get(name) for name in ANGLE_NAMES]
    if link == "FOLLOW" or not all(isinstance(value, float) for value in values):
        return None
    is_live = link == "DRIVE" or any(angle_curves(target)) or has_playing_strips(owner_of(target))
    return Angles(*values) if is_live else None


def _has_key(curve: FCurve, frame: float) -> bool:
    points: Any = curve.keyframe_points
    row = bisect_left(points, frame - KEY_SPACING, key=lambda point: point.co[0])
    return row < len(points) and points[row].co[0] < frame + KEY_SPACING


def _identity(target: Target) -> tuple[int, str]:
    return owner_of(target).session_uid, names_of(target)[1]


def _state(target: Target) -> tuple[Any, ...]:
    """Return all that a reading depends on, as cheaply as can be."""
    check_evaluated(target)
    if is_bone(target):
        rest = target.bone
        parent = target.parent and target.parent.matrix.copy()
        local = rest.use_inherit_rotation, rest.inherit_scale, rest.matrix.copy(), parent
        placed: tuple[Any, ...] = target.matrix.copy(), local
    else:
        placed = target.matrix_local.copy(), target.matrix_parent_inverse.copy()
    return _identity(target), stored_axes(target), owner_of(target).matrix_world.copy(), placed


def _measured(target: Target, view: View) -> Display:
    """Read the pose. The common case avoids numpy, whose first calls in a redraw are slow."""
    world = owner_of(target).matrix_world
    world = world @ target.matrix if is_bone(target) else world
    own = world.to_3x3()
    body = own @ Matrix(body_axes(*view.axes_of(target)).tolist())
    if view.space == "WORLD" and not view.relative_to:
        seen = [row[:] for row in (Matrix(view.rules.world_frame.T.tolist()) @ body).row]
    else:
        now = CurrentFrame([], update=False)
        seen = seen_matrices(now, target, view)[0].tolist()
        if view.space == "LOCAL":
            own = Matrix(local_matrices(now, target)[0, :3, :3].tolist())
    angles = angles_of(seen, target, view)
    rotation, notes = view.rules.rotation(angles), _notes(angles, own)
    typed, lost_turns = _typed.get(_identity(target)), False
    if typed and typed.convention == view.convention and _is_same(typed.reached, rotation):
        if typed.complaint:
            notes.append(typed.complaint)
        if _is_same(view.rules.rotation(typed.angles), rotation):
            site = wrapped(view.rules.to_site(typed.angles))
            site[site <= SINGLE_POLE_WIDTH - pi] = pi
            angles = view.rules.shown(Angles(*site.tolist()))
            lost_turns = any(abs(a - b) > pi for a, b in zip(typed.angles, angles, strict=True))
    nose_and_top = body.col[0][:], body.col[1][:]
    position = world.translation[:]
    return Display(view, angles, rotation, position, nose_and_top, tuple(notes), lost_turns)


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
