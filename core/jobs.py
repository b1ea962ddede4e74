"""Long work is a generator that yields its progress; closing it cancels the work."""

from collections.abc import Generator
from typing import NamedTuple, TypeAlias, TypeVar


class Progress(NamedTuple):
    label: str
    fraction: float


Result = TypeVar("Result")
Job: TypeAlias = Generator[Progress, None, Result]


def finish(job: Job[Result]) -> Result:
    """Run a job to its end and return its result."""
    try:
        while True:
            next(job)
    except StopIteration as stop:
        return stop.value
    finally:
        job.close()
