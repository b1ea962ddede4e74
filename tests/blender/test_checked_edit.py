"""What all the ways of writing rotation keys share: they are true on and between frames."""

import re
import tracemalloc
import warnings
from pathlib import Path

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene import baking
from numpy.testing import assert_allclose

from playing import each_action, shelve
from scenes import (
    add,
    assert_same_motion,
    constrain,
    curves,
    degrees_apart,
    key,
    play,
    push_down,
    rad,
    rig,
    select,
    snapshot,
    tumble,
    turning,
    worlds,
)


def readings(target, frames):
    return np.degrees(play(frames, lambda: api.read(target)))


def on_a_path():
    path = bpy.data.curves.new("Path", "CURVE")
    path.dimensions, spline = "3D", path.splines.new("POLY")
    spline.points.add(1)
    spline.points[1].co = (-0.45, 10, 0, 1)
    obj, options = add(), {"use_curve_follow": True, "forward_axis": "FORWARD_X"}
    constrain(obj, "FOLLOW_PATH", target=add("Path", data=path), **options)
    return obj


def constrained(kind, **properties):
    obj = add(euler=(5, 10, 15))
    constrain(obj, kind, target=add("Other", (20, -30, 50), location=(3, 1, 2)), **properties)
    return obj


ADDING = {
    "follow path": on_a_path,
    "child of": lambda: constrained("CHILD_OF", set_inverse_pending=False),
    **{
        f"copy rotation, {mix}": lambda mix=mix: constrained("COPY_ROTATION", mix_mode=mix)
        for mix in ("ADD", "BEFORE", "AFTER")
    },
}


def test_typing_a_bank_on_a_path_keeps_the_heading(scene):
    select(obj := on_a_path())
    for _ in range(3):
        scene.hab.bank = np.radians(30)
        assert_allclose(np.degrees(api.read(obj)), (92.6, 0, 30), atol=0.03)


@pytest.mark.parametrize("make", ADDING.values(), ids=ADDING)
def test_a_constraint_that_adds_stays_on_and_the_angles_are_reached(make):
    obj = make()
    api.write(obj, rad(40, 20, -30))
    assert_allclose(np.degrees(api.read(obj)), (40, 20, -30), atol=0.01)
    wanted = np.linspace((10, 0, 0), (60, 25, 40), 9)
    api.write_frames(obj, range(1, 10), np.radians(wanted))
    assert_allclose(readings(obj, range(1, 10)), wanted, atol=0.01)
    assert not obj.constraints[0].mute and not curves(obj, "mute")


def test_write_reaches_past_a_constraint_with_half_its_influence():
    obj = constrained("COPY_ROTATION", influence=0.5)
    api.write(obj, rad(40, 20, -30))
    assert_allclose(np.degrees(api.read(obj)), (40, 20, -30), atol=0.01)


def in_an_ik_chain():
    _, upper, lower = rig("Upper", "Lower", connected=True)
    constrain(lower, "IK", target=add("Goal", location=(1, 0, 1)), chain_count=2)
    return upper


@pytest.mark.parametrize(
    ("make", "name"), [(lambda: constrained("TRACK_TO"), "Track To"), (in_an_ik_chain, "IK")]
)
def test_write_changes_nothing_where_a_constraint_decides(scene, make, name):
    target = make()
    scene.tool_settings.use_keyframe_insert_auto = True
    before, pose = snapshot(), worlds([1])
    with pytest.warns(api.HabWarning, match=f'"{name}" overrides the rotation, so .* not turned'):
        outcome = api.write(target, rad(-100, -60, 30))
    assert outcome.summary == "Nothing was turned"
    assert snapshot() == before
    assert_same_motion(pose, worlds([1]))


def test_level_keeps_steps_and_restore_names_it():
    steps = {1: rad(20, 0, 0), 10: rad(20, 0, 40), 15: rad(-20, 0, 130)}
    select(obj := key(add(), "rotation_euler", steps, "CONSTANT"))
    bpy.ops.hab.level(over_range=True, frame_start=1, frame_end=20)
    expected = [(0, 0, 0), (40, 0, 0), (40, 0, 0), (130, 0, 0)]
    assert_allclose(readings(obj, [9.5, 10, 14.5, 15]), expected, atol=0.01)
    assert baking.summarize_backups(obj).edits == ["Level"]


def baked_with_warnings(obj, frames, **options):
    """How far the bake is off between frames, and the size that its warning gives, in degrees."""
    between = np.arange(frames[0], frames[-1], 0.05)
    before = worlds(between)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        api.bake(obj, frames, into="ROTATION", **options)
    sizes = [float(size) for w in caught for size in re.findall(r"([\d.]+)°", str(w.message))]
    return degrees_apart(before, worlds(between)), max(sizes, default=0)


def test_bezier_keys_follow_a_pop_between_frames():
    keys = {f: rad(0, 0, 2 * f + 150 * (f == 10)) for f in range(1, 21)}
    obj = key(add(), "rotation_euler", keys)
    options = {"interpolation": "BEZIER", "tolerance": np.radians(0.5)}
    error, warned = baked_with_warnings(obj, range(1, 21), **options)
    assert error <= 0.5 and not warned


def test_a_bake_keeps_large_euler_steps_between_frames():
    values = [(-142, 30, -19), (-124, 41, -36), (-112, 134, -136), (-172, 180, -180)]
    keys = {frame: rad(*angles) for frame, angles in enumerate(values, start=1)}
    obj = key(add(rotation_mode="ZXY"), "rotation_euler", keys)
    error, warned = baked_with_warnings(obj, range(1, 5))
    assert error <= 0.01 and not warned


def a_camera():
    return add(data=bpy.data.cameras.new("Camera")), (80, 0)


def facing_minus_y():
    api.set_front(obj := add(), "-Y")
    return obj, (0, 0)


@pytest.mark.parametrize("make", [a_camera, facing_minus_y])
@pytest.mark.parametrize(
    "edit", [lambda o: api.link(o, "DRIVE"), lambda o: api.convert_rotation_mode(o, "YXZ")]
)
def test_automatic_handles_of_a_pan_stay_automatic(make, edit):
    obj, tilt = make()
    pan = {1: 0, 20: 60, 40: 65, 60: 700}
    key(obj, "rotation_euler", {frame: rad(*tilt, z) for frame, z in pan.items()}, "BEZIER")
    before = worlds(np.arange(1, 60, 0.5))
    edit(obj)
    assert_same_motion(before, worlds(np.arange(1, 60, 0.5)))
    for curve in curves(obj):
        assert [point.co[0] for point in curve.keyframe_points] == list(pan)
        assert {point.handle_right_type for point in curve.keyframe_points} == {"AUTO_CLAMPED"}
    (curve,) = (c for c in curves(obj) if abs(c.evaluate(60) - c.evaluate(1)) > 1)
    top = curve.keyframe_points[2].co[1] = curve.keyframe_points[1].co[1]
    curve.update()
    assert max(map(curve.evaluate, range(1, 41))) == pytest.approx(top)


EDITS = {
    "bake angles": lambda o: api.bake(o, range(1, 31)),
    "bake rotation": lambda o: api.bake(o, range(1, 31), into="ROTATION"),
    "convert": lambda o: api.convert_rotation_mode(o, "QUATERNION"),
    "write": lambda o: api.write_frames(o, range(1, 31), np.zeros((30, 3))),
    "link": lambda o: api.link(o, "DRIVE"),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_a_stray_key_far_away_costs_little_memory(edit):
    obj = key(tumble(add()), "rotation_euler", {1_000_000: rad(10, 20, 30)}, "BEZIER")
    far = [40, 1000, 500_000, 1_000_000]
    before = worlds(far)
    tracemalloc.start()
    try:
        edit(obj)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6
    assert_same_motion(before, worlds(far), 0.1)


READS = {
    "sample": lambda o, _: api.sample(o, range(1, 31), continuous=False),
    "export": lambda o, folder: api.export_file(folder / "a.json", o, range(1, 31), location=True),
    "all actions": lambda o, _: api.bake(o, None, actions="ALL"),
    **{name: lambda o, _, edit=edit: edit(o) for name, edit in EDITS.items()},
}


@pytest.mark.parametrize("use", READS.values(), ids=READS)
@pytest.mark.parametrize(
    ("prop", "cell", "value", "words"),
    [
        ("rotation_euler", 3, np.nan, "on frame 8 whose value is NaN"),
        ("rotation_euler", 3, np.inf, "on frame 8 whose value is inf"),
        ("rotation_euler", 0, np.nan, "at its start whose frame is NaN"),
        ("rotation_euler", 4, np.nan, "after frame 8 whose frame is NaN"),
        ("rotation_euler", 6, np.nan, "after frame 14 whose frame is NaN"),
        ("location", 3, np.nan, "on frame 30 whose value is NaN"),
        ("location", 2, np.nan, "after frame 1 whose frame is NaN"),
    ],
)
def test_a_key_that_is_no_number_is_named(use, prop, cell, value, words, tmp_path):
    obj = key(tumble(add()), "location", {1: (0, 0, 0), 30: (0, 0, 0)})
    points = curves(obj, prop)[1].keyframe_points
    points.foreach_get("co", cells := np.empty(2 * len(points), np.float32))
    cells[cell] = value
    points.foreach_set("co", cells)
    with pytest.raises(api.HabError, match=rf'"ThingAction", the curve {prop}\[1\] .* {words}'):
        use(obj, tmp_path)
    assert len(curves(obj)) == 6 and not list(tmp_path.iterdir())


def test_read_names_a_key_that_is_no_number(scene):
    parent = turning("Parent")
    curves(parent)[2].keyframe_points.foreach_set("co", [1, 0, 11, np.nan])
    child = add(parent=parent)
    scene.frame_set(5)
    with pytest.raises(api.HabError, match="on frame 11 whose value is NaN"):
        api.read(child)


def test_write_frames_keys_the_chosen_actions_alone():
    obj = add()
    actions = [shelve(tumble(obj, seed), name) for seed, name in enumerate(["A", "B", "C"])]
    before = each_action(obj)
    api.write_frames(obj, range(5, 11), np.tile(rad(30, 10, 0), (6, 1)), actions=actions[:2])
    after = each_action(obj)
    assert_same_motion(before["C"], after["C"])
    for name, seen in each_action(obj, look=lambda frames: readings(obj, frames)).items():
        assert_same_motion(before[name][[*range(4), *range(10, 21)]], after[name][np.r_[:4, 10:21]])
        assert np.allclose(seen[4:10], (30, 10, 0), atol=0.001) == (name != "C")


def test_write_frames_thins_to_a_tolerance():
    obj, frames = add(), np.arange(1, 101)
    wanted = np.column_stack([40 * np.sin(frames / 20), 10 * np.cos(frames / 30), 0 * frames])
    options = {"tolerance": np.radians(0.2), "interpolation": "BEZIER"}
    assert api.write_frames(obj, frames, np.radians(wanted), **options).keys < 30
    assert_allclose(readings(obj, frames), wanted, atol=0.2)


def test_write_frames_on_a_part_of_a_strip_keeps_the_rest():
    push_down(obj := tumble(add()), 1)
    others = [*np.arange(1, 7, 0.5), *np.arange(13, 25, 0.5)]
    before = worlds(others)
    api.write_frames(obj, range(8, 13), np.tile(rad(30, 10, 0), (5, 1)))
    assert_allclose(readings(obj, range(8, 13)), np.tile((30, 10, 0), (5, 1)), atol=0.001)
    assert_same_motion(before, worlds(others), 0.02)


def test_an_unexpected_error_in_an_operator_leaves_its_traceback_in_a_file(monkeypatch, tmp_path):
    select(turning())
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(baking, "bake", lambda *_: 1 / 0)
    with pytest.raises(RuntimeError, match="unexpected ZeroDivisionError") as caught:
        bpy.ops.hab.bake()
    assert "Traceback" not in str(caught.value)
    log = Path(re.search(r'the file "(.*)"', str(caught.value))[1]).read_text()
    assert "Traceback" in log and "bake.py" in log
