"""Fit Into Cage bakes the map from the objects' bounding box into a cage."""

from typing import Literal

from bpy.types import Object
from numpy.typing import ArrayLike

from ...core import CageMap
from ...core.cages.cage import Up
from ...core.cages.cage_map import Fit, Height
from ..bake.job import BEZIER_TOLERANCE, Job
from ..bake.move_origin import OriginMover
from ..bake.object_types import OBJECT_TYPES
from ..cages.bounds import Axes, fitting_box, shown_point_sets
from ..cages.find_target import Faces, find_target
from ..cages.hide_cage import can_be_hidden, hide_cuboid
from ..cages.read_cage import CageLike, as_cage, without_cages
from ..live.marker import is_only_a_place
from ..live.placement import Placement, checked_placement
from ..options import Instances, Modifiers, Textures
from ..report import Report
from ..scene.objects import Objects
from .map_objects import bake_objects


def fit_objects(
    objects: Objects,
    cage: CageLike,
    fit: Fit = "best",
    *,
    keep_proportions: bool = False,
    margin: float = 0.0,
    offset: float = 0.0,
    face: Faces | None = None,
    lift: bool = False,
    seen_from: ArrayLike | None = None,
    hide_cage: bool = False,
    move_origin: bool | Literal["auto"] = False,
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
    """Map the objects' joint bounding box into a cuboid, or its floor onto a quad.

    With `keep_proportions` they are centered in the cage instead of stretched to fill it. `margin` leaves room all
    round, as a share of the cage's shortest side. `offset` lifts them off a quad, so that the two do not flicker
    through each other. `move_origin` brings their origins along, and on "auto" does not warn where it cannot.
    `hide_cage` makes a cuboid a wire that renders leave out.

    `face` is the index of a quad of any mesh, or those of several faces in a plane whose outline is a quad, or
    "selected". A flat thing goes onto the broad side of a board, just clear of it. That is the side toward the point
    `seen_from`, or else toward the scene's camera. `lift` treats any visible quad in that way too.

    The box follows the "world" `axes` or the first object's "local" ones. "auto" is "world", unless the objects and the
    cage share a rotation, or something flat and upright goes onto a quad. The other options are those of `map_objects`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.fit_objects(bpy.context.object, [(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> report.objects[0].data.vertices[3].co.to_tuple(5)
    (3.0, 3.0, 0.0)
    """
    given = without_cages(objects, cage)
    checked_placement(Placement(margin=margin))
    found = find_target(given, cage, face=face, offset=offset, lift=lift, seen_from=seen_from, use_selection=True)
    target = as_cage(found.lifted(), rotate=rotate, flip=flip, up=up)
    hides = hide_cage and target.dimension == 3 and can_be_hidden(cage) and cage not in given
    job = Job(as_shape_key, tolerance, textures, modifiers, instances, for_export)
    origins = OriginMover(job, warns=move_origin != "auto") if move_origin else None

    def into_cage(content: list[Object]) -> list[CageMap]:
        # Empties and lights come along, but only geometry has a size.
        solid = [obj for obj in content if not is_only_a_place(obj)] or content
        point_sets = [
            point_set
            for obj in solid
            if obj not in job.kept
            for point_set in OBJECT_TYPES[obj.type].point_sets(obj, job)
        ]
        if job.kept:
            point_sets += shown_point_sets(job.kept)
        source = fitting_box(
            point_sets,
            list(map(job.original, solid)),
            cage,
            target,
            axes,
            keep_proportions=keep_proportions,
            margin=margin,
        )
        mapping = CageMap(source, target, fit, height)
        return origins.beside(content, mapping) if origins else [mapping] * len(content)

    report = bake_objects(given, job, into_cage, origins, selected_only=selected_only)
    if hides and isinstance(cage, Object):
        hide_cuboid(cage, report)
    return report
