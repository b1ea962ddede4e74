from math import radians

import numpy as np
import pytest
from heading_attitude_bank.core import Angles
from heading_attitude_bank.core.conventions import CONVENTIONS
from heading_attitude_bank.core.drawing import arcs, graph, indicator, trail
from heading_attitude_bank.core.drawing.shapes import Box, Fill
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

ANGLE_ROLES = ("heading", "attitude", "bank")
SITE = CONVENTIONS["SITE"]


def dial(*degrees, convention="SITE", scale=1):
    angles = Angles(*map(radians, degrees))
    return indicator.indicator(angles, CONVENTIONS[convention], (0, 0), scale)


def patch(drawing, role):
    """The share of the dial that a role fills, and the centre of that part."""
    fills = [s.points for s in drawing.shapes if isinstance(s, Fill) and s.role == role]
    if not fills:
        return 0, None
    corners = np.reshape(fills[0], (-1, 3, 2)) / indicator.RADIUS
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    return areas.sum() / np.pi, np.average(corners.mean(axis=1), axis=0, weights=areas)


@pytest.mark.parametrize("attitude", [-170, -30, 0, 20, 150, 180])
@pytest.mark.parametrize("bank", [0, 30, -100, 180])
def test_the_ground_is_where_the_pilot_sees_it(attitude, bank):
    drawing = dial(40, attitude, bank)
    # Up, in the aircraft's nose, top and right wing.
    ahead, above, right = Rotation.from_euler(
        "YZX", (40, attitude, bank), degrees=True
    ).as_matrix()[1]
    ground, centre = patch(drawing, "ground")
    assert np.sign(round(0.5 - ground, 2)) == np.sign(round(ahead, 6))
    assert_allclose(-centre / np.hypot(*centre), (right, above) / np.hypot(right, above), atol=0.02)


@pytest.mark.parametrize(("attitude", "ground", "rung"), [(90, 0, "90"), (-90, 1, "-90")])
def test_a_pole_is_all_sky_or_all_ground(attitude, ground, rung):
    drawing = dial(0, attitude, 0)
    assert patch(drawing, "ground")[0] == pytest.approx(ground, abs=0.005)
    assert [label.at[1] for label in drawing.labels if label.text == rung] == pytest.approx([0, 0])


@pytest.mark.parametrize(
    ("convention", "texts"), [("SITE", ["30", "0", "-30"]), ("AVIATION", ["330", "N", "30"])]
)
def test_the_heading_scale_counts_the_way_of_its_convention(convention, texts):
    labels = dial(0, 0, 0, convention=convention).labels
    on_scale = [label for label in labels if label.at[1] > indicator.RADIUS]
    assert [label.text for label in sorted(on_scale, key=lambda label: label.at)] == texts


@pytest.mark.parametrize("scale", [1, 2])
def test_the_indicator_keeps_within_its_room_and_off_the_gizmo(scale):
    drawn = np.vstack([shape.points for shape in dial(10, 20, 30, scale=scale).shapes])
    for height, clear_of_right in ((900, 0), (320, 90)):
        free = Box(50, 20, 800 * scale, height * scale)
        placed = drawn + indicator.centre_in(free, scale)
        assert (placed.min(axis=0) >= free[:2]).all()
        assert (placed.max(axis=0) <= (free.right - clear_of_right * scale, free.top)).all()
    assert indicator.centre_in(Box(0, 0, 100, 100), scale) is None


def test_the_indicator_shrinks_in_a_small_viewport():
    assert indicator.size_in(Box(0, 0, 900, 700), 1) == 1
    free = Box(0, 0, 500, 380)
    size = indicator.size_in(free, 1)
    drawing = indicator.indicator(
        Angles(0, 0, 0), SITE, indicator.centre_in(free, 1, size), 1, size
    )
    height = np.ptp(np.vstack([shape.points for shape in drawing.shapes])[:, 1])
    assert 0.4 * free.top < height < 0.5 * free.top
    assert min(label.size for label in drawing.labels) >= 8


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_the_dial_shows_the_pose_whatever_the_signs_of_its_angles(convention):
    shown = np.multiply((0, 20, 30), CONVENTIONS[convention].signs)
    share, centre = patch(dial(*shown, convention=convention), "ground")
    assert_allclose([share, *centre], np.hstack(patch(dial(0, 20, 30), "ground")))


@pytest.mark.parametrize("convention", ["SITE", "AVIATION"])
def test_the_arcs_lead_from_the_reference_to_the_nose_and_top(convention):
    site = np.radians((50, 20, -70))
    shown = Angles(*site * (-1 if convention == "AVIATION" else 1, 1, 1))
    to_pixels = 100 * Rotation.random(random_state=0).as_matrix() * [[1], [1], [0]]
    body = (to_pixels @ Rotation.from_euler("YZX", site).as_matrix()).T
    drawing = arcs.arcs(shown, CONVENTIONS[convention], (0, 0, 1), body, 1)
    heading, attitude, bank = (s.points[1:] for s in drawing.shapes if s.role in ANGLE_ROLES)
    assert_allclose(heading[0], to_pixels[:2, 0])
    assert_allclose(attitude[0], heading[-1])
    assert_allclose([attitude[-1], np.divide(bank[-1], 0.7)], body[:2, :2])


def test_the_arcs_are_labelled_and_not_drawn_behind_the_viewer():
    body = np.diag((100, 100, 0))
    drawing = arcs.arcs(Angles(0, 0, 0), SITE, (0, 0, 1), body, 1)
    texts = {label.text: label.at for label in drawing.labels}
    assert set(texts) == {"Nose", "Top", "Heading 0.0°", "Attitude 0.0°", "Bank 0.0°"}
    assert texts["Heading 0.0°"][1] < -10 < 10 < texts["Attitude 0.0°"][1]  # Off the nose arrow.
    assert not arcs.arcs(Angles(0, 0, 0), SITE, (0, 0, -1), body, 1).shapes


def points_in(drawing, role):
    return np.vstack([shape.points for shape in drawing.shapes if shape.role == role])


def test_labels_of_the_arcs_leave_the_indicator():
    body, box = np.diag((100, 100, 0)), Box(60, -80, 300, 80)
    for avoid, is_covered in (([], True), ([box], False)):
        labels = arcs.arcs(Angles(0, 0, 0), SITE, (0, 0, 1), body, 1.5, avoid=avoid).labels
        assert any(box.overlaps(Box(*label.at, *label.at)) for label in labels) == is_covered


def test_a_long_graph_is_thinned_and_keeps_its_peaks():
    frames, angles = np.arange(100_000.0), np.zeros((100_000, 3))
    angles[[777, 99_998], 2] = radians(90), radians(-45)
    shown = graph.graph_of(frames, angles, [(f, f) for f in range(0, 50_000, 2)])
    drawing = graph.graph(shown, "Log", SITE.angle_labels, 25_000, Box(0, 0, 480, 250), 1)
    assert sum(len(shape.points) for shape in drawing.shapes) < 2500
    assert {(777, radians(90)), (99_998, radians(-45))} <= set(map(tuple, shown.curves[2]))
    bank, band, playhead = (points_in(drawing, role) for role in ("bank", "band", "playhead"))
    left, width = bank[:, 0].min(), np.ptp(bank[:, 0])
    assert (playhead[0, 0] - left) / width == pytest.approx(0.25, abs=0.001)
    assert (band[:6, 0].max() - left) / width == pytest.approx(0.5, abs=0.01)
    heights = {label.text: label.at[1] for label in drawing.labels}
    assert [heights["-45°"], heights["90°"]] == pytest.approx(
        sorted(bank[:, 1])[:: len(bank) - 1], abs=4
    )
    assert "25000" in heights


def test_a_graph_of_one_frame_can_be_drawn():
    shown = graph.graph_of(np.array([3.0]), np.zeros((1, 3)), [(3, 3)])
    drawing = graph.graph(shown, "Still", SITE.angle_labels, 3, Box(0, 0, 480, 250), 1)
    assert np.isfinite([label.at for label in drawing.labels]).all()


@pytest.mark.parametrize(("width", "scale"), [(1200, 1), (520, 1), (790, 1.5)])
def test_the_graph_finds_room_beside_the_indicator_and_the_redo_panel(width, scale):
    free = Box(0, 0, width, 760)
    dial_box = indicator.box_around(indicator.centre_in(free, scale), scale, 1)
    taken = [Box(10, 10, 170 * scale, 35 * scale), dial_box, indicator.gizmo_in(free, scale)]
    box, _ = graph.place_in(free, taken, scale)
    assert not any(map(box.overlaps, taken))
    assert min(box) > 0 and box.right < width and box.top < free.top
    assert graph.place_in(Box(0, 0, 150, 150), [], scale) is None


def test_the_trail_shows_a_roll_and_is_thinned():
    along = np.linspace(0, 1, 100_000)
    rolls = Rotation.from_rotvec(np.outer(along, (np.pi / 2, 0, 0))).as_matrix()
    shown = trail.trail_of(np.outer(along, (2000, 0, 0)), 3 * rolls, 1)
    drawing = trail.trail(shown, 1, 1)
    assert sum(len(shape.points) for shape in drawing.shapes) < 10_000
    wings, tops = (np.reshape(shape.points, (-1, 2, 3)) for shape in drawing.shapes[-2:])
    turned = tops[:, 0, 0] / 2000 * np.pi / 2
    sine, cosine, zero = np.sin(turned), np.cos(turned), 0 * turned
    assert turned[-1] > 1.5
    assert_allclose((tops[:, 1] - tops[:, 0]).T / 12, [zero, cosine, sine], atol=1e-6)
    assert_allclose((wings[:, 1] - wings[:, 0]).T / 40, [zero, -sine, cosine], atol=1e-6)


def test_a_target_that_stays_in_place_gets_the_track_of_its_nose():
    turns = Rotation.from_rotvec(np.outer(np.linspace(0, 3, 30), (0, 0, 1))).as_matrix()
    tops = trail.trail(trail.trail_of(np.ones((30, 3)), turns, 1), 1, 1).shapes[-1].points
    reach = arcs.RADIUS * arcs.NOSE_LENGTH
    assert_allclose(tops[::2], 1 + reach * turns[:, :, 0])
