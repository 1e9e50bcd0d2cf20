"""This module loads each format into an empty Blender, with all that its importer can read."""

import math
from collections import defaultdict
from functools import partial
from pathlib import Path

import bpy
from bpy.types import Mesh, Object

from ...formats.binary import read_bytes
from ...formats.models import gltf, obj
from ...formats.models.fbx import read_fbx_axes
from ...formats.models.fbx_records import Tree
from ...formats.models.fbx_takes import takes_of
from ...formats.models.file_axes import Y_UP
from ...formats.models.inventory import comparable, read_inventory
from ...formats.suffixes import ModelFormat, suffix
from ..cameras.stretch_node import mend_stretches
from ..scene.typed import current_layer, current_scene
from .operator_calls import clear, read_with
from .origins import Origin
from .usd_import import load_usd

_FRAME_RATES = 24, 30, 25, 60, 50, 48, 120, 100, 240


def load(path: Path, kind: ModelFormat, output: ModelFormat | None = None) -> Origin:
    """Load a file. Some things are imported only where the `output` format can hold them as they were."""
    origin = Origin(path, kind)
    if kind == "Blender":
        _open_blend(path)
        return origin
    clear()
    if kind == "OBJ":
        _load_obj(origin)
        return origin
    origin.inventory = read_inventory(path, kind)
    if kind in ("PLY", "STL"):
        read_with(f"wm.{kind.lower()}_import", path, forward_axis="Y", up_axis="Z")
    elif kind == "glTF":
        _load_gltf(origin, output)
    elif kind == "FBX":
        _load_fbx(origin, output)
    else:
        load_usd(origin, output)
    return origin


def _open_blend(path: Path) -> None:
    clear()
    read_with("wm.open_mainfile", path, load_ui=True, use_scripts=False)
    mend_stretches()
    active = current_layer().objects.active
    if active and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def _load_obj(origin: Origin) -> None:
    """Load an OBJ with an object for each group, in the file's order. The only group of an `o` keeps that name."""
    origin.inventory, sections, landmarks = obj.read_contents(origin.path)
    origin.file_axes = Y_UP
    has_groups = any(section.group for section in sections)
    read_with("wm.obj_import", origin.path, forward_axis="NEGATIVE_Z", up_axis="Y", use_split_groups=has_groups)
    waiting: dict[str, list[Object]] = defaultdict(list)
    for made in bpy.data.objects:
        waiting[comparable(made.name)].append(made)
    parts = defaultdict(list)
    for section, landmark in zip(sections, landmarks, strict=True):
        if any(section) and (alike := waiting[comparable(section.group or section.object)]):
            made = min(alike, key=partial(_remoteness, section, landmark))
            alike.remove(made)
            origin.sections[made] = section
            parts[section.object].append(made)
    for name, (first, *others) in parts.items():
        if name and not others:
            first.name = name
    if len(origin.sections) > 1:  # The importer sorts them by name.
        members = current_scene().collection.objects
        for made in origin.sections:
            members.unlink(made)
        current_layer().update()
        for made in origin.sections:
            members.link(made)


def _remoteness(section: obj.Section, landmark: list[float], made: Object) -> tuple[float, bool]:
    """Return a sort key that tells objects of one name apart."""
    mesh = made.data
    distance = 0.0
    if isinstance(mesh, Mesh) and len(mesh.loops) and len(landmark) == 3:
        distance = math.dist(mesh.vertices[mesh.loops[0].vertex_index].co[:], landmark)
    return distance, made.name != (section.group or section.object)


def _load_gltf(origin: Origin, output: ModelFormat | None) -> None:
    origin.file_axes = Y_UP
    if origin.inventory:
        file = gltf.read_json(origin.path)
        origin.copyright = gltf.copyright_of(file)
        if output != "Blender":
            current_scene().render.fps = _frame_rate([span for spans in gltf.key_spans(file) for span in spans])
    read_with(
        "import_scene.gltf",
        origin.path,
        disable_bone_shape=True,
        import_pack_images=suffix(origin.path) == ".glb",
    )


def _frame_rate(spans: list[tuple[int, float, float]]) -> int:
    """Return a rate at which evenly spaced keys fall on whole frames, since exporters sample by the frame."""
    steps = [(end - start) / (count - 1) for count, start, end in spans if count > 1 and end > start]

    def suits(rate: int) -> bool:
        return all(math.isclose(step * rate, round(step * rate), rel_tol=1e-3) for step in steps)

    enough = [rate for rate in _FRAME_RATES if rate * min(steps, default=1) >= 0.99]
    return next(filter(suits, _FRAME_RATES), enough[0] if enough else max(_FRAME_RATES))


def _load_fbx(origin: Origin, output: ModelFormat | None) -> None:
    """Load an FBX file. Exporters count time from frame 0, while a .blend starts at frame 1."""
    first_frame = 1 if output in ("Blender", None) else 0
    read_with("import_scene.fbx", origin.path, use_subsurf=True, anim_offset=first_frame)
    origin.file_axes = read_fbx_axes(origin.path)
    if origin.inventory and origin.inventory.names("animation"):
        origin.takes = takes_of(Tree.of(read_bytes(origin.path)))
        current_scene().frame_start = first_frame
        current_scene().frame_set(first_frame)
