"""Ending a binding: by baking it, or by dropping it."""

from collections.abc import Iterable

import bpy
from bpy.types import Object

from ...core import PerspectiveError
from ...core.numerics.arrays import Floats
from ..bake.curves import has_thickness
from ..bake.job import Job
from ..bake.objects import bake
from ..bake.stack import names_of, shaping_modifiers
from ..nodes.geometry import named_attribute
from ..nodes.groups import add_modifier, group, remove_unused_groups
from ..nodes.values import Value, node
from ..report import Report
from ..scene import buffers, compat
from ..scene.access import (
    as_list,
    check_local,
    has_attribute,
    object_mode,
    one_object,
    switched_off,
)
from ..scene.placement import refresh
from ..scene.typed import current_scene, mesh_of, present
from .binding import Binding, bindings
from .helper_cages import is_unused_cage, remove_unused_helpers

Bound = Object | Binding | Iterable[Object | Binding]


def unbind(objects: Bound) -> Report:
    """Remove single bindings, or all of an object's, with the cages and node groups that were made for them.

    Given such a cage whose objects have been deleted, this clears it away.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = api.add_perspective_cage(bpy.context.object)
    >>> _ = api.unbind(bpy.data.objects["Cube"])
    >>> bpy.data.objects.keys()
    ['Cube']
    """
    items = _items(objects)
    orphans = [item for item in items if isinstance(item, Object) and is_unused_cage(item)]
    if len(orphans) == len(items):
        rest_cages = [obj for obj in bpy.data.objects if is_unused_cage(obj) and not obj.visible_get()]
        remove_unused_helpers(orphans + rest_cages)
        remove_unused_groups()
        return Report()
    found = _bindings(items)
    report = Report(list(dict.fromkeys(binding.object for binding in found)))
    _drop(found)
    return report


def apply_binding(objects: Bound, *, as_shape_key: bool = False) -> Report:
    """Bake bindings, as `map_objects` would, and remove them. Meshes with shape keys keep them all.

    Of an object, its topmost binding is applied.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> api.add_perspective_cage(bpy.context.object).scale.z = 2
    >>> api.apply_binding(bpy.data.objects["Cube"]).objects[0].data.vertices[7].co.to_tuple(5)
    (1.0, 1.0, 2.0)
    """
    found = _bindings(_items(objects), topmost=True)
    owners = {binding.object: binding for binding in found}
    if len(owners) < len(found):
        raise PerspectiveError("Apply the bindings of an object one at a time, from the top down")
    converted = {obj for obj in owners if obj.type == "FONT" or has_thickness(obj)}
    job = Job(as_shape_key, unstacked=set(owners), converted=converted)
    mappings = {obj: binding.mapping() for obj, binding in owners.items()}
    with object_mode(owners):
        for obj, binding in owners.items():
            _check_applicable(binding, job)
            if binding.vertex_group in obj.vertex_groups:
                job.weights[obj] = _vertex_weights(obj, binding.vertex_group)
        # Text and thick curves are converted as they are evaluated, and must come out unmapped.
        with switched_off([binding.modifier for binding in found if binding.object in converted]):
            bake(list(owners), job, lambda content: [mappings[job.original(obj)] for obj in content])
    baked = set(map(job.original, job.report.objects))
    _drop([binding for binding in found if binding.object in baked])
    return job.report


def _check_applicable(binding: Binding, job: Job) -> None:
    obj = binding.object
    stack = list(obj.modifiers)
    above = stack[: stack.index(binding.modifier)]
    if obj.type == "EMPTY":
        raise PerspectiveError(f"'{obj.name}' has no geometry of its own to apply to; use Make Instances Real first")
    if not binding.modifier.show_viewport:
        raise PerspectiveError(f"Perspective is switched off on '{obj.name}'; switch it on, or remove it")
    if obj in job.converted:
        if stack[-1] != binding.modifier:
            raise PerspectiveError(f"'{obj.name}' has modifiers below Perspective; convert it to a mesh")
    elif names := names_of(shaping_modifiers(above)):
        raise PerspectiveError(f"Apply the modifiers above Perspective on '{obj.name}' first: {names}")
    elif any(modifier.type == "SUBSURF" for modifier in above):
        job.report.warn(f"'{obj.name}' is now subdivided after the map instead of before it, which differs a little")
    is_attribute = has_attribute(obj, binding.vertex_group)
    if is_attribute or (obj.type != "MESH" and binding.vertex_group in obj.vertex_groups):
        raise PerspectiveError(f"Only a mesh's vertex group can be baked; use Blender's own Apply on '{obj.name}'")


def _items(given: Bound) -> list[Object | Binding]:
    items = as_list(given)
    if not items:
        raise PerspectiveError("There are no objects to work on; give at least one")
    return [item if isinstance(item, Binding) else one_object(item, "Each of the objects") for item in items]


def _bindings(items: list[Object | Binding], *, topmost: bool = False) -> list[Binding]:
    found = []
    for item in items:
        if isinstance(item, Binding):
            found.append(item)
        elif topmost:
            found += bindings(item)[:1]
        else:
            found += bindings(item)
    if not found:
        raise PerspectiveError("None of the objects has a Perspective modifier")
    check_local(*(binding.object for binding in found))
    return list({binding.modifier: binding for binding in found}.values())


def _drop(found: list[Binding]) -> None:
    cages = [cage for binding in found for cage in binding.cages()]
    for binding in found:
        binding.object.modifiers.remove(binding.modifier)
    remove_unused_helpers(cages)
    remove_unused_groups()


@group(".Perspective Weights", Geometry="Geometry", Name="String")
def _weights_as_attribute(geometry: Value, name: Value) -> dict[str, Value]:
    """A vertex group as a plain attribute."""
    weights = named_attribute(geometry.tree, name).out
    return {"Geometry": node("GeometryNodeStoreNamedAttribute", geometry, Name="perspective_weight", Value=weights).out}


def _vertex_weights(obj: Object, name: str) -> Floats:
    """Python reads vertex groups only one vertex at a time; a node modifier reads them all at once."""
    probe = bpy.data.objects.new("Perspective Weights", obj.data)
    try:
        current_scene().collection.objects.link(probe)
        tree = _weights_as_attribute.tree()
        modifier = add_modifier(probe, "Weights", tree)
        compat.set_input(modifier, present(_weights_as_attribute.identifier(tree, "Name")), name)
        mesh = mesh_of(probe.evaluated_get(refresh()))
        return buffers.attribute_or(mesh, "perspective_weight", "FLOAT", "POINT", len(mesh.vertices))
    finally:
        bpy.data.objects.remove(probe)
        remove_unused_groups()
