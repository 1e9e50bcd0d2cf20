"""The material that shows a projected photograph."""

import bpy
from bpy.types import Image, Material

from ..nodes.arranging import step
from ..nodes.groups import shader_group
from ..nodes.values import Node, Value, connect, math
from ..scene import compat
from ..scene.access import is_local
from ..scene.typed import present
from ..textures.materials import feeder, main_texture, named_uv_map
from ..textures.new_materials import PHOTO_PROPERTY, UNSEEN


@shader_group("Inside Photograph", UV="Vector", Alpha="Float")
def inside_photo(uv: Value, alpha: Value) -> dict[str, Value]:
    """The photograph's alpha, and zero outside it. An image that clips itself would fade along its border."""
    step(uv.tree, "From the centre")
    u, v, _ = abs(uv - 0.5)
    return {"Inside": (math("MAXIMUM", u, v) < 0.5) * alpha}


def photo_material(image: Image, uv_map: str, *, lit: bool) -> Material:
    """An earlier one serves again while it still shows this image by this map."""
    kind = "lit" if lit else "unlit"
    for material in filter(is_local, bpy.data.materials):
        texture = main_texture(material) if material.get(PHOTO_PROPERTY) == kind else None
        if texture and texture.image == image and named_uv_map(texture) == uv_map:
            return material
    material = compat.new_material(bpy.path.display_name_from_filepath(image.name))
    material[PHOTO_PROPERTY] = kind
    tree = compat.node_tree(material)
    shader = compat.principled(material)
    output = next(node for node in tree.nodes if node.inputs and feeder(node.inputs[0]))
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
    present(tree.links).new(shader.outputs[0], mix.node.inputs[2])
    connect(mix.out, output.inputs[0])
    output.location = x + 520, y + 100
    return material
