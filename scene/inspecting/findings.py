"""A finding is one fault in a target's rotation. A user may dismiss it as meant."""

import json
from dataclasses import dataclass, field
from math import degrees, radians
from typing import NamedTuple

import bpy
from bpy.types import Action

from ...core.errors import HabError
from ...core.frames import Span
from ..targets import Target, check_editable, find_target, names_of, owner_of, quoted, settings_of

KINDS = {
    "POP": "Pop",
    "JUMP": "Jump",
    "LONG_WAY": "Long Way",
    "GIMBAL": "Gimbal",
    "SEAM": "Seam",
    "LIMIT": "Limit",
    "SPEED": "Speed",
}
# A dismissed finding is listed again once it has grown by this share and this angle.
_GROWTH, _SLACK = 1.1, radians(0.5)

# As saved in `target.hab.dismissed`: kind, limit, action's name, first, last and size.
_Dismissal = tuple[str, str, str, float, float, float]


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with the rotation of an object or a bone."""

    target: Target
    action: Action | None
    """The action that was played by itself, or None for the timeline."""
    kind: str
    """POP, JUMP, LONG_WAY, GIMBAL, SEAM, LIMIT or SPEED."""
    first: float
    """The first frame of the pop, the step, the keys, the loop or the span outside a limit."""
    last: float
    size: float
    """In radians. For LIMIT it is how far outside, and for SPEED the top radians a second."""
    message: str
    limit: str = ""
    """For LIMIT, the angle: "heading", "attitude", "bank", "bend" or "twist"."""
    cause: str = ""
    """What turns the target besides its own keys, such as "a driver". Empty if nothing does."""
    checked: Span | None = field(default=None, compare=False, repr=False)
    """The frames that were checked, or None for the action's own range."""


class NamedFinding(NamedTuple):
    """A finding with names for its target and its action, so that it can outlast an undo."""

    names: tuple[str, str]
    action: str
    kind: str
    first: float
    last: float
    size: float
    message: str
    limit: str
    cause: str
    checked: Span | None

    @classmethod
    def of(cls, finding: Finding) -> "NamedFinding":
        rest = (getattr(finding, name) for name in cls._fields[2:])
        return cls(names_of(finding.target), finding.action.name if finding.action else "", *rest)

    @property
    def frame(self) -> float:
        """The frame on which it shows."""
        if self.kind in ("LONG_WAY", "GIMBAL"):
            middle = (self.first + self.last) / 2
            return middle if self.last - self.first < 2 else round(middle)
        return self.last if self.kind in ("JUMP", "SEAM") else self.first

    def finding(self) -> Finding:
        target, action = find_target(*self.names), bpy.data.actions.get(self.action)
        if target is None or (self.action and action is None):
            name = self.action if target else self.names[1] or self.names[0]
            raise HabError(f'"{name}" is gone or renamed; press Check again')
        return Finding(target, action, *self[2:])


def finding_as_json(finding: Finding) -> dict[str, str | float | None]:
    """Return the finding as plain values, with its size in degrees or degrees a second."""
    object_name, bone_name = names_of(finding.target)
    return {
        "object": object_name,
        "bone": bone_name or None,
        "action": finding.action.name if finding.action else None,
        "kind": finding.kind,
        "first": round(finding.first, 4),
        "last": round(finding.last, 4),
        "size": round(degrees(finding.size), 4),
        "unit": "deg/s" if finding.kind == "SPEED" else "deg",
        "limit": finding.limit or None,
        "cause": finding.cause or None,
        "message": finding.message,
    }


def is_dismissed(finding: Finding) -> bool:
    return any(_covers(dismissal, finding) for dismissal in _dismissals(finding.target))


def set_dismissed(finding: Finding, dismissed: bool) -> None:
    """Save with the target that this finding is meant, or that it no longer is."""
    check_editable(finding.target)
    kept = [each for each in _dismissals(finding.target) if not _covers(each, finding)]
    own = finding.kind, finding.limit, _action_name(finding), finding.first, finding.last
    kept += [(*own, finding.size)] * dismissed
    settings_of(finding.target).dismissed = json.dumps(kept) if kept else ""


def _dismissals(target: Target) -> list[_Dismissal]:
    text = target.is_property_set("hab") and settings_of(target).dismissed
    try:
        return [
            (str(kind), str(limit), str(action), float(first), float(last), float(size))
            for kind, limit, action, first, last, size in json.loads(text or "[]")
        ]
    except (ValueError, TypeError):
        raise HabError(
            f"The dismissed findings of {quoted(target)} cannot be read; "
            'update the extension, or set its hab.dismissed to ""'
        ) from None


def _covers(dismissal: _Dismissal, finding: Finding) -> bool:
    kind, limit, action, first, last, size = dismissal
    if (kind, limit) != (finding.kind, finding.limit) or finding.size > size * _GROWTH + _SLACK:
        return False
    if action == _action_name(finding):
        return first <= finding.last and finding.first <= last
    was_renamed = bool(action) and action not in bpy.data.actions
    return was_renamed and (first, last) == (finding.first, finding.last)


def _action_name(finding: Finding) -> str:
    """On the timeline it is the active action's, so that both ways to check it agree."""
    data = owner_of(finding.target).animation_data
    action = finding.action or (data and data.action)
    return action.name if action else ""
