"""Apply bakes a binding into its object, and removes the Perspective modifier."""

import bpy
from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ...core.numerics.arrays import Floats
from .. import saved
from ..bake.bake import REMEDIES, bake, finish_bake
from ..bake.built_shape_keys import built_shape_keys
from ..bake.classify import (
    LIGHT_SIZES,
    is_textured_curve,
    mappable,
    obstacles,
    plan_to_make_real,
    shows_more_than_a_mesh,
)
from ..bake.curves import has_thickness
from ..bake.deviation import DeviationCheck, unchanged
from ..bake.job import Job, Obstacle
from ..bake.make_real import applicable, rendered_otherwise
from ..bake.result_check import start_check
from ..live.add_fixed_map import freeze
from ..live.binding import Binding, Bound, bindings, bindings_among, bound_items
from ..live.binding_kinds import sharing_maps
from ..live.helper_cage import tidy_cages
from ..live.horizon import horizon_problem
from ..live.instances import survey
from ..live.marker import is_marker, remove_marker
from ..live.proxy import owner_of
from ..live.readers import changing_maps, is_placed_by_a_stand_in, update_stand_ins
from ..live.unmapped_copy import UnmappedCopy
from ..nodes.geometry import named_attribute
from ..nodes.groups import add_modifier, group, remove_unused_groups
from ..nodes.values import Value, node
from ..options import Modifiers, Textures
from ..report import Report
from ..scene import buffers, compat, modifier_stack
from ..scene.animation import is_animated_at_all, moves_over_time, sample_frames
from ..scene.dependencies import objects_used_by
from ..scene.instances import has_hair, has_old_instancing
from ..scene.objects import data_has_attribute, object_mode, switched_off
from ..scene.stand_ins import is_stand_in, stood_for
from ..scene.transforms import evaluated_depsgraph, set_world_matrices, world_matrix
from ..scene.typed import current_scene, mesh_of, not_none, shape_keys
from ..textures.modifier import texture_modifier

# With these above it, a binding can still be baked, at the cost of a change in shape or shading.
_ONLY_RESHAPE = ("SUBSURF", "DECIMATE", "WELD", "WEIGHTED_NORMAL")
_ANIMATING = ("ARMATURE", "CLOTH", "DYNAMIC_PAINT", "FLUID", "MESH_CACHE", "OCEAN", "SOFT_BODY", "WAVE")


def apply_binding(
    objects: Bound, *, as_shape_key: bool = False, textures: Textures = "follow", modifiers: Modifiers = "ignore"
) -> Report:
    """Bake bindings, as `map_objects` would, and remove them. Of an object, its topmost binding is applied.

    Where `binding_obstacles` names something, `modifiers` may "apply" that as it is shown, or "keep" it under a fixed
    map. On "ignore", modifiers above the binding that change the shape are refused, except for Subdivision, Decimate,
    Weld and Weighted Normal, whose error is measured and reported.

    Shape keys are mapped too, unless applied modifiers build other faces for some. What a mesh cannot hold, such as
    points and curves from nodes, stays under a fixed map, as does an animated light, camera or empty.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> for vertex in api.add_perspective_cage(bpy.context.object).data.vertices[4:]:
    ...     vertex.co.z = 2
    >>> api.apply_binding(bpy.data.objects["Cube"]).objects[0].data.vertices[7].co.to_tuple(5)
    (1.0, 1.0, 2.0)
    """
    job = Job(as_shape_key, textures=textures, modifiers=modifiers)
    found = bindings_among(bound_items(objects), topmost=True)
    bound = list(dict.fromkeys(binding.object for binding in found))
    if len(bound) < len(found):
        raise PerspectiveError("Apply the bindings of an object one at a time, from the top down")
    with sharing_maps():
        mappings = {binding.object: binding.mapping() for binding in found}

    with object_mode(bound):
        with changing_maps():
            with switched_off(binding.modifier for binding in found if _obstacles(binding)):
                job.surveys = survey(bound)
            kept = [binding for binding in found if _is_kept(binding, job)]
            baked = [binding for binding in found if not _is_kept(binding, job)]
            checks = _start_checks(kept, baked, job)
            cages = list(dict.fromkeys(cage for binding in found for cage in binding.cages()))
            for cage in filter(is_animated_at_all, cages):
                warning = "{who} [is|are] animated; only [its|their] shape and place at this frame were applied"
                job.report.warn_about(cage, warning)
            places = {each.owner: mappings[each.object] for each in baked if is_marker(each.object)}
            if shapes := [binding for binding in baked if not is_marker(binding.object)]:
                _bake(shapes, mappings, job)
            _bake_places(places, job)
            _freeze_all(kept, job)
            _give_parents_back(job.report.objects)
            tidy_cages(cages)
            finish_bake(job)
        remove_unused_groups()
        parts = {original: [copy] for copy, original in job.originals.items()}
        for check in checks:
            for obj, deviation in check.deviations(unchanged, parts).items():
                warning = "Applying changed the shape of {who} by [|up to ]{deviation}; " + REMEDIES
                job.report.warn_about(obj, warning, deviation.share, deviation=deviation)
    return job.report


def _start_checks(kept: list[Binding], baked: list[Binding], job: Job) -> list[DeviationCheck]:
    """Note what the objects show that are to show the same afterwards. Instances that are made real get better."""
    if job.modifiers == "apply":
        alike = [binding.object for binding in baked if binding.object not in job.surveys]
        return [start_check([*alike, *(binding.object for binding in kept)], over_time=False)]
    doubtful = [binding.object for binding in baked if _obstacles(binding)]
    others = [binding.object for binding in kept + baked if binding.object not in doubtful]
    return [DeviationCheck(doubtful, sample_frames() if doubtful else []), start_check(others, over_time=False)]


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
    if _losing_shape_keys(found):
        descriptions.append("shape keys")
    return list(dict.fromkeys(descriptions))


def apply_losses(objects: Bound) -> list[str]:
    """Return a sentence for each kind of thing that `apply_binding` would lose with `modifiers="apply"`.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = bpy.context.object.modifiers.new("Smooth", "SUBSURF")
    >>> api.apply_losses(api.bound_to(api.add_perspective_cage(bpy.context.object)))
    ["The render settings of modifiers on 'Cube', which differ from the viewport's"]
    """
    found = [binding for binding in bindings_among(bound_items(objects), topmost=True) if _obstacles(binding)]
    job = Job(modifiers="apply")
    with changing_maps(), switched_off(binding.modifier for binding in found):
        job.surveys = survey([binding.object for binding in found])
    found = [binding for binding in found if not _is_kept(binding, job)]
    losses = Report()
    for obj in _losing_shape_keys(found):
        losses.warn_about(obj, "The shape keys of {who}, since modifiers build other faces for some of them")
    for binding in found:
        obj = binding.object
        above = modifier_stack.above(obj, binding.modifier)
        if any(each.type in _ANIMATING for each in above) or any(map(is_animated_at_all, objects_used_by(obj))):
            losses.warn_about(obj, "The rigs and simulations of {who}, which stop at this frame")
        if rendered_otherwise(obj, above):
            losses.warn_about(obj, "The render settings of modifiers on {who}, which differ from the viewport's")
    return losses.warnings


def _losing_shape_keys(found: list[Binding]) -> list[Object]:
    """Return the meshes whose modifiers above the binding do not build the same faces for every shape key."""
    keyed = [each for each in found if each.object.type == "MESH" and shape_keys(each.object.data) and _obstacles(each)]
    objects = [binding.object for binding in keyed]
    later = [each for one in keyed for each in (one.modifier, *modifier_stack.below(one.object, one.modifier))]
    with object_mode(objects), changing_maps(), switched_off(later):
        return [obj for obj, shapes in built_shape_keys(objects).items() if shapes is None]


def _obstacles(binding: Binding) -> list[Obstacle]:
    obj = binding.object
    if is_marker(obj):
        return []
    found = obstacles(obj, modifier_stack.above(obj, binding.modifier), moving=binding.kind.travels)
    if obj.override_library:
        found.append(Obstacle("modifiers", "library override"))
    if has_hair(obj):
        found.append(Obstacle("modifiers", "hair and particles"))
    return [obstacle for obstacle in found if obstacle.kind != "thickness"]  # Such a curve becomes a mesh.


def _is_kept(binding: Binding, job: Job) -> bool:
    """Return whether the binding is to become a fixed map instead of being baked."""
    obj = binding.object
    if is_marker(obj):
        return _must_keep_marker(binding)
    is_override = obj.override_library is not None and job.modifiers != "ignore"
    if not job.as_shape_key and (is_override or is_placed_by_a_stand_in(obj)):
        return True
    if job.modifiers == "ignore" or job.as_shape_key or not _obstacles(binding):
        return False
    stays_instanced = obj in job.surveys and binding.instances == "whole" and not has_old_instancing(obj)
    is_beyond_meshes = obj.type not in ("MESH", "CURVE", "FONT", "EMPTY") or shows_more_than_a_mesh(obj, job)
    return job.modifiers == "keep" or stays_instanced or is_beyond_meshes


def _must_keep_marker(binding: Binding) -> bool:
    """Return whether a light, a camera or an empty would not stay where a bake put it."""
    copy = not_none(binding.object.parent)
    is_constrained = any(constraint.enabled for constraint in copy.constraints)
    is_one_of_several = len(bindings(binding.object)) > 1
    has_keyed_size = any(curve.data_path in LIGHT_SIZES for curve in compat.animation_curves(copy.data or copy))
    is_past = horizon_problem(binding.object, evaluated_depsgraph()) is not None
    return binding.kind.travels or is_constrained or is_one_of_several or has_keyed_size or is_past


def _bake(found: list[Binding], mappings: dict[Object, CageMap], job: Job) -> None:
    for binding in found:
        _prepare(binding, job)
    content = mappable([binding.object for binding in found], job)
    for obj in content:
        if (copy := UnmappedCopy(obj).object) and copy.data:  # Its readers may stay in the cage.
            copy.data = copy.data.copy()

    def find_maps(objects: list[Object]) -> list[CageMap]:
        instancer_of = {made: owner for owner, instances in job.instance_objects.items() for made in instances}
        binding_of = {binding.object: binding for binding in found}
        for obj in objects:
            binding = binding_of.get(job.original(obj))
            if binding and binding.vertex_group in binding.object.vertex_groups:
                job.weights[obj] = _vertex_weights(obj, binding.vertex_group)
        return [mappings[instancer_of.get(obj) or job.original(obj)] for obj in objects]

    bake(content, job, find_maps)
    baked = set(content)
    for binding in found:
        if binding.object in baked:
            binding.object.modifiers.remove(binding.modifier)


def _bake_places(mappings: dict[Object, CageMap], job: Job) -> None:
    """Take lights, cameras and empties from their markers, and bake into each the map that its marker had."""
    if not mappings:
        return
    for obj in mappings:
        remove_marker(obj)
    baked = job.report.objects
    bake(list(mappings), Job(report=job.report), lambda objects: [mappings[obj] for obj in objects])
    job.report.objects[:0] = baked
    job.report.beyond_meshes = True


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
        job.to_make_real[obj] = [each for each in applicable(obj) if each in above or each.type == "PARTICLE_SYSTEM"]
        plan_to_make_real(obj, job)
    elif blocking := [each for each in modifier_stack.shaping_modifiers(above) if each.type not in _ONLY_RESHAPE]:
        raise PerspectiveError(
            f"Apply the modifiers above Perspective on '{obj.name}' first: {modifier_stack.names_of(blocking)}; "
            f"or {REMEDIES}"
        )


def _give_parents_back(objects: list[Object]) -> None:
    """Remove the stand-ins that are no longer needed. Children that hung from those stay where they are."""
    children = [obj for obj in objects if obj.parent and is_stand_in(obj.parent) and not bindings(obj)]
    places = {obj: world_matrix(obj, evaluated_depsgraph()) for obj in children}
    update_stand_ins()
    set_world_matrices({}, places)


def _freeze_all(found: list[Binding], job: Job) -> None:
    """Turn bindings into fixed maps."""
    report = job.report
    for binding in found:
        obj = binding.object
        report.objects.append(stood_for(obj))
        cage = binding.target
        travels = binding.kind.travels and moves_over_time(obj)
        if cage and binding.is_in_live_cage and travels and moves_over_time(cage):
            warning = "{who} [stays|stay] in [its|their] cage: both are animated, which no fixed map can hold"
            report.warn_about(owner_of(obj), warning)
            continue
        if job.modifiers != "keep" and not is_marker(obj):
            warning = (
                "{who} [keeps|keep] a fixed Perspective modifier, since a bake cannot hold what [it shows|they show]"
            )
            report.warn_about(owner_of(obj), warning)
        if not binding.is_fixed:
            freeze(binding, travels=travels)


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
