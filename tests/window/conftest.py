import pytest

import window as driver


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    if missing := driver.missing_programs():
        pytest.fail(f"The window tests need {', '.join(missing)}; see docs/contributing.md", False)
    with driver.opened(tmp_path_factory.mktemp("window"), 1200, 1400) as opened:
        # In software, anti-aliasing makes each new frame seven times as slow to draw.
        opened.run("""
            system = bpy.context.preferences.system
            system.viewport_aa, system.use_overlay_smooth_wire = "OFF", False
        """)
        yield opened


@pytest.fixture
def window(program):
    """A new file with the aircraft selected and our tab open."""
    program.run("bpy.ops.wm.read_homefile(use_empty=True)")
    program.run("""
        import aircraft
        with inside():
            aircraft.build()
            bpy.ops.ed.undo_push(message="Start")
        curves_in = lambda action: (
            action.layers[0].strips[0].channelbags[0] if bpy.app.version >= (4, 4) else action
        ).fcurves
        scene = lambda: bpy.data.scenes["Scene"]
        plane = lambda: bpy.data.objects["Aircraft"]
    """)
    program.show_tab()
    seen = len(program.console)
    yield program
    program.settle()
    console = program.console[seen:]
    assert not any(word in console for word in ("Traceback", "Warning:", "unexpected")), console
