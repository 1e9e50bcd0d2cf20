"""`PerspectiveMap` is the value type of the mathematics."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import HorizonError, PerspectiveError, check_choice
from ..numerics.arrays import EPS64, Floats, finite_array, real_array
from ..numerics.linear import condition, inverse, lengths, normalized, times, transposed
from .corners import MAX_DIMENSION, capital, checked_corners, member_name, shape_name, unit_corners
from .homography import Homography
from .least_squares import least_squares
from .solve import ProjectiveFit, solve

# What becomes of points on or past the horizon.
Horizon = Literal["raise", "nan"]
HORIZONS: tuple[Horizon, ...] = get_args(Horizon)


class Pairs(NamedTuple):
    """These are the points that a map was solved for, and their targets."""

    source: Floats
    target: Floats


class PerspectiveMap:
    """This is one perspective map in d >= 2 dimensions, or a batch of n. Instances never change.

    A quad's corners go round its outline: 00, 10, 11, 01. In more dimensions, corner k has unit coordinate j equal
    to bit j of k. Matrices act on column vectors.

    >>> m = PerspectiveMap.from_unit([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> m([0.5, 0.5]).round(6).tolist()
    [2.0, 2.0]
    """

    __slots__ = ("_homography", "_pairs")
    _homography: Homography
    _pairs: Pairs | None  # None for a bare matrix.

    def __init__(self, matrix: ArrayLike) -> None:
        """Make a map from a (d+1, d+1) or (n, d+1, d+1) matrix. It is valid where its last row is positive.

        >>> PerspectiveMap([[1, 0, 0], [0, 1, 0], [0, 1, 1]])([4, 1]).tolist()
        [2.0, 0.5]
        """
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
        is_affine = ~m[..., -1, :-1].any(-1)
        m[is_affine & (m[..., -1, -1] < 0)] *= -1
        self._homography = Homography.of(m)
        self._pairs = None

    @classmethod
    def _of(cls, homography: Homography, pairs: Pairs | None) -> "PerspectiveMap":
        made = cls.__new__(cls)
        made._homography = homography
        made._pairs = pairs
        return made

    @classmethod
    def _solved(cls, values: ArrayLike, fit: ProjectiveFit, role: str = "") -> "PerspectiveMap":
        fit = projective_fit(fit)
        corners = checked_corners(values, role)
        d = corners.shape[-1]
        unit = np.broadcast_to(unit_corners(d), corners.shape)
        homography = solve(corners, fit, f"the {role or shape_name(d)}")
        return cls._of(homography, Pairs(unit, corners))

    @classmethod
    def from_unit(cls, corners: ArrayLike, fit: ProjectiveFit = "exact") -> "PerspectiveMap":
        """Return the map from the unit square or cube to `corners`, which are (2**d, d), or (n, 2**d, d) for n maps.

        Most cuboids have no exact map. The fit "exact" refuses them; "best" comes close, and `miss` says how close.

        >>> PerspectiveMap.from_unit([(0, 0), (4, 0), (3, 3), (1, 3)])([1, 1]).round(6).tolist()
        [3.0, 3.0]
        """
        return cls._solved(corners, fit)

    @classmethod
    def to_unit(cls, corners: ArrayLike, fit: ProjectiveFit = "exact") -> "PerspectiveMap":
        """Return the map from `corners` to the unit square or cube, which is the inverse of `from_unit`.

        >>> PerspectiveMap.to_unit([(0, 0), (4, 0), (3, 3), (1, 3)])([2, 2]).round(6).tolist()
        [0.5, 0.5]
        """
        return cls._solved(corners, fit).inverse()

    @classmethod
    def between(cls, source: ArrayLike, target: ArrayLike, fit: ProjectiveFit = "exact") -> "PerspectiveMap":
        """Return the map from the corners `source` to the corners `target`. Either may be a batch.

        >>> trapezoid = [(0, 0), (4, 0), (3, 3), (1, 3)]
        >>> rectangle = [(0, 0), (8, 0), (8, 2), (0, 2)]
        >>> PerspectiveMap.between(trapezoid, rectangle)([2, 2]).round(6).tolist()
        [4.0, 1.0]
        """
        first = cls._solved(source, fit, "source").inverse()
        return cls._solved(target, fit, "target") @ first

    @classmethod
    def from_points(cls, source: ArrayLike, target: ArrayLike) -> "PerspectiveMap":
        """Return the map with the least squared distances to `target`, over (k, d) or (n, k, d) points, k >= d + 2.

        >>> source = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0.5)]
        >>> target = [(0, 0), (4, 0), (3, 3), (1, 3), (2, 2)]
        >>> PerspectiveMap.from_points(source, target)([0.5, 1]).round(6).tolist()
        [2.0, 3.0]
        """
        x = finite_array(source, "Source points")
        y = finite_array(target, "Target points")
        if x.shape != y.shape or x.ndim not in (2, 3) or not 2 <= x.shape[-1] <= MAX_DIMENSION or not x.size:
            raise PerspectiveError(
                f"The points have shapes {x.shape} and {y.shape}; give both as (k, d) or (n, k, d), "
                f"with d from 2 to {MAX_DIMENSION}"
            )
        k, d = x.shape[-2:]
        if k < d + 2:
            raise PerspectiveError(f"A map in {d} dimensions needs at least {d + 2} pairs of points, not {k}")
        if x.ndim == 2:
            return cls._of(least_squares(x, y), Pairs(x, y))
        matrices, sources, targets = zip(*map(least_squares, x, y), strict=True)
        batch = Homography(np.array(matrices), np.array(sources), np.array(targets))
        return cls._of(batch, Pairs(x, y))

    @property
    def dimension(self) -> int:
        return self._homography.matrix.shape[-1] - 1

    @property
    def matrix(self) -> Floats:
        """Return the (d+1, d+1) or (n, d+1, d+1) matrix. Far from the origin, calling the map is more precise."""
        return self._homography.folded()

    @property
    def miss(self) -> float | Floats:
        """Return the largest distance from a mapped corner to its target: (n,) for a batch, and 0 for a bare matrix."""
        if self._pairs is None:
            miss = np.zeros(self._batch)
        else:
            source, target = self._pairs
            distances = lengths(self._homography.apply(source)[0] - target)
            miss = np.where(np.isnan(distances), np.inf, distances).max(-1)
        if self._batch:
            return miss
        return float(miss)

    def __call__(self, points: ArrayLike, horizon: Horizon = "raise") -> Floats:
        """Map (..., d) points. Float32 gives float32; anything else gives float64.

        In a batch of n maps the first axis of the points picks the map: (n, d), (n, k, d), or (1, k, d) and (d,) for
        points that all maps share. Points on or past the horizon raise `HorizonError`, or give NaN with
        `horizon="nan"`.

        >>> road = PerspectiveMap.to_unit([(0, 0), (4, 0), (3, 3), (1, 3)])
        >>> road([(2, 2), (2, 7)], horizon="nan").round(6).tolist()
        [[0.5, 0.5], [nan, nan]]
        """
        check_choice("horizon option", horizon, HORIZONS)
        given = self._points(points)
        mapped, lost = self._homography.apply(given)
        if lost and horizon == "raise":
            raise self._refusal(given, lost)
        return mapped

    def _refusal(self, points: Floats, count: int) -> PerspectiveError:
        if not np.isfinite(points).all():
            return PerspectiveError("Some points are not finite; remove the NaN or infinity, or pass horizon='nan'")
        where = "on or past the map's horizon"
        if self._pairs is None:
            where += " (a matrix is valid where its last row is positive; negate it to swap sides)"
        return HorizonError.of(count, "leave such points out, or pass horizon='nan'", where=where)

    def inverse(self) -> "PerspectiveMap":
        """Return the map that leads back.

        >>> m = PerspectiveMap.from_unit([(0, 0), (4, 0), (3, 3), (1, 3)])
        >>> m.inverse()([3, 3]).round(6).tolist()
        [1.0, 1.0]
        """
        pairs = None
        if self._pairs is not None:
            pairs = Pairs(self._pairs.target, self._pairs.source)
        return self._of(self._homography.inverse(), pairs)

    def __matmul__(self, first: "PerspectiveMap") -> "PerspectiveMap":
        """Compose two maps: `second @ first` applies `first`, then `second`.

        >>> double = PerspectiveMap(np.diag([2, 2, 1]))
        >>> shift = PerspectiveMap([[1, 0, 5], [0, 1, 0], [0, 0, 1]])
        >>> (shift @ double)([1, 1]).tolist()
        [7.0, 2.0]
        """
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
        if pairs is not None:
            shape = (*homography.matrix.shape[:-2], *pairs.source.shape[-2:])
            pairs = Pairs(np.broadcast_to(pairs.source, shape), np.broadcast_to(pairs.target, shape))
        return self._of(homography, pairs)

    def _pairs_after(self, first: "PerspectiveMap") -> Pairs | None:
        if first._pairs is not None and self._pairs is not None:
            reached = first._pairs.target
            resumed = self._pairs.source
            if reached.shape[-2] == resumed.shape[-2] and (reached == resumed).all():
                return Pairs(first._pairs.source, self._pairs.target)
        # The maps do not meet at the same corners: follow one map's corners through the other.
        if first._pairs is not None:
            return Pairs(first._pairs.source, self._carried(first._pairs.target))
        if self._pairs is not None:
            return Pairs(first.inverse()._carried(self._pairs.source), self._pairs.target)
        return None

    def _carried(self, corners: Floats) -> Floats:
        if self._batch and corners.ndim == 2:
            corners = corners[None]
        return self._homography.apply(corners)[0]

    def jacobian(self, points: ArrayLike) -> Floats:
        """Return the derivative of output i by input j at each point, as (..., d, d).

        >>> PerspectiveMap([[1, 0, 0], [0, 1, 0], [0, 1, 1]]).jacobian([4, 1]).tolist()
        [[0.5, -1.0], [0.0, 0.25]]
        """
        dtype = self(points).dtype  # Also refuses points past the horizon.
        return self._homography.jacobian(self._points(points)).astype(dtype, copy=False)

    def normals(self, points: ArrayLike, normals: ArrayLike) -> Floats:
        """Return the unit normals of a mapped surface, from its (..., d) normals at `points`. Outward stays outward.

        >>> stretch = PerspectiveMap(np.diag([4, 3, 1]))
        >>> stretch.normals([0.5, 0.5], [1, 1]).round(6).tolist()
        [0.6, 0.8]
        """
        given = real_array(normals, "Normals")
        places = self._points(points)
        covectors = transposed(inverse(self.jacobian(places.astype(np.float64))))
        if given.shape[-1:] != (self.dimension,) or not _broadcasts(given.shape, covectors.shape[:-1]):
            raise PerspectiveError(f"The normals have shape {given.shape} and the points {places.shape}; give one each")
        mapped = times(covectors, finite_array(given, "Normals"))
        return normalized(mapped).astype(given.dtype, copy=False)

    def quadric(self, q: ArrayLike) -> Floats:
        """Return the image of the conic or quadric `(x, 1) q (x, 1) = 0`, as another symmetric (d+1, d+1) matrix.

        >>> circle = np.diag([1, 1, -1])
        >>> PerspectiveMap(np.diag([2, 1, 1])).quadric(circle).diagonal().tolist()
        [0.25, 1.0, -1.0]
        """
        form = finite_array(q, "The quadric")
        back = self.inverse().matrix
        if form.shape[-2:] != back.shape[-2:] or not _broadcasts(form.shape, back.shape):
            raise PerspectiveError(f"The quadric has shape {form.shape}; this map needs {back.shape[-2:]}")
        asymmetry = np.abs(form - transposed(form))
        if (asymmetry > 1e-6 * np.abs(form).max((-1, -2), keepdims=True)).any():
            raise PerspectiveError("The quadric must be a symmetric matrix; pass (q + q.T) / 2")
        image = transposed(back) @ form @ back
        return (image + transposed(image)) / 2

    def __len__(self) -> int:
        """Return the number of maps in a batch.

        >>> len(PerspectiveMap([np.eye(3), np.diag([2, 2, 1])]))
        2
        """
        if not self._batch:
            raise TypeError("A single PerspectiveMap is no batch")
        return self._batch[0]

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: int | slice) -> "PerspectiveMap":
        """Return one map, or some, of a batch.

        >>> batch = PerspectiveMap([np.eye(3), np.diag([2, 2, 1])])
        >>> batch[1]([3, 4]).tolist()
        [6.0, 8.0]
        """
        chosen = np.arange(len(self))[index]
        pairs = None
        if self._pairs is not None:
            pairs = Pairs(self._pairs.source[chosen], self._pairs.target[chosen])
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


def projective_fit(fit: ProjectiveFit | Literal["corners"]) -> ProjectiveFit:
    """Return the fit, or raise an error for one that a `PerspectiveMap` cannot have."""
    if fit == "corners":
        raise PerspectiveError("The fit 'corners' bends lines, so it is no PerspectiveMap; use CageMap or the api")
    check_choice("fit", fit, get_args(ProjectiveFit))
    return fit


def _broadcasts(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    return all(a == b or 1 in (a, b) for a, b in zip(one[::-1], other[::-1], strict=False))
