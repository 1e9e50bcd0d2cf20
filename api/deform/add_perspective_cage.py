"""Add Perspective Cage wraps objects, or the vertices that are selected in Edit Mode, in a new live cage."""

import numpy as np
from bpy.types import Object

from ...core import PerspectiveError
from ...core.cages.cage_map import Height
from ...core.numerics.arrays import Mask
from ..cages.bounds import Axes, PointSet
from ..cages.edit_cage import CageKind, cage_around
from ..cages.find_target import own_points_as_shown
from ..live.helper_cage import helper_cage
from ..options import Instances, LiveFit, Textures
from ..report import Report
from ..scene import buffers
from ..scene.objects import Objects, make_single_user, object_list, object_mode
from ..scene.parents import Parent, reparent
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import mesh_of
from .new_bindings import BindOptions, bindable, binding_and_checking, put_in_cage, with_children


def add_perspective_cage(
    objects: Objects,
    kind: CageKind = "auto",
    fit: LiveFit = "best",
    *,
    axes: Axes = "auto",
    height: Height = "scale",
    children: bool = False,
    selected_only: bool = True,
    textures: Textures = "follow",
    instances: Instances = "auto",
    report: Report | None = None,
) -> Object:
    """Wrap objects in a new `LiveCage`, which becomes their parent. Nothing moves until the returned cage is edited.

    With `children`, all that hangs from them comes too. Of meshes in Edit Mode only the selected vertices follow,
    unless `selected_only` is off; the cage is then the child.

    >>> _ = bpy.ops.mesh.primitive_cube_add()
    >>> api.add_perspective_cage(bpy.context.object).name
    'Cube Cage'
    """
    options = BindOptions(fit, 1, height, "", textures, instances).checked()
    report = report or Report()
    given = object_list(objects)
    edited = [obj for obj in given if selected_only and obj.type == "MESH" and obj.mode == "EDIT"]
    with object_mode(given):
        chosen = selections(edited)
        if all(vertices.all() for vertices in chosen.values()):
            content = bindable(with_children(list(chosen) or given, report, every=children), report, [])
            rest, box_axes = cage_around(content, kind, axes)
            cage = helper_cage(rest, content[0], box_axes)
            with binding_and_checking(content, report, is_at_rest=True) as made:
                made += put_in_cage(content, cage, rest, options, report, {}, "take")
        else:
            content = bindable(list(chosen), report, [])
            rest, box_axes = cage_around(content, kind, axes, [selected_point_set(obj, chosen[obj]) for obj in content])
            cage = helper_cage(rest, content[0], box_axes)
            with binding_and_checking([], report) as made:
                made += put_in_cage(content, cage, rest, options._replace(for_selection=True), report, {}, None)
                for binding in made:
                    binding.vertex_group = new_vertex_group(binding.object, chosen[binding.object])
                reparent({cage: Parent(content[0])})
    return cage


def selections(edited: list[Object]) -> dict[Object, Mask]:
    """Return the selected vertices of each mesh that has some. Call this from Object Mode."""
    found = {obj: buffers.selected_vertices(mesh_of(obj)) for obj in edited}
    found = {obj: chosen for obj, chosen in found.items() if chosen.any()}
    if edited and not found:
        raise PerspectiveError("No vertex is selected; select those that the cage is to wrap")
    return found


def selected_point_set(obj: Object, chosen: Mask) -> PointSet:
    return own_points_as_shown(obj)[chosen], world_matrix(obj, evaluated_depsgraph())


def new_vertex_group(obj: Object, chosen: Mask) -> str:
    make_single_user(obj)
    group = obj.vertex_groups.new(name="Perspective")
    group.add(np.flatnonzero(chosen).tolist(), 1, "REPLACE")
    return group.name
