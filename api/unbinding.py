"""Ending a binding: by baking it, or by dropping it."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Object

from ..core import PerspectiveError
from ..core.arrays import Floats
from . import buffers, compat
from .access import check_local, current_scene, object_list, object_mode, switched_off
from .bake.job import Job
from .binding import Binding, bindings
from .helper_cages import remove_unused_helpers
from .nodes.geometry import named_attribute
from .nodes.groups import group, remove_unused_groups
from .nodes.values import Value, node
from .objects import bake, shaping_modifiers
from .placement import refresh
from .report import Report

Bound = Object | Binding | Iterable[Object | Binding]


def unbind(objects: Bound) -> Report:
    """Remove single bindings, or all of an object's, with the cages and node groups that were made for them."""
    found = _bindings(objects)
    report = Report(list(dict.fromkeys(binding.object for binding in found)))
    _drop(found)
    return report


def apply_binding(objects: Bound, *, as_shape_key: bool = False) -> Report:
    """Bake bindings, as `map_objects` would, and remove them. Meshes with shape keys keep them all.

    Of an object, its topmost binding is applied.
    """
    found = _bindings(objects, topmost=True)
    owners = {binding.object: binding for binding in found}
    if len(owners) < len(found):
        raise PerspectiveError("Apply the bindings of an object one at a time, from the top down")
    job = Job(as_shape_key, unstacked=set(owners))
    mappings = {obj: binding.mapping() for obj, binding in owners.items()}
    with object_mode(owners):
        for obj, binding in owners.items():
            _check_applicable(binding, job)
            if binding.vertex_group in obj.vertex_groups:
                job.weights[obj] = _vertex_weights(obj, binding.vertex_group)
        # Text is converted as it is evaluated, and must come out unmapped.
        with switched_off([binding.modifier for binding in found if binding.object.type == "FONT"]):
            bake(list(owners), job, lambda content: [mappings[job.texts.get(obj, obj)] for obj in content])
    _drop([binding for binding in found if binding.object.name not in job.report.skipped])
    return job.report


def _check_applicable(binding: Binding, job: Job) -> None:
    obj, stack = binding.object, list(binding.object.modifiers)
    above, below = stack[: stack.index(binding.modifier)], stack[stack.index(binding.modifier) + 1 :]
    if obj.type == "EMPTY":
        raise PerspectiveError(f"'{obj.name}' has no geometry of its own to apply to; use Make Instances Real first")
    if obj.type == "FONT":
        if below:
            raise PerspectiveError(f"The text '{obj.name}' has modifiers below Perspective; convert it to a mesh")
    elif names := shaping_modifiers(above):
        raise PerspectiveError(f"Apply the modifiers above Perspective on '{obj.name}' first: {', '.join(names)}")
    elif any(modifier.type == "SUBSURF" for modifier in above):
        job.report.warn(f"'{obj.name}' is now subdivided after the map instead of before it, which differs a little")
    is_attribute = binding.vertex_group in getattr(obj.data, "attributes", ())
    if is_attribute or (obj.type != "MESH" and binding.vertex_group in obj.vertex_groups):
        raise PerspectiveError(f"Only a mesh's vertex group can be baked; use Blender's own Apply on '{obj.name}'")


def _bindings(given: Bound, *, topmost: bool = False) -> list[Binding]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    found = []
    for item in items or object_list([]):
        own = [item] if isinstance(item, Binding) else bindings(object_list(item)[0])[: 1 if topmost else None]
        found += own
    if not found:
        raise PerspectiveError("None of the objects has a Perspective modifier")
    check_local(*(binding.object for binding in found))
    return list({binding.modifier: binding for binding in found}.values())


def _drop(found: list[Binding]) -> None:
    cages = [cage for binding in found for cage in (binding.source, binding.target)]
    for binding in found:
        binding.object.modifiers.remove(binding.modifier)
    remove_unused_helpers(cages)
    remove_unused_groups()


@group(".Perspective Weights", Geometry="Geometry", Name="String")
def _weights_as_attribute(geometry: Value, name: Value) -> dict[str, Value]:
    """A vertex group as a plain attribute."""
    weights = named_attribute(geometry.tree, name).out
    return {"Geometry": node("GeometryNodeStoreNamedAttribute", geometry, Name="perspective_weight", Value=weights).out}


def _vertex_weights(obj: Any, name: str) -> Floats:
    """Python reads vertex groups only one vertex at a time; a node modifier reads them all at once."""
    probe: Any = bpy.data.objects.new("Perspective Weights", obj.data)
    try:
        current_scene().collection.objects.link(probe)
        modifier = probe.modifiers.new("Weights", "NODES")
        modifier.node_group = _weights_as_attribute.tree()
        compat.set_input(modifier, Binding(probe, modifier).identifier("Name"), name)
        mesh = probe.evaluated_get(refresh()).data
        return buffers.attribute_or(mesh, "perspective_weight", "FLOAT", "POINT", len(mesh.vertices))
    finally:
        bpy.data.objects.remove(probe)
        remove_unused_groups()
