"""What the last operator had to say, for the sidebar to show in full."""

from ...core.report_text import WIDTH
from ..outcome import Outcome

_outcome: Outcome | None = None


def last_report() -> Outcome | None:
    return _outcome


def remember(outcome: Outcome) -> None:
    """One that the status bar holds whole, with no warning, is not worth the room."""
    global _outcome
    _outcome = outcome if outcome.warnings or len(str(outcome)) > WIDTH else None


def forget() -> None:
    global _outcome
    _outcome = None
