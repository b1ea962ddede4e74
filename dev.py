"""Build, demonstrate and test the project. It needs only Python; uv fetches the rest."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON_OF_BLENDER = {"4.2": "3.11", "4.5": "3.11", "5.2": "3.13", "5.3": "3.13"}
OWN_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# The newest Blender for this Python. If it has none, uv finds or fetches the Python of 4.5.
DEFAULT_BLENDER = max((b for b, p in PYTHON_OF_BLENDER.items() if p == OWN_PYTHON), default="4.5")
COMMANDS = {
    "test": "run the core's tests without Blender, then Blender's; other arguments go to pytest",
    "demo": "bake and export a flight, and put the zip and flight.blend in dist/",
    "build": "build the extension's zip, with pyulog in it, and the wheel into dist/",
    "bench": "print speed and memory as ratios to their peers",
    "lint": "run ruff and mypy",
    "window": "test in a real window (Linux; needs Xvfb, xdotool, and blender or $BLENDER)",
    "pictures": "make the pictures in docs/images (needs the same)",
}
# A later -n on the command line wins, so -n 0 runs the tests in one process.
ON_ALL_CORES = ("-n", "auto", "--maxprocesses", "4", "--dist", "worksteal")
# Each Blender takes over a gigabyte, so the environments live outside the checkout.
CACHE = (
    Path(os.getenv("XDG_CACHE_HOME") or os.getenv("LOCALAPPDATA") or Path.home() / ".cache")
    / "heading-attitude-bank"
)


def run(*command: object, cwd: Path = ROOT) -> None:
    if code := subprocess.run([str(word) for word in command], cwd=cwd, check=False).returncode:
        sys.exit(code)


def program(environment: Path, name: str) -> Path:
    return environment / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def pin_of(package: str) -> str:
    return re.findall(rf'"({package}==[\d.]+)"', (ROOT / "pyproject.toml").read_text("utf-8"))[0]


def uv() -> Path:
    pin = pin_of("uv")
    environment = CACHE / pin.replace("==", "-")
    if not program(environment, "uv").exists():
        run(sys.executable, "-m", "venv", environment)
        run(program(environment, "python"), "-m", "pip", "install", "--quiet", pin)
    return program(environment, "uv")


def python_for(group: str) -> Path:
    """The interpreter of an up-to-date environment for a dependency group of pyproject.toml."""
    version = PYTHON_OF_BLENDER.get(
        group.removeprefix("blender-"), PYTHON_OF_BLENDER[DEFAULT_BLENDER]
    )
    python = program(CACHE / group, "python")
    if not python.exists():
        # uv does not see the versions that pyenv has but has not selected.
        pyenv = Path(os.getenv("PYENV_ROOT") or Path.home() / ".pyenv")
        found = next(pyenv.glob(f"versions/{version}.*/bin/python"), version)
        found = sys.executable if version == OWN_PYTHON else found
        run(uv(), "venv", "--quiet", "--clear", "--no-project", "--python", found, CACHE / group)
    run(
        uv(),
        "pip",
        "install",
        "--quiet",
        "--compile-bytecode",
        "--python",
        python,
        "--group",
        group,
    )
    return python


def fetch_wheels() -> None:
    """Into wheels/, where the zip's builder looks."""
    pin, folder = pin_of("pyulog"), ROOT / "wheels"
    if not any(folder.glob(f"{pin.replace('==', '-')}-*.whl")):
        shutil.rmtree(folder, ignore_errors=True)
        pip = (program(uv().parents[1], "python"), "-m", "pip", "--disable-pip-version-check")
        run(*pip, "download", "--quiet", "--no-deps", "--only-binary=:all:", "--dest", folder, pin)


def lint() -> None:
    python = python_for("lint")
    run(python, "-m", "ruff", "check")
    run(python, "-m", "ruff", "format", "--check")
    with tempfile.TemporaryDirectory() as folder:
        # mypy names a package after its folder, and the checkout's may be any name.
        others = shutil.ignore_patterns(".*", "tests", "benchmarks", "tools", "docs", "dist")
        shutil.copytree(ROOT, Path(folder, "heading_attitude_bank"), ignore=others)
        options = ("--config-file", ROOT / "pyproject.toml", "--cache-dir", CACHE / "mypy")
        run(python, "-m", "mypy", *options, "heading_attitude_bank", cwd=Path(folder))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:10}{text}" for name, text in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=COMMANDS)
    parser.add_argument("--blender", choices=[*PYTHON_OF_BLENDER, "all"], default=DEFAULT_BLENDER)
    options, rest = parser.parse_known_args()
    if options.command == "lint":
        lint()
        return
    fetch_wheels()
    if options.command == "test":
        run(python_for("core"), "-m", "pytest", "tests/core", *ON_ALL_CORES)
    if options.command == "build":
        run(uv(), "build", "--quiet", "--wheel")
    arguments = {
        "test": ["-m", "pytest", "tests/blender", *ON_ALL_CORES],
        "window": ["-m", "pytest", "tests/window", *ON_ALL_CORES],
        "demo": ["tools/demo.py"],
        "build": ["tools/extension_zip.py"],
        "bench": ["benchmarks/run.py"],
        "pictures": ["tools/pictures.py"],
    }[options.command]
    for version in PYTHON_OF_BLENDER if options.blender == "all" else [options.blender]:
        run(python_for(f"blender-{version}"), *arguments, *rest)


if __name__ == "__main__":
    main()
