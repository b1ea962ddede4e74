"""Between a target's world matrix and the transform that another tool holds for it.

Such a transform follows Blender's glTF exporter: it knows nothing of the stored nose and top, and
its rotation is what remains once the scale, mirror included, is taken out.
"""

import numpy as np

from ...core.axes import body_axes
from ...core.conventions import CONVENTIONS
from ...core.files.names import LENGTH_UNITS
from ...core.files.tracks import Origin, Poses
from ...core.jobs import Job
from ...core.rotations import (
    Array,
    determinants,
    inverted,
    lengths,
    rotations_from_nose_and_top,
    transposed,
)
from ...core.timing import SampleTimes
from ..outcome import Outcome
from ..sampling import Sampler, Source, world_matrices
from ..targets import (
    Target,
    ancestors,
    current_scene,
    is_bone,
    name_of,
    parent_of,
    parents_first,
    quoted,
)
from ..view import View

# The others keep Blender's own units, as the glTF exporter does whatever the Unit Scale.
LENGTH_UNIT_OF = {
    "AVIATION": "METRES",
    "ROS": "METRES",
    "UNITY": "METRES",
    "UNREAL": "CENTIMETRES",
}
# A bone's own axes are its glTF node's. These are the ones that stand for an object's X, Y and Z.
_IN_A_BONE = {"X": "X", "Y": "-Z", "-Y": "Z", "Z": "Y"}


def metres_in_a_unit() -> float:
    """The length of one of the scene's units, by its Unit Scale."""
    units = current_scene().unit_settings
    return 1.0 if units.system == "NONE" else units.scale_length


def tool_view(target: Target, convention: str) -> View:
    """The view whose nose and top are the tool's own forward and up axes for the target."""
    rules = CONVENTIONS[convention]
    is_aimed = getattr(target, "type", "") in ("CAMERA", "LIGHT")
    nose, top = rules.auto_axes_for("AIMED" if is_aimed else "OBJECT")
    if is_bone(target) and not rules.auto_axes:
        nose, top = _IN_A_BONE[nose], _IN_A_BONE[top]
    return View(convention, nose=nose, top=top)


def parent_for(target: Target, transform: str | None) -> Target | None:
    """What the transform is measured from, or None for the world."""
    return parent_of(target) if transform == "PARENT" else None


def transform_matrices(source: Source, target: Target, origin: Origin) -> Array:
    """The target's 4x4 matrices, as if its parent stood in the world at angles of zero."""
    world = world_matrices(source, target)
    if parent := parent_for(target, origin.transform):
        return inverted(_space_of(parent, world_matrices(source, parent), origin)) @ world
    return world


def unmirrored(matrices: Array) -> Array:
    """The 3x3 parts, with a mirror taken out as a scale of -1 on all three axes."""
    return matrices[:, :3, :3] * np.where(determinants(matrices) < 0, -1.0, 1.0)[:, None, None]


def signed_scales(matrices: Array) -> Array:
    """The (n, 3) scale along each matrix's own axes, negative on all three where it mirrors."""
    signs = np.where(determinants(matrices) < 0, -1.0, 1.0)
    return lengths(transposed(matrices[:, :3, :3])) * signs[:, None]


def tool_scales(matrices: Array, target: Target, origin: Origin) -> Array:
    """From `transform_matrices`, the scale along the x, y and z that the tool gives the target."""
    axes = _body_axes(target, origin) @ CONVENTIONS[origin.convention].quaternion_frame.T
    return signed_scales(matrices) @ np.abs(axes)


def axes_and_units(origin: Origin) -> Array:
    """The 3x3 that takes a position in Blender's axes and units to a transform's x, y and z."""
    rules = CONVENTIONS[origin.convention]
    scale = metres_in_a_unit() / LENGTH_UNITS[origin.length_unit] if origin.length_unit else 1.0
    return scale * rules.quaternion_frame @ rules.world_frame.T


def poses_in_the_world(
    transforms: dict[Target, tuple[Origin, Poses]], outcome: Outcome
) -> Job[dict[Target, Poses]]:
    """The world poses, in each target's `tool_view`, that give the targets these transforms.

    A parent that gets a transform too is taken where that will put it.
    """
    if not transforms:
        return {}
    targets = parents_first({t for target in transforms for t in (target, *ancestors(target))})
    times = SampleTimes.plain(np.unique(np.concatenate([p.frames for _, p in transforms.values()])))
    with Sampler(list(transforms), outcome, watched=targets) as sampler:
        source = yield from sampler.record(
            times.frames, lambda s: [world_matrices(s, target) for target in targets]
        )
    own_times, found = _times_of_each(transforms), {}
    moved: dict[Target | None, Array] = {}
    for target in targets:
        if target in transforms:
            origin, poses = transforms[target]
            world = _matrices_for(poses.at(times), source, target, origin)
            if parent := parent_for(target, origin.transform):
                parent_world = moved.get(parent, world_matrices(source, parent))
                world = _space_of(parent, parent_world, origin) @ world
            moved[target] = world
            rows = np.searchsorted(times.frames, own_times[target].frames)
            found[target] = _world_poses(poses.at(own_times[target]), world[rows], target, origin)
            _warn_of_another_parent(target, origin, outcome)
        elif (parent := parent_of(target)) and parent in moved:
            change = moved[parent] @ inverted(world_matrices(source, parent))
            moved[target] = change @ world_matrices(source, target)
    return found


def _space_of(parent: Target, matrices: Array, origin: Origin) -> Array:
    """From a parent's world matrices, the 4x4s that take `transform_matrices` to the world."""
    turn = np.eye(4)
    turn[:3, :3] = _body_axes(parent, origin) @ CONVENTIONS[origin.convention].world_frame.T
    return matrices @ turn


def _body_axes(target: Target, origin: Origin) -> Array:
    return body_axes(*tool_view(target, origin.convention).axes_of(target))


def _matrices_for(poses: Poses, source: Source, target: Target, origin: Origin) -> Array:
    """The `transform_matrices` that hold these poses. The scale stays as it is in the scene."""
    now = np.nan_to_num(transform_matrices(source, target, origin))
    scales = signed_scales(now)
    world_frame, matrices = CONVENTIONS[origin.convention].world_frame, now.copy()
    rotations = world_frame @ poses.rotations @ _body_axes(target, origin).T
    matrices[:, :3, :3] = rotations * np.where(scales == 0, 1.0, scales)[:, None]
    if poses.positions is not None:
        matrices[:, :3, 3] = poses.positions @ inverted(axes_and_units(origin)).T
    return matrices


def _world_poses(poses: Poses, world: Array, target: Target, origin: Origin) -> Poses:
    world_frame = CONVENTIONS[origin.convention].world_frame
    seen = world_frame.T @ world[:, :3, :3] @ _body_axes(target, origin)
    positions = None if poses.positions is None else world[:, :3, 3]
    return poses._replace(rotations=rotations_from_nose_and_top(seen), positions=positions)


def _times_of_each(transforms: dict[Target, tuple[Origin, Poses]]) -> dict[Target, SampleTimes]:
    """A parent is keyed on its descendants' frames too, so that it is known where it is on them."""
    times = {target: poses.times for target, (_, poses) in transforms.items()}
    for target, (origin, poses) in transforms.items():
        for above in ancestors(target) if origin.transform == "PARENT" else ():
            if own := times.get(above):
                main = np.union1d(own.frames[own.main], poses.frames[poses.main])
                times[above] = SampleTimes.plain(main).with_more(own.frames[~own.main])
    return times


def _warn_of_another_parent(target: Target, origin: Origin, outcome: Outcome) -> None:
    parent = parent_of(target)
    if origin.transform == "PARENT" and origin.parent and not parent:
        outcome.warn(
            f'The rows are measured from the parent "{origin.parent}", but {quoted(target)} has '
            "none, so they were taken from the world; parent it and import again"
        )
    elif origin.transform == "PARENT" and parent and name_of(parent) != origin.parent:
        outcome.note(f"The rows of {quoted(target)} were taken from its parent, {quoted(parent)}")
