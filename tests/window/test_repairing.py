"""Fix, Stabilize and Face Travel by their buttons, with the redo panel and Undo."""

import numpy as np

HEADINGS = "[round(k.co.y, 2) for k in curves_in(plane().animation_data.action)[0].keyframe_points]"


def key_headings(window, headings):
    window.run(f"""
        for frame, heading in {headings}.items():
            plane().rotation_euler.z = heading
            plane().keyframe_insert("rotation_euler", index=2, frame=frame)
        scene().frame_end = frame
        with inside():
            bpy.ops.ed.undo_push(message="Keys")
    """)


def press(window, button, across):
    window.click(window.find(button, across))
    window.wait_for(lambda: not window.ask("is_busy()"))


def redo(window, **options):
    window.run(f"""
        for name, value in {options}.items():
            setattr(bpy.context.window_manager.operators[-1].properties, name, value)
        with inside():
            bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    """)
    window.settle()


def undo(window):
    window.run("with inside(): bpy.ops.ed.undo()")
    window.settle()


def test_fix_all_leaves_a_jump_whose_blend_the_redo_panel_then_sets(window):
    key_headings(window, {1: 0, 9: 0, 10: 1, 11: 0, 30: 0, 31: 1, 60: 1})
    press(window, "hab.check", 0.3)
    press(window, "hab.fix_all", 0.7)
    assert window.ask(HEADINGS) == [0, 0, 0, 0, 0, 1, 1]
    assert "1 problem found" in window.text_of("HAB_PT_check")
    window.run("with inside(): bpy.ops.hab.show_finding(index=0)")
    press(window, "hab.fix(", 0.3)
    assert "No problems" in window.text_of("HAB_PT_check")
    short = window.ask(HEADINGS)
    redo(window, blend=0.5)
    assert len(window.ask(HEADINGS)) > len(short) + 10
    undo(window)
    assert window.ask(HEADINGS) == [0, 0, 0, 0, 0, 1, 1]


def test_stabilize_shows_the_old_curves_while_its_redo_panel_is_open(window):
    shake = np.random.default_rng(0).normal(0, 0.05, 100).round(2)
    key_headings(window, dict(enumerate((shake + np.arange(100) / 200).round(2).tolist(), 1)))
    before, (left, bottom, _, _) = window.ask(HEADINGS), window.box("WINDOW")
    corner = np.s_[bottom + 60 : bottom + 250, left + 300 : window.box("UI")[0] - 30]
    plain = window.pixels()[corner]
    press(window, "hab.stabilize", 0.3)
    assert np.abs(np.diff(window.ask(HEADINGS))).max() < 0.021
    window.save_picture(window.folder / "stabilized.png")
    assert (window.pixels()[corner] != plain).mean() > 0.3
    redo(window, keep_shake=1)
    assert window.ask(HEADINGS) == before
    window.run("with inside(): bpy.ops.object.select_all('EXEC_DEFAULT', True, action='DESELECT')")
    assert (window.pixels()[corner] != plain).mean() < 0.05


def test_face_travel_can_be_redone_and_undone(window):
    window.run("""
        for frame, place in {1: (0, 0, 0), 125: (60, 0, 0), 250: (60, 60, 0)}.items():
            plane().location = place
            plane().keyframe_insert("location", frame=frame)
        with inside():
            scene().frame_set(125)
            bpy.ops.ed.undo_push(message="Keys")
    """)
    press(window, "hab.face_travel", 0.7)
    assert window.ask("len(curves_in(plane().animation_data.action))") == 6
    redo(window, frame_end=100)
    assert window.ask("curves_in(plane().animation_data.action)[-1].range()[1]") < 101
    undo(window)
    assert window.ask("len(curves_in(plane().animation_data.action))") == 3
