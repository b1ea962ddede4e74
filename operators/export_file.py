"""File > Export."""

from dataclasses import replace
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Action, Context, Event, Menu, Operator

from ..core.channels import EULER_ORDERS
from ..core.conventions import CONVENTIONS
from ..core.errors import HabError
from ..core.files.names import ANGLE_UNITS
from ..core.files.writing import CHAN
from ..core.jobs import Job
from ..panels.text import wrapped_label
from ..scene.compat import RELATIVE_PATH, OperatorResult, present
from ..scene.exchange import SUFFIXES, ExportOptions, export_file
from ..scene.outcome import Outcome
from ..scene.sampling import has_frame_handlers
from ..scene.sidebar import chosen_actions
from ..scene.targets import current_scene, quoted, selected_targets, settings_of
from ..scene.view import View, panel_view
from .actions import OverActions, actions_from
from .bake import continuous_option
from .base import LongWork, wrong_mode
from .file_words import forget_unless_given, reworded

_TOOLS = ("ROS", "UNREAL", "UNITY", "GODOT")
# Blender carries these over from the last export. A script gets them only by asking.
_ONLY_ON_REQUEST = (
    *("transform", "lens", "active_camera", "only_keys"),
    *("rate", "body_rates", "wide", "scale"),
)


def _format_chosen(operator: "HAB_OT_export_file", context: Context) -> None:
    parameters = getattr(context.space_data, "params", None)
    if parameters and parameters.filename:
        parameters.filename = Path(parameters.filename).stem + f".{operator.file_format.lower()}"


def _convention_chosen(operator: "HAB_OT_export_file", context: Context) -> None:
    """Blender also calls this for a script's argument, which must set nothing else."""
    if getattr(context.space_data, "active_operator", None):
        _offer_transform(operator)


def _offer_transform(operator: "HAB_OT_export_file") -> None:
    """Offer a tool its own transform, unless the panel measures something else than the world."""
    panel = settings_of(current_scene())
    is_plain = panel.space == "WORLD" and not (panel.relative_to or panel.inverse)
    if operator.convention not in _TOOLS:
        operator.transform = "NONE"
    elif operator.transform == "NONE" and is_plain:
        operator.transform = "WORLD"


class HAB_OT_export_file(LongWork, OverActions, Operator):
    """Write the angles of the selection over a frame range to CSV, TSV, JSON or Nuke's .chan"""

    bl_idname = "hab.export_file"
    bl_label = "Export Angles"
    bl_options = {"REGISTER", "PRESET"}

    # Which actions were ticked when the dialog opened.
    _ticks: dict[Action, bool] = {}

    filepath: StringProperty(
        name="File Path", subtype="FILE_PATH", options={"SKIP_PRESET", *RELATIVE_PATH}
    )
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.csv;*.tsv;*.json;*.chan", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        description="Used unless the name ends in .csv, .tsv, .json or .chan",
        items=[
            ("CSV", "CSV", "For spreadsheets and pandas"),
            ("JSON", "JSON", "For programs"),
            (
                "CHAN",
                "Nuke .chan",
                "One target's location and rotation, and a camera's field of view",
            ),
            ("TSV", "TSV", "As CSV, with tabs between the cells"),
        ],
        update=_format_chosen,
    )
    convention: EnumProperty(
        name="Convention",
        description="What the file's angles mean. By default as in the panel",
        items=[(c.name, c.label, c.description, c.number) for c in CONVENTIONS.values()],
        update=_convention_chosen,
    )
    transform: EnumProperty(
        name="Transform",
        description="Write the position and rotation that the convention's tool holds",
        items=[
            ("WORLD", "World", "The tool's x, y, z, angles and quaternion, in the world", 1),
            ("PARENT", "Parent", "The tool's x, y, z, angles and quaternion, from the parent", 2),
            ("NONE", "None", "The angles as the panel measures them, by the nose and top", 0),
        ],
        default="NONE",
    )
    active_camera: BoolProperty(
        name="Active Camera",
        description="Export the scene's camera through the markers' cuts, and not the selection",
    )
    only_keys: BoolProperty(
        name="Only Keyed Frames",
        description="Write a row only for the frames of the range that have a transform key, "
        "or with Lens a key of the lens",
    )
    rate: FloatProperty(
        name="Rate (Hz)",
        description="Write this many rows a second, in place of one for each step. 0 is off",
        min=0,
        soft_max=1000,
        step=100,
    )
    wide: BoolProperty(
        name="Wide Table",
        description="Write one row for each time, with each target's columns side by side",
    )
    angle_unit: EnumProperty(name="Unit", items=[(unit, unit.title(), "") for unit in ANGLE_UNITS])
    continuous: continuous_option()
    location: BoolProperty(name="Location", description="Add the position in Blender's world")
    quaternion: BoolProperty(name="Quaternion", description="Add the same rotation as a quaternion")
    rates: BoolProperty(name="Rates", description="Add the change of each angle per second")
    body_rates: BoolProperty(
        name="Body Rates",
        description="Add the turn per second about the nose, the wing and the top, as a gyro reads",
    )
    scale: BoolProperty(name="Scale", description="Add the scale along each axis")
    lens: BoolProperty(name="Lens", description="Add a camera's focal length and fields of view")
    rotation_order: EnumProperty(
        name="Rotation Order",
        description="A .chan file does not store it, so choose the same where it is read",
        items=[(order, order, "") for order in EULER_ORDERS],
        default=CHAN.order,
    )

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return wrong_mode(context) if current_scene().camera else super().unavailable(context)

    def invoke(self, context: Context, event: Event | None) -> OperatorResult:
        selection, is_given = selected_targets(context), self.properties.is_property_set
        self.fill_in_range()
        self._fill_in_convention(context)
        if not is_given("transform"):
            _offer_transform(self)
        if not is_given("active_camera"):
            self.active_camera = not selection
        self._ticks = {a: chosen_actions.is_chosen(a) for a in chosen_actions.offered(selection)}
        if not self.filepath:
            blend = Path(bpy.data.filepath or "untitled")
            self.filepath = str(blend.with_suffix(f".{self.file_format.lower()}"))
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        """The panel shares the ticks of Chosen actions, so a dismissed dialog puts them back."""
        for action in bpy.data.actions:
            is_chosen = chosen_actions.is_chosen(action)
            if self._ticks.get(action, is_chosen) != is_chosen:
                chosen_actions.toggle(action)
        super().cancel(context)

    def check(self, context: Context) -> bool:
        """Complete the name in the browser, so that its warning about overwriting is true."""
        old, self.filepath = self.filepath, self._full_path()
        return old != self.filepath

    def draw(self, context: Context) -> None:
        layout = present(self.layout)
        layout.use_property_split = True
        layout.use_property_decorate = False
        layout.prop(self, "file_format")
        if self._is_chan():
            layout.prop(self, "rotation_order")
        else:
            layout.prop(self, "convention")
            layout.prop(self, "transform")
            wrapped_label(layout.box(), context, self._what_is_measured(context), "INFO")
        column = layout.column(align=True)
        column.use_property_split = False  # A file browser's side is narrow.
        column.prop(self, "active_camera")
        column.prop(self, "only_keys")
        if self._may_be_wide():
            column.prop(self, "wide")
        if self.active_camera:
            if has_frame_handlers():
                layout.prop(self, "run_handlers", text="Run Handlers")
            self.draw_range(layout)
        else:
            self.draw_actions_and_range(layout, context)
        if self._may_have_rate():
            layout.prop(self, "rate")
        if self.actions != "TIMELINE" and not self.active_camera:
            wrapped_label(layout, context, "For a file each, put {action} in the name", "INFO")
        if self._is_chan():
            return
        layout.prop(self, "angle_unit")
        layout.prop(self, "continuous")
        column = layout.column(heading="Include", align=True)
        for prop in ("lens", "location", "quaternion", "scale", "rates", "body_rates"):
            if prop != "quaternion" or self.transform == "NONE":  # A transform always has it.
                column.prop(self, prop)

    def job(self, context: Context) -> Job[Outcome]:
        self._ticks = {}
        self._fill_in_convention(context)
        if not self.options.is_invoke:
            forget_unless_given(self, _ONLY_ON_REQUEST)
        transform = None if self.transform == "NONE" or self._is_chan() else self.transform
        view = View() if transform or self._is_chan() else panel_view(current_scene())
        is_table = not self._is_chan()
        options = ExportOptions(
            angle_unit=self.angle_unit,
            location=self.location,
            quaternion=self.quaternion,
            rates=self.rates,
            body_rates=self.body_rates and is_table,
            scale=self.scale and is_table,
            wide=self.wide and self._may_be_wide(),
            rotation_order=self.rotation_order,
            transform=transform,
            lens=self.lens,
            only_keys=self.only_keys,
            continuous=self.continuous,
            actions=None if self.active_camera else actions_from(self.actions, context),
            step=self.exact_step(),
            rate=float(f"{self.rate:.7g}") if self.rate and self._may_have_rate() else None,
        )
        job = export_file(
            self._full_path(),
            current_scene() if self.active_camera else selected_targets(context),
            self.frames() if self.active_camera else self.frames_to_play(),
            replace(view, convention=self.convention) if is_table else view,
            options,
        )
        return reworded(job, self)

    def _what_is_measured(self, context: Context) -> str:
        if self.transform != "NONE":
            whose = "The tool's own" if self.convention in _TOOLS else "The convention's"
            return f"{whose} position and rotation. Nose, top and space play no part"
        try:
            view = panel_view(current_scene())
        except HabError as error:
            return str(error)
        space = f"from {quoted(view.relative_to)}" if view.relative_to else view.space.title()
        return f"Angles as in the panel: {space}{', inverse' * view.inverse}"

    def _fill_in_convention(self, context: Context) -> None:
        """Take the panel's convention, and not the last export's, unless the caller gave one."""
        if not self.properties.is_property_set("convention"):
            self.convention = settings_of(current_scene()).convention

    def _may_be_wide(self) -> bool:
        return not self.active_camera and self._full_path().lower().endswith((".csv", ".tsv"))

    def _may_have_rate(self) -> bool:
        return not (self.only_keys or self._is_chan())

    def _is_chan(self) -> bool:
        return self._full_path().lower().endswith(CHAN.suffix)

    def _full_path(self) -> str:
        is_complete = self.filepath.lower().endswith((*SUFFIXES, "/", "\\")) or not self.filepath
        return self.filepath if is_complete else f"{self.filepath}.{self.file_format.lower()}"


def menu_entry(menu: Menu, context: Context) -> None:
    present(menu.layout).operator(
        HAB_OT_export_file.bl_idname, text="Heading Attitude Bank (.csv/.json/.chan)"
    )


CLASSES = (HAB_OT_export_file,)
