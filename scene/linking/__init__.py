"""Make, change and end the links between a target's angle properties and its rotation."""

from .link_views import follow_expressions
from .switching import link, staleness

__all__ = ["follow_expressions", "link", "staleness"]
