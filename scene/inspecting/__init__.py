"""Read targets without changing them: their angles now, Check, limits, and the readout."""

from ...core.limits import Limits
from . import display, last_scan
from .display import SHORT_NOTES, Display, display_of
from .findings import KINDS, Finding, finding_as_json, set_dismissed
from .last_scan import show_flight
from .limits import JOINT_VIEW, joint_angles, limits_of, limits_view, read_joint, set_limits
from .readout import add_readout
from .shot_check import animated_objects, check, check_again, current_findings
from .shot_scan import gimbal_reports, summarize

__all__ = [
    "JOINT_VIEW",
    "KINDS",
    "SHORT_NOTES",
    "Display",
    "Finding",
    "Limits",
    "add_readout",
    "animated_objects",
    "check",
    "check_again",
    "current_findings",
    "display",
    "display_of",
    "finding_as_json",
    "gimbal_reports",
    "joint_angles",
    "last_scan",
    "limits_of",
    "limits_view",
    "read_joint",
    "set_dismissed",
    "set_limits",
    "show_flight",
    "summarize",
]
