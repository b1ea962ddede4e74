"""The one job that runs in slices between Blender's events, and all that must stop it first.

Between two slices the file holds a half-made edit, and the job holds references to Blender's
data. So it is rolled back before anything saves, renders or frees that data.
"""

import threading
import time
from collections.abc import Callable

import bpy
from bpy.app import handlers

from ..core.errors import HabError
from ..core.jobs import Job, Progress
from .compat import is_rendering
from .outcome import Outcome

_SLICE_SECONDS = 0.15
# The longest that a render waits for the rollback.
_RENDER_WAITS_SECONDS = 60

_current: "RunningJob | None" = None


class JobCancelledError(HabError):
    """The job was rolled back before its end. The message says why."""


class RunningJob:
    """Owns a job from its first slice until it ends or is cancelled. `label` names it for users."""

    def __init__(self, label: str, job: Job[Outcome]) -> None:
        global _current
        check_idle()
        self.label, self._job = label, job
        self.is_in_slice = False
        self._cancelled: str | None = None
        self._names = _names_of_data_blocks()
        self._ended = threading.Event()
        _current = self
        bpy.app.timers.register(_end_if_cancelled)

    def advance(self) -> Progress | Outcome:
        """Run one slice. Raises a `JobCancelledError` if the job has been cancelled, or must be."""
        if deleted := self._names.keys() - _names_of_data_blocks().keys():
            self.cancel(f'as "{self._names[deleted.pop()]}" was deleted')
        if is_rendering():
            self.cancel("as a render began")
        if self._cancelled is not None:
            cause = self._cancelled and f", {self._cancelled}"
            raise JobCancelledError(f"{self.label} was cancelled{cause}; nothing was changed")
        deadline, self.is_in_slice = time.monotonic() + _SLICE_SECONDS, True
        try:
            while (progress := next(self._job)) and time.monotonic() < deadline:
                pass
        except BaseException as stop:
            self._end()
            if isinstance(stop, StopIteration):
                return stop.value
            raise
        finally:
            self.is_in_slice = False
        self._names = _names_of_data_blocks()
        return progress

    def cancel(self, cause: str = "") -> None:
        """Roll the job back. `cause` is the end of a message, such as "as a render began"."""
        if self._cancelled is None:
            self._cancelled = cause
        if not _is_main_thread():  # A render, which must not read the scene until it is whole.
            self._ended.wait(_RENDER_WAITS_SECONDS)
        elif not self.is_in_slice:
            self._end()

    def _end(self) -> None:
        global _current
        self.is_in_slice = True  # The rollback is the job's own work.
        try:
            self._job.close()
        finally:
            self.is_in_slice = False
            _current = None if _current is self else _current
            self._ended.set()


def current() -> RunningJob | None:
    return _current


def cancel(cause: str = "") -> None:
    """Roll back the running job, if there is one."""
    if job := _current:
        job.cancel(cause)


def why_busy() -> str | None:
    """Why no frames may be played and no keys written now, if that is so."""
    if not _is_main_thread():  # A render's own handler, which the render waits for.
        return None
    if _current and not _current.is_in_slice:
        return f"{_current.label} is still running; wait for it, or cancel it with Esc"
    if is_rendering():
        return "A render is reading the scene; wait for it, or cancel it with Esc"
    return None


def check_idle() -> None:
    if reason := why_busy():
        raise HabError(reason)


def cancelling_handlers() -> list[tuple[list[Callable[..., None]], Callable[..., None]]]:
    """Each of Blender's lists of handlers that must cancel the job, with the handler that does."""

    def cancelling(cause: str) -> Callable[..., None]:
        return handlers.persistent(lambda *_: cancel(cause))

    return [
        (handlers.undo_pre, cancelling("by Undo")),
        (handlers.redo_pre, cancelling("by Redo")),
        (handlers.save_pre, cancelling("so that the file is saved whole")),
        (handlers.load_pre, cancelling("as another file was opened")),
        (handlers.render_init, cancelling("as a render began")),
    ]


def _end_if_cancelled() -> float | None:
    """A timer, for a cancel from a render's thread: Lock Interface holds back the operator."""
    if _current and _current._cancelled is not None:
        _current.cancel()
    return 0.05 if _current else None


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _names_of_data_blocks() -> dict[int, str]:
    """Of the kinds that a job holds on to, by their `session_uid`."""
    data = bpy.data
    kinds = (data.objects, data.actions, data.armatures, data.scenes)
    return {block.session_uid: block.name for kind in kinds for block in kind}
