"""From a table's x, y and z, or its latitude, longitude and height, to Blender's world."""

import numpy as np

from ...axes import AXES
from ...conventions import CONVENTIONS
from ...errors import listed
from ...rotations import Array
from ..names import FIX_ROLES, LENGTH_UNITS, LOCATION_ROLES, length_unit_of, meaning_of
from ..producers import WORLD_AXES
from .planned_columns import PlannedColumns

# WGS 84: the equator's radius in metres, and the square of the eccentricity.
_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257_223_563
_ECCENTRICITY_2 = _FLATTENING * (2 - _FLATTENING)
# Fixes at a time, so that what is worked out on the way stays in the cache.
_BLOCK = 8192
_FURTHEST = 1e18


def positions_of(planned: PlannedColumns, *, is_own: bool) -> Array:
    """Each row's position in Blender's axes, or its GPS fix. NaN where it has none."""
    values = planned.stacked(planned.plan.position)
    is_local = planned.plan.position == LOCATION_ROLES
    limits = (_FURTHEST,) * 3 if is_local else (90, 720, _FURTHEST)
    for role, column, most in zip(planned.plan.position, values.T, limits, strict=True):
        if (wrong := np.abs(column) > most).any():
            row = int(np.argmax(wrong))
            what = "position that Blender can hold" if most == _FURTHEST else f"{role} in degrees"
            raise planned.bad_cell(row, role, f"{column[row]:g} is no {what}")
    if is_local:
        axes = _stated_world(planned, is_own=is_own) or WORLD_AXES["ENU"]
        world = np.column_stack([AXES[axis] for axis in axes])
        return values * [_metres_in(planned, role) for role in LOCATION_ROLES] @ world.T
    values[:, 2] *= _metres_in(planned, "height")
    # A receiver with no fix writes zeros.
    values[np.isnan(values.sum(axis=1)) | ~values[:, :2].any(axis=1)] = np.nan
    return values


def placed(planned: PlannedColumns, positions: Array, when: Array) -> Array | None:
    """One track's positions, interpolated over the rows that have none. None if no row has one."""
    known = ~np.isnan(positions.sum(axis=1))
    if not known.any():
        return None
    found = positions[known]
    if planned.plan.position == FIX_ROLES:
        found = east_north_up(found)
    if known.all():
        return found
    return np.column_stack([np.interp(when, when[known], axis) for axis in found.T])


def is_in_metres(planned: PlannedColumns) -> bool:
    """Whether the positions have a known unit, and so were converted to metres."""
    return planned.plan.position == FIX_ROLES or not planned.units.keys().isdisjoint(LOCATION_ROLES)


def position_note(planned: PlannedColumns, *, is_own: bool) -> str:
    """The report's line on which columns gave the position, and in which axes."""
    if planned.plan.position == FIX_ROLES:
        return f"East, north and up from the first fix: {listed(map(planned.named, FIX_ROLES))}"
    axes = _stated_world(planned, is_own=is_own) or WORLD_AXES["ENU"]
    return f"World {', '.join(axes)}: {listed(map(planned.named, LOCATION_ROLES))}"


def axes_warnings(planned: PlannedColumns, *, is_own: bool) -> list[str]:
    """A warning where nothing says which way a table's x, y and z point."""
    if planned.plan.position != LOCATION_ROLES or _stated_world(planned, is_own=is_own):
        return []
    return [
        "It was assumed that x, y and z point east, north and up, as Blender's X, Y and Z "
        "do; set the world_axes option to ENU if so, or else to NED, Y_UP or OPTICAL"
    ]


def east_north_up(fixes: Array) -> Array:
    """The metres east, north and up from the first fix, for (n, 3) of latitude, longitude and
    height.
    """
    metres = np.empty(fixes.shape)
    for start in range(0, len(fixes), _BLOCK):
        block = slice(start, start + _BLOCK)
        metres[block] = _from_the_first(np.vstack([fixes[0], fixes[block]]))[1:]
    return metres


def _from_the_first(fixes: Array) -> Array:
    latitude, longitude = np.radians(fixes[:, 0]), np.radians(fixes[:, 1] - fixes[0, 1])
    sine, cosine = np.sin(latitude), np.cos(latitude)
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_2 * sine**2)
    from_axis = (normal + fixes[:, 2]) * cosine
    outward = from_axis * np.cos(longitude) - from_axis[0]
    polar = (normal * (1 - _ECCENTRICITY_2) + fixes[:, 2]) * sine
    polar -= polar[0]
    north, up = cosine[0] * polar - sine[0] * outward, sine[0] * polar + cosine[0] * outward
    return np.column_stack([from_axis * np.sin(longitude), north, up])


def _is_the_layouts(planned: PlannedColumns) -> bool:
    layout = planned.plan.layout
    is_compass = meaning_of(planned.table.names[planned.plan.columns["x"]]).word == "east"
    return bool(layout and ("x" in layout.columns or layout.bodies) and not is_compass)


def _stated_world(planned: PlannedColumns, *, is_own: bool) -> tuple[str, str, str] | None:
    """Where the columns for x, y and z point in Blender's world, if anything says so.

    Their names count first, then the user's option, the layout, and a tool's convention.
    """
    plan, options = planned.plan, planned.options
    name = planned.table.names[plan.columns["z"]]
    word = meaning_of(name).word
    if word in ("up", "down") or is_own or name.lower() == "location_z":
        return "X", "Y", "-Z" if word == "down" else "Z"
    if options.world_axes:
        return WORLD_AXES[options.world_axes]
    if plan.layout and _is_the_layouts(planned):
        return plan.layout.world
    if meaning_of(planned.table.names[plan.columns["x"]]).word == "east":
        return WORLD_AXES["ENU"]
    # SITE and AVIATION say what the angles mean, and are used with positions of any kind.
    if not plan.convention or plan.convention in ("SITE", "AVIATION"):
        return None
    return CONVENTIONS[plan.convention].tool_axes


def _metres_in(planned: PlannedColumns, role: str) -> float:
    """The size of a column's unit, which is noted in `planned.units`. 1 where it has none."""
    plan = planned.plan
    if role not in plan.columns:
        return 1.0
    is_laid_out = role in plan.laid_out if role == "height" else _is_the_layouts(planned)
    unit = length_unit_of(planned.table.names[plan.columns[role]])
    unit = unit or (plan.layout.length_unit if plan.layout and is_laid_out else None)
    if unit is None and role == "height":
        unit = "METRES"
        planned.assumed.add(role)
    if unit is None:
        return 1.0
    planned.units[role] = unit
    return LENGTH_UNITS[unit]
