import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.inspecting.display import display_of
from mathutils import Euler, Matrix
from numpy.testing import assert_allclose

from scenes import add, constrain, drive, rad, reopen, rig, select, tumble, world_rotations


def reads(target, expected, **view):
    assert_allclose(np.degrees(api.read(target, **view)), expected, atol=2e-3)
    assert_allclose(np.degrees(api.sample(target, [1], **view))[0, 0], expected, atol=2e-3)
    if view.keys() <= {"convention", "space", "inverse"}:
        select(target)
        for name, value in (
            {"convention": "SITE", "space": "WORLD", "inverse": False} | view
        ).items():
            setattr(bpy.context.scene.hab, name, value)
        assert_allclose(np.degrees(display_of(bpy.context)[1].angles), expected, atol=2e-3)


def notes(target):
    select(target)
    bpy.context.view_layer.update()
    return " ".join(display_of(bpy.context)[1].notes)


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_an_object_in_any_rotation_mode(mode):
    obj = add(rotation_mode=mode)
    obj.matrix_basis = Euler(rad(10, -20, 30)).to_matrix().to_4x4()
    reads(obj, (30, 20, 10))
    reads(obj, (60, 20, 10), convention="AVIATION")
    assert notes(obj) == ""


@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.5, 7), (1e-6, 1, 1e6)])
def test_a_turn_on_the_floor(scale):
    obj = add(euler=(0, 0, 30), scale=scale)
    reads(obj, (30, 0, 0))
    reads(obj, (0, 30, 0), convention="SITE_Y_UP")
    reads(obj, (-30, 0, 0), inverse=True)
    reads(obj, (300, 0, 0), convention="AVIATION", inverse=True)


def test_cameras_and_lights_look_down_their_minus_z():
    for data in (bpy.data.cameras.new("Camera"), bpy.data.lights.new("Spot", "SPOT")):
        reads(add(euler=(60, 0, -90), data=data), (0, -30, 0))


def test_world_and_local():
    child = add(euler=(0, 0, 15), parent=add(euler=(0, 0, 30)))
    reads(child, (45, 0, 0))
    reads(child, (15, 0, 0), space="LOCAL")
    reads(child, (345, 0, 0), space="LOCAL", convention="AVIATION")
    child.matrix_parent_inverse = Matrix.Rotation(*rad(-30), 4, "Z")
    reads(child, (15, 0, 0))
    reads(child, (15, 0, 0), space="LOCAL")


def test_shear_and_mirror_are_read_and_noted():
    child = add(euler=(0, 0, 45), parent=add(scale=(2, 1, 1)))
    reads(child, (26.565, 0, 0))
    assert notes(child) == "Sheared by uneven scale"
    mirrored = add(scale=(-1, 1, 1))
    reads(mirrored, (180, 0, 0))
    assert notes(mirrored) == "Mirrored by negative scale"


@pytest.mark.parametrize(
    ("built", "read", "note"),
    [
        ((20, 89.8, 10), (20, 89.8, 10), "Near gimbal lock"),
        ((20, 90, 10), (30, 90, 0), "At gimbal lock"),
        ((20, -90, 10), (10, -90, 0), "At gimbal lock"),
        ((-180, 0, -180), (180, 0, 180), ""),
    ],
)
def test_poles_and_half_turns(built, read, note):
    heading, attitude, bank = built
    obj = add(euler=(bank, -attitude, heading))
    reads(obj, read)
    assert notes(obj) == note


def test_constraints_drivers_and_deltas_count():
    obj = add(delta_rotation_euler=rad(0, 0, 30))
    drive(obj, "rotation_euler", 2, "radians(10)")
    reads(obj, (40, 0, 0))
    constrain(obj, "COPY_ROTATION", target=add(euler=(0, 0, 70)))
    reads(obj, (70, 0, 0), space="LOCAL")


def test_an_upright_bone():
    _, bone = rig("Bone")
    reads(bone, (0, 0, 0), space="LOCAL")
    bone.matrix_basis = Matrix.Rotation(*rad(30), 4, "X")
    reads(bone, (0, 30, 0), space="LOCAL")


@pytest.mark.parametrize("inherit_rotation", [True, False])
@pytest.mark.parametrize("inherit_scale", ["FULL", "NONE", "ALIGNED", "AVERAGE", "FIX_SHEAR"])
def test_a_bones_local_angles_honour_its_rest_pose_and_inheritance(inherit_rotation, inherit_scale):
    _, parent, child = rig("Parent", "Child", euler=(10, 20, 30))
    tumble(parent).scale = (1, 2, 1.5)
    child.bone.use_inherit_rotation, child.bone.inherit_scale = inherit_rotation, inherit_scale
    reads(child, (0, 0, 0), space="LOCAL")
    child.matrix_basis = Matrix.Rotation(*rad(25), 4, "Z")
    reads(child, (25, 0, 0), space="LOCAL")


def test_relative_to_an_object_or_a_bone():
    hull = add(euler=(10, -20, 30), scale=(1, 2, 3))
    bpy.context.view_layer.update()
    turret = add()
    turret.matrix_world = hull.matrix_world.normalized() @ Matrix.Rotation(*rad(40), 4, "Z")
    reads(turret, (40, 0, 0), relative_to=hull)
    reads(turret, (320, 0, 0), relative_to=hull, convention="AVIATION")
    armature, bone = rig("Bone", euler=(5, 50, 70))
    angles = np.degrees(api.read(bone))
    turret.matrix_world = Matrix(world_rotations(angles).tolist()).to_4x4()
    reads(turret, (0, 0, 0), relative_to=bone)
    assert_allclose(
        world_rotations(angles, True), (armature.matrix_world @ bone.matrix).to_3x3(), atol=1e-6
    )


def test_settings_are_saved_and_the_api_ignores_the_panels(scene, tmp_path):
    obj = add(euler=(0, 0, 30))
    obj.hab.nose, scene.hab.convention, scene.hab.inverse = "-Y", "AVIATION", True
    reopen(tmp_path)
    obj, settings = bpy.data.objects["Thing"], bpy.context.scene.hab
    assert (settings.convention, settings.inverse) == ("AVIATION", True)
    reads(obj, (-60, 0, 0))
    reads(obj, (120, 0, 0), nose="Y")
    reads(obj, (30, 0, 0), nose="AUTO")


def test_reading_writes_no_data(scene):
    obj = add(euler=(0, 0, 30))
    select(obj)
    api.read(obj)
    assert scene.hab.heading == pytest.approx(*rad(30))
    assert not obj.is_property_set("hab")
    assert not list(obj.keys())


def test_the_panel_says_what_is_wrong(scene):
    with pytest.raises(api.HabError, match="No active object"):
        display_of(bpy.context)
    obj = add(scale=(0, 1, 1))
    with pytest.raises(api.HabError, match='"Thing" has zero scale'):
        notes(obj)
    obj.scale, obj.hab.nose, obj.hab.top = (1, 1, 1), "Z", "-Z"
    with pytest.raises(api.HabError, match="parallel"):
        notes(obj)
    assert scene.hab.heading == 0


def test_the_panel_follows_the_active_bone(scene):
    _, _, child = rig("Parent", "Child")
    select(child)
    scene.hab.space = "LOCAL"
    for degrees in (25, 35):
        child.matrix_basis = Matrix.Rotation(*rad(degrees), 4, "Z")
        bpy.context.view_layer.update()
        assert scene.hab.heading == pytest.approx(*rad(degrees), abs=1e-5)


def test_the_panel_holds_on_to_no_reference_across_an_undo(scene):
    select(add())
    scene.hab.relative_to, scene.hab.relative_bone = rig("Bone")[0], "Bone"
    select(bpy.data.objects["Thing"])
    for _ in range(2):
        bpy.ops.ed.undo_push()
    display_of(bpy.context)
    bpy.ops.ed.undo()
    bpy.context.view_layer.update()
    assert display_of(bpy.context)[1].view.relative_to.id_data.name == "Rig"


@pytest.mark.parametrize(
    ("view", "words"),
    [
        ({"convention": "NED"}, "one of SITE, SITE_Y_UP, AVIATION"),
        ({"space": 3}, "one of WORLD, LOCAL"),
        ({"nose": "W"}, "nose is 'W'"),
        ({"relative_to": "Cube"}, "Object or a PoseBone"),
        ({"covention": "SITE"}, "covention"),
    ],
)
def test_a_bad_view_is_refused(view, words):
    with pytest.raises(api.HabError, match=words):
        api.read(add(), **view)


def test_a_deleted_target_is_refused():
    obj = add()
    bpy.data.objects.remove(obj)
    for call in (lambda: api.read(obj), lambda: api.bake([obj], [1])):
        with pytest.raises(api.HabError, match="deleted"):
            call()
