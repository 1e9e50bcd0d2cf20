"""One map, every way of giving it to objects, and what they then show."""

import bpy
import numpy as np

from perspective_map import api

from . import scenes
from .oracle import CUBE, FRUSTUM, carried, project

AROUND = (CUBE - 0.5) * 8
TAPER = FRUSTUM * (2, 2, 2.5) - (0, 0, 4)


def through(points):
    return carried(AROUND, TAPER, points)


def in_live_cage(objects):
    return api.bind(objects, AROUND, TAPER)


def between_cages(objects):
    return api.bind(objects, api.create_cage(AROUND), api.create_cage(TAPER))


def kept(objects):
    return api.map_objects(objects, AROUND, TAPER, modifiers="keep")


WAYS = [in_live_cage, between_cages, kept]


def shown(obj):
    """The vertices of an object, of its instances, and of the child that shows its collection."""
    found = [np.empty((0, 3))]
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        owner = (instance.parent if instance.is_instance else instance.object).original
        is_own = owner == obj or (obj.type == "EMPTY" and owner.parent == obj)
        if is_own and isinstance(instance.object.data, bpy.types.Mesh):
            points = np.reshape([vertex.co for vertex in instance.object.data.vertices], (-1, 3))
            found.append(project(np.array(instance.matrix_world), points))
    return np.concatenate(found)


def same_points(actual, expected, tolerance=1e-4):
    """In any order."""
    assert len(expected)
    scenes.close(np.sort(actual, axis=0), np.sort(expected, axis=0), tolerance)


def everything():
    """The names in the file, and what each object refers to."""
    bpy.context.view_layer.update()
    state = scenes.census() | {
        kind: sorted(getattr(bpy.data, kind).keys()) for kind in ("collections", "lights", "particles")
    }
    state["members"] = {each.name: each.objects.keys() for each in bpy.data.collections}
    uses = bpy.data.user_map()
    state["uses"] = sorted((block.name, user.name) for block in uses for user in uses[block])
    for obj in bpy.data.objects:
        state[obj.name] = obj.modifiers.keys(), obj.constraints.keys(), sorted(set(obj.keys()) - {"cycles"})
    return state
