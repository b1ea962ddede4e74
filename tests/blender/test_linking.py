"""Making and ending a link keeps the motion, and all the rest works on a linked target."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene import linking
from heading_attitude_bank.scene.animation.link_drivers import link_of
from heading_attitude_bank.scene.view import View
from numpy.testing import assert_allclose

from cases import CASES
from libraries import overridden
from scenes import (
    ANGLE_NAMES,
    add,
    assert_same_motion,
    baked,
    constrain,
    curves,
    drive,
    key,
    keys_of,
    load,
    play,
    push_down,
    rad,
    reopen,
    rig,
    select,
    snapshot,
    tumble,
    turning,
    without_overridden_keys,
    worlds,
)

FRAMES = range(1, 22)
CLOSELY = np.arange(-2, 25, 0.5)
KINDS = ("DRIVE", "FOLLOW")


@pytest.fixture(autouse=True)
def short_shot(scene):
    scene.frame_end = 21


def drivers_on(target):
    data = target.id_data.animation_data
    return list(data.drivers) if data else []


def flying(kind, what="object"):
    target = {
        "object": add,
        "camera": lambda: add(data=bpy.data.cameras.new("Camera")),
        "bone": lambda: rig("Parent", "Bone")[-1],
    }[what]()
    api.link(tumble(target), kind)
    return target


def every_kind(test):
    kinds = pytest.mark.parametrize("kind", KINDS)
    return kinds(pytest.mark.parametrize("what", ["object", "camera", "bone"])(test))


@pytest.mark.parametrize("case", [name for name in CASES if name != "driver on the frame"])
def test_on_and_off_keep_the_motion(case):
    targets = CASES[case]()
    if any(drivers_on(target) for target in targets):
        api.bake(targets, FRAMES, into="ROTATION")
    before = worlds(FRAMES)
    for step, (kind, view) in enumerate(
        [
            ("DRIVE", {}),
            ("DRIVE", {"convention": "UNITY", "nose": (1, 2, 3)}),
            ("FOLLOW", {}),
            ("NONE", {}),
        ]
    ):
        api.link(targets, kind, **view)
        assert {link_of(target) for target in targets} == {kind}
        assert_same_motion(before, worlds(FRAMES), 0.1 * (step + 1))
    assert not [c for t in targets for c in drivers_on(t) if not c.mute]
    assert not [name for t in targets for name in t.keys() if "link" in name]  # noqa: SIM118


def test_where_an_angle_is_an_euler_channel_the_animators_keys_go_over_as_they_are():
    obj = key(add(), "rotation_euler", {1: rad(0, 0, 0), 9: rad(400, 20, 725)}, "BEZIER")
    curves(obj)[1].modifiers.new("NOISE")
    curves(obj)[2].modifiers.new("CYCLES")
    before, old_keys = worlds(CLOSELY), [keys_of(curve) for curve in curves(obj)]
    api.link(obj, "DRIVE", convention="AVIATION")
    assert not curves(obj, "rotation_euler")
    ends = [keys_of(curves(obj, name)[0])[-1][1] for name in ANGLE_NAMES]
    assert_allclose(np.degrees(ends), (90 - 725, -20, 400), atol=1e-3)
    points = [point for curve in curves(obj) for point in curve.keyframe_points]
    assert [point.handle_left_type for point in points] == ["AUTO_CLAMPED"] * 6
    assert_same_motion(before, worlds(CLOSELY))
    api.link(obj, "NONE")
    for old, curve in zip(old_keys, curves(obj, "rotation_euler"), strict=True):
        assert_allclose([k[:2] for k in keys_of(curve)], [k[:2] for k in old], atol=1e-5)
    assert_same_motion(before, worlds(CLOSELY))


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("is_keyed", [False, True])
def test_a_pose_that_is_not_keyed_stays(mode, is_keyed):
    obj = tumble(add()) if is_keyed else add()
    api.convert_rotation_mode(obj, mode)
    bpy.context.scene.frame_set(5)
    api.write(obj, rad(100, -35, 160))
    for kind in ("DRIVE", "FOLLOW", "DRIVE", "NONE"):
        api.link(obj, kind)
        assert_allclose(np.degrees(api.read(obj)), (100, -35, 160), atol=1e-3)
    assert bool(curves(obj)) == is_keyed


def test_every_action_of_the_fox_plays_as_before(shared):
    load(shared("scenes/Fox.glb"))
    armature = next(obj for obj in bpy.context.scene.objects if obj.pose)
    api.set_front(armature)
    bones, names = list(armature.pose.bones), bpy.data.actions.keys()

    def motions():
        found = []
        for action in bpy.data.actions:
            armature.animation_data.action = action
            found.append(worlds(range(0, 18, 3), bones)[..., :3, :3])
        return np.array(found)

    before = motions()
    for kind in ("DRIVE", "NONE"):
        api.link(bones, kind)
        assert_same_motion(before, motions(), 0.2)
    assert bpy.data.actions.keys() == names


@pytest.mark.parametrize("blend", ["REPLACE", "ADD", "COMBINE"])
def test_strips_blend_as_before(blend):
    obj = tumble(add())
    push_down(obj, 1)
    strip = push_down(tumble(obj, 1), 5)
    strip.blend_type, strip.blend_in = blend, 6
    before = worlds(CLOSELY)
    api.link(obj, "DRIVE")
    assert_same_motion(before, worlds(CLOSELY), 0.01)


def test_a_blend_that_angles_cannot_give_is_refused_with_a_remedy_that_works():
    obj = tumble(add(data=bpy.data.cameras.new("Camera")))
    push_down(obj, 1)
    push_down(tumble(obj, 1), 1).blend_type = "ADD"
    before, untouched = worlds(FRAMES), snapshot()
    with pytest.raises(api.HabError, match="Bake Rotation first"):
        api.link(obj, "DRIVE")
    assert snapshot() == untouched
    api.bake(obj, FRAMES, into="ROTATION")
    api.link(obj, "DRIVE")
    assert_same_motion(before, worlds(FRAMES), 0.1)


@every_kind
def test_what_the_angles_drive_goes_on_after_the_link_ends(kind, what):
    target = flying(kind, what)
    before = baked(target, FRAMES)
    api.link(target, "NONE")
    assert_allclose(baked(target, FRAMES), before, atol=1e-3)


@every_kind
def test_ending_a_link_keeps_the_motion_that_drivers_gave(kind, what):
    target = flying(kind, what)
    drive(
        target,
        '["hab_bank"]' if kind == "DRIVE" else "rotation_euler",
        -(kind == "DRIVE"),
        "frame / 2",
    )
    before = without_overridden_keys(target, lambda: worlds(FRAMES))
    assert "to keys on frames 1 to 21" in str(api.link(target, "NONE"))
    assert_same_motion(before, worlds(FRAMES))


@every_kind
def test_steering_and_auto_keying(scene, kind, what):
    target = flying(kind, what)
    scene.tool_settings.use_keyframe_insert_auto = True
    scene.frame_set(5)
    api.write(target, rad(100, -35, 160))
    assert_allclose(np.degrees(api.sample(target, [5])), [[(100, -35, 160)]], atol=1e-3)
    assert link_of(target) == kind
    assert bool(curves(target, "rotation_euler")) == (kind == "FOLLOW")


def test_paste_gives_the_fields_its_very_numbers_and_level_keeps_the_turns():
    select(obj := add(rotation_mode="QUATERNION"))
    api.link(obj, "DRIVE", convention="AVIATION")
    bpy.ops.hab.paste_angles(text="400, 20, 730")
    assert_allclose(np.degrees([obj[name] for name in ANGLE_NAMES]), (400, 20, 730), atol=1e-3)
    bpy.ops.hab.level()
    assert_allclose(np.degrees([obj[name] for name in ANGLE_NAMES]), (400, 0, 720), atol=1e-3)


@every_kind
@pytest.mark.filterwarnings("ignore:.*keyed as they are linked")
def test_bake_angles(kind, what):
    target = flying(kind, what)
    before, angles = worlds(FRAMES), baked(target, FRAMES)
    api.bake(target, FRAMES)
    assert_same_motion(before, worlds(FRAMES))
    assert len(keys_of(curves(target, "hab_bank")[0])) >= len(FRAMES)
    assert link_of(target) == {"DRIVE": "DRIVE", "FOLLOW": "NONE"}[kind]
    if kind == "DRIVE":
        assert_allclose(baked(target, FRAMES), angles, atol=1e-3)
    else:
        assert_allclose(baked(target, FRAMES), np.degrees(api.sample(target, FRAMES))[0], atol=1e-3)


@every_kind
@pytest.mark.parametrize("mode", [None, "QUATERNION"])
def test_bake_rotation_then_restore_after_reopening(kind, what, mode, tmp_path):
    target = flying(kind, what)
    constrain(target, "COPY_ROTATION", target=turning("Leader"), influence=0.5)
    before, angles = worlds(FRAMES), baked(target, FRAMES)
    api.bake(target, FRAMES, into="ROTATION", rotation_mode=mode)
    assert_same_motion(before, worlds(FRAMES))
    assert link_of(target) == {"DRIVE": "NONE", "FOLLOW": "FOLLOW"}[kind]
    reopen(tmp_path)
    objects = bpy.data.objects
    target = objects["Rig"].pose.bones["Bone"] if what == "bone" else objects["Thing"]
    api.restore(target)
    assert link_of(target) == kind
    assert_same_motion(before, worlds(FRAMES))
    assert_allclose(baked(target, FRAMES), angles, atol=1e-3)


@every_kind
def test_a_change_of_mode_and_its_restore(kind, what):
    target = flying(kind, what)
    before = worlds(FRAMES)
    for step in (
        lambda: api.convert_rotation_mode(target, "QUATERNION"),
        lambda: api.restore(target),
    ):
        step()
        assert link_of(target) == kind
        assert_same_motion(before, worlds(FRAMES), 0.1)
    assert target.rotation_mode == "XYZ"


@every_kind
def test_export_import_and_restore(kind, what, tmp_path):
    target, path = flying(kind, what), tmp_path / "flight.csv"
    first = worlds(FRAMES)
    api.export_file(path, target, FRAMES)
    api.write_frames(target, FRAMES, np.zeros((len(FRAMES), 3)))
    assert_allclose(api.sample(target, FRAMES), 0, atol=1e-5)
    api.import_file(path, target)
    assert link_of(target) == kind
    assert_same_motion(first, worlds(FRAMES))
    api.write_frames(target, [3, 4], np.ones((2, 3)))
    api.restore(target)
    assert link_of(target) == kind
    assert_same_motion(first, worlds(FRAMES))


@pytest.mark.parametrize("first", ["NONE", "DRIVE"])
@pytest.mark.parametrize("later", [["DRIVE"], ["NONE"], ["DRIVE", "FOLLOW"], ["DRIVE", "NONE"]])
def test_restore_undoes_the_links_made_since_its_backup(first, later):
    camera = flying(first, "camera")
    before = worlds(CLOSELY)
    api.write_frames(camera, FRAMES, np.ones((len(FRAMES), 3)))
    for kind in later:
        api.link(camera, kind, convention="AVIATION")
    api.restore(camera)
    assert link_of(camera) == first
    assert_same_motion(before, worlds(CLOSELY))


def test_a_driver_is_refused_until_it_is_baked_and_restore_brings_it_back():
    (obj,) = CASES["driver on the frame"]()
    before = worlds(FRAMES)
    with pytest.raises(api.HabError, match="Bake Rotation first"):
        api.link(obj, "DRIVE")
    api.bake(obj, FRAMES, into="ROTATION")
    api.link(obj, "DRIVE")
    assert_same_motion(before, worlds(FRAMES))
    api.restore(obj)
    assert [(c.driver.expression, c.mute) for c in drivers_on(obj)] == [
        ("frame / 7", False),
        ("frame", False),
    ]
    assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("kind", KINDS)
def test_baked_angles_that_a_link_replaces_can_be_restored(kind):
    obj, hull = tumble(add()), turning("Hull")
    api.bake(obj, FRAMES, relative_to=hull, convention="AVIATION")
    before, angles = worlds(FRAMES), baked(obj, FRAMES)
    assert "Restore brings them back" in str(api.link(obj, kind))
    api.restore(obj)
    assert link_of(obj) == "NONE"
    assert_allclose(baked(obj, FRAMES), angles)
    api.rotation_from_angles(obj, FRAMES)
    assert_same_motion(before, worlds(FRAMES))


def test_clear_and_angles_to_rotation():
    driven, follower = flying("DRIVE"), flying("FOLLOW")
    before = worlds(FRAMES)
    with pytest.raises(api.HabError, match="Link to None"):
        api.clear(driven)
    api.rotation_from_angles([driven, follower], FRAMES)
    api.clear(follower)
    assert not drivers_on(follower) and "hab_bank" not in follower
    assert_same_motion(before, worlds(FRAMES))


def test_a_mode_changed_by_hand_is_noticed_and_linking_again_mends_it():
    obj = flying("DRIVE")
    before = worlds(FRAMES)
    assert linking.staleness(obj, View()) is None
    assert "convention" in linking.staleness(obj, View("AVIATION"))
    for mode in ("ZXY", "QUATERNION"):
        obj.rotation_mode = mode
        assert "rotation mode" in linking.staleness(obj, View())
        api.link(obj, "DRIVE")
        assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("kind", ["DRIVE", "NONE"])
def test_a_link_outlives_the_parent_that_it_was_measured_from(scene, kind):
    select(camera := tumble(add(data=bpy.data.cameras.new("Camera"), parent=add("Drone"))))
    api.link(camera, "DRIVE")
    bpy.data.objects.remove(camera.parent)
    before = worlds(FRAMES)
    assert "has been deleted" in linking.staleness(camera, View())
    assert scene.hab.bank == pytest.approx(api.read(camera).bank)
    api.link(camera, kind)
    assert linking.staleness(camera, View()) is None
    assert_same_motion(before, worlds(FRAMES), 0.1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_link_is_one_undo_step(kind):
    select(tumble(add()))
    before = worlds(FRAMES)
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.hab.link("EXEC_DEFAULT", True, kind=kind)
    for step, link in ((bpy.ops.ed.undo, "NONE"), (bpy.ops.ed.redo, kind)):
        step()
        assert link_of(bpy.data.objects["Thing"]) == link
        assert_same_motion(before, worlds(FRAMES))


@pytest.mark.parametrize("kind", ["NONE", *KINDS])
def test_a_cancelled_link_changes_nothing(kind):
    targets = [
        flying("DRIVE", "camera"),
        flying("FOLLOW", "bone"),
        tumble(add("Plain")),
        flying("DRIVE"),
    ]
    before, untouched = worlds(FRAMES), snapshot()
    job = linking.link(targets, kind, View("AVIATION"))
    for _ in range(3):
        next(progress for progress in job if progress.label == "Linking")
    job.close()
    assert snapshot() == untouched
    assert list(map(link_of, targets)) == ["DRIVE", "FOLLOW", "NONE", "DRIVE"]
    assert_same_motion(before, worlds(FRAMES))


def test_refusals_change_nothing():
    plain, looped, odd = tumble(add()), add("Looped"), add("Odd")
    looped["hab_bank"], odd["hab_bank"] = 0.0, "text"
    drive(looped, "location", 0, "bank", bank=(looped, '["hab_bank"]'))
    untouched = snapshot()
    for other, kind, words in (
        (plain, "BOTH", "use one of"),
        (looped, "FOLLOW", "by its own angles"),
        (odd, "DRIVE", "not a float"),
    ):
        with pytest.raises(api.HabError, match=words):
            api.link([plain, other], kind)
    assert snapshot() == untouched


def test_an_override_is_animated_by_the_link_of_its_library(tmp_path):
    api.link(obj := add(rotation_mode="QUATERNION"), "DRIVE")
    select(obj := overridden(obj, tmp_path))
    with pytest.raises(api.HabError, match="library's own file"):
        api.link(obj, "NONE")
    api.write(obj, rad(30, 20, 10))
    bpy.ops.hab.key_frame()
    reopen(tmp_path)
    obj = bpy.context.scene.objects[0]
    assert link_of(obj) == "DRIVE"
    assert_allclose(np.degrees(play([1], lambda: api.read(obj))), [(30, 20, 10)], atol=1e-3)
