"""Through the identity, a file comes back in its own format with all that Blender can carry. The rest is named."""

import re
import struct
from pathlib import Path

import bpy
import numpy as np
import pytest

from perspective_map.formats.models import usd
from support import scenes
from support.files import inline, obj_points
from support.gltf_files import read_gltf, write_gltf
from support.oracle import CUBE, FRUSTUM, carried, nearest
from support.scenes import close

IDENTITY = "--target", inline(CUBE)
TRIANGLE = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0.0)])
needs_usd = pytest.mark.skipif(not usd.is_available(), reason="needs USD's own modules")


def same(cli, name, *options):
    """Returns the warnings."""
    return cli("apply", name, *IDENTITY, *options, "-o", "out/").succeeded().err


def statements(path, *words):
    return [line for line in Path(path).read_text("utf-8", "replace").splitlines() if line.split(" ")[0] in words]


SQUARES = "".join(f"v {x} {y} {z}\n" for z in (0, 0.5, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))


@pytest.mark.parametrize(
    "names",
    [
        ("g Sign", "g Logo", "g Post"),
        ("g set:Sign Front", "g Logo", "g set:Sign Front"),
        ("o Shop\ng Wall", "g Door", "o Shed\ng Wall"),
        ("o Shop", "g Door", "o Shed"),
    ],
)
def test_obj_objects_and_groups(cli, names):
    faces = "".join(f"{name}\nf {4 * n + 1} {4 * n + 2} {4 * n + 3} {4 * n + 4}\n" for n, name in enumerate(names))
    Path("in.obj").write_text(SQUARES + faces)
    assert same(cli, "in.obj") == ""
    assert statements("out/in.obj", "o", "g", "vn") == statements("in.obj", "o", "g")
    close(obj_points("out/in.obj"), obj_points("in.obj"))


def test_many_groups_of_one_name_keep_their_objects(cli):
    parts = [f"o Part {n}\nv {n} 0 0\nv {n} 1 0\nv {n} 0 1\ng side\nf -3 -2 -1\n" for n in range(40)]
    Path("in.obj").write_text("".join(parts))
    assert same(cli, "in.obj") == ""
    assert statements("out/in.obj", "o", "g") == statements("in.obj", "o", "g")
    close(obj_points("out/in.obj"), obj_points("in.obj"))


def test_an_obj_object_stands_for_its_groups(cli):
    Path("in.obj").write_text(SQUARES + "o Shop\ng Wall\nf 1 2 3 4\ng Door\nf 5 6 7 8\no Shed\ng Roof\nf 9 10 11 12\n")
    for name, expected in ("Shop", ["Wall", "Door"]), ("Door", ["Door"]), ("Roof", ["Shed"]), ("Shed", ["Shed"]):
        outcome = cli("apply", "in.obj", *IDENTITY, "--objects", name, "-o", "out.obj", "--json")
        assert outcome.json["files"][0]["objects"] == expected


def test_obj_lines_stay_and_what_blender_does_not_import_is_named(cli):
    Path("in.obj").write_text(SQUARES + "o A\ns 1\nf 1 2 3 4\ns 2\nf 2 1 5 6\nl 9 10\np 11\n")
    assert re.findall("lacks (.*)", same(cli, "in.obj")) == ["the primitive 'points'; its smoothing groups"]
    assert len(statements("out/in.obj", "l")) == 1


def test_a_ply_scan(cli):
    properties = [*(f"float {name}" for name in ("x", "y", "z", "nx", "ny", "nz", "confidence"))]
    header = "ply\nformat ascii 1.0\ncomment TextureFile scan.png\nelement vertex 2\n"
    header += "".join(f"property {each}\n" for each in properties)
    Path("in.ply").write_text(header + "end_header\n0 0 0 0 0 1 0.5\n1 0.5 1 0 1 0 0.25\n")
    assert same(cli, "in.ply") == ""
    assert sorted(statements("out/in.ply", "property")) == sorted(statements("in.ply", "property"))
    assert {"comment TextureFile scan.png", "format binary_little_endian 1.0"} < {
        *statements("out/in.ply", "comment", "format")
    }
    faces = "element face 1\nproperty list uchar int vertex_indices\nproperty float quality\n"
    rows = "0 0 0 0 0 1 0\n1 0 0 0 0 1 0\n0 1 0 0 0 1 0\n3 0 1 2 0.5\n"
    Path("in.ply").write_text(
        header.replace("vertex 2", "vertex 3").replace("float x", "double x") + faces + "end_header\n" + rows
    )
    assert all(loss in same(cli, "in.ply") for loss in ("'face quality'", "double precision"))


def test_an_stl_stays_text_and_a_lost_triangle_is_counted(cli):
    facet = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n"
    Path("in.stl").write_text(f"solid bracket 7\n{facet}endsolid bracket 7\n")
    assert same(cli, "in.stl") == ""
    assert statements("out/in.stl", "solid", "endsolid") == ["solid bracket 7", "endsolid bracket 7"]
    Path("in.stl").write_text(f"solid a\n{facet * 2}endsolid a\n")
    assert "1 of 2 triangles" in same(cli, "in.stl")


def test_gltf_attributes_primitives_and_copyright(cli):
    attributes = {
        "POSITION": TRIANGLE,
        "NORMAL": np.tile((0, 0, 1), (3, 1)),
        "TANGENT": np.tile((1, 0, 0, 1), (3, 1)),
        "TEXCOORD_0": TRIANGLE[:, :2],
        "TEXCOORD_1": TRIANGLE[:, :2] / 2,
        "COLOR_0": np.eye(3),
        "_BATCHID": np.array([7, 7, 9]),
    }
    primitives = [
        {"attributes": attributes, "material": 0},
        *({"attributes": {"POSITION": TRIANGLE[:2] + 0.5}, "mode": mode} for mode in (0, 1)),
    ]
    write_gltf(
        "in.gltf",
        asset={"version": "2.0", "copyright": "CC BY 4.0"},
        nodes=[
            {"name": name, "mesh": mesh, "translation": [0, 0, at]}
            for at, (name, mesh) in enumerate(zip("ABCD", (0, 0, 1, 2), strict=True))
        ],
        meshes=[{"primitives": [primitive]} for primitive in primitives],
        materials=[{"name": "Paint"}],
    )
    assert same(cli, "in.gltf") == ""
    file, values = read_gltf("out/in.gltf")
    meshes = {node["name"]: node["mesh"] for node in file["nodes"]}
    (face,), (points,), (line,) = (file["meshes"][meshes[name]]["primitives"] for name in "ACD")
    assert (set(face["attributes"]), points["mode"], line["mode"]) == (set(attributes), 0, 1)
    assert sorted(values(face["attributes"]["_BATCHID"]).flat) == [7, 7, 9]
    assert (file["asset"]["copyright"], meshes["A"]) == ("CC BY 4.0", meshes["B"])


def animated_gltf(times):
    def animation(name, *moves):
        channels = [
            {"sampler": n, "target": {"node": node, "path": "translation"}} for n, (node, _) in enumerate(moves)
        ]
        samplers = [{"input": times, "output": np.outer(np.sin(40 * times), way)} for _, way in moves]
        return {"name": name, "channels": channels, "samplers": samplers}

    return write_gltf(
        "in.gltf",
        nodes=[{"name": name, "mesh": 0} for name in "AB"],
        meshes=[{"primitives": [{"attributes": {"POSITION": TRIANGLE}}]}],
        animations=[animation("Open", (0, (1, 0, 0)), (1, (0, 2, 0))), animation("Shut", (1, (0, 0, 3)))],
    )


@pytest.mark.parametrize("times", [np.arange(21) / 60, np.array([0, 0.013, 0.4, 0.41, 2.3])], ids=["60 fps", "uneven"])
def test_gltf_keeps_its_animations_and_key_times(cli, times):
    assert same(cli, animated_gltf(times)) == ""

    def curves(path):
        file, values = read_gltf(path)
        return {
            (each["name"], file["nodes"][channel["target"]["node"]]["name"], channel["target"]["path"]): np.hstack(
                [values(each["samplers"][channel["sampler"]][part]) for part in ("input", "output")]
            )
            for each in file["animations"]
            for channel in each["channels"]
        }

    before, after = curves("in.gltf"), curves("out/in.gltf")
    assert after.keys() == before.keys()
    for key, expected in before.items():
        close(after[key], expected, 1e-5)


def test_what_gltf_loses_is_named(cli):
    write_gltf(
        "in.gltf",
        extensionsUsed=["VENDOR_physics"],
        nodes=[{"name": "A", "mesh": 0, "extensions": {"VENDOR_physics": {}}}],
        meshes=[{"primitives": [{"attributes": {"POSITION": TRIANGLE, "_ID": np.arange(3)}}]}],
        materials=[{"name": "Spare"}],
    )
    assert all(name in same(cli, "in.gltf") for name in ("extension 'VENDOR_physics'", "material 'Spare'"))
    assert "attribute '_ID'" in same(cli, "in.gltf", "--format", "obj")
    assert "_ID" not in same(cli, "in.gltf", "--format", "blend")


def fbx_motion(path):
    """According to Blender's importer: for each action, its name and its location curves at every frame."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.fbx(filepath=str(Path(path).absolute()), anim_offset=0)
    found = {}
    for action in bpy.data.actions:
        curves = (
            action.layers[0].strips[0].channelbags[0].fcurves if getattr(action, "layers", None) else action.fcurves
        )
        places = [
            curve
            for curve in sorted(curves, key=lambda each: each.data_path)
            if curve.data_path.endswith(("location", "value"))
        ]
        found[tuple(action.name.split("|")[:2])] = np.array(
            [[each.evaluate(frame) for each in places] for frame in range(21)]
        )
    return found


def test_fbx_takes(cli):
    times = np.arange(21) / 60
    assert "lacks" not in cli("apply", animated_gltf(times), *IDENTITY, "-o", "a.fbx").succeeded().err
    first = fbx_motion("a.fbx")
    assert set(first) == {("A", "Open"), ("B", "Open"), ("B", "Shut")}
    for key, reach in (("A", "Open"), 1), (("B", "Open"), 2), (("B", "Shut"), 3):
        close(np.linalg.norm(first[key], axis=1), reach * np.abs(np.sin(40 * times)), 1e-4)
    assert same(cli, "a.fbx") == ""
    second = fbx_motion("out/a.fbx")
    assert second.keys() == first.keys()
    for key, expected in first.items():
        close(second[key], expected, 1e-4)


def rigged(kind):
    cube = scenes.added(bpy.ops.mesh.primitive_cube_add, size=0.5, location=(0.5, 0.5, 0.25))
    if kind == "morphed":
        cube.shape_key_add()
        key = cube.shape_key_add(name="Tall")
        key.data[1].co.z += 0.5
        for frame, value in (1, 1), (10, 0.5):
            key.value = value
            key.keyframe_insert("value", frame=frame)
    elif kind == "skinned":
        rig = scenes.added(bpy.ops.object.armature_add)
        cube.vertex_groups.new(name="Bone").add(range(8), 1, "REPLACE")
        cube.parent, cube.modifiers.new("Rig", "ARMATURE").object = rig, rig
        for frame, height in (1, 0.4), (10, 0.1):
            rig.pose.bones[0].location.y = height
            rig.pose.bones[0].keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_end = 10
    bpy.context.scene.frame_set(1)
    return cube


@pytest.mark.parametrize("kind", ["skinned", "morphed"])
@pytest.mark.parametrize("extension", ["fbx", "glb", pytest.param("usdc", marks=needs_usd)])
def test_skins_and_morphs_come_back(cli, tmp_path, kind, extension):
    rigged(kind)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    assert "lacks" not in cli("apply", "in.blend", *IDENTITY, "-o", f"a.{extension}").succeeded().err
    assert "lacks" not in same(cli, f"a.{extension}")
    if extension == "fbx":
        before, after = fbx_motion("a.fbx"), fbx_motion("out/a.fbx")
        assert after.keys() == before.keys()
        close(np.hstack([after[key] for key in before]), np.hstack(list(before.values())), 1e-4)


@pytest.mark.parametrize("kind", ["plain", "skinned", "morphed"])
def test_a_live_map_over_a_skin_or_morphs_says_how_far_off_the_output_is(cli, tmp_path, kind):
    cube = rigged(kind)
    wanted = {}
    for frame in 10, 1:
        bpy.context.scene.frame_set(frame)
        wanted[frame] = carried(CUBE, FRUSTUM, scenes.evaluated(cube))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))

    def off(*options):
        warning = cli("apply", "in.blend", "--target", inline(FRUSTUM), *options, "-o", "out.glb").succeeded().err
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out.glb"), disable_bone_shape=True)
        distances = {}
        for frame, points in wanted.items():
            bpy.context.scene.frame_set(frame)
            shown = scenes.evaluated(bpy.data.objects["Cube"])
            distances[frame] = max(nearest(shown, points).max(), nearest(points, shown).max())
        return distances, re.findall(r"off by (\S+) .*--modifiers apply", warning)

    distances, said = off("--live")
    close(np.float64(said), [] if kind == "plain" else [max(distances.values())], 0.02)
    assert off("--modifiers", "apply")[0][1] < 1e-5


MESH = """int[] faceVertexCounts = [4]
int[] faceVertexIndices = [0, 1, 2, 3]
point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 1)]
"""


def write_usd(more=""):
    prims = {
        "Body": 'uniform token subdivisionScheme = "catmullClark"',
        "Plain": "",
        "Hidden": 'token visibility = "invisible"',
        "Proxy": 'uniform token purpose = "proxy"',
    }
    meshes = "".join(f'def Mesh "{name}" {{\n{MESH}{setting}\n}}\n' for name, setting in prims.items())
    start = '#usda 1.0\n(\ndefaultPrim = "Asset"\nupAxis = "Z"\nmetersPerUnit = 1\n)\n'
    Path("in.usda").write_text(f'{start}def Xform "Asset" (kind = "component") {{\n{meshes}}}\n{more}')


@needs_usd
@pytest.mark.parametrize("extension", ["usda", "usdz"])
def test_usd_keeps_subdivision_and_hidden_prims(cli, extension):
    from pxr import Usd, UsdGeom

    write_usd()
    assert same(cli, "in.usda", "--format", extension) == ""
    stage = Usd.Stage.Open(f"out/in.{extension}")
    meshes = {prim.GetName(): UsdGeom.Mesh(prim) for prim in stage.Traverse() if prim.IsA(UsdGeom.Mesh)}
    assert {
        name: (
            len(mesh.GetPointsAttr().Get()),
            mesh.GetSubdivisionSchemeAttr().Get(),
            mesh.ComputeVisibility(),
            mesh.ComputePurpose(),
        )
        for name, mesh in meshes.items()
    } == {
        "Body": (4, "catmullClark", "inherited", "default"),
        "Plain": (4, "catmullClark", "inherited", "default"),
        "Hidden": (4, "catmullClark", "invisible", "default"),
        "Proxy": (4, "catmullClark", "inherited", "proxy"),
    }
    assert (stage.GetDefaultPrim().GetName(), Usd.ModelAPI(stage.GetDefaultPrim()).GetKind()) == ("Asset", "component")


@needs_usd
def test_usd_into_other_formats_is_as_shown_and_what_it_loses_is_named(cli):
    write_usd('def Xform "Lamp" (\nvariantSets = "size"\n) {\nvariantSet "size" = {"big" {}}\n}\n')
    assert "the variants 'size' of 'Lamp'" in same(cli, "in.usda")
    assert "'Hidden', 'Proxy'" in same(cli, "in.usda", "--format", "glb")
    same(cli, "in.usda", "--format", "obj")
    assert len(obj_points("out/in.obj", "Plain")) == 4 < len(obj_points("out/in.obj", "Body"))
    same(cli, "in.usda", "--format", "blend")
    bpy.ops.wm.open_mainfile(filepath=str(Path("out/in.blend").absolute()))
    assert {obj.name for obj in bpy.data.objects if obj.hide_render} == {"Hidden", "Proxy"}


@pytest.mark.parametrize("options", [("--live",), ("--modifiers", "apply"), ("--modifiers", "keep")])
@pytest.mark.parametrize("extension", ["obj", "stl", "glb"])
def test_a_scene_of_collection_instances_is_a_model(cli, tmp_path, options, extension):
    block = scenes.block()
    points = scenes.world(block)
    kit = bpy.data.collections.new("Kit")
    block.users_collection[0].objects.unlink(block)
    kit.objects.link(block)
    scenes.link("Placed", instance_type="COLLECTION", instance_collection=kit, location=(0.1, 0, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    cli("apply", "in.blend", "--target", inline(FRUSTUM), *options, "-o", f"out.{extension}").succeeded()
    cli("apply", f"out.{extension}", *IDENTITY, "-o", "back.stl").succeeded()
    data = Path("back.stl").read_bytes()
    corners = np.array([row[3:12] for row in struct.iter_unpack("<12fH", data[84:])]).reshape(-1, 3)
    expected = carried(CUBE, FRUSTUM, points + (0.1, 0, 0))
    assert max(nearest(corners, expected).max(), nearest(expected, corners).max()) < 1e-5
