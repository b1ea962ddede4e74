"""Keys, samples and files hold the angles that the panel shows, plus whole turns."""

import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.core.continuity import wrapped
from numpy.testing import assert_allclose

import scenes
from scenes import add, baked, key, rad, rig


def share_that_differs(angles, readings):
    return (np.abs(wrapped(angles - readings)).max(axis=-1) > 1e-4).mean()


@pytest.mark.parametrize("has_front", [False, True])
def test_motion_capture_is_sampled_and_baked_as_the_panel_reads_it(has_front, shared):
    frames = scenes.load(shared("scenes/cmu_85_02.bvh"))
    armature, *bones = scenes.everything()
    if has_front:
        api.set_front(armature)
    readings = api.sample(bones, frames, continuous=False)
    sampled = api.sample(bones, frames)
    assert share_that_differs(sampled, readings) <= 0.03
    api.bake(bones, frames)
    keyed = scenes.play(frames, lambda: [[b[name] for name in scenes.ANGLE_NAMES] for b in bones])
    assert_allclose(keyed.swapaxes(0, 1), sampled, atol=1e-4)


def test_a_hinge_ends_at_rest_and_the_report_names_the_frames_beyond_the_pole():
    _, hinge = rig("Hinge")
    hinge.rotation_mode = "XYZ"
    key(hinge, "rotation_euler", {1: rad(120, 0, 0), 25: (0, 0, 0)})
    frames = range(1, 26)
    expected = np.linspace((0, 120, 0), (0, 0, 0), 25)
    assert_allclose(np.degrees(api.sample(hinge, frames, space="LOCAL")[0]), expected, atol=1e-3)
    assert "reading on frames 1 to 6" in str(api.bake(hinge, frames, space="LOCAL"))
    assert_allclose(baked(hinge, frames), expected, atol=1e-3)


@pytest.mark.parametrize("convention", ["SITE", "AVIATION", "UNITY"])
def test_samples_on_few_frames_count_whole_turns_as_a_bake_does(convention):
    headings = {1: 0, 10: 200, 20: -70, 35: 400}
    obj = key(add(), "rotation_euler", {f: rad(0, 0, h) for f, h in headings.items()}, "BEZIER")
    sampled = np.degrees(api.sample(obj, headings, convention=convention)[0])
    assert_allclose(np.abs(sampled[:, 0] - sampled[0, 0]), (0, 200, 70, 400), atol=1e-3)
    api.bake(obj, range(1, 36), convention=convention)
    assert_allclose(baked(obj, list(headings)), sampled, atol=1e-3)


def test_samples_follow_the_keys_or_else_start_from_the_reading_of_the_first_frame_given():
    obj = key(add(), "rotation_euler", {1: (0, 0, 0), 41: rad(0, 0, 400)})
    headings = np.degrees(api.sample([obj, add("Child", parent=obj)], [41, 1, 21, 1])[..., 0])
    assert_allclose(headings, [(400, 0, 200, 0), (40, -360, -160, -360)], atol=1e-3)
