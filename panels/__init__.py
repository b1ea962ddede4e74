"""Drawing only: the sidebar and the viewport overlays."""

from . import gimbal, sidebar

CLASSES = (
    sidebar.HAB_PT_angles,
    sidebar.HAB_PT_bake,
    sidebar.HAB_PT_bake_options,
    sidebar.HAB_PT_overlays,
    sidebar.HAB_PT_measure,
    sidebar.HAB_PT_matrix,
    gimbal.HAB_PT_gimbal,
    sidebar.HAB_PT_files,
)
