import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from numpy.testing import assert_allclose

from cases import CASES
from scenes import (
    ANGLE_NAMES,
    add,
    baked,
    curves,
    drive,
    key,
    keys_of,
    push_down,
    rad,
    reopen,
    rig,
    select,
    share_action,
    snapshot,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def test_three_clean_curves():
    obj = turning(degrees=720, frames=(1, 21))
    old = [keys_of(curve) for curve in curves(obj)]
    assert api.bake(obj, FRAMES).keys == 63
    assert_allclose(baked(obj, FRAMES), [(36 * n, 0, 0) for n in range(21)], atol=1e-3)
    assert [keys_of(curve) for curve in curves(obj, "rotation_euler")] == old
    for name in ANGLE_NAMES:
        (curve,) = curves(obj, name)
        assert curve.group.name == "Heading Attitude Bank"
        assert {point[2:] for point in keys_of(curve)} == {("LINEAR", "GENERATED")}
        assert obj.id_properties_ui(name).as_dict()["subtype"] == "ANGLE"
    api.bake(obj, FRAMES, continuous=False)
    assert_allclose(baked(obj, [7])[0], (-144, 0, 0), atol=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_the_curves_play_as_sampled_and_the_motion_stays(case):
    targets = CASES[case]()
    before, sampled = worlds(FRAMES), np.degrees(api.sample(targets, FRAMES))
    api.bake(targets, FRAMES)
    assert (worlds(FRAMES) == before).all()
    assert_allclose([baked(target, FRAMES) for target in targets], sampled, atol=1e-4)


def test_baking_twice_equals_baking_once():
    targets = [turning(), add("Still")]
    api.bake(targets, FRAMES)
    once = snapshot()
    api.bake(targets, FRAMES)
    assert snapshot() == once


def test_keys_outside_the_range_stay_and_the_new_ones_keep_their_turns():
    obj = turning(degrees=1440, frames=(1, 21))
    api.bake(obj, FRAMES)
    (curve,) = curves(obj, "hab_heading")
    curve.keyframe_points[2].interpolation, curve.keyframe_points[2].type = "BACK", "EXTREME"
    curve.keyframe_points[14].co.y += 0.5
    before = keys_of(curve)
    api.bake(obj, [12, 14.25, 16])
    after = keys_of(curve)
    assert after[:11] == before[:11]
    assert after[14:] == before[16:]
    assert_allclose(np.degrees([point[1] for point in after[11:14]]), (792, 954, 1080), atol=1e-3)


def test_two_views_never_share_a_curve():
    obj = turning()
    api.bake(obj, FRAMES)
    with pytest.raises(api.HabError, match="other settings"):
        api.bake(obj, [5], convention="AVIATION")
    api.bake(obj, FRAMES, convention="AVIATION")
    assert_allclose(baked(obj, [6])[0], (45, 0, 0), atol=1e-4)


def test_a_shared_action_is_left_to_the_other_object():
    first = turning("First")
    second = share_action(first, add("Second"))
    action, old = second.animation_data.action, [keys_of(curve) for curve in curves(second)]
    assert "its own copy" in str(api.bake(first, FRAMES))
    assert second.animation_data.action == action
    assert [keys_of(curve) for curve in curves(second)] == old
    assert_allclose(baked(first, [6])[0], (45, 0, 0), atol=1e-4)


@pytest.mark.skipif(bpy.app.version < (4, 4), reason="slots came in 4.4")
@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_the_other_slot_of_an_action_is_left_alone(into):
    first, second = turning("First"), add("Second")
    action = second.animation_data_create().action = first.animation_data.action
    second.animation_data.action_slot = action.slots.new("OBJECT", "Second")
    key(second, "rotation_euler", {1: (0, 0, 0), 11: (1, 0, 0)})
    old, before = [keys_of(curve) for curve in curves(first)], worlds(FRAMES)
    api.bake(second, FRAMES, into=into)
    assert first.animation_data.action == action
    assert [keys_of(curve) for curve in curves(first)] == old
    assert_allclose(worlds(FRAMES), before, atol=1e-6)


def test_a_strip_still_plays():
    obj = turning()
    push_down(obj, 101)
    api.bake(obj, range(101, 112))
    assert_allclose(baked(obj, [106])[0], (45, 0, 0), atol=1e-4)
    assert api.read(obj).heading == pytest.approx(*rad(45))


def tweak(obj):
    push_down(obj, 1)
    track = obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
    track.strips[0].select = True
    select(obj)
    area = bpy.context.screen.areas[0]
    area.type = "NLA_EDITOR"
    with bpy.context.temp_override(area=area, region=area.regions[-1]):
        bpy.ops.nla.tweakmode_enter()
    obj.animation_data.use_tweak_mode = True


def solo(obj):
    push_down(obj, 1)
    obj.animation_data.nla_tracks[0].is_solo = True


OBSTACLES = {
    "Add": lambda obj: setattr(obj.animation_data, "action_blend_type", "ADD"),
    "Combine": lambda obj: setattr(obj.animation_data, "action_blend_type", "COMBINE"),
    "influence 0.5": lambda obj: setattr(obj.animation_data, "action_influence", 0.5),
    "tweak mode": tweak,
    "solo": solo,
    "Time Stretching": lambda _: setattr(bpy.context.scene.render, "frame_map_new", 50),
}


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
@pytest.mark.parametrize("obstacle", OBSTACLES)
def test_keys_that_would_not_play_are_refused(obstacle, into):
    first, obj = add("First"), turning()
    OBSTACLES[obstacle](obj)
    before = snapshot()
    with pytest.raises(api.HabError, match=obstacle):
        api.bake([first, obj], FRAMES, into=into)
    assert snapshot() == before


def test_a_failure_half_way_leaves_everything_as_it_was():
    baked_before, fresh, locked = turning("A"), add("B"), turning("C")
    api.bake([baked_before, locked], range(1, 6))
    curves(locked, "hab_bank")[0].lock = True
    before = snapshot()
    with pytest.raises(api.HabError, match='"C" is locked'):
        api.bake([baked_before, fresh, locked], FRAMES, convention="AVIATION")
    assert snapshot() == before
    assert baked_before.hab.baked.convention == "SITE"


def test_a_users_own_use_of_the_names_is_refused():
    obj = add()
    obj["hab_bank"] = "mine"
    with pytest.raises(api.HabError, match="not a float"):
        api.bake(obj, FRAMES)
    obj["hab_bank"] = 0.0
    drive(obj, '["hab_bank"]', -1, "1")
    with pytest.raises(api.HabError, match="driver"):
        api.bake(obj, FRAMES)


def linked(obj, folder):
    path, name = str(folder / "library.blend"), obj.name
    bpy.data.libraries.write(path, {obj})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.objects = [name]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    return wanted.objects[0]


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_linked_data_is_read_but_refused_by_name(tmp_path, into):
    obj = linked(turning("Far"), tmp_path)
    assert api.sample(obj, [6])[0, 0, 0] == pytest.approx(*rad(45))
    with pytest.raises(api.HabError, match='"Far" is linked from library.blend'):
        api.bake(obj, FRAMES, into=into)


def overridden(bone, folder):
    obj = linked(bone.id_data, folder).override_create(remap_local_usages=True)
    obj.override_library.is_system_override = False
    bpy.context.view_layer.update()
    return obj.pose.bones["Bone"]


def test_angles_that_a_library_override_would_not_save_are_refused(tmp_path):
    with pytest.raises(api.HabError, match="library's own file"):
        api.bake(overridden(rig("Bone")[1], tmp_path), FRAMES)


def test_a_bake_on_a_library_override_survives_a_save(tmp_path):
    armature, bone = rig("Bone")
    api.bake(bone, [1])
    armature.animation_data_clear()
    bone = overridden(bone, tmp_path)
    key(bone, "rotation_quaternion", {1: (1, 0, 0, 0), 11: (0.5**0.5, 0, 0, 0.5**0.5)})
    api.bake(bone, range(1, 12), space="LOCAL")
    reopen(tmp_path)
    bone = bpy.context.scene.objects["Rig"].pose.bones["Bone"]
    assert_allclose(baked(bone, [11])[0], (90, 0, 0), atol=1e-3)
    assert bone.hab.baked.space == "LOCAL"


def test_frames_of_zero_scale_get_a_warning_and_no_keys():
    obj = key(turning(), "scale", {3: (1, 1, 1), 4: (0, 0, 0), 6: (0, 0, 0), 7: (1, 1, 1)})
    with pytest.warns(api.HabWarning, match="frames 4 to 6"):
        api.bake(obj, range(1, 9))
    assert [point[0] for point in keys_of(curves(obj, "hab_heading")[0])] == [1, 2, 3, 7, 8]
    assert_allclose(baked(obj, [5])[0], (36, 0, 0), atol=1e-4)


def test_a_steady_turn_leaves_two_keys_on_each_curve():
    obj = turning(degrees=1000, frames=(1, 101))
    api.bake(obj, range(1, 102), tolerance=np.radians(0.01))
    assert [len(keys_of(curves(obj, name)[0])) for name in ANGLE_NAMES] == [2, 2, 2]


def test_clear_removes_the_angles_and_nothing_else():
    targets = [turning(), rig("Bone")[1]]
    rig_data = targets[1].id_data.animation_data_create()
    before = snapshot()
    api.bake(targets, FRAMES)
    api.clear(targets)
    assert snapshot() == before
    assert rig_data.action is None
    with pytest.raises(api.HabError, match="has no baked angles"):
        api.clear(targets)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"frames": range(5, 1)}, "no frames"),
        ({"frames": range(10**9)}, "limit"),
        ({"targets": []}, "no targets"),
        ({"into": "EULER"}, "one of ANGLES, ROTATION"),
        ({"tolerance": -1}, "tolerance"),
        ({"rotation_mode": "XYZ"}, "into rotation"),
        ({"into": "ROTATION", "rotation_mode": "XXX"}, "one of XYZ"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(api.HabError, match=words):
        api.bake(**{"targets": add(), "frames": FRAMES, **options})
