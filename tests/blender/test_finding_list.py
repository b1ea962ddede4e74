"""The panel's list: what Check takes, walking and filtering, and following edits."""

import bpy
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.inspecting import comparison, exceeded_limits, last_scan
from heading_attitude_bank.scene.sampling import CurrentFrame
from heading_attitude_bank.scene.sidebar import finding_list

from playing import each_action, shelve, whole_state
from popping import listed, popped, robot_with_faults
from scenes import (
    add,
    constrain,
    curves,
    curves_in,
    drive,
    key,
    push_down,
    rad,
    reopen,
    rig,
    select,
    share_action,
    turning,
    worlds,
)


def shown():
    return listed(finding_list.listed_findings())


def wait():
    """Blender runs no timers without a window."""
    bpy.context.view_layer.update()
    last_scan.last_scan().watch.read_all_actions()  # As the panel does.
    for _ in range(20):
        last_scan.follow()


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(last_scan, "QUICK", 1e9)


def character():
    """Its head pops in a spare action, and its neck in the active one."""
    armature, neck, head = rig("Neck", "Head")
    shelve(popped(head, 20, 90).id_data, "Spare")
    popped(neck).id_data.animation_data.action.name = "Active"
    select(armature)
    return armature, neck, head


def test_two_steps_from_opening_the_robot_to_its_popped_frame(shared):
    armature = robot_with_faults(shared)
    before, played = whole_state(), each_action(armature, frames=[12])["Robot_Walking"]
    bpy.ops.hab.check()
    bpy.context.window_manager.hab_findings.active = 0
    assert [bone.name for bone in bpy.context.selected_pose_bones] == ["Head"]
    assert armature.animation_data.action.name == "Robot_Walking"
    assert bpy.context.scene.frame_current == 12
    assert worlds([12]) == pytest.approx(played, abs=1e-4)
    bpy.ops.hab.next_finding()
    assert (bpy.context.active_pose_bone.name, bpy.context.scene.frame_current) == ("UpperArm.R", 5)
    assert not last_scan.last_scan().is_out_of_date()
    assert len(api.list_actions(armature)) == 14  # The head's mesh plays the previous action too.
    bpy.ops.hab.stop_viewing()
    assert whole_state() == before


def test_an_armature_in_object_mode_and_a_selected_bone_stand_for_the_whole_character():
    _, neck, _ = character()
    for _ in range(2):
        bpy.ops.hab.check()
        assert shown() == [("Head", "POP", 20, 20, 90), ("Neck", "POP", 10, 10, 60)]
        select(neck)
    bpy.ops.hab.scan()
    assert shown() == [("Neck", "POP", 10, 10, 60)]


def test_a_selected_object_with_no_size_does_not_stop_a_check():
    select(add("Flat", scale=(0, 0, 0)), popped(add()))
    bpy.ops.hab.check()
    wait()
    assert len(shown()) == 1


def test_the_verdict_says_what_was_looked_at():
    select(rig("A", "B")[0], turning())
    bpy.ops.hab.check()
    assert finding_list.verdict(last_scan.last_scan()) == "No problems found in 1 object, 2 bones"


def test_looking_at_a_finding_loses_no_action_through_a_reload(tmp_path):
    armature, _, _ = character()
    key(armature, "location", {1: (0, 0, 0), 9: (1, 0, 0)})
    push_down(armature, 30)
    popped(armature.pose.bones["Neck"], degrees=30).id_data.animation_data.action.name = "Top"
    before, played = whole_state(), worlds(range(1, 50))
    bpy.ops.hab.check()
    bpy.ops.hab.next_finding()
    assert armature.animation_data.action.name == "Spare"
    reopen(tmp_path)
    bpy.ops.hab.stop_viewing()
    assert worlds(range(1, 50)) == pytest.approx(played)
    assert whole_state() == before


def test_a_conversion_while_looking_reaches_the_previous_action():
    armature, neck, _ = character()
    share_action(armature, add("Other"))
    played = worlds(range(1, 30), [neck])
    bpy.ops.hab.check()
    bpy.ops.hab.next_finding()
    api.convert_rotation_mode(neck, "QUATERNION")
    bpy.ops.hab.stop_viewing()
    assert worlds(range(1, 30), [neck]) == pytest.approx(played, abs=2e-3)


def test_an_objects_own_action_stays_listed_while_another_is_shown():
    push_down(obj := popped(add(), degrees=90), 1).mute = True
    popped(obj).animation_data.action.name = "Any Name"
    add("Other")
    bpy.ops.hab.check()
    bpy.ops.hab.next_finding()
    bpy.ops.hab.check()
    assert len(shown()) == 2


def test_next_and_previous_walk_what_the_filter_leaves(scene):
    select(*(popped(add(name), 10 * n, 100 - 10 * n) for n, name in enumerate("ABC", start=1)))
    bpy.ops.hab.check()
    for backwards, frame in ((False, 10), (False, 20), (True, 10), (True, 30)):
        bpy.ops.hab.next_finding(backwards=backwards)
        assert scene.frame_current == frame
    settings = bpy.context.window_manager.hab_findings
    for name, value, names in (
        ("search", "pop 20", "B"),
        ("search", "seam", ""),
        ("least_size", rad(80)[0], "AB"),
        ("only_selected", True, "C"),
    ):
        setattr(settings, name, value)
        assert "".join(row[0] for row in shown()) == names
        settings.property_unset(name)


def test_dismissing_is_undone_and_does_not_outdate_the_list():
    character()
    bpy.ops.hab.check()
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.hab.dismiss_finding("EXEC_DEFAULT", True, index=0)
    assert shown() == listed(api.check(bpy.context.object, actions="ALL"))
    assert len(shown()) == 1 and not last_scan.last_scan().is_out_of_date()
    bpy.ops.ed.undo()
    assert len(shown()) == 2
    bpy.ops.hab.dismiss_finding(index=1)
    bpy.ops.hab.dismiss_finding(index=1, dismiss=False)
    assert len(shown()) == 2


def flatten_spare(*_):
    for curve in curves_in(bpy.data.actions["Spare"]):
        curve.keyframe_points.foreach_set("co", [x for n in range(5) for x in (n, 0)])
        curve.update()


EDITS = {
    "a script's edit of a spare action": flatten_spare,
    "a key": lambda _, neck, head: popped(neck, 40, 20),
    "a muted curve": lambda _, neck, head: setattr(curves(neck)[2], "mute", True),
    "a constraint": lambda _, neck, head: constrain(
        head, "LIMIT_ROTATION", use_limit_z=True, max_z=0.1, owner_space="LOCAL"
    ),
    "a driver": lambda _, neck, head: drive(head, "rotation_euler", 2, "0"),
    "a limit": lambda _, neck, head: api.set_limits(head, bend=rad(0, 45)),
    "a deleted action": lambda *_: bpy.data.actions.remove(bpy.data.actions["Spare"]),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("is_quick", [True, False])
def test_the_list_follows_an_edit_or_says_that_it_is_out_of_date(monkeypatch, edit, is_quick):
    monkeypatch.setattr(last_scan, "QUICK", 1e9 * is_quick)
    targets = character()
    bpy.ops.hab.check()
    before = shown()
    EDITS[edit](*targets)
    wait()
    assert last_scan.last_scan().is_stale != is_quick
    if not is_quick:
        bpy.ops.hab.update_check()
    assert before != shown() == listed(api.check(targets[0], actions="ALL"))
    assert not last_scan.last_scan().is_out_of_date()


def test_what_moves_nothing_leaves_the_list_as_it_is(scene):
    armature, _, head = character()
    select(armature, cube := turning("Cube", data=bpy.data.meshes.new("Cube")))
    bpy.ops.hab.check()
    scan = last_scan.last_scan()
    cube.modifiers.new("Subdivision", "SUBSURF")
    curves(cube)[0].keyframe_points[0].select_control_point = False
    select(head)
    scene.frame_set(10)
    wait()
    assert last_scan.last_scan() is scan and not scan.is_out_of_date()


def test_the_graph_follows_the_active_bone_and_its_keys():
    _, neck, head = character()
    bpy.ops.hab.check()
    for bone, degrees in ((head, 0), (neck, 60), (neck, 80)):
        select(popped(bone, degrees=degrees) if degrees == 80 else bone)
        wait()
        bend = last_scan.last_scan().entry_for(bone).takes["Active"].joint[0]
        assert bend.most == pytest.approx(*rad(degrees), abs=1e-5)


def test_a_deleted_target_leaves_the_list_out_of_date_with_a_remedy():
    select(obj := popped(add()))
    bpy.ops.hab.check()
    bpy.data.objects.remove(obj)
    wait()
    assert last_scan.last_scan().is_stale
    for operator in (bpy.ops.hab.update_check, bpy.ops.hab.next_finding):
        with pytest.raises(RuntimeError, match="press Check again"):
            operator()


def test_a_field_is_outside_its_limit_only_on_those_frames(scene):
    api.set_limits(obj := turning(), heading=rad(-10, 45), bank=rad(-1, 1))
    for frame, names in ((6, set()), (7, {"heading"})):
        scene.frame_set(frame)
        assert exceeded_limits(obj, CurrentFrame([obj])) == names


def test_a_comparison_holds_the_curves_from_before_an_edit():
    with comparison.compared("HAB_OT_level", [obj := turning()], None):
        key(obj, "rotation_euler", {11: rad(0, 0, 30)})
    graph = comparison.last_comparison().graph
    assert (graph.old[0][-1, 1], graph.curves[0][-1, 1]) == pytest.approx(rad(90, 30))
