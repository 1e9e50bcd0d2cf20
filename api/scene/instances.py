"""This module finds the instances that objects show."""

from collections.abc import Collection, Iterator

from bpy.types import Depsgraph, DepsgraphObjectInstance, Mesh, Object, ParticleSystemModifier

from .typed import not_none, original_of


def instances_of(owners: Collection[Object], depsgraph: Depsgraph) -> Iterator[tuple[Object, DepsgraphObjectInstance]]:
    """Yield each instance with its owner. An instance lives only until the next is asked for."""
    for instance in depsgraph.object_instances:
        if instance.is_instance:
            owner = original_of(instance.parent)
            if owner in owners and not _is_own_shape(owner, instance):
                yield owner, instance


def _is_own_shape(owner: Object, instance: DepsgraphObjectInstance) -> bool:
    """Return whether this is only the mesh of a text or a curve, which Blender lists as an instance of it."""
    shown = not_none(instance.object)
    is_mesh_of_other_type = isinstance(shown.data, Mesh) and owner.type in ("CURVE", "FONT", "SURFACE", "META")
    if not is_mesh_of_other_type or original_of(shown) != owner:
        return False
    return instance.matrix_world == not_none(instance.parent).matrix_world


def has_old_instancing(obj: Object) -> bool:
    """Return whether the object shows instances on vertices, faces or particles. Node modifiers do not see those."""
    kinds = [not_none(system.settings).render_type for system in obj.particle_systems]
    return obj.instance_type in ("VERTS", "FACES") or "OBJECT" in kinds or "COLLECTION" in kinds


def has_hair(obj: Object) -> bool:
    """Return whether the object renders particles that are no objects. Blender spreads them anew over a baked mesh."""
    systems = [
        each.particle_system for each in obj.modifiers if isinstance(each, ParticleSystemModifier) and each.show_render
    ]
    return any(
        not_none(not_none(system).settings).render_type not in ("NONE", "OBJECT", "COLLECTION") for system in systems
    )


def shows_collection(obj: Object) -> bool:
    return obj.instance_type == "COLLECTION" and obj.instance_collection is not None


def prototypes_among(objects: Collection[Object], owners: Collection[Object]) -> set[Object]:
    """Return the objects that one of the owners shows on its vertices or faces, and not where they stand."""
    instancers = {owner for owner in owners if owner.instance_type in ("VERTS", "FACES")}
    return {obj for obj in objects if obj.parent in instancers}
