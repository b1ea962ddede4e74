"""The logs that open with no options. A new kind of log is one more entry in `LAYOUTS`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    name: str
    columns: dict[str, str]
    """Role to column name. A file is of this layout if it has the orientation's columns."""
    marks: tuple[str, ...] = ()
    """More columns that it must have, where those alone could be anyone's."""
    convention: str | None = "AVIATION"
    """None for a quaternion that turns the object's own axes in a Z-up world."""
    angle_unit: str = "DEGREES"
    time_unit: str = "SECONDS"
    source: str = "AIRCRAFT"
    """Which of a file's sets of angles this is."""
    exact_case: bool = False
    may_lack_header: bool = False
    """Also matches rows of just these columns, in this order, with spaces between."""


def _columns(roles: str, *names: str) -> dict[str, str]:
    return dict(zip(roles.split(), names, strict=True))


_ANGLES = "time heading attitude bank"

LAYOUTS = (
    Layout(
        "PX4",
        _columns("time qw qx qy qz", "timestamp", "q[0]", "q[1]", "q[2]", "q[3]"),
        marks=("timestamp",),
        time_unit="MICROSECONDS",
    ),
    Layout(
        "ArduPilot",
        _columns(_ANGLES, "TimeMS", "Yaw", "Pitch", "Roll"),
        marks=("TimeMS", "DesRoll"),
        time_unit="MILLISECONDS",
    ),
    Layout(
        "ArduPilot",
        _columns(_ANGLES, "TimeUS", "Yaw", "Pitch", "Roll"),
        marks=("TimeUS", "DesRoll"),
        time_unit="MICROSECONDS",
    ),
    Layout(
        "DJI aircraft", _columns(_ANGLES, "OSD.flyTime [s]", "OSD.yaw", "OSD.pitch", "OSD.roll")
    ),
    Layout(
        "DJI gimbal",
        _columns(_ANGLES, "OSD.flyTime [s]", "GIMBAL.yaw", "GIMBAL.pitch", "GIMBAL.roll"),
        source="GIMBAL",
    ),
    # Only the capitals tell this from a log whose units are unknown.
    Layout(
        "FlightGear",
        _columns(_ANGLES, "Time", "Heading", "Pitch", "Roll"),
        marks=("Time",),
        exact_case=True,
    ),
    Layout(
        "TUM",
        _columns("time x y z qx qy qz qw", "timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"),
        marks=("timestamp", "tx"),
        convention=None,
        may_lack_header=True,
    ),
    Layout(
        "EuRoC",
        _columns(
            "time x y z qw qx qy qz",
            "timestamp",
            *("p_RS_R_x", "p_RS_R_y", "p_RS_R_z"),
            *("q_RS_w", "q_RS_x", "q_RS_y", "q_RS_z"),
        ),
        convention=None,
        time_unit="NANOSECONDS",
    ),
)
SOURCES = tuple(dict.fromkeys(layout.source for layout in LAYOUTS))
