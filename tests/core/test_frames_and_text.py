import itertools
import math

import numpy as np
import pytest
from heading_attitude_bank.core import Angles, HabError, frames
from heading_attitude_bank.core.angle_text import angle_text, angles_from_text, text_from_angles


def test_a_range_includes_both_ends():
    assert frames.frame_range(1, 10, 4).tolist() == [1, 5, 9, 10]
    assert frames.frame_range(-1, 0, 0.5).tolist() == [-1, -0.5, 0]
    assert frames.frame_range(3, 3).tolist() == [3]
    assert len(frames.frame_range(1, 11, float(np.float32(0.1)))) == 101


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([], "no frames"),
        ([1, math.nan], "timeline"),
        ([2e6], "timeline"),
        (5, "list or range"),
        ("12", "list or range"),
        ([1, 1.001], "merges keys"),
        (range(10**30), "limit"),
        (itertools.repeat(1), "limit"),
    ],
)
def test_bad_frames(given, words):
    with pytest.raises(HabError, match=words):
        frames.key_frames(given, 1)


def test_the_limit_is_well_above_a_thousand_targets_by_ten_thousand_frames():
    assert len(frames.checked_frames(range(10_000), 4000)) == 10_000
    with pytest.raises(HabError, match="limit"):
        frames.checked_frames(range(100_000), 1000)


def test_frames_are_named_in_spans():
    chosen = np.array([True, False, True, True, True])
    assert frames.named_frames(np.arange(-1.0, 4), chosen) == "frames -1, 1 to 3"


@pytest.mark.parametrize(
    "text",
    [
        "30, -20.5, 10",
        "30,-20.5,10",
        " (30 -20.5 10)\n",
        "30°\t−20.5°\t10°",
        "30; -20,5; 10",
        "30,0 -20,5 10,0",
        "[3e1, -20.5, +10.]",
        "Roll: 10 deg, Pitch: -20.5 deg, Yaw: 30 deg",
        "H 30 A -20.5 B 10",
        "0.5235988 -0.3577925 0.1745329 rad",
        repr(Angles(*map(math.radians, (30, -20.5, 10)))),
    ],
)
def test_angles_as_people_type_them(text):
    np.testing.assert_allclose(np.degrees(angles_from_text(text)), (30, -20.5, 10), atol=1e-5)


@pytest.mark.parametrize("text", ["", "1 2", "1 2 3 4", "a b c", "1e999 0 0", "h 1 h 2 b 3"])
def test_other_text_is_refused(text):
    with pytest.raises(HabError):
        angles_from_text(text)


def test_copied_text_carries_its_unit_and_no_negative_zero():
    angles = np.radians([100, -1e-9, 10.25])
    assert text_from_angles(angles) == "100°, 0°, 10.25°"
    in_radians = text_from_angles(angles, in_radians=True)
    np.testing.assert_allclose(angles_from_text(in_radians), angles, atol=1e-6)


@pytest.mark.parametrize(
    ("degrees", "text"), [(-0.01, "0.0°"), (-179.99, "180.0°"), (359.99, "0.0°")]
)
def test_rounding_keeps_an_angle_in_its_range(degrees, text):
    assert angle_text(np.radians(degrees)) == text


def test_an_angle_that_counts_whole_turns_keeps_them():
    texts = [angle_text(np.radians(degrees), is_wrapped=False) for degrees in (360, -180, -0.01)]
    assert texts == ["360.0°", "-180.0°", "0.0°"]
