"""This module reshapes a cage so that it stays an exact perspective, while one face holds still.

In homogeneous coordinates, the face opposite the held one is that face plus one vector. Any such vector gives an exact
cage: its last entry tapers, and the others place the face. A quad's faces are its edges.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import PerspectiveError
from ..maps.corners import dimension_of, neighbors, unit_corners
from ..maps.solve import best_fit
from ..numerics.arrays import Floats, Ints
from ..numerics.linear import lengths, normalized
from .cage import Cage


class Face(NamedTuple):
    """A face is where the unit coordinate along `axis` is `end`, which is 0 or 1."""

    dimension: int
    axis: int
    end: int

    @property
    def corners(self) -> Ints:
        return np.flatnonzero(unit_corners(self.dimension)[:, self.axis] == self.end)

    @property
    def opposite(self) -> "Face":
        return self._replace(end=1 - self.end)

    @property
    def across(self) -> Ints:
        """Return the corner at the other end of each corner's edge to the opposite face."""
        others = neighbors(self.dimension)[self.corners]
        return others[~np.isin(others, self.corners)]


def faces(dimension: int) -> list[Face]:
    return [Face(dimension, axis, end) for axis in reversed(range(dimension)) for end in (0, 1)]


def face_of(corners: Iterable[int], dimension: int) -> Face:
    given = sorted(corners)
    for face in faces(dimension):
        if face.corners.tolist() == given:
            return face
    listed = ", ".join(str(tuple(face.corners.tolist())) for face in faces(dimension))
    raise PerspectiveError(f"The corners {tuple(given)} are no face of the cage; hold one of {listed}")


def face_to_hold(corners: Floats, moving: int) -> Face:
    """Return the face nearest the ground or, for a corner of that, the opposite one. Of two as low, it is the first."""
    candidates = faces(dimension_of(len(corners)))
    heights = np.array([corners[face.corners, 2].mean() for face in candidates])
    lowest = candidates[int(np.argmax(heights <= heights.min() + 1e-5 * np.ptp(corners, axis=0).max()))]
    return lowest.opposite if moving in lowest.corners else lowest


def outward(corners: Floats, face: Face) -> Floats:
    """Return the face's unit normal. For a quad, that lies within its plane."""
    points = corners[face.corners]
    away = points.mean(0) - corners.mean(0)
    if face.dimension == 2:
        along = normalized(points[1] - points[0])
        return normalized(away - along * (along @ away))
    normal = normalized(np.cross(points[3] - points[0], points[2] - points[1]))
    return normal if normal @ away > 0 else -normal


def with_corner_at(corners: Floats, corner: int, place: Floats, held: Face) -> Floats:
    """Return the corners with one of them at `place`. The others of its face move as little as they can."""
    if corner in held.corners:
        raise PerspectiveError(f"Corner {corner} is on the face that is to hold; hold one that is opposite it")
    if held.dimension == 2:
        return _quad_with_corner_at(corners, corner, place, held)
    base = _Base.of(corners, held)
    own = base.homogeneous[held.across == corner][0]
    target = np.append(place - base.origin, 1)
    wanted = corners[held.across] - base.origin

    # All denominators stay positive above `least`. The search narrows down on a logarithmic scale.
    least = own[3] - base.homogeneous[:, 3].min()
    best = 0.0
    for reach in 6 / 8.0 ** np.arange(9):
        exponents = best + np.linspace(-reach, reach, 17)
        shifts = (least + np.exp(exponents))[:, None] * target - own
        lifted = base.homogeneous + shifts[:, None]
        best = exponents[((lifted[..., :3] / lifted[..., 3:] - wanted) ** 2).sum((1, 2)).argmin()]
    return base.cage((least + np.exp(best)) * target - own)


def with_face_changed(corners: Floats, face: Face, shift: Floats, scale: float = 1) -> Floats:
    """Return the corners with a face moved by `shift` and scaled about its middle. The opposite face holds."""
    if face.dimension == 2:
        result = corners.copy()
        middle = corners[face.corners].mean(0)
        result[face.corners] = middle + shift + scale * (corners[face.corners] - middle)
        return result
    held = face.opposite
    first = held.across[0]
    base = _Base.of(corners, held)
    tips = with_corner_at(corners, first, corners[first], held)[held.across] - base.origin

    # The vector v that the cage has now: each tip is the division of its base corner plus v.
    rows = np.concatenate([np.column_stack([np.eye(3), -tip]) for tip in tips])
    sides = tips * base.homogeneous[:, 3:] - base.homogeneous[:, :3]
    center = base.homogeneous.mean(0)
    lifted = center + np.linalg.lstsq(rows, sides.ravel(), rcond=None)[0]
    return base.cage(np.append(lifted[:3] / lifted[3] + shift, 1) * lifted[3] / scale - center)


def wide_face(cage: Cage, axis: int) -> Face:
    """Return the face at that end of an axis which is farther from its vanishing point."""
    return Face(cage.dimension, axis, int(cage.homography.matrix[3, axis] < 0))


def with_vanishing_point_at(cage: Cage, axis: int, place: Floats) -> Floats:
    """Return the corners with the edges along an axis meeting at `place`.

    The wide face holds, and the middle of the opposite one keeps its height above it. If `place` is lower than that,
    the result is NaN.
    """
    held = wide_face(cage, axis)
    weights = cage.homography.denominators(cage.unit_corners)
    base, tips = held.corners, held.across
    middle, top = (np.average(cage.fitted[each], 0, weights[each]) for each in (base, tips))
    normal = outward(cage.fitted, held)
    height, reach = (middle - top) @ normal, (middle - place) @ normal
    if not reach > height:
        return np.full_like(cage.corners, np.nan)
    pull = weights[base].mean() * height / (reach - height)
    result = cage.fitted.copy()
    result[tips] = (weights[base, None] * result[base] + pull * place) / (weights[base, None] + pull)
    return result


class _Base(NamedTuple):
    """This is a cuboid's held face, flattened if need be, as the homogeneous images of the unit square's corners."""

    face: Face
    origin: Floats
    homogeneous: Floats

    @classmethod
    def of(cls, corners: Floats, face: Face) -> "_Base":
        origin = corners[face.corners].mean(0)
        outline = [0, 1, 3, 2]  # A cuboid lists a face's corners by their bits, and a quad round its outline.
        matrix = best_fit(corners[face.corners][outline] - origin)
        images = np.insert(unit_corners(2)[outline], 2, 1, axis=1) @ matrix.T
        return cls(face, origin, images / images[:, 3].mean())

    def cage(self, shift: Floats) -> Floats:
        result = np.empty((8, 3))
        for corners, points in (self.face.corners, self.homogeneous), (self.face.across, self.homogeneous + shift):
            with np.errstate(all="ignore"):
                result[corners] = np.where(points[:, 3:] > 0, self.origin + points[:, :3] / points[:, 3:], np.nan)
        return result


def _quad_with_corner_at(corners: Floats, corner: int, place: Floats, held: Face) -> Floats:
    """Move a quad's corner. Any flat quad is exact, so the fourth only drops onto the plane of the other three."""
    start, end = corners[held.corners]
    normal = normalized(np.cross(end - start, place - start))
    result = corners - np.outer((corners - start) @ normal, normal)
    result[corner] = place
    return result


def odd_corner(corners: Floats, tolerance: float) -> int | None:
    """Return the corner of a cuboid without which the other seven have an exact map, if there is just one."""
    unit = np.insert(unit_corners(3), 3, 1, axis=1)
    local = corners - corners.mean(0)
    size = lengths(local).max()
    rows = np.array(
        [np.kron(np.column_stack([np.eye(3), -point / size]), each) for point, each in zip(local, unit, strict=True)]
    )
    errors = [np.linalg.svd(np.delete(rows, corner, 0).reshape(21, 16), compute_uv=False)[-1] for corner in range(8)]
    fitting = np.flatnonzero(np.array(errors) * size <= tolerance)
    return int(fitting[0]) if len(fitting) == 1 else None
