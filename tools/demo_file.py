"""Make docs/flight.blend. Run it on the oldest Blender, so that none warns of a newer file."""

import os
import sys
import tempfile
from pathlib import Path

# Blender reads this when it is imported. It keeps the install out of the user's own Blender.
SCRATCH = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["BLENDER_USER_RESOURCES"] = SCRATCH.name

import bpy  # noqa: E402

import aircraft  # noqa: E402
import extension_zip  # noqa: E402

PATH = extension_zip.ROOT / "docs" / "flight.blend"
OLDEST = (4, 2)


def main() -> None:
    extension_zip.install(extension_zip.build(Path(SCRATCH.name)))
    bpy.data.batch_remove(list(bpy.data.objects))
    plane, scene = aircraft.build(), bpy.context.scene
    aircraft.fly(plane)
    scene.hab.show_indicator = scene.hab.show_axes = True
    bpy.data.batch_remove([w for w in bpy.data.workspaces if w != bpy.context.workspace])
    viewport = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    space = viewport.spaces.active
    space.lock_object, space.show_region_ui = plane, True
    with bpy.context.temp_override(area=viewport):
        bpy.ops.screen.area_split(direction="HORIZONTAL", factor=0.3)
    _show_angle_curves(bpy.context.screen.areas[-1], plane)
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(PATH), compress=True)


def _show_angle_curves(area: bpy.types.Area, plane: bpy.types.Object) -> None:
    """A Graph Editor that is empty, and framed for the curves that Bake Angles will make."""
    area.type = "GRAPH_EDITOR"
    space = area.spaces.active
    space.show_region_ui = space.show_handles = space.show_markers = False
    space.dopesheet.filter_text = "hab_"
    # The editor can only be framed on a curve, so lend it one, with room for its time scale.
    for frame, degrees in ((1, -180.0), (aircraft.LAST_FRAME, 450.0)):
        plane["hab_frame"] = degrees
        plane.keyframe_insert('["hab_frame"]', frame=frame)
    region = next(region for region in area.regions if region.type == "WINDOW")
    with bpy.context.temp_override(area=area, region=region):
        bpy.ops.graph.view_all(include_handles=False)
    curves = plane.animation_data.action.fcurves
    curves.remove(curves.find('["hab_frame"]'))
    del plane["hab_frame"]


if __name__ == "__main__":
    if bpy.app.version[:2] != OLDEST:
        sys.exit("Run this with the Python of Blender 4.2; see docs/contributing.md")
    main()
