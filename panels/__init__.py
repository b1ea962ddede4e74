"""Drawing only: the sidebar, the menus and the viewport overlays."""

from . import angles, bake, check, extremes, menus, repair, selection, sidebar

CLASSES = (
    angles.HAB_PT_angles,
    check.HAB_UL_findings,
    check.HAB_PT_check,
    repair.HAB_PT_repair,
    extremes.HAB_PT_extremes,
    extremes.HAB_PT_limits,
    sidebar.HAB_PT_display,
    sidebar.HAB_PT_matrix,
    bake.HAB_PT_bake,
    bake.HAB_PT_bake_options,
    sidebar.HAB_PT_setup,
    # These come and go, so they are last, where they move no button.
    selection.HAB_PT_selection,
    sidebar.HAB_PT_report,
    menus.HAB_MT_level,
    menus.HAB_MT_animation,
    menus.HAB_PT_overlay_popover,
)
