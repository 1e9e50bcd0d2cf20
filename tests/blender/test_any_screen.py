"""One picture for a corner or a curved screen, and its preview."""

import bpy
import numpy as np
import pytest

import perspective_map
from perspective_map import api
from support import billboards, oracle, renders, scenes
from support.billboards import ARC, CORNER, SPOTS, error, keyed, markers, on_strip, strip
from support.oracle import CUBE, KITE, SQUARE, TRAPEZOID, carried
from support.scenes import census, close

pytestmark = pytest.mark.usefixtures("cycles")
ops = bpy.ops.perspective_map

EYE = np.array([5.0, -7, 1.6])


@pytest.fixture
def cycles(scene):
    scene.render.engine = "CYCLES"
    renders.frame(300, 150)


def warnings_of(screen, eye=EYE, **options):
    api.camera_from_screen(screen, eye, report=(report := api.Report()), **options)
    return report.warnings


@pytest.mark.parametrize(
    ("plan", "eye"), [(CORNER, EYE), (ARC, (0.5, -1, 1.5)), (ARC[::-1], (0, 14, 2)), (CORNER[::-1], (-3, 3, 1))]
)
@pytest.mark.parametrize("backward", [False, True])
def test_a_strip_is_unrolled_from_left_to_right_as_the_eye_sees_it(scene, plan, eye, backward):
    markers(on_strip(plan, SPOTS), np.array(eye), angle=0.005)
    screen = strip(plan[::-1] if backward else plan, rows=2)
    assert warnings_of(screen, eye) == []
    assert (scene.camera.name, scene.render.resolution_y) == ("Screen Camera", 150)
    assert error() < 0.5


@pytest.mark.parametrize("size", [(300, 150), (64, 400)])
def test_there_is_no_seam_and_no_dark_border(scene, size):
    api.camera_from_screen(strip(CORNER), EYE)
    renders.frame(*size, pixel_aspect=(1.5, 1))
    sky = scenes.added(bpy.ops.mesh.primitive_ico_sphere_add, radius=50)
    scenes.glowing(scenes.image(np.ones((1, 1, 4)), is_float=True), sky)
    close(renders.render(samples=16), 1, 1e-3)
    sky.hide_render = True
    close(renders.render(samples=4)[..., 3], 0, 1e-4)


def test_the_uv_map_is_the_layout_and_the_rest_is_empty(scene):
    screen = strip(CORNER)
    places = [SQUARE * (0.9, 0.5), SQUARE[[1, 2, 3, 0]] * (0.6, 0.4) + (0.1, 0.6)]
    scenes.with_uvs(screen, np.zeros((8, 2)), "Other")
    scenes.with_uvs(screen, places).data.uv_layers["UVMap"].active_render = True
    shares = [(0, (0.3, 0.4)), (1, (0.3, 0.7)), (1, (0.8, 0.2))]
    faces = scenes.corner_points(screen).reshape(2, 4, 3)
    markers([carried(SQUARE, faces[face], [share])[0] for face, share in shares], EYE, angle=0.004)
    assert warnings_of(screen) == []
    assert error([carried(SQUARE, places[face], [share])[0] for face, share in shares]) < 0.5
    scenes.added(bpy.ops.mesh.primitive_ico_sphere_add, radius=50)
    alpha = renders.render(samples=4)[..., 3]
    assert (alpha[130, 270], alpha[30, 30]) == (0, 1)
    assert (alpha[30, 269], alpha[30, 277], alpha[82, 250]) == (1, 0, 0)


def test_a_corrected_uv_map_is_exact():
    corners = oracle.flat(TRAPEZOID)[:, [0, 2, 1]]
    api.correct_uv(screen := scenes.with_uvs(scenes.cage(corners), SQUARE))
    markers(carried(SQUARE, corners, SPOTS), EYE, angle=0.003)
    api.camera_from_screen(screen, EYE)
    assert error() < 0.5


@pytest.mark.parametrize(
    ("uvs", "fault"), [([SQUARE, SQUARE], "over each other"), ([SQUARE, SQUARE * (0, 1)], "no area")]
)
def test_the_uvs_of_joined_or_extruded_planes_are_passed_over(uvs, fault):
    screen = scenes.with_uvs(strip(CORNER), uvs)
    with pytest.raises(api.PerspectiveError, match=fault):
        api.camera_from_screen(screen, EYE, layout="uv")
    assert not bpy.data.cameras
    assert fault in warnings_of(screen)[0]
    markers(on_strip(CORNER, SPOTS), EYE, angle=0.005)
    assert error() < 0.5
    close(scenes.uvs(screen), np.reshape(uvs, (-1, 2)))


def test_it_follows_the_eye_and_the_screen_in_an_animation_without_the_add_on(scene, tmp_path):
    eye = keyed(scenes.link("Eye"), "location", {1: EYE, 2: (6, -6, 4)})
    screen = keyed(strip(CORNER), "location", {1: (0, 0, 0), 2: (-1, 1, 0.5)})
    keyed(screen, "scale", {1: (1, 1, 1), 2: (1.5, 1.5, 1.5)})
    api.camera_from_screen(screen, eye)
    perspective_map.unregister()
    try:
        scenes.reopened(tmp_path / "corner.blend")
        markers(1.5 * on_strip(CORNER, SPOTS) + (-1, 1, 0.5), np.array([6, -6, 4]), angle=0.005)
        scene = bpy.context.scene
        renders.set_up("CYCLES", 24)
        scene.frame_end, scene.render.filepath, scene.render.use_persistent_data = 2, str(tmp_path / "f"), True
        bpy.ops.render.render(animation=True)
    finally:
        perspective_map.register()
    picture = scenes.pixels(bpy.data.images.load(str(tmp_path / "f0002.exr")))
    close([renders.centroid(picture[..., i]) for i in range(3)], SPOTS * (300, 150), 0.5)


@pytest.mark.parametrize(("scale", "offset"), [(0.02, 0), (30, 0), (1, 800)])
def test_small_large_and_far_screens(scale, offset):
    eye = scale * EYE + offset
    markers(scale * on_strip(CORNER, SPOTS) + offset, eye, angle=0.005)
    api.camera_from_screen(strip(CORNER, scale=[scale] * 3, location=[offset] * 3), eye)
    assert error() < 0.5


def test_an_extruded_curve_and_a_mesh_whose_render_is_subdivided_further():
    wall = scenes.curve("POLY", oracle.flat(CORNER[:2]), location=(0, 0, 1.5))
    wall.data.extrude = 1.5
    markers(on_strip(CORNER[:2], SPOTS), EYE, angle=0.004)
    api.camera_from_screen(wall, EYE)
    assert error() < 0.5
    cuts = (screen := strip(CORNER[:2])).modifiers.new("Cuts", "SUBSURF")
    cuts.subdivision_type, cuts.levels, cuts.render_levels = "SIMPLE", 1, 3
    api.camera_from_screen(screen, EYE)
    assert error() < 0.5


def test_a_ring_is_cut_behind_the_viewer():
    turns = np.linspace(-np.pi, np.pi, 33)
    plan = 4 * np.column_stack([np.sin(turns), np.cos(turns)])
    eye = np.array([0, -1, 1.5])
    markers(on_strip(plan, SPOTS), eye, angle=0.02)
    assert warnings_of(strip(plan[:-1], rows=3, closed=True), eye) == []
    assert error() < 0.5


def test_what_it_adds_neither_shows_in_nor_lights_nor_shades_the_scene(scene):
    scenes.added(bpy.ops.mesh.primitive_plane_add, size=40, location=EYE - (0, 0, 0.3))
    scenes.link("Lamp", bpy.data.lights.new("Lamp", "POINT"), location=EYE + (0, 0, 0.1))
    screen = strip(CORNER, hide_render=True)
    onlooker = renders.camera(EYE + (0.1, -0.3, 0.1), (1.2, 0, 0.3))
    before = renders.render(samples=2)
    camera = api.camera_from_screen(screen, EYE)
    scene.camera = onlooker
    close(renders.render(samples=2), before, 1e-5)
    (portal,) = camera.children
    onlooker.matrix_world = camera.matrix_world.normalized()
    assert len(scenes.evaluated(portal)) == 0
    scene.camera = camera
    assert len(scenes.evaluated(portal)) > 0
    assert not any(getattr(portal, f"visible_{ray}") for ray in ("diffuse", "glossy", "transmission", "shadow"))


def test_two_screens_share_an_eye_and_a_scene():
    eye = scenes.link("Eye", location=EYE)
    first = api.camera_from_screen(strip(CORNER), eye)
    api.camera_from_screen(strip(ARC), eye)
    api.use_camera(first)
    markers(on_strip(CORNER, SPOTS), EYE, angle=0.005)
    assert error() < 0.5


def test_stereo_depth_of_field_and_motion_blur_leave_the_screen_itself_sharp(scene, tmp_path):
    eye = keyed(scenes.link("Eye"), "location", {0: EYE - (1, 1, 0), 2: EYE + (1, 1, 0)})
    markers(on_strip(CORNER, SPOTS), EYE, (1, 1, 2), angle=0.004)
    camera = api.camera_from_screen(strip(CORNER), eye)
    sharp = [billboards.width_of(channel) for channel in np.moveaxis(renders.render(samples=32), -1, 0)[:3]]
    for owner, name in (scene.render, "use_motion_blur"), (camera.data.dof, "use_dof"):
        camera.data.dof.aperture_fstop = 0.2
        setattr(owner, name, True)
        widths = [billboards.width_of(channel) for channel in np.moveaxis(renders.render(samples=32), -1, 0)[:3]]
        close(widths[:2], sharp[:2], 0.15)
        assert widths[2] > sharp[2] + 0.1
        setattr(owner, name, False)
    camera.data.stereo.interocular_distance = 0.2
    left, right = ([renders.centroid(view[..., i]) for i in range(3)] for view in billboards.stereo_pair(tmp_path))
    close(left[:2], right[:2], 0.3)
    assert right[2][0] - left[2][0] > 3


def test_another_engine_is_named(scene):
    scene.render.engine = "BLENDER_WORKBENCH"
    assert "Only Cycles" in warnings_of(strip(CORNER))[0]
    assert "Only Cycles" in api.screen_cameras()[0].problems()[0]


def test_the_button_again_and_update_keep_one_camera(scene):
    scenes.select(screen := strip(CORNER))
    ops.camera_from_screen(reuse=True, square_pixels=True)
    found, made = api.screen_camera(screen), census()
    found.eye.location = EYE
    scenes.select(screen)
    ops.camera_from_screen(reuse=True, square_pixels=True)
    assert (census(), found.stale(), screen.hide_render) == (made, None, True)
    screen.scale.x = 2
    assert "changed its shape" in found.stale()
    ops.update_camera()
    assert (census(), found.stale(), scene.render.resolution_y) == (made, None, 90)
    markers(on_strip(CORNER * (2, 1), SPOTS), EYE, angle=0.005)
    assert error() < 0.5


def test_refusals_leave_nothing():
    wire, flat, box = scenes.cloud(), strip(CORNER[:2]), scenes.added(bpy.ops.mesh.primitive_monkey_add)
    before = census()
    for screen, eye, options, cause in [
        (wire, EYE, {}, "no faces"),
        (flat, (5, 0, 1), {}, "in the plane"),
        (flat, EYE, {"layout": "uv"}, "no UV map"),
        (flat, EYE, {"layout": "net"}, "Unknown layout"),
        (box, EYE, {"layout": "unrolled"}, "cannot be unrolled"),
        ("Screen", EYE, {}, "must be a Blender object"),
    ]:
        with pytest.raises(api.PerspectiveError, match=cause):
            api.camera_from_screen(screen, eye, **options)
    assert census() == before
    scenes.edit(building := scenes.cage(CUBE), [0, 1, 4, 5])
    with pytest.raises(api.PerspectiveError, match="separate them"):
        api.camera_from_screen(building, EYE)


@pytest.mark.parametrize("kind", ["corner", "kite", "from behind"])
def test_from_the_eye_the_preview_shows_what_the_scene_shows(scene, kind):
    scene.view_settings.view_transform, scene.cycles.use_denoising = "Standard", False
    scene.render.dither_intensity = 0
    eye = EYE * (1, -1, 1) if kind == "from behind" else EYE
    if kind == "corner":
        points = on_strip(CORNER, SPOTS)
        camera = api.camera_from_screen(strip(CORNER), eye)
    else:
        points = carried(SQUARE, corners := oracle.flat(KITE)[:, [0, 2, 1]], SPOTS)
        camera = api.camera_from_quad(corners, eye)
    balls = markers(points, eye)
    objects = set(scene.objects)
    ops.preview_screen()
    ops.leave_preview()
    made = census()
    ops.preview_screen()
    preview = bpy.context.scene
    assert (census(), len(bpy.data.scenes), set(scene.objects), scene.camera) == (made, 2, objects, camera)
    renders.frame(320, 180)
    preview.world = None
    picture = renders.render(samples=16)
    expected = renders.in_frame(preview.camera, [ball.location for ball in balls]) * (320, 180)
    close([renders.centroid(picture[..., i]) for i in range(3)], expected, 0.5)
    close(preview.camera.location, eye)
    ops.leave_preview()
    assert bpy.context.scene == scene


def test_the_preview_shows_the_last_render_and_survives_saving(scene, tmp_path):
    camera = api.camera_from_screen(strip(CORNER), EYE)
    markers(on_strip(CORNER, SPOTS), EYE)
    renders.render(samples=2)
    api.preview_screen(camera, bpy.data.images["Render Result"])
    assert (scene.render.image_settings.file_format, scene.render.image_settings.color_depth) == ("OPEN_EXR", "32")
    scenes.reopened(tmp_path / "preview.blend")
    picture = scenes.pixels(bpy.data.images["Screen Picture"])
    close(renders.centroid(picture[..., 3] * (picture[..., 0] > picture[..., 1:3].max(-1))), SPOTS[0] * (300, 150), 0.5)


def test_the_button_keeps_the_layout_and_clears_up_after_a_deleted_camera(scene):
    scenes.select(screen := scenes.with_uvs(strip(CORNER), [SQUARE * 0.4, SQUARE * 0.4 + 0.5]))
    ops.camera_from_screen(reuse=True)
    eye = bpy.context.object
    eye.location = EYE
    ops.camera_from_screen(reuse=True, picture_layout="UNROLLED")
    scenes.select(screen)
    ops.camera_from_screen(reuse=True)
    assert api.screen_camera(screen).is_unrolled
    count = len(scene.objects)
    scenes.select(scene.camera)
    bpy.ops.object.delete()
    scenes.select(screen)
    ops.camera_from_screen(reuse=True)
    assert (len(scene.objects), api.screen_camera(screen).eye) == (count, eye)


def test_a_thick_screen_is_refused_by_its_modifier():
    (screen := strip(CORNER)).modifiers.new("Thickness", "SOLIDIFY")
    with pytest.raises(api.PerspectiveError, match=r"'Thickness' gives .* a back"):
        api.camera_from_screen(screen, EYE)


def test_within_a_preview_another_picture_can_be_shown(scene):
    api.camera_from_screen(strip(CORNER), EYE)
    for name in "First", "Second":
        ops.preview_screen(image=scenes.image(np.ones((2, 2, 4)), name).name)
        assert api.preview_texture(bpy.context.scene).image.name == name
    ops.leave_preview()
    assert (bpy.context.scene, len(bpy.data.scenes)) == (scene, 2)
