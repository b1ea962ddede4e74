"""Motions as SciPy's rotations, in the site's axes and in degrees."""

import numpy as np
from scipy.spatial.transform import Rotation


def posed(heading, attitude, bank):
    angles = np.stack(np.broadcast_arrays(heading, attitude, bank), axis=-1)
    return Rotation.from_euler("YZX", angles, degrees=True)


def angles_of(motion):
    return motion.as_euler("YZX", degrees=True)


def apart(a, b):
    return np.degrees((a.inv() * b).magnitude())


def steps_of(motion):
    return apart(motion[:-1], motion[1:])
