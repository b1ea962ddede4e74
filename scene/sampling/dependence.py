"""Whether data-blocks play the same in a temporary scene. Only what is listed here is known to."""

import re
from collections.abc import Iterable, Iterator
from typing import cast

from bpy.types import ID, Itasc, Object, Scene

from ...core.errors import listed
from ..animation import constraint_inputs, constraints_in, driver_inputs, drivers_of, runs_python
from ..targets import current_scene, is_time_stretched
from .frame_handlers import frame_handler_owners, has_frame_handlers

_GEOMETRY_CONSTRAINTS = {"CLAMP_TO", "FOLLOW_PATH", "SHRINKWRAP", "SPLINE_IK"}
# The rest read the scene's camera, clip or caches, or attributes, or are newer than this list.
_SAFE_CONSTRAINTS = _GEOMETRY_CONSTRAINTS | {
    *("ACTION", "ARMATURE", "CHILD_OF", "DAMPED_TRACK", "FLOOR", "IK", "LOCKED_TRACK", "PIVOT"),
    *("COPY_LOCATION", "COPY_ROTATION", "COPY_SCALE", "COPY_TRANSFORMS", "MAINTAIN_VOLUME"),
    *("LIMIT_DISTANCE", "LIMIT_LOCATION", "LIMIT_ROTATION", "LIMIT_SCALE"),
    *("STRETCH_TO", "TRACK_TO", "TRANSFORM"),
}
# What a driver may read. Names are taken out of a path before it is matched.
_PLAIN_PATH = re.compile(
    r"(pose\.bones\[\]\.?)?(bone\.|(constraints|modifiers)\[\]\.?)?(?!dimensions|bound_box)"
    r"\w*(\[\])*(\.[wxyz]|\.translation(\.[xyz]|\[\])?)?"
)
_PLAIN_TYPES = {"ARMATURE", "CAMERA", "KEY", "LIGHT", "MATERIAL", "NODETREE", "SPEAKER", "WORLD"}
_SIMULATING = {"CLOTH", "DYNAMIC_PAINT", "FLUID", "PARTICLE_SYSTEM", "SOFT_BODY"}


def why_real_scene_is_needed(data_blocks: list[ID]) -> str | None:
    """The cause, for the end of a message, or None if a temporary scene plays these rightly."""
    if has_frame_handlers():
        owners = listed(frame_handler_owners())
        return (
            f"a frame-change handler of {owners} may move anything; "
            "if it does not move these, turn off Run Handlers (run_handlers=False) for speed"
        )
    if is_time_stretched():
        return "Time Stretching is on"
    return next(
        (f'"{b.name}" {cause}' for b in data_blocks for cause in _ties_to_the_scene(b)), None
    )


def python_driven(data_blocks: Iterable[ID]) -> list[str]:
    """The names of the data-blocks with drivers that run Python, and so may read anything."""
    return [block.name for block in data_blocks if any(map(runs_python, drivers_of(block)))]


def simulation_start(data_blocks: list[ID]) -> int | None:
    """The frame to play from if these depend on a simulation, and else None."""
    scene = current_scene()
    reads_anything = (
        has_frame_handlers()
        or python_driven(data_blocks)
        or any(map(_reads_the_scene, data_blocks))
    )
    objects = scene.objects if reads_anything else [b for b in data_blocks if isinstance(b, Object)]
    if not any(map(_is_simulated, objects)):
        return None
    starts = [scene.frame_start]
    if scene.use_custom_simulation_range:
        starts.append(scene.simulation_frame_start)
    for holder in (scene.rigidbody_world, *(m for obj in scene.objects for m in obj.modifiers)):
        surfaces = getattr(getattr(holder, "canvas_settings", None), "canvas_surfaces", ())
        for part in (holder, getattr(holder, "particle_system", None), *surfaces):
            if cache := getattr(part, "point_cache", None):
                starts.append(cache.frame_start)
        bakes = getattr(holder, "bakes", ())
        starts += [bake.frame_start for bake in bakes if bake.use_custom_simulation_frame_range]
    return min(starts)


def has_simulated_ik(obj: Object) -> bool:
    """Whether its IK solver is iTaSC in Simulation mode, which starts from the frame before."""
    return (
        obj.pose is not None
        and obj.pose.ik_solver == "ITASC"
        and cast(Itasc, obj.pose.ik_param).mode == "SIMULATION"
        and any(constraint.type == "IK" for constraint in constraints_in(obj))
    )


def _is_simulated(obj: Object) -> bool:
    return (
        bool(obj.rigid_body)
        or has_simulated_ik(obj)
        or any(m.type in _SIMULATING or len(getattr(m, "bakes", ())) for m in obj.modifiers)
    )


def _ties_to_the_scene(data_block: ID) -> Iterator[str]:
    """Each reason why the data-block needs its real scene, to follow its name in a message."""
    if _reads_the_scene(data_block):
        yield "reads a property of the scene"
    for curve in drivers_of(data_block):
        if runs_python(curve):
            yield "has a Python driver"
        for variable, source in driver_inputs(curve):
            if variable.type == "SINGLE_PROP" and not _is_plain(source.id, source.data_path):
                yield f"has a driver that reads {source.data_path}"
    if not isinstance(data_block, Object):
        return
    if data_block.rigid_body:
        yield "is a rigid body"
    if has_simulated_ik(data_block):
        yield "has the iTaSC solver in Simulation mode"
    for constraint in constraints_in(data_block):
        if constraint.type not in _SAFE_CONSTRAINTS:
            yield f'has the constraint "{constraint.name}"'
    for read in _geometry_read_by(data_block):
        if read.modifiers:
            yield f'follows the modified geometry of "{read.name}"'


def _reads_the_scene(data_block: ID) -> bool:
    return isinstance(data_block, Scene) or any(
        variable.type == "CONTEXT_PROP" or isinstance(source.id, Scene)
        for curve in drivers_of(data_block)
        for variable, source in driver_inputs(curve)
    )


def _is_plain(data_block: ID | None, path: str) -> bool:
    """Whether a driver reads the same at this path in any scene, as it is no geometry."""
    if data_block is None or data_block.id_type in _PLAIN_TYPES:
        return True
    if isinstance(data_block, Object) and path.startswith(("data.", "data[")):
        return _is_plain(data_block.data, path.removeprefix("data").lstrip("."))
    bare = re.sub(r'\[("(?:[^"\\]|\\.)*"|\d+)\]', "[]", path)
    if isinstance(data_block, Object):
        return bool(_PLAIN_PATH.fullmatch(bare))
    return bare in ("[]", "[][]", "eval_time", "shape_keys.key_blocks[].value")


def _geometry_read_by(obj: Object) -> Iterator[Object]:
    """The objects whose geometry moves this one, by its parent or a constraint."""
    if obj.parent and (obj.parent_type.startswith("VERTEX") or obj.parent.type == "CURVE"):
        yield obj.parent
    for constraint in constraints_in(obj):
        for source, part in constraint_inputs(constraint):
            if constraint.type in _GEOMETRY_CONSTRAINTS or (part and source.type != "ARMATURE"):
                yield source
