"""From tracks to our own CSV and JSON, and to Nuke's .chan."""

from .chan import CHAN, check_whole_frames, write_chan
from .own_files import WriteOptions, write_tracks

__all__ = ["CHAN", "WriteOptions", "check_whole_frames", "write_chan", "write_tracks"]
