"""This module corrects UV maps that a material reads only after the mesh was mapped or corrected."""

import numpy as np
from bpy.types import Mesh, Object

from ...core.numerics.arrays import Floats
from ...core.uv.homogeneous import homogeneous, quad_weights
from ...core.uv.slip import slip
from .. import saved
from ..materials.coordinates import repeats, slot_materials
from ..scene import buffers
from ..scene.shape_keys import shown_points
from ..scene.typed import mesh_of
from . import attributes
from .corrections import Correction, read_uvs
from .slip import slips


def _baked_weights(mesh: Mesh) -> Floats | None:
    """Return the q that bakes have given each vertex, which is 1 for one that was joined on since."""
    weights = buffers.read_attribute(mesh, saved.BAKED_WEIGHT, "FLOAT")
    if weights is not None:
        return np.where(weights > 0, weights, 1)
    plane = buffers.to_array(saved.OLDER_BAKED_WEIGHTS.read(mesh) or ())
    return buffers.positions(mesh) @ plane[:3] + plane[3] if plane.shape == (4,) else None


def store_baked_weights(mesh: Mesh, weights: Floats | None) -> None:
    """Store the weights of a coming bake. None, or weights that make no UV map slip, leave nothing."""
    earlier = _baked_weights(mesh)
    if weights is not None and earlier is not None:
        weights = weights * earlier
    saved.OLDER_BAKED_WEIGHTS.remove(mesh)
    if weights is not None and _slipping(mesh, mesh.uv_layers.keys(), weights[buffers.corner_vertices(mesh)], 1):
        buffers.write_attribute(mesh, saved.BAKED_WEIGHT, "FLOAT", weights)
    else:
        buffers.remove_attribute(mesh, saved.BAKED_WEIGHT)


def _slipping(mesh: Mesh, uv_maps: list[str], q: Floats, tiles: float) -> dict[str, Floats]:
    starts, _ = buffers.face_spans(mesh)
    layers = {name: read_uvs(mesh, name) for name in uv_maps}
    return {name: uvs for name, uvs in layers.items() if slips(slip(uvs, q, starts), uvs, tiles)}


def missing_corrections(obj: Object, uv_maps: list[str]) -> dict[str, Correction]:
    """Return corrections for those of these maps that lack one. UVs unwrapped from the mapped shape need none."""
    mesh = mesh_of(obj)
    corrected = attributes.corrected_maps(mesh)
    late = [name for name in uv_maps if name not in corrected]
    baked = _baked_weights(mesh) if late else None
    if not late or (baked is None and not corrected):
        return {}
    vertices = buffers.corner_vertices(mesh)
    points = shown_points(obj)[vertices]
    starts, sizes = buffers.face_spans(mesh)
    model = Correction(np.zeros((0, 3)), np.zeros(len(starts), np.int8))
    q = np.ones(len(vertices)) if baked is None else baked[vertices]
    if corrected:
        model = Correction.current(mesh, corrected[0], shown_points(obj))
        q = np.where(model.exact[:, 2] != 0, model.exact[:, 2], q)
    quads = np.add.outer(starts[sizes == 4], np.arange(4))
    if not (q > 0).all():
        return {}
    return {
        name: Correction(homogeneous(uvs, q.astype(np.float32)), model.quads)
        for name, uvs in _slipping(mesh, late, q, repeats(slot_materials(obj))).items()
        if _straightens(q[quads], points[quads], uvs[quads])
    }


def _straightens(q: Floats, points: Floats, uvs: Floats) -> bool:
    """Return whether these weights are much nearer than none to those that would take the kink out of each quad."""
    own, convex, convex_uvs = quad_weights(points, uvs)
    usable = convex & convex_uvs
    left = np.abs(own - q / q.mean(1, keepdims=True))[usable].sum()
    return bool(left < 0.5 * np.abs(own - 1)[usable].sum())
