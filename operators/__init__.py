"""The operators. Each gathers its arguments, calls a function of scene/, and reports."""

from . import bake, base, check, export_file, import_file, link, readout, repair, steer

CLASSES = (
    base.HAB_OT_watch_window,
    *bake.CLASSES,
    *steer.CLASSES,
    *link.CLASSES,
    *check.CLASSES,
    *repair.CLASSES,
    readout.HAB_OT_add_readout,
    *export_file.CLASSES,
    *import_file.CLASSES,
)
