"""Face Travel, on keys and paths as they play."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api

from keyed_motions import MODES, in_world, key_values, target_of
from motions import apart, steps_of
from playing import each_action, shelve, whole_state
from scenes import add, assert_same_motion, constrain, key, select, snapshot, tumble, worlds

FRAMES = np.arange(1.0, 241)
TURN = 50 * (FRAMES - 1) / 24 / 255
# 50 m/s to the left, on a level circle of 255 m.
CIRCLE = 255 * np.column_stack([np.sin(TURN), 1 - np.cos(TURN), 0 * TURN])
ON_THE_CIRCLE = np.column_stack([np.degrees(TURN), 0 * TURN, 0 * TURN - 45])


def flying(target, path=CIRCLE):
    return key_values(target, "location", FRAMES, path)


def angles(target, frames=FRAMES, **view):
    return np.degrees(api.sample(target, frames, **view)[0])


@pytest.mark.parametrize("kind", ["OBJECT", "BONE"])
@pytest.mark.parametrize("mode", MODES)
def test_a_level_circle_banks_45_degrees_under_a_tumbling_parent(kind, mode):
    target = target_of(kind, mode)
    if kind == "OBJECT":
        target.parent = add("Parent")
    tumble(target.parent)
    constrain(target, "COPY_LOCATION", target=flying(add("Guide")))
    before, places = whole_state(), worlds(FRAMES, [target])[..., 3]
    api.face_travel(target, FRAMES)
    np.testing.assert_allclose(angles(target), ON_THE_CIRCLE, atol=0.3)
    assert (worlds(FRAMES, [target])[..., 3] == places).all()
    api.restore(target)
    assert whole_state() == before


@pytest.mark.parametrize(
    ("scale", "gravity", "fps", "bank"),
    [(0.01, 9.81, 24, 45), (1, 1.62, 24, 80), (1, 0, 24, 45), (1, 9.81, 12, 14.03)],
)
def test_the_bank_follows_the_units_the_gravity_and_the_frame_rate(
    scene, scale, gravity, fps, bank
):
    scene.unit_settings.scale_length, scene.gravity.z, scene.render.fps = scale, -gravity, fps
    target = flying(add(), CIRCLE / scale)
    assert bool(api.face_travel(target, FRAMES).notes) == (not gravity)
    np.testing.assert_allclose(angles(target)[:, 2], -bank, atol=0.3)


@pytest.mark.parametrize(
    ("options", "bank"), [({"bank": 0}, 0), ({"bank": -0.2}, 9), ({"max_bank": 0.5}, -28.65)]
)
def test_the_bank_is_scaled_and_capped_and_keep_level_ignores_a_climb(options, bank):
    target = flying(add(), CIRCLE + np.outer(FRAMES, (0, 0, 1)))
    api.face_travel(target, FRAMES, keep_level=True, **options)
    np.testing.assert_allclose(angles(target)[:, 1:], [(0, bank)] * 240, atol=0.3)


@pytest.mark.parametrize(
    ("nose", "convention", "column", "sign"),
    [("-Y", "SITE", 1, -1), ("AUTO", "GODOT", 1, 1), ("AUTO", "AVIATION", 0, 1)],
)
def test_the_nose_leads(nose, convention, column, sign):
    target = flying(add())
    target.hab.nose = nose
    api.face_travel(target, FRAMES, convention=convention)
    noses = sign * in_world(target, FRAMES).as_matrix()[..., column]
    np.testing.assert_allclose(noses[:, :2].T, [np.cos(TURN), np.sin(TURN)], atol=0.005)


@pytest.mark.parametrize("follows_curve", [False, True])
def test_on_a_path_the_constraint_stays_on(follows_curve):
    path = bpy.data.curves.new("Path", "CURVE")
    path.dimensions, spline = "3D", path.splines.new("POLY")
    spline.points.add(len(CIRCLE) - 1)
    spline.points.foreach_set("co", np.column_stack([CIRCLE, np.ones(240)]).ravel())
    target = add()
    options = {"use_fixed_location": True, "use_curve_follow": follows_curve}
    constraint = constrain(target, "FOLLOW_PATH", target=add("Path", data=path), **options)
    key(constraint, "offset_factor", {1: 0, 240: 1})
    places = worlds(FRAMES, [target])[..., 3]
    api.face_travel(target, FRAMES)
    np.testing.assert_allclose(angles(target), ON_THE_CIRCLE, atol=0.5)
    np.testing.assert_allclose(worlds(FRAMES, [target])[..., 3], places, atol=1e-4)
    assert not constraint.mute


def test_at_rest_it_holds_the_last_direction_and_before_that_the_first():
    places = {40: (0, 0, 0), 100: (0, 9, 0), 140: (0, 9, 0), 200: (-9, 9, 0)}
    target = key(add(), "location", places, "BEZIER")
    api.face_travel(target, FRAMES)
    expected = [(90, 0, 0)] * 3 + [(180, 0, 0)] * 2
    np.testing.assert_allclose(angles(target, [1, 70, 130, 170, 240]), expected, atol=0.5)


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_a_vertical_loop_has_no_flip_even_between_frames(mode):
    turn = np.linspace(0, 2 * np.pi, 240)
    path = 60 * np.column_stack([np.sin(turn), 0 * turn, 1 - np.cos(turn)])
    target = flying(target_of("OBJECT", mode), path)
    api.face_travel(target, FRAMES)
    assert steps_of(in_world(target, np.arange(1, 240, 0.5))).max() < 1


def test_a_cyclic_action_ends_as_it_begins():
    turn = np.linspace(0, 2 * np.pi, 240)
    target = flying(
        add(), np.column_stack([60 * np.sin(turn + 1), 30 * np.cos(turn + 1), 0 * turn])
    )
    action = target.animation_data.action
    action.frame_range, action.use_cyclic = (1, 240), True
    api.face_travel(target, None)
    assert apart(*in_world(target, [1, 240])) < 0.001


def test_other_frames_and_actions_play_as_before():
    target = flying(tumble(add()))
    shelve(target, "ThingAction Other")
    flying(tumble(target, 1))
    others = [f for f in np.arange(1, 240, 0.5) if not 9.6 < f < 100.4]
    before, actions = worlds(others), each_action(target)
    api.face_travel(target, range(10, 101))
    assert_same_motion(before, worlds(others))
    assert (each_action(target)["ThingAction Other"] == actions["ThingAction Other"]).all()
    api.face_travel(target, None, actions="ALL")
    for seen in each_action(target, look=lambda frames: angles(target, frames)).values():
        np.testing.assert_allclose(seen, ON_THE_CIRCLE, atol=0.3)


def test_one_that_is_still_is_named_and_left():
    still = add("Still")
    with pytest.warns(api.HabWarning, match='Left out "Still"'):
        api.face_travel([flying(add()), still], FRAMES)
    assert still.animation_data is None


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        (range(300, 350), {}, "no motion"),
        (FRAMES, {"keep_level": True}, "no sideways motion"),
        ([1, 2], {}, "3 frames or more"),
        (FRAMES, {"smoothing": -1}, "smoothing is -1"),
        (FRAMES, {"max_bank": 80}, "in radians"),
    ],
)
def test_bad_input_changes_nothing(frames, options, message):
    target = flying(add(), np.outer(FRAMES, (0, 0, 1)))
    constrain(target, "TRACK_TO", target=add("Goal", location=(3, 0, 0)))
    before = snapshot()
    with pytest.raises(api.HabError, match=message):
        api.face_travel(target, frames, **options)
    assert snapshot() == before


def test_the_operator():
    target = flying(add())
    select(target)
    assert bpy.ops.hab.face_travel(frame_end=240, bank=0.5) == {"FINISHED"}
    np.testing.assert_allclose(angles(target)[:, 2], -22.5, atol=0.3)
