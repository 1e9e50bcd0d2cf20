"""A live cage around the vertices that are selected in Edit Mode."""

import numpy as np
from bpy.types import Object

from ...core import PerspectiveError
from ...core.numerics.arrays import Mask
from ..cages.bounds import Cloud
from ..scene import buffers
from ..scene.access import own_data
from ..scene.placement import refresh, world_matrix
from ..scene.shapes import shown_points
from ..scene.typed import mesh_of


def selections(edited: list[Object]) -> dict[Object, Mask]:
    """Of those that have some vertices selected. Call it from Object Mode."""
    found = {obj: buffers.selected_vertices(mesh_of(obj)) for obj in edited}
    found = {obj: chosen for obj, chosen in found.items() if chosen.any()}
    if edited and not found:
        raise PerspectiveError("No vertex is selected; select those that the cage is to wrap")
    return found


def selected_cloud(obj: Object, chosen: Mask) -> Cloud:
    depsgraph = refresh()
    points = buffers.positions(mesh_of(obj.evaluated_get(depsgraph)))
    if len(points) != len(chosen):
        points = shown_points(obj)
    return points[chosen], world_matrix(obj, depsgraph)


def new_vertex_group(obj: Object, chosen: Mask) -> str:
    own_data(obj)
    group = obj.vertex_groups.new(name="Perspective")
    group.add(np.flatnonzero(chosen).tolist(), 1, "REPLACE")
    return group.name
