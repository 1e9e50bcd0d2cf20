"""Programs written against a release keep working: its names, arguments, results, operators, flags and JSON."""

import json
from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest

from perspective_map import api
from released import surface
from support import scenes, shots, situations
from support.files import inline, write_lump, write_obj
from support.oracle import CUBE, FRUSTUM, KITE, SQUARE, TRAPEZOID, carried, flat
from support.scenes import close, evaluated

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")}
VERSIONS = sorted(RELEASES)
SHOT = shots.Shot(focal=160, size=(144, 96))


def broken_calls(then, now):
    """The released parameters that a call can no longer pass in the same way, and new ones that it must pass."""
    by_name = {name: (index, kind, default) for index, (name, kind, default) in enumerate(now)}
    broken = []
    for index, (name, kind, default) in enumerate(then):
        if kind == "VAR_KEYWORD":  # These only passed options on to another function, and may be spelled out.
            continue
        if name not in by_name:
            broken.append(name)
            continue
        place, new_kind, new_default = by_name.pop(name)
        same_way = new_kind in (kind, "POSITIONAL_OR_KEYWORD") and (place == index or kind != "POSITIONAL_OR_KEYWORD")
        if not same_way or default not in (None, new_default):
            broken.append(name)
    return broken + [name for name, (_, kind, default) in by_name.items() if default is None and "VAR" not in kind]


def test_the_comparison_notices_each_kind_of_break():
    then = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert broken_calls(then, [*then, ["c", "KEYWORD_ONLY", "2"]]) == []
    assert broken_calls(then, then[:1]) == ["b"]
    assert broken_calls(then, then[::-1]) == ["a", "b"]
    assert broken_calls(then, [then[0], ["b", "KEYWORD_ONLY", "1"]]) == ["b"]
    assert broken_calls(then, [then[0], ["b", "POSITIONAL_OR_KEYWORD", "2"]]) == ["b"]
    assert broken_calls(then, [*then, ["c", "KEYWORD_ONLY", None]]) == ["c"]


@pytest.mark.parametrize(("version", "name"), [(each, name) for each in VERSIONS for name in RELEASES[each]["names"]])
def test_names_and_arguments(version, name):
    then, now = RELEASES[version]["names"][name], surface.names()[name]
    assert now.get("value") == then.get("value")
    assert broken_calls(then.get("parameters", []), now.get("parameters", [])) == []
    assert set(then.get("bases", ())) <= set(now.get("bases", ()))
    for member, parameters in then.get("members", {}).items():
        assert broken_calls(parameters or [], now["members"][member] or []) == [], member


@pytest.mark.usefixtures("add_on")
@pytest.mark.parametrize("version", VERSIONS)
def test_operators_and_their_properties(version):
    current = surface.operators()
    for name, properties in RELEASES[version]["operators"].items():
        for field, then in properties.items():
            now = current[name][field]
            assert (now["type"], now["default"]) == (then["type"], then["default"]), (name, field)
            assert set(then["items"]) <= set(now["items"]), (name, field)
            assert now["range"][0] <= then["range"][0] <= then["range"][1] <= now["range"][1], (name, field)


@pytest.mark.parametrize("version", VERSIONS)
def test_commands_and_flags(version):
    current = surface.flags()
    for command, flags in RELEASES[version]["flags"].items():
        for flag, then in flags.items():
            now = current[command][flag]
            assert (now["nargs"], now["default"]) == (then["nargs"], then["default"]), (command, flag)
            assert set(then["items"]) <= set(now["items"]), (command, flag)
        required = [{flag for flag, facts in each.items() if facts["required"]} for each in (current[command], flags)]
        assert required[0] <= required[1], command


def lacking(result, names):
    return [name for name in names.split() if not hasattr(result, name)]


@pytest.mark.usefixtures("scene")
def test_what_functions_return():
    def has(result, names):
        assert lacking(result, f"objects miss skipped warnings beyond_meshes {names}") == []

    sign = situations.sign()
    has(api.correct_uv(sign), "faces left summary_of_left")
    has(api.project_uv(sign, KITE), "faces left")
    has(api.rectify_faces(sign), "images")
    has(api.subdivide_uv(sign), "faces left error added")
    situations.traced()
    match = api.match_camera(bpy.context.object, bpy.context.scene.camera, focal_length=50)
    has(match, "camera rectangle focal_length sensitivity aspect error_px")
    for made in (
        api.add_perspective_cage(scenes.block()),
        api.camera_from_quad(KITE, (0, 0, 3)),
        api.camera_from_cuboid(FRUSTUM),
        *api.cameras_from_quads([KITE], (0, 0, 3)),
    ):
        assert isinstance(made, bpy.types.Object)


@pytest.mark.usefixtures("scene")
def test_what_changes_to_objects_report():
    model, other, sign = scenes.block(), scenes.cloud(), situations.sign()
    cage = api.add_perspective_cage(model)
    for change, changed in (
        (lambda: api.add_to_cage(other, cage), other),
        (lambda: api.remove_from_cage(other, cage), other),
        (lambda: api.apply_binding(model), model),
        (lambda: api.bind(model, CUBE, FRUSTUM), model),
        (lambda: api.unbind(model), model),
        (lambda: api.bind_into(other, FRUSTUM), other),
        (lambda: api.map_objects(model, CUBE, FRUSTUM), model),
        (lambda: api.fit_objects(sign, KITE), sign),
        (lambda: api.refresh_textures(sign), sign),
        (lambda: api.remove_uv_correction(sign), sign),
    ):
        report = change()
        assert isinstance(report, api.Report)
        assert (report.objects, report.skipped) == ([changed], [])
        assert (type(report.warnings), type(report.beyond_meshes), report.miss < 1e-5) == (list, bool, True)


@pytest.mark.usefixtures("scene")
def test_what_a_binding_and_a_live_cage_return():
    cage = api.add_perspective_cage(model := scenes.mesh("Model", CUBE, scenes.CUBE_FACES))
    scenes.set_points(cage, FRUSTUM)
    (binding,), live = api.bindings(model), api.live_cage(cage)
    rest = binding.rest()
    assert lacking(rest, "name points side rounding moved cage transformed") == []
    close([rest.points, rest.cage.corners, live.rest.corners, api.read_corners(binding.source)], [CUBE] * 4)
    close([binding.mapping()(CUBE), binding.local_mapping()(CUBE)], [FRUSTUM] * 2)
    assert (binding.object, binding.modifier, binding.cages()) == (model, model.modifiers[0], [cage])
    assert (binding.strength, binding.fit, binding.height, binding.vertex_group) == (1, "best", "scale", "")
    assert (binding.instances, binding.textures, binding.problem()) == ("exact", "follow", None)
    assert (binding.is_in_live_cage, binding.shares_settings, binding.moves_with_cage) == (True, True, True)
    assert (binding.is_fixed, binding.is_outdated) == (False, False)
    assert (live.object, live.modifier, live.strength, live.depth) == (cage, cage.modifiers[0], 1, None)
    assert api.LiveCage(cage, cage.modifiers[0]) == live


def in_live_cage(model):
    scenes.set_points(api.add_perspective_cage([model, scenes.mesh("Frame", CUBE, scenes.CUBE_FACES)]), FRUSTUM)


def with_own_settings(model):
    in_live_cage(model)
    api.bindings(model)[0].strength = 1


def between_cages(model):
    api.bind(model, api.create_cage(CUBE), api.create_cage(FRUSTUM))


def with_fixed_map(model):
    model.modifiers.new("Lift", "DISPLACE").strength = 0.01
    api.map_objects(model, CUBE, FRUSTUM, modifiers="keep")
    model.modifiers.remove(model.modifiers["Lift"])


@pytest.mark.usefixtures("scene")
@pytest.mark.parametrize("bind", [in_live_cage, with_own_settings, between_cages, with_fixed_map])
def test_a_binding_can_be_constructed_from_its_object_and_modifier(bind):
    bind(model := scenes.cloud())
    bind(other := scenes.cloud())
    (found,), made = api.bindings(model), api.Binding(model, model.modifiers[0])
    assert isinstance(found, api.Binding)
    assert made == found == api.Binding(object=model, modifier=model.modifiers[0])
    assert made != api.bindings(other)[0]
    close(made.mapping()(CUBE), FRUSTUM)
    made.strength = 0.5
    assert found.strength == 0.5
    api.unbind(made)
    assert api.bindings(model) == []


@pytest.mark.usefixtures("scene")
@pytest.mark.parametrize("order", ["strength source target", "source target strength", "target strength source"])
@pytest.mark.parametrize("bind", [in_live_cage, with_own_settings, between_cages])
def test_a_binding_that_a_script_holds_outlasts_changes(bind, order):
    bind(model := scenes.cloud())
    (changed,), (watching,) = api.bindings(model), api.bindings(model)
    now = {"source": CUBE, "target": FRUSTUM, "strength": 1}
    later = {"source": 2 * CUBE, "target": 3 * FRUSTUM, "strength": 0.5}
    for name in order.split():
        now[name] = later[name]
        setattr(changed, name, value := now[name] if name == "strength" else api.create_cage(now[name]))
        blended = now["source"] + now["strength"] * (now["target"] - now["source"])
        expected = carried(now["source"], blended, scenes.INSIDE)
        close(evaluated(model), expected, 1e-4)
        for held in changed, watching:
            assert (getattr(held, name), held.problem(), [held]) == (value, None, api.bindings(model))
            close(held.rest().points, now["source"])
            close(held.mapping()(scenes.INSIDE), expected, 1e-4)
    api.apply_binding(watching)
    close(scenes.world(model), expected, 1e-4)


def test_what_a_screen_camera_returns(scene):
    screen, eye = scenes.cage(2 * SQUARE), scenes.link("Eye", location=(1, 1, 5))
    camera = api.camera_from_quad(screen, eye, frames=[1, 2], rotate=1)
    found = api.screen_camera(screen)
    assert (found.camera, found.screen, found.eye, found.scene, found.kind) == (camera, screen, eye, scene, "baked")
    assert [api.ScreenCamera(camera, screen, eye, scene, "baked")] == api.screen_cameras()
    assert (found.stale(), found.problems(), found.is_unrolled) == (None, [], False)
    options = found.options
    assert (options.keep, options.rotate, list(options.frames), options.layout) == ("resolution", 1, [1, 2], "auto")
    assert lacking(options, "kind name corners vertices point") == []
    assert isinstance(api.update_camera(camera), api.Report)
    preview = api.preview_screen(camera, picture := bpy.data.images.new("Picture", 8, 8))
    assert (api.previewed(preview), api.preview_texture(preview).image) == ((camera, scene), picture)


@pytest.mark.usefixtures("scene")
def test_what_a_traced_camera_returns():
    photo = bpy.data.images.new("Photo", *SHOT.size)
    match = api.match_photo(photo, SHOT.corners(), find=False, length=SHOT.box[0])
    assert match == api.TracedCamera(match.camera) == api.traced_camera(match.model)
    assert (match.photo, match.focal_source, match.known_side, match.anchor) == (photo, "solved", "width", "front_left")
    assert (type(match.is_open), type(match.warnings), match.uncertainty >= 0) == (bool, list, True)
    close([*match.size, *match.origin, match.focal_length], [*SHOT.box, 0, 0, 0, 40], 1e-2)
    assert lacking(match.tracing.solution, "match found_lines found_axes error_px") == []
    assert lacking(match.match.optics, "focal_px principal_point distortion") == []
    close(match.match.focal_px, SHOT.focal, 0.1)
    assert isinstance(api.project_photo(match.model, match.camera), api.FaceReport)


FILE = "input output status warnings"
MODEL = f"{FILE} objects skipped miss"
LENS = "image_size focal_length sensor_width focal_px principal_point distortion matrix_world"
MATCH = f"{LENS} focal_source focal_uncertainty error_px found_lines"
VIEW = f"{FILE} camera resolution pixel_aspect"
SMALL_RENDER = ["--render", "out.png", "--resolution", "8x8", "--samples", 1]


@pytest.mark.parametrize(
    ("arguments", "keys", "file_keys"),
    [
        (["apply", "model.obj", "--fit-into", inline(FRUSTUM), "-o", "out.obj"], "files done skipped failed", MODEL),
        (["matrix", "--target", inline(KITE)], "matrix miss", ""),
        (["points", "marks.csv", "--target", inline(KITE)], "points count miss warnings", ""),
        (["points", "marks.csv", "--target", inline(KITE), "-o", "out.csv"], "output count miss warnings", ""),
        (["uv", "sign.obj", "--subdivide", 9, "-o", "out.obj"], "files", f"{MODEL} faces left added error_texels"),
        (["rectify", "photo.png", "--corners", inline(KITE + 1), "-o", "out.png"], "files", f"{FILE} size"),
        (
            ["camera", "model.obj", "--quad", inline(flat(KITE)), "--eye", "1,1,5", "-o", "out.blend"],
            "files",
            f"{FILE} camera resolution pixel_aspect matrix convention clip_space from layout",
        ),
        (
            ["apply", "model.obj", "--fit-into", inline(FRUSTUM), "--subdivide", 9, "-o", "out.obj"],
            "files",
            f"{MODEL} added error_texels",
        ),
        (["apply", "missing.obj", "sign.obj", "--target", inline(KITE), "-o", "out"], "files", f"{FILE} error"),
        (["uv", "sign.obj", "--correct", "-o", "out.blend"], "files", f"{MODEL} faces left"),
        (["camera", "sign.obj", "--screen", "Sign", "--eye", "1,1,5", "-o", "out.blend"], "files", VIEW),
        (
            ["camera", "model.obj", "--cage", inline(FRUSTUM), *SMALL_RENDER, "-o", "out.blend"],
            "files",
            f"{VIEW} matrix render",
        ),
    ],
)
def test_json_keys(cli, arguments, keys, file_keys):
    write_lump()
    write_obj("sign.obj", Sign=(flat(TRAPEZOID), [range(4)]))
    Path("marks.csv").write_text("x,y\n0.5,0.5\n")
    cv2.imwrite("photo.png", np.zeros((8, 8, 3), np.uint8))
    result = json.loads(cli(*arguments, "--json").out)
    assert set(keys.split()) <= set(result)
    assert set(file_keys.split()) <= set(result.get("files", [{}])[0])


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (["photo.png"], MATCH),
        (["photo.png", "--corners", inline(SHOT.corners()[[0, 1, 5, 4]]), "--place", "wall"], f"{MATCH} size corners"),
        ([situations.FSPY], LENS),
    ],
    ids=["found", "traced", "fspy"],
)
def test_json_keys_of_a_match(cli, arguments, keys):
    shots.save(SHOT.picture(), "photo.png")
    situations.sign_and_files()
    result = cli("match", *arguments, "-o", "out.json", "--json").json
    assert {"files", "done", "skipped", "failed"} <= set(result)
    assert set(f"{FILE} {keys}".split()) <= set(result["files"][0])
    assert set(keys.split()) <= set(json.loads(Path("out.json").read_text()))


@pytest.mark.slow
def test_json_keys_of_the_demo(cli):
    result = cli("demo", "-o", "demo", "--json").json
    assert {"blend", "picture", "miss", "examples"} <= set(result)
    assert all(Path(path).is_file() for path in [result["blend"], result["picture"], *result["examples"]])
