"""These lines show a cage's perspective. Lines come as their (n, 2, 3) ends."""

import numpy as np

from ..maps.corners import dimension_of, edge_ends, neighbors
from ..numerics.arrays import Floats
from ..numerics.linear import lengths, normalized
from .cage import Cage
from .reshape import wide_face

DIVISIONS = 4
FARTHEST_VANISHING = 100  # In sizes of the cage.


def edges(corners: Floats) -> Floats:
    return corners[edge_ends(dimension_of(len(corners)))]


def grid(cage: Cage) -> Floats:
    """Return evenly spaced lines on the faces of the unit square or cube, as the best fit places them."""
    lines = []
    for across in range(cage.dimension):
        # Cut the unit shape at each step along one axis: the cut's outline is that of the face at step 0.
        outline = edges(cage.unit_corners)
        outline = outline[~outline[..., across].any(1)]
        lines += [outline + step / DIVISIONS * np.eye(3)[across] for step in range(1, DIVISIONS)]
    return cage.homography.apply(np.concatenate(lines))[0]


def axes(cage: Cage) -> Floats:
    """Return lines from the origin corner, part of the way along X, Y and Z. A quad's Z goes along its height."""
    origin = cage.corners[0]
    steps = 0.35 * (cage.corners[neighbors(cage.dimension)[0]] - origin)
    if cage.dimension == 2:
        steps = np.vstack([steps, 0.2 * cage.proportions.min() * cage.normal])
    return np.stack([np.broadcast_to(origin, (3, 3)), origin + steps], 1)


def origin_mark(cage: Cage) -> Floats:
    """Return a small triangle across the origin corner. A dot there would pass for a selected vertex."""
    tips = cage.corners[0] + 0.08 * cage.proportions.min() * normalized(axes(cage)[:, 1] - cage.corners[0])
    return np.stack([tips, np.roll(tips, 1, 0)], 1)


def vanishing_points(cage: Cage) -> dict[int, Floats]:
    """Return where the edges along each axis meet, unless they are as good as parallel."""
    homography = cage.homography
    return {
        axis: homography.target + column[:3] / column[3]
        for axis, column in enumerate(homography.matrix.T[: cage.dimension])
        if abs(column[3]) * FARTHEST_VANISHING * cage.size > lengths(column[:3])
    }


def vanishing_lines(cage: Cage) -> Floats:
    """Return lines from the far end of each edge to its vanishing point."""
    lines = [np.empty((0, 2, 3))]
    for axis, point in vanishing_points(cage).items():
        ends = cage.fitted[wide_face(cage, axis).opposite.corners]
        lines.append(np.stack([ends, np.broadcast_to(point, ends.shape)], 1))
    return np.concatenate(lines)


def misses(cage: Cage) -> Floats:
    """Return a line from each missed corner to where it lands."""
    lines = np.stack([cage.corners, cage.fitted], 1)
    return lines[np.linalg.norm(cage.corners - cage.fitted, axis=1) > cage.tolerance]
