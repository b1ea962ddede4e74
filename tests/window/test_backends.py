"""The real window is one version on OpenGL, so paint off screen with each bpy too.

Each takes its own default backend: Vulkan for 5.3 where there is a driver, and OpenGL before.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from checkout import ROOT
from dial import apparent_bank, sky_and_ground


def test_the_indicator_is_painted(tmp_path):
    script, saved = Path(__file__).with_name("paint_offscreen.py"), tmp_path / "pixels.npy"
    paths = {"BLENDER_USER_RESOURCES": str(tmp_path), "PYTHONPATH": str(ROOT / "tests" / "support")}
    command = [sys.executable, script, saved]
    subprocess.run(command, env=os.environ | paths, check=True, timeout=300)
    pixels = np.load(saved)[..., :3]
    assert apparent_bank(*sky_and_ground(pixels)) == pytest.approx(30, abs=2)
    is_white = pixels.min(axis=2) > 150
    assert is_white[135:155, 26:32].any(), "the rim, a line"
    assert is_white[:65].any(), "the numbers"
