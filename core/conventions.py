"""From Blender's axes to the site's: a reading is `world axes · matrix · body axes`."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi, tau
from typing import Any

import numpy as np

from .angles import SINGLE_POLE_WIDTH, Angles, Matrix, matrix_from_angles
from .axes import AUTO_AXES, AXES, body_axes
from .batch import matrices_from_angles
from .continuity import make_continuous
from .continuous_readings import continuous_readings
from .rotations import Array

SPACES = ("WORLD", "LOCAL")
_SITE_WORDS, _AVIATION_WORDS = ("Heading", "Attitude", "Bank"), ("Yaw", "Pitch", "Roll")


@dataclass(frozen=True)
class Convention:
    """One meaning of the three angles: its world axes, signs and labels.

    "The site" is euclideanspace.com, whose formula all conventions use in axes of their own.
    """

    name: str
    number: int  # Stored in .blend files: never change or reuse one.
    label: str
    description: str
    angle_labels: tuple[str, str, str]
    zero_and_up: tuple[str, str]  # Blender's world axes for heading zero and for up.
    signs: tuple[int, int, int] = (1, 1, 1)  # Each angle is the formula's, times its sign.
    compass: bool = False  # Heading is a bearing, in [0, 2 pi).
    object_nose: str = "X"  # What AUTO means for a plain object.
    auto_axes: tuple[str, str] | None = None  # Replaces AUTO for every kind of target.
    nose_top_wing: tuple[str, str, str] = ("X", "Y", "Z")  # In the axes of its quaternions.
    tool_axes: tuple[str, str, str] = ("X", "Y", "Z")  # Where a tool's own positions point.

    @property
    def world_frame(self) -> Array:
        """The site's x, y and z as columns in Blender's world."""
        return body_axes(*self.zero_and_up)

    @property
    def quaternion_frame(self) -> Array:
        """The site's x, y and z as columns in its quaternions' axes, which may be left-handed."""
        return np.column_stack([AXES[axis] for axis in self.nose_top_wing])

    def auto_axes_for(self, kind: str) -> tuple[str, str]:
        """The nose and top that AUTO means for a key of `AUTO_AXES`."""
        nose, top = AUTO_AXES[kind]
        return self.auto_axes or (self.object_nose if kind == "OBJECT" else nose, top)

    def from_site(self, angles: Array, *, continuous: bool = False, near: Any = None) -> Array:
        """The formula's (..., n, 3) angles as this convention shows them.

        With `continuous` each triple is the equivalent one nearest the last, or first nearest
        `near`.
        """
        site = np.array(angles, dtype=float)
        if self.compass:
            # Noise just left of north must read 0, not 360.
            heading = site[..., 0]
            heading[:] = np.where(heading > SINGLE_POLE_WIDTH, heading - tau, heading.clip(max=0))
        for angle in (site[..., index] for index in self._negated):
            angle[angle == pi] = -pi  # A half turn is shown as +pi.
        if continuous:
            site = make_continuous(site, None if near is None else self.to_site(near))
        return self.to_site(site)  # Changing signs is its own inverse.

    def continuous_readings(
        self, angles: Array, frames: Array, near: Sequence[Array | None]
    ) -> Array:
        """The (targets, n, 3) angles that keys and files hold, from the formula's on rising frames.

        A target with angles in `near` starts with their count of whole turns.
        """
        readings = self.to_site(self.from_site(angles))
        starts = [None if start is None else self.to_site(start) for start in near]
        return self.to_site(continuous_readings(readings, frames, starts))

    def shown(self, site: Angles) -> Angles:
        """One triple of the formula's angles, as this convention shows it."""
        if not self._negated:
            return site
        shown = Angles(*(pi if angle == -pi else angle for angle in self.site(site)))
        if not self.compass:
            return shown
        is_left = site.heading > SINGLE_POLE_WIDTH
        return shown._replace(heading=tau - site.heading if is_left else max(0.0, -site.heading))

    def site(self, shown: Angles) -> Angles:
        """The formula's angles for one triple as this convention shows it."""
        (heading, attitude, bank), (h, a, b) = shown, self.signs
        return Angles(h * heading + 0.0, a * attitude + 0.0, b * bank + 0.0)

    def rotation(self, angles: Angles) -> Matrix:
        """The rotation, in the site's axes, of one triple. It is quicker than `rotations`."""
        return matrix_from_angles(*self.site(angles))

    def to_site(self, angles: Any) -> Array:
        """The formula's (..., 3) angles, from those that this convention shows."""
        site = np.array(angles, dtype=float)
        for index in self._negated:
            site[..., index] = 0.0 - site[..., index]  # A plain minus would give -0.0.
        return site

    def rotations(self, angles: Any) -> Array:
        """The rotations, in the site's axes, of angles as this convention shows them."""
        return matrices_from_angles(self.to_site(angles))

    @property
    def _negated(self) -> list[int]:
        return [index for index, sign in enumerate(self.signs) if sign < 0]


CONVENTIONS = {
    convention.name: convention
    for convention in (
        Convention(
            "SITE",
            0,
            "Heading, Attitude, Bank",
            "euclideanspace.com's angles with Blender's Z up. "
            "Heading is 0 along +X and grows counter-clockwise from above",
            _SITE_WORDS,
            zero_and_up=("X", "Z"),
        ),
        Convention(
            "SITE_Y_UP",
            1,
            "Y Up (Raw Matrix)",
            "euclideanspace.com's formula on the matrix as it is. Heading turns about Blender's Y",
            _SITE_WORDS,
            zero_and_up=("X", "Y"),
            auto_axes=("X", "Y"),
        ),
        Convention(
            "AVIATION",
            2,
            "Yaw, Pitch, Roll",
            "Aviation's angles. Yaw is a compass bearing: 0 along +Y, clockwise from above",
            _AVIATION_WORDS,
            zero_and_up=("Y", "Z"),
            signs=(-1, 1, 1),
            compass=True,
            nose_top_wing=("X", "-Z", "Y"),
        ),
        Convention(
            "ROS",
            3,
            "ROS",
            "Robotics' angles. Yaw is 0 along +X and grows counter-clockwise; pitch dips the nose",
            _AVIATION_WORDS,
            zero_and_up=("X", "Z"),
            signs=(1, -1, 1),
            nose_top_wing=("X", "Z", "-Y"),
        ),
        Convention(
            "UNREAL",
            4,
            "Unreal",
            "The Rotator that Unreal Engine shows. Yaw is 0 along +X and grows clockwise",
            _AVIATION_WORDS,
            zero_and_up=("X", "Z"),
            signs=(-1, 1, 1),
            nose_top_wing=("X", "Z", "Y"),
            tool_axes=("X", "-Y", "Z"),
        ),
        Convention(
            "UNITY",
            5,
            "Unity",
            "The Y, X and Z rotation that Unity shows. Yaw is 0 along -Y and grows clockwise",
            _AVIATION_WORDS,
            zero_and_up=("-Y", "Z"),
            signs=(-1, -1, -1),
            object_nose="-Y",
            nose_top_wing=("Z", "Y", "X"),
            tool_axes=("-X", "Z", "-Y"),
        ),
        Convention(
            "GODOT",
            6,
            "Godot, three.js",
            "The Y, X and Z rotation that Godot shows, or three.js in order YXZ. "
            "Yaw is 0 along +Y and grows counter-clockwise",
            _AVIATION_WORDS,
            zero_and_up=("Y", "Z"),
            signs=(1, 1, -1),
            object_nose="Y",
            nose_top_wing=("-Z", "Y", "X"),
            tool_axes=("X", "Z", "-Y"),
        ),
    )
}
