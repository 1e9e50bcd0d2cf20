"""This module makes real what an object shows at this frame, for baking. The object itself changes only in `finish`."""

from contextlib import ExitStack

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Mesh, Modifier, MultiresModifier, Object, SubsurfModifier

from ...core.numerics.arrays import Floats
from .. import saved
from ..live.collection_proxy import forget_proxy
from ..materials.coordinates import read_by, slot_materials
from ..nodes.geometry import input_field, stored
from ..nodes.groups import add_modifier, group
from ..nodes.values import Value, node
from ..report import Report
from ..scene import buffers, modifier_stack
from ..scene.collections import collections_beside, link_into
from ..scene.instances import instances_of
from ..scene.objects import RAY_VISIBILITY, check_local, hide, switched_off
from ..scene.transforms import check_evaluated, evaluated_depsgraph
from ..scene.typed import mesh_of, not_none, original_of, shape_keys
from ..textures import attributes
from ..textures.generated import is_deformed, texture_space, undeformed_points
from .job import Job


@group(".Perspective Realize", Geometry="Geometry")
def _realize(geometry: Value) -> dict[str, Value]:
    """Make instances part of the mesh, with the Object coordinates that they had."""
    marked = stored(geometry, saved.REST_POSITION, input_field(geometry.tree, "Position"))
    return {"Geometry": node("GeometryNodeRealizeInstances", marked).out}


def applicable(obj: Object) -> list[Modifier]:
    """Return the modifiers that show in the viewport, less those that give no geometry of the object's own."""
    shown = [each for each in obj.modifiers if each.show_viewport and each.type != "COLLISION"]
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
            showing.enter_context(switched_off(each for each in obj.modifiers if each not in job.applied[obj]))
            if obj in job.joined:
                showing.callback(obj.modifiers.remove, add_modifier(obj, "Realize", _realize.tree()))
        depsgraph = evaluated_depsgraph()
        copies = {obj: _mesh_copy(obj, depsgraph, undo) for obj in objects}
        if job.textures == "follow":
            _keep_coordinates(copies)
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
    for obj in generated:
        mesh = mesh_of(copies[obj])
        points = rest_points.get(obj)
        if points is None or len(points) != len(mesh.vertices):
            points = buffers.positions(mesh)
        origin, size = texture_space(obj)
        _store_unless_there(mesh, saved.GENERATED, (points - origin) / size)
    for obj, copy in copies.items():
        own_places = buffers.read_attribute(mesh_of(copy), saved.REST_POSITION, "FLOAT_VECTOR")
        if read[obj].object and own_places is not None:
            _store_unless_there(mesh_of(copy), saved.OBJECT, own_places)


def _store_unless_there(mesh: Mesh, name: str, values: Floats) -> None:
    if name not in mesh.attributes:
        weights = buffers.attribute_or(mesh, saved.WEIGHT, "FLOAT", "POINT", len(values))
        weights = np.where(weights > 0, weights, 1)
        buffers.write_attribute(mesh, saved.WEIGHT, "FLOAT", weights)
        buffers.write_attribute(mesh, name, "FLOAT_VECTOR", values * weights[:, None])


def make_instances_real(job: Job, undo: ExitStack) -> None:
    """Make an object for each instance, as a child of its owner. Those of one shape share their data."""
    if not job.made_real:
        return
    meshes: dict[int, Mesh] = {}
    found: list[tuple[Object, Object, ID | None, Floats]] = []
    with switched_off(each for obj in job.made_real for each in obj.modifiers if each not in job.applied[obj]):
        for owner, instance in instances_of(job.made_real, evaluated_depsgraph()):
            shown = not_none(instance.object)
            prototype = original_of(shown)
            world = buffers.to_array(instance.matrix_world)
            if isinstance(shown.data, Mesh):
                key = shown.data.as_pointer()
                if key not in meshes:
                    meshes[key] = bpy.data.meshes.new_from_object(shown)
                    undo.callback(bpy.data.meshes.remove, meshes[key])
                found.append((owner, prototype, meshes[key], world))
            elif shown.type in ("LIGHT", "CURVES", "POINTCLOUD") and shown.type == prototype.type:
                found.append((owner, prototype, prototype.data, world))
    collections = {owner: collections_beside(owner, shown=True) for owner in job.made_real}
    for owner, prototype, data, world in found:
        obj = _real_instance(owner, prototype, data, world, job, undo)
        link_into(obj, collections[owner])
        job.made_real[owner].append(obj)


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
    _warn_of_renders(obj, job.applied[obj], job.report)
    if obj in job.made_real:
        _stop_instancing(obj, job.made_real[obj])
    if obj.type != "MESH" or copy is None:
        return
    former = mesh_of(obj)
    forget_proxy(obj)
    for modifier in job.applied[obj]:
        obj.modifiers.remove(modifier)
    obj.data = mesh = mesh_of(copy)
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


def _warn_of_renders(obj: Object, applied: list[Modifier], report: Report) -> None:
    def differs(modifier: Modifier) -> bool:
        if isinstance(modifier, SubsurfModifier | MultiresModifier):
            return (modifier.levels or 0) < (modifier.render_levels or 0)
        return not modifier.show_render

    only_rendered = [each for each in modifier_stack.shaping_modifiers(obj.modifiers) if not each.show_viewport]
    if names := modifier_stack.names_of([*filter(differs, applied), *only_rendered]):
        report.warn(f"'{obj.name}' was applied as the viewport shows it; renders had other settings for {names}")
