"""File > Export."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Action, Operator

from ..core.channels import EULER_ORDERS
from ..core.conventions import CONVENTIONS
from ..core.files.names import ANGLE_UNITS
from ..core.files.writing import CHAN, WriteOptions
from ..core.jobs import Job
from ..scene.compat import RELATIVE_PATH
from ..scene.exchange import export_file
from ..scene.outcome import Outcome
from ..scene.sidebar import chosen_actions
from ..scene.targets import selected_targets
from ..scene.view import View, panel_view
from .actions import OverActions, actions_from
from .bake import continuous_option
from .base import LongWork
from .file_words import reworded

_SUFFIXES = (".csv", ".json", CHAN.suffix)


def _format_chosen(operator: Any, context: Any) -> None:
    parameters = getattr(context.space_data, "params", None)
    if parameters and parameters.filename:
        parameters.filename = Path(parameters.filename).stem + f".{operator.file_format.lower()}"


class HAB_OT_export_file(LongWork, OverActions, Operator):
    """Write the angles of the selection over a frame range to CSV, JSON or Nuke's .chan"""

    bl_idname = "hab.export_file"
    bl_label = "Export Angles"
    bl_options = {"REGISTER", "PRESET"}

    _ticks: dict[Action, bool] = {}

    filepath: StringProperty(
        name="File Path", subtype="FILE_PATH", options={"SKIP_PRESET", *RELATIVE_PATH}
    )
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.csv;*.json;*.chan", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        description="Used unless the name ends in .csv, .json or .chan",
        items=[
            ("CSV", "CSV", "For spreadsheets and pandas"),
            ("JSON", "JSON", "For programs"),
            (
                "CHAN",
                "Nuke .chan",
                "One target's location and rotation, and a camera's field of view",
            ),
        ],
        update=_format_chosen,
    )
    convention: EnumProperty(
        name="Convention",
        description="What the file's angles mean. By default as in the panel",
        items=[(c.name, c.label, c.description, c.number) for c in CONVENTIONS.values()],
    )
    angle_unit: EnumProperty(name="Unit", items=[(unit, unit.title(), "") for unit in ANGLE_UNITS])
    continuous: continuous_option()
    location: BoolProperty(name="Location", description="Add the position in the world")
    quaternion: BoolProperty(name="Quaternion", description="Add the same rotation as a quaternion")
    rates: BoolProperty(name="Rates", description="Add the change of each angle per second")
    rotation_order: EnumProperty(
        name="Rotation Order",
        description="A .chan file does not store it, so choose the same where it is read",
        items=[(order, order, "") for order in EULER_ORDERS],
        default=CHAN.order,
    )

    def invoke(self, context: Any, event: Any) -> set[Any]:
        self.fill_in_range()
        self._fill_in_convention(context)
        offered = chosen_actions.offered(selected_targets(context))
        self._ticks = {action: chosen_actions.is_chosen(action) for action in offered}
        if not self.filepath:
            blend = Path(context.blend_data.filepath or "untitled")
            self.filepath = str(blend.with_suffix(f".{self.file_format.lower()}"))
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        """The panel shares the ticks of Chosen actions, so a dismissed dialog puts them back."""
        for action in bpy.data.actions:
            is_chosen = chosen_actions.is_chosen(action)
            if self._ticks.get(action, is_chosen) != is_chosen:
                chosen_actions.toggle(action)
        super().cancel(context)

    def check(self, context: Any) -> bool:
        """Complete the name in the browser, so that its warning about overwriting is true."""
        old, self.filepath = self.filepath, self._full_path()
        return old != self.filepath

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        self.draw_actions_and_range(layout, context)
        layout.prop(self, "file_format")
        if self._is_chan():
            layout.prop(self, "rotation_order")
            return
        layout.prop(self, "convention")
        layout.prop(self, "angle_unit")
        layout.prop(self, "continuous")
        column = layout.column(heading="Include", align=True)
        for prop in ("location", "quaternion", "rates"):
            column.prop(self, prop)

    def job(self, context: Any) -> Job[Outcome]:
        self._ticks = {}
        self._fill_in_convention(context)
        view = replace(panel_view(context.scene), convention=self.convention)
        job = export_file(
            self._full_path(),
            selected_targets(context),
            self.frames_to_play(),
            View() if self._is_chan() else view,
            WriteOptions(
                self.angle_unit, self.location, self.quaternion, self.rates, self.rotation_order
            ),
            continuous=self.continuous,
            actions=actions_from(self.actions, context),
            step=self.exact_step(),
        )
        return reworded(job, self)

    def _fill_in_convention(self, context: Any) -> None:
        """Take the panel's convention, and not the last export's, unless the caller gave one."""
        if not self.properties.is_property_set("convention"):
            self.convention = context.scene.hab.convention

    def _is_chan(self) -> bool:
        return self._full_path().lower().endswith(CHAN.suffix)

    def _full_path(self) -> str:
        is_complete = self.filepath.lower().endswith((*_SUFFIXES, "/", "\\")) or not self.filepath
        return self.filepath if is_complete else f"{self.filepath}.{self.file_format.lower()}"


def menu_entry(menu: Any, context: Any) -> None:
    menu.layout.operator(
        HAB_OT_export_file.bl_idname, text="Heading Attitude Bank (.csv/.json/.chan)"
    )


CLASSES = (HAB_OT_export_file,)
