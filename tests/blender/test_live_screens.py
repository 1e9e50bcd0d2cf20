"""Cameras that follow the eye and a flat screen."""

import bpy
import numpy as np
import pytest

import perspective_map
from perspective_map import api
from perspective_map.api.scene import compat
from perspective_map.cli.console import flush_streams
from support import billboards, oracle, renders, scenes
from support.billboards import SPOTS, keyed
from support.oracle import CUBE, KITE, SQUARE, TRAPEZOID, carried
from support.renders import in_frame
from support.scenes import census, close

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map

EYE = np.array([1.0, -5, 1.6])
RECTANGLE = SQUARE * (4, 2) - (2, 0)
LEANING = SQUARE @ [[4, 0.6], [0.9, 2]] - (2, 0)


def stage(outline=RECTANGLE, **transform):
    renders.frame(240, 120)
    screen = scenes.cage(oracle.flat(outline)[:, [0, 2, 1]], "Screen", hide_render=True, **transform)
    return screen, scenes.link("Eye", location=EYE)


def press(**options):
    assert ops.camera_from_quad(**{"live": True, "reuse": True} | options) == {"FINISHED"}
    return bpy.context.scene.camera


def frames_it(camera, screen, eye, order=SQUARE):
    close(in_frame(camera, scenes.evaluated(screen)), order, 2e-5)
    close(scenes.matrix(camera)[:3, 3], scenes.matrix(eye)[:3, 3], 1e-4)


@pytest.mark.parametrize("outline", [RECTANGLE, LEANING])
def test_it_follows_the_eye_the_screen_and_their_parents(scene, outline, capfd):
    screen, eye = stage(outline, scale=(1, 3, 1.5), rotation_euler=(0, 0, 0.2))
    screen.parent = eye.parent = root = scenes.link("Root", location=(0.5, 0, 0))
    camera = api.camera_from_quad(screen, eye, live=True)
    for obj, path, value in [
        (eye, "location", (30, -2, 7)),
        (eye, "location", (0, -0.05, 1)),
        (screen, "location", (1, 3, -1)),
        (screen, "rotation_euler", (0.3, 0.5, -0.4)),
        (screen, "scale", (2, 6, 3)),
        (root, "rotation_euler", (1, 2, 3)),
        (root, "scale", (0.1, 0.1, 0.1)),
    ]:
        setattr(obj, path, value)
        frames_it(camera, screen, eye)
        assert api.screen_camera(screen).stale() is None
    eye.location = (1, 20, 0)
    frames_it(camera, screen, eye, SQUARE[[1, 0, 3, 2]])
    flush_streams()
    assert "cycle" not in "".join(capfd.readouterr()).lower()


@pytest.mark.parametrize("engine", renders.ENGINES)
def test_a_saved_file_renders_right_without_the_add_on_or_scripts(scene, engine, tmp_path):
    screen, eye = stage(LEANING)
    api.camera_from_quad(screen, eye, live=True)
    perspective_map.unregister()
    try:
        scenes.reopened(tmp_path / "live.blend")
        screen, eye = bpy.data.objects["Screen"], bpy.data.objects["Eye"]
        eye.location, screen.rotation_euler.z = (-3, -4, 3), 0.3
        billboards.markers(carried(SQUARE, scenes.world(screen), SPOTS), np.array(eye.location))
        assert billboards.error(engine=engine, samples=8) < 0.5
    finally:
        perspective_map.register()
    owners = [block for block in (*bpy.data.objects, *bpy.data.cameras) if block.animation_data]
    assert {curve.driver.is_simple_expression for block in owners for curve in block.animation_data.drivers} == {True}


def test_it_follows_a_screen_that_a_shape_key_moves():
    screen, eye = stage(scale=(2, 2, 2))
    screen.shape_key_add()
    key = screen.shape_key_add()
    key.data.foreach_set("co", (scenes.world(screen) / 2 + (1, 2, 3)).ravel())
    key.value = 0
    camera = api.camera_from_quad(screen, eye, live=True)
    key.value = 0.7
    screen.scale = (3, 3, 3)
    frames_it(camera, screen, eye)


def test_a_screen_that_is_scaled_flat():
    screen, eye = stage(scale=(1, 0, 1))
    camera = api.camera_from_quad(screen, eye, live=True)
    screen.location.x = 2
    frames_it(camera, screen, eye)
    assert "scale of zero" in api.screen_camera(screen).problems()[0]


def test_apply_transform_duplicating_and_an_eye_that_passes_through_the_screen():
    screen, eye = stage(scale=(2, 1, 0.7), rotation_euler=(0.1, 0.2, 0.3))
    camera = api.camera_from_quad(screen, eye, live=True)
    scenes.select(screen)
    bpy.ops.object.transform_apply()
    eye.location = scenes.world(screen).mean(0)
    scenes.matrix(camera)
    eye.location = EYE
    frames_it(camera, screen, eye)
    scenes.select(*bpy.data.objects)
    bpy.ops.object.duplicate()
    twin = api.screen_camera(bpy.data.objects["Screen.001"])
    twin.eye.location.x = twin.screen.location.z = 3
    assert (twin.camera != camera, twin.eye != eye) == (True, True)
    frames_it(twin.camera, twin.screen, twin.eye)
    frames_it(camera, screen, eye)


def test_the_button_makes_an_eye_and_never_a_second_camera(scene):
    screen = scenes.cage(RECTANGLE, "Screen")
    scenes.select(screen)
    camera = press()  # The cursor is in its plane.
    eye = bpy.context.object
    assert (eye.name, eye.type) == ("Eye", "EMPTY")
    camera.data.dof.aperture_fstop = 7
    made = census()
    for selected in (screen,), (eye,), (camera,), (eye, screen), (camera, screen):
        eye.location.x += 1
        scenes.select(*selected)
        assert (press(), census()) == (camera, made)
        frames_it(camera, screen, eye)
    scenes.select(other := scenes.link("Other", location=(0, 0, 9)), screen)
    assert (press(), camera.data.dof.aperture_fstop) == (camera, 7)
    frames_it(camera, screen, other)


def test_the_cursor_places_the_eye_and_later_screens_share_it(scene):
    scene.cursor.location = (1, 1, 6)
    scenes.select(scenes.cage(RECTANGLE))
    first = api.screen_camera(press())
    scene.cursor.location = (9, 9, 9)
    scenes.select(scenes.cage(LEANING + 5))
    assert api.screen_camera(press()).eye == first.eye
    close(first.eye.location, (1, 1, 6))


def test_scripts_get_a_camera_for_each_call_unless_it_is_live_with_the_same_eye():
    screen, eye = stage()
    assert api.camera_from_quad(screen, eye, live=True) == api.camera_from_quad(screen, eye, live=True)
    assert api.camera_from_quad(screen, (0, -3, 0), live=True) == api.camera_from_quad(screen, (0, -3, 0), live=True)
    assert api.camera_from_quad(screen, eye) != api.camera_from_quad(screen, eye)
    assert len(bpy.data.cameras) == 4


def test_update_refreshes_the_same_camera_through_every_kind_of_shape():
    screen, eye = stage(KITE)
    report = api.Report()
    camera = api.camera_from_quad(screen, eye, live=True, report=report)
    assert "no parallelogram" in report.warnings[0]
    eye.location.x = -2
    assert api.screen_camera(eye).stale() == "The eye has moved"
    for outline, kind in (KITE, "still"), (RECTANGLE, "live"), (LEANING, "live"), (TRAPEZOID, "still"):
        scenes.set_points(screen, oracle.flat(outline)[:, [0, 2, 1]])
        assert api.screen_camera(eye).stale()
        scenes.select(screen)
        ops.update_camera()
        frames_it(camera, screen, eye)
        found = api.screen_camera(eye)
        assert (found.kind, found.stale(), len(bpy.data.cameras)) == (kind, None, 1)
        assert len(bpy.data.objects) == 3 + bool(camera.parent)


def test_a_face_of_a_wall_is_followed_and_updated(scene):
    scenes.edit(building := scenes.cage(CUBE), [0, 1, 4, 5])
    camera = press(eye_point=EYE)
    building.scale.z = 2
    assert "misses" in api.screen_camera(camera).stale()
    api.update_camera(camera)
    building.rotation_euler.z = 0.4
    close(in_frame(camera, scenes.world(building)[[0, 1, 5, 4]]), SQUARE)


def test_baking_and_going_live_again_leave_nothing_behind(scene, capfd):
    screen, eye = stage(TRAPEZOID)
    keyed(eye, "location", {1: EYE, 3: (4, -3, 3)})
    scenes.select(eye, screen)
    camera = press()
    made = census()
    assert press(bake=True, frame_end=3) == camera
    scenes.select(eye, screen)
    assert press(bake=False) == camera
    assert census() | {"node_groups": [], "images": []} == made  # The compositor keeps its own.
    flush_streams()
    assert "dependency cycle" not in "".join(capfd.readouterr()).lower()
    assert not any(node.type == "GROUP" for tree in compat.compositors(scene) for node in tree.nodes)


def test_what_cannot_be_followed_is_refused_and_nothing_changes():
    screen, eye = stage()
    camera = api.camera_from_quad(screen, eye, live=True)
    rider = scenes.link("Rider", parent=camera)
    before = census()
    with pytest.raises(api.PerspectiveError, match="cannot follow it"):
        api.camera_from_quad(screen, rider, live=True, reuse=True)
    with pytest.raises(api.PerspectiveError, match="live or baked"):
        api.camera_from_quad(screen, eye, live=True, frames=[1])
    with pytest.raises(api.PerspectiveError, match="in the plane"):
        api.camera_from_quad(screen, (9, 0, 9), live=True, reuse=True)
    frames_it(camera, screen, eye)
    assert census() == before
    scenes.select(eye)
    bpy.ops.object.delete()
    with pytest.raises(api.PerspectiveError, match=r"eye .* has been deleted"):
        api.update_camera(camera)


@pytest.mark.parametrize("options", [{}, {"live": True}, {"frames": [1, 2]}])
def test_in_stereo_the_screen_has_no_parallax(scene, options, tmp_path):
    screen, eye = stage(LEANING)
    camera = api.camera_from_quad(screen, eye, live="live" in options, frames=options.get("frames"))
    camera.data.stereo.interocular_distance = 0.3
    billboards.markers(carried(SQUARE, scenes.world(screen), SPOTS), EYE, (1, 1, 2))
    left, right = ([renders.centroid(view[..., i]) for i in range(3)] for view in billboards.stereo_pair(tmp_path))
    close(left[:2], SPOTS[:2] * (240, 120), 0.3)
    close(right[:2], SPOTS[:2] * (240, 120), 0.3)
    assert right[2][0] - left[2][0] > 5


def test_stereo_through_a_quad_that_is_no_parallelogram_is_warned_of(scene):
    scene.render.use_multiview = True
    api.camera_from_quad(*stage(KITE), report=(report := api.Report()))
    assert any("parallax" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("engine", "outline", "options", "end"),
    [
        ("CYCLES", RECTANGLE, {"live": True}, (3, -6, 2)),
        ("CYCLES", LEANING, {"live": True}, (3, -6, 2)),
        ("CYCLES", RECTANGLE, {"frames": range(1, 14)}, (3, -2, 2)),
        ("CYCLES", LEANING, {"frames": range(1, 14)}, (3, -2, 2)),
        ("EEVEE", RECTANGLE, {"live": True}, (3, -2, 2)),
        ("EEVEE", RECTANGLE, {"frames": range(1, 14)}, (3, -2, 2)),
    ],
)
def test_with_motion_blur_what_lies_on_the_screen_stays_sharp(scene, engine, outline, options, end):
    screen, eye = stage(outline)
    keyed(eye, "location", {1: (-3, -6, 1), 13: end})
    api.camera_from_quad(screen, eye, **options)
    scene.frame_set(7)
    billboards.markers(carried(SQUARE, scenes.world(screen), SPOTS), scenes.matrix(eye)[:3, 3], (1, 1, 1))
    samples = 32 if engine == "CYCLES" else 4
    sharp = renders.render(engine, samples)
    scene.render.use_motion_blur = True
    blurred = renders.render(engine, samples)
    close(*([billboards.width_of(image[..., i]) for i in range(3)] for image in (sharp, blurred)), 0.15)
    close([renders.centroid(blurred[..., i]) for i in range(3)], SPOTS * (240, 120), 0.5)


@pytest.mark.parametrize(
    ("mover", "options", "cause"),
    [(0, {"frames": [1, 2]}, "moves along"), (1, {"live": True}, "zooms"), (1, {"frames": [1, 2]}, "centered")],
)
def test_what_cycles_must_smear_is_warned_of(scene, mover, options, cause):
    objects = stage()
    keyed(objects[mover], "delta_location", {1: (0, 0, 0), 3: (1, 1, 0)})
    scene.render.engine, scene.render.use_motion_blur, scene.render.motion_blur_position = "CYCLES", True, "START"
    api.camera_from_quad(*objects, report=(report := api.Report()), **options)
    assert any(cause in warning for warning in report.warnings)


@pytest.mark.parametrize("trap", ["second output", "disabled effect"])
def test_the_stretch_goes_to_the_output_that_renders(scene, trap):
    screen, eye = stage(TRAPEZOID)
    keyed(eye, "location", {1: (-2, -4, 1), 2: (6, -2, 3)})
    tree, (result,) = compat.last_compositor(scene)
    if trap == "second output":
        second = tree.nodes.new(result.node.bl_idname)
        tree.links.new(result.links[0].from_socket, second.inputs[0])
        tree.nodes.active = second
        if hasattr(second, "is_active_output"):
            second.is_active_output = True
    elif hasattr(scene, "compositor_effects"):
        scene.compositor_effects[-1].enable_for_render = False
    else:
        scene.render.use_compositing = False
    api.camera_from_quad(screen, eye, frames=[1, 2])
    billboards.markers(carried(SQUARE, scenes.world(screen), SPOTS), np.array([-2, -4, 1]))
    assert billboards.error() < 0.5


def test_the_scenes_of_several_screens_follow_the_main_one(scene):
    screen, eye = stage()
    side = scenes.cage([(2, 0, 0), (2, -3, 0), (2, -3, 2), (2, 0, 2)], "Side")
    doomed = scenes.monkey()
    scenes.select(screen, side, eye)
    press()
    own, other = bpy.data.scenes["Screen"], bpy.data.scenes["Side"]
    other.frame_start = 5
    other.collection.objects.link(private := bpy.data.objects.new("Private", None))
    scenes.select(doomed)
    bpy.ops.object.delete()
    scene.collection.children.link(props := bpy.data.collections.new("Props"))
    scene.frame_end, scene.render.fps, scene.world = 50, 60, bpy.data.worlds.new("Night")
    newcomer = scenes.added(bpy.ops.mesh.primitive_cube_add)
    bpy.context.view_layer.layer_collection.children["Props"].exclude = True
    newcomer.name, eye.location.x = "Renamed", 0
    bpy.context.view_layer.update()
    for each in own, other:
        assert {obj for obj in each.objects if obj.type == "MESH"} == {screen, side, newcomer}
        assert (each.frame_end, each.render.fps, each.world) == (50, 60, scene.world)
        assert each.view_layers[0].layer_collection.children[props.name].exclude
    assert (other.frame_start, private.users_scene) == (5, (other,))

    scenes.select(screen, side, eye)
    before = census()
    press()
    assert (census(), len(bpy.data.scenes)) == (before, 3)
    with bpy.context.temp_override(scene=other, view_layer=other.view_layers[0]):
        frames_it(other.camera, side, eye)


def test_a_screen_of_the_main_scene_leaves_the_scene_of_another_alone(scene):
    scene.collection.children.link(shared := bpy.data.collections.new("Shared"))
    bpy.context.view_layer.active_layer_collection = bpy.context.view_layer.layer_collection.children[shared.name]
    screen, eye = stage()
    side = scenes.cage([(2, 0, 0), (2, -1, 0), (2, -1, 3), (2, 0, 3)], "Side")
    camera = api.camera_from_quad(screen, eye, live=True)
    other = api.camera_from_quad(side, eye, live=True, own_scene=True)
    own = bpy.data.scenes["Side"]
    aspect = own.render.pixel_aspect_y
    screen.scale.x = 1.2
    for given in None, own:
        api.update_camera(camera, given)
        frames_it(camera, screen, eye)
    scenes.select(screen, side, eye)
    press()
    assert (own.camera, own.render.pixel_aspect_y, bpy.data.scenes["Screen"].camera) == (other, aspect, camera)


def test_an_untouched_cursor_is_no_eye_and_the_button_keeps_and_takes_options(scene):
    screen = scenes.cage(oracle.flat(RECTANGLE)[:, [0, 2, 1]] - (0, 2, 1), "Screen")
    scenes.select(screen)
    camera = press(rotate=2)
    assert scenes.matrix(camera)[1, 3] < -2
    assert press(keep="PIXEL_ASPECT") == camera  # With the eye selected.
    options = api.screen_camera(screen).options
    assert (options.keep, options.rotate) == ("pixel_aspect", 2)
    assert not screen.visible_camera
