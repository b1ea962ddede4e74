"""A muted curve does not play, so an edit takes its channel for one without keys."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api

from playing import assign, each_action, shelve, whole_state
from scenes import (
    add,
    assert_same_motion,
    baked,
    constrain,
    curves,
    curves_in,
    key,
    push_down,
    reopen,
    rig,
    snapshot,
    turning,
    worlds,
)

TIMES = np.arange(-4, 26, 0.5)
NAMED = 'Replaced the muted curves of rotation_euler on "Thing" in "ThingAction"'


def with_a_muted_curve():
    """It stands at 0.3 about X. The muted keys say otherwise, and would go on for ever."""
    obj = key(add(), "rotation_euler", {1: (1, 0, 0), 21: (2, 0, 1.5)})
    curve = curves(obj)[0]
    curve.mute, curve.extrapolation, obj.rotation_euler.x = True, "LINEAR", 0.3
    return obj


def muted_group(bone):
    """Makes sure of it, as not every version groups new keys."""
    action = bone.id_data.animation_data.action
    bag = action.layers[0].strips[0].channelbags[0] if bpy.app.version >= (4, 4) else action
    group = bag.groups.get(bone.name) or bag.groups.new(bone.name)
    for curve in curves_in(action):
        curve.group = group
    group.mute = True
    return group


EDITS = {
    "a part": lambda obj: api.bake(obj, range(5, 13), into="ROTATION"),
    "all actions": lambda obj: api.bake(obj, None, into="ROTATION", actions="ALL"),
    "a new mode": lambda obj: api.bake(obj, None, into="ROTATION", rotation_mode="QUATERNION"),
    "a conversion": lambda obj: api.convert_rotation_mode(obj, "QUATERNION", tolerance=0),
}


@pytest.mark.parametrize("edit", EDITS)
def test_it_is_replaced_and_named_and_restore_brings_it_back(edit, tmp_path):
    obj = with_a_muted_curve()
    before, state = worlds(TIMES), whole_state()
    assert NAMED in str(EDITS[edit](obj))
    assert not any(curve.mute for curve in curves(obj))
    assert_same_motion(before, worlds(TIMES), 0.02)
    reopen(tmp_path)
    api.restore(bpy.data.objects["Thing"])
    assert whole_state() == state
    assert_same_motion(before, worlds(TIMES))


def test_an_import_replaces_it_and_restore_gives_the_channel_its_value_back(tmp_path):
    obj, source = with_a_muted_curve(), turning("Source")
    api.export_file(path := tmp_path / "turn.csv", source, range(5, 10))
    before, is_inside = worlds(TIMES, [obj]), (TIMES >= 5) & (TIMES <= 9)
    assert NAMED in str(api.import_file(path, obj))
    assert_same_motion(worlds(TIMES[is_inside], [source]), worlds(TIMES[is_inside], [obj]))
    assert_same_motion(before[~is_inside], worlds(TIMES[~is_inside], [obj]))
    worlds([7])
    api.restore(obj)
    assert_same_motion(before, worlds(TIMES, [obj]))


@pytest.mark.parametrize("edit", ["a part", "a conversion"])
def test_an_action_keeps_the_length_that_a_muted_curve_gave_it(edit):
    obj = with_a_muted_curve()
    curves(obj)[0].keyframe_points.insert(40, 0)
    action = obj.animation_data.action
    EDITS[edit](obj)
    assert action.frame_range[:] == (1, 40)
    api.restore(obj)
    assert (action.frame_range[:], action.use_frame_range) == ((1, 40), False)


@pytest.mark.parametrize("interpolation", ["LINEAR", "CONSTANT"])
def test_a_rotation_that_is_all_muted_is_converted_and_stays_muted(interpolation):
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 11: (0, 0, 1.5)}, interpolation)
    before = worlds(TIMES)
    for curve in curves(obj):
        curve.mute = True
    assert "Replaced" not in str(EDITS["a conversion"](obj))
    assert [curve.mute for curve in curves(obj)] == [True] * 4
    for curve in curves(obj):
        curve.mute = False
    assert_same_motion(before, worlds(TIMES), 0.02)


def test_a_link_that_cannot_copy_it_keeps_a_backup():
    obj = with_a_muted_curve()
    obj.rotation_mode, obj.rotation_euler.x = "ZXY", 0.3
    before, state = worlds(TIMES), whole_state()
    assert NAMED in str(api.link(obj, "DRIVE"))
    assert_same_motion(before, worlds(TIMES), 0.1)
    api.restore(obj)
    assert whole_state() == state
    assert_same_motion(before, worlds(TIMES))


def test_a_muted_angle_curve_outlasts_its_link():
    obj = key(add(rotation_mode="ZXY"), "rotation_euler", {1: (1, 0, 0), 21: (0, 0.5, 1.5)})
    api.link(obj, "DRIVE")
    curves(obj, "hab_bank")[0].mute = True
    before = worlds(TIMES)
    assert "Replaced" not in str(api.link(obj, "NONE"))
    assert curves(obj, "hab_bank")[0].mute
    assert_same_motion(before, worlds(TIMES), 0.1)


def test_one_in_an_action_that_was_not_asked_for_is_named_if_it_must_go():
    obj = with_a_muted_curve()
    other = shelve(obj, "ThingAction")
    key(obj, "location", {1: (0, 0, 0), 21: (1, 0, 0)})
    assign(obj, shelve(obj, "ThingAction.001"))
    constrain(obj, "DAMPED_TRACK", target=add("Aim", location=(1, 2, 3)))
    before = each_action(obj, frames=TIMES)
    assert NAMED in str(api.bake(obj, range(1, 22), into="ROTATION"))
    assert_same_motion(before[other.name], each_action(obj, frames=TIMES)[other.name])


@pytest.mark.parametrize("frames", [range(1, 22), range(5, 13)])
def test_muted_keys_on_a_constraints_switch(frames):
    obj = turning(frames=(1, 21))
    constraint = constrain(obj, "DAMPED_TRACK", target=add("Aim", location=(1, 2, 3)))
    key(constraint, "mute", {1: True, 9: False}, "CONSTANT")
    curves(obj, "mute")[0].mute = True
    before, state = worlds(range(1, 22)), whole_state()
    api.bake(obj, frames, into="ROTATION")
    assert_same_motion(before, worlds(range(1, 22)))
    worlds([7])
    api.restore(obj)
    assert whole_state() == state


def test_a_strip_goes_on_playing_what_the_active_action_has_muted():
    obj = turning(frames=(1, 21))
    push_down(obj, 1)
    key(obj, "rotation_euler", {5: (1, 1, 1), 12: (2, 0, 0)})
    for curve in curves(obj):
        curve.mute = True
    before = worlds(range(1, 22))
    api.bake(obj, range(5, 13), into="ROTATION")
    assert_same_motion(before, worlds(range(1, 22)))


def test_muted_angles_are_refused_as_that_bake_has_no_backup():
    obj = turning()
    api.bake(obj, range(1, 12))
    curves(obj, "hab_bank")[0].mute = True
    before = snapshot()
    with pytest.raises(api.HabError, match=r'In "ThingAction", .* is muted; unmute it'):
        api.bake(obj, range(1, 12))
    assert snapshot() == before


def test_new_curves_stay_out_of_a_muted_group_and_play():
    _, bone = rig("A")
    key(bone, "location", {1: (0, 0, 0), 11: (1, 0, 0)})
    group = muted_group(bone)
    constrain(bone, "COPY_ROTATION", target=turning("Leader"))
    before = worlds(range(1, 12))
    api.bake(bone, range(1, 12))
    api.bake(bone, range(1, 12), into="ROTATION")
    assert {curve.data_path for curve in group.channels} == {bone.path_from_id("location")}
    assert np.ptp(baked(bone, range(1, 12)), axis=0).max() > 1
    assert_same_motion(before, worlds(range(1, 12)))


def test_keys_in_a_muted_group_are_refused_with_a_remedy_that_works():
    _, bone = rig("A")
    key(bone, "rotation_quaternion", {1: (1, 0, 0, 0), 21: (0.6, 0.8, 0, 0)})
    group = muted_group(bone)
    with pytest.raises(api.HabError, match="muted group; unmute the group, and mute the curves"):
        EDITS["a part"](bone)
    group.mute = False
    for curve in group.channels:
        curve.mute = True
    before = worlds(TIMES)
    EDITS["a part"](bone)
    assert_same_motion(before, worlds(TIMES))


def test_a_muted_group_that_an_edit_empties_is_still_muted_after_restore(tmp_path):
    _, bone = rig("A")
    key(bone, "rotation_quaternion", {1: (1, 0, 0, 0), 21: (0.6, 0.8, 0, 0)})
    muted_group(bone)
    state = whole_state()
    api.bake(bone, range(1, 22), into="ROTATION", rotation_mode="XYZ")
    reopen(tmp_path)
    api.restore(bpy.data.objects["Rig"])
    assert whole_state() == state
