"""Make, change and end the links between a target's angle properties and its rotation."""

from .switching import link, staleness

__all__ = ["link", "staleness"]
