"""This module looks through a cuboid: it finds the eye, and the projection matrix of the volume."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..cages.cage import Cage, symmetry_order
from ..errors import CageError, FitError, check_choice
from ..maps.corners import corner_edges, size_of, unit_corners
from ..maps.solve import ProjectiveFit, signed_means
from ..numerics.arrays import Floats, Ints
from ..numerics.linear import affine, lengths, normalized, transform

Convention = Literal["opengl", "directx", "vulkan"]

# For each axis, the order that makes it the third one, with Z as the second where it can be.
_TO_THIRD_AXIS = [np.eye(3, dtype=int)[rows] for rows in ([1, 2, 0], [0, 2, 1], [0, 1, 2])]
_Z_PREFERENCE = 4
_LEAST_TAPER = 0.05  # Of edges that do not quite meet.


class ClipSpace(NamedTuple):
    description: str
    from_unit: Floats  # The matrix that leads there from the unit cube.


# What each graphics API wants clip space to be.
CONVENTIONS: dict[Convention, ClipSpace] = {
    "opengl": ClipSpace(
        "x right, y up, depth from -1 (near) to 1 (far)",
        affine(np.diag([2.0, 2, 2]), np.array([-1.0, -1, -1])),
    ),
    "directx": ClipSpace(
        "x right, y up, depth from 0 (near) to 1 (far)",
        affine(np.diag([2.0, 2, 1]), np.array([-1.0, -1, 0])),
    ),
    "vulkan": ClipSpace(
        "x right, y down, depth from 0 (near) to 1 (far)",
        affine(np.diag([2.0, -2, 1]), np.array([-1.0, 1, 0])),
    ),
}


class Eye(NamedTuple):
    """The eye is where a cuboid's four side edges meet or, if they are `parallel`, the way that they run."""

    vector: Floats
    parallel: bool


def find_eye(cage: Cage) -> Eye | None:
    """Return the eye of the edges from corners 0-3 to corners 4-7, or None if they neither meet nor run parallel."""
    near = cage.corners[:4]
    far = cage.corners[4:]
    sides = far - near
    way = normalized(sides.sum(0))
    if lengths(np.cross(sides, way)).max() <= cage.tolerance:
        return Eye(way, parallel=True)
    across = np.cross(normalized(sides)[:, None], np.eye(3))
    offsets = np.einsum("kij,kj->ki", across, near - near[0])
    eye = near[0] + np.linalg.lstsq(across.reshape(-1, 3), offsets.ravel(), rcond=None)[0]
    # Measured at the corners: at a distant eye, the least rounding would look like a miss.
    farther = np.where(lengths(far - eye)[:, None] > lengths(near - eye)[:, None], far, near)
    rays = normalized(farther - eye)
    if lengths(np.cross(sides, rays)).max() <= cage.tolerance:
        return Eye(eye, parallel=False)
    return None


def picture_rows(cage: Cage, eye: Eye) -> Floats:
    """Return the (3, 4) rows from a point less corner 0 to (u w, v w, w). The sides are at u and v of 0 and 1."""
    local = cage.corners - cage.corners[0]
    if eye.parallel:
        along = normalized(np.cross(np.cross(eye.vector, local[1]), eye.vector))
        sight = np.array([[*along, 0], [*np.cross(eye.vector, along), 0], [0, 0, 0, 1]])
    else:
        sight = np.column_stack([np.eye(3), cage.corners[0] - eye.vector])
    seen = np.column_stack([local, np.ones(8)]) @ sight.T
    rows = np.linalg.solve(parallelogram(seen[:4] + seen[4:], cage.label), sight)
    # An ordinary frustum's w is then the distance ahead of the eye, and a box's is 1, as in textbooks.
    if eye.parallel:
        return rows / rows[2, 3]
    return rows / lengths(rows[2, :3])


def parallelogram(rays: Floats, label: str) -> Floats:
    """Return columns X, Y and O such that `O + u X + v Y` runs along the rays 00, 10, 01 and 11 at those u and v."""
    try:
        weights = np.linalg.solve(np.column_stack([-rays[0], rays[1], rays[2]]), rays[3])
    except np.linalg.LinAlgError:
        weights = np.zeros(3)
    if not (weights > 0).all():
        raise CageError(f"From the eye, {label} does not look like a convex quad; move the eye or the corners")
    origin, right, top = rays[:3] * weights[:, None]
    return np.column_stack([right - origin, top - origin, origin])


def to_unit_view(cage: Cage, fit: ProjectiveFit = "exact") -> Floats:
    """Return the 4x4 matrix from the volume to the unit cube. Where the side edges meet, the sides are exact."""
    eye = find_eye(cage)
    if eye is None:
        if fit == "exact" and not cage.exact:
            raise FitError(
                f"The side edges of {cage.label} neither meet in an eye nor run parallel, and the nearest perspective "
                f"map misses a corner by {cage.miss:.3g}; use Make Perspective, or the fit 'best'",
                cage.miss,
            )
        return cage.homography.inverse().folded()
    u, v, w = picture_rows(cage, eye)
    local = np.column_stack([cage.corners - cage.corners[0], np.ones(8)])
    center, along, across, _ = signed_means(local[[0, 1, 3, 2], :3])
    normal = normalized(np.cross(along, across))
    depth = np.append(normal, -normal @ center)
    bend = float(np.abs(local[:4] @ depth).max())
    if fit == "exact" and bend > cage.tolerance:
        raise FitError(f"The near face of {cage.label} is bent by {bend:.3g}; flatten it, or use the fit 'best'", bend)
    # The far plane tilts so as to enclose the volume: the deepest corner lands on it.
    depths = (local @ depth) / (local @ w)
    deepest = depths[np.argmax(np.abs(depths))]
    return np.array([u, v, depth / deepest, w]) @ affine(np.eye(3), -cage.corners[0])


def view_projection(
    corners: ArrayLike | Cage, convention: Convention = "opengl", fit: ProjectiveFit = "exact"
) -> Floats:
    """Return the 4x4 matrix from a view volume to clip space, for column vectors. Corners 0-3 are the near face.

    Corners in view space give the projection matrix; corners in the world give view and projection in one.

    >>> frustum = [(x * d, y * d, -d) for d in (1, 3) for y in (-1, 1) for x in (-1, 1)]
    >>> clip = view_projection(frustum) @ (3, 3, -3, 1)
    >>> (clip[:3] / clip[3]).round(6).tolist()
    [1.0, 1.0, 1.0]
    """
    check_choice("convention", convention, CONVENTIONS)
    check_choice("fit", fit, get_args(ProjectiveFit))
    return CONVENTIONS[convention].from_unit @ to_unit_view(cuboid(corners), fit)


def cuboid(corners: ArrayLike | Cage) -> Cage:
    cage = corners if isinstance(corners, Cage) else Cage(corners)
    if cage.dimension != 3:
        raise CageError(f"A view volume needs a cuboid, and {cage.label} has four corners; give an eye with it")
    return cage


def apex_axis(cage: Cage) -> int:
    """Return the axis along which a cuboid narrows to its apex, from 0 to 2. That of a box or a prism is Z.

    Edges that truly meet count before those that nearly do. Z is kept unless another axis tapers far more.
    """
    turned = [_in_order(cuboid(cage), turn) for turn in _TO_THIRD_AXIS]
    tapers = np.array([_taper(each) for each in turned])
    meets = np.array([eye is not None and not eye.parallel for eye in map(find_eye, turned)])
    if meets.any():
        tapers = np.where(meets, np.maximum(tapers, 1e-9), 0)
    elif tapers.max() < _LEAST_TAPER:
        return 2
    return 2 if _Z_PREFERENCE * tapers[2] >= tapers.max() else int(np.argmax(tapers))


def _taper(cage: Cage) -> float:
    """Return by how much one end of the third axis is smaller than the other in both directions, as a logarithm."""
    sides = lengths(corner_edges(cage.corners))[:, :2]
    across, along = np.log(sides[:4].mean(0) / sides[4:].mean(0))
    return float(min(abs(across), abs(along))) if across * along > 0 else 0.0


def as_view(cage: Cage) -> Cage:
    """Return the cuboid in a camera's order: the near face first, with x to the right and y up for the eye.

    It looks from the apex. A box is seen from its top.
    """
    turned = _in_order(cuboid(cage), _TO_THIRD_AXIS[apex_axis(cage)])
    eye = find_eye(turned)
    right_handed = np.linalg.det(turned.homography.matrix) > 0
    if eye and not eye.parallel:
        backward = (turned.corners[4] - turned.corners[0]) @ (turned.corners[0] - eye.vector) < 0
    elif eye is None and _taper(turned) >= _LEAST_TAPER:
        backward = size_of(turned.corners[4:]) < size_of(turned.corners[:4])
    else:
        backward = right_handed
    mirror = np.eye(3, dtype=int)
    if backward:
        mirror[2, 2] = -1
    if right_handed != backward:
        mirror[0, 0] = -1
    return _in_order(turned, mirror)


def _in_order(cage: Cage, axes: Ints) -> Cage:
    return Cage(cage.corners[symmetry_order(axes)], cage.name, rounding=cage.rounding, label=cage.label)


def frustum(frame: Floats, near: float, far: float, *, parallel: bool) -> Floats:
    """Return a view volume's corners in view space, from its frame's (left, bottom) and (right, top) at distance 1."""
    unit = unit_corners(3)
    distance = near + unit[:, 2:] * (far - near)
    sides = transform(affine(np.diag(frame[1] - frame[0]), frame[0]), unit[:, :2])
    if not parallel:
        sides = sides * distance
    return np.column_stack([sides, -distance])
