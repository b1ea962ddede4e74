import csv
import math
import subprocess
import sys

import numpy as np
import pytest
from heading_attitude_bank import core
from scipy.spatial.transform import Rotation

from checkout import ROOT

RANDOM = Rotation.random(2000, random_state=1)


def one_by_one(matrices, **options):
    return np.array([core.angles_from_matrix(matrix, **options) for matrix in matrices])


both_ways = pytest.mark.parametrize("convert", [one_by_one, core.angles_from_matrices])


def built(*degrees):
    return Rotation.from_euler("YZX", degrees, degrees=True).as_matrix()


def worst_degrees(angles, rotations):
    return np.degrees((Rotation.from_euler("YZX", angles).inv() * rotations).magnitude().max())


def beside_the_poles():
    random = np.random.default_rng(2)
    angles = random.uniform(-np.pi, np.pi, (4000, 3))
    angles[:, 1] = (np.pi / 2 - 10 ** random.uniform(-13, -1, 4000)) * random.choice([-1, 1], 4000)
    return Rotation.from_euler("YZX", angles)


def test_the_pages_example():
    assert core.angles_from_matrix([(1, 0, 0), (0, 0, -1), (0, 1, 0)]) == (0, 0, math.pi / 2)


@both_ways
def test_agrees_with_scipy(convert):
    np.testing.assert_allclose(convert(RANDOM.as_matrix()), RANDOM.as_euler("YZX"), atol=1e-12)


def test_matrices_agree_with_scipy():
    angles = RANDOM.as_euler("YZX")
    np.testing.assert_allclose(core.matrices_from_angles(angles), RANDOM.as_matrix(), atol=1e-14)
    singles = [core.matrix_from_angles(*triple) for triple in angles]
    np.testing.assert_allclose(singles, RANDOM.as_matrix(), atol=1e-14)


@both_ways
def test_the_24_right_angle_orientations(convert, shared):
    with shared("reference/right_angle_orientations.csv").open() as file:
        rows = np.array(list(csv.reader(file))[1:], float)
    assert len(rows) == 24
    exact = rows[:, 3:12].reshape(-1, 3, 3)
    for matrices in (exact, np.where(exact == 0, -0.0, exact)):
        angles = np.degrees(convert(matrices))
        assert (angles == rows[:, :3]).all()
        assert (np.signbit(angles) == np.signbit(rows[:, :3])).all()


@both_ways
@pytest.mark.parametrize("rotations", [RANDOM, beside_the_poles()])
def test_angles_rebuild_the_rotation(convert, rotations):
    assert worst_degrees(convert(rotations.as_matrix()), rotations) < 1e-9
    single = rotations.as_matrix().astype(np.float32)
    assert worst_degrees(convert(single), rotations) < 1e-3
    assert worst_degrees(convert(single, pole_width=core.SINGLE_POLE_WIDTH), rotations) < 1e-3


@both_ways
@pytest.mark.parametrize("rotations", [RANDOM, beside_the_poles()])
@pytest.mark.parametrize("power", [6, 200])
def test_scale_changes_nothing(convert, rotations, power):
    scales = 10 ** np.random.default_rng(3).uniform(-power, power, (len(rotations), 1, 3))
    assert worst_degrees(convert(rotations.as_matrix() * scales), rotations) < 1e-9


@both_ways
def test_the_nose_is_believed_then_the_top(convert):
    sheared_and_mirrored = built(30, 20, 10) @ [[2, 0.7, 5], [0, 3, -1], [0, 0, -4]]
    np.testing.assert_allclose(np.degrees(convert([sheared_and_mirrored])), [(30, 20, 10)])


@both_ways
@pytest.mark.parametrize(
    ("given", "read"),
    [
        ((20, 89.8, 10), (20, 89.8, 10)),
        ((20, 90, 10), (30, 90, 0)),
        ((20, -90, 10), (10, -90, 0)),
        ((-180, 0, -180), (180, 0, 180)),
    ],
)
def test_poles_and_half_turns(convert, given, read):
    np.testing.assert_allclose(np.degrees(convert([built(*given)]))[0], read, atol=1e-9)


@both_ways
def test_the_pages_pole_width_gives_the_pages_results(convert):
    matrices = np.array([built(20, attitude, 10) for attitude in (86.3, 86.5, -86.5, 89)])
    angles = convert(matrices, pole_width=core.PAGE_POLE_WIDTH)
    np.testing.assert_allclose(np.degrees(angles[0]), (20, 86.3, 10))
    snapped = [(math.atan2(m[0, 2], m[2, 2]), np.sign(m[1, 0]) * np.pi / 2, 0) for m in matrices]
    np.testing.assert_allclose(angles[1:], snapped[1:], atol=1e-14)


@both_ways
def test_inverse_ignores_scale(convert):
    angles = convert(RANDOM.as_matrix() * (2, 0.5, 7), inverse=True)
    np.testing.assert_allclose(angles, RANDOM.inv().as_euler("YZX"), atol=1e-11)


def test_nasa_matrix_both_ways():
    for angles in RANDOM[:200].as_euler("ZYX"):
        expected = Rotation.from_euler("ZYX", angles).as_matrix().T
        np.testing.assert_allclose(core.nasa_matrix_from_angles(*angles), expected, atol=1e-14)
        np.testing.assert_allclose(core.angles_from_nasa_matrix(expected), angles, atol=1e-12)
    assert core.angles_from_nasa_matrix(np.diag([-1, -1, 1])) == (math.pi, 0, 0)


def test_batches_keep_their_shape_and_their_input():
    matrices = np.tile(np.eye(4), (2, 5000, 1, 1))
    matrices[1, 4999, :3, :3] = built(30, 20, 10)
    before = matrices.copy()
    angles = core.angles_from_matrices(matrices)
    assert angles.shape == (2, 5000, 3)
    np.testing.assert_allclose(np.degrees(angles[1, 4999]), (30, 20, 10))
    assert (matrices == before).all()
    assert core.angles_from_matrices(np.eye(3), continuous=True).shape == (3,)
    assert core.angles_from_matrices(np.empty((0, 3, 3)), continuous=True).shape == (0, 3)


BAD_MATRICES = [
    (np.diag([1, 1, np.nan]), "NaN"),
    (np.diag([np.inf, 1, 1]), "infinity"),
    (np.diag([0, 1, 1]), "nose .* no length"),
    (np.diag([1, 0, 1]), "top .* no length"),
    (np.array([[1, 2, 0], [1, 2, 0], [0, 0, 1]]), "parallel"),
    (np.array([[0, 0, 0], [1, 2, 0], [0, 0, 1]]), "parallel"),
]


@pytest.mark.parametrize(("matrix", "words"), BAD_MATRICES)
def test_a_bad_matrix_is_named(matrix, words):
    with pytest.raises(core.HabError, match=words):
        core.angles_from_matrix(matrix)
    batch = np.tile(np.eye(3), (2, 5000, 1, 1))
    batch[1, 7] = batch[1, 4000] = matrix
    with pytest.raises(ValueError, match=rf"index \(1, 7\).*{words}"):
        core.angles_from_matrices(batch)


@pytest.mark.parametrize("convert", [core.angles_from_matrix, core.angles_from_matrices])
@pytest.mark.parametrize("matrix", [np.eye(2), np.ones((3, 4)), [1, 2, 3], None, "a", [[1], []]])
def test_a_wrong_shape_is_refused(convert, matrix):
    with pytest.raises(core.HabError, match="shape"):
        convert(matrix)


def test_bad_angles_and_widths_are_refused():
    with pytest.raises(core.HabError, match="NaN"):
        core.matrix_from_angles(0, math.nan, 0)
    with pytest.raises(core.HabError, match="index 1"):
        core.matrices_from_angles([(0, 0, 0), (0, math.inf, 0)])
    with pytest.raises(core.HabError, match="pole_width"):
        core.angles_from_matrix(np.eye(3), pole_width=-1)


def test_the_core_imports_nothing_from_blender_or_from_above():
    script = (
        "import checkout, importlib, pkgutil, sys\n"
        "checkout.import_package()\n"
        "from heading_attitude_bank import core\n"
        "for module in pkgutil.walk_packages(core.__path__, core.__name__ + '.'):\n"
        "    importlib.import_module(module.name)\n"
        "print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests/support")
    modules = output.decode().split()
    assert not {"bpy", "mathutils"} & set(modules)
    ours = {name.split(".")[1] for name in modules if name.startswith("heading_attitude_bank.")}
    assert ours == {"core"}
