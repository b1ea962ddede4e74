"""Fix: each kind of finding in the targets' own keys, and what must stay as it was."""

from math import radians

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene import repairing
from heading_attitude_bank.scene.sidebar import finding_list
from scipy.spatial.transform import Rotation, Slerp

from keyed_motions import (
    MODES,
    about,
    key_count,
    key_rotations,
    key_values,
    keys_outside,
    own_rotations,
    same,
    target_of,
)
from motions import apart, steps_of
from playing import each_action, shelve, whole_state
from popping import listed, popped
from scenes import (
    add,
    assert_same_motion,
    constrain,
    curves,
    drive,
    key,
    push_down,
    rad,
    rig,
    select,
    share_action,
    snapshot,
    worlds,
)

FRAMES = np.arange(1.0, 61)
HALVES = np.arange(1, 60, 0.5)
SWAY = about((0, 0, 1), 40 * np.sin(FRAMES / 12)) * about((1, 0.3, 0), 10 + FRAMES / 2)
every_mode = pytest.mark.parametrize("mode", MODES)
every_kind = pytest.mark.parametrize("kind", ["OBJECT", "BONE"])


def fixed(target, kinds, frames=FRAMES, actions=None, **options):
    """Fix all that is found, which must be of these kinds, and find nothing afterwards."""
    found = api.check(target, frames, actions=actions)
    assert " ".join(sorted(finding.kind for finding in found)) == kinds
    outcome = api.fix(found, **options)
    assert listed(api.check(target, frames, actions=actions)) == []
    return outcome


def with_turn(motion, is_turned, degrees, frames=FRAMES):
    return motion * about((1, 2, 0.5), degrees * np.isin(frames, is_turned))


def outside(first, last):
    return HALVES[(first >= HALVES) | (last <= HALVES)]


@every_kind
@every_mode
@pytest.mark.parametrize(("frames", "degrees"), [([20], 30), ([20, 21], 165)])
def test_a_pop_is_bridged_and_restore_brings_it_back(kind, mode, frames, degrees):
    target = key_rotations(target_of(kind, mode), with_turn(SWAY, frames, degrees))
    state, keys, rest = whole_state(), keys_outside(target, 19, 22), worlds(outside(19, 22))
    assert fixed(target, "POP").summary.startswith("Fixed 1 pop of")
    assert apart(own_rotations(target, FRAMES), SWAY).max() < 0.05
    assert steps_of(own_rotations(target, np.arange(18, 24, 0.1))).max() < 0.4
    assert keys_outside(target, 19, 22) == same(keys)
    assert_same_motion(rest, worlds(outside(19, 22)))
    api.restore(target)
    assert whole_state() == state


@every_mode
def test_sparse_keys_stay_sparse_with_their_handles(mode):
    frames = np.array([1, 12, 19, 20, 21, 35, 48, 60])
    motion = with_turn(SWAY[frames - 1], [20], 90, frames)
    target = key_rotations(target_of("BONE", mode), motion, frames, "BEZIER")
    keys, rest = keys_outside(target, 19, 21), worlds(outside(19, 21))
    fixed(target, "POP")
    assert key_count(target) == len(frames)
    assert keys_outside(target, 19, 21) == same(keys)
    assert {key.type for curve in curves(target) for key in curve.keyframe_points} == {"KEYFRAME"}
    assert_same_motion(rest, worlds(outside(19, 21)))


@every_kind
@every_mode
def test_a_jump_is_eased_over_a_few_frames(kind, mode):
    target = key_rotations(target_of(kind, mode), with_turn(SWAY, FRAMES[30:], 70))
    keys = keys_outside(target, 27, 34)
    fixed(target, "JUMP")
    assert steps_of(own_rotations(target, FRAMES)).max() < 18
    assert keys_outside(target, 27, 34) == same(keys)


def test_a_jump_at_the_start_does_not_lengthen_the_action():
    target = key(add(), "rotation_euler", {1: (0, 0, 0), 2: (0, 0, 1), 30: (0, 0, 1.2)})
    fixed(target, "JUMP", blend=0.25)
    assert target.animation_data.action.frame_range[:] == (1, 30)
    assert [len(curve.keyframe_points) for curve in curves(target)][:2] == [3, 3]


@every_kind
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
@pytest.mark.parametrize("converted_to", [None, "XYZ"])
def test_a_quaternion_s_last_turn_goes_the_short_way(kind, interpolation, converted_to):
    halves, frames = np.radians([0, 45, 90, 135, 0]), [1, 11, 21, 31, 41]
    values = np.column_stack([np.cos(halves), 0 * halves, 0 * halves, np.sin(halves)])
    target = target_of(kind, "QUATERNION")
    key_values(target, "rotation_quaternion", frames, values, interpolation)
    if converted_to:
        api.convert_rotation_mode(target, converted_to)
    poses, keys = own_rotations(target, frames), keys_outside(target, 31, 41)
    fixed(target, "LONG_WAY")
    assert apart(own_rotations(target, frames), poses).max() < 1e-3
    assert steps_of(own_rotations(target, range(31, 42))).sum() == pytest.approx(90, abs=2)
    assert keys_outside(target, 31, 41) == same(keys)
    assert converted_to or key_count(target) == 5


@every_mode
@pytest.mark.parametrize("gap", [1, 8])
@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_a_wrap_among_the_keys_is_fixed_with_no_change_to_the_later_ones(mode, gap):
    frames = FRAMES[::gap]
    turn = about(np.eye(3)["XYZ".index(mode[0]) if len(mode) == 3 else 2], 100.5 + 3 * frames)
    target = key_rotations(target_of("OBJECT", mode), turn, frames, wrapped=True)
    (finding,) = api.check(target, FRAMES)
    keys = keys_outside(target, finding.first, finding.last)
    fixed(target, "LONG_WAY")
    assert steps_of(own_rotations(target, np.arange(1, 57, 0.25))).max() < 0.8
    assert apart(own_rotations(target, frames), turn).max() < 1e-3
    assert keys_outside(target, finding.first, finding.last) == same(keys)
    assert key_count(target) == len(frames) + 1


def test_one_key_with_the_wrong_sign_gets_the_right_one():
    frames = [1, 11, 21, 31, 41]
    right = np.roll(SWAY[frames].as_quat(), 1, axis=1)
    target = target_of("BONE", "QUATERNION")
    key_values(target, "rotation_quaternion", frames, right * [[1], [1], [-1], [1], [1]], "BEZIER")
    fixed(target, "LONG_WAY LONG_WAY")
    values = [[key.co.y for key in curve.keyframe_points] for curve in curves(target)]
    np.testing.assert_allclose(np.transpose(values), right, atol=1e-6)


@every_kind
@pytest.mark.parametrize("mode", MODES[:6])
@pytest.mark.parametrize("middle", [80, 90])
def test_a_swerve_becomes_a_straight_turn_between_the_same_poses(kind, mode, middle):
    frames, target = [1, 10, 30, 50], target_of(kind, mode)
    angles = np.radians([(0, 0, 0), (0, 60, 0), (100, middle, -20), (100, 100, -20)])
    key_values(
        target, "rotation_euler", frames, angles[:, [mode.index(a) for a in "XYZ"]], "BEZIER"
    )
    poses, keys = own_rotations(target, frames), keys_outside(target, 10, 30)
    fixed(target, "GIMBAL")
    assert apart(own_rotations(target, frames), poses).max() < 1e-3
    straight = Slerp([0, 1], poses[1:3])(np.linspace(0, 1, 2000))
    for pose in own_rotations(target, np.arange(10, 30, 0.25)):
        assert apart(straight, pose).min() < 0.5
    assert keys_outside(target, 10, 30) == same(keys)
    assert key_count(target) < 16


@every_kind
@every_mode
@pytest.mark.parametrize("frames", [np.arange(1, 50), np.array([1, 5, 13, 25, 37, 49])])
def test_a_seam_is_spread_over_the_loop_with_no_new_key_or_kink(kind, mode, frames):
    phase = (frames - 1) / 48
    loop = about((0, 0, 1), 30 * np.sin(2 * np.pi * phase)) * about((1, 0, 0), 45 + 20 * phase)
    target = key_rotations(target_of(kind, mode), loop, frames)
    action = target.id_data.animation_data.action
    action.frame_range, action.use_cyclic = (1, 49), True

    def kink():
        ends = own_rotations(target, [1, 2, 48, 49])
        return np.linalg.norm(np.diff((ends[::2].inv() * ends[1::2]).as_rotvec(True), axis=0))

    before = kink()
    fixed(target, "SEAM", None, "ALL")
    assert apart(own_rotations(target, [1, 49]), loop[0]).max() < 1e-3
    assert kink() < before + 0.2
    assert key_count(target) == len(frames)


def test_a_seam_leaves_automatic_handles_automatic_and_a_walk_s_offset():
    keys = {1: (0, 0, 0), 13: rad(30, 0, 20), 25: rad(10, 0, 40)}
    target = key(add(), "rotation_euler", keys, "BEZIER")
    for curve, mode in zip(curves(target), ["REPEAT", "REPEAT", "REPEAT_OFFSET"], strict=True):
        loop = curve.modifiers.new("CYCLES")
        loop.mode_before = loop.mode_after = mode
    api.fix([finding for finding in api.check(target, FRAMES) if finding.kind == "SEAM"])
    assert api.check(target, FRAMES) == []
    assert apart(own_rotations(target, [49]), about((0, 0, 1), [80])) < 1e-3
    types = {key.handle_left_type for curve in curves(target) for key in curve.keyframe_points}
    assert types == {"AUTO_CLAMPED"}


@pytest.mark.parametrize("mode", ["REPEAT", "MIRROR"])
def test_a_pop_in_a_loop_is_fixed_once_for_all_its_repeats(mode):
    target = popped(add())
    for curve in curves(target):
        loop = curve.modifiers.new("CYCLES")
        loop.mode_before = loop.mode_after = mode
    api.fix(api.check(target, range(20, 36)))
    assert api.check(target, range(-50, 100)) == []
    assert key_count(target) == 5
    assert [len(curve.modifiers) for curve in curves(target)] == [1, 1, 1]


def test_only_the_finding_s_action_changes():
    bone = target_of("BONE")
    for name in ("Walk", "Run"):
        popped(bone)
        shelve(bone.id_data, name)
    popped(bone)
    before, timeline = each_action(bone.id_data), worlds(HALVES)
    fixed(bone, "POP", None, [bpy.data.actions["Walk"]])
    after = each_action(bone.id_data)
    assert [name for name in before if (before[name] != after[name]).any()] == ["Walk"]
    assert (worlds(HALVES) == timeline).all()
    fixed(bone, "POP POP", None, "ALL")


def test_another_object_with_the_same_action_plays_as_before():
    target = popped(add())
    other = share_action(target, add("Other"))
    fixed(target, "POP", None, "ALL")
    assert [finding.kind for finding in api.check(other, FRAMES)] == ["POP"]


def test_findings_can_be_fixed_one_at_a_time_but_not_twice():
    target = key_rotations(add(), with_turn(SWAY, [10, 14, 40], 60))
    found = api.check(target, FRAMES)
    assert len(found) == 3
    for finding in found:
        api.fix(finding)
    assert apart(own_rotations(target, FRAMES), SWAY).max() < 0.05
    before = snapshot()
    with pytest.raises(api.HabError, match="out of date"):
        api.fix(found[0])
    assert snapshot() == before


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("MOVED", "out of date"),
        ("LOCKED", "is locked"),
        ("DELETED", "has been deleted"),
        ("NO_ACTION", "out of date"),
        ("NO_FINDING", "is no finding"),
        ("NEGATIVE", "blend is -1"),
    ],
)
def test_bad_input_changes_nothing(fault, message):
    targets = [popped(add()), target := popped(add("Other"))]
    found = api.check(targets, actions="ALL")
    if fault == "MOVED":
        curves(target)[2].keyframe_points[2].co.y = 2
    elif fault == "LOCKED":
        curves(target)[2].lock = True
    elif fault == "DELETED":
        bpy.data.objects.remove(target)
    elif fault == "NO_ACTION":
        bpy.data.actions.remove(target.animation_data.action)
    before = snapshot()
    with pytest.raises(api.HabError, match=message):
        api.fix(found + ["POP"] * (fault == "NO_FINDING"), blend=-(fault == "NEGATIVE"))
    assert snapshot() == before


def test_no_findings_is_no_error():
    assert api.fix([]).keys == 0


def test_a_cancel_at_any_point_leaves_all_as_it_was():
    targets = [popped(add()), popped(target_of("BONE"))]
    api.set_limits(targets, speed=radians(100))
    key(targets[0], "rotation_euler", {30: (0, 0, 0), 36: (0, 0, 1)})
    found, before = api.check(targets, FRAMES), snapshot()
    for steps in range(1, 10_000, 3):
        job = repairing.fix(found)
        if not all(next(job, None) for _ in range(steps)):
            break
        job.close()
        assert snapshot() == before
    assert steps > 10
    assert api.check(targets, FRAMES) == []


def popping_by(cause):
    goal = add("Goal", location=(1, 1, 2))
    places = {1: (1, 1, 2), 9: (1, 1, 2), 10: (-2, 1, 0), 11: (1, 1, 2), 20: (1, 1.2, 2)}
    key(goal, "location", places)
    target = rig("Arm")[1] if cause == "IK" else add()
    if cause == "a driver":
        drive(target, "rotation_euler", 2, "x / 2", x=(goal, "location[0]"))
    elif cause == "the NLA":
        push_down(popped(target), 1)
    else:
        constrain(target, "IK" if cause == "IK" else "DAMPED_TRACK", target=goal)
    return target


@pytest.mark.parametrize("cause", ["a constraint", "a driver", "IK", "the NLA"])
def test_what_does_not_come_from_the_keys_is_named_and_can_be_baked_first(cause):
    target, other = popping_by(cause), popped(add("Other"))
    found, rest, before = api.check(target, FRAMES), worlds(FRAMES[10:], [target]), snapshot()
    with pytest.raises(api.HabError, match=f"comes from {cause}, .* bake its rotation first"):
        api.fix(found)
    assert snapshot() == before
    with pytest.warns(api.HabWarning, match="Not fixed"):
        api.fix(api.check([target, other], FRAMES))
    assert api.check(other, FRAMES) == []
    fixed(target, "POP", bake=True)
    assert_same_motion(rest, worlds(FRAMES[10:], [target]), 0.01)


@pytest.mark.parametrize("kind", ["CHILD_OF", "LIMIT_ROTATION", "LINKED", "OVER_STRIP"])
def test_a_pop_of_the_own_keys_is_fixed_there_whatever_else_acts(kind):
    target = popped(add())
    if kind == "LINKED":
        api.link(target, "DRIVE")
    elif kind == "OVER_STRIP":
        push_down(target, 1)
        popped(target, degrees=90)
    else:
        options = (
            {"target": add("Hand", euler=(10, 20, 30)), "set_inverse_pending": False}
            if kind == "CHILD_OF"
            else {}
        )
        constrain(target, kind, **options)
    fixed(target, "POP")
    assert key_count(target) == 5
    assert not any(constraint.mute for constraint in target.constraints)


def test_random_faults_are_all_gone_after_one_fix():
    for seed in range(40):
        bpy.ops.wm.read_homefile(use_empty=True)
        random = np.random.default_rng(seed)
        frames = np.unique([1, 60, *5 * random.integers(1, 12, random.choice([4, 10]))])
        motion = Rotation.random(len(frames), random_state=seed)
        target = target_of(["OBJECT", "BONE"][seed // 8 % 2], MODES[seed % 8])
        key_rotations(target, motion, frames, random.choice(["LINEAR", "BEZIER"]), wrapped=True)
        api.fix(api.check(target, FRAMES))
        assert api.check(target, FRAMES) == [], seed
        assert apart(own_rotations(target, frames), motion).max() < 0.01, seed


def test_the_operators_take_the_rows_of_the_list_and_fix_all_leaves_a_jump(scene):
    target = key_rotations(add(), with_turn(SWAY, [10, 20, *FRAMES[40:]], 60))
    select(target)
    assert not bpy.ops.hab.fix_all.poll()
    bpy.ops.hab.check()
    kinds = [row.kind for row in finding_list.rows()]
    assert bpy.ops.hab.fix(index=kinds.index("POP")) == {"FINISHED"}
    assert sorted(row.kind for row in finding_list.rows()) == ["JUMP", "POP"]
    assert bpy.ops.hab.fix_all() == {"FINISHED"}
    assert [row.kind for row in finding_list.rows()] == ["JUMP"]
    with pytest.raises(RuntimeError, match="leaves out jumps"):
        bpy.ops.hab.fix_all()
    with pytest.raises(RuntimeError, match="no finding 1"):
        bpy.ops.hab.fix(index=1)
    bpy.ops.hab.fix(index=0)
    assert finding_list.rows() == []


def test_a_finding_that_touches_the_fixed_one_is_left_for_its_own_turn():
    values = np.roll(SWAY[[1, 11, 21]].as_quat(), 1, axis=1) * [[1], [-1], [1]]
    target = key_values(target_of("BONE", "QUATERNION"), "rotation_quaternion", [1, 11, 21], values)
    first, second = api.check(target, FRAMES)
    api.fix(first)
    assert listed(api.check(target, FRAMES)) == listed([second])
    fixed(target, "LONG_WAY")
