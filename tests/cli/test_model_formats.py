import contextlib
import json
import re
import shutil
import struct
from pathlib import Path

import bpy
import numpy as np
import pytest

from support import oracle, scenes
from support.files import LUMP, inline, obj_points, write_lump
from support.oracle import CUBE, FRUSTUM, SQUARE, carried, nearest
from support.scenes import CUBE_FACES, close

IMPORTERS = {
    ".obj": "wm.obj_import",
    ".ply": "wm.ply_import",
    ".stl": "wm.stl_import",
    ".gltf": "import_scene.gltf",
    ".glb": "import_scene.gltf",
    ".fbx": "import_scene.fbx",
    ".usda": "wm.usd_import",
    ".usdc": "wm.usd_import",
    ".usdz": "wm.usd_import",
    ".blend": "wm.open_mainfile",
}
IDENTITY = ("--target", inline(CUBE))


def operator(name):
    group, action = name.split(".")
    if action not in dir(getattr(bpy.ops, group)):
        pytest.skip(f"this Blender has no {name}")
    return getattr(getattr(bpy.ops, group), action)


def load(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    operator(IMPORTERS[Path(path).suffix])(filepath=str(Path(path).absolute()))
    return [obj for obj in bpy.data.objects if obj.type == "MESH"]


def export(path, **options):
    path = Path(path).absolute()
    name = IMPORTERS[path.suffix].replace("import", "export").replace("open_", "save_as_")
    options |= {"export_format": "GLTF_SEPARATE"} if path.suffix == ".gltf" else {}
    with contextlib.chdir(Path.cwd()):
        operator(name)(filepath=str(path), **options)


def textured_family():
    picture = scenes.image(np.random.default_rng(0).random((4, 4, 4)), "Bricks")
    picture.filepath_raw = str(Path("maps/bricks.png").absolute())
    picture.save()
    material = bpy.data.materials.new("Brick")
    if bpy.app.version < (5, 0, 0):
        material.use_nodes = True
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = picture
    material.node_tree.links.new(texture.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0])
    parent = scenes.mesh("Parent", LUMP, CUBE_FACES, location=(1, 2, 3), rotation_euler=(0.3, 0, 1))
    child = scenes.mesh("Child", LUMP * 2, CUBE_FACES, parent=parent, location=(0, 1, 0))
    for obj in parent, child:
        obj.data.name += "Shape"
        scenes.with_uvs(obj, [SQUARE * 0.9] * 6).data.materials.append(material)


def summary(path):
    meshes = load(path)
    corners = [np.hstack([scenes.corner_points(obj), *[scenes.uvs(obj) for _ in obj.data.uv_layers]]) for obj in meshes]
    return np.vstack(corners), {
        "tree": sorted((obj.name, obj.parent and obj.parent.name) for obj in bpy.data.objects),
        "materials": sorted(material.name for obj in meshes for material in obj.data.materials),
        "textures": {image.size[:] for image in bpy.data.images},
    }


@pytest.mark.parametrize("extension", IMPORTERS)
def test_an_identity_map_gives_back_geometry_uvs_materials_and_hierarchy(cli, extension):
    textured_family()
    export(f"in{extension}")
    corners, facts = summary(f"in{extension}")
    cli("apply", f"in{extension}", *IDENTITY, "-o", "deep/er/").succeeded()
    after, facts_after = summary(f"deep/er/in{extension}")
    assert facts_after == facts
    assert facts["textures"] == (set() if extension in (".ply", ".stl") else {(4, 4)})
    assert max(nearest(after, corners).max(), nearest(corners, after).max()) < 1e-5
    assert not list(Path().rglob("*.partial*"))


Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])  # Rows: the file's axes in Blender.


@pytest.mark.parametrize(
    ("extension", "options", "axes"),
    [
        (".obj", {}, Y_UP),
        (".ply", {}, np.eye(3)),
        (".stl", {}, np.eye(3)),
        (".glb", {}, Y_UP),
        (".fbx", {}, Y_UP / 100),
        (".fbx", {"axis_up": "Z", "axis_forward": "Y", "apply_scale_options": "FBX_SCALE_ALL"}, np.eye(3)),
        (".usdc", {}, np.eye(3)),
        (".usdc", {"convert_orientation": True}, Y_UP),
    ],
)
def test_typed_coordinates_are_in_the_files_own_axes_and_units(cli, extension, options, axes):
    scenes.mesh("Lump", LUMP @ axes, CUBE_FACES)
    export(f"in{extension}", **options)
    for source, arguments, output in [
        (f"in{extension}", ("--target", inline(FRUSTUM)), f"mapped{extension}"),
        (f"mapped{extension}", ("--source", inline(FRUSTUM)), "back.blend"),
    ]:
        cli("apply", source, *arguments, "-o", output).succeeded()
    for path, expected in (f"mapped{extension}", carried(CUBE, FRUSTUM, LUMP)), ("back.blend", LUMP):
        (obj,) = load(path)
        close(nearest(scenes.world(obj) @ np.linalg.inv(axes), expected), 0)


def test_a_usd_file_in_centimetres(cli):
    operator("wm.usd_import")
    points = ", ".join(str(tuple(point)) for point in LUMP.tolist())
    Path("in.usda").write_text(
        '#usda 1.0\n(\nupAxis = "Y"\nmetersPerUnit = 0.01\n)\ndef Mesh "Lump" {\n'
        f"int[] faceVertexCounts = {[4] * 6}\nint[] faceVertexIndices = {np.ravel(CUBE_FACES).tolist()}\n"
        f"point3f[] points = [{points}]\n}}\n"
    )
    (obj,) = load("in.usda")
    to_world = scenes.matrix(obj)
    outcome = cli("apply", "in.usda", "--target", inline(FRUSTUM), "-o", "out.usda").succeeded()
    (obj,) = load("out.usda")
    close(oracle.project(np.linalg.inv(to_world), scenes.world(obj)), carried(CUBE, FRUSTUM, LUMP))
    text = Path("out.usda").read_text()
    assert 'upAxis = "Y"' in text
    kept = float(re.search(r"metersPerUnit = (\S+)", text)[1]) == pytest.approx(0.01)
    assert kept != ("metersPerUnit" in outcome.err)


def test_another_format_stays_upright_and_a_cage_file_keeps_its_place(cli):
    scenes.cage(FRUSTUM)
    export("cage.glb")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scenes.mesh("Lump", LUMP, CUBE_FACES)
    export("in.obj")
    cli("apply", "in.obj", "--fit-into", "cage.glb", "-o", "out.stl").succeeded()
    close(nearest(scenes.world(load("out.stl")[0]), carried(oracle.box(LUMP), FRUSTUM, LUMP)), 0)


def test_what_a_format_cannot_keep_is_said(cli):
    textured_family()
    export("in.blend")
    warning = cli("apply", "in.blend", *IDENTITY, "-o", "out.stl").succeeded().err
    assert all(loss in warning for loss in ("STL cannot keep", "UVs", "materials", "hierarchy", "separate objects"))
    assert cli("apply", "in.blend", *IDENTITY, "-o", "out.blend").succeeded().err == ""


def test_a_blend_saved_elsewhere_finds_its_textures_by_relative_path(cli, tmp_path):
    Path("project").mkdir()
    project = tmp_path / "project"
    textured_family()
    shutil.move("maps", project)
    export("project/in.blend")
    bpy.data.images["Bricks"].filepath = "//maps/bricks.png"
    export("project/in.blend")
    assert cli("apply", "project/in.blend", *IDENTITY, "-o", "far/away/out.blend").succeeded().err == ""
    load("far/away/out.blend")
    assert (bpy.data.images["Bricks"].filepath, bpy.data.images["Bricks"].size[0]) == (
        "//../../project/maps/bricks.png",
        4,
    )
    shutil.rmtree(project / "maps")
    assert "bricks.png" in cli("apply", "project/in.blend", *IDENTITY, "-o", "out.blend").succeeded().err


def test_live_follows_the_inputs_own_cage(cli):
    scenes.cloud(), scenes.cage(FRUSTUM, "Frame")
    export("in.blend")
    cli("apply", "in.blend", "--target", "Frame", "--live", "-o", "out.blend").succeeded()
    load("out.blend")
    bpy.data.objects["Frame"].location.z = 2
    close(scenes.evaluated(bpy.data.objects["Cloud"]), carried(CUBE, FRUSTUM, scenes.INSIDE) + [0, 0, 2])


def test_live_into_another_format_writes_the_result_without_the_cages(cli):
    outcome = cli("apply", write_lump(), "--fit-into", inline(FRUSTUM), "--live", "-o", "out.obj").succeeded()
    close(obj_points("out.obj"), carried(oracle.box(LUMP), FRUSTUM, LUMP))
    assert "modifiers" in outcome.err


@pytest.mark.parametrize("extension", [*IMPORTERS, ".ascii.ply", ".ascii.stl", ".zstd.blend"])
def test_empty_and_truncated_files_get_one_line(cli, extension):
    scenes.monkey()
    path = Path(f"in{extension}")
    export(
        path, **({"ascii_format": True} if "ascii" in extension else {"compress": True} if "zstd" in extension else {})
    )
    whole = path.read_bytes()
    for share in 0, 0.002, 0.1, 0.5, 0.9, 0.97:
        part = whole[: int(len(whole) * share)]
        if extension == ".obj" and share:  # Cut between two lines, it would be a smaller file that is whole.
            part = whole[: whole.index(b"\nv" if share < 0.5 else b"\nf", len(part)) + 4]
        path.write_bytes(part)
        cli("apply", path, *IDENTITY, "-o", "out.obj").refused(path.name)
        assert not Path("out.obj").exists()


def test_a_gltf_without_its_buffer_is_refused(cli):
    scenes.block()
    export("in.gltf")
    Path(json.loads(Path("in.gltf").read_text())["buffers"][0]["uri"]).write_bytes(struct.pack("f", 0))
    cli("apply", "in.gltf", *IDENTITY, "-o", "out.obj").refused("in.bin", "cut short")


def test_usd_keeps_textures_of_one_name_apart_and_keeps_animation(cli):
    operator("wm.usd_import")
    textured_family()
    other = bpy.data.materials["Brick"].copy()
    picture = other.node_tree.nodes["Image Texture"].image = scenes.image(np.ones((8, 8, 4)))
    picture.filepath_raw = str(Path("other/bricks.png").absolute())
    picture.save()
    bpy.data.objects["Child"].data.materials[0] = other
    for frame in 1, 9:
        bpy.data.objects["Parent"].location.x = frame
        bpy.data.objects["Parent"].keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_end = 9
    export("in.blend")
    for source, result in ("in.blend", "first.usda"), ("first.usda", "second.usda"):
        cli("apply", source, *IDENTITY, "-o", result).succeeded()
        assert summary(result)[1]["textures"] == {(4, 4), (8, 8)}
        assert "xformOp:translate.timeSamples" in Path(result).read_text()


def test_hidden_objects_and_bare_points_are_mentioned(cli):
    scenes.block(hide_viewport=True), scenes.cloud()
    export("in.blend")
    warning = cli("apply", "in.blend", *IDENTITY, "-o", "out.stl").succeeded().err
    assert "hidden" in warning
    assert "without faces" in warning


def test_a_render_never_replaces_a_texture_and_markers_do_not_steal_it(cli):
    textured_family()
    bpy.context.scene.timeline_markers.new("Cut").camera = scenes.link("Old", bpy.data.cameras.new("Old"))
    export("in.blend")
    view = "--quad", "0,0 1,0 1,1 0,1", "--eye", "0,0,3", "--resolution", "8x8", "--engine", "cycles", "--samples", 1
    cli("camera", "in.blend", *view, "-o", "maps/bricks.blend", "--render").refused("bricks.png", "one of the inputs")
    assert "markers" in cli("camera", "in.blend", *view, "-o", "out.blend").succeeded().err
    load("out.blend")
    bpy.context.scene.frame_set(5)
    assert bpy.context.scene.camera.name == "Screen Camera"
