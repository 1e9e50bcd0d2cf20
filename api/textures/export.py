"""This module prepares textures for formats that have plain UVs only."""

import numpy as np
from bpy.types import Object

from ...core.uv.homogeneous import divided
from ...core.uv.slip import slip
from .. import saved
from ..cages.read_cage import evaluated_mesh
from ..live.binding import bindings
from ..live.carrying import carried_by
from ..live.nodes.carry_textures import Carried
from ..report import Report
from ..scene import buffers
from ..scene.objects import switched_off
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import mesh_of
from . import attributes
from .corrections import Correction, read_uvs
from .modifier import texture_modifiers
from .modifier_plan import SURFACES, live_weights
from .update import update_textures


def can_be_subdivided(obj: Object) -> bool:
    """Return whether a map or a correction has left the mesh's plain UVs in need of `subdivide_uv`."""
    if obj.type != "MESH" or not len(mesh_of(obj).polygons) or not mesh_of(obj).uv_layers:
        return False
    return bool(attributes.corrected_maps(mesh_of(obj)) or bindings(obj))


def measure_slips(objects: list[Object]) -> dict[Object, float]:
    """Return how far each object's plain UVs stray from the exact ones, in widths of the texture."""
    concerned = [obj for obj in objects if obj.type in SURFACES and (bindings(obj) or can_be_subdivided(obj))]
    with switched_off(each for obj in concerned for each in texture_modifiers(obj)):
        return {obj: _slip(obj) for obj in concerned}


def _slip(obj: Object) -> float:
    with evaluated_mesh(obj, evaluated_depsgraph()) as mesh:
        if mesh is None or not len(mesh.polygons):
            return 0
        points = buffers.positions(mesh)
        vertices = buffers.corner_vertices(mesh)
        starts, _ = buffers.face_spans(mesh)
        layers = {each.name: (read_uvs(mesh, each.name), Correction.stored(mesh, each.name)) for each in mesh.uv_layers}
    worst = 0.0
    for name, (uvs, correction) in layers.items():
        not_carried = [each for each in bindings(obj) if name not in (carried_by(each.modifier) or Carried([])).uv_maps]
        live = live_weights(not_carried, points)[vertices]
        exact = correction.or_plain(uvs)
        at_corners = float(np.abs(divided(exact, uvs) - uvs).max())
        worst = max(worst, at_corners, slip(uvs, exact[:, 2] * live, starts))
    return worst


def remove_corrections(objects: list[Object]) -> None:
    """Take out every correction. Exporters would write its attributes, and not see past its nodes to the UV map."""
    local = [obj for obj in objects if obj.is_editable]
    for obj in local:
        if obj.type == "MESH" and mesh_of(obj).is_editable:
            attributes.remove_attributes(mesh_of(obj), but=(saved.PROJECTED_UV_PREFIX,))  # That writes plain UVs too.
        for binding in bindings(obj):
            if binding.textures == "follow":
                binding.textures = "leave"
    update_textures(local, Report())
