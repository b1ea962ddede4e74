"""A character with several actions, in the real window."""

import shutil

import pytest

ANGLE_CURVES = "[sum('hab_' in c.data_path for c in curves_in(a)) for a in bpy.data.actions]"
OPTIONS = "bpy.context.window_manager.operator_properties_last('hab.bake')"
HAS_BACKUP = "any(bone.hab_backup for bone in robot().pose.bones)"


def press_and_wait(window, button, across=0.6):
    window.click(window.find(button, across))
    window.wait_for(lambda: not window.ask("is_busy()"))


def press_bake_rotation(window):
    window.open_panel("HAB_PT_bake")
    window.click(window.find("ROTATION"))


def press_and_answer(window, button, answer, across=0.4):
    """Nothing may happen until the question is answered."""
    window.click(window.find(button, across))
    assert window.ask(HAS_BACKUP)
    window.save_picture(window.folder / f"{button} {answer}.png")
    window.send("key", answer)


@pytest.fixture
def robot(window, shared):
    path = shutil.copy(shared("scenes/RobotExpressive.blend"), window.folder / "robot.blend")
    window.run(f"""
        with bpy.data.libraries.load({str(path)!r}) as (there, here):
            here.objects, here.actions = there.objects, there.actions
        bpy.data.objects.remove(plane())
        for obj in here.objects:
            scene().collection.objects.link(obj)
        robot = lambda: bpy.data.objects["RobotArmature"]
        scene().frame_start, scene().frame_end = 0, 23
        with inside():
            bpy.context.view_layer.objects.active = robot()
            bpy.ops.object.mode_set(mode="POSE")
            bpy.ops.pose.select_all(action="SELECT")
            robot().data.bones.active = robot().data.bones["Head"]
            bpy.ops.ed.undo_push(message="Start")
    """)
    yield window
    window.run(f"{OPTIONS}.actions, {OPTIONS}.tolerance = 'TIMELINE', 0")


def test_one_click_bakes_every_action(robot):
    robot.run(f"{OPTIONS}.actions = 'ALL'")
    count = robot.ask("len(bpy.context.selected_pose_bones or robot().pose.bones)")
    press_and_wait(robot, "hab.bake")
    assert robot.ask(ANGLE_CURVES) == [3 * count] * 14


def test_one_click_bakes_the_rotation_of_every_action_over_a_muted_curve(robot):
    muted = "[a.name for a in bpy.data.actions for c in curves_in(a) if c.mute]"
    assert robot.ask(muted) == ["Robot_Wave"]
    robot.run(f"{OPTIONS}.actions = 'ALL'")
    press_bake_rotation(robot)
    robot.wait_for(lambda: not robot.ask(muted) and not robot.ask("is_busy()"))
    by_hand = "robot().pose.bones['Head'].keyframe_{}('rotation_quaternion', frame=150)"
    robot.run(by_hand.format("insert"))
    press_and_answer(robot, "hab.restore", "Escape")
    robot.run(by_hand.format("delete"))
    press_and_answer(robot, "hab.restore", "Return")
    assert robot.ask(muted) == ["Robot_Wave"]


def test_restore_shows_after_a_bake_that_the_angles_tolerance_did_not_thin(robot):
    longest = "max(len(c.keyframe_points) for c in curves_in(robot().animation_data.action))"
    before = robot.ask(longest)
    robot.run(f"{OPTIONS}.tolerance = 1")
    press_bake_rotation(robot)
    robot.wait_for(lambda: robot.ask(longest) == 24 and not robot.ask("is_busy()"))
    press_and_answer(robot, "hab.restore", "Return")
    assert robot.ask(longest) == before < 24


def test_a_backup_moves_no_button_and_discarding_it_asks(robot):
    robot.open_panel("HAB_PT_bake")
    where = robot.find("hab.bake"), robot.find("hab.restore", 0.4)
    robot.run("""
        with inside():
            bpy.ops.hab.bake(into="ROTATION", actions="TIMELINE")
    """)
    assert (robot.find("hab.bake"), robot.find("hab.restore", 0.4)) == where
    for answer, is_kept in (("Escape", True), ("Return", False)):
        press_and_answer(robot, "hab.discard_backup", answer, 0.82)
        assert robot.ask(HAS_BACKUP) == is_kept
