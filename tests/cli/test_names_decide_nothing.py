"""What a user calls an object, image or material does not change what happens to it."""

from pathlib import Path

import bpy
import cv2
import pytest

from perspective_map import api
from perspective_map.api.examples import demo
from perspective_map.api.files import operator_calls
from support import scenes
from support.files import LUMP, inline
from support.oracle import CUBE, FRUSTUM, KITE, flat
from support.scenes import CUBE_FACES


def save(name):
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(name).absolute()))


def add_text(name):
    text = bpy.data.objects.new(name, bpy.data.curves.new(name, "FONT"))
    text.data.body = "L"
    bpy.context.scene.collection.objects.link(text)
    return text


def exported_names(path):
    return [line.removeprefix("o ") for line in Path(path).read_text().splitlines() if line.startswith("o ")]


def test_replaced_text_is_neither_mapped_nor_exported_even_after_renaming(cli):
    (mesh,) = api.map_objects(add_text("Title"), None, FRUSTUM).objects
    mesh.name = "Sign"
    save("in.blend")
    (file,) = cli("apply", "in.blend", "--target", inline(CUBE), "-o", "out.obj", "--json").json["files"]
    assert file["objects"] == ["Sign"]
    assert exported_names("out.obj") == ["Sign"]


def test_hidden_text_is_not_taken_for_replaced_because_of_a_mesh_s_name(cli):
    add_text("Title").hide_render = True
    scenes.mesh("Title Mesh", LUMP, CUBE_FACES)
    save("in.blend")
    outcome = cli("apply", "in.blend", "--objects", "Title Mesh", "--target", inline(CUBE), "-o", "out.obj")
    assert "curves and text as such" in outcome.succeeded().err


def test_the_render_is_saved_even_where_another_image_has_its_name(cli):
    for image in list(bpy.data.images):
        bpy.data.images.remove(image)
    bpy.data.images.new("Render Result", 3, 3).use_fake_user = True
    scenes.mesh("Lump", LUMP, CUBE_FACES)
    save("in.blend")
    view = "--quad", inline(flat(KITE)), "--eye", "1,1,5", "--resolution", "16x8"
    cli("camera", "in.blend", *view, "--engine", "cycles", "--samples", 1, "--render", "-o", "out.blend").succeeded()
    assert cv2.imread("out.png").shape[:2] == (8, 16)


@pytest.mark.usefixtures("scene")
def test_the_demo_leaves_a_material_of_the_same_name_alone():
    wall = bpy.data.materials.new("Wall")
    wall.diffuse_color = (0, 1, 0, 1)
    demo.build_demo()
    assert (tuple(wall.diffuse_color), wall.users) == ((0, 1, 0, 1), 0)
    assert bpy.data.objects["Before"].data.materials[:] == bpy.data.objects["After"].data.materials[:]


@pytest.mark.usefixtures("scene")
def test_a_failure_to_read_says_so_whatever_the_operator_is_called(tmp_path):
    with pytest.raises(api.PerspectiveError, match=r"cannot read 'missing\.blend'"):
        operator_calls.read_with("wm.recover_auto_save", tmp_path / "missing.blend")
    with pytest.raises(api.PerspectiveError, match=r"cannot write 'out\.blend'"):
        operator_calls.write_with("wm.save_as_mainfile", tmp_path / "missing" / "out.blend", copy=True)
