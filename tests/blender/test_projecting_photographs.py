"""From a photograph to a camera and a textured model, judged by renders."""

import bpy
import cv2
import numpy as np
import pytest
from PIL.TiffImagePlugin import IFDRational

from perspective_map import api
from support import files, renders, scenes, shots
from support.oracle import CUBE, FRUSTUM, SQUARE, flat
from support.renders import in_frame
from support.scenes import census, close, world
from support.shots import Shot

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map

SHOT = Shot(size=(360, 240), focal=400)


@pytest.fixture
def photo(tmp_path):
    return shots.save(SHOT.picture(), tmp_path / "house.png")


def pixels_of(camera, points, size):
    return (in_frame(camera, points) * (1, -1) + (0, 1)) * size


def rendered(engine="CYCLES"):
    """As bytes in sRGB with the top row first, and where anything is."""
    values = renders.render(engine, point_sampled=True)[::-1]
    color = values[..., :3].clip(0, 1)
    return 255 * np.where(color < 0.0031308, 12.92 * color, 1.055 * color ** (1 / 2.4) - 0.055), values[..., 3] > 0.99


def ramp_camera(is_float=True, **settings):
    """Its photograph's red and green are each pixel's own place."""
    renders.frame(96, 64)
    camera = renders.camera((0.3, -4, 1.5), (1.3, 0, 0.1), **({"lens": 30} | settings))
    u, v = np.meshgrid((np.arange(96) + 0.5) / 96, (np.arange(64) + 0.5) / 64)
    camera.data.background_images.new().image = scenes.image(np.dstack([u, v, u * 0 + 1, u * 0 + 1]), is_float=is_float)
    return camera, np.dstack([u, v])


def shows_ramp(ramp, engine="CYCLES", least=0.05):
    values = renders.render(engine, point_sampled=True)
    covered = values[..., 3] > 0.99
    assert covered.mean() > least
    close(values[covered][:, :2], ramp[covered], 4e-3 if engine == "EEVEE" else 1e-3)  # A pixel is 1e-2.


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_traced_box_renders_as_its_photograph_however_that_is_stored(scene, tmp_path, orientation):
    path = shots.save(SHOT.picture(), tmp_path / "house.png", orientation)
    match = api.match_photo(path, SHOT.corners(), length=3, side="height", find=False)
    assert (scene.camera, scene.render.resolution_x, scene.render.resolution_y) == (match.camera, *SHOT.size)
    close(world(match.model), CUBE * SHOT.box, 1e-4)
    close(scenes.matrix(match.camera)[:3], np.column_stack([SHOT.rotation, SHOT.eye]), 1e-4)
    assert api.project_photo(match.model, match.camera).warnings == []
    picture, covered = rendered()
    assert covered.mean() > 0.1
    assert np.abs(picture - SHOT.picture())[covered].max() < 4
    assert api.texture_problem(match.model) is None


def test_unaided_and_with_exif(tmp_path):
    close(api.match_photo(shots.save(Shot().picture(), tmp_path / "a.jpg", 8)).focal_length, 40, 0.4)
    frontal = Shot(eye=(3, -9, 1.5), focal=700)
    corners = frontal.corners()[[0, 1, 5, 4]]
    match = api.match_photo(shots.save(frontal.picture(), tmp_path / "b.jpg", 1, shots.equivalent(frontal)), corners)
    assert (match.focal_source, round(match.focal_length, 3), match.warnings) == ("exif", 28, [])
    report = api.Report()
    match = api.match_photo(shots.save(frontal.picture(), tmp_path / "c.jpg"), corners, place="wall", report=report)
    assert "28 mm is a guess" in report.warnings[-1]
    close(world(match.model), [(0, 0, 0), (2, 0, 0), (2, 0, 1), (0, 0, 1)], 0.01)


@pytest.mark.parametrize(
    ("tags", "focal_px"),
    [
        ({41989: 29}, 29 * 500 / 43.267),
        (
            {37386: IFDRational(180, 10), 41486: IFDRational(20000, 223), 41488: 4, 40962: 2000, 40963: 1500},
            18 / 22.3 * 400,
        ),
        ({37386: 18, 41486: IFDRational(400 * 254, 223), 41989: 0}, 18 / 22.3 * 400),
        ({41989: 29, 40962: 4000, 40963: 2000}, None),
        ({37386: 18}, None),
    ],
    ids=["equivalent", "sensor, resized", "inches", "cropped", "no sensor"],
)
@pytest.mark.parametrize("suffix", ["jpg", "png", "webp"])
def test_the_focal_length_in_exif(tmp_path, tags, focal_px, suffix):
    image = api.open_photo(shots.save(np.zeros((300, 400, 3), np.uint8), tmp_path / f"a.{suffix}", 6, tags))
    image.pack()
    (tmp_path / f"a.{suffix}").unlink()
    assert api.photo_facts(image) == ((400, 300), 6, focal_px and pytest.approx(focal_px, rel=1e-3))


def test_a_distorted_photograph_is_straightened_and_loses_nothing(tmp_path):
    shot = SHOT._replace(k1=-0.25, focal=300, eye=(-3, -4, 5))
    lines, axes = shot.lines(points=4)
    path = shots.save(shot.picture(), tmp_path / "house.png", 6)
    match = api.match_photo(path, shot.corners(), lines=lines, axes=axes, distortion="solve", find=False)
    background = match.camera.data.background_images[0]
    assert (background.image.name, background.image.size[0] > 400) == ("house Straightened", True)
    api.project_photo(match.model, match.camera)
    picture, covered = rendered()
    assert np.abs(picture - shot._replace(k1=0).picture())[covered].mean() < 4
    assert np.abs(picture - shot.picture())[covered].mean() > 10
    match.is_open = True
    assert background.image.name == "house.png"
    match.is_open = False
    assert [image.name for image in bpy.data.images if "house" in image.name] == ["house Straightened", "house.png"]


def test_the_tracing_is_saved_and_matching_again_refines_that_camera(photo, tmp_path):
    ops.match_photo(filepath=photo)
    ops.trace(kind="CORNER", index=0, pixel=SHOT.corners()[0])
    ops.project_photo()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    before = census()
    ops.match_photo(filepath=photo)
    for index in 1, 2, 4, 5, 6, 7:
        ops.trace(kind="CORNER", index=index, pixel=SHOT.corners()[index])
    ops.finish_tracing()
    assert census() == before
    match = api.traced_camera(bpy.context.object)
    close(match.size * 3, SHOT.box, 0.02)
    picture, covered = rendered()
    assert np.abs(picture - SHOT.picture())[covered].max() < 4


def test_the_fields_of_a_match(photo):
    match = api.match_photo(photo, SHOT.corners(), find=False)
    fields = match.camera.perspective_map_match
    fields.depth, fields.anchor, fields.origin = 8, "CENTRE", (1, 2, 3)
    close(world(match.model), (CUBE - (0.5, 0.5, 0)) * (12, 8, 6) + (1, 2, 3), 1e-4)
    close(pixels_of(match.camera, world(match.model), SHOT.size), SHOT.pixels(CUBE * SHOT.box), 0.01)
    fields.focal_length = 100
    assert (match.camera.data.lens, fields.is_focal_known) == (100, True)
    assert "misses the tracing" in match.warnings[0]
    fields.is_focal_known = False
    fields.shape = "WALL"
    close(match.size, (12, 0, 6), 0.5)
    assert len(match.model.data.vertices) == 4


def test_a_match_stays_where_it_was_moved_and_an_edited_model_as_it_is(photo):
    match = api.match_photo(photo, SHOT.corners(), length=6, find=False)
    match.camera.parent = match.model.parent = scenes.link("Set", location=(5, 0, 0), rotation_euler=(0, 0, 1))
    bpy.context.view_layer.update()
    before = world(match.model)
    match.set_length("width", 12)
    bpy.context.view_layer.update()
    close(world(match.model), 2 * before - (5, 0, 0), 1e-4)
    match.model.data.vertices[7].co.z += 1
    edited = world(match.model)
    match.focal_length = 45
    close(world(match.model), edited)
    bpy.data.objects.remove(match.model)
    match.focal_length = None
    close(match.camera.data.lens, 40, 1e-3)


def test_an_image_empty_is_taken_and_hidden(photo):
    empty = scenes.link("Reference", empty_display_type="IMAGE")
    empty.data = bpy.data.images.load(photo)
    scenes.select(empty)
    ops.match_photo()
    assert empty.hide_get()
    assert api.traced_camera(bpy.context.object).photo == empty.data


def test_a_photograph_that_was_turned_upright_on_its_empty_matches_upright():
    door = Shot((0.9, 0, 2), (-1.2, -2.2, 1.5), (0.45, 0, 1), 290, (300, 400))
    empty = scenes.link(
        "Photo", empty_display_type="IMAGE", empty_display_size=4, rotation_euler=(np.pi / 2,) * 2 + (0,)
    )
    empty.data = bpy.data.images.new("Phone", 400, 300)
    x, y = ((door.pixels(CUBE[[0, 1, 5, 4]] * door.box) - (150, 200)) / 100).T
    match = api.match_camera(np.column_stack([x, 0 * x, -y]), empty, place="wall", height=2)
    close(scenes.matrix(match.camera)[:3], np.column_stack([door.rotation, door.eye]), 1e-3)


@pytest.mark.parametrize("bad", [{"corners": np.ones((8, 2))}, {"corners": SQUARE * 99, "length": 1, "side": "height"}])
def test_a_refused_match_leaves_nothing(photo, bad):
    before = census()
    with pytest.raises(api.PerspectiveError):
        api.match_photo(photo, **bad)
    assert census() == before


@pytest.mark.parametrize("engine", renders.ENGINES)
@pytest.mark.parametrize("modifier", [None, "SUBSURF", "MIRROR", "SIMPLE_DEFORM"])
def test_the_photograph_is_exact_on_the_surface_as_shown(engine, modifier):
    camera, ramp = ramp_camera(shift_x=0.1)
    ground, monkey = scenes.cage(flat(SQUARE * 60 - 30, -1)), scenes.monkey(location=(0.5, 0, 0))
    monkey.scale = -3, 3, 3
    for obj in (ground, monkey) if modifier else ():
        obj.modifiers.new("Modifier", modifier)
    api.project_photo([ground, monkey], camera)
    shows_ramp(ramp, engine, least=0.2)


def test_what_is_behind_the_camera_shows_none_of_the_photograph():
    camera, _ = ramp_camera()
    camera.rotation_euler = np.pi / 2, 0, 0
    grid = scenes.added(
        bpy.ops.mesh.primitive_grid_add, x_subdivisions=2, y_subdivisions=2, size=40, location=(0, -4, 0)
    )
    plane = scenes.cage(flat(SQUARE * 40 - 20))
    for ground in grid, plane:
        api.project_photo(ground, camera)
    places = renders.look_down((0, 0), 30)
    across, depth = places[..., 0] - 0.3, places[..., 1] + 4
    is_seen = (depth > 1.5 / 0.4) & (np.abs(across) < 0.6 * depth)
    for ground, other in (grid, plane), (plane, grid):
        ground.hide_render, other.hide_render = False, True
        assert ((renders.render(point_sampled=True)[..., 2] > 0.5) != is_seen).mean() < 0.005


def test_the_photograph_stays_on_a_model_that_moves_or_is_in_a_cage():
    camera, ramp = ramp_camera(type="ORTHO", ortho_scale=5)
    model = scenes.block()
    api.bind(model, CUBE, FRUSTUM)
    api.project_photo(model, camera)
    shows_ramp(ramp, least=0.02)
    camera.parent = model.parent.parent = scenes.link("Set", location=(3, 4, 5), rotation_euler=(1, 2, 3))
    shows_ramp(ramp, least=0.02)


@pytest.mark.parametrize("is_subdivided", [False, True])
def test_faces_that_turn_away_can_be_left_out(is_subdivided):
    camera, ramp = ramp_camera()
    cube = scenes.added(bpy.ops.mesh.primitive_cube_add)
    own = scenes.uvs(cube).copy()
    if is_subdivided:
        cube.modifiers.new("Subdivision", "SUBSURF").subdivision_type = "SIMPLE"
    api.project_photo(cube, camera, facing_only=True)
    shows_ramp(ramp)
    close(scenes.uvs(cube, "UVMap"), own)
    renders.camera((0, 6, -2), (1.9, 0, np.pi))
    assert renders.render()[..., 2].max() < 0.3


def test_another_image_fills_the_frame_and_a_camera_without_any_is_refused():
    camera, ramp = ramp_camera()
    image = camera.data.background_images[0].image
    camera.data.background_images.clear()
    monkey = scenes.monkey()
    monkey.scale = 3, 3, 3
    before = census()
    with pytest.raises(api.PerspectiveError, match="has no photograph"):
        api.project_photo(monkey, camera)
    with pytest.raises(api.PerspectiveError, match="choose a camera"):
        api.project_photo(monkey, monkey, image)
    assert census() == before
    api.project_photo(monkey, camera, image)
    api.project_photo(monkey, camera, image)
    assert len(bpy.data.materials) == len(monkey.material_slots) == 1
    shows_ramp(ramp)


def test_project_uvs_takes_a_camera():
    camera, _ = ramp_camera(shift_y=0.2)
    monkey = scenes.monkey()
    scenes.select(monkey, camera)
    ops.project_uv(uv_map="View")
    close(scenes.uvs(monkey, "View"), in_frame(camera, scenes.corner_points(monkey)), 1e-5)
    with pytest.raises(api.HorizonError, match="behind the projector"):
        api.project_uv(scenes.cage(flat(SQUARE * 60 - 30)), camera)


def test_rectify_faces_gives_plain_textures_of_any_projected_face(tmp_path):
    camera, ramp = ramp_camera(is_float=False)
    ground = scenes.cage(flat(SQUARE * 16 - 8, -1))
    prism = scenes.added(bpy.ops.mesh.primitive_cylinder_add, vertices=5, depth=1)
    api.project_photo([ground, prism], camera, facing_only=True)
    with pytest.raises(api.PerspectiveError, match="use Rectify Faces"):
        api.subdivide_uv(ground)
    report = api.rectify_faces([ground, prism], assign=True)
    assert "without an image texture" in report.warnings[0]
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"))
    bpy.data.batch_remove([ground, prism])
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    for material in {slot.material for obj in bpy.context.selected_objects for slot in obj.material_slots} - {None}:
        shader = material.node_tree.nodes["Principled BSDF"]
        material.node_tree.links.new(shader.inputs[0].links[0].from_socket, shader.inputs["Emission Color"])
        material.node_tree.links.remove(shader.inputs[0].links[0])
        shader.inputs[0].default_value, shader.inputs["Emission Strength"].default_value = (0, 0, 0, 1), 1
        shader.inputs["Specular IOR Level"].default_value = 0
    picture, covered = rendered()
    covered = cv2.erode(np.uint8(covered), np.ones((5, 5)), borderValue=0) > 0
    assert covered.mean() > 0.2
    assert np.percentile(np.abs(picture[..., :2] / 255 - ramp[::-1])[covered], 99) < 0.02


def fspy_state(shot, unit="Meters"):
    half = max(shot.size) / 2
    x, y = (np.array(shot.centre) - np.divide(shot.size, 2)) / half
    matrix = np.vstack([np.column_stack([shot.rotation, shot.eye]), (0, 0, 0, 1)])
    camera = {"cameraTransform": {"rows": matrix.tolist()}, "principalPoint": {"x": x, "y": -y}}
    camera |= {"relativeFocalLength": shot.focal / half, "imageWidth": shot.size[0], "imageHeight": shot.size[1]}
    return {"cameraParameters": camera, "calibrationSettingsBase": {"referenceDistanceUnit": unit}}


@pytest.mark.parametrize(("size", "unit", "metres"), [((360, 240), "Meters", 1), ((240, 360), "Feet", 0.3048)])
def test_an_fspy_project(scene, tmp_path, size, unit, metres):
    shot = SHOT._replace(size=size, centre=(150, 140))
    shots.save(shot.picture(), tmp_path / "a.png")
    (tmp_path / "Café.fspy").write_bytes(files.fspy_project(fspy_state(shot, unit), (tmp_path / "a.png").read_bytes()))
    ops.import_fspy(filepath=str(tmp_path / "Café.fspy"))
    close(pixels_of(scene.camera, CUBE * shot.box * metres, size), shot.pixels(CUBE * shot.box), 0.01)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    image = bpy.context.scene.camera.data.background_images[0].image
    close(scenes.pixels(image)[::-1, :, :3] * 255, shot.picture(), 0.01)


def test_fspy_projects_that_are_refused(tmp_path, photo):
    state = fspy_state(SHOT._replace(centre=(1, 2)))
    image = (tmp_path / "house.png").read_bytes()
    whole = files.fspy_project(state, image)
    cases = [(whole[:end], "cut short") for end in (2, 10, 40, len(whole) - 1)] + [
        (image, "no fSpy project"),
        (files.fspy_project(state, image, version=2), "newer fSpy"),
        (files.fspy_project({}, image), "no solved camera"),
        (files.fspy_project({"cameraParameters": None}, image), "no solved camera"),
        (files.fspy_project(state, b""), "no photograph"),
        (files.fspy_project(state, image[:500]), "photograph in 'a.fspy' is damaged"),
        (files.fspy_project([1], image), "damaged"),
        (whole.replace(b"Meters", b"Cubits"), "unknown unit"),
        (whole.replace(b'"imageWidth": 360', b'"imageWidth": 300'), "another shape"),
    ]
    before = census()
    for data, message in cases:
        (tmp_path / "a.fspy").write_bytes(data)
        with pytest.raises(api.PerspectiveError, match=message):
            api.import_fspy(tmp_path / "a.fspy")
        assert census() == before


def test_a_second_photograph_stands_clear_of_the_first(photo, tmp_path):
    for path in photo, shots.save(SHOT.picture(), tmp_path / "shed.png"):
        ops.match_photo(filepath=str(path))
        ops.finish_tracing()
    assert world(bpy.data.objects["house Box"])[:, 0].max() < world(bpy.data.objects["shed Box"])[:, 0].min()


def test_a_deleted_box_comes_back_and_is_named_for_its_shape(photo):
    match = api.match_photo(photo, SHOT.corners())
    before = world(match.model)
    bpy.data.objects.remove(match.model)
    match.is_open = True
    close(world(match.model), before, 1e-3)
    match.tracing = match.tracing.with_shape("wall")
    assert match.model.name == "house Wall"


def test_a_rectified_image_remembers_the_focal_length():
    photo = bpy.data.images.new("shot.jpg.001", 300, 200)
    corners = [(0.2, 0.2), (0.8, 0.3), (0.8, 0.7), (0.2, 0.8)]
    flat = api.rectify_image(photo, corners, aspect="photo", focal_length=20, sensor_width=18)
    assert (flat.name, api.recipe_of(flat).focal_length) == ("shot Rectified", 40)
