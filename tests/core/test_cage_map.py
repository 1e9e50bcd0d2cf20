import numpy as np
import pytest
from numpy.testing import assert_allclose

from perspective_map.core import Cage, CageError, CageMap, FitError, HorizonError, PerspectiveError
from perspective_map.core.uv.slip import ranges
from support import oracle
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, TRAPEZOID, flat

POINTS = np.random.default_rng(0).random((40, 3))
TURN = np.array([(0.36, 0.48, -0.8), (-0.8, 0.6, 0), (0.48, 0.64, 0.6)])
BENT = flat(KITE) + [(0, 0, 0), (0, 0, 0), (0, 0, 0.5), (0, 0, 0)]


def test_a_quad_in_space_maps_its_plane_like_the_flat_quad():
    m = CageMap(None, Cage(flat(KITE) @ TURN + 5))
    assert_allclose(m(flat(POINTS[:, :2])), flat(oracle.carried(SQUARE, KITE, POINTS[:, :2])) @ TURN + 5, atol=1e-12)


def test_similar_quads_scale_height_alike():
    assert_allclose(CageMap(Cage(KITE), Cage(3 * flat(KITE) @ TURN))(POINTS), 3 * POINTS @ TURN, atol=1e-12)


def test_height_shrinks_with_the_local_scale_and_edges_stay_straight():
    m = CageMap(None, Cage(TRAPEZOID))
    near, far = m([(0.5, 0, 1), (0.5, 1, 1)])[:, 2]
    assert near / far == pytest.approx(4 / 2)
    assert oracle.off_line(m(np.linspace(0, 1, 9)[:, None] * [1, 1, 1])) < 1e-14


@pytest.mark.parametrize(("height", "kept"), [("keep", 1), ("flatten", 0)])
def test_height_can_be_kept_or_flattened(height, kept):
    m = CageMap(Cage(flat(SQUARE, 2)), Cage(flat(KITE) @ TURN), height=height)
    expected = np.column_stack([oracle.carried(SQUARE, KITE, POINTS[:, :2]), kept * (POINTS[:, 2] - 2)])
    assert_allclose(m(POINTS), expected @ TURN, atol=1e-12)


def test_a_bent_quad_gets_the_best_fit():
    assert_allclose(Cage(BENT).fitted, oracle.best_fit(BENT), atol=1e-12)
    with pytest.raises(FitError):
        CageMap(None, Cage(BENT), "exact")


@pytest.mark.parametrize(("source", "target"), [(TAPERED, HAND_EDITED), (CUBE, TAPERED), (BENT, BENT[::-1] * 2)])
def test_the_fit_corners_hits_every_corner_and_has_an_inverse(source, target):
    there, back = CageMap(Cage(source), Cage(target), "corners"), CageMap(Cage(target), Cage(source), "corners")
    assert_allclose(there(source), target, atol=1e-12)
    inside = np.random.default_rng(0).dirichlet(np.ones(len(source)), 50) @ source
    assert_allclose(back(there(inside)), inside, atol=1e-11)
    assert there.warnings == []


def test_the_fit_corners_adds_the_blended_misses():
    fitted = oracle.best_fit(TAPERED)
    weights = np.where(CUBE, POINTS[:, None], 1 - POINTS[:, None]).prod(-1)
    expected = oracle.carried(CUBE, fitted, POINTS) + weights @ (TAPERED - fitted)
    assert_allclose(CageMap(None, Cage(TAPERED), "corners")(POINTS), expected, atol=1e-12)


@pytest.mark.parametrize("height", ["scale", "keep", "flatten"])
@pytest.mark.parametrize(("source", "target"), [(TAPERED, HAND_EDITED), (BENT - 0.5, BENT @ TURN)])
def test_the_jacobian_matches_differences_in_any_frame(source, target, height):
    frame = np.eye(4)
    frame[:3] = np.column_stack([TURN * [0.2, -0.3, 0.1], (0.5, 0.5, 0.5)])
    m = CageMap(Cage(source), Cage(target), "corners", height).in_frame(frame)
    differences = [(m(POINTS + step) - m(POINTS - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    assert_allclose(m.jacobian(POINTS), np.stack(differences, -1), atol=1e-6)


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize(
    ("source", "target", "height"),
    [(CUBE, FRUSTUM, "scale"), (SQUARE, KITE, "scale"), (SQUARE, KITE, "keep"), (SQUARE, KITE, "flatten")],
)
def test_float32_normals_stand_on_the_mapped_tangents(source, target, height, flip):
    placed = [Cage((flat(each) if len(each) == 4 else each) @ TURN + 3) for each in (source, target)]
    m = CageMap(placed[0], placed[1].reoriented(flip=flip), height=height)
    points = POINTS @ TURN + 3
    first, second = np.random.default_rng(1).normal(size=(2, *points.shape))
    mapped = np.cross(*(m(points + 1e-5 * each) - m(points - 1e-5 * each) for each in (first, second)))
    expected = mapped / np.linalg.norm(mapped, axis=1, keepdims=True) * (-1 if m.mirrors else 1)
    turned = m.normals(points.astype(np.float32), np.cross(first, second).astype(np.float32))
    assert_allclose(turned, expected, atol=1e-4)


@pytest.mark.parametrize("sizes", [[3, 3, 3], [4, 4, 4], [3, 5, 4], [5, 5]])
def test_ranges_are_those_of_each_face_whatever_their_sizes(sizes):
    starts = np.cumsum([0, *sizes[:-1]])
    values = POINTS[: sum(sizes)]
    assert_allclose(ranges(values, starts), [np.ptp(face, axis=0) for face in np.split(values, starts[1:])])


def test_rotate_turns_counter_clockwise_and_flip_mirrors_without_burying():
    assert_allclose(CageMap(None, Cage(SQUARE).reoriented(rotate=1))([0.9, 0.5, 1]), [0.5, 0.9, 1], atol=1e-14)
    assert_allclose(CageMap(None, Cage(SQUARE).reoriented(flip=True))([0.9, 0.2, 1]), [0.1, 0.2, 1], atol=1e-14)
    assert_allclose(CageMap(None, Cage(SQUARE).reoriented(1, True))([0.9, 0.2, 1]), [0.8, 0.1, 1], atol=1e-14)


@pytest.mark.parametrize("up", ["X", "Y", "Z", "-X", "-Y", "-Z"])
def test_up_points_the_top_along_an_axis_without_mirroring(up):
    m = CageMap(None, Cage(CUBE).reoriented(rotate=1, up=up))
    assert_allclose(m([0.5, 0.5, 1.5]) - 0.5, np.eye(3)["XYZ".index(up[-1])] * (-1 if "-" in up else 1), atol=1e-14)
    assert not m.mirrors


def test_only_the_joint_horizon_counts():
    assert_allclose(CageMap(Cage(FRUSTUM), Cage(FRUSTUM + 1))([0, 0, 50]), [1, 1, 51], atol=1e-11)
    with pytest.raises(HorizonError, match="1 point of 'Tower'"):
        CageMap(Cage(FRUSTUM), None)([(0, 0, 1), (0, 0, 50)], "Tower")


def test_messages_call_a_cage_by_its_label_even_once_it_is_turned_or_moved():
    with pytest.raises(CageError, match="The edges of the source quad cross"):
        Cage(SQUARE[[0, 1, 3, 2]], "Sign", label="the source quad")
    moved = Cage(BENT, label="the target quad").reoriented(rotate=1).transformed(np.eye(4))
    with pytest.raises(FitError, match="The target quad has no exact"):
        CageMap(None, moved, "exact")


def test_refusals():
    with pytest.raises(CageError, match="two quads or two cuboids"):
        CageMap(Cage(KITE), Cage(CUBE))
    with pytest.raises(CageError, match="bow tie"):
        Cage(flat(SQUARE[[0, 1, 3, 2]]) @ TURN)
    with pytest.raises(PerspectiveError, match="no matrix"):
        _ = CageMap(None, Cage(TAPERED), "corners").matrix
    with pytest.raises(PerspectiveError, match="quarter turns"):
        Cage(KITE).reoriented(rotate=90)
