"""These functions work on faces in space, given as their corners' points and each face's first corner."""

import numpy as np

from ..numerics.arrays import Floats, Ints, Mask
from ..numerics.linear import lengths, normalized


def normals(points: Floats, starts: Ints) -> Floats:
    """Return the faces' normals, each as long as twice its face's area."""
    offsets = points - np.repeat(points[starts], np.diff(starts, append=len(points)), axis=0)
    return np.add.reduceat(np.cross(offsets, offsets[around(starts, len(points), 1)]), starts)


def facing(points: Floats, starts: Ints, eye: Floats) -> Mask:
    """Return whether each face turns its front to an eye, which is homogeneous and may be at infinity."""
    toward = normalized(eye[:3] - eye[3] * points[starts])
    return (normalized(normals(points, starts)) * toward).sum(1) > 1e-6


def laid_flat(points: Floats) -> Floats:
    """Return one face's corners in its own plane, from its front and from zero up. A wall stays upright."""
    normal = normalized(normals(points, np.zeros(1, int))[0])
    right = np.cross([0, 0, 1], normal)
    if lengths(right) < 0.3:
        edges = np.roll(points, -1, 0) - points
        right = edges[lengths(edges).argmax()]
        right = right - normal * (normal @ right)
    right = normalized(right)
    flat = (points - points[0]) @ np.column_stack([right, np.cross(normal, right)])
    return flat - flat.min(0)


def around(starts: Ints, count: int, step: int) -> Ints:
    """Return for each of `count` face corners the one so many steps further round its face."""
    sizes = np.diff(starts, append=count)
    first = np.repeat(starts, sizes)
    return first + (np.arange(count) - first + step) % np.repeat(sizes, sizes)
