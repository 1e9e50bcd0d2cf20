"""Files that release 1.1 saved show what they showed then, and can be edited further."""

import bpy
import numpy as np
import pytest

from perspective_map import api
from released import saved_files
from released.save_version_1 import SKEWED_WALL, WALL
from released.save_version_2 import CORNER, PINNED, PLACES, SHOT, SPOTS
from support import oracle, renders, scenes
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TAPERED, TRAPEZOID, carried, flat
from support.scenes import close, evaluated

pytestmark = pytest.mark.usefixtures("scene")

FILES = ["live_cages", "textures", "screens", "portals", "moving_eye", "photographs"]
IN_CAGES = ["Wrapped", "Own Settings", "Shared Settings", "Keyed", "Forced", "Cornered", "Pressed", "Child"]
IN_CAGES += ["Grandchild", "Partial", "Read Rest", "Onto Quad", "Caption"]
BOUND = [*IN_CAGES, "Between", "Above Cage", "Kept", "Travelling", "Collection", "Instancer", "Past Horizon"]
FITTED = oracle.best_fit(TAPERED)  # Where most cages put the corners of their models.
MARKERS = np.array([(-0.8, 6, 1), (0.9, 8, 2), (0.2, 4, 0.9)])


def opened(name):
    return saved_files.opened(2, name)


def shows_what_it_showed(name):
    now, then = saved_files.shown_by_every_scene(), saved_files.recorded(2, name)
    saved_files.assert_same(now, then, is_stretched=name == "moving_eye")


@pytest.mark.parametrize("name", FILES)
def test_geometry_cameras_and_renders_are_unchanged_also_after_saving_again(name, tmp_path):
    opened(name)
    shows_what_it_showed(name)
    scenes.reopened(tmp_path / "again.blend")
    shows_what_it_showed(name)


def test_every_binding_is_found_with_its_settings():
    objects = opened("live_cages")
    found = {name: binding for name in BOUND for binding in api.bindings(objects[name])}
    assert list(found) == BOUND
    assert [name for name, binding in found.items() if binding.problem()] == []
    assert [found[name].strength for name in ("Own Settings", "Shared Settings", "Keyed")] == [0.5, 1, 0.25]
    assert (found["Cornered"].fit, found["Onto Quad"].height) == ("corners", "keep")
    assert (found["Between"].source.name, found["Between"].target.name) == ("From", "To")
    assert [name for name, binding in found.items() if binding.is_fixed] == ["Kept", "Travelling"]
    close(api.live_cage(objects["Wrapped Cage"]).rest.corners, CUBE + PLACES["Wrapped"])


@pytest.mark.parametrize("name", ["Wrapped", "Child", "Grandchild", "Read Rest", "Between", "Above Cage"])
def test_corners_and_strength_can_be_changed(name):
    model = opened("live_cages")[name]
    (binding,), place = api.bindings(model), PLACES[name]
    scenes.set_points(binding.target, 2 * FRUSTUM + place)
    close(evaluated(model), 2 * FRUSTUM + place, 1e-4)
    binding.strength = 0.5
    close(evaluated(model), oracle.best_fit(CUBE / 2 + FRUSTUM) + place, 1e-4)


def test_a_model_that_passes_the_horizon_is_left_unmapped_and_says_so():
    model = opened("live_cages")["Past Horizon"]
    close(evaluated(model), carried(CUBE, FITTED, CUBE - (0, 0, 2)) + PLACES["Past Horizon"], 1e-3)
    model.location.z -= 5
    close(evaluated(model), scenes.world(model))
    assert "horizon" in api.bindings(model)[0].problem()


def test_a_corner_can_be_dragged():
    objects = opened("live_cages")
    api.move_corner(objects["Wrapped Cage"], 7, (0.8, 0.9, 1.2))
    close(evaluated(objects["Wrapped"])[[0, 1, 2, 3, 7]], [*CUBE[:4], (0.8, 0.9, 1.2)], 1e-4)


def test_the_strength_of_a_cage_passes_over_an_object_with_its_own():
    objects, place = opened("live_cages"), PLACES["Own Settings"]
    api.live_cage(objects["Own Settings Cage"]).strength = 0
    close(evaluated(objects["Shared Settings"]), 0.25 + CUBE / 2 + place, 1e-4)
    close(evaluated(objects["Own Settings"]), oracle.best_fit((CUBE + TAPERED) / 2) + place, 1e-4)


def test_a_keyframed_strength_takes_another_keyframe():
    objects = opened("live_cages")
    live = api.live_cage(objects["Keyed Cage"])
    live.strength = 0.5
    owner, path = live.input_property("strength")
    owner.keyframe_insert(path, frame=9)
    for frame, strength in (1, 0.25), (5, 1), (9, 0.5):
        bpy.context.scene.frame_set(frame)
        close(evaluated(objects["Keyed"]), oracle.best_fit(CUBE + strength * (TAPERED - CUBE)) + PLACES["Keyed"], 1e-4)


def test_a_forced_perspective_follows_its_camera_and_depth():
    objects = opened("live_cages")
    model, camera = objects["Forced"], objects["Camera"]
    camera.location.x += 2
    api.live_cage(objects["Forced Cage"]).depth = 0.25
    close(renders.in_frame(camera, evaluated(model)), renders.in_frame(camera, scenes.world(model)), 1e-4)
    forward = scenes.matrix(camera)[:3, 2]
    close(np.ptp(evaluated(model) @ forward), 0.25 * np.ptp(CUBE @ forward), 1e-4)


def test_a_fixed_map_goes_with_its_object_or_stays_behind():
    objects, step = opened("live_cages"), np.array([0.25, 0, 0])
    for name in "Kept", "Travelling":
        objects[name].location.x += step[0]
    close(evaluated(objects["Kept"])[:8], FITTED + step + PLACES["Kept"], 1e-4)
    close(evaluated(objects["Travelling"])[:8], carried(CUBE, FITTED, CUBE + step) + PLACES["Travelling"], 1e-4)


@pytest.mark.parametrize("name", ["Wrapped", "Own Settings", "Forced", "Cornered", "Partial", "Between", "Above Cage"])
def test_reset_puts_the_model_back(name):
    model = opened("live_cages")[name]
    assert np.abs(evaluated(model) - scenes.world(model)).max() > 0.05
    api.reset_cage(model)
    close(evaluated(model), scenes.world(model), 1e-4)


def test_an_object_can_join_a_cage_and_another_can_leave():
    objects = opened("live_cages")
    api.add_to_cage(newcomer := scenes.cloud(), objects["Wrapped Cage"])
    api.remove_from_cage(objects["Wrapped"], objects["Wrapped Cage"])
    close(evaluated(newcomer), carried(CUBE, FITTED, scenes.INSIDE), 1e-4)
    close(evaluated(objects["Wrapped"]), CUBE)
    assert (newcomer.parent.name, objects["Wrapped"].parent) == ("Wrapped Cage", None)


@pytest.mark.parametrize("is_first_step", [True, False])
@pytest.mark.parametrize("name", ["Wrapped Cage", "Own Settings Cage", "Partial", "Kept"])
def test_apply_transform_keeps_the_map_in_place(name, is_first_step):
    obj = opened("live_cages")[name]
    model = bpy.data.objects[name.removesuffix(" Cage")]
    if not is_first_step:
        obj.rotation_euler.z, obj.scale = 0.5, (2, 2, 2)
    before = evaluated(model)
    scenes.select(obj)
    bpy.ops.object.transform_apply()
    close(scenes.matrix(obj), np.eye(4))
    close(evaluated(model)[:8], before[:8], 1e-4)  # An Array's copy goes by the object's axes, which have turned.


def test_a_cage_whose_properties_were_keyframed_plays_and_can_be_edited():
    objects = opened("live_cages")
    for frame, y in (5, 1), (1, 0), (3, 0.5), (1, 0):
        bpy.context.scene.frame_set(frame)
        close(evaluated(objects["Pressed"]), FITTED + PLACES["Pressed"] + (0, y, 0), 1e-4)
    scenes.set_points(objects["Pressed Cage"], FRUSTUM + PLACES["Pressed"])
    for frame, y in (5, 1), (3, 0.5), (1, 0):
        bpy.context.scene.frame_set(frame)
        close(evaluated(objects["Pressed"]), FRUSTUM + PLACES["Pressed"] + (0, y, 0), 1e-4)


def test_apply_keeps_every_shape():
    objects = opened("live_cages")
    for name in [*IN_CAGES, "Between", "Above Cage", "Kept", "Travelling"]:
        before = evaluated(objects[name])
        (result,) = api.apply_binding(objects[name], modifiers="apply").objects
        assert oracle.nearest(before, evaluated(result)).max() < 1e-4, name
        assert api.bindings(result) == []
    assert (objects["Child"].parent.name, objects["Grandchild"].parent.name) == ("Parent", "Former Parent")


@pytest.mark.parametrize(("name", "rest"), [("Collection", CUBE), ("Instancer", np.vstack([CUBE / 2, CUBE / 2 + 0.5]))])
def test_apply_makes_instances_real(name, rest):
    results = api.apply_binding(opened("live_cages")[name], modifiers="apply").objects
    points = np.vstack([evaluated(obj) for obj in results if obj.type == "MESH"])
    close(oracle.nearest(carried(CUBE, FITTED, rest) + PLACES[name], points), 0, 1e-4)


def test_remove_gives_parents_back_and_takes_away_all_that_was_made():
    objects = opened("live_cages")
    api.unbind([objects[name] for name in BOUND])
    for name in "Wrapped", "Child", "Grandchild", "Partial", "Above Cage":
        close(evaluated(objects[name]), CUBE + PLACES[name], 1e-4)
    assert {obj.name: obj.parent.name for obj in objects if obj.parent} == {
        "Child": "Parent",
        "Grandchild": "Former Parent",
        "Grandchild Cage": "Holder",
        "Hanging Cage": "Above Cage",
        "Instanced": "Instancer",
    }
    assert set(objects.keys()) - set(BOUND) == {
        *("Own Cage", "From", "To", "Grandchild Cage", "Hanging Cage", "Rest Copy", "Camera", "Camera.001"),
        *("Parent", "Former Parent", "Holder", "Part", "Instanced", "Lettering", "Lettering Mesh"),
    }
    assert (objects["Collection"].instance_type, objects["Instancer"].instance_type) == ("COLLECTION", "VERTS")
    assert bpy.data.node_groups.keys() == []
    bpy.context.view_layer.update()
    assert {name: objects[name].keys() for name in BOUND if objects[name].keys()} == {}


def test_an_export_leaves_out_cages_and_replaced_text(cli):
    path = saved_files.FOLDER / "version_2" / "live_cages.blend"
    result = cli("apply", path, "--target", "0,0 2,0 2,2 0,2", "--modifiers", "apply", "-o", "out.obj", "--json").json
    mapped = set(result["files"][0]["objects"])
    assert {"Wrapped", "Lettering Mesh"} <= mapped
    assert not mapped & {"Lettering", "Wrapped Cage", "Above Cage Rest Cage", "From", "To"}


def slip(name, corners=TRAPEZOID):
    """How far the coordinates that a render shows on a sign are from those of a square mapped onto these corners."""
    places = renders.look_down(SPOTS[name] + (2, 1), 5, 48) - SPOTS[name]
    unit = carried(corners, SQUARE, places)
    inside = ((unit > 0.05) & (unit < 0.95)).all(-1)
    assert inside.sum() > 50
    return np.abs(renders.render(point_sampled=True)[inside][:, :2] - unit[inside]).max()


def test_textures_are_exact_and_stay_so_when_refreshed():
    objects = opened("textures")
    names = [name for name in SPOTS if name not in ("Moved", "Bare", "Sharing")]
    assert [name for name in SPOTS if api.texture_problem(objects[name])] == []
    before = scenes.census()["materials"]
    assert [name for name in names if slip(name) > 2e-3] == []
    api.refresh_textures([objects[name] for name in names])
    assert [name for name in names if slip(name) > 2e-3] == []
    assert scenes.census()["materials"] == before


@pytest.mark.parametrize("name", ["Quad", "Live Cage", "Deformed Cage", "Brought Cage"])
def test_a_texture_follows_an_edit(name):
    obj, sign = opened("textures")[name], name.removesuffix(" Cage")
    scenes.set_points(obj, flat(0.7 * KITE + SPOTS[sign], scenes.world(obj)[0, 2]))
    assert slip(sign, 0.7 * KITE) < 2e-3


@pytest.mark.parametrize("name", ["Baked", "Generated", "Object", "Shared", "Projected"])
def test_a_texture_follows_a_second_map(name):
    api.map_objects(opened("textures")[name], TRAPEZOID + SPOTS[name], 0.7 * KITE + SPOTS[name])
    assert slip(name, 0.7 * KITE) < 2e-3


def blenders_apply(obj):
    scenes.select(obj)
    bpy.ops.object.modifier_apply(modifier="Perspective")


def own_strength(obj):
    api.bindings(obj)[0].take_own_settings()


@pytest.mark.parametrize("then", [api.refresh_textures, api.add_perspective_cage, lambda obj: None])
@pytest.mark.parametrize("edit", [blenders_apply, own_strength, api.apply_binding])
def test_a_live_texture_stays_exact_through_further_work(edit, then):
    edit(obj := opened("textures")["Live"])
    then(obj)
    assert slip("Live") < 2e-3
    assert api.texture_problem(obj) is None


def test_a_texture_follows_its_shape_key():
    opened("textures")["Shape Key"].data.shape_keys.key_blocks[-1].value = 0
    assert slip("Shape Key", SQUARE) < 2e-3


def test_a_texture_that_comes_after_the_bake_is_made_exact():
    sign = opened("textures")["Bare"]
    scenes.glowing(bpy.data.images["Image"], sign)
    assert api.texture_problem(sign)
    api.refresh_textures(sign)
    assert slip("Bare") < 2e-3


def test_a_moved_face_goes_back():
    sign = opened("textures")["Moved"]
    api.map_face_uv(sign, "back", face=(sign, 0))
    close(scenes.uvs(sign), KITE / 5 + 0.15)


def test_a_correction_can_be_subdivided_for_export():
    sign = opened("textures")["Baked"]
    api.subdivide_uv(sign, 0.5, texture_size=256)
    close(scenes.uvs(sign), carried(TRAPEZOID + SPOTS["Baked"], SQUARE, scenes.corner_points(sign)[:, :2]), 1e-4)
    assert slip("Baked") < 1 / 256


def test_corrections_can_be_removed_without_a_trace():
    objects = opened("textures")
    api.unbind([objects[name] for name in ("Live", "Deformed", "Brought")])
    api.remove_uv_correction([objects[name] for name in SPOTS])
    assert sorted(bpy.data.node_groups.keys()) == ["Bring", "Maps"]
    assert objects["Shared"].active_material == objects["Sharing"].active_material
    assert "Shared.001" not in bpy.data.materials
    assert not objects["Deformed"].add_rest_position_attribute
    bpy.context.view_layer.update()
    left = {name for kind, name in saved_files.stored_names() if kind != "meshes"}
    assert left <= {".perspective_former:"}
    assert slip("Baked") > 0.05


def test_screen_cameras_are_found_and_up_to_date():
    found = []
    for name in "screens", "portals", "moving_eye":
        opened(name)
        for each in api.screen_cameras(bpy.data.scenes["Scene"]):
            found.append((each.camera.name, each.kind, each.scene.name, each.eye and each.eye.name, each.stale()))
    assert sorted(found) == [
        ("Apart Camera", "still", "Apart", None, None),
        ("Corner Camera", "portal", "Scene", "Eye", None),
        ("Live Camera", "live", "Scene", "Eye", None),
        ("Screen Camera", "still", "Scene", None, None),
        ("Skewed Camera", "baked", "Scene", "Eye", None),
        ("Still Camera", "still", "Scene", "Eye", None),
        ("Unrolled Camera", "portal", "Scene", "Eye", None),
    ]


@pytest.mark.parametrize(("name", "corners"), [("Still", SKEWED_WALL), ("Live", WALL), ("Screen", WALL + (0, 0.5, 0))])
def test_a_screen_camera_brings_back_its_frame(name, corners):
    camera = opened("screens")[f"{name} Camera"]
    renders.frame(300, 100)
    api.use_camera(camera)
    assert (bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y) == (96, 64)
    close(renders.in_frame(camera, corners), SQUARE, 1e-4)


def test_a_live_camera_follows_the_eye_and_a_still_one_can_be_updated():
    objects = opened("screens")
    names = objects.keys()
    objects["Eye"].location = (-1, -5, 2)
    close(scenes.matrix(objects["Live Camera"])[:3, 3], (-1, -5, 2), 1e-4)
    close(renders.in_frame(objects["Live Camera"], WALL), SQUARE, 1e-4)
    assert api.screen_camera(objects["Still"]).stale()
    for name, corners in ("Still", SKEWED_WALL), ("Live", WALL):
        api.update_camera(camera := objects[f"{name} Camera"])
        close(scenes.matrix(camera)[:3, 3], (-1, -5, 2), 1e-4)
        close(renders.in_frame(camera, corners), SQUARE, 1e-4)
    assert objects.keys() == names


def test_a_screens_own_scene_follows_the_main_one():
    objects, apart = opened("screens"), bpy.data.scenes["Apart"]
    bpy.context.scene.frame_end = 42
    newcomer = scenes.block()
    objects["Apart"].location.x += 1
    bpy.context.view_layer.update()
    assert (apart.frame_end, newcomer.name in apart.objects) == (42, True)
    api.update_camera(objects["Apart Camera"])
    assert (bpy.context.scene.camera.name, apart.camera.name) == ("Live Camera", "Apart Camera")
    with saved_files.showing(apart):
        close(renders.in_frame(apart.camera, WALL + (1, 0, 0)), SQUARE, 1e-4)


def on_screen(corners, eye, point):
    """Where the line from the eye to the point meets a flat screen, from 0 to 1 across it."""
    sides = corners[[1, 3]] - corners[0]

    def in_plane(each):
        return np.linalg.solve(np.column_stack([*sides, eye - each]), eye - corners[0])[:2]

    return carried([in_plane(corner) for corner in corners], SQUARE, in_plane(point))


def marker_in_render(channel):
    picture = renders.render(samples=16)
    return renders.centroid(picture[..., channel]) / picture.shape[1::-1]


def test_a_baked_camera_can_be_updated_for_another_path():
    objects = opened("moving_eye")
    objects["Eye"].location = (-1, -4, 2)
    objects["Eye"].keyframe_insert("location", frame=1)
    assert api.screen_camera(objects["Skewed"]).stale()
    api.update_camera(objects["Skewed Camera"])
    for frame, eye in (1, (-1, -4, 2)), (5, (3, -5, 1.6)):
        bpy.context.scene.frame_set(frame)
        close(marker_in_render(2), on_screen(SKEWED_WALL, np.array(eye), MARKERS[2]), 0.01)


def test_updating_a_baked_camera_leaves_no_former_stretch_behind():
    camera = opened("moving_eye")["Skewed Camera"]
    groups = len(bpy.data.node_groups)
    api.update_camera(camera)
    assert len(bpy.data.node_groups) == groups


@pytest.mark.parametrize("name", ["Corner", "Unrolled"])
def test_a_portal_follows_the_eye_and_can_be_updated(name):
    objects, eye = opened("portals"), np.array([1, -4, 2])
    names, camera = objects.keys(), objects[f"{name} Camera"]
    expected = on_screen(CORNER[[0, 1, 4, 3]], eye, MARKERS[0]) * (0.5, 1)
    objects["Eye"].location = eye
    with saved_files.showing(bpy.data.scenes["Scene"]):
        api.use_camera(camera)
        close(marker_in_render(0), expected, 0.01)
        api.update_camera(camera)
        close(marker_in_render(0), expected, 0.01)
    assert objects.keys() == names


def test_a_preview_can_be_renewed():
    objects = opened("portals")
    preview, names = bpy.data.scenes["Corner Preview"], objects.keys()
    assert api.previewed(preview) == (objects["Corner Camera"], bpy.data.scenes["Scene"])
    picture = bpy.data.images.new("Finished", 8, 8)
    assert api.preview_screen(objects["Corner Camera"], picture) == preview
    assert api.preview_texture(preview).image == picture
    assert objects.keys() == names
    assert "Corner Picture" not in bpy.data.images


def test_leaving_a_preview_brings_back_the_scene_and_its_shading():
    opened("portals")
    with saved_files.in_3d_view():
        shading = bpy.context.space_data.shading
        assert (bpy.context.window.scene.name, shading.type) == ("Corner Preview", "MATERIAL")
        bpy.ops.perspective_map.leave_preview()
        assert (bpy.context.window.scene.name, shading.type) == ("Scene", "WIREFRAME")


def test_a_match_is_found_with_its_tracing():
    match = api.traced_camera(opened("photographs")["Street Box"])
    assert (match.camera.name, match.photo.name, match.is_open) == ("Street Camera", "Street", False)
    assert (match.known_side, match.anchor, match.focal_source) == ("width", "front_left", "solved")
    close(match.tracing.corners[match.tracing.placed], SHOT.corners()[~np.isnan(SHOT.corners()[:, 0])], 1e-3)
    close(match.size, SHOT.box, 1e-2)
    close(scenes.matrix(match.camera)[:3, 3], SHOT.eye, 1e-2)


def test_a_photograph_can_be_traced_again_and_is_projected_anew():
    match = api.traced_camera(opened("photographs")["Street Camera"])
    before, lower = scenes.census(), SHOT._replace(box=(6, 4, 2))
    match.is_open = True
    match.tracing = match.tracing.with_corners(lower.corners(), "box")
    match.is_open = False
    close(oracle.nearest(CUBE * lower.box, scenes.world(match.model)), 0, 1e-2)
    close(scenes.matrix(match.camera)[:3, 3], SHOT.eye, 1e-2)
    assert [scenes.census()[kind] for kind in ("objects", "images")] == [before["objects"], before["images"]]
    # Each place on the front wall, between its windows, shows the colour of the wall.
    picture = renders.render(point_sampled=True)
    for x, y in renders.in_frame(match.camera, [(0.3, 0, 1), (3, 0, 0.3), (5.7, 0, 1.5)]) * picture.shape[1::-1]:
        close(picture[int(y), int(x), :3] ** (1 / 2.2), np.divide((200, 120, 80), 255), 0.06)


def test_recipes_are_found():
    opened("photographs")
    images = bpy.data.images
    latest, first = api.recipes_from(images["Gradient"])
    assert (latest.result.name, latest.aspect, latest.focal_length) == ("In Proportion", "photo", 50)
    assert (first.result.name, first.size, first.pinned) == ("Rectified", (24, 16), None)
    pinned = api.recipe_of(images["Pinned"])
    assert (pinned.photo.name, pinned.pinned.name) == ("Street", "Gradient")
    close([latest.corners, first.corners, pinned.corners], [PINNED] * 3)


def test_an_image_can_be_rectified_again_in_its_place():
    opened("photographs")
    recipe, names = api.recipe_of(bpy.data.images["Rectified"]), bpy.data.images.keys()
    result = api.rectify_image(recipe.photo, recipe.corners * 0.9, recipe.size, replace=recipe.result)
    centres = np.stack(np.meshgrid((np.arange(24) + 0.5) / 24, (np.arange(16) + 0.5) / 16), -1)
    close(scenes.pixels(result)[..., :2], carried(SQUARE, PINNED * 0.9, centres), 5e-3)
    assert bpy.data.images.keys() == names
    assert api.recipes_from(recipe.photo)[0].result == result
