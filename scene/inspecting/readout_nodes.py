"""The Geometry Nodes of a readout: three numbers as text on a dark plate, one unit a line."""

from collections.abc import Callable, Mapping
from typing import Any

import bpy
from bpy.types import ID, DriverVariable, GeometryNodeTree, Material, NodeSocket

PLATE_HEIGHT = 4.5
# How far the plate lies behind the letters.
PLATE_DEPTH = 0.02
_LEAST_WIDTH, _LETTER_WIDTH, _PADDING = 7.4, 0.55, 0.35

# Makes a data-block in a collection of `bpy.data`, from the arguments that follow its name.
NewDataBlock = Callable[..., Any]
# What a node's input takes: another node's output, or a value.
Input = NodeSocket | ID | float | str | tuple[float, ...]
# Sets up a new variable of a driver.
VariableSetup = Callable[[DriverVariable], None]


class NodeBuilder:
    """Adds nodes to a new Geometry Nodes group. Each method returns its node's output."""

    def __init__(self, new: NewDataBlock) -> None:
        self.tree: GeometryNodeTree = new(bpy.data.node_groups, "GeometryNodeTree")
        self.tree.is_modifier = True
        interface: Any = self.tree.interface
        interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")

    def add(self, kind: str, *values: Input, **named: Input) -> Any:
        """Add a node with inputs by place or by name, and return the node itself."""
        node: Any = self.tree.nodes.new(kind)
        node.location = 180 * (len(self.tree.nodes) % 9), -320 * (len(self.tree.nodes) // 9)
        by_name = ((name.replace("_", " "), value) for name, value in named.items())
        for key, value in (*enumerate(values), *by_name):
            if isinstance(value, NodeSocket):
                self.tree.links.new(value, node.inputs[key])
            else:
                node.inputs[key].default_value = value
        return node

    def output(self, kind: str, *values: Input, **named: Input) -> NodeSocket:
        return self.add(kind, *values, **named).outputs[0]

    def math(self, operation: str, *values: Input) -> NodeSocket:
        node = self.add("ShaderNodeMath", *values)
        node.operation = operation
        return node.outputs[0]

    def vector_math(self, operation: str, *values: Input) -> NodeSocket:
        node = self.add("ShaderNodeVectorMath", *values)
        node.operation = operation
        return node.outputs[int(operation in ("DOT_PRODUCT", "LENGTH", "DISTANCE"))]

    def vector(self, *values: Input) -> NodeSocket:
        return self.output("ShaderNodeCombineXYZ", *values)

    def driven(
        self, label: str, expression: str, variables: Mapping[str, VariableSetup]
    ) -> NodeSocket:
        """A Value node that a simple expression drives."""
        node = self.add("ShaderNodeValue")
        node.name = node.label = label
        curve = node.outputs[0].driver_add("default_value")
        curve.keyframe_points.clear()  # They would round the values near them.
        for name, set_up in variables.items():
            variable = curve.driver.variables.new()
            variable.name = name
            set_up(variable)
        curve.driver.expression = expression
        return node.outputs[0]


def property_variable(data_block: ID, path: str) -> VariableSetup:
    """A driver variable that reads a property of a data-block."""

    def set_up(variable: DriverVariable) -> None:
        source = variable.targets[0]
        source.id_type, source.id, source.data_path = data_block.id_type, data_block, path

    return set_up


def plate_width(title: str, *, in_radians: bool) -> float:
    return max(_LEAST_WIDTH + 2 * in_radians, _LETTER_WIDTH * len(title) + 2 * _PADDING)


def text_on_plate(
    nodes: NodeBuilder,
    new: NewDataBlock,
    title: str,
    angles: Mapping[str, VariableSetup],
    *,
    in_radians: bool,
) -> NodeSocket:
    """The geometry, with the plate's top left corner at the origin. `angles` are by their label."""

    def coloured(geometry: NodeSocket, grey: float, at: tuple[float, float, float]) -> NodeSocket:
        placed = nodes.output("GeometryNodeTransform", Geometry=geometry, Translation=at)
        material = _flat_material(new, grey)
        return nodes.output("GeometryNodeSetMaterial", Geometry=placed, Material=material)

    def replaced(text: Input, name: str, value: Input) -> NodeSocket:
        kind = "FunctionNodeReplaceString"
        return nodes.output(kind, String=text, Find=f"{{{name}}}", Replace=value)

    unit, decimals = (" rad", 3) if in_radians else ("°", 1)
    # Rounded here, as the node would write a small negative angle as "-0.0".
    rounded = "floor(x*1000+0.5)/1000" if in_radians else "floor(degrees(x)*10+0.5)/10"
    text: Input = "\n".join(["{Name}", *(f"{label} {{{label}}}{unit}" for label in angles)])
    for label, angle in angles.items():
        value = nodes.driven(label, rounded, {"x": angle})
        digits = nodes.output("FunctionNodeValueToString", Value=value, Decimals=decimals)
        text = replaced(text, label, digits)
    outlines = nodes.output("GeometryNodeStringToCurves", String=replaced(text, "Name", title))
    filled = nodes.output("GeometryNodeFillCurve", Curve=outlines)
    letters = nodes.output("GeometryNodeRealizeInstances", Geometry=filled)
    width = plate_width(title, in_radians=in_radians)
    plate = nodes.output("GeometryNodeMeshGrid", Size_X=width, Size_Y=PLATE_HEIGHT)
    whole = nodes.add("GeometryNodeJoinGeometry")
    for part in (
        coloured(letters, 1.0, (_PADDING, -1.0, 0.0)),
        coloured(plate, 0.01, (width / 2, -PLATE_HEIGHT / 2, -PLATE_DEPTH)),
    ):
        nodes.tree.links.new(part, whole.inputs[0])
    return whole.outputs[0]


def _flat_material(new: NewDataBlock, grey: float) -> Material:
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
