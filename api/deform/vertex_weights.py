"""This module reads a vertex group's weights in bulk, for Apply."""

import bpy
from bpy.types import Object

from ...core.numerics.arrays import Floats
from .. import saved
from ..nodes.geometry import named_attribute
from ..nodes.groups import add_modifier, group, remove_unused_groups
from ..nodes.values import Value, node
from ..scene import buffers, compat
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import current_scene, mesh_of, not_none


@group(".Perspective Weights", Geometry="Geometry", Name="String")
def _weights_as_attribute(geometry: Value, name: Value) -> dict[str, Value]:
    """Store a vertex group as a plain attribute."""
    weights = named_attribute(geometry.tree, name).out
    return {
        "Geometry": node("GeometryNodeStoreNamedAttribute", geometry, Name=saved.VERTEX_GROUP_WEIGHT, Value=weights).out
    }


def vertex_weights(obj: Object, name: str) -> Floats:
    """Return a vertex group's weights. Python reads them only one at a time, so a node modifier does it."""
    probe = bpy.data.objects.new("Perspective Weights", obj.data)
    try:
        current_scene().collection.objects.link(probe)
        tree = _weights_as_attribute.tree()
        modifier = add_modifier(probe, "Weights", tree)
        compat.set_input(modifier, not_none(_weights_as_attribute.identifier(tree, "Name")), name)
        mesh = mesh_of(probe.evaluated_get(evaluated_depsgraph()))
        return buffers.attribute_or(mesh, saved.VERTEX_GROUP_WEIGHT, "FLOAT", "POINT", len(mesh.vertices))
    finally:
        bpy.data.objects.remove(probe)
        remove_unused_groups()
