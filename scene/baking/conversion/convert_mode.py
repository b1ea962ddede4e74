"""Convert Rotation Mode: the same motion in another mode, in every action, with few keys."""

from math import radians

import numpy as np

from ....core.channels import ROTATION_MODES
from ....core.errors import check_choice, counted, listed
from ....core.fitting import checked_tolerance
from ....core.jobs import Job, Progress
from ...animation import (
    ActionOwners,
    drivers_of,
    is_link_driver,
    usual_path,
)
from ...checking import (
    ROUNDING_ERROR,
    PlaybackCheck,
    keep_variable_rotation_modes,
)
from ...keying import Edit
from ...outcome import Outcome
from ...targets import (
    Target,
    Targets,
    check_editable,
    check_not_tweaking,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    quoted,
    rotation_path,
)
from .curves import Allowance
from .mode_change import change_mode, check_mode_change
from .rewriting import rewrite_curves

DEFAULT_TOLERANCE = radians(0.1)


def convert_rotation_mode(
    targets: Targets, mode: str, tolerance: float = DEFAULT_TOLERANCE
) -> Job[Outcome]:
    """Return the job that converts all the targets to one rotation mode."""
    chosen = distinct_targets(targets)
    check_choice("mode", mode, ROTATION_MODES)
    return convert_modes(dict.fromkeys(chosen, mode), tolerance)


def convert_modes(modes: dict[Target, str], tolerance: float = DEFAULT_TOLERANCE) -> Job[Outcome]:
    """Convert each target to its own new mode, in all actions. Constraints stay as they are."""
    tolerance, outcome = checked_tolerance(tolerance), Outcome()
    modes = {target: mode for target, mode in modes.items() if target.rotation_mode != mode}
    if driven := _driven(list(modes)):
        outcome.warn(
            f"Drivers set the rotation of {listed(map(quoted, driven))}, so that keeps its mode; "
            "Bake Rotation can turn them into keys in any mode"
        )
    modes = {target: mode for target, mode in modes.items() if target not in driven}
    if not modes:
        outcome.summary = "There was no rotation mode to change"
        return outcome
    owners = owners_of(modes)
    for obj in owners:
        check_editable(obj)
        check_not_tweaking(obj)
    action_owners = ActionOwners(owners)
    check_mode_change(action_owners, list(modes), outcome)

    def convert(
        edit: Edit, playback_check: PlaybackCheck, allowances: dict[Target, Allowance]
    ) -> Job[None]:
        keep_variable_rotation_modes(edit, playback_check.drivers, modes)
        for done, (target, mode) in enumerate(modes.items()):
            change_mode(edit, action_owners, target, mode, allowances[target])
            yield Progress("Converting", done / len(modes))

    label = "Convert Rotation Mode"
    yield from rewrite_curves(label, list(modes), action_owners, outcome, convert, tolerance)
    first, *others = set(modes.values())
    outcome.summary = (
        f"Converted {described(list(modes))} to {'new modes' if others else _mode_text(first)}: "
        f"{counted(outcome.keys, 'key')}, within {np.degrees(max(tolerance, ROUNDING_ERROR)):.3g}°"
    )
    return outcome


def _mode_text(mode: str) -> str:
    return f"{mode} Euler" if len(mode) == 3 else mode.replace("_", " ").title()


def _driven(targets: list[Target]) -> list[Target]:
    """Return the targets whose rotation a driver sets, other than a link's."""
    paths = {
        (obj, usual_path(obj, curve.data_path))
        for obj in owners_of(targets)
        for curve in drivers_of(obj)
        if not (curve.mute or is_link_driver(curve))
    }
    return [target for target in targets if (owner_of(target), rotation_path(target)) in paths]
