"""Take the pictures of docs/images in the real window."""

import sys
import tempfile
from pathlib import Path

import extension_zip
import window

IMAGES = extension_zip.ROOT / "docs" / "images"
STAGE = """
import aircraft
from math import radians
from mathutils import Euler, Vector

bpy.data.batch_remove(bpy.data.objects)
plane, scene, space = aircraft.build(), bpy.context.scene, viewport().spaces.active
space.show_region_toolbar = space.show_region_tool_header = False
space.overlay.show_cursor = space.overlay.show_outline_selected = space.overlay.show_text = False
scene.hab.show_axes = True

def look(tilt, turn, distance, shift):
    view = space.region_3d
    view.view_rotation = Euler((radians(tilt), 0, radians(turn))).to_quaternion()
    view.view_location = view.view_rotation @ Vector((shift, 0, 0))
    view.view_distance = distance
"""
POSITIVE = """
plane.rotation_euler = (radians(35), radians(-25), radians(45))
look(66, 58, 22, 0)
"""
SCANNED = """
aircraft.fly(plane)
scene.frame_set(45)
scene.hab.show_indicator = True
with inside():
    bpy.ops.hab.check()
look(63, -163, 35, 0)
space.region_3d.view_location = (-9.5, 0, -0.5)
"""
LINKED = """
scene.frame_end = 60
for frame, (heading, attitude, bank) in ((1, (0, 0, 0)), (24, (40, 25, 40)), (60, (90, 0, 360))):
    plane.rotation_euler = radians(bank), radians(-attitude), radians(heading)
    plane.keyframe_insert("rotation_euler", frame=frame)
with inside():
    bpy.ops.hab.link(kind="DRIVE")
    bpy.ops.screen.area_split(direction="HORIZONTAL", factor=0.32)
scene.frame_set(24)
look(66, 58, 15, 2)
graph = bpy.context.window_manager.windows[0].screen.areas[-1]
graph.type = "GRAPH_EDITOR"
graph.spaces.active.show_region_ui = graph.spaces.active.show_handles = False
"""
FRAME_THE_CURVES = """
with inside(), bpy.context.temp_override(area=graph, region=graph.regions[-1]):
    bpy.ops.graph.view_all()
"""
CHARACTER = """
bpy.data.objects.remove(plane)
with inside():
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_basic_human_metarig_add()
    rig = bpy.context.object
    goal = bpy.data.objects.new("Goal", None)
    scene.collection.objects.link(goal)
    goal.location, goal.empty_display_size = (0.45, -0.3, 1.75), 0.1
    reach = rig.pose.bones["forearm.L"].constraints.new("IK")
    reach.target, reach.chain_count = goal, 2
    for name, turn in (("Bow", (0.5, 0, 0)), ("Turn", (0, 0.5, 0))):
        rig.animation_data_create().action = bpy.data.actions.new(name)
        rig.animation_data.action.use_fake_user = True
        spine = rig.pose.bones["spine.001"]
        for frame, share in ((1, 0), (24, 1)):
            spine.rotation_quaternion = Euler(share * Vector(turn)).to_quaternion()
            spine.keyframe_insert("rotation_quaternion", frame=frame)
    scene.frame_set(18)
    bpy.ops.hab.set_front(front="-Y")
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    rig.data.bones.active = rig.data.bones["spine.006"]
    bpy.context.window_manager.operator_properties_last("hab.bake").actions = "ALL"
    bpy.ops.hab.bake(into="ROTATION", actions="ALL")
look(82, 25, 3.2, 0)
space.region_3d.view_location = (0.35, 0.2, 1.2)
"""
EXPORTING = """
bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
options = {"convention": "UNREAL", "active_camera": True, "lens": True}
with inside():
    bpy.ops.hab.export_file("INVOKE_DEFAULT", **options)
"""
DIALOG = """
browser = bpy.context.window_manager.windows[0].screen.areas[0]
side = next(region for region in browser.regions if region.type == "TOOL_PROPS")
result = side.x, side.y + side.height - 470, side.x + side.width, side.y + side.height
"""
REPLAYED = """
aircraft.fly(plane)
options = {"filepath": str(FOLDER / "flight.csv"), "location": True}
with inside():
    bpy.ops.hab.export_file(convention="AVIATION", **options)
    bpy.data.objects.remove(plane)
    bpy.ops.hab.import_file(show_convention=True, **options)
scene.hab.show_axes = False
scene.frame_set(70)
space.region_3d.view_rotation = Euler((radians(65), 0, radians(-25))).to_quaternion()
space.region_3d.view_location += Vector((7, -3, -4))
space.region_3d.view_distance *= 0.68
"""

POPPING = """
bpy.data.objects.remove(plane)
scene.hab.show_axes = False
with inside():
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_basic_human_metarig_add()
    rig = bpy.context.object
    walk = rig.animation_data_create().action = bpy.data.actions.new("Walk")
    walk.frame_range, walk.use_cyclic = (1, 25), True
    swings = {
        "thigh.L": {1: 25, 13: -25, 25: 25},
        "thigh.R": {1: -25, 13: 25, 25: -13},
        "upper_arm.R": {1: 10, 13: -20, 25: 10},
        "spine.005": {1: 0, 8: 3, 9: 55, 10: 3, 25: 0},
    }
    for name, angles in swings.items():
        for frame, angle in angles.items():
            rig.pose.bones[name].rotation_quaternion = Euler((radians(angle), 0, 0)).to_quaternion()
            rig.pose.bones[name].keyframe_insert("rotation_quaternion", frame=frame)
    scene.frame_end = 25
    bpy.ops.hab.check(actions="ALL")
    bpy.ops.hab.show_finding(index=0)
look(82, 60, 4.2, 0)
space.region_3d.view_location = (0.1, 0.2, 0.8)
scene.hab.show_trail = False
"""
FLYING = """
scene.hab.show_axes, scene.frame_end = False, 120
with inside():
    bpy.ops.curve.primitive_bezier_circle_add(radius=14)
    path = bpy.context.object
    for point, height in zip(path.data.splines[0].bezier_points, (0, 3, 0, 3)):
        for name in ("co", "handle_left", "handle_right"):
            getattr(point, name).z = height
    path.select_set(False)
    plane.select_set(True)
    bpy.context.view_layer.objects.active = plane
    follow = plane.constraints.new("FOLLOW_PATH")
    follow.target, follow.use_fixed_location = path, True
    bpy.context.preferences.edit.keyframe_new_interpolation_type = "LINEAR"
    for frame, offset in ((1, 0), (160, 1)):
        follow.offset_factor = offset
        follow.keyframe_insert("offset_factor", frame=frame)
    bpy.ops.hab.face_travel("EXEC_DEFAULT", True)
scene.frame_set(112)
look(62, 200, 38, 1.5)
space.region_3d.view_location.z -= 1
"""


def main(folder: Path) -> None:
    with window.opened(folder, 1500, 1000) as program:

        def stage(code: str) -> tuple[int, int, int, int]:
            """Run the code in a new file, and return the viewport's box."""
            program.run("bpy.ops.wm.read_homefile(use_empty=True)")
            program.settle()
            box = program.box("WINDOW")
            program.run(STAGE + code)
            program.settle()
            return box

        left, bottom, right, top = stage(POSITIVE)
        x, y = (left + right) // 2, (bottom + top) // 2
        program.save_picture(IMAGES / "convention.png", (x - 220, y - 140, x + 400, y + 160))
        scenes = {"screenshot": SCANNED, "animate": LINKED, "bake": CHARACTER, "replay": REPLAYED}
        scenes |= {"fix": POPPING, "travel": FLYING}
        for name, code in scenes.items():
            box = stage(code)
            program.show_tab()
            if code is LINKED:
                program.run(FRAME_THE_CURVES)
            if code is FLYING:
                program.click((box[0] + 18, box[1] + 16))  # This opens the redo panel.
                program.move((box[0] + 500, box[1] + 16))
            program.save_picture(IMAGES / f"{name}.png", box)
        stage(EXPORTING)
        program.save_picture(IMAGES / "export.png", program.run(DIALOG))


if __name__ == "__main__":
    if missing := window.missing_programs():
        sys.exit(f"The pictures need {', '.join(missing)}; see docs/contributing.md")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
