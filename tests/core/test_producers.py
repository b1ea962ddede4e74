"""Producers with no public sample, and what holds for any table: clocks, drop-outs and guesses."""

import re

import numpy as np
import pymap3d
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.conventions import CONVENTIONS
from heading_attitude_bank.core.files import reading
from heading_attitude_bank.core.files.interpreting.positions import east_north_up
from heading_attitude_bank.core.files.options import ReadOptions
from heading_attitude_bank.core.jobs import finish
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

TURN = Rotation.from_euler("ZYX", (30, 20, 10), degrees=True)
X, Y, Z, W = TURN.as_quat()
# An object's nose, top and wing are its X, Z and -Y.
OBJECT = np.array([(1, 0, 0), (0, 0, -1), (0, 1, 0)])


@pytest.fixture
def load(written):
    return lambda text, **options: finish(reading.read_log(written(text), ReadOptions(**options)))


def pose(track):
    """The matrix that a plain object takes on the first row."""
    rules = CONVENTIONS[track.origin.convention]
    rotation = rules.world_frame @ track.rotations(slice(1))[0]
    return rotation if track.origin.own_axes else rotation @ OBJECT.T


AIRDATA = (
    "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff({}),"
    "altitude(feet), compass_heading(degrees), pitch(degrees), roll(degrees),"
    "gimbal_heading(degrees),gimbal_pitch(degrees){}\n"
    "0,2020-01-01 10:00:00,0,0,0,9,30,20,10,40,-80{}\n"
    "100,2020-01-01 10:00:00,50,8,0,9,30,20,10,40,-80{}\n"
    "300,2020-01-01 10:00:00,50,8,100,9,30,20,10,40,-80{}\n"
)


@pytest.mark.parametrize(("unit", "metres"), [("feet", 30.48), ("meters", 100)])
@pytest.mark.parametrize("has_roll", [True, False])
def test_airdata(load, unit, metres, has_roll):
    text = AIRDATA.format(unit, ",gimbal_roll(degrees)" * has_roll, *[",3" * has_roll] * 3)
    (track,) = load(text, location=True).tracks
    assert_allclose(np.degrees(track.orientations[0]), (30, 20, 10))
    assert_allclose(track.seconds, (0, 0.1, 0.3))
    assert_allclose(track.positions, [(0, 0, 0), (0, 0, 0), (0, 0, metres)], atol=1e-6)
    (gimbal,) = load(text, source="GIMBAL").tracks
    assert_allclose(np.degrees(gimbal.orientations[0]), (40, -80, 3 * has_roll))


@pytest.mark.parametrize("prefix", ["field.", "field.pose.pose."])
def test_ros(load, prefix):
    names = [f"position.{a}" for a in "xyz"] + [f"orientation.{a}" for a in "xyzw"]
    header = ",".join(
        ["%time,field.header.seq,field.header.frame_id", *(prefix + n for n in names)]
    )
    rows = [f"{1_600_000_000 * 10**9 + n * 10**8},{n},map,1,2,3,{X},{Y},{Z},{W}" for n in range(2)]
    log = load("\n".join([header, *rows]), location=True)
    assert_allclose(pose(log.tracks[0]), TURN.as_matrix())
    assert_allclose(log.tracks[0].seconds, (0, 0.1), atol=1e-6)
    assert log.tracks[0].positions[0].tolist() == [1, 2, 3]
    assert (log.convention, log.warnings) == ("ROS", [])


@pytest.mark.parametrize("options", [{}, {"angle_unit": "RADIANS"}])
def test_sensor_logger_is_read_by_its_quaternion(load, options):
    rows = ["1700000000000000000,0.0,0,0,0,0,0,0,0"]
    rows += [f"170000000{n}000000000,{n},-0.5,{X},{Z},0.1,{W},{Y},0.3" for n in (1, 2)]
    log = load("\n".join(["time,seconds_elapsed,yaw,qx,qz,roll,qw,qy,pitch", *rows]), **options)
    assert_allclose(pose(log.tracks[0]), TURN.as_matrix())
    assert "Skipped 1 row, blank, damaged or cut short: line 2" in log.notes
    assert not log.warnings


@pytest.mark.parametrize(
    "options", [{}, {"columns": {"heading": "MagneticHeading"}, "convention": "AVIATION"}]
)
def test_msfs_keeps_its_signs_whichever_heading_is_chosen(load, options):
    text = "Milliseconds,Pitch,Bank,TrueHeading,MagneticHeading\n0,-20,-10,30,30\n"
    assert_allclose(np.degrees(load(text, **options).tracks[0].orientations), [(30, 20, 10)])


def test_px4_odometry_as_a_table(load):
    text = "timestamp,position[0],position[1],position[2],q[0],q[1],q[2],q[3]\n5,1,2,-3,1,0,0,0\n"
    assert load(text, location=True).tracks[0].positions.tolist() == [[2, 1, 3]]


@pytest.mark.parametrize(
    ("system", "world"),
    [
        ("ENU", np.eye(3)),
        ("NED", [(0, 1, 0), (1, 0, 0), (0, 0, -1)]),
        ("NWU", [(0, -1, 0), (1, 0, 0), (0, 0, 1)]),
    ],
)
def test_xsens_angles_in_each_world(load, system, world):
    text = (
        f"// Firmware Version: 4\n// Coordinate system: {system}\n"
        "PacketCounter\tSampleTimeFine\tRoll\tPitch\tYaw\n"
        "65535\t4294967246\t10\t20\t30\n0\t50\t10\t20\t30\n"
    )
    (track,) = load(text).tracks
    assert_allclose(pose(track), world @ TURN.as_matrix())
    assert_allclose(track.seconds, (0, 0.01))


def test_xsens_counts_its_lost_packets(load):
    rows = "".join(f"{n}\t\t1\t0\t0\t0\n" for n in (65534, 65535, 2))
    header = "// Update Rate: 100.0Hz\nPacketCounter\tSecond\tQuat_w\tQuat_x\tQuat_y\tQuat_z\n"
    assert_allclose(load(header + rows).tracks[0].seconds, (0, 0.01, 0.04))


def test_garmin_goes_past_midnight_and_its_clock_may_be_set_back(load):
    times = ["23:59:57", "23:59:59", "23:59:58", "23:59:58", "00:00:01"]
    rows = [f"2022-05-02, {time}, {n}, 1, 2\n" for n, time in enumerate(times)]
    (track,) = load("".join(["Lcl Date, Lcl Time, HDG, Pitch, Roll\n", *rows])).tracks
    assert track.seconds.tolist() == [0, 1, 4]
    assert_allclose(np.degrees(track.orientations[:, 0]), (0, 3, 4))


MOTIVE = (
    "Format Version,1.23,Export Frame Rate,120,Length Units,Millimeters\n\n"
    f",Type{',Rigid Body' * 14}\n,Name{',wand' * 7}{',hat' * 7}\n,ID{',1' * 7}{',2' * 7}\n"
    f",{(',Rotation' * 4 + ',Position' * 3) * 2}\nFrame,Time (Seconds){',X,Y,Z,W,X,Y,Z' * 2}\n"
    "0,0.0,0,0,0,1,1000,2000,3000,,,,,,,\n"
    "1,0.5,0,0,0,1,1000,2000,3000,0,0.6,0,0.8,0,0,0\n"
    "2,1.0,,,,,,,,0,0.6,0,0.8,0,0,0\n"
)


def test_motive_has_a_track_for_each_body_on_one_clock(load):
    wand, hat = load(MOTIVE, location=True).tracks
    assert (wand.origin.target, hat.origin.target) == ("wand", "hat")
    assert_allclose(pose(wand), np.eye(3), atol=1e-12)
    assert_allclose(pose(hat), Rotation.from_quat((0, 0, 0.6, 0.8)).as_matrix(), atol=1e-12)
    assert_allclose(wand.positions[0], (1, -3, 2))
    assert wand.on_timeline(1, 24).frames[[0, -1]].tolist() == [1, 13]
    assert hat.on_timeline(1, 24).frames[[0, -1]].tolist() == [13, 25]
    (chosen,) = load(MOTIVE, columns={"qw": 13}).tracks
    assert chosen.origin.target == "hat"


def test_motives_euler_angles_are_refused(load):
    with pytest.raises(HabError, match="Rotation Type Quaternion"):
        load(MOTIVE.replace(",W,", ",Q,"))


@pytest.mark.parametrize(
    "text",
    [
        "# Image list\n#   IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID\n1 1 0 0 0 1 2 3 1",
        "#name,x,y,alt,heading,pitch,roll,f,px,py\na.jpg,1,2,3,10,20,30,35,0,0\n",
        "imageName X Y Z Omega Phi Kappa\na.jpg 1 2 3 10 20 30\n",
        "#Label,X/Longitude,Y/Latitude,Z/Altitude,Yaw,Pitch,Roll\na.jpg,1,2,3,10,20,30\n",
    ],
    ids=["COLMAP", "RealityCapture", "Pix4D", "Metashape"],
)
def test_photogrammetry_is_refused_by_name(load, text):
    with pytest.raises(HabError, match="camera poses from"):
        load(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("yaw,pitch,roll\n10,20,30\n", r"yaw runs clockwise from \+Y"),
        ("heading,attitude,bank\n10,20,30\n", r"counter-clockwise from \+X"),
        ("qw,qx,qy,qz\n1,0,0,0\n", "own axes in a Z-up world"),
    ],
)
def test_a_guess_is_a_warning_until_the_user_says(load, text, words):
    (warning,) = load(text).warnings
    assert re.search(f"{words}.*convention option", warning)
    assert not load(text, convention="ROS").warnings


def test_a_named_layout_describes_any_columns(load):
    columns = {"qw": "a", "qx": "b", "qy": "c", "qz": "d"}
    log = load(f"a,b,c,d\n{W},{X},{Y},{Z}\n", layout="x-io ngimu", columns=columns)
    assert_allclose(pose(log.tracks[0]), TURN.inv().as_matrix())
    with pytest.raises(HabError, match="no column for qw"):
        load("yaw,pitch,roll\n10,20,30\n", layout="NGIMU")
    with pytest.raises(HabError, match="use one of PX4"):
        load("yaw,pitch,roll\n10,20,30\n", layout="Acme")


def test_a_convention_that_overrules_a_producer_is_a_warning(load):
    log = load("timestamp,q[0],q[1],q[2],q[3]\n5,1,0,0,0\n", convention="SITE")
    assert log.tracks[0].origin.convention == "SITE"
    assert "replaces what is known of PX4" in log.warnings[0]
    stated = load("timestamp,q[0],q[1],q[2],q[3],convention\n5,1,0,0,0,SITE\n")
    assert (stated.tracks[0].origin.convention, stated.warnings) == ("SITE", [])


@pytest.mark.parametrize(
    ("convention", "position"),
    [
        ("AVIATION", (1, 2, 3)),
        ("UNREAL", (1, -2, 3)),
        ("UNITY", (-1, -3, 2)),
        ("GODOT", (1, -3, 2)),
    ],
)
def test_a_tools_positions_are_in_its_axes(load, convention, position):
    log = load("x,y,z,yaw,pitch,roll\n1,2,3,10,20,30\n", convention=convention, location=True)
    assert_allclose(log.tracks[0].positions, [position])


@pytest.mark.parametrize(
    ("text", "options", "last_frame", "warning"),
    [
        ("yaw,pitch,roll\n{0}\n{0}\n{0}\n", {}, 3, "each row became a frame"),
        ("yaw,pitch,roll\n{0}\nNaN,1,1\n{0}\n", {}, 3, "each row became a frame"),
        ("yaw,pitch,roll\n{0}\n{0}\n{0}\n", {"rate": 2}, 25, ""),
        ("# Sample rate: 2 Hz\nyaw,pitch,roll\n{0}\n{0}\n{0}\n", {}, 25, ""),
        ("# Baud rate: 9600\nyaw,pitch,roll\n{0}\n{0}\n{0}\n", {}, 3, "each row became a frame"),
        ("time,yaw,pitch,roll\n,{0}\nNaN,{0}\n,{0}\n", {}, 3, "each row became a frame"),
        ("time,time_s,yaw,pitch,roll\n,0,{0}\n,2,{0}\n", {}, 49, ""),
        ("frame,time_s,yaw,pitch,roll\n0,0,{0}\n1,0.5,{0}\n2,1,{0}\n", {}, 25, ""),
        ("frame,time_s,yaw,pitch,roll\n101,0,{0}\n102,0.042,{0}\n103,0.083,{0}\n", {}, 103, ""),
        ("frame,time_s,yaw,pitch,roll\n0,0,{0}\n1,2,{0}\n", {"columns": {"frame": 1}}, 1, ""),
        ("frame,time,yaw,pitch,roll\n1,0,{0}\n2,500,{0}\n", {}, 2, "time_unit option"),
    ],
    ids=range(11),
)
def test_no_clock_is_dropped_in_silence(load, text, options, last_frame, warning):
    log = load(text.format("10,20,30"), convention="AVIATION", **options)
    assert log.tracks[0].on_timeline(1, 24).frames[-1] == last_frame
    assert [warning in text for text in log.warnings] == [True] * bool(warning)


@pytest.mark.parametrize("last", ["0.7,1,0", "0.7,1,0,0,-", "0.7,0,0,0,0.", "0.7,1,0,0,1e"])
def test_drop_outs_are_skipped_and_named(load, last):
    rows = [
        "0,1,0,0,0",
        "0.1,,,,",
        "0.2,NaN,0,0,0",
        ",,,,",
        "0.4,0,0,0,0",
        ",1,0,0,0",
        "0.6,1,0,0,0",
    ]
    log = load("\n".join(["time_s,qw,qx,qy,qz", *rows, last]), convention="ROS")
    assert log.tracks[0].seconds.tolist() == [0, 0.6]
    assert log.notes[-1] == "Skipped 6 rows, blank, damaged or cut short: lines 3 to 7, 9"
    assert not log.warnings


def test_a_long_drop_out_is_a_warning_and_a_total_one_an_error(load):
    text = "time_s,qw,qx,qy,qz\n0,1,0,0,0\n1,,,,\n5,1,0,0,0\n"
    assert "line 3. The motion is made up for up to 5 s" in load(text, convention="ROS").warnings[0]
    with pytest.raises(HabError, match="no row with a whole orientation"):
        load("time_s,qw,qx,qy,qz\n0,0,0,0,0\n1,,,,\n")


def test_columns_of_one_name_are_chosen_by_number(load):
    text = "yaw,pitch,roll,yaw\n10,20,30,40\n"
    with pytest.raises(HabError, match='1 "yaw", 4 "yaw"'):
        load(text)
    for number in (4, "4"):
        log = load(text, columns={"heading": number}, convention="AVIATION")
        assert_allclose(np.degrees(log.tracks[0].orientations), [(40, 20, 30)])
    assert "Columns 1, 4" in load(text, columns={"heading": "yaw"}).warnings[0]
    with pytest.raises(HabError, match="a number from 1 to 4"):
        load(text, columns={"heading": 5})


def test_fixes_become_east_north_and_up_as_pymap3d_has_them():
    random = np.random.default_rng(3)
    for _ in range(50):
        first = random.uniform((-89, -180, -100), (89, 180, 9000))
        fixes = np.vstack([first, first + random.uniform(-1, 1, (9000, 3)) * (1, 1, 500)])
        expected = np.transpose(pymap3d.geodetic2enu(*fixes.T, *first))
        assert_allclose(east_north_up(fixes), expected, atol=1e-6)


def test_any_tables_fixes(load):
    text = "time_s,yaw,pitch,roll,lat,lon,alt (ft)\n0,10,0,0,{},8,0\n1,10,0,0,{},8,10\n"
    options = {"convention": "AVIATION", "location": True}
    assert_allclose(
        load(text.format(5, 5), **options).tracks[0].positions[1], (0, 0, 3.048), atol=1e-6
    )
    assert "No row has a position" in load(text.format("", ""), **options).warnings[0]
    with pytest.raises(HabError, match="line 3, column 5.*no latitude"):
        load(text.format(5, 500), **options)


def test_the_preview_of_a_long_file_estimates_its_length(written, monkeypatch):
    path = written(
        "".join(["time_s,yaw,pitch,roll\n", *(f"{n:04},10,20,30\n" for n in range(6001))])
    )
    assert reading.preview(path, ReadOptions()).length_text(24) == "100 min 0 s, 144,001 frames"
    monkeypatch.setattr(reading, "_PREVIEW_BYTES", 40_000)
    assert reading.preview(path, ReadOptions()).length_text(24).startswith("About 99 min")
