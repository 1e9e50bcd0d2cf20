"""How the files in version_2/ were made: by commit 3b3fbeb on bpy 4.2. They never change.

Between them they hold every kind of thing that this commit stores. Beside each .blend, a .npz holds what each of its
scenes showed. Run this as save_version_1.py says, with HOME set to a neutral folder, which each .blend remembers too.
"""

import os
from pathlib import Path

import bpy
import numpy as np

import perspective_map
from perspective_map import api
from released import saved_files
from released.save_version_1 import SKEWED_WALL, WALL, gradient, markers
from support import renders, scenes
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TAPERED, TRAPEZOID, flat
from support.shots import Shot

# Where each model stands. Its cage is TAPERED or FRUSTUM, moved there.
MODELS = (
    *("Wrapped", "Own Settings", "Keyed", "Forced", "Cornered", "Between", "Pressed"),
    *("Child", "Grandchild", "Partial", "Kept", "Travelling", "Collection", "Instancer"),
    *("Above Cage", "Read Rest", "Onto Quad", "Caption", "Lettering", "Past Horizon"),
)
PLACES = {name: np.array([5.0 * (index % 7), 5.0 * (index // 7), 0]) for index, name in enumerate(MODELS)}

# Where each sign lies. It is a SQUARE that was mapped onto the TRAPEZOID, or it was made as that.
SIGNS = (
    *("Quad", "Region", "Projected", "Mirrored"),
    *("Baked", "Live", "Shape Key", "Shared"),
    *("Generated", "Object", "Position", "Deformed"),
    *("Brought", "Moved", "Bare", "Sharing"),
)
SPOTS = {name: np.array([5.0 * (index % 4), 3.0 * (index // 4)]) for index, name in enumerate(SIGNS)}

CORNER = np.array([(-2, 5, 0), (0, 3, 0), (2, 5, 0), (-2, 5, 3), (0, 3, 3), (2, 5, 3)], float)
SHOT = Shot(focal=160, size=(144, 96), k1=-0.15)
PINNED = np.array([(0.25, 0.125), (0.875, 0.25), (0.75, 0.875), (0.125, 0.75)])


def block(name):
    return scenes.mesh(name, CUBE, scenes.CUBE_FACES, location=PLACES[name])


def wrapped(obj, *others, **options):
    cage = api.add_perspective_cage([obj, *others], **options)
    cage.name = f"{obj.name} Cage"
    scenes.set_points(cage, TAPERED + PLACES[obj.name])
    return cage


def cages_with_settings():
    wrapped(block("Wrapped"))

    sharing = scenes.block("Shared Settings", location=PLACES["Own Settings"])
    wrapped(own := block("Own Settings"), sharing)
    api.bindings(own)[0].strength = 0.5

    live = api.live_cage(wrapped(block("Keyed")))
    for frame, strength in (1, 0.25), (5, 1.0):
        live.strength = strength
        owner, path = live.input_property("strength")
        owner.keyframe_insert(path, frame=frame)

    api.force_perspective(block("Forced"), renders.camera((15, -6, 1), (1.5, 0, 0)), 0.4, live=True)
    api.bind_into(
        block("Cornered"), scenes.cage(HAND_EDITED + PLACES["Cornered"], "Own Cage", hide_render=True), "corners"
    )

    ends = [api.create_cage(corners + PLACES["Between"], name) for name, corners in (("From", CUBE), ("To", FRUSTUM))]
    api.bind(block("Between"), *ends)

    scenes.select(pressed := wrapped(block("Pressed")))
    bpy.context.view_layer.update()
    for frame, y in (5, 1), (1, -1):
        bpy.context.scene.frame_set(frame)
        pressed.location.y += y
        bpy.context.view_layer.update()
        with saved_files.in_3d_view():
            bpy.ops.anim.keyframe_insert()

    place = PLACES["Onto Quad"][:2]
    api.bind(block("Onto Quad"), SQUARE + place, TRAPEZOID + place, height="keep")


def cages_in_families():
    child, grandchild = block("Child"), block("Grandchild")
    child.parent = scenes.block("Parent")
    wrapped(child)

    # The cage has a parent of its own, so it cannot take the place of the model.
    grandchild.parent = scenes.block("Former Parent")
    cage = api.create_cage(TAPERED + PLACES["Grandchild"], "Grandchild Cage")
    cage.parent = scenes.link("Holder")
    api.bind_into(grandchild, cage)

    scenes.select(partial := block("Partial"))
    scenes.edit(partial, range(4, 8))
    cage = api.add_perspective_cage(partial)
    bpy.ops.object.mode_set(mode="OBJECT")
    cage.name = "Partial Cage"
    scenes.set_points(cage, flat(TRAPEZOID, 1) + PLACES["Partial"])

    above = block("Above Cage")
    cage = api.create_cage(TAPERED, "Hanging Cage")
    cage.parent = above
    api.bind_into(above, cage)

    # A rest shape that a script has read becomes an object like any other once it is put into the scene.
    wrapped(read := block("Read Rest"))
    rest = api.bindings(read)[0].source
    rest.name = "Rest Copy"
    bpy.context.scene.collection.objects.link(rest)


def other_content():
    for name in "Kept", "Travelling":
        model = block(name)
        model.modifiers.new("Array", "ARRAY").relative_offset_displace = (0, 1, 0)
        for frame, z in ((5, 0.5), (1, 0)) if name == "Travelling" else ():
            model.location.z = z
            model.keyframe_insert("location", frame=frame)
        api.map_objects(model, CUBE + PLACES[name], TAPERED + PLACES[name], modifiers="keep")

    part = scenes.mesh("Part", CUBE, scenes.CUBE_FACES)
    bpy.context.scene.collection.objects.unlink(part)
    (parts := bpy.data.collections.new("Parts")).objects.link(part)
    wrapped(
        scenes.link("Collection", location=PLACES["Collection"], instance_type="COLLECTION", instance_collection=parts)
    )

    place = PLACES["Instancer"]
    instancer = scenes.mesh("Instancer", [(0, 0, 0), (0.5, 0.5, 0.5)], location=place, instance_type="VERTS")
    scenes.mesh("Instanced", CUBE / 2, scenes.CUBE_FACES, parent=instancer)
    wrapped(instancer)

    caption, lettering = (scenes.text(name[0], location=PLACES[name]) for name in ("Caption", "Lettering"))
    caption.name, lettering.name = "Caption", "Lettering"
    scenes.set_points(api.add_perspective_cage(caption), KITE + PLACES["Caption"][:2])
    api.fit_objects(lettering, TRAPEZOID + PLACES["Lettering"][:2])

    wrapped(past := block("Past Horizon"))
    past.location.z -= 2  # Just short of the horizon, for a test to push it over.


def live_cages():
    cages_with_settings()
    cages_in_families()
    other_content()
    renders.look_down((16, 6), 38, 192)


def read_from(material, kind, output):
    """Let the material show these coordinates as its colour."""
    tree = material.node_tree
    tree.nodes.remove(tree.nodes["Image Texture"])
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image, texture.extension = bpy.data.images["Image"], "REPEAT"
    tree.links.new(tree.nodes.new(kind).outputs[output], texture.inputs[0])
    tree.links.new(texture.outputs[0], tree.nodes["Emission"].inputs[0])


def in_group(material):
    """Move the material's texture into a node group."""
    group = bpy.data.node_groups.new("Maps", "ShaderNodeTree")
    group.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    texture = group.nodes.new("ShaderNodeTexImage")
    texture.image, texture.extension = bpy.data.images["Image"], "EXTEND"
    group.links.new(texture.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    tree = material.node_tree
    tree.nodes.remove(tree.nodes["Image Texture"])
    (node := tree.nodes.new("ShaderNodeGroup")).node_tree = group
    tree.links.new(node.outputs[0], tree.nodes["Emission"].inputs[0])


def bring(material, obj):
    """Give the object its material through a node modifier."""
    tree = bpy.data.node_groups.new("Bring", "GeometryNodeTree")
    for side in "INPUT", "OUTPUT":
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    setter = tree.nodes.new("GeometryNodeSetMaterial")
    setter.inputs["Material"].default_value = material
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], setter.inputs[0])
    tree.links.new(setter.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    obj.modifiers.new("Bring", "NODES").node_group = tree


def textures():
    picture, signs, materials = gradient(), {}, {}
    for name, spot in SPOTS.items():
        shape = TRAPEZOID if name in ("Quad", "Region", "Projected", "Mirrored", "Moved") else SQUARE
        signs[name] = scenes.with_uvs(scenes.cage(shape, name, location=(*spot, 0)), SQUARE)
        if name != "Sharing":
            materials[name] = scenes.glowing(picture, *([] if name in ("Brought", "Bare") else [signs[name]]))
            materials[name].name = name
    signs["Sharing"].data.materials.append(materials["Shared"])
    in_group(materials["Shared"])
    for name in "Generated", "Object":
        read_from(materials[name], "ShaderNodeTexCoord", name)
    read_from(materials["Deformed"], "ShaderNodeTexCoord", "Generated")
    read_from(materials["Position"], "ShaderNodeNewGeometry", "Position")
    bring(materials["Brought"], signs["Brought"])
    signs["Deformed"].modifiers.new("Lift", "DISPLACE").strength = 0.5
    signs["Mirrored"].modifiers.new("Mirror", "MIRROR").use_axis = (False, False, True)
    signs["Mirrored"].data.vertices.foreach_set("co", flat(TRAPEZOID, -0.5).ravel())

    api.correct_uv(signs["Quad"])
    scenes.select(signs["Region"])
    scenes.edit(signs["Region"])
    bpy.ops.mesh.subdivide()
    bpy.ops.object.mode_set(mode="OBJECT")
    api.correct_uv(signs["Region"], region=True)
    for name in "Projected", "Mirrored":
        api.project_uv(signs[name], TRAPEZOID + SPOTS[name], per_pixel=True)
    for name in "Baked", "Shape Key", "Shared", "Generated", "Object", "Position", "Bare":
        api.map_objects(signs[name], SQUARE + SPOTS[name], TRAPEZOID + SPOTS[name], as_shape_key=name == "Shape Key")
    for name in "Live", "Deformed", "Brought":
        api.bind(signs[name], SQUARE + SPOTS[name], TRAPEZOID + SPOTS[name], height="keep")
    signs["Moved"].data.uv_layers[0].uv.foreach_set("vector", (KITE / 5 + 0.15).ravel())
    api.map_face_uv(signs["Moved"], face=(signs["Moved"], 0))
    renders.look_down((9.5, 5.5), 20, 128)


def screens():
    eye = markers()
    api.camera_from_quad(scenes.cage(WALL, "Apart"), (-1, -2, 1), own_scene=True, hide_quad=True)
    bpy.data.scenes["Apart"].use_fake_user = True  # That commit leaves it without a user, so it would not be saved.
    api.camera_from_quad(scenes.cage(SKEWED_WALL, "Still"), eye, hide_quad=True)
    api.camera_from_cuboid(api.cage_from_camera(bpy.context.scene.camera, near=1, far=20))
    api.camera_from_quad(WALL + (0, 0.5, 0), (0, -4, 1))
    api.camera_from_quad(scenes.cage(WALL, "Live"), eye, live=True, hide_quad=True)


def portals():
    eye = markers()
    faces = [(0, 1, 4, 3), (1, 2, 5, 4)]
    halves = np.vstack([SQUARE * (0.5, 1), SQUARE * (0.5, 1) + (0.5, 0)])
    api.camera_from_screen(scenes.mesh("Unrolled", CORNER, faces), eye, layout="unrolled")
    camera = api.camera_from_screen(scenes.with_uvs(scenes.mesh("Corner", CORNER, faces), halves), eye, layout="uv")
    renders.set_up("CYCLES", 1)
    with saved_files.in_3d_view():
        bpy.context.space_data.shading.type = "WIREFRAME"
        bpy.ops.perspective_map.preview_screen(camera=camera.name)
    renders.frame(96, 54)


def moving_eye():
    eye = markers()
    for frame, place in (1, (-2.5, -3, 1.6)), (5, (3, -5, 1.6)):
        eye.location = place
        eye.keyframe_insert("location", frame=frame)
    api.camera_from_quad(scenes.cage(SKEWED_WALL, "Skewed"), eye, frames=range(1, 6), hide_quad=True)


def photographs():
    values = np.dstack([SHOT.picture()[::-1] / 255, np.ones(SHOT.size[::-1])])
    (photo := scenes.image(values, "Street")).pack()
    match = api.match_photo(photo, SHOT.corners(), find=False, distortion=SHOT.k1, length=SHOT.box[0])
    match.is_open = False
    match.camera.perspective_map_match.path_from_id()  # Showing the sidebar's fields leaves an empty property.
    api.project_photo(match.model, match.camera, facing_only=True)

    (source := gradient()).name = "Gradient"
    made = (
        api.rectify_image(source, PINNED, (24, 16), name="Rectified"),
        api.rectify_image(source, PINNED, aspect="photo", focal_length=50, name="In Proportion"),
        api.pin_image(source, photo, PINNED, name="Pinned"),
    )
    for image in made:
        image.use_fake_user = True


def main():
    perspective_map.register()
    for build in live_cages, textures, screens, portals, moving_eye, photographs:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.context.preferences.filepaths.save_version = 0
        build()
        bpy.context.view_layer.update()
        bpy.ops.wm.save_as_mainfile(filepath=str(Path(f"{build.__name__}.blend").absolute()), compress=True)
        shown = saved_files.shown_by_every_scene()
        np.savez_compressed(
            build.__name__, **{key: values.astype("f2") if "render" in key else values for key, values in shown.items()}
        )


if __name__ == "__main__":
    main()
    os._exit(0)
