"""This module keeps a mesh's textures where they belong while a bake moves its vertices."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from bpy.types import Mesh, Object

from ...core.numerics.arrays import Floats, Ints, Mask
from ...core.numerics.linear import lengths
from ...core.uv.homogeneous import divided, quad_weights
from ...core.uv.slip import NEGLIGIBLE_SLIP, slip
from .. import saved
from ..materials.coordinates import maps_read, read_by, repeats, slot_materials
from ..scene import buffers
from ..scene.typed import mesh_of
from . import attributes
from .corrections import Correction, read_uvs
from .generated import automatic_space, texture_space
from .slip import slipping_maps, slips


@dataclass
class Move:
    """A move is what a bake does to a mesh's vertices, in the object's space."""

    basis: Floats  # Without shape keys.
    before: Floats  # As shown.
    after: Floats
    weights: Floats  # The map's 1 / w.
    space: tuple[Floats, Floats] | None = None  # The texture space before the move, if the mesh no longer has it.


def is_textured(obj: Object, *, every_uv_map: bool) -> bool:
    mesh = mesh_of(obj)
    if not len(mesh.polygons):
        return False
    return bool(
        (every_uv_map and mesh.uv_layers) or attributes.correction_attributes(mesh) or read_by(slot_materials(obj))
    )


def keep_textures(obj: Object, move: Move, *, every_uv_map: bool = False) -> None:
    """Store the corrections for a move, just before it is made. `every_uv_map` includes maps that nothing reads."""
    mesh = mesh_of(obj)
    starts, _ = buffers.face_spans(mesh)
    q = move.weights[buffers.corner_vertices(mesh)].astype(np.float32)
    for uv_map in _maps_to_correct(obj, q, starts, every_uv_map=every_uv_map):
        uvs = read_uvs(mesh, uv_map)
        correction = Correction.current(mesh, uv_map, move.before)
        correction.exact = correction.or_plain(uvs) * q[:, None]
        if not every_uv_map and _is_needless(obj, correction, uvs, starts):
            correction.exact[:] = 0  # This map has undone an earlier one.
        correction.quads[_lone_quads(mesh, move.after, correction)] = attributes.FOLLOWS_SHAPE
        correction.write(mesh, uv_map)
    store_point_coordinates(mesh, point_coordinates(obj, move, _slipping_points(obj, move, q, starts)), move.weights)


def keep_textures_by_shape_key(obj: Object, move: Move) -> None:
    """Store the weights of a move apart, for the texture modifier to blend in as the shape key does."""
    mesh = mesh_of(obj)
    starts, _ = buffers.face_spans(mesh)
    q = move.weights[buffers.corner_vertices(mesh)].astype(np.float32)
    uv_maps = _maps_to_correct(obj, q, starts, every_uv_map=False)
    points = _slipping_points(obj, move, q, starts)
    if not (uv_maps or points):
        return
    for uv_map in uv_maps:
        correction = Correction.current(mesh, uv_map, move.before)
        correction.exact = correction.or_plain(read_uvs(mesh, uv_map))
        correction.write(mesh, uv_map)
    store_point_coordinates(mesh, point_coordinates(obj, move, points))
    earlier = buffers.attribute_or(mesh, saved.SHAPE_KEY_WEIGHT, "FLOAT", "POINT", len(move.weights), 1)
    buffers.write_attribute(mesh, saved.SHAPE_KEY_WEIGHT, "FLOAT", earlier * move.weights)


def _maps_to_correct(obj: Object, q: Floats, starts: Ints, *, every_uv_map: bool) -> Iterable[str]:
    mesh = mesh_of(obj)
    materials = slot_materials(obj)
    if every_uv_map:  # An export measures the slip in texels, so it keeps even what is too small to see.
        names = mesh.uv_layers.keys() if np.ptp(q) > 1e-6 * q.max() else []
        distances = {name: slip(read_uvs(mesh, name), q, starts) for name in names}
        slipping = [name for name in names if distances[name] > NEGLIGIBLE_SLIP]
    else:
        read = maps_read(mesh, read_by(materials))
        slipping = slipping_maps(mesh, read, lambda uvs: slip(uvs, q, starts), repeats(materials))
    return dict.fromkeys([*attributes.corrected_maps(mesh), *slipping])


def _is_needless(obj: Object, correction: Correction, uvs: Floats, starts: Ints) -> bool:
    if (correction.quads == attributes.FOLLOWS_SHAPE_AND_UVS).any():
        return False
    offset = np.abs(divided(correction.exact, uvs) - uvs).max()
    distance = offset + slip(uvs, correction.exact[:, 2], starts)
    return not slips(50 * distance) and not slips(distance, uvs, repeats(slot_materials(obj)))


def _lone_quads(mesh: Mesh, positions: Floats, correction: Correction) -> Ints:
    """Return the quads that touch no other face, and whose weights are those of their own map.

    Such a quad is a sign or a card. When one of its corners is moved, its picture should stay free of kinks.
    """
    starts, sizes = buffers.face_spans(mesh)
    vertices = buffers.corner_vertices(mesh)
    alone = np.logical_and.reduceat(np.bincount(vertices)[vertices] == 1, starts)
    faces = np.flatnonzero(alone & (sizes == 4) & (correction.quads == 0) & (correction.exact[starts, 2] != 0))
    corners = np.add.outer(starts[faces], np.arange(4))
    exact = correction.exact[corners]
    own, convex, convex_uvs = quad_weights(positions[vertices[corners]], divided(exact, exact[..., :2]))
    agrees = np.abs(own - exact[..., 2] / exact[..., 2].mean(1, keepdims=True)).max(1, initial=0) < 1e-4
    return faces[convex & convex_uvs & agrees]


def _generated(obj: Object, move: Move) -> Floats:
    origin, size = move.space or texture_space(obj)
    borrowed = mesh_of(obj).texco_mesh
    if borrowed and len(borrowed.vertices) == len(move.basis):
        return (buffers.positions(borrowed) - origin) / size
    return (move.basis - origin) / size


def _slipping_points(obj: Object, move: Move, q: Floats, starts: Ints) -> list[str]:
    """Return the attributes of the Generated and Object coordinates that are stored, or are read and would change."""
    mesh = mesh_of(obj)
    read = read_by(slot_materials(obj))
    vertices = buffers.corner_vertices(mesh)

    def distance(then: Floats, now: Floats) -> float:
        moved = lengths(now - then).max()
        return moved + slip(then[vertices], q, starts)

    found = [name for name in (saved.GENERATED, saved.OBJECT) if name in mesh.attributes]
    if read.generated:
        origin, size = automatic_space(move.after) if mesh.use_auto_texspace else texture_space(obj)
        if slips(distance(_generated(obj, move), (move.after - origin) / size)):
            found.append(saved.GENERATED)
    if read.object and slips(distance(move.before, move.after), move.before):
        found.append(saved.OBJECT)
    return list(dict.fromkeys(found))


def point_coordinates(obj: Object, move: Move, names: list[str]) -> dict[str, Floats]:
    return {name: _generated(obj, move) if name == saved.GENERATED else move.before for name in names}


def store_point_coordinates(mesh: Mesh, plain: dict[str, Floats], weights: Floats | float = 1) -> None:
    """Multiply Generated and Object coordinates by a map's weights. New ones start from the `plain` ones."""
    if not plain:
        return
    shared = buffers.attribute_or(mesh, saved.WEIGHT, "FLOAT", "POINT", len(mesh.vertices))
    for name, values in plain.items():
        stored = buffers.read_attribute(mesh, name, "FLOAT_VECTOR")
        own = buffers.attribute_or(mesh, saved.OWN_WEIGHTS[name], "FLOAT", "POINT", len(shared))
        is_new = np.ones(len(shared), bool) if stored is None else ~has_values(mesh, stored)
        own[is_new & (shared > 0)] = 1  # The shared weight holds maps that these coordinates have not been through.
        exact = values if stored is None else np.where(is_new[:, None], values, stored)
        buffers.write_attribute(mesh, name, "FLOAT_VECTOR", exact * np.reshape(weights, (-1, 1)))
        buffers.write_or_remove(mesh, saved.OWN_WEIGHTS[name], "FLOAT", own * weights, "POINT")
    buffers.write_attribute(mesh, saved.WEIGHT, "FLOAT", np.where(shared > 0, shared, 1) * weights)


def has_values(mesh: Mesh, values: Floats) -> Mask:
    """Return which points belong to a face that has stored coordinates. Join gives zeros to the others."""
    vertices = buffers.corner_vertices(mesh)
    starts, sizes = buffers.face_spans(mesh)
    on_faces = np.logical_or.reduceat(np.abs(values).max(1)[vertices] > 0, starts)
    found = np.ones(len(values), bool)
    found[vertices] = False
    found[vertices[np.repeat(on_faces, sizes)]] = True
    return found
