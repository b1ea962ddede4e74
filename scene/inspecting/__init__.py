"""Read a target without changing it: its angles now, and the scan of a shot."""

from . import display, last_scan
from .display import SHORT_NOTES, Display, display_of
from .rotation_keys import keyed_clearances, scan

__all__ = [
    "SHORT_NOTES",
    "Display",
    "display",
    "display_of",
    "keyed_clearances",
    "last_scan",
    "scan",
]
