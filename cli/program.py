"""Run the command on each file, and print the results."""

import io
import json
import os
import shutil
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, NoReturn

from ..core.errors import HabError, HabWarning, unexpected_error_message
from .arguments import parsed


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code, as the end of --help lists them."""
    try:
        options = parsed(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with _blender_output_hidden():
            from . import blends, commands
    except ImportError as error:
        print(f"hab: Blender is needed ({error}); install the [blender] extra", file=sys.stderr)
        return 1
    try:
        work = blends.plan(options)
    except HabError as error:
        print(f"hab: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f'hab: Cannot use "{error.filename}": {error.strerror}', file=sys.stderr)
        return 2
    failed, found = False, list[dict[str, Any]]()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not suit the locale.
    for blend, output in work:
        label = blend or blends.open_path()
        lines, errors = [], []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HabWarning)
            try:
                with _blender_output_hidden():
                    lines = commands.run(options, blend, output, found)
            except HabError as error:
                errors = [str(error)]
            except Exception as error:  # One bad file must not stop the rest, nor show a traceback.
                errors = [unexpected_error_message(error)]
        failed |= bool(errors)
        for message in (*(f"warning: {one.message}" for one in caught), *errors):
            print(f"hab: {label}: {message}", file=sys.stderr)
        for line in lines:
            print(f"{label}\t{line}" if len(work) > 1 else line, flush=True)
    if getattr(options, "json", False):
        print(json.dumps(found, indent=2), flush=True)
    return 1 if failed else 3 if found else 0


def main_then_exit() -> NoReturn:
    """The wheel's `hab` program. It ends the process without shutting Blender down.

    After opening a file with a Python driver, bpy 4.5 hangs in its shutdown, and 4.2 crashes.
    """
    try:
        code = main()
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has stopped, as `head` does.
        code = 1
    except KeyboardInterrupt:
        code = 130
    sys.stderr.flush()
    if bpy := sys.modules.get("bpy"):
        scratch = Path(bpy.app.tempdir)
        if scratch.name.startswith("blender_"):  # Its own folder, which its shutdown would remove.
            shutil.rmtree(scratch, ignore_errors=True)
    os._exit(code)


@contextmanager
def _blender_output_hidden() -> Iterator[None]:
    """Silence standard output, where Blender logs, as a pipeline needs it for our results alone."""
    sys.stdout.flush()
    original = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            with redirect_stdout(nowhere):
                yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)
