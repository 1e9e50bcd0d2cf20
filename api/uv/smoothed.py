"""Making real the modifiers that would give another shape once the faces under them are cut."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Modifier, Object

from ..report import Report
from ..scene import buffers, stack
from ..scene.access import is_local, switched_off
from ..scene.placement import refresh
from ..scene.typed import mesh_of, shape_keys
from ..textures import attributes
from ..textures.modifier import texture_modifier

_SHAPED_BY_FACES = ("SUBSURF", "MULTIRES", "BEVEL", "WIREFRAME", "DECIMATE", "REMESH")


def _to_apply(obj: Object) -> list[Modifier]:
    """Down to the last such one. None if that would freeze shape keys, a rig or a live map, or nothing is corrected."""
    shown = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    count = max((index + 1 for index, each in enumerate(shown) if each.type in _SHAPED_BY_FACES), default=0)
    modifiers = [each for each in shown[:count] if each != texture_modifier(obj)]
    if obj.type != "MESH" or obj.mode != "OBJECT" or not is_local(obj) or shape_keys(obj.data):
        return []
    is_alive = any(each.type in stack.DEFORMERS or stack.role_of(each) for each in modifiers)
    is_corrected = attributes.corrected_maps(mesh_of(obj)) or texture_modifier(obj)
    return modifiers if is_corrected and not is_alive else []


@contextmanager
def as_shown(objects: list[Object], report: Report) -> Iterator[None]:
    """If the work inside fails, the objects get their meshes and modifiers back."""
    wanted = {obj: modifiers for obj in objects if (modifiers := _to_apply(obj))}
    former = {obj: mesh_of(obj) for obj in wanted}
    with ExitStack() as undo:
        for obj, modifiers in wanted.items():
            with switched_off(stack.below(obj, modifiers[-1])):
                depsgraph = refresh()
                evaluated = obj.evaluated_get(depsgraph)
                mesh = bpy.data.meshes.new_from_object(evaluated, preserve_all_data_layers=True, depsgraph=depsgraph)
            for name in attributes.ours(mesh):
                if name.startswith(attributes.QUADS_PREFIX):  # The small quads have no maps of their own.
                    buffers.remove_attribute(mesh, name)
            undo.callback(bpy.data.meshes.remove, mesh)
            undo.callback(setattr, obj, "data", former[obj])
            obj.data = mesh
        with switched_off(modifier for modifiers in wanted.values() for modifier in modifiers):
            yield
        undo.pop_all()
    for obj, modifiers in wanted.items():
        names = stack.names_of(modifiers)
        report.warn(f"Applied {names} on '{obj.name}' as the viewport shows it; cuts would have changed its shape")
        for modifier in modifiers:
            obj.modifiers.remove(modifier)
    bpy.data.batch_remove([mesh for mesh in set(former.values()) if not mesh.users])
