"""A logo onto a sign, and what its user does next. Renders show the coordinates as colours."""

import bpy
import bmesh
import numpy as np
import pytest

from perspective_map import api
from support import scenes, shaders
from support.oracle import KITE, SQUARE, TRAPEZOID, flat
from support.scenes import census, close, with_uvs
from support.signs import CUTS, error, logo, set_uvs, sign

pytestmark = pytest.mark.usefixtures("scene")

UV_KITE = np.array([(0.2, 0.1), (0.9, 0.3), (0.7, 0.9), (0.3, 0.6)])
either_way = pytest.mark.parametrize("onto", [api.fit_objects, api.bind_into], ids=["baked", "live"])


def subdivided(obj, cuts=2):
    scenes.select(obj)
    scenes.edit(obj)
    bpy.ops.mesh.subdivide(number_cuts=cuts)
    bpy.ops.object.mode_set(mode="OBJECT")


def grid(cuts, coordinates="UV"):
    obj = scenes.added(bpy.ops.mesh.primitive_grid_add, x_subdivisions=cuts, y_subdivisions=cuts)
    return obj, shaders.showing(coordinates, obj)


@either_way
@pytest.mark.parametrize("faces", CUTS)
@pytest.mark.parametrize("coordinates", ["UV", "UVMap", "Generated", "Object"])
def test_a_logo_is_in_true_perspective(coordinates, faces, onto):
    assert onto(logo(coordinates, faces), TRAPEZOID).warnings == []
    assert error() < 1e-4


@either_way
@pytest.mark.parametrize("coordinates", ["UV", "Generated", "Object"])
def test_so_it_is_in_eevee(coordinates, onto):
    onto(logo(coordinates), TRAPEZOID)
    assert error(engine="EEVEE") < 1e-3


@pytest.mark.parametrize("coordinates", ["UV", "Generated", "Object"])
def test_a_slid_and_reshaped_cage_does_not_make_it_swim(coordinates):
    cage = api.add_perspective_cage(logo(coordinates))
    scenes.set_points(cage, KITE)
    cage.location.x += 3
    assert error(KITE + (3, 0)) < 1e-4


@either_way
def test_a_mirroring_map_keeps_it(onto):
    onto(logo(faces="triangles"), api.Cage(TRAPEZOID).reoriented(flip=True))
    assert error(layout=SQUARE[[1, 0, 3, 2]]) < 1e-4


@pytest.mark.parametrize("coordinates", ["UV", "Generated", "Object"])
def test_a_shape_key_takes_the_texture_along_both_ways(coordinates, tmp_path):
    api.fit_objects(logo(coordinates), TRAPEZOID, as_shape_key=True)
    scenes.reopened(tmp_path / "keyed.blend")
    assert error() < 1e-4
    bpy.data.objects["Logo"].active_shape_key.value = 0
    assert error(SQUARE) < 1e-4


@pytest.mark.parametrize(
    ("cuts", "corners", "onto"),
    [
        (1, SQUARE @ [[2, 1], [0.5, 3]], api.fit_objects),
        (64, TRAPEZOID, api.fit_objects),
        (80, TRAPEZOID, api.bind_into),
    ],
)
def test_materials_are_left_alone_where_nothing_would_show(cuts, corners, onto):
    obj, material = grid(cuts)
    before = shaders.links(material.node_tree), obj.data.attributes.keys()
    onto(obj, corners)
    assert (shaders.links(material.node_tree), obj.data.attributes.keys()) == before
    assert len(obj.modifiers) == len(api.bindings(obj))
    assert error(corners) < 1e-3


def test_a_dense_mesh_still_gets_its_generated_coordinates_carried():
    api.fit_objects(grid(64, "Generated")[0], TRAPEZOID)
    assert error() < 1e-4


def test_a_map_that_undoes_another_takes_the_correction_out():
    obj = logo()
    before = shaders.links(obj.active_material.node_tree), census(), obj.data.attributes.keys()
    api.map_objects(obj, target=TRAPEZOID)
    api.map_objects(obj, source=TRAPEZOID)
    assert (shaders.links(obj.active_material.node_tree), census(), obj.data.attributes.keys()) == before


@either_way
def test_other_users_of_the_mesh_and_the_material_are_untouched(onto):
    obj = logo()
    material, twin = obj.active_material, scenes.link("Twin", obj.data, location=(9, 0, 0))
    links = shaders.links(material.node_tree)
    onto(obj, TRAPEZOID)
    assert (twin.active_material, shaders.links(material.node_tree)) == (material, links)
    assert error() < 1e-4


def test_objects_mapped_one_by_one_share_one_copy():
    first = logo()
    others = [scenes.link("Twin", first.data.copy()) for _ in range(3)]
    for obj in others:
        api.fit_objects(obj, TRAPEZOID)
    assert len(bpy.data.materials) == 2


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_copied_material_is_given_back_unless_it_was_edited(is_edited):
    obj = logo()
    material = shaders.material(shaders.grouped(lambda shader: shader.coordinates("UV")), obj)
    scenes.link("Twin", obj.data)
    before = census()
    api.bind_into(obj, TRAPEZOID)
    if is_edited:
        obj.active_material.node_tree.nodes["Emission"].inputs["Strength"].default_value = 2
    api.unbind(obj)
    assert (obj.active_material == material, obj.material_slots[0].link == "DATA") == (not is_edited,) * 2
    assert census() == before | ({"materials": ["Glow", "Glow.001", "Glow.002"]} if is_edited else {})


def corrected():
    api.correct_uv(obj := sign())
    return obj


def baked():
    api.fit_objects(obj := logo(), TRAPEZOID)
    return obj


def bound():
    api.bind_into(obj := logo(), TRAPEZOID)
    return obj


any_origin = pytest.mark.parametrize("made", [corrected, baked, bound])


@any_origin
def test_edited_uvs_are_followed_also_in_edit_mode(made):
    obj = made()
    edit = scenes.edit(obj)
    for loop in edit.faces[:][0].loops:
        loop[edit.loops.layers.uv.active].uv *= 0.5
    bmesh.update_edit_mesh(obj.data)
    assert error(layout=SQUARE / 2) < 1e-4
    assert api.texture_problem(obj) is None


def test_a_corrected_quad_follows_uvs_of_any_shape():
    set_uvs(corrected(), UV_KITE)
    assert error(layout=UV_KITE) < 1e-4


@pytest.mark.parametrize("made", [corrected, baked])
def test_a_moved_corner_brings_no_kink_back(made):
    scenes.set_points(made(), KITE)
    assert error(KITE) < 1e-4


@any_origin
@pytest.mark.parametrize("again", [None, api.correct_uv, api.refresh_textures])
def test_cuts_keep_it_exact_and_so_does_pressing_again(made, again):
    subdivided(obj := made())
    if again:
        again(obj)
    assert error() < 1e-4
    set_uvs(obj, scenes.uvs(obj)[:, ::-1] * (0.5, 0.8) + 0.1)
    assert error(after=lambda uvs: uvs[:, ::-1] * (0.5, 0.8) + 0.1) < 1e-4


@either_way
def test_another_uv_map_can_be_chosen(onto):
    obj = with_uvs(logo(), SQUARE[::-1] / 2, "Other")
    onto(obj, TRAPEZOID)
    obj.data.uv_layers["Other"].active_render = True
    assert error(layout=SQUARE[::-1] / 2) < 1e-4


def test_an_uncorrected_map_shows_its_plain_uvs():
    obj = with_uvs(corrected(), TRAPEZOID / 4, "Other")
    obj.data.uv_layers["Other"].active_render = True
    assert error(layout=TRAPEZOID / 4) < 1e-4


def without_modifier(obj):
    obj.modifiers.clear()


def with_applied_modifier(obj):
    scenes.select(obj)
    bpy.ops.object.convert(target="MESH")


def renamed(obj):
    obj.data.uv_layers[0].name = "Renamed"


@pytest.mark.parametrize("made", [corrected, baked])
@pytest.mark.parametrize("mishap", [without_modifier, with_applied_modifier, renamed])
def test_what_cannot_be_followed_falls_back_says_so_and_is_refreshed(made, mishap):
    mishap(obj := made())
    assert error() < 1e-4
    set_uvs(obj, TRAPEZOID / 4, obj.data.uv_layers[0].name)
    # What a modifier has written goes along with small shifts, such as those beside the edge that stays here.
    assert error(layout=TRAPEZOID / 4) < (0.05 if mishap is with_applied_modifier else 1e-4)
    set_uvs(obj, SQUARE / 2, obj.data.uv_layers[0].name)
    assert api.texture_problem(obj)
    scenes.select(obj)
    bpy.ops.perspective_map.refresh_textures()
    assert api.texture_problem(obj) is None
    assert error(layout=SQUARE / 2) < 1e-4


@pytest.mark.parametrize(("made", "coordinates"), [(baked, "UV"), (bound, "UV"), (bound, "Generated")])
def test_a_new_material_is_out_of_date_until_it_is_refreshed(made, coordinates):
    shaders.showing(coordinates, obj := made())
    assert api.texture_problem(obj)
    api.refresh_textures(obj)
    assert error() < 1e-4


def test_blenders_own_apply_keeps_the_picture():
    scenes.select(obj := bound())
    bpy.ops.object.modifier_apply(modifier="Perspective")
    api.refresh_textures(obj)
    assert error() < 1e-4


def test_joined_geometry_keeps_its_own_look():
    obj, other = logo("Object"), logo("Object")
    api.fit_objects(obj, TRAPEZOID)
    scenes.set_points(other, SQUARE + (6, 0))
    other.data.materials[0] = obj.active_material
    scenes.select(other, obj)
    bpy.ops.object.join()
    assert error() < 1e-4
    assert error(SQUARE + (6, 0), SQUARE + (6, 0)) < 1e-4


def test_a_mesh_with_shape_keys_gets_no_modifier_that_would_cost_them_in_an_export():
    obj = logo()
    obj.shape_key_add(), obj.shape_key_add()
    obj.data.shape_keys.key_blocks[1].value = 0
    api.fit_objects(obj, TRAPEZOID)
    assert not obj.modifiers
    assert error() < 1e-4


@pytest.mark.parametrize("first", [True, False], ids=["corrected first", "modified first"])
@pytest.mark.parametrize("kind", ["MIRROR", "ARRAY", "SUBSURF", "UV_WARP", "LATTICE"])
def test_correct_texture_works_on_the_surface_as_shown(kind, first):
    obj = sign(SQUARE if kind == "LATTICE" else TRAPEZOID + (1, 0))
    if first:
        api.correct_uv(obj)
    modifier = obj.modifiers.new(kind, kind)
    corners, layout = TRAPEZOID + (1, 0), SQUARE
    if kind == "MIRROR":
        modifier.use_mirror_u, corners, layout = True, corners * (-1, 1), SQUARE * (-1, 1) + (1, 0)
    elif kind == "ARRAY":
        modifier.offset_v, corners, layout = 0.25, corners + (4, 0), SQUARE + (0, 0.25)
    elif kind == "SUBSURF":
        modifier.subdivision_type = "SIMPLE"
    elif kind == "UV_WARP":
        modifier.scale, layout = (0.5, 0.5), SQUARE / 2 + 0.25
    else:
        modifier.object = scenes.link("Lattice", bpy.data.lattices.new("Lattice"), location=(0.5, 0.5, 0))
        data, corners = modifier.object.data, TRAPEZOID
        data.interpolation_type_u = data.interpolation_type_v = data.interpolation_type_w = "KEY_LINEAR"
        data.points.foreach_set("co_deform", np.ravel([flat(corners[[0, 1, 3, 2]] - 0.5, z) for z in (-0.5, 0.5)]))
    if first:
        assert (api.texture_problem(obj) is None) == (kind == "SUBSURF")
        api.refresh_textures(obj)
    else:
        assert api.correct_uv(obj).warnings == []
    assert error(corners, layout) < 1e-4


@pytest.mark.parametrize("region", [False, True])
def test_correct_texture_works_under_a_live_cage_that_left_textures(region):
    api.bind_into(obj := logo(faces="triangles" if region else "quad"), TRAPEZOID, textures="leave")
    assert error() > 0.05
    api.correct_uv(obj, region=region)
    assert error() < 1e-4


def under(kind):
    obj = sign(SQUARE * (2, 2) + (0, 0.2))
    if kind == "live":
        scenes.set_points(api.add_perspective_cage(obj), KITE * 0.8)
        return obj
    obj.location.x = 2
    modifier = obj.modifiers.new(kind, kind)
    if kind == "ARRAY":
        modifier.relative_offset_displace = -1, 0, 0
    return obj


@pytest.mark.parametrize("kind", ["MIRROR", "ARRAY", "SUBSURF", "live"])
def test_project_uvs_works_on_the_surface_as_shown(kind):
    obj = under(kind)
    for corners in KITE, TRAPEZOID * (1.2, 1.3):
        assert api.project_uv(obj, corners, per_pixel=True).warnings == []
        assert error(corners) < 1e-4
    assert len(obj.modifiers) <= 4
    api.remove_uv_correction(obj)
    assert len(obj.modifiers) == 1


def test_a_projection_under_a_mirror_follows_a_live_cage_and_yields_to_edits():
    obj = under("MIRROR")
    cage = api.add_perspective_cage(obj)
    api.project_uv(obj, KITE, per_pixel=True)
    cage.location.y += 3
    assert error(KITE + (0, 3)) < 1e-4
    set_uvs(obj, np.full((4, 2), 0.25))
    assert error(KITE + (0, 3), after=lambda _: 0.25) < 1e-4


def test_corner_pin_leaves_no_kink():
    obj = logo(faces="triangles")
    api.map_uv(obj, target=UV_KITE)
    assert error(SQUARE, UV_KITE) < 1e-4
    api.fit_objects(obj, TRAPEZOID)
    assert error(layout=UV_KITE) < 1e-4
    api.map_uv(other := logo(), target=UV_KITE, textures="leave")
    assert not other.modifiers


@either_way
@pytest.mark.parametrize("coordinates", ["UV", "Other"])
def test_subdividing_makes_every_map_right_without_the_nodes(onto, coordinates):
    obj = logo(faces="triangles")
    with_uvs(obj, scenes.uvs(obj)[:, ::-1], "Other")
    shaders.showing(coordinates, obj)
    onto(obj, TRAPEZOID)
    report = api.subdivide_uv(obj, 1, texture_size=256)
    assert 0.2 < report.error <= 1
    if onto is api.bind_into:
        api.remove_uv_correction(obj)
    assert not any(node.type == "GROUP" for node in obj.active_material.node_tree.nodes)
    assert error(layout=SQUARE if coordinates == "UV" else SQUARE[:, ::-1]) < 1 / 256


def test_unknown_choices_are_refused():
    obj = logo()
    for options in {"textures": "yes"}, {"modifiers": "all"}, {"instances": "real"}:
        with pytest.raises(api.PerspectiveError, match="Unknown"):
            api.fit_objects(obj, TRAPEZOID, **options)
    close(scenes.world(obj), flat(SQUARE))
