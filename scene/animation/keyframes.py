"""Read and write a whole F-curve at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, TypeAlias, cast

import bpy
import numpy as np
from bpy.types import EnumProperty, FCurve, FCurveKeyframePoints

from ...core.errors import HabError
from ...core.fitting import Fitted
from ...core.rotations import Array
from ..compat import PropertyValue, present

# An array for each attribute, a row for each key. One that is left out has Blender's default.
Keys: TypeAlias = dict[str, Array]
# Chooses some of an array's rows.
Rows: TypeAlias = int | slice | list[int] | Array
# Values by the names of Blender's properties, as JSON can hold them.
Settings: TypeAlias = dict[str, PropertyValue]


def _number(attribute: str, item: str) -> int:
    return (
        cast(EnumProperty, bpy.types.Keyframe.bl_rna.properties[attribute]).enum_items[item].value
    )


CONSTANT, LINEAR, BEZIER = (_number("interpolation", n) for n in ("CONSTANT", "LINEAR", "BEZIER"))
BOUNCE, ELASTIC = (_number("interpolation", name) for name in ("BOUNCE", "ELASTIC"))
GENERATED = _number("type", "GENERATED")
FREE = _number("handle_left_type", "FREE")
HANDLES = ("handle_left", "handle_right")
_POINTS = ("co", *HANDLES)
_SELECTION = ("select_control_point", "select_left_handle", "select_right_handle")
# The defaults, each in its own type: Blender then copies an enum ten times faster.
_DEFAULTS: dict[str, np.generic] = {
    **dict.fromkeys(_POINTS, np.float32(0)),
    "interpolation": np.uint8(BEZIER),
    **dict.fromkeys(("type", "easing"), np.uint8(0)),
    **{f"{handle}_type": np.uint8(_number(f"{handle}_type", "AUTO_CLAMPED")) for handle in HANDLES},
    **dict.fromkeys(("back", "amplitude", "period"), np.float32(0)),
}
_DEFAULT_BYTES = {name: value.tobytes() for name, value in _DEFAULTS.items()}
_HANDLE_TYPES = [f"{handle}_type" for handle in HANDLES]
_ALL_BUT_HANDLES = [name for name in _DEFAULTS if name not in HANDLES]
_MOVED = 2e-6
_SETTINGS = ("extrapolation", "auto_smoothing", "color_mode", "color", "mute", "lock", "hide")


@dataclass
class Curve:
    """The keys, settings, modifiers and group of an F-curve, as plain data."""

    keys: Keys
    settings: Settings = field(default_factory=dict)
    modifiers: list[Settings] = field(default_factory=list)
    group: str | None = None  # None takes the usual one.
    keeps_handles: bool = True  # Automatic handles are made free where they would move.

    @property
    def frames(self) -> Array:
        return self.keys["co"][:, 0]

    @property
    def values(self) -> Array:
        return self.keys["co"][:, 1]

    def scaled(self, sign: float, offset: float) -> "Curve | None":
        """Return this curve times `sign` plus `offset`, or None if its keys cannot be made so."""
        keys, modifiers = dict(self.keys), []
        for modifier in self.modifiers:
            if modifier["type"] == "NOISE" and modifier["blend_type"] != "MULTIPLY":
                modifiers.append(modifier | {"strength": sign * modifier["strength"]})
            elif modifier["type"] in ("CYCLES", "STEPPED") or (sign, offset) == (1, 0):
                modifiers.append(modifier)
            else:
                return None
        if sign != 1 and (keys["interpolation"] == ELASTIC).any():  # It is not symmetric.
            return None
        for name in _POINTS:
            points = keys[name] * (1, sign) + (0, offset)
            keys[name] = np.where(np.abs(points) < 1e-6, 0, points).astype(np.float32)  # No -0.
        settings = {name: value for name, value in self.settings.items() if "color" not in name}
        return replace(self, keys=keys, settings=settings, modifiers=modifiers, group=None)


def read_curve(curve: FCurve) -> Curve:
    """Return all the data of an F-curve. Sampled points are read as linear keys."""
    if len(curve.sampled_points):
        samples = np.empty((len(curve.sampled_points), 2), np.float32)
        curve.sampled_points.foreach_get("co", samples.ravel())
        keys = with_defaults(keys_from(Fitted(*samples.T)))
    else:
        keys = read_keys(curve, _ALL_BUT_HANDLES)
        types = b"".join(keys[name].tobytes() for name in _HANDLE_TYPES)
        # Handles are slow to read, and automatic ones that shape nothing come back by themselves.
        if BEZIER in keys["interpolation"].tobytes() or types.strip(
            _DEFAULT_BYTES[_HANDLE_TYPES[0]]
        ):
            keys |= read_keys(curve, HANDLES)
        else:
            keys |= {handle: keys["co"].copy() for handle in HANDLES}
    settings = {name: getattr(curve, name) for name in _SETTINGS}
    settings["color"] = list(settings["color"][:])
    modifiers, group = list(map(_settings_of, curve.modifiers)), curve.group
    return Curve(keys, settings, modifiers, group.name if group else "")


def curve_bytes(curve: FCurve) -> bytes:
    """Return bytes that differ whenever the curve plays differently, whatever is selected."""
    keys = read_keys(curve, ("co", "interpolation"))
    if max(keys["interpolation"].tobytes(), default=LINEAR) >= BEZIER:
        keys |= read_keys(curve, (*HANDLES, "easing", "back", "amplitude", "period"))
    modifiers = [
        {name: value for name, value in _settings_of(modifier).items() if name != "show_expanded"}
        for modifier in curve.modifiers
    ]
    settings = repr((curve.mute, curve.extrapolation, modifiers)).encode()
    return b"".join([settings, *(values.tobytes() for values in keys.values())])


def write_curve(curve: FCurve, data: Curve) -> None:
    """Give an F-curve these keys, settings and modifiers. Its group is left as it is."""
    if len(curve.sampled_points):
        curve.convert_to_keyframes(0, 1)
    _set_keys(curve, data.keys)
    for name, value in data.settings.items():
        if (list(curve.color[:]) if name == "color" else getattr(curve, name)) != value:
            setattr(curve, name, value)
    while len(curve.modifiers):
        curve.modifiers.remove(curve.modifiers[0])
    for settings in data.modifiers:
        _add_modifier(curve, settings)
    curve.keyframe_points.handles_recalc()
    if data.keeps_handles and HANDLES[0] in data.keys:
        _free_moved_handles(curve, data.keys)


def _free_moved_handles(curve: FCurve, keys: Keys) -> None:
    """Make Free the automatic handles that Blender has moved, and put them back.

    Such a handle depends on its neighbours, and with smoothing on keys further off.
    """
    leaves = keys["interpolation"] == BEZIER
    if not leaves.any():
        return
    shapes_curve = dict(zip(HANDLES, (np.append(leaves[0], leaves[:-1]), leaves), strict=True))
    noise = _MOVED * np.maximum(1, np.abs(keys["co"][:, 1:]))
    for last_try in (False, False, True):
        now = read_keys(curve, HANDLES)
        moved = np.any(
            [
                shapes_curve[handle] & (np.abs(now[handle] - keys[handle]) > noise).any(axis=1)
                for handle in HANDLES
            ],
            axis=0,
        )
        if not moved.any():
            return
        keys = with_defaults(keys)
        for handle in HANDLES:
            keys[f"{handle}_type"][moved | (last_try & shapes_curve[handle])] = FREE
        _set_keys(curve, keys)
        curve.keyframe_points.handles_recalc()


def read_keys(curve: FCurve, attributes: Iterable[str] = _DEFAULTS) -> Keys:
    """Return these attributes of the curve's keys."""
    points = curve.keyframe_points
    keys, count, read = {}, len(points), points.foreach_get
    for name in attributes:
        values = keys[name] = _empty(name, count)
        read(name, values.ravel())
    return keys


def check_finite(curve: FCurve) -> None:
    """Refuse a curve with a key whose frame or value is NaN or infinite."""
    frames, values = read_keys(curve, ["co"])["co"].T
    for row in np.flatnonzero(~(np.isfinite(frames) & np.isfinite(values))).tolist():
        where, what = f"on frame {frames[row]:g}", f"value is {values[row]}"
        if not np.isfinite(frames[row]):
            where = f"after frame {frames[row - 1]:g}" if row else "at its start"
            what = f"frame is {frames[row]}"
        raise HabError(
            f'In "{present(curve.id_data).name}", the curve {curve.data_path}[{curve.array_index}] '
            f"has a key {where} whose {what.replace('nan', 'NaN')}; delete it in the Graph Editor"
        )


def read_all_keys(
    points: list[FCurveKeyframePoints], counts: list[int], attributes: Iterable[str]
) -> Keys:
    """Return the keys of many curves, end to end. `counts` has the number in each curve."""
    keys = {}
    for name in attributes:
        keys[name] = _empty(name, sum(counts))
        cells, width, start = keys[name].ravel().data, 1 + (name in _POINTS), 0
        for own, count in zip(points, counts, strict=True):
            own.foreach_get(name, cells[start : (start := start + count * width)])
    return keys


def _set_keys(curve: FCurve, keys: Keys) -> None:
    """Replace the curve's keys. The caller must recalculate the handles."""
    points = curve.keyframe_points
    if len(points):
        points.clear()
    points.add(len(keys["co"]))
    if len(keys["co"]) == 1:  # Blender does not place the handles of a lone key.
        keys = dict.fromkeys(HANDLES, keys["co"]) | keys
    for name, values in keys.items():
        points.foreach_set(name, values.ravel())


def deselect(curve: FCurve) -> None:
    """Deselect the curve's keys and handles."""
    none = np.zeros(len(curve.keyframe_points), bool)
    for name in _SELECTION:
        curve.keyframe_points.foreach_set(name, none)


def values_on(curve: FCurve, frames: Array) -> Array:
    """Return the values of the curve on these frames."""
    values, is_between = np.empty(len(frames)), np.ones(len(frames), bool)
    # Reading all the keys is quicker, unless the frames are few among them.
    if 0 < len(curve.keyframe_points) < 10 * len(frames) and not curve.modifiers:
        keyed, own = read_keys(curve, ["co"])["co"].T
        rows = keyed[:-1].searchsorted(frames)
        values[:], is_between = own[rows], keyed[rows] != frames
    values[is_between] = np.fromiter(map(curve.evaluate, frames[is_between].tolist()), float)
    return values


def channel_values_on(
    curves: Iterable[FCurve | None], unkeyed: Iterable[float], frames: Array
) -> Array:
    """Return a column for each channel: its curve's values, or with none its `unkeyed` value."""
    pairs = zip(curves, unkeyed, strict=True)
    return np.column_stack(
        [values_on(curve, frames) if curve else np.full(len(frames), held) for curve, held in pairs]
    )


def keys_from(fitted: Fitted) -> Keys:
    """Return Generated keys for a fit: Bézier with free handles if it has slopes, else linear."""
    co = np.empty((len(fitted.frames), 2), np.float32)
    co[:, 0], co[:, 1] = fitted.frames, fitted.values
    keys = {
        "co": co,
        "interpolation": _empty("interpolation", len(co)),
        "type": _empty("type", len(co)),
    }
    keys["interpolation"].fill(LINEAR if fitted.slopes is None else BEZIER)
    keys["type"].fill(GENERATED)
    if fitted.held is not None:
        keys["interpolation"][fitted.held] = CONSTANT
    if fitted.slopes is not None:
        thirds = np.pad(np.diff(fitted.frames), 1, "edge") / 3 if len(co) > 1 else np.ones(2)
        for handle, reach, slope in zip(
            HANDLES, (-thirds[:-1], thirds[1:]), fitted.slopes.T, strict=True
        ):
            keys[handle] = (co + np.column_stack([reach, reach * slope])).astype(np.float32)
            keys[f"{handle}_type"] = np.full(len(co), FREE, np.uint8)
    return keys


def linear_keys(frames: Array, values: Array) -> list[Keys]:
    """Return linear keys for each column of (frames, curves) values."""
    places = np.empty((values.shape[1], len(frames), 2), np.float32)
    places[..., 0], places[..., 1] = frames, values.T
    kinds, types = (np.full(len(frames), kind, np.uint8) for kind in (LINEAR, GENERATED))
    kinds.flags.writeable = types.flags.writeable = False
    return [{"co": co, "interpolation": kinds, "type": types} for co in places]


def set_end_slopes(keys: Keys, leading_in: float, leading_out: float) -> None:
    """Set the slopes at which Bézier keys are extrapolated, before them and after them."""
    keys["interpolation"][-1] = BEZIER
    # Long handles hold a slope better in single precision.
    keys["handle_left"][0] = keys["co"][0] - 10 * np.array([1, leading_in])
    keys["handle_right"][-1] = keys["co"][-1] + 10 * np.array([1, leading_out])


def constant_keys(frames: float | Iterable[float], value: float) -> Keys:
    """Return keys with one value and Constant interpolation, on one frame or several."""
    at = sorted(set(frames)) if isinstance(frames, Iterable) else [frames]
    return {
        "co": np.array([(frame, value) for frame in at], np.float32),
        "interpolation": np.array([CONSTANT] * len(at), np.uint8),
        "type": np.array([GENERATED] * len(at), np.uint8),
    }


def with_defaults(keys: Keys) -> Keys:
    """Return a copy of the keys that has every attribute."""
    return _concatenated([keys], _DEFAULTS)


def changed_attributes(keys: Keys) -> dict[str, bytes]:
    """Return the bytes of each attribute that is not at its default.

    A handle's default is to lie on its key.
    """
    count, co = len(keys["co"]), keys["co"].tobytes()
    # On a short curve, bytes are many times quicker to compare than arrays.
    return {"co": co} | {
        name: raw
        for name, values in keys.items()
        if (raw := values.tobytes()) != (co if name in _POINTS else _DEFAULT_BYTES[name] * count)
    }


def concatenate_keys(*parts: Keys) -> Keys:
    """Return the keys of all the parts, end to end."""
    return _concatenated(parts, [name for name in _DEFAULTS if any(name in part for part in parts)])


def _concatenated(parts: Sequence[Keys], attributes: Iterable[str]) -> Keys:
    ends = list(accumulate(len(part["co"]) for part in parts))
    keys = {name: _empty(name, ends[-1]) for name in attributes}
    for part, start, end in zip(parts, [0, *ends], ends, strict=False):
        for name, values in keys.items():
            values[start:end] = part.get(name, part["co"] if name in HANDLES else _DEFAULTS[name])
    return keys


def rows_of(keys: Keys, rows: Rows) -> Keys:
    """Return some of the keys."""
    return {name: values[rows] for name, values in keys.items()}


def _empty(name: str, count: int) -> Array:
    return np.empty((count, 2) if name in _POINTS else count, _DEFAULTS[name].dtype)


def _plain(value: PropertyValue) -> PropertyValue:
    return value if isinstance(value, str | int | float) else list(value)


def _settings_of(modifier: Any) -> Settings:
    props = modifier.bl_rna.properties
    names = [p.identifier for p in props if not p.is_readonly and p.identifier != "active"]
    settings = {name: _plain(getattr(modifier, name)) for name in ("type", *names)}
    if modifier.type == "ENVELOPE":
        settings["points"] = [[p.frame, p.min, p.max] for p in modifier.control_points]
    return settings


def _add_modifier(curve: FCurve, settings: Settings) -> None:
    modifier: Any = curve.modifiers.new(settings["type"])
    # Some settings limit others, such as the two ends of a range, so go over them twice.
    for name, value in 2 * list(settings.items()):
        if hasattr(modifier, name) and _plain(getattr(modifier, name)) != value:
            if name == "coefficients":  # Their number follows other settings only on an update.
                modifier.coefficients = (value + [0.0] * 32)[: len(modifier.coefficients)]
            else:
                setattr(modifier, name, value)
    if points := settings.get("points"):
        frames, lows, highs = zip(*points, strict=True)
        for frame in frames:
            modifier.control_points.add(frame)
        # In bulk, as Blender's update after setting a single point can crash.
        modifier.control_points.foreach_set("min", lows)
        modifier.control_points.foreach_set("max", highs)
