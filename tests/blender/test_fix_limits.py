"""Fix: a target that is outside its limits, or too fast."""

from math import radians

import numpy as np
import pytest
from heading_attitude_bank import api

from keyed_motions import MODES, about, key_count, key_rotations, keys_outside, same, target_of
from playing import each_action, shelve
from popping import listed, popped
from scenes import (
    add,
    assert_same_motion,
    constrain,
    curves,
    key,
    play,
    rad,
    snapshot,
    turning,
    worlds,
)

FRAMES = np.arange(1.0, 121)


def fix_all(targets, frames=FRAMES, actions=None):
    found = api.check(targets, frames, actions=actions)
    assert found
    api.fix(found)
    assert listed(api.check(targets, frames, actions=actions)) == []


def angles(target, frames=FRAMES, **view):
    return np.degrees(api.sample(target, frames, **view)[0])


@pytest.mark.parametrize("kind", ["OBJECT", "BONE"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_a_turret_asked_for_200_degrees_eases_into_170_and_waits(kind, mode):
    asked = 200 * np.sin(np.pi * (FRAMES - 1) / 119)
    target = target_of(kind, "QUATERNION")
    key_rotations(target, about((0, 0, 1), asked))
    if mode != "QUATERNION":
        api.bake(target, FRAMES, into="ROTATION", rotation_mode=mode)
    api.set_limits(target, heading=rad(-170, 170), space="LOCAL")
    (finding,) = api.check(target, FRAMES)
    keys = keys_outside(target, finding.first - 4, finding.last + 4)
    fix_all(target)
    heading = angles(target, space="LOCAL")[:, 0]
    assert heading[45:75] == pytest.approx(170, abs=0.01)
    assert np.abs(np.diff(heading, 2)).max() < 0.7
    assert keys_outside(target, finding.first - 4, finding.last + 4) == same(keys)


def test_sparse_keys_get_few_more_and_wait_to_the_end():
    target = key(add(), "rotation_euler", {1: (0, 0, 0), 50: rad(0, 0, 200)}, "BEZIER")
    api.set_limits(target, heading=rad(-170, 170))
    before = worlds(np.arange(1, 34, 0.5))
    fix_all(target)
    assert angles(target, [1, 25, 45, 120, 300])[2:, 0] == pytest.approx(170, abs=0.01)
    assert_same_motion(before, worlds(np.arange(1, 34, 0.5)))
    assert key_count(target) < 12
    assert target.animation_data.action.frame_range[:] == (1, 50)


def test_stepped_keys_stay_stepped():
    keys = {1: (0, 0, 0), 20: rad(0, 0, 80), 40: rad(0, 0, 20)}
    target = key(add(), "rotation_euler", keys, "CONSTANT")
    api.set_limits(target, heading=rad(-45, 45))
    fix_all(target)
    seen = angles(target, [1, 19.5, 20, 39.5, 40])[:, 0]
    assert seen == pytest.approx([0, 0, 45, 45, 20], abs=0.01)


@pytest.mark.parametrize("view", ["WORLD", "RELATIVE", "COMPASS", "CHILD_OF"])
def test_a_limit_is_kept_in_its_own_view(view):
    hull = turning("Hull", 60, (1, 120))
    turret = turning("Turret", 90, (1, 120), parent=None if view == "CHILD_OF" else hull)
    if view == "CHILD_OF":
        constrain(turret, "CHILD_OF", target=hull, set_inverse_pending=False)
    options = {"RELATIVE": {"relative_to": hull}, "COMPASS": {"convention": "AVIATION"}}.get(
        view, {}
    )
    ends = (-20, 100) if view == "COMPASS" else (-50, 50)
    api.set_limits(turret, heading=rad(*ends), **options)
    fix_all(turret)
    assert angles(turret, **options)[-1, 0] == pytest.approx(ends[view != "COMPASS"], abs=0.01)


def test_a_child_s_limit_in_the_world_is_kept_once_its_parent_is_fixed():
    hull = turning("Hull", 60, (1, 120))
    turret = turning("Turret", 90, (1, 120), parent=hull)
    api.set_limits([turret, hull], heading=rad(-40, 40))
    fix_all([turret, hull])


@pytest.mark.parametrize(("name", "column"), [("bend", 0), ("twist", 1)])
def test_bend_and_twist_are_limited_each_by_itself(name, column):
    swing = about((1, 0, 0.5), 10 + FRAMES) * about((0, 1, 0), FRAMES)
    bone = key_rotations(target_of("BONE", "QUATERNION"), swing)
    expected = np.degrees(play([10, 100], lambda: api.read_joint(bone)))
    expected[1, column] = 60
    api.set_limits(bone, **{name: rad(0, 60)})
    fix_all(bone)
    assert np.degrees(play([10, 100], lambda: api.read_joint(bone))) == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("kind", ["OBJECT", "BONE"])
@pytest.mark.parametrize("mode", MODES)
def test_a_fast_turn_is_spread_until_it_is_within_the_limit(kind, mode):
    frames = [1, 55, 65, 120]
    motion = about((0.2, 0.3, 1), [5, 10, 80, 85])
    target = key_rotations(target_of(kind, mode), motion, frames)
    api.set_limits(target, speed=radians(60))
    others = [*np.arange(1, 44, 0.5), *np.arange(77, 121, 0.5)]
    before = worlds(others)
    fix_all(target)
    assert np.degrees(api.summarize(target, FRAMES).fastest) == pytest.approx(60, abs=0.3)
    assert_same_motion(before, worlds(others))


def test_both_limits_at_once_in_one_of_two_actions():
    target = turning(degrees=100, frames=(1, 120))
    shelve(target, "ThingAction Slow")
    keys = {1: (0, 0, 0), 20: rad(0, 0, 200), 40: rad(0, 0, 200), 120: rad(0, 0, 100)}
    key(target, "rotation_euler", keys, "BEZIER")
    api.set_limits(target, heading=rad(-170, 170), speed=radians(60))
    before = each_action(target)["ThingAction Slow"]
    fix_all(target, None, "ALL")
    assert (each_action(target)["ThingAction Slow"] == before).all()


def test_a_range_that_is_too_short_for_the_speed_is_refused():
    target = turning(degrees=90)
    api.set_limits(target, speed=radians(60))
    before = snapshot()
    with pytest.raises(api.HabError, match="check a longer range"):
        api.fix(api.check(target, range(1, 20)))
    assert snapshot() == before
    fix_all(target)
    assert angles(target, [1, 19, 38, 120])[:, 0] == pytest.approx([0, 45, 90, 90], abs=0.2)


def test_a_limit_in_a_loop_is_kept_in_every_repeat_and_the_loop_stays_one():
    target = key(
        add(), "rotation_euler", {1: (0, 0, 0), 21: rad(0, 0, 90), 41: (0, 0, 0)}, "BEZIER"
    )
    for curve in curves(target):
        curve.modifiers.new("CYCLES")
    api.set_limits(target, heading=rad(-60, 60))
    fix_all(target)
    assert angles(target, range(-100, 400))[:, 0].max() == pytest.approx(60, abs=0.01)
    assert target.animation_data.action.frame_range[:] == (1, 41)


def test_closing_a_loop_does_not_leave_it_outside_a_limit():
    target = key(add(), "rotation_euler", {1: (0, 0, 0), 61: rad(0, 0, 55), 120: rad(0, 0, -40)})
    action = target.animation_data.action
    action.frame_range, action.use_cyclic = (1, 120), True
    api.set_limits(target, heading=rad(-60, 60))
    assert [finding.kind for finding in api.check(target, FRAMES)] == ["SEAM"]
    fix_all(target)


def test_a_turn_that_cannot_be_slowed_does_not_hold_up_the_other_repairs():
    target, other = turning(degrees=90), popped(add("Other"))
    api.set_limits(target, speed=radians(60))
    with pytest.warns(api.HabWarning, match="too few|Not fixed"):
        api.fix(api.check([target, other], range(1, 20)))
    assert api.check(other) == []
