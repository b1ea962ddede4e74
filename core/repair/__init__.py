"""Repairs of a motion: pure functions from rotations and times to rotations."""
