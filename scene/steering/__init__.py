"""Turn a target to given angles, now or over frames, and Set Front."""

from .auto_keying import key_pose
from .front import set_front
from .over_frames import level_frames, write_frames
from .turning import SAME_POSE, Aim, level, turn, write

__all__ = [
    "SAME_POSE",
    "Aim",
    "key_pose",
    "level",
    "level_frames",
    "set_front",
    "turn",
    "write",
    "write_frames",
]
