import numpy as np
import pytest
from heading_attitude_bank import core
from heading_attitude_bank.core.conventions import CONVENTIONS
from scipy.spatial.transform import Rotation


def continuous(degrees):
    matrices = Rotation.from_euler("YZX", degrees, degrees=True).as_matrix()
    return np.degrees(core.angles_from_matrices(matrices, continuous=True))


@pytest.mark.parametrize(
    "motion",
    [
        [(179, 0, 0), (181, 0, 0)],
        [(heading, 5, -5) for heading in range(0, 3601, 30)],
        [(20, attitude, 10) for attitude in range(0, 361, 10)],
        [(20, attitude, 10) for attitude in range(0, -721, -7)],
        [(0, 80, 25), (0, 90, 25), (15, 90, 25), (15, 80, 25)],
    ],
    ids=["seam", "ten turns", "loop through the poles", "two dives", "turn on the pole"],
)
def test_smooth_motion_comes_back_as_it_was_made(motion):
    np.testing.assert_allclose(continuous(motion), motion, atol=1e-9)


def test_it_starts_from_the_ordinary_reading():
    np.testing.assert_allclose(continuous([(20, 90, 10), (380, 90, 10)]), [(30, 90, 0)] * 2)


def test_each_triple_is_the_nearest_equivalent_and_rebuilds_its_rotation():
    rotations = Rotation.random(500, random_state=4)
    angles = core.angles_from_matrices(rotations.as_matrix(), continuous=True)
    assert (Rotation.from_euler("YZX", angles).inv() * rotations).magnitude().max() < 1e-12
    plain = rotations.as_euler("YZX")
    other = plain * (1, -1, 1) + np.pi
    distances = [
        np.linalg.norm((family[1:] - angles[:-1] + np.pi) % (2 * np.pi) - np.pi, axis=1)
        for family in (plain, other)
    ]
    steps = np.linalg.norm(np.diff(angles, axis=0), axis=1)
    np.testing.assert_allclose(steps, np.minimum(*distances))


def test_tracks_of_a_batch_do_not_mix():
    tracks = np.radians([[(170, 0, 0), (190, 0, 0)], [(0, 80, 30), (0, 90, 30)]])
    angles = core.angles_from_matrices(core.matrices_from_angles(tracks), continuous=True)
    np.testing.assert_allclose(angles, tracks, atol=1e-12)


def test_a_compass_reads_from_0_to_360_and_may_run_on_past_it():
    site = np.radians([(10, 0, 0), (1e-6, 0, 0), (-10, 0, 0)])
    aviation = CONVENTIONS["AVIATION"]
    np.testing.assert_allclose(np.degrees(aviation.from_site(site))[:, 0], (350, 0, 10))
    smooth = aviation.from_site(site, continuous=True)
    np.testing.assert_allclose(np.degrees(smooth)[:, 0], (350, 360, 370))
