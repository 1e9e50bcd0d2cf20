"""Perspective-correct texturing."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...core import PerspectiveError
from ...core.errors import counted
from ...core.numerics.arrays import Floats, Mask
from ...core.uv import texturing
from ..report import Report
from ..scene import buffers
from ..scene.access import Objects
from .surfaces import CORRECTION_PREFIX, Surface, attribute_name, surfaces, with_faces
from .wiring import unwire, wire_materials

_BLOCK = 8192  # Quads at a time, which keeps the work in the cache.

_REASONS = {
    "concave": ("concave or collapsed quad", ""),
    "concave_uvs": ("quad with concave or collapsed UVs", "quads with concave or collapsed UVs"),
    "ngons": ("n-gon", ""),
    "triangles": ("triangle", ""),
}


@dataclass
class FaceReport(Report):
    """`faces` were worked on. `left` counts the others as "concave", "concave_uvs", "ngons" and "triangles".

    >>> _ = bpy.ops.mesh.primitive_monkey_add()
    >>> api.correct_uv(bpy.context.object).left["triangles"]
    32
    """

    faces: int = 0
    left: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_REASONS, 0))

    def summary_of_left(self) -> str:
        return ", ".join(counted(count, *_REASONS[reason]) for reason, count in self.left.items() if count)

    def conclude(self) -> None:
        if not self.faces:
            raise PerspectiveError(
                f"There is no convex quad to correct, only {self.summary_of_left()}; a flat region of any faces can be "
                "corrected as one"
            )
        if any(self.left.values()):
            self.warn(f"Left as they were: {self.summary_of_left()}")


def correct_uv(
    objects: Objects,
    *,
    uv_map: str | None = None,
    region: bool = False,
    wire: bool = True,
    selected_only: bool = True,
) -> FaceReport:
    """Texture quads without a kink, by giving each its exact map at every pixel. Repeat it after editing them.

    With `region`, all faces of each object, which must lie in one plane, share one seamless map, and their UVs move
    onto it. Without `wire`, no material is touched. In Edit Mode only the selected faces change, unless
    `selected_only` is off.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.correct_uv(sign).faces
    1
    """
    report = FaceReport()
    with surfaces(objects, uv_map, report, selected_only=selected_only, create=True) as found:
        chosen = with_faces(found)
        for surface in chosen:
            if region:
                _correct_region(surface, report)
            else:
                correct_quads(surface, surface.faces, report)
        report.conclude()
        for surface in chosen:
            if surface.is_new:
                report.warn(f"'{surface.object.name}' got a new UV map, with each face on the whole image")
            write_corrected(surface)
        if wire:
            wire_materials(chosen, report)
    return report


def correct_quads(surface: Surface, faces: Mask, report: FaceReport) -> None:
    """Fills in `surface.correction`. Triangles and n-gons keep any that they have."""
    quads, correction = np.flatnonzero(faces & (surface.sizes == 4)), surface.correction
    convex, convex_uvs = np.zeros((2, len(quads)), bool)
    for start in range(0, len(quads), _BLOCK):
        part = slice(start, start + _BLOCK)
        corners = surface.quad_corners(quads[part])
        positions, uvs = surface.positions.take(surface.vertices[corners], 0), surface.uvs.take(corners, 0)
        q, convex[part], convex_uvs[part] = texturing.quad_weights(positions, uvs)
        q[~(convex[part] & convex_uvs[part])] = 0
        _as_rows(correction)[corners] = _as_rows(texturing.homogeneous(uvs, q.astype(np.float32)))
    report.faces += int((convex & convex_uvs).sum())
    left = ~convex, convex & ~convex_uvs, faces & (surface.sizes > 4), faces & (surface.sizes < 4)
    for reason, which in zip(_REASONS, left, strict=True):
        report.left[reason] += int(which.sum())


def _as_rows(vectors: Floats) -> NDArray[np.void]:
    """One item for each vector, which numpy copies several times faster than three numbers."""
    return vectors.view("V12")[..., 0]


def _correct_region(surface: Surface, report: FaceReport) -> None:
    if surface.is_new:
        raise PerspectiveError(f"'{surface.object.name}' has no UV map to take the region's corners from; unwrap it")
    corners = surface.corners_of(surface.faces)
    exact = texturing.region_weights(surface.in_world(corners), surface.uvs[corners], surface.object.name)
    surface.correction[corners], surface.uvs[corners] = exact, exact[:, :2] / exact[:, 2:]
    report.faces += int(surface.faces.sum())


def write_corrected(surface: Surface) -> None:
    """Also clears these faces in a correction whose UV map has since been renamed, which would overrule this one."""
    surface.write()
    mesh = surface.mesh
    current = {attribute_name(CORRECTION_PREFIX, layer.name) for layer in mesh.uv_layers}
    for name in [each.name for each in mesh.attributes if each.name.startswith(CORRECTION_PREFIX)]:
        if name not in current and (old := buffers.read_attribute(mesh, name, "FLOAT_VECTOR", "CORNER")) is not None:
            old[surface.corners_of(surface.faces)] = 0
            buffers.write_or_remove(mesh, name, "FLOAT_VECTOR", old, "CORNER")


def remove_uv_correction(objects: Objects, *, uv_map: str | None = None, selected_only: bool = True) -> Report:
    """Go back to plain UVs. The nodes leave a material once no mesh that uses it needs them.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> _ = api.correct_uv(sign)
    >>> api.remove_uv_correction(sign).objects == [sign]
    True
    """
    report = Report()
    with surfaces(objects, uv_map, report, selected_only=selected_only) as found:
        corrected = [
            surface
            for surface in with_faces(found)
            if any(attribute.name.startswith(CORRECTION_PREFIX) for attribute in surface.mesh.attributes)
        ]
        if not corrected:
            raise PerspectiveError(f"'{found[0].object.name}' has no UV correction to remove")
        for surface in corrected:
            surface.correction[surface.corners_of(surface.faces)] = 0
            write_corrected(surface)
        report.objects = [surface.object for surface in corrected]
        unwire(report.objects)
    return report
