"""This module writes the scene in each format."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
from bpy.types import Mesh, Object

from ...formats.models import gltf, ply, stl
from ...formats.models.inventory import COLORS, LINES, NORMALS, POINTS, TANGENTS
from ...formats.models.obj import CURVES, SMOOTHING_GROUPS, restore_groups
from ...formats.suffixes import MODEL_FORMATS
from .. import properties
from ..bake.mesh_copy import is_replaced
from ..cages.read_cage import has_stored_order
from ..live.cage_as_parent import release_children
from ..live.live_cage import live_cage
from ..scene.modifier_stack import without_solver
from ..scene.typed import current_scene
from ..screens.portal_nodes import portal
from ..textures.modifier import is_texture_modifier
from .fbx_export import export_fbx
from .operator_calls import write_with
from .origins import Origin
from .usd_export import export_usd

_AS_SHOWN = {"evaluation_mode": "DAG_EVAL_VIEWPORT"}  # As the OBJ exporter has it, and these did before 5.1.


def export(path: Path, extension: str, origin: Origin | None) -> None:
    """Export the scene. What the `origin` had decides the options, so that the output has it too, and little else."""
    kind = MODEL_FORMATS[extension]
    if kind == "Blender":
        _save_blend(path)
        return
    origin = origin or Origin(path, "Blender")
    is_same = origin.format == kind
    with _without_helpers():
        if kind == "OBJ":
            _export_obj(path, origin)
        elif kind == "PLY":
            has_normals = any(mesh.has_custom_normals for mesh in bpy.data.meshes)
            write_with("wm.ply_export", path, export_normals=has_normals, **_AS_SHOWN)
            ply.restore_header(path, origin.path if is_same else None)
        elif kind == "STL":
            as_text = is_same and origin.had("property", stl.TEXT)
            write_with("wm.stl_export", path, ascii_format=as_text, **_AS_SHOWN)
            if as_text:
                stl.restore_name(path, origin.path)
        elif kind == "glTF":
            _export_gltf(path, extension, origin)
        elif kind == "FBX":
            with properties.set_aside():
                export_fbx(path, origin)
        else:
            export_usd(path, origin)


def _save_blend(path: Path) -> None:
    # An image that was made here, or read from inside another file, has no file of its own to be found in.
    for image in bpy.data.images:
        if image.is_dirty:
            image.pack()
    write_with("wm.save_as_mainfile", path, copy=True, relative_remap=True, check_existing=False)


@contextmanager
def _without_helpers() -> Iterator[None]:
    """Keep the add-on's own cages and portals, and text that a mesh has replaced, from the exporters for a while."""
    helpers = list(filter(is_helper, current_scene().objects))
    for cage in filter(live_cage, helpers):
        release_children(cage)
    links = [(home, obj) for obj in helpers for home in obj.users_collection if home.is_editable]
    for home, obj in links:
        home.objects.unlink(obj)
    try:
        yield
    finally:
        for home, obj in links:
            home.objects.link(obj)


def is_helper(obj: Object) -> bool:
    if portal.modifiers_of(obj):
        return True
    return obj.hide_render and (is_replaced(obj) or has_stored_order(obj))


def has_modifiers(obj: Object) -> bool:
    return any(each.type != "ARMATURE" and not is_texture_modifier(each) for each in without_solver(obj.modifiers))


def _export_obj(path: Path, origin: Origin) -> None:
    is_same = origin.format == "OBJ"
    write_with(
        "wm.obj_export",
        path,
        export_colors=any(mesh.color_attributes for mesh in bpy.data.meshes),
        export_normals=not (is_same and origin.lacked("attribute", NORMALS)),
        export_smooth_groups=origin.had("property", SMOOTHING_GROUPS),
        export_curves_as_nurbs=origin.had("property", CURVES),
        export_pbr_extensions=True,
        path_mode="ABSOLUTE",
    )
    if origin.sections:
        restore_groups(path, {each.name: section for each, section in origin.sections.items()})


def _export_gltf(path: Path, extension: str, origin: Origin) -> None:
    is_same = origin.format == "glTF"
    meshes = [each.data for each in current_scene().objects if isinstance(each.data, Mesh)]
    is_bare = any(not len(mesh.polygons) for mesh in meshes)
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
        export_attributes=True,
        export_copyright=origin.copyright,
        use_mesh_edges=is_bare or origin.had("primitive", LINES),
        use_mesh_vertices=is_bare or origin.had("primitive", POINTS),
        export_normals=not (is_same and origin.lacked("attribute", NORMALS)),
        export_tangents=origin.had("attribute", TANGENTS),
        export_vertex_color="ACTIVE" if origin.had("attribute", COLORS) else "MATERIAL",
        export_morph_normal=not (is_same and origin.lacked("property", gltf.MORPH_NORMALS)),
        export_morph_tangent=origin.had("property", gltf.MORPH_TANGENTS),
        export_all_influences=origin.had("property", gltf.MANY_JOINTS),
        export_gpu_instances=origin.had("extension", gltf.GPU_INSTANCES),
        export_force_sampling=not is_same,
        export_optimize_animation_size=not is_same,
        export_optimize_animation_keep_anim_object=is_same,
    )
