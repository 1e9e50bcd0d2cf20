"""Writing FBX, with the takes that the input had."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...formats.models import fbx
from ...formats.models.fbx_takes import joined
from ...formats.models.file_axes import FileAxes
from ...formats.models.inventory import TANGENTS
from ..scene.objects import is_animated
from ..scene.typed import current_scene, key_of
from .operator_calls import write_with
from .origins import Origin
from .takes import one_at_a_time, performances

# For a scene that comes from another format: Y up, in centimeters.
_USUAL_AXES = FileAxes("-Z", "Y", 0.01)
_FINEST_STEP = 0.1  # Frames.


def export_fbx(path: Path, origin: Origin) -> None:
    file_axes = origin.file_axes if origin.format == "FBX" else _USUAL_AXES
    played = performances(origin)
    with _in_units(file_axes.unit):
        if not played:
            _write(path, origin, file_axes, _for_actions())
            return
        rate = current_scene().render.fps / current_scene().render.fps_base
        # Beside the output, since the paths of textures start from there.
        files = [path.with_name(f"{path.name}.{number}") for number in range(len(played))]
        takes = []
        try:
            for file, take in zip(files, one_at_a_time(played), strict=True):
                takes.append(take)
                step = 1 if take.least_step * rate > 0.99 else max(take.least_step * rate, _FINEST_STEP)
                _write(file, origin, file_axes, _THE_SCENE | {"bake_anim_step": step, "bake_anim_simplify_factor": 0})
            path.write_bytes(joined(files, takes))
        finally:
            for file in files:
                file.unlink(missing_ok=True)


_THE_SCENE = {"bake_anim": True, "bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}


def _for_actions() -> dict[str, bool]:
    """Return the options for actions. By default, every action is baked onto every object, and none onto shape keys."""
    objects = current_scene().objects
    if sum(bool(obj.animation_data) for obj in objects) > 1 or any(is_animated(key_of(obj.data)) for obj in objects):
        return _THE_SCENE
    return {"bake_anim": bool(bpy.data.actions)}


@contextmanager
def _in_units(unit: float) -> Iterator[None]:
    """Set the scene's unit for a while. The exporter multiplies by 100 times that, and writes centimeters per unit."""
    units = current_scene().unit_settings
    former = units.system, units.scale_length
    units.system = "METRIC"
    units.scale_length = 0.01 / unit
    try:
        yield
    finally:
        units.system, units.scale_length = former


def _write(path: Path, origin: Origin, file_axes: FileAxes, animation: Mapping[str, object]) -> None:
    packed = any(image.packed_file for image in bpy.data.images)
    smoothing = {fbx.HARD_EDGES: "EDGE", fbx.SMOOTH_FACES: "FACE"}
    write_with(
        "export_scene.fbx",
        path,
        axis_forward=file_axes.forward,
        axis_up=file_axes.up,
        apply_scale_options="FBX_SCALE_CUSTOM",
        global_scale=100 * file_axes.unit,
        add_leaf_bones=False,
        use_custom_props=True,
        use_subsurf=origin.had("property", fbx.SUBDIVISION),
        use_tspace=origin.had("attribute", TANGENTS),
        mesh_smooth_type=next((kind for name, kind in smoothing.items() if origin.had("property", name)), "OFF"),
        path_mode="COPY" if packed else "RELATIVE",
        embed_textures=packed,
        **animation,
    )
