"""The fields that describe a producer's table. The entries are in `known_logs.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..formats.table import Table

SOURCES = ("AIRCRAFT", "GIMBAL")


@dataclass(frozen=True, eq=False)
class Layout:
    """How one producer's table is recognised, and what its columns mean."""

    name: str
    label: str
    columns: Mapping[str, str]
    """Role to column name. "a|b" is either name, and "*" is any text."""
    gimbal: Mapping[str, str] = field(default_factory=dict)
    """The columns of a second set of angles. A gimbal with no roll column stays level."""
    bodies: Callable[[Table], dict[str, dict[str, int]]] | None = None
    """For bodies side by side: each one's name, and its column for each role."""

    # A file is known by a whole set of the orientation's columns, and by these.
    marks: tuple[str, ...] = ()
    """More columns that it must have."""
    banner: str = ""
    """A pattern that the lines above its header must hold."""
    exact_case: bool = False
    in_order: bool = False
    """The header starts with `columns`, in their order."""
    may_lack_header: bool = False
    """Rows of just `columns`, with spaces between, are enough."""
    suffix: str = ""
    """The end of a file's name, where nothing else tells."""
    is_plain: bool = False
    """Anyone might write this header, so it is only suggested."""

    convention: str | None = "AVIATION"
    """The one whose numbers are the log's, if any."""
    world: tuple[str, str, str] = ("X", "Y", "Z")
    """Where its world's x, y and z point in Blender's."""
    body: tuple[str, str] = ("X", "Y")
    """Its body's axes that are the nose and top, or with `own_axes` the target's X and Y."""
    own_axes: bool = False
    optical: bool = False
    """It follows a camera that looks along z, with y down."""
    about: str = ""
    """The axes that heading, attitude and bank turn about. Empty for the convention's angles."""
    order: str = "XYZ"
    """With `about`, the order of the turns, as Blender names it."""
    signs: tuple[int, int, int] = (1, 1, 1)
    inverted: bool = False
    angle_unit: str = "DEGREES"

    time_unit: str | None = "SECONDS"
    """None where it must be told from the values."""
    wraps: Mapping[str, float] = field(default_factory=dict)
    """The count at which the time, or the frame, starts again."""
    clock_slip: float = 0
    """The seconds by which its clock may be set back. Later rows then count."""
    counts_rows: bool = False
    """Its frame column counts samples, and is no place on a timeline."""
    length_unit: str | None = "METRES"
    """Unless a column's name gives one. None for Blender's own units."""

    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The fields that change where the header, or the lines above it, hold a pattern."""
    remark: str = ""
    """A note for the report."""
    order_warning: str = ""
    """Said until the user gives the order, where the file does not store it."""
