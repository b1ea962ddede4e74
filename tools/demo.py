"""Install the zip in a scratch Blender, fly the aircraft, bake it, and save it in dist/."""

import os
import tempfile
from math import degrees

import extension_zip

_ROW = "{:>5}  {:<6}{:>9}{:>10}{:>9}"


def main() -> None:
    import bpy

    import aircraft

    folder = extension_zip.ROOT / "dist"
    package = extension_zip.build(folder)
    extension_zip.install(package)
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    plane, scene = aircraft.build(), bpy.context.scene
    aircraft.fly(plane)
    bpy.ops.hab.bake()
    bpy.ops.hab.export_file(filepath=str(folder / "flight.csv"), location=True)

    print("\n" + _ROW.format("frame", "", "heading", "attitude", "bank"))
    for name, (first, last) in aircraft.MANOEUVRES.items():
        for frame in range(first, last + 1, (last - first) // 4)[1:]:
            scene.frame_set(frame)
            angles = (plane[f"hab_{angle}"] for angle in ("heading", "attitude", "bank"))
            print(_ROW.format(frame, name, *(f"{round(degrees(a), 1) + 0.0:.1f}" for a in angles)))

    scene.frame_set(1)
    scene.hab.show_indicator = scene.hab.show_axes = True
    for area in bpy.data.screens["Layout"].areas:
        if area.type == "VIEW_3D":
            area.spaces.active.lock_object = plane
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "flight.blend"))
    print(f"\nIn {folder}: drag {package.name} into Blender, then open flight.blend.")
    print("The same flight is in flight.csv.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["BLENDER_USER_RESOURCES"] = scratch
        main()
