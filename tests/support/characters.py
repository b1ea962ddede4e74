"""Whole characters for the tests and the benchmarks."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

import bpy
import numpy as np

# In a process of its own, as bpy 4.5 hangs on exit once Rigify has generated a rig.
_GENERATE = """
import os, sys, bpy
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.preferences.addon_enable(module="rigify")
bpy.ops.object.armature_human_metarig_add()
bpy.ops.pose.rigify_generate()
bpy.ops.object.mode_set(mode="OBJECT")
bpy.data.objects.remove(bpy.data.objects["metarig"])
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
os._exit(0)
"""
_CONTROLS = ("hand_ik.L", "hand_ik.R", "foot_ik.L", "foot_ik.R", "torso", "chest", "head")


def _rigify_file():
    """Generated once for each Blender, and kept in its environment, as that is slow."""
    recipe = zlib.crc32(_GENERATE.encode())
    path = Path(sys.prefix, f"rigify-{bpy.app.version_string}-{recipe:x}.blend")
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}.blend")
        subprocess.run([sys.executable, "-c", _GENERATE, draft], check=True, capture_output=True)
        draft.replace(path)
    return path


def rigify(frames=24, actions=("Walk",)):
    """Rigify's human with its IK controls keyed in each action. The last is the active one."""
    bpy.ops.wm.open_mainfile(filepath=str(_rigify_file()), use_scripts=False)
    bpy.context.scene.frame_end = frames
    armature = bpy.data.objects["rig"]
    for seed, name in enumerate(actions):
        armature.animation_data.action = None
        random = np.random.default_rng(seed)
        for frame in sorted({*range(1, frames, 12), frames}):
            for bone in map(armature.pose.bones.get, _CONTROLS):
                bone.location = random.uniform(-0.12, 0.12, 3)
                turn = np.array([1, *random.uniform(-0.2, 0.2, 3)])
                bone.rotation_quaternion = turn / np.linalg.norm(turn)
                bone.keyframe_insert("location", frame=frame)
                bone.keyframe_insert("rotation_quaternion", frame=frame)
        action = armature.animation_data.action
        action.name, action.use_fake_user = name, True
    bpy.context.scene.frame_set(1)
    return armature


def deform_bones(armature):
    return [bone for bone in armature.pose.bones if bone.bone.use_deform]
