"""A `Correction` makes one UV map exact, as a mesh stores it. `modifier_nodes` follows edits in the same way, live."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Mesh

from ...core.numerics.arrays import Floats, Ints, Mask
from ...core.numerics.linear import lengths
from ...core.uv.homogeneous import after_edit, divided, homogeneous, quad_weights
from ...core.uv.slip import ranges
from .. import saved
from ..materials.shader_nodes import LEEWAY
from ..properties import attribute_name
from ..scene import buffers
from .attributes import FOLLOWS_SHAPE_AND_UVS

_BLOCK = 8192  # Quads at a time, which keeps the work in the cache.
_SAME_UV = 1e-5


@dataclass
class Correction:
    exact: Floats  # For each face corner: (u q, v q, q), or zero.
    quads: Ints  # For each face: what its own map follows, or zero.

    @classmethod
    def stored(cls, mesh: Mesh, uv_map: str) -> "Correction":
        """Return the correction as it was written, but following what has been done to the UVs since."""
        name = _stored_name(mesh, uv_map)
        exact = _corners(mesh, saved.EXACT_UV_PREFIX, name)
        quads = buffers.attribute_or(mesh, attribute_name(saved.QUADS_PREFIX, name), "INT8", "FACE", len(mesh.polygons))
        if exact is None:
            return cls(np.zeros((len(mesh.loops), 3), np.float32), quads)
        uvs = read_uvs(mesh, uv_map)
        before = _made_for(mesh, name, exact)
        if any((before[:, axis] != uvs[:, axis]).any() for axis in (0, 1)):
            exact = after_edit(exact, before, uvs, buffers.face_spans(mesh)[0])
        return cls(exact, quads)

    @classmethod
    def current(cls, mesh: Mesh, uv_map: str, positions: Floats) -> "Correction":
        """Return the stored correction, also following the shapes of the quads that have a map of their own."""
        correction = cls.stored(mesh, uv_map)
        starts, sizes = buffers.face_spans(mesh)
        faces = np.flatnonzero((correction.quads > 0) & (sizes == 4) & (correction.exact[starts, 2] != 0))
        if len(faces):
            uvs = divided(correction.exact, read_uvs(mesh, uv_map))
            original = _corners(mesh, saved.EXACT_UV_PREFIX, _stored_name(mesh, uv_map))
            with_uvs = np.repeat(correction.quads == FOLLOWS_SHAPE_AND_UVS, sizes)
            shapes = uvs if original is None else np.where(with_uvs[:, None], uvs, divided(original, uvs))
            correction.fit_quads(starts[faces], buffers.corner_vertices(mesh), positions, uvs, shapes)
        return correction

    def fit_quads(
        self, starts: Ints, vertices: Ints, positions: Floats, uvs: Floats, shapes: Floats
    ) -> tuple[Mask, Mask]:
        """Give the quads at `starts` the weights of the map from their positions to their `shapes` in UV space.

        Says which are convex in each of the two. `vertices` has each face corner's vertex.
        """
        convex, convex_uvs = np.zeros((2, len(starts)), bool)
        for start in range(0, len(starts), _BLOCK):
            part = slice(start, start + _BLOCK)
            corners = np.add.outer(starts[part], np.arange(4, dtype=np.int32))
            q, convex[part], convex_uvs[part] = quad_weights(
                positions.take(vertices[corners], 0), shapes.take(corners, 0)
            )
            q[~(convex[part] & convex_uvs[part])] = 0
            # One item for each vector, which numpy copies several times faster than three numbers.
            fitted = homogeneous(uvs.take(corners, 0), q.astype(np.float32))
            self.exact.view("V12")[corners, 0] = fitted.view("V12")[..., 0]
        return convex, convex_uvs

    def differing_faces(self, other: "Correction", mesh: Mesh) -> Mask:
        """Return the faces whose weights stand in other proportions."""
        both = (self.exact[:, 2] != 0) & (other.exact[:, 2] != 0)
        ratios = np.divide(self.exact[:, 2], other.exact[:, 2], out=np.ones(len(both)), where=both)
        starts, _ = buffers.face_spans(mesh)
        return ranges(ratios[:, None], starts)[:, 0] > 2e-3 * ratios[starts]

    def or_plain(self, uvs: Floats) -> Floats:
        """Return `exact`, with (u, v, 1) where there is no correction."""
        return np.where(self.exact[:, 2:] != 0, self.exact, homogeneous(uvs, np.ones(len(uvs), uvs.dtype)))

    def write(self, mesh: Mesh, uv_map: str) -> None:
        """Store the correction, as made for the UVs that the mesh has now."""
        follow_renamed_maps(mesh)
        if not self.exact.any():
            remove_correction(mesh, uv_map)
            return
        plain = np.zeros_like(self.exact)
        plain[:, 0], plain[:, 1] = read_uvs(mesh, uv_map).T
        buffers.write_attribute(
            mesh, attribute_name(saved.EXACT_UV_PREFIX, uv_map), "FLOAT_VECTOR", self.exact, "CORNER"
        )
        buffers.write_attribute(mesh, attribute_name(saved.PLAIN_UV_PREFIX, uv_map), "FLOAT_VECTOR", plain, "CORNER")
        buffers.write_or_remove(mesh, attribute_name(saved.QUADS_PREFIX, uv_map), "INT8", self.quads, "FACE")


def read_uvs(mesh: Mesh, uv_map: str) -> Floats:
    return buffers.attribute_or(mesh, uv_map, "FLOAT2", "CORNER", len(mesh.loops))


def remove_correction(mesh: Mesh, uv_map: str) -> None:
    for prefix in saved.EXACT_UV_PREFIX, saved.PLAIN_UV_PREFIX, saved.QUADS_PREFIX:
        buffers.remove_attribute(mesh, attribute_name(prefix, uv_map))


def _corners(mesh: Mesh, prefix: str, uv_map: str) -> Floats | None:
    return buffers.read_attribute(mesh, attribute_name(prefix, uv_map), "FLOAT_VECTOR", "CORNER")


def _made_for(mesh: Mesh, uv_map: str, exact: Floats) -> Floats:
    """Return the plain UVs that a correction belongs to. Format version 1 did not store them."""
    plain = _corners(mesh, saved.PLAIN_UV_PREFIX, uv_map)
    if plain is None:
        return divided(exact, read_uvs(mesh, uv_map))
    return plain[:, :2]


def is_stale(mesh: Mesh, stored_as: str, uv_map: str, *, with_leeway: bool = False) -> bool:
    """Return whether what is stored under one name was made for other UVs than a map has now."""
    uvs = read_uvs(mesh, uv_map)
    exact = _corners(mesh, saved.EXACT_UV_PREFIX, stored_as)
    stored = _corners(mesh, saved.PROJECTED_UV_PREFIX, stored_as) if exact is None else exact
    if stored is None or not len(uvs):
        return False
    made_for = stored[:, :2] if exact is None else _made_for(mesh, stored_as, exact)
    allowed = _SAME_UV * (1 + lengths(uvs))
    if with_leeway and (plain := _corners(mesh, saved.PLAIN_UV_PREFIX, stored_as)) is not None:
        allowed += (plain[:, 2] > 0) * LEEWAY * min(float(np.ptp(uvs, axis=0).max()), 1)  # A small layout has less.
    return bool((lengths(made_for - uvs) > allowed)[stored[:, 2] != 0].any())


def _stored_maps(mesh: Mesh) -> list[str]:
    """Return the names, as cut to fit, of the UV maps that the mesh has a correction or a projection for."""
    names = [name.partition(":") for name in mesh.attributes.keys()]  # noqa: SIM118
    kinds = (saved.EXACT_UV_PREFIX, saved.PROJECTED_UV_PREFIX)
    return list(dict.fromkeys(uv_map for prefix, colon, uv_map in names if prefix + colon in kinds))


def _is_named(stored_as: str, uv_map: str) -> bool:
    prefixes = (saved.EXACT_UV_PREFIX, saved.PROJECTED_UV_PREFIX)
    return any(prefix + stored_as == attribute_name(prefix, uv_map) for prefix in prefixes)


def renamed_maps(mesh: Mesh) -> dict[str, str | None]:
    """Return the new name of each UV map that has been renamed since it was corrected, or None for one that is gone.

    That is the name of a map which has its UVs, or else of the only map.
    """
    stored, present = _stored_maps(mesh), mesh.uv_layers.keys()
    free = [name for name in present if not any(_is_named(each, name) for each in stored)]
    new_names = {}
    for former in [each for each in stored if not any(_is_named(each, name) for name in present)]:
        fitting = [name for name in free if len(present) == 1 or not is_stale(mesh, former, name)]
        new_names[former] = next(iter(fitting), None)
        free = [name for name in free if name != new_names[former]]
    return new_names


def _stored_name(mesh: Mesh, uv_map: str) -> str:
    return next((former for former, new_name in renamed_maps(mesh).items() if new_name == uv_map), uv_map)


def follow_renamed_maps(mesh: Mesh) -> None:
    """Rename each correction after its UV map. One whose map is gone is removed."""
    for former, new_name in renamed_maps(mesh).items():
        for prefix in saved.EXACT_UV_PREFIX, saved.PLAIN_UV_PREFIX, saved.QUADS_PREFIX, saved.PROJECTED_UV_PREFIX:
            attribute = mesh.attributes.get(attribute_name(prefix, former))
            if attribute and new_name:
                attribute.name = attribute_name(prefix, new_name)
            elif attribute:
                mesh.attributes.remove(attribute)
