"""Face Travel, against the physics of a coordinated turn."""

import numpy as np
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.repair.facing import FacingOptions, facing_travel
from heading_attitude_bank.core.repair.shots import Shots
from heading_attitude_bank.core.repair.travel import leaps
from scipy.spatial.transform import Rotation

from motions import angles_of, apart, posed, steps_of

TIMES = np.arange(481) / 24


def faced(positions, times=TIMES, cyclic=False, gravity=9.81, **options):
    positions = np.asarray(positions, np.float32).astype(float)
    shots = Shots(times, leaps(times, positions), cyclic)
    rotations = facing_travel(shots, positions, FacingOptions(**options), gravity)
    return None if rotations is None else Rotation.from_matrix(rotations)


def left_circle(times=TIMES, radius=255, speed=50, climb=0.0):
    turn = speed * times / radius
    return np.column_stack([radius * np.sin(turn), climb * times, radius * (np.cos(turn) - 1)])


def through(*points):
    """Linear keys, evenly spread over the times."""
    keys = np.linspace(0, TIMES[-1], len(points))
    return np.column_stack([np.interp(TIMES, keys, axis) for axis in np.transpose(points)])


@pytest.mark.parametrize("fps", [12, 24, 120])
@pytest.mark.parametrize(("smoothing", "off"), [(0.1, 0.2), (0.25, 0.2), (1, 1.3)])
def test_a_level_circle_banks_45_degrees_into_the_turn_to_its_ends(fps, smoothing, off):
    times = np.arange(20 * fps + 1) / fps
    expected = posed(np.degrees(50 * times / 255), 0, -np.degrees(np.arctan(50**2 / 255 / 9.81)))
    errors = apart(faced(left_circle(times), times, smoothing=smoothing), expected)
    assert errors.max() < off
    assert errors[4 * fps : -4 * fps].max() < 0.03


@pytest.mark.parametrize(
    ("options", "bank"),
    [
        ({"bank": 0}, 0),
        ({"bank": -0.2}, 9),
        ({"bank": 3}, -80),
        ({"max_bank": np.radians(30)}, -30),
        ({"gravity": 1.62}, -80),
        ({"gravity": 9.81 * 3**0.5}, -30),
    ],
)
def test_the_bank_is_scaled_and_capped(options, bank):
    assert angles_of(faced(left_circle(), **options))[:, 2] == pytest.approx(bank, abs=0.2)


def test_a_climbing_turn_has_no_sideways_force_and_keep_level_ignores_the_climb():
    path = left_circle(climb=20)
    motion = faced(path)
    felt = np.gradient(np.gradient(path, TIMES, axis=0), TIMES, axis=0) + np.array([0, 9.81, 0])
    assert motion.inv().apply(felt)[24:-24, 2] == pytest.approx(0, abs=0.01)
    assert angles_of(motion)[:, 1] == pytest.approx(np.degrees(np.arctan(0.4)), abs=0.1)
    assert apart(faced(path, keep_level=True), faced(left_circle())).max() < 1e-6


@pytest.mark.parametrize("smoothing", [1, 1.5, 2])
def test_a_noisy_fix_each_second_gives_the_roll_that_was_flown(smoothing):
    times = np.arange(120 * 24 + 1) / 24
    rolls = np.interp(times, [20, 26, 50, 60, 90, 96], [0, 20, 20, -25, -25, 0])
    headings = -np.cumsum(9.81 * np.tan(np.radians(rolls)) / 60) / 24
    flown = np.cumsum(60 * posed(np.degrees(headings), 0, 0).apply((1, 0, 0)), axis=0) / 24
    fixes = flown[::24] + np.random.default_rng(0).normal(0, 0.3, (121, 3))
    path = np.column_stack([np.interp(times, times[::24], axis) for axis in fixes.T])
    banks = angles_of(faced(path, times, smoothing=smoothing))[:, 2]
    assert np.sqrt(np.mean((banks - rolls) ** 2)) < 3


def test_a_cyclic_path_has_no_seam():
    phase = TIMES * np.pi / 10
    eight = np.column_stack([100 * np.sin(phase + 1), 5 * np.cos(phase), 40 * np.sin(2 * phase)])
    motion = faced(eight, cyclic=True, smoothing=1)
    shifted = faced(eight[np.arange(100, 581) % 480], cyclic=True, smoothing=1)
    assert apart(motion[np.arange(100, 581) % 480], shifted).max() < 0.01


@pytest.mark.parametrize("smoothing", [0, 0.25, 1])
def test_at_rest_it_holds_the_last_direction_and_before_that_the_first(smoothing):
    path = through((0, 0, 0), (0, 0, 0), (0, 0, -9), (0, 0, -9), (-9, 0, -9), (-9, 0, -9))
    motion = faced(path, smoothing=smoothing)
    assert apart(motion[:287], posed(90, 0, 0)).max() < 0.01
    assert apart(motion[340:], posed(180, 0, 0)).max() < 0.01
    assert steps_of(motion).max() < 23


@pytest.mark.parametrize("kind", ["bob", "jitter"])
def test_hovering_holds_the_direction(kind):
    path = through((0, 0, 0), (0, 0, -50), (0, 0, -50), (0, 0, -50))
    noise = np.random.default_rng(0).normal(0, 0.01, path.shape)
    path += noise if kind == "jitter" else 0.04 * np.sin(np.outer(TIMES, (2, 3, 2.5)))
    motion = faced(path)
    assert steps_of(motion[190:]).max() < 1e-6
    assert apart(motion[-1], posed(90, 0, 0)) < 12


def test_an_eased_start_never_faces_backward():
    for power in (2, 3, 5):
        path = np.outer((TIMES - 0.5).clip(0) ** power, (0, 0, -1))
        assert apart(faced(path, smoothing=1), posed(90, 0, 0)).max() < 1e-6


def test_going_back_the_same_way_turns_round_upright():
    motion = faced(through((0, 0, 0), (30, 0, 0), (0, 0, 0)))
    assert np.abs(angles_of(motion)[:, 1:]).max() < 1e-6
    assert apart(motion[[0, -1]], posed([0, 180], 0, 0)).max() < 1e-6
    assert steps_of(motion).max() < 25


@pytest.mark.parametrize("bank", [0, 1])
@pytest.mark.parametrize("radius", [5, 200])
@pytest.mark.parametrize("drift", [0, 0.001, 0.1])
def test_it_flies_through_vertical_loops_without_a_flip(bank, radius, drift):
    turn = TIMES * np.pi / 5
    path = radius * np.column_stack([np.sin(turn), 1 - np.cos(turn), drift * turn])
    motion = faced(path, bank=bank)
    assert steps_of(motion).max() < 1.7
    assert apart(motion, posed(0, np.degrees(turn), 0)).max() < 0.3 + 120 * drift


def test_after_a_half_loop_it_rolls_upright():
    turn = (TIMES * np.pi / 5).clip(max=np.pi)
    path = 50 * np.column_stack(
        [np.sin(turn) - (TIMES * np.pi / 5 - turn), 1 - np.cos(turn), 0 * turn]
    )
    motion = faced(path)
    assert apart(motion[110], posed(0, 165, 0)) < 1
    assert apart(motion[180:], posed(180, 0, 0)).max() < 0.01
    assert steps_of(motion).max() < 8


def test_straight_up_and_then_away():
    motion = faced(through((0, 0, 0), (0, 40, 0), (0, 40, -40)))
    assert apart(motion[:200], posed(90, 90, 0)).max() < 0.01
    assert apart(motion[280:], posed(90, 0, 0)).max() < 0.01
    assert apart(faced(through((0, 0, 0), (0, 40, 0))), posed(0, 90, 0)).max() < 1e-6


def test_a_leap_is_a_cut_and_no_turn():
    path = np.where(TIMES[:, None] < 10, np.outer(TIMES, (5, 0, 0)), np.outer(TIMES, (0, 0, -5)))
    assert apart(faced(path), posed(90 * (TIMES >= 10), 0, 0)).max() < 1e-3


def test_there_may_be_no_motion_to_face():
    assert faced(np.full((481, 3), 7.0)) is None
    assert faced(through((0, 0, 0), (0, 9, 0)), keep_level=True) is None


def test_random_paths_give_rotations():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        path = through(*rng.integers(-1, 2, (12, 3)) * 10.0 ** rng.integers(-2, 3))
        smoothing, cyclic = rng.choice([0, 0.25, 2]), seed % 2
        motion = faced(path, smoothing=smoothing, cyclic=cyclic)
        assert steps_of(motion).max() < (60 if smoothing and not cyclic else 181), seed


@pytest.mark.parametrize(
    ("option", "value"), [("smoothing", -1), ("bank", np.nan), ("max_bank", 80), ("max_bank", -1)]
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(HabError, match=f"{option} is .*; give"):
        FacingOptions(**{option: value})
