"""Repair a motion: fix what Check finds, stabilize it, or face it along its travel."""

from .whole_motion import face_travel, stabilize

__all__ = ["face_travel", "stabilize"]
