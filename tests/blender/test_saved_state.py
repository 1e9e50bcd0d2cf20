"""What the add-on keeps in a file stays out of the user's way, and is all declared."""

import json
import struct

import bpy
import pytest

from perspective_map import api
from perspective_map.api import properties, saved
from perspective_map.panels.photo_fields import FIELDS
from support import scenes, situations
from support.checkout import ROOT
from support.oracle import FRUSTUM
from support.situations import SITUATIONS

pytestmark = pytest.mark.usefixtures("scene")
ops = bpy.ops.perspective_map
KINDS = "objects", "meshes", "cameras", "materials", "node_groups", "scenes", "images", "lights", "curves"


def owners():
    return [owner for kind in KINDS for owner in getattr(bpy.data, kind)]


def busy_scene():
    """It has a live cage, a kept and a baked map with textures, a screen's camera and a matched photograph."""
    situations.matched()
    getattr(bpy.context.scene.camera, FIELDS)  # As its panel does.
    ops.finish_tracing()
    situations.screen_camera()
    parent = scenes.link("Parent")
    api.add_perspective_cage([scenes.block("Live", parent=parent), scenes.block("Other")])
    kept, baked = scenes.monkey(), scenes.monkey()
    kept.modifiers.new("Bevel", "BEVEL")
    scenes.glowing(bpy.data.images["Photo"], kept, baked)
    api.fit_objects([kept, baked], FRUSTUM, modifiers="keep", textures="follow")
    bpy.context.view_layer.update()
    assert len({name for owner in owners() for name in owner.keys() if "perspective_map" in name}) > 8  # noqa: SIM118


@pytest.mark.parametrize("name", SITUATIONS)
def test_each_button_stores_only_declared_names(name):
    set_up, options = SITUATIONS[name]
    set_up()
    getattr(ops, name)(**options)
    bpy.context.view_layer.update()
    names = {name for owner in owners() for name in owner.keys()}  # noqa: SIM118
    names |= {attribute.name for mesh in bpy.data.meshes for attribute in mesh.attributes}
    ours = {"".join(name.partition(":")[:2]) for name in names if "perspective" in name}
    assert ours - {declaration.name for declaration in properties.DECLARATIONS} == set()


def test_the_manual_lists_the_declared_names():
    page = (ROOT / "docs" / "saved-files.md").read_text(encoding="utf-8")
    listed = [line for line in page.splitlines() if line.startswith("| `")]
    declared = [f"| `{d.name}` | {d.owner} | {d.type} | {d.since} | {d.meaning} |" for d in properties.DECLARATIONS]
    assert listed == declared


def test_pressing_i_keys_nothing_of_ours():
    busy_scene()
    bpy.context.preferences.edit.key_insert_channels = {"LOCATION", "CUSTOM_PROPS"}
    mine = bpy.data.objects["Live"]
    mine["mine"] = 1.0
    scenes.select(*bpy.context.view_layer.objects)
    window = bpy.context.window_manager.windows[0]
    view = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    with bpy.context.temp_override(window=window, area=view):
        bpy.ops.anim.keyframe_insert()
    keyed = {curve.data_path for action in bpy.data.actions for curve in curves_of(action)}
    assert '["mine"]' in keyed
    assert [path for path in keyed if "perspective_map" in path] == []


def curves_of(action):
    if hasattr(action, "fcurves"):
        return action.fcurves
    return [curve for layer in action.layers for bag in layer.strips[0].channelbags for curve in bag.fcurves]


def test_gltf_extras_hold_only_the_users_properties(tmp_path):
    busy_scene()
    bpy.data.objects["Live"]["mine"] = 1.0
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "scene.glb"), export_extras=True, export_cameras=True)
    data = (tmp_path / "scene.glb").read_bytes()
    text = json.dumps(json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]]))
    assert '"mine"' in text
    # From 5.3, the exporter also writes the empty group that Blender makes for the sidebar's fields.
    assert "perspective_map" not in text.replace(f'"{FIELDS}": {{}}', "")


@pytest.mark.skipif(not bpy.app.build_options.usd, reason="this build has no USD")
def test_usd_holds_only_the_users_properties(tmp_path):
    busy_scene()
    bpy.data.objects["Live"]["mine"] = 1.0
    bpy.ops.wm.usd_export(filepath=str(tmp_path / "scene.usda"), export_materials=False)
    text = (tmp_path / "scene.usda").read_text()
    assert ":mine" in text
    assert "perspective_map_" not in text


def test_opening_wraps_bare_properties_and_drops_their_keyframes(tmp_path):
    cage = api.add_perspective_cage([scenes.block()])
    cage["perspective_map_helper"] = True
    cage.keyframe_insert('["perspective_map_helper"]')
    cage.keyframe_insert("location")
    name = cage.name
    scenes.reopened(tmp_path / "older.blend")
    cage = bpy.data.objects[name]
    assert saved.IS_HELPER.read(cage) is True
    assert cage["perspective_map_helper"] is not True
    assert {curve.data_path for curve in curves_of(cage.animation_data.action)} == {"location"}


@pytest.mark.parametrize("value", ["later", 7, [1.0, 2.0], {"newer": {"nested": 1}}])
def test_a_value_of_another_type_reads_as_missing(value):
    obj = scenes.block()
    obj["perspective_map_helper"] = value
    assert saved.IS_HELPER.read(obj) is None
