"""The installed zip in the real program, worked with the mouse and the keyboard."""

import subprocess
from math import radians

import numpy as np
import pytest

import window as driver

KEY_COUNTS = "sorted(len(c.keyframe_points) for a in bpy.data.actions for c in curves_in(a))"


def press(window, keys):
    left, bottom, _, _ = window.box("WINDOW")
    window.move((left + 300, bottom + 500))
    window.send("key", keys)


def test_every_panel_opens_and_draws_in_every_state(window):
    assert len(panels := set(window.open_every_panel())) == 9
    for state in (
        "aircraft.fly(plane()); plane().select_set(True); bpy.ops.hab.scan()",
        "plane().rotation_mode = 'XYZ'; bpy.ops.hab.bake(); bpy.ops.hab.scan(actions='ALL')",
        "bpy.ops.hab.link(kind='DRIVE'); plane()['hab_bank'] = 700.0; bpy.ops.hab.scan()",
        "scene().hab.convention = 'AVIATION'; scene().unit_settings.system_rotation = 'RADIANS'",
        "plane().hab.limits.use_bank = plane().hab.limits.use_speed = True; bpy.ops.hab.check()",
        "bpy.ops.hab.next_finding()",
        "plane().scale = (0, 1, 1)",
        "bpy.ops.object.armature_add(); bpy.ops.object.mode_set(mode='POSE')",
        "scene().hab.relative_to = bpy.context.object; scene().hab.relative_bone = 'Gone'",
        "scene().hab.relative_to = None; bpy.ops.object.mode_set(mode='EDIT')",
        "bpy.data.batch_remove(bpy.data.objects)",
    ):
        window.run(f"with inside(): {state}")
        assert set(window.open_panels()) >= panels


def test_a_typed_angle_turns_the_object_in_one_undo_step(window):
    window.click(window.find("attitude"))
    window.send("key", "2", "5", "Return")
    assert window.ask("plane().rotation_euler") == pytest.approx([0, radians(-25), 0], abs=1e-6)
    press(window, "ctrl+z")
    assert window.ask("plane().rotation_euler") == [0, 0, 0]
    press(window, "ctrl+shift+z")
    assert window.ask("scene().hab.attitude") == pytest.approx(radians(25))


def test_dragging_attitude_carries_on_past_the_pole(window):
    window.run("plane().rotation_euler = (0.2, -1.4, 0.3)")
    x, y = window.find("attitude")
    window.send("mousedown", 1)
    for step in range(1, 9):
        window.move((x + 8 * step, y))
    window.send("mouseup", 1)
    heading, attitude, bank = window.ask(
        "scene().hab.heading, scene().hab.attitude, scene().hab.bank"
    )
    assert attitude > radians(95)
    assert (heading, bank) == pytest.approx((0.3, 0.2), abs=1e-4)


def test_copy_then_paste(window):
    window.run("plane().rotation_euler = (0.1, 0.2, 0.3)")
    copy, paste = window.find("copy_angles", 0.77), window.find("paste_angles", 0.84)
    window.click(copy)
    window.run("plane().rotation_euler = (0, 0, 0)")
    window.click(paste)
    assert window.ask("plane().rotation_euler") == pytest.approx([0.1, 0.2, 0.3], abs=1e-5)


def test_bake_undo_and_redo(window):
    window.run("bpy.context.window_manager.operator_properties_last('hab.bake').step = 3")
    window.click(window.find("hab.bake"))
    window.wait_for(lambda: window.ask(KEY_COUNTS) == [84] * 3 and not window.ask("is_busy()"))
    press(window, "ctrl+z")
    assert window.ask(KEY_COUNTS) == []
    assert not window.ask("'hab_bank' in plane()")
    press(window, "ctrl+shift+z")
    assert window.ask(KEY_COUNTS) == [84] * 3


def test_a_report_moves_no_button_and_does_not_outlive_an_undo(window):
    left, bottom, right, top = window.box("UI")
    window.run("plane().rotation_euler.z = 1; bpy.ops.ed.undo_push()")
    before = window.pixels()[bottom:top, left:right]
    window.run("""
        with inside(), __import__("contextlib").suppress(RuntimeError):
            bpy.context.window_manager.clipboard = "no angles"
            bpy.ops.hab.paste_angles()
    """)
    assert "HAB_PT_report" in window.open_panels()
    changed_rows = (window.pixels()[bottom:top, left:right] != before).any(axis=(1, 2))
    panel_rows = np.ptp(before[:, 20:-40], axis=1).max(axis=1) > 100  # Those with any text.
    assert changed_rows.any()
    assert not (changed_rows & panel_rows).any()
    press(window, "ctrl+z")
    assert "HAB_PT_report" not in window.open_panels()


def test_the_message_of_a_job_that_an_undo_cancelled_is_shown(window):
    window.run("""
        import time
        scene().frame_end = 3000
        bpy.ops.ed.undo_push()
        bpy.app.handlers.frame_change_pre.append(lambda *_: time.sleep(0.05))
        with inside():
            bpy.ops.hab.bake("INVOKE_DEFAULT", True)
    """)
    window.run("with inside(): bpy.ops.ed.undo()")
    window.wait_for(lambda: not window.ask("is_busy()"))
    assert "HAB_PT_report" in window.open_panels()


@pytest.mark.parametrize("is_cancelled", [True, False])
def test_a_long_bake_shows_progress_and_esc_cancels_it(window, is_cancelled):
    window.run("""
        import time
        bpy.context.window_manager.operator_properties_last("hab.bake").step = 1
        scene().frame_current, scene().frame_end, may_finish = 7, 3000, False
        bpy.app.handlers.frame_change_pre.append(lambda *_: may_finish or time.sleep(0.05))
    """)
    button = window.find("hab.bake")
    idle = window.pixels()[:22]
    window.click(button)
    assert window.ask("is_busy()")
    assert (window.pixels()[:22] != idle).any(axis=2).sum() > 1000
    if is_cancelled:
        window.send("key", "Escape")
    else:
        window.run("may_finish = True")
    window.wait_for(lambda: not window.ask("is_busy()"))
    assert window.ask(KEY_COUNTS) == ([] if is_cancelled else [3000] * 3)
    assert window.ask("scene().frame_current, len(bpy.data.scenes)") == [7, 1]


def test_the_command_line_inside_blender(tmp_path):
    environment, blend = driver.scratch_blender(tmp_path), tmp_path / "shot.blend"

    def blender(*arguments):
        command = [driver.blender(), "-b", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)

    blender("--python-expr", f"import bpy; bpy.ops.wm.save_as_mainfile(filepath={str(blend)!r})")
    done = blender(blend, "-c", "hab", "read", "--target", "Cube", "--convention", "aviation")
    assert done.returncode == 0
    assert "Cube\t90.0000\t0.0000\t0.0000" in done.stdout
    failed = blender(blend, "-c", "hab", "read", "--target", "Nobody")
    assert failed.returncode == 1
    assert "Nobody" in failed.stderr
