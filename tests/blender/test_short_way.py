"""Where a map is solved once for many objects, they get what each would work out for itself."""

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import contents, scenes
from support.mapped import AROUND, TAPER, through
from support.oracle import HAND_EDITED, KITE, SQUARE
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")

ops = bpy.ops.perspective_map


@pytest.mark.parametrize("is_fixed", [False, True])
@pytest.mark.parametrize(
    ("source", "target", "settings"),
    [
        (AROUND, TAPER, {}),
        (AROUND, TAPER, {"strength": 0.5}),
        (AROUND, TAPER * (-1, 1, 1), {}),
        (AROUND, HAND_EDITED, {}),
        (AROUND, HAND_EDITED, {"fit": "corners"}),
        (SQUARE * 9 - 4, KITE, {}),
        (SQUARE * 9 - 4, KITE, {"height": "keep"}),
        (SQUARE * 9 - 4, KITE, {"height": "flatten"}),
    ],
)
def test_the_short_way_gives_what_the_full_one_does(source, target, settings, is_fixed):
    """A vertex group that holds every vertex forces the full way."""
    short, full = (scenes.block(location=(1, 0, 0.5), rotation_euler=(0.3, 0, 1), scale=(1, -2, 1)) for _ in range(2))
    for obj in short, full:
        contents.keyed(obj, "location", f1=(1, 0, 0.5), f5=(-1, 1, 0))
        obj.vertex_groups.new(name="All").add(range(8), 1, "REPLACE")
    if is_fixed:
        api.map_objects([short, full], source, target, modifiers="keep")
    else:
        api.bind([short, full], api.create_cage(source), api.create_cage(target))
    for obj in short, full:
        for name, value in settings.items():
            setattr(api.bindings(obj)[0], name, value)
    api.bindings(full)[0].vertex_group = "All"
    bpy.context.scene.frame_set(5)
    close(evaluated(short), evaluated(full), 1e-5)
    assert scenes.volume(short) == pytest.approx(scenes.volume(full), abs=1e-5)
    assert np.abs(evaluated(short) - scenes.world(short)).max() > 0.1


def test_a_target_cage_that_was_converted_to_a_mesh_still_counts():
    block, target = scenes.block(), scenes.cage(AROUND)
    api.bind(block, scenes.cage(AROUND), target)
    scenes.select(target)
    bpy.ops.object.convert(target="MESH")
    scenes.set_points(target, TAPER)
    close(evaluated(block), through(scenes.world(block)), 1e-4)
