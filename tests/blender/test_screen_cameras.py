import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, renders, scenes
from support.billboards import keyed
from support.oracle import CUBE, KITE, SQUARE, TRAPEZOID, carried
from support.renders import in_frame
from support.scenes import census, close

pytestmark = pytest.mark.usefixtures("scene")

EYE = np.array([1.0, -5, 1.6])
SPOTS = np.array([(0.15, 0.2), (0.85, 0.3), (0.6, 0.85)])


def wall(outline, y=0.0):
    return np.column_stack([outline[:, 0], np.full(4, y), outline[:, 1]])


def markers_behind(corners, eye):
    """At three depths, each on the ray through its spot on the quad."""
    for channel, (point, depth) in enumerate(zip(carried(SQUARE, corners, SPOTS), (0.5, 1.3, 4), strict=True)):
        renders.marker(eye + depth * (point - eye), channel, 0.035 * depth)


def marker_error(engine="CYCLES"):
    image = renders.render(engine, samples=16)
    return max(np.linalg.norm(renders.centroid(image[..., i]) - SPOTS[i] * image.shape[1::-1]) for i in range(3))


@pytest.mark.parametrize("engine", renders.ENGINES)
@pytest.mark.parametrize("keep", ["resolution", "pixel_aspect"])
def test_rendered_markers_land_within_half_a_pixel(engine, keep):
    renders.frame(240, 160)
    markers_behind(wall(KITE), EYE)
    camera = api.camera_from_quad(scenes.cage(wall(KITE), hide_render=True), EYE, keep=keep)
    assert camera.parent, "this view needs shear"
    assert marker_error(engine) < 0.5


@pytest.mark.parametrize("outline", [KITE, TRAPEZOID, SQUARE * (1, 3)])
@pytest.mark.parametrize(("eye", "tolerance"), [(EYE, 1e-5), ((1.5, -0.02, 1), 1e-4), ((30, -0.5, 9), 1e-3)])
def test_the_frame_is_the_quad(outline, eye, tolerance):
    """The last eye is one degree off the quad's plane, where a camera's float32 settings run short."""
    camera = api.camera_from_quad(wall(outline), eye)
    close(in_frame(camera, wall(outline)), SQUARE, tolerance)
    close(scenes.matrix(camera)[:3, 3], eye)


def test_a_rectangle_gives_a_plain_off_axis_camera_and_says_what_changed(scene):
    renders.frame(400, 200)
    report = api.Report()
    camera = api.camera_from_quad(wall(SQUARE * (3, 1)), EYE, report=report)
    assert (camera.parent, scene.camera, scene.render.resolution_y) == (None, camera, 200)
    assert "pixel aspect from 1:1 to 1.5:1" in report.warnings[0]
    api.camera_from_quad(wall(SQUARE * (6, 1)), EYE, keep="pixel_aspect", report=report)
    assert (scene.render.resolution_y, scene.render.pixel_aspect_x) == (100, 1.5)
    assert "resolution from 400 x 200 to 400 x 100" in report.warnings[1]
    api.use_camera(camera)
    close(in_frame(scene.camera, wall(SQUARE * (3, 1))), SQUARE)


def test_an_eye_behind_gives_an_unmirrored_image():
    camera = api.camera_from_quad(scenes.cage(wall(KITE)), (1, 5, 1))
    close(in_frame(camera, wall(KITE)), SQUARE[[1, 0, 3, 2]])
    assert np.linalg.det(scenes.matrix(camera)) > 0


def test_the_operator_takes_the_eye_from_an_object_the_cursor_or_a_point(scene):
    quad, eye = scenes.cage(wall(KITE)), scenes.link("Eye", location=EYE)
    scene.cursor.location = (2, -3, 1)
    for selected, options, expected in [
        ((quad, eye), {}, EYE),
        ((quad,), {}, (2, -3, 1)),
        ((quad,), {"eye_point": (0, -9, 0)}, (0, -9, 0)),
    ]:
        scenes.select(*selected)
        bpy.ops.perspective_map.camera_from_quad(**options)
        close(scenes.matrix(scene.camera)[:3, 3], expected)
    assert quad.hide_render


def is_hidden(obj):
    return obj.hide_render and obj.display_type == "WIRE"


def test_hide_screen_takes_any_object_and_nothing_else():
    api.hide_screen(cuboid := scenes.cage(CUBE))
    assert is_hidden(cuboid)
    with pytest.raises(api.PerspectiveError, match="The screen must be a Blender object"):
        api.hide_screen(KITE)


def test_scripts_hide_the_quad_only_when_they_ask():
    front = scenes.cage(wall(KITE))
    back = scenes.cage(wall(KITE, 2))
    api.camera_from_quad(front, EYE)
    api.cameras_from_quads([front, back], EYE)
    assert (front.hide_render, front.display_type) == (False, "TEXTURED")
    api.camera_from_quad(front, EYE, hide_quad=True)
    assert (is_hidden(front), is_hidden(back)) == (True, False)
    api.cameras_from_quads([back, wall(TRAPEZOID)], EYE, hide_quad=True)
    assert is_hidden(back)


@pytest.mark.parametrize("hide_quad", [False, True])
def test_the_button_hides_a_quad_that_is_being_edited_unless_told_not_to(hide_quad):
    scenes.edit(quad := scenes.cage(wall(KITE)))
    bpy.ops.perspective_map.camera_from_quad(eye_point=EYE, hide_quad=hide_quad)
    assert is_hidden(quad) == hide_quad


def test_a_wall_whose_selected_face_is_the_screen_stays_in_renders(scene):
    scenes.edit(building := scenes.cage(CUBE), [0, 1, 4, 5])
    bpy.ops.perspective_map.camera_from_quad(eye_point=EYE)
    close(in_frame(scene.camera, CUBE[[0, 1, 5, 4]]), SQUARE)
    assert not building.hide_render


def test_a_linked_quad_is_not_hidden(scene, tmp_path):
    library = str(tmp_path / "library.blend")
    bpy.data.libraries.write(library, {scenes.cage(wall(KITE), "Screen")})
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.objects = ["Screen"]
    (linked,) = wanted.objects
    scene.collection.objects.link(linked)
    api.camera_from_quad(linked, EYE, hide_quad=True)
    assert not linked.hide_render


def test_only_a_displaced_camera_that_is_in_the_scene_is_said_to_need_other_settings(scene):
    def warns_of_displacing(outline):
        report = api.Report()
        api.camera_from_quad(wall(outline), EYE, report=report)
        return any("Use Camera" in warning for warning in report.warnings)

    assert not warns_of_displacing(SQUARE)
    assert warns_of_displacing(SQUARE * (2, 1))
    displaced = scene.camera
    bpy.data.scenes.new("Other").collection.objects.link(displaced)
    assert not warns_of_displacing(SQUARE)


def test_screens_that_share_an_eye_each_render_from_their_own_scene(scene, tmp_path):
    renders.frame(240, 160)
    side = np.column_stack([np.full(4, 6), -TRAPEZOID[:, 0] - 2, TRAPEZOID[:, 1]])
    scenes.select(scenes.cage(wall(KITE), "Front"), scenes.cage(side, "Side"), scenes.link("Eye", location=EYE))
    bpy.ops.perspective_map.camera_from_quad()
    assert (scene.camera, scene.render.pixel_aspect_x, scene.render.pixel_aspect_y) == (None, 1, 1)
    for name, corners in ("Front", wall(KITE)), ("Side", side):
        own = bpy.data.scenes[name]
        with bpy.context.temp_override(scene=own, view_layer=own.view_layers[0]):
            close(in_frame(own.camera, corners), SQUARE)
    assert len({each.render.filepath for each in bpy.data.scenes}) == 3


@pytest.mark.parametrize("outline", [SQUARE * (2, 1), SQUARE @ [[2, 0], [0.5, 1]]])
def test_a_bake_follows_a_full_turn_without_flips_between_keys(scene, outline):
    quad = keyed(scenes.cage(wall(outline)), "rotation_euler", {1: (0, 0, 0), 60: (0, 7, 0)})
    eye = keyed(scenes.link("Eye"), "location", {1: EYE, 60: (-3, -2, 0)})
    scene.frame_set(7)
    camera = api.camera_from_quad(quad, eye, frames=range(1, 61))
    assert (scene.frame_current, len(bpy.data.node_groups)) == (7, 0)
    for frame in range(1, 60):
        for subframe, tolerance in (0, 1e-5), (0.5, 0.01):
            scene.frame_set(frame, subframe=subframe)
            close(in_frame(camera, scenes.world(quad)), SQUARE, tolerance)


def test_a_bake_keeps_corners_that_a_shape_key_turns(scene):
    quad = scenes.cage(SQUARE - 0.5)
    quad.shape_key_add()
    key = quad.shape_key_add()
    key.data.foreach_set("co", oracle.flat(np.roll(SQUARE, 1, 0) - 0.5).ravel())
    keyed(key, "value", {1: 0, 10: 1})
    camera = api.camera_from_quad(quad, (0, 0, 5), frames=range(1, 11))
    scene.frame_set(10)
    close(in_frame(camera, scenes.evaluated(quad)), SQUARE)


def test_a_bake_whose_frame_changes_shape_renders_right_from_a_saved_file(tmp_path):
    renders.frame(240, 160)
    eyes = {1: np.array([-2, -4, 1.0]), 5: np.array([5, -3, 3.5])}
    report = api.Report()
    quad, eye = scenes.cage(wall(TRAPEZOID), hide_render=True), keyed(scenes.link("Eye"), "location", eyes)
    api.camera_from_quad(quad, eye, frames=range(1, 6), report=report)
    assert "compositor" in report.warnings[0]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    for frame, place in eyes.items():
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "baked.blend"), use_scripts=False)
        bpy.context.scene.frame_set(frame)
        markers_behind(wall(TRAPEZOID), place)
        assert marker_error() < 0.5
    api.camera_from_quad(wall(TRAPEZOID), eyes[5])
    assert marker_error() < 0.5


def test_the_stretch_says_what_its_nodes_do():
    eye = keyed(scenes.link("Eye"), "location", {1: (-2, -4, 1), 2: (5, -3, 3.5)})
    camera = api.camera_from_quad(wall(TRAPEZOID), eye, frames=[1, 2])
    labels = [node.label for node in bpy.data.node_groups[f"{camera.name} Stretch"].nodes]
    assert len(labels) == 3
    assert all(labels)


def test_refusals_leave_the_scene_as_it_was(scene):
    quad, eye = scenes.cage(wall(KITE)), keyed(scenes.link("Eye"), "location", {1: (0, -1, 0), 4: (0, 2, 0)})
    before = census(), scene.render.pixel_aspect_x, scene.frame_current
    for call, cause in [
        (lambda: api.camera_from_quad(quad, (9, 0, 9)), "in the plane"),
        (lambda: api.camera_from_quad(quad, (1, 2)), "shape"),
        (lambda: api.camera_from_quad(CUBE, EYE), "cuboid"),
        (lambda: api.camera_from_quad(wall(SQUARE * (1000, 1)), EYE), "does not allow"),
        (lambda: api.camera_from_quad(quad, eye, frames=range(1, 5)), "At frame [23]"),
        (lambda: api.cameras_from_quads([quad, wall(KITE, -5)], EYE, hide_quad=True), "in the plane"),
    ]:
        with pytest.raises(api.PerspectiveError, match=cause):
            call()
    assert (census(), scene.render.pixel_aspect_x, scene.frame_current, len(bpy.data.scenes)) == (*before, 1)
    assert not quad.hide_render
