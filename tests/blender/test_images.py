import tracemalloc

import bpy
import cv2
import numpy as np
import pytest

from perspective_map import api
from support import oracle, renders, scenes
from support.oracle import SQUARE
from support.scenes import census, close, pixels, uvs, with_uvs

pytestmark = pytest.mark.usefixtures("scene")

QUAD = np.array([(0.1, 0.15), (0.9, 0.3), (0.8, 0.75), (0.2, 0.9)])
BYTE = 0.51 / 255


def noise(height=60, width=80, alpha=False):
    values = np.random.default_rng(0).integers(0, 256, (height, width, 4)).astype(np.float32) / 255
    values[..., 3] = values[..., 3] if alpha else 1
    return values


def opencv(values, source, target, size, **options):
    """OpenCV has pixel centres at whole numbers."""
    matrix = cv2.getPerspectiveTransform(np.float32(source) - 0.5, np.float32(target) - 0.5)
    return cv2.warpPerspective(values, matrix, size, **options)


@pytest.mark.parametrize("is_float", [False, True])
@pytest.mark.parametrize("filter", ["area", "bilinear", "nearest"])
def test_agrees_with_opencv_where_nothing_shrinks(filter, is_float):
    result = pixels(api.rectify_image(scenes.image(noise(), is_float=is_float), QUAD, (300, 200), filter=filter))
    flags = cv2.INTER_NEAREST if filter == "nearest" else cv2.INTER_LINEAR
    difference = np.abs(result - opencv(noise(), QUAD * (80, 60), SQUARE * (300, 200), (300, 200), flags=flags))
    # OpenCV 4 rounds positions to 1/32 pixel.
    assert np.quantile(difference, 0.999 if filter == "nearest" else 1) < 1 / 32 + BYTE
    assert difference.mean() < 0.005


@pytest.mark.parametrize(
    ("is_float", "colorspace", "alpha_mode"),
    [
        (False, "sRGB", "STRAIGHT"),
        (False, "Non-Color", "STRAIGHT"),
        (False, "sRGB", "CHANNEL_PACKED"),
        (False, "sRGB", "PREMUL"),
        (True, None, "PREMUL"),
        (True, "Non-Color", "CHANNEL_PACKED"),
    ],
)
def test_the_whole_image_comes_back_unchanged_and_survives_saving(is_float, colorspace, alpha_mode, tmp_path):
    values = noise(alpha=True) * ((37.1, 1, 1, 1) if is_float else 1)
    source = scenes.image(values, is_float=is_float, colorspace=colorspace)
    source.alpha_mode = alpha_mode
    source.pixels.foreach_set(values.astype(np.float32).ravel())
    expected = source.colorspace_settings.name, is_float
    api.rectify_image(source, SQUARE, name="Flat").use_fake_user = True
    scenes.reopened(tmp_path / "saved.blend")
    result = bpy.data.images["Flat"]
    close(pixels(result), values)
    assert (result.colorspace_settings.name, result.is_float) == expected


def test_a_16_bit_file_keeps_its_linear_values(tmp_path):
    cv2.imwrite(str(tmp_path / "deep.png"), (noise(alpha=True) * 65000).astype(np.uint16))
    source = bpy.data.images.load(str(tmp_path / "deep.png"))
    expected = pixels(source)
    api.rectify_image(source, SQUARE, name="Flat").use_fake_user = True
    scenes.reopened(tmp_path / "saved.blend")
    close(pixels(bpy.data.images["Flat"]), expected)


def test_shrinking_averages_instead_of_aliasing():
    checker = np.ones((700, 900, 4))
    checker[..., :3] = np.indices((700, 900)).sum(0)[..., None] % 2
    source = scenes.image(checker, is_float=True)
    assert np.abs(pixels(api.rectify_image(source, QUAD, (40, 30)))[..., 0] - 0.5).max() < 0.03
    assert np.abs(pixels(api.rectify_image(source, QUAD, (40, 30), filter="bilinear"))[..., 0] - 0.5).max() > 0.3
    quarter = api.rectify_image(scenes.image(noise(), is_float=True), SQUARE, (20, 15))
    close(pixels(quarter), cv2.resize(noise(), (20, 15), interpolation=cv2.INTER_AREA))


def test_transparent_colours_do_not_bleed():
    values = np.array([[(1, 0, 0, 1), (0, 1, 0, 0)]], float)
    close(pixels(api.rectify_image(scenes.image(values), SQUARE, (1, 1))), [[(1, 0, 0, 0.5)]], BYTE)


def test_outside_the_image():
    source, wide = scenes.image(noise()), SQUARE * (2, 1)
    close(pixels(api.rectify_image(source, wide))[:, 80:, 3], 0)
    close(pixels(api.rectify_image(source, wide, extension="repeat")), np.tile(noise(), (1, 2, 1)))
    close(pixels(api.rectify_image(source, wide, extension="mirror"))[:, 80:], noise()[:, ::-1])
    close(pixels(api.rectify_image(source, wide, extension="extend"))[:, -1], noise()[:, -1])


def test_a_quad_that_leaves_an_opaque_image_gets_no_dark_rim():
    result = pixels(api.rectify_image(scenes.image(np.ones((20, 20, 4))), 2 * QUAD - 0.5))
    rim = (result[..., 3] > 0.05) & (result[..., 3] < 0.95)
    assert rim.any()
    close(result[rim][:, :3], 1, BYTE)


def test_the_default_size_keeps_detail_and_reaches_the_aspect():
    source, trapezoid = scenes.image(noise(100, 200)), [(0, 0), (0.8, 0), (0.65, 0.4), (0.15, 0.4)]
    assert api.rectify_image(source, trapezoid).size[:] == (160, 50)
    assert api.rectify_image(source, trapezoid, aspect=2).size[:] == (160, 80)
    assert api.rectify_image(source, trapezoid, aspect=4).size[:] == (200, 50)


def test_a_photograph_shows_its_rectangles_aspect():
    turn = cv2.Rodrigues(np.array([0.4, 0.6, 0.1]))[0]
    seen = oracle.flat((SQUARE - 0.5) * (3, 2)) @ turn.T + (0, 0, 6)
    width, height = api.rectify_image(
        scenes.image(noise(400, 400)), 0.5 + seen[:, :2] / seen[:, 2:], aspect="photo"
    ).size
    assert width / height == pytest.approx(1.5, abs=0.01)


def test_work_goes_in_tiles_with_progress():
    source, shares = bpy.data.images.new("Large", 3000, 2000), []
    tracemalloc.start()
    api.rectify_image(source, SQUARE, progress=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 2000 * (16 + 4) + 40e6  # One image as floats, one as bytes, and the tiles.
    assert (len(shares) > 50, shares == sorted(shares), shares[-1]) == (True, True, 1)


def test_each_face_gets_its_own_texture_in_its_real_proportions():
    points = oracle.flat(np.vstack([SQUARE * (3, 1), SQUARE + (4, 0)]))
    obj = with_uvs(scenes.mesh("Wall", points, [range(4), range(4, 8)]), [np.roll(QUAD, 1, 0), QUAD])
    source = scenes.image(noise())
    original = scenes.glowing(source, obj)
    scenes.edit(obj, range(4))
    (image,) = api.rectify_faces(obj, assign=True).images
    bpy.ops.object.mode_set(mode="OBJECT")
    assert image.size[1] / image.size[0] == pytest.approx(3, abs=0.03)
    close(pixels(image), pixels(api.rectify_image(source, QUAD, image.size)), 2 * BYTE)
    close(uvs(obj), np.vstack([np.roll(SQUARE, 1, 0), QUAD]))
    first, second = (obj.material_slots[face.material_index].material for face in obj.data.polygons)
    assert (first.node_tree.nodes["Image Texture"].image, second) == (image, original)


def test_a_faces_mapping_node_is_followed():
    obj = with_uvs(scenes.cage(SQUARE * (4, 6)), SQUARE)
    tree = scenes.glowing(scenes.image(noise()), obj).node_tree
    mapping = tree.nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value, mapping.inputs["Location"].default_value = (0.5, 1, 1), (0.5, 0, 0)
    tree.links.new(mapping.outputs[0], tree.nodes["Image Texture"].inputs[0])
    close(pixels(api.rectify_faces(obj).images[0]), noise()[:, 40:])


def test_pinning_agrees_with_opencv_and_leaves_the_rest():
    logo, photo = noise(12, 16), noise(150, 200)
    into = scenes.image(photo, "Photo")
    result = pixels(api.pin_image(scenes.image(logo), into, QUAD))
    frames = SQUARE * (16, 12), QUAD * (200, 150), (200, 150)
    expected = opencv(logo, *frames, borderMode=cv2.BORDER_REPLICATE)
    reach = opencv(np.ones((12, 16), np.float32), *frames)
    close(result[reach > 0.7], expected[reach > 0.7], 1 / 32 + BYTE)
    close(result[reach < 0.1], photo[reach < 0.1])
    close(pixels(into), photo)


def test_the_pin_operator_agrees_with_opencv_and_keeps_its_result():
    logo = noise(12, 16)
    photo = noise(150, 200)
    scenes.image(logo, "Logo")
    scenes.image(photo, "Photo")
    bpy.ops.perspective_map.pin_image(image="Logo", into="Photo", corners=QUAD.ravel(), filter="NEAREST")
    pinned = bpy.data.images["Photo Pinned"]
    warp = SQUARE * (16, 12), QUAD * (200, 150), (200, 150)
    reach = opencv(np.ones((12, 16), np.float32), *warp)
    difference = np.abs(pixels(pinned) - opencv(logo, *warp, flags=cv2.INTER_NEAREST))
    assert np.quantile(difference[reach > 0.7], 0.99) < BYTE
    close(pixels(pinned)[reach < 0.1], photo[reach < 0.1])
    assert pinned.use_fake_user
    assert pinned.packed_file


def test_pinning_covers_exactly_the_quads_area_even_with_its_horizon_in_view():
    quad = np.array([(0.05, 0.05), (0.95, 0.6), (0.35, 0.6), (0.25, 0.55)])
    black = scenes.image(np.zeros((200, 200, 4)), is_float=True)
    result = pixels(api.pin_image(scenes.image(np.ones((300, 300, 4)), is_float=True), black, quad))
    assert result[..., 3].sum() == pytest.approx(cv2.contourArea(np.float32(200 * quad)), rel=2e-3)


def test_pinning_converts_colour_and_blends_alpha():
    logo = scenes.image(np.full((4, 4, 4), (128 / 255, 0, 1, 51 / 255)))
    result = api.pin_image(logo, scenes.image(np.full((8, 8, 4), (1, 1, 0, 1.0)), is_float=True), SQUARE)
    close(pixels(result)[4, 4], (0.2 * 0.21586 + 0.8, 0.8, 0.2, 1), 1e-4)


def test_refusals_leave_no_image(tmp_path):
    source, missing = scenes.image(noise()), bpy.data.images.new("Gone", 4, 4)
    missing.source, missing.filepath = "FILE", str(tmp_path / "gone.png")
    bare = with_uvs(scenes.cage(SQUARE), QUAD)
    before = census()
    for call, cause in [
        (lambda: api.rectify_image(missing, QUAD), r"gone\.png, is missing"),
        (lambda: api.rectify_image(None, QUAD), "must be a Blender image"),
        (lambda: api.rectify_image(source, QUAD[[0, 1, 3, 2]]), "bow tie"),
        (lambda: api.rectify_image(source, QUAD, (0, 5)), "whole pixels"),
        (lambda: api.rectify_image(source, QUAD, (60000, 60000)), "limit"),
        (lambda: api.rectify_image(source, QUAD, filter="cubic"), "Unknown filter"),
        (lambda: api.pin_image(source, source, QUAD + 5), "outside"),
        (lambda: api.rectify_faces(bare), "no image texture"),
    ]:
        with pytest.raises(api.PerspectiveError, match=cause):
            call()
    assert census() == before


def test_assigning_to_a_trapezoid_with_two_uv_maps_keeps_its_look():
    obj = with_uvs(with_uvs(scenes.cage(oracle.TRAPEZOID), SQUARE[::-1], "Lightmap"), QUAD, "Photo")
    source = scenes.image(cv2.resize(noise(4, 4), (200, 200), interpolation=cv2.INTER_CUBIC).clip(0, 1), is_float=True)
    tree = scenes.glowing(source, obj).node_tree
    (node := tree.nodes.new("ShaderNodeUVMap")).uv_map = "Photo"
    tree.links.new(node.outputs[0], tree.nodes["Image Texture"].inputs[0])
    api.correct_uv(obj, uv_map="Photo")
    renders.look_down((2, 1), 3)
    before = renders.render(point_sampled=True)
    api.rectify_faces(obj, assign=True)
    tree = obj.material_slots[1].material.node_tree
    tree.links.new(tree.nodes["Image Texture"].outputs[0], tree.nodes["Material Output"].inputs[0])
    close(renders.render(point_sampled=True), before, 0.02)
    close(uvs(obj, "Lightmap"), SQUARE[::-1])


def test_one_side_of_the_size_is_enough():
    photo = bpy.data.images.new("Photo", 400, 300)
    assert api.rectify_image(photo, SQUARE, (200, None), aspect=2).size[:] == (200, 100)
    bpy.ops.perspective_map.rectify_image(image="Photo", size=(0, 30))
    assert api.recipes_from(photo)[0].result.size[:] == (40, 30)


def test_a_result_remembers_its_corners_and_can_be_replaced(tmp_path):
    photo, logo = bpy.data.images.new("Photo", 40, 30), bpy.data.images.new("Logo", 8, 8)
    sign = scenes.cage(SQUARE)
    scenes.glowing(api.pin_image(logo, photo, SQUARE / 2), sign)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    (recipe,) = api.recipes_from(bpy.data.images["Photo"])
    close(recipe.corners, SQUARE / 2)
    again = api.pin_image(recipe.pinned, recipe.photo, SQUARE, replace=recipe.result)
    assert (again.name, again.users, len(bpy.data.images)) == ("Photo Pinned", 1, 3)


@pytest.mark.skipif(bpy.app.version < (5, 0, 0), reason="the working space is fixed before 5.0")
def test_pinning_respects_the_working_space():
    bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=False)
    red = scenes.image(np.tile([1.0, 0, 0, 1], (8, 8, 1)))
    plate = scenes.image(np.ones((8, 8, 4)), is_float=True)
    pinned = api.pin_image(red, plate, SQUARE)
    close(scenes.pixels(pinned)[4, 4, :3], (0.6131, 0.0702, 0.0206), 1e-3)  # From the ACES transforms.
    close(scenes.pixels(api.pin_image(pinned, red, SQUARE))[4, 4, :3], (1, 0, 0), 0.005)
