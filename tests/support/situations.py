"""For every operator, a scene and a selection in which it has work to do."""

from pathlib import Path

import bpy
import numpy as np

from . import files, renders, scenes
from .oracle import CUBE, FRUSTUM, HAND_EDITED, KITE, SQUARE, TRAPEZOID, flat

ops = bpy.ops.perspective_map


def into_cage():
    scenes.select(scenes.monkey(), scenes.cage(FRUSTUM))


def two_cages():
    scenes.select(scenes.cloud(), scenes.cage(CUBE), scenes.cage(FRUSTUM))


def cuboid():
    scenes.select(scenes.cage(FRUSTUM))


def hand_edited():
    scenes.select(scenes.cage(HAND_EDITED))


def model():
    renders.camera()
    scenes.select(scenes.cloud())


def bound():
    model()
    ops.add_perspective_cage()


def keyed():
    bound()
    ops.key_shape()


def newcomer():
    bound()
    scenes.select(scenes.cloud("Newcomer"), bpy.context.object)


def member():
    bound()
    scenes.select(bpy.data.objects["Cloud"])


def with_rest_cage():
    model, rest, cage = scenes.cloud(), scenes.cage(CUBE), scenes.cage(FRUSTUM)
    scenes.select(model, rest, cage)
    ops.bind()
    rest["perspective_map_helper"] = True


def warned():
    scenes.select(scenes.block(), *(scenes.link("Ball", bpy.data.metaballs.new("Ball")) for _ in range(2)))
    ops.add_perspective_cage()


def sign():
    obj = scenes.with_uvs(scenes.cage(TRAPEZOID), KITE / 5)
    scenes.glowing(scenes.image(np.ones((16, 16, 4)), "Photo"), obj)
    bpy.context.scene.cursor.location = (1, 1, 5)
    scenes.select(obj)
    return obj


def corrected():
    sign()
    ops.correct_uv()


def editing_uvs():
    bpy.context.scene.tool_settings.use_uv_select_sync = True
    obj = sign()
    obj.data.polygons.active = 0
    scenes.edit(obj)


def screen_camera():
    sign()
    ops.camera_from_quad()
    scenes.select(bpy.context.scene.camera)


def previewing():
    screen_camera()
    ops.preview_screen(image="Photo")


def traced():
    renders.frame(64, 48)
    camera = renders.camera((4, -5, 4), (1.0, 0.05, 0.45))
    camera.data.background_images.new().image = bpy.data.images.new("Photo", 64, 48)
    scenes.select(scenes.cage(flat(SQUARE * (3, 2))))


def photo_file(name="photo.png"):
    path = Path(bpy.app.tempdir, name)
    scenes.image(np.ones((48, 64, 4)), "Saved").save(filepath=str(path))
    return path


def matched():
    ops.match_photo(filepath=str(photo_file()))


def sign_and_files():
    sign()
    camera = {
        "cameraTransform": {"rows": np.eye(4).tolist()},
        "principalPoint": {"x": 0, "y": 0},
        "relativeFocalLength": 2,
        "imageWidth": 64,
        "imageHeight": 48,
    }
    Path(FSPY).write_bytes(files.fspy_project({"cameraParameters": camera}, photo_file().read_bytes()))


FSPY = str(Path(bpy.app.tempdir, "project.fspy"))

# The set-up, and the options that the operator cannot do without.
SITUATIONS = {
    **dict.fromkeys(("fit_objects", "map_to_unit", "map_from_unit", "bind_into", "project_uv"), (into_cage, {})),
    **dict.fromkeys(("map_objects", "bind"), (two_cages, {})),
    **dict.fromkeys(("reorder_cage", "copy_matrix", "camera_from_cuboid", "copy_projection"), (cuboid, {})),
    **dict.fromkeys(("add_cage", "add_perspective_cage", "force_perspective", "cage_from_camera"), (model, {})),
    **dict.fromkeys(("apply_binding", "unbind", "reset_cage", "select_bound", "check_animation"), (bound, {})),
    **dict.fromkeys(("key_shape", "refit", "copy_import_line"), (bound, {})),
    "unkey_shape": (keyed, {}),
    **dict.fromkeys(
        ("correct_uv", "subdivide_uv", "rectify_faces", "camera_from_quad", "camera_from_screen"), (sign, {})
    ),
    **dict.fromkeys(("map_face_uv", "corner_pin"), (editing_uvs, {})),
    **dict.fromkeys(("remove_from_cage", "edit_corners"), (member, {})),
    "add_example": (model, {"example": "LOGO"}),
    "select_concerned": (warned, {}),
    "add_to_cage": (newcomer, {}),
    "upgrade_cage": (with_rest_cage, {}),
    "drag_handle": (bound, {"kind": "TAPER", "index": 1, "scale": 0.5}),
    "make_perspective": (hand_edited, {}),
    "remove_uv_correction": (corrected, {}),
    "refresh_textures": (corrected, {}),
    "rectify_image": (sign, {"image": "Photo"}),
    "pin_image": (sign, {"image": "Photo", "into": "Photo"}),
    **dict.fromkeys(("use_camera", "update_camera"), (screen_camera, {})),
    "preview_screen": (screen_camera, {"image": "Photo"}),
    "leave_preview": (previewing, {}),
    "match_photo": (traced, {"photo": "Camera"}),
    **dict.fromkeys(("finish_tracing", "clear_tracing", "project_photo"), (matched, {})),
    "trace": (matched, {"kind": "CORNER", "index": 0, "pixel": (30, 40)}),
    "import_fspy": (sign_and_files, {"filepath": FSPY}),
    "open_pin": (sign_and_files, {"filepath": str(Path(bpy.app.tempdir, "photo.png")), "into": "Photo"}),
    "add_tracing_quad": (traced, {}),
    "match_camera": (traced, {"focal_length": 50}),
}
