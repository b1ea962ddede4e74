"""Stabilize, against SciPy's rotations and its Gaussian filter."""

import numpy as np
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.repair.quaternions import running_product
from heading_attitude_bank.core.repair.shots import Shots
from heading_attitude_bank.core.repair.stabilizing import StabilizeOptions, stabilized
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from motions import angles_of, apart, posed, steps_of

TIMES = np.arange(241) / 24


def steadied(motion, times=TIMES, cuts=None, cyclic=False, ends=(False, False), **options):
    shots = Shots(times, cuts, cyclic)
    return Rotation.from_matrix(
        stabilized(shots, motion.as_matrix(), StabilizeOptions(**options), ends)
    )


def shaken(motion, degrees=1.0, seed=0):
    noise = np.random.default_rng(seed).normal(0, degrees, (len(motion), 3))
    return motion * Rotation.from_rotvec(noise, degrees=True)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("count", [1, 2, 3, 8, 37])
def test_the_running_product(count):
    turns, expected = Rotation.random(count, rng=count), [Rotation.identity()]
    for turn in turns:
        expected.append(expected[-1] * turn)
    found = Rotation.from_quat(running_product(turns.as_quat(scalar_first=True)), scalar_first=True)
    assert apart(found, Rotation.concatenate(expected[1:])).max() < 1e-9


@pytest.mark.parametrize("smoothing", [0, 1e-9, 0.004, 0.05, 0.25, 3, 1e6])
@pytest.mark.parametrize("speed", [24, 1500])
@pytest.mark.parametrize("axis", [(0, 1, 0), (0, 0, 1), (0.6, 0, 0.8)])
def test_a_steady_turn_comes_through_to_its_ends(smoothing, speed, axis):
    uneven = np.union1d(TIMES, np.random.default_rng(1).uniform(0, 10, 80))
    for times in (TIMES, uneven, TIMES[:3]):
        turn = Rotation.from_rotvec(np.outer(speed * times, axis), degrees=True) * posed(0, 0, 20)
        for cyclic in (False, True):
            assert (
                apart(steadied(turn, times, cyclic=cyclic, smoothing=smoothing), turn).max() < 1e-4
            )


@pytest.mark.parametrize("fps", [24, 60, 240])
def test_it_removes_what_a_gaussian_does_with_no_lag_at_any_frame_rate(fps):
    times = np.arange(10 * fps + 1) / fps
    heading = 200 / (1 + np.exp(-3 * (times - 5))) + 3 * np.sin(5 * times)
    found = angles_of(steadied(posed(heading, -30, 0), times))
    expected = gaussian_filter1d(heading, 0.25 * fps)
    assert np.abs(np.unwrap(found[:, 0], period=360) - expected)[fps:-fps].max() < 0.25
    assert np.abs(found[:, 1:] - (-30, 0)).max() < 1e-6


@pytest.mark.parametrize("speed", [5, 360])
def test_white_noise_falls_to_under_a_third(speed):
    pan = posed(speed * TIMES, 10, 0)
    for seed in range(5):
        noisy = shaken(pan, seed=seed)
        left = apart(steadied(noisy), pan)
        assert rms(left) < rms(apart(noisy, pan)) / 3
        assert left.max() < 2.2


def test_a_long_smoothing_of_a_tumbling_motion_leaves_no_shake():
    motion = shaken(posed(90 * np.sin(TIMES), 50 * np.sin(1.3 * TIMES), 40 * TIMES), 2)
    smooth = steadied(motion, smoothing=1)
    turns = (smooth[:-1].inv() * smooth[1:]).as_rotvec(degrees=True)
    assert np.abs(np.diff(turns, 2, axis=0)).max() < 0.02


def test_each_side_of_a_cut_is_smoothed_by_itself():
    motion = shaken(posed(5 * TIMES + 120 * (TIMES >= 4), 0, 0))
    cuts = np.isin(np.arange(240), [95, 200, 201])
    whole = steadied(motion, cuts=cuts)
    for rows in (slice(96), slice(96, 201), slice(202, None)):
        assert apart(whole[rows], steadied(motion[rows], TIMES[rows])).max() < 1e-6
    assert apart(whole[201], motion[201]) < 1e-6


@pytest.mark.parametrize("cut", [None, 100])
@pytest.mark.parametrize("smoothing", [0.25, 2])
def test_a_loop_is_smoothed_as_the_middle_of_its_repeats(cut, smoothing):
    phase = TIMES[:-1] * np.pi / 5
    once = shaken(posed(30 * np.cos(phase), 20 * np.sin(2 * phase), np.degrees(phase)))
    cuts = np.arange(240) == cut
    loop = steadied(once[np.arange(241) % 240], cuts=cuts, cyclic=True, smoothing=smoothing)
    repeats = steadied(
        once[np.arange(1201) % 240], np.arange(1201) / 24, np.tile(cuts, 5), smoothing=smoothing
    )
    assert apart(loop[0], loop[-1]) < 1e-6
    assert apart(loop, repeats[480:721]).max() < 0.15 * smoothing


def test_a_partial_range_blends_in():
    motion = shaken(posed(5 * TIMES, 0, 20))
    whole = steadied(motion, level_horizon=1)
    part = steadied(motion, ends=(True, False), level_horizon=1)
    assert apart(part, motion)[0] < 1e-9
    assert apart(part, motion)[1] < 0.5
    assert apart(part, whole)[12:].max() < 1e-9


@pytest.mark.parametrize("share", [0.3, 1])
def test_keep_shake_puts_a_share_back(share):
    motion = shaken(posed(40 * TIMES, 0, 0), 3)
    smooth, kept = steadied(motion), steadied(motion, keep_shake=share)
    assert apart(kept, smooth) == pytest.approx(share * apart(motion, smooth), abs=1e-6)
    assert apart(kept, motion) == pytest.approx((1 - share) * apart(motion, smooth), abs=1e-6)


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("bank", [25 * np.cos(TIMES), 120 + 0 * TIMES, 130 * np.sin(TIMES)])
def test_level_horizon_takes_out_bank_and_keeps_the_nose(share, bank):
    motion = posed(50 * TIMES, 69 * np.sin(TIMES), bank)
    level = steadied(motion, smoothing=0, level_horizon=share)
    assert level.apply([1, 0, 0]) == pytest.approx(motion.apply([1, 0, 0]), abs=1e-9)
    assert angles_of(level)[:, 2] == pytest.approx((1 - share) * bank, abs=1e-6)


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("miss", [0, 0.5, 3, 8, 14, 19, 21])
@pytest.mark.parametrize("start", [0, 90])
def test_level_horizon_does_not_spin_through_a_pole(share, miss, start):
    tilts = posed(0, start + np.arange(480.0), 0)
    motion = posed(0, 0, miss) * tilts * posed(0, 0, 5)
    level = steadied(motion, np.arange(480) / 24, smoothing=0, level_horizon=share)
    assert steps_of(level).max() < (3.2 if share == 1 or miss < 20 else 4)
    if share == 1:
        assert abs(level[360 - start].apply([0, 0, 1])[1]) < 1e-6


def test_a_camera_that_looks_straight_down_is_not_levelled():
    motion = shaken(posed(10 * TIMES, -90, 0), 0.5)
    assert apart(steadied(motion, smoothing=0, level_horizon=1), motion).max() < 1e-9


@pytest.mark.parametrize("share", [0.2, 0.9, 1])
def test_a_barrel_roll_ends_upright_with_no_jump(share):
    level = steadied(posed(0, 0, 72 * TIMES), smoothing=0, level_horizon=share)
    assert apart(level[-1], Rotation.identity()) < 1e-6
    assert steps_of(level).max() < (1e-6 if share == 1 else 9)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("smoothing", -1),
        ("smoothing", np.nan),
        ("smoothing", np.inf),
        ("smoothing", "1"),
        ("keep_shake", 50),
        ("level_horizon", None),
    ],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(HabError, match=f"{option} is .*; give"):
        StabilizeOptions(**{option: value})
