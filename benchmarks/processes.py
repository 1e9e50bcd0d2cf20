"""The command line beside the shortest script that does its work, each as a whole process."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import bpy
import cases
import cv2
import numpy as np

_CORNERS = [(300, 200), (3800, 400), (3700, 2800), (200, 2900)]
_WIDTH, _HEIGHT = 3506, 2702  # What `rectify` makes of them.
_OPENCV = f"""
import sys, cv2, numpy as np
for number, path in enumerate(sys.argv[1:]):
    square = np.float32([(0, 0), ({_WIDTH}, 0), ({_WIDTH}, {_HEIGHT}), (0, {_HEIGHT})])
    matrix = cv2.getPerspectiveTransform(np.float32({_CORNERS}), square)
    cv2.imwrite(f"{{number}}.jpg", cv2.warpPerspective(cv2.imread(path), matrix, ({_WIDTH}, {_HEIGHT})))
"""
_OPERATORS = {"obj": ("wm.obj_import", "wm.obj_export"), "glb": ("import_scene.gltf", "export_scene.gltf")}
_BARE = """
import os, bpy
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.{reader}(filepath=os.path.abspath("in.{extension}"))
bpy.ops.{writer}(filepath=os.path.abspath("bare.{extension}"))
os._exit(0)
"""


def _python(folder: tempfile.TemporaryDirectory, *arguments: str) -> Callable[[], object]:
    """With bytecode kept, as every installed package has it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments]
    return lambda: subprocess.run(command, cwd=folder.name, env=environment, check=True, capture_output=True)


def rectified(count: int) -> cases.Pair:
    """Photographs of 12 megapixels, with about as much detail as a real one: 3 MB each."""
    folder = tempfile.TemporaryDirectory()
    noise = np.random.default_rng(0).integers(0, 256, (190, 250, 3), np.uint8)
    names = [f"in{number}.jpg" for number in range(count)]
    cv2.imwrite(str(Path(folder.name, "photo.jpg")), cv2.resize(noise, (4000, 3000), interpolation=cv2.INTER_CUBIC))
    for name in names:
        shutil.copy(Path(folder.name, "photo.jpg"), Path(folder.name, name))
    corners = " ".join(f"{x},{y}" for x, y in _CORNERS)
    ours = _python(folder, "-m", "perspective_map", "rectify", *names, "--corners", corners, "-o", "out")
    return ours, _python(folder, "-c", _OPENCV, *names)


def applied(extension: str, faces: int) -> cases.Pair:
    """Smooth hills with UVs and normals."""
    folder = tempfile.TemporaryDirectory()
    side = round(faces**0.5)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=side, y_subdivisions=side)
    positions = bpy.context.object.data.attributes["position"].data
    points = np.empty((len(positions), 3), np.float32)
    positions.foreach_get("vector", points.ravel())
    points[:, 2] = np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1]) / 4
    positions.foreach_set("vector", points.ravel())
    bpy.ops.object.shade_smooth()
    reader, writer = _OPERATORS[extension]
    group, name = writer.split(".")
    getattr(getattr(bpy.ops, group), name)(filepath=str(Path(folder.name, f"in.{extension}")))
    frustum = " ".join(f"{x * s},{y * s},{z}" for z, s in ((0, 2), (3, 1)) for y in (-1, 1) for x in (-1, 1))
    ours = _python(folder, "-m", "perspective_map", "apply", f"in.{extension}", "--fit-into", frustum, "-o", "out")
    return ours, _python(folder, "-c", _BARE.format(reader=reader, writer=writer, extension=extension))
