"""What the last operator had to say, for the sidebar to show in full."""

from ...core.report_text import WIDTH
from ..outcome import Outcome

_outcome: Outcome | None = None


def last_report() -> Outcome | None:
    """Return the outcome to show, or None if there is nothing worth showing."""
    return _outcome


def remember(outcome: Outcome) -> None:
    """Keep the outcome, unless it has no warning and the status bar holds all of it."""
    global _outcome
    _outcome = outcome if outcome.warnings or len(str(outcome)) > WIDTH else None


def forget() -> None:
    global _outcome
    _outcome = None
