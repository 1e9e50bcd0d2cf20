"""Writing the scene in each format."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ...formats.models.file_axes import FileAxes
from ...formats.suffixes import IMAGE_FORMATS, MODEL_FORMATS
from ..cages.reading import has_stored_order
from ..scene.typed import current_scene
from .operator_calls import call


def export(path: Path, extension: str, frame: FileAxes | None) -> None:
    """`frame` is the input's, where the format stays the same."""
    kind = MODEL_FORMATS[extension]
    if kind == "Blender":
        _save_blend(path)
        return
    with _without_helpers():
        if kind == "OBJ":
            colored = any(mesh.color_attributes for mesh in bpy.data.meshes)
            call("wm.obj_export", path, export_colors=colored, export_pbr_extensions=True, path_mode="ABSOLUTE")
        elif kind == "PLY":
            call("wm.ply_export", path, export_normals=any(mesh.has_custom_normals for mesh in bpy.data.meshes))
        elif kind == "STL":
            call("wm.stl_export", path)
        elif kind == "glTF":
            _export_gltf(path, extension)
        elif kind == "FBX":
            _export_fbx(path, frame or FileAxes("-Z", "Y", 0.01))
        else:
            _export_usd(path, frame or FileAxes())


def _save_blend(path: Path) -> None:
    # An image that was made here, or read from inside another file, has no file of its own to be found in.
    for image in bpy.data.images:
        if image.is_dirty:
            image.pack()
    call("wm.save_as_mainfile", path, copy=True, relative_remap=True, check_existing=False)


@contextmanager
def _without_helpers() -> Iterator[None]:
    """Exporters would write the add-on's own cages, and text that a mesh has replaced, as models."""
    helpers = filter(is_helper, current_scene().objects)
    links = [(home, obj) for obj in helpers for home in obj.users_collection if home.is_editable]
    for home, obj in links:
        home.objects.unlink(obj)
    try:
        yield
    finally:
        for home, obj in links:
            home.objects.link(obj)


def is_helper(obj: Any) -> bool:
    replaced = obj.type in ("FONT", "CURVE") and f"{obj.name} Mesh" in bpy.data.objects
    return obj.hide_render and (replaced or has_stored_order(obj))


def has_modifiers(obj: Any) -> bool:
    return any(modifier.type != "ARMATURE" for modifier in obj.modifiers)


def _export_gltf(path: Path, extension: str) -> None:
    call(
        "export_scene.gltf",
        path,
        export_format="GLB" if extension == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=f"{path.stem}_textures",
        export_apply=any(map(has_modifiers, current_scene().objects)),
        use_active_scene=len(bpy.data.scenes) > 1 and bool(bpy.data.filepath),
        export_cameras=True,
        export_lights=True,
        export_extras=True,
    )


def _export_fbx(path: Path, frame: FileAxes) -> None:
    # The exporter multiplies by 100 times the scene's unit scale, and writes `global_scale` as centimetres per unit.
    units = current_scene().unit_settings
    former = units.system, units.scale_length
    units.system, units.scale_length = "METRIC", 0.01 / frame.unit
    packed = any(image.packed_file for image in bpy.data.images)
    try:
        call(
            "export_scene.fbx",
            path,
            axis_forward=frame.forward,
            axis_up=frame.up,
            apply_scale_options="FBX_SCALE_CUSTOM",
            global_scale=100 * frame.unit,
            add_leaf_bones=False,
            use_custom_props=True,
            bake_anim=bool(bpy.data.actions),
            path_mode="COPY" if packed else "RELATIVE",
            embed_textures=packed,
        )
    finally:
        units.system, units.scale_length = former


def _export_usd(path: Path, frame: FileAxes) -> None:
    # All outputs in a folder share its "textures", so each file's images get names of their own.
    images: Any = bpy.data.images
    taken: set[str] = set()
    for image in [image for image in images if image.source == "FILE" and image.is_editable and image.size[0]]:
        known = Path(bpy.path.basename(image.filepath) or image.name)
        stem = f"{path.stem}_{bpy.path.clean_name(known.stem).removeprefix(f'{path.stem}_')}"
        extension = next((key for key, kind in IMAGE_FORMATS.items() if kind == image.file_format), known.suffix)
        name = stem + extension if (stem + extension).casefold() not in taken else f"{stem}_{len(taken)}{extension}"
        taken.add(name.casefold())
        if not image.packed_file:
            image.pack()
        image.name = image.filepath_raw = image.packed_files[0].filepath = name
    call(
        "wm.usd_export",
        path,
        root_prim_path="",
        convert_orientation=frame.up != "Z",
        export_global_forward_selection=frame.forward.replace("-", "NEGATIVE_"),
        export_global_up_selection=frame.up,
        convert_scene_units="CUSTOM",
        meters_per_unit=frame.unit,
        convert_world_material=False,
        export_animation=bool(bpy.data.actions or bpy.data.cache_files),
        allow_unicode=True,
    )
