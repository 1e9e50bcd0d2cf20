"""Refit fits bound objects into their cage anew, as they are now, and can change how they sit in it."""

from dataclasses import asdict, replace

from ...core import Cage, PerspectiveError
from ..cages.bounds import bounding_box, shown_point_sets
from ..live.binding import Binding, Bound, bindings, bindings_among, bound_items, bound_to
from ..live.cage_shape import CageShape
from ..live.face_cage import surface_of
from ..live.live_cage import live_cage
from ..live.placement import Placement, axes_of, checked_placement, decals_on, placement, store_placement, turned_back
from ..report import Report
from ..scene import modifier_stack
from ..scene.objects import check_local, object_mode, switched_off
from ..scene.typed import not_none
from .bind import bind_into
from .check_animation import first_problem


def refit(
    objects: Bound,
    *,
    offset: float | None = None,
    margin: float | None = None,
    rotate: int | None = None,
    flip: bool | None = None,
    keep_proportions: bool | None = None,
) -> Report:
    """Fit objects into their cage anew, as after text has grown. Give them, their bindings, or the cage.

    All that were fitted together go together, and the cage stays as it is. An option that is not given stays too.

    >>> _ = bpy.ops.object.text_add()
    >>> text = bpy.context.object
    >>> _ = api.bind_into(text, [(0, 0), (4, 0), (4, 1), (0, 1)])
    >>> text.data.body = "A longer text"
    >>> round(api.refit(text).objects[0].dimensions.x, 4)
    4.0
    """
    given = {"offset": offset, "margin": margin, "rotate": rotate, "flip": flip, "keep_proportions": keep_proportions}
    changes = {name: value for name, value in given.items() if value is not None}
    found = []
    for item in bound_items(objects):
        found += [item] if isinstance(item, Binding) else bound_to(item) or bindings(item)[-1:] or decals_on(item)
    groups: list[list[Binding]] = []
    for binding in bindings_among(list(found) or bound_items(objects)):
        if not any(binding in group for group in groups):
            groups.append(_fitted_with(binding))
    report = Report([binding.owner for group in groups for binding in group])
    with object_mode(report.objects):
        wanted = [checked_placement(replace(placement(group[0]) or Placement(), **changes)) for group in groups]  # type: ignore[arg-type]
        rests = [_new_rest(group, chosen) for group, chosen in zip(groups, wanted, strict=True)]
        for group, chosen, rest in zip(groups, wanted, rests, strict=True):
            for binding in {binding.map_key: binding for binding in group}.values():
                binding.kind.set_rest(rest)
            if changes or placement(group[0]):
                store_placement(group, chosen)
            if chosen.offset and rest.dimension == 2 and not surface_of(group[0].target):
                _lift(group, chosen)
    if problem := first_problem([each for obj in report.objects for each in bindings(obj)]):
        report.warn(problem)
    return report


def _fitted_with(binding: Binding) -> list[Binding]:
    """Return the bindings that have this one's cage and rest shape, if they can be fitted anew."""
    name = binding.owner.name
    if binding.is_fixed:
        raise PerspectiveError(f"'{name}' has a fixed map, with no cage to fit into")
    cage = binding.kind.target()
    live = live_cage(cage)
    if live and live.depth:
        raise PerspectiveError(f"'{name}' is in forced perspective; use Force Perspective again instead")
    if not binding.kind.can_be_refitted:
        raise PerspectiveError(f"'{name}' was not fitted into '{cage.name}' as a whole; use Bind Into Cage")
    check_local(cage if live else binding.source)
    rest = binding.rest().cage
    others = [each for each in bound_to(cage) if each.target == cage and each != binding]
    return [binding, *(each for each in others if each.kind.can_be_refitted and each.rest().is_like(rest))]


def _new_rest(group: list[Binding], chosen: Placement) -> Cage:
    """Return the box around the objects as they are before the map, along the axes that it had."""
    first = group[0]
    axes = axes_of(first.rest().cage, placement(first) or Placement())
    target = CageShape.read(first.kind.target()).cage.reoriented(chosen.rotate, chosen.flip)
    later = [each for one in group for each in (one.modifier, *modifier_stack.below(one.object, one.modifier))]
    with switched_off(later):
        point_sets = shown_point_sets(binding.object for binding in group)
    box = bounding_box(point_sets, [first.object], axes, for_quad=target.dimension == 2)
    return turned_back(
        box.cage(target.proportions, keep_proportions=chosen.keep_proportions, margin=chosen.margin), chosen
    )


def _lift(group: list[Binding], chosen: Placement) -> None:
    """Bind objects anew that lie right on their quad, since only a cage that follows it can lift them."""
    first = group[0]
    bind_into(
        [binding.owner for binding in group],
        not_none(first.target),
        first.fit,
        axes=axes_of(first.rest().cage, chosen),
        strength=first.strength,
        vertex_group=first.vertex_group,
        height=first.height,
        textures=first.textures,
        **asdict(chosen),
    )
