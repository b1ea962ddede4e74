"""Drawing only: the sidebar, the menus and the viewport overlays."""

from . import angles, bake, menus, scan, sidebar

CLASSES = (
    angles.HAB_PT_angles,
    bake.HAB_PT_bake,
    bake.HAB_PT_bake_options,
    sidebar.HAB_PT_overlays,
    sidebar.HAB_PT_measure,
    sidebar.HAB_PT_matrix,
    scan.HAB_PT_gimbal,
    sidebar.HAB_PT_files,
    sidebar.HAB_PT_report,  # It comes and goes, so it is last, where it moves no button.
    menus.HAB_MT_level,
    menus.HAB_MT_animation,
    menus.HAB_PT_overlay_popover,
)
