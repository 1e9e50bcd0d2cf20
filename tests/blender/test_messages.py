"""Warnings are few, select their objects, and go with their causes."""

import bpy
import pytest

from perspective_map import api
from perspective_map.operators import messages
from support import contents, renders, scenes
from support.mapped import AROUND, TAPER

pytestmark = pytest.mark.usefixtures("scene")

ops = bpy.ops.perspective_map


def crowd_with_faults():
    balls = [scenes.link(f"Ball {letter}", bpy.data.metaballs.new("Ball")) for letter in "ABCDE"]
    smooth = [contents.modified("SUBSURF") for _ in range(4)]
    smooth[2].name, smooth[2].scale = "Worst", (1, 1, 3)
    return balls, smooth


def test_each_kind_of_warning_is_one_sentence_with_the_worst_first():
    balls, smooth = crowd_with_faults()
    with pytest.warns(api.PerspectiveWarning) as raised:
        report = api.map_objects([*smooth, *balls], AROUND, TAPER)
    left, off = report.warnings
    assert left.startswith("5 objects ('Ball A', 'Ball B', 'Ball C' and 2 more) were left alone")
    assert off.startswith("4 objects ('Worst', ")
    assert (len(raised), len(report.skipped), sorted(report.concerned(off))) == (1, 5, sorted(o.name for o in smooth))


def test_a_message_selects_its_objects_and_goes_with_its_cause():
    balls, smooth = crowd_with_faults()
    scenes.select(*balls, *smooth, scenes.cage(TAPER))
    ops.fit_objects(modifiers="IGNORE")
    ops.select_concerned(index=1)
    assert (set(bpy.context.selected_objects), len(messages.kept)) == (set(smooth), 2)
    for obj in smooth:
        assert len(messages.kept) == 2
        obj.modifiers.clear()
        bpy.context.view_layer.update()
    assert ["left alone" in sentence for sentence in messages.kept] == [True]
    ops.select_concerned()
    bpy.ops.object.delete()
    bpy.context.view_layer.update()
    assert messages.kept == []


def test_a_message_stays_while_the_cage_is_dragged():
    scenes.select(contents.displacing(contents.box(), 1))
    ops.add_perspective_cage()
    api.CageEditor(bpy.context.object).move_face((4, 5, 6, 7), scale=0.5)
    bpy.context.view_layer.update()
    assert len(messages.kept) == 1


def test_an_error_goes_once_the_user_changes_what_was_refused():
    model = scenes.block()
    renders.camera((0.5, 0.5, 0.5))
    scenes.select(model)
    with pytest.raises(RuntimeError, match="in front of the camera"):
        ops.force_perspective()
    bpy.context.view_layer.update()
    assert len(messages.kept) == 1
    model.location.y = 5
    bpy.context.view_layer.update()
    assert messages.kept == []
