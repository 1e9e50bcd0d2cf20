import bpy
import numpy as np
import pytest

from perspective_map import api
from support import oracle, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, TRAPEZOID, carried, flat
from support.scenes import INSIDE, close, world

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize("scale", [(1, 1, 1), (0.5, 1.2, 0.8), (-1, 1, 0.7)])
def test_to_a_cage_and_back_under_any_scale(scale):
    model, cage = scenes.monkey(rotation=(0.4, 0.1, 1)), scenes.cage(FRUSTUM)
    model.scale = scale
    before, place = world(model), scenes.matrix(model)
    report = api.map_objects([model], target=cage)
    close(world(model), carried(CUBE, FRUSTUM, before))
    assert (report.objects, report.warnings) == ([model], [])
    api.map_objects([model], source=cage)
    close(world(model), before)
    close(scenes.matrix(model), place, 0)


def test_a_miss_is_reported_refused_or_closed():
    model, cage = scenes.mesh("Model", CUBE), scenes.cage(TAPERED, "Wedge")
    with pytest.raises(api.FitError, match=r"'Wedge'.*0\.14"):
        api.map_objects(model, target=cage, fit="exact")
    report = api.map_objects(model, target=cage)
    close(world(model), oracle.best_fit(TAPERED))
    assert report.miss == pytest.approx(0.14, abs=0.005)
    assert "0.14" in report.warnings[0]
    model = scenes.mesh("Other", TAPERED)
    api.map_objects(model, cage, scenes.cage(HAND_EDITED), "corners")
    close(world(model), HAND_EDITED)


def test_fit_objects_uses_the_joint_box():
    models = [scenes.monkey(location=(9, 0, 0)), scenes.block(location=(4, 3, 2), rotation_euler=(1, 0, 0))]
    before = np.vstack([world(model) for model in models])
    api.fit_objects(models, scenes.cage(FRUSTUM))
    close(np.vstack([world(model) for model in models]), carried(oracle.box(before), FRUSTUM, before))


def test_keep_proportions_centres_instead_of_stretching():
    logo = scenes.cage(SQUARE, "Logo")
    api.fit_objects(logo, scenes.cage(SQUARE * [6, 2]), keep_proportions=True)
    close(world(logo), flat(2 * SQUARE + [2, 0]))


@pytest.mark.parametrize("applied", [False, True])
def test_an_upright_logo_is_fitted_by_its_own_plane(applied):
    upright = np.column_stack([SQUARE[:, 0], np.zeros(4), SQUARE[:, 1]])
    logo = scenes.cage(upright) if applied else scenes.cage(SQUARE, rotation_euler=(1.4, 0, 0.5))
    api.fit_objects(logo, scenes.cage(KITE))
    close(world(logo), flat(KITE))


def test_a_model_and_cage_from_one_y_up_file_do_not_tip_over():
    model, cage = scenes.cloud(rotation_euler=(np.pi / 2, 0, 0)), scenes.cage(FRUSTUM, rotation_euler=(np.pi / 2, 0, 0))
    api.fit_objects(model, cage)
    close([vertex.co for vertex in model.data.vertices], carried(oracle.box(INSIDE), FRUSTUM, INSIDE))


def test_a_solid_stands_on_a_quad_and_a_sheet_is_centred_in_a_cuboid():
    solid, sheet = scenes.block(), scenes.cage(SQUARE)
    api.fit_objects(solid, scenes.cage(TRAPEZOID), height="keep")
    close(world(solid), [(*TRAPEZOID[corner], z) for z in (0, 0.5) for corner in (0, 1, 3, 2)])
    api.fit_objects(sheet, scenes.cage(CUBE))
    close(world(sheet), flat(SQUARE, 0.5))


def test_every_shape_key_is_mapped():
    model = scenes.cloud()
    model.shape_key_add()
    model.shape_key_add().data.foreach_set("co", INSIDE[::-1].ravel())
    api.map_objects(model, target=FRUSTUM)
    basis, other = model.data.shape_keys.key_blocks
    for items, points in (model.data.vertices, INSIDE), (basis.data, INSIDE), (other.data, INSIDE[::-1]):
        close(world(model, items), carried(CUBE, FRUSTUM, points))


def test_as_shape_key_keeps_the_mesh():
    model = scenes.cloud()
    api.map_objects(model, target=FRUSTUM, as_shape_key=True)
    close(world(model), INSIDE)
    close(scenes.evaluated(model), carried(CUBE, FRUSTUM, INSIDE))
    assert model.data.shape_keys.key_blocks.keys() == ["Basis", "Perspective"]


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("mirror", [1, -1])
def test_custom_normals_follow_and_faces_stay_outward(mirror, free):
    if free and bpy.app.version < (4, 5, 0):
        pytest.skip("free normals came with 4.5")
    ball = scenes.added(bpy.ops.mesh.primitive_uv_sphere_add, radius=0.4, location=(0.5, 0.5, 0.5))
    ball.data.shade_smooth()
    points = world(ball)
    normals = (points - 0.5) / 0.4 + [0.2, 0, 0]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    if free:
        ball.data.attributes.new("custom_normal", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", normals.ravel())
    else:
        ball.data.normals_split_custom_set_from_vertices(normals.tolist())
    target = FRUSTUM * [mirror, 1, 1]
    api.map_objects(ball, target=target)
    # A tangent plane goes through the inverse transpose of the matrix.
    planes = np.column_stack([normals, -(normals * points).sum(1)]) @ np.linalg.inv(oracle.homography(CUBE, target))
    expected = planes[:, :3] / np.linalg.norm(planes[:, :3], axis=1, keepdims=True)
    tolerance = 1e-5 if free else 5e-3  # Blender stores the others as two 16-bit angles, and snaps small ones.
    corners = [loop.vertex_index for loop in ball.data.loops]
    close([normal.vector for normal in ball.data.corner_normals], expected[corners], tolerance)
    assert scenes.volume(ball) > 0


def test_mirroring_keeps_uvs_with_their_vertices():
    model = scenes.monkey()

    def uvs():
        mesh = model.data
        pairs = zip(mesh.loops, mesh.uv_layers[0].uv, strict=True)
        return sorted((loop.vertex_index, *uv.vector) for loop, uv in pairs)

    before = uvs()
    api.map_objects(model, target=FRUSTUM, flip=True)
    assert uvs() == before


def test_edit_mode_moves_only_selected_vertices_in_every_key():
    model = scenes.cloud()
    model.shape_key_add()
    model.shape_key_add().data.foreach_set("co", INSIDE[::-1].ravel())
    scenes.edit(model, range(10))
    api.map_objects(model, target=FRUSTUM)
    assert model.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    for key, points in zip(model.data.shape_keys.key_blocks, (INSIDE, INSIDE[::-1]), strict=True):
        close(world(model, key.data), np.vstack([carried(CUBE, FRUSTUM, points[:10]), points[10:]]))


def test_edit_mode_mirroring_flips_only_the_faces_that_moved():
    faces = np.vstack([scenes.CUBE_FACES, np.add(scenes.CUBE_FACES, 8)])
    model = scenes.mesh("Two", np.vstack([CUBE, CUBE + 3]), faces)
    scenes.edit(model, range(8))
    api.map_objects(model, target=CUBE * [-2, 1, 1])
    bpy.ops.object.mode_set(mode="OBJECT")
    assert scenes.volume(model) == pytest.approx(2 + 1)


def test_edit_mode_without_a_selection_is_refused():
    model = scenes.cloud()
    scenes.edit(model, [])
    with pytest.raises(api.PerspectiveError, match="No vertices"):
        api.map_objects(model, target=FRUSTUM)
    assert model.mode == "EDIT"


def test_shared_meshes_are_copied_first():
    first = scenes.cloud()
    second, bystander = scenes.link("Second", first.data, scale=(0.5, 0.5, 0.5)), scenes.link("Bystander", first.data)
    api.map_objects([first, second, first], target=FRUSTUM)
    close(world(first), carried(CUBE, FRUSTUM, INSIDE))
    close(world(second), carried(CUBE, FRUSTUM, INSIDE / 2))
    close(world(bystander), INSIDE)


@pytest.mark.parametrize("parent_kind", ["mesh", "empty", "light", "vertex"])
def test_parent_and_child_are_each_mapped_once_and_other_children_stay(parent_kind):
    data = {"empty": None, "light": bpy.data.lights.new("Light", "SPOT")}.get(parent_kind, scenes.block().data)
    parent = scenes.link(
        "Parent", data, location=(0.2, 0.1, 0.3), rotation_euler=(0.1, 0.2, 0.3), scale=(0.5, 0.3, 0.4)
    )
    child, bystander = (scenes.cloud(name, parent=parent, rotation_euler=(0, 0, 0.4)) for name in ("Child", "Other"))
    tip = scenes.link("Tip", parent=child, location=(0.1, 0.2, 0.3))
    if parent_kind == "vertex":
        child.parent_type = bystander.parent_type = "VERTEX"
    before, tip_before = world(child), scenes.matrix(tip)[:3, 3]
    api.map_objects([tip, child, parent], target=FRUSTUM)
    close(world(child), carried(CUBE, FRUSTUM, before))
    close(scenes.matrix(tip)[:3, 3], carried(CUBE, FRUSTUM, tip_before))
    close(world(bystander), before)


def test_one_object_past_the_horizon_changes_nothing():
    near, far, sign = scenes.cloud("Near"), scenes.cloud("Far", location=(0, 0, 20)), scenes.text()
    scenes.link("Twin", near.data)
    before = scenes.census()
    with pytest.raises(api.HorizonError, match="30 points of 'Far'"):
        api.map_objects([near, sign, far], source=FRUSTUM)
    close(world(near), INSIDE)
    assert scenes.census() == before


@pytest.mark.parametrize("kind", ["objects", "meshes"])
def test_linked_data_is_refused(kind, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "assets.blend"), {scenes.cloud("Asset")})
    with bpy.data.libraries.load(str(tmp_path / "assets.blend"), link=True) as (_, wanted):
        setattr(wanted, kind, ["Asset"])
    linked = wanted.objects[0] if kind == "objects" else scenes.link("User", wanted.meshes[0])
    local = scenes.cloud()
    with pytest.raises(api.PerspectiveError, match=r"'Asset' is linked from the library 'assets\.blend'"):
        api.map_objects([local, linked], target=FRUSTUM)
    close(world(local), INSIDE)


def test_zero_scale_and_no_objects_are_refused():
    with pytest.raises(api.PerspectiveError, match="scaled to zero"):
        api.map_objects(scenes.cloud(scale=(1, 0, 1)), target=FRUSTUM)
    with pytest.raises(api.PerspectiveError, match="no objects"):
        api.map_objects([], target=FRUSTUM)
    with pytest.raises(api.PerspectiveError, match="no cage"):
        api.map_objects(scenes.cloud())


def test_modifiers_that_add_geometry_are_mentioned():
    model = scenes.block()
    model.modifiers.new("Mirror", "MIRROR")
    assert "Mirror" in api.map_objects(model, target=FRUSTUM).warnings[0]


def test_offset_lifts_a_logo_off_its_sign():
    logo = scenes.cage(SQUARE, "Logo")
    api.fit_objects(logo, scenes.cage(KITE, rotation_euler=(np.pi, 0, 0)), offset=0.01)
    close(world(logo), flat(KITE * [1, -1], -0.01))


def test_shape_keys_that_are_on_count_for_the_fit_and_for_a_new_key():
    model = scenes.cloud()
    api.map_objects(model, target=KITE, as_shape_key=True)
    shown = scenes.evaluated(model)
    api.fit_objects(model, FRUSTUM, as_shape_key=True)
    close(scenes.evaluated(model), carried(oracle.box(shown), FRUSTUM, shown))


def test_a_constraint_that_would_move_a_mesh_twice_is_refused():
    model, empty = scenes.cloud(), scenes.link("Empty")
    model.constraints.new("COPY_LOCATION").target = empty
    with pytest.raises(api.PerspectiveError, match="'Cloud' follow 'Empty'"):
        api.map_objects([model, empty], target=FRUSTUM)
    close(world(model), INSIDE)


def test_vertex_instances_are_mentioned():
    assert "instances" in api.map_objects(scenes.cloud(instance_type="VERTS"), target=FRUSTUM).warnings[0]


def test_the_bounds_follow_a_bake():
    cube = scenes.added(bpy.ops.mesh.primitive_cube_add)
    close(cube.dimensions, (2, 2, 2))
    api.map_objects(cube, CUBE, 3 * CUBE)
    bpy.context.view_layer.update()
    close(cube.dimensions, (6, 6, 6))
