"""Perspective maps worked out without the add-on's code or the paper's formulas."""

import itertools

import numpy as np

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
CUBE = np.array([(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)], float)
TRAPEZOID = np.array([(0, 0), (4, 0), (3, 2), (1, 2)], float)
KITE = np.array([(0.5, 0.25), (4, -0.5), (3.5, 3), (1, 2)], float)
FRUSTUM = np.array([(x * s + z, y * s, 3 * z) for z, s in ((0, 2), (1, 0.75)) for y in (-1, 1) for x in (-1, 1)])
TAPERED = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0), (0.3, 0, 1), (0.7, 0, 1), (0.3, 1, 1), (0.7, 1, 1)])
HAND_EDITED = FRUSTUM + np.random.default_rng(3).normal(0, 0.12, (8, 3))


def unit(d):
    return SQUARE if d == 2 else np.array(list(itertools.product((0.0, 1.0), repeat=d)))[:, ::-1]


def flat(corners, z=0.0):
    return np.column_stack([corners, np.full(len(corners), z)])


def project(matrix, points):
    points = np.asarray(points, float)
    homogeneous = points @ np.asarray(matrix)[:, :-1].T + np.asarray(matrix)[:, -1]
    return homogeneous[..., :-1] / homogeneous[..., -1:]


def homography(source, target):
    """The null vector of the equations `numerator = target * denominator`."""
    source, target = np.asarray(source, float), np.asarray(target, float)
    rows = [
        np.kron(np.append(axis, -y @ axis), np.append(x, 1))
        for x, y in zip(source, target, strict=True)
        for axis in np.eye(len(y))
    ]
    matrix = np.linalg.svd(rows)[2][-1].reshape(target.shape[1] + 1, -1)
    return matrix * np.sign(matrix[-1] @ np.append(source[0], 1))


def carried(source, target, points):
    return project(homography(source, target), points)


def box(points):
    return points.min(0) + CUBE * np.ptp(points, axis=0)


def best_fit(corners):
    """Where the best fit puts the corners. Over the corners, squared terms sum to the squared errors of
    `q (1 + l.s) - N(s)`, so one plain least-squares problem in l and N has the same solution."""
    s = 2 * unit(len(corners).bit_length() - 1) - 1
    m = corners.shape[1]
    rows = [
        np.concatenate([-q[axis] * signs, np.kron(np.eye(m)[axis], np.append(signs, 1))])
        for q, signs in zip(corners, s, strict=True)
        for axis in range(m)
    ]
    solution = np.linalg.lstsq(rows, corners.ravel(), rcond=None)[0]
    d = s.shape[1]
    return project(np.vstack([solution[d:].reshape(m, d + 1), np.append(solution[:d], 1)]), s)


def off_line(points):
    """The largest distance from the line through the first and last point."""
    direction = (points[-1] - points[0]) / np.linalg.norm(points[-1] - points[0])
    offsets = points - points[0]
    return np.linalg.norm(offsets - np.outer(offsets @ direction, direction), axis=1).max()


def distances_to_path(points, path):
    """From each point to the polyline `path`."""
    start, step = path[:-1], np.diff(path, axis=0)
    offsets = points[:, None] - start
    t = ((offsets * step).sum(-1) / np.maximum((step * step).sum(-1), 1e-300)).clip(0, 1)
    return np.linalg.norm(offsets - t[..., None] * step, axis=-1).min(1)


def nearest(points, others):
    return np.linalg.norm(np.asarray(points)[:, None] - others, axis=-1).min(1)
