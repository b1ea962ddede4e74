"""The report of a finished piece of work."""

from dataclasses import dataclass, field


@dataclass
class Outcome:
    summary: str = ""
    """One line on what was done."""
    keys: int = 0
    """How many keys were written."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, muted or kept on the way."""
    warnings: list[str] = field(default_factory=list)
    """Where the result falls short of what was asked."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def __str__(self) -> str:
        return ". ".join([self.summary, *self.notes])
