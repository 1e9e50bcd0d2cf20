"""Baking a perspective map into objects."""

from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from bpy.types import Depsgraph, Object

from ...core import CageMap, PerspectiveError
from ...core.cages.cage import Up
from ...core.cages.cage_map import Fit, Height
from ...core.numerics.arrays import finite_array, positive_number
from ...core.numerics.linear import affine
from ..cages.bounds import Axes, fitting_box
from ..cages.reading import CageLike, as_cage, cage_map
from ..report import Report
from ..scene.access import Objects, check_local, is_animated, object_list, object_mode, own_data, type_name
from ..scene.placement import check_scale, dependents, refresh, settle, world_matrix
from ..scene.typed import data_of
from . import GEOMETRY, HANDLERS
from .job import BEZIER_TOLERANCE, Change, Job
from .meshes import check_some_selected
from .stack import names_of, shaping_modifiers
from .stand_ins import mesh_copy, stand_in

_TAKES_SHAPE_KEYS = ("MESH", "CURVE", "SURFACE", "LATTICE", "FONT")


def map_objects(
    objects: Objects,
    source: CageLike | None = None,
    target: CageLike | None = None,
    fit: Fit = "best",
    *,
    height: Height = "scale",
    rotate: int = 0,
    flip: bool = False,
    up: Up = "Z",
    as_shape_key: bool = False,
    selected_only: bool = True,
    tolerance: float = BEZIER_TOLERANCE,
) -> Report:
    """Carry objects from the cage `source` to the cage `target`; None is the unit square or cube, in world space.

    Either all objects change or, with a `PerspectiveError`, none. Of a mesh in Edit Mode only the selected vertices
    move, unless `selected_only` is off. `tolerance` is for Bezier curves, as a share of their mapped size.
    `cage_map` describes the other options.

    >>> _ = bpy.ops.mesh.primitive_plane_add(size=1, location=(0.5, 0.5, 0))
    >>> report = api.map_objects(bpy.context.object, target=[(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> report.objects[0].data.vertices[3].co.to_tuple(5)
    (2.5, 2.5, 0.0)
    """
    given = object_list(objects)
    mapping = cage_map(source, target, fit, height=height, rotate=rotate, flip=flip, up=up)
    job = Job(as_shape_key, positive_number(tolerance, "The tolerance"))
    return bake(given, job, lambda content: [mapping] * len(content), selected_only=selected_only)


def fit_objects(
    objects: Objects,
    cage: CageLike,
    fit: Fit = "best",
    *,
    keep_proportions: bool = False,
    offset: float = 0.0,
    axes: Axes = "auto",
    height: Height = "scale",
    rotate: int = 0,
    flip: bool = False,
    up: Up = "Z",
    as_shape_key: bool = False,
    selected_only: bool = True,
    tolerance: float = BEZIER_TOLERANCE,
) -> Report:
    """Carry the objects' joint bounding box into a cuboid, or its floor onto a quad.

    With `keep_proportions` they are centred in the cage instead of stretched to fill it. `offset` lifts them off a
    quad, so that the two do not flicker through each other. The box follows the "world" `axes` or the first object's
    "local" ones; "auto" is "world", unless the objects and the cage share a rotation or something flat and upright
    goes onto a quad. The other options are those of `map_objects`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.fit_objects(bpy.context.object, [(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> report.objects[0].data.vertices[3].co.to_tuple(5)
    (3.0, 3.0, 0.0)
    """
    given = object_list(objects)
    target = as_cage(cage, rotate=rotate, flip=flip, up=up)
    if finite_array(offset, "The offset", ()) and target.dimension == 2:
        target = target.transformed(affine(np.eye(3), offset * target.normal))
    job = Job(as_shape_key, positive_number(tolerance, "The tolerance"))

    def into_cage(content: list[Object]) -> list[CageMap]:
        # Empties and lights come along, but only geometry has a size.
        solid = [obj for obj in content if obj.type in GEOMETRY] or content
        clouds = [cloud for obj in solid for cloud in HANDLERS[obj.type].clouds(obj, job)]
        originals = [job.original(obj) for obj in solid]
        source = fitting_box(clouds, originals, cage, target, axes, keep_proportions=keep_proportions)
        return [CageMap(source, target, fit, height)] * len(content)

    return bake(given, job, into_cage, selected_only=selected_only)


def bake(
    objects: list[Object], job: Job, find_maps: Callable[[list[Object]], list[CageMap]], *, selected_only: bool = False
) -> Report:
    """`find_maps` gives a map for each object that can be mapped, once text has its stand-in."""
    content = _mappable(objects, job)
    job.partial = {obj for obj in content if selected_only and obj.type == "MESH" and obj.mode == "EDIT"}
    with object_mode(content), ExitStack() as undo:
        if len(job.partial) == len(content):
            check_some_selected(content)
        depsgraph = refresh()
        job.worlds = {obj: world_matrix(obj, depsgraph) for obj in content}
        for obj in content:
            if obj.type != "EMPTY":
                check_scale(obj, job.worlds[obj])
        job.converted |= {obj for obj in content if obj.type == "FONT"}
        content = [mesh_copy(obj, job, undo) if obj in job.converted else obj for obj in content]
        mappings = find_maps(content)
        for mapping in dict.fromkeys(mappings):
            job.report.note_miss(mapping)
        changes = {}
        for obj, mapping in zip(content, mappings, strict=True):
            changes[obj] = HANDLERS[obj.type].plan(obj, mapping, job)
        _check_constraints(changes)
        undo.pop_all()
        _write(changes, job, depsgraph)
    job.report.objects = content
    return job.report


def _mappable(objects: list[Object], job: Job) -> list[Object]:
    reasons = {}
    for obj in objects:
        if obj.type == "META":
            reasons[obj] = f"{type_name(obj)} cannot be mapped; convert it to a mesh"
        elif obj.type not in HANDLERS and obj.type != "FONT":
            reasons[obj] = f"{type_name(obj)} cannot be mapped"
        elif job.as_shape_key and obj.type not in _TAKES_SHAPE_KEYS:
            reasons[obj] = f"{type_name(obj)} has no shape keys"
        elif obj.type in GEOMETRY:
            check_local(obj, obj.data)
        elif obj.type != "FONT":
            check_local(obj)
    return job.report.sift(objects, reasons)


def _check_constraints(changes: dict[Object, Change]) -> None:
    moved = {obj for obj, change in changes.items() if change.world is not None}
    for obj in [obj for obj, change in changes.items() if change.write]:
        for constraint in obj.constraints:
            target = getattr(constraint, "target", None)
            if constraint.enabled and constraint.influence and target and target in moved:
                raise PerspectiveError(
                    f"A constraint would make '{obj.name}' follow '{target.name}' on top of being mapped; "
                    "apply the constraint, or leave one of the two out"
                )


def _write(changes: dict[Object, Change], job: Job, depsgraph: Depsgraph) -> None:
    moves = {obj: change.world for obj, change in changes.items() if change.world is not None}
    holds = {obj: world_matrix(obj, depsgraph) for obj in dependents(moves, changes)}
    for obj, change in changes.items():
        if change.write:
            own_data(obj)
            change.write()
            data_of(obj).update_tag()
            if obj not in job.unstacked and (names := names_of(shaping_modifiers(obj.modifiers))):
                job.report.warn(f"What the modifiers of '{obj.name}' ({names}) add is not mapped; apply them first")
            warn_instances(obj, job.report)
    for copy, original in job.originals.items():
        stand_in(copy, original, job.report)
        holds[copy] = job.worlds[original]
    for obj in settle(moves, holds):
        job.report.warn(f"Constraints keep '{obj.name}' from its mapped place; remove or apply them")
    for obj in changes:
        if (obj in moves and is_animated(obj)) or (obj.type in ("CURVE", "SURFACE") and is_animated(obj.data)):
            job.report.warn(f"'{obj.name}' is animated: its keyframes were not mapped, and may move it back")
    if moves or holds:
        refresh()


def warn_instances(obj: Object, report: Report) -> None:
    if obj.instance_type in ("VERTS", "FACES"):
        report.warn(f"The instances on '{obj.name}' move along but keep their shape; use Make Instances Real first")
