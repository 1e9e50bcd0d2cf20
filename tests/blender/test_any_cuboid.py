"""A cube that was edited into a frustum takes objects, a camera and UVs, whichever way it points."""

import bpy
import numpy as np
import pytest
from mathutils import Euler

from perspective_map import api
from perspective_map.core import PerspectiveMap
from perspective_map.viewport import overlay
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, SQUARE, TRAPEZOID, flat
from support.scenes import close, evaluated, select

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map

AXES = [sign * axis for axis in np.eye(3) for sign in (1, -1)]


def frustum(toward, scales=(0.4, 0.4)):
    """A cube whose end at `-toward` is smaller. With the default scales, its apex is 7/3 behind its middle."""
    points = 2 * CUBE - 1
    factors = np.ones(3)
    factors[toward == 0] = scales
    points[points @ toward < 0] *= factors
    return scenes.cage(points, "Frustum")


def wall_before(toward):
    first, second = np.eye(3)[toward == 0]
    wall = scenes.mesh("Wall", [2 * toward + x * first + y * second for x, y in 2 * SQUARE - 1], [range(4)])
    return scenes.with_uvs(wall, SQUARE) or wall


@pytest.mark.parametrize("toward", AXES)
def test_the_camera_and_the_uvs_start_from_the_same_apex(toward):
    cage, wall = frustum(toward), wall_before(toward)
    camera = api.camera_from_cuboid(cage)
    close(camera.location, -7 / 3 * toward)
    api.project_uv(wall, cage)
    close(scenes.uvs(wall), renders.in_frame(camera, scenes.corner_points(wall))[:, :2])
    close(np.abs(scenes.uvs(wall) - 0.5), np.full((4, 2), 0.5 * 10 / 13))


@pytest.mark.parametrize("toward", AXES[:4])
def test_edges_that_only_nearly_meet_give_the_axis_too(toward):
    wall = wall_before(toward)
    api.project_uv(wall, frustum(toward, (0.4, 0.45)))
    close(np.abs(scenes.uvs(wall) - 0.5), np.full((4, 2), 0.5 * 10 / 13), 0.03)


def test_a_slanted_end_does_not_move_the_apex():
    toward = np.array([0.0, 1, 0])
    cage, apex = frustum(toward), -7 / 3 * toward
    rays = scenes.world(cage) - apex
    slanted = np.where(rays[:, 1:2] > 2, 1 / (1 + 0.05 * rays[:, 2:]), 1)
    scenes.set_points(cage, apex + rays * slanted)
    close(api.camera_from_cuboid(cage).location, apex, 1e-4)


def test_from_apex_can_be_switched_off():
    toward = np.array([0.0, 1, 0])
    floor = wall_before(np.array([0.0, 0, 1]))
    api.project_uv(floor, frustum(toward), from_apex=False)
    assert np.ptp(scenes.uvs(floor), axis=0).min() > 0.9


def test_a_cuboid_does_not_block_its_own_camera():
    inside, cage = scenes.monkey(location=(0, 0, 0)), frustum(AXES[2])
    scenes.glowing(scenes.image(np.ones((2, 2, 4))), inside)
    renders.frame(48, 48)
    select(cage)
    ops.camera_from_cuboid()
    picture = renders.render(point_sampled=True)
    assert 0.01 < picture[..., 3].mean() < 0.5
    assert cage.display_type == "WIRE"


@pytest.mark.parametrize("button", [ops.fit_objects, ops.bind_into, ops.project_uv])
@pytest.mark.parametrize("hides", [False, True])
def test_a_used_cuboid_becomes_a_wire_unless_it_is_kept(button, hides):
    cage = frustum(AXES[2])
    select(scenes.monkey(), cage)
    button(hide_cage=hides)
    assert (cage.hide_render, cage.display_type == "WIRE", not cage.visible_camera) == (hides,) * 3


def test_remove_makes_it_solid_again_and_apply_does_not():
    for end, stays in (api.unbind, False), (api.apply_binding, True):
        cage, model = frustum(AXES[2]), scenes.monkey()
        api.bind_into(model, cage, hide_cage=True)
        end(model)
        bpy.context.view_layer.update()
        assert (cage.hide_render, cage.display_type == "WIRE", list(cage.keys())) == (stays, stays, [])


def test_eight_vertices_of_a_larger_mesh_do_not_hide_it():
    both = scenes.mesh("Both", [*FRUSTUM, *(CUBE + 9)], [*scenes.CUBE_FACES, *(np.array(scenes.CUBE_FACES) + 8)])
    scenes.edit(both, range(8))
    ops.camera_from_cuboid()
    assert not both.hide_render


def test_origins_come_along_without_a_warning_where_they_cannot():
    free, keyed = scenes.monkey(), scenes.monkey()
    keyed.keyframe_insert("location")
    report = api.fit_objects([free, keyed], FRUSTUM + 10, move_origin="auto", modifiers="keep")
    assert (report.warnings, free.location.x > 8, keyed.location.x) == ([], True, 0.5)


@pytest.mark.parametrize(
    "call",
    [
        api.fit_objects,
        api.bind_into,
        api.project_uv,
        lambda objects, cage: api.map_objects(objects, None, cage),
        lambda objects, cage: api.bind(objects, None, cage),
    ],
)
def test_a_cage_among_its_objects_is_left_out(call):
    model, cage = scenes.monkey(), scenes.cage(FRUSTUM)
    assert call([cage, model], cage).objects == [model]
    close(evaluated(cage), FRUSTUM)


@pytest.mark.parametrize("rotation", [(0, 0, 0.5), (0.4, 0, 0), (0.3, 1.1, 2), (1.2, 0.2, 0.3)])
@pytest.mark.parametrize("is_applied", [False, True])
def test_a_flat_thing_gets_a_quad_however_it_is_turned(rotation, is_applied):
    poster = np.array([(-1, 0, 0), (1, 0, 0), (1, 0, 1), (-1, 0, 1)], float)
    points = poster @ np.array(Euler(rotation).to_matrix()).T + (30, 0, 0)
    obj = scenes.cage(points) if is_applied else scenes.cage(poster, location=(30, 0, 0), rotation_euler=rotation)
    cage = api.read_cage(api.add_perspective_cage(obj))
    assert cage.kind == "quad"
    close(evaluated(obj), points, 1e-4)
    close((points - cage.corners[0]) @ cage.normal, 0, 1e-4)
    if not is_applied:
        close(oracle.nearest(points, cage.corners), 0, 1e-4)


def test_only_a_cage_of_the_add_on_is_outlined_in_red():
    dented = np.where(np.arange(8)[:, None] == 7, 0.4, CUBE)
    own = api.create_cage(CUBE)
    scenes.set_points(own, dented)
    model = scenes.cage(dented)
    bpy.context.view_layer.update()
    assert (bool(overlay._strokes(own)), bool(overlay._strokes(model))) == (True, False)


@pytest.mark.parametrize("modifiers", ["ignore", "keep"])
def test_map_objects_takes_a_perspective_map(modifiers):
    model = scenes.monkey()
    if modifiers == "keep":
        model.modifiers.new("Subdivision", "SUBSURF")
    before = evaluated(model)
    api.map_objects(model, PerspectiveMap.from_unit(FRUSTUM), modifiers=modifiers)
    close(evaluated(model), oracle.carried(CUBE, FRUSTUM, before))


def test_so_it_does_one_of_the_plane_and_refuses_the_horizon():
    model = scenes.mesh("Flat", flat(scenes.INSIDE[:, :2]))
    api.map_objects(model, PerspectiveMap.from_unit(TRAPEZOID))
    close(evaluated(model), flat(oracle.carried(SQUARE, TRAPEZOID, scenes.INSIDE[:, :2])))
    for y in 3.5, 9:
        model.location.y = y
        with pytest.raises(api.HorizonError):
            api.map_objects(model, PerspectiveMap.to_unit(TRAPEZOID))
