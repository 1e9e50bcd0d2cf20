"""This module writes USD."""

from pathlib import Path

import bpy
from bpy.types import Image

from ...formats.models import usd
from ...formats.models.file_axes import FileAxes
from ...formats.suffixes import IMAGE_FORMATS
from ..scene import buffers
from .operator_calls import write_with
from .origins import Origin


def export_usd(path: Path, origin: Origin) -> None:
    file_axes = origin.file_axes if origin.format == "USD" else FileAxes()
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
        use_instancing=origin.had("property", usd.INSTANCING),
        allow_unicode=True,
    )
    if origin.traits:
        usd.restore(path, origin.traits, origin.path)


def _name_images_after(path: Path) -> None:
    """Name the images after the output, since all USD outputs in a folder share its "textures"."""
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
