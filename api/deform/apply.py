"""Apply bakes a binding into its object, and removes the Perspective modifier."""

from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ..bake.bake import REMEDIES, bake, finish_bake
from ..bake.classify import (
    mappable,
    plan_to_make_real,
)
from ..bake.deviation import DeviationCheck, unchanged
from ..bake.job import Job
from ..bake.make_real import applicable
from ..bake.result_check import start_check
from ..live.add_fixed_map import freeze
from ..live.binding import Binding, Bound, bindings, bindings_among, bound_items
from ..live.binding_kinds import sharing_maps
from ..live.carrying import older_texture_modifier
from ..live.helper_cage import tidy_cages
from ..live.instances import survey
from ..live.marker import is_marker, remove_marker
from ..live.proxy import owner_of
from ..live.unmapped_copy import UnmappedCopy
from ..live.update_stand_ins import changing_maps, update_stand_ins
from ..nodes.groups import remove_unused_groups
from ..options import Modifiers, Textures
from ..report import Report
from ..scene import modifier_stack
from ..scene.animation import is_animated_at_all, moves_over_time, sample_frames
from ..scene.objects import data_has_attribute, object_mode, switched_off
from ..scene.stand_ins import is_stand_in, stood_for
from ..scene.transforms import dependents, evaluated_depsgraph, set_world_matrices, world_matrix
from ..textures.modifier import is_texture_modifier
from ..textures.update import update_textures
from .apply_losses import becomes_a_mesh, kept_and_baked, obstacles_of
from .vertex_weights import vertex_weights

# With these above it, a binding can still be baked, at the cost of a change in shape or shading.
_ONLY_RESHAPE = ("SUBSURF", "DECIMATE", "WELD", "WEIGHTED_NORMAL")


def apply_binding(
    objects: Bound, *, as_shape_key: bool = False, textures: Textures = "follow", modifiers: Modifiers = "ignore"
) -> Report:
    """Bake bindings, as `map_objects` would, and remove them. Of an object, its topmost binding is applied.

    Where `binding_obstacles` names something, `modifiers` may "apply" that as it is shown, or "keep" it under a fixed
    map. On "ignore", modifiers above the binding that change the shape are refused, except for Subdivision, Decimate,
    Weld and Weighted Normal, whose error is measured and reported.

    Shape keys are mapped too, unless modifiers give some keys another topology. What a mesh cannot hold, such as
    points and curves from nodes, stays under a fixed map, as do rigid bodies, and animated lights, cameras
    and empties.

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
            with switched_off(binding.modifier for binding in found if obstacles_of(binding)):
                job.surveys = survey(bound)
            kept, baked = kept_and_baked(found, job)
            checks = _start_checks(kept, baked, job)
            cages = list(dict.fromkeys(cage for binding in found for cage in binding.cages()))
            for cage in filter(is_animated_at_all, cages):
                warning = "{who} [is|are] animated; only [its|their] shape and place at this frame were applied"
                job.report.warn_about(cage, warning)
            places = {each.owner: mappings[each.object] for each in baked if is_marker(each.object)}
            riders = {obj: world_matrix(obj, evaluated_depsgraph()) for obj in dependents((), bound)}
            if shapes := [binding for binding in baked if not is_marker(binding.object)]:
                _bake(shapes, mappings, job)
            _bake_places(places, job)
            _freeze_all(kept, job)
            set_world_matrices(
                {}, {obj: place for obj, place in riders.items() if obj not in bound and obj not in places}
            )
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
    doubtful = [binding.object for binding in baked if obstacles_of(binding)]
    others = [binding.object for binding in kept + baked if binding.object not in doubtful]
    return [DeviationCheck(doubtful, sample_frames() if doubtful else []), start_check(others, over_time=False)]


def _bake(found: list[Binding], mappings: dict[Object, CageMap], job: Job) -> None:
    for binding in found:
        _prepare(binding, job)
    content = mappable([binding.object for binding in found], job)
    update_textures([obj for obj in job.to_make_real if older_texture_modifier(obj)], job.report)
    for obj in content:
        if (copy := UnmappedCopy(obj).object) and copy.data:  # Its readers may stay in the cage.
            copy.data = copy.data.copy()

    def find_maps(objects: list[Object]) -> list[CageMap]:
        instancer_of = {made: owner for owner, instances in job.instance_objects.items() for made in instances}
        binding_of = {binding.object: binding for binding in found}
        for obj in objects:
            binding = binding_of.get(job.original(obj))
            if binding and binding.vertex_group in binding.object.vertex_groups:
                job.weights[obj] = vertex_weights(obj, binding.vertex_group)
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
    if becomes_a_mesh(obj, job) or (job.modifiers == "apply" and obstacles_of(binding)):
        below = [each for each in modifier_stack.below(obj, binding.modifier) if not is_texture_modifier(each)]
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
        if job.modifiers != "keep" and obj.rigid_body:
            report.warn_about(obj, "{who} [keeps|keep] a fixed map, so that the simulation runs as before")
        elif job.modifiers != "keep" and not is_marker(obj):
            warning = (
                "{who} [keeps|keep] a fixed Perspective modifier, since a bake cannot hold what [it shows|they show]"
            )
            report.warn_about(owner_of(obj), warning)
        if not binding.is_fixed:
            freeze(binding, travels=travels)
