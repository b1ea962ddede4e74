"""Keyframe files and attitude logs, to and from plain arrays."""
