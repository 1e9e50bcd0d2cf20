"""Bind Cage to Cage and Bind Into Cage give objects the Perspective modifier."""

from contextlib import suppress

from bpy.types import Object

from ...core import Cage, CageMap, PerspectiveError
from ...core.cages.cage_map import Fit, Height
from .. import saved
from ..cages.bounds import Axes, fitting_box, shown_point_sets
from ..cages.edit_cage import editable_reading, store_order
from ..cages.read_cage import CageLike, CageReading, as_cage, locate_corners, optional_cage
from ..live.binding import Binding, bindings, share_fit
from ..live.cage_as_parent import can_be_parent
from ..live.cage_shape import CageShape
from ..live.helper_cage import helper_cage, is_unused_cage
from ..live.nodes.two_cage_group import between_cages_group
from ..live.proxy import can_be_bound, has_bindable_shape, proxy_of
from ..live.rest_cage import hidden_rest_cage, is_rest_copy
from ..options import Instances, LiveFit, Textures
from ..report import Report
from ..scene.objects import Objects, data_has_attribute, is_local, object_list, one_object, switched_off
from ..scene.transforms import evaluated_depsgraph, invertible, world_matrix
from .new_bindings import (
    BindOptions,
    add_bindings,
    bindable,
    binding_and_checking,
    put_in_cage,
    with_children,
    without_inputs,
)


def bind(
    objects: Objects,
    source: CageLike | None,
    target: CageLike | None,
    fit: Fit = "best",
    *,
    strength: float = 1.0,
    vertex_group: str = "",
    height: Height = "scale",
    textures: Textures = "follow",
    instances: Instances = "auto",
) -> Report:
    """Give objects the map of `map_objects` as a live modifier that follows both cages.

    A source given as plain corners, or None, becomes the rest shape of the target, which is then a `LiveCage` and the
    objects' parent. For such a target, a cage object is made. An object that is already bound to this source or this
    target is bound anew; any other binding stays, and the new one comes after it. `textures` and `instances` are as
    for `map_objects`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.bind(bpy.context.object, None, [(0, 0), (4, 0), (4, 3), (0, 3)])
    >>> [modifier.name for modifier in report.objects[0].modifiers]
    ['Perspective']
    """
    options = BindOptions(_live_fit(fit), strength, height, vertex_group, textures, instances).checked()
    return _bind(object_list(objects), source, target, fit, options, by_source=True)


def _bind(
    objects: list[Object],
    source: CageLike | None,
    target: CageLike | None,
    fit: Fit,
    options: BindOptions,
    *,
    by_source: bool,
) -> Report:
    """Bind the objects, in place of a binding to the same target or, `by_source`, of one from the same source."""
    vertex_group, height = options.vertex_group, options.height
    if isinstance(source, Object) and is_rest_copy(one_object(source, "The cage")):
        source = as_cage(source)
    report = Report()
    content = bindable(objects, report, [end for end in (source, target) if isinstance(end, Object)])
    for obj in content:
        if vertex_group and vertex_group not in obj.vertex_groups and not data_has_attribute(obj, vertex_group):
            raise PerspectiveError(f"'{obj.name}' has no vertex group '{vertex_group}'")
    mapping = CageMap(_whole_cage(source), _whole_cage(target), fit, height)
    report.note_miss(mapping)

    earlier = _bindings_of(content)
    rest = _adopted(source)
    cage = _adopted(target) or _helper_like(mapping.target, [old.target for old in earlier])
    replaced = {}
    for old in reversed(earlier):  # Of several on one object, the topmost is replaced.
        has_target = cage is not None and old.target == cage
        if has_target or (by_source and _has_source(old, rest, mapping.source)):
            replaced[old.object] = old
    cage = cage or helper_cage(mapping.target, content[0])
    with binding_and_checking(content, report, replaced.values()) as made:
        if rest is None and not vertex_group and _can_go_live(cage, content):
            made += put_in_cage(content, cage, mapping.source, options, report, replaced, "take_still")
        else:
            cages = {"Source": rest or hidden_rest_cage(mapping.source, content[0]), "Target": cage}
            made += add_bindings(content, between_cages_group, cages, options, report, replaced)
            for end in cages.values():
                share_fit(end)
            for binding in made:
                binding.fit, binding.strength, binding.height = options.fit, options.strength, height
    return report


def _live_fit(fit: Fit) -> LiveFit:
    return "corners" if fit == "corners" else "best"


def _can_go_live(cage: Object, content: list[Object]) -> bool:
    return is_local(cage) and invertible(world_matrix(cage, evaluated_depsgraph())) and can_be_parent(cage, content)


def bind_into(
    objects: Objects,
    cage: CageLike,
    fit: Fit = "best",
    *,
    keep_proportions: bool = False,
    axes: Axes = "auto",
    strength: float = 1.0,
    vertex_group: str = "",
    height: Height = "scale",
    children: bool = False,
    textures: Textures = "follow",
    instances: Instances = "auto",
) -> Report:
    """Give objects the map of `fit_objects` as a live modifier. With `children`, all that hangs from them comes too.

    What is fitted is the shape as shown, so a binding to another cage stays. Further options are those of `bind`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.bind_into(bpy.context.object, sign).objects[0].dimensions.to_tuple(4)
    (4.0, 3.0, 0.0)
    """
    given = object_list(objects)
    left_out = Report()
    given = [obj for obj in with_children(given, left_out, every=children) if obj != cage or obj in given]
    target = _whole_cage(cage) or as_cage(cage)
    # An earlier binding to this cage is about to be replaced, so the box must be that of the shape before it.
    earlier = _bindings_of(given)
    known = cage if isinstance(cage, Object) else _helper_like(target, [old.target for old in earlier])
    replaced = [old.modifier for old in earlier if known and old.target == known]
    with switched_off(replaced):
        point_sets = shown_point_sets(proxy_of(obj) or obj for obj in without_inputs(given) if can_be_bound(obj))
    source = fitting_box(
        point_sets,
        [obj for obj in given if has_bindable_shape(obj)] or given,
        cage,
        target,
        axes,
        keep_proportions=keep_proportions,
    )
    options = BindOptions(_live_fit(fit), strength, height, vertex_group, textures, instances).checked()
    report = _bind(given, source, cage, fit, options, by_source=False)
    report.warnings[:0] = left_out.warnings
    return report


def _bindings_of(objects: list[Object]) -> list[Binding]:
    return [binding for obj in objects for binding in bindings(obj)]


def _has_source(binding: Binding, source: Object | None, corners: Cage) -> bool:
    """Return whether a binding starts from this cage object or, where there is none, from these corners."""
    if source is None:
        return _rests_in(binding, corners)
    return not binding.is_in_live_cage and binding.source == source


def _rests_in(binding: Binding, corners: Cage) -> bool:
    """Return whether an earlier call made the binding's source of these corners. Repeating it must not map twice."""
    if binding.is_fixed or not all(saved.IS_HELPER.read(source) for source in binding.cages()[:-1]):
        return False
    with suppress(PerspectiveError):
        return binding.rest().is_like(corners)
    return False


def _helper_like(cage: Cage, candidates: list[Object | None]) -> Object | None:
    """Return the cage that an earlier call made of the same corners."""
    for helper in dict.fromkeys(candidates):
        with suppress(PerspectiveError):
            if helper and saved.IS_HELPER.read(helper) and CageShape.read(helper).is_like(cage):
                return helper
    return None


def _whole_reading(cage: Object) -> CageReading:
    reading = locate_corners(one_object(cage, "The cage"), use_selection=False)
    if reading.stored:
        return reading
    return editable_reading(cage, use_selection=False)


def _whole_cage(given: CageLike | None) -> Cage | None:
    """Return the cage as a modifier reads it: all of the object, whatever is selected in it."""
    if isinstance(given, Object):
        return _whole_reading(given).cage
    return optional_cage(given)


def _adopted(given: CageLike | None) -> Object | None:
    """Return the user's own cage object, ready to be a modifier's input, or None for plain corners."""
    if not isinstance(given, Object):
        return None
    reading = _whole_reading(given)
    if not reading.stored:
        store_order(given, reading)
    if is_unused_cage(given):
        saved.IS_HELPER.remove(given)  # A duplicate that the user brings is the user's.
    return given
