"""The logs that we know. A new kind of table is one more entry in `LAYOUTS`."""

from ..names import MATRIX_ROLES
from .layout import Layout
from .motive import rigid_bodies


def _columns(roles: str, names: str, prefix: str = "") -> dict[str, str]:
    return dict(zip(roles.split(), (prefix + name for name in names.split(", ")), strict=True))


def _in_a_ros_message(name: str) -> str:
    return f"field*.{name}|pose.{name}|*pose.{name}"


_ANGLES, _QUATERNION = "heading attitude bank", "qw qx qy qz"
_XYZ, _FIX = "x y z", "latitude longitude height"
# Where the x, y and z of each kind of world point in Blender's. An optical world is a level camera
# that looks north: x right, y down and z forward.
WORLD_AXES = {
    "ENU": ("X", "Y", "Z"),
    "NED": ("Y", "X", "-Z"),
    "Y_UP": ("X", "Z", "-Y"),
    "OPTICAL": ("X", "-Z", "Y"),
}
_NORTH_EAST_DOWN, _Y_UP = WORLD_AXES["NED"], WORLD_AXES["Y_UP"]
_FORWARD_RIGHT_DOWN = ("X", "-Z")

_ENTRIES = (
    Layout(
        "PX4",
        "PX4",
        _columns(f"time {_QUATERNION}", "timestamp, q[0], q[1], q[2], q[3]")
        | _columns(_XYZ, "x|position[0], y|position[1], z|position[2]"),
        marks=("timestamp",),
        world=_NORTH_EAST_DOWN,
        body=_FORWARD_RIGHT_DOWN,
        time_unit="MICROSECONDS",
    ),
    Layout(
        "ARDUPILOT",
        "ArduPilot",
        _columns(f"time {_ANGLES} {_FIX}", "TimeUS|TimeMS, Yaw, Pitch, Roll, Lat, Lng, Alt"),
        marks=("TimeUS|TimeMS", "DesRoll"),
    ),
    Layout(
        "DJI",
        "DJI",
        _columns(f"time {_ANGLES}", "flyTime [s], yaw, pitch, roll", "OSD.")
        | _columns(_FIX, "latitude, longitude, height [m]", "OSD."),
        gimbal=_columns(_ANGLES, "yaw, pitch, roll", "GIMBAL."),
    ),
    Layout(
        "AIRDATA",
        "Airdata",
        _columns(f"time {_ANGLES}", "time(millisecond), compass_heading, pitch, roll")
        | _columns(_FIX, "latitude, longitude, height_above_takeoff|ascent"),
        gimbal=_columns(_ANGLES, "heading, pitch, roll", "gimbal_"),
        marks=("time(millisecond)", "compass_heading(degrees)"),
        time_unit="MILLISECONDS",
        length_unit="FEET",
    ),
    Layout(
        "GARMIN",
        "Garmin G1000",
        _columns(f"time {_ANGLES}", "Lcl Time, HDG, Pitch, Roll")
        | _columns(_FIX, "Latitude, Longitude, AltMSL"),
        marks=("Lcl Time",),
        wraps={"time": 24 * 60 * 60},
        clock_slip=60,
        length_unit="FEET",
        remark="HDG may be magnetic, and the file's MagVar is not applied",
    ),
    Layout(
        "MSFS",
        "MSFS Flight Recorder",
        _columns(f"time {_ANGLES}", "Milliseconds, TrueHeading, Pitch, Bank")
        | _columns(_FIX, "Latitude, Longitude, Altitude"),
        marks=("Milliseconds",),
        signs=(1, -1, -1),
        time_unit="MILLISECONDS",
        length_unit="FEET",
    ),
    # Only the capitals tell this from a log whose units are unknown.
    Layout(
        "FLIGHTGEAR",
        "FlightGear",
        _columns(f"time {_ANGLES}", "Time, Heading, Pitch, Roll"),
        marks=("Time",),
        exact_case=True,
    ),
    Layout(
        "AIRSIM",
        "AirSim",
        _columns(f"target time {_XYZ}", "VehicleName, TimeStamp, POS_X, POS_Y, POS_Z")
        | _columns(_QUATERNION, "Q_W, Q_X, Q_Y, Q_Z"),
        marks=("TimeStamp", "POS_X"),
        exact_case=True,
        world=_NORTH_EAST_DOWN,
        body=_FORWARD_RIGHT_DOWN,
        time_unit="MILLISECONDS",
    ),
    Layout(
        "ROS",
        "ROS (rostopic)",
        _columns(f"time {_ANGLES}", "time|%time, field*.yaw, field*.pitch, field*.roll")
        | {f"q{axis}": _in_a_ros_message(f"orientation.{axis}") for axis in "wxyz"}
        | {axis: _in_a_ros_message(f"position.{axis}") for axis in "xyz"},
        marks=("time|%time|*pose.orientation.w",),
        convention="ROS",
        own_axes=True,
        about="ZYX",
        angle_unit="RADIANS",
        time_unit="NANOSECONDS",
        # Other tools than rostopic write the same names, with times of their own.
        variants={r"(?m)^(?!%time|.*field).*pose\W?orientation": {"time_unit": None}},
    ),
    Layout(
        "CHAN",
        "Nuke .chan",
        _columns(f"frame {_XYZ} attitude heading bank fov", "frame, tx, ty, tz, rx, ry, rz, vfov"),
        may_lack_header=True,
        suffix=".chan",
        convention=None,
        world=_Y_UP,
        own_axes=True,
        about="YXZ",
        order="ZXY",
        order_warning="A .chan file does not store its rotation order, so Nuke's ZXY was assumed; "
        "set the rotation_order option, to XYZ for a file from Blender's own .chan add-on",
        length_unit=None,
    ),
    # A track from a single camera has no scale.
    Layout(
        "TUM",
        "TUM",
        _columns(f"time {_XYZ} qx qy qz qw", "timestamp, tx, ty, tz, qx, qy, qz, qw"),
        marks=("timestamp", "tx"),
        may_lack_header=True,
        convention=None,
        own_axes=True,
        optical=True,
        length_unit=None,
    ),
    Layout(
        "EUROC",
        "EuRoC",
        _columns(f"time {_XYZ}", "timestamp, p_RS_R_x, p_RS_R_y, p_RS_R_z")
        | _columns(_QUATERNION, "w, x, y, z", "q_RS_"),
        convention=None,
        own_axes=True,
        time_unit="NANOSECONDS",
    ),
    Layout(
        "STRAY_SCANNER",
        "Stray Scanner",
        _columns(f"time frame {_XYZ} qx qy qz qw", "timestamp, frame, x, y, z, qx, qy, qz, qw"),
        in_order=True,
        convention=None,
        world=_Y_UP,
        body=("Z", "-Y"),
        optical=True,
        counts_rows=True,
    ),
    Layout(
        "OPTITRACK",
        "OptiTrack Motive",
        _columns("frame time", "Frame, Time (Seconds)"),
        bodies=rigid_bodies,
        banner=r"(?m)^\W*Format Version\b",
        convention=None,
        world=_Y_UP,
        body=("X", "-Z"),
        own_axes=True,
        counts_rows=True,
        variants={
            r"Length Units\W+Millimet": {"length_unit": "MILLIMETRES"},
            r"Length Units\W+Centimet": {"length_unit": "CENTIMETRES"},
        },
    ),
    Layout(
        "XSENS",
        "Xsens MT Manager",
        _columns(f"frame time {_ANGLES}", "PacketCounter|Counter, SampleTimeFine, Yaw, Pitch, Roll")
        | _columns(_QUATERNION, "Quat_w|Quat_q0, Quat_x|Quat_q1, Quat_y|Quat_q2, Quat_z|Quat_q3")
        | {role: f"Mat[{int(role[1]) + 1}][{int(role[2]) + 1}]" for role in MATRIX_ROLES}
        | _columns(_FIX, "Latitude, Longitude, Altitude"),
        banner=r"(?m)^\W*//.*(Firmware Version|MT Manager|Start Time|Update Rate)",
        convention="ROS",
        own_axes=True,
        about="ZYX",
        time_unit="TENTHS OF A MILLISECOND",
        wraps={"time": 2**32, "frame": 2**16},
        counts_rows=True,
        variants={
            r"Coordinate system\W+NED": {"world": _NORTH_EAST_DOWN},
            r"Coordinate system\W+NWU": {"world": ("Y", "-X", "Z")},
        },
    ),
    Layout(
        "NGIMU",
        "x-io NGIMU",
        _columns(f"time {_QUATERNION}", "Time (s), W, X, Y, Z"),
        exact_case=True,
        in_order=True,
        is_plain=True,
        convention="ROS",
        own_axes=True,
        inverted=True,
    ),
    Layout(
        "XIMU3",
        "x-io x-IMU3",
        _columns(
            f"time {_QUATERNION}", "Timestamp (us), W Element, X Element, Y Element, Z Element"
        ),
        convention="ROS",
        own_axes=True,
        time_unit="MICROSECONDS",
    ),
    # Its `time` is the same clock in Unix nanoseconds, which a spreadsheet rounds.
    Layout(
        "SENSOR_LOGGER",
        "Sensor Logger",
        {"time": "seconds_elapsed"}
        | _columns(_QUATERNION, "qw|quaternionW, qx|quaternionX, qy|quaternionY, qz|quaternionZ"),
        marks=("seconds_elapsed",),
        convention=None,
        own_axes=True,
    ),
    Layout(
        "PHYPHOX",
        "phyphox",
        _columns("time bank attitude heading", "Time (s), Yaw (°), Pitch (°), Roll (°)"),
        exact_case=True,
        in_order=True,
        is_plain=True,
        convention="ROS",
        own_axes=True,
        about="ZYX",
        remark="Other phyphox experiments may order their angles differently",
    ),
)
LAYOUTS = {layout.name: layout for layout in _ENTRIES}
