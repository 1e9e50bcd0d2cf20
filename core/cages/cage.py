"""A `Cage` is a quad or cuboid in 3D space, with its best perspective map from the unit square or cube."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CageError, PerspectiveError
from ..maps.corners import (
    binary_order,
    check_convex,
    check_finite,
    corner_edges,
    dimension_of,
    miss_tolerance,
    shape_name,
    size_of,
    unit_corners,
)
from ..maps.homography import Homography
from ..maps.solve import best_fit, signed_means, solve
from ..numerics.arrays import Floats, Ints, real_array, relative_rounding
from ..numerics.linear import determinant, lengths, normalized, transform

Up = Literal["X", "Y", "Z", "-X", "-Y", "-Z"]


class Cage:
    """A cage is four or eight ordered corners in 3D. Corners that make no convex cage raise `CageError`.

    `side` says where a quad's height goes: 1 where its corners run counterclockwise seen from above, else -1.
    A quad given in 2D lies at z = 0 with its height along +Z. `rounding` is the error that the coordinates may carry.
    `label` is what messages call the cage, such as "the source quad"; by default its name, or else its kind. `moved` is
    the corner to blame if they are not convex.

    >>> sign = Cage([(0, 0), (4, 0), (3, 3), (1, 3)], "Sign")
    >>> sign.kind, sign.exact
    ('quad', True)
    """

    def __init__(
        self,
        corners: ArrayLike,
        name: str = "",
        *,
        side: int = 1,
        rounding: float | None = None,
        label: str = "",
        moved: int | None = None,
    ) -> None:
        given = real_array(corners, "Corners")
        if given.shape not in ((4, 2), (4, 3), (8, 3)):
            raise CageError(
                f"The corners have shape {given.shape}; a cage needs 4 corners of 2 or 3 numbers, or 8 corners of 3"
            )
        self.name = name
        self._label = label
        self.moved = moved
        self.dimension = dimension_of(len(given))
        check_finite(given, self.label)
        self.corners: Floats = np.zeros((len(given), 3))
        self.corners[:, : given.shape[1]] = given
        self.corners.flags.writeable = False
        if rounding is None:
            rounding = relative_rounding(given) * float(np.abs(given).max())
        self.rounding = rounding
        if given.shape[1] == 2 and _runs_clockwise(self.corners):
            side = -side
        self.side = side
        if self.dimension == 2:
            self.homography = self._solve_quad()
        else:
            check_convex(self.corners, rounding, self.label, moved)
            self.homography = solve(self.corners, "best", self.label)

    @classmethod
    def unit(cls, dimension: int) -> "Cage":
        """Return the unit square or cube.

        >>> Cage.unit(3).proportions.tolist()
        [1.0, 1.0, 1.0]
        """
        return cls(unit_corners(dimension))

    @property
    def projection(self) -> Homography:
        """This is another name for `homography`, which scripts may use."""
        return self.homography

    @property
    def kind(self) -> str:
        """This is either "quad" or "cuboid"."""
        return shape_name(self.dimension)

    @property
    def label(self) -> str:
        """Return what messages call this cage."""
        if self._label:
            return self._label
        if self.name:
            return f"'{self.name}'"
        return f"the {self.kind}"

    @property
    def size(self) -> float:
        return float(size_of(self.corners))

    @property
    def proportions(self) -> Floats:
        """Return the mean length of the edges along each axis."""
        return lengths(corner_edges(self.corners)).mean(0)

    @property
    def normal(self) -> Floats:
        """Return the direction of a quad's height."""
        return normalized(self.homography.matrix[:3, 2])

    @property
    def unit_corners(self) -> Floats:
        """Return the corners of the unit square or cube that the corners come from, in 3D."""
        return unit_corners(3)[binary_order(self.dimension)]

    @cached_property
    def fitted(self) -> Floats:
        """Return where the best map puts the corners, which is the nearest cage that has an exact map."""
        return self.homography.apply(self.unit_corners)[0]

    @cached_property
    def miss(self) -> float:
        return float(lengths(self.fitted - self.corners).max())

    @cached_property
    def tolerance(self) -> float:
        """Return the largest miss that counts as rounding."""
        return max(float(miss_tolerance(self.corners)), 2 * self.rounding)

    @property
    def exact(self) -> bool:
        return self.miss <= self.tolerance

    def reoriented(self, rotate: int = 0, flip: bool = False, up: Up = "Z") -> "Cage":
        """Return the same corners in another order, as `reordering` describes.

        >>> Cage.unit(2).reoriented(rotate=1).corners[0].tolist()
        [1.0, 0.0, 0.0]
        """
        order = reordering(self.dimension, rotate, flip, up)
        side = -self.side if flip else self.side
        return Cage(self.corners[order], self.name, side=side, rounding=self.rounding, label=self._label)

    def transformed(self, matrix: Floats) -> "Cage":
        """Return the cage in other coordinates, given by a right-handed affine 4x4 matrix.

        >>> Cage.unit(2).transformed(np.diag([4, 3, 1, 1])).size
        5.0
        """
        corners = transform(matrix, self.corners)
        rounding = self.rounding * float(lengths(matrix[:3, :3]).max())
        return Cage(corners, self.name, side=self.side, rounding=rounding, label=self._label)

    def _solve_quad(self) -> Homography:
        local = self.corners - self.corners[0]
        center, along, across, _ = signed_means(local)
        normal = np.cross(along, across)
        if lengths(normal) <= self.rounding * self.size:
            # No mean plane: a bow tie or a line. Its principal plane still shows which.
            plane = np.linalg.svd(local - center)[2][:2]
        else:
            plane = normalized(np.array([along, np.cross(normal, along)]))
        check_convex(local @ plane.T, self.rounding, self.label, self.moved)
        flat = Homography(np.insert(best_fit(local), 2, 0, axis=1), np.zeros(3), self.corners[0])

        # Height shares the denominator, which keeps edges straight, and at the center it has the plane's own scale.
        middle = np.array([0.5, 0.5, 0])
        area = np.cross(*flat.jacobian(middle).T[:2])
        flat.matrix[:3, 2] = self.side * flat.denominators(middle) * area / np.sqrt(lengths(area))
        return flat

    def __repr__(self) -> str:
        return f"<Cage {self.name!r}: {self.kind}, miss {self.miss:.3g}>"


def _runs_clockwise(corners: Floats) -> bool:
    """Return whether a quad runs clockwise, seen from +Z."""
    _, along, across, _ = signed_means(corners)
    return bool(determinant(np.array([along[:2], across[:2]])) < 0)


# Where the axes X, Y and Z of the new order lie in the old one, for each way that the new Z can point.
UP_AXES = {
    "Z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "-Z": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
    "Y": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    "-Y": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "X": ((0, 0, -1), (0, 1, 0), (1, 0, 0)),
    "-X": ((0, 0, 1), (0, 1, 0), (-1, 0, 0)),
}


def reordering(dimension: int, rotate: int = 0, flip: bool = False, up: Up = "Z") -> Ints:
    """Return the corner indices that mirror, turn and tip a cage's content.

    `flip` mirrors it left to right, `rotate` turns it counterclockwise by quarter turns, and `up` is the axis of a
    cuboid that its top points along.
    """
    if not isinstance(rotate, int | np.integer) or abs(rotate) > 4:
        raise PerspectiveError(f"rotate counts quarter turns, from -4 to 4; {rotate!r} is not one of them")
    if up not in UP_AXES or (dimension == 2 and up != "Z"):
        raise PerspectiveError(f"up must be one of {', '.join(UP_AXES)} for a cuboid and Z for a quad, not {up!r}")
    turn = np.linalg.matrix_power([[0, 1, 0], [-1, 0, 0], [0, 0, 1]], rotate % 4)
    axes = turn @ UP_AXES[up]
    if flip:
        axes[0] *= -1
    return symmetry_order(axes[:dimension, :dimension])


def symmetry_order(axes: Ints) -> Ints:
    """Return the corner order whose axes are the rows of a signed permutation matrix."""
    d = axes.shape[-1]
    bits = (2 * unit_corners(d) - 1) @ axes > 0
    return binary_order(d)[bits @ (1 << np.arange(d))]
