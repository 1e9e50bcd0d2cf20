"""Preview makes a scene in which the screen shows its picture, as it will in the street."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Image, Material, Object, Scene, ShaderNodeTexImage, TrackToConstraint
from mathutils import Vector

from ...core import PerspectiveError
from ...core.cameras.screens import quad_rays
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths, normalized
from .. import properties, saved
from ..cameras.render_settings import use_camera
from ..cameras.scenes import evaluating, linked_scene
from ..nodes.values import Node, connect, node, vector
from ..report import Report
from ..scene import buffers, compat
from ..scene.animation import moves_over_time
from ..scene.objects import one_object
from ..scene.rendering import cycles_of, last_cause, use_standard_view
from ..scene.typed import as_type, not_none
from .live_camera import stand_at
from .problems import render_problems, staleness
from .screen_camera import scene_of_camera, setup_of
from .screen_mesh import LAYOUT_MAP, ScreenMesh, laid_out, layout_mesh, read_screen
from .setup import ScreenSetup

_QUICK_PIXELS = 400_000
_QUICK_SAMPLES = 16
_QUICK_SECONDS = 4


def preview_screen(
    camera: Object, image: Image | None = None, scene: Scene | None = None, *, report: Report | None = None
) -> Scene:
    """Return a scene with a copy of the camera's screen that shows the picture, and an ordinary camera at the eye.

    The picture is `image`, which may be the Render Result, or else a quick render. The camera's own scene stays as it
    is. Previewing again brings the same scene up to date, and keeps what the user has added to it.

    >>> camera = api.camera_from_quad([(0, 0), (4, 0), (4, 2), (0, 2)], (1, 1, 8))
    >>> preview = api.preview_screen(camera, bpy.data.images.new("Picture", 64, 32))
    >>> preview.name, preview.camera.location[:]
    ('Screen Preview', (1.0, 1.0, 8.0))
    """
    obj = one_object(camera, "The camera")
    setup = setup_of(obj)
    home = scene_of_camera(obj, scene)
    report = report or Report()
    if image is not None and not isinstance(image, Image):
        raise PerspectiveError(f"The image must be a Blender image, not {type(image).__name__}")
    with evaluating(home, obj):
        eye = setup.eye_place()
        surface = _surface(setup, eye)
        if image is None:
            for problem in filter(None, [staleness(obj, setup, home), *render_problems(obj, setup, home)]):
                report.warn(problem)
    if image is None or image.source == "VIEWER":
        image = _render(obj, setup, home, image)

    preview = _preview_scene(obj, setup.options.name, scene or bpy.context.scene or home)
    preview.frame_current = home.frame_current
    bpy.data.batch_remove([block for block in _made_in(preview) if block != image])
    if saved.IS_PREVIEW_PART.read(image):
        image.name = f"{setup.options.name} Picture"
    preview.camera = _add_viewer(surface, eye, preview)
    if setup.eye and moves_over_time(setup.eye):
        _follow_eye(preview.camera, setup.eye, surface, preview)
    screen = _add_screen(surface, image, preview)
    report.objects.append(screen)
    return preview


def previewed(scene: Scene) -> tuple[Object | None, Scene | None] | None:
    """Return the camera that a preview's scene is of and the scene to go back to, or None for any other scene.

    Either of the two is None if it has been deleted.

    >>> api.previewed(bpy.context.scene)
    """
    stored = saved.PREVIEW.read(scene)
    if stored is None:
        return None
    return properties.field(stored, "camera", Object), properties.field(stored, "scene", Scene)


def preview_texture(scene: Scene) -> ShaderNodeTexImage | None:
    """Return the node whose image a preview's screen shows.

    >>> camera = api.camera_from_quad([(0, 0), (4, 0), (4, 2), (0, 2)], (1, 1, 8))
    >>> api.preview_texture(api.preview_screen(camera, bpy.data.images.new("Picture", 64, 32))).image.name
    'Picture'
    """
    materials = [obj.active_material for obj in scene.objects if saved.IS_PREVIEW_PART.read(obj)]
    trees = [material.node_tree for material in materials if material and material.node_tree]
    return next((each for tree in trees for each in tree.nodes if isinstance(each, ShaderNodeTexImage)), None)


def _surface(setup: ScreenSetup, eye: Floats) -> ScreenMesh:
    if setup.options.kind != "portal":
        rays = quad_rays(setup.quad(), eye)
        halves = np.array([(0, 1, 3), (0, 3, 2)])
        # These multiples of the rays make a parallelogram, as the frame is.
        weights = np.append(np.linalg.solve((rays[:3] * [[-1], [1], [1]]).T, rays[3]), 1)
        uvs = np.array([(0.0, 0), (1, 0), (0, 1), (1, 1)])[halves]
        return ScreenMesh(
            setup.options.name, eye + rays, eye + rays, halves, np.zeros(2, int), "", uvs, 1 / weights[halves]
        )
    surface = read_screen(setup.screen_object())
    layout = setup.parts.get("layout")
    if layout is None:
        return laid_out(surface, eye, "uv", Report())
    uvs = buffers.read_attribute(as_type(layout.data, bpy.types.Mesh), LAYOUT_MAP, "FLOAT2", "CORNER")
    if uvs is None or len(uvs) != surface.triangles.size:
        raise PerspectiveError(f"'{surface.name}' has other faces than when it was unrolled; update its camera")
    return surface._replace(uv_map="", uvs=uvs.reshape(-1, 3, 2), weights=None)


@contextmanager
def _scratch_scene(home: Scene, camera: Object) -> Iterator[Scene]:
    """Yield a copy of the scene that renders with its own settings, and writes none of the user's files."""
    groups = set(bpy.data.node_groups)
    copy = linked_scene(home, "Preview")
    try:
        if home.camera == camera:
            copy.camera = camera
        else:
            use_camera(camera, copy)
        for tree in compat.compositors(copy):
            for each in tree.nodes:
                each.mute |= each.type == "OUTPUT_FILE"
        render = copy.render
        render.use_sequencer = render.use_border = render.use_multiview = render.use_stamp = False
        yield copy
    finally:
        bpy.data.scenes.remove(copy)
        bpy.data.batch_remove(set(bpy.data.node_groups) - groups)


@contextmanager
def _writing_png(scene: Scene) -> Iterator[None]:
    settings = not_none(scene.render.image_settings)
    names = [name for name in ("media_type", "file_format", "color_mode", "color_depth") if hasattr(settings, name)]
    former = {name: getattr(settings, name) for name in names}
    compat.set_image_format(settings, "PNG")
    settings.color_mode = "RGBA"
    settings.color_depth = "8"
    try:
        yield
    finally:
        for name, value in former.items():
            if value:
                setattr(settings, name, value)


def _render(camera: Object, setup: ScreenSetup, home: Scene, finished: Image | None) -> Image:
    """Return the picture as the screen would be sent it, with the view transform in it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "picture.png")
        try:
            if finished:
                with _writing_png(home):  # Blender finds a render by its scene.
                    finished.save_render(str(path), scene=home)
            else:
                with _scratch_scene(home, camera) as copy, _writing_png(copy):
                    _make_quick(copy, needs_cycles=setup.options.kind == "portal")
                    copy.render.filepath = str(path)
                    bpy.ops.render.render(write_still=True, scene=copy.name)
            image = bpy.data.images.load(str(min(Path(folder).iterdir(), default=path)))  # Stereo gives two.
        except RuntimeError as error:
            raise PerspectiveError(f"There is no picture to preview: {last_cause(error)}") from None
        image.pack()
    image.filepath_raw = f"//{bpy.path.clean_name(setup.options.name)}.png"
    saved.IS_PREVIEW_PART.write(image, True)
    return image


def _make_quick(scene: Scene, *, needs_cycles: bool) -> None:
    render = scene.render
    share = (_QUICK_PIXELS / (render.resolution_x * render.resolution_y)) ** 0.5
    render.resolution_percentage = max(1, min(render.resolution_percentage, round(100 * share)))
    if needs_cycles:
        compat.set_engine(scene, "cycles")
    cycles = cycles_of(scene)
    cycles.samples = min(cycles.samples, _QUICK_SAMPLES)
    cycles.time_limit = _QUICK_SECONDS
    cycles.use_denoising &= compat.can_denoise()
    eevee = not_none(scene.eevee)
    eevee.taa_render_samples = min(eevee.taa_render_samples, _QUICK_SAMPLES)


def _preview_scene(camera: Object, name: str, back: Scene) -> Scene:
    for scene in bpy.data.scenes:
        if scene.is_editable and (found := previewed(scene)) and found[0] == camera:
            return scene
    scene = bpy.data.scenes.new(f"{name} Preview")
    scene.use_fake_user = True  # It has no user until a window shows it, and would not be saved.
    saved.PREVIEW.write(scene, {"camera": camera, "scene": back})
    scene.world = compat.new_world("Preview", (0.05, 0.05, 0.05))
    scene.frame_start, scene.frame_end = back.frame_start, back.frame_end
    scene.render.fps, scene.render.fps_base = back.render.fps, back.render.fps_base
    use_standard_view(scene)
    return scene


def _made_in(preview: Scene) -> list[ID]:
    objects = [obj for obj in preview.objects if saved.IS_PREVIEW_PART.read(obj)]
    materials = [slot.material for obj in objects for slot in obj.material_slots if slot.material]
    images = [getattr(each, "image", None) for material in materials for each in compat.node_tree(material).nodes]
    owned = [
        block for block in (*materials, *images) if block and saved.IS_PREVIEW_PART.read(block) and block.users == 1
    ]
    return [*objects, *(obj.data for obj in objects if obj.data and obj.data.users == 1), *owned]


def _linked(name: str, data: ID | None, preview: Scene) -> Object:
    obj = bpy.data.objects.new(name, data)
    saved.IS_PREVIEW_PART.write(obj, True)
    preview.collection.objects.link(obj)
    return obj


def _add_viewer(surface: ScreenMesh, eye: Floats, preview: Scene) -> Object:
    """Add a camera at the eye that has the whole screen in view, as far as a lens can."""
    rays = normalized(surface.corners.reshape(-1, 3) - eye)
    ahead = (rays.min(0) + rays.max(0)) / 2
    turn = Vector((ahead if lengths(ahead) > 0.05 else np.array([0, 1, 0])).tolist()).to_track_quat("-Z", "Y")
    seen = rays @ buffers.to_array(turn.to_matrix())
    slopes = np.abs(seen[:, :2]) / (-seen[:, 2:]).clip(1e-3)
    data = bpy.data.cameras.new(f"{surface.name} Viewer")
    width = 2.5 * (slopes * (1, preview.render.resolution_x / preview.render.resolution_y)).max()
    data.lens = max(data.sensor_width / width, 12)
    data.clip_end = max(1000, 10 * float(lengths(surface.world - eye).max()))
    viewer = _linked(data.name, data, preview)
    viewer.location = eye.tolist()
    viewer.rotation_euler = turn.to_euler()
    return viewer


def _follow_eye(viewer: Object, eye: Object, surface: ScreenMesh, preview: Scene) -> None:
    """Take the viewer along with an animated eye, and keep it turned to the place that it looks at now."""
    distance = lengths(surface.world - buffers.to_array(viewer.location)).mean()
    aim = _linked(f"{surface.name} Aim", None, preview)
    aim.location = viewer.matrix_basis @ Vector((0, 0, -distance))
    aim.empty_display_size = 0.1
    stand_at(viewer, eye)
    as_type(viewer.constraints.new("TRACK_TO"), TrackToConstraint).target = aim


def _add_screen(surface: ScreenMesh, image: Image, preview: Scene) -> Object:
    name = f"{surface.name} Showing"
    mesh = layout_mesh(surface._replace(local=surface.world), name)
    exact = np.dstack([not_none(surface.uvs), np.ones(surface.triangles.shape)])
    if surface.weights is not None:
        exact *= np.where(surface.weights > 0, surface.weights, 1)[..., None]
    buffers.write_attribute(mesh, saved.PREVIEW_UV, "FLOAT_VECTOR", exact.reshape(-1, 3), "CORNER")
    mesh.materials.append(_material(name, image))
    return _linked(name, mesh, preview)


def _material(name: str, image: Image) -> Material:
    """Return a material that glows with the image. What is transparent is black, as on LEDs."""
    material = compat.new_material(name)
    saved.IS_PREVIEW_PART.write(material, True)
    tree = compat.node_tree(material)
    tree.nodes.remove(compat.principled(material))
    (output,) = tree.nodes
    u, v, q = Node(tree, "ShaderNodeAttribute", attribute_name=saved.PREVIEW_UV)["Vector"]
    picture = Node(tree, "ShaderNodeTexImage", vector(u / q, v / q, 0), image=image, extension="EXTEND")
    user = not_none(as_type(picture.node, ShaderNodeTexImage).image_user)  # For a movie, now or later.
    user.use_auto_refresh = True
    user.frame_duration = 1 << 19
    connect(node("ShaderNodeEmission", picture["Color"], picture["Alpha"]).out, output.inputs[0])
    for column, each in enumerate(reversed(list(tree.nodes)[1:])):
        each.location = output.location.x - 280 * (column + 1), output.location.y
    return material
