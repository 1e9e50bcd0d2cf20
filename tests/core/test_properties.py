"""What every perspective map must do, on cages made by random matrices."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from perspective_map.core import PerspectiveMap
from support import oracle


@st.composite
def cages(draw, dimensions=(2, 3, 4, 5)):
    """Corners of either handedness with denominators from 0.1 to 6, and a generator for points."""
    d = draw(st.sampled_from(dimensions))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    slope = np.array(draw(st.lists(st.floats(-0.9 / d, 1), min_size=d, max_size=d)))
    stretch = draw(st.lists(st.floats(0.1, 10), min_size=d, max_size=d))
    unit = oracle.unit(d)
    turn = np.linalg.qr(random.normal(size=(d, d)))[0]
    corners = (unit / (1 + unit @ slope)[:, None] * stretch) @ turn + random.uniform(-50, 50, d)
    return corners * 10.0 ** draw(st.integers(-5, 5)), random


def size(corners):
    return np.ptp(corners, axis=0).max()


@given(cages())
def test_corners_are_hit(case):
    corners, _ = case
    unit = oracle.unit(corners.shape[1])
    assert_allclose(PerspectiveMap.from_unit(corners)(unit), corners, rtol=0, atol=1e-11 * size(corners))
    assert_allclose(PerspectiveMap.to_unit(corners)(corners), unit, rtol=0, atol=1e-10)


@given(cages())
def test_lines_stay_lines_and_cross_ratios_hold(case):
    corners, random = case
    start, end = random.random((2, corners.shape[1])) * 0.3 + [[0], [0.7]]
    a, b, c, d = line = PerspectiveMap.from_unit(corners)(start + np.outer([0, 0.25, 0.5, 1], end - start))
    assert oracle.off_line(line) < 1e-11 * size(corners)
    norm = np.linalg.norm
    assert_allclose(norm(c - a) * norm(d - b) / (norm(c - b) * norm(d - a)), 0.5 * 0.75 / 0.25, rtol=1e-8)


@given(cages(dimensions=(2, 3)))
def test_conics_stay_conics(case):
    corners, random = case
    corners = (corners - corners[0]) / size(corners)
    d = corners.shape[1]
    directions = random.normal(size=(20, d))
    ball = np.block([[np.eye(d), np.full((d, 1), -0.5)], [np.full((1, d), -0.5), d / 4 - 0.25]])
    m = PerspectiveMap.from_unit(corners)
    on = oracle.flat(m(0.5 + 0.5 * directions / np.linalg.norm(directions, axis=1, keepdims=True)), 1)
    centre = np.append(m(np.full(d, 0.5)), 1)
    image = m.quadric(ball)
    assert np.abs(np.einsum("ki,ij,kj->k", on, image, on)).max() < -1e-8 * (centre @ image @ centre)


@given(cages())
def test_round_trips(case):
    corners, random = case
    points = random.random((10, corners.shape[1]))
    m = PerspectiveMap.from_unit(corners)
    assert_allclose(m.inverse()(m(points)), points, rtol=0, atol=1e-10)
    assert_allclose((m.inverse() @ m)(points), points, rtol=0, atol=1e-10)
