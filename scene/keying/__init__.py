"""Write keys as one transaction, which can be rolled back and keeps a backup for Restore."""

from .backup import (
    UNKNOWN_EDITS,
    ActionBackup,
    TargetBackup,
    action_backup,
    has_backup,
    store,
    target_backup,
)
from .cutting import with_key_on
from .preconditions import (
    HiddenStripError,
    can_limit_to_action_range,
    check_clip_editable,
    check_curve_editable,
    check_keys_would_play,
    hidden_strip_error,
    strips_by_path,
)
from .resampling import dense_sample_times, fitted_bezier_keys, key_times, motion_profile_of
from .splicing import KeptSides, splice
from .transaction import MUTED_INDEX_OFFSET, Edit

__all__ = [
    "MUTED_INDEX_OFFSET",
    "UNKNOWN_EDITS",
    "ActionBackup",
    "Edit",
    "HiddenStripError",
    "KeptSides",
    "TargetBackup",
    "action_backup",
    "can_limit_to_action_range",
    "check_clip_editable",
    "check_curve_editable",
    "check_keys_would_play",
    "dense_sample_times",
    "fitted_bezier_keys",
    "has_backup",
    "hidden_strip_error",
    "key_times",
    "motion_profile_of",
    "splice",
    "store",
    "strips_by_path",
    "target_backup",
    "with_key_on",
]
