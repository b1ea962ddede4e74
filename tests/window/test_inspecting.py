"""An animator's questions about a shot, each answered in two clicks at most."""

import numpy as np
import pytest

CAMERA = """
    from math import radians
    camera = scene().camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene().collection.objects.link(camera)
    for frame, degrees in ((1, 0), (25, 12), (37, 72), (61, 84)):
        camera.rotation_euler = radians(80), 0, radians(degrees)
        camera.keyframe_insert("rotation_euler", frame=frame)
    for curve in curves_in(camera.animation_data.action):
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    plane().select_set(False)
    camera.select_set(True)
    bpy.context.view_layer.objects.active = camera
"""


def press_check(window):
    button = window.find("hab.check", 0.25)
    window.click(button)
    window.wait_for(lambda: not window.ask("is_busy()"))
    return button


def viewport(window):
    left, bottom, _, top = window.box("WINDOW")
    return window.pixels()[bottom : top - 150, left + 60 : window.box("UI")[0]]


def count_of(pixels, colour):
    return (np.abs(pixels - colour).max(axis=2) < 50).sum()


BANK_RED, POINTER_ORANGE = (255, 51, 82), (255, 160, 40)


def test_how_far_does_it_bank_and_when(window):
    window.run("aircraft.fly(plane()); scene().frame_end = 81")
    window.run("""
        space = viewport().spaces.active
        space.overlay.show_axis_x = space.overlay.show_outline_selected = False
        space.region_3d.view_location, space.region_3d.view_distance = (-14, 4, 3), 30
    """)
    before = viewport(window)
    _, y = press_check(window)
    assert "Bank -45.0° 0.0°" in window.text_of("HAB_PT_extremes")
    window.click(window.find("frame=41", 0.45, below=y - 60))
    assert window.ask("scene().frame_current") == 41
    for switch, colour in (("show_graph", BANK_RED), ("show_trail", POINTER_ORANGE)):
        shown = count_of(viewport(window), colour)
        window.run(f"scene().hab.{switch} = False")
        assert shown - count_of(viewport(window), colour) > 100, switch

    window.run("scene().hab.show_graph = scene().hab.show_trail = True")
    assert "Out of date" not in window.text_of("HAB_PT_check")
    window.run("bpy.app.handlers.frame_change_pre.append(lambda *_: None)")  # This is never quick.
    press_check(window)
    window.run("plane().keyframe_insert('rotation_quaternion', frame=10)")
    window.wait_for(lambda: "Out of date" in window.text_of("HAB_PT_check"))
    assert count_of(viewport(window), BANK_RED) <= count_of(before, BANK_RED)
    window.click(window.find("hab.update_check", 0.75, below=y))
    window.wait_for(lambda: "Out of date" not in window.text_of("HAB_PT_check"))


def test_how_fast_is_the_cameras_quickest_pan(window):
    window.run(CAMERA)
    _, y = press_check(window)
    assert "Speed 120.0°/s" in window.text_of("HAB_PT_extremes")
    window.click(window.find("frame=25", 0.75, below=y))
    assert window.ask("scene().frame_current") == 25


def test_level_keeps_a_cameras_tilt(window):
    window.run(CAMERA)
    window.run("camera.animation_data_clear(); camera.rotation_euler = 1, 0.3, 0")
    tilt = window.ask("scene().hab.attitude")
    window.click(window.find("hab.level", 0.45))
    assert window.ask("scene().hab.attitude, scene().hab.bank") == pytest.approx([tilt, 0])


def test_what_are_these_objects_angles_and_the_angle_between_two(window):
    window.run("""
        from math import radians
        for number in range(1, 5):
            scene().collection.objects.link(other := bpy.data.objects.new(f"Other {number}", None))
            other.rotation_euler.z = radians(25 * number)
            other.select_set(True)
    """)
    listed = window.text_of("HAB_PT_selection")
    for name, heading in (("Aircraft", 0), *((f"Other {n}", 25 * n) for n in range(1, 5))):
        assert f"{name} {heading}.0° 0.0° 0.0°" in listed
    window.run("for n in (1, 2, 4): bpy.data.objects[f'Other {n}'].select_set(False)")
    assert "noses are 75.0° apart" in window.text_of("HAB_PT_selection")


def test_can_i_have_the_heading_in_my_playblast(window):
    def playblast(frame):
        return window.run(f"""
            import numpy
            scene().frame_set({frame})
            with inside():
                bpy.ops.render.opengl(write_still=True)
            picture = bpy.data.images.load(scene().render.filepath)
            corner = numpy.reshape(picture.pixels[:], (360, 640, 4))[-90:, :160, 0]
            result = (corner > 0.55).tolist()
        """)

    window.run(CAMERA)
    window.run("""
        bpy.data.objects.remove(plane())
        viewport().spaces.active.region_3d.view_perspective = "CAMERA"
        viewport().spaces.active.overlay.show_overlays = False
        render = scene().render
        render.resolution_x, render.resolution_y, render.filepath = 640, 360, f"{FOLDER}/blast.png"
    """)
    assert not np.any(playblast(1))
    window.open_panel("HAB_PT_display")
    window.click(window.find("hab.add_readout"))
    first, later = playblast(1), playblast(37)
    assert np.sum(first) > 100
    assert first != later


def test_nose_and_angles_is_switched_under_display_and_hidden_through_the_target(window):
    window.run(CAMERA)
    window.run("camera.select_set(False)")
    window.open_panel("HAB_PT_display")
    window.click(window.find("show_axes", 0.2))
    assert count_of(viewport(window), POINTER_ORANGE) > 200
    window.run("viewport().spaces.active.region_3d.view_perspective = 'CAMERA'")
    for frame in (1, 30):
        window.run(f"scene().frame_set({frame})")
        switched_on = viewport(window)
        window.run("scene().hab.show_axes = False")
        assert (viewport(window) == switched_on).all()
        window.run("scene().hab.show_axes = True")


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("plane().hab_bank_field = 6.2832", "Whole turns need a link"),
        ("bpy.ops.hab.key_frame()", "keyed here"),
        ("bpy.ops.hab.link(kind='DRIVE')", "R does nothing"),
        (
            "aircraft.fly(plane()); bpy.ops.hab.bake(); scene().frame_set(191)",
            "Baked: 0.0°, 180.0°",
        ),
    ],
)
def test_the_panel_explains_itself(window, step, words):
    assert words not in window.text_of("HAB_PT_angles")
    window.run(f"with inside(): {step}")
    assert words in window.text_of("HAB_PT_angles")
