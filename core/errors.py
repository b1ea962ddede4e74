"""The project's error and warning types, and helpers that word their messages."""

import tempfile
import traceback
from collections.abc import Collection, Iterable
from typing import Any


class HabError(ValueError):
    """Bad input. The message names the cause and the remedy, and can be shown as it is."""


class HabWarning(UserWarning):
    """The work was done, with a shortfall that the message describes."""


def check_choice(option: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise HabError(f"{option} is {value!r}; use one of {', '.join(choices)}")
    return value


def unexpected_error_message(error: BaseException) -> str:
    """Write the traceback to a new file, and return one message that says where it is."""
    message = f"Stopped by an unexpected {error!r}; please report it"
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="heading-attitude-bank-", suffix=".log", delete=False
        ) as log:
            traceback.print_exception(error, file=log)
    except OSError:
        return message
    return f'{message}, with the file "{log.name}"'


def listed(names: Iterable[str], most: int = 6) -> str:
    """Join names for a message, cutting a long list short."""
    items = list(names)
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
