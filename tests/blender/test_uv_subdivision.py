from collections import Counter

import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, scenes
from support.oracle import FRUSTUM, KITE, SQUARE, TRAPEZOID, carried
from support.scenes import census, close, corner_points, uvs, with_uvs

pytestmark = pytest.mark.usefixtures("scene")
WEIGHTS = np.array([(i, j, 12 - i - j) for i in range(13) for j in range(13 - i)]) / 12


def triangles(obj):
    corners = np.array([triangle.loops for triangle in obj.data.loop_triangles])
    return corner_points(obj)[corners], uvs(obj)[corners]


def worst_error(obj, exact):
    points, layout = triangles(obj)
    return np.linalg.norm(WEIGHTS @ layout - exact(WEIGHTS @ points), axis=-1).max()


def through_gltf(path):
    bpy.ops.export_scene.gltf(filepath=str(path))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.gltf(filepath=str(path))
    (obj,) = bpy.data.objects
    return obj


@pytest.mark.parametrize("corners", [TRAPEZOID, KITE])
def test_the_error_holds_through_gltf_with_no_more_faces_than_needed(corners, tmp_path):
    obj = with_uvs(scenes.cage(corners), SQUARE)
    scenes.glowing(scenes.image(np.ones((512, 512, 4))), obj)
    api.correct_uv(obj)
    report = api.subdivide_uv(obj, 1)
    close(uvs(obj), carried(corners, SQUARE, corner_points(obj)[:, :2]))
    assert not bpy.data.node_groups
    assert not [name for name in obj.data.attributes.keys() if "perspective" in name]  # noqa: SIM118
    error = 512 * worst_error(through_gltf(tmp_path / "sign.glb"), lambda p: carried(corners, SQUARE, p[..., :2]))
    assert 0.7 < error <= 1.001
    assert error == pytest.approx(report.error, rel=0.02)
    assert report.added < 600


@pytest.mark.parametrize("selected", [None, [0, 1, 4, 5]])
def test_a_solid_stays_watertight_and_keeps_its_shape(selected, tmp_path):
    obj = with_uvs(scenes.cage(FRUSTUM), [SQUARE] * 6)
    volume = scenes.volume(obj)
    if selected:
        scenes.edit(obj, selected)
    assert api.subdivide_uv(obj, 4, texture_size=512).added > 50
    if selected:
        bpy.ops.object.mode_set(mode="OBJECT")
    obj = through_gltf(tmp_path / "solid.glb")
    points, _ = triangles(obj)
    _, welded = np.unique(points.reshape(-1, 3).round(5) + 0.0, axis=0, return_inverse=True)
    sides = Counter(frozenset(pair) for a, b, c in welded.reshape(-1, 3) for pair in ((a, b), (b, c), (c, a)))
    assert set(sides.values()) == {2}
    assert scenes.volume(obj) == pytest.approx(volume)


def test_parallelograms_are_not_cut():
    obj = with_uvs(scenes.block(), [SQUARE] * 6)
    assert (api.subdivide_uv(obj, 0.01, texture_size=4096).added, len(obj.data.vertices)) == (0, 8)


def test_projected_ngons_are_cut_too():
    disc = scenes.added(bpy.ops.mesh.primitive_circle_add, fill_type="NGON", location=(2, 1, 0))
    api.project_uv(disc, TRAPEZOID, per_pixel=True)
    api.subdivide_uv(disc, 2)
    assert 1024 * worst_error(disc, lambda p: carried(TRAPEZOID, SQUARE, p[..., :2])) <= 2.001


def test_shape_keys_weights_and_normals_come_along():
    obj = with_uvs(scenes.cage(TRAPEZOID), SQUARE)
    obj.shape_key_add()
    obj.shape_key_add().data.foreach_set("co", oracle.flat(2 * TRAPEZOID, 1).ravel())
    obj.vertex_groups.new().add([2, 3], 1, "REPLACE")
    obj.data.shade_smooth()
    obj.data.normals_split_custom_set([(0.6, 0, 0.8)] * 4)
    api.subdivide_uv(obj, 8)
    points = scenes.world(obj)
    assert len(points) > 10
    close(scenes.world(obj, obj.data.shape_keys.key_blocks[1].data), 2 * points + (0, 0, 1))
    close([sum(group.weight for group in vertex.groups) for vertex in obj.data.vertices], points[:, 1] / 2)
    close([normal.vector for normal in obj.data.corner_normals], [(0.6, 0, 0.8)] * len(obj.data.loops), 5e-3)


def test_an_error_too_small_to_reach_is_refused(monkeypatch):
    monkeypatch.setattr("perspective_map.api.uv.subdivide_for_export.MAX_NEW_FACES", 1000)
    obj = with_uvs(scenes.cage(TRAPEZOID), SQUARE)
    before = census()
    with pytest.raises(api.PerspectiveError, match="allow a larger one"):
        api.subdivide_uv(obj, 1e-3)
    assert (census(), len(obj.data.polygons)) == (before, 1)
