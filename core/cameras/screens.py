"""A `View` is the stock camera whose frame is a given quad, or the cross-section of a cuboid."""

from dataclasses import dataclass, replace

import numpy as np

from ..cages.cage import Cage
from ..errors import CageError, PerspectiveError
from ..numerics.arrays import Floats
from ..numerics.linear import lengths, normalized
from .volumes import as_view, find_eye, parallelogram

# Shear below this moves no pixel of an 8K frame by a hundredth.
_SQUARE = 2e-6


@dataclass(frozen=True)
class View:
    """The columns of `axes` are the camera's right, up and backward, of length 1. Right and up need not be at right
    angles: that shear is what lets a rectangular frame be any convex quad.

    `center` and `extent` describe the frame along right and up, at distance 1 unless the view is `parallel`.
    """

    eye: Floats
    axes: Floats
    center: Floats
    extent: Floats
    near: float
    far: float
    parallel: bool = False
    focus: float = 0.0  # The depth of the screen's middle, if there is a screen.

    @property
    def aspect(self) -> float:
        return float(self.extent[0] / self.extent[1])

    @property
    def sheared(self) -> bool:
        return bool(abs(self.axes[:, 0] @ self.axes[:, 1]) > _SQUARE)

    def split_axes(self) -> tuple[Floats, Floats]:
        """Return a rotation and a scale that, with a child turned by -45 degrees about Z, give `axes`.

        This is the singular value decomposition, in a closed form that never jumps as the view changes.
        """
        right, up, backward = self.axes.T
        stretched = np.array([(right + up) / np.sqrt(2), (up - right) / np.sqrt(2), backward])
        return normalized(stretched).T, lengths(stretched)


def eye_side(quad: Cage, eye: Floats) -> int:
    """Return 1 if the corners run counterclockwise as seen from the eye, and otherwise -1."""
    height = (eye - quad.fitted[0]) @ quad.normal * quad.side
    if abs(height) <= max(quad.tolerance, quad.miss, 1e-5 * float(lengths(quad.corners - eye).max())):
        raise PerspectiveError(f"The eye lies in the plane of {quad.label}, and sees it as a line; move it to one side")
    return 1 if height > 0 else -1


def quad_rays(quad: Cage, eye: Floats) -> Floats:
    """Return the rays to the frame's corners 00, 10, 01 and 11. From behind, left and right swap, to avoid a mirror."""
    if quad.dimension != 2:
        raise CageError(f"{quad.label} is a cuboid; a camera through a quad needs four corners")
    if eye_side(quad, eye) > 0:
        return quad.corners[[0, 1, 3, 2]] - eye
    return quad.corners[[1, 0, 2, 3]] - eye


def view_through(quad: Cage, eye: Floats) -> View:
    """Return the view through a quad. It sees from well before the quad to well behind it."""
    rays = quad_rays(quad, eye)
    view = _perspective(eye, rays, rays, quad.label)
    return replace(view, near=min(0.1, view.near / 10), far=max(1000, view.far * 100), focus=(view.near + view.far) / 2)


def _perspective(eye: Floats, rays: Floats, reach: Floats, label: str) -> View:
    across, up, corner = parallelogram(rays, label).T
    axes = normalized(np.array([across, up, np.cross(across, up)])).T
    *center, distance = np.linalg.solve(axes, corner + (across + up) / 2) * (1, 1, -1)
    depths = -reach @ axes[:, 2]
    extent = lengths(np.array([across, up])) / distance
    return View(eye, axes, np.array(center) / distance, extent, near=float(depths.min()), far=float(depths.max()))


def view_of(cage: Cage) -> View:
    """Return the camera whose view volume is the cuboid, or encloses it as closely as near and far planes can."""
    cage = as_view(cage)
    eye = find_eye(cage)
    if eye is None:
        raise CageError(
            f"The side edges of {cage.label} neither meet in an eye nor run parallel, so no camera sees through it; "
            "use Make Perspective on it"
        )
    if not eye.parallel:
        rays = cage.corners - eye.vector
        return _perspective(eye.vector, rays[4:], rays, cage.label)
    depths = (cage.corners - cage.corners[0]) @ eye.vector
    section = cage.corners[:4] - np.outer(depths[:4], eye.vector)
    if lengths(section[0] + section[3] - section[1] - section[2]) > 2 * cage.tolerance:
        raise CageError(
            f"The side edges of {cage.label} run parallel, but its cross-section is no parallelogram, as an "
            "orthographic camera's is; use Make Perspective on it"
        )
    sides = section[1:3] - section[0]
    depth = float(np.ptp(depths))
    margin = 0.1 * depth
    place = section.mean(0) + (depths.min() - margin) * eye.vector
    axes = np.column_stack([*normalized(sides), -eye.vector])
    return View(place, axes, np.zeros(2), lengths(sides), near=margin, far=margin + depth, parallel=True)
