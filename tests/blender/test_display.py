"""What the panel and the overlays are given to show on the current frame."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.scene.inspecting import display

from scenes import add, constrain, key, rad, rig, select, turning


def shown(target):
    bpy.context.view_layer.update()
    return display.display_for(target, bpy.context.scene)


def test_baked_angles_are_shown_where_they_differ_by_more_than_whole_turns(scene):
    obj = key(add(), "rotation_euler", {0: (0, 0, 0), 36: rad(0, -360, 0)})
    api.bake(obj, range(37))
    for frame, other in ((3, None), (18, pytest.approx(rad(0, 180, 0), abs=1e-5)), (33, None)):
        scene.frame_set(frame)
        assert shown(obj).other_angles == other
    assert shown(obj).field_angles == pytest.approx(rad(0, -30, 0), abs=1e-5)


def test_under_a_link_the_overlays_get_the_numbers_of_the_fields():
    api.link(obj := add(), "DRIVE")
    obj["hab_attitude"], obj["hab_bank"] = rad(30, 400)
    obj.update_tag()
    assert shown(obj).field_angles == pytest.approx(rad(0, 30, 400))
    assert shown(obj).other_angles is None
    constrain(obj, "COPY_ROTATION", target=add("Other", (0, 0, 50)))
    assert shown(obj).field_angles == pytest.approx(rad(0, 30, 400))
    assert shown(obj).other_angles == pytest.approx(rad(50, 0, 0))


@pytest.mark.parametrize(("degrees", "is_lost"), [(360, True), (-200, True), (180, False)])
def test_typed_whole_turns_are_noticed(degrees, is_lost):
    select(obj := add())
    obj.hab_bank_field = np.radians(degrees)
    assert shown(obj).lost_turns == is_lost
    obj.rotation_euler.z = 1
    assert not shown(obj).lost_turns


def test_the_angle_between_two_noses_takes_each_ones_own_nose():
    camera = add("Camera", (90, 0, 0), bpy.data.cameras.new("Camera"))  # It looks along +Y.
    plane, (_, upright) = add(euler=(70, 0, 30), scale=(3, 1, 1)), rig("Bone")
    assert display.between_noses(shown(camera), shown(plane)) == pytest.approx(*rad(60))
    assert display.between_noses(shown(upright), shown(plane)) == pytest.approx(*rad(90))


def test_the_state_of_the_rotations_keys(scene):
    obj = turning()
    assert display.key_state(add()) == "STILL"
    for frame, state in ((1, "KEYED"), (5, "ANIMATED"), (20, "ANIMATED"), (11, "KEYED")):
        scene.frame_set(frame)
        assert display.key_state(obj) == state
    obj.rotation_euler.x = 1
    assert display.key_state(obj) == "ANIMATED"
