"""This module finds the camera that took a photograph from one rectangle in it, and refuses to guess."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PerspectiveError
from ..maps.corners import checked_corners, unit_corners
from ..maps.solve import solve
from ..numerics.arrays import Floats, finite_array, positive_number
from ..numerics.linear import lengths
from .match import checked_size, match_rectangle
from .view_match import ViewMatch

# Past this change for one pixel of tracing error, as a share of the focal length, the photograph does not show it.
_UNDETERMINED = 0.5


@dataclass(frozen=True)
class CameraMatch:
    """This is a camera, in the frame of the rectangle that it sees.

    The rectangle runs from corner 0 at the origin to corner 1 at (aspect, 0, 0) and corner 3 at (0, 1, 0). The columns
    of `rotation` are the camera's axes as in Blender: right, up and backward. The camera's z is negative if the
    corners were traced clockwise. `focal_sensitivity` is the most that `focal_px` changes for each pixel that one
    corner moves, and `error_px` the largest distance from a traced corner to where the camera sees it.

    >>> match = match_camera([(300, 500), (700, 500), (600, 400), (400, 400)], (1000, 600), focal_px=800)
    >>> round(match.error_px, 3)
    0.0
    """

    focal_px: float
    aspect: float
    rotation: Floats
    position: Floats
    principal_point: Floats
    focal_sensitivity: float
    error_px: float

    @property
    def corners(self) -> Floats:
        return np.insert(unit_corners(2) * (self.aspect, 1), 2, 0, axis=1)

    def project(self, points: ArrayLike) -> Floats:
        """Return where points in the rectangle's frame are, in pixels from the top left.

        >>> match = match_camera([(300, 500), (700, 500), (600, 400), (400, 400)], (1000, 600), focal_px=800)
        >>> match.project([0, 1, 0]).round(3).tolist()
        [400.0, 400.0]
        """
        seen = (finite_array(points, "Points") - self.position) @ self.rotation
        return self.principal_point + self.focal_px * seen[..., :2] / seen[..., 2:] * (-1, 1)


def match_camera(
    corners_px: ArrayLike,
    image_size: ArrayLike,
    principal_point: ArrayLike | None = None,
    focal_px: float | None = None,
    aspect: float | None = None,
) -> CameraMatch:
    """Find the camera from a rectangle's four corners, in pixels from the top left, going either way round.

    The principal point is the image's center unless it is given. `aspect` is the length of the edge from corner 0 to
    corner 1 over that of the next. Where the photograph does not determine the focal length, this says what to add.

    >>> traced = [(300, 500), (700, 500), (600, 400), (400, 400)]
    >>> match = match_camera(traced, (1000, 600), aspect=0.5)
    >>> round(match.focal_px)
    800
    """
    traced, centre = _checked(corners_px, image_size, principal_point)
    if aspect is not None:
        aspect = positive_number(aspect, "The aspect")
    points = (traced - centre) * (1, -1)
    if focal_px is None:
        focal, sensitivity = _focal_length(points, aspect)
        if aspect is None:
            return _from_view(match_rectangle(traced, image_size, centre, focal), sensitivity)
    else:
        focal = positive_number(focal_px, "The focal length")
        sensitivity = 0.0

    # More is known than a camera needs. `match_rectangle` would spread the error in another way than is promised here.
    # With the lens taken out, the map's columns are the rectangle's two sides and its corner, as the camera sees them.
    along, across, origin = (_homographies(points) * [[1], [1], [-focal]]).T
    if aspect is None:
        aspect = float(lengths(along) / lengths(across))
    left, spread, right = np.linalg.svd(np.column_stack([along / aspect, across]), full_matrices=False)
    x, y = (left @ right).T
    rotation = np.array([x, y, np.cross(x, y)])
    middle = (origin + (along + across) / 2) / spread.mean()
    position = np.array([aspect / 2, 0.5, 0]) - rotation @ middle
    match = CameraMatch(focal, aspect, rotation, position, centre, sensitivity, 0.0)
    errors = lengths(match.project(match.corners) - traced)
    return replace(match, error_px=float(errors.max()))


def _from_view(view: ViewMatch, sensitivity: float) -> CameraMatch:
    """Rescale a match whose rectangle is 1 wide into one whose rectangle is 1 deep."""
    aspect = float(1 / view.size[1])
    position = aspect * view.position
    return CameraMatch(view.focal_px, aspect, view.rotation, position, view.principal_point, sensitivity, view.error_px)


def _checked(corners_px: ArrayLike, image_size: ArrayLike, principal_point: ArrayLike | None) -> tuple[Floats, Floats]:
    traced = checked_corners(finite_array(corners_px, "The corners", (4, 2)), "traced quad")
    size = checked_size(image_size)
    if principal_point is None:
        return traced, size / 2
    return traced, finite_array(principal_point, "The principal point", (2,))


def _homographies(points: Floats) -> Floats:
    return solve(points, "exact", "the traced quad").folded()


def _focal_length(points: Floats, aspect: float | None) -> tuple[float, float]:
    nudge = 1e-3
    steps = nudge * np.eye(8).reshape(8, 4, 2)
    h = _homographies(np.concatenate([[points], points + steps, points - steps]))
    along = h[..., 0] / (aspect or 1)
    across = h[..., 1]
    # The sides are at right angles and, with a known aspect, of known ratio. Each gives `flat + deep f**2 = 0`.
    conditions = [2 * along * across]
    if aspect:
        conditions.append(along**2 - across**2)
    flat = np.sum(conditions, -1, where=[True, True, False])
    deep = np.array(conditions)[..., 2]
    with np.errstate(all="ignore"):
        squares = -(flat * deep).sum(0) / (deep * deep).sum(0)
        change = lengths((squares[1:9] - squares[9:]).reshape(4, 2)).max() / (2 * nudge)
        share = change / abs(2 * squares[0])
    parallel = np.abs(h[0, 2, :2]) * np.ptp(points, axis=0).max() < 0.5  # They converge by less than half a pixel.
    determined = share < _UNDETERMINED
    if parallel.all() or (aspect and not determined):
        raise PerspectiveError(
            "The rectangle faces the camera, with parallel edges, which leaves the focal length open; "
            "give the focal length, or trace a rectangle that recedes"
        )
    if not aspect and (parallel.any() or not determined):
        raise PerspectiveError(
            "Two edges of the traced quad are parallel, or nearly, which leaves the focal length open; "
            "give the rectangle's aspect or the focal length"
        )
    if squares[0] <= 0:
        rectangle = "a rectangle"
        if aspect:
            rectangle += f" of aspect {aspect:g}"
        raise PerspectiveError(
            f"No camera sees {rectangle} as this quad; check the corners "
            "or, if the photograph is cropped or shifted, give its principal point"
        )
    focal = float(np.sqrt(squares[0]))
    return focal, float(share) * focal
