"""What a table leaves unsaid is never guessed in silence: axes, units, signs and clocks."""

import numpy as np
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.files.options import ReadOptions
from heading_attitude_bank.core.files.reading import read_log
from heading_attitude_bank.core.jobs import finish
from numpy.testing import assert_allclose

FLIGHT = "t,x,y,z,roll,pitch,yaw\n0,0,0,0,0,0,0\n1,10,0,2,0,0,20\n"
PLACED = {"convention": "AVIATION", "location": True}


@pytest.fixture
def load(written):
    return lambda text, **options: finish(read_log(written(text), ReadOptions(**options)))


def test_the_axes_of_a_position_are_a_warning_until_they_are_given(load):
    log = load(FLIGHT, **PLACED)
    assert log.tracks[0].positions[1].tolist() == [10, 0, 2]
    (warning,) = log.warnings
    assert "east, north and up" in warning
    assert "world_axes" in warning
    assert not load(FLIGHT, convention="AVIATION").warnings
    assert not load(FLIGHT.replace("x,y,z", "east,north,down"), **PLACED).warnings


@pytest.mark.parametrize(
    ("axes", "position"),
    [("ENU", [10, 0, 2]), ("NED", [0, 10, -2]), ("Y_UP", [10, -2, 0]), ("OPTICAL", [10, 2, 0])],
)
def test_world_axes_turn_positions_and_leave_angles(load, axes, position):
    log = load(FLIGHT, world_axes=axes, **PLACED)
    assert (log.tracks[0].positions[1].tolist(), log.warnings) == (position, [])
    assert_allclose(np.degrees(log.tracks[0].orientations[1]), (20, 0, 0))


@pytest.mark.parametrize("convention", ["UNREAL", "GODOT", "AVIATION"])
def test_location_x_is_always_blenders(load, convention):
    text = "frame,yaw_deg,pitch_deg,roll_deg,location_x,location_y,location_z\n1,0,0,0,1,2,3\n"
    log = load(text, convention=convention, location=True)
    assert (log.tracks[0].positions.tolist(), log.warnings) == ([[1, 2, 3]], [])


def rosbag(header, row):
    stamps = (1_700_000_000 * 10**9 + n * 10**9 // 30 for n in range(90))
    rows = (row.format(all=t, secs=t // 10**9, nsecs=t % 10**9) for t in stamps)
    return "\n".join([f"{header},yaw,pitch,roll", *(f"{row},10,20,30" for row in rows)])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("rosbagTimestamp,secs,nsecs", "{all},{secs},{nsecs}"),
        ("secs,nsecs", "{secs},{nsecs}"),
        ("header.stamp.sec,header.stamp.nanosec", "{secs},{nsecs}"),
        ("secs,rosbagTimestamp", "{secs},{all}"),
        ("time,timestamp", "{secs},{all}"),
    ],
)
def test_the_finest_clock_is_taken(load, header, row):
    log = load(rosbag(header, row), convention="ROS")
    assert_allclose(log.tracks[0].seconds, np.arange(90) / 30, atol=1e-6)
    assert not log.warnings


def test_a_clock_that_stands_still_gives_way_with_a_warning(load):
    log = load(rosbag("rosbagTimestamp,secs,nsecs", "{all},0,0"), convention="ROS")
    assert len(log.tracks[0].seconds) == 90
    assert "Another clock" in log.warnings[0]


def test_dropping_most_rows_is_a_warning(load):
    (warning,) = load(rosbag("secs", "{secs}"), convention="ROS").warnings
    assert "Dropped 87 rows whose time came again, and kept 3" in warning


@pytest.mark.parametrize("mark", ["", "#"])
@pytest.mark.parametrize("is_above", [True, False])
def test_a_line_of_units_counts_above_the_names_too(load, mark, is_above):
    lines = [
        f"{mark}degrees, degrees, ft msl, deg, deg, deg",
        "Latitude, Longitude, AltMSL, Pitch, Roll, HDG",
    ]
    rows = ["50, 8, 1000, 1, 2, 3", "50, 8, 1100, 1, 2, 3"]
    (track,) = load("\n".join(lines[:: 1 if is_above else -1] + rows), **PLACED).tracks
    assert_allclose(track.positions[1], (0, 0, 30.48), atol=1e-6)
    assert_allclose(np.degrees(track.orientations[0]), (3, 1, 2))


def test_each_of_x_y_and_z_has_its_own_unit(load):
    text = "x [m],y (cm),z_ft,yaw,pitch,roll\n1,200,10,10,20,30\n"
    (track,) = load(text, world_axes="NED", **PLACED).tracks
    assert_allclose(track.positions, [(2, 1, -3.048)])
    assert track.in_metres


@pytest.mark.parametrize("name", ["-Ptch(rad)", "-2", -2])
def test_a_minus_turns_a_columns_sign(load, name):
    text = "Time,Ptch(rad),Roll(rad),Yaw(rad)\n0,0.1,0.2,0.3\n"
    log = load(text, columns={"attitude": name, "bank": "-"})
    assert log.tracks[0].orientations.tolist() == [[0.3, -0.1, -0.2]]
    assert 'Pitch: minus "Ptch(rad)", in radians' in log.notes
    own_minus = load(text.replace("Ptch", "-Ptch"), columns={"attitude": "-Ptch(rad)"})
    assert own_minus.tracks[0].orientations[0, 1] == 0.1
    with pytest.raises(HabError, match="time cannot be negated"):
        load(text, columns={"time": "-Time"})


@pytest.mark.parametrize(
    ("clock", "times"),
    [
        ("%time", ("0", "500000000")),
        ("Time", ("1700000000.0", "1700000000.5")),
        ("header.stamp.sec,header.stamp.nanosec", ("7,900000000", "8,400000000")),
    ],
)
def test_ros_names_need_no_field_before_them(load, clock, times):
    names = [f"position.{axis}" for axis in "xyz"] + [f"orientation.{axis}" for axis in "xyzw"]
    header = ",".join([clock, *(f"pose.pose.{name}" for name in names)])
    log = load("\n".join([header, *(f"{t},1,2,3,0,0,0.6,0.8" for t in times)]), location=True)
    assert (log.convention, log.warnings) == ("ROS", [])
    assert_allclose(log.tracks[0].seconds, (0, 0.5))
    assert_allclose(log.tracks[0].orientations[0], (0.8, 0, 0, 0.6))
    assert log.tracks[0].positions[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "text",
    [
        "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0.1 0 1 0 0 0 0 1 0.8\n",
        "FileType=text/acmi/tacview\nFileVersion=2.1\n0,ReferenceTime=2020-01-01T10:00:00Z\n#0\n"
        "101,T=41.6|42.1|2000|1.5|2.5|90,Name=Jet\n#0.5\n101,T=41.7|42.1|2001|1.6|2.5|91\n",
        "1\n00:00:00,000 --> 00:00:00,033\n[iso: 100] [latitude: 50.1] [longitude: 8.2] "
        "[gb_yaw: 10.5 gb_pitch: -20.0 gb_roll: 0.0]\n\n2\n00:00:00,033 --> 00:00:00,066\n"
        "[iso: 100] [latitude: 50.1] [longitude: 8.2] [gb_yaw: 10.6 gb_pitch: -20.0]\n",
        "ATT, 1000, 0.0, 1.5, 0.0, 2.5, 90.0, 91.0\nIMU, 1001, 0.1, 0.2, 0.3, 0.0, 0.0, -9.8\n"
        "MODE, Auto, 3\nATT, 1100, 0.0, 1.6, 0.0, 2.6, 90.0, 92.0\n",
    ],
    ids=["KITTI", "Tacview", "DJI subtitles", "ArduPilot with no FMT"],
)
def test_an_unknown_format_is_told_where_the_known_ones_are_listed(load, text):
    with pytest.raises(
        HabError, match="no header that this extension knows.*docs/logs.md"
    ) as error:
        load(text)
    assert "among 1, 2" not in str(error.value)


def test_a_named_layout_takes_the_kind_of_orientation_that_the_columns_give(load):
    text, columns = "timestamp,a,b,c\n0,10,20,30\n500000,10,20,30\n", {"heading": "a"}
    columns |= {"attitude": "b", "bank": "c"}
    log = load(text, layout="PX4", columns=columns)
    assert_allclose(np.degrees(log.tracks[0].orientations[0]), (10, 20, 30))
    assert (log.convention, log.tracks[0].seconds[1], log.warnings) == ("AVIATION", 0.5, [])
    # EuRoC says nothing of angles.
    assert "it was assumed" in load(text, layout="EUROC", columns=columns).warnings[0]
