"""Cage to Cage, Cage to Unit and Unit to Cage bake a perspective map into objects."""

import numpy as np
from bpy.types import Object

from ...core import Cage, HorizonError, PerspectiveError, PerspectiveMap, unit_corners
from ...core.cages.cage import Up
from ...core.cages.cage_map import Fit, Height
from ..bake.bake import FindMaps, bake, finish_bake
from ..bake.classify import classify
from ..bake.job import BEZIER_TOLERANCE, Job
from ..bake.move_origin import OriginMover
from ..cages.bounds import Box, PointSet, shown_point_sets
from ..cages.read_cage import CageLike, cage_map, without_cages
from ..live.update_stand_ins import changing_maps
from ..options import Instances, Modifiers, Textures
from ..report import Report
from ..scene.objects import Objects, object_mode
from ..scene.transforms import evaluated_depsgraph, world_matrix


def map_objects(
    objects: Objects,
    source: CageLike | PerspectiveMap | None = None,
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
    textures: Textures = "follow",
    modifiers: Modifiers = "ignore",
    instances: Instances = "auto",
    for_export: bool = False,
) -> Report:
    """Map objects from the cage `source` to the cage `target`. None is the unit square or cube, in world space.

    In place of both cages, `source` may be a `PerspectiveMap` of the world. One in two dimensions maps X and Y.

    Either all objects change or, with a `PerspectiveError`, none. Of a mesh in Edit Mode only the selected vertices
    move, unless `selected_only` is off. `tolerance` is for Bezier curves, as a share of their mapped size.

    `textures` "follow" the map, or you "leave" them. `modifiers` is for what cannot be baked exactly, such as rigs,
    modifiers, keyframes and instances: "keep" it editable under a fixed Perspective modifier, "apply" it as shown at
    this frame, or "ignore" it, with a warning that gives the error. Kept or applied `instances` are "exact", each
    mapped as a "whole", or on "auto" exact where that loses nothing. `for_export` prepares every UV map for
    `subdivide_uv`, and touches no material. `cage_map` describes the other options.

    >>> _ = bpy.ops.mesh.primitive_plane_add(size=1, location=(0.5, 0.5, 0))
    >>> report = api.map_objects(bpy.context.object, target=[(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> report.objects[0].data.vertices[3].co.to_tuple(5)
    (2.5, 2.5, 0.0)
    """
    given = without_cages(objects, source, target)
    if isinstance(target, PerspectiveMap) or (isinstance(source, PerspectiveMap) and target is not None):
        raise PerspectiveError("A PerspectiveMap has both its ends; give it as the second argument, and no cage")
    if isinstance(source, PerspectiveMap):
        source, target = _cages_of(source, given)
    mapping = cage_map(source, target, fit, height=height, rotate=rotate, flip=flip, up=up)
    job = Job(as_shape_key, tolerance, textures, modifiers, instances, for_export)
    return bake_objects(given, job, lambda content: [mapping] * len(content), selected_only=selected_only)


def _cages_of(perspective: PerspectiveMap, objects: list[Object]) -> tuple[Cage, Cage]:
    """Return two cages with this map between them. The first is about the objects, and well clear of the horizon."""
    dimension = perspective.dimension
    if perspective.matrix.ndim != 2 or dimension > 3:
        raise PerspectiveError("Objects need a single PerspectiveMap in two or three dimensions")
    places: list[PointSet] = [(np.zeros((1, 3)), world_matrix(obj, evaluated_depsgraph())) for obj in objects]
    box = Box.around(shown_point_sets(objects) or places, np.eye(3))
    slope, constant = perspective.matrix[-1, :-1], perspective.matrix[-1, -1]
    middle = box.center[:dimension]
    weight = slope @ middle + constant
    if not weight > 0:
        raise HorizonError("The objects reach past the map's horizon; move them, or negate the matrix")
    size = box.extent.max() or 1.0
    size = min(size, weight / max(np.abs(slope).sum(), 1e-300))
    corners = middle + (unit_corners(dimension) - 0.5) * size
    return Cage(corners), Cage(perspective(corners))


def bake_objects(
    objects: list[Object], job: Job, find_maps: FindMaps, origins: OriginMover | None = None, *, selected_only: bool
) -> Report:
    job.partial = {obj for obj in objects if selected_only and obj.type == "MESH" and obj.mode == "EDIT"}
    with object_mode(objects), changing_maps():
        bake(classify(objects, job), job, find_maps)
        if origins:
            origins.move()
        finish_bake(job)
    return job.report
