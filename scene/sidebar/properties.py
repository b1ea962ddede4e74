"""Register the settings, along with the fields that read and turn the active target."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.app import handlers
from bpy.props import BoolProperty, PointerProperty, StringProperty
from bpy.types import Action, Context, Object, PoseBone, PropertyGroup, Scene

from .. import compat, overrides
from ..animation import STEP_NAMES
from ..inspecting import display
from ..sampling import remove_temporary_data
from ..settings import STORED, HAB_PG_baked_view, HAB_PG_limits, HAB_PG_target, ViewProperties
from . import fields

# Called when an overlay is switched; drawing code adds itself, as this layer cannot import it.
overlay_listeners: list[Callable[[], None]] = []


def _overlay(name: str, description: str, *, default: bool = False) -> compat.PropertyDefinition:
    def switched(_settings: PropertyGroup, _context: Context) -> None:
        for listener in overlay_listeners:
            listener()

    return BoolProperty(
        name=name, description=description, default=default, update=switched, **STORED
    )


class HAB_PG_scene(ViewProperties, PropertyGroup):
    """The settings at `scene.hab`: the panel's view, its fields and the overlays' switches."""

    heading: fields.of_active_target(0)
    attitude: fields.of_active_target(1)
    bank: fields.of_active_target(2)
    show_indicator: _overlay("Attitude Indicator", "Show an aircraft's attitude indicator")
    show_axes: _overlay("Nose and Angles", "Draw the nose, the top and the angles on the target")
    show_graph: _overlay(
        "Graph", "After a check, show the three angles over its range", default=True
    )
    show_trail: _overlay(
        "Trail", "After a check, draw the path as wing lines, with marks for the top", default=True
    )


_CLASSES = (HAB_PG_scene, HAB_PG_baked_view, HAB_PG_limits, HAB_PG_target)
_HOLDERS: dict[Any, type[PropertyGroup]] = {
    Scene: HAB_PG_scene,
    Object: HAB_PG_target,
    PoseBone: HAB_PG_target,
}
# The types that hold a backup for Restore, with the options of that property.
_BACKUP_HOLDERS: dict[Any, dict[str, Any]] = {
    Object: {"override": {"LIBRARY_OVERRIDABLE"}},
    PoseBone: {"override": {"LIBRARY_OVERRIDABLE"}},
    Action: {"subtype": "BYTE_STRING"},
}


def _file_handlers() -> list[tuple[list[Callable[..., None]], Callable[..., None]]]:
    """Return each of Blender's lists of handlers that keeps a file sound, with ours for it."""
    after_reload = getattr(handlers, "blend_import_post", [])  # Blender 4.2 has none, and no need.
    lists = [handlers.save_pre, handlers.load_post, after_reload]
    return [
        (handlers.load_post, remove_temporary_data),
        *((hooks, overrides.keep_all_settings) for hooks in lists),
    ]


def _is_registered() -> bool:
    return "hab" in Object.bl_rna.properties


def register() -> None:
    """Add the properties, unless they are there: the API calls this too, to work from the wheel."""
    if _is_registered():
        return
    compat.let_python_exit_cleanly()
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for holder, group in _HOLDERS.items():
        holder.hab = PointerProperty(type=group, **STORED)  # type: ignore[func-returns-value]
    for index, name in enumerate(fields.NAMES):
        for holder in (Object, PoseBone):
            setattr(holder, name, fields.of_own_target(index))
    # I keys each custom property of the selection, but for those named like a read-only one.
    for name in STEP_NAMES:
        for holder in (Object, PoseBone):
            setattr(holder, name, BoolProperty(get=lambda _: False, options={"HIDDEN"}))  # type: ignore[func-returns-value]
    for holder, options in _BACKUP_HOLDERS.items():
        holder.hab_backup = StringProperty(options={"HIDDEN"}, **options)  # type: ignore[func-returns-value]
    for hooks, hook in _file_handlers():
        hooks.append(handlers.persistent(hook))


def unregister() -> None:
    if not _is_registered():
        return
    for hooks, hook in _file_handlers():
        if hook in hooks:  # A script may have emptied the handlers.
            hooks.remove(hook)
    for holder in _HOLDERS:
        del holder.hab
    for name in (*fields.NAMES, *STEP_NAMES):
        for holder in (Object, PoseBone):
            delattr(holder, name)
    for holder in _BACKUP_HOLDERS:
        del holder.hab_backup
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    display.forget()
