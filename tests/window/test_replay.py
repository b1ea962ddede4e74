"""The import dialog: drop a log, confirm, and play."""

import shutil

import numpy as np
import pytest

LOG = "Time,Heading,Pitch,Roll,east,north,up\n0,90,10,0,1,2,3\n1,90,20,0,4,5,6\n"
ON_SCREEN = """
from bpy_extras.view3d_utils import location_3d_to_region_2d
def on_screen(frame):
    bpy.context.scene.frame_set(frame)
    place = bpy.data.objects[0].matrix_world.translation
    return location_3d_to_region_2d(region("WINDOW"), viewport().spaces.active.region_3d, place)[:]
"""


@pytest.fixture
def empty_window(window):
    window.run("bpy.ops.wm.read_homefile(use_empty=True)")
    window.settle()
    left, bottom, right, top = window.box("WINDOW")
    window.move(((left + right) // 2, (bottom + top) // 2))
    return window


def drop(window, path):
    dropped = {"directory": str(path.parent), "files": [{"name": path.name}]}
    window.run(f"with inside(): bpy.ops.wm.drop_import_file('INVOKE_DEFAULT', **{dropped})")
    window.settle()


def confirm(window):
    count = "len(bpy.context.window_manager.operators)"
    before = window.ask(count)
    window.send("key", "Return")
    window.wait_for(lambda: window.ask(count) > before and not window.ask("is_busy()"))


def test_a_flight_dropped_on_an_empty_scene_plays_in_sight(empty_window, shared):
    window = empty_window
    drop(window, shutil.copy(shared("logs/dji_with_position.csv"), window.folder / "dji.csv"))
    window.save_picture(window.folder / "dialog.png")
    confirm(window)
    scene = "bpy.context.scene"
    assert window.ask("[(o.name, o.type, o.select_get()) for o in bpy.data.objects]") == [
        ["dji", "MESH", True]
    ]
    first, last = window.run("""
        timeline = bpy.context.window_manager.windows[0].screen.areas[2].regions[-1]
        result = [timeline.view2d.region_to_view(x, 0)[0] for x in (0, timeline.width)]
    """)
    assert first <= 1 and 5902 <= last < 7000
    assert window.ask(f"{scene}.frame_end, {scene}.hab.convention") == [5902, "AVIATION"]

    window.run(ON_SCREEN)
    places = np.array(window.ask("[on_screen(frame) for frame in range(5902, 600, -100)]"))
    left, bottom, right, top = window.box("WINDOW")
    assert ((places > 0) & (places < (right - left, top - bottom))).all()
    assert np.ptp(places, axis=0).max() > 200

    before = window.pixels()[bottom : top - 200, left:right]
    window.send("key", "space")
    window.wait_for(lambda: window.ask(f"{scene}.frame_current") > 740)
    window.send("key", "space")
    assert (window.pixels()[bottom : top - 200, left:right] != before).any(axis=2).sum() > 100
    window.show_tab()
    window.save_picture(window.folder / "flight.png")


def test_a_ulog_needs_nothing_but_the_zip(empty_window, shared):
    drop(empty_window, shutil.copy(shared("logs/px4.ulg"), empty_window.folder / "px4.ulg"))
    confirm(empty_window)
    assert empty_window.ask("bpy.data.objects['px4'].animation_data.action.frame_range[1]") == 156


def test_a_short_log_replaces_a_long_one_and_no_option_lingers(window):
    path = window.folder / "short.csv"
    path.write_text(LOG)
    options = "rate=0.1, angle_unit='RADIANS', location=False, frame_start=11"
    options += f", filepath={str(path)!r}"
    window.move(window.box("WINDOW")[:2] + np.array((300, 600)))
    window.run(f"with inside(): bpy.ops.hab.import_file('INVOKE_DEFAULT', True, {options})")
    window.settle()
    confirm(window)
    last = "{c.data_path: c.range()[1] for c in curves_in(plane().animation_data.action)}"
    assert window.ask(last)["rotation_euler"] == 251
    drop(window, path)
    confirm(window)
    assert window.ask(last) == {"rotation_euler": 25, "location": 25}
    assert window.ask("scene().hab.convention") == "AVIATION"
    assert window.ask("plane().rotation_euler.y") == pytest.approx(np.radians(-10))


def test_the_browser_opens_in_the_last_folder_and_fits_itself_to_the_file(empty_window):
    window, folder = empty_window, empty_window.folder / "logs"
    folder.mkdir()
    for name in ("first.csv", "second.csv"):
        (folder / name).write_text(LOG)
    drop(window, folder / "first.csv")
    confirm(window)
    window.run("""
        bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
        with inside():
            bpy.ops.object.select_all(action="DESELECT")
            bpy.ops.hab.import_file("INVOKE_DEFAULT", True)
    """)
    window.settle()
    browser = "bpy.context.window_manager.windows[0].screen.areas[0].spaces.active.params"
    assert window.ask(f"{browser}.directory.decode()") == f"{folder}/"
    window.run(f"{browser}.filename = 'second.csv'")
    window.move((600, 600))
    window.send("key", "Return")
    window.wait_for(lambda: window.ask("'second' in bpy.data.objects and not is_busy()"))
    assert window.ask("bpy.data.objects['second'].location[:]") == [1, 2, 3]


def test_presets_hold_the_options_and_not_the_path(window):
    saved = window.run("""
        operators = {"in": bpy.ops.hab.import_file, "out": bpy.ops.hab.export_file}
        result = {
            name: [p.identifier for p in op.get_rna_type().properties if not p.is_skip_preset]
            for name, op in operators.items()
            if "PRESET" in op.bl_options
        }
    """)
    assert {"layout_name", "convention", "rate", "column_time", "location"} <= {*saved["in"]}
    assert {"file_format", "rotation_order", "location"} <= {*saved["out"]}
    assert "filepath" not in saved["in"] + saved["out"]


def test_the_import_dialog_ticks_from_first_row_and_cancel_changes_nothing(empty_window):
    window, path = empty_window, empty_window.folder / "map.csv"
    path.write_text(
        LOG.replace(",1,2,3", ",400000,5400000,3").replace(",4,5,6", ",400003,5400000,6")
    )
    drop(window, path)
    window.save_picture(window.folder / "import.png")
    window.send("key", "Escape")
    assert window.ask("bpy.context.scene.hab.convention, len(bpy.data.objects)") == ["SITE", 0]
    drop(window, path)
    confirm(window)
    window.run("bpy.context.scene.frame_set(25)")
    assert window.ask("bpy.data.objects['map'].location[:]") == [3, 0, 3]


def test_the_export_dialog_starts_from_the_panel_and_changes_only_the_file(window):
    dialog = "bpy.context.window_manager.windows[0].screen.areas[0].spaces.active.active_operator"
    path = window.folder / "out.csv"

    def open_dialog():
        window.run(f"""
            bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
            with inside():
                bpy.ops.hab.export_file("INVOKE_DEFAULT", True, filepath={str(path)!r})
        """)
        window.settle()
        window.move((600, 600))
        return window.ask(f"[{dialog}.convention, {dialog}.transform]")

    def choose(convention):
        window.run(f"""
            window = bpy.context.window_manager.windows[0]
            with bpy.context.temp_override(window=window, area=window.screen.areas[0]):
                {dialog}.convention = {convention!r}
                bpy.context.area.tag_redraw()
        """)

    window.run("scene().hab.convention = 'AVIATION'")
    assert open_dialog() == ["AVIATION", "NONE"]
    choose("UNREAL")
    assert window.ask(f"{dialog}.transform") == "WORLD"
    window.save_picture(window.folder / "export.png")
    window.send("key", "Escape")
    assert (window.ask("scene().hab.convention"), path.exists()) == ("AVIATION", False)

    open_dialog()
    choose("GODOT")
    window.send("key", "Return")
    window.wait_for(lambda: path.exists() and not window.ask("is_busy()"))
    assert ",GODOT,WORLD," in path.read_text()
    assert open_dialog() == ["AVIATION", "NONE"]
    window.send("key", "Escape")
