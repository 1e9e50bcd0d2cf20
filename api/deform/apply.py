"""Apply bakes a binding into its object, and removes the Perspective modifier."""

import bpy
from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats
from .. import saved
from ..bake.bake import REMEDIES, bake, finish_textures
from ..bake.classify import is_textured_curve, mappable, obstacles, plan_to_make_real
from ..bake.curves import has_thickness
from ..bake.deviation import DeviationCheck
from ..bake.job import Job, Obstacle
from ..bake.make_real import applicable
from ..live.add_fixed_map import freeze
from ..live.binding import Binding, Bound, bindings_among, bound_items
from ..live.binding_kinds import sharing_maps
from ..live.collection_proxy import owner_of
from ..live.helper_cage import tidy_cages
from ..live.instances import survey
from ..nodes.geometry import named_attribute
from ..nodes.groups import add_modifier, group, remove_unused_groups
from ..nodes.values import Value, node
from ..options import Modifiers, Textures
from ..report import Report
from ..scene import buffers, compat, modifier_stack
from ..scene.animation import is_animated_at_all, moves_over_time
from ..scene.instances import has_old_instancing
from ..scene.objects import data_has_attribute, object_mode, switched_off
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import current_scene, mesh_of, not_none
from ..textures.modifier import texture_modifier

# With these above it, a binding can still be baked, at the cost of a change in shape or shading.
_ONLY_RESHAPE = ("SUBSURF", "DECIMATE", "WELD", "WEIGHTED_NORMAL")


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
    found = bindings_among(bound_items(objects), topmost=True)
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
        deviation_check = DeviationCheck({binding.object: None for binding in baked if _may_change(binding, job)})
        for cage in dict.fromkeys(cage for binding in found for cage in binding.cages()):
            if is_animated_at_all(cage):
                job.report.warn(f"'{cage.name}' is animated; only its shape and place at this frame were applied")
        if baked:
            _bake(baked, mappings, job)
        _freeze_all(kept, job)
        finish_textures(job)
        replaced = {original: copy for copy, original in job.originals.items()}
        for obj, deviation in deviation_check.deviations(replaced).items():
            job.report.warn(f"Applying changed the shape of '{obj.name}' by {deviation}; {REMEDIES}")
    return job.report


def binding_obstacles(objects: Bound) -> list[str]:
    """Return what keeps `apply_binding` from baking these bindings exactly, such as "modifiers (Mirror)".

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = bpy.context.object.modifiers.new("Mirror", "MIRROR")
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> api.binding_obstacles(api.bound_to(cage))
    ['modifiers (Mirror)']
    """
    found = bindings_among(bound_items(objects), topmost=True)
    descriptions = [obstacle.description for binding in found for obstacle in _obstacles(binding)]
    return list(dict.fromkeys(descriptions))


def _obstacles(binding: Binding) -> list[Obstacle]:
    obj = binding.object
    found = obstacles(obj, modifier_stack.above(obj, binding.modifier), moving=binding.kind.travels)
    return [obstacle for obstacle in found if obstacle.kind != "thickness"]  # Such a curve becomes a mesh.


def _is_kept(binding: Binding, job: Job) -> bool:
    """Return whether the binding is to become a fixed map instead of being baked."""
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
    """Check that a binding can be baked, and enter in the job what must be made real for that."""
    obj = binding.object
    above = modifier_stack.above(obj, binding.modifier)
    if obj.type == "EMPTY" and job.modifiers != "apply":
        raise PerspectiveError(f"'{obj.name}' has no geometry of its own to apply to; {REMEDIES}")
    if not binding.modifier.show_viewport:
        raise PerspectiveError(f"Perspective is switched off on '{obj.name}'; switch it on, or remove it")
    is_attribute = data_has_attribute(obj, binding.vertex_group)
    if is_attribute or (obj.type != "MESH" and binding.vertex_group in obj.vertex_groups):
        raise PerspectiveError(f"Only a mesh's vertex group can be baked; use Blender's own Apply on '{obj.name}'")
    if binding.textures == "leave" and not binding.is_outdated:
        job.untextured.add(obj)
    is_converted = obj.type == "FONT" or has_thickness(obj) or (job.textures == "follow" and is_textured_curve(obj))
    if is_converted or (job.modifiers == "apply" and _obstacles(binding)):
        below = [each for each in modifier_stack.below(obj, binding.modifier) if each != texture_modifier(obj)]
        if below and obj.type != "MESH":
            raise PerspectiveError(f"'{obj.name}' has modifiers below Perspective; convert it to a mesh")
        job.applied[obj] = [each for each in applicable(obj) if each in above]
        plan_to_make_real(obj, job)
    elif adding := [each for each in modifier_stack.shaping_modifiers(above) if each.type not in _ONLY_RESHAPE]:
        raise PerspectiveError(
            f"Apply the modifiers above Perspective on '{obj.name}' first: {modifier_stack.names_of(adding)}; "
            f"or {REMEDIES}"
        )


def _freeze_all(found: list[Binding], job: Job) -> None:
    """Turn bindings into fixed maps, and remove the cages that are then unused."""
    report = job.report
    cages = [cage for binding in found for cage in binding.cages()]
    for binding in found:
        obj = binding.object
        report.objects.append(obj)
        if job.modifiers != "keep":
            report.warn(f"'{owner_of(obj).name}' keeps a fixed Perspective modifier, since no mesh can hold it")
        cage = binding.target
        travels = binding.kind.travels and moves_over_time(obj)
        if cage and binding.is_in_live_cage and travels and moves_over_time(cage):
            report.warn(f"'{obj.name}' stays in its cage: both are animated, which no fixed map can hold")
        elif not binding.is_fixed:
            freeze(binding, travels=travels)
    tidy_cages(cages)
    remove_unused_groups()


@group(".Perspective Weights", Geometry="Geometry", Name="String")
def _weights_as_attribute(geometry: Value, name: Value) -> dict[str, Value]:
    """Store a vertex group as a plain attribute."""
    weights = named_attribute(geometry.tree, name).out
    return {
        "Geometry": node("GeometryNodeStoreNamedAttribute", geometry, Name=saved.VERTEX_GROUP_WEIGHT, Value=weights).out
    }


def _vertex_weights(obj: Object, name: str) -> Floats:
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
