"""Every button that maps checks its result here, and warns by what it measures. Plain meshes need no check."""

from collections.abc import Iterable, Mapping

from bpy.types import Object

from ...core import CageMap, PerspectiveError
from ..live.binding import Binding, bindings
from ..live.instances import survey
from ..live.proxy import owner_of, proxy_of
from ..report import Report
from ..scene import modifier_stack
from ..scene.animation import sample_frames
from ..scene.instances import has_hair, has_old_instancing
from .deviation import Deviation, DeviationCheck
from .material_check import warn_of_materials

OFF_BY = "{who} [is|are] off by [|up to ]{deviation}"
_MOST_POINTS_OVER_TIME = 100_000
_APPLY = "to map it exactly, apply the map with Modifiers set to Apply"


def is_plain(obj: Object) -> bool:
    """Return whether all that an object shows is its own mesh, at a place that only it and its parents decide."""
    if obj.type != "MESH" or obj.constraints or obj.rigid_body or obj.instance_type != "NONE":
        return False
    has_drivers = obj.animation_data is not None and bool(obj.animation_data.drivers)
    is_on_light = obj.parent is not None and obj.parent.type in ("LIGHT", "CAMERA")
    if has_drivers or is_on_light or (obj.parent and obj.parent_type != "OBJECT"):
        return False
    return all(map(modifier_stack.role_of, obj.modifiers)) and owner_of(obj) == obj


def start_check(objects: Iterable[Object], *, over_time: bool = True) -> DeviationCheck:
    """Note what those of the objects show that are not plain, now and at two more frames."""
    doubtful = [owner_of(obj) for obj in objects if not is_plain(obj)]
    frames = sample_frames()[2::3] if over_time and doubtful else []
    return DeviationCheck(doubtful, frames, most_points=_MOST_POINTS_OVER_TIME)


def check_bindings(check: DeviationCheck, made: list[Binding], report: Report, when: str = "") -> None:
    """Warn of the newly bound objects that do not show their map of what they showed. `when` is added to each error."""
    whole = {owner_of(binding.object): binding for binding in made if not binding.vertex_group}

    def map_of(obj: Object) -> CageMap | None:
        try:
            return whole[obj].mapping() if obj in whole else None
        except PerspectiveError:
            return None

    warn_of_deviations(check.deviations(map_of), report, when)
    warn_of_materials([binding.object for binding in whole.values()], lambda obj: map_of(owner_of(obj)), report, when)


def warn_of_deviations(deviations: Mapping[Object, Deviation], report: Report, when: str = "") -> None:
    """Warn of what has been measured, with the cause where that is known."""
    surveys = survey([proxy_of(obj) or obj for obj in deviations])
    for obj, deviation in deviations.items():
        shown = proxy_of(obj) or obj
        cost = surveys[shown].cost if shown in surveys else None
        if has_old_instancing(shown):
            cause = f", since [its|their] instances move along but keep their shape; {_APPLY}"
        elif has_hair(shown):
            cause = ", since particle hair moves along but keeps its shape; convert it to hair curves"
        elif shown in surveys and all(binding.instances == "whole" for binding in bindings(shown)):
            why = ", as making them real would {cost}" if cost else ""
            cause = f", since each instance is mapped as a whole{why}; to map every point, set Instances to Exact"
        elif modifier_stack.adaptive_subdivision(shown):
            cause = ", since adaptive subdivision must come after the map; subdivide once above it"
        else:
            cause = f", since not all that [it is|they are] made from follows the map; {_APPLY}"
        report.warn_about(obj, OFF_BY + when + cause, deviation.share, deviation=deviation, cost=cost)
