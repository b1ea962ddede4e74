"""Files from and to disk: any common encoding in, and all or nothing out."""

import codecs
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from ..errors import HabError
from .code_pages import assumed_code_page

MAX_BYTES = 2**30

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Open a file to read its bytes, and give it with its size."""
    try:
        if not path.is_file():
            raise HabError(f'There is no file "{path}"; check the path')
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise HabError(f'"{path.name}" is past the limit of 1 GiB; split it or drop columns')
        with path.open("rb") as file:
            yield file, size
    except OSError as error:
        raise HabError(f'Cannot read "{path}": {error.strerror}; check its permissions') from None


def decoded(data: bytes, *, is_whole: bool) -> tuple[str, bool]:
    """The text of some bytes, with plain line ends, and whether they were Unicode.

    Unless `is_whole`, the bytes are the start of a file, and only whole lines are returned.
    """
    encoding = _encoding_of(data)
    try:
        text, is_unicode = codecs.getincrementaldecoder(encoding)().decode(data, is_whole), True
    except UnicodeError:
        is_unicode = encoding != "utf-8"
        text = data.decode(encoding if is_unicode else assumed_code_page(), errors="replace")
    text = text.rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not is_whole:
        text = text[: text.rfind("\n") + 1] or text
    return text.replace("\ufeff", ""), is_unicode


def check_is_text(text: str, file_name: str) -> None:
    """Refuse decoded text that holds a zero byte, as a binary file's does."""
    if "\0" in text:
        raise HabError(
            f'"{file_name}" is not a text file, nor a log from PX4 or ArduPilot; '
            "save or convert it as CSV"
        )


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is done."""
    try:
        if not path.parent.is_dir():
            raise HabError(
                f'The folder "{path.parent}" does not exist; create it or choose another'
            )
        if path.exists() and not path.is_file():
            raise HabError(f'"{path}" is a folder or a device; give the name of a file')
        if path.exists() and not os.access(path, os.W_OK):
            raise HabError(f'"{path}" is read-only; choose another name')
    except OSError as error:
        raise _cannot_write(path, error) from None


@contextmanager
def replacing(path: Path, encoding: str, together: ExitStack | None = None) -> Iterator[TextIO]:
    """Open a draft to write, which takes the place of `path` only once it is complete.

    With `together` it waits until that stack ends, so that several files are all complete first.
    """
    with ExitStack() as alone:
        draft = (together or alone).enter_context(_draft_for(path))
        try:
            with draft.open("x", encoding=encoding, newline="") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise _cannot_write(path, error) from None


@contextmanager
def _draft_for(path: Path) -> Iterator[Path]:
    check_writable(path)
    final = path.resolve()  # Write through a link, not over it.
    draft = final.with_name(f".hab-{uuid.uuid4().hex}.tmp")
    try:
        try:
            yield draft
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: Path, error: OSError) -> HabError:
    return HabError(
        f'Cannot write "{path}": {error.strerror}; '
        "free some space, close what has it open, or choose another folder"
    )


def _encoding_of(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8":
        # Unmarked UTF-16 has a zero in every other byte of its digits.
        head = data[:4096]
        for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
            if high.count(0) > len(high) * 0.6 and head.count(0) < len(head) * 0.6:
                encoding = name
    return encoding
