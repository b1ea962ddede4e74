"""The command line: `hab ... shot.blend` from the wheel, `blender -b shot.blend -c hab ...`.

To add a command, declare it in `arguments._parser`, and list its function in `commands`.
"""

from .program import main, main_then_exit

__all__ = ["main", "main_then_exit"]
