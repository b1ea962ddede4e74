"""The state behind the sidebar: its fields and settings, the ticked actions, the last report."""

from . import chosen_actions, field_drivers, fields, finding_list, last_report, properties

__all__ = ["chosen_actions", "field_drivers", "fields", "finding_list", "last_report", "properties"]
