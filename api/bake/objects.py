"""Baking a perspective map into objects."""

import numpy as np
from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ...core.cages.cage import Up
from ...core.cages.cage_map import Fit, Height
from ...core.numerics.arrays import finite_array
from ...core.numerics.linear import affine
from ..cages.bounds import Axes, fitting_box, visible_clouds
from ..cages.reading import CageLike, as_cage, cage_map
from ..live.instances import Instances
from ..report import Report
from ..scene.access import Objects, object_list, object_mode
from ..textures.carrying import Textures
from . import GEOMETRY, HANDLERS
from .baking import FindMaps, bake, finish_textures
from .job import BEZIER_TOLERANCE, Job, Modifiers
from .origins import Origins
from .sorting import sort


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
    """Carry objects from the cage `source` to the cage `target`; None is the unit square or cube, in world space.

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
    return _run(given, job, lambda content: [mapping] * len(content), selected_only=selected_only)


def fit_objects(
    objects: Objects,
    cage: CageLike,
    fit: Fit = "best",
    *,
    keep_proportions: bool = False,
    margin: float = 0.0,
    offset: float = 0.0,
    move_origin: bool = False,
    axes: Axes = "auto",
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
    """Carry the objects' joint bounding box into a cuboid, or its floor onto a quad.

    With `keep_proportions` they are centred in the cage instead of stretched to fill it. `margin` leaves room all
    round, as a share of the cage's shortest side. `offset` lifts them off a quad, so that the two do not flicker
    through each other. `move_origin` brings their origins along.

    The box follows the "world" `axes` or the first object's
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
    if not 0 <= finite_array(margin, "The margin", ()) < 0.5:
        raise PerspectiveError(f"A margin of {margin:g} leaves no room; give a share from 0 to under 0.5")
    job = Job(as_shape_key, tolerance, textures, modifiers, instances, for_export)
    origins = Origins(job) if move_origin else None

    def into_cage(content: list[Object]) -> list[CageMap]:
        # Empties and lights come along, but only geometry has a size.
        solid = [obj for obj in content if obj.type in GEOMETRY or obj in job.kept] or content
        clouds = [cloud for obj in solid if obj not in job.kept for cloud in HANDLERS[obj.type].clouds(obj, job)]
        clouds += visible_clouds(job.kept) if job.kept else []
        source = fitting_box(
            clouds, list(map(job.original, solid)), cage, target, axes, keep_proportions=keep_proportions, margin=margin
        )
        mapping = CageMap(source, target, fit, height)
        return origins.beside(content, mapping) if origins else [mapping] * len(content)

    return _run(given, job, into_cage, origins, selected_only=selected_only)


def _run(
    objects: list[Object], job: Job, find_maps: FindMaps, origins: Origins | None = None, *, selected_only: bool
) -> Report:
    job.partial = {obj for obj in objects if selected_only and obj.type == "MESH" and obj.mode == "EDIT"}
    with object_mode(objects):
        bake(sort(objects, job), job, find_maps)
        if origins:
            origins.move()
        finish_textures(job)
    return job.report
