"""Bake angles or rotation to keys, convert rotation modes, and restore what was there before."""

from .angles.bake import key_angles
from .angles.clear import clear_angles
from .angles.properties import (
    add_angle_properties,
    angle_colours,
    check_angle_properties,
    has_baked_angles,
    show_angle_curves,
)
from .backup_summary import can_be_restored, summarize_backups
from .conversion.convert_mode import (
    DEFAULT_TOLERANCE,
    convert_modes,
    convert_rotation_mode,
)
from .conversion.curves import Allowance, Conversion, convert_curves
from .conversion.mode_change import channels_of
from .conversion.rewriting import rewrite_curves
from .dispatch import bake
from .options import BakeOptions
from .restoring import discard_backup, restore
from .rotation.bake import bake_rotation
from .rotation.from_angles import rotation_from_angles
from .rotation.track_keying import edit_rotations, key_tracks
from .rotation.tracks import OrientationTrack, SampledTrack, check_steerable
from .rotation.visual_pose import MOST_SHEAR, PoseSolver

__all__ = [
    "DEFAULT_TOLERANCE",
    "MOST_SHEAR",
    "Allowance",
    "BakeOptions",
    "Conversion",
    "OrientationTrack",
    "PoseSolver",
    "SampledTrack",
    "add_angle_properties",
    "angle_colours",
    "bake",
    "bake_rotation",
    "can_be_restored",
    "channels_of",
    "check_angle_properties",
    "check_steerable",
    "clear_angles",
    "convert_curves",
    "convert_modes",
    "convert_rotation_mode",
    "discard_backup",
    "edit_rotations",
    "has_baked_angles",
    "key_angles",
    "key_tracks",
    "restore",
    "rewrite_curves",
    "rotation_from_angles",
    "show_angle_curves",
    "summarize_backups",
]
