"""test_node_groups.py skips a Blender that has no pins, which must not happen to one that is supported."""

import json
from pathlib import Path

import pytest

PINS = json.loads(Path(__file__).with_name("node_groups.json").read_text())


@pytest.mark.parametrize("blender", ["4.2", "4.5", "5.0", "5.2", "5.3"])
def test_the_latest_groups_are_pinned_on_each_supported_blender(blender):
    latest = max(int(key.split()[1]) for key in PINS)
    assert f"version {latest} on Blender {blender}" in PINS, "run test_node_groups.py there with PIN_NODE_GROUPS=1"
