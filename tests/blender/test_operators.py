import bpy
import numpy as np
import pytest
from heading_attitude_bank.core.files.names import ROLES
from numpy.testing import assert_allclose

from scenes import ANGLE_NAMES, add, baked, curves, keys_of, rig, select, snapshot, tumble, turning


def keyed_frames(target):
    return [point[0] for curve in curves(target, "hab_heading") for point in keys_of(curve)]


def test_bake_takes_the_selection_the_range_and_the_panels_view(scene):
    first, second, other = turning("First"), add("Second"), turning("Other")
    select(first, second)
    scene.frame_end, scene.hab.convention = 11, "AVIATION"
    assert bpy.ops.hab.bake() == {"FINISHED"}
    assert keyed_frames(first) == keyed_frames(second) == list(range(1, 12))
    assert not keyed_frames(other)
    assert_allclose(baked(first, [3])[0], (72, 0, 0), atol=1e-4)
    assert set(bpy.context.selected_objects) == {first, second}


def test_the_preview_range_and_a_fractional_step(scene):
    select(obj := turning())
    scene.use_preview_range = True
    scene.frame_preview_start, scene.frame_preview_end = -1, 1
    bpy.ops.hab.bake(step=0.75)
    assert keyed_frames(obj) == [-1, -0.25, 0.5, 1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"frame_start": 9, "frame_end": 2}, "swap"),
        ({"step": 0}, "above zero"),
        ({"step": 1e-6}, "limit"),
    ],
)
def test_a_bad_range_gets_a_message_and_no_traceback(options, words):
    select(turning())
    before = snapshot()
    with pytest.raises(RuntimeError, match=words) as raised:
        bpy.ops.hab.bake(**options)
    assert "Traceback" not in str(raised.value)
    assert snapshot() == before


def test_key_takes_the_unkeyed_pose_and_clear_takes_it_away(scene):
    select(obj := turning())
    scene.frame_set(4)
    obj.rotation_euler.z = 1
    bpy.ops.hab.key_angles()
    assert keys_of(curves(obj, "hab_heading")[0])[0][:2] == pytest.approx((4, 1))
    assert obj.rotation_euler.z == 1
    bpy.ops.hab.clear_angles()
    assert not keyed_frames(obj)


def test_pose_mode_takes_the_selected_bones():
    armature, first, second = rig("First", "Second")
    select(tumble(second))
    bpy.ops.hab.bake(frame_end=5)
    assert ["hab_bank" in target for target in (armature, first, second)] == [False, False, True]
    bpy.ops.hab.bake(into="ROTATION", rotation_mode="YXZ", tolerance=np.radians(0.1))
    assert (first.rotation_mode, second.rotation_mode) == ("QUATERNION", "YXZ")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        *((name, "Select at least one object") for name in ("bake", "key_angles", "level")),
        ("copy_angles", "no active object"),
        ("convert_to_best_order", "Press Check first"),
    ],
)
def test_a_greyed_out_operator_says_why(name, words):
    with pytest.raises(RuntimeError, match=words):
        getattr(bpy.ops.hab, name)()


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
def test_a_bake_is_one_undo_step(into):
    select(turning())
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.hab.bake("EXEC_DEFAULT", True, into=into, frame_end=11)
    for step, most_keys in ((bpy.ops.ed.undo, 2), (bpy.ops.ed.redo, 11)):
        step()
        assert max(len(keys_of(c)) for c in curves(bpy.data.objects["Thing"])) == most_keys
        assert len(bpy.data.scenes) == len(bpy.data.objects) == 1


def test_the_operators_and_their_properties_stay():
    span = "frame_start frame_end step"
    promised = {
        "bake": f"{span} into continuous tolerance rotation_mode "
        "rotation_tolerance interpolation actions",
        "convert_rotation_mode": "mode tolerance",
        "restore": "",
        "discard_backup": "",
        "key_angles": "",
        "clear_angles": "",
        "rotation_from_angles": span,
        "copy_angles": "",
        "paste_angles": "text",
        "level": "",
        "gimbal_report": f"{span} margin",
        "jump_to_frame": "frame",
        "convert_to_best_order": "",
        "export_file": f"{span} filepath file_format angle_unit continuous "
        "location quaternion rates",
        "import_file": "filepath use_names angle_unit time_unit convention source location "
        + " ".join(f"column_{role}" for role in ROLES),
    }
    for name, properties in promised.items():
        operator = getattr(bpy.ops.hab, name).get_rna_type()
        assert set(properties.split()) <= set(operator.properties.keys())
        assert operator.description


def test_each_kind_of_bake_has_its_own_tolerance():
    select(obj := turning())
    bpy.ops.hab.bake(frame_end=11, rotation_tolerance=0.1)
    assert len(keyed_frames(obj)) == 11
    bpy.ops.hab.bake(into="ROTATION", frame_end=11, rotation_tolerance=0.1)
    assert len(keys_of(curves(obj, "rotation_euler")[2])) == 2


def test_baked_angles_have_the_overlays_colours_and_no_selected_keys():
    select(obj := turning())
    bpy.ops.hab.bake(frame_end=11)
    theme = bpy.context.preferences.themes[0].user_interface
    for name, colour in zip(ANGLE_NAMES, (theme.axis_z, theme.axis_y, theme.axis_x), strict=True):
        (curve,) = curves(obj, name)
        assert (curve.color_mode, curve.color[:]) == ("CUSTOM", pytest.approx(colour[:3]))
        assert curve.group.show_expanded_graph
        assert not any(
            k.select_control_point or k.select_left_handle for k in curve.keyframe_points
        )
