"""Between the scene and files."""

from .exporting import SUFFIXES, export_file
from .importing import first_own_frame, import_file
from .options import ExportOptions
from .paths import resolved_path
from .replay import Replay, destination_text, replay_file
from .rows import list_actions

__all__ = [
    "SUFFIXES",
    "ExportOptions",
    "Replay",
    "destination_text",
    "export_file",
    "first_own_frame",
    "import_file",
    "list_actions",
    "replay_file",
    "resolved_path",
]
