"""Find what depends on a target, and compare its playback before and after an edit."""

from .followers import Reader, pin_variables, set_variable
from .influences import Influences, Switch
from .playback_check import (
    LEVERAGE,
    MOST_DRIFT,
    SLIGHT,
    Deviation,
    PlaybackCheck,
    frames_to_look_at,
    warn_of,
)

__all__ = [
    "LEVERAGE",
    "MOST_DRIFT",
    "SLIGHT",
    "Deviation",
    "Influences",
    "PlaybackCheck",
    "Reader",
    "Switch",
    "frames_to_look_at",
    "pin_variables",
    "set_variable",
    "warn_of",
]
