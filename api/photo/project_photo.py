"""Project Photo puts a camera's photograph onto meshes, with a material that shows it."""

import bpy
import numpy as np
from bpy.types import Image, Material, Object

from ...core import PerspectiveError
from ...core.uv.projection import Projection
from .. import saved
from ..cameras.lens import camera_of, read_lens
from ..cameras.render_settings import Framing
from ..images.photos import photo_facts
from ..materials.image_textures import linked_output, main_texture, named_uv_map
from ..materials.new_materials import UNSEEN
from ..nodes.arrange import step
from ..nodes.groups import shader_group
from ..nodes.values import Node, Value, connect, math
from ..scene import buffers, compat
from ..scene.objects import Objects, is_local, object_list, one_object
from ..scene.typed import current_scene, not_none
from ..textures.update import update_textures
from ..uv.correct_texture import FaceReport
from ..uv.project_uvs import project_onto
from ..uv.projectors import camera_projection, picture_projection
from ..uv.uv_faces import UVFaces, read_uv_faces, with_faces
from .saved_match import SavedMatch
from .shown_photo import background_of, read_photo

UV_MAP = "Photo"


def project_photo(
    objects: Objects,
    camera: Object,
    image: Image | None = None,
    *,
    facing_only: bool = False,
    lit: bool = False,
    uv_map: str = UV_MAP,
    selected_only: bool = True,
) -> FaceReport:
    """Give meshes a material with the camera's photograph, exact at every pixel, on their surface as shown.

    The photograph is the camera's background, or else `image`, which then fills the frame. It stays on the meshes when
    they move. What lies outside it or behind the camera is gray. With `facing_only`, faces that turn away are left as
    they are. Unless it is `lit`, the material shows the photograph's own light. The meshes keep their other UV maps and
    materials. In Edit Mode only the selected faces change, unless `selected_only` is off.

    >>> match = api.match_photo(bpy.data.images.new("Street", 400, 300))
    >>> api.project_photo(match.model, match.camera, facing_only=True).faces
    3
    >>> match.model.material_slots[-1].name
    'Street'
    """
    viewer = one_object(camera, "The camera")
    shown, projector = _projector(viewer, image)
    if facing_only:
        lens = read_lens(viewer, current_scene())
        projector = projector._replace(eye=lens.world[:, 2 if lens.parallel else 3])
    given = object_list(objects)
    report = FaceReport()
    given = [obj for obj in given if obj != viewer] or given
    with read_uv_faces(given, uv_map, report, selected_only=selected_only, create=True) as found:
        chosen = with_faces(found)
        project_onto(chosen, projector, report, per_pixel=True)
        material = photo_material(shown, uv_map, lit=lit)
        for uv_faces in chosen:
            _assign(uv_faces, material)
            saved.PHOTO_PROJECTION.write(uv_faces.object, {"facing_only": facing_only, "lit": lit, "uv_map": uv_map})
            _warn_if_unseen(uv_faces, viewer, report)
        update_textures(report.objects, report)
    report.beyond_meshes = True
    return report


def _projector(camera: Object, image: Image | None) -> tuple[Image, Projection]:
    onto_frame = camera_projection(camera)
    saved_match = SavedMatch.of(camera)
    is_own = image is None or (saved_match is not None and image == saved_match.photo)
    if saved_match and saved_match.is_open and is_own:
        saved_match.show(camera_of(camera), straight=True)
    background = background_of(camera_of(camera))
    if background and (is_own or background.image == image):
        photo = read_photo(camera, current_scene(), Framing.of_camera(camera))
        return photo.image, picture_projection(photo.world, photo.placing, parallel=not photo.in_perspective)
    if image is None:
        raise PerspectiveError(f"'{camera.name}' has no photograph; give it a background image, or match one")
    return image, onto_frame.then(photo_facts(image).to_stored)


def _assign(uv_faces: UVFaces, material: Material) -> None:
    obj = uv_faces.object
    mesh = uv_faces.mesh
    slots = uv_faces.slots
    faces = uv_faces.faces
    if not mesh.materials and not faces.all():
        mesh.materials.append(None)  # For the other faces.
    held = [slot.material for slot in obj.material_slots]
    left = np.bincount(slots[~faces], minlength=len(held))
    spent = [index for index, each in enumerate(held) if each and saved.PHOTO_MATERIAL.read(each) and not left[index]]
    if material in held:
        slot = held.index(material)
    elif spent:
        slot = spent[0]
        obj.material_slots[slot].material = material
    else:
        slot = len(held)
        mesh.materials.append(material)
    slots[faces] = slot
    buffers.write_attribute(mesh, "material_index", "INT", slots, "FACE")
    obj.active_material_index = slot
    mesh.uv_layers.active = mesh.uv_layers[uv_faces.uv_map]
    mesh.update()


def _warn_if_unseen(uv_faces: UVFaces, camera: Object, report: FaceReport) -> None:
    if not uv_faces.faces.any():
        report.warn_about(
            uv_faces.object, "No face of {who} turns toward '{camera}'; check [its|their] normals", camera=camera.name
        )
        return
    u, v, q = uv_faces.correction.exact[uv_faces.corners_of(uv_faces.faces)].T
    if (np.array([q, u, q - u, v, q - v]) < 0).all(1).any() and not uv_faces.object.modifiers:
        report.warn_about(uv_faces.object, "{who} [lies|lie] outside the photograph of '{camera}'", camera=camera.name)


@shader_group("Inside Photograph", UV="Vector", Alpha="Float")
def inside_photo(uv: Value, alpha: Value) -> dict[str, Value]:
    """Give the photograph's alpha, and zero outside it. An image that clips itself would fade along its border."""
    step(uv.tree, "From the centre")
    u, v, _ = abs(uv - 0.5)
    return {"Inside": (math("MAXIMUM", u, v) < 0.5) * alpha}


def photo_material(image: Image, uv_map: str, *, lit: bool) -> Material:
    """Return a material that shows the image. An earlier one is reused while it still shows it by this UV map."""
    kind = "lit" if lit else "unlit"
    for material in filter(is_local, bpy.data.materials):
        texture = main_texture(material) if saved.PHOTO_MATERIAL.read(material) == kind else None
        if texture and texture.image == image and named_uv_map(texture) == uv_map:
            return material
    material = compat.new_material(bpy.path.display_name_from_filepath(image.name))
    saved.PHOTO_MATERIAL.write(material, kind)
    tree = compat.node_tree(material)
    shader = compat.principled(material)
    output = next(node for node in tree.nodes if node.inputs and linked_output(node.inputs[0]))
    x, y = shader.location[:]

    uvs = Node(tree, "ShaderNodeUVMap", uv_map=uv_map, location=(x - 540, y))
    photo = Node(tree, "ShaderNodeTexImage", uvs.out, image=image, extension="EXTEND", location=(x - 320, y))
    tree.nodes.active = photo.node  # For Solid view.
    # The photograph has its own light and reflections in it.
    settings = {"Roughness": 1, "Specular IOR Level": 0, "Base Color": photo["Color"]}
    if not lit:
        settings |= {"Base Color": (0, 0, 0, 1), "Emission Color": photo["Color"], "Emission Strength": 1}
    for name, value in settings.items():
        connect(value, shader.inputs[name])  # type: ignore[arg-type]

    inside = inside_photo(uvs.out, photo["Alpha"])
    inside.node.location = x, y + 320
    unseen = Node(tree, "ShaderNodeBsdfDiffuse", (*[UNSEEN] * 3, 1), label="Outside the Photograph")
    unseen.node.location = x, y + 160
    mix = Node(tree, "ShaderNodeMixShader", inside.out, unseen.out, location=(x + 320, y + 100))
    not_none(tree.links).new(shader.outputs[0], mix.node.inputs[2])
    connect(mix.out, output.inputs[0])
    output.location = x + 520, y + 100
    return material
