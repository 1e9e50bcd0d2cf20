"""A node group's content never changes without a new version: a file's older group would pass for the new one.

After raising a group's revision, run this with PIN_NODE_GROUPS=1 on each Blender. That adds its digest to
node_groups.json, under its name with a prime for each revision.
"""

import hashlib
import json
import os
import sys
from pathlib import Path

import bpy
import pytest

from perspective_map.api.live.carrying import carrying_variant
from perspective_map.api.live.nodes.carry_textures import Carried
from perspective_map.api.nodes import groups
from perspective_map.api.scene.modifier_stack import BINDING_ROLES
from support.oracle import CUBE

pytestmark = pytest.mark.usefixtures("scene")

PINS = Path(__file__).with_name("node_groups.json")
BLENDER = "{}.{}".format(*bpy.app.version)
EVERY_NODE_HAS = {*bpy.types.Node.bl_rna.properties.keys()} - {"label", "mute"}

EVERY_COORDINATE = Carried(["A"], generated=True, object=True)
CARRYING = [EVERY_COORDINATE, EVERY_COORDINATE._replace(finds_space=False, is_deformed=True), "older"]

# Groups whose formula takes settings, with settings that reach all of it.
VARIANTS = {
    "Perspective Instances": [("VERTS", "POS_Y", "Z"), ("FACES", "", "Z")],
    "Perspective Texture": [([["A"], True, True, True, True, True],), ([["A"], False, False, False, False, False],)],
    ".Perspective Carry Textures": [(EVERY_COORDINATE,), (EVERY_COORDINATE._replace(is_deformed=True),)],
    "Perspective, Fixed": [([CUBE.tolist(), 1, 0], [(CUBE * 2).tolist(), 1, 0])],
    "Perspective Face": [("marks",), ("side",), ("order",)],
    "Perspective UV": [(["A", "B"],)],
    "Perspective UV Check": [("A",)],
    "Perspective UV Projection": [("A", True, False), ("A", True, True)],
}


def every_group():
    modules = [module for name, module in sys.modules.items() if name.startswith("perspective_map.")]
    found = [each for module in modules for each in vars(module).values() if isinstance(each, groups.Group)]
    plain = {
        f"{each.name} {number or ''}".strip() + "'" * each.revision: each.variant(*settings)
        for each in found
        for number, settings in enumerate(VARIANTS.get(each.name, [()]))
    }
    return plain | {
        f"{name}, carrying {number}": carrying_variant(each, carrying)
        for name, each in plain.items()
        for number, carrying in enumerate(CARRYING if each.name in BINDING_ROLES else [])
    }


def settings(item, ignored=()):
    plain = [each.identifier for each in item.bl_rna.properties if each.type not in ("POINTER", "COLLECTION")]
    return [(name, written(getattr(item, name))) for name in plain if name not in ignored]


def written(value):
    return repr(value[:] if hasattr(value, "__getitem__") else sorted(value) if isinstance(value, set) else value)


def digest(tree):
    number = {node: index for index, node in enumerate(tree.nodes)}
    nodes = [
        (
            node.bl_idname,
            settings(node, EVERY_NODE_HAS),
            node.node_tree["perspective_map_role"] if node.type == "GROUP" else None,
            [written(getattr(socket, "default_value", None)) for socket in node.inputs],
        )
        for node in tree.nodes
    ]
    links = sorted(
        (number[link.from_node], link.from_socket.identifier, number[link.to_node], link.to_socket.identifier)
        for link in tree.links
    )
    interface = [settings(item) for item in tree.interface.items_tree]
    return hashlib.sha256(repr((nodes, links, interface)).encode()).hexdigest()[:8]


def test_groups_are_as_they_were_pinned_for_this_version():
    built = {name: digest(group.tree()) for name, group in sorted(every_group().items())}
    pins, key = json.loads(PINS.read_text()), f"version {groups.VERSION} on Blender {BLENDER}"
    if os.environ.get("PIN_NODE_GROUPS"):
        pins[key] = built | pins.get(key, {})
        PINS.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(pins[k])}" for k in sorted(pins)) + "\n}\n")
    if key not in pins:
        pytest.skip(f"nothing is pinned for Blender {BLENDER}")
    assert built == {name: pins[key].get(name) for name in built}, "raise the group's revision, and pin it"


@pytest.mark.parametrize("blender", ["4.2", "4.5", "5.0", "5.2", "5.3"])
def test_no_supported_blender_lacks_its_pins(blender):
    pins = json.loads(PINS.read_text())
    assert f"version {groups.VERSION} on Blender {blender}" in pins, "run this file there with PIN_NODE_GROUPS=1"


def test_the_digest_notices_an_operation_a_value_and_a_link():
    tree = every_group()[".Perspective Slope"].tree()
    node = next(node for node in tree.nodes if node.type == "VECT_MATH" and node.operation == "SCALE")
    digests = [digest(tree), digest(tree)]
    node.inputs["Scale"].default_value = 3
    digests.append(digest(tree))
    node.operation = "NORMALIZE"
    digests.append(digest(tree))
    tree.links.remove(tree.links[0])
    assert digests[0] == digests[1]
    assert len({*digests, digest(tree)}) == 4
