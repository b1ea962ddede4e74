"""Turn a command's options into the arguments of the API."""

import warnings
from argparse import Namespace
from typing import Any, TypeAlias

import bpy

from ..core.errors import HabError, HabWarning, listed
from ..core.frames import frame_range, span_text
from ..core.rotations import Array
from ..scene.targets import (
    Target,
    bones_of,
    current_scene,
    default_range,
    find_target,
    selected_targets,
)

# Keyword arguments, which the function that takes them checks.
Keywords: TypeAlias = dict[str, Any]


def picked(options: Namespace, *names: str) -> Keywords:
    """Those of these options that have a value. The API takes them as they are."""
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def targets_from(options: Namespace) -> list[Target]:
    """The targets that --target names, or else the file's selection."""
    if options.target:
        return [target for name in options.target for target in _targets_named(name)]
    if selection := selected_targets(bpy.context):
        return selection
    raise HabError("Nothing is selected in the file; give --target")


def view_from(options: Namespace) -> Keywords:
    """The `**view` arguments."""
    view = picked(options, "convention", "space", "inverse", "nose", "top")
    reference = _targets_named(options.relative_to)[0] if options.relative_to else None
    return view | {"relative_to": reference}


def range_from(options: Namespace, *, needs_frames: bool = True) -> Keywords:
    """`frames`, `actions` and `step`.

    Without --start or --end, `frames` is None for actions, and also if not `needs_frames`.
    """
    named = options.action and [_action_named(name) for name in options.action]
    actions = "ALL" if options.all_actions else named
    has_frames = (needs_frames and not actions) or (options.start, options.end) != (None, None)
    frames = _frames_from(options) if has_frames else None
    return {"frames": frames, "actions": actions} | picked(options, "step")


def _frames_from(options: Namespace) -> Array:
    scene, (start, end) = current_scene(), default_range()
    start = start if options.start is None else options.start
    end = end if options.end is None else options.end
    if scene.use_preview_range and None in (options.start, options.end):
        warnings.warn(
            f"The file has a preview range, so frames {span_text(start, end)} were used and not "
            f"the scene's {span_text(scene.frame_start, scene.frame_end)}; "
            "give --start and --end to choose",
            HabWarning,
            stacklevel=1,
        )
    return frame_range(start, end, **picked(options, "step"))


def _targets_named(name: str) -> list[Target]:
    """Any of the name's slashes may be the one between rig and bone."""
    splits = [(name[:at], name[at + 1 :]) for at, letter in enumerate(name) if letter == "/"]
    for object_name, bone_name in [(name, ""), *splits]:
        if target := find_target(object_name, bone_name):
            return [target]
        if bone_name == "*" and (bones := bones_of(current_scene().objects.get(object_name))):
            return list(bones)
    objects = listed(current_scene().objects.keys(), most=20)
    raise HabError(f'There is no object or bone "{name}"; the scene has {objects}')


def _action_named(name: str) -> bpy.types.Action:
    if action := bpy.data.actions.get(name):
        return action
    found = listed(bpy.data.actions.keys(), most=20) or "none"
    raise HabError(f'There is no action "{name}"; the file has {found}')
