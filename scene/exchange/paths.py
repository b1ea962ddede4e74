"""A path as a user gives it."""

import os
from pathlib import Path

import bpy

from ...core.errors import HabError


def resolved_path(path: object) -> Path:
    """The path with Blender's // and a home folder's ~ expanded."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise HabError(f"The path is {path!r}; give the name of a file")
    if text.startswith("//") and not bpy.data.filepath:
        raise HabError(
            "A path that starts with // needs a saved .blend; save it, or give a full path"
        )
    # Path.expanduser raises on "~flight.csv", which names a file and not a user.
    return Path(os.path.expanduser(bpy.path.abspath(text)))  # noqa: PTH111
