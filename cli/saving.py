"""Save the open .blend file so that a failed write never harms the file that is there.

Blender reports success for a compressed file even if the disk filled up under it. So the file is
saved as a draft, checked, and only then renamed.
"""

import os
import shutil
import struct
import uuid
from contextlib import suppress
from pathlib import Path

import bpy

from ..core.errors import HabError

# A compressed .blend is Zstandard frames, then a table of their sizes, then this footer.
_ZSTANDARD_MAGIC = b"\x28\xb5\x2f\xfd"
_FOOTER, _FOOTER_MAGIC = struct.Struct("<IBI"), 0x8F92EAB1
_TABLE_HEADER_SIZE, _TABLE_ENTRY = 8, struct.Struct("<II")
# A plain one ends in an empty block with this code. The block's size depends on the version.
_LAST_BLOCK, _LONGEST_BLOCK_HEADER = b"ENDB", 32
_MEBIBYTE = 2**20


def save_copy(output: Path) -> None:
    """Save the open file as `output`, and keep its own path. A link is written through."""
    output = output.absolute()
    final = output.resolve() if output.is_symlink() else output
    draft = final.with_name(f".hab-{uuid.uuid4().hex}.blend")
    # Relative paths start at the folder that a file is opened from, which may be a link's.
    changes_folder = output.parent != Path(bpy.data.filepath).parent
    try:
        _write_draft(draft, relative_remap=changes_folder)
        if final.exists():
            _copy_permissions(final, draft)
            _keep_old_version(final)
        draft.replace(final)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().removeprefix("Error: ")
        raise HabError(
            f'Cannot save "{output}": {cause.replace(str(draft), str(final))}; nothing was '
            "changed, so free some space or choose another folder, and run the command again"
        ) from None
    finally:
        for leftover in (draft, Path(f"{draft}@")):  # The second is Blender's own draft.
            with suppress(OSError):
                leftover.unlink()


def _write_draft(draft: Path, *, relative_remap: bool) -> None:
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(draft), copy=True, relative_remap=relative_remap)
        if not _is_complete(draft):
            raise RuntimeError("Blender wrote only part of it")
    except RuntimeError:
        # Blender gives no cause, or a wrong one. Writing about as much again meets the true one.
        with draft.open("wb") as file:
            for _ in range(2 + Path(bpy.data.filepath).stat().st_size // _MEBIBYTE):
                file.write(bytes(_MEBIBYTE))
        raise
    with draft.open("ab") as file:
        os.fsync(file.fileno())


def _is_complete(blend: Path) -> bool:
    """Whether a file that Blender has just written reaches its end, with nothing missing."""
    size = blend.stat().st_size
    with blend.open("rb") as file:
        is_compressed = file.read(len(_ZSTANDARD_MAGIC)) == _ZSTANDARD_MAGIC
        file.seek(max(0, size - _LONGEST_BLOCK_HEADER))
        end = file.read()
        if not is_compressed or len(end) < _FOOTER.size:
            return _LAST_BLOCK in end
        frame_count, _, magic = _FOOTER.unpack(end[-_FOOTER.size :])
        table_size = frame_count * _TABLE_ENTRY.size
        frames_size = size - _FOOTER.size - table_size - _TABLE_HEADER_SIZE
        if magic != _FOOTER_MAGIC or frames_size <= 0:
            return False
        file.seek(frames_size + _TABLE_HEADER_SIZE)
        entries = _TABLE_ENTRY.iter_unpack(file.read(table_size))
        return sum(compressed for compressed, _ in entries) == frames_size


def _copy_permissions(old: Path, new: Path) -> None:
    if hasattr(os, "chown"):
        for owner in (-1, old.stat().st_uid):  # Only root may give a file away.
            with suppress(OSError):
                os.chown(new, owner, old.stat().st_gid)
    with suppress(OSError):  # Some network drives have no permissions.
        shutil.copymode(old, new)


def _keep_old_version(blend: Path) -> None:
    """Keep the file as .blend1, and so on up to the Save Versions preference, as Blender does."""
    preferences = bpy.context.preferences
    count = preferences.filepaths.save_version if preferences else 0
    for number in range(count, 0, -1):
        newer = Path(f"{blend}{number - 1 or ''}")
        if newer.exists():
            newer.replace(f"{blend}{number}")
