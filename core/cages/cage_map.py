"""`CageMap`: what carries 3D points from one cage to another, with every fit and height mode."""

import copy
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CageError, HorizonError, PerspectiveError, check_choice, counted
from ..maps.solve import inexact, signed_means
from ..numerics.arrays import Floats, real_array
from ..numerics.linear import inverse, lengths, times, transform
from .cage import Cage

Fit = Literal["best", "exact", "corners"]
Height = Literal["scale", "keep", "flatten"]
FITS: tuple[Fit, ...] = get_args(Fit)
HEIGHTS: tuple[Height, ...] = get_args(Height)

# A point counts as on the horizon once its denominator falls to this share of the least one in the cage.
# Closer than that, float32 coordinates say little about where it goes.
HORIZON_MARGIN = 1e-3


class CageMap:
    """The map from `source` to `target`; None stands for the unit square or cube.

    `height` is for quads: "scale" grows heights with the local scale, "keep" leaves them, "flatten" removes them.
    """

    def __init__(self, source: Cage | None, target: Cage | None, fit: Fit = "best", height: Height = "scale") -> None:
        check_choice("fit", fit, FITS)
        check_choice("height", height, HEIGHTS)
        known = source or target
        if known is None:
            raise PerspectiveError("There is no cage to map through; give a source, a target or both")
        self.source = source = source or Cage.unit(known.dimension)
        self.target = target = target or Cage.unit(known.dimension)
        if source.dimension != target.dimension:
            raise CageError(
                f"The source, {source.label}, is a {source.kind} and the target, {target.label}, is a {target.kind}; "
                "use two quads or two cuboids"
            )
        for cage in source, target:
            if fit == "exact" and not cage.exact:
                raise inexact(cage.label, cage.miss)
        self.fit, self.height = fit, height if source.dimension == 2 else "scale"

        self._to_unit = source.homography.inverse()
        self._solid = target.homography.after(self._to_unit)
        self._homography = self._solid
        if self.height != "scale":
            flat = target.homography._replace(matrix=target.homography.matrix * [1, 1, 0, 1])
            self._homography = flat.after(self._to_unit)
        self._floor = HORIZON_MARGIN * float(self._solid.denominators(source.fitted).min())
        self._misses = [
            signed_means(cage.corners - cage.fitted) if fit == "corners" and not cage.exact else None
            for cage in (source, target)
        ]
        self._given: Floats = np.eye(4)
        self._wanted: Floats = np.eye(4)

    @property
    def projective(self) -> bool:
        """Whether one matrix describes the map, so that lines stay straight."""
        return self.height != "keep" and not self._bends

    @property
    def _bends(self) -> bool:
        return any(misses is not None for misses in self._misses)

    @property
    def matrix(self) -> Floats:
        """The 4x4 matrix, for column vectors."""
        if not self.projective:
            reason = "The fit 'corners' on an inexact cage" if self._bends else "Keeping the height"
            raise PerspectiveError(f"{reason} bends lines, so no matrix describes it; use 'best' and 'scale'")
        return self._homography.between_frames(self._given, self._wanted).folded()

    @property
    def miss(self) -> float:
        """The largest distance from a mapped source corner to its target corner."""
        distances = lengths(self._in_world(self.source.corners) - self.target.corners)
        return float(np.where(np.isnan(distances), np.inf, distances).max())

    @property
    def warnings(self) -> list[str]:
        """A sentence about a miss above rounding, if there is one."""
        inexact = [cage.label for cage in (self.source, self.target) if not cage.exact]
        if not inexact or self.miss <= self.target.tolerance:
            return []
        return [
            f"No exact perspective map fits {' and '.join(inexact)}: the best fit misses a corner by {self.miss:.3g}; "
            "use Make Perspective, or the fit 'corners'"
        ]

    @property
    def mirrors(self) -> bool:
        """Whether the map turns right-handed into left-handed."""
        return bool(np.linalg.det([self._solid.matrix, self._given, self._wanted]).prod() < 0)

    def in_frame(self, given: Floats, wanted: Floats | None = None) -> "CageMap":
        """The same map for coordinates in the frame of a 4x4 world matrix; results may be wanted in another."""
        local = copy.copy(self)
        local._given, local._wanted = given, given if wanted is None else wanted
        return local

    def __call__(self, points: ArrayLike, name: str = "", *, horizon: str = "raise") -> Floats:
        """Map (..., 3) points, as a `PerspectiveMap` does. `name` says in a refusal whose points they are."""
        check_choice("horizon option", horizon, ("raise", "nan"))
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
            raise self._refusal(given, lost, f" of '{name}'" if name else "")
        return mapped

    def jacobian(self, points: Floats) -> Floats:
        """(..., 3, 3), at points that the map accepts."""
        straight, unit = self._straightened(transform(self._given, points))
        result = self._homography.jacobian(straight)
        if self.height == "keep":
            result += np.outer(self.target.normal, self.source.normal)
        source_misses, target_misses = self._misses
        if target_misses is not None:
            result += _blend_jacobian(target_misses, unit) @ self._to_unit.jacobian(straight)
        if source_misses is not None:
            result = result @ inverse(
                np.eye(3) + _blend_jacobian(source_misses, unit) @ self._to_unit.jacobian(straight)
            )
        return inverse(self._wanted[:3, :3]) @ result @ self._given[:3, :3]

    def weights(self, points: Floats) -> Floats:
        """The denominators: multiplied into a NURBS's weights, they make it follow a projective map exactly."""
        return self._solid.denominators(transform(self._given, points))

    def scales(self, points: Floats) -> Floats:
        """By how much a small ball at each point grows, on average over directions."""
        volume = np.linalg.det(self._solid.matrix) * np.linalg.det(self._given) / np.linalg.det(self._wanted)
        return np.cbrt(abs(volume) / self.weights(points) ** 4)

    def _in_world(self, points: Floats) -> Floats:
        straight, unit = self._straightened(points)
        mapped = self._homography.apply(straight, self._floor)[0]
        if self.height == "keep":
            mapped += ((straight - self.source.fitted[0]) @ self.source.normal)[..., None] * self.target.normal
        if self._misses[1] is not None:
            mapped += _blend(self._misses[1], unit)
        return mapped

    def _straightened(self, points: Floats) -> tuple[Floats, Floats]:
        """Points less the source's blended misses, and their unit coordinates where the fit needs them."""
        if not self._bends:
            return points, points
        unit = self._to_unit.apply(points)[0]
        misses, forward = self._misses[0], self.source.homography
        if misses is None:
            return points, unit
        with np.errstate(all="ignore"):
            for _ in range(20):  # Newton's method; four or five steps are usual.
                error = forward.apply(unit)[0] + _blend(misses, unit) - points
                unsettled = lengths(error) > 1e-7 * self.source.tolerance
                unit = unit - times(inverse(forward.jacobian(unit) + _blend_jacobian(misses, unit)), error)
                if not unsettled.any():
                    break
        unit[lengths(error) > self.source.tolerance] = np.nan
        return points - _blend(misses, unit), unit

    def _refusal(self, points: Floats, count: int, whose: str) -> PerspectiveError:
        if not np.isfinite(points).all():
            return PerspectiveError(f"Some points{whose} are not finite; remove the NaN or infinity")
        reach = ", or too far out for the fit 'corners'" if self._misses[0] is not None else ""
        return HorizonError(
            f"{counted(count, 'point')}{whose} {'lies' if count == 1 else 'lie'} on or past the horizon{reach}; "
            "keep closer to the source cage, or make the perspective weaker",
            count,
        )


def _blend(means: Floats, unit: Floats, along: int | None = None) -> Floats:
    """The multilinear interpolation of values with these `signed_means`, or its derivative along one axis."""
    terms = list(means)
    for axis in range(len(means).bit_length() - 1):
        s = 2 * unit[..., axis, None] - 1
        pairs = zip(terms[::2], terms[1::2], strict=True)
        terms = [2 * odd if axis == along else even + s * odd for even, odd in pairs]
    return terms[0]


def _blend_jacobian(means: Floats, unit: Floats) -> Floats:
    jacobian = np.zeros((*unit.shape, 3))
    for axis in range(len(means).bit_length() - 1):
        jacobian[..., axis] = _blend(means, unit, axis)
    return jacobian
