"""Every way to a correction judges a slip alike: against the width of the UV island, wherever that lies."""

import numpy as np
import pytest

from perspective_map import api
from support import scenes, shaders
from support.oracle import SQUARE, flat
from support.scenes import with_uvs
from support.signs import error, logo, set_uvs

pytestmark = pytest.mark.usefixtures("scene")

# Plain UVs on this quad are off by about half a percent of their island's width.
SLIGHT_TAPER = np.array([(0, 0), (1, 0), (0.99, 1), (0.01, 1)])
WIDTH = 0.02


@pytest.mark.parametrize("place", [(0.1, 0.1), (0.1, 0.9)])
def test_corner_pin_corrects_a_small_island_wherever_it_lies(place):
    target = WIDTH * SLIGHT_TAPER + place
    api.map_uv(logo(), target=target)
    assert error(SQUARE, target) < 5e-4 * WIDTH


def test_a_small_island_that_is_textured_after_the_bake_is_out_of_date_until_refreshed():
    obj = with_uvs(scenes.mesh("Logo", flat(SQUARE), [range(4)]), WIDTH * SQUARE)
    api.fit_objects(obj, SLIGHT_TAPER)
    shaders.showing("UV", obj)
    assert "came into use" in api.texture_problem(obj)
    api.refresh_textures(obj)
    assert error(SLIGHT_TAPER, WIDTH * SQUARE) < 5e-4 * WIDTH


def test_a_bake_keeps_the_correction_of_a_tiny_island():
    obj = logo()
    set_uvs(obj, 0.001 * SQUARE)
    api.fit_objects(obj, SLIGHT_TAPER)
    assert api.texture_problem(obj) is None
    assert error(SLIGHT_TAPER, 0.001 * SQUARE) < 5e-4 * 0.001
