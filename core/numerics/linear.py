"""This module does linear algebra on stacks of small matrices.

LAPACK's cost per call dwarfs the arithmetic at these sizes, so 2x2 and 3x3 are written out. A singular matrix
gives NaN or infinity in its own place instead of failing the whole stack.
"""

import numpy as np

from .arrays import Floats


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def normalized(vectors: Floats) -> Floats:
    """Return unit vectors. A zero vector stays zero."""
    length = lengths(vectors)[..., None]
    return vectors / np.where(length > 0, length, 1)


def times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def transposed(matrices: Floats) -> Floats:
    return np.swapaxes(matrices, -1, -2)


def cofactors(m: Floats) -> Floats:
    """Return the determinant times the inverse transpose, for 2x2 and 3x3. Singular matrices have that too."""
    result = np.empty_like(m)
    if m.shape[-1] == 2:
        result[..., 0, 0] = m[..., 1, 1]
        result[..., 0, 1] = -m[..., 1, 0]
        result[..., 1, 0] = -m[..., 0, 1]
        result[..., 1, 1] = m[..., 0, 0]
        return result
    cycle = (0, 1, 2), (1, 2, 0), (2, 0, 1)
    for row, r, s in cycle:
        for column, c, d in cycle:
            result[..., row, column] = m[..., r, c] * m[..., s, d] - m[..., r, d] * m[..., s, c]
    return result


def determinant(m: Floats) -> Floats:
    if m.shape[-1] == 2:
        return m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0]
    return np.linalg.det(m)


def inverse(m: Floats) -> Floats:
    with np.errstate(all="ignore"):
        if m.shape[-1] <= 3:
            minors = cofactors(m)
            return transposed(minors) / (m[..., 0, :] * minors[..., 0, :]).sum(-1)[..., None, None]
        regular = (np.abs(np.linalg.slogdet(m)[0]) == 1)[..., None, None]
        invertible = np.where(regular, m, np.eye(m.shape[-1]))
        return np.where(regular, np.linalg.inv(invertible), np.nan)


def condition(m: Floats) -> Floats:
    """Return by how much the determinant magnifies relative errors in the entries. Units of rows and columns cancel."""
    with np.errstate(all="ignore"):
        rows = m / np.abs(m).max(-1, keepdims=True)
        return np.abs(transposed(inverse(rows)) * rows).sum((-1, -2))


def affine(linear: Floats, translation: Floats | float = 0.0) -> Floats:
    """Return the homogeneous matrix of `x -> linear x + translation`."""
    d = linear.shape[-1]
    matrix = np.zeros((*linear.shape[:-2], d + 1, d + 1))
    matrix[..., :d, :d] = linear
    matrix[..., :d, d] = translation
    matrix[..., d, d] = 1
    return matrix


def transform(matrix: Floats, points: Floats) -> Floats:
    """Return points under one affine homogeneous matrix."""
    return points @ matrix[:-1, :-1].T + matrix[:-1, -1]
