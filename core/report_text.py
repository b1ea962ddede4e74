"""Fit a report into Blender's status bar and pop-ups, which cut a long line off at its end."""

import textwrap
from collections.abc import Sequence

WIDTH = 90  # Characters.
_LEAST_CAUSE = 30
_MORE = " (more in the sidebar)"


def status_line(summary: str, notes: Sequence[str], warnings: Sequence[str]) -> str:
    """Return the first warning, or else the summary, and say if there is more to read."""
    first = warnings[0] if warnings else summary
    whole = first if warnings else ". ".join([summary, *notes])
    if len(whole) <= WIDTH and len(warnings) <= 1:
        return whole
    return shortened(first, WIDTH - len(_MORE)) + _MORE


def shortened(message: str, width: int = WIDTH) -> str:
    """Cut a message to a width. Of "cause; remedy", it is the cause that is cut."""
    if len(message) <= width:
        return message
    cause, _, remedy = message.rpartition("; ")
    if not cause:
        return _cut(message, width)
    return f"{_cut(cause, max(width - len(remedy) - 2, _LEAST_CAUSE))}; {remedy}"


def in_lines(message: str) -> str:
    """Break a message into lines that fit a pop-up."""
    return "\n".join(textwrap.wrap(message, WIDTH, break_on_hyphens=False))


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[:width].rsplit(" ", 1)[0].rstrip(",:;") + "…"
