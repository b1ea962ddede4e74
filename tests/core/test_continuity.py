import numpy as np
import pytest
from heading_attitude_bank import core
from heading_attitude_bank.core.continuity import wrapped
from heading_attitude_bank.core.continuous_readings import continuous_readings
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


def as_keyed(degrees, near=None):
    """(what keys and files hold, what the panel reads) for a motion of one pose a frame."""
    readings = core.angles_from_matrices(
        Rotation.from_euler("YZX", degrees, degrees=True).as_matrix()
    )
    frames = np.arange(len(readings), dtype=float)
    (keyed,) = continuous_readings(readings[None], frames, [near and np.radians(near)])
    return np.degrees(keyed), np.degrees(readings)


def assert_same_but_for_whole_turns(a, b):
    np.testing.assert_allclose(wrapped(np.radians(a - b)), 0, atol=1e-9)


@pytest.mark.parametrize(
    "motion",
    [
        np.linspace((0, 120, 0), (0, 0, 0), 24),
        np.linspace((0, 200, 0), (0, 0, 0), 21),
        np.linspace((20, 0, 10), (20, 360, 10), 37),
        np.linspace((20, 0, 10), (20, -1400, 10), 28),
        np.linspace((-40, 0, -30), (100, 170, 60), 12),
        np.linspace((0, 0, 0), (170, 170, -170), 8),
        np.linspace(0, 1, 20)[:, None] ** 2 * (90, 150, 40),
        [*np.linspace((0, 0, 0), (0, 180, 0), 10), *np.linspace((0, 180, 20), (0, 180, 180), 9)],
        np.linspace((0, 5, -5), (3600, 5, -5), 121),
    ],
    ids=[
        "hinge",
        "long hinge",
        "loop",
        "fast dives",
        "turning",
        "fast",
        "eased",
        "roll out",
        "spin",
    ],
)
def test_motion_through_a_pole_stays_smooth_and_is_the_reading_when_upright(motion):
    np.testing.assert_allclose(as_keyed(motion)[0], motion, atol=1e-9)


@pytest.mark.parametrize("miss", [0.2, 1, -1, 5])
@pytest.mark.parametrize("way", [1, -1])
def test_a_near_miss_follows_the_reading_and_keeps_the_motion_between_frames(miss, way):
    def tilted_loop(frames):
        loop = Rotation.from_euler("z", way * 17 * frames[:, None], degrees=True)
        return Rotation.from_euler("x", miss, degrees=True) * loop

    frames = np.arange(22.0)
    keyed, readings = as_keyed(tilted_loop(frames).as_euler("YZX", degrees=True))
    assert_same_but_for_whole_turns(keyed, readings)
    halfway = Rotation.from_euler("YZX", (keyed[1:] + keyed[:-1]) / 2, degrees=True)
    assert np.degrees((halfway.inv() * tilted_loop(frames[1:] - 0.5)).magnitude()).max() < 12


def test_a_cut_follows_the_reading_even_from_beyond_a_pole():
    loop, after = np.linspace((0, 0, 0), (0, 130, 0), 14), [(0, 30, 0)] * 3 + [(0, 140, 0)] * 3
    keyed, readings = as_keyed([*loop, *after])
    np.testing.assert_allclose(keyed[:14], loop, atol=1e-9)
    assert_same_but_for_whole_turns(keyed[14:], readings[14:])


def test_a_part_of_a_loop_joins_the_older_keys():
    part = np.linspace((360, 150, 0), (360, 200, 0), 6)
    np.testing.assert_allclose(as_keyed(part, near=(360, 149, 0))[0], part, atol=1e-9)
