import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from heading_attitude_bank import api
from heading_attitude_bank.core import HabError
from mathutils import Vector

from scenes import add, key, rad, rig, select, snapshot, turning


def points_of(obj):
    """The vertices that its modifier makes, in its own axes."""
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([vertex.co for vertex in mesh.vertices])


def points_for(readout, text):
    """The vertices that it would have with this text typed in."""
    twin = readout.copy()
    bpy.context.scene.collection.objects.link(twin)
    tree = twin.modifiers[0].node_group = readout.modifiers[0].node_group.copy()
    socket = tree.nodes["String to Curves"].inputs["String"]
    tree.links.remove(socket.links[0])
    socket.default_value = text
    points = points_of(twin)
    bpy.data.objects.remove(twin)
    return points


def says(readout, text):
    return np.array_equal(points_of(readout), points_for(readout, text))


def camera_on(scene, **settings):
    scene.camera = add("Camera", (70, 5, 30), bpy.data.cameras.new("Camera"), location=(4, -6, 3))
    for name, value in settings.items():
        setattr(scene.camera.data, name, value)
    return scene.camera


def box_in_picture(scene, readout):
    """Left, bottom, right and top as shares of the picture, by Blender's own projection."""
    world = np.array(readout.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)
    points = points_of(readout) @ world[:3, :3].T + world[:3, 3]
    seen = np.array([world_to_camera_view(scene, scene.camera, Vector(p)) for p in points])
    assert seen[:, 2].min() > scene.camera.data.clip_start
    return [*seen[:, :2].min(axis=0), *seen[:, :2].max(axis=0)]


def test_the_text_follows_the_target_and_leaves_it_as_it_was(scene):
    obj = key(add("{Bank}"), "rotation_euler", {1: (-1e-5, 0, 0), 11: rad(10, -20, -130)})
    targets, animation, actions, *_ = snapshot()
    readout = api.add_readout(obj)
    after = snapshot()
    assert (after[0][:1], after[2]) == (targets, actions) and animation[0] in after[1]
    scene.frame_set(1)
    assert says(readout, "{Bank}\nHeading 0.0°\nAttitude 0.0°\nBank 0.0°")
    scene.frame_set(11)
    assert says(readout, "{Bank}\nHeading -130.0°\nAttitude 20.0°\nBank 10.0°")
    assert not says(readout, "{Bank}\nHeading -130.0°\nAttitude 20.0°\nBank 10.1°")


def test_the_button_takes_the_panels_view_and_unit_for_a_bone(scene):
    _, bone = rig("Head")
    bone.rotation_mode, bone.rotation_euler = "XYZ", (0.5, 0, 0)
    select(bone)
    scene.hab.convention, scene.hab.space = "ROS", "LOCAL"
    scene.unit_settings.system_rotation = "RADIANS"
    bpy.ops.hab.add_readout()
    text = "Head\nYaw 0.000 rad\nPitch -0.500 rad\nRoll 0.000 rad"
    assert says(bpy.data.objects["Head Readout"], text)
    assert bpy.context.active_pose_bone == bone


@pytest.mark.parametrize(
    ("settings", "zoom"),
    [({"shift_x": 0.2, "clip_start": 3}, "lens"), ({"type": "ORTHO"}, "ortho_scale")],
)
def test_it_stays_in_the_corner_through_a_move_and_a_zoom(scene, settings, zoom):
    camera = camera_on(scene, **settings)
    camera.scale = (0.01, 0.01, 0.01)
    key(camera, "location", {1: (0, 0, 0), 9: (5, 2, 1)})
    for frame, value in ((1, 50), (9, 18)):
        setattr(camera.data, zoom, value)
        camera.data.keyframe_insert(zoom, frame=frame)
    scene.frame_set(1)
    first, second = (api.add_readout(target) for target in (camera, add()))
    left, bottom, right, top = box = box_in_picture(scene, first)
    assert 0 < left < right < 0.25 and 0.75 < bottom < top < 1
    assert box_in_picture(scene, second)[3] < bottom
    scene.frame_set(9)
    assert box_in_picture(scene, first) == pytest.approx(box, abs=0.003)


def test_it_lies_in_the_plane_of_focus(scene):
    focus = camera_on(scene).data.dof
    focus.use_dof, focus.focus_object = True, add(location=(0, 0, 1))
    readout = api.add_readout(focus.focus_object)
    depth = world_to_camera_view(scene, scene.camera, focus.focus_object.location).z
    assert readout.location.z == pytest.approx(-depth)


def test_a_target_with_no_angles_is_refused_and_nothing_is_left():
    with pytest.raises(HabError, match="zero scale"):
        api.add_readout(add(scale=(0, 1, 1)))
    assert (len(bpy.data.objects), len(bpy.data.meshes), len(bpy.data.node_groups)) == (1, 0, 0)


@pytest.mark.filterwarnings("error")
def test_the_target_can_still_be_baked_and_linked(scene):
    readout = api.add_readout(obj := turning())
    api.bake(obj, range(1, 12), into="ROTATION", rotation_mode="QUATERNION")
    api.link(obj, "DRIVE")
    scene.frame_set(11)
    assert says(readout, "Thing\nHeading 90.0°\nAttitude 0.0°\nBank 0.0°")


WITHOUT_US = """
import json, sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
bpy.context.scene.frame_set(6)
readout = bpy.data.objects["Thing Readout"].evaluated_get(bpy.context.evaluated_depsgraph_get())
with open(sys.argv[2], "w") as file:
    json.dump([vertex.co[:] for vertex in readout.data.vertices], file)
bpy.ops.render.render(write_still=True)
"""


def test_it_plays_and_renders_with_scripts_off_and_without_the_extension(scene, tmp_path):
    camera_on(scene)
    readout = api.add_readout(turning())
    expected = points_for(readout, "Thing\nHeading 45.0°\nAttitude 0.0°\nBank 0.0°")
    render, blend, points = scene.render, tmp_path / "shot.blend", tmp_path / "points.json"
    render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 2, False
    render.resolution_percentage, render.filepath = 25, str(tmp_path / "shot.png")
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    command = [sys.executable, "-c", WITHOUT_US, blend, points]
    subprocess.run(command, check=True, timeout=300, capture_output=True)
    assert np.array_equal(json.loads(points.read_text()), expected)
    picture = bpy.data.images.load(render.filepath)
    is_bright = np.reshape(picture.pixels[:], (270, 480, 4))[..., 0] > 0.5
    assert is_bright[-68:, :120].sum() == is_bright.sum() > 200
