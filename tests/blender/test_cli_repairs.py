"""The commands that find and repair faults: check, fix, stabilize and face-travel."""

import json

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api
from heading_attitude_bank.cli import main

from playing import shelve
from popping import popped, robot_with_faults
from scenes import add, key, rad, rig, select, turning


@pytest.fixture
def hab(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        capfd.readouterr()
        return main(line.split()), *capfd.readouterr()

    return run


def save(folder, name):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / name), copy=True)


@pytest.fixture
def shots(tmp_path):
    """clean.blend, and bad.blend: a pop in a bone's unassigned action, and an object's jump."""
    select(turning())
    save(tmp_path, "clean.blend")
    armature, bone = rig("Bone")
    popped(bone)
    shelve(armature, "Wave")
    steps = {frame: rad(0, 0, frame + 40 * (frame > 12)) for frame in range(1, 25)}
    key(add("Turret"), "rotation_euler", steps)
    save(tmp_path, "bad.blend")


def test_check_takes_everything_and_exits_with_3(shots, hab):
    assert hab("check clean.blend") == (0, "", "")
    code, out, errors = hab("check bad.blend")
    assert (code, errors) == (3, "")
    assert [line.split("\t")[:4] for line in out.splitlines()] == [
        ["Rig/Bone", "Wave", "POP", "10"],
        ["Turret", "TurretAction", "JUMP", "12 to 13"],
    ]
    assert hab("check bad.blend -t Thing")[0] == hab("check bad.blend --end 8")[0] == 0
    assert hab("check bad.blend -t Rig --all-actions")[1].count("\n") == 1
    assert hab("check bad.blend --action Wave")[1].count("\n") == 1


def test_check_prints_one_json_list_and_a_failed_file_decides_the_code(shots, hab):
    code, out, errors = hab("check clean.blend missing.blend bad.blend --json")
    assert code == 1 and "missing.blend" in errors
    found = [(f["file"], f["object"], f["bone"], f["kind"]) for f in json.loads(out)]
    assert found == [("bad.blend", "Rig", "Bone", "POP"), ("bad.blend", "Turret", None, "JUMP")]
    assert json.loads(hab("check clean.blend --json")[1]) == []


def test_check_warns_of_a_file_with_no_animation(hab, tmp_path):
    add()
    save(tmp_path, "still.blend")
    code, out, errors = hab("check still.blend")
    assert (code, out) == (0, "") and "Nothing in its scene is animated" in errors


def test_fix_leaves_jumps_unless_asked(shots, hab):
    code, out, _ = hab("fix bad.blend -o fixed.blend")
    assert code == 0 and "Left 1 jump" in out
    assert [line.split("\t")[2] for line in hab("check fixed.blend")[1].splitlines()] == ["JUMP"]
    assert hab("fix fixed.blend --jumps --blend 0.25 --in-place")[0] == 0
    assert hab("check fixed.blend") == (0, "", "")


def test_fix_cleans_the_robot(hab, shared, tmp_path):
    robot_with_faults(shared)
    save(tmp_path, "robot.blend")
    assert "RobotArmature/Head\tRobot_Walking\tPOP\t12\t" in hab("check robot.blend")[1]
    assert hab("fix robot.blend --jumps --bake --in-place")[0] == 0
    assert hab("check robot.blend")[:2] == (0, "")


def test_stabilize(hab, tmp_path):
    shake = {frame: rad(10, 0, frame + (-1) ** frame) for frame in range(1, 61)}
    select(key(add(), "rotation_euler", shake))
    save(tmp_path, "shot.blend")
    assert hab("stabilize shot.blend --end 60 --level-horizon 1 -o steady.blend")[0] == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "steady.blend"))
    angles = np.degrees(api.sample(bpy.data.objects["Thing"], range(20, 40))[0])
    np.testing.assert_allclose(angles, [(f, 0, 0) for f in range(20, 40)], atol=0.1)
    code, _, errors = hab("stabilize shot.blend --smoothing=-1 -o bad.blend")
    assert code == 1 and "moothing" in errors and not (tmp_path / "bad.blend").exists()


def test_face_travel(hab, tmp_path):
    turns = {frame: 50 / 255 * frame / 24 for frame in range(1, 121)}
    circle = {frame: (255 * np.sin(a), -255 * np.cos(a), 0) for frame, a in turns.items()}
    select(key(add(), "location", circle))
    save(tmp_path, "shot.blend")
    for options, bank in (("", -45), ("--max-bank 30", -30), ("--bank 0", 0)):
        assert hab(f"face-travel shot.blend --end 120 {options} -o faced.blend")[0] == 0
        angles = np.array(hab("read faced.blend --frame 60")[1].split()[1:], float)
        np.testing.assert_allclose(angles, (np.degrees(turns[60]), 0, bank), atol=0.3)
