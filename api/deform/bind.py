"""Bind Cage to Cage and Bind Into Cage give objects the Perspective modifier."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from bpy.types import Object
from numpy.typing import ArrayLike

from ...core import Cage, CageMap, PerspectiveError
from ...core.cages.cage_map import Fit, Height
from .. import saved
from ..cages.bounds import Axes, fitting_box, shown_point_sets
from ..cages.edit_cage import editable_reading, store_order
from ..cages.find_target import Faces, Target, find_target
from ..cages.hide_cage import can_be_hidden, hide_cuboid
from ..cages.read_cage import CageLike, CageReading, as_cage, locate_corners, optional_cage, without_cages
from ..live.binding import Binding, bindings, share_fit
from ..live.cage_as_parent import can_be_parent
from ..live.cage_shape import CageShape
from ..live.face_cage import add_face_cage, check_can_follow, surface_of, surface_problem
from ..live.helper_cage import helper_cage, is_unused_cage, tidy_cages
from ..live.nodes.two_cage_group import between_cages_group
from ..live.placement import Placement, checked_placement, store_placement, turned_back
from ..live.proxy import can_be_bound, has_bindable_shape, proxy_of
from ..live.rest_cage import hidden_rest_cage, is_rest_copy
from ..nodes.groups import remove_unused_groups
from ..options import Instances, LiveFit, Textures
from ..report import Report
from ..scene.objects import Objects, data_has_attribute, is_local, one_object, switched_off
from ..scene.transforms import evaluated_depsgraph, invertible, world_matrix
from ..scene.typed import mesh_of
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
    report, _ = _bind(without_cages(objects, source, target), source, target, fit, options, by_source=True)
    return report


def _bind(
    objects: list[Object],
    source: CageLike | None,
    target: CageLike | None,
    fit: Fit,
    options: BindOptions,
    *,
    by_source: bool,
) -> tuple[Report, list[Binding]]:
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
    if isinstance(target, Object) and surface_of(target):  # Its corners are not the user's to mend.
        report.miss = mapping.miss
    else:
        report.note_miss(mapping)

    earlier = _bindings_of(content)
    rest = _adopted(source)
    cage = _adopted(target) or _helper_like(mapping.target, [old.target for old in earlier])
    replaced = {}
    for old in reversed(earlier):  # Of several on one object, the topmost is replaced.
        has_target = cage is not None and _lies_on(old.target) == _lies_on(cage)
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
    return report, made


def _live_fit(fit: Fit) -> LiveFit:
    return "corners" if fit == "corners" else "best"


def _can_go_live(cage: Object, content: list[Object]) -> bool:
    return is_local(cage) and invertible(world_matrix(cage, evaluated_depsgraph())) and can_be_parent(cage, content)


def bind_into(
    objects: Objects,
    cage: CageLike,
    fit: Fit = "best",
    *,
    face: Faces | None = None,
    offset: float = 0.0,
    margin: float = 0.0,
    rotate: int = 0,
    flip: bool = False,
    lift: bool = False,
    seen_from: ArrayLike | None = None,
    hide_cage: bool = False,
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

    For a `face`, a board or an `offset`, a cage is made that follows the mesh through its edits and animation. `refit`
    changes the placement later. What is fitted is the shape as shown, so a binding to another cage stays. Further
    options are those of `fit_objects` and `bind`.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> sign = api.create_cage([(0, 0), (4, 0), (3, 3), (1, 3)])
    >>> api.bind_into(bpy.context.object, sign).objects[0].dimensions.to_tuple(4)
    (4.0, 3.0, 0.0)
    """
    options = BindOptions(_live_fit(fit), strength, height, vertex_group, textures, instances).checked()
    chosen = checked_placement(Placement(offset, margin, rotate, flip, keep_proportions))
    given = without_cages(objects, cage)
    left_out = Report()
    given = [obj for obj in with_children(given, left_out, every=children) if obj != cage or obj in given]
    shaped = [obj for obj in without_inputs(given) if has_bindable_shape(obj)] or given
    target = find_target(shaped, cage, face=face, offset=offset, lift=lift, seen_from=seen_from, use_selection=False)
    is_on_surface = bool(target.offset or target.board_winding or target.faces is not None)
    # An earlier binding to this cage is about to be replaced, so the box must be that of the shape before it.
    earlier = _bindings_of(given)
    known = cage if isinstance(cage, Object) else _helper_like(target.lifted(), [old.target for old in earlier])
    replaced = [old for old in earlier if known and _lies_on(old.target) == _lies_on(known)]
    with switched_off(old.modifier for old in replaced):
        point_sets = shown_point_sets(proxy_of(obj) or obj for obj in without_inputs(given) if can_be_bound(obj))

    def bind_to(end: CageLike) -> Report:
        turned = as_cage(_whole_cage(end) or end, rotate=rotate, flip=flip)
        box = fitting_box(point_sets, shaped, cage, turned, axes, keep_proportions=keep_proportions, margin=margin)
        report, made = _bind(given, turned_back(box, chosen), end, fit, options, by_source=False)
        store_placement(made, replace(chosen, offset=target.offset))
        return report

    hides = hide_cage and not is_on_surface and can_be_hidden(cage)
    if isinstance(cage, Object) and is_on_surface:
        bindable(given, Report(), [cage])
        with _face_cage(cage, target, shaped[0]) as follower:
            report = bind_to(follower)
    else:
        report = bind_to(cage if isinstance(cage, Object) else target.lifted())
    if hides and isinstance(cage, Object):
        hide_cuboid(cage, report, until_removed=True)
    report.warnings[:0] = left_out.warnings
    return report


def _lies_on(cage: Object | None) -> Object | None:
    """Return the mesh that a face cage follows, and any other cage itself."""
    return surface_of(cage) or cage


@contextmanager
def _face_cage(surface: Object, target: Target, beside: Object) -> Iterator[Object]:
    """Add a cage that follows a surface, and take it away again if the binding is refused."""
    check_can_follow(surface, target)
    if not len(mesh_of(surface).polygons):
        _adopted(surface)
    cage = add_face_cage(surface, target, beside)
    try:
        if surface_problem(cage):
            raise PerspectiveError(f"The modifiers of '{surface.name}' leave nothing of that face; apply them first")
        yield cage
    except PerspectiveError:
        tidy_cages([cage])
        remove_unused_groups()
        raise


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
    if is_unused_cage(given) and not surface_of(given):
        saved.IS_HELPER.remove(given)  # A duplicate that the user brings is the user's.
    return given
