"""Sampling gives what playback gives, whether or not it can take the isolated short cut."""

import itertools

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.sampling.sampler import Sampler
from heading_attitude_bank.scene.sampling.temporary_scene import TemporaryScene
from heading_attitude_bank.scene.timeline import go_to
from numpy.testing import assert_allclose

from cases import CASES, SCENE_BOUND
from scenes import (
    add,
    constrain,
    drive,
    key,
    play,
    push_down,
    rad,
    rig,
    select,
    share_action,
    snapshot,
    turning,
)

FRAMES = range(1, 22)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("space", ["WORLD", "LOCAL"])
def test_both_ways_of_sampling_agree_with_playback(case, space):
    targets = CASES[case]()
    before = snapshot()
    with Sampler(targets, api.Outcome()) as sampler:
        assert sampler.uses_temporary_scene == (case not in SCENE_BOUND)
    quick = api.sample(targets, FRAMES, continuous=False, space=space)
    assert snapshot() == before
    bpy.app.handlers.frame_change_pre.append(lambda *_: None)  # That needs the real scene.
    assert (api.sample(targets, FRAMES, continuous=False, space=space) == quick).all()
    played = play(FRAMES, lambda: [api.read(target, space=space) for target in targets])
    assert_allclose(quick, played.swapaxes(0, 1), atol=1e-9)
    assert space == "LOCAL" or np.ptp(quick, axis=1).max() > 0.05


def test_a_simulation_is_played_from_its_start():
    targets = CASES["rigid body"]()
    late = api.sample(targets, [18, 12], continuous=False)
    played = play(FRAMES, lambda: api.read(targets[0]))
    assert_allclose(late[0], played[[17, 11]], atol=1e-9)


def test_frames_may_be_negative_fractional_and_in_any_order():
    obj = turning(frames=(-5, 5))
    angles = api.sample([obj, obj], (frame for frame in (2.5, -2.5, 0)))
    assert angles.shape == (2, 3, 3)
    assert_allclose(np.degrees(angles[1, :, 0]), (67.5, 22.5, 45), atol=1e-4)


def disable(obj):
    obj.hide_viewport = True


def exclude(obj):
    collection = bpy.data.collections.new("Away")
    bpy.context.scene.collection.children.link(collection)
    collection.objects.link(obj)
    bpy.context.scene.collection.objects.unlink(obj)
    bpy.context.view_layer.layer_collection.children["Away"].exclude = True


def blink(obj):
    key(obj, "hide_viewport", {3: True, 9: False, 1: False}, "CONSTANT")


@pytest.mark.parametrize("hide", [disable, exclude, blink])
def test_a_hidden_object_gives_right_values_or_a_refusal(hide):
    obj = add("Hidden", parent=turning())
    hide(obj)
    assert_allclose(np.degrees(api.sample(obj, [1, 6, 11]))[0, :, 0], (0, 45, 90), atol=1e-4)
    bpy.app.handlers.frame_change_pre.append(lambda *_: None)
    with pytest.raises(api.HabError, match='"Hidden"'):
        api.sample(obj, [1, 6, 11])


@pytest.mark.parametrize("hide", [disable, exclude, blink])
def test_a_hidden_object_is_never_read_stale(hide, scene):
    obj = add("Hidden", parent=turning())
    hide(obj)
    scene.frame_set(6)
    with pytest.raises(api.HabError, match='"Hidden"'):
        api.read(obj)


def test_an_object_hidden_with_the_eye_is_read(scene):
    obj = add(parent=turning())
    obj.hide_set(True)
    scene.frame_set(6)
    assert api.read(obj).heading == pytest.approx(*rad(45))


def test_an_object_of_no_scene_is_refused():
    with pytest.raises(api.HabError, match="not in this scene"):
        api.sample(bpy.data.objects.new("Loose", None), [1])


@pytest.mark.parametrize("with_handler", [False, True])
def test_an_unkeyed_pose_and_the_subframe_outlast_a_bake(scene, with_handler):
    obj, other = turning(), turning("Other")
    if with_handler:
        bpy.app.handlers.frame_change_pre.append(lambda *_: None)
    scene.frame_set(4, subframe=0.25)
    obj.rotation_euler = other.rotation_euler = (1, 1, 1)
    api.bake(obj, range(1, 12))
    assert (scene.frame_current, scene.frame_subframe) == (4, 0.25)
    assert obj.rotation_euler[:] == other.rotation_euler[:] == (1, 1, 1)


def test_frames_of_zero_scale_are_named_and_hold_the_last_angles():
    obj = key(turning(), "scale", {3: (1, 1, 1), 4: (0, 0, 0), 6: (0, 0, 0), 7: (1, 1, 1)})
    with pytest.warns(api.HabWarning, match="frames 4 to 6"):
        angles = api.sample(obj, range(1, 9))
    assert_allclose(np.degrees(angles[0, :, 0]), (0, 9, 18, 18, 18, 18, 54, 63), atol=1e-4)


def test_the_isolated_scene_builds_no_geometry():
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    cube.modifiers.new("Array", "ARRAY")
    temporary_scene = TemporaryScene([cube])
    assert len(cube.evaluated_get(temporary_scene.depsgraph).data.vertices) == 8
    temporary_scene.remove()


def heading_as_played(obj, frames, start=1):
    """Played from the start, with none of our code."""
    played = play(range(start, max(frames) + 1), lambda: obj.matrix_world.to_euler().z)
    bpy.context.scene.frame_set(start)
    return played[np.array(frames) - start]


def counting_mesh():
    """A vertex whose simulation zone adds 0.01 a frame to its attribute `count`."""
    mesh = bpy.data.meshes.new("Counter")
    mesh.from_pydata([(0, 0, 0)], [], [])
    mesh.attributes.new("count", "FLOAT", "POINT")
    tree = bpy.data.node_groups.new("Count", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("SimulationInput", "StoreNamedAttribute", "SimulationOutput", "InputNamedAttribute")
    start, store, end, old = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
    start.pair_with_output(end)
    more = tree.nodes.new("ShaderNodeMath")
    more.inputs[1].default_value = 0.01
    old.inputs["Name"].default_value = store.inputs["Name"].default_value = "count"
    chain = [tree.nodes.new("NodeGroupInput"), start, store, end, tree.nodes.new("NodeGroupOutput")]
    for node, following in itertools.pairwise(chain):
        tree.links.new(node.outputs["Geometry"], following.inputs["Geometry"])
    tree.links.new(old.outputs["Attribute"], more.inputs[0])
    tree.links.new(more.outputs[0], store.inputs["Value"])
    obj = add("Counter", data=mesh)
    obj.modifiers.new("Count", "NODES").node_group = tree
    return obj


def following_the_count():
    obj, counter = add(), counting_mesh()
    drive(obj, "rotation_euler", 2, "n", n=(counter, 'data.attributes["count"].data[0].value'))
    return obj, counter


@pytest.mark.parametrize("how", ["plain", "from -20", "no cache"])
def test_a_driver_that_reads_a_simulation(scene, how):
    obj, counter = following_the_count()
    start = -20 if how == "from -20" else 1
    scene.frame_end, scene.use_custom_simulation_range = 30, how == "from -20"
    scene.simulation_frame_start, counter.use_simulation_cache = start, how != "no cache"
    sampled = api.sample(obj, [20, 12])[0, :, 0]
    assert_allclose(sampled, 0.01 * (np.array([20, 12]) - start + 1), atol=1e-6)
    assert_allclose(sampled, heading_as_played(obj, [20, 12], start), atol=1e-6)
    outcome = api.bake(obj, range(10, 21), into="ROTATION")
    assert "Played the whole scene" in str(outcome)
    assert_allclose(heading_as_played(obj, [20, 12, 25], start)[:2], sampled, atol=1e-6)


def test_a_driver_that_reads_cloth():
    bpy.ops.mesh.primitive_plane_add()
    cloth, obj = bpy.context.object, add()
    cloth.modifiers.new("Cloth", "CLOTH")
    drive(obj, "rotation_euler", 2, "z", z=(cloth, "data.vertices[0].co[2]"))
    sampled = api.sample(obj, [12, 8])[0, :, 0]
    assert sampled[0] < -0.3
    assert_allclose(sampled, heading_as_played(obj, [12, 8]), atol=1e-6)


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="the constraint came in 5.0")
def test_a_geometry_attribute_constraint():
    counter, obj, goal = counting_mesh(), add(), add("Goal")
    settings = {"attribute_name": "count", "data_type": "VECTOR", "apply_target_transform": False}
    constrain(goal, "GEOMETRY_ATTRIBUTE", target=counter, mix_loc=True, **settings)
    obj.location = (-1, 0, 0)
    constrain(obj, "DAMPED_TRACK", target=goal, track_axis="TRACK_X")
    assert api.sample(obj, [20])[0, 0, 0] == pytest.approx(np.arctan2(0.2, 1.2), abs=1e-5)


def test_a_marker_switches_the_camera_that_a_driver_reads_on_its_own_frame(scene):
    for frame, x in ((1, 0.1), (15, 0.9)):
        camera = add("Camera", data=bpy.data.cameras.new("Camera"), location=(x, 0, 0))
        scene.timeline_markers.new("Cut", frame=frame).camera = camera
    scene.frame_set(1)
    obj, first = add(), scene.camera
    variable = drive(obj, "rotation_euler", 2, "x").driver.variables.new()
    variable.name, variable.type = "x", "CONTEXT_PROP"
    variable.targets[0].data_path = "camera.location[0]"
    assert_allclose(api.sample(obj, [14, 15, 16, 14])[0, :, 0], (0.1, 0.9, 0.9, 0.1), atol=1e-6)
    assert scene.camera == first


def test_handlers_are_only_called_with_the_users_scene(scene):
    obj, seen = turning(), set()
    hooks = (bpy.app.handlers.frame_change_pre, bpy.app.handlers.frame_change_post)
    for hook in hooks:
        hook.append(lambda scene, *_: seen.add(scene.name))
    assert "a frame-change handler" in str(api.bake(obj, FRAMES))
    assert seen == {scene.name}
    assert [len(hook) for hook in hooks] == [1, 1]


@pytest.mark.skipif(bpy.app.version < (4, 3), reason="the race came in 4.3")
def test_keys_beside_a_driver_are_right_when_blender_plays_a_frame_late(monkeypatch):
    """Blender's race is too rare to wait for, so frame 7 is held back twice on purpose."""
    late = iter((6, 6))
    monkeypatch.setattr(
        "heading_attitude_bank.scene.sampling.temporary_scene.go_to",
        lambda scene, frame: go_to(scene, next(late, frame) if frame == 7 else frame),
    )
    obj = key(add(), "rotation_euler", {0: (0, 0, 0), 40: (0, 0, 2)}, "LINEAR")
    drive(obj, "rotation_euler", 0, "frame / 40")
    assert_allclose(api.sample(obj, FRAMES)[0, :, 0], np.array(FRAMES) / 20, atol=1e-5)


def turned_by_a_property(name):
    """Its keys say 2. On top of those, a driver can say next to 0."""
    obj = add(name)
    obj["turn"] = 2.0
    obj.keyframe_insert('["turn"]', frame=1)
    drive(obj, "rotation_euler", 2, "x", x=(obj, '["turn"]'))
    return obj


def headings(obj):
    return api.sample(obj, range(1, 400))[0, :, 0]


@pytest.mark.parametrize("is_in_a_strip", [False, True])
def test_keys_under_a_driver_never_show(is_in_a_strip):
    obj = turned_by_a_property("Thing")
    if is_in_a_strip:
        push_down(obj, 1)
    drive(obj, '["turn"]', -1, "frame / 100000")
    before = snapshot()
    for _ in range(3):
        assert_allclose(headings(obj), 0, atol=0.01)
    assert snapshot() == before


def test_a_chain_of_drivers_is_never_a_frame_late():
    obj = turned_by_a_property("Thing")
    drive(obj, '["turn"]', -1, "frame / 200")
    for _ in range(10):
        assert_allclose(headings(obj), np.arange(1, 400) / 200, atol=1e-5)


def test_keys_under_a_driver_still_play_on_another_object_that_has_none():
    obj, other = turned_by_a_property("Thing"), turned_by_a_property("Other")
    share_action(obj, other)
    drive(obj, '["turn"]', -1, "0")
    other["turn"] = 1.0
    assert_allclose(np.median(api.sample([obj, other], FRAMES)[..., 0], axis=1), (0, 2), atol=1e-6)


@pytest.mark.parametrize("idle", ["muted", "broken"])
def test_keys_under_an_idle_driver_play(idle):
    obj = turned_by_a_property("Thing")
    obj["turn"] = 1.0
    curve = drive(obj, '["turn"]', -1, "x", x=(obj, "nowhere"))
    curve.mute = idle == "muted"
    played = play(FRAMES, lambda: api.read(obj))
    assert np.median(headings(obj)) == pytest.approx(np.median(played[:, 0])) == pytest.approx(2)


def test_itasc_in_simulation_mode_is_played_from_the_start(scene):
    armature, *bones = rig("One", "Two", "Three", "Four")
    places = np.random.default_rng(0).uniform(-2, 2, (6, 3))
    goal = key(add("Goal"), "location", dict(zip(range(1, 102, 20), places, strict=True)), "BEZIER")
    constrain(bones[-1], "IK", target=goal)
    armature.pose.ik_solver = "ITASC"
    armature.pose.ik_param.mode = "SIMULATION"
    scene.frame_set(30)
    sampled = api.sample(bones, range(60, 101), continuous=False)
    played = play(range(1, 101), lambda: list(map(api.read, bones)))[59:]
    assert_allclose(sampled, played.swapaxes(0, 1), atol=1e-5)


def test_a_handler_that_changes_and_hides_things_is_sampled_as_it_plays():
    armature, bone = rig("Arm")
    obj, other = add(), add("Other")
    bone.rotation_mode = "XYZ"

    def turn(scene, *_):
        obj.rotation_euler.z = bone.rotation_euler.x = scene.frame_current / 30
        other.hide_viewport = scene.frame_current % 3 == 0
        armature.data.update_tag()

    bpy.app.handlers.frame_change_pre.append(turn)
    sampled = api.sample([obj, bone], FRAMES, space="LOCAL")
    assert_allclose([sampled[0, :, 0], sampled[1, :, 1]], [np.array(FRAMES) / 30] * 2, atol=1e-6)


def test_the_report_names_the_add_on_that_a_handler_belongs_to():
    def wiggle(*_):
        pass

    bpy.app.handlers.frame_change_post.append(wiggle)
    assert 'the function "wiggle"' in str(api.bake(turning(), FRAMES))
    wiggle.__module__ = "io_scene_gltf2.handlers"
    assert 'the add-on "glTF 2.0 format"' in str(api.bake(turning(), FRAMES))


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_handlers_can_be_left_out_and_are_back_afterwards(into, tmp_path):
    obj, calls = turning(), []
    bpy.app.handlers.frame_change_pre.append(hook := lambda *_: calls.append(1))
    assert "whole scene" not in str(api.bake(obj, FRAMES, into=into, run_handlers=False))
    assert api.sample(obj, [11], run_handlers=False)[0, 0, 0] == pytest.approx(np.pi / 2)
    api.export_file(tmp_path / "out.csv", obj, FRAMES, run_handlers=False)
    api.gimbal_report(obj, FRAMES, run_handlers=False)
    select(obj)
    assert bpy.ops.hab.bake(into=into, run_handlers=False) == {"FINISHED"}
    with pytest.raises(api.HabError):
        api.bake(obj, [], run_handlers=False)
    assert (calls, bpy.app.handlers.frame_change_pre) == ([], [hook])
