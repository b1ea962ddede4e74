"""The commands and their options. This needs no Blender, so that --help does not."""

import argparse
import math
import tomllib
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from ..core.axes import AXES, AXIS_CHOICES
from ..core.channels import EULER_ORDERS, ROTATION_MODES
from ..core.conventions import CONVENTIONS, SPACES
from ..core.files.names import ANGLE_UNITS, ROLES, TIME_UNITS
from ..core.files.options import layout_named
from ..core.files.own_format import TRANSFORMS
from ..core.files.producers import LAYOUTS, SOURCES, WORLD_AXES
from ..core.files.writing import CHAN
from ..core.gimbal import DEFAULT_MARGIN

_NAME_HELP = "{name} stands for the .blend file's name"


def parsed(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The parsed options. Unlike with argparse alone, file names may stand between them."""
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if unknown := [word for word in rest if word.startswith("-")]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if getattr(options, "active_camera", False) and options.target:
        parser.error("give either --active-camera or --target")
    options.files = [*options.files, *map(Path, rest)]
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hab",
        description="Read, bake, check, fix, export and import heading, attitude and bank.",
        epilog="Exit code: 0 done, 1 a file failed, 2 wrong usage, 3 check found something. "
        "A file's scripts never run.",
    )
    parser.add_argument("--version", action="version", version=f"hab {_version()}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(
        name: str, purpose: str, default_targets: str = "the selection"
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        if name == "import":
            sub.add_argument("log", type=Path, help="the table, flight log, JSON or .chan to read")
        sub.add_argument("files", nargs="*", type=Path, metavar="shot.blend")
        sub.add_argument(
            "-t",
            "--target",
            action="append",
            metavar="NAME",
            help=f"an object, Rig/Bone or Rig/*; repeatable (default: {default_targets})",
        )
        return sub

    read = command("read", "print the angles on one frame, in degrees")
    read.add_argument("--frame", type=float, help="default: the current frame")
    _add_handlers(read)
    _add_view(read)

    summary = command("summary", "print each angle's least and most, and the quickest turn")
    _add_range(summary)
    _add_view(summary)

    gimbal = command("gimbal", "print where each target nears gimbal lock, and its safest order")
    _add_range(gimbal)
    _add_degrees(gimbal, "--margin", DEFAULT_MARGIN, "how near a pole counts (default: 5)")
    _add_view(gimbal)

    _add_bake(command("bake", "bake angles or rotation to keyframes"))

    everything = "every animated object and bone, in every action"
    check = command("check", "list pops, jumps, seams and other faults", everything)
    _add_range(check, has_step=False)
    check.add_argument("--json", action="store_true", help="print one JSON list, for all the files")

    _add_fix(command("fix", "repair what check lists", everything))
    _add_stabilize(command("stabilize", "take the shake out of a rotation"))
    _add_face_travel(command("face-travel", "point the nose along the motion, and bank into turns"))

    convert = command("convert", "convert the rotation keys of every action to another mode")
    _add_saving(convert)
    _add_choice(convert, "--rotation-mode", ROTATION_MODES, required=True)
    _add_degrees(convert, "--tolerance", None, "how far the rotation may stray (default: 0.1)")

    restore = command("restore", "undo the rotation bakes, conversions, imports and repairs")
    _add_saving(restore)
    restore.add_argument("--discard", action="store_true", help="drop the backup instead")

    front = command("front", "say which way the targets face, as they stand at rest")
    _add_saving(front)
    _add_choice(front, "--front", AXES, default="-Y", help="a world axis (default: --front=-Y)")
    _add_choice(front, "--up", AXES, default="Z", help="default: Z")

    link = command("link", "tie the hab_* properties to the rotation with drivers, or untie them")
    _add_saving(link)
    kinds = "the angles FOLLOW the rotation, or DRIVE it"
    _add_choice(link, "--kind", ("FOLLOW", "DRIVE", "NONE"), required=True, help=kinds)
    _add_view(link)

    _add_export(command("export", "write the angles to CSV, TSV or JSON, or the pose to .chan"))
    _add_import(command("import", "turn a file into keys", "those that it names"))
    return parser


def _version() -> str:
    """The extension and the checkout have a manifest, and the wheel has its metadata."""
    manifest = Path(__file__).parents[1] / "blender_manifest.toml"
    if manifest.is_file():
        return tomllib.loads(manifest.read_text("utf-8"))["version"]
    return metadata.version("heading-attitude-bank")


def _add_bake(parser: argparse.ArgumentParser) -> None:
    _add_saving(parser)
    _add_range(parser)
    _add_choice(parser, "--into", ("ANGLES", "ROTATION"), default="ANGLES")
    _add_choice(parser, "--rotation-mode", ROTATION_MODES, help="default: each target's own")
    _add_degrees(parser, "--tolerance", 0.0, "drop keys while the rotation stays within this angle")
    _add_choice(parser, "--interpolation", ("LINEAR", "BEZIER"), default="LINEAR")
    _add_view(parser, can_wrap=True)


def _add_fix(parser: argparse.ArgumentParser) -> None:
    _add_saving(parser)
    _add_range(parser, has_step=False)
    parser.add_argument("--jumps", action="store_true", help="ease jumps too, which may be cuts")
    purpose = "first bake a rotation that comes from a constraint, a driver, IK or the NLA"
    parser.add_argument("--bake", action="store_true", help=purpose)
    purpose = "on each side of a jump or a limit (default: 0.125)"
    parser.add_argument("--blend", type=float, metavar="SECONDS", help=purpose)


def _add_stabilize(parser: argparse.ArgumentParser) -> None:
    _add_smoothing(parser)
    for flag, purpose in (
        ("--keep-shake", "how much of the shake to put back, from 0 to 1"),
        ("--level-horizon", "how much of the bank to take out, from 0 to 1"),
    ):
        parser.add_argument(flag, type=float, metavar="SHARE", help=purpose)
    purpose = "default: the world, but the parent for a bone that is not levelled"
    _add_choice(parser, "--space", ("AUTO", *SPACES), help=purpose)


def _add_face_travel(parser: argparse.ArgumentParser) -> None:
    _add_smoothing(parser)
    purpose = "scales the bank: 0 for none, negative to lean outward (default: 1)"
    parser.add_argument("--bank", type=float, metavar="FACTOR", help=purpose)
    _add_degrees(parser, "--max-bank", None, "the most bank to either side (default: 80)")
    parser.add_argument("--keep-level", action="store_true", help="leave the attitude at zero")


def _add_smoothing(parser: argparse.ArgumentParser) -> None:
    _add_saving(parser)
    _add_range(parser, has_step=False, has_handlers=False)
    parser.add_argument("--smoothing", type=float, metavar="SECONDS", help="default: 0.25")
    _add_choice(parser, "--convention", CONVENTIONS, help="it decides which way is up")


def _add_export(parser: argparse.ArgumentParser) -> None:
    purpose = f"a .csv, .tsv, .json or .chan; {_NAME_HELP}, and {{action}} for each action's"
    parser.add_argument("-o", "--output", required=True, help=purpose)
    _add_range(parser)
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="rows a second, in place of --step"
    )
    _add_choice(parser, "--angle-unit", ANGLE_UNITS, default="DEGREES")
    purpose = "add x, y, z and a quaternion, all as the convention's tool holds them"
    _add_choice(parser, "--transform", TRANSFORMS, help=purpose)
    for flag, purpose in (
        ("--location", "add the position in Blender's world"),
        ("--quaternion", "add the same rotation as a quaternion"),
        ("--scale", "add the scale along each axis"),
        ("--rates", "add the change of each angle per second"),
        ("--body-rates", "add the turn per second about the nose, the wing and the top"),
        ("--lens", "add a camera's focal length and fields of view"),
        ("--wide", "write one row for each time, with columns for each target"),
        ("--active-camera", "export the live camera, through the markers' cuts, and no target"),
        ("--only-keys", "write a row only for each frame that has a transform key"),
    ):
        parser.add_argument(flag, action="store_true", help=purpose)
    _add_order(parser, CHAN.order)
    _add_view(parser, can_wrap=True)


def _add_import(parser: argparse.ArgumentParser) -> None:
    _add_saving(parser)
    parser.add_argument("--layout", type=layout_named, choices=list(LAYOUTS), help="its producer")
    parser.add_argument(
        "--column",
        action="append",
        type=_role_and_name,
        metavar="ROLE=NAME",
        help="a name, or a number from 1, after a minus to turn its sign; repeatable; "
        f"the roles are {', '.join(ROLES)}",
    )
    _add_choice(parser, "--angle-unit", ANGLE_UNITS)
    _add_choice(parser, "--time-unit", TIME_UNITS)
    parser.add_argument("--rate", type=float, help="rows a second, or the frame rate of a timecode")
    _add_choice(parser, "--convention", CONVENTIONS)
    _add_choice(parser, "--source", SOURCES, default=SOURCES[0])
    _add_order(parser, None)
    parser.add_argument("--action", metavar="NAME", help="which of the file's actions to key")
    parser.add_argument("--location", action="store_true", help="key the location too")
    _add_choice(parser, "--world-axes", WORLD_AXES, help="of its positions and quaternions")
    parser.add_argument(
        "--from-first-row", action="store_true", help="put the first position at the origin"
    )
    parser.add_argument("--frame-start", type=int, help="default: the file's own, or the scene's")
    parser.add_argument("--replace", action="store_true", help="drop the old keys on all frames")


def _add_order(parser: argparse.ArgumentParser, default: str | None) -> None:
    purpose = f"of a .chan file (default: {CHAN.order})"
    _add_choice(parser, "--rotation-order", EULER_ORDERS, default=default, help=purpose)


def _add_degrees(
    parser: argparse.ArgumentParser, flag: str, default: float | None, purpose: str
) -> None:
    def degrees(text: str) -> float:
        return math.radians(float(text))

    parser.add_argument(flag, type=degrees, default=default, metavar="DEGREES", help=purpose)


def _add_choice(
    parser: argparse._ActionsContainer, flag: str, choices: Iterable[str], **more: Any
) -> None:
    parser.add_argument(flag, type=str.upper, choices=list(choices), **more)


def _add_view(parser: argparse.ArgumentParser, *, can_wrap: bool = False) -> None:
    group = parser.add_argument_group("how angles are measured")
    _add_choice(group, "--convention", CONVENTIONS, default="SITE")
    _add_choice(group, "--space", SPACES, default="WORLD")
    group.add_argument("--relative-to", metavar="NAME", help="an object, or Rig/Bone")
    group.add_argument("--inverse", action="store_true", help="the angles of the inverse rotation")
    for axis in ("nose", "top"):
        _add_choice(group, f"--{axis}", AXIS_CHOICES, help=f"write a minus as --{axis}=-Z")
    if can_wrap:
        group.add_argument(
            "--wrap", action="store_true", help="keep angles in their ranges, not continuous"
        )


def _add_range(
    parser: argparse.ArgumentParser, *, has_step: bool = True, has_handlers: bool = True
) -> None:
    parser.add_argument("--start", type=float, help="default: that of the preview range or scene")
    parser.add_argument("--end", type=float, help="default: likewise")
    if has_step:
        parser.add_argument("--step", type=float, help="default: 1")
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--action",
        action="append",
        metavar="NAME",
        help="play it alone, over its own range; repeatable",
    )
    group.add_argument("--all-actions", action="store_true", help="likewise, for each of them")
    if has_handlers:
        _add_handlers(parser)


def _add_handlers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-handlers",
        dest="run_handlers",
        action="store_false",
        help="sample without other add-ons' frame-change handlers, which is quicker",
    )


def _add_saving(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group(required=True)
    group.add_argument("-o", "--output", help=f"the .blend to save; {_NAME_HELP}")
    group.add_argument("--in-place", action="store_true", help="overwrite the input")


def _role_and_name(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    if role not in ROLES or not name:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, with a role among {', '.join(ROLES)}")
    return role, name
