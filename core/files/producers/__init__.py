"""The programs and devices whose logs we know, each described by a `Layout`."""

from .layout import SOURCES, Layout
from .layouts import LAYOUTS, WORLD_AXES

__all__ = ["LAYOUTS", "SOURCES", "WORLD_AXES", "Layout"]
