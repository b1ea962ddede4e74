"""Read a target without changing it: its angles now, the scan of a shot, and the readout."""

from . import display, last_scan
from .display import SHORT_NOTES, Display, display_of
from .last_scan import show_flight
from .readout import add_readout
from .shot_scan import Findings, scan, scan_takes, summarize

__all__ = [
    "SHORT_NOTES",
    "Display",
    "Findings",
    "add_readout",
    "display",
    "display_of",
    "last_scan",
    "scan",
    "scan_takes",
    "show_flight",
    "summarize",
]
