"""Find what depends on a target, and compare its playback before and after an edit."""

from .followers import DependentDriver, keep_variable_rotation_modes, set_variable
from .influences import ConstraintSwitch, Influences, constraints_turning
from .playback_check import (
    FOLLOWER_ERROR_FACTOR,
    MAX_WARNED_ERROR,
    ROUNDING_ERROR,
    Deviation,
    PlaybackCheck,
    frames_to_check,
)

__all__ = [
    "FOLLOWER_ERROR_FACTOR",
    "MAX_WARNED_ERROR",
    "ROUNDING_ERROR",
    "ConstraintSwitch",
    "DependentDriver",
    "Deviation",
    "Influences",
    "PlaybackCheck",
    "constraints_turning",
    "frames_to_check",
    "keep_variable_rotation_modes",
    "set_variable",
]
