"""Ending a binding: by baking it, or by dropping it."""

from collections.abc import Iterable

import bpy
from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats
from ..bake.applying import applicable
from ..bake.baking import REMEDIES, bake, finish_textures
from ..bake.curves import has_thickness
from ..bake.job import Job, Modifiers
from ..bake.measuring import Watch
from ..bake.obstacles import THICKNESS, is_textured_curve, obstacles
from ..bake.sorting import make_real, mappable
from ..nodes.geometry import named_attribute
from ..nodes.groups import add_modifier, group, remove_unused_groups
from ..nodes.values import Value, node
from ..report import Report
from ..scene import buffers, compat, stack
from ..scene.access import (
    Objects,
    as_list,
    check_local,
    has_attribute,
    object_list,
    object_mode,
    one_object,
    switched_off,
)
from ..scene.instances import has_old_instancing
from ..scene.motion import is_animated_at_all, moves_over_time
from ..scene.placement import refresh
from ..scene.typed import current_scene, mesh_of, present
from ..textures.carrying import Textures
from ..textures.following import update_textures
from ..textures.modifier import texture_modifier
from .binding import Binding, bindings, sharing_maps
from .carriers import owner_of, without_carrier
from .child_instances import show_by_parenting
from .fixed_maps import FixedMap
from .helper_cages import is_unused_cage, tidy_cages
from .instances import survey
from .keeping import fix

Bound = Object | Binding | Iterable[Object | Binding]

# With these above it, a binding can still be baked, at the cost of a change in shape or shading.
_ONLY_RESHAPE = ("SUBSURF", "DECIMATE", "WELD", "WEIGHTED_NORMAL")


def remove_from_cage(objects: Objects, cage: Object) -> Report:
    """Take objects out of a cage, which goes on as it is for the others. They get their former parents back.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> cube = bpy.context.object
    >>> api.remove_from_cage(cube, api.add_perspective_cage(cube)).objects[0].parent is None
    True
    """
    cage = one_object(cage, "The cage")
    leaving = [binding for obj in object_list(objects) for binding in bindings(obj) if binding.target == cage]
    if not leaving:
        raise PerspectiveError(f"None of the objects is in '{cage.name}'")
    return unbind(leaving)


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
        tidy_cages(orphans + rest_cages)
        remove_unused_groups()
        return Report()
    found = _bindings(items)
    report = Report(list(dict.fromkeys(binding.object for binding in found)))
    _drop(found)
    for obj in [obj for obj in report.objects if not bindings(obj)]:
        show_by_parenting(obj)
    update_textures(report.objects, report)
    report.objects = list(map(without_carrier, report.objects))
    remove_unused_groups()
    return report


def apply_binding(
    objects: Bound, *, as_shape_key: bool = False, textures: Textures = "follow", modifiers: Modifiers = "ignore"
) -> Report:
    """Bake bindings, as `map_objects` would, and remove them. Meshes with shape keys keep them all.

    Of an object, its topmost binding is applied. Where `binding_obstacles` names something, `modifiers` may "apply"
    that as it is shown, or "keep" it under a fixed map. On "ignore", modifiers that add geometry are refused, and any
    other change of shape is measured and reported.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> for vertex in api.add_perspective_cage(bpy.context.object).data.vertices[4:]:
    ...     vertex.co.z = 2
    >>> api.apply_binding(bpy.data.objects["Cube"]).objects[0].data.vertices[7].co.to_tuple(5)
    (1.0, 1.0, 2.0)
    """
    job = Job(as_shape_key, textures=textures, modifiers=modifiers)
    found = _bindings(_items(objects), topmost=True)
    owners = {binding.object: binding for binding in found}
    if len(owners) < len(found):
        raise PerspectiveError("Apply the bindings of an object one at a time, from the top down")
    with sharing_maps():
        mappings = {obj: binding.mapping() for obj, binding in owners.items()}
    with object_mode(owners):
        with switched_off(binding.modifier for binding in found if _obstacles(binding)):
            job.surveys = survey(owners)
        kept = [binding for binding in found if _is_kept(binding, job)]
        baked = [binding for binding in found if not _is_kept(binding, job)]
        watch = Watch({binding.object: None for binding in baked if _may_change(binding, job)})
        for cage in dict.fromkeys(cage for binding in found for cage in binding.cages()):
            if is_animated_at_all(cage):
                job.report.warn(f"'{cage.name}' is animated; only its shape and place at this frame were applied")
        if baked:
            _bake(baked, mappings, job)
        _fix(kept, job)
        finish_textures(job)
        replaced = {original: copy for copy, original in job.originals.items()}
        for obj, deviation in watch.deviations(replaced).items():
            job.report.warn(f"Applying changed the shape of '{obj.name}' by {deviation}; {REMEDIES}")
    return job.report


def binding_obstacles(objects: Bound) -> list[str]:
    """What keeps `apply_binding` from baking these bindings exactly, such as "modifiers (Mirror)".

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = bpy.context.object.modifiers.new("Mirror", "MIRROR")
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> api.binding_obstacles(api.bound_to(cage))
    ['modifiers (Mirror)']
    """
    return list(dict.fromkeys(name for each in _bindings(_items(objects), topmost=True) for name in _obstacles(each)))


def _obstacles(binding: Binding) -> list[str]:
    obj = binding.object
    found = obstacles(obj, stack.above(obj, binding.modifier), moving=_travels(binding))
    return [name for name in found if name != THICKNESS]  # Such a curve becomes a mesh.


def _travels(binding: Binding) -> bool:
    """Whether the object's own motion takes it through the map."""
    if binding.is_fixed:
        return not FixedMap.read(binding.modifier).moves_with_object
    if binding.is_in_live_cage:
        return binding.moves_with_cage and moves_over_time(binding.object, within=binding.target)
    return True


def _is_kept(binding: Binding, job: Job) -> bool:
    obj = binding.object
    if job.modifiers == "ignore" or job.as_shape_key or not _obstacles(binding):
        return False
    stays_instanced = obj in job.surveys and binding.instances == "whole" and not has_old_instancing(obj)
    return job.modifiers == "keep" or stays_instanced or obj.type not in ("MESH", "CURVE", "FONT", "EMPTY")


def _may_change(binding: Binding, job: Job) -> bool:
    return job.modifiers != "apply" and bool(_obstacles(binding))


def _bake(found: list[Binding], mappings: dict[Object, CageMap], job: Job) -> None:
    for binding in found:
        _prepare(binding, job)
    cages = [cage for binding in found for cage in binding.cages()]
    content = mappable([binding.object for binding in found], job)

    def find_maps(objects: list[Object]) -> list[CageMap]:
        owners = {made: owner for owner, instances in job.made_real.items() for made in instances}
        by_object = {binding.object: binding for binding in found}
        for obj in objects:
            binding = by_object.get(job.original(obj))
            if binding and binding.vertex_group in binding.object.vertex_groups:
                job.weights[obj] = _vertex_weights(obj, binding.vertex_group)
        return [mappings[owners.get(obj) or job.original(obj)] for obj in objects]

    bake(content, job, find_maps)
    baked = set(content)
    for binding in found:
        if binding.object in baked:
            binding.object.modifiers.remove(binding.modifier)
    tidy_cages(cages)
    remove_unused_groups()


def _prepare(binding: Binding, job: Job) -> None:
    obj = binding.object
    above = stack.above(obj, binding.modifier)
    if obj.type == "EMPTY" and job.modifiers != "apply":
        raise PerspectiveError(f"'{obj.name}' has no geometry of its own to apply to; {REMEDIES}")
    if not binding.modifier.show_viewport:
        raise PerspectiveError(f"Perspective is switched off on '{obj.name}'; switch it on, or remove it")
    if has_attribute(obj, binding.vertex_group) or (obj.type != "MESH" and binding.vertex_group in obj.vertex_groups):
        raise PerspectiveError(f"Only a mesh's vertex group can be baked; use Blender's own Apply on '{obj.name}'")
    if binding.textures == "leave" and not binding.is_outdated:
        job.untextured.add(obj)
    is_converted = obj.type == "FONT" or has_thickness(obj) or (job.textures == "follow" and is_textured_curve(obj))
    if is_converted or (job.modifiers == "apply" and _obstacles(binding)):
        below = [each for each in stack.below(obj, binding.modifier) if each != texture_modifier(obj)]
        if below and obj.type != "MESH":
            raise PerspectiveError(f"'{obj.name}' has modifiers below Perspective; convert it to a mesh")
        job.applied[obj] = [each for each in applicable(obj) if each in above]
        make_real(obj, job)
    elif adding := [each for each in stack.shaping_modifiers(above) if each.type not in _ONLY_RESHAPE]:
        raise PerspectiveError(
            f"Apply the modifiers above Perspective on '{obj.name}' first: {stack.names_of(adding)}; or {REMEDIES}"
        )


def _fix(found: list[Binding], job: Job) -> None:
    report = job.report
    cages = [cage for binding in found for cage in binding.cages()]
    for binding in found:
        obj = binding.object
        report.objects.append(obj)
        if job.modifiers != "keep":
            report.warn(f"'{owner_of(obj).name}' keeps a fixed Perspective modifier, since no mesh can hold it")
        cage = binding.target
        travels = _travels(binding) and moves_over_time(obj)
        if cage and binding.is_in_live_cage and travels and moves_over_time(cage):
            report.warn(f"'{obj.name}' stays in its cage: both are animated, which no fixed map can hold")
        elif not binding.is_fixed:
            fix(binding, travels=travels)
    tidy_cages(cages)
    remove_unused_groups()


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
    tidy_cages(cages)
    remove_unused_groups()


@group(".Perspective Weights", Geometry="Geometry", Name="String")
def _weights_as_attribute(geometry: Value, name: Value) -> dict[str, Value]:
    """A vertex group as a plain attribute."""
    weights = named_attribute(geometry.tree, name).out
    return {"Geometry": node("GeometryNodeStoreNamedAttribute", geometry, Name="perspective_share", Value=weights).out}


def _vertex_weights(obj: Object, name: str) -> Floats:
    """Python reads vertex groups only one vertex at a time; a node modifier reads them all at once."""
    probe = bpy.data.objects.new("Perspective Weights", obj.data)
    try:
        current_scene().collection.objects.link(probe)
        tree = _weights_as_attribute.tree()
        modifier = add_modifier(probe, "Weights", tree)
        compat.set_input(modifier, present(_weights_as_attribute.identifier(tree, "Name")), name)
        mesh = mesh_of(probe.evaluated_get(refresh()))
        return buffers.attribute_or(mesh, "perspective_share", "FLOAT", "POINT", len(mesh.vertices))
    finally:
        bpy.data.objects.remove(probe)
        remove_unused_groups()
