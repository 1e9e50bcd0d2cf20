import numpy as np
import pytest

from perspective_map.core.screens.layouts import areas, lay_out, layout_fault, proportions


def grid(points):
    """Points, triangles and their faces, of (columns, rows, 3)."""
    index = np.arange(points.size // 3).reshape(points.shape[:2])
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1).reshape(-1, 4)
    return points.reshape(-1, 3), quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), np.arange(len(quads)).repeat(2)


def wall(plan, heights=(0, 1, 3)):
    return grid(np.array([[(x, y, z) for z in heights] for x, y in plan], float))


def joined(*parts):
    starts = np.cumsum([0, *(len(points) for points, _, _ in parts)])
    shifted = [
        (points, triangles + start, faces + start)
        for (points, triangles, faces), start in zip(parts, starts, strict=False)
    ]
    return [np.concatenate(each) for each in zip(*shifted, strict=True)]


def test_a_long_wavy_strip_goes_by_its_length_whatever_the_order_and_winding_of_its_faces():
    x = np.linspace(-9, 9, 3000)
    plan = np.column_stack([x, np.sin(x)])
    points, triangles, faces = wall(plan)
    random = np.random.default_rng(1)
    order = random.permutation(len(faces))
    triangles = random.permuted(triangles[order], axis=1)
    run = np.append(0, np.cumsum(np.linalg.norm(np.diff(plan, axis=0), axis=1)))
    uvs, is_unrolled = lay_out(points, triangles, faces[order], np.array([0, -20, 1.0]))
    expected = np.column_stack([run.repeat(3) / run[-1], points[:, 2] / 3])
    np.testing.assert_allclose(uvs, expected[triangles], atol=1e-7)
    assert is_unrolled
    assert proportions(points[triangles], uvs) == pytest.approx(run[-1] / 3)


@pytest.mark.parametrize("gap", [0, 0.5])
def test_separate_walls_stand_side_by_side_at_their_own_heights(gap):
    points, triangles, faces = joined(wall([(gap, 0), (gap, 2)], (1, 3)), wall([(0, 0), (-6, 0)], (0, 4)))
    uvs, _ = lay_out(points, triangles, faces, np.array([6, -6, 1.0]))
    expected = np.array([(6, 1), (6, 3), (8, 1), (8, 3), (6, 0), (6, 4), (0, 0), (0, 4)]) / (8, 4)
    np.testing.assert_allclose(uvs, expected[triangles], atol=1e-9)


@pytest.mark.parametrize(("height", "far"), [(2, 1), (-2, 0)])
def test_a_floor_has_its_far_side_at_the_top_and_a_ceiling_its_near_side(height, far):
    points, triangles, faces = grid(np.array([[(x, y, 0.0) for y in (0, 3)] for x in (0, 4)]))
    uvs, _ = lay_out(points, triangles, faces, np.array([0.5, -5, height]))
    np.testing.assert_allclose(uvs, np.array([(0, 1 - far), (0, far), (1, 1 - far), (1, far)])[triangles], atol=1e-9)


def test_a_strip_that_is_slightly_warped_stays_in_one_piece():
    points, triangles, faces = wall([(np.sin(turn) * 5, np.cos(turn) * 5) for turn in np.linspace(-1, 1, 12)], range(5))
    points += np.random.default_rng(2).normal(0, 0.01, points.shape)
    uvs, is_unrolled = lay_out(points, triangles, faces, np.zeros(3))
    by_vertex = np.zeros((len(points), 2))
    by_vertex[triangles] = uvs
    assert is_unrolled
    np.testing.assert_allclose(by_vertex[triangles], uvs, atol=1e-9)


def test_three_walls_and_a_floor_make_a_net():
    floor = grid(np.array([[(x, y, 0.0) for y in (0, 3)] for x in (0, 3)]))
    points, triangles, faces = joined(wall([(0, 0), (0, 3), (3, 3), (3, 0)], (0, 3)), floor)
    uvs, is_unrolled = lay_out(points, triangles, faces, np.array([1.5, 1, 1.6]))
    assert is_unrolled
    assert layout_fault(points[triangles], uvs) is None
    np.testing.assert_allclose(np.abs(areas(uvs)), 1 / 12)


def test_a_dome_is_laid_out_as_a_fisheye_sees_it():
    turn, tilt = np.meshgrid(np.linspace(0, 2 * np.pi, 25), np.linspace(0, np.pi / 2, 9), indexing="ij")
    points, triangles, faces = grid(np.dstack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)]))
    uvs, is_unrolled = lay_out(points, triangles, faces, np.zeros(3))
    real = areas(uvs) != 0
    assert not is_unrolled
    np.testing.assert_allclose(
        np.linalg.norm(uvs - 0.5, axis=-1)[real], tilt.ravel()[triangles][real] / np.pi, atol=1e-6
    )
