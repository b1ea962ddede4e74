"""The backups that Restore reads, and how they are stored in the .blend file.

A target holds its old settings, and each action the old curves of each target, both in a hidden
`hab_backup` property as JSON. No action is added, so exporters and menus see nothing new. Of
several edits, the state before the first is the one that is kept.
"""

import base64
import json
import uuid
import zlib
from dataclasses import asdict, dataclass, field
from typing import Any, cast

import numpy as np
from bpy.types import Action, FCurve

from ...core.errors import HabError
from ..animation import Curve, Settings, changed_attributes, curve_bytes, with_defaults
from ..targets import Target, quoted

# Version 2 added `edits` and `checksums`.
_VERSION = 2
# In place of a checksum, once a later edit has found the curve changed. No curve has this one.
_CHANGED = -1
# The label for what a backup of version 1 holds.
UNKNOWN_EDITS = "the edits of an earlier release"


@dataclass
class TargetBackup:
    """The settings that one target had before its first edit."""

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Links the target to its old curves, whatever is renamed."""
    values: Settings = field(default_factory=dict)
    """The old value of each changed property, by its path from the target."""
    drivers: list[list[Any]] = field(default_factory=list)
    """The path and index of each driver that was muted."""
    variables: list[Settings] = field(default_factory=list)
    """The old settings of driver variables that read the target."""
    ties: list[str] = field(default_factory=list)
    """The ids of the targets that must be restored with this one, such as its IK chain."""
    edits: dict[str, str] = field(default_factory=dict)
    """The label of each edit that Restore would undo, oldest first, by an id of that edit."""


@dataclass(eq=False)
class OldCurves:
    """The curves that one target had in one slot of an action, before their first edit."""

    id: str
    """The id in the target's own backup."""
    slot: int
    mode: str
    """The rotation mode that the curves were written for."""
    curves: Settings = field(default_factory=dict)
    """Each curve by "index path". None stands for a curve that was not there."""
    checksums: dict[str, int] = field(default_factory=dict)
    """A checksum of each curve as the last edit left it, which shows later changes."""

    def before_edit(self, prop: str, index: int, curve: FCurve | None, data: Curve | None) -> None:
        """Keep the curve's data if no earlier edit has, or else note whether it was changed."""
        if (name := f"{index} {prop}") not in self.curves:
            self.curves[name] = data and _packed(data)
        elif self.was_changed(prop, index, curve):
            self.checksums[name] = _CHANGED

    def after_edit(self, prop: str, index: int, curve: FCurve | None) -> None:
        """Note how the edit leaves the curve."""
        if self.checksums.get(name := f"{index} {prop}") != _CHANGED:
            self.checksums[name] = _checksum(curve)

    def was_changed(self, prop: str, index: int, curve: FCurve | None) -> bool:
        """Whether anything but an edit has changed the curve. Version 1 cannot tell."""
        checksum = self.checksums.get(f"{index} {prop}")
        return checksum is not None and checksum != _checksum(curve)

    def channels(self) -> list[tuple[str, int]]:
        """The property and the index of each curve that is kept."""
        names = (name.partition(" ") for name in self.curves)
        return [(prop, int(index)) for index, _, prop in names]

    def old_curve(self, prop: str, index: int) -> Curve | None:
        """The curve as it was before the first edit, or None if there was none."""
        packed = self.curves[f"{index} {prop}"]
        return packed and _unpacked(packed)


@dataclass
class ActionBackup:
    """The old curves of all the targets in one action, and the action's own old settings."""

    targets: list[OldCurves] = field(default_factory=list)
    frame_range: list[float] | None = None
    """Set if we gave the action a manual range: the old start and end of that setting."""
    extrapolation: str | None = None
    """The owner's old Action Extrapolation, if an edit changed it."""
    is_new: bool = False
    """Whether an edit made this action."""
    copy_of: str | None = None
    """The name of the shared action that an edit copied to make this one."""

    def curves_of(self, target: TargetBackup, slot: int) -> OldCurves | None:
        """Return the target's old curves in a slot, if there are any.

        A backup from a Blender without slots has slot 0, which matches any slot.
        """
        own = (old for old in self.targets if old.id == target.id and old.slot in (slot, 0))
        return next(own, None)


def has_backup(holder: Target | Action) -> bool:
    """Whether a backup is stored on this target or action."""
    return bool(holder.is_property_set("hab_backup") and cast(Any, holder).hab_backup)


def target_backup(target: Target) -> TargetBackup:
    """Read the target's backup, or return an empty one if it has none."""
    backup = TargetBackup(**_parsed(target, quoted(target)))
    if has_backup(target) and not backup.edits:
        backup.edits = {"": UNKNOWN_EDITS}
    return backup


def action_backup(action: Action) -> ActionBackup:
    """Read the action's backup, or return an empty one if it has none."""
    fields = _parsed(action, f'"{action.name}"')
    targets = [OldCurves(**old) for old in fields.pop("targets", ())]
    return ActionBackup(targets, **fields)


def store(holder: Any, backup: TargetBackup | ActionBackup | None) -> None:
    """Store a backup on its target or action. None, or one with no curves, removes it."""
    if isinstance(backup, TargetBackup):
        holder.hab_backup = json.dumps({"version": _VERSION, **asdict(backup)})
    elif backup and backup.targets:
        holder.hab_backup = json.dumps({"version": _VERSION, **vars(backup)}, default=vars).encode()
    else:
        holder.property_unset("hab_backup")


def _parsed(holder: Any, name: str) -> Settings:
    text = holder.hab_backup
    try:
        fields = json.loads(text) if text else {"version": _VERSION}
        version = fields.pop("version")
    except (ValueError, KeyError, AttributeError, TypeError):
        raise HabError(f"The backup of {name} is damaged; use Discard Backup") from None
    if version not in (1, _VERSION):
        raise HabError(f"The backup of {name} is from a newer release; update the extension")
    return fields


def _checksum(curve: FCurve | None) -> int:
    return zlib.crc32(curve_bytes(curve)) if curve else 0


def _packed(curve: Curve) -> Settings:
    keys = changed_attributes(curve.keys)
    texts = {name: base64.b64encode(raw).decode() for name, raw in keys.items()}
    return {
        "keys": texts,
        "settings": curve.settings,
        "modifiers": curve.modifiers,
        "group": curve.group,
    }


def _unpacked(packed: Settings) -> Curve:
    data = {name: base64.b64decode(text) for name, text in packed["keys"].items()}
    keys = with_defaults({"co": np.frombuffer(data["co"], np.float32).reshape(-1, 2)})
    for name, raw in data.items():
        keys[name] = np.frombuffer(raw, keys[name].dtype).reshape(keys[name].shape).copy()
    return Curve(keys, packed["settings"], packed["modifiers"], packed["group"])
