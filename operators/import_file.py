"""File > Import, and drag and drop."""

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, FileHandler, Menu, Operator, UILayout

from ..core.channels import EULER_ORDERS
from ..core.conventions import CONVENTIONS
from ..core.errors import HabError
from ..core.files.names import ANGLE_UNITS, FIX_ROLES, LOCATION_ROLES, ROLES, TIME_UNITS
from ..core.files.options import ReadOptions
from ..core.files.producers import LAYOUTS, SOURCES
from ..core.files.reading import Preview, preview
from ..core.files.writing import CHAN
from ..core.frames import LAST_FRAME
from ..core.jobs import Job
from ..panels.text import wrapped_label
from ..scene.compat import RELATIVE_PATH, OperatorResult, PropertyDefinition, present
from ..scene.exchange import Replay, destination_text, first_own_frame, replay_file, resolved_path
from ..scene.outcome import Outcome
from ..scene.targets import (
    active_target,
    current_scene,
    frames_per_second,
    selected_targets,
    settings_of,
)
from .base import LongWork, wrong_mode
from .file_words import forget_unless_given, in_dialog_words, reworded

_EXTENSIONS = (".csv", ".tsv", ".txt", ".log", ".tum", ".json", ".chan", ".ulg", ".bin")
_DIALOG_WIDTH = 400
_SIGNED_ROLES = tuple(role for role in ROLES if role not in ("time", "frame"))
_WORLD_LABELS = {
    "ENU": "East North Up",
    "NED": "North East Down",
    "Y_UP": "Y Up",
    "OPTICAL": "First Camera",
}
# What suited one file would misread the next. Presets skip SKIP_SAVE, so we forget these ourselves.
_OF_ONE_FILE = (
    *("layout_name", "angle_unit", "time_unit", "convention", "source", "rate", "rotation_order"),
    *("location", "use_names", "show_convention", *(f"column_{role}" for role in ROLES)),
    *("world_axes", "from_first_row", *(f"negate_{role}" for role in _SIGNED_ROLES)),
)
# These are on in the dialog. A script gets them only by asking.
_OF_THE_DIALOG = ("replace", "update_scene_duration")
_last_folder = ""


def _read_options(operator: "HAB_OT_import_file") -> ReadOptions:
    def settled(name: str) -> str | None:
        value = getattr(operator, name)
        return None if value == "AUTO" else value

    def column(role: str) -> str:
        name = getattr(operator, f"column_{role}")
        return f"-{name.removeprefix('-')}" if getattr(operator, f"negate_{role}", False) else name

    return ReadOptions(
        columns={role: column(role) for role in ROLES if column(role)},
        angle_unit=settled("angle_unit"),
        time_unit=settled("time_unit"),
        convention=settled("convention"),
        source=operator.source,
        location=operator.location,
        layout=settled("layout_name"),
        rate=float(f"{operator.rate:.7g}") or None,
        rotation_order=settled("rotation_order"),
        action=operator.action or None,
        world_axes=settled("world_axes"),
        from_first_row=operator.from_first_row,
    )


def _preview(operator: "HAB_OT_import_file", **changes: Any) -> Preview | None:
    try:
        path = resolved_path(operator.filepath)
        if not path.is_file():
            return None
        options = replace(_read_options(operator), **changes)
        return _cached_preview(path, path.stat().st_mtime_ns, options)
    except (HabError, OSError):
        return None


@lru_cache(maxsize=4)
def _cached_preview(path: Path, _modified: int, options: ReadOptions) -> Preview:
    return preview(path, options)


def _column(label: str) -> PropertyDefinition:
    def names_in_file(
        operator: "HAB_OT_import_file", _context: Context, _typed: str
    ) -> list[str | tuple[str, str]]:
        names = shown.names if (shown := _preview(operator)) else []
        return [
            name if name and names.count(name) == 1 else (str(number), name)
            for number, name in enumerate(names, start=1)
        ]

    description = "The name or number of the column to read this from. Leave it empty to find it"
    return StringProperty(name=label, description=description, search=names_in_file)


def _negate() -> PropertyDefinition:
    return BoolProperty(name="Negate", description="Turn the sign of this column's values")


def _actions_in_file(operator: "HAB_OT_import_file", _context: Context, _typed: str) -> list[str]:
    return shown.actions if (shown := _preview(operator)) else []


def _or_auto(name: str, description: str, labels: dict[str, str]) -> PropertyDefinition:
    items = [("AUTO", "Auto", "As the file says"), *((k, label, "") for k, label in labels.items())]
    return EnumProperty(name=name, description=description, items=items)


class HAB_OT_import_file(LongWork, Operator):
    """Turn a file of angles or a flight log into keys. The old action is kept"""

    bl_idname = "hab.import_file"
    bl_label = "Import Angles"
    bl_options = {*LongWork.bl_options, "PRESET"}

    filepath: StringProperty(
        name="File Path", subtype="FILE_PATH", options={"SKIP_SAVE", "HIDDEN", *RELATIVE_PATH}
    )
    filter_glob: StringProperty(default=";".join(f"*{e}" for e in _EXTENSIONS), options={"HIDDEN"})
    # The file that the dialog last fitted its options to, the start frame that it then offered,
    # and the options that the caller gave.
    fitted_to: StringProperty(options={"SKIP_SAVE", "HIDDEN"})
    offered_start: IntProperty(options={"SKIP_SAVE", "HIDDEN"})
    given: StringProperty(options={"SKIP_SAVE", "HIDDEN"})

    use_names: BoolProperty(
        name="Named Targets",
        description="Key the targets that the file names, and not the active one. "
        "A file of several objects always does",
    )
    action: StringProperty(
        name="Action",
        description="Which of the file's actions to key",
        search=_actions_in_file,
        options={"SKIP_SAVE"},
    )
    frame_start: IntProperty(
        name="Start Frame",
        description="The frame of the first key. By default the file's own, or the scene's first",
        min=-LAST_FRAME,
        max=LAST_FRAME,
        options={"SKIP_SAVE"},
    )
    location: BoolProperty(name="Location", description="Key the location too")
    from_first_row: BoolProperty(
        name="From First Row",
        description="Put the first position at the origin. Map coordinates need this",
    )
    replace: BoolProperty(
        name="Replace Animation",
        description="Drop the old keys of what is keyed, on other frames too",
    )
    update_scene_duration: BoolProperty(
        name="Update Scene Duration",
        description="Extend the scene's range to hold the whole file. It is never shortened",
    )
    show_convention: BoolProperty(
        name="Show the File's Angles",
        description="Switch the panel to the convention that shows the file's own numbers",
    )

    # An operator's own `layout` is what it draws in.
    layout_name: _or_auto(
        "Producer", "What wrote the file", {name: entry.label for name, entry in LAYOUTS.items()}
    )
    convention: _or_auto(
        "Convention", "What the angles mean", {name: c.label for name, c in CONVENTIONS.items()}
    )
    world_axes: _or_auto(
        "World Axes", "Where the x, y and z of its positions and quaternions point", _WORLD_LABELS
    )
    source: EnumProperty(
        name="Source",
        description="Which angles to read from a log that has two sets, as DJI's has",
        items=[(source, source.title(), "") for source in SOURCES],
    )
    angle_unit: _or_auto(
        "Angle Unit", "The unit of the angles", {u: u.title() for u in ANGLE_UNITS}
    )
    time_unit: _or_auto("Time Unit", "The unit of the times", {u: u.title() for u in TIME_UNITS})
    rate: FloatProperty(
        name="Rate",
        description="Rows a second for a file with no clock, or the frame rate of its timecodes. "
        "0 uses the file's own",
        min=0,
    )
    rotation_order: _or_auto(
        "Rotation Order",
        f"That of a .chan file, which does not store it. Auto is Nuke's {CHAN.order}",
        {order: order for order in EULER_ORDERS},
    )
    column_time: _column("Time")
    column_frame: _column("Frame")
    column_heading: _column("Heading")
    column_attitude: _column("Attitude")
    column_bank: _column("Bank")
    column_qw: _column("Quaternion W")
    column_qx: _column("X")
    column_qy: _column("Y")
    column_qz: _column("Z")
    column_x: _column("Location X")
    column_y: _column("Y")
    column_z: _column("Z")
    column_latitude: _column("Latitude")
    column_longitude: _column("Longitude")
    column_height: _column("Height")
    negate_heading: _negate()
    negate_attitude: _negate()
    negate_bank: _negate()
    negate_qw: _negate()
    negate_qx: _negate()
    negate_qy: _negate()
    negate_qz: _negate()
    negate_x: _negate()
    negate_y: _negate()
    negate_z: _negate()
    negate_latitude: _negate()
    negate_longitude: _negate()
    negate_height: _negate()

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context)

    def invoke(self, context: Context, event: Event | None) -> OperatorResult:
        forget_unless_given(self, _OF_ONE_FILE)
        fitted = ("location", "from_first_row", "frame_start", "show_convention")
        self.given = " ".join(filter(self.properties.is_property_set, fitted))
        for name in _OF_THE_DIALOG:
            setattr(self, name, getattr(self, name) or not self.properties.is_property_set(name))
        self._offer_start(current_scene().frame_start)
        if self.filepath:  # Dropped on the window.
            self._fit_to_file(context)
            title = Path(self.filepath).name
            return present(context.window_manager).invoke_props_dialog(
                self, width=_DIALOG_WIDTH, title=title, confirm_text=self.bl_label
            )
        self.filepath = _last_folder
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        self._fit_to_file(context)
        return True  # Redraw the preview for each file or option chosen.

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.use_property_split = True
        layout.use_property_decorate = False
        shown = _preview(self)
        log = shown.log if shown else None
        self._draw_preview(layout.box(), context, shown)
        layout.prop(self, "layout_name")
        if not (log and log.is_own) or self.world_axes != "AUTO":
            layout.prop(self, "world_axes")
        if self.action or (shown and len(shown.actions) > 1):
            layout.prop(self, "action")
        layout.prop(self, "frame_start")
        column = layout.column(align=True)
        column.use_property_split = False  # A file browser's side is narrow.
        row = column.row()
        row.active = self.location or not log or log.has_position
        row.prop(self, "location")
        row = column.row()
        row.active = self.location
        row.prop(self, "from_first_row")
        for prop in (*_OF_THE_DIALOG, "use_names"):
            column.prop(self, prop)
        if log and log.convention and log.convention != settings_of(current_scene()).convention:
            column.prop(self, "show_convention", text=f"Show {CONVENTIONS[log.convention].label}")
        if body := _section(layout, "Angles and Time"):
            for prop in (
                "convention",
                "source",
                "angle_unit",
                "time_unit",
                "rate",
                "rotation_order",
            ):
                body.prop(self, prop)
        if body := _section(layout, "Columns"):
            column = body.column(align=True)
            for role in ROLES:
                if self.location or role not in (*LOCATION_ROLES, *FIX_ROLES):
                    row = column.row(align=True)
                    row.prop(self, f"column_{role}")
                    if role in _SIGNED_ROLES:
                        row.prop(self, f"negate_{role}", text="", icon="REMOVE")

    def job(self, context: Context) -> Job[Outcome]:
        global _last_folder
        if self.options.is_invoke:
            self._fit_to_file(context)  # A double click gives `check` no turn.
            _last_folder = f"{resolved_path(self.filepath).parent}{os.sep}"
        else:
            forget_unless_given(self, (*_OF_ONE_FILE, *_OF_THE_DIALOG))
        return reworded(
            replay_file(self.filepath, _read_options(self), self._replay(context)), self
        )

    def _replay(self, context: Context) -> Replay:
        active, is_set = active_target(context), self.properties.is_property_set
        # The offer is only what the file's start suggests, so left alone it must move nothing.
        is_offer = is_set("offered_start") and self.frame_start == self.offered_start
        return Replay(
            active if active in selected_targets(context) else None,
            self.use_names,
            self.frame_start if is_set("frame_start") and not is_offer else None,
            self.replace,
            self.update_scene_duration,
            self.show_convention,
        )

    def _fit_to_file(self, context: Context) -> None:
        """Set the start frame and the ticks to suit the file, once for each readable file."""
        shown = self.fitted_to != self.filepath and _preview(self, location=False)
        if not (shown and shown.log):
            return
        self.fitted_to, own_start = self.filepath, first_own_frame(shown.log)
        self._offer_start(current_scene().frame_start if own_start is None else own_start)
        fitting = {"location": shown.log.has_position, "show_convention": not shown.log.is_own}
        placed = shown.log.has_position and _preview(self, location=True, from_first_row=False)
        fitting["from_first_row"] = bool(placed and placed.log and placed.log.is_far)
        for name, value in fitting.items():
            if name not in self.given.split():
                setattr(self, name, value)

    def _offer_start(self, frame: int) -> None:
        if "frame_start" not in self.given.split():
            self.frame_start = self.offered_start = max(-LAST_FRAME, min(frame, LAST_FRAME))

    def _draw_preview(self, box: UILayout, context: Context, shown: Preview | None) -> None:
        in_browser = context.area and context.area.type == "FILE_BROWSER"
        column = box.column(align=True)

        def say(text: str, icon: str = "NONE") -> None:
            wrapped_label(column, context, text, icon, 0 if in_browser else _DIALOG_WIDTH - 10)

        if shown is None:
            say("Choose a file to see how it will be read", "INFO")
        elif shown.log is None:
            say(in_dialog_words(shown.problem, self), "ERROR")
        else:
            onto = destination_text(shown.log, Path(self.filepath), self._replay(context))
            say(f"Onto {onto}", "OBJECT_DATA")
            if shown.log.tracks:
                say(shown.length_text(frames_per_second()), "TIME")
            for warning in shown.log.warnings:
                say(in_dialog_words(warning, self), "ERROR")
            column.separator()
            for note in shown.log.notes:
                say(note)


def _section(layout: UILayout, title: str) -> UILayout | None:
    """Draw a section that folds, and return its body, or None while it is closed."""
    header, body = layout.panel(f"HAB_import_{title.split()[0].lower()}", default_closed=True)
    header.label(text=title)
    return body


class HAB_FH_import_file(FileHandler):
    """Lets a file be dropped on the 3D Viewport."""

    bl_label = "Heading Attitude Bank"
    bl_import_operator = HAB_OT_import_file.bl_idname
    bl_file_extensions = ";".join(_EXTENSIONS)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(context.area and context.area.type == "VIEW_3D")


def menu_entry(menu: Menu, context: Context) -> None:
    text = "Heading Attitude Bank, Flight Logs (.csv/.ulg/.bin/.chan)"
    present(menu.layout).operator(HAB_OT_import_file.bl_idname, text=text)


CLASSES = (HAB_OT_import_file, HAB_FH_import_file)
