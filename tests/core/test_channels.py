import numpy as np
import pytest
from heading_attitude_bank.core import channels, gimbal, rotations
from heading_attitude_bank.core.between_keys import flipped_spans
from heading_attitude_bank.core.bezier import split_segment
from scipy.spatial.transform import Rotation, Slerp

RANDOM = Rotation.random(300, random_state=5)


def by_scipy(values, mode):
    if mode == "QUATERNION":
        return Rotation.from_quat(values, scalar_first=True)
    if mode == "AXIS_ANGLE":
        return Rotation.from_rotvec(values[:, :1] * values[:, 1:])
    return Rotation.from_euler(mode.lower(), values[:, ["XYZ".index(axis) for axis in mode]])


@pytest.mark.parametrize("mode", channels.ROTATION_MODES)
def test_channels_agree_with_scipy_both_ways(mode):
    values = channels.channels_from_matrices(RANDOM.as_matrix(), mode)
    assert (by_scipy(values, mode).inv() * RANDOM).magnitude().max() < 1e-11
    rebuilt = channels.matrices_from_channels(values, mode)
    np.testing.assert_allclose(rebuilt, RANDOM.as_matrix(), atol=1e-11)


@pytest.mark.parametrize("mode", channels.ROTATION_MODES)
@pytest.mark.parametrize("axis", np.eye(3))
def test_three_turns_about_an_axis_have_no_flip(mode, axis):
    turns = Rotation.from_rotvec(np.radians(np.arange(0, 1081, 10))[:, None] * axis)
    values = channels.channels_from_matrices(turns.as_matrix(), mode)
    assert np.abs(np.diff(values, axis=0)).max() < np.radians(10.001)
    assert (by_scipy(values, mode).inv() * turns).magnitude().max() < 1e-9


def test_eulers_start_near_the_old_values():
    old = np.radians([370, 100, -720])
    matrices = by_scipy(old[None] + 0.01, "XYZ").as_matrix()
    np.testing.assert_allclose(channels.channels_from_matrices(matrices, "XYZ", old), [old + 0.01])


def test_slerp_agrees_with_scipy():
    shares = np.linspace(0, 1, 7)
    ends = RANDOM[:2].as_quat(scalar_first=True)
    for sign in (1, -1):
        result = rotations.slerp(np.tile(ends[0], (7, 1)), np.tile(sign * ends[1], (7, 1)), shares)
        error = by_scipy(result, "QUATERNION").inv() * Slerp([0, 1], RANDOM[:2])(shares)
        assert error.magnitude().max() < 1e-12


def test_inverses_agree_with_numpy_and_a_flat_matrix_has_none():
    matrices = np.random.default_rng(6).normal(size=(20, 4, 4))
    matrices[:, 3] = (0, 0, 0, 1)
    np.testing.assert_allclose(rotations.inverted(matrices), np.linalg.inv(matrices), atol=1e-9)
    assert np.isnan(rotations.inverted(np.diag([1.0, 0, 1]))).all()


def test_clearance_is_the_middle_angles_distance_from_a_right_angle():
    for order, clearance in gimbal.clearances(RANDOM.as_matrix()).items():
        middle = RANDOM.as_euler(order.lower())[:, 1]
        assert clearance == pytest.approx(np.pi / 2 - np.abs(middle).max())


@pytest.mark.parametrize(
    ("last_frame", "keys", "flipped"),
    [
        (2, [(0, 0, 179), (0, 0, -179)], True),
        (100, [(0, 0, 170), (0, 0, -170)], True),
        (2, [(0, 0, 10), (0, 0, 375)], True),
        (2, [(0, 80, 0), (180, 95, 180)], True),
        (2, [(0, 80, 0), (0, 100, 0)], False),
        (100, [(0, 0, 0), (0, 0, 360)], False),
    ],
)
def test_flips(last_frame, keys, flipped):
    found = flipped_spans(np.array([1, last_frame]), np.radians(keys), "XYZ")
    assert found.tolist() == [flipped]


def test_a_split_segment_keeps_its_shape():
    def trace(points):
        t = np.linspace(0, 1, 4001)[:, None]
        weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3)
        return sum(weight * point for weight, point in zip(weights, points, strict=True)).T

    whole = np.array([(1, 0), (8, 2), (15, -1), (21, 3)])
    halves = split_segment(whole, 6.5)
    assert halves[1][0, 0] == pytest.approx(6.5)
    for half in halves:
        frames, values = trace(half)
        np.testing.assert_allclose(values, np.interp(frames, *trace(whole)), atol=1e-6)
