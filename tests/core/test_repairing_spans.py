"""The repair of each kind of finding, as maths."""

import numpy as np
import pytest
from heading_attitude_bank.core.repair.limiting import held_within, slowed
from heading_attitude_bank.core.repair.spans import (
    bridged,
    straight_between,
    with_jump_eased,
    with_loop_closed,
)
from scipy.spatial.transform import Rotation, Slerp

from motions import angles_of, apart, posed, steps_of

FRAMES = np.arange(61.0)
WAVING = posed(170 + 40 * np.sin(FRAMES / 6), 60 * np.cos(FRAMES / 9), 3 * FRAMES)


def changed_rows(new, old):
    return np.flatnonzero((new != old).any(axis=(1, 2))).tolist()


@pytest.mark.parametrize(
    ("first", "last", "off"), [(20, 20, 0.05), (20, 22, 0.4), (1, 1, 0.3), (0, 0, 2), (60, 60, 2)]
)
def test_a_pop_is_bridged_from_both_sides(first, last, off):
    popped = WAVING.as_matrix()
    popped[first : last + 1] = posed(10, 20, 30).as_matrix()
    new = bridged(FRAMES, popped, first, last)
    assert apart(Rotation.from_matrix(new), WAVING).max() < off
    assert changed_rows(new, popped) == list(range(first, last + 1))


def test_a_cut_beside_a_pop_does_not_bend_the_bridge():
    motion = posed(FRAMES + 100 * (FRAMES > 21), 0, 0)
    assert (
        apart(Rotation.from_matrix(bridged(FRAMES, motion.as_matrix(), 20, 20)), motion).max()
        < 1e-6
    )


@pytest.mark.parametrize("before", [0, 30, 59])
def test_a_jump_is_eased_over_the_motion_beneath_it(before):
    old = posed(2 * FRAMES + 90 * (before < FRAMES), 20, 0).as_matrix()
    new = with_jump_eased(FRAMES, old, before, before + 1, 3)
    assert changed_rows(new, old) == list(range(max(before - 2, 1), min(before + 4, 60)))
    steps = steps_of(Rotation.from_matrix(new))
    assert steps.max() < (22 if before == 30 else 34)
    assert angles_of(Rotation.from_matrix(new))[:, 1:] - (20, 0) == pytest.approx(0, abs=1e-6)


def test_the_straight_way_is_a_slerp():
    ends, shares = Rotation.random(2, rng=3), np.linspace(0, 1, 9)
    found = Rotation.from_matrix(straight_between(*ends.as_matrix(), shares))
    assert apart(found, Slerp([0, 1], ends)(shares)).max() < 1e-9


@pytest.mark.parametrize("side", ["own", "parent"])
def test_a_loop_is_closed_with_no_new_kink(side):
    phase = FRAMES * np.pi / 30
    loop = posed(40 * np.sin(phase), 30 * np.cos(phase), np.degrees(phase))
    drift = posed(0, 20 * phase / phase[-1], 0)
    old = loop * drift if side == "own" else drift * loop
    new = Rotation.from_matrix(with_loop_closed(FRAMES, old.as_matrix(), old[0].as_matrix()))
    assert apart(new[[0, -1]], old[0]).max() < 1e-9
    assert apart(new, loop).max() < 0.3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_turret_eases_into_its_limit_and_waits(sign):
    asked = np.interp(FRAMES, [0, 20, 40, 60], [0, 200, 200, 0])
    held = sign * held_within(FRAMES, sign * asked, -170, 170, 3)
    assert (held[20:41] == 170).all()
    assert (held[:15] == asked[:15]).all() and (held[46:] == asked[46:]).all()
    assert (np.diff(held[:30]) >= 0).all()
    assert np.abs(np.diff(held, 2)).max() < 2


def test_any_motion_ends_within_its_limits():
    for seed in range(40):
        asked = np.random.default_rng(seed).normal(0, 9, 61).cumsum()
        held = held_within(FRAMES, asked, -5, 8, 3)
        assert held.min() >= -5 and held.max() <= 8
        near = np.convolve((asked < -5) | (asked > 8), np.ones(9), "same") > 0
        assert (held == asked)[~near].all()


@pytest.mark.parametrize(("start", "rows"), [(28, (21, 39)), (0, (1, 19)), (56, (41, 59))])
def test_a_fast_turn_is_spread_over_as_few_frames_as_will_do(start, rows):
    old = posed(np.interp(FRAMES, [start, start + 4], [0, 100]), 30, 0)
    new = slowed(FRAMES, old.as_matrix(), np.radians(5.001), np.ones(60, bool))
    changed = changed_rows(new, old.as_matrix())
    assert (changed[0], changed[-1]) == rows
    assert steps_of(Rotation.from_matrix(new)).max() < 5.002
    assert angles_of(Rotation.from_matrix(new))[:, 1] == pytest.approx(30)


def test_only_the_chosen_turn_is_slowed_and_only_if_there_is_room():
    old = posed(np.interp(FRAMES, [10, 12, 45, 47], [0, 40, 40, 80]), 0, 0).as_matrix()
    assert max(changed_rows(slowed(FRAMES, old, np.radians(5), FRAMES[1:] < 20), old)) < 16
    assert slowed(FRAMES, old, np.radians(1), FRAMES[1:] < 20) is None
