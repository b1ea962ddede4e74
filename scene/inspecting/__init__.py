"""Read targets without changing them: their angles now, Check, limits, and the readout."""

from ...core.limits import Limits
from . import comparison, display, last_scan, viewing
from .display import SHORT_NOTES, Display, display_of
from .findings import KINDS, Finding, NamedFinding, finding_as_json, is_dismissed, set_dismissed
from .last_scan import show_flight
from .limits import (
    JOINT_VIEW,
    exceeded_limits,
    joint_angles,
    limits_of,
    limits_view,
    read_joint,
    set_limits,
)
from .readout import add_readout
from .rotation_keys import LEAST_SEAM, is_loop
from .shot_check import animated_objects, check, check_again, current_findings, targets_to_check
from .shot_scan import TakeScan, gimbal_reports, summarize

__all__ = [
    "JOINT_VIEW",
    "KINDS",
    "LEAST_SEAM",
    "SHORT_NOTES",
    "Display",
    "Finding",
    "Limits",
    "NamedFinding",
    "TakeScan",
    "add_readout",
    "animated_objects",
    "check",
    "check_again",
    "comparison",
    "current_findings",
    "display",
    "display_of",
    "exceeded_limits",
    "finding_as_json",
    "gimbal_reports",
    "is_dismissed",
    "is_loop",
    "joint_angles",
    "last_scan",
    "limits_of",
    "limits_view",
    "read_joint",
    "set_dismissed",
    "set_limits",
    "show_flight",
    "summarize",
    "targets_to_check",
    "viewing",
]
