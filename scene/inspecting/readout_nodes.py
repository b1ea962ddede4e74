"""The Geometry Nodes of a readout: three numbers as text on a dark plate, one unit a line."""

from collections.abc import Callable

import bpy

from ..compat import Untyped

PLATE_HEIGHT = 4.5
_LEAST_WIDTH, _LETTER_WIDTH, _PADDING = 7.4, 0.55, 0.35

# Makes a data-block in a collection of `bpy.data`, from the arguments that follow its name.
NewDataBlock = Callable[..., Untyped]


def readout_tree(
    new: NewDataBlock, title: str, labels: tuple[str, str, str], *, in_radians: bool
) -> Untyped:
    """Build the node group, with the plate's top left corner at the origin.

    The caller drives the Value nodes that the labels name. For a camera it also drives "Zoom",
    which scales the result about the point that "From Centre" and "Zoom Back" give.
    """
    tree = new(bpy.data.node_groups, "GeometryNodeTree")
    tree.is_modifier = True
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")

    def node(kind: str, name: str = "", **inputs: object) -> Untyped:
        """Add a node, set or link its inputs, and return its first output."""
        added = tree.nodes.new(kind)
        added.name = added.label = name or added.name
        added.location = 180 * (len(tree.nodes) % 9), -320 * (len(tree.nodes) // 9)
        for socket, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, added.inputs[socket.replace("_", " ")])
            else:
                added.inputs[socket.replace("_", " ")].default_value = value
        return added.outputs[0] if added.outputs else None

    def coloured(geometry: Untyped, grey: float, at: tuple[float, float, float]) -> Untyped:
        placed = node("GeometryNodeTransform", Geometry=geometry, Translation=at)
        material = _flat_material(new, grey)
        return node("GeometryNodeSetMaterial", Geometry=placed, Material=material)

    unit = " rad" if in_radians else "°"
    text = "\n".join(["{Name}", *(f"{label} {{{label}}}{unit}" for label in labels)])
    for label in labels:
        value = node("ShaderNodeValue", label)
        digits = node("FunctionNodeValueToString", Value=value, Decimals=3 if in_radians else 1)
        text = node("FunctionNodeReplaceString", String=text, Find=f"{{{label}}}", Replace=digits)
    text = node("FunctionNodeReplaceString", String=text, Find="{Name}", Replace=title)
    letters = node("GeometryNodeFillCurve", Curve=node("GeometryNodeStringToCurves", String=text))
    letters = node("GeometryNodeRealizeInstances", Geometry=letters)
    parts = [coloured(letters, 1.0, (_PADDING, -1.0, 0.0))]

    width = max(_LEAST_WIDTH + 2 * in_radians, _LETTER_WIDTH * len(title) + 2 * _PADDING)
    plate = node("GeometryNodeMeshGrid", Size_X=width, Size_Y=PLATE_HEIGHT)
    parts.append(coloured(plate, 0.01, (width / 2, -PLATE_HEIGHT / 2, -0.02)))
    whole = node("GeometryNodeJoinGeometry")
    for part in parts:
        tree.links.new(part, whole.node.inputs[0])

    zoom = node("ShaderNodeValue", "Zoom")
    zoom.default_value = 1.0
    whole = node("GeometryNodeTransform", "From Centre", Geometry=whole)
    whole = node("GeometryNodeTransform", "Zoom Back", Geometry=whole, Scale=zoom)
    node("NodeGroupOutput", Geometry=whole)
    return tree


def _flat_material(new: NewDataBlock, grey: float) -> Untyped:
    """Return a material that has this grey under any light."""
    material = new(bpy.data.materials)
    # In Solid shading only a metal has no sheen, which would turn a dark plate grey.
    material.diffuse_color, material.metallic = (grey, grey, grey, 1.0), float(grey < 0.5)
    if material.node_tree is None:  # From Blender 5.0 each material has nodes.
        material.use_nodes = True
    nodes = material.node_tree.nodes
    nodes.clear()
    emission, output = nodes.new("ShaderNodeEmission"), nodes.new("ShaderNodeOutputMaterial")
    emission.inputs["Color"].default_value, output.location.x = material.diffuse_color, 200
    material.node_tree.links.new(emission.outputs[0], output.inputs[0])
    return material
