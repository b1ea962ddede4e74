"""Drawing only: the sidebar, the menus and the viewport overlays."""

from . import angles, bake, menus, scan, selection, sidebar

CLASSES = (
    angles.HAB_PT_angles,
    selection.HAB_PT_selection,
    bake.HAB_PT_bake,
    bake.HAB_PT_bake_options,
    sidebar.HAB_PT_measure,
    sidebar.HAB_PT_matrix,
    sidebar.HAB_PT_files,
    # These grow when there is something to report, so they are last, where they move no button.
    scan.HAB_PT_scan,
    sidebar.HAB_PT_report,
    menus.HAB_MT_level,
    menus.HAB_MT_animation,
    menus.HAB_PT_overlay_popover,
)
