"""This module shortens messages for the status bar, and keeps the last ones whole for the sidebar while they hold."""

import re
import textwrap
from collections.abc import Callable
from functools import partial

import bpy
from bpy.app.handlers import persistent
from bpy.types import Object

from .. import api
from ..viewport.context import redraw_all
from . import selection

WIDTH = 80  # Letters. The status bar also shows keys and statistics.
_MORE = " (more in the sidebar)"
_MOST_WATCHED = 10  # Of the objects of one sentence.

kept: list[str] = []
cause: list[str] = []  # The name of the operator that the kept sentences came from.
concerned: dict[str, list[str]] = {}  # The names of the objects that a kept sentence is about.
_has_changed: dict[str, Callable[[], bool]] = {}  # Whether what caused a sentence has changed since.


def keep(report: api.Report, operator: str = "") -> None:
    """Keep the warnings of an operator's report for the sidebar, and drop the last ones.

    A warning about objects holds until those change, and any other until the user selects something else.
    """
    forget()
    kept.extend(report.warnings)
    cause.append(operator)
    selected = _selected_names()
    for sentence in kept:
        concerned[sentence] = report.concerned(sentence)
        watched = {name: _state(name) for name in concerned[sentence][:_MOST_WATCHED]}
        _has_changed[sentence] = (
            partial(_have_all_changed, watched) if watched else lambda: _selected_names() != selected
        )
    redraw_all(bpy.context)


def keep_error(sentence: str, operator: str = "") -> None:
    """Keep an error until the user selects other objects, or changes those that were refused."""
    keep(api.Report(warnings=[sentence]), operator)
    then = _selection_state()
    _has_changed[sentence] = lambda: _selection_state() != then


def is_too_long() -> bool:
    """Return whether the kept sentences say more than the status bar can."""
    return len(". ".join(kept)) > WIDTH or any(len(names) > 1 for names in concerned.values())


def _selected_names() -> set[str]:
    return {obj.name for obj in selection.selected(bpy.context)}


def _have_all_changed(watched: dict[str, list[object]]) -> bool:
    return all(_state(name) != state for name, state in watched.items())


def _state(name: str) -> list[object]:
    """Return all of an object that a warning may ask the user to change. Dragging a cage changes none of it."""
    obj = bpy.data.objects.get(name)
    if obj is None or not obj.users_collection:
        return []
    state: list[object] = [obj.type, obj.instance_type, obj.hide_viewport, obj.animation_data is None]
    state += [(each.name, each.show_render) for each in obj.modifiers]
    state += [(each.name, each.enabled) for each in obj.constraints]
    state += [_material_state(slot.material) for slot in obj.material_slots if slot.material]
    with api.as_evaluated():
        return state + [(binding.instances, binding.problem() is None) for binding in api.bindings(obj)]


def _material_state(material: bpy.types.Material) -> object:
    links = material.node_tree.links if material.node_tree else ()
    return material.displacement_method, [getattr(link.from_node, "projection", "") for link in links]


def _selection_state() -> list[object]:
    def state(obj: Object) -> object:
        return obj.name, obj.mode, obj.matrix_basis.copy(), obj.dimensions.copy(), obj.modifiers.keys()

    selected = selection.selected(bpy.context)
    return [len(selected), *map(state, selected[:_MOST_WATCHED])]


@persistent
def drop_outdated(*_: object) -> None:
    """Drop the sentences whose cause has changed."""
    for sentence in [sentence for sentence in kept if sentence in _has_changed and _has_changed[sentence]()]:
        kept.remove(sentence)
        redraw_all(bpy.context)


def headline(sentence: str) -> str:
    """Return as many of a sentence's clauses as fit the status bar. The first clause gives the cause."""
    room = WIDTH - len(_MORE)
    sentence = re.sub(r"(?<=\d objects) \('.*?(?:'|\d more)\)", "", sentence)  # The names would leave no room.
    ends = [found.start() for found in re.finditer("[;.:] |$", sentence) if found.start() <= room]
    if not ends:
        return textwrap.shorten(sentence, room, placeholder="...") + _MORE
    return sentence[: ends[-1]] + _MORE


@persistent
def forget(*_: object) -> None:
    for store in kept, cause, concerned, _has_changed:
        store.clear()
