"""Other add-ons' frame-change handlers: whose they are, and how to sample without them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy

from ...core.jobs import Job, Result
from .. import compat

_FRAME_CHANGE = ("frame_change_pre", "frame_change_post")
_DEPSGRAPH_UPDATE = ("depsgraph_update_pre", "depsgraph_update_post")


def has_frame_handlers() -> bool:
    return bool(bpy.app.handlers.frame_change_pre or bpy.app.handlers.frame_change_post)


def frame_handler_owners() -> list[str]:
    """For a message: the add-on of each frame-change handler, or else the function's name."""
    found = (handler for name in _FRAME_CHANGE for handler in getattr(bpy.app.handlers, name))
    return list(dict.fromkeys(map(_owner_of, found)))


def with_handlers(job: Job[Result], run_handlers: bool) -> Job[Result]:
    """The job as it is, or with `run_handlers` false as if no frame-change handler existed.

    The handlers are back whenever the job yields.
    """
    if run_handlers:
        return (yield from job)
    try:
        while True:
            with _removed(_FRAME_CHANGE):
                progress = next(job)
            yield progress
    except StopIteration as stop:
        return stop.value
    finally:
        with _removed(_FRAME_CHANGE):
            job.close()


@contextmanager
def no_handlers() -> Iterator[None]:
    """Evaluate a scene without calling the handlers of frame changes or depsgraph updates."""
    with _removed(_FRAME_CHANGE + _DEPSGRAPH_UPDATE):
        yield


@contextmanager
def _removed(list_names: tuple[str, ...]) -> Iterator[None]:
    lists = [getattr(bpy.app.handlers, name) for name in list_names]
    removed = [handlers[:] for handlers in lists]
    for handlers in lists:
        handlers.clear()
    try:
        yield
    finally:
        for handlers, own in zip(lists, removed, strict=True):
            handlers[:0] = own


def _owner_of(handler: Callable[..., object]) -> str:
    handler = getattr(handler, "func", handler)  # A partial.
    module, preferences = getattr(handler, "__module__", ""), bpy.context.preferences
    for addon in preferences.addons if preferences else ():
        if f"{module}.".startswith(f"{addon.module}.") and addon.module in sys.modules:
            return f'the add-on "{compat.addon_name(sys.modules[addon.module])}"'
    return f'the function "{getattr(handler, "__name__", type(handler).__name__)}"'
