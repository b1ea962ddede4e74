"""A bake keeps the action's identity, and there is a way back."""

import json

import bpy
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.baking import summarize_backups

from cases import CASES
from checkout import ROOT
from libraries import overridden
from playing import assign, each_action, shelve, whole_state
from scenes import (
    add,
    assert_same_motion,
    constrain,
    curves,
    everything,
    key,
    keys_of,
    load,
    push_down,
    reopen,
    rig,
    select,
    tumble,
    turning,
    worlds,
)

FRAMES = range(1, 22)


def bake_rotation(targets, frames=FRAMES, **options):
    return api.bake(targets, frames, into="ROTATION", **options)


def test_the_action_keeps_its_name_its_fake_user_its_strips_and_its_asset_mark(tmp_path):
    obj = tumble(add())
    action = obj.animation_data.action
    push_down(obj, 1)
    obj.animation_data.nla_tracks[0].mute = True
    assign(obj, action)
    action.name, action.use_fake_user = "Walk", True
    action.asset_mark()
    for mode in (None, "ZXY", "QUATERNION", None, "XYZ"):
        bake_rotation(obj, rotation_mode=mode)
    assign(obj, None)
    reopen(tmp_path)
    (action,) = bpy.data.actions
    assert (action.name, action.use_fake_user, bool(action.asset_data)) == ("Walk", True, True)
    assert bpy.data.objects["Thing"].animation_data.nla_tracks[0].strips[0].action == action


def test_a_gltf_export_has_the_same_clips(shared, tmp_path):
    def clips():
        path = tmp_path / "fox.gltf"
        bpy.ops.export_scene.gltf(
            filepath=str(path), export_format="GLTF_SEPARATE", export_extras=True
        )
        assert path.stat().st_size < 200_000
        return sorted(clip["name"] for clip in json.loads(path.read_text())["animations"])

    frames = load(shared("scenes/Fox.glb"))
    before = clips()
    for _ in range(2):
        bake_rotation(next(o for o in bpy.data.objects if o.pose).pose.bones, frames)
    assert clips() == before
    assert len(before) == 3


@pytest.mark.parametrize("case", sorted(CASES.keys() - {"frame handler"}))
def test_restore_brings_everything_back_after_saving(tmp_path, case):
    targets = CASES[case]()
    bpy.context.scene.frame_end = 30
    before, state = worlds(FRAMES), whole_state()
    bake_rotation(targets, range(5, 15))
    bake_rotation(targets, rotation_mode="QUATERNION")
    api.convert_rotation_mode(targets, "ZYX", tolerance=0.01)
    reopen(tmp_path)
    api.restore(list(bpy.data.objects))
    assert whole_state() == state
    assert (worlds(FRAMES) == before).all()
    assert not any(holder.hab_backup for holder in (*everything(), *bpy.data.actions))


@pytest.mark.parametrize(
    "kind", ["NOISE", "CYCLES", "GENERATOR", "ENVELOPE", "LIMITS", "FNGENERATOR"]
)
def test_a_modifier_comes_back_with_its_settings(kind):
    obj = tumble(add())
    modifier = curves(obj)[0].modifiers.new(kind)
    if kind == "GENERATOR":
        modifier.poly_order = 2
        modifier.coefficients = (0.1, 0.02, 0.001)
    elif kind == "ENVELOPE":
        modifier.control_points.add(5)
        modifier.control_points.foreach_set("max", [2])  # Setting one point can crash Blender.
    elif kind == "NOISE":
        modifier.strength, modifier.use_restricted_range = 0.3, True
        modifier.frame_end, modifier.frame_start = 18, 3
    before = worlds(range(-5, 40))
    bake_rotation(obj, range(5, 15))
    assert_same_motion(before, worlds(range(-5, 40)))
    api.restore(obj)
    assert_same_motion(before, worlds(range(-5, 40)), 1e-5)


def test_restore_outlasts_renaming_and_leaves_later_work():
    armature, bone, other = rig("Bone", "Other")
    old = [keys_of(curve) for curve in curves(tumble(bone))]
    bake_rotation([bone, tumble(other, 1)])
    key(bone, "location", {1: (0, 0, 0), 5: (1, 0, 0)})
    armature.name, bone.name, armature.animation_data.action.name = "A", "B", "C"
    api.restore(bone)
    assert [keys_of(curve) for curve in curves(bone, '"B"].rotation_euler')] == old
    assert len(keys_of(curves(other, '"Other"].rotation_euler')[0])) == 21
    assert len(curves(bone, "location")) == 3


def test_an_ik_chain_is_restored_whole():
    (upper,) = CASES["part of an IK chain"]()
    state = whole_state()
    bake_rotation(upper)
    api.restore(upper)
    assert whole_state() == state


def test_an_action_made_since_the_mode_changed_is_converted_back():
    armature, bone = rig("Bone")
    api.convert_rotation_mode(tumble(bone), "QUATERNION")
    shelve(armature, "Old")
    key(bone, "rotation_quaternion", {1: (1, 0, 0, 0), 21: (0.6, 0.8, 0, 0)})
    assign(armature, shelve(armature, "New"))
    before = each_action(armature)
    api.restore(armature)
    assert bone.rotation_mode == "XYZ"
    for name, motion in each_action(armature).items():
        assert_same_motion(before[name], motion, 0.1)


def test_a_duplicate_of_a_baked_object_is_restored_by_itself():
    (camera,) = CASES["track to"]()
    bake_rotation(tumble(camera))
    twin = camera.copy()
    bpy.context.scene.collection.objects.link(twin)
    before = worlds(FRAMES)
    api.restore(twin)
    assert (camera.constraints[0].mute, twin.constraints[0].mute) == (True, False)
    assert_same_motion(before, worlds(FRAMES))
    api.restore(camera)
    assert [len(keys_of(curves(obj)[0])) for obj in (camera, twin)] == [4, 4]


def test_restore_on_a_library_override(tmp_path):
    armature, bone = rig("Bone")
    constrain(bone, "LIMIT_ROTATION", use_limit_x=True)
    armature = overridden(armature, tmp_path)
    bone = tumble(armature.pose.bones["Bone"])
    before, state = worlds(FRAMES), whole_state()
    bake_rotation(bone, rotation_mode="ZXY")
    reopen(tmp_path)
    assert_same_motion(before, worlds(FRAMES))
    api.restore(bpy.context.scene.objects["Rig"])
    assert whole_state() == state


def test_the_buttons_need_a_backup_and_discard_drops_it():
    select(obj := turning())
    assert not bpy.ops.hab.restore.poll()
    bpy.ops.hab.bake(into="ROTATION", frame_end=11)
    bpy.ops.hab.restore()
    assert len(keys_of(curves(obj)[0])) == 2
    bpy.ops.hab.bake(into="ROTATION", frame_end=11)
    bpy.ops.hab.discard_backup()
    assert len(keys_of(curves(obj)[0])) == 11
    assert not obj.animation_data.action.hab_backup
    with pytest.raises(api.HabError, match="has no backup"):
        api.restore(obj)


def test_a_backup_that_cannot_be_read_says_so_and_can_be_discarded():
    bake_rotation(obj := turning())
    obj.animation_data.action.hab_backup = b"{"
    with pytest.raises(api.HabError, match="damaged; use Discard Backup"):
        api.restore(obj)
    api.discard_backup(obj)
    assert bake_rotation(obj).keys == 63


def _set(name, value):
    return lambda curve: setattr(curve.keyframe_points[1], name, value)


CHANGES_BY_HAND = {
    "a new key": lambda curve: curve.keyframe_points.insert(150, 1.0),
    "a moved key": _set("co", (2, 0.77)),
    "a moved handle": _set("handle_right", (2.5, 0.77)),
    "an interpolation": _set("interpolation", "CONSTANT"),
    "a modifier": lambda curve: curve.modifiers.new("NOISE"),
    "a mute": lambda curve: setattr(curve, "mute", True),
}


@pytest.mark.parametrize("change", CHANGES_BY_HAND)
@pytest.mark.parametrize("is_edited_again", [False, True])
def test_restore_warns_of_a_curve_that_was_changed_by_hand(change, is_edited_again):
    obj = tumble(add())
    state = whole_state()
    bake_rotation(obj, interpolation="BEZIER")
    CHANGES_BY_HAND[change](curves(obj)[0])
    if is_edited_again:
        api.convert_rotation_mode(obj, "QUATERNION")
    with pytest.warns(
        api.HabWarning, match='Later changes .*: rotation_euler of "Thing" in "ThingAction"$'
    ):
        api.restore(obj)
    assert whole_state() == state


def test_selecting_or_locking_keys_is_no_change():
    bake_rotation(obj := tumble(add()))
    curves(obj)[0].keyframe_points[0].select_control_point = curves(obj)[1].lock = True
    assert not api.restore(obj).warnings


def test_the_summary_counts_edits_targets_and_actions():
    armature, *bones = rig("A", "B")
    tumble(bones[0])
    shelve(armature, "Old")
    tumble(bones[1])
    api.bake(bones, None, actions="ALL", into="ROTATION")
    api.convert_rotation_mode(bones, "ZXY")
    api.convert_rotation_mode(bones[1], "YXZ")
    api.bake(bones, FRAMES)
    assert str(summarize_backups(armature)) == (
        "Bake Rotation, Convert Rotation Mode (2 times), on 2 bones in 2 actions"
    )


def test_a_script_is_asked_nothing():
    select(obj := turning())
    for how in ("EXEC_DEFAULT", "INVOKE_DEFAULT"):  # With no window, there is nobody to ask.
        bake_rotation(obj)
        assert bpy.ops.hab.restore(how) == {"FINISHED"}
        assert len(keys_of(curves(obj)[0])) == 2


def test_a_backup_of_version_1_takes_further_edits():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "backup_1.blend"))
    api.convert_rotation_mode(bone := bpy.data.objects["Rig"].pose.bones["Bone"], "ZYX")
    summary = summarize_backups(bone)
    assert summary.is_from_version_1
    assert summary.edits[1:] == ["Convert Rotation Mode"]
    assert not api.restore(bone).warnings
    assert [len(keys_of(curve)) for curve in curves(bone)] == [2] * 3


def test_a_stored_backup_of_version_2_knows_its_edits_and_the_later_key():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "backup_2.blend"))
    objects = bpy.data.objects
    assert str(summarize_backups(objects)) == (
        "Bake Rotation, Convert Rotation Mode, on 2 targets in 2 actions"
    )
    with pytest.warns(api.HabWarning, match=': rotation_euler of "Copier" in "CopierAction"$'):
        api.restore(objects)
    assert not objects["Copier"].constraints[0].mute
    assert {target.rotation_mode for target in everything()} == {"XYZ"}
    assert [len(keys_of(curve)) for curve in curves(objects["Rig"])] == [4] * 3
