"""What each command of the command line does to one .blend file."""

import math
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path

from .. import api
from ..core.errors import HabWarning, counted
from ..core.files.disk import check_writable
from ..core.frames import frame_text, span_text
from ..core.summary import Summary
from ..scene.inspecting import animated_objects, finding_as_json
from ..scene.outcome import Outcome
from ..scene.sidebar import properties
from ..scene.targets import current_scene, name_of
from ..scene.view import view_from_options
from .blends import check_open_file, open_blend, open_path
from .keywords import Keywords, picked, range_from, targets_from, view_from
from .saving import save_copy


def run(
    options: Namespace, blend: Path | None, output: Path | None, found: list[Keywords]
) -> list[str]:
    """Run the command on one file, and return the lines to print. `check` adds to `found`."""
    properties.register()
    if output and options.command in _EDITS:
        check_writable(output)
    if blend:
        open_blend(blend)
    check_open_file(is_ours=blend is not None, would_overwrite=getattr(options, "in_place", False))
    if options.command == "check":
        findings = _findings(options)
        found += [{"file": str(blend or open_path()), **finding_as_json(f)} for f in findings]
        return [] if options.json else list(map(_finding_line, findings))
    if output is None:
        return _PRINTS[options.command](options)
    if options.command == "export":
        return _report_lines(_export(options, output))
    outcome = _EDITS[options.command](options)
    save_copy(output)
    return [*_report_lines(outcome), f'Saved "{output}"']


def _report_lines(outcome: Outcome) -> list[str]:
    return [outcome.summary, *outcome.notes]


def _read(options: Namespace) -> list[str]:
    targets = targets_from(options)
    frame = current_scene().frame_current if options.frame is None else options.frame
    sampled = api.sample(targets, [frame], run_handlers=options.run_handlers, **view_from(options))
    return [
        "\t".join([name_of(target), *map(_degrees_text, triple)])
        for target, triple in zip(targets, sampled[:, 0], strict=True)
    ]


def _summary(options: Namespace) -> list[str]:
    labels = view_from_options(**view_from(options)).rules.angle_labels
    summaries = api.summarize(
        targets_from(options),
        **picked(options, "run_handlers"),
        **range_from(options),
        **view_from(options),
    )
    return [
        "\t".join([name_of(target), action, *cells])
        for target, whole in summaries.items()
        for action, summary in (whole.by_action or {"": whole}).items()
        for cells in _summary_rows(summary, labels)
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
    reports = api.gimbal_report(
        targets_from(options),
        **picked(options, "margin", "run_handlers"),
        **range_from(options),
        **view_from(options),
    )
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


def _findings(options: Namespace) -> list[api.Finding]:
    """Check the named targets as they play, or else all that is animated, in every action."""
    targets = targets_from(options) if options.target else animated_objects()
    is_range_given = (options.start, options.end) != (None, None)
    if not (options.target or options.action or is_range_given):
        options = Namespace(**vars(options) | {"all_actions": True})
    if not targets:
        warnings.warn("Nothing in its scene is animated", HabWarning, stacklevel=1)
        return []
    return api.check(targets, **range_from(options), **picked(options, "run_handlers"))


def _finding_line(finding: api.Finding) -> str:
    action, frames = finding.action.name if finding.action else "", (finding.first, finding.last)
    cells = finding.kind, span_text(*frames), f"{math.degrees(finding.size):.1f}", finding.message
    return "\t".join([name_of(finding.target), action, *cells])


def _fix(options: Namespace) -> Outcome:
    findings = _findings(options)
    wanted = [finding for finding in findings if options.jumps or finding.kind != "JUMP"]
    outcome = api.fix(wanted, **picked(options, "blend", "bake"))
    if left := len(findings) - len(wanted):
        outcome.note(f"Left {counted(left, 'jump')}, which may be meant; --jumps eases those too")
    return outcome


def _stabilize(options: Namespace) -> Outcome:
    given = picked(options, "smoothing", "keep_shake", "level_horizon", "space", "convention")
    return api.stabilize(targets_from(options), **range_from(options), **given)


def _face_travel(options: Namespace) -> Outcome:
    given = picked(options, "bank", "max_bank", "smoothing", "keep_level", "convention")
    return api.face_travel(targets_from(options), **range_from(options), **given)


def _export(options: Namespace, output: Path) -> Outcome:
    return api.export_file(
        output.absolute(),
        current_scene() if options.active_camera else targets_from(options),
        continuous=not options.wrap,
        **picked(options, "angle_unit", "location", "quaternion", "rates", "rotation_order"),
        **picked(options, "transform", "lens", "only_keys", "run_handlers"),
        **picked(options, "rate", "body_rates", "wide", "scale"),
        **range_from(options, needs_frames=not options.only_keys),
        **view_from(options),
    )


def _bake(options: Namespace) -> Outcome:
    return api.bake(
        targets_from(options),
        continuous=not options.wrap,
        **picked(options, "into", "tolerance", "rotation_mode", "interpolation", "run_handlers"),
        **range_from(options),
        **view_from(options),
    )


def _import(options: Namespace) -> Outcome:
    extras = picked(options, "angle_unit", "time_unit", "convention", "source", "location")
    extras |= picked(
        options, "layout", "rate", "rotation_order", "action", "frame_start", "replace"
    )
    extras |= picked(options, "world_axes", "from_first_row")
    targets = targets_from(options) if options.target else None
    return api.import_file(
        options.log.absolute(), targets, columns=dict(options.column or ()), **extras
    )


def _convert(options: Namespace) -> Outcome:
    given = picked(options, "tolerance")
    return api.convert_rotation_mode(targets_from(options), options.rotation_mode, **given)


def _restore(options: Namespace) -> Outcome:
    return (api.discard_backup if options.discard else api.restore)(targets_from(options))


def _front(options: Namespace) -> Outcome:
    return api.set_front(targets_from(options), options.front, up=options.up)


def _link(options: Namespace) -> Outcome:
    return api.link(targets_from(options), options.kind, **view_from(options))


# Commands that change nothing, and return the lines to print.
_PRINTS: dict[str, Callable[[Namespace], list[str]]] = {
    "read": _read,
    "summary": _summary,
    "gimbal": _gimbal,
}
# Commands that edit the open file. `run` then saves it, and prints the outcome.
_EDITS: dict[str, Callable[[Namespace], Outcome]] = {
    "bake": _bake,
    "fix": _fix,
    "stabilize": _stabilize,
    "face-travel": _face_travel,
    "import": _import,
    "convert": _convert,
    "restore": _restore,
    "front": _front,
    "link": _link,
}
