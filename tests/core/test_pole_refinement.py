import numpy as np
from heading_attitude_bank.core import angles_from_matrices, matrices_from_angles
from heading_attitude_bank.core.continuity import make_continuous
from heading_attitude_bank.core.pole_refinement import refined_near_poles
from heading_attitude_bank.core.timing import SampleTimes
from scipy.spatial.transform import Rotation

FRAMES = np.arange(25.0)


def angles_of(rotations, _frames=None, near=None):
    return make_continuous(angles_from_matrices(rotations), near)


def loop(frames, tilt):
    """The nose goes over the top, that many degrees to one side of it."""
    turns = np.column_stack([np.full(len(frames), tilt), 7 * frames])
    return Rotation.from_euler("XZ", turns, degrees=True).as_matrix()


def filled_in(tilt):
    values = angles_of(loop(FRAMES, tilt))
    return refined_near_poles(
        SampleTimes.plain(FRAMES), values, matrices_from_angles, angles_of, np.radians(0.5)
    )


def test_samples_are_added_beside_the_pole_and_lie_on_the_motion():
    timing, values = filled_in(2)
    added = timing.frames[~timing.main]
    assert 9 < added.min() < added.max() < 17
    middles = (timing.frames[1:] + timing.frames[:-1]) / 2
    played = Rotation.from_euler("YZX", (values[1:] + values[:-1]) / 2)
    error = played.inv() * Rotation.from_matrix(loop(middles, 2))
    assert np.degrees(error.magnitude().max()) < 0.5
    np.testing.assert_allclose(matrices_from_angles(values), loop(timing.frames, 2), atol=1e-9)


def test_none_are_added_far_from_it():
    assert filled_in(80)[0].main.all()
