"""Undo a list of changes to Blender's data, even if some of that data has been deleted since."""

from collections.abc import Callable
from contextlib import ExitStack, suppress

from bpy.types import ID, bpy_struct


def is_deleted(data_block: ID) -> bool:
    try:
        return data_block.session_uid is None
    except ReferenceError:
        return True


class Rollback(ExitStack):
    """An `ExitStack` whose steps are skipped where their data-block is gone.

    Blender notices the use of a deleted data-block, but the use of a part of one, such as a bone
    or a curve, reads freed memory. So pass such parts as arguments, and not in a closure.
    """

    def add(self, step: Callable[..., object], *arguments: object) -> None:
        parts = (getattr(step, "__self__", None), *arguments)
        owners = [part.id_data for part in parts if isinstance(part, bpy_struct)]

        def unless_deleted() -> None:
            if not any(is_deleted(owner) for owner in owners if owner is not None):
                with suppress(ReferenceError):
                    step(*arguments)

        self.callback(unless_deleted)
