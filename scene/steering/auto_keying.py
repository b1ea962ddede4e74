"""Key the pose as it stands, as Blender's own I does: on whatever sets the rotation."""

import bpy

from ...core.channels import rotation_property
from ...core.errors import HabError
from ...core.frames import frame_text
from ..animation import ANGLE_PROPS, find_curves, group_name_for, is_driven
from ..outcome import Outcome
from ..targets import Target, check_editable, current_frame, current_scene, described, quoted


def key_pose(targets: list[Target]) -> Outcome:
    """Key the targets' rotation on the current frame, or the angles that drive it."""
    for target in targets:
        check_editable(target)
    failures = {target: _insert(target, set()) for target in targets}
    warnings = [f"{quoted(t)} could not be keyed: {why}" for t, why in failures.items() if why]
    keyed = [target for target, why in failures.items() if not why]
    if not keyed:
        raise HabError(warnings[0])
    what = "angles" if all(map(is_driven, keyed)) else "rotation"
    summary = f"Keyed the {what} of {described(keyed)} on frame {frame_text(current_frame())}"
    return Outcome(summary, warnings=warnings)


def auto_key(target: Target, outcome: Outcome) -> None:
    """Key the target after it was turned, if Auto Keying is on, and as its options say."""
    tools, preferences = current_scene().tool_settings, bpy.context.preferences
    if not tools.use_keyframe_insert_auto or preferences is None:
        return
    options = {
        "INSERTKEY_REPLACE": tools.auto_keying_mode == "REPLACE_KEYS",
        "INSERTKEY_AVAILABLE": preferences.edit.use_keyframe_insert_available,
        "INSERTKEY_NEEDED": preferences.edit.use_auto_keyframe_insert_needed,
    }
    if why := _insert(target, {option for option, is_on in options.items() if is_on}):
        outcome.warnings.append(f"Auto Keying could not key {quoted(target)}: {why}")


def _insert(target: Target, options: set[str]) -> str | None:
    """Returns why a key is missing, if one is."""
    tools = current_scene().tool_settings
    needs_curves = options & {"INSERTKEY_REPLACE", "INSERTKEY_AVAILABLE"}
    for prop in ANGLE_PROPS if is_driven(target) else [rotation_property(target.rotation_mode)]:
        if needs_curves and not any(find_curves(target, prop, 4)):
            continue
        try:
            is_keyed = target.keyframe_insert(
                prop,
                frame=current_frame(),
                group=group_name_for(target, prop),
                options=options
                | ({"INSERTKEY_CYCLE_AWARE"} if tools.use_keyframe_cycle_aware else set()),
                keytype=tools.keyframe_type,
            )
        except RuntimeError as error:
            return str(error).strip().removeprefix("Error: ")
        if not (is_keyed or options):
            return "its curves are locked or linked; unlock them, or make the action local"
    return None
