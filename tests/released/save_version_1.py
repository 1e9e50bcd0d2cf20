"""How the files in version_1/ were made: by commit 1e23acb on bpy 4.2. They never change.

Beside each .blend, a .npz holds what that commit showed: every object's vertices and a small render, frame by frame.
To run this, put that commit on the path as `perspective_map`, and this checkout's tests folder too. It writes into
the current folder, whose path each .blend remembers.
"""

import os
from pathlib import Path

import bpy
import numpy as np

import perspective_map
from perspective_map import api
from support import renders, scenes, snapshots
from support.oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TRAPEZOID, flat

WALL = np.array([(-2, 4, 0), (2, 4, 0), (2, 4, 3), (-2, 4, 3)], float)
SKEWED_WALL = np.array([(-2, 4, 0), (2, 4, 0.6), (1.6, 4, 2.4), (-2, 4, 3)], float)


def gradient():
    steps = (np.arange(32) + 0.5) / 32
    picture = scenes.image(
        np.dstack([*np.meshgrid(steps, steps), np.zeros((32, 32)), np.ones((32, 32))]), is_float=True
    )
    picture.pack()
    return picture


def white(*objects):
    picture = scenes.image(np.ones((1, 1, 4)), "White")
    picture.pack()
    scenes.glowing(picture, *objects)


def live_cages():
    names = ("Wrapped", "Cornered", "Weighted", "Twice", "Forced", "Keyed", "Onto Quad")
    models = {name: scenes.block(name, location=(5 * index - 15, 0, 0)) for index, name in enumerate(names)}
    caption, baked = scenes.text("A", location=(-15, 6, 0)), scenes.text("B", location=(-9, 6, 0))
    caption.name, baked.name = "Caption", "Lettering"
    white(*models.values(), caption, baked)

    cage = api.add_perspective_cage(models["Wrapped"])
    scenes.set_points(cage, FRUSTUM + (-15, 0, 0))

    api.bind_into(models["Cornered"], scenes.cage(HAND_EDITED + (-10, 0, 0), "Own Cage", hide_render=True), "corners")

    models["Weighted"].vertex_groups.new(name="Top").add(range(4, 8), 0.5, "REPLACE")
    api.bind(models["Weighted"], CUBE + (-5, 0, 0), FRUSTUM + (-5, 0, 0), vertex_group="Top")

    api.bind(models["Twice"], CUBE, FRUSTUM / 2)
    api.bind(models["Twice"], 4 * CUBE - 1, 4 * CUBE - (1, 0, 1), strength=0.5)

    api.force_perspective(models["Forced"], renders.camera((5, -6, 1), (1.5, 0, 0)), 0.4, live=True)

    api.bind(models["Keyed"], CUBE + (10, 0, 0), FRUSTUM + (10, 0, 0))
    (binding,) = api.bindings(models["Keyed"])
    for frame, strength in (1, 0.25), (5, 1.0):
        binding.strength = strength
        binding.modifier.keyframe_insert(f'["{binding.identifier("Strength")}"]', frame=frame)

    api.bind(models["Onto Quad"], SQUARE + (15, 0), TRAPEZOID + (13, 0), height="keep")

    scenes.set_points(api.add_perspective_cage(caption), KITE + (-17, 5))
    api.fit_objects(baked, TRAPEZOID + (-10, 5))
    renders.look_down((0, 2), 36, 96)


def corrections():
    picture = gradient()
    names = ("Quad", "Region", "Projected", "Grouped", "Second Map", "Moved")
    signs = {
        name: scenes.with_uvs(scenes.cage(TRAPEZOID + (5 * (index % 2), 3 * (index // 2)), name), SQUARE)
        for index, name in enumerate(names)
    }
    materials = {name: scenes.glowing(picture, sign) for name, sign in signs.items()}
    api.correct_uv(signs["Quad"])

    scenes.select(signs["Region"])
    scenes.edit(signs["Region"])
    bpy.ops.mesh.subdivide()
    bpy.ops.object.mode_set(mode="OBJECT")
    api.correct_uv(signs["Region"], region=True)

    api.project_uv(signs["Projected"], KITE * 1.6 + (-1.6, 2), per_pixel=True)

    group = bpy.data.node_groups.new("Maps", "ShaderNodeTree")
    group.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    texture = group.nodes.new("ShaderNodeTexImage")
    texture.image, texture.extension = picture, "EXTEND"
    group.links.new(texture.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    tree = materials["Grouped"].node_tree
    tree.nodes.remove(tree.nodes["Image Texture"])
    (node := tree.nodes.new("ShaderNodeGroup")).node_tree = group
    tree.links.new(node.outputs[0], tree.nodes["Emission"].inputs[0])
    api.correct_uv(signs["Grouped"])

    scenes.with_uvs(signs["Second Map"], KITE / 5 + 0.15, "Decal")
    tree = materials["Second Map"].node_tree
    (node := tree.nodes.new("ShaderNodeUVMap")).uv_map = "Decal"
    tree.links.new(node.outputs[0], tree.nodes["Image Texture"].inputs[0])
    api.correct_uv(signs["Second Map"], uv_map="Decal")

    signs["Moved"].data.uv_layers[0].uv.foreach_set("vector", (KITE / 5 + 0.15).ravel())
    api.map_face_uv(signs["Moved"], face=(signs["Moved"], 0))
    renders.look_down((4.5, 4), 10, 96)


def markers():
    for channel, place in enumerate([(-0.8, 6, 1), (0.9, 8, 2), (0.2, 4, 0.9)]):
        ball = scenes.mesh("Marker", (CUBE - 0.5) * 0.4 + place, scenes.CUBE_FACES)
        picture = scenes.image(np.append(np.eye(3)[channel], 1)[None, None], is_float=True)
        picture.pack()
        scenes.glowing(picture, ball)
    renders.frame(96, 64)
    return scenes.link("Eye", location=(0.7, -3, 1.6))


def screens():
    eye = markers()
    api.camera_from_quad(scenes.cage(WALL, "Rectangle", hide_render=True), eye)
    api.camera_from_quad(scenes.cage(WALL, "Apart", hide_render=True), (-1, -2, 1), own_scene=True)
    api.camera_from_cuboid(api.cage_from_camera(bpy.context.scene.camera, near=1, far=20))
    photo = renders.camera((4, -5, 4), (1.0, 0.05, 0.45))
    photo.data.background_images.new().image = bpy.data.images.new("Photo", 96, 64)
    api.match_camera(api.create_cage(flat(SQUARE * (3, 2)), "Traced"), photo)
    api.camera_from_quad(scenes.cage(SKEWED_WALL, "Skewed", hide_render=True), eye)


def moving_eye():
    eye = markers()
    for frame, x in (1, -2.5), (5, 3):
        eye.location.x = x
        eye.keyframe_insert("location", frame=frame)
    api.camera_from_quad(scenes.cage(SKEWED_WALL, "Skewed", hide_render=True), eye, frames=range(1, 6))


def main():
    perspective_map.register()
    for build in live_cages, corrections, screens, moving_eye:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        build()
        bpy.ops.wm.save_as_mainfile(filepath=str(Path(f"{build.__name__}.blend").absolute()), compress=True)
        shown = {key: values.astype("f2") if "render" in key else values for key, values in snapshots.shown().items()}
        np.savez_compressed(build.__name__, **shown)


if __name__ == "__main__":
    main()
    os._exit(0)
