"""Perspective texturing for game engines: enough triangles that plain UVs are right to within a set error."""

from contextlib import ExitStack
from dataclasses import dataclass
from itertools import compress

import bpy
import bmesh
import numpy as np
from numpy.typing import ArrayLike

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats, Ints, Mask, finite_array, positive_number
from ...core.numerics.linear import normalized
from ...core.uv.texturing import edge_errors
from ..bake.meshes import write_normals
from ..scene import buffers
from ..scene.access import Objects, own_data
from ..scene.typed import mesh_of, present
from .correcting import FaceReport, correct_quads
from .surfaces import Surface, surfaces, with_faces
from .textures import texel_density
from .wiring import unwire

DEFAULT_TEXTURE_SIZE = 1024
MAX_NEW_FACES = 2_000_000

# Attributes that ride along while edges are cut, which interpolates them. Texels are zero on the faces to leave.
_EXACT, _TEXELS, _NORMALS = "perspective_exact", "perspective_texels", "perspective_normals"


@dataclass
class SubdivisionReport(FaceReport):
    """`error` is the largest that is left, in texels, and `added` counts the new faces.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.subdivide_uv(sign, 2, texture_size=256).error <= 2
    True
    """

    error: float = 0.0
    added: int = 0


def subdivide_uv(
    objects: Objects,
    error: float = 0.5,
    *,
    texture_size: ArrayLike | None = None,
    uv_map: str | None = None,
    selected_only: bool = True,
) -> SubdivisionReport:
    """Cut faces into triangles, only where and as far as needed for plain UVs to be within `error` texels of exact.

    Faces keep the map of `correct_uv` or `project_uv` if they have one, and no longer need its nodes. Texels are those
    of each material's finest image, or of `texture_size`: one number, or a width and a height.

    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.subdivide_uv(sign, texture_size=256).added > 100
    True
    """
    limit, report = positive_number(error, "The error"), SubdivisionReport()
    size = None if texture_size is None else finite_array(texture_size, "texture_size")
    if size is not None and (size.shape not in ((), (2,)) or (size <= 0).any()):
        raise PerspectiveError("texture_size must be one or two numbers greater than zero")
    with surfaces(objects, uv_map, report, selected_only=selected_only, create=True) as found, ExitStack() as scratch:
        chosen, refined = with_faces(found), []
        for surface in chosen:
            faces = _exact_faces(surface, report)
            work = scratch.enter_context(_Scratch(surface))
            work.start(_texels(surface, faces, size, report))
            report.error = max(report.error, work.refine(limit))
            refined.append(work)
        report.conclude()
        for work in refined:
            report.added += work.finish()
    unwire(report.objects)
    return report


def _exact_faces(surface: Surface, report: FaceReport) -> Mask:
    def corrected() -> Mask:
        """A correction counts only while it agrees with the UVs."""
        q = surface.correction[:, 2:]
        agrees = (q[:, 0] > 0) & np.isclose(surface.correction[:, :2], surface.uvs * q, 1e-4, 1e-5).all(1)
        return surface.faces & np.logical_and.reduceat(agrees, surface.starts)

    kept = corrected()
    report.faces += int(kept.sum())
    correct_quads(surface, surface.faces & ~kept, report)
    return corrected()


def _texels(surface: Surface, faces: Mask, size: Floats | None, report: FaceReport) -> Floats:
    texels = np.zeros((len(faces), 3))
    for slot in np.unique(surface.slots[faces]).tolist():
        density = texel_density(surface.material(slot)) if size is None else size
        if density is None:
            report.warn(f"'{surface.object.name}' has faces without an image; taking {DEFAULT_TEXTURE_SIZE} texels")
        texels[faces & (surface.slots == slot), :2] = DEFAULT_TEXTURE_SIZE if density is None else density
    return texels


class _Scratch:
    """A copy of one mesh, to cut in BMesh and measure in numpy until it is fine enough."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface

    def __enter__(self) -> "_Scratch":
        self.mesh = present(self.surface.mesh.copy())
        self.edit = bmesh.new()
        return self

    def __exit__(self, *_: object) -> None:
        self.edit.free()
        bpy.data.meshes.remove(self.mesh)

    def start(self, texels: Floats) -> None:
        mesh, surface = self.mesh, self.surface
        if surface.is_new:
            mesh.uv_layers.new(name=surface.uv_map, do_init=False)
        buffers.write_attribute(mesh, surface.uv_map, "FLOAT2", surface.uvs, "CORNER")
        buffers.write_attribute(mesh, _EXACT, "FLOAT_VECTOR", surface.correction, "CORNER")
        buffers.write_attribute(mesh, _TEXELS, "FLOAT_VECTOR", texels, "FACE")
        if mesh.has_custom_normals:
            normals = buffers.read(mesh.corner_normals, "vector", 3)
            buffers.write_attribute(mesh, _NORMALS, "FLOAT_VECTOR", normals, "CORNER")
        self.edit.from_mesh(mesh)

    def refine(self, limit: float) -> float:
        """Halve every edge that errs too much, until none does. Faces share the new vertices, so nothing cracks."""
        for _ in range(100):
            faces, edges, errors = self._errors()
            bad = errors > limit
            if not bad.any():
                return float(errors.max(initial=0))
            if len(self.edit.faces) - len(self.surface.starts) > MAX_NEW_FACES:
                break
            sizes = buffers.face_spans(self.mesh)[1]
            cut = np.zeros(len(self.mesh.edges), bool)
            cut[edges[bad & (sizes[faces] == 3)]] = True
            whole = np.zeros(len(sizes), bool)
            whole[faces[bad & (sizes[faces] > 3)]] = True
            touched = np.zeros(len(sizes), bool)
            touched[faces[(edges >= 0) & cut[edges]]] = True
            # Bent quads are split the way that Blender shows them, before cuts on their edges could change that.
            if whole.any() or (touched & (sizes > 3)).any():
                polygons = list(compress(self.edit.faces, whole | (touched & (sizes > 3))))
                bmesh.ops.triangulate(self.edit, faces=polygons, quad_method="FIXED")
            else:
                polygons = list(compress(self.edit.faces, touched))
                bmesh.ops.bisect_edges(self.edit, edges=list(compress(self.edit.edges, cut)), cuts=1)
                bmesh.ops.triangulate(self.edit, faces=polygons)
            self.edit.to_mesh(self.mesh)
        raise PerspectiveError(
            f"'{self.surface.object.name}' would need more than {MAX_NEW_FACES:,} new faces for an error of "
            f"{limit:g} texels; allow a larger one"
        )

    def _errors(self) -> tuple[Ints, Ints, Floats]:
        """For every line that a renderer may interpolate along: its face, its edge or -1 for a diagonal, its error."""
        mesh = self.mesh
        exact = buffers.attribute_or(mesh, _EXACT, "FLOAT_VECTOR", "CORNER", 0).astype(np.float64)
        texels = buffers.attribute_or(mesh, _TEXELS, "FLOAT_VECTOR", "FACE", 0)[:, :2]
        starts, sizes = buffers.face_spans(mesh)
        owners, corner_edges = (
            buffers.corner_faces(mesh),
            buffers.attribute_or(mesh, ".corner_edge", "INT", "CORNER", 0),
        )
        corners = np.flatnonzero(texels[owners, 0])
        lines = []
        for step in range(1, int(sizes[owners[corners]].max(initial=0)) // 2 + 1):
            corners = corners[sizes[owners[corners]] >= 2 * step]
            faces = owners[corners]
            others = starts[faces] + (corners - starts[faces] + step) % sizes[faces]
            edges = corner_edges[corners] if step == 1 else np.full(len(corners), -1)
            lines.append((faces, edges, edge_errors(exact[corners], exact[others], texels[faces])))
        faces, edges, errors = map(np.concatenate, zip(*lines, strict=True)) if lines else np.zeros((3, 0), int)
        return faces, edges, errors

    def finish(self) -> int:
        surface = self.surface
        own_data(surface.object)
        mesh = mesh_of(surface.object)
        self.edit.to_mesh(mesh)
        exact, normals = (buffers.attribute_or(mesh, name, "FLOAT_VECTOR", "CORNER", 0) for name in (_EXACT, _NORMALS))
        uvs = buffers.attribute_or(mesh, surface.uv_map, "FLOAT2", "CORNER", 0)
        done = buffers.attribute_or(mesh, _TEXELS, "FLOAT_VECTOR", "FACE", 0)[buffers.corner_faces(mesh), 0] > 0
        uvs[done], exact[done] = exact[done, :2] / exact[done, 2:], 0
        buffers.write_attribute(mesh, surface.uv_map, "FLOAT2", uvs, "CORNER")
        buffers.write_or_remove(mesh, surface.correction_name, "FLOAT_VECTOR", exact, "CORNER")
        for name in {_EXACT, _TEXELS, _NORMALS} & set(mesh.attributes.keys()):
            mesh.attributes.remove(mesh.attributes[name])
        mesh.update()
        if len(normals):
            write_normals(mesh, normalized(normals))
        return len(mesh.polygons) - len(surface.starts)
