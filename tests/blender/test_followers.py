"""What follows a target by a driver or a constraint stays as it was."""

import re

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cases import CASES, wanderer
from playing import whole_state
from scenes import (
    add,
    assert_same_motion,
    constrain,
    drive,
    play,
    rig,
    snapshot,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def driven_value(kind):
    """(holder, property) of something that is no object's transform."""
    if kind == "shape key":
        bpy.ops.mesh.primitive_cube_add()
        bpy.context.object.shape_key_add(name="Basis")
        corrective = bpy.context.object.shape_key_add(name="Corrective")
        corrective.slider_min, corrective.slider_max = -5, 5
        return corrective, "value"
    if kind == "light":
        return add("Lamp", data=bpy.data.lights.new("Lamp", "POINT")).data, "energy"
    bpy.ops.mesh.primitive_cube_add()
    material = bpy.data.materials.new("Paint")
    if material.node_tree is None:
        material.use_nodes = True
    bpy.context.object.data.materials.append(material)
    return material.node_tree.nodes.new("ShaderNodeValue").outputs[0], "default_value"


def read_channel(holder, prop, target, space, index=-1):
    curve = holder.driver_add(prop, index)
    curve.driver.type = "SUM"
    variable = curve.driver.variables.new()
    variable.type = "TRANSFORMS"
    source = variable.targets[0]
    source.id, source.transform_type, source.transform_space = target.id_data, "ROT_Z", space
    source.bone_target = target.name if target != target.id_data else ""


@pytest.mark.parametrize("mode", ["ZXY", "QUATERNION"])
@pytest.mark.parametrize("kind", ["shape key", "light", "material"])
@pytest.mark.parametrize("by_bake", [False, True])
def test_a_driver_on_auto_euler_outlasts_a_new_order(kind, mode, by_bake):
    bone = tumble(rig("Bone")[1])
    bone.rotation_mode = "YZX"
    holder, prop = driven_value(kind)
    read_channel(holder, prop, bone, "LOCAL_SPACE")
    before, state = play(FRAMES, lambda: getattr(holder, prop)), whole_state()
    if by_bake:
        outcome = api.bake(bone, FRAMES, into="ROTATION", rotation_mode=mode)
    else:
        outcome = api.convert_rotation_mode(bone, mode)
    assert "old rotation mode" in str(outcome)
    assert np.ptp(before) > 0.3
    assert_allclose(
        play(FRAMES, lambda: getattr(holder, prop)), before, atol=1e-5 if by_bake else 4e-3
    )
    api.restore(bone)
    assert whole_state() == state


@pytest.mark.parametrize("kind", ["shape key", "light", "material"])
def test_a_driver_that_reads_the_channels_under_a_constraint_is_named(kind):
    _, bone = rig("Bone")
    constrain(bone, "COPY_ROTATION", target=tumble(add("Leader")))
    holder, prop = driven_value(kind)
    read_channel(holder, prop, bone, "TRANSFORM_SPACE")
    before = snapshot()
    with pytest.raises(api.HabError, match=f"would change .*{prop}.* Local Space"):
        api.bake(bone, FRAMES, into="ROTATION")
    assert snapshot() == before
    holder.id_data.animation_data.drivers[0].driver.variables[0].targets[
        0
    ].transform_space = "LOCAL_SPACE"
    values = play(FRAMES, lambda: getattr(holder, prop))
    api.bake(bone, FRAMES, into="ROTATION")
    assert_allclose(play(FRAMES, lambda: getattr(holder, prop)), values, atol=1e-5)


@pytest.mark.parametrize("how", ["a transform channel", "a path"])
def test_an_object_driven_through_anothers_custom_property(how):
    obj, relay = tumble(add()), add("Relay")
    relay["turn"] = 0.0
    if how == "a path":
        drive(relay, '["turn"]', -1, "z", z=(obj, "rotation_euler[2]"))
    else:
        read_channel(relay, '["turn"]', obj, "WORLD_SPACE")
    drive(add("Far"), "rotation_euler", 0, "turn", turn=(relay, '["turn"]'))
    before = worlds(FRAMES)
    api.bake(obj, FRAMES, into="ROTATION", rotation_mode="ZYX")
    assert_same_motion(before, worlds(FRAMES))


def test_auto_euler_does_not_start_to_count_the_turns_of_baked_keys():
    constrain(obj := add(), "COPY_ROTATION", target=turning("Leader", 700, (1, 21)))
    read_channel(add("Slider"), "location", obj, "WORLD_SPACE", 0)
    before = worlds(FRAMES)
    api.bake(obj, FRAMES, into="ROTATION")
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("kind", ["COPY_ROTATION", "LIMIT_ROTATION", "TRANSFORM"])
def test_a_live_constraint_keeps_its_euler_order(kind):
    obj, leader = tumble(add()), tumble(add("Leader"), 3)
    settings = {
        "COPY_ROTATION": {"target": leader, "use_y": False},
        "LIMIT_ROTATION": {"use_limit_x": True, "max_x": 0.2},
        "TRANSFORM": {
            "target": leader,
            "map_from": "ROTATION",
            "map_to": "ROTATION",
            "from_max_x_rot": 1,
            "to_max_x_rot": 1,
        },
    }
    constraint = constrain(obj, kind, **settings[kind])
    before = worlds(FRAMES)
    api.convert_rotation_mode(obj, "ZXY")
    assert not constraint.mute
    assert_same_motion(before, worlds(FRAMES), 0.1)


def test_the_local_space_of_an_object_with_no_parent_depends_on_its_channels():
    constrain(obj := add(), "COPY_ROTATION", target=turning("Leader"))
    read_channel(add("Slider"), "location", obj, "LOCAL_SPACE", 0)
    bpy.data.objects["Slider"].animation_data.drivers[0].driver.variables[0].targets[
        0
    ].rotation_mode = "XYZ"
    with pytest.raises(api.HabError, match='would move "Slider".* World Space'):
        api.bake(obj, FRAMES, into="ROTATION")


def test_a_driven_angle_goes_into_the_rotation():
    obj = turning()
    api.bake(obj, range(1, 12))
    drive(obj, '["hab_bank"]', -1, "frame / 20")
    api.rotation_from_angles(obj, range(1, 12))
    assert api.sample(obj, [6])[0, 0] == pytest.approx((np.pi / 4, 0, 0.3), abs=1e-5)


def test_an_import_moves_what_copied_a_location(written):
    constrain(obj := add(), "COPY_LOCATION", target=wanderer())
    later = worlds(range(6, 22))
    path = written("frame,heading,attitude,bank,x,y,z\n1,0,0,0,1,2,3\n5,0,0,0,4,5,6\n")
    api.import_file(path, obj, location=True, convention="SITE", world_axes="ENU")
    assert_allclose(worlds([1, 5], [obj])[:, 0, :3, 3], [(1, 2, 3), (4, 5, 6)], atol=1e-6)
    assert_same_motion(later, worlds(range(6, 22)))


def test_the_check_sees_one_frame_in_a_hundred():
    (camera,) = CASES["track to"]()
    drive(add("Needle"), "location", 0, "z if frame == 37 else 0", z=(camera, "rotation_euler[2]"))
    with pytest.raises(api.HabError, match='"Needle".* on frame 37'):
        api.bake(camera, range(1, 101), into="ROTATION")


def test_a_constraint_that_magnifies_the_error_between_frames_is_named_with_its_size():
    """The follower aims almost backwards, where Damped Track swings round."""
    leader = tumble(add("Leader"))
    constrain(carrier := add("Carrier"), "COPY_ROTATION", target=leader)
    follower = add("Follower", parent=carrier)
    constrain(follower, "DAMPED_TRACK", target=add("Goal", parent=leader, location=(0.01, -5, 0)))
    times = np.arange(1.5, 21)
    before = worlds(times, [follower])
    with pytest.warns(api.HabWarning, match='magnifies .*: "Follower" on frame') as caught:
        api.bake(carrier, FRAMES, into="ROTATION")
    named = float(re.search(r"([\d.]+)°", str(caught[0].message))[1])
    old, new = before[:, 0, :3, :3], worlds(times, [follower])[:, 0, :3, :3]
    turned = Rotation.from_matrix(old.swapaxes(1, 2) @ new).magnitude().max()
    assert named == pytest.approx(np.degrees(turned), rel=0.02)
