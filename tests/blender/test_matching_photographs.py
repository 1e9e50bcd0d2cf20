import bpy
import cv2
import numpy as np
import pytest

from perspective_map import api
from support import renders, scenes
from support.oracle import SQUARE, flat, project
from support.renders import in_frame
from support.scenes import census, close, world

pytestmark = pytest.mark.usefixtures("scene")

FLOOR = flat(SQUARE * (3, 2))
WALL = FLOOR[:, [0, 2, 1]]


def true_camera(size=(640, 480), **settings):
    renders.frame(*size)
    return renders.camera((4, -5, 4), (1.0, 0.05, 0.45), **({"lens": 35} | settings))


def image_empty(size, uvs):
    """A photograph that is moved, turned and scaled, and the world's points over these UVs."""
    photo = scenes.link(
        "Photo", location=(5, 6, 7), rotation_euler=(1, 2, 3), scale=(2, 3, 1), empty_display_type="IMAGE"
    )
    photo.data, photo.empty_display_size, photo.empty_image_offset = (
        bpy.data.images.new("Photo", *size),
        4,
        (-0.3, -0.6),
    )
    return photo, project(scenes.matrix(photo), flat((uvs - (0.3, 0.6)) * 4 * np.array(size) / max(size), 0.01))


def traced_in_a_render(corners):
    """Where lines fitted to the rendered rectangle's four edges cross, in UV space."""
    rectangle = scenes.cage(corners)
    cover = renders.render(samples=128)[..., 3]
    rough = in_frame(bpy.context.scene.camera, corners) * cover.shape[::-1]
    bpy.data.objects.remove(rectangle)
    lines = []
    for start, end in zip(rough, np.roll(rough, -1, 0), strict=True):
        across = np.array([end[1] - start[1], start[0] - end[0]]) / np.linalg.norm(end - start)
        bases = np.linspace(start, end, 600)[40:-40] - 4 * across
        probes = (bases[:, None] + np.outer((np.arange(80) + 0.5) / 10, across) - 0.5).astype(np.float32)
        depth = cv2.remap(cover, probes[..., 0], probes[..., 1], cv2.INTER_LINEAR).sum(1) / 10
        lines.append(np.linalg.lstsq(bases + depth[:, None] * across, np.ones(len(bases)), rcond=None)[0])
    return np.array([np.linalg.solve([lines[i - 1], lines[i]], (1, 1)) for i in range(4)]) / cover.shape[::-1]


@pytest.mark.parametrize(
    ("size", "corners", "place", "sensor"), [((640, 480), FLOOR, "floor", 36), ((480, 640), WALL, "wall", 23.5)]
)
def test_a_rendered_scene_gives_its_camera_back(scene, size, corners, place, sensor):
    truth = true_camera(size, sensor_width=sensor, lens=sensor)
    uvs = traced_in_a_render(corners)
    photo, points = image_empty(size, uvs)
    renders.frame(100, 100, (2, 1))
    match = api.match_camera(scenes.cage(np.roll(points, 1, 0)[::-1]), photo, place=place, width=3, sensor_width=sensor)
    assert match.focal_length == pytest.approx(sensor, rel=1e-3)
    assert match.camera.data.lens == pytest.approx(match.focal_length)
    close(in_frame(match.camera, world(match.rectangle)) * size, uvs * size, 0.1)
    close(world(match.rectangle), corners, 3e-3)
    close(scenes.matrix(match.camera), scenes.matrix(truth), 0.01)
    assert (scene.camera, match.camera.data.background_images[0].image) == (match.camera, photo.data)
    assert 0 < match.sensitivity < 0.05 * sensor


def test_a_shifted_lens_needs_its_principal_point():
    truth = true_camera(shift_x=0.1, shift_y=-0.05)
    photo, points = image_empty((640, 480), in_frame(truth, FLOOR))
    match = api.match_camera(points, photo, height=2, principal_point=(320 - 64, 240 - 32))
    close(renders.clip_matrix(match.camera)[:2], renders.clip_matrix(truth)[:2], 1e-4)


@pytest.mark.parametrize(("method", "extent"), [("STRETCH", (1, 0.5)), ("FIT", (2 / 3, 0.5)), ("CROP", (1, 0.75))])
def test_a_quad_over_a_cameras_background(method, extent):
    truth = true_camera()
    uvs = in_frame(truth, FLOOR)
    renders.frame(400, 200)
    viewer = renders.camera((9, 9, 9), (1, 2, 3), lens=36)
    background = viewer.data.background_images.new()
    background.image, background.frame_method = bpy.data.images.new("Photo", 640, 480), method
    quad = api.add_tracing_quad(viewer)
    close(in_frame(viewer, world(quad)), 0.5 + 0.4 * (SQUARE - 0.5) * extent / (1, 0.5))
    scenes.set_points(quad, project(scenes.matrix(viewer), 3 * flat((uvs - 0.5) * extent, -1)))
    scenes.select(quad)
    bpy.ops.perspective_map.match_camera(width=3)
    close(scenes.matrix(bpy.context.scene.camera), scenes.matrix(truth), 1e-3)


def test_parallel_edges_ask_for_what_is_missing_and_change_nothing():
    renders.frame(640, 480)
    truth = renders.camera((1.5, -5, 4), (1.0, 0, 0), lens=35)
    photo, points = image_empty((640, 480), in_frame(truth, FLOOR))
    before = census()
    with pytest.raises(api.PerspectiveError, match="aspect or the focal length"):
        api.match_camera(points, photo)
    assert census() == before
    assert api.match_camera(points, photo, width=3, height=2).focal_length == pytest.approx(35, rel=1e-4)
    assert api.match_camera(points, photo, focal_length=35).aspect == pytest.approx(1.5, rel=1e-4)
    assert "pixels off" in api.match_camera(points, photo, focal_length=35, aspect=1).warnings[-1]


def test_no_photograph_is_refused():
    scenes.select(quad := scenes.cage(SQUARE))
    with pytest.raises(RuntimeError, match="no photograph"):
        bpy.ops.perspective_map.match_camera()
    with pytest.raises(api.PerspectiveError, match="shows no photograph"):
        api.match_camera(quad, renders.camera())
