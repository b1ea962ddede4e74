"""A job that is cancelled between two slices, and files that an older release saved there."""

import itertools

import bpy
import pytest
from heading_attitude_bank.scene import running_job
from heading_attitude_bank.scene.baking import BakeOptions, bake
from heading_attitude_bank.scene.view import View

from playing import shelve
from scenes import add, constrain, rig, snapshot, tumble


def character(name):
    armature, hip, arm = rig("Hip", "Arm", name=name)
    constrain(arm, "DAMPED_TRACK", target=add(f"{name} Goal", location=(1, 2, 3)))
    tumble(hip)
    shelve(armature, f"{name}Action Walk")
    tumble(hip, 2)
    return armature


@pytest.mark.parametrize("into", ["ANGLES", "ROTATION"])
@pytest.mark.parametrize("deleted", ["rig", "action"])
def test_a_deletion_at_any_point_is_named_and_the_rest_is_rolled_back(into, deleted, monkeypatch):
    monkeypatch.setattr(running_job, "_SLICE_SECONDS", 0)

    def start():
        bpy.ops.wm.read_homefile(use_empty=True)
        return character("Gone"), character("Kept")

    def delete(gone):
        bpy.data.batch_remove([gone if deleted == "rig" else bpy.data.actions["GoneAction Walk"]])

    delete(start()[0])
    expected = repr(snapshot())
    for slices in itertools.count(1, 2):
        gone, kept = start()
        job = bake(
            [*gone.pose.bones, *kept.pose.bones],
            None,
            View(),
            BakeOptions(into=into, actions="ALL"),
        )
        running = running_job.RunningJob("Bake", job)
        if not all(running.advance() and running_job.current() for _ in range(slices)):
            break
        delete(gone)
        with pytest.raises(running_job.JobCancelledError, match='"Gone.*" was deleted'):
            running.advance()
        assert repr(snapshot()) == expected
    assert slices > 5


def test_temporary_data_in_a_saved_file_is_removed_on_load(tmp_path):
    kept = add(".hab sampling notes")
    for _ in range(2):
        scene = bpy.data.scenes.new(".hab sampling")
        anchor = bpy.data.objects.new(".hab sampling", bpy.data.armatures.new(".hab sampling"))
        scene.collection.objects.link(anchor)
        anchor["objects"] = collection = bpy.data.collections.new(".hab sampling")
        collection.objects.link(kept)
        anchor.animation_data_create().action = bpy.data.actions.new(".hab sampling")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "torn.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "torn.blend"))
    data = bpy.data
    kinds = (data.scenes, data.objects, data.collections, data.armatures, data.actions)
    assert [block.name for kind in kinds for block in kind] == ["Scene", ".hab sampling notes"]
