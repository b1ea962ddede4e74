"""What the operators share: reporting, polling, frame ranges, and running a job in slices."""

from collections.abc import Callable
from typing import Any, cast

import bpy
from bpy.props import FloatProperty, IntProperty
from bpy.types import (
    Context,
    Event,
    Header,
    Operator,
    OperatorOptions,
    OperatorProperties,
    UILayout,
    WindowManager,
)

from ..core.errors import HabError, unexpected_error_message
from ..core.frames import LAST_FRAME, frame_range
from ..core.jobs import Job, Progress, finish
from ..core.report_text import in_lines, shortened, status_line
from ..core.rotations import Array
from ..scene import running_job
from ..scene.compat import OperatorResult, PropertyDefinition, present
from ..scene.outcome import Outcome
from ..scene.running_job import JobCancelledError, RunningJob
from ..scene.sampling import with_handlers
from ..scene.sidebar import last_report
from ..scene.targets import default_range, selected_targets

# In another window these only look around. Any other key or button may change the scene.
_HARMLESS_EVENTS = (
    "MIDDLEMOUSE",
    "WHEEL",
    "NDOF",
    "LEFT_CTRL",
    "LEFT_SHIFT",
    "LEFT_ALT",
    "RIGHT_CTRL",
    "RIGHT_SHIFT",
    "RIGHT_ALT",
    "OSKEY",
    "HYPER",
)


def wrong_mode(context: Context) -> str | None:
    return None if context.mode in ("OBJECT", "POSE") else "Switch to Object Mode or Pose Mode"


class Reporting:
    """A mixin for operators: it says why a button is greyed out, and reports how the work went."""

    bl_options: Any = {"REGISTER", "UNDO"}
    report: Callable[..., None]
    poll_message_set: Callable[..., None]

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = running_job.why_busy() or cls.unavailable(context)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """Why the button is greyed out, or None if it is not."""
        if reason := wrong_mode(context):
            return reason
        if not selected_targets(context):
            return f"Select at least one {'bone' if context.mode == 'POSE' else 'object'}"
        return None

    def reported(self, work: Callable[[], Outcome | None]) -> OperatorResult:
        """Run the work, which returns None if it has more to do, and tell the user how it went."""
        try:
            outcome = work()
        except JobCancelledError as cancelled:
            _show_in_sidebar(Outcome("Cancelled", warnings=[str(cancelled)]))
            self.report({"WARNING"}, str(cancelled))
            return {"CANCELLED"}
        except HabError as error:
            return self._refuse(str(error))
        except Exception as error:  # Edits have rolled back by now, and users get no traceback.
            return self._refuse(unexpected_error_message(error))
        if outcome is None:
            return {"RUNNING_MODAL"}
        self._tell(outcome)
        return {"FINISHED"}

    def _tell(self, outcome: Outcome) -> None:
        """Report all of the outcome to the Info editor, and one line last, for the status bar."""
        _show_in_sidebar(outcome)
        self.report({"INFO"}, str(outcome))
        for warning in outcome.warnings:
            self.report({"WARNING"}, warning)
        line = status_line(outcome.summary, outcome.notes, outcome.warnings)
        if not bpy.app.background and line != [str(outcome), *outcome.warnings][-1]:
            self.report({"WARNING" if outcome.warnings else "INFO"}, line)

    def _refuse(self, message: str) -> OperatorResult:
        _show_in_sidebar(Outcome("Nothing was changed", warnings=[message]))
        if bpy.app.background or shortened(message) == message:
            self.report({"ERROR"}, message)
        else:
            self.report({"ERROR"}, in_lines(message))  # This pops up.
            self.report({"WARNING"}, shortened(message))
        return {"CANCELLED"}


class LongWork(Reporting):
    """A mixin for an operator whose work is the job that its `job` method returns.

    From a click it runs in slices, with progress, and Esc cancels it. From a script or the redo
    panel it runs to the end.
    """

    bl_label: str
    options: OperatorOptions
    _running: RunningJob | None = None

    def job(self, context: Context) -> Job[Outcome]:
        raise NotImplementedError

    def execute(self, context: Context) -> OperatorResult:
        clicked = self.options.is_invoke and not (
            self.options.is_repeat or self.options.is_repeat_last
        )
        if bpy.app.background or not (clicked and context.window):
            return self.reported(lambda: finish(self._whole_job(context)))
        self._running = None
        result = self.reported(lambda: self._advance(context))
        if "RUNNING_MODAL" in result:
            self._timer = _window_manager().event_timer_add(0.001, window=context.window)
            _window_manager().modal_handler_add(cast(Operator, self))
            context.window.cursor_modal_set("WAIT")
            _watch_other_windows(context)
        else:
            self._running = None
        return result

    def modal(self, context: Context, event: Event) -> OperatorResult:
        if event.type == "ESC" and event.value == "PRESS":
            running_job.cancel()
        elif event.type != "TIMER":  # Swallowed, as the scene must hold still under the job.
            return {"RUNNING_MODAL"}
        result = self.reported(lambda: self._advance(context))
        if "RUNNING_MODAL" not in result:
            self.cancel(context)
        return result

    def cancel(self, context: Context) -> None:
        # Blender also calls this when a file browser is dismissed, before there is a job.
        if self._running is None:
            return
        self._running.cancel()
        self._running = None
        _window_manager().event_timer_remove(self._timer)
        if context.window:
            context.window.cursor_modal_restore()
            present(context.workspace).status_text_set(None)
            for area in present(context.screen).areas:
                area.tag_redraw()

    def _whole_job(self, context: Context) -> Job[Outcome]:
        return with_handlers(self.job(context), getattr(self, "run_handlers", True))

    def _advance(self, context: Context) -> Outcome | None:
        self._running = self._running or RunningJob(self.bl_label, self._whole_job(context))
        if isinstance(result := self._running.advance(), Outcome):
            return result
        present(context.workspace).status_text_set(_status_bar(result))
        return None


class HAB_OT_watch_window(Operator):
    """Cancel the running job before a key or a click in this window can change the scene"""

    bl_idname = "hab.watch_window"
    bl_label = "Watch Window"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        self._timer = _window_manager().event_timer_add(0.1, window=context.window)
        _window_manager().modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> OperatorResult:
        if event.value == "PRESS" and not event.type.startswith(_HARMLESS_EVENTS):
            running_job.cancel("by a key or a click in another window")
        if running_job.current():
            return {"PASS_THROUGH"}
        self.cancel(context)
        return {"CANCELLED", "PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        _window_manager().event_timer_remove(self._timer)


def _watch_other_windows(context: Context) -> None:
    """An operator hears only its own window, and an edit in another would store an undo step."""
    for window in _window_manager().windows:
        if window != context.window:
            with context.temp_override(window=window):
                bpy.ops.hab.watch_window("INVOKE_DEFAULT")  # type: ignore[attr-defined]


def _window_manager() -> WindowManager:
    return present(bpy.context.window_manager)


def _show_in_sidebar(outcome: Outcome) -> None:
    last_report.remember(outcome)
    for area in bpy.context.screen.areas if bpy.context.screen else ():
        area.tag_redraw()


def _end_of_range(name: str, which: str) -> PropertyDefinition:
    return IntProperty(
        name=name,
        description=f"The {which} frame. By default that of the preview range, or of the scene",
        min=-LAST_FRAME,
        max=LAST_FRAME,
        options={"SKIP_SAVE"},
    )


class OverRange:
    """A mixin that gives an operator a frame range and a step."""

    frame_start: _end_of_range("Start", "first")
    frame_end: _end_of_range("End", "last")
    step: FloatProperty(
        name="Step",
        description="Frames between samples; it may be a fraction",
        default=1.0,
        soft_min=0.05,
        soft_max=100,
        step=100,
    )
    properties: OperatorProperties

    def fill_in_range(self) -> None:
        for name, frame in zip(("frame_start", "frame_end"), default_range(), strict=True):
            if not self.properties.is_property_set(name):
                setattr(self, name, frame)

    def frames(self) -> Array:
        self.fill_in_range()
        return frame_range(self.frame_start, self.frame_end, self.exact_step())

    def exact_step(self) -> float:
        """The step as it was typed. The property is single precision: 0.1 is 0.10000000149."""
        return float(f"{self.step:.7g}")

    def draw_range(self, layout: UILayout) -> None:
        layout.use_property_split = True
        layout.use_property_decorate = False
        column = layout.column(align=True)
        column.prop(self, "frame_start", text="Frame Start")
        column.prop(self, "frame_end")
        column.prop(self, "step")


def _status_bar(progress: Progress) -> Callable[[Header, Context], None]:
    def draw(header: Header, _context: Context) -> None:
        row = present(header.layout).row()
        row.ui_units_x = 12
        row.progress(factor=progress.fraction, text=f"{progress.label} {progress.fraction:.0%}")
        present(header.layout).label(text="Cancel", icon="EVENT_ESC")

    return draw
