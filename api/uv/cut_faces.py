"""This module cuts a mesh until its plain UVs are close to the exact ones."""

from itertools import compress
from typing import NamedTuple

import bpy
import bmesh
import numpy as np

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import normalized
from ...core.uv.homogeneous import divided
from ...core.uv.slip import edge_errors
from .. import saved
from ..scene import buffers
from ..scene.buffers import write_normals
from ..scene.objects import make_single_user
from ..scene.typed import not_none
from ..textures.corrections import Correction, read_uvs
from .uv_faces import UVFaces

_EXACT = "perspective_exact_{}"


class _Lines(NamedTuple):
    """These are all the lines that a renderer may interpolate along."""

    faces: Ints
    edges: Ints  # -1 for a diagonal.
    errors: Floats


class Refinement:
    """A refinement is a copy of one mesh, which is cut in BMesh and measured in numpy until it is fine enough."""

    def __init__(self, uv_faces: UVFaces) -> None:
        self.uv_faces = uv_faces
        self.exact_names: dict[str, str] = {}  # The attribute with each UV map's exact UVs.

    def __enter__(self) -> "Refinement":
        self.mesh = not_none(self.uv_faces.mesh.copy())
        self.edit = bmesh.new()
        return self

    def __exit__(self, *_: object) -> None:
        self.edit.free()
        bpy.data.meshes.remove(self.mesh)

    def start(self, exact: dict[str, Floats], texels: Floats, denominators: Floats | None) -> None:
        """Put the exact UVs on the copy. `denominators` are those of live maps, at each vertex."""
        mesh = self.mesh
        if self.uv_faces.is_new:
            mesh.uv_layers.new(name=self.uv_faces.uv_map, do_init=False)
        buffers.write_attribute(mesh, self.uv_faces.uv_map, "FLOAT2", self.uv_faces.uvs, "CORNER")
        for number, (uv_map, values) in enumerate(exact.items()):
            self.exact_names[uv_map] = _EXACT.format(number)
            buffers.write_attribute(mesh, self.exact_names[uv_map], "FLOAT_VECTOR", values, "CORNER")
        buffers.write_attribute(mesh, saved.TEXELS, "FLOAT_VECTOR", texels, "FACE")
        if denominators is not None:
            buffers.write_attribute(mesh, saved.DENOMINATORS, "FLOAT", denominators)
        if mesh.has_custom_normals:
            normals = buffers.read(mesh.corner_normals, "vector", 3)
            buffers.write_attribute(mesh, saved.NORMALS, "FLOAT_VECTOR", normals, "CORNER")
        self.edit.from_mesh(mesh)

    def refine(self, limit: float, most_faces: int) -> float:
        """Halve every edge that errs too much, until none does. Faces share the new vertices, so nothing cracks."""
        for _ in range(100):
            lines = self._lines()
            if not (lines.errors > limit).any():
                return float(lines.errors.max(initial=0))
            if len(self.edit.faces) - len(self.uv_faces.starts) > most_faces:
                break
            self._cut(lines, limit)
        raise PerspectiveError(
            f"'{self.uv_faces.object.name}' would need more than {most_faces:,} new faces for an error of "
            f"{limit:g} texels; allow a larger one"
        )

    def _cut(self, lines: _Lines, limit: float) -> None:
        _, sizes = buffers.face_spans(self.mesh)
        bad = lines.errors > limit
        cut = np.zeros(len(self.mesh.edges), bool)
        cut[lines.edges[bad & (sizes[lines.faces] == 3)]] = True
        touched = np.zeros(len(sizes), bool)
        touched[lines.faces[bad | ((lines.edges >= 0) & cut[lines.edges])]] = True
        # Bent quads are split the way that Blender shows them, before cuts on their edges could change that.
        if (touched & (sizes > 3)).any():
            polygons = list(compress(self.edit.faces, touched & (sizes > 3)))
            bmesh.ops.triangulate(self.edit, faces=polygons, quad_method="FIXED")
        else:
            triangles = list(compress(self.edit.faces, touched))
            bmesh.ops.bisect_edges(self.edit, edges=list(compress(self.edit.edges, cut)), cuts=1)
            bmesh.ops.triangulate(self.edit, faces=triangles)
        self.edit.to_mesh(self.mesh)

    def _lines(self) -> _Lines:
        mesh = self.mesh
        texels = buffers.attribute_or(mesh, saved.TEXELS, "FLOAT_VECTOR", "FACE", 0)[:, :2]
        live = buffers.attribute_or(mesh, saved.DENOMINATORS, "FLOAT", "POINT", len(mesh.vertices), 1)
        live = live[buffers.corner_vertices(mesh), None].astype(np.float64)
        shown = [
            buffers.attribute_or(mesh, name, "FLOAT_VECTOR", "CORNER", 0) / live for name in self.exact_names.values()
        ]
        starts, sizes = buffers.face_spans(mesh)
        owners = buffers.corner_faces(mesh)
        corner_edges = buffers.attribute_or(mesh, ".corner_edge", "INT", "CORNER", 0)
        corners = np.flatnonzero(texels[owners, 0])
        found = [_Lines(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for step in range(1, int(sizes[owners[corners]].max(initial=0)) // 2 + 1):
            corners = corners[sizes[owners[corners]] >= 2 * step]
            faces = owners[corners]
            others = starts[faces] + (corners - starts[faces] + step) % sizes[faces]
            edges = corner_edges[corners] if step == 1 else np.full(len(corners), -1)
            with np.errstate(invalid="ignore"):  # Where one map has no correction, its q is zero.
                errors = [edge_errors(exact[corners], exact[others], texels[faces]) for exact in shown]
            found.append(_Lines(faces, edges, np.nan_to_num(errors).max(0)))
        return _Lines(*map(np.concatenate, zip(*found, strict=True)))

    def finish(self) -> int:
        """Give the object the cut mesh, and return the number of new faces."""
        make_single_user(self.uv_faces.object)
        mesh = self.uv_faces.mesh
        self.edit.to_mesh(mesh)
        done = buffers.attribute_or(mesh, saved.TEXELS, "FLOAT_VECTOR", "FACE", 0)[:, 0] > 0
        corners = done[buffers.corner_faces(mesh)]
        for uv_map, name in self.exact_names.items():
            correction = Correction.stored(mesh, uv_map)
            correction.exact = buffers.attribute_or(mesh, name, "FLOAT_VECTOR", "CORNER", 0)
            uvs = read_uvs(mesh, uv_map)
            uvs[corners] = divided(correction.exact[corners], uvs[corners])
            buffers.write_attribute(mesh, uv_map, "FLOAT2", uvs, "CORNER")
            correction.exact[corners] = 0
            correction.quads[done] = 0
            correction.write(mesh, uv_map)
        normals = buffers.read_attribute(mesh, saved.NORMALS, "FLOAT_VECTOR", "CORNER")
        for name in saved.TEXELS, saved.NORMALS, saved.DENOMINATORS, *self.exact_names.values():
            buffers.remove_attribute(mesh, name)
        mesh.update()
        if normals is not None:
            write_normals(mesh, normalized(normals))
        return len(mesh.polygons) - len(self.uv_faces.starts)
