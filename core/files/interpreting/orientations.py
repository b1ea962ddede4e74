"""From a table's angles, quaternions or matrices to those of one of our conventions."""

from dataclasses import replace
from math import radians, tau

import numpy as np

from ...axes import AXES, body_axes
from ...channels import matrices_from_channels
from ...conventions import CONVENTIONS
from ...errors import HabError, listed
from ...rotations import (
    Array,
    angle_between,
    between_axes,
    determinants,
    lengths,
    matrices_from_quaternions,
    quaternions_from_matrices,
    transposed,
)
from ..names import ANGLE_ROLES, ANGLE_UNITS, QUATERNION_ROLES
from ..producers import Layout
from ..tracks import OWN_AXES, Origin, Track
from .planned_columns import PlannedColumns

_ROUGHLY_ONE = 0.1
_NEAR = radians(10)
CAMERA_WORLD = (
    "The first pose is near the identity, so the camera starts looking straight up. If the world "
    "is the first camera, as in visual SLAM, set the world_axes option to OPTICAL; if Z is up, "
    "to ENU"
)


def orientations_of(planned: PlannedColumns) -> tuple[Array, Array]:
    """Each row's angles in radians or quaternion, and a mask of the rows that have one."""
    plan, layout = planned.plan, planned.plan.described
    values = planned.stacked(plan.orientation)
    good = ~np.isnan(values.sum(axis=1))
    if plan.orientation == ANGLE_ROLES:
        values *= _radians_per_unit(planned, values, good)
        if layout is None:
            return values, good
        values *= layout.signs
        if not layout.about:
            return values, good
        values[~good] = 0
        eulers = values[:, [layout.about.index(axis) for axis in "XYZ"]]
        rotations = matrices_from_channels(eulers, planned.options.rotation_order or layout.order)
    else:
        good &= values.any(axis=1)
        _check_size(planned, values, good)
        is_quaternion = plan.orientation == QUATERNION_ROLES
        values[~good] = (1, 0, 0, 0) if is_quaternion else np.eye(3).ravel()
        if is_quaternion and layout is None:
            return values, good
        rotations = matrices_from_quaternions(values) if is_quaternion else values.reshape(-1, 3, 3)
    return quaternions_from_matrices(_in_our_axes(rotations, layout) if layout else rotations), good


def origin_of(planned: PlannedColumns) -> Origin:
    """What the orientations mean, where the file has no columns that say."""
    layout, convention = planned.plan.described, planned.plan.convention
    if layout is None:
        return Origin(convention=convention) if convention else OWN_AXES
    origin = OWN_AXES if layout.own_axes else Origin(convention=layout.convention or "SITE")
    return replace(origin, optical=layout.optical)


def orientation_notes(planned: PlannedColumns, origin: Origin) -> list[str]:
    """The report's lines on which columns gave the orientation, and in which axes."""
    plan, layout = planned.plan, planned.plan.described
    if plan.orientation == QUATERNION_ROLES:
        notes = [f"Quaternion w, x, y, z: {listed(map(planned.named, plan.orientation))}"]
    elif plan.orientation != ANGLE_ROLES:
        notes = [f"Matrix: {planned.named('m00')} to {planned.named('m22')}"]
    else:
        labels = list(CONVENTIONS[origin.convention].angle_labels)
        if layout and layout.about:
            labels = [f"About {axis}" for axis in layout.about]
        signs = layout.signs if layout else (1, 1, 1)
        notes = [
            f"{label}: {planned.named(role, sign)}"
            for label, sign, role in zip(labels, signs, ANGLE_ROLES, strict=True)
        ]
        if layout and layout.about:
            notes.append(f"Rotation order: {planned.options.rotation_order or layout.order}")
    if layout and (layout.own_axes or layout.optical):
        turned = "a camera" if layout.optical else "the object's own axes"
        up = next(a for a, to in zip("XYZ", layout.world, strict=True) if to.endswith("Z"))
        way = "down" if "-Z" in layout.world else "up"
        return [
            *notes,
            f"{'Its inverse' if layout.inverted else 'It'} turns {turned}, with {up} {way}",
        ]
    if origin.own_axes:
        return [*notes, "It turns the object's own axes in a Z-up world"]
    if layout and planned.options.world_axes and plan.orientation != ANGLE_ROLES:
        notes.append(f"World axes: {planned.options.world_axes}")
    return [*notes, f"Convention: {CONVENTIONS[origin.convention].label}"]


def starts_at_the_camera(planned: PlannedColumns, track: Track) -> bool:
    """Whether a camera's first pose is near the identity, in a world that was taken to be Z up."""
    layout = planned.plan.described
    if not (layout and layout.optical and layout.own_axes) or planned.options.world_axes:
        return False
    is_at_origin = track.positions is None or lengths(track.positions[0]) < 1
    return bool(is_at_origin and angle_between(track.rotations(slice(1))[0], np.eye(3)) < _NEAR)


def guess_warning(planned: PlannedColumns, origin: Origin) -> str:
    """The warning of what was assumed of a file that no layout describes, with the remedy."""
    if origin.own_axes:
        assumed = "that it turns the object's own axes in a Z-up world"
    else:
        rules = CONVENTIONS[origin.convention]
        heading, attitude, bank = (label.lower() for label in rules.angle_labels)
        zero, way = rules.zero_and_up[0], "clockwise" if rules.signs[0] < 0 else "counter-clockwise"
        assumed = (
            f"that {heading} runs {way} from +{zero} with Z up, {attitude} lifts the nose and "
            f"{bank} lowers the right wing"
        )
    if likely := planned.plan.likely:
        return (
            f"It was assumed {assumed}, but the header is that of {likely.label}; "
            f"set the layout option to {likely.name}, or if it is not, the convention option"
        )
    if layout := planned.plan.layout:
        return (
            f"These are not the columns that {layout.label} is read from, so it was assumed "
            f"{assumed}; leave the columns option out, or set the convention option"
        )
    other = ", the world_axes option" if origin.own_axes else ""
    return (
        f"The producer is not known, so it was assumed {assumed}; "
        f"check the result, and set the layout option{other} or the convention option"
    )


def _in_our_axes(rotations: Array, layout: Layout) -> Array:
    """A layout's rotations, in the quaternion axes of the convention that `origin_of` gives."""
    rules = CONVENTIONS[OWN_AXES.convention if layout.own_axes else layout.convention or "SITE"]
    world = np.column_stack([AXES[axis] for axis in layout.world])
    return between_axes(
        rules.quaternion_frame @ rules.world_frame.T @ world,
        transposed(rotations) if layout.inverted else rotations,
        body_axes(*layout.body) @ rules.quaternion_frame.T,
    )


def _check_size(planned: PlannedColumns, values: Array, good: Array) -> None:
    with np.errstate(all="ignore"):
        if values.shape[1] == 4:
            what, sizes = "quaternion's length", lengths(values)
            misses = np.abs(sizes - 1)
        else:
            matrices = values.reshape(-1, 3, 3)
            what, sizes = "matrix is no rotation: its size", determinants(matrices)
            misses = np.fmax(np.abs(sizes - 1), np.abs(lengths(matrices) - 1).max(axis=1))
    wrong = good & ~(misses <= _ROUGHLY_ONE)
    if wrong[-1] and good[:-1].any() and planned.columns.lines[-1] == planned.table.unended_line:
        wrong[-1] = good[-1] = False
    if wrong.any():
        row = int(np.argmax(wrong))
        raise planned.bad_cell(
            row, planned.plan.orientation[0], f"the {what} is {sizes[row]:.3g}, not 1"
        )


def _radians_per_unit(planned: PlannedColumns, angles: Array, good: Array) -> list[float]:
    if unlabelled := [role for role in ANGLE_ROLES if role not in planned.units]:
        planned.units |= dict.fromkeys(unlabelled, _guess_unit(planned, angles[good]))
        planned.assumed.update(unlabelled)
    return [ANGLE_UNITS[planned.units[role]] for role in ANGLE_ROLES]


def _guess_unit(planned: PlannedColumns, angles: Array) -> str:
    labelled = {planned.units[role] for role in ANGLE_ROLES if role in planned.units}
    if len(labelled) == 1:
        return labelled.pop()
    if not angles.any():
        return "DEGREES"
    largest = np.abs(angles).max()
    # Radians that count whole turns pass 2 pi too, but begin within it, in small steps.
    could_be_turns = (
        np.abs(angles[:, 1:]).max() <= tau / 2
        and angles[:, 1:].any()
        and largest < 10 * tau
        and abs(angles[0, 0]) <= tau
        and np.abs(np.diff(angles[:, 0])).max(initial=0) < 0.5
    )
    if largest <= tau + 1e-3 or could_be_turns:
        raise HabError(
            f'The angles of "{planned.table.file_name}" have no unit and are small enough for '
            "either; set the angle_unit option to DEGREES or RADIANS"
        )
    return "DEGREES"
