"""Move Origin brings origins along: an object is mapped short of its place by its origin's move, and then moved."""

import numpy as np
from bpy.types import Collection, Curve, Modifier, NodesModifier, NodeTree, Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths
from ..live.binding import bindings
from ..live.marker import is_only_a_place
from ..scene.animation import moves_over_time
from ..scene.modifier_stack import enabled, role_of
from ..scene.transforms import dependents, evaluated_depsgraph, set_world_matrices, world_matrix
from .job import Job


class OriginMover:
    def __init__(self, job: Job, *, warns: bool) -> None:
        self.job = job
        self.warns = warns
        self.moves: list[Floats | None] = []

    def beside(self, content: list[Object], mapping: CageMap) -> list[CageMap]:
        """Return the map for each object, which falls short by the move of its origin."""
        self.moves = [self._move_of(obj, mapping) for obj in content]
        return [mapping if move is None else _shifted(mapping, -move) for move in self.moves]

    def _move_of(self, obj: Object, mapping: CageMap) -> Floats | None:
        """Return how the object's origin moves, if it does. One that lies far from the objects goes to their middle."""
        job = self.job
        is_flat = isinstance(obj.data, Curve) and obj.data.dimensions == "2D" and obj not in job.kept
        if is_flat or is_only_a_place(obj):  # It is mapped by moving it.
            return None
        original = job.original(obj)
        if reason := _obstacle(original, job):
            if self.warns:
                job.report.warn_about(original, "The [origin|origins] of {who} [stays|stay], since " + reason)
            return None
        origin = job.worlds[obj][:3, 3]
        middle = mapping.source.corners.mean(0)
        place = mapping(origin, horizon="nan")
        if lengths(origin - middle) > mapping.source.size or np.isnan(place).any():
            place = mapping(middle)
        return place - origin

    def move(self) -> None:
        """Move the origins, once the objects are mapped."""
        depsgraph = evaluated_depsgraph()
        moves: dict[Object, Floats] = {
            obj: affine(np.eye(3), move) @ world_matrix(obj, depsgraph)
            for obj, move in zip(self.job.report.objects, self.moves, strict=True)
            if move is not None
        }
        set_world_matrices(moves, {obj: world_matrix(obj, depsgraph) for obj in dependents(moves, ())})
        self.job.report.beyond_meshes |= bool(moves)


def _shifted(mapping: CageMap, move: Floats) -> CageMap:
    return CageMap(mapping.source, mapping.target.transformed(affine(np.eye(3), move)), mapping.fit, mapping.height)


def _obstacle(obj: Object, job: Job) -> str | None:
    if job.as_shape_key or obj in job.partial:
        return "[its|their] unmapped shape would move along"
    if obj.constraints or moves_over_time(obj):
        return "keyframes or constraints place [it|them]"
    if obj not in job.to_make_real and _depends_on_place(obj):
        return "[its|their] modifiers depend on where [it is|they are]"
    return None


def _depends_on_place(obj: Object) -> bool:
    if not all(each.kind.moves_with_object for each in bindings(obj)):
        return True
    for modifier in enabled(obj.modifiers):
        values = [getattr(modifier, each.identifier) for each in modifier.bl_rna.properties if each.type == "POINTER"]
        if getattr(modifier, "texture_coords", "") == "GLOBAL" or _reads_objects(modifier):
            return True
        if any(isinstance(value, Object | Collection) for value in values):
            return True
    return False


def _reads_objects(modifier: Modifier) -> bool:
    """Return whether this is a node modifier of the user's whose result may depend on where objects are."""
    if not isinstance(modifier, NodesModifier) or modifier.node_group is None or role_of(modifier):
        return False
    return _has_relative_info(modifier.node_group)


def _has_relative_info(tree: NodeTree) -> bool:
    inner = [group for node in tree.nodes if (group := getattr(node, "node_tree", None))]
    is_own = any(
        getattr(node, "transform_space", "") == "RELATIVE" or node.type == "SELF_OBJECT" for node in tree.nodes
    )
    return is_own or any(map(_has_relative_info, inner))
