"""The drivers of both links, against SciPy and against plain readings."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.channels import ROTATION_MODES
from heading_attitude_bank.core.conventions import CONVENTIONS
from heading_attitude_bank.scene.animation.link_drivers import link_of
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from cases import CASES, VIEWS, with_reference
from checkout import ROOT
from scenes import (
    ANGLE_NAMES,
    add,
    constrain,
    curves,
    degrees_apart,
    drive,
    play,
    rad,
    rig,
    select,
    tumble,
    world_rotations,
    worlds,
)

FRAMES = range(1, 22, 4)
OBLIQUE = {"nose": (0.3, -0.5, 0.81), "top": (0.77, 0.21, -0.13)}


def angles_of(target):
    bpy.context.view_layer.update()
    return [target[name] for name in ANGLE_NAMES]


def set_angles(target, angles):
    for name, angle in zip(ANGLE_NAMES, angles, strict=True):
        target[name] = float(angle)
    target.id_data.update_tag()
    bpy.context.view_layer.update()


def assert_runs_with_scripts_off(target):
    drivers = [c for c in target.id_data.animation_data.drivers if "hab1" in c.driver.expression]
    assert len(drivers) >= 3
    for curve in drivers:
        assert curve.is_valid and curve.driver.is_valid and curve.driver.is_simple_expression


def assert_follows(targets, view, frames=FRAMES):
    seen = play(frames, lambda: [[angles_of(t), api.read(t, **view)] for t in targets])
    assert_allclose((np.degrees(seen[:, :, 0] - seen[:, :, 1]) + 180) % 360, 180, atol=1e-3)
    for target in targets:
        assert_runs_with_scripts_off(target)


@pytest.mark.parametrize("mode", ROTATION_MODES)
def test_driven_angles_are_what_is_read_in_every_convention(mode):
    random = np.random.default_rng(0)
    poses = [*random.uniform(-7, 7, (2, 3)), *(random.integers(-2, 3, (5, 3)) * np.pi / 2)]
    for name, rules in CONVENTIONS.items():
        for axes in ({}, OBLIQUE, {"inverse": True}, {"nose": "-Z", "top": "Y"}):
            obj = add(rotation_mode=mode, scale=(1, -2, 3), delta_rotation_euler=(0, 0, 0.3))
            api.link(obj, "DRIVE", convention=name, **axes)
            for angles in poses:
                set_angles(obj, angles)
                both = [angles, api.read(obj, convention=name, **axes)]
                wanted, read = Rotation.from_euler("YZX", np.multiply(both, rules.signs))
                assert np.degrees((wanted.inv() * read).magnitude()) < 1e-3
            assert obj.rotation_mode == mode
            assert_runs_with_scripts_off(obj)
            bpy.data.objects.remove(obj)


def test_a_bank_of_720_is_two_rolls():
    obj = add(rotation_mode="QUATERNION")
    api.link(obj, "DRIVE")
    for frame, bank in ((0, 0), (16, 720)):
        set_angles(obj, rad(30, 20, bank))
        obj.keyframe_insert('["hab_bank"]', frame=frame)
    frames = np.arange(0, 16.1, 0.5)
    banks = np.degrees(play(frames, lambda: obj["hab_bank"]))
    assert banks[[0, 16, 32]] == pytest.approx([0, 360, 720], abs=1e-3)
    wanted = world_rotations([(30, 20, bank) for bank in banks])
    assert degrees_apart(wanted, worlds(frames)[:, 0]) < 1e-3


def test_under_a_parent_the_angles_are_measured_from_it():
    drone = add("Drone", euler=(0, 0, 30))
    camera = add("Camera", euler=(90, 0, -90), data=bpy.data.cameras.new("Camera"), parent=drone)
    box = add("Box", euler=(0, 0, 15), parent=drone)
    *_, bone = rig("Parent", "Bone")
    outcome = api.link([camera, box, bone], "DRIVE")
    assert "measured from the parent" in str(outcome)
    starts = [angles_of(target) for target in (camera, box, bone)]
    assert_allclose(np.degrees(starts), [(0, 0, 0), (15, 0, 0), (0, 0, 0)], atol=1e-4)
    for target, view in ((camera, {"relative_to": drone}), (bone, {"space": "LOCAL"})):
        set_angles(target, rad(10, -20, 5))
        assert_allclose(np.degrees(api.read(target, **view)), (10, -20, 5), atol=1e-3)
    with pytest.raises(api.HabError, match="only from its parent"):
        api.link(box, "DRIVE", relative_to=camera)


@pytest.mark.parametrize("case", CASES)
def test_following_angles_are_those_read(case):
    targets = CASES[case]()
    views = [*VIEWS, OBLIQUE | {"space": "LOCAL", "convention": "UNREAL"}]
    views.append(OBLIQUE | {"relative_to": "Reference", "inverse": True, "convention": "GODOT"})
    for view in map(with_reference, views):
        api.link(targets, "FOLLOW", **view)
        assert_follows(targets, view)


@pytest.mark.parametrize("inherit_scale", ["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE"])
@pytest.mark.parametrize("inherits_rotation", [True, False])
def test_a_bone_follows_locally_under_every_kind_of_inheritance(inherit_scale, inherits_rotation):
    _, parent, bone = rig("Parent", "Bone")
    tumble(parent).scale, tumble(bone, 1).scale = (1, 2, 3), (2, 1, 0.5)
    bone.bone.inherit_scale, bone.bone.use_inherit_rotation = inherit_scale, inherits_rotation
    api.link(bone, "FOLLOW", space="LOCAL", **OBLIQUE)
    assert_follows([bone], OBLIQUE | {"space": "LOCAL"})


def test_the_longest_expressions_fit():
    """Tiny parts of an axis have the most digits."""
    axes = {"nose": (-1.23456789e-5, -1, -3.1234567e-5), "top": (-1, 2.3456789e-5, -0.012345678)}
    _, parent, bone = rig("Parent", "Bone", euler=(10, 20, 30))
    parent.hab.nose = parent.hab.top = "CUSTOM"
    parent.hab.nose_direction, parent.hab.top_direction = axes.values()
    for convention in CONVENTIONS:
        for view in ({}, {"space": "LOCAL"}, {"relative_to": parent, "inverse": True}):
            view = view | axes | {"convention": convention}
            api.link(tumble(bone), "FOLLOW", **view)
            assert_follows([bone], view, [5])


@pytest.mark.parametrize(
    ("euler", "convention", "angles"),
    [
        ((10, -90, 20), "SITE", (30, 90, 0)),
        ((10, 90, 20), "SITE", (10, -90, 0)),
        ((-180, 0, -180), "SITE", (180, 0, 180)),
        ((0, 0, 90), "AVIATION", (0, 0, 0)),
        ((0, 0, 91), "AVIATION", (359, 0, 0)),
    ],
)
def test_following_at_the_poles_and_the_half_turns(euler, convention, angles):
    obj = add(euler=euler)
    api.link(obj, "FOLLOW", convention=convention)
    assert_allclose(np.degrees(angles_of(obj)), angles, atol=1e-3)


def test_a_needle_follows_at_once_after_any_edit_even_zero_scale():
    obj, needle, goal = add(), add("Needle"), add("Goal", location=(1, 1, 0))
    api.link(obj, "FOLLOW", inverse=True)
    drive(needle, "location", 0, "heading", heading=(obj, '["hab_heading"]'))
    obj.scale = (0, 0, 0)
    bpy.context.view_layer.update()
    obj.scale = (1, 1, 1)
    constrain(obj, "DAMPED_TRACK", target=goal, track_axis="TRACK_X")
    bpy.context.view_layer.update()
    assert needle.matrix_world.translation.x == pytest.approx(-np.pi / 4)


def test_a_duplicate_and_a_renamed_bone_keep_links_of_their_own():
    armature, _, bone = rig("Parent", "Bone")
    api.link(bone, "DRIVE")
    armature.select_set(True)
    bpy.ops.object.duplicate()
    twin = bpy.context.object.pose.bones["Bone"]
    twin.name = 'Say "hi"'
    set_angles(twin, rad(10, 20, 30))
    assert link_of(twin) == "DRIVE"
    readings = [api.read(target, space="LOCAL") for target in (bone, twin)]
    assert_allclose(np.degrees(readings), [(0, 0, 0), (10, 20, 30)], atol=1e-3)


_PLAY_WITHOUT_US = """
import sys, bpy, numpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
assert "hab" not in bpy.types.Object.bl_rna.properties
objects, seen = bpy.data.objects, []
for frame in range(1, 22, 5):
    bpy.context.scene.frame_set(frame)
    bone = objects["Rig"].pose.bones["Bone"]
    seen.append([m.to_3x3() for m in (objects["Plane"].matrix_world, bone.matrix_basis)])
    seen[-1].append([objects[name].matrix_world.translation[:] for name in ("A", "B", "Plane")])
numpy.save(sys.argv[2], numpy.array(seen))
"""


def test_a_stored_file_with_both_links_plays_without_the_extension(tmp_path):
    """Plane and Bone are driven from (0, 0, 0) to (90, 40, 720). A and B sit at followed angles."""
    path, result = ROOT / "tests" / "fixtures" / "links.blend", tmp_path / "seen.npy"
    subprocess.run([sys.executable, "-c", _PLAY_WITHOUT_US, path, result], check=True)
    plane, bone, needles = np.load(result).swapaxes(0, 1)
    angles = np.outer(np.linspace(0, 1, 5), (90, 40, 720))
    assert degrees_apart(world_rotations(angles), plane) < 1e-3
    nose_top_wing = np.array([(0, 0, 1), (1, 0, 0), (0, 1, 0)])
    own = nose_top_wing @ Rotation.from_euler("YZX", angles, degrees=True).as_matrix()
    assert degrees_apart(own @ nose_top_wing.T, bone) < 1e-3
    angles[:, 2] = (0, 180, 0, 180, 0)
    for needle in needles.swapaxes(0, 1)[:2]:
        assert_allclose(np.degrees(needle), angles, atol=1e-3)

    bpy.ops.wm.open_mainfile(filepath=str(path))
    targets = [bpy.data.objects["Plane"], *bpy.data.objects["Rig"].pose.bones]
    assert list(map(link_of, targets)) == ["DRIVE", "DRIVE", "FOLLOW"]
    before = worlds(FRAMES)
    api.link(targets, "NONE")
    assert degrees_apart(before, worlds(FRAMES)) < 0.1


@pytest.mark.parametrize("kind", ["DRIVE", "FOLLOW"])
@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("front", ["-Y", "X"])
def test_no_linked_angle_is_a_hair_below_zero(kind, convention, front):
    for turn in (0, 90, 180):
        obj = add(rotation_euler=rad(0, 0, turn))
        bpy.context.view_layer.update()
        api.set_front(obj, front)
        api.link(obj, kind, convention=convention)
        assert not any(np.signbit(angle) and angle > -1e-3 for angle in angles_of(obj))


def test_keys_on_the_working_values_go_with_the_link():
    obj = tumble(add())
    api.link(obj, "FOLLOW", **OBLIQUE)
    obj.keyframe_insert('["hab_link_1"]')
    api.link(obj, "NONE")
    assert not [curve for curve in curves(obj) if "hab_link" in curve.data_path]


@pytest.mark.parametrize("kind", ["DRIVE", "FOLLOW"])
def test_i_in_the_viewport_does_not_key_the_working_values(kind):
    select(obj := add())
    api.link(obj, kind, **OBLIQUE)
    obj["mine"] = 1.0
    assert "hab_link_1" in obj
    with bpy.context.temp_override(area=bpy.context.screen.areas[-1]):
        bpy.ops.anim.keyframe_insert()
    keyed = {curve.data_path for curve in curves(obj)}
    assert '["mine"]' in keyed
    assert not [path for path in keyed if "hab_link" in path]
