"""The nodes that keep a readout in the picture of whichever camera is live, and sharp there."""

import re
from typing import Final, NamedTuple

from bpy.types import Camera, DriverVariable, NodeSocket, Object
from mathutils import Vector

from ..targets import current_scene
from .readout_nodes import PLATE_DEPTH, NodeBuilder, VariableSetup, property_variable

# The variables of the drivers, as paths from the scene. An enum's value is its number.
_PATHS = {
    **{name: f"camera.data.{name}" for name in ("type", "lens", "clip_start", "clip_end")},
    "ortho": "camera.data.ortho_scale",
    "fit": "camera.data.sensor_fit",
    "sw": "camera.data.sensor_width",
    "sh": "camera.data.sensor_height",
    "sx": "camera.data.shift_x",
    "sy": "camera.data.shift_y",
    "has_dof": "camera.data.dof.use_dof",
    "focus": "camera.data.dof.focus_distance",
    "fstop": "camera.data.dof.aperture_fstop",
    "rx": "render.resolution_x",
    "ry": "render.resolution_y",
    "px": "render.pixel_aspect_x",
    "py": "render.pixel_aspect_y",
}
_PLACE_CHANNELS: Final = ("LOC_X", "LOC_Y", "LOC_Z")
# The picture's measures, one unit from a perspective camera. The sensor fits its width or height.
_ASPECT = "(rx*px/ry/py)"
_FITTED = "(ortho if type==1 else (sh if fit==2 else sw)/lens)"
_FITS_WIDTH = f"(fit==1 or fit==0 and {_ASPECT}>=1)"
_LEFT = f"{_FITTED}*(sx-(1 if {_FITS_WIDTH} else {_ASPECT})/2)"
_TOP = f"{_FITTED}*(sy+(1/{_ASPECT} if {_FITS_WIDTH} else 1)/2)"
_SHORTER_SIDE = f"{_FITTED}*min(1,1/{_ASPECT} if {_FITS_WIDTH} else {_ASPECT})"

# The blur that leaves the text sharp, as a share of the picture's shorter side.
SHARP = 0.0015
# The readout stays within this share of the way from the near clip to the far one.
WITHIN_CLIP = 0.95
# Single precision rounds a place by a share of its distance from the origin. The picture's shorter
# side is at least this share of that distance, so that the rounding stays under a pixel.
_LEAST_SIDE = 2.5e-4
# The plate is further away than the letters by this share, which no rounding closes.
_PLATE_GAP = 0.01


class Picture(NamedTuple):
    """A camera's picture at some distance, in the camera's own axes."""

    left: float
    top: float
    width: float
    height: float

    @property
    def shorter_side(self) -> float:
        return min(self.width, self.height)


def picture_of(camera: Camera, distance: float) -> Picture:
    corners = [
        corner if camera.type == "ORTHO" else corner * distance / -corner.z
        for corner in camera.view_frame(scene=current_scene())
    ]
    xs, ys = [corner.x for corner in corners], [corner.y for corner in corners]
    return Picture(min(xs), max(ys), max(xs) - min(xs), max(ys) - min(ys))


def focus_distance(camera: Object) -> float | None:
    """How far in front of the camera its focus is now, or None if it has no depth of field."""
    assert isinstance(camera.data, Camera) and camera.data.dof
    focus = camera.data.dof
    if not (focus.use_dof and focus.focus_object):
        return focus.focus_distance if focus.use_dof else None
    holder = focus.focus_object
    bone = holder.pose and holder.pose.bones.get(focus.focus_subtarget)
    offset = (
        holder.matrix_world @ (bone.head if bone else Vector()) - camera.matrix_world.translation
    )
    return abs(offset.dot(camera.matrix_world.col[2].xyz.normalized()))


def in_live_picture(
    nodes: NodeBuilder, geometry: NodeSocket, readout: Object, home: Picture, cameras: list[Object]
) -> NodeSocket:
    """Move the geometry to the place in the live camera's picture that the readout has in `home`.

    `cameras` are those whose focus object or bone is followed.
    """
    live = nodes.output("GeometryNodeInputActiveCamera")
    in_world, from_readout = (nodes.add("GeometryNodeObjectInfo", live) for _ in range(2))
    from_readout.transform_space = "RELATIVE"
    side = _scene_value(nodes, "Shorter Side", _SHORTER_SIDE)
    corner = nodes.vector(_scene_value(nodes, "Left", _LEFT), _scene_value(nodes, "Top", _TOP), -1)

    def own(label: str, path: str, start: float = 0.0) -> NodeSocket:
        expression = f"(x-({start:.9g}))/{home.shorter_side:.9g}"
        return nodes.driven(label, expression, {"x": property_variable(readout, path)})

    position = nodes.output("GeometryNodeInputPosition")
    in_picture = nodes.vector_math(
        "MULTIPLY_ADD",
        position,
        nodes.vector(own("Width", "scale[0]"), own("Height", "scale[1]")),
        nodes.vector(own("X", "location[0]", home.left), own("Y", "location[1]", home.top)),
    )
    layer = nodes.vector_math("DOT_PRODUCT", position, (0, 0, -_PLATE_GAP / PLATE_DEPTH))
    distance = _distance(nodes, in_world.outputs["Transform"], side, cameras)
    depth = nodes.math("MULTIPLY_ADD", distance, layer, distance)
    spread = nodes.math("POWER", depth, _scene_value(nodes, "Has Perspective", "type!=1"))
    in_camera = nodes.vector_math(
        "MULTIPLY",
        nodes.vector_math("MULTIPLY_ADD", in_picture, side, corner),
        nodes.vector(spread, spread, depth),
    )
    # Blender leaves the size of a camera's scale out of its picture, but not a mirror.
    size = nodes.vector_math("ABSOLUTE", in_world.outputs["Scale"])
    unscaled = nodes.vector_math("DIVIDE", in_camera, size)
    placed = nodes.output("FunctionNodeTransformPoint", unscaled, from_readout.outputs["Transform"])
    return nodes.output("GeometryNodeSetPosition", Geometry=geometry, Position=placed)


def _distance(
    nodes: NodeBuilder, camera_matrix: NodeSocket, side: NodeSocket, cameras: list[Object]
) -> NodeSocket:
    """The least distance at which the text is sharp, so that little can come in front of it."""
    place = nodes.output("FunctionNodeSeparateTransform", camera_matrix)
    own_place = nodes.add("GeometryNodeObjectInfo", nodes.output("GeometryNodeSelfObject"))
    from_origin = (nodes.vector_math("LENGTH", at) for at in (place, own_place.outputs["Location"]))
    least_side = nodes.math("MULTIPLY", nodes.math("MAXIMUM", *from_origin), _LEAST_SIDE)
    for_rounding = nodes.math("DIVIDE", least_side, nodes.math("MINIMUM", side, 0.5))
    # From this distance on, the text is sharp however much further away the focus is.
    far_enough = f"has_dof*(clip_end if type==1 else lens/1000/fstop/{SHARP}/({_SHORTER_SIDE}))"
    for_focus = nodes.math(
        "MINIMUM",
        _focus(nodes, camera_matrix, place, cameras),
        _scene_value(nodes, "Sharp From", far_enough),
    )
    wanted = nodes.math("MAXIMUM", for_rounding, for_focus)
    wanted = nodes.math("MAXIMUM", wanted, _scene_value(nodes, "Nearest", "2*clip_start"))
    furthest = f"clip_start+{WITHIN_CLIP}*(clip_end-clip_start)"
    return nodes.math("MINIMUM", wanted, _scene_value(nodes, "Furthest", furthest))


def _focus(
    nodes: NodeBuilder, camera_matrix: NodeSocket, place: NodeSocket, cameras: list[Object]
) -> NodeSocket:
    """The live camera's `focus_distance`. Nodes cannot compare objects, so they compare places."""
    distance = _scene_value(nodes, "Focus Distance", "focus")
    backward = nodes.output("FunctionNodeTransformDirection", (0, 0, 1), camera_matrix)
    backward = nodes.vector_math("NORMALIZE", backward)
    for camera in reversed(cameras):
        assert isinstance(camera.data, Camera) and camera.data.dof
        if holder := camera.data.dof.focus_object:
            bone = camera.data.dof.focus_subtarget
            point = nodes.vector(
                *(
                    nodes.driven("Focus", "x", {"x": _place_variable(holder, bone, a)})
                    for a in range(3)
                )
            )
            offset = nodes.vector_math("SUBTRACT", point, place)
            own = nodes.math("ABSOLUTE", nodes.vector_math("DOT_PRODUCT", offset, backward))
            own_place = nodes.add("GeometryNodeObjectInfo", camera).outputs["Location"]
            is_live = nodes.math("LESS_THAN", nodes.vector_math("DISTANCE", own_place, place), 1e-6)
            distance = nodes.output("ShaderNodeMix", is_live, (0, 0, 0), distance, own)
    return distance


def _scene_value(nodes: NodeBuilder, label: str, expression: str) -> NodeSocket:
    """A value that follows the scene and its live camera, from an expression in `_PATHS`."""
    names = [name for name in dict.fromkeys(re.findall(r"\w+", expression)) if name in _PATHS]
    return nodes.driven(label, expression, {name: _scene_variable(_PATHS[name]) for name in names})


def _scene_variable(path: str) -> VariableSetup:
    def set_up(variable: DriverVariable) -> None:
        variable.type, source = "CONTEXT_PROP", variable.targets[0]
        source.context_property, source.data_path = "ACTIVE_SCENE", path
        # Without this, a moment with no camera would turn the driver off for good.
        source.use_fallback_value, source.fallback_value = True, 1.0

    return set_up


def _place_variable(obj: Object, bone: str, axis: int) -> VariableSetup:
    def set_up(variable: DriverVariable) -> None:
        variable.type, source = "TRANSFORMS", variable.targets[0]
        source.id, source.bone_target = obj, bone
        source.transform_type = _PLACE_CHANNELS[axis]

    return set_up
