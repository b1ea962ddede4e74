"""Thin: gather arguments, call down, report."""

from . import bake, export_file, gimbal, import_file, steer

CLASSES = (
    bake.HAB_OT_bake,
    bake.HAB_OT_key_angles,
    bake.HAB_OT_clear_angles,
    bake.HAB_OT_rotation_from_angles,
    steer.HAB_OT_copy_angles,
    steer.HAB_OT_paste_angles,
    steer.HAB_OT_level,
    gimbal.HAB_OT_gimbal_report,
    gimbal.HAB_OT_jump_to_frame,
    gimbal.HAB_OT_convert_to_best_order,
    export_file.HAB_OT_export_file,
    import_file.HAB_OT_import_file,
    import_file.HAB_FH_import_file,
)
