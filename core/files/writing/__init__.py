"""From tracks to our own tables and JSON, and to Nuke's .chan."""

from .chan import CHAN, check_whole_frames, write_chan
from .columns import WriteOptions
from .own_files import write_tracks

__all__ = ["CHAN", "WriteOptions", "check_whole_frames", "write_chan", "write_tracks"]
