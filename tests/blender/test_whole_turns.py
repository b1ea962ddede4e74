"""Every range is on the turn that the target's own keys or baked angles say."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from numpy.testing import assert_allclose

from exports import column
from scenes import add, baked, camera, curves, key, push_down, rad, rig, turning

PAN = {1: 0, 30: 150, 45: 200, 100: -60}
SHOT, PART = range(1, 101), range(42, 101)


def panning(target, tilt=0, offset=0):
    target.rotation_mode = "XYZ"
    keys = {frame: rad(tilt, 0, pan + offset) for frame, pan in PAN.items()}
    return key(target, "rotation_euler", keys, "BEZIER")


def headings(target, frames, **view):
    return np.degrees(api.sample(target, frames, **view))[0, :, 0]


@pytest.mark.parametrize("options", [{}, {"transform": "PARENT"}, {"wide": True}])
def test_an_export_of_a_part(export, options):
    name = "Thing.heading_deg" if options.get("wide") else "heading_deg"
    part = column(export(panning(add()), PART, **options), name)
    assert (part[0], part[-1]) == pytest.approx((197.7, -60), abs=0.05)


def test_a_scan_a_chan_and_a_bake_of_a_part(tmp_path):
    summary = api.summarize(obj := panning(add()), PART)
    assert_allclose(
        np.degrees([summary.least.heading, summary.most.heading]), (-60, 200), atol=0.01
    )
    api.export_file(tmp_path / "a.chan", obj, PART)
    assert_allclose(np.loadtxt(tmp_path / "a.chan")[[0, -1], 5], (197.7, -60), atol=0.05)
    for tolerance in (0, 0.001):
        api.bake(obj, PART, tolerance=tolerance)
        assert_allclose(baked(obj, [42, 100])[:, 0], (197.7, -60), atol=0.1)


@pytest.mark.parametrize("convention", ["SITE", "AVIATION", "UNREAL", "UNITY"])
@pytest.mark.parametrize("kind", ["camera", "bone", "strip"])
def test_a_part_equals_the_whole(kind, convention):
    target = panning(rig("Bone")[1]) if kind == "bone" else panning(camera(), tilt=80)
    if kind == "strip":
        push_down(target, 1)
    whole = api.sample(target, SHOT, convention=convention)
    for first in (20, 42, 70):
        part = api.sample(target, range(first, 101), convention=convention)
        assert_allclose(part, whole[:, first - 1 :], atol=1e-5)
    assert_allclose(
        api.sample(target, [70, 42], convention=convention), whole[:, [69, 41]], atol=1e-5
    )


def test_keys_that_start_beyond_a_turn_and_keys_long_before_the_range():
    assert_allclose(headings(panning(add(), offset=720), [1, 45]), (720, 920), atol=1e-3)
    wheel = turning(degrees=90)
    for curve in curves(wheel):
        curve.extrapolation = "LINEAR"
    assert_allclose(headings(wheel, [500_001, 500_002]), (4_500_000, 4_500_009), atol=1)


def test_baked_angles_say_the_turn_where_the_rotation_does_not():
    obj = add(parent=panning(add("Parent")))
    assert headings(obj, PART)[0] == pytest.approx(197.7 - 360, abs=0.05)
    api.bake(obj, SHOT)
    assert_allclose(headings(obj, PART)[[0, -1]], (197.7, -60), atol=0.05)


def test_a_quaternion_starts_at_its_reading(scene):
    api.convert_rotation_mode(obj := turning(degrees=1000, frames=(1, 101)), "QUATERNION")
    assert headings(obj, [76, 77])[0] == pytest.approx(30, abs=0.2)
    assert (scene.frame_current, len(bpy.data.scenes)) == (1, 1)
