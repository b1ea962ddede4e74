"""The .blend files of a command: which they are, and opening them."""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import bpy

from ..core.errors import HabError, HabWarning, listed

Work = tuple[Path | None, Path | None]


def open_path() -> Path:
    """The path of the .blend file that is open."""
    return Path(bpy.data.filepath)


def plan(options: Namespace) -> list[Work]:
    """The (input, output) of each file, checked before any is touched. An input of None is the open
    file.
    """
    if not options.files and not bpy.data.filepath:
        raise HabError("no .blend file is given; name one after the command")
    inputs = options.files or [open_path()]
    outputs: Sequence[Path | None] = [None] * len(inputs)
    if getattr(options, "in_place", False):
        outputs = inputs
    elif getattr(options, "output", None) is not None:
        outputs = named = [_output_for(options.output, blend) for blend in inputs]
        if len({output.resolve() for output in named}) < len(named):
            raise HabError("several files would go to one output; put {name} in --output")
        protected = [*inputs, *([options.log] if options.command == "import" else [])]
        for output in filter(Path.exists, named):
            if any(path.exists() and output.samefile(path) for path in protected):
                raise HabError(f'"{output}" is an input; choose another output, or give --in-place')
    return list(zip(options.files or [None], outputs, strict=True))


def open_blend(blend: Path) -> None:
    """Open a .blend file with its scripts off."""
    if not blend.is_file():
        raise HabError("There is no such file; check the path")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(blend.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise HabError(f"Blender cannot open it: {str(error).strip()}") from None


def check_open_file(*, is_ours: bool, would_overwrite: bool) -> None:
    """Warn of a newer Blender's file, and of scripts that did not run, as Blender's window would.

    `is_ours` says that this command opened the file.
    """
    if tuple(bpy.data.version) > tuple(bpy.app.version_file):
        saved_by = ".".join(map(str, bpy.data.version[:2]))
        cause = (
            f"It was saved by a newer Blender ({saved_by}) than this one "
            f"({bpy.app.version_string}), which drops what it does not know"
        )
        if would_overwrite:
            raise HabError(f"{cause}; use that Blender, or save a copy with --output")
        warnings.warn(f"{cause}; check the result, or use that Blender", HabWarning, stacklevel=1)
    scripts = [f'"{text.name}"' for text in bpy.data.texts if text.use_module]
    if scripts and (is_ours or bpy.app.autoexec_fail):
        warnings.warn(
            f"Its registered scripts did not run ({listed(scripts)}), so what they animate stays "
            "still; if you trust the file, run: blender -b -y FILE -c hab ...",
            HabWarning,
            stacklevel=1,
        )


def _output_for(pattern: str, blend: Path) -> Path:
    text = pattern.replace("{name}", blend.stem)
    return blend.parent / text[2:] if text.startswith("//") else Path(text)
