"""The programs and devices whose logs we know, each described by a `Layout`."""

from .known_logs import LAYOUTS, WORLD_AXES
from .layout import SOURCES, Layout

__all__ = ["LAYOUTS", "SOURCES", "WORLD_AXES", "Layout"]
