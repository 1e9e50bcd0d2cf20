"""This module turns a quad, a cuboid or a camera into a map from the world to UVs."""

import numpy as np
from bpy.types import Object

from ...core import Cage
from ...core.cages.cage_map import HORIZON_MARGIN, Fit
from ...core.cameras.volumes import apex_axis, as_view, find_eye, picture_rows
from ...core.maps.homography import Homography
from ...core.maps.solve import inexact
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine
from ...core.uv.projection import Projection
from ..cages.read_cage import CageLike, as_cage, cage_map, has_stored_order
from ..cameras.lens import read_lens
from ..cameras.render_settings import Framing
from ..report import Report
from ..scene.typed import current_scene


def seen_from_apex(given: CageLike) -> Cage:
    """Return a cuboid in the order of its camera. An order that the user chose stays if its third axis has the apex."""
    cage = as_cage(given)
    is_ordered = not isinstance(given, Object) or has_stored_order(given)
    if cage.dimension == 2 or (is_ordered and apex_axis(cage) == 2):
        return cage
    return as_view(cage)


def cage_projection(cage: Cage, fit: Fit, report: Report) -> Projection:
    rows = _rows(cage, fit, report) @ affine(np.eye(3), -cage.corners[0])
    return Projection(rows, HORIZON_MARGIN * (cage.fitted @ rows[2, :3] + rows[2, 3]).min())


def camera_projection(camera: Object) -> Projection:
    """Return the projection onto a camera's frame. A camera from this add-on has the frame that it was made for."""
    lens = read_lens(camera, current_scene(), Framing.of_camera(camera))
    low, high = lens.frame
    return picture_projection(lens.world, affine(np.diag(high - low), low), parallel=lens.parallel)


def picture_projection(world: Floats, placing: Floats, *, parallel: bool) -> Projection:
    """Return the projection onto a picture. `placing` leads from its UVs to the camera's XY, at a depth of 1."""
    seen = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1] if parallel else [0, 0, -1, 0]])
    return Projection(np.linalg.inv(placing) @ seen @ np.linalg.inv(world), None)


def _rows(cage: Cage, fit: Fit, report: Report) -> Floats:
    """Return the rows of the cage's projection, for a point less its corner 0."""
    if cage.dimension == 3 and (eye := find_eye(cage)):
        return picture_rows(cage, eye)
    if fit == "exact" and not cage.exact:
        raise inexact(cage.label, cage.miss)
    report.note_miss(cage_map(None, cage))
    to_unit: Homography = cage.homography.inverse()
    return to_unit.matrix[[0, 1, 3]]
