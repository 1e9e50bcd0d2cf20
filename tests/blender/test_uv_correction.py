import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TRAPEZOID, carried, flat
from support.scenes import census, close, corner_points, uvs, with_uvs
from support.shaders import gradient

pytestmark = pytest.mark.usefixtures("scene")

UV_KITE = np.array([(0.2, 0.1), (0.9, 0.3), (0.7, 0.9), (0.3, 0.6)])
UV_BOX = 0.1 + 0.8 * SQUARE
RECTANGLE = SQUARE * (4, 2)


def textured(corners=TRAPEZOID, layout=UV_BOX, **transform):
    obj = with_uvs(scenes.cage(corners, "Sign", **transform), layout)
    return obj, scenes.glowing(gradient(), obj)


def rendered_error(expected_uvs, places, engine="CYCLES"):
    picture = renders.render(engine, point_sampled=True)
    covered = picture[..., 3] > 0.999
    assert covered.sum() > 300
    return np.abs(picture[covered][:, :2] - expected_uvs(places[covered])).max()


def shown_links(material):
    return sorted((link.from_node.name, link.from_socket.name, link.to_node.name) for link in material.node_tree.links)


@pytest.mark.parametrize(("corners", "layout"), [(TRAPEZOID, UV_BOX), (RECTANGLE, UV_KITE), (KITE, UV_KITE[::-1])])
def test_cycles_shows_no_kink_whether_mesh_uvs_or_both_are_skewed(corners, layout):
    obj, _ = textured(corners, layout)
    places = renders.look_down((2, 1), 4.5, 256)
    assert rendered_error(lambda points: carried(corners, layout, points), places) > 0.03
    report = api.correct_uv(obj)
    assert (report.faces, report.warnings) == (1, [])
    assert rendered_error(lambda points: carried(corners, layout, points), places) < 1e-4


def test_eevee_shows_no_kink():
    """EEVEE's textures and frame have 11 bits, so the shader subtracts the expected UV and magnifies the rest."""
    obj, material = textured(TRAPEZOID, UV_KITE)
    api.correct_uv(obj)
    nodes, links = material.node_tree.nodes, material.node_tree.links

    def math(operation, *inputs):
        node = nodes.new("ShaderNodeVectorMath")
        node.operation = operation
        for socket, value in zip(node.inputs, inputs, strict=False):
            if isinstance(value, tuple):
                socket.default_value = value
            else:
                links.new(value, socket)
        return node.outputs["Value" if operation == "DOT_PRODUCT" else "Vector"]

    place = math("ADD", nodes.new("ShaderNodeNewGeometry").outputs["Position"], (0, 0, 1))
    u, v, w = (math("DOT_PRODUCT", place, tuple(row)) for row in oracle.homography(TRAPEZOID, UV_KITE))
    expected = math("DIVIDE", math("MULTIPLY_ADD", u, (1, 0, 0), math("MULTIPLY", v, (0, 1, 0))), w)
    actual = nodes["Image Texture"].inputs["Vector"].links[0].from_socket
    links.new(
        math("MULTIPLY_ADD", math("SUBTRACT", actual, expected), (1e3,) * 3, (0.5,) * 3), nodes["Emission"].inputs[0]
    )
    places = renders.look_down((2, 1), 4.5)
    assert rendered_error(lambda _: 0.5, places, "EEVEE") / 1e3 < 1e-4
    obj.data.attributes.remove(obj.data.attributes["perspective_uv:UVMap"])
    assert rendered_error(lambda _: 0.5, places, "EEVEE") / 1e3 > 0.01


@pytest.mark.parametrize("source", ["ShaderNodeTexCoord", "ShaderNodeUVMap"])
def test_it_comes_before_mapping_nodes_repeats_and_goes_without_a_trace(source):
    obj, material = textured()
    nodes, links = material.node_tree.nodes, material.node_tree.links
    mapping = nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value, mapping.inputs["Location"].default_value = (0.5, 0.25, 1), (0.2, 0.3, 0)
    links.new(nodes.new(source).outputs["UV"], mapping.inputs[0])
    links.new(mapping.outputs[0], nodes["Image Texture"].inputs[0])
    places = renders.look_down((2, 1), 4.5, 256)
    before = shown_links(material), census(), set(obj.data.attributes.keys())
    api.correct_uv(obj)
    once = shown_links(material)
    scenes.set_points(obj, KITE)
    api.correct_uv(obj)
    assert shown_links(material) == once
    assert rendered_error(lambda points: carried(KITE, UV_BOX, points) * (0.5, 0.25) + (0.2, 0.3), places) < 1e-4
    bpy.data.images.remove(bpy.data.images["Render Result"])
    api.remove_uv_correction(obj)
    assert (shown_links(material), census(), set(obj.data.attributes.keys())) == before


def test_textures_inside_a_shared_group_are_corrected_on_a_copy():
    obj, material = textured()
    tree = bpy.data.node_groups.new("Maps", "ShaderNodeTree")
    tree.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = gradient()
    tree.links.new(texture.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    for each in material, scenes.glowing(None):
        node = each.node_tree.nodes.new("ShaderNodeGroup")
        node.node_tree = tree
        each.node_tree.links.new(node.outputs[0], each.node_tree.nodes["Emission"].inputs[0])
    api.correct_uv(obj)
    assert len(tree.nodes) == 2
    assert rendered_error(lambda points: carried(TRAPEZOID, UV_BOX, points), renders.look_down((2, 1), 4.5, 256)) < 1e-4


def test_other_faces_and_other_users_look_as_before(tmp_path):
    points = flat(np.vstack([TRAPEZOID, TRAPEZOID + (0, 3)]))
    obj = with_uvs(scenes.mesh("Two", points, [range(4), range(4, 8)]), [UV_BOX, UV_BOX])
    material = scenes.glowing(gradient(), obj)
    scenes.link("Twin", obj.data, location=(5, 0, 0))
    places, links = renders.look_down((4.5, 2.5), 10), shown_links(material)
    before = renders.render(point_sampled=True)
    scenes.edit(obj, range(4))
    api.correct_uv(obj)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert shown_links(material) == links
    scenes.reopened(tmp_path / "saved.blend")
    changed = np.abs(renders.render(point_sampled=True) - before).max(-1) > 1e-6
    assert changed.sum() > 100
    assert (places[changed] < (4, 2)).all()


def test_a_renamed_uv_map_leaves_no_stale_correction():
    obj, _ = textured()
    api.correct_uv(obj)
    obj.data.uv_layers[0].name = "Renamed"
    obj.data.uv_layers[0].uv.foreach_set("vector", UV_KITE.ravel())
    api.correct_uv(obj)
    assert (
        rendered_error(lambda points: carried(TRAPEZOID, UV_KITE, points), renders.look_down((2, 1), 4.5, 256)) < 1e-4
    )


def test_a_flat_region_gets_one_seamless_map_from_its_corners():
    obj, _ = textured()
    scenes.edit(obj)
    bpy.ops.mesh.subdivide(number_cuts=3)
    bpy.ops.mesh.quads_convert_to_tris()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert api.correct_uv(obj, region=True).faces == 32
    close(uvs(obj), carried(TRAPEZOID, UV_BOX, corner_points(obj)[:, :2]))
    assert rendered_error(lambda points: carried(TRAPEZOID, UV_BOX, points), renders.look_down((2, 1), 4.5, 256)) < 1e-4


def test_a_round_region_keeps_the_map_that_its_uvs_follow():
    disc = scenes.added(bpy.ops.mesh.primitive_circle_add, fill_type="NGON", location=(2, 1, 0), calc_uvs=False)
    with_uvs(disc, carried(TRAPEZOID, UV_BOX, corner_points(disc)[:, :2]))
    scenes.glowing(gradient(), disc)
    api.correct_uv(disc, region=True)
    assert rendered_error(lambda points: carried(TRAPEZOID, UV_BOX, points), renders.look_down((2, 1), 2.1, 256)) < 1e-4


def test_faces_that_were_left_are_counted():
    dart, pentagon = [(0, 0), (2, 0), (0.5, 0.5), (0, 2)], [(0, 0), (2, 0), (3, 1), (1, 2), (0, 1)]
    faces = [range(4), range(4, 8), range(8, 12), range(12, 17), range(17, 20)]
    obj = scenes.mesh("Mixed", flat(np.vstack([KITE, dart, KITE, pentagon, KITE[:3]])), faces)
    scenes.glowing(gradient(), with_uvs(obj, np.vstack([SQUARE, SQUARE, dart, pentagon, KITE[:3]])))
    report = api.correct_uv(obj)
    assert (report.faces, report.left) == (1, {"concave": 1, "concave_uvs": 1, "ngons": 1, "triangles": 1})
    assert "1 n-gon" in report.warnings[0]


def test_a_missing_uv_map_and_material_get_defaults():
    obj = scenes.cage(TRAPEZOID)
    assert len(api.correct_uv(obj).warnings) == 2
    close(uvs(obj), SQUARE)
    assert obj.active_material.node_tree.nodes["Image Texture"].inputs[0].is_linked


def test_a_material_without_images_is_mentioned():
    obj = with_uvs(scenes.cage(TRAPEZOID), SQUARE)
    obj.data.materials.append(bpy.data.materials.new("Plain"))
    assert "No image texture of the material 'Plain'" in api.correct_uv(obj).warnings[0]


def test_refusals_change_nothing():
    good, _ = textured()
    bent = with_uvs(scenes.block(), [SQUARE] * 6)
    before = census(), good.data.attributes.keys()
    with pytest.raises(api.PerspectiveError, match="'Block' are not flat"):
        api.correct_uv([good, bent], region=True)
    with pytest.raises(api.PerspectiveError, match="no UV correction"):
        api.remove_uv_correction(good)
    assert (census(), good.data.attributes.keys()) == before
    with pytest.raises(api.PerspectiveError, match="only 1 triangle"):
        api.correct_uv(scenes.mesh("Triangle", CUBE[:3], [range(3)]))


def test_a_quad_projects_along_its_normal_into_a_new_map():
    model = scenes.monkey(location=(2, 1, 3), rotation=(1, 2, 3))
    before = uvs(model)
    api.project_uv(model, scenes.cage(KITE), uv_map="Sign", tile=(2, 3))
    close(uvs(model, "Sign"), carried(KITE, SQUARE, corner_points(model)[:, :2]) * (2, 3))
    close(uvs(model, "UVMap"), before, 0)


def test_rotate_and_flip_turn_the_image():
    quad = scenes.cage(KITE)
    api.project_uv(quad, quad, rotate=1)
    close(uvs(quad), np.roll(SQUARE, 1, 0))
    api.project_uv(quad, quad, flip=True)
    close(uvs(quad), SQUARE[[1, 0, 3, 2]])


def test_a_cuboid_projects_from_its_eye_even_without_an_exact_map():
    near = flat(KITE - (2, 1), -2)[[0, 1, 3, 2]]
    model = scenes.monkey(location=(0, 0, -5))
    assert api.project_uv(model, np.vstack([near, 5 * near]), "exact").warnings == []
    points = corner_points(model)
    close(uvs(model), carried(KITE - (2, 1), SQUARE, -2 * points[:, :2] / points[:, 2:]))
    model.location.z = 5
    with pytest.raises(api.HorizonError, match="507 points of 'Suzanne'"):
        api.project_uv(model, np.vstack([near, 5 * near]))


def test_only_selected_faces_are_projected():
    block = with_uvs(scenes.block(), [UV_KITE] * 6)
    scenes.edit(block, [4, 5, 6, 7])
    api.project_uv(block, scenes.cage(FRUSTUM))
    bpy.ops.object.mode_set(mode="OBJECT")
    expected = np.tile(UV_KITE, (6, 1))
    expected[4:8] = carried(FRUSTUM, CUBE, corner_points(block)[4:8])[:, :2]
    close(uvs(block), expected)


def test_per_pixel_projection_is_exact_on_a_slanted_triangle_and_can_be_replaced():
    model = scenes.mesh("Triangle", [(-0.6, -0.6, 0.2), (1, -0.6, 1), (0.6, 0.6, 2.6)], [range(3)])
    material = scenes.glowing(gradient(), model)
    links = shown_links(material)
    plane = np.linalg.solve(flat(scenes.world(model)[:, :2], 1), scenes.world(model)[:, 2])
    api.project_uv(model, scenes.cage(FRUSTUM, hide_render=True), per_pixel=True)

    def expected(points):
        return carried(FRUSTUM, CUBE, np.column_stack([points, flat(points, 1) @ plane]))[:, :2]

    assert rendered_error(expected, renders.look_down((0.2, 0), 1.8, 256)) < 1e-4
    api.project_uv(model, FRUSTUM)
    assert shown_links(material) == links


def test_long_names_are_refused():
    obj, _ = textured()
    with pytest.raises(api.PerspectiveError, match="63 bytes"):
        api.project_uv(obj, KITE, uv_map="é" * 40)
