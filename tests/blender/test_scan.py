"""The summary of a shot, and what a scan keeps for the graph and the trail."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.jobs import finish
from heading_attitude_bank.scene import inspecting
from heading_attitude_bank.scene.inspecting.last_scan import last_scan
from scipy.spatial.transform import Rotation

from playing import shelve
from scenes import (
    add,
    baked,
    curves,
    drive,
    key,
    rad,
    rig,
    select,
    snapshot,
    tumble,
    turning,
    worlds,
)


def shown():
    entry = last_scan().entry_for(None)
    return entry.takes[entry.shown_take()]


@pytest.mark.parametrize("convention", ["SITE", "AVIATION"])
def test_the_extremes_are_those_of_a_bake_and_the_speed_is_scipys(convention):
    obj, frames = tumble(add(parent=turning("Parent", 700, (1, 21)))), range(1, 22)
    before = snapshot()
    found = api.summarize(obj, frames, convention=convention)
    assert snapshot() == before
    poses = Rotation.from_matrix(worlds(frames, [obj])[:, 0, :3, :3])
    speeds = 24 * (poses[1:] * poses[:-1].inv()).magnitude()
    assert found.fastest == pytest.approx(speeds.max(), rel=0.01)
    assert (found.fastest_at, found.cuts) == (1 + speeds.argmax(), [])
    api.bake(obj, frames, convention=convention)
    keys = baked(obj, frames)
    assert np.degrees(found.least) == pytest.approx(keys.min(axis=0), abs=1e-3)
    assert np.degrees(found.most) == pytest.approx(keys.max(axis=0), abs=1e-3)
    assert (found.least_at, found.most_at) == ((*1 + keys.argmin(0),), (*1 + keys.argmax(0),))


@pytest.mark.parametrize("degrees", [180, 24 * 200])
@pytest.mark.parametrize("frames", [range(1, 26), [25, 1, 13, 13]])
def test_a_steady_spin_about_a_tilted_axis_reads_its_own_speed(degrees, frames):
    obj = turning(degrees=degrees, frames=(1, 25), parent=add("Tilt", (50, 35, 0)))
    found = api.summarize(obj, frames)
    assert (np.degrees(found.fastest), found.cuts) == (pytest.approx(degrees, rel=1e-4), [])


def test_the_speed_is_in_the_scenes_seconds(scene):
    scene.render.fps, scene.render.fps_base = 30, 1.001
    assert np.degrees(api.summarize(turning(), range(1, 12)).fastest) == pytest.approx(
        9 * 30 / 1.001
    )


def test_a_stepped_key_is_a_cut_and_the_turn_beside_it_keeps_its_speed():
    keys = {1: (0, 0, 0), 11: rad(3, 0, 10), 20.5: rad(120, 0, 19.5), 31: rad(120, 0, 30)}
    obj = key(add(), "rotation_euler", keys)
    for point in curves(obj)[0].keyframe_points:
        point.interpolation = "CONSTANT"
    found = api.summarize(obj, range(1, 32))
    assert (np.degrees(found.fastest), found.cuts) == (pytest.approx(24, rel=1e-3), [11, 21])


def test_a_leap_between_two_baked_frames_is_a_cut():
    keys = {1: (0, 0, 0), 10: rad(0, 0, 9), 11: rad(0, 0, 100), 20: rad(0, 0, 118)}
    found = api.summarize(key(add(), "rotation_euler", keys), range(1, 21))
    assert (np.degrees(found.fastest), found.cuts) == (pytest.approx(48, rel=1e-4), [11])


@pytest.mark.parametrize(
    ("expression", "speed", "cuts"),
    [("frame/24", 1, []), ("frame>=5", 0, [5]), ("floor(frame)/24", 1, [])],
)
def test_a_driver_may_jump_on_any_frame_and_is_cut_only_where_it_does(expression, speed, cuts):
    drive(obj := add(), "rotation_euler", 2, expression)
    found = api.summarize(obj, range(1, 11))
    assert (found.fastest, found.cuts) == (pytest.approx(speed, abs=1e-3), cuts)


@pytest.mark.parametrize("frames", [[7], range(7, 10)])
def test_a_still_target(frames):
    found = api.summarize(add(euler=(10, -20, 30)), frames)
    assert found.least == found.most == pytest.approx(rad(30, 20, 10))
    assert (found.fastest, found.fastest_at, found.most_at, found.cuts) == (0, 7, (7, 7, 7), [])


def test_frames_with_no_angles_are_left_out_with_a_warning():
    obj = turning()
    key(obj, "scale", {1: (1, 1, 1), 9: (0, 0, 0)}, "CONSTANT")
    with pytest.warns(api.HabWarning, match="zero scale"):
        assert api.summarize(obj, range(1, 12)).most_at[0] == 8
    for frames, words in ((range(9, 12), "zero scale"), ([], "no frames"), (7, "list or range")):
        with pytest.raises(HabError, match=words):
            api.summarize(obj, frames)


def test_the_button_finds_what_the_function_does_and_changes_nothing(scene):
    _, bone = rig("Head")
    select(tumble(bone))
    scene.frame_end, scene.hab.space = 21, "LOCAL"
    before = snapshot()
    bpy.ops.hab.scan()
    assert snapshot() == before
    assert shown().summary == api.summarize(bone, range(1, 22), space="LOCAL")
    assert shown().trail.stays_in_place
    noses = worlds(range(1, 22), [bone])[:, 0, :3, 1]
    assert shown().trail.axes[..., 0] == pytest.approx(noses, abs=1e-5)


def test_a_flight_gets_its_trail_and_indicator_and_switches_do_not_outdate_it(scene):
    obj = key(turning(), "location", {1: (0, 0, 0), 11: (10, 0, 0)})
    scene.frame_end, scene.hab.show_trail = 11, False
    finish(inspecting.show_flight([obj], np.arange(1.0, 12)))
    assert scene.hab.show_trail and scene.hab.show_indicator
    assert not shown().trail.stays_in_place
    assert shown().trail.positions[:, 0] == pytest.approx(range(11), abs=1e-5)
    scene.hab.show_graph = False
    select(obj)
    bpy.ops.hab.add_readout()
    assert not last_scan().is_out_of_date()
    scene.render.fps = 30
    assert last_scan().is_out_of_date()


def test_a_knee_shows_the_extremes_of_its_bend():
    knee = rig("Thigh", "Knee")[2]
    knee.rotation_mode = "XYZ"
    select(key(knee, "rotation_euler", {1: rad(8, 0, 0), 21: rad(139, 0, 0)}))
    bpy.ops.hab.check()
    bend, twist = shown().joint
    assert (*bend, *twist[:2]) == pytest.approx((*rad(8, 139), 1, 21, 0, 0), abs=1e-5)
    assert last_scan().findings == []


def test_of_several_actions_the_one_that_plays_is_shown():
    shelve(obj := turning(degrees=40), "A Shelved")
    select(key(obj, "rotation_euler", {1: (0, 0, 0), 5: rad(0, 0, 70)}))
    bpy.ops.hab.scan(actions="ALL")
    assert len(last_scan().entry_for(None).takes) == 2
    assert (shown().summary.most.heading, shown().graph.span) == (pytest.approx(*rad(70)), (1, 5))
