"""This module reads what a glTF file holds."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from ..binary import bytes_of, integer_at
from .inventory import COLORS, FACES, LINES, NORMALS, POINTS, TANGENTS, UVS, Inventory, numbered

Json: TypeAlias = dict[str, Any]

MORPH_NORMALS = "the normals of morphs"
MORPH_TANGENTS = "the tangents of morphs"
MANY_JOINTS = "more than four joints for a vertex"
GPU_INSTANCES = "EXT_mesh_gpu_instancing"

_PRIMITIVES = POINTS, LINES, LINES, LINES, FACES, FACES, FACES  # By mode.
_TRIANGLES = 4
_SETS = {"TEXCOORD": UVS, "COLOR": COLORS}


def read_json(path: Path) -> Json:
    with bytes_of(path) as data:
        return json.loads(data[20 : 20 + integer_at(data, 12, "<I")] if data[:4] == b"glTF" else data[:])


def read_inventory(path: Path) -> Inventory:
    file = read_json(path)
    inventory = Inventory("glTF", triangles=0)

    def names(key: str) -> list[str]:
        return [str(each.get("name") or "") for each in file.get(key, ())]

    nodes = file.get("nodes", [])
    joints = {joint for skin in file.get("skins", ()) for joint in skin["joints"]}
    inventory.add("object", (name for index, name in enumerate(names("nodes")) if name and index not in joints))
    inventory.add("skin", (names("nodes")[joint] for joint in sorted(joints)))
    inventory.add("material", names("materials"))
    inventory.add("texture", [each.get("name") or each.get("uri", "")[:40] for each in file.get("images", ())])
    inventory.add("camera", [node.get("name", "") for node in nodes if "camera" in node])
    inventory.add(
        "light", [node.get("name", "") for node in nodes if "KHR_lights_punctual" in node.get("extensions", ())]
    )
    inventory.add("animation", names("animations"))
    inventory.add("extension", file.get("extensionsUsed", ()))
    for index in dict.fromkeys(node["mesh"] for node in nodes if "mesh" in node):
        _add_mesh(inventory, file["meshes"][index])
    inventory.triangles = sum(_triangles(file, node) for node in nodes if "mesh" in node)
    inventory.note(
        "property", {"its copyright": copyright_of(file), "its further scenes": len(file.get("scenes", ())) > 1}
    )
    inventory.note("property", dict.fromkeys(_key_times(file), True))
    return inventory


def copyright_of(file: Json) -> str:
    return str(file.get("asset", {}).get("copyright", ""))


def _add_mesh(inventory: Inventory, mesh: Json) -> None:
    primitives = mesh.get("primitives", [])
    count = max((len(each.get("targets", ())) for each in primitives), default=0)
    extras = mesh.get("extras")
    given = extras.get("targetNames", []) if isinstance(extras, dict) else []
    inventory.add("morph", [*given, *[""] * count][:count])
    for primitive in primitives:
        attributes = primitive["attributes"]
        targets = {name for target in primitive.get("targets", ()) for name in target}
        inventory.note("primitive", {_PRIMITIVES[primitive.get("mode", _TRIANGLES)]: True})
        inventory.note("attribute", {NORMALS: "NORMAL" in attributes, TANGENTS: "TANGENT" in attributes})
        inventory.note("attribute", {name: name.startswith("_") for name in attributes})
        for prefix, attribute in _SETS.items():
            sets = sum(name.startswith(prefix) for name in attributes)
            inventory.note("attribute", dict.fromkeys(numbered(attribute, sets), True))
        inventory.note("property", {MORPH_NORMALS: "NORMAL" in targets, MORPH_TANGENTS: "TANGENT" in targets})
        inventory.note("property", {MANY_JOINTS: "JOINTS_1" in attributes})


def _triangles(file: Json, node: Json) -> int:
    total = 0
    for primitive in file["meshes"][node["mesh"]].get("primitives", ()):
        mode = primitive.get("mode", _TRIANGLES)
        listed = primitive.get("indices", primitive["attributes"].get("POSITION"))
        if mode >= _TRIANGLES and listed is not None:
            count = file["accessors"][listed]["count"]
            total += count // 3 if mode == _TRIANGLES else max(count - 2, 0)
    instances = node.get("extensions", {}).get(GPU_INSTANCES, {}).get("attributes", {})
    return total * max((file["accessors"][index]["count"] for index in instances.values()), default=1)


def key_spans(file: Json) -> list[list[tuple[int, float, float]]]:
    """Return for each sampler of each animation how many keys it has, and the times of the first and the last."""
    samplers = [[file["accessors"][each["input"]] for each in one["samplers"]] for one in file.get("animations", ())]
    return [[(each["count"], each["min"][0], each["max"][0]) for each in one if "max" in each] for one in samplers]


def _key_times(file: Json) -> Iterator[str]:
    for spans in filter(None, key_spans(file)):
        count, _, _ = max(spans)
        yield f"the times of {count} keys up to {max(end for _, _, end in spans):.3f} s"
