"""`PerspectiveMap`: the value type of the mathematics."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import HorizonError, PerspectiveError, check_choice, counted
from ..numerics.arrays import EPS64, Floats, finite_array, real_array
from ..numerics.linear import condition, inverse, lengths, normalized, times, transposed
from .corners import MAX_DIMENSION, capital, checked_corners, member_name, shape_name, unit_corners
from .homography import Homography
from .least_squares import least_squares
from .solve import solve

Pairs = tuple[Floats, Floats]


class PerspectiveMap:
    """One perspective map in d >= 2 dimensions, or a batch of n. Instances never change.

    A quad's corners go round its outline: 00, 10, 11, 01. In more dimensions, corner k has unit coordinate j equal
    to bit j of k. Matrices act on column vectors.

    >>> m = PerspectiveMap.from_unit([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> m([0.5, 0.5]).tolist()
    [2.0, 2.0]
    """

    __slots__ = ("_homography", "_pairs")
    _homography: Homography
    _pairs: Pairs | None  # The points that the map was solved for, and their targets.

    def __init__(self, matrix: ArrayLike) -> None:
        """From a (d+1, d+1) or (n, d+1, d+1) matrix. The map is valid where its last row gives a positive value."""
        m = finite_array(matrix, "The matrix")
        if m.ndim not in (2, 3) or m.shape[-1] != m.shape[-2] or not 2 <= m.shape[-1] - 1 <= MAX_DIMENSION:
            raise PerspectiveError(
                f"The matrix has shape {m.shape}; give (d+1, d+1) or (n, d+1, d+1), with d from 2 to {MAX_DIMENSION}"
            )
        singular = ~(condition(m) < 0.1 / EPS64)
        if singular.any():
            name, _ = member_name("the matrix", singular)
            raise PerspectiveError(f"{capital(name)} is singular: it flattens space; give one that has an inverse")
        # An affine map has no horizon, so its sign says nothing.
        m[~m[..., -1, :-1].any(-1) & (m[..., -1, -1] < 0)] *= -1
        self._homography, self._pairs = Homography.of(m), None

    @classmethod
    def _of(cls, homography: Homography, pairs: Pairs | None) -> "PerspectiveMap":
        made = cls.__new__(cls)
        made._homography, made._pairs = homography, pairs
        return made

    @classmethod
    def _solved(cls, values: ArrayLike, fit: str, role: str = "") -> "PerspectiveMap":
        if fit == "corners":
            raise PerspectiveError("The fit 'corners' bends lines, so it is no PerspectiveMap; use CageMap or the api")
        check_choice("fit", fit, ("exact", "best"))
        corners = checked_corners(values, role)
        d = corners.shape[-1]
        unit = np.broadcast_to(unit_corners(d), corners.shape)
        return cls._of(solve(corners, fit, f"the {role or shape_name(d)}"), (unit, corners))

    @classmethod
    def from_unit(cls, corners: ArrayLike, fit: str = "exact") -> "PerspectiveMap":
        """From the unit square or cube to `corners`: (2**d, d), or (n, 2**d, d) for n maps.

        Most cuboids have no exact map. The fit "exact" refuses them; "best" comes close, and `miss` says how close.
        """
        return cls._solved(corners, fit)

    @classmethod
    def to_unit(cls, corners: ArrayLike, fit: str = "exact") -> "PerspectiveMap":
        """From `corners` to the unit square or cube: the inverse of `from_unit`."""
        return cls._solved(corners, fit).inverse()

    @classmethod
    def between(cls, source: ArrayLike, target: ArrayLike, fit: str = "exact") -> "PerspectiveMap":
        """From the corners `source` to the corners `target`, through the unit cube. Either may be a batch."""
        first = cls._solved(source, fit, "source").inverse()
        return cls._solved(target, fit, "target") @ first

    @classmethod
    def from_points(cls, source: ArrayLike, target: ArrayLike) -> "PerspectiveMap":
        """The map with the least squared distances to `target`, over (k, d) or (n, k, d) points with k >= d + 2."""
        x, y = finite_array(source, "Source points"), finite_array(target, "Target points")
        if x.shape != y.shape or x.ndim not in (2, 3) or not 2 <= x.shape[-1] <= MAX_DIMENSION or not x.size:
            raise PerspectiveError(
                f"The points have shapes {x.shape} and {y.shape}; give both as (k, d) or (n, k, d), "
                f"with d from 2 to {MAX_DIMENSION}"
            )
        k, d = x.shape[-2:]
        if k < d + 2:
            raise PerspectiveError(f"A map in {d} dimensions needs at least {d + 2} pairs of points, not {k}")
        if x.ndim == 2:
            return cls._of(least_squares(x, y), (x, y))
        return cls._of(Homography(*map(np.array, zip(*map(least_squares, x, y), strict=True))), (x, y))

    @property
    def dimension(self) -> int:
        return self._homography.matrix.shape[-1] - 1

    @property
    def matrix(self) -> Floats:
        """(d+1, d+1) or (n, d+1, d+1). Far from the origin, calling the map is more precise than this matrix."""
        return self._homography.folded()

    @property
    def miss(self) -> float | Floats:
        """The largest distance from a mapped corner to its target; (n,) for a batch, and 0 for a bare matrix."""
        if self._pairs is None:
            miss = np.zeros(self._batch)
        else:
            source, target = self._pairs
            distances = lengths(self._homography.apply(source)[0] - target)
            miss = np.where(np.isnan(distances), np.inf, distances).max(-1)
        return miss if self._batch else float(miss)

    def __call__(self, points: ArrayLike, horizon: str = "raise") -> Floats:
        """Map (..., d) points. Float32 gives float32; anything else gives float64.

        In a batch of n maps the first axis of the points picks the map: (n, d), (n, k, d), or (1, k, d) and (d,) for
        points that all maps share. Points on or past the horizon raise `HorizonError`, or give NaN with
        `horizon="nan"`.
        """
        check_choice("horizon option", horizon, ("raise", "nan"))
        given = self._points(points)
        mapped, lost = self._homography.apply(given)
        if lost and horizon == "raise":
            if not np.isfinite(given).all():
                raise PerspectiveError("Some points are not finite; remove the NaN or infinity, or pass horizon='nan'")
            hint = "" if self._pairs else " (a matrix is valid where its last row is positive; negate it to swap sides)"
            raise HorizonError(
                f"{counted(lost, 'point lies', 'points lie')} on or past the map's horizon{hint}; "
                "leave such points out, or pass horizon='nan'",
                lost,
            )
        return mapped

    def inverse(self) -> "PerspectiveMap":
        return self._of(self._homography.inverse(), self._pairs and self._pairs[::-1])

    def __matmul__(self, first: "PerspectiveMap") -> "PerspectiveMap":
        """`second @ first` applies `first`, then `second`."""
        if not isinstance(first, PerspectiveMap):
            return NotImplemented
        if first.dimension != self.dimension:
            raise PerspectiveError(
                f"A map in {first.dimension} dimensions cannot be joined to one in {self.dimension}; "
                "use two quads or two cuboids"
            )
        if len({*first._batch, *self._batch} - {1}) > 1:
            raise PerspectiveError(f"Batches of {len(first)} and {len(self)} maps do not pair up; make them equal")
        homography = self._homography.after(first._homography)
        pairs = self._pairs_after(first)
        if pairs:
            shape = (*homography.matrix.shape[:-2], *pairs[0].shape[-2:])
            pairs = np.broadcast_to(pairs[0], shape), np.broadcast_to(pairs[1], shape)
        return self._of(homography, pairs)

    def _pairs_after(self, first: "PerspectiveMap") -> Pairs | None:
        if first._pairs and self._pairs:
            (start, middle), (resumed, end) = first._pairs, self._pairs
            if middle.shape[-2] == resumed.shape[-2] and (middle == resumed).all():
                return start, end
        # The maps do not meet at the same corners: follow one map's corners through the other.
        if first._pairs:
            return first._pairs[0], self._carried(first._pairs[1])
        return self._pairs and (first.inverse()._carried(self._pairs[0]), self._pairs[1])

    def _carried(self, corners: Floats) -> Floats:
        return self._homography.apply(corners[None] if self._batch and corners.ndim == 2 else corners)[0]

    def jacobian(self, points: ArrayLike) -> Floats:
        """(..., d, d): the derivative of output i by input j at each point."""
        dtype = self(points).dtype
        return self._homography.jacobian(self._points(points)).astype(dtype, copy=False)

    def normals(self, points: ArrayLike, normals: ArrayLike) -> Floats:
        """The unit normals of a mapped surface, from its (..., d) normals at `points`. Outward stays outward."""
        given, places = real_array(normals, "Normals"), self._points(points)
        covectors = transposed(inverse(self.jacobian(places.astype(np.float64))))
        if given.shape[-1:] != (self.dimension,) or not _broadcasts(given.shape, covectors.shape[:-1]):
            raise PerspectiveError(f"The normals have shape {given.shape} and the points {places.shape}; give one each")
        return normalized(times(covectors, finite_array(given, "Normals"))).astype(given.dtype, copy=False)

    def quadric(self, q: ArrayLike) -> Floats:
        """The image of the conic or quadric `(x, 1) q (x, 1) = 0`, as another symmetric (d+1, d+1) matrix."""
        form, back = finite_array(q, "The quadric"), self.inverse().matrix
        if form.shape[-2:] != back.shape[-2:] or not _broadcasts(form.shape, back.shape):
            raise PerspectiveError(f"The quadric has shape {form.shape}; this map needs {back.shape[-2:]}")
        if (np.abs(form - transposed(form)) > 1e-6 * np.abs(form).max((-1, -2), keepdims=True)).any():
            raise PerspectiveError("The quadric must be a symmetric matrix; pass (q + q.T) / 2")
        image = transposed(back) @ form @ back
        return (image + transposed(image)) / 2

    def __len__(self) -> int:
        if not self._batch:
            raise TypeError("A single PerspectiveMap is no batch")
        return self._batch[0]

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: int | slice) -> "PerspectiveMap":
        """One map, or some, of a batch."""
        chosen = np.arange(len(self))[index]
        pairs = self._pairs and (self._pairs[0][chosen], self._pairs[1][chosen])
        return self._of(Homography(*(part[chosen] for part in self._homography)), pairs)

    def __repr__(self) -> str:
        return f"PerspectiveMap({np.array2string(self.matrix, separator=', ', prefix='PerspectiveMap(')})"

    @property
    def _batch(self) -> tuple[int, ...]:
        return self._homography.matrix.shape[:-2]

    def _points(self, points: ArrayLike) -> Floats:
        given = real_array(points, "Points")
        if given.shape[-1:] != (self.dimension,):
            raise PerspectiveError(f"The points have shape {given.shape}; this map needs (..., {self.dimension})")
        if self._batch and given.ndim > 1 and not _broadcasts(given.shape[:1], self._batch):
            raise PerspectiveError(
                f"The points have shape {given.shape}, but the first axis must match the batch of {len(self)} maps; "
                "pass points[None] to send all of them through every map"
            )
        return given


def _broadcasts(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    return all(a == b or 1 in (a, b) for a, b in zip(one[::-1], other[::-1], strict=False))
