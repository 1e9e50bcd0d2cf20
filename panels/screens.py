"""The Screens panel and its subpanel make cameras for screens and frusta."""

import bpy
from bpy.types import Context, Object, UILayout

from .. import api
from ..operators import selection
from ..viewport.cache import cached_screen_cameras, cage_status, remembered
from ..viewport.context import layout_of, not_none, scene_of
from .messages import draw_message
from .widgets import Sidebar, alert, button, buttons, main_button, paragraph, tall_row

_KINDS = {"live": "Follows the eye", "portal": "Follows the eye", "still": "Still", "baked": "Keyframed"}


@remembered
def _troubles(camera: Object) -> tuple[str | None, list[str]]:
    found = api.screen_camera(camera)
    if found is None:
        return None, []
    return found.stale(), found.problems()


class PERSPECTIVE_MAP_PT_screens(Sidebar):
    bl_label = "Screens"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        scene = scene_of(context)
        if api.previewed(scene):
            _draw_preview(layout, context)
            return
        obj = context.active_object
        found = selection.current_screen(context)
        is_new = obj and obj.type in ("MESH", "CURVE") and obj.select_get() and not cached_screen_cameras(scene, obj)
        column = layout.column(align=True)
        main_button(column, "camera_from_quad", icon="OUTLINER_OB_CAMERA")
        main_button(column, "camera_from_screen", icon="SURFACE_NCURVE")
        if obj and is_new:
            kind = "a flat quad" if _is_quad(obj) else "a screen of any shape"
            paragraph(layout, context, f"'{obj.name}' is {kind}. The viewer is a selected empty, or a new one.")
        elif not found:
            paragraph(layout, context, "Select the screen: a quad, a corner or a curved wall.")
        draw_message(layout, context, "camera_from_quad", "camera_from_screen")
        if found:
            _draw_camera(layout, context, found)
            draw_message(layout, context, "preview_screen", "update_camera", "use_camera")


def _is_quad(obj: Object) -> bool:
    cage = cage_status(obj)
    return isinstance(cage, api.Cage) and cage.dimension == 2 and cage.miss < 0.01 * cage.size


def _draw_preview(layout: UILayout, context: Context) -> None:
    main_button(layout, "leave_preview", icon="BACK")
    paragraph(layout, context, "Orbit to see the screen from elsewhere.")
    look = not_none(layout.operator("wm.context_set_enum", text="Look from the Eye", icon="HIDE_OFF"))
    look.data_path, look.value = "space_data.region_3d.view_perspective", "CAMERA"
    column = layout.column(align=True)
    button(column, "preview_screen", text="Render Again", icon="FILE_REFRESH")
    for image in bpy.data.images:
        if image.type == "RENDER_RESULT":
            button(column, "preview_screen", text="Show the Last Render", icon="RENDER_RESULT").image = image.name
    if texture := api.preview_texture(scene_of(context)):
        paragraph(layout, context, "Or a finished picture or movie:")
        layout.template_ID(texture, "image", open="image.open")


def _draw_camera(layout: UILayout, context: Context, found: api.ScreenCamera) -> None:
    scene = scene_of(context)
    button(tall_row(layout), "preview_screen", icon="RESTRICT_VIEW_OFF").camera = found.camera.name
    box = layout.box()
    box.label(text=found.camera.name, icon="OUTLINER_OB_CAMERA", translate=False)
    where = "" if found.scene == scene else f", in the scene '{found.scene.name}'"
    paragraph(box, context, _KINDS[found.kind] + where)
    if found.eye:
        box.column().prop(found.eye, "location", text=found.eye.name, translate=False)
    if found.kind == "portal" and found.screen:
        _draw_layout_choice(box, found, found.screen)
    stale, problems = _troubles(found.camera)
    alert(box, context, stale)
    if stale or found.kind in ("still", "baked"):
        button(box, "update_camera", text="Update", icon="FILE_REFRESH").camera = found.camera.name
    if found.scene == scene and scene.camera != found.camera:
        button(box, "use_camera", icon="VIEW_CAMERA").camera = found.camera.name
    for problem in problems:
        alert(box, context, problem)
    if found.kind == "portal" and found.scene.render.engine != "CYCLES":
        box.prop(found.scene.render, "engine", text="")
    if any(each.scene != scene for each in cached_screen_cameras(scene)):
        paragraph(layout, context, "Screens render from their own scenes:")
        layout.prop(context.window, "scene", text="")


def _draw_layout_choice(layout: UILayout, found: api.ScreenCamera, screen: Object) -> None:
    row = layout.row(align=True)
    present = "UNROLLED" if found.is_unrolled else "UV"
    for choice, label in ("UV", "UV Map"), ("UNROLLED", "Unrolled"):
        options = button(row, "camera_from_screen", text=label, depress=choice == present)
        options.screen = screen.name
        options.picture_layout = choice
        options.eye_object = found.eye.name if found.eye else ""


class PERSPECTIVE_MAP_PT_frusta(Sidebar):
    bl_label = "Frusta and Projection Matrices"
    bl_parent_id = "PERSPECTIVE_MAP_PT_screens"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        paragraph(layout, context, "Between a camera and the cuboid that it sees:")
        buttons(layout, "cage_from_camera", "camera_from_cuboid", "use_camera")
        paragraph(layout, context, "For a game engine or another renderer:")
        button(layout, "copy_projection", icon="COPYDOWN")
        draw_message(layout, context, "cage_from_camera", "camera_from_cuboid", "copy_projection")
