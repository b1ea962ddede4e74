import numpy as np
import pytest
from heading_attitude_bank.core import matrices_from_angles
from heading_attitude_bank.core.fitting import fit, fit_rotations
from heading_attitude_bank.core.timing import SampleTimes
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation


def thinned(values, degrees):
    frames = np.arange(len(values), dtype=float)
    curves, _ = fit_rotations(
        SampleTimes.plain(frames), values, matrices_from_angles, np.radians(degrees)
    )
    played = np.column_stack([np.interp(frames, c.frames, c.values) for c in curves])
    error = Rotation.from_euler("YZX", played).inv() * Rotation.from_euler("YZX", values)
    assert np.degrees(error.magnitude().max()) <= degrees
    return [len(curve.frames) for curve in curves]


def test_a_steady_turn_leaves_two_keys_a_curve():
    assert thinned(np.linspace((0, 0.2, 0.3), (20, 0.2, 0.3), 500), 0.01) == [2, 2, 2]


def test_a_corner_takes_one_key_on_its_own_curve():
    values = np.zeros((200, 3))
    values[:, 2] = np.interp(np.arange(200), (0, 30, 199), (0, 1, 0))
    assert thinned(values, 0.01) == [2, 2, 3]


@pytest.mark.parametrize("seed", range(5))
def test_random_walks_stay_within_the_tolerance(seed):
    values = np.random.default_rng(seed).normal(0, 0.002, (400, 3)).cumsum(axis=0).cumsum(axis=0)
    assert sum(thinned(values, 0.5)) < sum(thinned(values, 0.1)) < 1200


def test_a_long_fading_oscillation():
    time = np.arange(20_000)
    values = np.outer(np.sin(time / 10) * np.exp(-time / 20_000), (1, 0, 0))
    assert thinned(values, 1)[0] < 4000


def test_a_tolerance_below_rounding_keeps_what_is_needed():
    assert thinned(np.random.default_rng(0).normal(size=(50, 3)), 1e-9) == [50, 50, 50]


@pytest.mark.parametrize("count", [1, 2])
def test_very_short_curves(count):
    assert thinned(np.ones((count, 3)), 1) == [count] * 3


def fitted_curve(timing, values, allowance, **options):
    def error_of(played):
        return np.abs(played[:, 0] - values)

    return fit(timing, values[:, None], error_of, allowance, **options)[0][0]


@pytest.mark.parametrize("seed", range(5))
def test_bezier_keys_are_scipys_hermite_pieces_within_the_allowance(seed):
    timing = SampleTimes.plain(np.arange(200.0)).with_more(np.arange(0, 200, 0.25))
    values = np.sin(np.outer(timing.frames, np.random.default_rng(seed).random(3) / 4)).sum(axis=1)
    curve = fitted_curve(timing, values, 1e-3, smooth=True)
    played = np.empty(len(values))
    for at in range(len(curve.frames) - 1):
        pair, slopes = slice(at, at + 2), (curve.slopes[at, 1], curve.slopes[at + 1, 0])
        rows = timing.frames >= curve.frames[at]
        piece = CubicHermiteSpline(curve.frames[pair], curve.values[pair], slopes)
        played[rows] = piece(timing.frames[rows])
    assert np.abs(played - values).max() <= 1e-3
    assert curve.played_on(timing.frames) == pytest.approx(played)
    assert not (curve.frames % 1).any()
    assert len(curve.frames) < len(fitted_curve(timing, values, 1e-3).frames) / 3


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize(("slope", "frames"), [(0, [0, 4, 9]), (0.1, [0, 3.98, 4, 9])])
def test_a_step_is_held_and_takes_a_key_before_it_only_on_a_slope(smooth, slope, frames):
    timing = SampleTimes.plain(np.arange(10.0)).with_jumps(np.array([4.0, 7.0]), np.empty(0))
    curve = fitted_curve(timing, (timing.frames >= 4) + slope * timing.frames, 1e-6, smooth=smooth)
    assert curve.frames.tolist() == frames
    assert curve.played_on(np.array([3.5, 3.99, 4])) == pytest.approx(
        [3.5 * slope, 3.98 * slope, 1 + 4 * slope]
    )


def test_samples_keep_their_distance_and_stay_out_of_flips():
    timing = SampleTimes.plain(np.arange(4.0)).with_more(
        [-1, 0.005, 0.5, 1.5, 2.5, 9], np.array([[1, 2]])
    )
    assert timing.frames.tolist() == [0, 0.5, 1, 2, 2.5, 3]
    assert timing.frames[timing.main].tolist() == [0, 1, 2, 3]
