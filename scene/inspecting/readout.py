"""A readout: an ordinary object whose text shows a target's angles, with no need of the add-on.

Simple drivers keep the angles in its custom properties, and Geometry Nodes turn those into text.
"""

import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from ...core.linking.formulas import ExpressionBuilder
from ..animation import add_drivers
from ..compat import Untyped
from ..linking import follow_expressions
from ..rollback import Rollback
from ..running_job import check_idle
from ..sampling import read
from ..targets import Target, checked_target, current_scene, uses_radians
from ..view import View
from .readout_nodes import PLATE_HEIGHT, readout_tree

# The custom properties that hold the angles, in radians.
_NAMES = ("readout_heading", "readout_attitude", "readout_bank")
# Shares of the picture's shorter side.
_TEXT_SIZE, _MARGIN = 0.04, 0.025
# The size of the text where there is no camera, in the world.
_FREE_TEXT_SIZE = 0.4


def add_readout(target: Target, view: View) -> Object:
    """Add a readout in the top left corner of the scene camera's picture, or at the 3D cursor."""
    check_idle()
    target, scene = checked_target(target), current_scene()
    read(target, view)  # This refuses a target that has no angles.
    builder = ExpressionBuilder()
    expressions = follow_expressions(builder, target, view)
    with Rollback() as undo:

        def new(collection: Untyped, *arguments: object) -> Untyped:
            data_block = collection.new(f"{target.name} Readout", *arguments)
            undo.add(collection.remove, data_block)
            return data_block

        readout = new(bpy.data.objects, new(bpy.data.meshes))
        for name in _NAMES:
            readout[name] = 0.0
            readout.id_properties_ui(name).update(subtype="ANGLE")
        places = [(f'["{name}"]', 0) for name in _NAMES]
        add_drivers(readout, builder, dict(zip(places, expressions, strict=True)), undo.add)
        tree = readout_tree(new, target.name, view.rules.angle_labels, in_radians=uses_radians())
        readout.modifiers.new("Readout", "NODES").node_group = tree
        # Rounded here, as the node would write a small negative angle as "-0.0".
        rounded = "floor(x*1000+0.5)/1000" if uses_radians() else "floor(degrees(x)*10+0.5)/10"
        for label, (path, _) in zip(view.rules.angle_labels, places, strict=True):
            _drive(tree.nodes[label], rounded, readout, path)
        for ray in ("diffuse", "glossy", "transmission", "volume_scatter", "shadow"):
            setattr(readout, f"visible_{ray}", False)
        if scene.camera and scene.camera.type == "CAMERA":
            _put_in_picture(readout, tree, scene)
        else:
            readout.location, readout.scale = scene.cursor.location, [_FREE_TEXT_SIZE] * 3
            readout.rotation_euler = Vector((0, -1, 0)).to_track_quat("Z", "Y").to_euler()
        scene.collection.objects.link(readout)
        undo.pop_all()
    return readout


def _put_in_picture(readout: Untyped, tree: Untyped, scene: Untyped) -> None:
    """Parent it to the camera, below any other readouts, and keep it in place through a zoom."""
    camera, lens = scene.camera, scene.camera.data
    is_flat, distance = lens.type == "ORTHO", _distance_from(camera)
    corners = [c if is_flat else c * distance / -c.z for c in lens.view_frame(scene=scene)]
    xs, ys = [corner.x for corner in corners], [corner.y for corner in corners]
    side = min(max(xs) - min(xs), max(ys) - min(ys))
    size, margin = _TEXT_SIZE * side, _MARGIN * side
    above = sum(_NAMES[0] in child for child in camera.children)
    x, y = min(xs) + margin, max(ys) - margin - above * (PLATE_HEIGHT * size + margin)
    readout.parent, readout.location, readout.scale = camera, (x, y, -distance), [size] * 3
    # Blender leaves a camera's scale out of its picture, but not out of its children.
    scale = Matrix.Diagonal(camera.matrix_world.to_scale()).to_4x4()
    readout.matrix_parent_inverse = scale.inverted_safe()
    tree.nodes["From Centre"].inputs["Translation"].default_value = x / size, y / size, 0
    tree.nodes["Zoom Back"].inputs["Translation"].default_value = -x / size, -y / size, 0
    if is_flat:
        _drive(tree.nodes["Zoom"], f"x/{lens.ortho_scale:.7g}", lens, "ortho_scale")
    else:
        _drive(tree.nodes["Zoom"], f"{lens.lens:.7g}/x", lens, "lens")


def _distance_from(camera: Untyped) -> float:
    """Return a distance at which the text is sharp, and as little as can be lies in front of it."""
    nearest, focus = 2 * camera.data.clip_start, camera.data.dof
    if not focus.use_dof:
        return nearest
    if focus.focus_object is None:
        return max(focus.focus_distance, nearest)
    offset = camera.matrix_world.translation - focus.focus_object.matrix_world.translation
    return max(offset.dot(camera.matrix_world.col[2].xyz.normalized()), nearest)


def _drive(node: Untyped, expression: str, source: Untyped, path: str) -> None:
    """Drive a Value node by an expression in `x`, which is a property of a data-block."""
    curve = node.outputs[0].driver_add("default_value")
    curve.keyframe_points.clear()  # They would round the values near them.
    variable = curve.driver.variables.new()
    variable.name, variable.targets[0].id_type = "x", source.id_type
    variable.targets[0].id, variable.targets[0].data_path = source, path
    curve.driver.expression = expression
