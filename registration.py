"""Add everything to Blender, and take it away again in the reverse order. Private."""

from contextlib import ExitStack
from typing import Any

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph, Scene

# `api` is loaded so that scripts find it as an attribute of the package.
from . import api, cli, operators, panels  # noqa: F401
from .operators import export_file, import_file, link
from .panels import menus, overlay, timeline_marks
from .scene import running_job
from .scene.compat import present
from .scene.inspecting import comparison, display, last_scan
from .scene.sidebar import field_drivers, fields, finding_list, last_report, properties

_teardown = ExitStack()


def _check_changed() -> None:
    finding_list.sync()
    overlay.follow_settings()
    timeline_marks.follow_findings()
    for window in present(bpy.context.window_manager).windows:
        for area in present(window.screen).areas:
            area.tag_redraw()


def _file_loaded(*_: Any) -> None:
    comparison.forget()
    last_scan.forget()
    last_report.forget()
    display.forget()
    fields.end_edit()


def _undone(*_: Any) -> None:
    comparison.forget()
    last_scan.note_undo()
    last_report.forget()
    _check_changed()


def _updated(_scene: Scene, depsgraph: Depsgraph) -> None:
    last_scan.note_updates(depsgraph)
    field_drivers.note_update()


def register() -> None:
    with ExitStack() as undo:
        properties.register()
        undo.callback(properties.unregister)
        cls: Any
        for cls in (finding_list.HAB_PG_findings, *operators.CLASSES, *panels.CLASSES):
            bpy.utils.register_class(cls)
            undo.callback(bpy.utils.unregister_class, cls)
        findings = bpy.props.PointerProperty(type=finding_list.HAB_PG_findings)  # type: ignore[func-returns-value]
        bpy.types.WindowManager.hab_findings = findings  # type: ignore[attr-defined]
        undo.callback(delattr, bpy.types.WindowManager, "hab_findings")
        hooks: list[tuple[Any, Any]] = [
            (bpy.types.TOPBAR_MT_file_import, import_file.menu_entry),
            (bpy.types.TOPBAR_MT_file_export, export_file.menu_entry),
            (bpy.types.VIEW3D_MT_object_animation, menus.animation_menu_entry),
            (bpy.types.UI_MT_button_context_menu, link.field_menu_entry),
            (fields.alt_sensors, link.is_alt_down),
            (handlers.load_post, handlers.persistent(_file_loaded)),
            (handlers.undo_post, handlers.persistent(_undone)),
            (handlers.redo_post, handlers.persistent(_undone)),
            (handlers.depsgraph_update_post, handlers.persistent(_updated)),
            (properties.overlay_listeners, overlay.follow_settings),
            (last_scan.listeners, _check_changed),
        ]
        for holder, hook in hooks:
            holder.append(hook)
            undo.callback(_unhook, holder, hook)
        for holder, hook in running_job.cancelling_handlers():
            holder.insert(0, hook)  # Other add-ons' handlers must see the scene whole too.
            undo.callback(_unhook, holder, hook)
        command = bpy.utils.register_cli_command("hab", cli.main)  # type: ignore[func-returns-value]
        undo.callback(bpy.utils.unregister_cli_command, command)
        # The open file may have an overlay on, but its data is out of reach while registering.
        bpy.app.timers.register(overlay.follow_settings)
        undo.callback(_stop_timers)
        undo.callback(overlay.stop)
        undo.callback(timeline_marks.stop)
        _add_shortcut(undo)
        undo.callback(last_report.forget)
        undo.callback(last_scan.forget)
        undo.callback(comparison.forget)
        undo.callback(running_job.cancel)
        _teardown.push(undo.pop_all())


def unregister() -> None:
    _teardown.close()


def _unhook(holder: Any, hook: Any) -> None:
    if not isinstance(holder, list) or hook in holder:  # A script may have emptied the handlers.
        holder.remove(hook)


def _add_shortcut(undo: ExitStack) -> None:
    """Bind I over one of our fields. Over any other field it is left to Blender."""
    if configuration := present(bpy.context.window_manager).keyconfigs.addon:
        items = configuration.keymaps.new("User Interface").keymap_items
        undo.callback(items.remove, items.new("hab.key_field", "I", "PRESS"))


def _stop_timers() -> None:
    for timer in (overlay.follow_settings, field_drivers.repoint, fields.end_edit):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)
