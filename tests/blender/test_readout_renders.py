"""The readout is legible in a render of each kind of shot: it looks as it does in a plain one."""

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api

from scenes import add, camera, key, rig, tumble


@pytest.fixture
def render(scene, tmp_path):
    """Renders a frame, and gives its brightness as rows from the top."""
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.resolution_percentage, scene.render.filepath = 40, str(tmp_path / "shot.png")
    scene.view_settings.view_transform = "Standard"

    def brightness(frame=1):
        scene.frame_set(frame)
        bpy.ops.render.render(write_still=True)
        picture = bpy.data.images.load(scene.render.filepath)
        return np.reshape(picture.pixels[:], (*picture.size[:][::-1], 4))[::-1, :, 0]

    return brightness


def likeness(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def cut_to(scene, other):
    for frame, obj in ((1, scene.camera), (5, other)):
        scene.timeline_markers.new("Cut", frame=frame).camera = obj
    return other


def other_camera(scene):
    other = cut_to(scene, camera("Other", euler=(40, 20, 200), location=(9, 2, 5), scale=(3, 3, 3)))
    other.data.lens, other.data.shift_x, other.data.sensor_fit = 135, 0.3, "VERTICAL"


def orthographic_camera(scene):
    cut_to(scene, camera("Other", location=(0, 0, 9))).data.type = "ORTHO"


def far_from_the_origin(scene):
    key(scene.camera, "location", {1: (0, 0, 0), 9: (2500, 1700, 300)})


def focus_on_a_bone(scene, obj=None):
    armature, _, head = rig("Hip", "Head", location=(0, 8, 0))
    key(head, "location", {1: (0, 0, 0), 9: (0, -2, 6)})
    focus = (obj or scene.camera).data.dof
    focus.use_dof, focus.aperture_fstop = True, 0.5
    focus.focus_object, focus.focus_subtarget = armature, "Head"


def other_camera_with_a_focus(scene):
    focus_on_a_bone(scene, cut_to(scene, camera("Other", euler=(90, 0, 0), location=(0, -1, 0))))


def focus_pull(scene):
    focus = scene.camera.data.dof
    focus.use_dof, focus.aperture_fstop = True, 1
    key(focus, "focus_distance", {1: 10, 9: 0.8})


def focus_past_the_clip_end(scene):
    data = scene.camera.data
    data.clip_end, data.dof.use_dof, data.dof.focus_distance = 20, True, 50


def mirrored(scene):
    scene.camera.scale = (-1, 1, 1)


def under_a_mirrored_parent(scene):
    scene.camera.parent = add("Mirror", scale=(2, 2, -2))


def motion_blur(scene):
    scene.render.use_motion_blur = True
    key(scene.camera, "location", {1: (0, 0, 0), 19: (9, 0, 0)})


@pytest.mark.parametrize(
    "shot",
    [
        *(other_camera, orthographic_camera, far_from_the_origin, mirrored, motion_blur),
        *(focus_on_a_bone, other_camera_with_a_focus, focus_pull, focus_past_the_clip_end),
        under_a_mirrored_parent,
    ],
)
def test_it_looks_as_in_a_plain_shot(scene, render, shot):
    scene.camera, target = camera(euler=(80, 5, 10)), add(euler=(10, 20, 30))
    readout = api.add_readout(target)
    plain = render()
    bpy.data.objects.remove(readout)
    shot(scene)
    scene.frame_set(1)
    api.add_readout(target)
    assert (plain > 0.5).sum() > 1000
    assert likeness(render(9), plain) > 0.9


def test_it_follows_a_cut_that_is_made_later_and_moves_as_an_object(scene, render):
    scene.camera = camera()
    readout = api.add_readout(add())
    plain = render()
    other_camera(scene)
    assert likeness(render(9), plain) > 0.9
    readout.location.x += readout.scale.x * 25  # As far as the picture is high.
    assert likeness(render(9), np.roll(plain, len(plain), axis=1)) > 0.9


def test_the_sixth_starts_another_column_and_a_gap_is_filled(scene, render):
    scene.camera, target = camera(), add()
    first = api.add_readout(target)
    alone = render().clip(0.2) - 0.2
    others = [api.add_readout(target) for _ in range(5)]
    assert (render().clip(0.2) - 0.2).sum() == pytest.approx(6 * alone.sum(), rel=0.05)
    place = others[1].location[:]
    bpy.data.objects.remove(others[1])
    assert api.add_readout(target).location[:] == place != first.location[:]


def test_what_cannot_be_made_legible_is_a_warning(scene):
    scene.camera, target = camera(), add()
    data = scene.camera.data
    data.clip_end, data.dof.use_dof, data.dof.focus_distance = 1, True, 50
    with pytest.warns(api.HabWarning, match='blurred for "Camera"'):
        api.add_readout(target)
    data.dof.use_dof, cut_to(scene, camera("Other")).data.type = False, "PANO"
    with pytest.warns(api.HabWarning, match='panoramic picture of "Other"'):
        api.add_readout(target)
    bpy.data.cameras["Other"].type, scene.render.use_motion_blur = "PERSP", True
    with pytest.warns(api.HabWarning, match="Motion Blur"):
        api.add_readout(target)
    scene.render.use_motion_blur, scene.render.resolution_x = False, 1080
    for _ in range(9):
        api.add_readout(target)
    with pytest.warns(api.HabWarning, match="no room"):
        api.add_readout(target)


def test_it_is_in_place_on_both_sides_of_a_cut_in_an_animation(scene, render, tmp_path):
    scene.camera = camera()
    other_camera(scene)
    scene.frame_set(1)
    api.add_readout(add())
    scene.frame_start, scene.frame_end, scene.render.filepath = 4, 5, str(tmp_path / "#")
    bpy.ops.render.render(animation=True)
    before, after = (
        np.array(bpy.data.images.load(str(tmp_path / f"{n}.png")).pixels) for n in "45"
    )
    assert likeness(before[::4], after[::4]) > 0.9


@pytest.mark.filterwarnings("error")
def test_the_cameras_and_their_focus_can_still_be_baked(scene):
    scene.camera = first = tumble(camera())
    other_camera_with_a_focus(scene)
    scene.frame_set(1)
    api.add_readout(first)
    for target in (first, tumble(bpy.data.objects["Rig"].pose.bones["Hip"])):
        assert api.bake(target, range(1, 22), into="ROTATION", rotation_mode="QUATERNION").keys
        assert api.write_frames(target, [3, 4], [(0.1, 0.2, 0.3)] * 2).keys
