"""Check's list, its marks in the timeline and the red of a broken limit."""

import shutil

import numpy as np

POP = """
    plane().rotation_mode = "XYZ"
    for frame, angle in ((1, 0), (99, 0), (100, 1), (101, 0)):
        plane().rotation_euler.z = angle
        plane().keyframe_insert("rotation_euler", frame=frame)
"""


def press_check(window):
    window.click(button := window.find("hab.check", 0.25))
    window.wait_for(lambda: not window.ask("is_busy()"))
    return button


def reds(pixels):
    return int((pixels[..., 0] - pixels[..., 1:].max(axis=-1) > 50).sum())


def test_two_clicks_from_opening_the_robot_to_its_popped_frame(window, shared):
    path = shutil.copy(shared("scenes/RobotExpressive.blend"), window.folder)
    window.run(f"""
        with bpy.data.libraries.load({path!r}) as (old, new):
            new.objects, new.actions = old.objects, old.actions
        bpy.data.objects.remove(plane())
        for obj in new.objects:
            scene().collection.objects.link(obj)
        walking = curves_in(bpy.data.actions["Robot_Walking"])
        head = walking.find('pose.bones["Head"].rotation_quaternion', index=1)
        for frame, value in [(n, head.evaluate(n) + 3 * (n == 12)) for n in (11, 12, 13)]:
            head.keyframe_points.insert(frame, value)
    """)
    x, y = press_check(window)
    window.click((x + 20, y - 85))  # The second line of the first row.
    state = "[b.name for b in bpy.context.object.pose.bones if b.bone.select]"
    state += ", bpy.context.object.animation_data.action.name, scene().frame_current"
    assert window.run(f"with inside(): result = {state}") == [["Head"], "Robot_Walking", 12]
    assert "Bend" in window.text_of("HAB_PT_angles")
    window.click(window.find("backwards=False", 0.13, below=y))
    assert window.run(f"with inside(): result = {state}") == [["UpperArm.R"], "Robot_Punch", 5]
    window.click(window.find("hab.stop_viewing", below=y))
    assert window.run(f"with inside(): result = {state}")[1] == "Robot_Death"


def test_the_list_and_the_timeline_follow_an_edit(window):
    def timeline():
        return window.pixels()[25 : window.box("WINDOW")[1] - 30, :900]

    window.run(POP)
    before = reds(timeline())
    press_check(window)
    assert "1 problem found" in window.text_of("HAB_PT_check")
    assert reds(timeline()) > before + 15
    assert window.ask("len(scene().timeline_markers)") == 0
    window.run("curves_in(plane().animation_data.action)[2].keyframe_points[2].co_ui.y = 0")
    window.wait_for(lambda: "No problems found" in window.text_of("HAB_PT_check"))
    assert reds(timeline()) < before + 15


def test_a_field_is_red_outside_its_limit(window):
    left, _, right, top = window.box("UI")
    window.run(POP)
    window.run("plane().hab.limits.use_heading = True; plane().hab.limits.heading = -0.5, 0.5")
    counts = []
    for frame in (99, 100):
        window.run(f"scene().frame_set({frame})")
        counts.append(reds(window.pixels()[top - 200 : top, left + 20 : right - 40]))
    assert np.diff(counts) > 1000


def test_the_buttons_stay_with_no_active_bone(window):
    window.run("""
        with inside():
            bpy.ops.object.armature_add()
            bpy.ops.object.mode_set(mode="POSE")
            bpy.context.object.data.bones.active = None
    """)
    text = window.text_of("HAB_PT_angles")
    assert all(words in text for words in ("No active bone", "Key Frame", "Level", "Bake Angles"))
