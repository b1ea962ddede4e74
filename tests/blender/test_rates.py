"""Rates are those of the motion, whichever rows are written; and rows at a fixed rate."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.conventions import CONVENTIONS
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from exports import column, numbers
from scenes import add, assert_same_motion, drive, key, rad, rig, tumble, turning, worlds

BODY = "nose_rate_deg_s wing_rate_deg_s top_rate_deg_s"


def table(rows, names):
    return np.array([numbers(row, names) for row in rows])


def panned(keys, interpolation):
    return key(add(), "rotation_euler", {f: rad(0, 0, z) for f, z in keys.items()}, interpolation)


def test_eased_keys_are_at_rest_and_the_rows_make_no_difference(export):
    obj = panned({1: 0, 25: 90, 49: 90}, "BEZIER")
    assert_allclose(column(export(obj, "KEYS", rates=True), "heading_rate_deg_s"), 0, atol=0.01)
    share = np.arange(25) / 24
    rates = column(export(obj, range(1, 26), rates=True), "heading_rate_deg_s")
    assert_allclose(rates, 90 * 6 * share * (1 - share), atol=0.03)
    for frames in ([7], [7, 20], range(7, 12)):
        assert column(export(obj, frames, rates=True), "heading_rate_deg_s")[0] == rates[6]


@pytest.mark.parametrize(
    ("keys", "interpolation", "expected"),
    [
        ({1: 0, 5: 40, 9: 120}, "LINEAR", {0: 0, 1: 240, 4.99: 240, 5: 360, 9: 480, 10: 0}),
        ({1: 0, 5: 40, 9: 120}, "CONSTANT", {4: 0, 5: 0, 6: 0, 9: 0}),
        ({frame: 2 * frame for frame in range(9)}, "CONSTANT", {3: 48, 4.5: 48}),
    ],
)
def test_corners_and_jumps(export, keys, interpolation, expected):
    rows = export(panned(keys, interpolation), expected, rates=True)
    assert_allclose(column(rows, "heading_rate_deg_s"), list(expected.values()), atol=0.05)


@pytest.mark.parametrize("speed", [1, 90, 3000])
@pytest.mark.parametrize("start", [1, 86_400])
@pytest.mark.parametrize("how", ["near keys", "far keys", "driver"])
def test_a_steady_spin_reads_its_true_rate(export, how, start, speed):
    first, last = (start, start + 48) if how == "near keys" else (0, start + 48)
    obj = add(parent=add("Mount", euler=(20, 30, 40)))
    if how == "driver":
        drive(obj, "rotation_euler", 0, f"radians({speed})*frame/24")
    else:
        key(obj, "rotation_euler", {first: (0, 0, 0), last: rad(speed * (last - first) / 24, 0, 0)})
    rows = export(obj, [start, start + 48], rate=100, body_rates=True, rates=True)
    assert len(rows) == 201
    assert_allclose(table(rows, BODY), [(speed, 0, 0)] * 201, atol=speed / 1000)
    assert_allclose(column(rows, "bank_rate_deg_s"), speed, rtol=1e-3)


def test_an_eased_move_late_in_the_timeline_is_not_smoothed(export):
    rows = export(panned({86_400: 0, 86_424: 90}, "BEZIER"), range(86_400, 86_425), rates=True)
    share = np.arange(25) / 24
    assert_allclose(column(rows, "heading_rate_deg_s"), 540 * share * (1 - share), atol=1.5)


@pytest.mark.parametrize(("convention", "order"), [("AVIATION", "ZYX"), ("ROS", "ZYX")])
def test_body_rates_are_a_gyroscopes(export, convention, order):
    bone, frames = tumble(rig("Hip", "Head")[2]), np.arange(2.5, 20)
    names = "yaw_deg pitch_deg roll_deg"
    before, after = (
        Rotation.from_euler(order, table(export(bone, at, convention=convention), names), True)
        for at in (frames - 0.05, frames + 0.05)
    )
    rows = export(bone, frames, convention=convention, body_rates=True)
    assert_allclose(table(rows, BODY), (before.inv() * after).as_rotvec(True) * 240, atol=0.5)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("view", [{}, {"inverse": True}, {"transform": "PARENT"}], ids=str)
def test_each_angles_rate_is_its_slope(export, convention, view):
    obj, frames = tumble(add(parent=tumble(add("Parent"), 1))), np.arange(2.5, 20)
    options = {"convention": convention, "rates": True, **view}
    before, rows, after = (export(obj, frames + at, **options) for at in (-0.01, 0, 0.01))
    angles, rates = " ".join(list(rows[0])[3:6]), " ".join(n for n in rows[0] if "_rate" in n)
    steps = (table(after, angles) - table(before, angles) + 180) % 360 - 180
    assert_allclose(table(rows, rates), steps * 1200, rtol=0.01, atol=1)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_at_zero_angles_the_body_rates_have_the_signs_of_the_angles(export, convention):
    obj = add()
    api.write_frames(obj, [0, 2], np.radians([(-1, -2, -3), (1, 2, 3)]), convention=convention)
    (row,) = export(obj, [1], convention=convention, body_rates=True)
    assert_allclose(numbers(row, BODY), (72, 48, 24), atol=3)


def test_a_loop_keeps_its_rate_through_the_pole(export):
    obj = key(add(), "rotation_euler", {0: (0, 0, 0), 24: rad(0, -360, 0)})
    rows = export(obj, range(25), rates=True)
    rates = table(rows, "heading_rate_deg_s attitude_rate_deg_s bank_rate_deg_s")
    assert_allclose(rates, [(0, 360, 0)] * 25, atol=0.05)


def test_rows_at_a_rate_keep_their_pace_and_come_back(scene, tmp_path, export):
    scene.render.fps, scene.render.fps_base = 30, 1.001
    rows = export(obj := turning(), range(1, 12), rate=100)
    assert_allclose(column(rows, "time_s"), np.arange(34) / 100, atol=1e-9)
    assert_allclose(column(rows, "heading_deg"), np.arange(34) * 2.7 / 1.001, atol=1e-4)
    api.import_file(tmp_path / "a.csv", twin := add("Twin"))
    assert_same_motion(worlds(range(1, 11), [obj]), worlds(range(1, 11), [twin]))


@pytest.mark.parametrize(("rate", "start"), [(5000, 1), (1000, 86_400)])
def test_rows_too_close_for_keys_come_back(tmp_path, export, rate, start):
    frames = range(start, start + 11)
    export(obj := turning(frames=(start, start + 10)), frames, rate=rate)
    api.import_file(tmp_path / "a.csv", twin := add("Twin"))
    assert_same_motion(worlds(frames[:-1], [obj]), worlds(frames[:-1], [twin]), 0.1)


@pytest.mark.parametrize(
    ("frames", "rate", "words"),
    [
        ([1, 9], 0, "above zero"),
        ([1, 9], float("nan"), "above zero"),
        ([1, 9], "60", "above zero"),
        ([1, 9], True, "use rates"),
        ([1, 9], 1e300, "past the limit"),
        ("KEYS", 60, "either on the keys or at a rate"),
    ],
)
def test_a_wrong_rate_is_refused(tmp_path, export, frames, rate, words):
    with pytest.raises(api.HabError, match=words):
        export(turning(), frames, rate=rate)
    assert not list(tmp_path.iterdir())
    assert len(bpy.data.scenes) == 1
