"""A path as a user gives it."""

import os
import re
from pathlib import Path

import bpy

from ...core.errors import HabError

GivenPath = str | os.PathLike[str]
ACTION_FIELD = "{action}"

# What some system forbids in a file's name: these letters, dots at its ends, and Windows' devices.
_NOT_IN_A_NAME = re.compile(
    r'[<>:"/\\|?*\x00-\x1f]|^\.|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))', re.I
)


def resolved_path(path: GivenPath) -> Path:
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


def paths_for_actions(pattern: Path, actions: list[str]) -> list[Path]:
    """The pattern with each action's name in it, made fit for a file and unlike the rest."""
    paths, taken = [], set[str]()
    for action in actions:
        name = stem = _NOT_IN_A_NAME.sub("_", action)
        number = 1
        while name.casefold() in taken:  # Windows and macOS overlook case.
            name = f"{stem} ({(number := number + 1)})"
        taken.add(name.casefold())
        paths.append(Path(str(pattern).replace(ACTION_FIELD, name)))
    return paths
