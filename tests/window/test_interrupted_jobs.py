"""Whatever interrupts a long job in the real window, the file holds all of its edit or none."""

import pytest

SHOT = """
    import importlib
    package = "bl_ext.user_default.heading_attitude_bank"
    running_job = importlib.import_module(f"{package}.scene.running_job")
    last_report = importlib.import_module(f"{package}.scene.sidebar.last_report").last_report
    api = importlib.import_module(f"{package}.api")
    usual_slice, running_job._SLICE_SECONDS = running_job._SLICE_SECONDS, 0
    goal = plane()
    for frame in (1, 50):
        goal.location = (5, frame / 100, 1)
        goal.keyframe_insert("location", frame=frame)
    goal.select_set(False)
    for number in range(6):
        tracker = bpy.data.objects.new(f"Tracker {number}", None)
        scene().collection.objects.link(tracker)
        tracker.constraints.new("TRACK_TO").target = goal
        tracker.select_set(True)
    scene().frame_end = 50
    scene().camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene().render.engine, scene().render.resolution_percentage = "BLENDER_WORKBENCH", 2
    scene().render.filepath = str(FOLDER / "render")
    bpy.context.preferences.view.render_display_type = "NONE"
    with inside():
        bpy.context.view_layer.objects.active = tracker
        bpy.ops.ed.undo_push(message="Shot")
        bpy.ops.ed.undo_push(message="Shot again")

    def traces():
        data = bpy.data
        left = [b.name for b in (*data.scenes, *data.objects) if b.name.startswith(".hab")]
        trackers = [obj for obj in data.objects if obj.name.startswith("Tracker")]
        return left + [t.name for t in trackers if t.animation_data or t.constraints[0].mute]

    def bake():
        with inside():
            bpy.ops.hab.bake("INVOKE_DEFAULT", into="ROTATION")

    def hold_once_half_keyed():
        job = running_job.current()._job
        def held():
            try:
                while len(bpy.data.actions) < 3:
                    yield (progress := next(job))
                while True:
                    yield progress
            finally:
                job.close()
        running_job.current()._job = held()
"""
CANCELLED = "last_report() and last_report().warnings[0]"


@pytest.fixture
def shot(window):
    window.run(SHOT)
    yield window
    window.run("""
        running_job.cancel()
        running_job._SLICE_SECONDS = usual_slice
        for other in bpy.context.window_manager.windows[1:]:
            with bpy.context.temp_override(window=other):
                bpy.ops.wm.window_close()
    """)


def half_bake(window):
    """Start a bake that then waits, with the keys of some of its targets written."""
    window.run("bake(); hold_once_half_keyed()")
    window.wait_for(lambda: window.ask("len(bpy.data.actions) >= 3"))
    assert window.ask("traces()")


def assert_rolled_back(window, words):
    window.wait_for(lambda: not window.ask("is_busy()"))
    assert window.ask("traces()") == []
    assert words in window.ask(CANCELLED)


def second_window(window):
    """Opens one, and gives a point in it. With no window manager it lies over the first."""
    window.run("with inside(): bpy.ops.wm.window_new()")
    window.wait_for(lambda: window.ask("len(bpy.context.window_manager.windows) == 2"))
    window.settle()
    return window.run("""
        other = bpy.context.window_manager.windows[1]
        result = other.x + other.width // 3, other.y + other.height // 2
    """)


@pytest.mark.parametrize("keys", ["ctrl+z", "Delete"])
def test_a_key_in_a_second_window_cancels_the_job_first(shot, keys):
    x, y = second_window(shot)
    half_bake(shot)
    shot.move((x, y))
    shot.send("click", 4)
    assert shot.ask("running_job.current() is not None")
    shot.send("key", keys)
    assert_rolled_back(shot, "another window")
    shot.run("with inside(): bpy.ops.ed.undo(); bpy.ops.ed.redo()")
    assert shot.ask("traces()") == []


def test_undo_from_a_script_cancels_the_job_first(shot):
    half_bake(shot)
    shot.run("with inside(): bpy.ops.ed.undo()")
    assert_rolled_back(shot, "by Undo")


def test_a_file_that_a_timer_saves_holds_none_of_the_edit(shot):
    half_bake(shot)
    shot.run("bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / 'saved.blend'))")
    assert_rolled_back(shot, "saved whole")
    with_names = "with bpy.data.libraries.load(str(FOLDER / 'saved.blend')) as (there, _): "
    shot.run("bpy.ops.wm.read_homefile(use_empty=True)")
    assert shot.run(with_names + "result = there.scenes, len(there.actions)") == [["Scene"], 1]


def test_opening_a_file_ends_the_job(shot):
    half_bake(shot)
    shot.run("bpy.ops.wm.read_homefile(use_empty=True)")
    assert shot.ask("running_job.current() is None and not is_busy()")


def test_a_target_that_a_script_deletes_is_named(shot):
    half_bake(shot)
    shot.run("bpy.data.objects.remove(bpy.data.objects['Tracker 3'])")
    assert_rolled_back(shot, '"Tracker 3" was deleted')


def test_no_second_job_starts_beside_the_first(shot):
    half_bake(shot)
    with pytest.raises(RuntimeError, match="Bake is still running"):
        shot.run("bake()")
    with pytest.raises(RuntimeError, match="HabError: Bake is still running"):
        shot.run("api.bake(plane(), range(1, 9))")


@pytest.mark.parametrize("locks_interface", [False, True])
def test_a_render_waits_for_the_rollback_and_then_refuses_a_bake(shot, locks_interface):
    half_bake(shot)
    shot.run(f"""
        import threading
        seen, may_end = [], threading.Event()
        def look(*_):
            seen.append(traces())
            may_end.wait(60)
        bpy.app.handlers.render_pre.append(look)
        scene().render.use_lock_interface = {locks_interface}
        with inside():
            bpy.ops.render.render("INVOKE_DEFAULT")
    """)
    shot.wait_for(lambda: shot.ask("seen"))
    try:
        assert shot.ask("seen") == [[]]
        with pytest.raises(RuntimeError, match="A render is reading the scene"):
            shot.run("api.bake(plane(), range(1, 9))")
        with pytest.raises(RuntimeError, match="A render is reading the scene"):
            shot.run("bake()")
    finally:
        shot.run("may_end.set()")
    shot.wait_for(lambda: not shot.ask("bpy.app.is_job_running('RENDER')"))
    assert_rolled_back(shot, "a render began")
