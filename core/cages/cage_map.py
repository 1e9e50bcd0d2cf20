"""A `CageMap` takes 3D points from one cage to another, with every fit and height mode."""

import copy
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CageError, HorizonError, PerspectiveError, check_choice
from ..maps.corners import dimension_of
from ..maps.perspective_map import HORIZONS, Horizon
from ..maps.solve import inexact, signed_means
from ..numerics.arrays import Floats, real_array
from ..numerics.linear import cofactors, inverse, lengths, normalized, times, transform
from .cage import Cage

Fit = Literal["best", "exact", "corners"]
Height = Literal["scale", "keep", "flatten"]
FITS: tuple[Fit, ...] = get_args(Fit)
HEIGHTS: tuple[Height, ...] = get_args(Height)

# A point counts as on the horizon once its denominator falls to this share of the least one in the cage.
# Closer than that, float32 coordinates say little about where it goes.
HORIZON_MARGIN = 1e-3


class CageMap:
    """This is the map from `source` to `target`. None stands for the unit square or cube.

    `height` is for quads: "scale" grows heights with the local scale, "keep" leaves them, "flatten" removes them.

    >>> sign = Cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> CageMap(None, sign, height="keep")([0.5, 0.5, 7]).round(6).tolist()
    [2.0, 2.0, 7.0]
    """

    def __init__(self, source: Cage | None, target: Cage | None, fit: Fit = "best", height: Height = "scale") -> None:
        check_choice("fit", fit, FITS)
        check_choice("height", height, HEIGHTS)
        known = source or target
        if known is None:
            raise PerspectiveError("There is no cage to map through; give a source, a target or both")
        source = source or Cage.unit(known.dimension)
        target = target or Cage.unit(known.dimension)
        if source.dimension != target.dimension:
            raise CageError(
                f"The source, {source.label}, is a {source.kind} and the target, {target.label}, is a {target.kind}; "
                "use two quads or two cuboids"
            )
        for cage in source, target:
            if fit == "exact" and not cage.exact:
                raise inexact(cage.label, cage.miss)
        self.source = source
        self.target = target
        self.fit: Fit = fit
        self.height: Height = height if source.dimension == 2 else "scale"

        self._to_unit = source.homography.inverse()
        self._solid = target.homography.after(self._to_unit)
        self._homography = self._solid
        if self.height != "scale":
            flat = target.homography._replace(matrix=target.homography.matrix * [1, 1, 0, 1])
            self._homography = flat.after(self._to_unit)
        self._floor = HORIZON_MARGIN * float(self._solid.denominators(source.fitted).min())
        self._source_misses = _misses_to_blend(source, fit)
        self._target_misses = _misses_to_blend(target, fit)
        self._carriage: Floats = np.eye(4)
        self._given: Floats = np.eye(4)
        self._wanted: Floats = np.eye(4)

    @property
    def projective(self) -> bool:
        """Say whether one matrix describes the map, so that lines stay straight."""
        return self.height != "keep" and not self._bends

    @property
    def _bends(self) -> bool:
        return self._source_misses is not None or self._target_misses is not None

    @property
    def matrix(self) -> Floats:
        """Return the 4x4 matrix, for column vectors."""
        if not self.projective:
            reason = "Keeping the height"
            if self._bends:
                reason = "The fit 'corners' on an inexact cage"
            raise PerspectiveError(f"{reason} bends lines, so no matrix describes it; use 'best' and 'scale'")
        return self._homography.between_frames(self._given, self._wanted).folded()

    @property
    def miss(self) -> float:
        """Return the largest distance from a mapped source corner to its target corner."""
        distances = lengths(self._in_world(self.source.corners) - self.target.corners)
        return float(np.where(np.isnan(distances), np.inf, distances).max())

    @property
    def warnings(self) -> list[str]:
        """Return a sentence about a miss above rounding, if there is one."""
        labels = [cage.label for cage in (self.source, self.target) if not cage.exact]
        if not labels or self.miss <= self.target.tolerance:
            return []
        return [
            f"No exact perspective map fits {' and '.join(labels)}: the best fit misses a corner by {self.miss:.3g}; "
            "use Make Perspective, or the fit 'corners'"
        ]

    @property
    def mirrors(self) -> bool:
        """Say whether the map turns right-handed into left-handed."""
        return bool(np.linalg.det([self._solid.matrix, self._given, self._wanted]).prod() < 0)

    def in_frame(self, given: Floats, wanted: Floats | None = None) -> "CageMap":
        """Return the same map for coordinates in the frame of a 4x4 world matrix. Results may be wanted in another.

        >>> to_sign = CageMap(None, Cage([(0, 0), (4, 0), (3, 3), (1, 3)]), height="keep")
        >>> halved = np.diag([0.5, 0.5, 0.5, 1])
        >>> to_sign.in_frame(halved)([1, 1, 1]).round(6).tolist()
        [4.0, 4.0, 1.0]
        """
        if wanted is None:
            wanted = given
        local = copy.copy(self)
        local._given = self._carriage @ given
        local._wanted = self._carriage @ wanted
        return local

    def carried(self, matrix: Floats) -> "CageMap":
        """Return the same map, after it and all that it maps have been moved by an affine 4x4 matrix.

        >>> doubling = CageMap(None, Cage(2 * unit_corners(3)))
        >>> shift = np.array([(1, 0, 0, 5), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)])
        >>> doubling.carried(shift)([6, 1, 1]).round(6).tolist()
        [7.0, 2.0, 2.0]
        """
        moved = copy.copy(self)
        moved._carriage = self._carriage @ np.linalg.inv(matrix)
        return moved.in_frame(np.eye(4))

    @property
    def taper(self) -> float:
        """Return how many times larger the denominator is at one corner of the source than at another, at most."""
        denominators = self._solid.denominators(self.source.fitted)
        return float(denominators.max() / denominators.min())

    def in_target(self, points: Floats) -> Floats:
        """Return where mapped points are in the target's unit square or cube, by its best fit, or NaN past its horizon.

        >>> to_sign = CageMap(None, Cage([(0, 0), (4, 0), (3, 3), (1, 3)]))
        >>> to_sign.in_target(np.array([2.0, 2.0, 0.0])).round(6).tolist()
        [0.5, 0.5, 0.0]
        """
        return self.target.homography.inverse().between_frames(self._wanted, np.eye(4)).apply(points)[0]

    def before(self, points: Floats) -> Floats:
        """Return where mapped points came from, by the best fits. Above a quad, heights count as scaled.

        >>> to_sign = CageMap(None, Cage([(0, 0), (4, 0), (3, 3), (1, 3)]))
        >>> to_sign.before(np.array([3.0, 3.0, 0.0])).round(6).tolist()
        [1.0, 1.0, 0.0]
        """
        return self._solid.inverse().between_frames(self._wanted, self._given).apply(points)[0]

    def texture_weights(self, points: Floats) -> Floats:
        """Return one over the denominators, scaled to be 1 at the center of the source.

        >>> to_sign = CageMap(None, Cage([(0, 0), (4, 0), (3, 3), (1, 3)]))
        >>> to_sign.texture_weights(np.array([(0, 0, 0), (0, 1, 0)])).round(6).tolist()
        [1.5, 0.75]
        """
        center = self.source.homography.apply(self.source.unit_corners.mean(0))[0]
        return self._solid.denominators(center) / self.weights(points)

    def __call__(self, points: ArrayLike, name: str = "", *, horizon: Horizon = "raise") -> Floats:
        """Map (..., 3) points, as a `PerspectiveMap` does. `name` says in a refusal whose points they are.

        >>> from_sign = CageMap(Cage([(0, 0), (4, 0), (3, 3), (1, 3)]), None, height="keep")
        >>> from_sign([(2, 2, 1), (2, 7, 1)], horizon="nan").round(6).tolist()
        [[0.5, 0.5, 1.0], [nan, nan, nan]]
        """
        check_choice("horizon option", horizon, HORIZONS)
        given = real_array(points, "Points")
        if given.shape[-1:] != (3,):
            raise PerspectiveError(f"The points have shape {given.shape}; a cage maps (..., 3)")
        if self.projective:
            mapped, lost = self._homography.between_frames(self._given, self._wanted).apply(given, self._floor)
        else:
            world = self._in_world(transform(self._given, given))
            mapped = transform(np.linalg.inv(self._wanted), world).astype(given.dtype, copy=False)
            lost = int(np.isnan(world).any(-1).sum())
        if lost and horizon == "raise":
            raise self._refusal(given, lost, name)
        return mapped

    def jacobian(self, points: Floats) -> Floats:
        """Return the (..., 3, 3) derivatives, at points that the map accepts.

        >>> stretch = CageMap(None, Cage(unit_corners(3) * (2, 3, 4)))
        >>> stretch.jacobian(np.zeros(3)).diagonal().round(6).tolist()
        [2.0, 3.0, 4.0]
        """
        straight, unit = self._straightened(transform(self._given, points))
        result = self._homography.jacobian(straight)
        if self.height == "keep":
            result += np.outer(self.target.normal, self.source.normal)
        if self._target_misses is not None:
            result += _blend_jacobian(self._target_misses, unit) @ self._to_unit.jacobian(straight)
        if self._source_misses is not None:
            bending = np.eye(3) + _blend_jacobian(self._source_misses, unit) @ self._to_unit.jacobian(straight)
            result = result @ inverse(bending)
        return inverse(self._wanted[:3, :3]) @ result @ self._given[:3, :3]

    def normals(self, points: Floats, normals: Floats) -> Floats:
        """Return the unit normals of a mapped surface, from its normals at `points`. Outward stays outward.

        >>> stretch = CageMap(None, Cage(unit_corners(3) * (3, 4, 1)))
        >>> stretch.normals(np.zeros(3), np.array([1.0, 1.0, 0.0])).round(6).tolist()
        [0.8, 0.6, 0.0]
        """
        # Cofactors rather than the inverse transpose, which a flattening map lacks.
        if self.projective and points.ndim == 2 and points.shape == normals.shape and normals.dtype == np.float32:
            turned = self._homography.between_frames(self._given, self._wanted).turned(points, normals)
        else:
            turned = normalized(times(cofactors(self.jacobian(points)), normals))
        return -turned if self.mirrors else turned

    def weights(self, points: Floats) -> Floats:
        """Return the denominators. Multiplied into a NURBS's weights, they make it follow a projective map exactly.

        >>> to_sign = CageMap(None, Cage([(0, 0), (4, 0), (3, 3), (1, 3)]))
        >>> to_sign.weights(np.array([(0, 0, 0), (0, 1, 0)])).round(6).tolist()
        [1.0, 2.0]
        """
        return self._solid.denominators(transform(self._given, points))

    def scales(self, points: Floats) -> Floats:
        """Return by how much a small ball at each point grows, on average over directions.

        >>> stretch = CageMap(None, Cage(unit_corners(3) * (1, 2, 4)))
        >>> stretch.scales(np.zeros((1, 3))).round(6).tolist()
        [2.0]
        """
        volume = np.linalg.det(self._solid.matrix) * np.linalg.det(self._given) / np.linalg.det(self._wanted)
        return np.cbrt(abs(volume) / self.weights(points) ** 4)

    def _in_world(self, points: Floats) -> Floats:
        straight, unit = self._straightened(points)
        mapped = self._homography.apply(straight, self._floor)[0]
        if self.height == "keep":
            heights = (straight - self.source.fitted[0]) @ self.source.normal
            mapped += heights[..., None] * self.target.normal
        if self._target_misses is not None:
            mapped += _blend(self._target_misses, unit)
        return mapped

    def _straightened(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the points less the source's blended misses, and their unit coordinates where the fit needs them."""
        if not self._bends:
            return points, points
        unit = self._to_unit.apply(points)[0]
        misses = self._source_misses
        if misses is None:
            return points, unit
        forward = self.source.homography
        with np.errstate(all="ignore"):
            for _ in range(20):  # Newton's method; four or five steps are usual.
                error = forward.apply(unit)[0] + _blend(misses, unit) - points
                unsettled = lengths(error) > 1e-7 * self.source.tolerance
                slope = forward.jacobian(unit) + _blend_jacobian(misses, unit)
                unit = unit - times(inverse(slope), error)
                if not unsettled.any():
                    break
        unit[lengths(error) > self.source.tolerance] = np.nan
        return points - _blend(misses, unit), unit

    def _refusal(self, points: Floats, count: int, owner: str) -> PerspectiveError:
        if not np.isfinite(points).all():
            subject = "Some points"
            if owner:
                subject += f" of '{owner}'"
            return PerspectiveError(f"{subject} are not finite; remove the NaN or infinity")
        where = "on or past the horizon"
        if self._source_misses is not None:
            where += ", or too far out for the fit 'corners'"
        remedy = "keep closer to the source cage, or make the perspective weaker"
        return HorizonError.of(count, remedy, owner=owner, where=where)


def _misses_to_blend(cage: Cage, fit: Fit) -> Floats | None:
    """Return the `signed_means` of what the fit "corners" adds to the cage's best map, or None if it adds nothing."""
    if fit != "corners" or cage.exact:
        return None
    return signed_means(cage.corners - cage.fitted)


def _blend(means: Floats, unit: Floats, along: int | None = None) -> Floats:
    """Return the multilinear interpolation of values with these `signed_means`, or its derivative along one axis."""
    terms = list(means)
    for axis in range(dimension_of(len(means))):
        if axis == along:
            terms = [2 * odd for odd in terms[1::2]]
        else:
            s = 2 * unit[..., axis, None] - 1
            terms = [even + s * odd for even, odd in zip(terms[::2], terms[1::2], strict=True)]
    return terms[0]


def _blend_jacobian(means: Floats, unit: Floats) -> Floats:
    jacobian = np.zeros((*unit.shape, 3))
    for axis in range(dimension_of(len(means))):
        jacobian[..., axis] = _blend(means, unit, axis)
    return jacobian
