"""Repair a motion: fix what Check finds, stabilize it, or face it along its travel."""

from .blocked import suspected_cause
from .fixing import DEFAULT_BLEND, fix
from .whole_motion import face_travel, stabilize

__all__ = ["DEFAULT_BLEND", "face_travel", "fix", "stabilize", "suspected_cause"]
