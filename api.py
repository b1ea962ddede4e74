"""The scripting surface. Angles are in radians; docs/scripting.md has examples.

A target is an Object or a PoseBone; `targets` is one, or any iterable of them.
`frames` is any iterable of numbers. `actions` is "ALL" or some Actions, each played by itself;
`frames` may then be None, for each action's own range. `**view` says how the angles are measured,
and takes the keywords of `ViewOptions`.

`run_handlers=False` samples without other add-ons' frame-change handlers, which is quicker.

Bad input raises `HabError` and changes nothing. A shortfall is issued as a `HabWarning`.
"""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Literal, Unpack, overload

from bpy.types import Action, Object, Scene
from numpy.typing import ArrayLike

from .core.angles import Angles
from .core.errors import HabError, HabWarning
from .core.files.options import ReadOptions
from .core.gimbal import DEFAULT_MARGIN, GimbalReport
from .core.jobs import finish
from .core.repair.facing import FacingOptions
from .core.repair.stabilizing import StabilizeOptions
from .core.rotations import Array
from .core.summary import Summary
from .scene import baking, exchange, inspecting, linking, repairing, sampling, steering
from .scene.inspecting import Finding
from .scene.outcome import Outcome
from .scene.sampling import Actions
from .scene.sidebar import properties
from .scene.targets import Target, Targets, checked_target
from .scene.view import View, ViewOptions, view_from_options

__all__ = [
    "Angles",
    "Finding",
    "GimbalReport",
    "HabError",
    "HabWarning",
    "Outcome",
    "Summary",
    "ViewOptions",
    "add_readout",
    "bake",
    "check",
    "clear",
    "convert_rotation_mode",
    "discard_backup",
    "export_file",
    "face_travel",
    "fix",
    "gimbal_report",
    "import_file",
    "link",
    "list_actions",
    "read",
    "read_joint",
    "restore",
    "rotation_from_angles",
    "sample",
    "set_front",
    "set_limits",
    "stabilize",
    "summarize",
    "write",
    "write_frames",
]

_Path = str | os.PathLike[str]


def read(target: Target, **view: Unpack[ViewOptions]) -> Angles:
    """Read the target's angles as the scene stands, unkeyed changes included.

    Returns
    -------
    Angles
        (heading, attitude, bank), in radians.

    Raises
    ------
    HabError
        If the target has zero scale, or Blender does not evaluate it.
    """
    return sampling.read(checked_target(target), _view(view))


def write(target: Target, angles: Iterable[float], **view: Unpack[ViewOptions]) -> Outcome:
    """Turn the target so that it reads `angles`. Locks and Auto Keying are respected.

    Parameters
    ----------
    angles : three floats
        Heading, attitude and bank, in radians.

    Returns
    -------
    Outcome
        If a constraint decides the rotation, nothing changes, and a warning names it.
    """
    return _warned(steering.write({checked_target(target): angles}, _view(view)))


def write_frames(
    targets: Targets,
    frames: Iterable[float],
    angles: ArrayLike,
    *,
    actions: Actions = None,
    tolerance: float = 0.0,
    interpolation: str = "LINEAR",
    **view: Unpack[ViewOptions],
) -> Outcome:
    """Key the targets so that they read `angles` on these frames: the inverse of `sample`.

    Parameters
    ----------
    angles : array_like, shape (targets, frames, 3) or (frames, 3)
        In radians. The second shape is for all the targets alike.
    tolerance : float
        Drop keys while the rotation stays within this many radians.
    interpolation : {"LINEAR", "BEZIER"}
        Bézier keys let the tolerance drop more.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If the targets cannot take keys, or something that follows them would move.
    """
    options = baking.BakeOptions(actions=actions, tolerance=tolerance, interpolation=interpolation)
    return _warned(finish(steering.write_frames(targets, frames, angles, _view(view), options)))


def link(
    targets: Targets,
    kind: str,
    *,
    tolerance: float = baking.DEFAULT_TOLERANCE,
    **view: Unpack[ViewOptions],
) -> Outcome:
    """Tie the `hab_*` properties to the rotation with drivers, or untie them.

    Parameters
    ----------
    kind : {"DRIVE", "FOLLOW", "NONE"}
        The angles drive the rotation, follow it, or do neither.
    tolerance : float
        How far keys that are fitted to other channels may stray, in radians.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If a driver of your own, a library override or a linked action is in the way.
    """
    return _warned(finish(linking.link(targets, kind, _view(view), tolerance)))


@overload
def sample(
    targets: Targets,
    frames: Iterable[float],
    *,
    continuous: bool = True,
    actions: None = None,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> Array: ...
@overload
def sample(
    targets: Targets,
    frames: Iterable[float] | None,
    *,
    continuous: bool = True,
    actions: str | Action | Iterable[Action],
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> dict[str, Array]: ...
def sample(
    targets: Targets,
    frames: Iterable[float] | None,
    *,
    continuous: bool = True,
    actions: Actions = None,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> Array | dict[str, Array]:
    """Read the targets' angles on many frames, and leave the scene as it was.

    Parameters
    ----------
    continuous : bool
        Let the angles run on past a half turn, so that they have no jumps.

    Returns
    -------
    ndarray, shape (targets, frames, 3)
        In radians. With `actions`, a dict of such arrays by each action's name.
    """
    outcome = Outcome()
    job = sampling.sample(
        targets, frames, _view(view), outcome, continuous=continuous, actions=actions
    )
    angles = finish(sampling.with_handlers(job, run_handlers))
    _warned(outcome)
    return angles


def list_actions(target: Target) -> list[Action]:
    """List the actions that `actions="ALL"` means for this target.

    Returns
    -------
    list of Action
    """
    return exchange.list_actions(checked_target(target))


def bake(
    targets: Targets,
    frames: Iterable[float] | None,
    *,
    into: str = "ANGLES",
    continuous: bool = True,
    tolerance: float = 0.0,
    rotation_mode: str | None = None,
    interpolation: str = "LINEAR",
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> Outcome:
    """Key the angles into the `hab_*` properties, or the visible rotation into its channels.

    Parameters
    ----------
    into : {"ANGLES", "ROTATION"}
        For the rotation, the view and `continuous` play no part.
    continuous : bool
        Let the angles run on past a half turn, so that they have no jumps.
    tolerance : float
        Drop keys while the rotation stays within this many radians.
    rotation_mode : str, optional
        The mode that a bake into rotation leaves the targets in. None keeps each one's own.
    interpolation : {"LINEAR", "BEZIER"}
        Bézier keys let the tolerance drop more.
    step : float
        The frames between keys, where `frames` is None.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If the targets cannot take keys, or something that follows them would move.
    """
    options = baking.BakeOptions(
        into=into,
        continuous=continuous,
        tolerance=tolerance,
        rotation_mode=rotation_mode,
        interpolation=interpolation,
        actions=actions,
        step=step,
    )
    job = baking.bake(targets, frames, _view(view), options)
    return _warned(finish(sampling.with_handlers(job, run_handlers)))


def clear(targets: Targets, *, actions: Actions = None) -> Outcome:
    """Remove the `hab_*` curves, and the properties once no action uses them.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If no target has baked angles, or its angles drive its rotation.
    """
    properties.register()
    return _warned(baking.clear_angles(targets, actions))


def convert_rotation_mode(
    targets: Targets, mode: str, *, tolerance: float = baking.DEFAULT_TOLERANCE
) -> Outcome:
    """Change the rotation mode, and convert the keys of every action and strip.

    Parameters
    ----------
    mode : str
        "QUATERNION", "AXIS_ANGLE", or an Euler order such as "ZXY".
    tolerance : float
        How far the new keys may stray from the old motion, in radians.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If the targets cannot take keys, or something that follows them would move.
    """
    properties.register()
    return _warned(finish(baking.convert_rotation_mode(targets, mode, tolerance)))


def restore(targets: Targets) -> Outcome:
    """Undo every edit of the targets' rotation keys, for good. An armature includes its bones.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If no target has a backup.
    """
    properties.register()
    return _warned(baking.restore(targets))


def discard_backup(targets: Targets) -> Outcome:
    """Drop what `restore` would bring back.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If no target has a backup.
    """
    properties.register()
    return _warned(baking.discard_backup(targets))


def set_front(targets: Targets, front: str = "-Y", *, up: str = "Z") -> Outcome:
    """Set each target's nose and top from how it stands at rest. An armature includes its bones.

    Parameters
    ----------
    front, up : {"X", "Y", "Z", "-X", "-Y", "-Z"}
        The world axes that it faces, and that are up for it.

    Returns
    -------
    Outcome
    """
    properties.register()
    return _warned(steering.set_front(targets, front, up))


def rotation_from_angles(targets: Targets, frames: Iterable[float]) -> Outcome:
    """Turn the `hab_*` curves into rotation keys, in the view that they were baked in.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If a target has no angle curves on these frames, or cannot take keys.
    """
    properties.register()
    return _warned(finish(baking.rotation_from_angles(targets, frames)))


def export_file(
    path: _Path,
    targets: Targets | Scene,
    frames: Iterable[float] | Literal["KEYS"] | None,
    *,
    continuous: bool = True,
    angle_unit: str = "DEGREES",
    location: bool = False,
    quaternion: bool = False,
    rates: bool = False,
    rotation_order: str = "ZXY",
    transform: str | None = None,
    lens: bool = False,
    rate: float | None = None,
    body_rates: bool = False,
    wide: bool = False,
    scale: bool = False,
    only_keys: bool = False,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> Outcome:
    """Write the targets' angles to a table, to JSON or to Nuke's .chan.

    Parameters
    ----------
    path
        Its ending chooses TSV, JSON or .chan, and anything else is CSV. With `{action}` in it,
        each action gets a file of its own.
    targets
        A Scene stands for its live camera, through the markers' cuts.
    frames
        Those that get a row. "KEYS" is each frame with a key, and None each action's own range.
    transform
        "WORLD" or "PARENT", for the position and rotation that the convention's tool holds.
    location, quaternion, scale, rates, body_rates, lens
        Add those columns; docs/files.md describes them.
    rate, only_keys
        Put the rows at this many a second, or on the keys, within the range of `frames`.
    wide
        Write one row for each time, with each target's columns side by side.
    step
        The frames between rows, where `frames` is None.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        For bad input, or a file that cannot be written. Old files then stay as they were.
    """
    if isinstance(frames, str) and frames != "KEYS":
        raise HabError(
            'frames must be a list or range of numbers, such as range(1, 251), or "KEYS"'
        )
    options = exchange.ExportOptions(
        continuous=continuous,
        actions=actions,
        step=step,
        angle_unit=angle_unit,
        location=location,
        quaternion=quaternion,
        rates=rates,
        rotation_order=rotation_order,
        transform=transform,
        lens=lens,
        rate=rate,
        body_rates=body_rates,
        wide=wide,
        scale=scale,
        only_keys=only_keys or isinstance(frames, str),
    )
    numbers = None if isinstance(frames, str) else frames
    job = exchange.export_file(path, targets, numbers, _view(view), options)
    return _warned(finish(sampling.with_handlers(job, run_handlers)))


def import_file(
    path: _Path,
    target: Targets | None = None,
    *,
    columns: Mapping[str, str | int] | None = None,
    angle_unit: str | None = None,
    time_unit: str | None = None,
    convention: str | None = None,
    source: str = "AIRCRAFT",
    location: bool = False,
    layout: str | None = None,
    rate: float | None = None,
    rotation_order: str | None = None,
    action: str | None = None,
    world_axes: str | None = None,
    from_first_row: bool = False,
    frame_start: int | None = None,
    replace: bool = False,
) -> Outcome:
    """Turn a table, a flight log, JSON or a .chan file into rotation keys.

    Parameters
    ----------
    target : Object, PoseBone, an iterable of them, or None
        None takes the targets that the file names.
    columns : mapping of role to name or number, optional
        Overrides the columns that were recognised. A minus before a name turns its sign.
    angle_unit, time_unit, convention, layout, rotation_order, world_axes : str, optional
        How to read the file, where it does not say; docs/files.md lists the choices.
    source : str
        What the angles were measured on, such as "AIRCRAFT".
    location, from_first_row : bool
        Key the location too, and put its first position at the origin.
    rate : float, optional
        Rows a second, or the frame rate of a timecode.
    action : str, optional
        Which of the file's actions to key.
    frame_start : int, optional
        None keeps the file's own frames, or else starts with the scene.
    replace : bool
        Remove the old keys on all frames.

    Returns
    -------
    Outcome
        Its notes say how the file was read.

    Raises
    ------
    HabError
        If the file cannot be read, its meaning is unclear, or the targets cannot take keys.
    """
    properties.register()
    options = ReadOptions(
        columns=columns,
        angle_unit=angle_unit,
        time_unit=time_unit,
        convention=convention,
        source=source,
        location=location,
        layout=layout,
        rate=rate,
        rotation_order=rotation_order,
        action=action,
        world_axes=world_axes,
        from_first_row=from_first_row,
    )
    job = exchange.import_file(path, target, options, frame_start=frame_start, replace=replace)
    return _warned(finish(job))


@overload
def summarize(
    target: Target,
    frames: Iterable[float] | None,
    *,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> Summary: ...
@overload
def summarize(
    target: Iterable[Target],
    frames: Iterable[float] | None,
    *,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> dict[Target, Summary]: ...
def summarize(
    target: Targets,
    frames: Iterable[float] | None,
    *,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> Summary | dict[Target, Summary]:
    """Find the least and the most of each angle, the quickest turn, and the jumps.

    Returns
    -------
    Summary
        In radians, and radians a second. For several targets, a dict of them by target.
    """
    outcome = Outcome()
    job = inspecting.summarize(target, frames, _view(view), outcome, actions=actions, step=step)
    summaries = finish(sampling.with_handlers(job, run_handlers))
    _warned(outcome)
    return summaries[checked_target(target)] if isinstance(target, Target) else summaries


def check(
    targets: Targets,
    frames: Iterable[float] | None = None,
    *,
    actions: Actions = None,
    run_handlers: bool = True,
) -> list[Finding]:
    """List what is wrong with the targets' rotation. An armature includes its bones.

    Parameters
    ----------
    frames : iterable of float, optional
        None is the scene's range, or with `actions` each one's own.

    Returns
    -------
    list of Finding
        The worst first, without those that were dismissed.
    """
    outcome = Outcome()
    properties.register()
    job = inspecting.check(targets, frames, outcome, actions=actions)
    findings = finish(sampling.with_handlers(job, run_handlers))
    _warned(outcome)
    return findings


def set_limits(
    targets: Targets,
    *,
    heading: tuple[float, float] | None = None,
    attitude: tuple[float, float] | None = None,
    bank: tuple[float, float] | None = None,
    bend: tuple[float, float] | None = None,
    twist: tuple[float, float] | None = None,
    speed: float | None = None,
    **view: Unpack[ViewOptions],
) -> Outcome:
    """Store with each target the limits that `check` reports against. None is no limit.

    Parameters
    ----------
    heading, attitude, bank : (least, most), optional
        In radians, measured in the view.
    bend, twist : (least, most), optional
        In radians, as `read_joint` gives them.
    speed : float, optional
        In radians a second.

    Returns
    -------
    Outcome
    """
    limits = inspecting.Limits(
        heading=heading, attitude=attitude, bank=bank, bend=bend, twist=twist, speed=speed
    )
    return _warned(inspecting.set_limits(targets, limits, _view(view)))


def read_joint(target: Target) -> tuple[float, float]:
    """Read how far the target's nose is bent from rest, and how far it is twisted about it.

    Returns
    -------
    (bend, twist)
        In radians.
    """
    properties.register()
    return inspecting.read_joint(checked_target(target))


def add_readout(target: Target, **view: Unpack[ViewOptions]) -> Object:
    """Add an object whose text shows the target's angles, in renders too.

    Returns
    -------
    Object
        It stands in the live camera's picture, or with no camera at the 3D cursor.
    """
    readout = inspecting.add_readout(target, _view(view), outcome := Outcome())
    _warned(outcome)
    return readout


@overload
def gimbal_report(
    target: Target,
    frames: Iterable[float] | None,
    *,
    margin: float = DEFAULT_MARGIN,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> GimbalReport: ...
@overload
def gimbal_report(
    target: Iterable[Target],
    frames: Iterable[float] | None,
    *,
    margin: float = DEFAULT_MARGIN,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> dict[Target, GimbalReport]: ...
def gimbal_report(
    target: Targets,
    frames: Iterable[float] | None,
    *,
    margin: float = DEFAULT_MARGIN,
    actions: Actions = None,
    step: float = 1.0,
    run_handlers: bool = True,
    **view: Unpack[ViewOptions],
) -> GimbalReport | dict[Target, GimbalReport]:
    """Find where the target nears a pole, how safe each Euler order is, and where keys flip.

    Parameters
    ----------
    margin : float
        How near straight up or down counts, in radians.

    Returns
    -------
    GimbalReport
        For several targets, a dict of them by target.
    """
    outcome = Outcome()
    job = inspecting.gimbal_reports(
        target, frames, _view(view), outcome, margin=margin, actions=actions, step=step
    )
    reports = finish(sampling.with_handlers(job, run_handlers))
    _warned(outcome)
    return reports[checked_target(target)] if isinstance(target, Target) else reports


def fix(
    findings: Finding | Iterable[Finding],
    *,
    blend: float = repairing.DEFAULT_BLEND,
    bake: bool = False,
) -> Outcome:
    """Repair what `check` has found, and change as few keys as will do.

    Parameters
    ----------
    findings : Finding, or an iterable of them
        A JUMP among them is eased too, although it may be a cut.
    blend : float
        The seconds on each side over which a jump or a limit is eased.
    bake : bool
        Whether to bake a target's rotation first, where its finding comes from a constraint, a
        driver, IK or the NLA. Otherwise such a finding is left, with a warning.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If a finding is out of date, or none can be fixed. Nothing has changed then.
    """
    properties.register()
    return _warned(finish(repairing.fix(findings, blend=blend, bake=bake)))


def stabilize(
    targets: Targets,
    frames: Iterable[float] | None,
    *,
    smoothing: float = 0.25,
    keep_shake: float = 0.0,
    level_horizon: float = 0.0,
    actions: Actions = None,
    space: str = "AUTO",
    convention: str = "SITE",
) -> Outcome:
    """Take the shake out of a rotation, with no lag, and key the result.

    Parameters
    ----------
    targets : Object, PoseBone, or an iterable of them
    frames : iterable of float, or None
        Three or more. None is each action's own range.
    smoothing : float
        In seconds. It removes about what a Gaussian of this standard deviation does.
    keep_shake : float
        The share of what was removed that is put back, from 0 to 1.
    level_horizon : float
        The share of the bank that is taken out, from 0 to 1.
    actions : "ALL", Actions, or None for the timeline
    space : {"AUTO", "WORLD", "LOCAL"}
        What to hold it steady against. "AUTO" is the world, but the parent for a bone, unless that
        is to be levelled.
    convention : str
        It decides which way is up, and what an automatic nose is.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If an argument is wrong, or the targets cannot take keys. Nothing has changed then.
    """
    options = StabilizeOptions(
        smoothing=smoothing, keep_shake=keep_shake, level_horizon=level_horizon
    )
    view, keying = _view({"convention": convention}), baking.BakeOptions(actions=actions)
    return _warned(finish(repairing.stabilize(targets, frames, options, view, space, keying)))


def face_travel(
    targets: Targets,
    frames: Iterable[float] | None,
    *,
    bank: float = 1.0,
    max_bank: float = FacingOptions.max_bank,
    smoothing: float = 0.25,
    keep_level: bool = False,
    actions: Actions = None,
    convention: str = "SITE",
) -> Outcome:
    """Key the rotation that points the nose along the motion, and banks into the turns.

    Parameters
    ----------
    targets : Object, PoseBone, or an iterable of them
    frames : iterable of float, or None
        Three or more. None is each action's own range.
    bank : float
        Scales the bank of a coordinated turn: 0 for none, and negative to lean outward.
    max_bank : float
        The most bank to either side, in radians.
    smoothing : float
        In seconds, as for `stabilize`.
    keep_level : bool
        Whether to leave the attitude at zero.
    actions : "ALL", Actions, or None for the timeline
    convention : str
        It decides which way is up, and what an automatic nose is.

    Returns
    -------
    Outcome

    Raises
    ------
    HabError
        If an argument is wrong, or no target moves. Nothing has changed then.
    """
    options = FacingOptions(
        bank=bank, max_bank=max_bank, smoothing=smoothing, keep_level=keep_level
    )
    view, keying = _view({"convention": convention}), baking.BakeOptions(actions=actions)
    return _warned(finish(repairing.face_travel(targets, frames, options, view, keying)))


def _view(options: ViewOptions) -> View:
    # From the wheel nothing has registered the stored nose and top axes yet.
    properties.register()
    return view_from_options(**options)


def _warned(outcome: Outcome) -> Outcome:
    for message in outcome.warnings:
        warnings.warn(message, HabWarning, stacklevel=3)
    return outcome
