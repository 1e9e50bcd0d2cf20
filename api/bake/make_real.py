"""This module makes real what an object shows at this frame, for baking. The object itself changes only in `finish`."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Mesh, Modifier, MultiresModifier, Object, SubsurfModifier, bpy_struct

from ...core.numerics.arrays import Floats
from .. import saved
from ..live.proxy import forget_proxy
from ..materials.coordinates import read_by, slot_materials
from ..nodes.geometry import input_field, stored
from ..nodes.groups import add_modifier, group
from ..nodes.values import Value, node
from ..report import UNMAPPED, Report
from ..scene import buffers, modifier_stack
from ..scene.collections import collections_beside, link_into
from ..scene.instances import instances_of
from ..scene.objects import RAY_VISIBILITY, check_local, hide, switched_off
from ..scene.stand_ins import stood_for
from ..scene.transforms import check_evaluated, evaluated_depsgraph
from ..scene.typed import current_scene, key_of, mesh_of, not_none, original_of, shape_keys
from ..textures import attributes
from ..textures.baked_maps import store_point_coordinates
from ..textures.generated import is_deformed, texture_space, undeformed_points
from .built_shape_keys import KEYS_LOST, built_shape_keys, write_shape_keys
from .job import Job


@group(".Perspective Realize", Geometry="Geometry")
def _realize(geometry: Value) -> dict[str, Value]:
    """Make instances part of the mesh, with the Object coordinates that they had."""
    marked = stored(geometry, saved.REST_POSITION, input_field(geometry.tree, "Position"))
    return {"Geometry": node("GeometryNodeRealizeInstances", marked).out}


def applicable(obj: Object) -> list[Modifier]:
    """Return the modifiers that show in the viewport, less those that give no geometry of the object's own."""
    shown = [each for each in obj.modifiers if each.show_viewport and each.type != "COLLISION"]
    shown = [each for each in shown if each != modifier_stack.adaptive_subdivision(obj)]  # Only Cycles can do that.
    hair = [each for each in shown if isinstance(each, bpy.types.ParticleSystemModifier) and not _shows_objects(each)]
    return [each for each in shown if each not in hair]


def _shows_objects(modifier: bpy.types.ParticleSystemModifier) -> bool:
    return not_none(not_none(modifier.particle_system).settings).render_type in ("OBJECT", "COLLECTION")


def mesh_copies(objects: list[Object], job: Job, undo: ExitStack) -> dict[Object, Object]:
    """Return for each object a copy in no scene, with the mesh that it shows. The copies go if `undo` unwinds.

    All are read in one evaluation of the scene, since every new object would bring on another.
    """
    depsgraph = evaluated_depsgraph()
    for obj in objects:
        check_local(obj)
        check_evaluated(obj, depsgraph)
    with ExitStack() as showing:
        for obj in objects:
            showing.enter_context(switched_off(each for each in obj.modifiers if each not in job.to_make_real[obj]))
            if obj in job.joined:
                showing.callback(obj.modifiers.remove, add_modifier(obj, "Realize", _realize.tree()))
        depsgraph = evaluated_depsgraph()
        copies = {obj: _mesh_copy(obj, depsgraph, undo) for obj in objects}
        if job.textures == "follow":
            _keep_coordinates(copies)
        for obj, shapes in built_shape_keys(objects).items():
            if shapes is None:
                job.report.warn_about(obj, KEYS_LOST, UNMAPPED)
            else:
                job.shape_keys[copies[obj]] = shapes
    for obj, copy in copies.items():
        for name in attributes.correction_attributes(mesh_of(copy)):
            if name in (saved.REST_POSITION, saved.SHAPE_KEY_WEIGHT) or name.startswith(saved.PROJECTED_UV_PREFIX):
                buffers.remove_attribute(mesh_of(copy), name)
        job.worlds[copy] = job.worlds[obj]
        job.originals[copy] = obj
    return copies


def _mesh_copy(obj: Object, depsgraph: Depsgraph, undo: ExitStack) -> Object:
    evaluated = obj.evaluated_get(depsgraph)
    mesh = bpy.data.meshes.new_from_object(evaluated, preserve_all_data_layers=True, depsgraph=depsgraph)
    undo.callback(bpy.data.meshes.remove, mesh)  # Takes its object along.
    copy = bpy.data.objects.new(f"{obj.name} Mesh", mesh)
    for slot, given in zip(copy.material_slots, obj.material_slots, strict=False):
        if given.link == "OBJECT":
            slot.material = given.material
    if shape_keys(mesh):
        copy.shape_key_clear()
    return copy


def _keep_coordinates(copies: dict[Object, Object]) -> None:
    """Store on each copy the Generated and Object coordinates that its object and the instances showed."""
    read = {obj: read_by(slot_materials(copy)) for obj, copy in copies.items()}
    generated = [obj for obj in copies if read[obj].generated and obj.type == "MESH"]
    rest_points = undeformed_points(list(filter(is_deformed, generated)))
    for obj, copy in copies.items():
        mesh = mesh_of(copy)
        plain: dict[str, Floats] = {}
        if obj in generated:
            points = rest_points.get(obj)
            if points is None or len(points) != len(mesh.vertices):
                points = buffers.positions(mesh)
            origin, size = texture_space(obj)
            plain[saved.GENERATED] = (points - origin) / size
        own_places = buffers.read_attribute(mesh, saved.REST_POSITION, "FLOAT_VECTOR")
        if read[obj].object and own_places is not None:
            plain[saved.OBJECT] = own_places
        store_point_coordinates(mesh, plain if len(mesh.polygons) else {})


def make_instances_real(job: Job, undo: ExitStack) -> None:
    """Make an object for each instance, as a child of its owner. Those of one shape share their data."""
    if not job.instance_objects:
        return
    meshes: dict[int, Mesh] = {}
    found: list[tuple[Object, Object, ID | None, Floats]] = []
    others = [each for obj in job.instance_objects for each in obj.modifiers if each not in job.to_make_real[obj]]
    with switched_off(others), _particles_as_rendered(job.instance_objects):
        for owner, instance in instances_of(job.instance_objects, evaluated_depsgraph()):
            shown = not_none(instance.object)
            prototype = stood_for(original_of(shown))
            world = buffers.to_array(instance.matrix_world)
            if isinstance(shown.data, Mesh):
                key = shown.data.as_pointer()
                if key not in meshes:
                    meshes[key] = bpy.data.meshes.new_from_object(shown)
                    undo.callback(bpy.data.meshes.remove, meshes[key])
                found.append((owner, prototype, meshes[key], world))
            elif shown.type in ("LIGHT", "CURVES", "POINTCLOUD") and shown.type == prototype.type:
                found.append((owner, prototype, prototype.data, world))
    collections = {owner: collections_beside(owner, shown=True) for owner in job.instance_objects}
    for owner, prototype, data, world in found:
        obj = _real_instance(owner, prototype, data, world, job, undo)
        link_into(obj, collections[owner])
        job.instance_objects[owner].append(obj)


@contextmanager
def _particles_as_rendered(objects: Iterable[Object]) -> Iterator[None]:
    """Have the viewport show all the particles that renders do, for a while."""
    systems = [not_none(system.settings) for obj in objects for system in obj.particle_systems]
    render = current_scene().render
    with ExitStack() as changes:

        def change(owner: bpy_struct, name: str, value: object) -> None:
            if getattr(owner, name) != value:
                changes.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, value)

        for settings in [each for each in systems if each.render_type in ("OBJECT", "COLLECTION")]:
            change(settings, "display_method", "RENDER")
            change(settings, "display_percentage", 100)
            change(settings, "child_percent", settings.rendered_child_count)
            change(render, "simplify_child_particles", render.simplify_child_particles_render)
        yield


def _real_instance(
    owner: Object, prototype: Object, data: ID | None, world: Floats, job: Job, undo: ExitStack
) -> Object:
    obj = bpy.data.objects.new(prototype.name, data)
    undo.callback(bpy.data.objects.remove, obj)
    obj.color = prototype.color
    obj.pass_index = prototype.pass_index
    for name in RAY_VISIBILITY:
        setattr(obj, name, getattr(prototype, name))
    for slot, given in zip(obj.material_slots, prototype.material_slots, strict=False):
        if given.link == "OBJECT" and prototype != owner:
            slot.link = "OBJECT"
            slot.material = given.material
    obj.parent = owner
    obj.matrix_parent_inverse = buffers.to_matrix(np.linalg.solve(job.worlds[owner], world))
    job.worlds[obj] = world
    return obj


def finish(obj: Object, copy: Object | None, job: Job) -> None:
    """Stop the object from showing what has been made real. A mesh takes its `copy`'s data, and the copy can go."""
    _warn_of_renders(obj, job.to_make_real[obj], job.report)
    if obj in job.instance_objects:
        _stop_instancing(obj, job.instance_objects[obj])
    if obj.type != "MESH" or copy is None:
        return
    former = mesh_of(obj)
    forget_proxy(obj)
    for modifier in job.to_make_real[obj]:
        obj.modifiers.remove(modifier)
    former_keys = key_of(former)
    obj.data = mesh = mesh_of(copy)
    if former_keys and copy in job.shape_keys:
        write_shape_keys(obj, job.shape_keys[copy], former_keys)
    if not former.users and former.is_editable:
        name = former.name
        bpy.data.meshes.remove(former)
        mesh.name = name
    if obj.parent and obj.parent_type in ("ARMATURE", "LATTICE"):  # Such a parent deforms, as a modifier does.
        obj.parent_type = "OBJECT"


def _stop_instancing(obj: Object, made: list[Object]) -> None:
    if obj.instance_type in ("VERTS", "FACES"):
        for prototype in set(obj.children) - set(made):
            prototype.hide_render = True
            saved.IS_REPLACED.write(prototype, True)
            hide(prototype)
    if obj.type == "MESH" and not obj.show_instancer_for_render:
        obj.hide_render = True
    obj.instance_type = "NONE"


def rendered_otherwise(obj: Object, applied: list[Modifier]) -> list[Modifier]:
    """Return the modifiers for which renders have other settings than the viewport, whose result is made real."""

    def differs(modifier: Modifier) -> bool:
        if isinstance(modifier, SubsurfModifier | MultiresModifier):
            return (modifier.levels or 0) < (modifier.render_levels or 0)
        return not modifier.show_render

    only_rendered = [each for each in modifier_stack.shaping_modifiers(obj.modifiers) if not each.show_viewport]
    return [*filter(differs, applied), *only_rendered]


def _warn_of_renders(obj: Object, applied: list[Modifier], report: Report) -> None:
    if names := modifier_stack.names_of(rendered_otherwise(obj, applied)):
        warning = (
            "{who} [was|were] applied as the viewport shows [it|them]; "
            "renders had other settings for [|modifiers such as ]{names}"
        )
        report.warn_about(obj, warning, names=names)
