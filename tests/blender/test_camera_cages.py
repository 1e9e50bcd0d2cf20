import json

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, flat, project
from support.renders import clip_matrix, in_frame
from support.scenes import INSIDE, close, evaluated, world

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
@pytest.mark.parametrize("sensor_fit", ["AUTO", "HORIZONTAL", "VERTICAL"])
@pytest.mark.parametrize("frame", [(400, 200), (200, 400), (300, 200, (1, 2))])
def test_camera_to_cage_and_back_agrees_with_blender(scene, kind, sensor_fit, frame):
    renders.frame(*frame)
    camera = renders.camera(type=kind, sensor_fit=sensor_fit, shift_x=0.2, shift_y=-0.1, clip_start=0.5, clip_end=20)
    rays = np.array(camera.data.view_frame(scene=scene))[[2, 1, 3, 0]]
    camera.scale, camera.parent = (
        (2, 3, 0.5),
        scenes.link("Rig", location=(1, 2, 3), rotation_euler=(0.3, 0, 1), scale=(2,) * 3),
    )
    expected = clip_matrix(camera)
    cage = api.cage_from_camera(camera)
    corners = api.read_cage(cage).corners
    close(project(expected, corners), 2 * CUBE - 1, 2e-5)
    near = project(np.linalg.inv(camera.matrix_world.normalized()), corners[:4])
    close(near[:, :2], rays[:, :2] * (1 if kind == "ORTHO" else -0.5 / rays[:, 2:]))
    close(api.view_projection(camera), expected)
    close(api.view_projection(cage), expected, 1e-4)
    close(api.view_projection(camera, space="view") @ np.linalg.inv(camera.matrix_world.normalized()), expected)

    renders.frame(123, 77)
    again = api.camera_from_cuboid(cage)
    assert again.data.type == kind
    close(project(clip_matrix(again), corners), 2 * CUBE - 1, 1e-4)


def test_default_clipping_distances_round_trip():
    camera = renders.camera(lens=135)
    expected = clip_matrix(camera)
    again = api.camera_from_cuboid(api.cage_from_camera(camera))
    close(scenes.matrix(again), scenes.matrix(camera))
    close(clip_matrix(again), expected, 1e-3)
    assert again.data.lens == pytest.approx(135, rel=1e-5)


def test_chosen_distances_and_a_sheared_camera():
    camera = api.camera_from_quad(flat(KITE), (1, 1, 5))
    corners = api.read_cage(api.cage_from_camera(camera, near=2, far=7)).corners
    close(in_frame(camera, corners), CUBE[:, :2])
    close(project(np.linalg.inv(scenes.matrix(camera)), corners)[:, 2], [-2] * 4 + [-7] * 4)


@pytest.mark.parametrize("axes", [[0, 1, 2], [2, 0, 1], [1, 2, 0]])
@pytest.mark.parametrize("way", [1, -1])
def test_a_modelled_frustum_is_seen_from_its_apex_whichever_way_it_points(axes, way):
    corners = (FRUSTUM * (1, 1, way))[:, axes]
    camera = api.camera_from_cuboid(scenes.cage(corners))
    close(scenes.matrix(camera)[:3, 3], np.array([1.6, 0, 4.8 * way])[axes])
    assert np.linalg.det(scenes.matrix(camera)) > 0
    close(np.abs(project(clip_matrix(camera), corners)), 1)


def test_a_plain_cube_is_seen_from_its_top():
    close(in_frame(api.camera_from_cuboid(scenes.cage(CUBE)), CUBE), CUBE[:, :2])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: api.cage_from_camera(renders.camera(type="PANO")), "panoramic"),
        (lambda: api.cage_from_camera(scenes.block()), "choose a camera"),
        (lambda: api.cage_from_camera(renders.camera(), near=5, far=1), "near < far"),
        (lambda: api.cage_from_camera(renders.camera(), near=1e-5, far=1e6), "too unlike"),
        (lambda: api.camera_from_cuboid(scenes.cage(TAPERED)), "neither meet in an eye nor run parallel"),
        (lambda: api.camera_from_cuboid(scenes.cage(HAND_EDITED)), "neither meet in an eye nor run parallel"),
        (lambda: api.camera_from_cuboid(TAPERED[[0, 1, 4, 5, 2, 3, 6, 7]]), "no parallelogram"),
        (lambda: api.camera_from_cuboid(scenes.cage(KITE)), "needs a cuboid"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(api.PerspectiveError, match=cause):
        call()


def test_the_projection_of_an_eye_and_a_rectangle_is_the_off_axis_frustum():
    screen = [(-1, 3, 0), (2, 3, 0), (2, 3, 2), (-1, 3, 2)]
    matrix = api.view_projection(screen, eye=(0, 1, 0.5), near=2, far=6, space="view")
    close(matrix, [[4 / 3, 0, 1 / 3, 0], [0, 2, 0.5, 0], [0, 0, -2, -6], [0, 0, -1, 0]], 1e-12)
    close(project(api.view_projection(screen, "directx", eye=(0, 1, 0.5), near=2), screen), flat(2 * SQUARE - 1), 1e-12)
    close(
        project(api.view_projection(flat(KITE), "vulkan", eye=(1, 1, 4)), flat(KITE))[:, :2], (2 * SQUARE - 1) * (1, -1)
    )


def test_projection_json_states_its_conventions():
    matrix = api.view_projection(renders.camera(), "vulkan")
    copied = json.loads(api.format_matrix(matrix, "json", api.projection_facts("vulkan", "world")))
    assert (copied["matrix"], "y down" in copied["clip_space"], "rows" in copied["layout"]) == (
        matrix.tolist(),
        True,
        True,
    )


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(("kind", "depth"), [("PERSP", 0.1), ("PERSP", 3), ("ORTHO", 0.3)])
def test_forced_perspective_keeps_the_outline_and_flat_faces(kind, depth, live):
    renders.frame(160, 120)
    camera = renders.camera((0, -4, 0.5), (np.pi / 2, 0, 0), type=kind, ortho_scale=4, shift_x=0.1)
    models = [scenes.monkey(size=1.2), scenes.block(location=(-1, 1, 0), rotation_euler=(0.3, 0.4, 0.5))]
    before, outline = np.vstack([world(model) for model in models]), renders.render(samples=4)[..., 3]
    scenes.select(*models)
    bpy.ops.perspective_map.force_perspective(depth=depth, live=live)
    after = np.vstack([evaluated(model) for model in models])
    close([after[:, 1].min(), np.ptp(after[:, 1])], [before[:, 1].min(), depth * np.ptp(before[:, 1])], 2e-5)
    close(in_frame(camera, after), in_frame(camera, before))
    for face in after[-8:][scenes.CUBE_FACES]:
        assert np.linalg.svd(face - face.mean(0), compute_uv=False)[2] < 1e-5
    assert outline.sum() > 1000
    assert np.abs(renders.render(samples=4)[..., 3] - outline).sum() <= 1
    assert bool(models[0].modifiers) == live


def test_forced_perspective_can_move_a_flat_thing_nearer():
    renders.camera((0, 0, 4), (0, 0, 0))
    card = scenes.cage(SQUARE)
    api.force_perspective(card, distance=1)
    close(world(card), flat(SQUARE / 4, 3))


def test_forced_perspective_refuses_what_is_behind_the_camera():
    model = scenes.cloud()
    with pytest.raises(api.PerspectiveError, match="no camera"):
        api.force_perspective(model)
    with pytest.raises(api.HorizonError, match="30 points of 'Cloud' are not in front of the camera; move") as raised:
        api.force_perspective(model, renders.camera((0, 0, -1), (0, 0, 0)))
    assert raised.value.count == 30
    close(world(model), INSIDE)


def test_the_operators_run_without_a_3d_view(scene):
    scenes.select(camera := renders.camera())
    bpy.ops.perspective_map.cage_from_camera(near=1, far=3)
    corners = world(bpy.context.object)
    close(oracle.nearest(in_frame(camera, corners), SQUARE), 0)
    assert bpy.ops.perspective_map.copy_projection() == {"FINISHED"}
    bpy.ops.perspective_map.camera_from_cuboid()
    assert scene.camera != camera
    close(scenes.matrix(scene.camera), scenes.matrix(camera))
