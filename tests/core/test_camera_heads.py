"""Tables from camera heads and dishes: pan and tilt, azimuth and elevation, and timecodes."""

import numpy as np
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.files.options import ReadOptions
from heading_attitude_bank.core.files.reading import read_log
from heading_attitude_bank.core.jobs import finish
from numpy.testing import assert_allclose


@pytest.fixture
def load(written):
    return lambda text, **options: finish(read_log(written(text), ReadOptions(**options)))


def timed(*timecodes, header="Timecode"):
    return f"{header},Pan,Tilt,Roll\n" + "".join(f"{code},100,20,3\n" for code in timecodes)


@pytest.mark.parametrize(
    "names", ["Pan,Tilt,Roll", "Azimuth,Elevation,Roll", "azimuth (deg),Elevation [°],roll_deg"]
)
def test_the_angles_are_read_and_the_convention_is_asked_for(load, names):
    text = f"time_s,{names}\n0,100,20,3\n1,110,25,4\n"
    log = load(text)
    assert_allclose(np.degrees(log.tracks[0].orientations), [(100, 20, 3), (110, 25, 4)])
    assert log.tracks[0].origin.convention == "AVIATION"
    assert "convention option" in log.warnings[0]
    assert not load(text, convention="ROS").warnings


def test_a_head_with_no_roll_stays_level(load):
    (track,) = load("time_s,pan,tilt\n0,100,20\n1,110,25\n").tracks
    assert_allclose(np.degrees(track.orientations), [(100, 20, 0), (110, 25, 0)])
    assert track.origin.convention == "AVIATION"


def test_beside_yaw_and_pitch_an_elevation_is_a_height_and_a_pan_is_left(load):
    text = "time_s,pan,tilt,yaw,pitch,roll,lat,lon,elevation\n0,1,2,100,20,3,50,8,0\n"
    (track,) = load(f"{text}1,1,2,100,20,3,50,8,7\n", location=True).tracks
    assert_allclose(np.degrees(track.orientations[0]), (100, 20, 3))
    assert track.positions[1, 2] == pytest.approx(7)


@pytest.mark.parametrize("header", ["Timecode", "TC", "Time"])
def test_a_timecode_takes_its_rate_from_the_option_or_the_header(load, header):
    text = timed("01:00:00:23.000", "01:00:00:24.500", "01:00:01:00.250", header=header)
    with pytest.raises(HabError, match="frames a second with the rate option"):
        load(text)
    with pytest.raises(HabError, match="up to 24, too many for a rate of 24"):
        load(text, rate=24)
    for log in (load(text, rate=25), load(f"Frame rate: 25 fps\n{text}")):
        assert_allclose(log.tracks[0].seconds, (0, 0.06, 0.09), atol=1e-8)


@pytest.mark.parametrize(
    ("timecodes", "frames"),
    [
        (("00:00:59;29", "00:01:00;02"), 1),
        (("00:09:59;29", "00:10:00;00"), 1),
        (("00:00:00;00", "01:00:00;00"), 107_892),
        (("00:00:59:29", "00:01:00:02"), 3),
    ],
)
def test_drop_frame_skips_numbers_and_not_time(load, timecodes, frames):
    assert load(timed(*timecodes), rate=29.97).tracks[0].seconds[1] == pytest.approx(frames / 29.97)


def test_a_rate_that_the_timecodes_never_reach_is_a_warning(load):
    text = timed(*(f"00:00:{n // 25:02}:{n % 25:02}" for n in range(100)))
    assert not load(text, rate=25, convention="AVIATION").warnings
    assert "too few for a rate of 30" in load(text, rate=30, convention="AVIATION").warnings[0]


def test_another_clock_counts_before_a_timecode(load):
    log = load("Timecode,time_s,yaw,pitch,roll\n00:00:00:00,0,100,2,3\n00:00:00:01,0.5,100,2,3\n")
    assert log.tracks[0].seconds.tolist() == [0, 0.5]
