"""glTF files, written and read without Blender."""

import base64
import json
from pathlib import Path

import numpy as np

TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
NUMBERS = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


def write_gltf(path, **parts):
    """Each numpy array in the parts becomes an accessor."""
    blob, views, accessors = bytearray(), [], []

    def accessor(array):
        array = np.array(array if array.dtype == np.uint16 else np.float32(array)).reshape(len(array), -1)
        views.append({"buffer": 0, "byteOffset": len(blob), "byteLength": array.nbytes})
        blob.extend(array.tobytes() + bytes(-array.nbytes % 4))
        kind = {"componentType": 5123 if array.dtype == np.uint16 else 5126, "type": TYPES[array.shape[1]]}
        bounds = {"min": array.min(0).tolist(), "max": array.max(0).tolist()}
        accessors.append({"bufferView": len(accessors), "count": len(array), **kind, **bounds})
        return len(accessors) - 1

    file = json.loads(json.dumps({"asset": {"version": "2.0"}} | parts, default=accessor))
    children = {child for node in file["nodes"] for child in node.get("children", ())}
    file.setdefault("scenes", [{"nodes": sorted(set(range(len(file["nodes"]))) - children)}])
    uri = "data:application/octet-stream;base64," + base64.b64encode(blob).decode()
    buffers = {"accessors": accessors, "bufferViews": views, "buffers": [{"byteLength": len(blob), "uri": uri}]}
    Path(path).write_text(json.dumps({"scene": 0} | file | buffers))
    return path


def read_gltf(path):
    """Its JSON, and a function that gives an accessor's values."""
    file = json.loads(Path(path).read_text())
    uri = file["buffers"][0]["uri"]
    blob = (
        base64.b64decode(uri.partition(",")[2]) if uri.startswith("data:") else Path(path).with_name(uri).read_bytes()
    )

    def values(index):
        accessor = file["accessors"][index]
        width = next(count for count, name in TYPES.items() if name == accessor["type"])
        start = file["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
        return np.frombuffer(blob, NUMBERS[accessor["componentType"]], width * accessor["count"], start).reshape(
            -1, width
        )

    return file, values
