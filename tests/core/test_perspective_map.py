import json
import tracemalloc
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.transform import ProjectiveTransform

from perspective_map.core import FitError, HorizonError, PerspectiveError, PerspectiveMap
from support import oracle
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, TRAPEZOID

# Computed in rational arithmetic, without the paper's formulas.
CASES = json.loads(Path(__file__).with_name("rational_cases.json").read_text())
POINTS = np.random.default_rng(0).random((40, 3))


@pytest.mark.parametrize("fit", ["exact", "best"])
@pytest.mark.parametrize("name", CASES["valid"])
def test_rational_cases(name, fit):
    case = CASES["valid"][name]
    m = PerspectiveMap.between(case["source"], case["target"], fit)
    tolerance = 1e-12 * np.ptp(case["target"], axis=0).max()
    assert_allclose(m(case["points"]), case["expected"], rtol=0, atol=tolerance)
    assert_allclose(m(case["source"]), case["target"], rtol=0, atol=tolerance)
    assert m.miss <= tolerance


def test_a_unit_quad_at_offset_1e6_keeps_twelve_digits():
    m = PerspectiveMap.to_unit(TRAPEZOID / 4 + 1e6)
    # This trapezoid's inverse is v = y / (4 - y), u = (x - y / 2) / (4 - y), before the scaling by 4.
    x, y = Fraction(5, 4), Fraction(3, 4)
    expected = [float((x - y / 2) / (4 - y)), float(y / (4 - y))]
    assert_allclose(m([1e6 + 5 / 16, 1e6 + 3 / 16]), expected, rtol=0, atol=1e-12)
    assert_allclose((m @ m.inverse())(SQUARE), SQUARE, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-12, 1e-6, 1e6, 1e12])
def test_no_tolerance_is_an_absolute_length(scale):
    assert_allclose(PerspectiveMap.from_unit(FRUSTUM * scale)(CUBE) / scale, FRUSTUM, atol=1e-13)
    assert_allclose(PerspectiveMap(PerspectiveMap.to_unit(KITE * scale).matrix)(KITE * scale), SQUARE, atol=1e-13)
    with pytest.raises(FitError):
        PerspectiveMap.from_unit(TAPERED * scale)


def test_long_thin_cages_are_valid():
    for corners in KITE * [1e4, 1e-4], FRUSTUM * [1e3, 1, 1e-3]:
        assert_allclose(PerspectiveMap.to_unit(corners)(corners), oracle.unit(corners.shape[1]), atol=1e-9)


def test_paper_equation_8_between_canonical_quads():
    a, b, c, d = 1.5, 0.8, 0.7, 2.0
    s, t = a + b - 1, c + d - 1
    x0, x1 = POINTS[:, :2].T / 2
    expected = np.array([b * c * s * x0, a * d * s * x1]) / (
        b * (c * s - a * t) * x0 + a * (d * s - b * t) * x1 + a * b * t
    )
    m = PerspectiveMap.between([(0, 0), (1, 0), (a, b), (0, 1)], [(0, 0), (1, 0), (c, d), (0, 1)])
    assert_allclose(m(POINTS[:, :2] / 2), expected.T, atol=1e-14)


def test_paper_equations_28_and_29_between_quad_and_square():
    a0, a1 = 1.4, 0.9
    quad = [(0, 0), (1, 0), (a0, a1), (0, 1)]
    p0, p1 = POINTS[:, :2].T
    s = a0 + a1 - 1
    to_square = np.array([a1 * s * p0, a0 * s * p1]) / (a0 * a1 + a1 * (a1 - 1) * p0 + a0 * (a0 - 1) * p1)
    to_quad = np.array([a0 * p0, a1 * p1]) / (s + (1 - a1) * p0 + (1 - a0) * p1)
    assert_allclose(PerspectiveMap.to_unit(quad)(POINTS[:, :2]), to_square.T, atol=1e-14)
    assert_allclose(PerspectiveMap.from_unit(quad)(POINTS[:, :2]), to_quad.T, atol=1e-14)


def test_paper_equation_42_with_its_misprint_corrected():
    a = np.array([1.2, 0.9, 1.1])

    def cuboid(x):
        return 2 * a * x / (x @ (2 * a - a.sum() + 1) + a.sum() - 1)[:, None]

    assert_allclose(cuboid(CUBE)[7], a)
    assert_allclose(PerspectiveMap.from_unit(cuboid(CUBE))(POINTS), cuboid(POINTS), atol=1e-14)
    assert_allclose(PerspectiveMap.to_unit(cuboid(CUBE))(cuboid(POINTS)), POINTS, atol=1e-14)


@pytest.mark.parametrize("d", [2, 3, 4, 7, 12, 16])
def test_a_known_map_is_recovered_in_every_dimension(d):
    random = np.random.default_rng(d)
    matrix = np.eye(d + 1) + random.uniform(-0.5, 0.5, (d + 1, d + 1)) / d
    points = random.random((5, d))
    m = PerspectiveMap.from_unit(oracle.project(matrix, oracle.unit(d)))
    assert_allclose(m(points), oracle.project(matrix, points), atol=1e-12)


def test_agrees_with_opencv():
    matrix = cv2.getPerspectiveTransform(KITE.astype("f"), TRAPEZOID.astype("f"))
    m = PerspectiveMap.between(KITE, TRAPEZOID)
    assert_allclose(m.matrix / m.matrix[2, 2], matrix, atol=1e-9)
    assert_allclose(m(POINTS[:, :2] + 1), cv2.perspectiveTransform(POINTS[None, :, :2] + 1, matrix)[0], atol=1e-9)


def test_agrees_with_scikit_image_in_3d():
    if hasattr(ProjectiveTransform, "from_estimate"):
        peer = ProjectiveTransform.from_estimate(CUBE, FRUSTUM)
    else:
        (peer := ProjectiveTransform(dimensionality=3)).estimate(CUBE, FRUSTUM)
    assert_allclose(PerspectiveMap.from_unit(FRUSTUM)(POINTS), peer(POINTS), atol=1e-10)


@pytest.mark.parametrize("corners", [TAPERED, HAND_EDITED])
def test_the_best_fit_is_the_least_squares_solution(corners):
    m = PerspectiveMap.from_unit(corners, fit="best")
    assert_allclose(m(CUBE), oracle.best_fit(corners), atol=1e-12)
    assert m.miss == pytest.approx(np.linalg.norm(oracle.best_fit(corners) - corners, axis=1).max())
    assert m.inverse().miss == pytest.approx(np.linalg.norm(m.inverse()(corners) - CUBE, axis=1).max())


def test_an_inexact_cuboid_is_refused_with_its_miss():
    with pytest.raises(FitError, match=r"misses a corner by 0\.14") as refusal:
        PerspectiveMap.from_unit(TAPERED)
    assert refusal.value.miss == pytest.approx(0.14, abs=0.005)


def test_float32_rounding_is_no_miss_but_distance_hides_none():
    rounded = (oracle.carried(CUBE, FRUSTUM, POINTS[0] + CUBE / 3) + 1000).astype(np.float32).astype(float)
    assert 0 < PerspectiveMap.from_unit(rounded).miss < 1e-4
    with pytest.raises(FitError):
        PerspectiveMap.from_unit(TAPERED + 1e6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("concave", "Corner 2 .* points inward"),
        ("bow_tie", "bow tie"),
        ("three_in_line", "Corner 1 .* in line"),
        ("repeated_corner", "Corners 0 and 3 .* repeated"),
        ("flat_cuboid", "is flat"),
        ("quad_viewport_with_parallel_far_face", "no exact"),
        ("flat_faces_but_no_exact_map", "no exact"),
    ],
)
def test_refused_corners_name_the_cause(name, cause):
    with pytest.raises(PerspectiveError, match=cause):
        PerspectiveMap.from_unit(CASES["refused"][name])


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([(0, 0), (1, 0), (1, np.nan), (0, 1)], "Corner 2 .* not finite"),
        ([(0, 0), (1, 0), (1, 1), (0, np.inf)], "Corner 3 .* not finite"),
        ([(0, 0), (1, 0), (1, 1)], r"shape \(3, 2\)"),
        (np.zeros((4, 3)), r"shape \(4, 3\)"),
        ([(0,), (1,)], "shape"),
        ([], "shape"),
        (None, "shape"),
        ([(0, 0), (1,), (1, 1), (0, 1)], "equal length"),
        ("square", "real numbers"),
        (SQUARE * 1j, "real numbers"),
        (np.zeros((2**17, 17)), "limit is 16"),
        (CUBE[[0, 1, 3, 2, 4, 5, 7, 6]], "000, 100, 010, 110"),
        (np.vstack([CUBE[:7], (0.4, 0.4, 0.4)]), "Corner 7 .* points inward"),
        (CUBE[[0, 1, 2, 3, 7, 6, 5, 4]], "twisted"),
        ([SQUARE, SQUARE[[0, 1, 3, 2]]], "at index 1"),
    ],
)
def test_bad_corners_name_the_cause(corners, cause):
    with pytest.raises(PerspectiveError, match=cause):
        PerspectiveMap.from_unit(corners, fit="best")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: PerspectiveMap(np.arange(1, 10).reshape(3, 3) / 10), "singular"),
        (lambda: PerspectiveMap(np.diag([1, 1, 0, 1])), "singular"),
        (lambda: PerspectiveMap(np.ones((3, 4))), "shape"),
        (lambda: PerspectiveMap(np.full((3, 3), np.nan)), "finite"),
        (lambda: PerspectiveMap.from_unit(SQUARE, fit="corners"), "bends lines"),
        (lambda: PerspectiveMap.from_unit(SQUARE, fit="good"), "'exact', 'best'"),
        (lambda: PerspectiveMap.between(SQUARE, CUBE), "two quads or two cuboids"),
        (lambda: PerspectiveMap.between([SQUARE] * 2, [SQUARE] * 3), "do not pair up"),
        (lambda: PerspectiveMap.from_unit(SQUARE)(CUBE), r"needs \(\.\.\., 2\)"),
        (lambda: PerspectiveMap.from_unit(SQUARE)([np.nan, 0]), "not finite"),
        (lambda: PerspectiveMap.from_unit(KITE)([np.inf, 0]), "not finite"),
        (lambda: PerspectiveMap.from_unit([SQUARE] * 3)(SQUARE), r"points\[None\]"),
        (lambda: PerspectiveMap.from_unit(SQUARE).quadric([[1, 2, 0], [0, 1, 0], [0, 0, 1]]), "symmetric"),
        (lambda: PerspectiveMap.from_unit(SQUARE).normals(SQUARE, SQUARE[:3]), "one each"),
        (lambda: PerspectiveMap.from_points(SQUARE[:3], KITE[:3]), "at least 4"),
        (lambda: PerspectiveMap.from_points(np.outer(range(6), (1, 2)), POINTS[:6, :2]), "one line"),
        (lambda: PerspectiveMap.from_points([(0, 0), (1, 0), (2, 0), (0, 1)], KITE), "one line"),
        (lambda: PerspectiveMap.from_points(SQUARE, SQUARE[[0, 1, 3, 2]]), "horizon"),
    ],
)
def test_bad_arguments_name_the_cause(call, cause):
    with pytest.raises(PerspectiveError, match=cause):
        call()


def test_points_on_and_past_the_horizon():
    m = PerspectiveMap.to_unit(TRAPEZOID)  # Its sides meet at y = 4.
    points = [(2, 1), (2, 4), (0, 9)]
    with pytest.raises(HorizonError, match="2 points") as refusal:
        m(points)
    assert refusal.value.count == 2
    assert np.isnan(m(points, horizon="nan")).tolist() == [[False] * 2, [True] * 2, [True] * 2]


def test_a_matrix_keeps_its_valid_side_when_the_origin_is_beyond_the_horizon():
    quad = TRAPEZOID - [0, 10]
    assert_allclose(PerspectiveMap(PerspectiveMap.to_unit(quad).matrix)(quad), SQUARE, atol=1e-12)
    assert PerspectiveMap(-np.eye(3))([1, 2]).tolist() == [1, 2]


@pytest.mark.parametrize(("given", "made"), [("f4", "f4"), ("f8", "f8"), ("f2", "f8"), ("i4", "f8")])
@pytest.mark.parametrize("shape", [(3,), (0, 3), (5, 3), (2, 4, 3), (150_001, 3)])
def test_points_keep_their_shape_and_float32(given, made, shape):
    points = np.random.default_rng(0).random(shape).astype(given)
    before = points.copy()
    mapped = PerspectiveMap.from_unit(FRUSTUM)(points)
    assert (mapped.dtype, mapped.shape) == (np.dtype(made), shape)
    assert_allclose(mapped, oracle.carried(CUBE, FRUSTUM, points), rtol=1e-7, atol=1e-13)
    assert (points == before).all()


def test_a_batch_equals_its_members():
    cages = np.array([FRUSTUM, TAPERED, HAND_EDITED])
    batch = PerspectiveMap.between(CUBE * 2, cages, fit="best")
    points = POINTS[:12].reshape(3, 4, 3)
    for index, corners in enumerate(cages):
        expected = oracle.homography(CUBE * 2, oracle.best_fit(corners))
        assert_allclose(batch(points)[index], oracle.project(expected, points[index]), atol=1e-11)
        assert_allclose(batch(points[:, 0])[index], oracle.project(expected, points[index, 0]), atol=1e-11)
        assert_allclose(batch(points[:1])[index], oracle.project(expected, points[0]), atol=1e-11)
        assert_allclose(batch(points[0, 0])[index], oracle.project(expected, points[0, 0]), atol=1e-11)
        assert_allclose(batch.jacobian(points)[index], batch[index].jacobian(points[index]))
        assert batch.miss[index] == pytest.approx(batch[index].miss, abs=1e-14)
    assert len(batch) == 3
    assert_allclose(batch.inverse()(batch(points)), points, atol=1e-12)
    assert PerspectiveMap.from_unit(np.zeros((0, 4, 2))).matrix.shape == (0, 3, 3)


def test_composition_applies_the_right_hand_map_first():
    first, second = PerspectiveMap.from_unit(KITE), PerspectiveMap([[0, 2, 1], [1, 0, 0], [0.1, 0, 1]])
    assert_allclose((second @ first)(SQUARE), oracle.project([[0, 2, 1], [1, 0, 0], [0.1, 0, 1]], KITE), atol=1e-14)
    doubled = PerspectiveMap(np.diag([2, 2, 2, 1])) @ (rough := PerspectiveMap.from_unit(TAPERED, "best"))
    assert doubled.miss == pytest.approx(2 * rough.miss)


def test_a_map_does_not_change_with_the_arrays_it_came_from_or_gave():
    corners = KITE.copy()
    m = PerspectiveMap.from_unit(corners)
    corners[:], m.matrix[:] = 0, 0
    assert_allclose(m(SQUARE), KITE, atol=1e-14)
    assert m.miss < 1e-14


def test_the_jacobian_matches_differences():
    m = PerspectiveMap.from_unit(FRUSTUM)
    differences = [(m(POINTS + step) - m(POINTS - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert_allclose(m.jacobian(POINTS), np.stack(differences, -1), atol=1e-8)


@pytest.mark.parametrize("mirror", [1, -1])
def test_normals_of_a_sphere_are_the_outward_gradient_of_its_image(mirror):
    m = PerspectiveMap.from_unit(FRUSTUM * [mirror, 1, 1])
    normals = (POINTS - 0.5) / np.linalg.norm(POINTS - 0.5, axis=1, keepdims=True)
    points = 0.5 + 0.4 * normals
    sphere = np.block([[np.eye(3), np.full((3, 1), -0.5)], [np.full((1, 3), -0.5), 0.75 - 0.16]])
    gradient = (oracle.flat(m(points), 1) @ m.quadric(sphere))[:, :3]
    assert_allclose(m.normals(points, normals), gradient / np.linalg.norm(gradient, axis=1, keepdims=True), atol=1e-12)
    assert (((m(points + 1e-4 * normals) - m(points)) * m.normals(points, normals)).sum(1) > 0).all()


@pytest.mark.parametrize("count", [5, 40])
def test_from_points_is_exact_for_exact_pairs(count):
    m = PerspectiveMap.from_points(POINTS[:count] + 1e3, oracle.carried(CUBE, FRUSTUM, POINTS[:count]))
    assert_allclose(m(CUBE + 1e3), FRUSTUM, atol=1e-7)


def test_from_points_is_no_worse_than_opencv_on_noisy_pairs():
    source = 100 * POINTS[:, :2]
    target = 100 * oracle.carried(SQUARE, KITE, POINTS[:, :2]) + np.random.default_rng(1).normal(0, 2, (40, 2))
    peer = oracle.project(cv2.findHomography(source, target)[0], source)
    m = PerspectiveMap.from_points([source, source], [target, source])
    assert np.square(m[0](source) - target).sum() <= np.square(peer - target).sum() * (1 + 1e-9)
    assert_allclose(m[0](source), peer, atol=0.01)
    assert_allclose(m.miss, [np.linalg.norm(peer - target, axis=1).max(), 0], atol=0.01)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_many_points_far_away_are_correctly_rounded_in_little_more_memory(dtype):
    points = (np.random.default_rng(0).random((1_000_000, 3)) + 1000).astype(dtype)
    points[[5, -5], 0] = np.inf, np.nan
    m = PerspectiveMap.between(CUBE + 1000, oracle.carried(CUBE, FRUSTUM, CUBE / (1 + CUBE[:, :1])) + 9)
    tracemalloc.start()
    mapped = m(points, horizon="nan")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert points.nbytes + peak <= 1.1 * 2 * points.nbytes
    assert np.flatnonzero(np.isnan(mapped).all(1)).tolist() == [5, len(points) - 5]
    unit = points[10:-10].astype(float) - 1000
    expected = oracle.carried(CUBE, FRUSTUM, unit / (1 + unit[:, :1])) + 9
    assert np.abs(mapped[10:-10] - expected).max() <= np.spacing(dtype(9)) / 2 + 1e-10
    with pytest.raises(PerspectiveError, match="not finite"):
        m(points[:10])
