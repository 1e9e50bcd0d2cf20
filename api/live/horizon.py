"""This module counts the points that the Perspective modifier has marked as past the horizon."""

from bpy.types import Curves, Depsgraph, Mesh, Object, PointCloud

from ...core import HorizonError
from .. import saved
from ..cages.read_cage import evaluated_mesh
from ..scene import buffers, compat
from ..scene.stand_ins import is_stand_in, stood_for


def horizon_problem(obj: Object, depsgraph: Depsgraph) -> str | None:
    count = _points_past_horizon(obj, depsgraph)
    if not count:
        return None
    remedy = "make the perspective weaker"
    if is_stand_in(obj):
        return f"'{stood_for(obj).name}' is past the horizon; {remedy}, or take it out of the cage"
    return str(HorizonError.of(count, remedy, owner=obj.name, where="past the horizon", verbs=("is", "are")))


def _points_past_horizon(obj: Object, depsgraph: Depsgraph) -> int:
    if obj.type in ("CURVE", "FONT"):
        with evaluated_mesh(obj, depsgraph) as mesh:
            return _marked(mesh)
    data = obj.evaluated_get(depsgraph).data
    if obj.type == "GREASEPENCIL":
        return sum(map(_marked, compat.current_drawings(obj.evaluated_get(depsgraph))))
    if isinstance(data, Mesh | Curves | PointCloud):
        return _marked(data)
    return 0


def _marked(part: buffers.Geometry | None) -> int:
    if part is None or part.attributes.get(saved.PAST_HORIZON) is None:
        return 0
    return int(buffers.attribute_or(part, saved.PAST_HORIZON, "BOOLEAN", "POINT", 0).sum())
