"""Model files written and read by hand, so that expected values owe nothing to Blender."""

import json
import struct
from pathlib import Path

import numpy as np

from .oracle import CUBE
from .scenes import CUBE_FACES


def write_obj(path, **parts):
    """Each part is (points, faces)."""
    lines, first = [], 1
    for name, (points, faces) in parts.items():
        lines += [f"o {name}", *("v " + " ".join(map(repr, point)) for point in np.asarray(points, float).tolist())]
        lines += ["f " + " ".join(str(first + index) for index in face) for face in faces]
        first += len(points)
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return Path(path)


def obj_points(path, name=None):
    points, inside = [], name is None
    for line in Path(path).read_text(encoding="utf-8").splitlines():
        if line.startswith("o ") and name:
            inside = line[2:] == name
        elif line.startswith("v ") and inside:
            points.append(line.split()[1:4])
    return np.array(points, float)


def write_corners(path, corners):
    np.savetxt(path, corners, delimiter=",")
    return Path(path)


def inline(corners):
    return " ".join(",".join(map(repr, corner)) for corner in np.asarray(corners, float).tolist())


# A lopsided box inside the unit cube: any swap of axes shows.
LUMP = 0.2 + CUBE * [0.3, 0.5, 0.6] + np.random.default_rng(2).uniform(-0.05, 0.05, (8, 3))


def write_lump(path="model.obj"):
    return write_obj(path, Lump=(LUMP, CUBE_FACES))


def fspy_project(state, image, version=1):
    text = json.dumps(state).encode()
    return b"fspy" + struct.pack("<III", version, len(text), len(image)) + text + image
