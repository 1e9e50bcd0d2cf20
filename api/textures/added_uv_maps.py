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


def _remembered(mesh: Mesh, points: Floats) -> Floats:
    plane = buffers.to_array(saved.BAKED_WEIGHTS.read(mesh) or ())
    if plane.shape != (4,):
        return np.ones(len(points))
    return points @ plane[:3] + plane[3]


def remember_weights(mesh: Mesh, before: Floats, after: Floats, weights: Floats) -> None:
    """Store a bake's weights as a plane through a few points. An affine map, or one with no matrix, leaves none."""
    q = _remembered(mesh, before) * weights
    q /= q.mean()
    rows = np.column_stack([after, np.ones(len(after))])
    plane = np.linalg.lstsq(rows, q, rcond=1e-6)[0]
    if np.ptp(q) > 1e-3 and np.abs(rows @ plane - q).max() < 1e-4:
        saved.BAKED_WEIGHTS.write(mesh, plane.tolist())
    else:
        saved.BAKED_WEIGHTS.remove(mesh)


def missing_corrections(obj: Object, uv_maps: list[str]) -> dict[str, Correction]:
    """Return corrections for those of these maps that lack one. UVs unwrapped from the mapped shape need none."""
    mesh = mesh_of(obj)
    corrected = attributes.corrected_maps(mesh)
    late = [name for name in uv_maps if name not in corrected]
    if not late or not (corrected or saved.BAKED_WEIGHTS.read(mesh)):
        return {}
    points = shown_points(obj)[buffers.corner_vertices(mesh)]
    starts, sizes = buffers.face_spans(mesh)
    model = Correction(np.zeros((0, 3)), np.zeros(len(starts), np.int8))
    q = _remembered(mesh, points)
    if corrected:
        model = Correction.current(mesh, corrected[0], shown_points(obj))
        q = model.or_plain(read_uvs(mesh, corrected[0]))[:, 2]
    quads = np.add.outer(starts[sizes == 4], np.arange(4))
    if not (q > 0).all():
        return {}
    found = {}
    for name in late:
        uvs = read_uvs(mesh, name)
        is_visible = slips(slip(uvs, q, starts), uvs, repeats(slot_materials(obj)))
        if is_visible and _straightens(q[quads], points[quads], uvs[quads]):
            found[name] = Correction(homogeneous(uvs, q.astype(np.float32)), model.quads)
    return found


def _straightens(q: Floats, points: Floats, uvs: Floats) -> bool:
    """Return whether these weights are much nearer than none to those that would take the kink out of each quad."""
    own, convex, convex_uvs = quad_weights(points, uvs)
    usable = convex & convex_uvs
    left = np.abs(own - q / q.mean(1, keepdims=True))[usable].sum()
    return bool(left < 0.5 * np.abs(own - 1)[usable].sum())
