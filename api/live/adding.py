"""Binding objects to cages with the Perspective modifier."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Object

from ...core import Cage, CageMap, PerspectiveError
from ...core.cages.cage_map import HEIGHTS
from ...core.errors import check_choice
from ..bake.objects import warn_instances
from ..cages.bounds import Axes, fitting_box, visible_clouds
from ..cages.editing import cage_around, editable_reading, store_order
from ..cages.reading import CageLike, Reading, as_cage, locate
from ..report import Report
from ..scene.access import check_local, object_list, one_object, switched_off, type_name
from ..scene.compat import takes_nodes
from ..scene.placement import check_scale, refresh, world_matrix
from .binding import Binding, bindings, checked_input
from .helper_cages import HELPER_PROPERTY, helper_cage, is_unused_cage, remove_unused_helpers
from .nodes.modifier import perspective


def bind(
    objects: Object | Iterable[Object],
    source: CageLike | None,
    target: CageLike | None,
    fit: str = "best",
    *,
    strength: float = 1.0,
    vertex_group: str = "",
    height: str = "scale",
) -> Report:
    """The map of `map_objects` as a live modifier that follows both cages.

    For plain corners, or None, a cage object is made. An object that is already bound to this source or this target
    is bound anew; any other binding stays, and the new one comes after it.
    """
    checked_input("Strength", strength)
    checked_input("Vertex Group", vertex_group)
    report, ends = Report(), (source, target)
    content = _bindable(object_list(objects), report, [end for end in ends if isinstance(end, Object)])
    for obj in content:
        if vertex_group and not any(
            vertex_group in names for names in (obj.vertex_groups, getattr(obj.data, "attributes", ()))
        ):
            raise PerspectiveError(f"'{obj.name}' has no vertex group '{vertex_group}'")
    readings = [_whole_reading(end) if isinstance(end, Object) else None for end in ends]
    start, end = (
        reading.cage if reading else None if given is None else as_cage(given)
        for given, reading in zip(ends, readings, strict=True)
    )
    mapping = CageMap(start, end, fit, height)
    report.note_miss(mapping)

    cages: list[Any] = []
    for given, reading, cage in zip(ends, readings, (mapping.source, mapping.target), strict=True):
        if reading and not reading.stored:
            store_order(given, reading)
        if reading and is_unused_cage(given):
            del given[HELPER_PROPERTY]  # type: ignore[union-attr]  # A duplicate that the user brings is the user's.
        known = given if reading else _helper_like(cage, content, "target" if cages else "source")
        cages.append(known or helper_cage(cage, content[0], hidden=not cages))
    _attach(
        content,
        cages,
        report,
        fit="corners" if fit == "corners" else "best",
        strength=strength,
        vertex_group=vertex_group,
        height=height,
    )
    return report


def bind_into(
    objects: Object | Iterable[Object],
    cage: CageLike,
    fit: str = "best",
    *,
    keep_proportions: bool = False,
    axes: Axes = "auto",
    **options: Any,
) -> Report:
    """The map of `fit_objects` as a live modifier. Further options are those of `bind`."""
    given = object_list(objects)
    target = _whole_reading(cage).cage if isinstance(cage, Object) else as_cage(cage)
    # An earlier binding to this cage is about to be replaced, so the box must be that of the shape before it.
    known = cage if isinstance(cage, Object) else _helper_like(target, given, "target")
    replaced = [old.modifier for obj in given for old in bindings(obj) if known and old.target == known]
    with switched_off(replaced):
        clouds = visible_clouds(filter(takes_nodes, given))
    source = fitting_box(clouds, given, cage, target, axes, keep_proportions=keep_proportions)
    return bind(given, source, cage, fit, **options)


def add_perspective_cage(
    objects: Object | Iterable[Object],
    kind: str = "auto",
    fit: str = "best",
    *,
    axes: Axes = "auto",
    height: str = "scale",
    report: Report | None = None,
) -> Object:
    """Wrap objects in a new cage and bind them to it. Nothing moves until the returned cage is edited."""
    check_choice("fit", fit, ("best", "corners"))
    check_choice("height", height, HEIGHTS)
    report = report or Report()
    content = _bindable(object_list(objects), report, [])
    cage, box_axes = cage_around(content, kind, axes)
    cages = [helper_cage(cage, content[0], hidden=hidden, axes=box_axes) for hidden in (True, False)]
    _attach(content, cages, report, fit=fit, height=height)
    return cages[1]


def _bindable(objects: list[Any], report: Report, cages: list[Any]) -> list[Any]:
    reasons = {obj: f"{type_name(obj)} cannot take the Perspective modifier" for obj in objects if not takes_nodes(obj)}
    content = report.sift(objects, reasons)
    depsgraph = refresh()
    for obj in content:
        if obj in cages:
            raise PerspectiveError(f"'{obj.name}' cannot be bound to itself; leave the cages out of the objects")
        if any(_follows(cage, obj) for cage in cages):
            raise PerspectiveError(f"A cage already follows '{obj.name}', so binding that to it would make a loop")
        check_local(obj)
        check_scale(obj, world_matrix(obj, depsgraph))
    return content


def _follows(cage: Any, obj: Any, depth: int = 8) -> bool:
    ends = [end for binding in bindings(cage) for end in (binding.source, binding.target) if end]
    return obj in ends or (depth > 0 and any(_follows(end, obj, depth - 1) for end in ends))


def _helper_like(cage: Cage, objects: list[Any], role: str) -> Any:
    """The cage that an earlier call made of the same corners, so that repeating the call does not map twice."""
    for end in dict.fromkeys(getattr(binding, role) for obj in objects for binding in bindings(obj)):
        with suppress(PerspectiveError):
            corners = locate(end, use_selection=False).points if end and end.get(HELPER_PROPERTY) else np.empty(0)
            if corners.shape == cage.corners.shape and np.abs(corners - cage.corners).max() <= cage.tolerance:
                return end
    return None


def _whole_reading(cage: Any) -> Reading:
    reading = locate(one_object(cage, "The cage"), use_selection=False)
    return reading if reading.stored else editable_reading(cage, use_selection=False)


def _attach(objects: list[Any], cages: list[Any], report: Report, **inputs: Any) -> None:
    source, target = cages
    tree, former, made = perspective.tree(), [], []
    for obj in objects:
        binding = next((old for old in bindings(obj) if old.source == source or old.target == target), None)
        if binding is None:
            binding = Binding(obj, obj.modifiers.new("Perspective", "NODES"))
            binding.modifier.node_group, binding.modifier.show_group_selector = tree, False
        former += [binding.source, binding.target]
        for name, value in {"source": source, "target": target, **inputs}.items():
            setattr(binding, name, value)
        made.append(binding)
        warn_instances(obj, report)
    remove_unused_helpers(former)
    for binding in made:
        if problem := binding.problem():
            report.warn(problem)
    report.objects = objects
