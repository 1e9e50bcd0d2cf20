"""UVs from a cage."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core import Cage, HorizonError, PerspectiveError
from ...core.cages.cage import Up
from ...core.cages.cage_map import HORIZON_MARGIN, Fit
from ...core.cameras.volumes import find_eye, picture_rows
from ...core.errors import check_choice
from ...core.maps.homography import Homography
from ...core.maps.solve import inexact
from ...core.numerics.arrays import Floats, finite_array
from ..cages.reading import CageLike, as_cage, cage_map
from ..scene.access import Objects
from .correcting import FaceReport, write_corrected
from .surfaces import surfaces, with_faces
from .wiring import unwire, wire_materials


def project_uv(
    objects: Objects,
    cage: CageLike,
    fit: Literal["best", "exact"] = "best",
    *,
    uv_map: str | None = None,
    rotate: int = 0,
    flip: bool = False,
    up: Up = "Z",
    tile: ArrayLike = 1.0,
    per_pixel: bool = False,
    wire: bool = True,
    selected_only: bool = True,
) -> FaceReport:
    """Give meshes the UVs of a quad's map to the unit square, or of a cuboid that projects along its third axis.

    Writes the UV map `uv_map` or the active one, and makes it if need be. `tile` repeats the image so many times, as
    one number or one for each of U and V. `per_pixel` adds the correction of `correct_uv`, with its `wire`, to any
    faces. In Edit Mode only the selected faces change, unless `selected_only` is off.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.project_uv(bpy.context.object, [(-2, -2), (2, -2), (2, 2), (-2, 2)])
    >>> report.objects[0].data.uv_layers[0].uv[0].vector.to_tuple(5)
    (0.25, 0.25)
    """
    check_choice("fit", fit, ("best", "exact"))
    repeats = finite_array(tile, "tile")
    if repeats.shape not in ((), (2,)) or not repeats.all():
        raise PerspectiveError("tile must be one or two numbers other than zero")
    report = FaceReport()
    projector = as_cage(cage, rotate=rotate, flip=flip, up=up)
    rows = _rows(projector, fit, report) * np.append(np.broadcast_to(repeats, 2), 1)[:, None]
    floor = HORIZON_MARGIN * ((projector.fitted - projector.corners[0]) @ rows[2, :3] + rows[2, 3]).min()

    with surfaces(objects, uv_map, report, selected_only=selected_only, create=True) as found:
        chosen = with_faces(found)
        for surface in chosen:
            corners = surface.corners_of(surface.faces)
            exact = (surface.in_world(corners) - projector.corners[0]) @ rows[:, :3].T + rows[:, 3]
            if count := len(np.unique(surface.vertices[corners][~(exact[:, 2] > floor)])):
                where = "on or past the horizon, or behind the projector"
                remedy = "select only the faces that it reaches"
                raise HorizonError.of(count, remedy, owner=surface.object.name, where=where)
            surface.uvs[corners] = exact[:, :2] / exact[:, 2:]
            surface.correction[corners] = exact / exact[:, 2].mean() if per_pixel else 0
            report.faces += int(surface.faces.sum())
        for surface in chosen:
            write_corrected(surface)
        if per_pixel and wire:
            wire_materials(chosen, report)
        elif not per_pixel:
            unwire(report.objects)
    return report


def _rows(cage: Cage, fit: Fit, report: FaceReport) -> Floats:
    """(3, 4): from a point less the cage's corner 0 to (u q, v q, q)."""
    if cage.dimension == 3 and (eye := find_eye(cage)):
        return picture_rows(cage, eye)
    if fit == "exact" and not cage.exact:
        raise inexact(cage.label, cage.miss)
    report.note_miss(cage_map(None, cage))
    to_unit: Homography = cage.homography.inverse()
    return to_unit.matrix[[0, 1, 3]]
