"""Opening a release's files, and reading what they hold and show with nothing but Blender's own API."""

import re
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from support import renders, snapshots
from support.scenes import close

FOLDER = Path(__file__).parent


def opened(version, name):
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / f"version_{version}" / f"{name}.blend"), use_scripts=False)
    return bpy.data.objects


def recorded(version, name):
    return np.load(FOLDER / f"version_{version}" / f"{name}.npz")


def in_3d_view():
    area = next(area for area in bpy.context.window.screen.areas if area.type == "VIEW_3D")
    return bpy.context.temp_override(area=area, region=next(each for each in area.regions if each.type == "WINDOW"))


@contextmanager
def showing(scene):
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        bpy.context.view_layer.update()
        yield


def shown_by_every_scene():
    found = {}
    for scene in bpy.data.scenes:
        with showing(scene):
            found |= {f"{scene.name}: {key}": values for key, values in snapshots.shown().items()}
    return found


def assert_same(now, then, *, is_stretched=False):
    """Each Blender's compositor blurs a stretched picture in its own way, so there the markers' centres count."""
    assert set(now) == set(then)
    for key, values in now.items():
        if not key.endswith("render"):
            np.testing.assert_allclose(values, then[key], rtol=0, atol=1e-4, err_msg=key)
            continue
        # Blender 4.3's compositor leaves the first row and column of a scaled picture unwritten.
        picture, former = (each[1:, 1:].astype(float) for each in (values, then[key]))
        covered = former[..., 3].sum()
        assert covered > 50, key
        if is_stretched:
            for channel in range(3):
                close(renders.centroid(picture[..., channel]), renders.centroid(former[..., channel]), 0.25)
        else:
            assert (np.abs(picture - former).max(-1) > 0.02).sum() <= 0.01 * covered, key


def _properties(owner):
    """A group of properties gives its members too, as "group/member"."""
    for name, value in owner.items():
        if name.startswith(("perspective", "eye_", "width")):
            yield name
            yield from (f"{name}/{member}" for member in (value.to_dict() if hasattr(value, "to_dict") else ()))


def stored_names():
    """The add-on's properties, attributes and node groups in the open file, each after the kind of its owner."""
    kinds = ("objects", "meshes", "cameras", "materials", "images", "node_groups", "scenes", "collections", "curves")
    found = {(kind, name) for kind in kinds for block in getattr(bpy.data, kind) for name in _properties(block)}
    trees = [*bpy.data.node_groups, *(material.node_tree for material in bpy.data.materials if material.node_tree)]
    nodes = [node for tree in trees for node in tree.nodes]
    found |= {("nodes", name) for node in nodes for name in _properties(node)}
    found |= {("roles", role) for tree in bpy.data.node_groups if (role := tree.get("perspective_map_role"))}
    texts = [socket.default_value for node in nodes for socket in node.inputs if socket.type == "STRING"]
    texts += [node.attribute_name for node in nodes if node.type == "ATTRIBUTE"]
    attributes = [attribute.name for mesh in bpy.data.meshes for attribute in mesh.attributes]
    for kind, names in ("attributes", attributes), ("attributes in nodes", texts):
        found |= {(kind, match[0]) for name in names if (match := re.match(r"\.?perspective_\w+:?", name))}
    return found
