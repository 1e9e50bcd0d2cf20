"""Writing the scene in each format."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
from bpy.types import Image, Object

from ...formats.models.file_axes import FileAxes
from ...formats.suffixes import IMAGE_FORMATS, MODEL_FORMATS
from ..bake.stand_ins import is_replaced
from ..cages.reading import has_stored_order
from ..live.live_cages import live_cage
from ..live.parenting import set_free
from ..live.reanchoring import without_witnesses
from ..scene import buffers
from ..scene.stack import without_solver
from ..scene.typed import current_scene
from ..textures.modifier import texture_modifier
from .operator_calls import write_with

# For a scene that comes from another format: Y up, in centimetres.
_USUAL_FBX_AXES = FileAxes("-Z", "Y", 0.01)


def export(path: Path, extension: str, file_axes: FileAxes | None) -> None:
    """`file_axes` are the input's, where the format stays the same."""
    kind = MODEL_FORMATS[extension]
    if kind == "Blender":
        _save_blend(path)
        return
    with without_witnesses(), _without_helpers():
        if kind == "OBJ":
            colored = any(mesh.color_attributes for mesh in bpy.data.meshes)
            write_with("wm.obj_export", path, export_colors=colored, export_pbr_extensions=True, path_mode="ABSOLUTE")
        elif kind == "PLY":
            has_normals = any(mesh.has_custom_normals for mesh in bpy.data.meshes)
            write_with("wm.ply_export", path, export_normals=has_normals)
        elif kind == "STL":
            write_with("wm.stl_export", path)
        elif kind == "glTF":
            _export_gltf(path, extension)
        elif kind == "FBX":
            _export_fbx(path, file_axes or _USUAL_FBX_AXES)
        else:
            _export_usd(path, file_axes or FileAxes())


def _save_blend(path: Path) -> None:
    # An image that was made here, or read from inside another file, has no file of its own to be found in.
    for image in bpy.data.images:
        if image.is_dirty:
            image.pack()
    write_with("wm.save_as_mainfile", path, copy=True, relative_remap=True, check_existing=False)


@contextmanager
def _without_helpers() -> Iterator[None]:
    """Exporters would write the add-on's own cages, and text that a mesh has replaced, as models."""
    helpers = list(filter(is_helper, current_scene().objects))
    for cage in filter(live_cage, helpers):
        set_free(cage)
    links = [(home, obj) for obj in helpers for home in obj.users_collection if home.is_editable]
    for home, obj in links:
        home.objects.unlink(obj)
    try:
        yield
    finally:
        for home, obj in links:
            home.objects.link(obj)


def is_helper(obj: Object) -> bool:
    return obj.hide_render and (is_replaced(obj) or has_stored_order(obj))


def has_modifiers(obj: Object) -> bool:
    return any(each.type != "ARMATURE" and each != texture_modifier(obj) for each in without_solver(obj.modifiers))


def _export_gltf(path: Path, extension: str) -> None:
    write_with(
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


def _export_fbx(path: Path, file_axes: FileAxes) -> None:
    # The exporter multiplies by 100 times the scene's unit scale, and writes `global_scale` as centimetres per unit.
    units = current_scene().unit_settings
    former_system = units.system
    former_scale = units.scale_length
    units.system = "METRIC"
    units.scale_length = 0.01 / file_axes.unit
    packed = any(image.packed_file for image in bpy.data.images)
    try:
        write_with(
            "export_scene.fbx",
            path,
            axis_forward=file_axes.forward,
            axis_up=file_axes.up,
            apply_scale_options="FBX_SCALE_CUSTOM",
            global_scale=100 * file_axes.unit,
            add_leaf_bones=False,
            use_custom_props=True,
            bake_anim=bool(bpy.data.actions),
            path_mode="COPY" if packed else "RELATIVE",
            embed_textures=packed,
        )
    finally:
        units.system = former_system
        units.scale_length = former_scale


def _export_usd(path: Path, file_axes: FileAxes) -> None:
    _name_images_after(path)
    write_with(
        "wm.usd_export",
        path,
        root_prim_path="",
        convert_orientation=file_axes.up != "Z",
        export_global_forward_selection=file_axes.forward.replace("-", "NEGATIVE_"),
        export_global_up_selection=file_axes.up,
        convert_scene_units="CUSTOM",
        meters_per_unit=file_axes.unit,
        convert_world_material=False,
        export_animation=bool(bpy.data.actions or bpy.data.cache_files),
        allow_unicode=True,
    )


def _name_images_after(path: Path) -> None:
    """All USD outputs in a folder share its "textures", so each file's images get names of their own."""
    files = [image for image in bpy.data.images if image.source == "FILE" and image.is_editable]
    images = [image for image in files if buffers.to_array(image.size).any()]
    taken: set[str] = set()
    for image in images:
        name = _free_name(image, f"{path.stem}_", taken)
        taken.add(name.casefold())
        if not image.packed_file:
            image.pack()
        image.name = name
        image.filepath_raw = name
        image.packed_files[0].filepath = name


def _free_name(image: Image, prefix: str, taken: set[str]) -> str:
    known = Path(bpy.path.basename(image.filepath) or image.name)
    stem = prefix + bpy.path.clean_name(known.stem).removeprefix(prefix)
    extension = next((key for key, kind in IMAGE_FORMATS.items() if kind == image.file_format), known.suffix)
    if (stem + extension).casefold() in taken:
        stem += f"_{len(taken)}"
    return stem + extension
