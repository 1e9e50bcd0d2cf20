"""This module says what keeps a binding from being baked, and what Apply would lose. Its dialog shows both."""

import bpy
from bpy.types import Object

from ..bake.built_shape_keys import built_shape_keys
from ..bake.classify import (
    LIGHT_SIZES,
    is_collider,
    is_textured_curve,
    obstacles,
    shows_more_than_a_mesh,
)
from ..bake.curves import has_thickness
from ..bake.job import Job, Obstacle
from ..bake.make_real import rendered_otherwise
from ..live.binding import Binding, Bound, bindings, bindings_among, bound_items
from ..live.horizon import horizon_problem
from ..live.instances import survey
from ..live.marker import is_marker
from ..live.readers import is_placed_by_a_stand_in, read_references
from ..live.update_stand_ins import changing_maps
from ..report import Report
from ..scene import compat, modifier_stack
from ..scene.animation import is_animated_at_all, is_simulated, moves_over_time
from ..scene.dependencies import objects_used_by
from ..scene.instances import has_hair, has_old_instancing
from ..scene.objects import object_mode, switched_off
from ..scene.stand_ins import is_stand_in, stood_for
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import not_none, shape_keys

_ANIMATING = ("ARMATURE", "CLOTH", "DYNAMIC_PAINT", "FLUID", "MESH_CACHE", "OCEAN", "SOFT_BODY", "WAVE")


def binding_obstacles(objects: Bound) -> list[str]:
    """Return what keeps `apply_binding` from baking these bindings exactly, such as "modifiers (Mirror)".

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> _ = bpy.context.object.modifiers.new("Mirror", "MIRROR")
    >>> cage = api.add_perspective_cage(bpy.context.object)
    >>> api.binding_obstacles(api.bound_to(cage))
    ['modifiers (Mirror)']
    """
    found = bindings_among(bound_items(objects), topmost=True)
    descriptions = [obstacle.description for binding in found for obstacle in obstacles_of(binding)]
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
    found = [binding for binding in bindings_among(bound_items(objects), topmost=True) if obstacles_of(binding)]
    job = Job(modifiers="apply")
    with changing_maps(), switched_off(binding.modifier for binding in found):
        job.surveys = survey([binding.object for binding in found])
    _, found = kept_and_baked(found, job)
    losses = Report()
    for obj in _losing_shape_keys(found):
        losses.warn_about(obj, "The shape keys of {who}, since [its|their] modifiers give some keys another topology")
    for binding in found:
        obj = binding.object
        above = modifier_stack.above(obj, binding.modifier)
        if any(each.type in _ANIMATING for each in above) or any(map(is_animated_at_all, objects_used_by(obj))):
            losses.warn_about(obj, "The rigs and simulations of {who}, which stop at this frame")
        if obj.particle_systems and has_old_instancing(obj):
            losses.warn_about(obj, "The particle systems of {who}, whose particles become objects")
        if binding.kind.travels and moves_over_time(obj):
            losses.warn_about(obj, "The perspective of {who} at other frames, since keyframes are not mapped")
        if rendered_otherwise(obj, above):
            losses.warn_about(obj, "The render settings of modifiers on {who}, which differ from the viewport's")
    return losses.warnings


def _losing_shape_keys(found: list[Binding]) -> list[Object]:
    """Return the meshes whose modifiers above the binding do not build the same faces for every shape key."""
    keyed = [
        each for each in found if each.object.type == "MESH" and shape_keys(each.object.data) and obstacles_of(each)
    ]
    objects = [binding.object for binding in keyed]
    later = [each for one in keyed for each in (one.modifier, *modifier_stack.below(one.object, one.modifier))]
    with object_mode(objects), changing_maps(), switched_off(later):
        return [obj for obj, shapes in built_shape_keys(objects).items() if shapes is None]


def obstacles_of(binding: Binding) -> list[Obstacle]:
    obj = binding.object
    if is_marker(obj):
        return []
    found = obstacles(obj, modifier_stack.above(obj, binding.modifier), moving=binding.kind.travels)
    if obj.override_library:
        found.append(Obstacle("modifiers", "library override"))
    if has_hair(obj):
        found.append(Obstacle("modifiers", "hair and particles"))
    return [obstacle for obstacle in found if obstacle.kind != "thickness"]  # Such a curve becomes a mesh.


def kept_and_baked(found: list[Binding], job: Job) -> tuple[list[Binding], list[Binding]]:
    """Return the bindings that become fixed maps, and those that are baked. What a kept object reads is kept too."""
    kept = {binding.owner for binding in found if _is_kept(binding, job)}
    if job.modifiers != "ignore" and not job.as_shape_key:
        kept |= _needed_by_simulations(found, job, has_kept=bool(kept))
    added = set() if job.as_shape_key else kept
    while added:
        read = [obj for _, reference in read_references(added) for obj in reference.objects if is_stand_in(obj)]
        added = set(map(stood_for, read)) - kept
        kept = kept | added
    return [each for each in found if each.owner in kept], [each for each in found if each.owner not in kept]


def _needed_by_simulations(found: list[Binding], job: Job, *, has_kept: bool) -> set[Object]:
    """Return the objects that a simulation must go on seeing unmapped. No mesh holds the motion of rigid bodies."""
    shapes = [binding.object for binding in found if not is_marker(binding.object)]
    if job.modifiers == "keep" and has_kept:
        return set(filter(is_collider, shapes))
    return {obj for obj in shapes if obj.rigid_body} if any(map(is_simulated, bpy.data.objects)) else set()


def _is_kept(binding: Binding, job: Job) -> bool:
    """Return whether the binding is to become a fixed map instead of being baked."""
    obj = binding.object
    if is_marker(obj):
        return _must_keep_marker(binding)
    is_override = obj.override_library is not None and job.modifiers != "ignore"
    # The mesh copy of a curve could not take over its later maps.
    is_mapped_again = becomes_a_mesh(obj, job) and binding != bindings(obj)[-1]
    if not job.as_shape_key and (is_override or is_mapped_again or is_placed_by_a_stand_in(obj)):
        return True
    if job.modifiers == "ignore" or job.as_shape_key or not obstacles_of(binding):
        return False
    stays_instanced = obj in job.surveys and binding.instances == "whole" and not has_old_instancing(obj)
    is_beyond_meshes = obj.type not in ("MESH", "CURVE", "FONT", "EMPTY") or shows_more_than_a_mesh(obj, job)
    return job.modifiers == "keep" or stays_instanced or is_beyond_meshes


def becomes_a_mesh(obj: Object, job: Job) -> bool:
    return obj.type == "FONT" or has_thickness(obj) or (job.textures == "follow" and is_textured_curve(obj))


def _must_keep_marker(binding: Binding) -> bool:
    """Return whether a light, a camera or an empty would not stay where a bake put it."""
    copy = not_none(binding.object.parent)
    is_constrained = any(constraint.enabled for constraint in copy.constraints)
    is_one_of_several = len(bindings(binding.object)) > 1
    has_keyed_size = any(curve.data_path in LIGHT_SIZES for curve in compat.animation_curves(copy.data or copy))
    is_past = horizon_problem(binding.object, evaluated_depsgraph()) is not None
    return binding.kind.travels or is_constrained or is_one_of_several or has_keyed_size or is_past
