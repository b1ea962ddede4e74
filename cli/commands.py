"""What each command of the command line does to one .blend file."""

import math
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import bpy

from .. import api
from ..core.errors import HabError, HabWarning, listed
from ..core.files.disk import check_writable
from ..core.files.writing import WriteOptions
from ..core.frames import frame_range, frame_text, span_text
from ..core.gimbal import DEFAULT_MARGIN
from ..core.jobs import finish
from ..core.summary import Summary
from ..scene import baking, exchange, inspecting
from ..scene.outcome import Outcome
from ..scene.sampling import with_handlers
from ..scene.sidebar import properties
from ..scene.targets import (
    Target,
    bones_of,
    current_scene,
    default_range,
    find_target,
    name_of,
    selected_targets,
)
from ..scene.view import view_from_options
from .blends import check_open_file, open_blend
from .saving import save_copy

# Keyword arguments, which the function that takes them checks.
_Keywords: TypeAlias = dict[str, Any]


def run(options: Namespace, blend: Path | None, output: Path | None) -> list[str]:
    """Run the command on one file, and return the lines to print."""
    properties.register()
    if output:
        check_writable(output)
    if blend:
        open_blend(blend)
    check_open_file(is_ours=blend is not None, would_overwrite=getattr(options, "in_place", False))
    if output is None:
        return _PRINTS[options.command](options)
    if options.command == "export":
        return [str(_export(options, output))]
    outcome = _EDITS[options.command](options)
    save_copy(output)
    return [f'{outcome}. Saved "{output}"']


def _read(options: Namespace) -> list[str]:
    targets = _targets(options)
    frame = current_scene().frame_current if options.frame is None else options.frame
    angles = api.sample(targets, [frame], run_handlers=options.run_handlers, **_view(options))[:, 0]
    return [
        "\t".join([name_of(target), *map(_degrees_text, triple)])
        for target, triple in zip(targets, angles, strict=True)
    ]


def _summary(options: Namespace) -> list[str]:
    outcome, view = Outcome(), view_from_options(**_view(options))
    job = inspecting.scan_takes(
        _targets(options), view=view, margin=DEFAULT_MARGIN, outcome=outcome, **_takes(options)
    )
    found = finish(with_handlers(job, options.run_handlers))
    _warned(outcome)
    return [
        "\t".join([name_of(target), action, *cells])
        for target, takes in found.items()
        for action, findings in takes.items()
        for cells in _summary_rows(findings.summary, view.rules.angle_labels)
    ]


def _summary_rows(summary: Summary, angle_labels: tuple[str, str, str]) -> Iterator[list[str]]:
    """Yield what was found, its value in degrees, and its frame."""
    for index, label in enumerate(map(str.lower, angle_labels)):
        for word, values, frames in (
            ("least", summary.least, summary.least_at),
            ("most", summary.most, summary.most_at),
        ):
            yield [f"{word} {label}", _degrees_text(values[index]), frame_text(frames[index])]
    yield ["fastest", _degrees_text(summary.fastest), frame_text(summary.fastest_at)]
    yield from (["cut", "", frame_text(frame)] for frame in summary.cuts)


def _degrees_text(angle: float) -> str:
    return f"{round(math.degrees(angle), 4) + 0.0:.4f}"


def _gimbal(options: Namespace) -> list[str]:
    outcome, view = Outcome(), view_from_options(**_view(options))
    job = inspecting.scan(
        _targets(options), view=view, margin=options.margin, outcome=outcome, **_takes(options)
    )
    reports = finish(with_handlers(job, options.run_handlers))
    _warned(outcome)
    return [
        "\t".join(
            [
                name_of(target),
                action,
                report.best_order,
                f"{math.degrees(report.clearance[report.best_order]):.1f}",
                ", ".join(span_text(*span) for span in report.near_pole),
                ", ".join(map(frame_text, report.flips)),
            ]
        )
        for target, whole in reports.items()
        for action, report in ({"": whole} | whole.by_action).items()
    ]


def _export(options: Namespace, output: Path) -> Outcome:
    extras = _picked(options, "angle_unit", "location", "quaternion", "rates", "rotation_order")
    extras |= _picked(options, "transform", "lens", "only_keys")
    targets = current_scene() if options.active_camera else _targets(options)
    measuring = _measuring(options)
    if options.only_keys and options.start is None and options.end is None:
        measuring["frames"] = None  # All the keys, wherever they are.
    job = exchange.export_file(
        output.absolute(), targets, options=WriteOptions(**extras), **measuring
    )
    return _warned(finish(with_handlers(job, options.run_handlers)))


def _bake(options: Namespace) -> Outcome:
    extras = _picked(options, "into", "tolerance", "rotation_mode", "interpolation")
    job = baking.bake(_targets(options), **extras, **_measuring(options))
    return _warned(finish(with_handlers(job, options.run_handlers)))


def _import(options: Namespace) -> Outcome:
    extras = _picked(options, "angle_unit", "time_unit", "convention", "source", "location")
    extras |= _picked(
        options, "layout", "rate", "rotation_order", "action", "frame_start", "replace"
    )
    extras |= _picked(options, "world_axes", "from_first_row")
    targets = _targets(options) if options.target else None
    return api.import_file(
        options.log.absolute(), targets, columns=dict(options.column or ()), **extras
    )


def _convert(options: Namespace) -> Outcome:
    given = {} if options.tolerance is None else _picked(options, "tolerance")
    return api.convert_rotation_mode(_targets(options), options.rotation_mode, **given)


def _restore(options: Namespace) -> Outcome:
    return (api.discard_backup if options.discard else api.restore)(_targets(options))


def _front(options: Namespace) -> Outcome:
    return api.set_front(_targets(options), options.front, up=options.up)


def _link(options: Namespace) -> Outcome:
    return api.link(_targets(options), options.kind, **_view(options))


_PRINTS: dict[str, Callable[[Namespace], list[str]]] = {
    "read": _read,
    "summary": _summary,
    "gimbal": _gimbal,
}
_EDITS: dict[str, Callable[[Namespace], Outcome]] = {
    "bake": _bake,
    "import": _import,
    "convert": _convert,
    "restore": _restore,
    "front": _front,
    "link": _link,
}


def _warned(outcome: Outcome) -> Outcome:
    for message in outcome.warnings:
        warnings.warn(message, HabWarning, stacklevel=1)
    return outcome


def _picked(options: Namespace, *names: str) -> _Keywords:
    return {name: getattr(options, name) for name in names}


def _named(name: str) -> list[Target]:
    """The targets of this name. Any of its slashes may be the one between rig and bone."""
    splits = [(name[:at], name[at + 1 :]) for at, letter in enumerate(name) if letter == "/"]
    for object_name, bone_name in [(name, ""), *splits]:
        if target := find_target(object_name, bone_name):
            return [target]
        if bone_name == "*" and (bones := bones_of(current_scene().objects.get(object_name))):
            return bones
    objects = listed(current_scene().objects.keys(), most=20)
    raise HabError(f'There is no object or bone "{name}"; the scene has {objects}')


def _targets(options: Namespace) -> list[Target]:
    if options.target:
        return [target for name in options.target for target in _named(name)]
    if selection := selected_targets(bpy.context):
        return selection
    raise HabError("Nothing is selected in the file; give --target")


def _view(options: Namespace) -> _Keywords:
    view = _picked(options, "convention", "space", "inverse", "nose", "top")
    return view | {"relative_to": _named(options.relative_to)[0] if options.relative_to else None}


def _measuring(options: Namespace) -> _Keywords:
    view = view_from_options(**_view(options))
    return {"view": view, "continuous": not options.wrap, **_takes(options)}


def _takes(options: Namespace) -> _Keywords:
    """The frames, actions and step to play. An action has its own range by default."""
    actions = "ALL" if options.all_actions else options.action and [*map(_action, options.action)]
    frames = None
    if not actions or options.start is not None or options.end is not None:
        start, end = default_range()
        start = start if options.start is None else options.start
        end = end if options.end is None else options.end
        frames = frame_range(start, end, options.step)
    return {"frames": frames, "actions": actions, "step": options.step}


def _action(name: str) -> bpy.types.Action:
    if action := bpy.data.actions.get(name):
        return action
    found = listed(bpy.data.actions.keys(), most=20) or "none"
    raise HabError(f'There is no action "{name}"; the file has {found}')
