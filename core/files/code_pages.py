"""Guess the code page of text that is not Unicode. It matters only for names, not digits."""

import locale
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

_CODE_PAGES = (
    *(
        f"cp{number}"
        for number in (*range(1250, 1259), 874, 932, 936, 949, 950, 437, 850, 852, 866)
    ),
    *("mac-roman", "koi8-r", "iso8859-2", "euc-jp", "utf-8"),
)


def assumed_code_page() -> str:
    """The code page of this Windows system, or elsewhere the Western European one."""
    own = locale.getencoding()
    return own if own.startswith("cp") and own != "cp65001" else "cp1252"


def meant_name(read: str, names: Iterable[str]) -> str:
    """The one of `names` that a wrong code page would have turned into `read`, or else `read`."""
    if read.isascii():
        return read
    meant = {name for name in names if not name.isascii() and read in _misreadings(name)}
    return meant.pop() if len(meant) == 1 else read


def _misreadings(name: str) -> set[str]:
    found = {unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)}
    for code_page in _CODE_PAGES:
        with suppress(UnicodeError):
            found.add(name.encode(code_page).decode(assumed_code_page(), errors="replace"))
    return found
