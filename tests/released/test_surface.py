"""Programs written against a release keep working: its names, arguments, results, operators, flags and JSON."""

import json
from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest

from perspective_map import api
from released import surface
from support import scenes, situations
from support.files import inline, write_lump, write_obj
from support.oracle import FRUSTUM, KITE, TRAPEZOID, flat

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")}
VERSIONS = sorted(RELEASES)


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


@pytest.mark.usefixtures("scene")
def test_what_functions_return():
    def has(result, names):
        assert [name for name in f"objects miss skipped warnings {names}".split() if not hasattr(result, name)] == []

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


FILE = "input output status warnings"
MODEL = f"{FILE} objects skipped miss"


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
    ],
)
def test_json_keys(cli, arguments, keys, file_keys):
    write_lump()
    write_obj("sign.obj", Sign=(flat(TRAPEZOID), [range(4)]))
    Path("marks.csv").write_text("x,y\n0.5,0.5\n")
    cv2.imwrite("photo.png", np.zeros((8, 8, 3), np.uint8))
    result = cli(*arguments, "--json").json
    assert set(keys.split()) <= set(result)
    assert set(file_keys.split()) <= set(result.get("files", [{}])[0])
