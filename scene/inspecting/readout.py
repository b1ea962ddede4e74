"""A readout: an ordinary object whose text shows a target's angles, with no need of the add-on.

Simple drivers keep the angles in its custom properties, and Geometry Nodes turn those into text.
"""

from itertools import count
from typing import Any

import bpy
from bpy.types import Camera, NodesModifier, Object
from mathutils import Matrix, Vector

from ...core.errors import listed
from ...core.linking.formulas import ExpressionBuilder
from ..animation import add_drivers
from ..compat import property_ui
from ..linking import follow_expressions
from ..outcome import Outcome
from ..rollback import Rollback
from ..running_job import check_idle
from ..sampling import read
from ..targets import Target, checked_target, current_scene, quoted, uses_radians
from ..view import View
from .readout_camera import SHARP, WITHIN_CLIP, Picture, focus_distance, in_live_picture, picture_of
from .readout_nodes import PLATE_HEIGHT, NodeBuilder, plate_width, property_variable, text_on_plate

# The custom properties that hold the angles, in radians.
_NAMES = ("readout_heading", "readout_attitude", "readout_bank")
# The custom property with its number among the picture's readouts, and the width of its plate.
_SLOT = "readout_slot"
# Shares of the picture's shorter side.
_TEXT_SIZE, _MARGIN = 0.04, 0.025
# The size of the text where there is no camera, in the world.
_FREE_TEXT_SIZE = 0.4


def add_readout(target: Target, view: View, outcome: Outcome) -> Object:
    """Add a readout in the top left corner of the live camera's picture, or at the 3D cursor."""
    check_idle()
    target, scene, cameras = checked_target(target), current_scene(), _cameras()
    read(target, view)  # This refuses a target that has no angles.
    builder, in_radians = ExpressionBuilder(), uses_radians()
    expressions = follow_expressions(builder, target, view)
    with Rollback() as undo:

        def new(collection: Any, *arguments: Any) -> Any:
            data_block = collection.new(f"{target.name} Readout", *arguments)
            undo.add(collection.remove, data_block)
            return data_block

        readout: Object = new(bpy.data.objects, new(bpy.data.meshes))
        for name in _NAMES:
            readout[name] = 0.0
            property_ui(readout, name).update(subtype="ANGLE")
        places = [(f'["{name}"]', 0) for name in _NAMES]
        add_drivers(readout, builder, dict(zip(places, expressions, strict=True)), undo.add)
        angles = {
            label: property_variable(readout, path)
            for label, (path, _) in zip(view.rules.angle_labels, places, strict=True)
        }
        nodes = NodeBuilder(new)
        geometry = text_on_plate(nodes, new, target.name, angles, in_radians=in_radians)
        if cameras:
            width = plate_width(target.name, in_radians=in_radians)
            home = _put_in_picture(readout, next(iter(cameras.items())), width, outcome)
            geometry = in_live_picture(nodes, geometry, readout, home, list(cameras))
            _warn_of_cameras(cameras, outcome)
        else:
            readout.location, readout.scale = scene.cursor.location, [_FREE_TEXT_SIZE] * 3
            readout.rotation_euler = Vector((0, -1, 0)).to_track_quat("Z", "Y").to_euler()
        nodes.add("NodeGroupOutput", Geometry=geometry)
        modifier = readout.modifiers.new("Readout", "NODES")
        assert isinstance(modifier, NodesModifier)
        modifier.node_group = nodes.tree
        for ray in ("diffuse", "glossy", "transmission", "volume_scatter", "shadow"):
            setattr(readout, f"visible_{ray}", False)
        scene.collection.objects.link(readout)
        undo.pop_all()
    return readout


def _cameras() -> dict[Object, Camera]:
    """The scene's camera and then its markers', each with its data."""
    scene = current_scene()
    objects = [scene.camera, *(marker.camera for marker in scene.timeline_markers)]
    return {obj: obj.data for obj in objects if obj and isinstance(obj.data, Camera)}


def _put_in_picture(
    readout: Object, camera: tuple[Object, Camera], width: float, outcome: Outcome
) -> Picture:
    """Parent it to the camera, beside any other readouts. Returns the picture that it lies in."""
    obj, data = camera
    distance = max(focus_distance(obj) or 0, 2 * data.clip_start)
    picture = picture_of(data, distance)
    side = picture.shorter_side
    slot, right, down = _free_slot(picture.height / side)
    if right + _TEXT_SIZE * width > picture.width / side:
        outcome.warn("The picture has no room for this readout; move it, or scale it down")
    readout[_SLOT] = float(slot), width
    readout.parent, readout.scale = obj, [_TEXT_SIZE * side] * 3
    readout.location = picture.left + right * side, picture.top - down * side, -distance
    sizes = [abs(size) for size in obj.matrix_world.to_scale()[:]]
    readout.matrix_parent_inverse = Matrix.Diagonal(sizes).to_4x4().inverted_safe()
    return picture


def _free_slot(height: float) -> tuple[int, float, float]:
    """(its number, its left edge, its top edge), in columns down a picture of this height.

    Lengths are shares of the picture's shorter side, from its top left corner.
    """
    others = [obj for obj in current_scene().objects if obj.get(_NAMES[0]) is not None]
    others = [obj for obj in others if obj.parent]
    widths = {int(obj[_SLOT][0]): obj[_SLOT][1] for obj in others if obj.get(_SLOT)}
    # An earlier release's readouts have no slot, and stand in the first column.
    for slot, obj in enumerate(obj for obj in others if not obj.get(_SLOT)):
        widths[slot] = plate_width(obj.name, in_radians=uses_radians())
    slot = next(number for number in count() if number not in widths)
    pitch = _TEXT_SIZE * PLATE_HEIGHT + _MARGIN
    rows = int(height / pitch)
    column, row = divmod(slot, rows)
    before = (max(widths[c * rows + r] for r in range(rows)) for c in range(column))
    return slot, _MARGIN + sum(_TEXT_SIZE * w + _MARGIN for w in before), _MARGIN + row * pitch


def _warn_of_cameras(cameras: dict[Object, Camera], outcome: Outcome) -> None:
    """Warn of the cameras in whose renders the text will not be legible."""
    if others := [quoted(o) for o, data in cameras.items() if data.type not in ("PERSP", "ORTHO")]:
        outcome.warn(
            f"The readout cannot keep its place in the panoramic picture of {listed(others)}; "
            "render it with a perspective or an orthographic camera"
        )
    if blurred := [quoted(obj) for obj, data in cameras.items() if _is_blurred(obj, data)]:
        outcome.warn(
            f"The readout is blurred for {listed(blurred)}, whose focus is far outside its clip "
            "range; change its Clip Start or End"
        )
    if len(cameras) > 1 and current_scene().render.use_motion_blur:
        outcome.warn(
            f"Motion Blur may smear the readout in shots other than {quoted(next(iter(cameras)))}; "
            "turn it off for a render with the readout"
        )


def _is_blurred(obj: Object, camera: Camera) -> bool:
    if not (camera.type == "PERSP" and camera.dof and (focus := focus_distance(obj))):
        return False
    distance = min(max(focus, 2 * camera.clip_start), WITHIN_CLIP * camera.clip_end)
    blur = camera.lens / 1000 / camera.dof.aperture_fstop * abs(1 / distance - 1 / focus)
    return blur > 4 * SHARP * picture_of(camera, 1).shorter_side
