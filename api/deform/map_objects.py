"""Cage to Cage, Cage to Unit and Unit to Cage bake a perspective map into objects."""

from bpy.types import Object

from ...core.cages.cage import Up
from ...core.cages.cage_map import Fit, Height
from ..bake.bake import FindMaps, bake, finish_bake
from ..bake.classify import classify
from ..bake.job import BEZIER_TOLERANCE, Job
from ..bake.move_origin import OriginMover
from ..cages.read_cage import CageLike, cage_map
from ..live.update_stand_ins import changing_maps
from ..options import Instances, Modifiers, Textures
from ..report import Report
from ..scene.objects import Objects, object_list, object_mode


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
    textures: Textures = "follow",
    modifiers: Modifiers = "ignore",
    instances: Instances = "auto",
    for_export: bool = False,
) -> Report:
    """Map objects from the cage `source` to the cage `target`. None is the unit square or cube, in world space.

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
    given = object_list(objects)
    mapping = cage_map(source, target, fit, height=height, rotate=rotate, flip=flip, up=up)
    job = Job(as_shape_key, tolerance, textures, modifiers, instances, for_export)
    return bake_objects(given, job, lambda content: [mapping] * len(content), selected_only=selected_only)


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
