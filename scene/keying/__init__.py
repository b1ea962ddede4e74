"""Every write of keys, as one transaction with a way back."""

from .backup import (
    UNKNOWN_EDITS,
    ActionBackup,
    TargetBackup,
    action_backup,
    has_backup,
    store,
    target_backup,
)
from .obstacles import (
    HiddenStripError,
    can_be_confined,
    check_clip_editable,
    check_keys_would_play,
    hidden_strip_error,
    strips_by_path,
)
from .resampling import close_timing, copied_keys, key_times, motion_profile_of
from .splicing import Outside
from .transaction import PARKED, Edit

__all__ = [
    "PARKED",
    "UNKNOWN_EDITS",
    "ActionBackup",
    "Edit",
    "HiddenStripError",
    "Outside",
    "TargetBackup",
    "action_backup",
    "can_be_confined",
    "check_clip_editable",
    "check_keys_would_play",
    "close_timing",
    "copied_keys",
    "has_backup",
    "hidden_strip_error",
    "key_times",
    "motion_profile_of",
    "store",
    "strips_by_path",
    "target_backup",
]
