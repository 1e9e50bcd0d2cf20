"""What a file shows, to compare between releases."""

import bpy

from . import renders, scenes

FRAMES = (1, 5)


def shown():
    """By frame: the vertices of everything with a shape, each camera's clip matrix, and a render."""
    found, scene = {}, bpy.context.scene
    for frame in FRAMES:
        scene.frame_set(frame)
        for obj in scene.objects:
            if obj.type in ("MESH", "FONT"):
                found[f"{frame} {obj.name}"] = scenes.evaluated(obj)
            elif obj.type == "CAMERA":
                found[f"{frame} {obj.name}"] = renders.in_frame(obj, [(0, 5, 1), (1, 9, 2), (-1, 4, 0)])
        found[f"{frame} render"] = renders.render(point_sampled=True)
    scene.frame_set(FRAMES[0])
    return found
